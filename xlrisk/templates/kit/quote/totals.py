"""Tables of the layers and their total.

In most the layers run across, so that a short programme leaves no empty rows, and a few are spread over the room
for ten.
"""

from dataclasses import replace
from typing import NamedTuple

from xlrisk.templates.kit import COUNT, MONEY, TEXT, Field, Formula, Page, Style
from xlrisk.templates.kit.formulas import expression
from xlrisk.templates.kit.quote.layers import LAYERS_ROOM, of


class Shown(NamedTuple):
    label: str
    column: str
    """The name of a column with a row for each layer."""
    style: Style = MONEY
    total: str = ""
    """An expression. By default money is added up, and anything else has no total."""


NO_TOTAL = '""'
_TOTAL = "Total"


def _total(figure: Shown) -> str:
    added = f'IF(COUNT({figure.column})=0,"",SUM({figure.column}))' if figure.style == MONEY else NO_TOTAL
    return figure.total or added


def table_with_total_row(page: Page, label: str, *figures: Shown, note: str, name: str) -> None:
    """A row for each layer, and the total directly under the last. Its spare rows are empty, so it ends its sheet."""
    count = "COUNTA(layer_limits)"
    names = f'=IF([#]<={count},{of("layer_titles")},IF([#]={count}+1,"{_TOTAL}",""))'
    columns = (
        Field(None, one.label, one.style, f"=IF([#]<={count},{of(one.column)},{_total(one)})")
        for one in figures
    )
    page.table(label, Field(None, "Layer", TEXT, names), *columns, room=LAYERS_ROOM + 1, note=note, name=name)
    page.canvas.total_rows[page.canvas.names[name].area] = _TOTAL


def add_places(workings: Page, programme: str) -> None:
    """Names `{programme}_places`: for each column of a table, the row of the layer that it shows, or 0."""
    counts, limits = f"{programme}_running", f"{programme}_limits"
    step = f"INT({LAYERS_ROOM}/MAX(2,COUNTA({limits})))"
    number = f"COUNTA({limits})+1-({LAYERS_ROOM + 1}-[#])/{step}"
    workings.table(
        f"Columns of the {programme} table",
        Field(counts, "Layers so far", COUNT, f"=COUNTA(INDEX({limits},1):{of(limits)})"),
        Field(
            f"{programme}_places",
            "Row that this column shows",
            COUNT,
            f"=IF({number}<1,0,IFERROR(MATCH({number},{counts},0),0))",
        ),
        rows=LAYERS_ROOM,
    )


def totalled_table(
    page: Page, label: str, *figures: Shown, note: str, name: str, when: str = "", programme: str = "layer"
) -> None:
    """`name` covers the figures. Nothing shows while a `when` is false, so such a table should end its sheet."""

    def shown(formula: str) -> Formula:
        return Formula(f'=IF({when},{formula},"")' if when else f"={formula}")

    def said(words: str) -> str:
        return shown(expression(words)) if when else words

    def layer(place: int) -> Field:
        row = f"INDEX({programme}_places,{place})"
        header, *cells = (
            shown(f'IF({row}=0,"",INDEX({column},{row}))')
            for column in (f"{programme}_titles", *(figure.column for figure in figures))
        )
        return Field(f"{name}_first" if place == 1 else None, header, values=cells)

    has_totals = any(figure.total != NO_TOTAL for figure in figures)
    page.table(
        label,
        Field(None, said("Layer"), TEXT, values=[said(figure.label) for figure in figures]),
        *map(layer, range(1, LAYERS_ROOM + 1)),
        Field(
            f"{name}_totals", said(_TOTAL * has_totals), values=[shown(_total(figure)) for figure in figures]
        ),
        note=note,
    )
    page.span(name, f"{name}_first", f"{name}_totals")
    canvas, body = page.canvas, page.canvas.names[name].area
    for row, column in body.cells():
        look = "headline" if has_totals and column > LAYERS_ROOM else "result"
        canvas.cells[row, column] = replace(
            canvas.cells[row, column], look=look, style=figures[row - body.row].style
        )
    header = body.row - 1, body.column
    canvas.cells[header] = replace(canvas.cells[header], lines=2)  # For a long name.
    canvas.is_narrow = True
    if when:
        whole = replace(body, row=body.row - 1, column=0, rows=body.rows + 1, columns=body.columns + 1)
        canvas.blank_when.append((whole, f"NOT({when})"))

"""A sheet on which a triangle is pasted as it comes: long, or wide with its own headers."""

from dataclasses import replace

from xlrisk.templates.kit import (
    ANY_TEXT,
    COUNT,
    TEXT,
    Book,
    Field,
    Formula,
    Page,
)

ANYTHING = ANY_TEXT.optional
"""The rule of its cells. The function that reads the triangle names the one that is wrong."""

_WIDEST = 60
_HEADER_ROWS = 5
_PRINTED_ROWS = 35


def add_pasted_triangle(
    book: Book, page: Page, name: str, label: str, fields: list[Field], room: int, note: str
) -> None:
    """The `fields` are those of the long form. `{name}_cells` is the part of the sheet that is in use."""
    page.heading(label)
    page.table(label, *fields, room=room, name=name, note=note)
    canvas, body = page.canvas, book.names[name].area
    canvas.last_printed = body.row + _PRINTED_ROWS - 1
    canvas.define(f"{name}_room", replace(body, columns=_WIDEST), TEXT, True)
    canvas.years_across.append(replace(body, column=1, rows=_HEADER_ROWS, columns=body.columns - 1))
    for column, field in enumerate(fields):
        # A triangle with headers of its own may have other columns here.
        header = Formula(
            f'=IF(N({name}_width)>{len(fields)},"",IF(ISTEXT(INDEX({name},1,{len(fields)})),"","{field.label}"))'
        )
        canvas.cells[body.row - 1, column] = replace(canvas.cells[body.row - 1, column], content=header)
    corner = f"INDEX({name}_room,1,1)"
    top = f"{corner}:INDEX({name}_room,{_HEADER_ROWS},{_WIDEST})"
    book.formulas[f"{name}_cells"] = f"={corner}:INDEX({name}_room,{name}_rows,{name}_width)"
    workings = book.workings
    workings.heading(label)
    workings.value(
        f"{name}_rows",
        "Rows in use",
        f"{{=MAX((1-ISBLANK({name}))*ROW({name}),ROW({corner}))-ROW({corner})+1}}",
        COUNT,
    )
    workings.value(
        f"{name}_width", "Columns in use", f"{{=MAX((1-ISBLANK({top}))*COLUMN({top}),{len(fields)})}}", COUNT
    )
    workings.check(
        "It fits the sheet",
        f"{name}_width<{_WIDEST}",
        f"it may have {_WIDEST - 1} columns at most. Keep one evaluation a year.",
        mend=name,
    )

"""The blocks that a template puts down a sheet."""

from collections.abc import Sequence
from dataclasses import replace

from xlrisk.templates.kit.canvas import (
    COLUMNS,
    Area,
    Canvas,
    Cell,
    Formula,
    error_fault,
    expression,
    has_problem,
    quoted,
)
from xlrisk.templates.kit.charts import CHART_ROWS, Chart
from xlrisk.templates.kit.published import Printed, place_published
from xlrisk.templates.kit.rules import Rule
from xlrisk.templates.kit.styles import MIXED, NUMBER, TEXT, Style
from xlrisk.templates.kit.tables import Field, place_table

_EVIDENT_UNITS = ("%", "money", "year")


class Page:
    """A sheet. Names are in lower case, belong to the whole book, and may be used before they are set."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas

    def heading(self, text: str) -> None:
        """Starts a section, which gets a row of the Checks sheet and is kept together when printed."""
        canvas = self.canvas
        canvas.row += (canvas.row - 1, 0) in canvas.cells
        canvas.sections[canvas.row] = text
        canvas.put(0, Cell(text, "heading", span=COLUMNS))
        canvas.row += 1

    def text(self, text: str) -> None:
        """A paragraph across the sheet."""
        self.canvas.put(0, Cell(text, "prose", span=COLUMNS))
        self.canvas.row += 1

    def input(
        self,
        name: str,
        label: str,
        value: float | str | None,
        style: Style,
        rule: Rule,
        *,
        unit: str = "",
        note: str = "",
        also: tuple[str, str] | None = None,
    ) -> None:
        """`also` ties it to other inputs, as a condition and words: ("top>base", "it must be ...")."""
        area = self._labelled(name, label, Cell(value, "input", style, style.columns), unit or style.unit)
        rule = rule.worded_for(style)
        faults = [(rule.broken(area.local), quoted(f"it must be {rule.words}."))]
        if also:
            faults.append((_fails(also[0]), expression(also[1])))
        message = self._message(label, note, faults, style)
        self.canvas.validations.append((area, rule.validation(area.local)))
        self.canvas.red_when.append((area, has_problem(message.local)))

    def value(
        self,
        name: str | None,
        label: str,
        formula: str,
        style: Style = NUMBER,
        *,
        unit: str = "",
        note: str = "",
        headline: bool = False,
    ) -> None:
        """One result. `xlrisk new` prints the headlines. Write "{=...}" for an array formula.

        For rows of a report, put it once in a `report` and `pick` from that, so that it is calculated once.
        """
        if formula.startswith("{") and style.columns > 1:
            raise ValueError(f"{label!r} would be an array formula in merged cells, which Excel refuses")
        cell = Cell(Formula(formula), "headline" if headline else "result", style, style.columns)
        area = self._labelled(name, label, cell, unit or style.unit * (style.unit not in _EVIDENT_UNITS))
        self._message(label, note, [error_fault(area)], style)
        if headline:
            self.canvas.headlines.append((label, name or ""))

    def check(self, label: str, condition: str, words: str, *, note: str = "") -> None:
        """A condition that must hold, and what to say when it does not."""
        mark = Cell(Formula(f'=IF({_fails(condition)},"fails","holds")'), "result")
        area = self._labelled(None, label, mark, "")
        self._message(label, note, [(f'{area.local}<>"holds"', expression(words))], TEXT)

    def table(
        self,
        label: str,
        *fields: Field,
        rows: int = 0,
        room: int = 0,
        formula: str = "",
        name: str | None = None,
        note: str = "",
    ) -> None:
        """Columns side by side: see `Field`. `name` covers the whole body, to pass as a table of records.

        `formula` is one call whose result, without headers, fills the first columns.
        `rows` fixes the length; by default it is that of the `values`. `room` instead leaves spare rows:
        inputs may be added in them, array results are padded with blanks, formulas are blank where the first
        column is, and outgrowing them fails a check. Inputs with room for over 500 rows end their own sheet.
        """
        filled = max(len(field.values) for field in fields)
        length = room or rows or filled
        if not max(filled, 1) <= length:
            raise ValueError(f"{label!r} needs rows or room, for at least its {filled} values")
        body = place_table(self.canvas, label, fields, length, bool(room), formula, note)
        self.canvas.define(name, body, TEXT, bool(room))

    def span(self, name: str, first: str, last: str) -> None:
        """Names the columns of a table from `first` to `last`, to pass them as a table of records."""
        left, right = (self.canvas.names[column] for column in (first, last))
        area = replace(left.area, columns=right.area.column - left.area.column + 1)
        self.canvas.define(name, area, TEXT, left.has_spare_room)

    def report(self, name: str, label: str, formula: str, rows: int, *, note: str = "") -> None:
        """A function's two columns of label and value, to `pick` from."""
        fields = Field(None, label, TEXT), Field(None, "Value", MIXED)
        self.table(label, *fields, formula=formula, rows=rows, name=name, note=note)

    def published(self, source: str, figures: Sequence[Printed], style: Style = NUMBER) -> None:
        """A paper's figures beside ours. `source` names the paper and its table."""
        place_published(self.canvas, source, figures, style)

    def charts(self, *charts: Chart) -> None:
        """One chart across the sheet, or several side by side."""
        self.canvas.charts.append((self.canvas.row + 1, charts))
        self.canvas.row += CHART_ROWS + 2

    def _labelled(self, name: str | None, label: str, cell: Cell, unit: str) -> Area:
        self.canvas.put(0, Cell(label, "label"))
        area = self.canvas.put(1, cell)
        if cell.span == 1:
            self.canvas.put(2, Cell(unit, "note"))
        self.canvas.define(name, area, cell.style)
        return area

    def _message(self, label: str, note: str, faults: list[tuple[str, str]], style: Style) -> Area:
        column = max(style.columns + 1, 3)
        area = self.canvas.watch(label, column, Cell(note, "note", span=COLUMNS - column), faults)
        self.canvas.row += 1
        return area


def pick(report: str, label: str) -> str:
    """The formula for one value of a report."""
    # No lookup: Calc matches the text in an add-in's table only once it has been joined to "".
    row = f'SUMPRODUCT(({report}&""={quoted(label)})*ROW({report}))'
    return f"=INDEX({report},{row}-ROW(INDEX({report},1,1))+1,2)"


def _fails(condition: str) -> str:
    return f"NOT(IFERROR({condition.removeprefix('=')},FALSE))"

"""The blocks that a template puts down a sheet."""

from dataclasses import replace

from xlrisk.templates.kit.area import Area
from xlrisk.templates.kit.canvas import COLUMNS, Canvas, Cell, Headline, Result
from xlrisk.templates.kit.charts import CHART_ROWS, Chart
from xlrisk.templates.kit.example import Column, Example, Holds
from xlrisk.templates.kit.faults import Fault, Stage, Watched, error_fault
from xlrisk.templates.kit.formulas import Formula, expression, fails, quoted
from xlrisk.templates.kit.input_faults import example_faults, invented_note, single_faults
from xlrisk.templates.kit.rules import Rule
from xlrisk.templates.kit.styles import MIXED, MONEY, NUMBER, TEXT, Style
from xlrisk.templates.kit.tables import Field, Table, place_table

_EVIDENT_UNITS = ("%", "money", "year")


class Page:
    """A sheet. Names are in lower case, belong to the whole book, and may be used before they are set."""

    def __init__(self, canvas: Canvas, example: Example) -> None:
        self.canvas, self._example = canvas, example

    def send(self) -> None:
        """Marks the sheet as one that `xlrisk recalc --values` copies. It shows no warning or assumption."""
        self.canvas.is_sent = True

    def end_headlines(self) -> None:
        """Leaves two rows under the sheet's first headlines, for the assumptions and the warnings."""
        if self.canvas.headlines and self.canvas.remarks_row is None:
            self.canvas.remarks_row = self.canvas.row
            self.canvas.row += 2

    def heading(self, text: str) -> None:
        """Starts a section, which is kept together when printed."""
        canvas = self.canvas
        self.end_headlines()
        canvas.row += (canvas.row - 1, 0) in canvas.cells or canvas.row - 2 == canvas.remarks_row
        canvas.sections[canvas.row] = text
        canvas.put(0, Cell(text, "heading", span=COLUMNS))
        canvas.row += 1

    def text(self, text: str) -> None:
        """A paragraph across the sheet."""
        self.end_headlines()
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
        holds: Holds | None = None,
    ) -> None:
        """`also` ties it to other inputs, as a condition and words: ("top>base", "it must be ...").

        An amount of money `holds` terms unless it is said to hold data, and anything else holds settings.
        """
        canvas = self.canvas
        holds = holds or ("terms" if style == MONEY else "settings")
        value = None if self._example.drops(holds) else value
        area = self._labelled(name, label, Cell(value, "input", style, style.columns), unit or style.unit)
        rule = rule.worded_for(style)
        faults = single_faults(name, area, rule)
        if also:
            faults.append(Fault(fails(also[0]), _words(also[1]), Stage.CONFLICT))
        if holds == "data":
            block = self._example.add(label, area, [Column(area, [value], True)])
            faults += example_faults(block)
            note = invented_note(block.left_over, note) if block.left_over else note
        watched = self._message(label, note, faults, area)
        watched.is_data = holds == "data"
        canvas.input_parts.append(canvas.shared.part)
        canvas.validations.append((area, rule.validation(area.local)))
        canvas.red_when.append((area, watched.is_red))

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
        price: bool = False,
        mend: str = "",
    ) -> None:
        """One result. `xlrisk new` prints the headlines, and the `price` among them shows above the inputs.

        Write "{=...}" for an array formula. For rows of a report, put it once in a `report` and `pick` from
        that, so that it is calculated once. If it is an error, the bar names the input to `mend`.
        """
        if formula.startswith("{") and style.columns > 1:
            raise ValueError(f"{label!r} would be an array formula in merged cells, which Excel refuses")
        cell = Cell(Formula(formula), "headline" if headline or price else "result", style, style.columns)
        area = self._labelled(name, label, cell, unit or style.unit * (style.unit not in _EVIDENT_UNITS))
        canvas, part = self.canvas, self.canvas.shared.part
        canvas.results.append(Result(area.row, area, _note(note, style), part))
        self._message(label, note, [error_fault(area)], area).mend = mend
        if headline or price:
            canvas.headlines.append(Headline(label, name or "", area, part, price))

    def check(
        self, label: str, condition: str, words: str, *, note: str = "", mend: str = "", row: str = ""
    ) -> None:
        """A condition that must hold, what to say when it does not, and the name of the input to `mend`.

        If that is a column, `row` is an expression for the row of its sheet that is at fault.
        """
        mark = Cell(Formula(f'=IF({fails(condition)},"fails","passes")'), "result")
        area = self._labelled(None, label, mark, "")
        fault = Fault(f'{area.local}<>"passes"', _words(words), Stage.CONFLICT, area)
        watched = self._message(f'The check "{label}" fails', note, [fault], area)
        watched.cell, watched.mend, watched.mend_row = None, mend, row

    def table(
        self,
        label: str,
        *fields: Field,
        rows: int = 0,
        room: int = 0,
        formula: str = "",
        name: str | None = None,
        note: str = "",
        holds: Holds = "data",
        source: str = "",
    ) -> None:
        """Columns side by side: see `Field`. `name` covers the whole body, to pass as a table of records.

        `formula` is one call whose result, without headers, fills the first columns. With `[#]` in it, it is
        a call for each row, which fills that row.
        `rows` fixes the length; by default it is that of the `values`. `room` instead leaves spare rows:
        inputs may be added in them, array results are padded with blanks, formulas are blank where the first
        column is, and outgrowing them fails a check. Inputs with room for over 500 rows end their own sheet.
        `source` is for an example that is not invented.
        """
        filled = max(len(field.values) for field in fields)
        length = room or rows or filled
        if not max(filled, 1) <= length:
            raise ValueError(f"{label!r} needs rows or room, for at least its {filled} values")
        self.end_headlines()
        table = Table(label, fields, length, bool(room), formula, note, holds, source)
        body = place_table(self.canvas, table, self._example)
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

    def charts(self, *charts: Chart) -> None:
        """One chart across the sheet, or several side by side."""
        self.end_headlines()
        self.canvas.charts.append((self.canvas.row + 1, charts))
        self.canvas.row += CHART_ROWS + 2

    def _labelled(self, name: str | None, label: str, cell: Cell, unit: str) -> Area:
        self.canvas.put(0, Cell(label, "label"))
        area = self.canvas.put(1, cell)
        if cell.span == 1:
            self.canvas.put(2, Cell(unit, "note"))
        self.canvas.define(name, area, cell.style)
        return area

    def _message(self, label: str, note: str, faults: list[Fault], area: Area) -> Watched:
        cell = _note(note, self.canvas.cells[area.row, area.column].style)
        watched = self.canvas.watch(label, COLUMNS - cell.span, cell, faults)
        watched.cell = area
        self.canvas.row += 1
        return watched


def _note(note: str, style: Style) -> Cell:
    return Cell(note, "note", span=COLUMNS - max(style.columns + 1, 3))


def _words(words: str) -> str:
    """Words that quote the data may be an error where the condition is."""
    return f'IFERROR({expression(words)},"the check fails.")' if isinstance(words, Formula) else quoted(words)


def pick(report: str, label: str) -> str:
    """The formula for one value of a report."""
    # No lookup: Calc matches the text in an add-in's table only once it has been joined to "".
    row = f'SUMPRODUCT(({report}&""={quoted(label)})*ROW({report}))'
    return f"=INDEX({report},{row}-ROW(INDEX({report},1,1))+1,2)"

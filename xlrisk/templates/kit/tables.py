"""Tables of inputs, of formulas row by row, and of one function's result."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from xlrisk.templates.kit.area import Area
from xlrisk.templates.kit.canvas import COLUMNS, Canvas, Cell, Result
from xlrisk.templates.kit.example import LONG_ROOM, Column, Example, Holds
from xlrisk.templates.kit.faults import Fault, error_fault
from xlrisk.templates.kit.formulas import Formula
from xlrisk.templates.kit.input_faults import (
    InputColumn,
    example_faults,
    invented_note,
    table_faults,
)
from xlrisk.templates.kit.rules import Rule
from xlrisk.templates.kit.styles import NUMBER, TEXT, YEAR, Style


@dataclass(frozen=True)
class Field:
    """A column. Its `name` covers its rows, spare ones included, without the header. It holds one of:

    - inputs: `values` with a `rule`;
    - fixed labels, printed figures, or a `Formula` of its own in each row: `values` alone;
    - a `formula` for each row, in which `[name]` is that row's cell of a column of the same table,
      `[name-1]` the cell above it (the header, in the first row), and `[#]` the row's number from 1;
    - one array `formula` down the column, written "{=...}", so that a distribution is built once;
    - a column of the table's own formula: none of these.
    """

    name: str | None
    label: str
    style: Style = NUMBER
    formula: str = ""
    values: Sequence[object] = ()
    rule: Rule | None = None
    width: float = 0
    """Characters, where the usual 15 are too few. It widens the column for the whole sheet."""
    header_style: Style | None = None
    """For a label that is a Formula and gives a number."""
    telltale: bool = True
    """False for inputs that a user may well share with the example, such as the edges of bands."""
    span: int = 1
    """Columns merged, for long text in a table's last column."""


@dataclass(frozen=True)
class Table:
    label: str
    fields: Sequence[Field]
    rows: int
    spare: bool
    formula: str
    note: str
    holds: Holds
    source: str


def copy_of(name: str) -> str:
    """A Field's formula that copies a column, and keeps its blanks blank."""
    return f'=IF(LEN(INDEX({name},[#]))=0,"",INDEX({name},[#]))'


def place_table(canvas: Canvas, table: Table, example: Example) -> Area:
    """Returns the table's body."""
    if example.drops(table.holds, [field.values for field in table.fields]):
        table = replace(table, fields=[replace(f, values=()) if f.rule else f for f in table.fields])
    fields, rows, spare, formula = table.fields, table.rows, table.spare, table.formula
    body = Area(canvas.name, canvas.row + 2, 0, rows, len(fields))
    columns = [Area(canvas.name, body.row, index, rows) for index in range(len(fields))]
    _place_caption(canvas, table, body, example)
    canvas.row += 1
    for field, column in zip(fields, columns, strict=True):
        canvas.put(
            column.column, Cell(field.label, "header", field.header_style or _plain(field.style), field.span)
        )
        canvas.define(field.name, column, field.style, spare)
        canvas.widths[column.column] = max(canvas.widths.get(column.column, 0), field.width)
    if rows > LONG_ROOM:
        canvas.repeated_row = canvas.row
    if spare and not any(field.rule for field in fields):
        canvas.ruled_when_filled.append(body)
    canvas.row += 1
    for field, column in zip(fields, columns, strict=True):
        if field.rule:
            _place_inputs(canvas, field, field.rule.worded_for(field.style), column)
        else:
            _place_results(canvas, field, column, fields, spare)
    if "[#]" in formula:
        for index in range(rows):
            call = formula.removeprefix("=").replace("[#]", str(index + 1))
            canvas.put_array(replace(body, row=body.row + index, rows=1), call)
    elif formula:
        width = next((i for i, field in enumerate(fields) if field.formula or field.values), len(fields))
        _place_array(canvas, formula, canvas.area(0, rows, width), spare)
    # The empty row under the table is where a paste that is too long shows itself.
    canvas.row += rows + 1
    return body


def _place_caption(canvas: Canvas, table: Table, body: Area, example: Example) -> None:
    """The note above the table, which gives way to its first fault."""
    caption = Cell(table.note, "caption", span=COLUMNS)
    inputs = [(f, f.rule, replace(body, column=i, columns=1)) for i, f in enumerate(table.fields) if f.rule]
    faults: list[Fault] = []
    if inputs:
        canvas.input_parts.append(canvas.shared.part)
        checked = [
            InputColumn(field.label, rule.worded_for(field.style), area) for field, rule, area in inputs
        ]
        faults += table_faults(checked, body, table.spare)
    if is_data := bool(inputs) and table.holds == "data":
        columns = [Column(area, field.values, _is_telltale(field)) for field, _, area in inputs]
        first, last = columns[0].area, columns[-1].area
        block = example.add(table.label, replace(first, columns=last.column - first.column + 1), columns)
        faults += example_faults(block, max(len(column.values) for column in columns))
        if block.left_over:
            caption = replace(caption, content=invented_note(block.left_over, table.note, table.source))
    has_formulas = any(isinstance(value, Formula) for field in table.fields for value in field.values)
    if table.formula or has_formulas or any(field.formula for field in table.fields):
        faults.append(error_fault(body))
        if not inputs:
            canvas.results.append(Result(canvas.row, body, caption, canvas.shared.part, is_table=True))
    if faults:
        canvas.watch(table.label, 0, replace(caption, lines=2), faults).is_data = is_data
    else:
        canvas.put(0, caption)


def _is_telltale(field: Field) -> bool:
    return field.telltale and field.style != YEAR and not field.style.is_text


def _plain(style: Style) -> Style:
    """Calc loses the indent of a cell whose neighbour differs only in its number format."""
    return TEXT if style.is_text else Style("General", "g")


def _place_inputs(canvas: Canvas, field: Field, rule: Rule, column: Area) -> None:
    is_long = column.rows > LONG_ROOM
    for index, value in enumerate(
        [*field.values, *[None] * (0 if is_long else column.rows - len(field.values))]
    ):
        canvas.put(column.column, Cell(value, "input", field.style, field.span), index)
    if is_long:
        canvas.open_columns[column.column] = Cell(None, "input", field.style)
    first = column.first.local
    canvas.validations.append((column, rule.validation(first)))
    canvas.red_when.append((column, f'NOT(IFERROR(IF({first}="",TRUE,{rule.holds.format(first)}),FALSE))'))


def _place_results(canvas: Canvas, field: Field, column: Area, fields: Sequence[Field], spare: bool) -> None:
    is_array = field.formula.startswith("{")
    for index in range(column.rows):
        content = field.values[index] if index < len(field.values) else None
        if field.formula and not is_array:
            formula = _in_row(field.formula.removeprefix("="), fields, canvas, index)
            if spare and column.column:  # In Calc, the padding of a function's table does not equal "".
                formula = f'IF(LEN({Area(canvas.name, canvas.row + index, 0).local})=0,"",{formula})'
            content = Formula(f"={formula}")
        look = "printed" if isinstance(content, (int, float)) else "spare" if spare else "result"
        canvas.put(column.column, Cell(content, look, field.style, field.span), index)
    if is_array:
        _place_array(canvas, field.formula[1:-1], column, spare)


def _place_array(canvas: Canvas, formula: str, area: Area, spare: bool) -> None:
    call = formula.removeprefix("=")
    canvas.put_array(area, f"XLRISK_PAD({call},{area.rows},{area.columns})" if spare else call)


def _in_row(formula: str, fields: Sequence[Field], canvas: Canvas, index: int) -> str:
    places = {field.name: place for place, field in enumerate(fields)}

    def address(match: re.Match[str]) -> str:
        if match[1] not in places:
            return match[0]
        return Area(canvas.name, canvas.row + index - bool(match[2]), places[match[1]]).local

    return re.sub(r"\[(\w+)(-1)?\]", address, formula.replace("[#]", str(index + 1)))

"""Tables of inputs, of formulas row by row, and of one function's result."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from xlrisk.templates.kit.canvas import COLUMNS, Area, Canvas, Cell, Formula, error_fault, quoted
from xlrisk.templates.kit.rules import Rule
from xlrisk.templates.kit.styles import NUMBER, TEXT, Style

_LONG_ROOM = 500
"""Past this, spare input rows take their look from the column, which keeps them off the printed page."""

_ROWS_WATCHED_BELOW = 200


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


def copy_of(name: str) -> str:
    """A Field's formula that copies a column, and keeps its blanks blank."""
    return f'=IF(LEN(INDEX({name},[#]))=0,"",INDEX({name},[#]))'


def place_table(
    canvas: Canvas, label: str, fields: Sequence[Field], rows: int, spare: bool, formula: str, note: str
) -> Area:
    """Returns the table's body."""
    body = Area(canvas.name, canvas.row + 2, 0, rows, len(fields))
    columns = [Area(canvas.name, body.row, index, rows) for index in range(len(fields))]
    faults = _input_faults(fields, columns, spare)
    has_formulas = any(isinstance(value, Formula) for field in fields for value in field.values)
    if formula or has_formulas or any(field.formula for field in fields):
        faults.append(error_fault(body))
    if faults:
        canvas.watch(label, 0, Cell(note, "caption", span=COLUMNS, lines=2), faults)
    else:
        canvas.put(0, Cell(note, "caption", span=COLUMNS))
    canvas.row += 1
    for field, column in zip(fields, columns, strict=True):
        canvas.put(column.column, Cell(field.label, "header", field.header_style or _plain(field.style)))
        canvas.define(field.name, column, field.style, spare)
        canvas.widths[column.column] = max(canvas.widths.get(column.column, 0), field.width)
    if rows > _LONG_ROOM:
        canvas.repeated_row = canvas.row
    elif spare and not any(field.rule for field in fields):
        canvas.ruled_when_filled.append(body)
    canvas.row += 1
    for field, column in zip(fields, columns, strict=True):
        if field.rule:
            _place_inputs(canvas, field, field.rule.worded_for(field.style), column)
        else:
            _place_results(canvas, field, column, fields, spare)
    if formula:
        width = next((i for i, field in enumerate(fields) if field.formula or field.values), len(fields))
        _place_array(canvas, formula, canvas.area(0, rows, width), spare)
    # The empty row under the table is where a paste that is too long shows itself.
    canvas.row += rows + 1
    return body


def _plain(style: Style) -> Style:
    """Calc loses the indent of a cell whose neighbour differs only in its number format."""
    return TEXT if style.is_text else Style("General", "g")


def _place_inputs(canvas: Canvas, field: Field, rule: Rule, column: Area) -> None:
    is_long = column.rows > _LONG_ROOM
    for index, value in enumerate(
        [*field.values, *[None] * (0 if is_long else column.rows - len(field.values))]
    ):
        canvas.put(column.column, Cell(value, "input", field.style), index)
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
        canvas.put(column.column, Cell(content, look, field.style), index)
    if is_array:
        _place_array(canvas, field.formula[1:-1], column, spare)


def _place_array(canvas: Canvas, formula: str, area: Area, spare: bool) -> None:
    call = formula.removeprefix("=")
    canvas.arrays.append((area, f"XLRISK_PAD({call},{area.rows},{area.columns})" if spare else call))


def _in_row(formula: str, fields: Sequence[Field], canvas: Canvas, index: int) -> str:
    places = {field.name: place for place, field in enumerate(fields)}

    def address(match: re.Match[str]) -> str:
        if match[1] not in places:
            return match[0]
        return Area(canvas.name, canvas.row + index - bool(match[2]), places[match[1]]).local

    return re.sub(r"\[(\w+)(-1)?\]", address, formula.replace("[#]", str(index + 1)))


def _input_faults(fields: Sequence[Field], columns: list[Area], spare: bool) -> list[tuple[str, str]]:
    inputs = [
        (f.label, f.rule.worded_for(f.style), area) for f, area in zip(fields, columns, strict=True) if f.rule
    ]
    if not inputs:
        return []
    faults = []
    in_use = "+".join(f'({area.local}<>"")' for _, _, area in inputs) if spare else "1"
    for label, rule, area in inputs:
        wrong = f"COUNTA({area.local})-({rule.passing.format(area.local)})"
        words = quoted(f'each cell under "{label}" must be {rule.words}. Wrong cells, marked red: ')
        faults.append((f"{wrong}>0", f"{words}&{wrong}"))
        if not rule.may_be_blank:
            blank = f'IFERROR(SUMPRODUCT(({area.local}="")*((0+{in_use})>0)),0)>0'
            faults.append(
                (f"OR({blank},COUNTA({area.local})=0)", quoted(f'a row has nothing under "{label}".'))
            )
    if spare:
        first = inputs[0][2]
        depth = _ROWS_WATCHED_BELOW if first.rows > _LONG_ROOM else 1
        below = Area(first.sheet, first.row + first.rows, 0, depth, len(fields))
        faults.append(
            (f"COUNTA({below.local})>0", quoted(f"the table has outgrown its {first.rows:,} rows."))
        )
    return faults

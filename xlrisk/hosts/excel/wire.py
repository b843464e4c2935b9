"""Cells as they travel between the add-in's VBA and Python."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from xlrisk.sheet.cells import VALUE_ERROR, Cell, CellError, Result, Rows

ERROR_MARK = "\x01"
"""Starts the text that stands for an error value: the mark, Excel's number for the error, a space, the reason."""

ERROR_CODES = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2048: "#UNKNOWN!",
    2049: "#FIELD!",
    2050: "#CALC!",
    2051: "#BUSY!",
}
_ERROR_NUMBERS = {code: number for number, code in ERROR_CODES.items()}

# COM hands over an error value as this plus Excel's number for it. A cell's number is always a float.
COM_ERROR_BASE = -2146828288
_PLAIN = frozenset((float, str, bool, type(None)))


def from_excel(value: Any) -> Any:
    """A cell or rows of cells from what pywin32 makes of a VBA value. A flat array is a row."""
    if not isinstance(value, (tuple, list)):
        return _cell(value)
    rows = value if value and isinstance(value[0], (tuple, list)) else [value]
    return [[cell if type(cell) in _PLAIN else _cell(cell) for cell in row] for row in rows]


def from_traced(value: Any) -> Any:
    """As `from_excel`, for an argument whose error the add-in has followed to its reason."""
    if isinstance(value, str) and value.startswith(ERROR_MARK):
        number, _, reason = value[1:].partition(" ")
        return CellError(ERROR_CODES.get(int(number), VALUE_ERROR), reason)
    return from_excel(value)


def to_excel(result: Result) -> Rows:
    """Rows, as xlwings wants them, with marked text for the error values that it cannot carry."""
    rows = result if isinstance(result, list) else [[result]]
    return [[cell if type(cell) is float else _marked(cell) for cell in row] for row in rows] or [[""]]


class Converter:
    """Takes the place of xlwings' own conversion, which reads an error value as a blank."""

    def __init__(self, read: Callable[[Any], Any] = from_excel) -> None:
        self._read = read

    def router(self, *_: Any) -> "Converter":
        return self

    def reader(self, _options: Any) -> Callable[[Any], None]:
        def read(context: Any) -> None:
            context.value = self._read(context.value if context.range is None else context.range.api.Value2)

        return read

    def writer(self, _options: Any) -> Callable[[Any], None]:
        def write(context: Any) -> None:
            context.value = to_excel(context.value)

        return write


def _cell(value: Any) -> Cell:
    if type(value) is int and 2000 <= value - COM_ERROR_BASE < 2100:
        return CellError(ERROR_CODES.get(value - COM_ERROR_BASE, VALUE_ERROR))
    return float(value) if type(value) in (int, Decimal) else value


def _marked(cell: Cell) -> Cell:
    if isinstance(cell, CellError):
        return f"{ERROR_MARK}{_ERROR_NUMBERS.get(cell.code, _ERROR_NUMBERS[VALUE_ERROR])} {cell.reason}"
    if isinstance(cell, str):
        return cell.lstrip(ERROR_MARK)
    return float(cell) if type(cell) is int else cell

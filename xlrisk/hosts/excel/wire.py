"""Cells as they travel between the add-in's VBA and Python."""

from collections.abc import Callable
from typing import Any

from xlrisk import limits
from xlrisk.sheet.cells import VALUE_ERROR, Cell, CellError, Result, Rows

ERROR_MARK = "\x01"
"""Starts text that stands for an error value: the mark, Excel's number for the error, a space, the reason."""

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
ERROR_NUMBERS = {code: number for number, code in ERROR_CODES.items()}

# COM hands over an error value as this plus Excel's number for it. A cell's number is always a float.
COM_ERROR_BASE = -2146828288
LONGEST_TEXT_BESIDE_NUMBERS = 255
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
        code = ERROR_CODES.get(int(value[1:5]), VALUE_ERROR)
        reason, _, source = value[6:].partition("\t")
        if source:
            reason = f"{reason or f'{code} did not come from an xlrisk function'} (in {source})"
        return CellError(code, reason)
    return from_excel(value)


def to_excel(result: Result) -> Rows:
    """Rows, as xlwings wants them, with marked text for the error values that it cannot carry."""
    rows = result if isinstance(result, list) else [[result]]
    # Excel refuses a whole array over one long text, unless the array is nothing but text.
    longest = limits.CELL_CHARACTERS if _is_all_text(rows) else LONGEST_TEXT_BESIDE_NUMBERS
    sent = [[cell if type(cell) is float else _sent(cell, longest) for cell in row] for row in rows]
    return sent or [[""]]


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
    return float(value) if type(value) is int else value


def _is_all_text(rows: Rows) -> bool:
    return all(isinstance(cell, str) for row in rows for cell in row)


def _sent(cell: Cell, longest: int) -> Cell:
    if isinstance(cell, str) and len(cell) > longest:
        cell = CellError(
            VALUE_ERROR,
            f"Excel takes at most {longest} characters of text in a table with numbers, and this cell has "
            f"{len(cell):,}: {cell}"[: limits.CELL_CHARACTERS],
        )
    if isinstance(cell, CellError):
        number = ERROR_NUMBERS.get(cell.code, ERROR_NUMBERS[VALUE_ERROR])
        return f"{ERROR_MARK}{number} " + cell.reason.replace("\t", " ")
    if isinstance(cell, str):
        return cell.lstrip(ERROR_MARK)
    return float(cell) if type(cell) is int else cell

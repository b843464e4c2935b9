"""Reads an open document. Calc tells an add-in which document calls it, but not which cell."""

import re
from collections.abc import Iterator
from typing import Any

from . import formulas, values

UNKNOWN = object()
"""An argument whose value cannot be read from the document."""

_FORMULAS = 16  # CellFlags.FORMULA
_ERRORS = 4  # FormulaResult.ERROR
_ADDRESS = re.compile(r"(?P<sheet>.+\.)?(\$?[A-Z]{1,3}\$?\d+|[$A-Z\d]+:.+)")


def all_calls(document: Any) -> Iterator[tuple[Any, formulas.Call]]:
    """Each call of an xlrisk function, with its sheet. Nothing is calculated on the way."""
    for sheet in document.Sheets:
        texts = {
            text
            for block in sheet.queryContentCells(_FORMULAS)
            for row in block.getFormulaArray()
            for text in row
        }
        for text in filter(formulas.mentions_xlrisk, texts):
            for call in formulas.calls(text):
                yield sheet, call


def referred(document: Any, sheet: Any, text: str) -> Any:
    """The cells that an address or a name stands for, or None."""
    if not formulas.may_be_reference(text):
        return None
    for names in (sheet.NamedRanges, document.NamedRanges):
        if names.hasByName(text):
            return names.getByName(text).getReferredCells()
    address = _ADDRESS.fullmatch(text)
    if address is None:
        return None
    try:
        if address["sheet"]:
            return document.Sheets.getCellRangesByName(text)[0]
        return sheet.getCellRangeByName(text)
    except Exception:  # UNO's classes cannot be imported outside LibreOffice.
        return None


def lone_cell(cells: Any) -> Any:
    """The cell, if the range has only one."""
    at = cells.getRangeAddress()
    is_lone = at.StartRow == at.EndRow and at.StartColumn == at.EndColumn
    return cells.getCellByPosition(0, 0) if is_lone else None


def first_error(cells: Any) -> Any:
    """The first cell that shows an error, or None."""
    for block in cells.queryFormulaCells(_ERRORS):
        return block.getCellByPosition(0, 0)
    return None


def typed_value(document: Any, sheet: Any, text: str) -> Any:
    """An argument that is omitted, a constant or one cell without a formula; else UNKNOWN.

    A blank is None where Calc would hand it over as 0, and empty text where it would not.
    Reading a formula's value would calculate it, and it may depend on the cell that is calling.
    """
    if not text:
        return values.OMITTED
    typed = formulas.constant(text)
    if typed is not None:
        return typed
    cells = referred(document, sheet, text)
    cell = None if cells is None else lone_cell(cells)
    if cell is None or cell.getType().value == "FORMULA":
        return UNKNOWN
    value = values.from_calc([cell.getDataArray()])[0]
    return "" if value is None and ":" in text else value


def padded(arguments: list[Any], count: int) -> list[Any]:
    return arguments + [values.OMITTED] * (count - len(arguments))

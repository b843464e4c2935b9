"""Readers of plain arguments: numbers, words, ranges of numbers and tables of records."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from xlrisk.arrays import Floats
from xlrisk.errors import KindError
from xlrisk.sheet.cells import Cell, CellError, PassedOn, is_blank
from xlrisk.sheet.ranges import as_rows
from xlrisk.sheet.results import UNLIMITED


def one_cell(given: Any, name: str) -> Cell:
    rows = as_rows(given)
    if len(rows) != 1 or len(rows[0]) != 1:
        raise KindError("it must be one cell, not a range", name)
    if isinstance(rows[0][0], CellError):
        raise PassedOn(rows[0][0])
    return rows[0][0]


def number(given: Any, name: str) -> float:
    cell = one_cell(given, name)
    try:
        if not isinstance(cell, bool) and math.isfinite(value := float(cell)):  # type: ignore[arg-type]
            return value
    except (TypeError, ValueError):
        pass
    raise KindError("it must be a number", name, cell)


def whole_number(given: Any, name: str) -> int:
    value = number(given, name)
    if value % 1:
        raise KindError("it must be a whole number", name, value)
    return int(value)


def limit(given: Any, name: str) -> float:
    """A number, or infinity for the word unlimited."""
    cell = one_cell(given, name)
    return math.inf if isinstance(cell, str) and cell.strip().lower() == UNLIMITED else number(cell, name)


def text(given: Any, name: str) -> str:
    """A name or label. A number is taken as its digits."""
    cell = one_cell(given, name)
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def flag(given: Any, name: str) -> bool:
    cell = one_cell(given, name)
    word = text(cell, name).lower()
    if word not in ("true", "false", "1", "0"):
        raise KindError("it must be TRUE or FALSE", name, cell)
    return word in ("true", "1")


def choice(*options: str) -> Callable[[Any, str], str]:
    """One of some words, in any letter case, with spaces or hyphens for underscores."""
    known = {option.lower(): option for option in options}

    def read(given: Any, name: str) -> str:
        word = text(given, name)
        try:
            return known[word.lower().replace(" ", "_").replace("-", "_")]
        except KeyError:
            raise KindError(f"it must be one of {', '.join(options)}", name, word) from None

    return read


def numbers(given: Any, name: str) -> Floats:
    """An amount or probability that may be a range: 0-d for one cell, else 2-d in the range's shape."""
    return _block(given, name, number)


def limits(given: Any, name: str) -> Floats:
    """As `numbers`, with infinity for the word unlimited."""
    return _block(given, name, limit)


def series(given: Any, name: str) -> Floats:
    """One row or column of numbers, flat, without its header and blanks."""
    cells = [cell for row in as_rows(given) for cell in row if not is_blank(cell)]
    return np.array([number(cell, name) for cell in cells[isinstance(cells[0], str) :]])


def _block(given: Any, name: str, read: Callable[[Any, str], float]) -> Floats:
    block = np.array([[read(cell, name) for cell in row] for row in as_rows(given)])
    return block.reshape(()) if block.size == 1 else block

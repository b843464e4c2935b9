"""An argument as a block of cells."""

from typing import Any

import numpy as np

from xlrisk.sheet.cells import Rows, is_blank


def as_rows(given: Any) -> Rows:
    """A lone cell is a block of one, and a flat list is a row."""
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if not isinstance(given, (list, tuple)):
        return [[given]]
    if given and isinstance(given[0], (list, tuple)):
        return given  # type: ignore[return-value]
    return [list(given)]


def is_empty(given: Any) -> bool:
    if isinstance(given, (list, tuple, np.ndarray)):
        return all(is_blank(cell) for row in as_rows(given) for cell in row)
    return is_blank(given)

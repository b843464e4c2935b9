"""Results in the shape of the ranges that were given."""

from collections.abc import Callable

import numpy as np

from xlrisk import limits
from xlrisk.arrays import Floats, floats
from xlrisk.errors import DomainError, KindError
from xlrisk.pricing.pacing import paced


def require_table(**ranges: Floats) -> None:
    """Two ranges pair up cell by cell, or a column and a row make a table."""
    (first, one), (second, other) = ranges.items()
    if one.ndim == 0 or other.ndim == 0:
        return
    try:
        cells = np.broadcast(one, other).size
    except ValueError:
        sizes = [" by ".join(f"{side:,}" for side in block.shape) for block in (other, one)]
        rule = f"it is {sizes[0]} and {first} is {sizes[1]}; give the same shape, or a row against a column"
        raise KindError(rule, second) from None
    if cells > limits.RANGE_CELLS:
        raise DomainError(f"with {first} it makes {cells:,} cells, past {limits.RANGE_CELLS:,}", second)


def each(solve: Callable[[float], float], values: Floats, name: str) -> Floats:
    """For a result that takes a search of its own for every value."""
    if values.size > limits.SOLVED_VALUES:
        raise DomainError(f"it has {values.size:,} values; one call takes {limits.SOLVED_VALUES:,}", name)
    return floats([solve(value) for value in paced(values.ravel().tolist(), name)]).reshape(values.shape)

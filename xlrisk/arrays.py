"""The array type that the numerical layers pass around."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlrisk import work

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Complexes = NDArray[np.complex128]

_PIECE = 2**14


def floats(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    work.add(array.size)
    return array


def in_pieces(function: Callable[[Floats], Floats], values: Floats) -> Floats:
    """Applies a function of each value to a long row in pieces, whose workings stay in the processor's cache."""
    if values.ndim != 1 or values.size <= _PIECE:
        return function(values)
    results = np.empty(values.size)
    for start in range(0, values.size, _PIECE):
        results[start : start + _PIECE] = function(values[start : start + _PIECE])
    return results


NO_LIMIT = floats(np.inf)

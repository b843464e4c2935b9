"""Arrays inside a formula, and applying a function of single values across them."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xlrisk import limits
from xlrisk.hosts.recalc.values import GAP, NA, Untrusted
from xlrisk.sheet import ranges
from xlrisk.sheet.cells import CellError, PassedOn

Array: TypeAlias = NDArray[Any]
"""Two dimensions of Python objects: float, str, bool, CellError, or None for a blank."""

_TALL = 200
_differ = np.frompyfunc(operator.is_not, 2, 1)


class AtOnce(NamedTuple):
    """A quicker form of a function, for the elements of some kinds."""

    kinds: tuple[type, ...]
    apply: Callable[..., tuple[Array, Array]]
    """From arrays of floats to the results, and which of them to rely on."""


def check_size(height: int, width: int) -> None:
    if height * width > limits.ARRAY_CELLS:
        raise Untrusted(f"it needs an array of {height * width:,} cells; the limit is {limits.ARRAY_CELLS:,}")


def as_array(value: Any) -> Array:
    if isinstance(value, np.ndarray):
        return value
    return np.array(value if isinstance(value, list) else [[value]], dtype=object)


def numbers_in(array: Array) -> list[float]:
    return [cell for cell in array.ravel().tolist() if type(cell) is float]


def first_error(array: Array) -> CellError | None:
    return ranges.first_error(array.ravel().tolist())


def fitted(array: Array, shape: tuple[int, int], padding: CellError = GAP) -> Array:
    """As Excel fits an array to a size: one row or column repeats, and more are cropped or padded."""
    if array.shape == shape:
        return array
    check_size(*shape)
    height, width = (
        want if have == 1 else min(have, want) for have, want in zip(array.shape, shape, strict=True)
    )
    result = np.full(shape, padding, dtype=object)
    result[:height, :width] = array[:height, :width]
    return result


def varying_height(arrays: Sequence[Array]) -> int:
    """How many rows matter: the rest repeat the last of them, as the empty end of a range does."""
    if len(arrays[0]) < _TALL:
        return len(arrays[0])
    changes = [np.flatnonzero(np.asarray(_differ(a, a[-1:]), bool).any(axis=1)) for a in arrays]
    return max((int(rows[-1]) + 2 for rows in changes if len(rows)), default=1)


def _floats(column: Array, whole: Any, kinds: tuple[type, ...]) -> Array:
    """With NaN for whatever is of another kind."""
    if not isinstance(whole, np.ndarray):
        return np.full(len(column), whole if type(whole) in kinds else np.nan, float)
    return np.array([cell if type(cell) in kinds else np.nan for cell in column.tolist()], float)


def each(function: Callable[..., Any], *values: Any, at_once: AtOnce | None = None) -> Any:
    """Applies a function to single values, or to each element where some of them are arrays."""

    def caught(*cells: Any) -> Any:
        try:
            return function(*cells)
        except PassedOn as passed:
            return passed.error

    shapes = [value.shape for value in values if isinstance(value, np.ndarray)]
    if not shapes:
        return caught(*values)
    shape = max(height for height, _ in shapes), max(width for _, width in shapes)
    arrays = [fitted(as_array(value), shape, NA) for value in values]
    height = varying_height(arrays)
    columns = [array[:height].ravel() for array in arrays]
    cells = np.empty(len(columns[0]), dtype=object)
    rest: Any = slice(None)
    if at_once:
        with np.errstate(all="ignore"):
            numbers = [
                _floats(column, value, at_once.kinds) for column, value in zip(columns, values, strict=True)
            ]
            cells[:], sure = at_once.apply(*numbers)
        rest = ~sure
    cells[rest] = np.fromiter(map(caught, *(column[rest].tolist() for column in columns)), dtype=object)
    result = np.empty(shape, dtype=object)
    result[:height] = cells.reshape(height, -1)
    result[height:] = result[height - 1]
    return result

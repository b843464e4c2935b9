"""Small numerical tools that the distributions share."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlrisk.arrays import Floats, floats

quietly = np.errstate(all="ignore")
"""It decorates a method whose formulas pass through 0 and infinity on purpose."""

SLACK = 1e-14
"""Probabilities this close, relatively, are equal: 0.7 + 0.2 reaches 0.9, as do 15 digits typed in a cell."""

NOTHING: Floats = np.empty(0)
NOTHING.flags.writeable = False


def merged(amounts: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Returns the distinct amounts that have mass, ascending, and the total mass of each."""
    distinct, position = np.unique(amounts[masses > 0], return_inverse=True)
    return distinct, floats(np.bincount(position, masses[masses > 0]))


@cache
def gauss_legendre(points: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


GAUSS_POINTS, GAUSS_WEIGHTS = gauss_legendre(12)


def flattened(first: ArrayLike, second: ArrayLike) -> tuple[Floats, Floats, tuple[int, ...]]:
    """Returns two arguments broadcast and made flat, and the shape to give the result."""
    one, other = floats(first), floats(second)
    if one.shape != other.shape:
        zeros = np.zeros(np.broadcast(one, other).shape)
        one, other = one + zeros, other + zeros
    return one.ravel(), other.ravel(), one.shape


def lone_number(values: ArrayLike) -> float:
    """Returns the one number, or NaN for a range of them."""
    if isinstance(values, float) or (isinstance(values, np.ndarray) and not values.ndim):
        return float(values)
    return math.nan


def steps(values: Floats) -> Floats:
    """It is np.diff, at a fifth of its overhead."""
    return values[1:] - values[:-1]


def running_sum(terms: Floats) -> Floats:
    """Returns 0 and the cumulative sums of terms of 0 or more, without the drift of a long plain sum."""
    total = float(terms.sum())
    sums = np.zeros(terms.size + 1)
    # Adding and removing a large power of 2 leaves parts that sum exactly, and small remainders.
    pivot = 2.0 ** math.frexp(total)[1] if total < 1e300 else 0.0
    coarse = (terms + pivot) - pivot
    sums[1:] = coarse.cumsum() + (terms - coarse).cumsum()
    return sums


def least_amount(reached: Callable[[Floats], NDArray[np.bool_]], low: Floats, high: Floats) -> Floats:
    """Returns the least float in each bracket where `reached` holds, or `high`. It is given a row for each bracket.

    The search is over the floats' bit patterns, so it ends exactly, at a jump too, whatever the scale.
    """
    below, above = (low + 0.0).view(np.int64) - 1, (high + 0.0).view(np.int64)
    ways = max(2, min(64, 512 // max(low.size, 1)))
    cuts, rows = np.arange(ways + 1), np.arange(low.size)
    while ((gap := above - below) > 1).any():
        stride = (gap + ways - 1) // ways
        trial = below[:, None] + np.minimum(stride[:, None] * cuts, gap[:, None])
        failed = (~reached(trial[:, 1:-1].view(np.float64))).sum(axis=1)
        above = trial[rows, failed + 1]
        below = np.minimum(trial[rows, failed], above - 1)
    return above.view(np.float64)


def cumulative_hazard(head: Floats, tail: Floats) -> Floats:
    """Returns −log sf, from whichever of cdf and sf has all its digits."""
    return -np.where(head < tail, np.log1p(-head), np.log(tail))


def from_smaller_side(
    of_head: Callable[[Floats], Floats], of_tail: Callable[[Floats], Floats], head: Floats, tail: Floats
) -> Floats:
    """Returns a costly inverse, from whichever of cdf and sf has all its digits."""
    head, tail = floats(head), floats(tail)
    low, amounts = head < tail, np.empty(head.shape)
    for side, inverse, probability in ((low, of_head, head), (~low, of_tail, tail)):
        if side.any():
            amounts[side] = inverse(probability[side])
    return amounts

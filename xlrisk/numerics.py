"""The accuracy that results are held to, the refinement of grids until they reach it, and the root finder."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from xlrisk import limits, workings
from xlrisk.arrays import Floats
from xlrisk.errors import AccuracyError

# Romberg's value, and two measures of its error: how far the last Richardson value moved, and how far the
# move before that says it should have. The second catches two grids that agree by chance.
_FROM_FOUR = np.array(
    [[0, 1 / 45, -20 / 45, 64 / 45], [0, 1 / 3, -5 / 3, 4 / 3], [1 / 48, -5 / 48, 4 / 48, 0]]
)
# With three grids there is no earlier move, and a share of the last raw one stands in for it.
# An eighth of this share let about 4 results in 10,000 through with errors of up to 6e-6.
_FROM_THREE = np.array([[1 / 45, -20 / 45, 64 / 45], [1 / 3, -5 / 3, 4 / 3], [0, -1 / 64, 1 / 64]])


def extrapolate(results: Sequence[Floats] | Floats) -> Floats:
    """Returns a row of values at a span of 0 and two of errors, from three grids or more, coarsest first."""
    return (_FROM_THREE if len(results) == 3 else _FROM_FOUR) @ np.asarray(results[-4:])


def error_of(estimate: Floats) -> Floats:
    """Returns the error of what `extrapolate` gave. A value that is not finite is infinitely far off."""
    error = np.maximum(np.abs(estimate[1]), np.abs(estimate[2]))
    return np.where(np.isfinite(estimate[0] + error), error, np.inf)


RELATIVE = 1e-6
ABSOLUTE = 1e-12
"""A premium may be off by this much of the mean, and a probability by this much, where that allows more."""

ROUNDING = 4e-15
"""Arithmetic alone may cost this much, on the same scale."""

RESOLUTION = 2e-4
"""Of countless small steps, a probability is that of an amount this close, relatively, to the one asked for."""

STEPPED_AIM = RESOLUTION / 10


def not_reached(what: str) -> AccuracyError:
    return AccuracyError(
        f"{what} could not be brought within {RELATIVE:.0e} on {limits.GRID_CELLS:,} grid points. "
        "It is too far in the tail, or the distribution has detail far finer than the amount"
    )


class Estimate(NamedTuple):
    """A discretisation error is estimated from successive grids. A sampling error is one standard error."""

    value: Floats
    error: Floats
    kind: Literal["discretisation", "sampling"]


def doublings(first: int, most: float) -> list[int]:
    return [first << level for level in range(int(most // first).bit_length())]


def refine(
    on_grids: Iterable[Floats], tolerance: Callable[[Floats], Floats | float], what: str, fewest: int = 3
) -> Estimate:
    """Extrapolates until each value's error is within `tolerance(values)`, or raises if the grids run out first.

    `on_grids` gives a row of values for each grid, which has half the span of the last. Their errors must fall
    with the square of the span. A block of rows is of grids that were worked out together, and is judged alone.
    """
    results: list[Floats] = []
    for result in on_grids:
        results = list(result) if result.ndim == 2 else [*results, result]
        if len(results) >= fewest:
            estimate = extrapolate(results)
            if ((error := error_of(estimate)) <= tolerance(estimate[0])).all():
                workings.note_estimate(estimate[0], estimate[1:])
                return Estimate(estimate[0], error, "discretisation")
    raise not_reached(what)


def crossing(
    rising: Callable[[float], float],
    start: float,
    low: float,
    high: float,
    step: float = 1.0,
    within: float = 1e-13,
) -> float:
    """Returns the root of a rising function next to `start`, or the bound that comes first.

    The bracket grows outwards from `start`, which must be above 0, since a function is often slow or inexact
    far from its root. The first `step` and the tolerance `within` are relative.
    """
    from scipy.optimize import brentq

    function = cache(rising)
    above = function(start) >= 0
    while start != (low if above else high):
        beyond = max(start / (1 + step), low) if above else min(start * (1 + step), high)
        if (function(beyond) >= 0) != above:
            return float(brentq(function, start, beyond, xtol=within * start, rtol=1e-15, maxiter=200))
        start, step = beyond, min(8 * step, 3.0)
    return start

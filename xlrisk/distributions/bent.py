"""A table of limited means between its rows, and the losses behind it.

On a straight line, the first million of a stretch from 2m to 5m would cost no more than the last, and a layer there
would be a third too cheap. So each stretch is bent as a Pareto's, in short straight steps.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.distributions.table import Table
from xlrisk.errors import DomainError, KindError

_STEP = math.log(2) / 6
_STEEPEST_ALPHA = 3.0
_STEEPEST_START = math.log(1000)
"""The slope of a scale falls no more than a thousandfold before its first row."""
_HALVINGS = 30
_SLACK = 1e-9


class Bent(Table):
    """Its limited means at the `rows` are in proportion to the `levels`, and are bent between them.

    >>> factors = Bent([1, 4, 16], [1, 1.5, 1.75], "liability")
    >>> f"{factors.layer_moment(2.0) / factors.layer_moment(1.0):.4f}"
    '1.2929'
    """

    def __init__(self, rows: ArrayLike, levels: ArrayLike, basis: str) -> None:
        self.rows, self.levels, self.basis = floats(rows).ravel(), floats(levels).ravel(), basis
        if self.rows.size != self.levels.size or not self.rows.size:
            raise KindError("there must be one for each of the rows", "levels")
        checks.positive("rows", self.rows)
        checks.positive("levels", self.levels)
        amounts, heights = np.append(0.0, self.rows), np.append(0.0, self.levels)
        if (np.diff(amounts) <= 0).any():
            raise DomainError("each must be above the one before", "rows")
        slopes = np.diff(heights) / np.diff(amounts)
        if (np.diff(slopes, append=0.0) > _SLACK * slopes[0]).any():
            raise DomainError("they must rise, and ever more slowly", "levels")
        amounts, heights = bent(amounts, heights, basis == "liability")
        super().__init__(amounts[1:], masses(np.diff(heights) / np.diff(amounts)))


def masses(slopes: Floats) -> Floats:
    """Returns the weight of the losses at the end of each stretch, where its slope falls."""
    falls = -np.diff(slopes, append=0.0)
    return np.where(falls > _SLACK * slopes, falls, 0.0).clip(min=0)


def bent(amounts: Floats, levels: Floats, in_money: bool) -> tuple[Floats, Floats]:
    """Returns the rows, which start at (0, 0), with further points between them."""
    widths = np.diff(amounts)
    # Published scales come in tenths or hundredths, and the market reads them as straight.
    is_published = not in_money and np.ptp(widths) < _SLACK and widths[0] < 0.1 + _SLACK
    if is_published or widths.size < 2:
        return amounts, levels
    spans, slopes = np.diff(np.log(amounts[1:])), np.diff(levels) / widths
    alphas = _alphas(slopes, spans) if _steps(spans).max() > 1 else np.zeros(spans.size)
    if spans.size == 1 and levels[1]:
        # Two rows show only Riebesell's rule, that each doubling of the limit adds the same share.
        alphas = np.minimum(alphas, 1 - math.log(levels[2] / levels[1]) / spans).clip(min=0)
    steps = np.where(alphas > 0, _steps(spans), 1)
    row = np.repeat(np.arange(spans.size), steps)
    part = (np.arange(row.size) - (steps.cumsum() - steps)[row]) / steps[row]
    logs, powers = part * spans[row], 1 - alphas[row]
    share = part * exprel(powers * logs) / exprel(powers * spans[row])
    start = np.zeros((2, 1)) if in_money else _start(slopes[0], slopes[1] / _mean_slope(alphas[0], spans[0]))
    return (
        np.r_[amounts[1] * start[0], amounts[row + 1] * np.exp(logs), amounts[-1]],
        np.r_[levels[1] * start[1], levels[row + 1] + share * np.diff(levels)[row + 1], levels[-1]],
    )


def _steps(spans: Floats) -> np.ndarray:
    return np.ceil(spans / _STEP - 1e-6).astype(np.intp).clip(min=1)


def _mean_slope(alphas: Floats, spans: Floats) -> Floats:
    """Returns a Pareto's mean slope over a stretch, over its slope at the start. A span is a logarithm."""
    return exprel((1 - alphas) * spans) / exprel(spans)


def _alphas(slopes: Floats, spans: Floats) -> Floats:
    """At each row, one Pareto joins the stretches beside it with no jump in slope.

    A stretch takes the lower alpha of its two ends, so that it is nowhere steeper than the one below it.
    """
    below = np.append(0.0, spans[:-1])
    at_rows = _highest(
        lambda alphas: slopes[1:] * _mean_slope(alphas, -below) <= slopes[:-1] * _mean_slope(alphas, spans),
        _STEEPEST_ALPHA,
    )
    return np.minimum(at_rows, np.append(at_rows[1:], math.inf))


def _start(mean_slope: float, last_slope: float) -> Floats:
    """Returns points from 0 to a scale's first row, as shares of that row.

    A Pareto has no slope at 0, so they follow log(1 + kx), as an MBBEFD curve does there.
    """
    # With the span log(1 + k), the mean slope is span / k and the last is 1 / (1 + k).
    span = _highest(lambda spans: last_slope <= mean_slope * exprel(-spans), _STEEPEST_START)
    parts = np.arange(steps := int(_steps(span))) / steps
    return floats([parts * exprel(parts * span) / exprel(span), parts])


def _highest(holds: Callable[[Floats], np.ndarray], most: float) -> Floats:
    """Returns the highest values from 0 to `most` at which a condition still holds, or 0."""
    found = floats(0.0)
    for halvings in range(1, _HALVINGS + 1):
        tried = found + most / 2**halvings
        found = np.where(holds(tried), tried, found)
    return found

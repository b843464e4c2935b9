"""A few weighted points that have the same means as a whole grid, as Gauss's rule has for one variable."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlrisk.arrays import Floats, Indices, floats
from xlrisk.errors import AccuracyError

_FEWEST_MOVED = 6
"""Fewer points seldom serve, so no time is spent on moving them."""
_MOST_POINTS = 60
_MOST_MOVES = 40
_LEAST_GAIN = 1e-3
_DROPS_TRIED = 2
_NUDGE = 1e-2
"""A smaller one magnifies rounding, so that the scenarios differ between builds of numpy. Rough slopes will do."""


class Choices(NamedTuple):
    """Each point has a row: its kind, which stays, and coordinates that may move between bounds."""

    kinds: Indices
    places: Floats
    lows: Floats
    highs: Floats

    def only(self, rows: Indices) -> "Choices":
        return Choices(self.kinds[rows], self.places[rows], self.lows[rows], self.highs[rows])

    def with_row(self, other: "Choices", row: Indices) -> "Choices":
        kinds, places, lows, highs = (
            np.concatenate(pair) for pair in zip(self, other.only(row), strict=True)
        )
        return Choices(kinds.astype(np.intp), floats(places), floats(lows), floats(highs))


Figures = Callable[[Indices], Callable[[Floats], Floats]]
"""Given the points' kinds and then their coordinates, it returns a row of figures for each."""


def few_points(
    grid: Choices, masses: Floats, figures_of: Figures, means: Floats, tolerance: float
) -> tuple[Choices, Floats]:
    """Returns points, and positive weights with which their figures have these means.

    Each step adds the grid point that best mends what the chosen ones cannot. All then move off the grid and are
    weighed afresh, which about halves their number.
    """
    from scipy.optimize import nnls

    figures = figures_of(grid.kinds)(grid.places)
    squares = np.einsum("ij,ij->i", figures, figures)
    # Among rows that serve about equally, a likely one makes the more readable scenario.
    preference = masses**0.03
    chosen, rows, gap = grid.only(np.arange(0)), figures[:0], means
    for step in range(_MOST_POINTS):
        along = figures @ _basis(rows)
        novelty = np.sqrt(np.maximum(squares - np.einsum("ij,ij->i", along, along), 1e-13 * squares))
        best = (preference * (figures @ gap) / novelty).argmax(keepdims=True)
        chosen = chosen.with_row(grid, best)
        rows = np.vstack([rows, figures[best]])
        weights = nnls(rows.T, means, maxiter=1000)[0]
        if step + 1 >= _FEWEST_MOVED:
            chosen, rows, weights = _moved(chosen, weights, figures_of, means, tolerance)
        kept = np.flatnonzero(weights)
        chosen, rows, weights = chosen.only(kept), rows[kept], weights[kept]
        gap = means - weights @ rows
        if np.abs(gap).max() <= tolerance:
            return _thinned(chosen, rows, weights, figures_of, means, tolerance)
    raise AccuracyError("no few scenarios stand for these families; give largest_loss, or fewer families")


def _thinned(
    points: Choices, rows: Floats, weights: Floats, figures_of: Figures, means: Floats, tolerance: float
) -> tuple[Choices, Floats]:
    """Drops the point that is least missed, for as long as the others can move to make up for it."""
    from scipy.optimize import nnls

    while weights.size > 1:
        others = [np.delete(np.arange(weights.size), one) for one in range(weights.size)]
        fits = [(nnls(rows[rest].T, means, maxiter=1000), rest) for rest in others]
        for (start, _), rest in sorted(fits, key=lambda fit: fit[0][1])[:_DROPS_TRIED]:
            fewer, moved, weighed = _moved(points.only(rest), start, figures_of, means, tolerance)
            if np.abs(means - weighed @ moved).max() <= tolerance:
                kept = np.flatnonzero(weighed)
                points, rows, weights = fewer.only(kept), moved[kept], weighed[kept]
                break
        else:
            break
    return points, weights


def _moved(
    points: Choices, weights: Floats, figures_of: Figures, means: Floats, tolerance: float
) -> tuple[Choices, Floats, Floats]:
    """Returns the points, their figures and weights after Levenberg and Marquardt's steps, until those gain little."""
    from scipy.linalg.lapack import dgesv
    from scipy.optimize import nnls

    places, (count, size) = points.places, points.places.shape
    figures, nudges = (
        figures_of(np.tile(points.kinds, size + 1)),
        _NUDGE * np.eye(size + 1, size, -1)[:, None],
    )

    def with_slopes(places: Floats) -> Floats:
        return figures((places + nudges).reshape(-1, size)).reshape(size + 1, count, -1)

    found = with_slopes(places)
    gap, damping, has_moved = means - weights @ found[0], 1e-2, True
    for _ in range(_MOST_MOVES):
        if has_moved:
            rows, miss = found[0], math.sqrt(gap @ gap)
            slopes = ((found[1:] - rows) * (weights[:, None] / _NUDGE)).reshape(size * count, -1)
            # The weights are solved for afresh, so a move is worth only what they cannot do.
            basis = _basis(rows[weights > 0])
            slopes -= slopes @ basis @ basis.T
            curvature, descent = slopes @ slopes.T, slopes @ gap
            brakes = weights * np.sqrt(np.vecdot(rows, rows)) + 1e-6
        damped = curvature.copy()
        damped.ravel()[:: size * count + 1] += np.concatenate([(damping * brakes) ** 2] * size)
        move = dgesv(damped, descent)[2].reshape(size, count).T
        tried = np.minimum(np.maximum(places + move, points.lows), points.highs)
        there = with_slopes(tried)
        weighed, new_miss = nnls(there[0].T, means, maxiter=1000)
        if not (has_moved := new_miss < miss):
            damping *= 3
            continue
        places, found, weights, damping = tried, there, weighed, damping / 2
        gap = means - weights @ found[0]
        if 1 - new_miss / miss < _LEAST_GAIN or np.abs(gap).max() <= tolerance:
            break
    return points._replace(places=places), found[0], weights


def _basis(rows: Floats) -> Floats:
    """Returns orthonormal columns that span them. At this size, numpy's `qr` is mostly overhead."""
    from scipy.linalg.lapack import dgeqrf, dorgqr

    return np.asarray(dorgqr(*dgeqrf(rows.T)[:2])[0]) if len(rows) else rows.T

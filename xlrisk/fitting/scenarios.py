"""Which figures of a posterior a few scenarios must keep, and the search for scenarios that keep them."""

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement

import numpy as np

from xlrisk import work
from xlrisk.arrays import Floats, Indices
from xlrisk.distributions import Severity
from xlrisk.fitting.body import Body
from xlrisk.fitting.quadrature import Choices, few_points
from xlrisk.fitting.tail_families import BrokenParetoTail, Grid, TailFamily

_TOLERANCE = 5e-4
"""The scenarios hold each matched tail probability to this, relatively. Layers between them hold to 1e-3."""
_IN_TAIL = np.linspace(0, 1, 31) ** 1.5
_IN_BODY = np.array([0, 0.3, 0.6, 1])
"""Tail probabilities are matched at these shares of the way through each part, in logs."""
_PAIRS = list(combinations_with_replacement((0, 3, 7, 11, 16, 21, 27), 2))
_POWERS = [(place,) * power for place in (7, 16, 27) for power in (3, 4)]
_EXPONENTS = np.array([np.bincount(places, minlength=_IN_TAIL.size) for places in _PAIRS + _POWERS], float).T
"""Products of the tails at these places say how the losses of one year move together, which sets its TVaR."""
_LEAST_LOG = -690.0
_MOST_CHOICES = 2_500
_MOST_SCORE = 1.9
"""It keeps the body's alphas positive."""


def tails_of(
    families: Sequence[TailFamily], owners: Indices, shapes: Floats, levels: Floats, logs: Floats
) -> Floats:
    """Returns each point's row of chances that a loss in the tail exceeds these. Its owner indexes the families."""
    rows = np.empty((owners.size, logs.size))
    work.add(work.SPECIAL_FUNCTION * rows.size)
    for index, family in enumerate(families):
        if (own := np.flatnonzero(owners == index)).size:
            rows[own] = family.log_sf(shapes[own, None], levels[own, None], logs)
    return np.exp(rows, out=rows)


def _products(tails: Floats) -> Floats:
    return np.exp(np.log(np.maximum(tails[:, : _IN_TAIL.size], 1e-300)) @ _EXPONENTS)


def _importance(tails: Floats, products: Floats) -> Floats:
    """Returns each product's weight, where a tail has 1. It is the less, the fewer losses reach its amounts."""
    of_pairs = np.clip(2 * np.sqrt(products[: len(_PAIRS)]), 0.05, 1)
    return np.append(of_pairs, np.minimum(20 * tails[[places[0] for places in _POWERS]], 0.02))


class Matching:
    """It holds the figures of a grid as far as `top`, the log of a multiple of the tail's start.

    A scenario's coordinates are its shape, its level or that level's log, and the body's score.
    """

    def __init__(
        self, families: Sequence[TailFamily], owners: Indices, grid: Grid, body: Body, top: float
    ) -> None:
        self._families, self._owners, self._grid, self._body = families, owners, grid, body
        self._has_score = np.array([family.level_is_score for family in families])
        breaks = [family.log_break for family in families if isinstance(family, BrokenParetoTail)]
        self._logs = np.append(top * _IN_TAIL, np.minimum(breaks, top))
        masses, tails = (
            np.exp(grid.log_masses),
            tails_of(families, owners, grid.shapes, grid.levels, self._logs),
        )
        *within, passing = body.tails(body.end * _IN_BODY).T
        means, products = masses @ tails, masses @ _products(tails)
        singles = np.append(np.mean(within, axis=1), passing.mean() * means)
        self._wanted = np.append(np.ones(singles.size), _importance(means, products))
        products *= np.mean(passing[:, None] ** _EXPONENTS.sum(axis=0), axis=0)
        self._scales = self._wanted / np.maximum(np.append(singles, products), 1e-300)
        # Each figure's log is a sum of the logs of tails, and of the body's, which is a straight line in its score.
        of_tails = np.hstack(
            [
                np.eye(self._logs.size, singles.size, len(within)),
                np.pad(_EXPONENTS, ((0, len(breaks)), (0, 0))),
            ]
        )
        at_zero, at_one = body.log_tails(body.end * _IN_BODY, np.arange(2.0))
        of_body = np.eye(_IN_BODY.size, of_tails.shape[1])
        of_body[-1] = of_tails.sum(axis=0)
        self._to_figures = np.vstack([of_tails, (at_one - at_zero) @ of_body, at_zero @ of_body])

    def scenarios(self, threshold: float) -> tuple[list[Severity], Floats]:
        # The points move afterwards, so a part of a fine grid will do to start from. An odd step visits all levels.
        some = np.arange(0, self._owners.size, 3 if self._owners.size > _MOST_CHOICES else 1)
        masses = np.exp(self._grid.log_masses[some])
        points, weights = few_points(self._choices(some), masses, self._figures, self._wanted, _TOLERANCE)
        start, severities = self._body.start_of_tail(threshold), []
        for owner, shape, level, score in zip(
            points.kinds, *self._read(points.kinds, points.places), strict=True
        ):
            tail = self._families[owner].severity(shape, level, start)
            severities.append(self._body.before(tail, threshold, score))
        return severities, weights

    def _choices(self, points: Indices) -> Choices:
        """Each may move as far as its family's grid goes."""
        owners, levels = self._owners[points], self._grid.levels[points]
        np.log(levels, out=levels, where=~self._has_score[owners])
        places = np.column_stack([self._grid.shapes[points], levels, np.resize([-1.0, 1.0], points.size)])
        lows, highs = np.empty((2, *places.shape))
        for owner in np.unique(owners):
            own = owners == owner
            lows[own], highs[own] = places[own].min(axis=0), places[own].max(axis=0)
        lows[:, 2], highs[:, 2] = -_MOST_SCORE, _MOST_SCORE
        return Choices(owners, places, lows, highs)

    def _read(self, owners: Indices, places: Floats) -> tuple[Floats, Floats, Floats]:
        shapes, levels, scores = places.T
        return shapes, np.where(self._has_score[owners], levels, np.exp(levels)), scores

    def _figures(self, owners: Indices) -> Callable[[Floats], Floats]:
        """The search moves the same few points many times, so all that rests on their families is done once."""
        members = [(family, np.flatnonzero(owners == index)) for index, family in enumerate(self._families)]
        members = [(family, own) for family, own in members if own.size]
        logs = np.ones((owners.size, self._logs.size + 2))

        def figures(places: Floats) -> Floats:
            work.add(work.SPECIAL_FUNCTION * logs.size)
            for family, own in members:
                place = places.take(own, axis=0)
                level = place[:, 1:2] if family.level_is_score else np.exp(place[:, 1:2])
                logs[own, :-2] = family.log_sf(place[:, :1], level, self._logs)
            logs[:, -2] = places[:, 2]
            return np.exp(np.maximum(logs, _LEAST_LOG) @ self._to_figures) * self._scales

        return figures

"""The moments of the retained total at any retention. A search asks for hundreds, so no model is built for each."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlrisk.aggregate.engines.adaptive import structure
from xlrisk.aggregate.engines.adaptive.grid import PADDING, STEEP_TILT
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import Frequency
from xlrisk.pricing.retention.whole_book import WholeBook

Moments = tuple[float, ...]
_CAPS = 2.0 ** np.arange(-24, 40, 0.5)  # In typical losses. A retention may be far below one.


class Retained(NamedTuple):
    retention: float
    cumulants: Moments
    losses: tuple[Moments, ...]
    """These are the moments about 0 of one retained loss, for each of the book's portfolios."""

    @property
    def mean(self) -> float:
        return self.cumulants[0]

    @property
    def variance(self) -> float:
        return self.cumulants[1]

    @property
    def sd(self) -> float:
        return math.sqrt(self.cumulants[1])


class RetainedTotals:
    """It gives so many `orders` of moments: 2 or 4."""

    def __init__(self, book: WholeBook, orders: int) -> None:
        self.book, self._orders = book, range(1, orders + 1)
        self._portfolios = book.portfolios
        # Moments about 0 cancel where the count hardly varies.
        self._is_plain = not book.scenarios[1:] and all(
            n.variance >= n.expected / 2 for n, _ in self._portfolios
        )
        self.at, self.ceded = lru_cache(maxsize=256)(self._at), lru_cache(maxsize=256)(book.ceded)

    def at_each(self, retentions: Sequence[float]) -> list[Retained]:
        """They are finite."""
        if not (self._is_plain and retentions):
            return [self.at(retention) for retention in retentions]
        caps = floats(retentions)
        moments = floats(
            [[size.layer_moment(caps, 0.0, k) for k in self._orders] for _, size in self._portfolios]
        )
        by_retention = moments.transpose(2, 0, 1).tolist()
        return [self._of(u, tuple(map(tuple, one))) for u, one in zip(retentions, by_retention, strict=True)]

    def floor(self, total: Retained) -> tuple[float, float]:
        """Returns where a grid that serves every scenario starts, and its least width, as `chernoff_floor` does."""
        if not self._has_floor:
            return 0.0, 0.0
        caps, of_losses, attritional = self._at_caps
        found, rows = [], zip(of_losses, total.losses, strict=True)
        for _, portfolios in self.book.scenarios:
            logs = attritional
            for (count, _), (at_caps, own) in zip(portfolios, rows, strict=False):
                logs = logs + _log_bound(count, caps, np.minimum(at_caps, floats(own[:2])[:, None]))
            floors = (structure.LOG_NEVER - logs) * caps
            best = int(floors.argmax())
            found.append((float(floors[best]), float(caps[best]) * STEEP_TILT / PADDING))
        return max(min(found)[0], 0.0), max(narrowest * (floor > 0) for floor, narrowest in found)

    def _at(self, retention: float) -> Retained:
        if self._is_plain and retention < math.inf:
            sizes = [size for _, size in self._portfolios]
            losses = [[float(size.layer_moment(retention, 0.0, k)) for k in self._orders] for size in sizes]
            return self._of(retention, tuple(map(tuple, losses)))
        total, parts = self.book.retained(retention), self.book.capped(self._portfolios, retention)
        moments = tuple((part.severity.moment(1), part.severity.moment(2)) for part in parts)
        return Retained(retention, tuple(total.cumulant(order) for order in self._orders), moments)

    def _of(self, retention: float, losses: tuple[Moments, ...]) -> Retained:
        parts = map(_compound_cumulants, self._counts, losses)
        return Retained(retention, tuple(map(sum, zip(self._attritional, *parts, strict=True))), losses)

    @cached_property
    def _attritional(self) -> list[float]:
        return [sum((part.cumulant(order) for part in self.book.attritional), 0.0) for order in self._orders]

    @cached_property
    def _counts(self) -> list[Moments]:
        """Returns the factorial cumulants of each."""
        cumulants = [[count.cumulant(order) for order in range(1, 5)] for count, _ in self._portfolios]
        return [(a, b - a, c - 3 * b + 2 * a, d - 6 * c + 11 * b - 6 * a) for a, b, c, d in cumulants]

    @cached_property
    def _has_floor(self) -> bool:
        """It has none if a year may have no loss."""
        everything = [
            [*portfolios, *self.book.attritional_portfolios] for _, portfolios in self.book.scenarios
        ]
        logs = [sum(float(count.log_pgf(size.sf(0.0))) for count, size in one) for one in everything]
        return min(logs) <= structure.LOG_NEVER

    @cached_property
    def _at_caps(self) -> tuple[Floats, list[Floats], Floats | float]:
        """Returns the caps to try, two moments of each portfolio's loss under them, and the attritional bound."""
        portfolios, own = [*self._portfolios, *self.book.attritional_portfolios], len(self._portfolios)
        caps = max(structure.typical_loss(size) for _, size in portfolios) * _CAPS
        moments = [floats([size.layer_moment(caps, 0.0, k) for k in (1, 2)]) for _, size in portfolios]
        rest = zip(portfolios[own:], moments[own:], strict=True)
        return caps, moments[:own], sum((_log_bound(count, caps, one) for (count, _), one in rest), 0.0)


def _log_bound(count: Frequency, caps: Floats, moments: Floats) -> Floats:
    """It bounds log E exp(−S / cap)."""
    return count.log_pgf((moments[0] - moments[1] / (2 * caps)) / caps)


def _compound_cumulants(n: Moments, x: Moments) -> Moments:
    """They are from the count's factorial cumulants, and the loss's moments about 0."""
    square = x[0] * x[0]
    first_two = n[0] * x[0], n[0] * x[1] + n[1] * square
    if len(x) == 2:
        return first_two
    third = n[0] * x[2] + 3 * n[1] * x[0] * x[1] + n[2] * square * x[0]
    pairs = n[1] * (4 * x[0] * x[2] + 3 * x[1] * x[1])
    return *first_two, third, n[0] * x[3] + pairs + 6 * n[2] * square * x[1] + n[3] * square * square

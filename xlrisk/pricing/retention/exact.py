"""The stop loss from the retained total's own distribution, on a grid of a given size."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlrisk import limits
from xlrisk.aggregate.engines.adaptive.grid import Grid
from xlrisk.aggregate.engines.adaptive.structure import Portfolio
from xlrisk.aggregate.engines.choice import Scenarios
from xlrisk.caching import cached_property
from xlrisk.errors import AccuracyError
from xlrisk.numerics import crossing
from xlrisk.pricing.retention.capped import CappedTotal
from xlrisk.pricing.retention.problem import Pricer, RetentionProblem, Structure
from xlrisk.pricing.retention.retained import Retained

COARSE_CELLS = 2**8
# In cells, over all portfolios. Eight small totals are kept, and one other.
_SMALL, _LARGEST_KEPT = 2**13, 2**17
_MOST_RESIZINGS = 40
_PRIORITIES_SCANNED = 32
_SPARE = 1.125
_SPANS_AN_OCTAVE = 4  # Retentions above the window then share their grids, and so their totals.
_OUT_OF_REACH = 40
"""A limit of so many standard deviations and retentions is never used up."""
_ROOM = 1e-3
"""A limited stop loss must be able to beat the target's variance by this. At the very edge no priority is stable."""


@dataclass(frozen=True)
class GridPricer(Pricer):
    cells: int

    def cover(self, retention: float) -> Structure:
        if self.problem.meets_target(retention):
            return self.problem.xl_only(retention)
        found = self._stop_losses.solved(self.problem.retained(retention), self.cells)
        return self.problem.with_stop_loss(retention, found.priority, found.premium, found.variance)

    def overshoot(self, retention: float) -> float:
        return self._stop_losses.overshoot(self.problem.retained(retention), self.cells)

    def slope(self, retention: float) -> float:
        return self._slope(self._stop_losses.rise(self.problem.retained(retention), self.cells))

    def slopes(self, retentions: Sequence[float]) -> list[float]:
        # Without a limit, above_mean differs from exact only past the last retention that it allows.
        found = self._stop_losses if self.problem.is_limited else _stop_losses_of(self.problem, "exact")
        return [self._slope(found.rise(one, self.cells)) for one in self.problem.totals.at_each(retentions)]

    def _slope(self, rise: float) -> float:
        return 1.0 if math.isinf(rise) else self.problem.stoploss_sd_loading * rise - self.problem.xl_loading

    @cached_property
    def _stop_losses(self) -> "_StopLosses":
        return _stop_losses_of(self.problem, self.problem.method)


class _StopLoss(NamedTuple):
    priority: float
    premium: float
    variance: float
    grid: Grid


class _StopLosses:
    """It finds the stop loss that meets the target at each retention. That does not depend on the margins."""

    def __init__(self, problem: RetentionProblem) -> None:
        self._problem, self._book, self._wanted = problem, problem.book, problem.target_sd**2
        self.solved, self.rise = lru_cache(maxsize=512)(self._solved), lru_cache(maxsize=512)(self._rise)
        self.overshoot = lru_cache(maxsize=64)(self._overshoot)
        self._floor = lru_cache(maxsize=4)(problem.totals.floor)
        self._unlimited = lru_cache(maxsize=64)(self._unlimited_priority)
        self._recent, self._latest = lru_cache(maxsize=8)(self._built), lru_cache(maxsize=1)(self._built)

    def _overshoot(self, total: Retained, cells: int) -> float:
        if self._limit(total) < math.inf:
            if self._problem.meets_target(total.retention):
                return -1.0
            if math.isinf(total.variance):
                return math.inf
            _, capped, steadiest, _ = self._limited(total, cells)
            return (
                _split(total, capped, steadiest, self._problem.stoploss_limit)[0] / self._wanted - 1 + _ROOM
            )
        if not self._problem.from_mean_up:
            return -1.0
        return self._up_to(total, total.mean, cells).moments(total.mean)[1] / self._wanted - 1

    def _rise(self, total: Retained, cells: int) -> float:
        """Returns the stop loss's further sd for each unit of expected recoveries saved. It is infinite at first.

        Raising the retention moves the total only in years with a loss at it: that loss plus the others.
        """
        priority, premium, variance, grid = self.solved(total, cells)
        if not variance > 0:
            return math.inf
        retention, limit, capped = total.retention, self._limit(total), self._on(total.retention, grid)
        premium = max(premium, 0.0)
        paying, partial, _ = _within(capped, total.mean, priority, limit)
        room, kept_mean, change = priority - retention, total.mean - premium, 0.0
        for share, others, mean in self._others(total):
            rest = self._of_others(capped, others, retention, room + (limit if limit < math.inf else 0))
            reaching, part, paid = _within(rest, mean, room, limit)
            kept_change = retention + mean - paid - priority * reaching - kept_mean * (1 - reaching)
            priority_fall = kept_change / (paying * (priority - kept_mean)) if paying else 0.0
            change += share * (part - premium * reaching + (partial - premium * paying) * priority_fall)
        return change / math.sqrt(variance)

    def _others(self, total: Retained) -> Iterator[tuple[float, Scenarios, float]]:
        """Yields each portfolio's share of the losses at the retention, and all but such a loss, with their mean."""
        rates = [expected for expected, *_ in self._without_a_loss]
        if rates[1:]:
            passing = [float(size.sf(total.retention)) for _, size in self._book.portfolios]
            rates = np.multiply(rates, passing).tolist() if np.dot(rates, passing) else rates
        attritional = sum(part.mean for part in self._book.attritional)
        for rate, (_, first, portfolios) in zip(rates, self._without_a_loss, strict=True):
            if rate:
                parts = zip(portfolios, total.losses[first:], strict=False)
                mean = sum(count.expected * moments[0] for (count, _), moments in parts) + attritional
                yield rate / sum(rates), [(1.0, portfolios)], mean

    @cached_property
    def _without_a_loss(self) -> list[tuple[float, int, list[Portfolio]]]:
        """Returns for each portfolio its mean count, where its scenario starts, and that with one loss taken out."""
        found: list[tuple[float, int, list[Portfolio]]] = []
        for chance, portfolios in self._book.scenarios:
            first = len(found)
            for index, (count, size) in enumerate(portfolios):
                others = [*portfolios]
                others[index] = count.others() if count.expected else count, size
                found.append((chance * count.expected, first, others))
        return found

    def _of_others(self, capped: CappedTotal, others: Scenarios, retention: float, top: float) -> CappedTotal:
        """It is on the same grid, unless it needs a narrower one. Below that grid's start, any total will do."""
        grid = capped.grid
        if others == self._book.scenarios or top <= grid.origin * grid.span:
            return capped
        if grid.origin or top > grid.span * grid.cells / 4:
            return capped.of(others)
        narrower = self._grid(retention, 0.0, top, grid.cells)
        return CappedTotal(others, self._book.attritional_portfolios, retention, narrower)

    def _limit(self, total: Retained) -> float:
        limit = self._problem.stoploss_limit
        if math.isinf(limit) or any(math.isinf(part.upper) for part in self._book.attritional):
            return limit
        reach = _OUT_OF_REACH * (total.sd + min(total.retention, self._book.largest_loss))
        return math.inf if limit > total.mean + reach else limit

    def _solved(self, total: Retained, cells: int) -> _StopLoss:
        if math.isinf(limit := self._limit(total)):
            if cells == COARSE_CELLS:
                priority, grid = self._unlimited(total)
                capped = self._on(total.retention, grid)
            else:
                priority, capped = self._priority(total, self._just_above(total), cells)
        else:
            highest, capped, priority, above = self._limited(total, cells)
            if _split(total, capped, priority, limit)[0] < self._wanted:
                priority = crossing(
                    lambda d: _split(total, capped, d, limit)[0] - self._wanted, above, priority, highest
                )
        return _StopLoss(priority, *_split(total, capped, priority, limit)[1:], capped.grid)

    def _limited(self, total: Retained, cells: int) -> tuple[float, CappedTotal, float, float]:
        """A limit only adds variance, so the priority is below an unlimited cover's, where that falls and rises.

        Returns that bound, the total, the steadiest priority, and a start from which to seek the highest that serves.
        """
        from scipy.optimize import minimize_scalar

        limit, floor, highest = self._problem.stoploss_limit, self._floor(total)[0], self._just_above(total)
        widening = 2 ** min(max(math.ceil(math.log2(1 + limit / (highest - floor))), 0), 4)
        capped = self._up_to(total, highest + limit, min(cells * widening, limits.GRID_CELLS))
        lowest = total.mean if self._problem.from_mean_up else max(floor - limit, 0.0)
        tried = np.linspace(lowest, highest, _PRIORITIES_SCANNED + 1).tolist()
        kept = [_split(total, capped, priority, limit)[0] for priority in tried]
        least = int(np.argmin(kept))
        around = tried[max(least - 1, 0)], tried[min(least + 1, _PRIORITIES_SCANNED)]
        steadiest = minimize_scalar(
            lambda d: _split(total, capped, d, limit)[0], bounds=around, options={"xatol": 1e-9 * highest}
        ).x
        serving = [d for d, variance in zip(tried, kept, strict=True) if variance < self._wanted]
        return highest, capped, float(steadiest), max([float(steadiest), *serving])

    def _just_above(self, total: Retained) -> float:
        """Returns an amount just above the priority of an unlimited cover."""
        priority = self._unlimited(total)[0]
        return priority + (priority - self._floor(total)[0]) / 16

    def _unlimited_priority(self, total: Retained) -> tuple[float, Grid]:
        floor, narrowest = self._floor(total)
        top = total.mean + 4 * self._problem.target_sd
        priority, capped = self._priority(total, top, COARSE_CELLS)
        for _ in range(_MOST_RESIZINGS):  # A priority far below the mean needs a narrower grid to be seen.
            if priority - floor > (top - floor) / 8 or top - floor < narrowest:
                break
            top = floor + (top - floor) / 4
            priority, capped = self._priority(total, top, COARSE_CELLS)
        return priority, capped.grid

    def _priority(self, total: Retained, top: float, cells: int) -> tuple[float, CappedTotal]:
        for _ in range(_MOST_RESIZINGS):
            capped = self._up_to(total, top, cells)
            if (priority := capped.cap_for(self._wanted)) < math.inf:
                return max(priority, total.mean if self._problem.from_mean_up else 0.0), capped
            top += 2 * (top - self._floor(total)[0])
        raise AccuracyError("the priority that meets it is too far in the tail to be found", "target_sd")

    def _up_to(self, total: Retained, top: float, cells: int) -> CappedTotal:
        floor, narrowest = self._floor(total)
        width = max(top - floor, narrowest) or total.mean or 1.0
        return self._on(total.retention, self._grid(total.retention, floor, width, cells))

    def _grid(self, retention: float, floor: float, width: float, cells: int) -> Grid:
        octaves = math.log2(width * _SPARE / cells / self._problem.target_sd)
        span = self._problem.target_sd * 2 ** (math.ceil(octaves * _SPANS_AN_OCTAVE) / _SPANS_AN_OCTAVE)
        uppers = [min(size.upper, retention) for _, size in self._book.portfolios]
        uppers += [size.upper for _, size in self._book.attritional_portfolios]
        if 16 * span < (largest := max((upper for upper in uppers if upper < span * cells), default=0.0)):
            span = largest / math.floor(largest / span)  # The atom at the retention stays whole.
        return Grid(span, math.floor(floor / span), cells, cubic=True)

    def _on(self, retention: float, grid: Grid) -> CappedTotal:
        retention = min(retention, grid.span * (grid.cells + grid.margin))
        if (size := grid.cells * len(self._book.portfolios)) > _LARGEST_KEPT:
            return self._built(retention, grid)
        return (self._recent if size <= _SMALL else self._latest)(retention, grid)

    def _built(self, retention: float, grid: Grid) -> CappedTotal:
        return CappedTotal(self._book.scenarios, self._book.attritional_portfolios, retention, grid)


_recent_stop_losses = lru_cache(maxsize=4)(_StopLosses)


def _stop_losses_of(problem: RetentionProblem, method: str) -> _StopLosses:
    return _recent_stop_losses(replace(problem, xl_loading=1.0, stoploss_sd_loading=1.0, method=method))


def _split(total: Retained, capped: CappedTotal, priority: float, limit: float) -> tuple[float, float, float]:
    """Returns the variance that a stop loss leaves, and the mean and the variance of what it pays."""
    mean, variance = capped.moments(priority)
    if math.isinf(limit):
        premium = total.mean - mean
        return variance, premium, total.variance - variance - 2 * premium * (priority - mean)
    top_mean, top_variance = capped.moments(priority + limit)
    premium, above = top_mean - mean, total.mean - top_mean
    kept = variance + total.variance - top_variance - 2 * above * (limit - premium)
    return kept, premium, top_variance - variance - 2 * premium * (priority - mean)


def _within(capped: CappedTotal, mean: float, priority: float, limit: float) -> tuple[float, float, float]:
    """Returns the chance that a stop loss pays but is not used up, its mean in those years, and in all."""
    if math.isinf(limit):
        paid = mean - capped.moments(priority)[0]
        return capped.sf(priority), paid, paid
    paid, used_up = (
        capped.moments(priority + limit)[0] - capped.moments(priority)[0],
        capped.sf(priority + limit),
    )
    return capped.sf(priority) - used_up, paid - limit * used_up, paid

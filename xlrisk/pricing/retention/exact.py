"""The stop loss from the retained total's own distribution, on a grid of a given size."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from xlrisk import limits
from xlrisk.aggregate import Aggregate, Compound, Mixture, Sum
from xlrisk.aggregate.engines.adaptive.grid import Grid, severity_tails
from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal
from xlrisk.arrays import Complexes
from xlrisk.distributions import Severity
from xlrisk.errors import AccuracyError
from xlrisk.numerics import crossing
from xlrisk.pricing.retention.problem import Pricer, Structure

COARSE_CELLS = 2**9
_MOST_RESIZINGS = 40
_PRIORITIES_SCANNED = 32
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
        return self._solved(retention)[0]

    def overshoot(self, retention: float) -> float:
        total, wanted = self.problem.retained(retention), self.problem.target_sd**2
        if self._limit(total, retention) < math.inf:
            if self.problem.meets_target(retention):
                return -1.0
            if math.isinf(total.variance):
                return math.inf
            _, capped, steadiest, _ = self._limited(total)
            return capped.split(steadiest, self.problem.stoploss_limit)[0] / wanted - 1 + _ROOM
        if not self.problem.from_mean_up:
            return -1.0
        return _capped(total, total.mean, self.cells).moments(total.mean)[1] / wanted - 1

    def slope(self, retention: float) -> float:
        if math.isinf(rise := self.stop_loss_rise(retention)):
            return 1.0
        return self.problem.stoploss_sd_loading * rise - self.problem.xl_loading

    def stop_loss_rise(self, retention: float) -> float:
        """Returns the stop loss's further sd for each unit of expected recoveries saved. It is infinite at first.

        Raising the retention moves the total only in years with a loss at it: that loss plus the others.
        """
        cover, capped = self._solved(retention)
        if not cover.stoploss_cost:
            return math.inf
        priority, premium = cover.priority, cover.stoploss_premium
        limit, kept_mean = self._limit(capped.total, retention), cover.mean - premium
        paying, partial = capped.within(priority, limit)[:2]
        room, change = priority - retention, 0.0
        for share, others in self._others(retention):
            top = room + (limit if limit < math.inf else 0)
            rest = capped.of(others, top, self.cells)
            reaching, part, paid = rest.within(room, limit)
            kept_change = retention + others.mean - paid - priority * reaching - kept_mean * (1 - reaching)
            priority_fall = kept_change / (paying * (priority - kept_mean)) if paying else 0.0
            change += share * (part - premium * reaching + (partial - premium * paying) * priority_fall)
        return self.problem.stoploss_sd_loading * change / cover.stoploss_cost

    def _others(self, retention: float) -> Iterator[tuple[float, Aggregate]]:
        """Yields each portfolio's share of the losses at the retention, and the total of all but such a loss."""
        book = self.problem.book
        losses = [
            (chance * count.expected, float(size.sf(retention)), portfolios, index)
            for chance, portfolios in book.scenarios
            for index, (count, size) in enumerate(portfolios)
        ]
        rates = [expected * passing for expected, passing, *_ in losses]
        rates = rates if any(rates) else [expected for expected, *_ in losses]
        for rate, (*_, portfolios, index) in zip(rates, losses, strict=True):
            if rate:
                parts = book.capped(portfolios, retention)
                parts[index] = Compound(parts[index].frequency.others(), parts[index].severity)
                others = (*parts, *book.attritional)
                yield rate / sum(rates), Sum(others) if others[1:] else others[0]

    def _limit(self, total: Aggregate, retention: float) -> float:
        limit = self.problem.stoploss_limit
        if math.isinf(limit) or any(math.isinf(part.upper) for part in self.problem.book.attritional):
            return limit
        reach = _OUT_OF_REACH * (total.sd + min(retention, self.problem.book.largest_loss))
        return math.inf if limit > total.mean + reach else limit

    def _solved(self, retention: float) -> tuple[Structure, CappedTotal]:
        total, wanted = self.problem.retained(retention), self.problem.target_sd**2
        if math.isinf(limit := self._limit(total, retention)):
            priority, capped = self._unlimited(total, self.cells)
        else:
            highest, capped, priority, above = self._limited(total)
            if capped.split(priority, limit)[0] < wanted:
                priority = crossing(lambda d: capped.split(d, limit)[0] - wanted, above, priority, highest)
        _, premium, variance = capped.split(priority, limit)
        return self.problem.with_stop_loss(retention, priority, premium, variance), capped

    def _limited(self, total: Aggregate) -> tuple[float, CappedTotal, float, float]:
        """A limit only adds variance, so the priority is below an unlimited cover's, where that falls and rises.

        Returns that bound, the total, the steadiest priority, and a start from which to seek the highest that serves.
        """
        from scipy.optimize import minimize_scalar

        problem, limit = self.problem, self.problem.stoploss_limit
        floor = _floor(total)[0]
        free = self._unlimited(total, COARSE_CELLS)[0]
        highest = free + (free - floor) / 16
        widening = 2 ** min(max(math.ceil(math.log2(1 + limit / (highest - floor))), 0), 4)
        capped = _capped(total, highest + limit, min(self.cells * widening, limits.GRID_CELLS))
        lowest = total.mean if problem.from_mean_up else max(floor - limit, 0.0)
        tried = np.linspace(lowest, highest, _PRIORITIES_SCANNED + 1).tolist()
        kept = [capped.split(priority, limit)[0] for priority in tried]
        least = int(np.argmin(kept))
        around = tried[max(least - 1, 0)], tried[min(least + 1, _PRIORITIES_SCANNED)]
        steadiest = minimize_scalar(
            lambda d: capped.split(d, limit)[0], bounds=around, options={"xatol": 1e-9 * highest}
        ).x
        serving = [d for d, variance in zip(tried, kept, strict=True) if variance < problem.target_sd**2]
        return highest, capped, float(steadiest), max([float(steadiest), *serving])

    def _unlimited(self, total: Aggregate, cells: int) -> tuple[float, CappedTotal]:
        floor, narrowest = _floor(total)
        top = total.mean + 4 * self.problem.target_sd
        priority, capped = self._priority(total, top, COARSE_CELLS)
        for _ in range(_MOST_RESIZINGS):  # A priority far below the mean needs a narrower grid to be seen.
            if priority - floor > (top - floor) / 8 or top - floor < narrowest:
                break
            top = floor + (top - floor) / 4
            priority, capped = self._priority(total, top, COARSE_CELLS)
        if cells > COARSE_CELLS:
            return self._priority(total, priority + (priority - floor) / 16, cells)
        return priority, capped

    def _priority(self, total: Aggregate, top: float, cells: int) -> tuple[float, CappedTotal]:
        for _ in range(_MOST_RESIZINGS):
            capped = _capped(total, top, cells)
            if (priority := capped.cap_for(self.problem.target_sd**2)) < math.inf:
                return max(priority, total.mean if self.problem.from_mean_up else 0.0), capped
            top += 2 * (top - _floor(total)[0])
        raise AccuracyError("the priority that meets it is too far in the tail to be found", "target_sd")


def _scenarios(total: Aggregate) -> list[tuple[float, PortfolioTotal]]:
    """A retained total is a sum of portfolios, or a mixture of such sums."""
    parts = total.inner if isinstance(total, Mixture) else [(1.0, total)]
    return [(chance, cast(PortfolioTotal, part.engine)) for chance, part in parts]


def _floor(total: Aggregate) -> tuple[float, float]:
    """Returns where a grid that serves every scenario starts, and its least width."""
    floors = [engine.floor for _, engine in _scenarios(total)]
    return min(floor for floor, _ in floors), max(narrowest for _, narrowest in floors)


_SPARE = 1.125


def _capped(total: Aggregate, top: float, cells: int) -> CappedTotal:
    floor, narrowest = _floor(total)
    span = (max(top - floor, narrowest) or total.mean or 1.0) * _SPARE / cells
    portfolios = [one for _, engine in _scenarios(total) for one in engine.all_portfolios]
    largest = max((size.upper for _, size in portfolios if size.upper < math.inf), default=0.0)
    if 16 * span < largest:
        span = largest / math.floor(largest / span)  # The atom at the retention stays whole.
    return CappedTotal(total, Grid(span, math.floor(floor / span), cells, cubic=True))


class CappedTotal:
    """This is min(S, cap), for caps within a grid that keeps three moments of each loss."""

    def __init__(self, total: Aggregate, grid: Grid, gaps: dict[Severity, Complexes] | None = None) -> None:
        """`gaps` are the transforms of any losses that are already on this grid."""
        span, cells = grid.span, grid.cells
        self._grid, self._gaps = grid, dict(gaps or {})
        tails = np.zeros(grid.margin + cells)
        for chance, engine in _scenarios(total):
            logs = sum(count.log_pgf(self._gap(size)) for count, size in engine.all_portfolios)
            tails += chance * grid.invert(grid.tail_transform(logs))[: tails.size]
        # In spans from the grid's origin, at the upper end of each cell.
        ends = np.arange(1.0 - grid.margin, cells + 1)
        means = tails.cumsum()
        variances = (tails * (2 * ends - 1)).cumsum() - means**2
        self.total, self._mean, self._variance = total, total.mean, total.variance
        self._span, self._start = span, grid.origin * span
        self._tails = tails[grid.margin :]
        self._means, self._variances = means[grid.margin - 1 : -1], variances[grid.margin - 1 : -1]

    def of(self, others: Aggregate, top: float, cells: int) -> CappedTotal:
        """Returns the same for a total of nearly the same losses: on this grid, unless it needs a narrower one."""
        if others == self.total:
            return self
        if top - self._start > self._grid.span * self._grid.cells / 4:
            return CappedTotal(others, self._grid, self._gaps)
        return _capped(others, top, cells)

    def sf(self, amount: float) -> float:
        """It is read between the middles of the cells, where a step is right to second order."""
        if amount <= self._start:
            return 1.0
        cell, rest = divmod(max((amount - self._start) / self._span - 0.5, 0.0), 1)
        lower, upper = self._tails[int(cell) : int(cell) + 2]
        return float(lower + rest * (upper - lower))

    def moments(self, cap: float) -> tuple[float, float]:
        """Returns the mean and the variance."""
        if cap <= self._start:
            return cap, 0.0
        cell, rest = divmod((cap - self._start) / self._span, 1)
        tail, mean, variance = self._at(int(cell))
        variance += tail * rest * (2 * (cell - mean) + (1 - tail) * rest)
        return self._start + (mean + tail * rest) * self._span, variance * self._span**2

    def split(self, priority: float, limit: float) -> tuple[float, float, float]:
        """Returns the variance that a stop loss leaves, and the mean and the variance of what it pays."""
        mean, variance = self.moments(priority)
        if math.isinf(limit):
            premium = self._mean - mean
            return variance, premium, self._variance - variance - 2 * premium * (priority - mean)
        top_mean, top_variance = self.moments(priority + limit)
        premium, above = top_mean - mean, self._mean - top_mean
        kept = variance + self._variance - top_variance - 2 * above * (limit - premium)
        return kept, premium, top_variance - variance - 2 * premium * (priority - mean)

    def within(self, priority: float, limit: float) -> tuple[float, float, float]:
        """Returns the chance that a stop loss pays but is not used up, its mean in those years, and in all."""
        paid, used_up = self.split(priority, limit)[1], self.sf(priority + limit) if limit < math.inf else 0.0
        return self.sf(priority) - used_up, paid - (limit * used_up if used_up else 0.0), paid

    def cap_for(self, variance: float) -> float:
        """Returns the cap that leaves this variance, or infinity if that lies beyond the grid."""
        wanted = variance / self._span**2
        cell = int((self._variances[:-2] > wanted).argmax()) - 1
        if cell < 0:
            return math.inf
        tail, mean, below = self._at(cell)
        lacking, rise = wanted - below, tail * (cell - mean)
        root = rise + math.sqrt(max(rise**2 + tail * (1 - tail) * lacking, 0))
        return self._start + (cell + (min(lacking / root, 1.0) if root > 0 else 0.0)) * self._span

    def _gap(self, size: Severity) -> Complexes:
        if size not in self._gaps:
            self._gaps[size] = self._grid.one_minus_z * self._grid.transform(severity_tails(size, self._grid))
        return self._gaps[size]

    def _at(self, cell: int) -> tuple[float, float, float]:
        return float(self._tails[cell]), float(self._means[cell]), float(self._variances[cell])

"""The retained total up to a stop loss's priority, on a grid that keeps three moments of each loss."""

from __future__ import annotations

import math

import numpy as np

from xlrisk.aggregate.engines.adaptive.grid import Grid, layer_tails
from xlrisk.aggregate.engines.adaptive.structure import Portfolios
from xlrisk.aggregate.engines.choice import Scenarios
from xlrisk.arrays import Complexes
from xlrisk.distributions import Severity

_SMOOTH = 1.25  # A mass so many times its neighbour is an atom, and no density.


class CappedTotal:
    """This is min(S, cap), for caps within the grid. The retention limits the losses of the scenarios."""

    def __init__(
        self,
        scenarios: Scenarios,
        attritional: Portfolios,
        retention: float,
        grid: Grid,
        gaps: dict[tuple[Severity, float], Complexes] | None = None,
    ) -> None:
        """`gaps` are the transforms of any losses that are already on this grid."""
        self.grid, self._gaps = grid, {} if gaps is None else gaps
        self._attritional, self._retention = attritional, retention
        rest = sum(count.log_pgf(self._gap(size, math.inf)) for count, size in attritional)
        tails = np.zeros(grid.margin + grid.cells)
        for chance, portfolios in scenarios:
            logs = sum((count.log_pgf(self._gap(size, retention)) for count, size in portfolios), rest)
            tails += chance * grid.invert(grid.tail_transform(logs))[: tails.size]
        # In spans from the grid's origin, at the upper end of each cell.
        means = tails.cumsum()
        variances = (tails * np.arange(1.0 - 2 * grid.margin, 2 * grid.cells, 2)).cumsum() - means**2
        self._span, self._start = grid.span, grid.origin * grid.span
        self._tails = tails[grid.margin - 1 :]
        self._means, self._variances = means[grid.margin - 1 : -1], variances[grid.margin - 1 : -1]

    def of(self, scenarios: Scenarios) -> CappedTotal:
        """Returns the same for other counts of these losses."""
        return CappedTotal(scenarios, self._attritional, self._retention, self.grid, self._gaps)

    def sf(self, amount: float) -> float:
        """It is read between the middles of the cells, where a step is right to second order."""
        if amount <= self._start:
            return 1.0
        cell, rest = divmod(max((amount - self._start) / self._span - 0.5, 0.0), 1)
        lower, upper = self._tails[int(cell) + 1 : int(cell) + 3].tolist()
        return lower + rest * (upper - lower)

    def moments(self, cap: float) -> tuple[float, float]:
        """Returns the mean and the variance."""
        if cap <= self._start:
            return cap, 0.0
        cell, rest = divmod((cap - self._start) / self._span, 1)
        tail, mean, variance = self._at(int(cell))
        variance += tail * rest * (2 * (cell - mean) + (1 - tail) * rest)
        mean_change, variance_change = self._smoothing(int(cell), rest)
        mean += tail * rest + mean_change
        return self._start + mean * self._span, (variance + variance_change) * self._span**2

    def cap_for(self, variance: float) -> float:
        """Returns the cap that leaves this variance, or infinity if that lies beyond the grid."""
        wanted = variance / self._span**2
        if place := self._place_for(wanted):
            place = self._place_for(wanted - self._smoothing(*place)[1])
        return self._start + sum(place) * self._span if place else math.inf

    def _place_for(self, variance: float) -> tuple[int, float] | None:
        cell = int((self._variances[:-2] > variance).argmax()) - 1
        if cell < 0:
            return None
        tail, mean, below = self._at(cell)
        lacking, rise = variance - below, tail * (cell - mean)
        root = rise + math.sqrt(max(rise**2 + tail * (1 - tail) * lacking, 0))
        return cell, min(lacking / root, 1.0) if root > 0 else 0.0

    def _smoothing(self, cell: int, rest: float) -> tuple[float, float]:
        """Returns what the mean and the variance lack because a density lies at the points, by Euler and Maclaurin."""
        before, tail, after = self._tails[cell : cell + 3].tolist()
        lower, upper = before - tail, tail - after
        density = max(min(lower + rest * (upper - lower), _SMOOTH * min(lower, upper)), 0.0)
        first, second = (
            density * (1 / 12 - rest * (1 - rest) / 2),
            density * rest * (rest - 0.5) * (rest - 1) / 3,
        )
        return -first, second - 2 * first * (cell + rest - self._means.item(cell) - tail * rest)

    def _gap(self, size: Severity, limit: float) -> Complexes:
        if (gap := self._gaps.get((size, limit))) is None:
            gap = self.grid.one_minus_z * self.grid.transform(layer_tails(size, self.grid, limit))
            self._gaps[size, limit] = gap
        return gap

    def _at(self, cell: int) -> tuple[float, float, float]:
        return self._tails.item(cell + 1), self._means.item(cell), self._variances.item(cell)

"""What a retention and a stop loss cost, and how steady they leave the year."""

import math
from typing import NamedTuple

from scipy import optimize

from benchmarks.realistic.accounts import Risk
from benchmarks.realistic.checks.lattices import Lattice, compound
from benchmarks.realistic.checks.truths import Lattices, Truth


class Market(NamedTuple):
    risk: Risk
    target: float
    xl_loading: float
    stop_loss_loading: float

    def cost_and_sd(self, retention: float, priority: float) -> tuple[Truth, Truth]:
        if priority == math.inf:
            return Truth(self._xl_cost(retention)), Truth(math.sqrt(self.risk.variance(retention)))
        found = Lattices(compound(self.risk, retention), priority)
        cost = found.read(lambda on: self._cost(on, retention, priority))
        return cost, found.read(lambda on: math.sqrt(_kept_variance(on, priority)))

    def least_cost(self, retention: float) -> Truth | None:
        """It is the cost of just meeting the target. There is none where the priority is out of the lattice's reach."""
        variance = self.risk.variance(retention)
        if variance <= self.target**2:
            return Truth(self._xl_cost(retention))
        top = self.risk.in_layer(retention) + 8 * self.target + retention
        found = Lattices(compound(self.risk, retention), top)

        def cost(on: Lattice) -> float:
            priority = optimize.brentq(lambda amount: _kept_variance(on, amount) - self.target**2, 0, top)
            return self._cost(on, retention, priority)

        return found.read(cost) if _kept_variance(found.finest, top) > 1.01 * self.target**2 else None

    def _xl_cost(self, retention: float) -> float:
        return self.xl_loading * (self.risk.mean - self.risk.in_layer(retention))

    def _cost(self, on: Lattice, retention: float, priority: float) -> float:
        excess = on.excess(priority)
        square = (
            self.risk.variance(retention) + on.mean**2 - on.limited_square(priority) - 2 * priority * excess
        )
        return self._xl_cost(retention) + self.stop_loss_loading * math.sqrt(max(square - excess**2, 0))


def _kept_variance(on: Lattice, priority: float) -> float:
    return on.limited_square(priority) - (on.mean - on.excess(priority)) ** 2

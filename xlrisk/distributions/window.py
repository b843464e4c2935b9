"""A continuous severity given that it lies in an interval."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlrisk.arrays import Floats
from xlrisk.distributions.continuous import Continuous
from xlrisk.distributions.numerics import NOTHING, quietly, steps
from xlrisk.distributions.severity import Severity


@dataclass(frozen=True)
class Window(Continuous):
    """The ends lie within the support of `whole`."""

    whole: Continuous
    bottom: float = 0.0
    upper: float = math.inf

    @cached_property
    def _before(self) -> float:
        return float(self.whole.cdf(self.bottom))

    @cached_property
    def _beyond(self) -> float:
        return float(self.whole.sf(self.upper)) if self.upper < math.inf else 0.0

    @cached_property
    def _mass(self) -> float:
        return float(self._above(np.float64(self.bottom)))  # type: ignore[arg-type]

    @property
    def tail_index(self) -> float:
        return self.whole.tail_index if self.upper == math.inf else math.inf

    @property
    def decay_rate(self) -> float:
        return self.whole.decay_rate if self.upper == math.inf else math.inf

    @cached_property
    def kinks(self) -> Floats:
        inner = self._inside(self.whole.kinks)
        ends = np.unique(np.concatenate((inner, [self.bottom, self.upper])))
        return ends[(ends > 0) & (ends < math.inf)]

    def conditioned(self, lower: float, upper: float) -> Severity:
        return self.whole.conditioned(max(lower, self.bottom), min(upper, self.upper))

    @quietly
    def tail_integrals(self, edges: Floats) -> Floats:
        if self._beyond > 100 * self._mass:
            return super().tail_integrals(edges)
        inside = self._inside(edges)
        integrals = self.whole.tail_integrals(inside) - self._beyond * steps(inside)
        return np.maximum(integrals, 0.0) / self._mass + steps(np.minimum(edges, self.bottom))

    @quietly
    def nodes(self, cuts: Floats = NOTHING) -> tuple[Floats, Floats]:
        if self.upper < self.whole.upper:
            return super().nodes(cuts)
        amounts, logs = self.whole.nodes(np.append(cuts, self.bottom))
        inside = amounts > self.bottom
        return amounts[inside], logs[inside] - math.log(self._mass)

    def _above(self, amount: Floats) -> Floats:
        if self._beyond < 0.5:
            return self.whole.sf(amount) - self._beyond
        return self.whole.cdf(self.upper) - self.whole.cdf(amount)

    def _sf(self, amount: Floats) -> Floats:
        return np.minimum(np.maximum(self._above(amount) / self._mass, 0.0), 1.0)

    def _cdf(self, amount: Floats) -> Floats:
        if self._before < 0.5:
            below = self.whole.cdf(amount) - self._before
        else:
            below = self.whole.sf(self.bottom) - self.whole.sf(amount)
        return np.where(amount < self.upper, np.clip(below / self._mass, 0.0, 1.0), 1.0)

    def _logpdf(self, amount: Floats) -> Floats:
        return self.whole.logpdf(amount) - math.log(self._mass)

    def _amount(self, head: Floats, tail: Floats) -> Floats:
        inner = self.whole._amount(
            np.minimum(self._before + head * self._mass, 1.0),
            np.minimum(self._beyond + tail * self._mass, 1.0),
        )
        return np.where(head == 0, self.bottom, np.where(tail == 0, self.upper, inner))

    def _closed_layer(self, limit: Floats, attachment: Floats, order: int) -> tuple[Floats, Floats]:
        whole = self.whole.layer_moment(limit, attachment, order) / self._mass
        if not self._beyond:
            return whole, whole
        # The moment of `whole` may have used up most of the allowance for cancellation already.
        return whole - limit**order * (self._beyond / self._mass), 200 * whole

    def _ladder(self, depth: float, stride: float, most: int) -> Floats:
        rungs = self.whole._ladder(min(depth - math.log(self._mass), 700.0), stride, most)
        if not self._beyond:
            return rungs
        # The window may lie where the whole has too little probability to have rungs of its own.
        own = self._at_odds(np.arange(-30.0, 1.0, 2.0)) if self._beyond > 0.99 else NOTHING
        return np.concatenate((rungs, own))

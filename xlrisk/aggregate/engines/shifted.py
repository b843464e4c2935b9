"""A total plus a certain amount, such as the premiums that are paid in every year."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT, span_of
from xlrisk.aggregate.engines.interface import Accuracy, Engine, check_layer, checked_amount
from xlrisk.arrays import Floats, floats


@dataclass(frozen=True)
class ShiftedTotal(Engine):
    """It serves an exact total."""

    total: Engine
    shift: float

    def sf(self, amount: ArrayLike) -> Floats:
        return self.total.sf(self._before(amount))

    def cdf(self, amount: ArrayLike) -> Floats:
        return self.total.cdf(self._before(amount))

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.total.quantile(probability) + self.shift

    def quick_tvar(self, chance: Floats) -> Floats:
        return self.total.quick_tvar(chance) + self.shift

    def accuracy(self, amount: float) -> Accuracy:
        return self.total.accuracy(float(self._before(amount)))

    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        check_layer(limit, attachment, order)
        start = self._before(attachment)
        certain = np.clip(-start, 0, floats(limit))
        layer = floats(limit) - certain, np.maximum(start, 0)
        first = self.total.layer_moment(*layer)
        if order == 1:
            return certain + first
        return certain * (certain + 2 * np.where(certain > 0, first, 0)) + self.total.layer_moment(*layer, 2)

    def precise_stop_loss(self, priority: Floats, allowed: Floats) -> Floats:
        start = self._before(priority)
        return np.maximum(-start, 0) + self.total.precise_stop_loss(np.maximum(start, 0), allowed)

    def cumulant(self, order: int) -> float:
        return self.total.mean + self.shift if order == 1 else self.total.cumulant(order)

    def log_mgf(self, rate: float) -> float:
        return self.total.log_mgf(rate) + rate * self.shift

    @property
    def upper(self) -> float:
        return self.total.upper + self.shift

    @property
    def tail_index(self) -> float:
        return self.total.tail_index

    @property
    def atom_span(self) -> float:
        return self.total.atom_span and span_of([self.total.atom_span, abs(self.shift)])

    @property
    def lattice(self) -> float:
        return self.atom_span if self.total.lattice else 0.0

    def _before(self, amount: ArrayLike) -> Floats:
        """A year with no loss must not slip past the shift by rounding."""
        before = checked_amount(amount) - self.shift
        return np.where(abs(before) <= SAME_AMOUNT * self.shift, 0.0, before)

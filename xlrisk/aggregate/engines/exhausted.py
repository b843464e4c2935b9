"""Layers that many losses exhaust in every year, so that their aggregate terms come to a fixed sum."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal
from xlrisk.aggregate.engines.annual import AnnualTotal
from xlrisk.aggregate.engines.shifted import ShiftedTotal
from xlrisk.aggregate.engines.tower.plans import Covered
from xlrisk.arrays import Floats, floats
from xlrisk.errors import AccuracyError
from xlrisk.numerics import ABSOLUTE, not_reached

_LOG_NEVER = float(np.log(ABSOLUTE / 10))
_RATES = 2.0 ** np.arange(-2, 3, 0.5)  # Chernoff's bound is flat near its best, so coarse steps do.


def is_surely_exhausted(layer: AnnualTotal) -> bool:
    """It is if its total falls short of the last corner of its terms with a chance far under the tolerance."""
    total, corner = layer.total, layer.payoff.stretches[-1].start
    if not (isinstance(total, PortfolioTotal) and total.log_chance_of_zero < _LOG_NEVER):
        return False
    if not corner < total.mean or not 0 < total.variance < np.inf:
        return False
    rates = _RATES * (total.mean - corner) / total.variance  # One times this is best for a normal total.
    with suppress(AccuracyError):
        return any(total.log_mgf(-rate) + rate * corner < _LOG_NEVER for rate in rates.tolist())
    return False


@dataclass(frozen=True)
class ExhaustedTotal(ShiftedTotal):
    """The shift is what such layers add beyond their last slopes. In a net it is below 0."""

    lower: float
    """It is the bottom of the support, which lies among the years that are left out."""
    covered: Covered | None = None
    """It is the same total as a tower, for a sum that needs one."""

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.where(floats(probability) == 0, self.lower, np.maximum(super().quantile(probability), 0))

    def log_mgf(self, rate: float) -> float:
        if rate < 0:  # It may rest on the years that are left out.
            raise not_reached("the moment generating function")
        return super().log_mgf(rate)

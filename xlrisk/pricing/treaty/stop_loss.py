"""Philipson's stop loss rule: a priority of m + kσ′ costs Kσ′, where σ′ is the modified standard deviation.

K is the stop loss premium of a standard normal variable at k, so σ′ is σ for a normal aggregate loss (eq. 4).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from xlrisk import checks
from xlrisk.aggregate import Aggregate
from xlrisk.aggregate.approximations import normal_stop_loss
from xlrisk.aggregate.clauses import require_supported
from xlrisk.errors import InfiniteError
from xlrisk.numerics import crossing

# Further out the premium is lost in the rounding of the mean.
_LARGEST_MULTIPLE = 5
_LEAST_PREMIUM = 1e-300


@dataclass(frozen=True)
class ModifiedCover:
    mean: float
    multiple: float
    modified_sd: float

    @property
    def factor(self) -> float:
        """Returns Philipson's K."""
        return float(normal_stop_loss(self.multiple))

    @property
    def priority(self) -> float:
        return self.mean + self.multiple * self.modified_sd

    @property
    def premium(self) -> float:
        return self.factor * self.modified_sd


def modified_cover(mean: float, stop_loss: Callable[[float], float], multiple: float) -> ModifiedCover:
    """Solves stop_loss(mean + multiple σ′) = Kσ′. One side falls and one rises, so there is one root."""
    checks.between("multiple", multiple, 0, _LARGEST_MULTIPLE)
    factor, at_mean = float(normal_stop_loss(multiple)), stop_loss(mean)
    if not math.isfinite(at_mean):
        raise OverflowError
    if at_mean <= max(1e-14 * abs(mean), _LEAST_PREMIUM):
        return ModifiedCover(mean, multiple, 0.0)
    sd = crossing(
        lambda s: factor * s - stop_loss(mean + multiple * s), 3 * at_mean, 0, math.inf, within=1e-11
    )
    return ModifiedCover(mean, multiple, sd)


def cover_for(total: Aggregate, multiple: float) -> ModifiedCover:
    """Applies the rule to a known distribution, whose variance may be infinite."""
    if math.isinf(total.mean):
        raise InfiniteError("its mean is infinite, and so is the stop loss premium; cap it", "severity")
    cover = modified_cover(total.mean, lambda amount: float(total.layer_moment(math.inf, amount)), multiple)
    total.engine.require_resolved(cover.priority)
    require_supported(total.highest_priority, cover.priority)
    return cover

"""What an engine answers, beyond what any loss distribution does."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.distributions.loss import LossDistribution
from xlrisk.errors import DomainError
from xlrisk.numerics import RELATIVE

Route = Literal["exact", "simulated", "none"]


@dataclass(frozen=True)
class Accuracy:
    """This says how a tail probability was found."""

    method: str
    start: float
    span: float
    points: int
    error: float
    resolution: float
    """It is 0, or RESOLUTION where the total has countless small steps."""


class Engine(LossDistribution):
    """An exact engine's results hold to the tolerance, or raise AccuracyError. The defaults here are for those."""

    @abstractmethod
    def accuracy(self, amount: float) -> Accuracy:
        """Returns the method, grid and error estimate of the tail probability at this amount."""

    @abstractmethod
    def precise_stop_loss(self, priority: Floats, allowed: Floats) -> Floats:
        """Returns the unlimited stop loss premium, with `allowed` in place of the absolute tolerance."""

    def layer_within(self, limit: Floats, attachment: Floats, order: int, allowed: Floats) -> Floats:
        """Returns `layer_moment` as a small term of a sum, where it may be off by `allowed` if that saves work."""
        return self.layer_moment(limit, attachment, order)

    def tvar(self, probability: ArrayLike) -> Floats:
        chance = floats(probability)
        found = self.quick_tvar(chance.ravel()).reshape(chance.shape)
        if (pending := np.isnan(found)).any():
            asked = chance if pending.all() else chance[pending]
            quantile, tail = self.quantile(asked), 1 - asked
            least = quantile * tail
            if not least.all():  # Above a quantile of 0 lies the whole mean.
                least = np.where(quantile > 0, least, min(self.mean / 2, 1e300))
            found[pending] = np.ravel(
                quantile + self.precise_stop_loss(quantile, RELATIVE * least / 2) / tail
            )
        return found

    def quick_tvar(self, chance: Floats) -> Floats:
        """Returns the TVaRs that it can prove without their quantiles to the tolerance, and NaN for the others."""
        return np.full(chance.size, math.nan)

    @property
    def route(self) -> Route:
        return "exact"

    @property
    def exact_mean(self) -> float | None:
        """Returns the mean if it needs no sample."""
        return self.mean

    @property
    def atom_span(self) -> float:
        """The amounts that have a probability of their own are multiples of it. It is 0 if none is known."""
        return 0.0

    @property
    def lattice(self) -> float:
        """The total takes only multiples of this amount, unless it is 0."""
        return 0.0

    def require_resolved(self, amount: ArrayLike) -> None:
        """Raises AccuracyError if it is sampled, and too few years lie beyond an amount.

        An answer that rests on those years alone calls it. A sum over many layers, such as a moment, need not.
        """

    def require_resolved_layer(self, priority: ArrayLike, limit: ArrayLike) -> None:
        """The whole total is no such layer, since its mean is exact or checks itself."""
        if self.route == "simulated":
            start, width = np.broadcast_arrays(floats(priority), floats(limit))
            self.require_resolved(start[(start > 0) | (width < math.inf)])

    def quantile_range(self, probability: float) -> Floats:
        """Returns the amounts two standard errors either side of a quantile."""
        return self.quantile([probability, probability])

    def by_year(self, priority: float, limit: float) -> Floats:
        """Returns what each sampled year adds to a layer's mean, less a constant. Its spread gives the error."""
        return np.zeros(1)


def checked_amount(amount: ArrayLike) -> Floats:
    checks.require("amount", amount, lambda x: x == x, "it must be a number")
    return floats(amount)


def check_layer(limit: ArrayLike, attachment: ArrayLike, order: int) -> None:
    checks.limit("limit", limit)
    checks.non_negative("priority", attachment)
    if order not in (1, 2):
        raise DomainError("a layer of an aggregate has moments of order 1 and 2", "order", order)

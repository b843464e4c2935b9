"""What a policy pays in a band of a risk profile, whose risks are of many sizes."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.distributions.covers import Layer, Scaled
from xlrisk.distributions.mixture import Mixture
from xlrisk.distributions.severity import Severity
from xlrisk.errors import DomainError

_SIZES = 24
_REACH = 10
"""No size lies further from the nearer bound than this many times the average does."""


@cache
def _radau_rule() -> tuple[Floats, Floats]:
    """It is on (0, 1]. A node lies at the top, so every layer that the band reaches is charged, and none at 0."""
    nodes, weights = special.roots_jacobi(_SIZES - 1, 1, 0)
    return np.append((nodes + 1) / 2, 1), np.append(weights / (1 - nodes), 2 / _SIZES**2)


def spread(average: float, lower: float, upper: float) -> tuple[Floats, Floats]:
    """Returns sizes between the bounds, and the share of the risks at each.

    Their density is exponential: of all with this average, the one that assumes least.
    """
    if not lower < average < upper:
        return floats([average]), np.ones(1)
    lower, upper = (
        max(lower, upper - _REACH * (upper - average)),
        min(upper, lower + _REACH * (average - lower)),
    )
    nodes, weights = _radau_rule()
    gaps, tilt = nodes - (average - lower) / (upper - lower), 0.0
    for _ in range(8):  # Newton's steps reach rounding in six.
        shares = weights * np.exp(tilt * gaps)
        shares /= shares.sum()
        mean = float(shares @ gaps)
        tilt -= mean / (float(shares @ gaps**2) - mean**2)
    return upper - (upper - lower) * (1 - nodes), shares


def payment(curve: Severity, size: float, deductible: float, liability: bool) -> Severity:
    """The size is a sum insured, of which the curve gives a fraction, or a policy limit on a curve in money."""
    if liability:
        return Layer(curve, size, deductible)
    loss = Scaled(curve, size)
    return Layer(loss, size * max(curve.upper, 1) - deductible, deductible) if deductible else loss


@dataclass(frozen=True, init=False)
class BandLoss(Mixture):
    """It is the payment on a risk of any of the band's sizes, all of which have losses equally often.

    >>> from xlrisk.distributions import Uniform
    >>> f"{BandLoss(Uniform(0, 1), average=140, lower=100, upper=200).mean:.1f}"
    '70.0'
    """

    curve: Severity
    average: float
    bounds: tuple[float, float]
    deductible: float
    basis: str

    def __init__(
        self,
        curve: Severity,
        average: float,
        lower: float,
        upper: float,
        deductible: float = 0.0,
        basis: str = "property",
    ) -> None:
        checks.non_negative("deductible", deductible)
        checks.non_negative("lower", lower)
        if not lower < average < upper or math.isinf(average):
            raise DomainError("it must lie between lower and upper", "average", average)
        terms = {"curve": curve, "average": average, "bounds": (lower, upper), "deductible": deductible}
        for name, value in (terms | {"basis": basis}).items():
            object.__setattr__(self, name, value)
        sizes, shares = spread(average, lower, upper)
        super().__init__(
            [payment(curve, size, deductible, basis == "liability") for size in sizes.tolist()], shares
        )

    def __hash__(self) -> int:
        return hash((self.curve, self.average, self.bounds, self.deductible, self.basis))

    @property
    def sizes(self) -> list[float]:
        return spread(self.average, *self.bounds)[0].tolist()

"""An employer's stop loss: a specific cover of each member's year, and an aggregate cover of what that leaves."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlrisk import checks
from xlrisk.aggregate import Aggregate, Compound, Sum
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import Binomial, Frequency, Layer, Scaled, Severity
from xlrisk.errors import DomainError, InfiniteError

_DEVIATIONS = 6.5
"""The level of claims is followed this far each way, which leaves out a chance of 1e-10."""
_FEWEST_LEVELS, _MOST_LEVELS = 65, 2001
_MOST_LEVEL_CV = 0.5
USUAL_LEVEL_CV = 0.05
"""With none, independent members would make a large plan's aggregate cover almost free."""


class Laser(NamedTuple):
    """A member who is known to be ill, and has a specific deductible of their own."""

    claims: Severity
    deductible: float


class Price(NamedTuple):
    expected_claims: float
    specific_premium: float
    specific_count: float
    """The expected number of members who pass their deductible."""
    aggregate_claims: float
    """The expected claims that count towards the aggregate cover."""
    aggregate_premium: float
    aggregate_chance: float


@dataclass(frozen=True)
class EmployerPlan:
    """`claimants` and `claims` are the number and the yearly totals of the members without a laser."""

    claimants: Frequency
    claims: Severity
    deductible: float
    specific_limit: float = math.inf
    aggregate_limit: float = math.inf
    lasers: tuple[Laser, ...] = ()
    level_cv: float = USUAL_LEVEL_CV

    def __post_init__(self) -> None:
        checks.positive("deductible", self.deductible)
        checks.positive("frequency (its mean)", self.claimants.expected)
        checks.between("level_cv", self.level_cv, 0, _MOST_LEVEL_CV)
        for name, limit in ("specific_limit", self.specific_limit), ("aggregate_limit", self.aggregate_limit):
            if not limit > 0:
                raise DomainError("it must be above 0, or unlimited", name, limit)
        for laser in self.lasers:
            if not laser.deductible >= self.deductible:
                rule = "each one's deductible must be at least the specific deductible"
                raise DomainError(rule, "lasers", laser.deductible)

    def counted(self, factor: float = 1.0) -> Aggregate:
        """Every member counts towards the aggregate up to the common deductible, laser or not."""
        return Sum(
            tuple(Compound(n, Layer(claims, self.deductible)) for n, claims, _ in self._groups(factor))
        )

    def price(self, attachment: float, factor: float = 1.0) -> Price:
        """Every claim is multiplied by `factor`, while the terms stay as they are in money."""
        expected = specific = count = 0.0
        for number, claims, deductible in self._groups(factor):
            expected += number.expected * claims.mean
            if math.isfinite(deductible):
                specific += number.expected * float(claims.layer_moment(self.specific_limit, deductible))
                count += number.expected * float(claims.sf(deductible))
        if math.isinf(expected):
            raise InfiniteError("a member's mean claims are infinite; cap them", "severity")
        total = self.counted(factor)
        checks.positive("the expected claims", total.mean)
        levels, weights = _levels(self.level_cv, total.sd / total.mean)
        layers = total.layer_moment(self.aggregate_limit / levels, attachment / levels)
        premium, chance = weights @ (levels * layers), weights @ total.sf(attachment / levels)
        return Price(expected, specific, count, total.mean, float(premium), float(chance))

    def _groups(self, factor: float) -> list[tuple[Frequency, Severity, float]]:
        lasers = [(Binomial(1, 1), Scaled(claims, factor), deductible) for claims, deductible in self.lasers]
        return [(self.claimants, Scaled(self.claims, factor), self.deductible), *lasers]


def _levels(level_cv: float, total_cv: float) -> tuple[Floats, Floats]:
    """Returns a lognormal factor with a mean of 1, in steps that are finer than the total's own spread."""
    if not level_cv:
        return floats([1.0]), floats([1.0])
    wanted = 4 * _DEVIATIONS * level_cv / max(total_cv, 1e-9)
    deviates = np.linspace(-_DEVIATIONS, _DEVIATIONS, int(np.clip(wanted, _FEWEST_LEVELS, _MOST_LEVELS)))
    weights, sdlog = np.exp(-(deviates**2) / 2), math.sqrt(math.log1p(level_cv**2))
    return np.exp(sdlog * deviates - sdlog**2 / 2), weights / weights.sum()

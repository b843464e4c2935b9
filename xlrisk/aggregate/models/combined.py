"""Sums and mixtures of models."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from xlrisk import checks, limits
from xlrisk.aggregate.clauses import (
    Classes,
)
from xlrisk.aggregate.engines import choice
from xlrisk.aggregate.engines.adaptive.discrete import is_fixed_risk
from xlrisk.aggregate.engines.interface import Engine
from xlrisk.aggregate.engines.sampler import Sampler
from xlrisk.aggregate.models.base import Aggregate
from xlrisk.aggregate.models.portfolios import Compound, IndividualRisks
from xlrisk.arrays import Indices
from xlrisk.caching import cached_property
from xlrisk.contracts import YearLossTable
from xlrisk.errors import DomainError, KindError


@dataclass(frozen=True)
class Sum(Aggregate):
    """It adds independent totals, gross or net.

    >>> from xlrisk.distributions import Fixed, Poisson
    >>> Sum([Compound(Poisson(2), Fixed(10)), Compound(Poisson(1), Fixed(50))]).mean
    70.0
    """

    parts: tuple[Aggregate, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "parts", _totals(self.parts, "parts"))
        if not self.parts or _most_portfolios(self) > limits.SUMMED_PORTFOLIOS:
            raise DomainError(f"a sum takes from 1 to {limits.SUMMED_PORTFOLIOS} portfolios", "parts")

    @cached_property
    def engine(self) -> Engine:
        return choice.for_sum([part.engine for part in self.parts])

    @property
    def inner(self) -> list[tuple[float, Aggregate]]:
        return [(1.0, part) for part in self.parts]

    @cached_property
    def complete_above(self) -> float:
        """A part that is complete may be the small losses that the others lack."""
        floors = [part.complete_above for part in self.parts]
        return max(floors) if all(floors) else 0.0

    @property
    def highest_priority(self) -> float:
        """A part that has none may be the large losses that the others lack."""
        return sum(part.highest_priority for part in self.parts)

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        return sampler.together([part.draw(sampler, years) for part in self.parts])

    def _classes(self) -> Classes:
        return [
            (math.prod(chance for chance, _ in way), [one for _, part in way for one in part])
            for way in product(*(part.losses.classes or [] for part in self.parts))
        ]


@dataclass(frozen=True)
class Mixture(Aggregate):
    """One of the totals holds for the whole year. The weights are relative, and equal if there are none.

    >>> from xlrisk.distributions import Fixed, Poisson
    >>> Mixture([Compound(Poisson(2), Fixed(10)), Compound(Poisson(6), Fixed(10))], [3, 1]).mean
    30.0
    """

    totals: tuple[Aggregate, ...]
    weights: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "totals", _totals(self.totals, "totals"))
        checks.between("the number of aggregate losses", len(self.totals), 1, limits.PORTFOLIO_SCENARIOS)
        if self.weights is not None:
            object.__setattr__(self, "weights", tuple(self.weights))
            if len(self.weights) != len(self.totals):
                raise KindError(f"there must be one for each of the {len(self.totals)} totals", "weights")
            checks.non_negative("weights", self.weights)
            checks.positive("the sum of the weights", sum(self.weights))

    @cached_property
    def engine(self) -> Engine:
        return choice.for_mixture([(chance, total.engine) for chance, total in self.inner])

    @property
    def inner(self) -> list[tuple[float, Aggregate]]:
        weights = self.weights or (1.0,) * len(self.totals)
        whole = math.fsum(weights)
        return [(weight / whole, total) for weight, total in zip(weights, self.totals, strict=True) if weight]

    @property
    def highest_priority(self) -> float:
        return max(total.highest_priority for _, total in self.inner)

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        chances, totals = zip(*self.inner, strict=True)
        held = zip(totals, sampler.scenarios(chances, years), strict=True)
        return sampler.together([total.draw(sampler, own) for total, own in held])

    def _classes(self) -> Classes:
        return [
            (weight * chance, part)
            for weight, total in self.inner
            for chance, part in total.losses.classes or []
        ]


def of_scenarios(scenarios: choice.Scenarios) -> Aggregate:
    """Returns the plainest model of these portfolios."""
    totals = [
        Compound(*part[0]) if len(part) == 1 else Sum(tuple(Compound(*one) for one in part))
        for _, part in scenarios
    ]
    return totals[0] if len(totals) == 1 else Mixture(tuple(totals), tuple(chance for chance, _ in scenarios))


def _most_portfolios(model: Aggregate) -> int:
    """Counts those of the scenario that has the most. The engine gathers fixed risks, and limits them itself."""
    if isinstance(model, Compound):
        return not is_fixed_risk(model.frequency, model.severity)
    if not model.inner:
        return not isinstance(model, IndividualRisks)
    counts = [_most_portfolios(part) for _, part in model.inner]
    return sum(counts) if isinstance(model, Sum) else max(counts, default=0)


def _totals(given: Sequence[Aggregate], name: str) -> tuple[Aggregate, ...]:
    if not all(isinstance(total, Aggregate) for total in given):
        raise KindError("each must be an aggregate loss, such as a Compound", name)
    return tuple(given)

"""A model that is calculated from seeded years, and how many it takes by default."""

import math
from dataclasses import dataclass, replace

from xlrisk import checks, limits
from xlrisk.aggregate.engines.interface import Engine
from xlrisk.aggregate.engines.sampler import Sampler, expected_count, most_years
from xlrisk.aggregate.engines.sampling import ENOUGH_BEYOND, SampledTotal
from xlrisk.aggregate.models.base import Aggregate
from xlrisk.arrays import Indices
from xlrisk.caching import cached_property
from xlrisk.contracts import YearLossTable
from xlrisk.errors import AccuracyError, DomainError

_FEWEST_YEARS, _USUAL_YEARS = 1_000, 100_000  # Ten and 1,000 of them lie beyond the 99% quantile.
_USUAL_LOSSES = 10_000_000
"""So many losses take about a second to draw."""
_USUAL_LEVEL = 0.995
"""A simulation whose years nobody chose must give its quantile at this level."""


@dataclass(frozen=True)
class Simulated(Aggregate):
    """It is any model, calculated from seeded years. Without `years`, it takes as many as a second allows.

    >>> from xlrisk.aggregate import Compound
    >>> from xlrisk.distributions import Exponential, Poisson
    >>> Simulated(Compound(Poisson(2), Exponential(100))).engine.accuracy(500).method
    'simulated: 100,000 years, seed 1'
    """

    total: Aggregate
    years: int | None = None
    seed: int = 1

    def __post_init__(self) -> None:
        count = expected_count(self)
        years = _usual_years(self) if self.years is None else self.years
        checks.whole("years", years, _FEWEST_YEARS, limits.SIMULATED_YEARS)
        checks.whole("seed", self.seed)
        checks.positive("frequency (its mean)", count)
        if years * count > limits.SIMULATED_LOSSES:
            rule = (
                f"that is over {limits.SIMULATED_LOSSES:,} losses: take fewer, or model only the large losses"
            )
            raise DomainError(rule, "years", int(years))
        object.__setattr__(self, "years", int(years))
        object.__setattr__(self, "seed", int(self.seed))

    @cached_property
    def engine(self) -> Engine:
        return SampledTotal(self.total, self.total.engine, self.years or 0, self.seed)

    @property
    def highest_priority(self) -> float:
        return self.total.highest_priority

    @property
    def inner(self) -> list[tuple[float, Aggregate]]:
        return [(1.0, self.total)]

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        return self.total.draw(sampler, years)


def solvable(model: Aggregate, years: int | None = None, seed: int | None = None) -> Aggregate:
    """Returns the model, simulated if it has no exact engine or if years or a seed are given."""
    if years is None and seed is None and model.engine.route != "none":
        return model
    total = simulated(model, years, seed)
    return total if years else with_years_for(total, _USUAL_LEVEL)


def with_years_for(total: Aggregate, probability: float) -> Aggregate:
    """Returns a simulation with more years, if the usual ones can't give its quantile at this probability."""
    if not _has_usual_years(total):
        return total
    assert isinstance(total, Simulated) and total.years
    needed = math.ceil(ENOUGH_BEYOND / (1 - probability) / _FEWEST_YEARS - 1e-6) * _FEWEST_YEARS
    if total.years < (years := min(needed, most_years(total))):
        try:
            total.engine.quantile(probability)
        except AccuracyError:
            return replace(total, years=years)
    return total


def solvable_beyond(model: Aggregate, amount: float) -> Aggregate:
    """Returns the model, or a simulation with all the years allowed if the usual ones seldom pass the amount."""
    total = model if model.engine.route != "none" else simulated(model)
    if not _has_usual_years(total):
        return total
    try:
        total.engine.require_resolved(amount)
    except AccuracyError:
        assert isinstance(total, Simulated)
        return replace(total, years=most_years(total))
    return total


def _has_usual_years(total: Aggregate) -> bool:
    return isinstance(total, Simulated) and total.years == _usual_years(total)


def simulated(model: Aggregate, years: int | None = None, seed: int | None = None) -> Simulated:
    """Parts that were simulated are drawn anew, independently.

    They pass on the most years that were chosen for them, and the sum of their different seeds, so that no such
    choice is idle.
    """
    earlier = _simulations(model)
    if years is None:
        years = max(
            (one.years for one in earlier if one.years and one.years != _usual_years(one)), default=None
        )
    return Simulated(model, years, sum({one.seed for one in earlier} or {1}) if seed is None else seed)


def _simulations(model: Aggregate) -> list[Simulated]:
    if isinstance(model, Simulated):
        return [model]
    return [found for _, part in model.inner for found in _simulations(part)]


def _usual_years(model: Aggregate) -> int:
    # A portfolio's count takes about a fifth as long to draw and cover as one loss.
    work = max(expected_count(model), len(model.ground_up) / 5, 1)
    affordable = int(_USUAL_LOSSES / work) // _FEWEST_YEARS * _FEWEST_YEARS
    return min(max(affordable, _FEWEST_YEARS), _USUAL_YEARS)

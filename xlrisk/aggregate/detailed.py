"""Models that know more of a loss than its amount: its sum insured, its expenses, or when it is paid."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from xlrisk import checks, limits
from xlrisk.aggregate.clauses import Classes, LossClass, engine_of
from xlrisk.aggregate.engines.annual import AnnualTotal
from xlrisk.aggregate.engines.interface import Engine
from xlrisk.aggregate.engines.sampler import Sampler
from xlrisk.aggregate.models import Aggregate
from xlrisk.arrays import Indices
from xlrisk.caching import cached_property
from xlrisk.contracts import Payoff, YearLossTable
from xlrisk.contracts.long_tails import Pattern, check_pattern
from xlrisk.contracts.losses import Details
from xlrisk.distributions import BandLoss, Frequency, Poisson, Scaled, Severity
from xlrisk.errors import KindError


@dataclass(frozen=True)
class RiskProfile(Aggregate):
    """Each band has a Poisson count of losses, their severity in money, and the sum insured of its risks.

    >>> from xlrisk.aggregate import Ceded
    >>> from xlrisk.contracts import Surplus
    >>> from xlrisk.distributions import Fixed
    >>> Ceded(RiskProfile((2, 1), (Fixed(10), Fixed(40)), (100, 400)), Surplus(500, line=100)).mean
    30.0
    """

    counts: tuple[float, ...]
    severities: tuple[Severity, ...]
    sums_insured: tuple[float, ...]

    def __post_init__(self) -> None:
        checks.between("the number of bands", len(self.counts), 1, limits.PORTFOLIO_ROWS)
        for name in ("severities", "sums_insured"):
            if len(getattr(self, name)) != len(self.counts):
                raise KindError(f"there must be one for each of the {len(self.counts):,} counts", name)
        checks.positive("counts", self.counts)
        checks.between("the sum of the counts", sum(self.counts), 0, limits.EXPECTED_COUNT)
        checks.positive("sums_insured", self.sums_insured)

    @cached_property
    def engine(self) -> Engine:
        return engine_of(self._classes())

    @property
    def ground_up(self) -> list[tuple[float, Frequency, Severity]]:
        return [(1.0, count, loss) for count, loss, _ in self._by_size]

    @cached_property
    def _by_size(self) -> list[tuple[Poisson, Severity, float]]:
        """A band whose risks are spread has a class for each size, in proportion to its sum insured."""
        classes: list[tuple[Poisson, Severity, float]] = []
        for count, loss, insured in zip(self.counts, self.severities, self.sums_insured, strict=True):
            if isinstance(loss, BandLoss):
                sizes = zip(loss.parts, loss.sizes, strict=True)
                scale = insured / loss.average
                classes += [(Poisson(count * share), own, size * scale) for (share, own), size in sizes]
            else:
                classes.append((Poisson(count), loss, insured))
        return classes

    @cached_property
    def details(self) -> frozenset[Details]:
        return frozenset(Details(insured) for _, _, insured in self._by_size)

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        tables = []
        for count, loss, insured in self._by_size:
            table = sampler.losses(count, loss, years)
            tables.append(replace(table, sum_insured=np.full(table.loss.size, insured)))
        return sampler.together(tables)

    def _classes(self) -> Classes:
        return [(1.0, [LossClass(count, loss, Details(insured)) for count, loss, insured in self._by_size])]


@dataclass(frozen=True)
class _Restated(Aggregate):
    """It has the losses of another model, times a factor, and may know one more detail of them."""

    total: Aggregate

    @property
    @abstractmethod
    def factor(self) -> float: ...

    def restated(self, details: Details) -> Details:
        return details

    @cached_property
    def engine(self) -> Engine:
        gross = self.total.engine
        return gross if self.factor == 1 else AnnualTotal(gross, Payoff(slopes=(self.factor,)))

    @property
    def inner(self) -> list[tuple[float, Aggregate]]:
        return [(1.0, self.total)]

    @cached_property
    def complete_above(self) -> float:
        return self.factor * self.total.complete_above

    @property
    def highest_priority(self) -> float:
        return self.factor * self.total.highest_priority if self.factor else math.inf

    @cached_property
    def details(self) -> frozenset[Details]:
        return frozenset(map(self.restated, self.total.details))

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        table = self.total.draw(sampler, years)
        return replace(table, loss=self.factor * table.loss)

    def _classes(self) -> Classes:
        return [
            (chance, [LossClass(n, Scaled(x, self.factor), self.restated(own)) for n, x, own in part])
            for chance, part in self.total.losses.classes or []
        ]


@dataclass(frozen=True)
class Rescaled(_Restated):
    """It is a total times a factor, as for discounting."""

    multiple: float

    @property
    def factor(self) -> float:
        return self.multiple


@dataclass(frozen=True)
class LargeLosses(_Restated):
    """It has only the losses above a threshold, so it prices no layer that attaches lower.

    >>> from xlrisk.aggregate import Compound
    >>> from xlrisk.distributions import Pareto, Poisson
    >>> WithALAE(LargeLosses(Compound(Poisson(2), Pareto(2, 100)), 100), 0.25).complete_above
    125.0
    """

    threshold: float

    def __post_init__(self) -> None:
        checks.positive("threshold", self.threshold)

    @property
    def factor(self) -> float:
        return 1.0

    @cached_property
    def complete_above(self) -> float:
        return max(self.threshold, self.total.complete_above)


@dataclass(frozen=True)
class PricedUpTo(_Restated):
    """It rests on a few annual totals, so it prices no cover with a higher priority."""

    priority: float

    def __post_init__(self) -> None:
        checks.positive("priority", self.priority)

    @property
    def factor(self) -> float:
        return 1.0

    @property
    def highest_priority(self) -> float:
        return min(self.priority, self.total.highest_priority)


@dataclass(frozen=True)
class WithALAE(_Restated):
    """Each loss brings allocated loss adjustment expenses of this ratio to it.

    >>> from xlrisk.aggregate import Compound
    >>> from xlrisk.distributions import Fixed, Poisson
    >>> WithALAE(Compound(Poisson(2), Fixed(100)), 0.25).mean
    250.0
    """

    ratio: float

    def __post_init__(self) -> None:
        checks.loading("ratio", self.ratio)
        if any(one.alae_share is not None for one in self.total.details):
            raise KindError("it has its ALAE already", "total")

    @property
    def factor(self) -> float:
        return 1 + self.ratio

    def restated(self, details: Details) -> Details:
        return details._replace(alae_share=self.ratio / self.factor)

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        table = super().draw(sampler, years)
        return replace(table, alae_share=np.full(table.loss.size, self.ratio / self.factor))


@dataclass(frozen=True)
class Paid(_Restated):
    """It has the same losses, each paid by the pattern. With `years`, only so many years' payments count.

    >>> from xlrisk.aggregate import Compound
    >>> from xlrisk.distributions import Fixed, Poisson
    >>> Paid(Compound(Poisson(2), Fixed(100)), (0.25, 0.5, 0.25)).paid_within(2).mean
    150.0
    """

    pattern: Pattern
    years: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "pattern", tuple(self.pattern))
        check_pattern(self.pattern)
        if any(one.pattern for one in self.total.details):
            raise KindError("it has a payment pattern already", "total")

    @property
    def factor(self) -> float:
        return math.fsum(self.pattern[: self.years]) if any(self.pattern[len(self._so_far) :]) else 1.0

    def restated(self, details: Details) -> Details:
        return details._replace(pattern=self._so_far)

    def paid_within(self, years: int) -> Aggregate:
        return replace(self, years=years)

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        table = super().draw(sampler, years)
        return replace(table, pattern=np.zeros(table.loss.size, np.intp), patterns=(self._so_far,))

    @property
    def _so_far(self) -> Pattern:
        return self.pattern[: self.years]

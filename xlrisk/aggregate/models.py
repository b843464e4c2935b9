"""Models of a year's aggregate loss. Each says what the losses are, nests in any other, and asks an engine."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from xlrisk import checks, limits, workings
from xlrisk.aggregate.clauses import (
    Classes,
    Losses,
    after,
    applied,
    priorities_of,
    refuse_covers_of_all_losses,
    require_attached_above,
    require_details,
    require_supported,
    share_left,
)
from xlrisk.aggregate.engines import choice
from xlrisk.aggregate.engines.adaptive.discrete import is_fixed_risk
from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal, portfolio_total
from xlrisk.aggregate.engines.interface import Engine
from xlrisk.aggregate.engines.sampler import Sampler, batches, expected_count
from xlrisk.aggregate.engines.sampling import SampledTotal
from xlrisk.arrays import Floats, Indices
from xlrisk.caching import cached_property
from xlrisk.contracts import Cover, YearLossTable
from xlrisk.contracts.losses import Details
from xlrisk.distributions import Binomial, Fixed, Frequency, LossDistribution, Severity
from xlrisk.distributions.condensed import is_condensed
from xlrisk.errors import AccuracyError, DomainError, KindError

_FEWEST_YEARS, _USUAL_YEARS = 1_000, 100_000  # Ten and 1,000 of them lie beyond the 99% quantile.
_USUAL_LOSSES = 10_000_000
"""So many losses take about a second to draw."""
_ONCE = Binomial(1, 1.0)


class Aggregate(LossDistribution):
    """Results hold to the tolerance with no grid to choose, or raise AccuracyError, unless it is `Simulated`.

    >>> from xlrisk.distributions import Exponential, Poisson
    >>> year: Aggregate = Compound(Poisson(2), Exponential(100))
    >>> f"{year.mean:.0f}, {year.sd:.0f}"
    '200, 200'
    """

    @cached_property
    @abstractmethod
    def engine(self) -> Engine: ...

    @property
    def inner(self) -> "Sequence[tuple[float, Aggregate]]":
        """Returns the models that it is made of, each after the chance that it holds."""
        return ()

    @abstractmethod
    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable: ...

    def sample(self, years: int, seed: int = 1) -> Iterator[YearLossTable]:
        """Yields the single losses of so many years, in batches."""
        return (table for table, _ in batches(self, years, seed))

    @property
    def ground_up(self) -> list[tuple[float, Frequency, Severity]]:
        return [(weight * chance, n, x) for weight, part in self.inner for chance, n, x in part.ground_up]

    @property
    def scenarios(self) -> choice.Scenarios | None:
        """Returns the total as independent losses after all its terms, if it is such a total."""
        return choice.scenarios_of(self.engine)

    @property
    def approximations(self) -> frozenset[str]:
        """Returns the named methods by which this total, or a part of it, stands in for another."""
        if not self.inner and any(is_condensed(loss) for _, _, loss in self.ground_up):
            return frozenset(["condensed listing"])
        return frozenset().union(*(part.approximations for _, part in self.inner))

    @cached_property
    def details(self) -> frozenset[Details]:
        """Returns what it knows of its losses beside their amounts, for each kind of loss that it has."""
        return frozenset().union(*(part.details for _, part in self.inner)) or frozenset([Details()])

    @cached_property
    def losses(self) -> Losses:
        return Losses(self.engine, self.details, self._classes)

    def _classes(self) -> Classes | None:
        """A model whose losses may differ in their details says which have which."""
        return None

    def paid_within(self, years: int) -> "Aggregate":
        """Returns the same model, on only the payments of so many years."""

        def restricted(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(restricted, value))
            return value.paid_within(years) if isinstance(value, Aggregate) else value

        model: Any = self
        return replace(model, **{one.name: restricted(getattr(self, one.name)) for one in fields(model)})

    def require_cover(self, cover: Cover) -> None:
        """Raises KindError, with what to give, if the cover needs what the model does not know."""
        if not cover.is_annual:
            self.require_single_losses()
        require_details(self.details, cover.needs)

    @cached_property
    def complete_above(self) -> float:
        """Returns the amount under which it is known to lack losses, as a model of large losses does."""
        return max((part.complete_above for _, part in self.inner), default=0.0)

    @property
    def highest_priority(self) -> float:
        """Returns the amount above which its data can't price a cover, as a few annual totals can't."""
        return math.inf

    def require_complete(self, cover: Cover, ceded: bool = True) -> None:
        """Raises DomainError if the cover would also pay on the losses that the model lacks.

        What a quota share leaves of the large losses is right without the small ones.
        """
        if ceded:
            require_supported(self.highest_priority, priorities_of(cover))
        if self.complete_above:
            require_attached_above(self.complete_above, cover, self.details)
            refuse_covers_of_all_losses(self.complete_above, cover, ceded)

    def require_single_losses(self) -> None:
        """Raises KindError if a part of it is known only as an aggregate loss."""
        for _, part in self.inner:
            part.require_single_losses()

    @property
    def is_simulated(self) -> bool:
        return self.engine.route == "simulated"

    def tail(self, amount: ArrayLike) -> Floats:
        """Returns P(S > amount) as an answer of its own, which a sample must be large enough for."""
        self.engine.require_resolved(amount)
        return self.sf(amount)

    def stop_loss(self, priority: ArrayLike, limit: ArrayLike = math.inf) -> Floats:
        """Returns E min((S − priority)⁺, limit)."""
        premium = self.layer_moment(limit, priority)
        require_supported(self.highest_priority, priority)
        self.engine.require_resolved_layer(priority, limit)
        return premium

    @workings.noted
    def tvar(self, probability: ArrayLike) -> Floats:
        """Returns the mean of the quantiles above the probability."""
        checks.require(
            "probability", probability, lambda p: (p >= 0) & (p < 1), "it must be from 0 to below 1"
        )
        return self.engine.tvar(probability)

    @workings.noted
    def sf(self, amount: ArrayLike) -> Floats:
        return self.engine.sf(amount)

    @workings.noted
    def cdf(self, amount: ArrayLike) -> Floats:
        return self.engine.cdf(amount)

    @workings.noted
    def quantile(self, probability: ArrayLike) -> Floats:
        return self.engine.quantile(probability)

    @workings.noted
    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        return self.engine.layer_moment(limit, attachment, order)

    def cumulant(self, order: int) -> float:
        return self.engine.mean if order == 1 else self.engine.cumulant(order)

    def log_mgf(self, rate: float) -> float:
        return self.engine.log_mgf(rate)

    @property
    def upper(self) -> float:
        return self.engine.upper

    @property
    def tail_index(self) -> float:
        return self.engine.tail_index


@dataclass(frozen=True)
class Compound(Aggregate):
    """It is the sum of a random count of independent losses.

    >>> from xlrisk.distributions import Lognormal, Poisson
    >>> f"{Compound(Poisson(100), Lognormal(0, 2)).quantile(0.999):.0f}"
    '5853'
    """

    frequency: Frequency
    severity: Severity

    def __post_init__(self) -> None:
        checks.between("frequency (its mean)", self.frequency.expected, 0, limits.EXPECTED_COUNT)

    @cached_property
    def engine(self) -> PortfolioTotal:
        return portfolio_total((self.frequency, self.severity))

    @property
    def ground_up(self) -> list[tuple[float, Frequency, Severity]]:
        return [(1.0, self.frequency, self.severity)]

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        return sampler.losses(self.frequency, self.severity, years)


@dataclass(frozen=True)
class ApproximateCompound(Compound):
    """It stands in for another total, by a method that the user named."""

    method: str

    @property
    def approximations(self) -> frozenset[str]:
        return super().approximations | {self.method}


@dataclass(frozen=True)
class Annual(Aggregate):
    """It is an aggregate loss with this distribution, such as a loss ratio. It takes only aggregate covers.

    >>> from xlrisk.distributions import Lognormal
    >>> f"{Annual(Lognormal.from_mean(mean=65, cv=0.25)).stop_loss(80):.5f}"
    '1.96721'
    """

    severity: Severity

    @cached_property
    def engine(self) -> PortfolioTotal:
        return portfolio_total((_ONCE, self.severity))

    @property
    def ground_up(self) -> list[tuple[float, Frequency, Severity]]:
        return [(1.0, _ONCE, self.severity)]

    def require_single_losses(self) -> None:
        raise KindError(
            "Annual(...) is an aggregate loss with no individual losses, so it takes only a stop loss or a "
            "quota share. For a cover on each loss, give a frequency and a severity. If it stands for the "
            "small losses, cover the large ones first, and add it to their net with AGG_SUM"
        )

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        return sampler.losses(_ONCE, self.severity, years)


@dataclass(frozen=True)
class IndividualRisks(Aggregate):
    """Each independent risk claims a fixed amount or nothing. Without `counts` there is one for each amount."""

    amounts: tuple[float, ...]
    probabilities: tuple[float, ...]
    counts: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        checks.between("the number of amounts", len(self.amounts), 1, limits.PORTFOLIO_ROWS)
        for name, values in (("probabilities", self.probabilities), ("counts", self.counts)):
            if values is not None and len(values) != len(self.amounts):
                raise KindError(f"there must be one for each of the {len(self.amounts):,} amounts", name)
        checks.positive("amounts", self.amounts)
        checks.fraction("probabilities", self.probabilities)
        checks.whole("counts", self.counts or 1, 0, limits.EXPECTED_COUNT)

    @cached_property
    def engine(self) -> PortfolioTotal:
        return portfolio_total(*((count, amount) for _, count, amount in self.ground_up))

    @property
    def ground_up(self) -> list[tuple[float, Frequency, Severity]]:
        rows = zip(self.counts or (1,) * len(self.amounts), self.probabilities, self.amounts, strict=True)
        return [(1.0, Binomial(int(count), chance), Fixed(amount)) for count, chance, amount in rows]

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        return sampler.together([sampler.losses(count, amount, years) for _, count, amount in self.ground_up])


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


@dataclass(frozen=True)
class Covered(Aggregate):
    """It is one side of a cover on a total."""

    total: Aggregate
    cover: Cover
    is_ceded: ClassVar[bool]

    def __post_init__(self) -> None:
        self.total.require_cover(self.cover)
        self.total.require_complete(self.cover, self.is_ceded)

    @cached_property
    def complete_above(self) -> float:
        return 0.0 if self.is_ceded else self.total.complete_above * share_left(self.cover)

    @property
    def highest_priority(self) -> float:
        """A quota share scales it."""
        share = abs(self.is_ceded - share_left(self.cover))
        return share * self.total.highest_priority if share else math.inf

    @cached_property
    def losses(self) -> Losses:
        return self.total.losses.ceded(self.cover) if self.is_ceded else self.total.losses.net(self.cover)

    @cached_property
    def details(self) -> frozenset[Details]:
        return frozenset(after(self.cover, one, self.is_ceded) for one in self.total.details)

    @cached_property
    def engine(self) -> Engine:
        return self.losses.engine

    @property
    def inner(self) -> list[tuple[float, Aggregate]]:
        return [(1.0, self.total)]

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        split = applied(self.cover, self.total.draw(sampler, years))
        return split.ceded if self.is_ceded else split.net


class Ceded(Covered):
    """It is what the cover pays.

    >>> from xlrisk.contracts import ExcessOfLoss
    >>> from xlrisk.distributions import Pareto, Poisson
    >>> f"{Ceded(Compound(Poisson(0.5), Pareto(1.2, 100)), ExcessOfLoss(100, 100, reinstatements=0)).mean:.4f}"
    '27.8476'
    """

    is_ceded = True


class Net(Covered):
    """It is what the cover leaves. Premiums, for reinstatements too, are not in it.

    >>> from xlrisk.contracts import ExcessOfLoss, QuotaShare
    >>> from xlrisk.distributions import Fixed, Poisson
    >>> after_quota_share = Net(Compound(Poisson(2), Fixed(100)), QuotaShare(0.3))
    >>> Net(after_quota_share, ExcessOfLoss(50, 40)).mean
    80.0
    """

    is_ceded = False


@dataclass(frozen=True)
class Simulated(Aggregate):
    """It is any model, calculated from seeded years. Without `years`, it takes as many as a second allows.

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
        if years * count > limits.SIMULATED_VALUES:
            rule = (
                f"that is over {limits.SIMULATED_VALUES:,} losses: take fewer, or model only the large losses"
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


def of_scenarios(scenarios: choice.Scenarios) -> Aggregate:
    """Returns the plainest model of these portfolios."""
    totals = [
        Compound(*part[0]) if len(part) == 1 else Sum(tuple(Compound(*one) for one in part))
        for _, part in scenarios
    ]
    return totals[0] if len(totals) == 1 else Mixture(tuple(totals), tuple(chance for chance, _ in scenarios))


def solvable(model: Aggregate, years: int | None = None, seed: int | None = None) -> Aggregate:
    """Returns the model, simulated if it has no exact engine or if years or a seed are given."""
    if years is None and seed is None and model.engine.route != "none":
        return model
    return simulated(model, years, seed)


def solvable_beyond(model: Aggregate, amount: float) -> Aggregate:
    """Returns `solvable`, with all the years that the limits allow if the usual ones seldom pass the amount."""
    total = solvable(model)
    if not isinstance(total, Simulated) or total.years != _usual_years(total):
        return total
    try:
        total.engine.require_resolved(amount)
    except AccuracyError:
        affordable = int(limits.SIMULATED_VALUES / expected_count(total)) // _FEWEST_YEARS * _FEWEST_YEARS
        return replace(total, years=min(affordable, limits.SIMULATED_YEARS))
    return total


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

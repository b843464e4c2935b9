"""The models that are made of no others."""

from dataclasses import dataclass
from functools import lru_cache

from xlrisk import checks, limits
from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal, portfolio_total
from xlrisk.aggregate.engines.sampler import Sampler
from xlrisk.aggregate.models.base import Aggregate
from xlrisk.arrays import Indices
from xlrisk.caching import cached_property
from xlrisk.contracts import YearLossTable
from xlrisk.distributions import Binomial, Fixed, Frequency, Severity
from xlrisk.errors import KindError

_ONCE = Binomial(1, 1.0)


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

    @cached_property
    def complete_above(self) -> float:
        return self.severity.complete_above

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


# Risks share their amounts, and a total that is read back from its text has the same ones.
_fixed = lru_cache(maxsize=512)(Fixed)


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
        return [(1.0, Binomial(int(count), chance), _fixed(amount)) for count, chance, amount in rows]

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        return sampler.together([sampler.losses(count, amount, years) for _, count, amount in self.ground_up])

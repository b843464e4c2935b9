"""From the premium on hand, at the expiring terms, to the gross premium at new ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import Frequency, Layer, NegBin, Severity
from xlrisk.errors import DomainError, InfiniteError
from xlrisk.numerics import crossing
from xlrisk.pricing.deductible.maintenance import Maintained
from xlrisk.pricing.deductible.rebate import RetainedLosses

_COUNT_WITHIN = 1e-8
_LEAST_EXCESS = 1e-3
"""A premium that is a smaller share of the losses would feel the rounding in what is kept."""
_SHORT_GRID = 50
"""Up to a limit of so many deductibles, grids that serve every count are quicker than a total for each."""


@dataclass(frozen=True)
class Terms:
    """What the policyholder keeps. `prefix` starts their names in an error."""

    deductible: float
    aggregate_limit: float = math.inf
    maintenance: float = 0.0
    prefix: str = ""
    _latest: list[tuple[Severity, Maintained, float]] = field(default_factory=list, init=False, compare=False)

    def __post_init__(self) -> None:
        checks.non_negative(f"{self.prefix}deductible", self.deductible)
        checks.non_negative(f"{self.prefix}maintenance", self.maintenance)
        if not self.aggregate_limit >= self.deductible or self.aggregate_limit == 0:
            rule = "it must be an amount of at least the deductible, or unlimited"
            raise DomainError(rule, f"{self.prefix}aggregate_limit", self.aggregate_limit)
        if self.maintenance > self.deductible:
            raise DomainError(
                "it must be at most the deductible", f"{self.prefix}maintenance", self.maintenance
            )

    def excess(self, severity: Severity, known: float | None = None) -> float:
        """Returns the mean part of a loss above the deductible. A book has those `known` from `layer_means`."""
        excess = float(severity.layer_moment(math.inf, self.deductible)) if known is None else known
        if math.isinf(excess):
            raise InfiniteError("the mean loss is infinite without one", "sum_insured")
        if excess == 0:
            rule = "no loss exceeds it, so the cover would be free"
            raise DomainError(rule, f"{self.prefix}deductible", self.deductible)
        return excess

    def premium_by_count(
        self, severity: Severity, excess: float | None = None
    ) -> Callable[[Frequency], float]:
        """Returns the net premium as a function of the number of losses."""
        excess = self.excess(severity, excess)
        if math.isinf(self.aggregate_limit):
            return lambda frequency: frequency.expected * excess
        is_short = self.aggregate_limit <= _SHORT_GRID * self.deductible
        # A relative error in what is kept would be too much of a far smaller premium, which is judged by itself.
        if self.maintenance or (is_short and excess >= severity.mean / 3):
            maintained, within = self._maintained(severity)
            return lambda count: (
                count.expected * excess + max(count.expected * within - maintained.kept(count), 0)
            )

        def limited(frequency: Frequency) -> float:
            if is_short and excess >= _LEAST_EXCESS * severity.mean:
                maintained, within = self._maintained(severity)
                if premium := maintained.rest_of(frequency.expected * (excess + within), frequency):
                    return premium
            retained = RetainedLosses(self.deductible, severity, frequency)
            return frequency.expected * excess + retained.mean * float(
                retained.reduction(floats(self.aggregate_limit))
            )

        return limited

    def _maintained(self, severity: Severity) -> tuple[Maintained, float]:
        """Returns the grids, and the mean loss kept. Policies that differ only in a higher sum insured share them."""
        if isinstance(severity, Layer) and not severity.attachment and severity.limit >= self.deductible:
            severity = severity.severity
        if not self._latest or self._latest[0][0] is not severity:
            maintained = Maintained(severity, self.deductible, self.aggregate_limit, self.maintenance)
            self._latest[:] = [(severity, maintained, float(severity.layer_moment(self.deductible)))]
        return self._latest[0][1:]

    def count_for(
        self, net_premium: float, severity: Severity, variance_ratio: float, excess: float | None = None
    ) -> float:
        """Returns the expected number of losses, from the ground up, that this premium pays for."""
        most = net_premium / self.excess(severity, excess)
        if math.isinf(self.aggregate_limit):
            return most
        premium = self.premium_by_count(severity, excess)

        def gap(count: float) -> float:
            return premium(NegBin(count, variance_ratio)) - net_premium

        # Of the whole premium, the aggregate limit at most is saved, unless a maintenance deductible follows it.
        start = min(most, (net_premium + self.aggregate_limit) / severity.mean)
        return crossing(gap, start, net_premium / severity.mean, most, 0.1, _COUNT_WITHIN)


@dataclass(frozen=True)
class Loadings:
    loading: float = 0.0
    expenses: float = 0.0
    fixed_expenses: float = 0.0

    def __post_init__(self) -> None:
        checks.loading("loading", self.loading)
        checks.require(
            "expenses", self.expenses, lambda x: (x >= 0) & (x < 1), "it must be from 0 to below 1"
        )
        checks.non_negative("fixed_expenses", self.fixed_expenses)

    def gross(self, net: float) -> float:
        return (net * (1 + self.loading) + self.fixed_expenses) / (1 - self.expenses)

    def net(self, gross: float) -> float:
        if gross <= self.gross(0):
            raise DomainError("it does not cover the expenses", "premium", gross)
        return (gross * (1 - self.expenses) - self.fixed_expenses) / (1 + self.loading)


class Quote(NamedTuple):
    loss_count: float
    full_premium: float
    """Net, with no deductible."""
    net_premium: float


def layer_means(severity: Severity, factors: Floats, sums_insured: Floats, deductibles: Floats) -> Floats:
    """Returns the mean of each scaled and capped loss above each deductible, for a whole book at once."""
    return factors * severity.layer_moment(
        np.maximum(sums_insured - deductibles, 0) / factors, deductibles / factors
    )


def quote(
    net_on_hand: float,
    expiring: Terms,
    terms: Terms,
    severity: Severity,
    variance_ratio: float,
    means: list[float],
) -> Quote:
    """The severity is capped at the sum insured already. Its `means` are above 0 and above each deductible."""
    checks.positive("premium", net_on_hand)
    whole, above_expiring, above_new = means
    count = expiring.count_for(net_on_hand, severity, variance_ratio, above_expiring)
    premium = terms.premium_by_count(severity, above_new)
    return Quote(count, count * whole, premium(NegBin(count, variance_ratio)))

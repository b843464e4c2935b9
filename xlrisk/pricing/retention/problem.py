"""What is to be reinsured, at what margins, and one way of doing it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from xlrisk import checks
from xlrisk.aggregate import Aggregate
from xlrisk.caching import cached_property
from xlrisk.errors import CAP_THE_LOSSES, InfiniteError, KindError
from xlrisk.pricing.retention.retained import Retained, RetainedTotals
from xlrisk.pricing.retention.whole_book import WholeBook

METHODS = ("exact", "above_mean", "normal", "edgeworth")
_HIGHEST_LOADING = 100
_FARTHEST = 1e60  # Its fourth power must not overflow.
_ON_TARGET = 1e-9


class Structure(NamedTuple):
    """A retention or priority that is infinite is a cover that is not bought."""

    retention: float
    priority: float
    xl_cost: float
    stoploss_cost: float
    stoploss_premium: float
    mean: float
    """This is the mean aggregate claim amount after the retention, before the stop loss."""

    @property
    def cost(self) -> float:
        return self.xl_cost + self.stoploss_cost


@dataclass(frozen=True)
class RetentionProblem:
    year: Aggregate
    target_sd: float
    xl_loading: float
    stoploss_sd_loading: float
    method: str = "exact"
    stoploss_limit: float = math.inf

    def __post_init__(self) -> None:
        checks.positive("target_sd", self.target_sd)
        checks.between("target_sd", self.target_sd, 1 / _FARTHEST, _FARTHEST)
        checks.between("xl_loading", self.xl_loading, 0, _HIGHEST_LOADING)
        checks.between("stoploss_sd_loading", self.stoploss_sd_loading, 0, _HIGHEST_LOADING)
        checks.require("stoploss_limit", self.stoploss_limit, lambda x: x > 0, "it must be above 0")
        if self.is_limited and self.method in ("normal", "edgeworth"):
            raise KindError("the series is for an unlimited stop loss; use exact or above_mean", "method")
        if self.book.retained(math.inf).tail_index <= 1:
            raise InfiniteError(
                f"its mean is infinite, and so is the cost of any excess of loss cover; {CAP_THE_LOSSES}",
                "severity",
            )

    @cached_property
    def totals(self) -> RetainedTotals:
        return _totals(self.year, 4 if self.method == "edgeworth" else 2)

    @property
    def book(self) -> WholeBook:
        return self.totals.book

    @property
    def is_limited(self) -> bool:
        return self.stoploss_limit < math.inf

    @property
    def has_edge(self) -> bool:
        """Returns whether a retention can be too high for any allowed stop loss to meet the target."""
        return self.from_mean_up or self.is_limited

    @property
    def from_mean_up(self) -> bool:
        """Returns whether Verbeek's restriction holds, that no priority lies below the retained mean."""
        return self.method != "exact"

    def retained(self, retention: float) -> Retained:
        return self.totals.at(retention)

    def meets_target(self, retention: float) -> bool:
        """Returns whether the retention does so with no stop loss."""
        return self.retained(retention).sd <= self.target_sd * (1 + _ON_TARGET)

    def xl_only(self, retention: float) -> Structure:
        cost = self.xl_loading * self.totals.ceded(retention)
        return Structure(retention, math.inf, cost, 0.0, 0.0, self.retained(retention).mean)

    def with_stop_loss(self, retention: float, priority: float, premium: float, variance: float) -> Structure:
        """It is costed by eq. 21, from the stop loss's net premium and variance."""
        loading = self.stoploss_sd_loading
        cost = loading * math.sqrt(max(variance, 0)) if loading else 0.0
        return self.xl_only(retention)._replace(
            priority=priority, stoploss_cost=cost, stoploss_premium=max(premium, 0.0)
        )


@lru_cache(maxsize=2)  # Problems that differ in their margins share them.
def _totals(year: Aggregate, orders: int) -> RetainedTotals:
    return RetainedTotals(WholeBook.of(year), orders)


@dataclass(frozen=True)
class Pricer(ABC):
    problem: RetentionProblem

    def reach(self, lowest: float, highest: float) -> float:
        """Returns the highest of these retentions at which the method can be trusted."""
        return highest

    @abstractmethod
    def cover(self, retention: float) -> Structure:
        """It has the priority that meets the target (eq. 19), or the lowest that the method allows."""

    @abstractmethod
    def overshoot(self, retention: float) -> float:
        """Returns the least variance that an allowed priority keeps, over the target's, less 1."""

    @abstractmethod
    def slope(self, retention: float) -> float:
        """It has the sign of the cost's slope. The cost is flat at its least, so this finds the place far better."""

    @abstractmethod
    def slopes(self, retentions: Sequence[float]) -> list[float]:
        """Returns the same for a whole scan, more quickly."""

"""For one retention: the priority that meets the target, and what the two covers cost (eq. 19 and 21)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import eval_hermitenorm, ndtr

from xlrisk import checks
from xlrisk.aggregate import Compound, compound
from xlrisk.aggregate.approximations import normal_density, normal_stop_loss
from xlrisk.distributions import Frequency, Layer, Severity
from xlrisk.errors import DomainError, InfiniteError, KindError

METHODS = ("exact", "normal", "edgeworth")
_STEP = 1e-5


class Cover(NamedTuple):
    """A retention or priority that is infinite is a cover that is not bought."""

    retention: float
    priority: float
    xl_cost: float
    stoploss_cost: float
    stoploss_premium: float
    mean: float
    """Of the year's total after the retention, before the stop loss."""

    @property
    def cost(self) -> float:
        return self.xl_cost + self.stoploss_cost


@dataclass(frozen=True)
class RetentionProblem:
    frequency: Frequency
    severity: Severity
    target_sd: float
    xl_loading: float
    stoploss_sd_loading: float
    method: str = "exact"

    def __post_init__(self) -> None:
        checks.positive("target_sd", self.target_sd)
        checks.non_negative("xl_loading", self.xl_loading)
        checks.non_negative("stoploss_sd_loading", self.stoploss_sd_loading)
        if self.method not in METHODS:
            raise KindError(f"it must be one of {', '.join(METHODS)}", "method", self.method)
        if self.severity.tail_index <= 1:
            raise InfiniteError(
                "its mean is infinite, and so is the cost of any excess of loss cover", "severity"
            )

    def retained(self, retention: float) -> Compound:
        return retained_total(self.frequency, self.severity, retention)

    def xl_only(self, retention: float) -> Cover:
        ceded = 0.0 if math.isinf(retention) else float(self.severity.layer_moment(math.inf, retention))
        cost = self.xl_loading * self.frequency.expected * ceded
        return Cover(retention, math.inf, cost, 0.0, 0.0, self.retained(retention).mean)

    def headroom(self, retention: float) -> float:
        """How far the variance is under the target with the lowest priority allowed, which is the mean."""
        total = self.retained(retention)
        return self._variance_taken(total, total.mean) - (total.variance - self.target_sd**2)

    def cover(self, retention: float, at_mean: bool = False) -> Cover | None:
        """None where no priority from the mean up meets the target. `at_mean` where the mean is known to."""
        total = self.retained(retention)
        excess = total.variance - self.target_sd**2
        if excess <= 1e-12 * self.target_sd**2:
            return self.xl_only(retention)
        if math.isinf(excess):
            return None
        priority = total.mean if at_mean else self._priority(total, excess)
        if priority is None:
            return None
        first, second = self._stop_loss_moments(total, priority)
        cost = self.stoploss_sd_loading * math.sqrt(max(second - first**2, 0))
        return self.xl_only(retention)._replace(priority=priority, stoploss_cost=cost, stoploss_premium=first)

    def slope(self, retention: float) -> float:
        """Has the sign of the cost's slope. The cost is flat at its least, so this finds the place far better."""
        if self.method != "exact":
            above, below = (self._cover_or_edge(retention * (1 + step)) for step in (_STEP, -_STEP))
            return above.cost - below.cost
        # Raising the retention moves the total only in years with a loss at it: that loss plus the others.
        cover = self._cover_or_edge(retention)
        total = self.retained(retention)
        others = Compound(self.frequency.others(), total.severity)
        priority, premium = cover.priority, cover.stoploss_premium
        if not cover.stoploss_cost:
            return math.inf if self.stoploss_sd_loading else -self.xl_loading
        room = priority - retention
        reaching, beyond = float(others.sf(room)), float(others.stop_loss(max(room, 0))) + max(-room, 0)
        kept_mean, tail = total.mean - premium, float(total.sf(priority))
        kept_change = retention + others.mean - beyond - priority * reaching - kept_mean * (1 - reaching)
        priority_fall = kept_change / (tail * (priority - kept_mean)) if tail else 0.0
        variance_change = beyond - premium * reaching + premium * (1 - tail) * priority_fall
        return self.stoploss_sd_loading**2 * variance_change / cover.stoploss_cost - self.xl_loading

    def _cover_or_edge(self, retention: float) -> Cover:
        return self.cover(retention) or self.cover(retention, at_mean=True) or self.xl_only(retention)

    def _priority(self, total: Compound, excess: float) -> float | None:
        def gap(priority: float) -> float:
            """The cube root is nearer a straight line, and unlike the logarithm is defined at 0."""
            return math.cbrt(self._variance_taken(total, priority) / excess) - 1

        if gap(total.mean) < 0:
            return None
        low, step = total.mean, total.sd
        while gap(low + step) > 0:
            low, step = low + step, 2 * step
        return root(gap, low, low + step, 1e-9 * total.sd)

    def _variance_taken(self, total: Compound, priority: float) -> float:
        """Var S − Var min(S, priority)."""
        first, second = self._stop_loss_moments(total, priority)
        return second + first * (first + 2 * (priority - total.mean))

    def _stop_loss_moments(self, total: Compound, priority: float) -> tuple[float, float]:
        if self.method == "exact":
            return float(total.stop_loss(priority)), float(total.layer_moment(math.inf, priority, 2))
        t = (priority - total.mean) / total.sd
        first = float(normal_stop_loss(t))
        second = float(ndtr(-t)) - t * first
        if self.method == "edgeworth":
            # The terms of eq. 3, which eq. 13 and 14 drop.
            skewness, kurtosis = total.skewness, total.cumulant(4) / total.variance**2
            if math.isinf(kurtosis):
                raise InfiniteError(
                    "it needs the fourth moment of the losses, which is infinite", "method", self.method
                )
            weights = normal_density(t) * np.array([skewness / 6, kurtosis / 24, skewness**2 / 72])
            first += float(weights @ eval_hermitenorm([1, 2, 4], t))
            second += 2 * float(weights @ eval_hermitenorm([0, 1, 3], t))
            if min(first, second - first**2) < -1e-9 and t < 2:
                raise DomainError("the total is too skew for the series; use exact", "method", self.method)
        return total.sd * first, total.variance * second


def retained_total(frequency: Frequency, severity: Severity, retention: float) -> Compound:
    return compound(frequency, severity if math.isinf(retention) else Layer(severity, retention, 0.0))


def root(function: Callable[[float], float], low: float, high: float, within: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=within, rtol=1e-15, maxiter=200))

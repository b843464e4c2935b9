"""The stop loss by Verbeek's normal approximation (eq. 13 and 14), or with the terms of eq. 3 that he drops."""

import math
from collections.abc import Sequence

from xlrisk.errors import DomainError
from xlrisk.numerics import crossing
from xlrisk.pricing.retention.problem import Pricer, Structure
from xlrisk.pricing.retention.retained import Retained

_STEP = 1e-5
_MOST_SKEWNESS = 1.0
_MOST_KURTOSIS = 2.0
_ROUNDING = 1e-3


class SeriesPricer(Pricer):
    def reach(self, lowest: float, highest: float) -> float:
        if self.problem.method == "normal":
            return highest
        if _excess_over_limits(self.problem.retained(lowest)) >= 0:
            raise too_skew()
        return crossing(lambda u: _excess_over_limits(self.problem.retained(u)), lowest, lowest, highest)

    def cover(self, retention: float) -> Structure:
        problem = self.problem
        if problem.meets_target(retention):
            return problem.xl_only(retention)
        return problem.with_stop_loss(retention, *self._stop_loss(problem.retained(retention)))

    def overshoot(self, retention: float) -> float:
        total = self.problem.retained(retention)
        if total.variance == math.inf:
            return math.inf
        return total.variance * (1 - _share_taken(0.0, self._weights(total))) / self.problem.target_sd**2 - 1

    def slope(self, retention: float) -> float:
        return self.slopes([retention])[0]

    def slopes(self, retentions: Sequence[float]) -> list[float]:
        totals = self.problem.totals.at_each([u * (1 + side * _STEP) for u in retentions for side in (-1, 1)])
        costs = [self._cost(total) for total in totals]
        return [above - below for below, above in zip(costs[::2], costs[1::2], strict=True)]

    def _cost(self, total: Retained) -> float:
        """It lacks a constant: the excess of loss margin on the gross mean."""
        problem = self.problem
        variance = self._stop_loss(total)[2] if total.sd > problem.target_sd else 0.0
        return problem.stoploss_sd_loading * math.sqrt(max(variance, 0)) - problem.xl_loading * total.mean

    def _stop_loss(self, total: Retained) -> tuple[float, float, float]:
        """Returns its priority, and the mean and the variance of what it pays."""
        weights, excess = self._weights(total), 1 - self.problem.target_sd**2 / total.variance
        t = crossing(lambda shifted: excess - _share_taken(shifted - 1, weights), 1.0, 1.0, math.inf) - 1
        first, second = _stop_loss_moments(t, weights)
        return total.mean + t * total.sd, total.sd * first, total.variance * (second - first**2)

    def _weights(self, total: Retained) -> list[float]:
        """Returns the weights of the further terms of the series."""
        if self.problem.method == "normal":
            return []
        if _excess_over_limits(total) > _ROUNDING:
            raise too_skew()
        skewness, kurtosis = _shape(total)
        return [skewness / 6, kurtosis / 24, skewness**2 / 72]


def too_skew() -> DomainError:
    return DomainError(
        f"the series needs a retained aggregate loss with a skewness of at most {_MOST_SKEWNESS:g} and an excess "
        f"kurtosis of at most {_MOST_KURTOSIS:g}; use exact",
        "method",
        "edgeworth",
    )


def _excess_over_limits(total: Retained) -> float:
    """It is above 0 where the series cannot be trusted."""
    skewness, kurtosis = _shape(total)
    return max(abs(skewness) / _MOST_SKEWNESS, abs(kurtosis) / _MOST_KURTOSIS) - 1


def _shape(total: Retained) -> tuple[float, float]:
    """Returns the skewness and the excess kurtosis."""
    _, variance, third, fourth = total.cumulants
    if math.isinf(fourth):
        return math.inf, math.inf
    return third / variance / total.sd, fourth / variance / variance


def _share_taken(t: float, weights: list[float]) -> float:
    """Returns the share of the variance that a stop loss t sd above the mean takes: 1 − δ² (eq. 18)."""
    first, second = _stop_loss_moments(t, weights)
    return second + first * (first + 2 * t)


def _stop_loss_moments(t: float, weights: list[float]) -> tuple[float, float]:
    density, tail, square = (
        math.exp(-t * t / 2) / math.sqrt(2 * math.pi),
        math.erfc(t / math.sqrt(2)) / 2,
        t * t,
    )
    first = density - t * tail
    second = tail - t * first
    if weights:  # Each multiplies a Hermite polynomial.
        a, b, c = weights
        first += density * (a * t + b * (square - 1) + c * (square * (square - 6) + 3))
        second += 2 * density * (a + b * t + c * t * (square - 3))
    return first, second

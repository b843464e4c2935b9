"""Lundberg's adjustment coefficient."""

import math

from xlrisk import checks
from xlrisk.distributions import LossDistribution
from xlrisk.errors import AccuracyError, DomainError, InfiniteError

_SMALLEST_SHARE = 1e-9
"""A coefficient this far below the one that the variance suggests is that of a heavy tail."""


def adjustment_coefficient(total: LossDistribution, premium: float) -> float:
    """The R above 0 with E exp(R S) = exp(R premium). It is infinite if the total never exceeds the premium."""
    from scipy.optimize import brentq

    checks.positive("premium", premium)
    if total.upper <= premium:
        return math.inf
    if not premium > total.mean:
        rule = f"it must be above the expected loss of {total.mean:.12g}, or ruin is certain"
        raise DomainError(rule, "premium", premium)
    guess = 2 * (premium - total.mean) / total.variance
    if not guess or math.isinf(total.log_mgf(guess * _SMALLEST_SHARE)):
        raise _heavy_tail()

    def gap(rate: float) -> float:
        return total.log_mgf(rate) / rate - premium if rate else total.mean - premium

    # The root lies below any rate at which the moment is infinite or out of reach.
    low, high, rate = 0.0, math.inf, guess
    failure: Exception = _heavy_tail()
    while high - low > 1e-9 * rate:
        try:
            value = gap(rate)
        except AccuracyError as error:
            value, failure = math.inf, error
            if low > 0.9 * rate or rate < 1e-3 * guess:
                break
        if 0 <= value < math.inf:
            return float(brentq(gap, low, rate, xtol=1e-300, rtol=1e-10))
        low, high = (rate, high) if value < 0 else (low, rate)
        rate = 2 * rate if math.isinf(high) else (low + high) / 2
    raise failure


def _heavy_tail() -> InfiniteError:
    return InfiniteError(
        "the tail is too heavy for an adjustment coefficient to exist; cap the losses", "severity"
    )

"""Severities that start at a threshold, and so lack the small losses that a ratio of limited means needs."""

from functools import lru_cache

from numpy.typing import ArrayLike

from xlrisk.arrays import floats
from xlrisk.distributions import GPD, Layer, Scaled, Severity, Truncated, Uniform
from xlrisk.errors import DomainError

_SLIGHT = 0.01
"""Losses below this share of the mean are too small to be missed."""
_FAR = 1e4  # The mean is limited at this many thresholds, since it may be infinite.
_REMEDY = "Give the loss from the ground up: SEV_SPLICE adds the smaller losses to a tail"


@lru_cache(256)
def threshold_of(severity: object) -> float:
    """Returns the amount below which it says nothing. Listed amounts and a uniform range are whole models."""
    if not isinstance(severity, Severity) or isinstance(severity, Uniform):
        return 0.0
    if isinstance(severity, Truncated) and severity.lower:
        return severity.lower
    least = float(severity.quantile(0.0))
    return 0.0 if severity.cdf(least) > 0 else least


def require_known(severity: object, amounts: ArrayLike, name: str, otherwise: str = "") -> None:
    """A single-parameter Pareto may be the whole loss, as in the textbooks, so it serves above its threshold."""
    if not isinstance(severity, Severity):
        return
    severity.require_complete(name=name)
    threshold, amounts = threshold_of(severity), floats(amounts)
    if not threshold:
        return
    lacks = f"it knows no loss below {threshold:,.12g}"
    if (below := amounts[(amounts > 0) & (amounts < threshold * (1 - 1e-12))]).size:
        raise DomainError(f"{lacks}, so it cannot rate {below.min():,.12g}. {_REMEDY}{otherwise}", name)
    if _is_a_tail(severity) and threshold > _SLIGHT * severity.layer_moment(_FAR * threshold):
        raise DomainError(f"{lacks}, and those count in every ratio. {_REMEDY}{otherwise}", name)


def _is_a_tail(severity: Severity) -> bool:
    """These are typed for the large losses alone."""
    if isinstance(severity, Truncated) and severity.lower:
        return True
    if isinstance(severity, Truncated | Scaled | Layer):
        return _is_a_tail(severity.severity)
    return isinstance(severity, GPD)

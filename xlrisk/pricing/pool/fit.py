"""The paper's fit of two exponentials to a member's largest claims: Bohman and Grenander, section 2.2."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammainc

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import GPD, Fixed, Mixture, Severity
from xlrisk.errors import DomainError
from xlrisk.pricing.groups import run_totals
from xlrisk.pricing.pool.member import Member

DEFAULT_LARGEST = 100

Counts = NDArray[np.int64]


def two_exponentials(mean: float, sd: float, threshold: float = 0.0) -> Severity:
    """Returns the threshold plus a mixture of two exponentials with this mean and sd (eqs. 2.2.3 and 2.2.4)."""
    checks.non_negative("threshold", threshold)
    checks.non_negative("sd", sd)
    checks.finite("mean", mean)
    if mean < threshold or (mean == threshold and sd > 0):
        raise DomainError(f"it must be above the threshold, {threshold:,.12g}", "mean", mean)
    if mean == threshold:
        return Fixed(threshold)
    if sd < (mean - threshold) * (1 - 1e-9):
        rule = (
            f"no mixture of exponentials has an sd below its mean excess, {mean - threshold:,.12g}. "
            "Raise the threshold, or take a gamma severity with this mean and sd"
        )
        raise DomainError(rule, "sd", sd)
    weights, means = _mixture(floats(mean - threshold), floats(sd / (mean - threshold)))
    parts = tuple(GPD(0.0, float(scale), threshold) for scale in means)
    return parts[0] if parts[0] == parts[1] else Mixture(parts, tuple(weights.tolist()))


def fit_largest(claims: ArrayLike, largest: int = DEFAULT_LARGEST) -> Severity:
    """Returns the two exponentials that start at the least of the largest claims and have their mean and variance.

    Claims that vary less than an exponential get one exponential, as in the paper.
    """
    checks.non_negative("claims", claims)
    checks.whole("largest", largest, 2)
    top = np.sort(floats(claims), axis=None)[-largest:]
    if top.size < 2:
        raise DomainError("a fit needs two claims or more", "claims")
    excess = top - top[0]
    least, mean = float(top[0]), float(top[0] + excess.mean())
    return two_exponentials(mean, max(float(excess.std()), mean - least) if mean > least else 0.0, least)


def fitted_moments(member: Member, claims: Floats, counts: Counts, largest: int) -> tuple[Floats, Floats]:
    """Returns each year's fitted mean and sd of the claims on the pool.

    `claims` holds one year after another, each descending, and `counts` says how many each year has. A year's
    fit takes its `largest` claims, and more where more than those reach the pool.
    """
    taken = counts
    if counts.max(initial=0) > largest:
        ranks = np.arange(claims.size) - np.repeat(np.cumsum(counts) - counts, counts)
        kept = (ranks < largest) | (claims > member.lower)
        claims, taken = claims[kept], run_totals(floats(kept), counts).astype(np.int64)
    divisor = np.maximum(taken, 1)
    threshold = np.zeros(counts.size)
    threshold[taken > 0] = claims[np.cumsum(taken)[taken > 0] - 1]
    excess = claims - np.repeat(threshold, taken)
    mean_excess = run_totals(excess, taken) / divisor
    spread = np.where(mean_excess > 0, mean_excess, 1.0)
    variation = np.sqrt(run_totals((excess / np.repeat(spread, taken) - 1) ** 2, taken) / divisor)
    mean, variance = _layer(member, threshold, spread, variation)
    # Claims that are all alike are their own distribution.
    mean = np.where(mean_excess > 0, mean, member.recoveries(threshold))
    variance = np.where(mean_excess > 0, variance, 0.0)
    return taken * mean, np.sqrt(taken * variance)


def _mixture(mean: Floats, variation: Floats) -> tuple[Floats, Floats]:
    """Returns the weights and means, long then short, along a new first axis."""
    product = 2 / (np.maximum(variation, 1.0) ** 2 + 7)
    common = 0.5 + np.sqrt(0.25 - product)
    weights = np.array([product / common, common])  # 1 − p from p (1 − p), which keeps its digits
    return weights, mean * weights[::-1] / weights


def _layer(member: Member, threshold: Floats, mean: Floats, variation: Floats) -> tuple[Floats, Floats]:
    """Returns the mean and variance of the pool's part of one fitted claim (eqs. 2.2.5 to 2.2.7), for many fits."""
    weights, means = _mixture(mean, variation)
    certain = member.recoveries(threshold)
    reached = weights * np.exp(-np.maximum(member.lower - threshold, 0.0) / means)
    room = (member.width - certain) / means
    first = (reached * means * -np.expm1(-room)).sum(axis=0)
    second = (reached * 2 * means**2 * gammainc(2, room)).sum(axis=0)
    return certain + first, np.maximum(second - first**2, 0.0)

"""Poisson and binomial terms that keep their digits at any size.

The method is Loader's (2000): Stirling's formula with its error apart, so that nothing large is subtracted.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from xlrisk.arrays import Floats, floats
from xlrisk.distributions.numerics import quietly

_STIRLING_SERIES = (-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
_ODD_RECIPROCALS = 1 / np.arange(33.0, 2.0, -2.0)


def _stirling_error(count: Floats) -> Floats:
    """log count! − (count log count − count): 0 at 0."""
    series = np.polyval(_STIRLING_SERIES, 1 / count**2) / count + np.log(2 * math.pi * count) / 2
    return np.where(count < 15, special.gammaln(count + 1) - special.xlogy(count, count) + count, series)


def _deviance(count: Floats, mean: Floats, gap: Floats) -> Floats:
    """count log(count / mean) − gap, where gap is count − mean."""
    ratio = gap / (count + mean)
    series = ratio * (gap + 2 * count * ratio**2 * np.polyval(_ODD_RECIPROCALS, ratio**2))
    return np.where(abs(ratio) < 0.3, series, np.where(count > 0, count * np.log(count / mean), 0.0) - gap)


@quietly
def log_poisson_term(count: ArrayLike, mean: ArrayLike) -> Floats:
    """log(mean^count exp(−mean) / count!), for any real count of 0 or more."""
    count, mean = floats(count), floats(mean)
    return -_stirling_error(count) - _deviance(count, mean, count - mean)


@quietly
def log_binomial_term(hits: ArrayLike, misses: ArrayLike, hit: ArrayLike, miss: ArrayLike) -> Floats:
    """log(C(hits + misses, hits) hit^hits miss^misses), for real counts.

    The two chances are scaled to sum to 1 only here, since dividing first would cost digits in a large count.
    """
    hits, misses, hit, miss = floats(hits), floats(misses), floats(hit), floats(miss)
    trials, both = hits + misses, hit + miss
    gap = (hits * miss - misses * hit) / both
    errors = _stirling_error(trials) - _stirling_error(hits) - _stirling_error(misses)
    return errors - _deviance(hits, trials * hit / both, gap) - _deviance(misses, trials * miss / both, -gap)

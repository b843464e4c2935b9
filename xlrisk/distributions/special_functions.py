"""The incomplete gamma functions and the Poisson and binomial terms, which keep their digits at any size.

scipy's incomplete gamma series stops short for a large shape and an argument over 4.5 standard deviations
below it: by 4% at a shape of 1e7. There Temme's uniform expansion takes over, to two terms. The Poisson and
binomial terms are Loader's (2000): Stirling's formula with its error apart, so nothing large is subtracted.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from xlrisk import work
from xlrisk.arrays import Floats, floats
from xlrisk.distributions.numerics import quietly

_LARGE_SHAPE = 1e5  # From here on, two terms of Temme's expansion are enough.
_SMALL_SHAPES, _NEAR = (0.02, 1.25), 1.1
"""There scipy's series for the share above is some twenty times slower, and 1 less the share below keeps 13 digits."""
_NEWTON_STEPS = 6  # Each doubles the digits, and the start has one or more.
_STIRLING_SERIES = (-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
_ODD_RECIPROCALS = 1 / np.arange(33.0, 2.0, -2.0)


def share_below(shape: Floats | float, argument: Floats | float) -> Floats:
    plain = special.gammainc(shape, argument)
    work.add(work.SPECIAL_FUNCTION * plain.size)
    if _is_modest(shape):
        return plain
    return np.where(_is_far_below(shape, argument), _expansion(shape, argument), plain)


def share_above(shape: Floats | float, argument: Floats | float) -> Floats:
    if isinstance(shape, float) and _SMALL_SHAPES[0] < shape < _SMALL_SHAPES[1] and np.ndim(argument):
        near, plain = np.less(argument, _NEAR), np.empty(np.shape(argument))
        plain[near] = 1 - special.gammainc(shape, np.asarray(argument)[near])
        plain[~near] = special.gammaincc(shape, np.asarray(argument)[~near])
    else:
        plain = special.gammaincc(shape, argument)
    work.add(work.SPECIAL_FUNCTION * plain.size)
    if _is_modest(shape):
        return plain
    return np.where(_is_far_below(shape, argument), 1 - _expansion(shape, argument), plain)


def argument_below(shape: float, share: Floats) -> Floats:
    """Returns the inverse of `share_below`. Where scipy's is off, Newton's method on the logarithm mends it."""
    argument = floats(special.gammaincinv(shape, share))
    if _is_modest(shape):
        return argument
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            logs = np.log(share_below(shape, argument))
            step = (logs - np.log(share)) * np.exp(logs - log_poisson_term(shape - 1, argument))
            argument = np.where(_is_far_below(shape, argument) & np.isfinite(step), argument - step, argument)
    return argument


def _is_modest(shape: Floats | float) -> bool:
    return bool((shape.max(initial=0) if isinstance(shape, np.ndarray) else shape) < _LARGE_SHAPE)


def _is_far_below(shape: Floats | float, argument: Floats | float) -> NDArray[np.bool_]:
    return (shape >= _LARGE_SHAPE) & (argument > shape / 2) & (argument < shape - 4 * np.sqrt(shape))


@np.errstate(all="ignore")
def _expansion(shape: Floats | float, argument: Floats | float) -> Floats:
    gap = np.subtract(argument, shape) / shape
    eta = -np.sqrt(2 * (gap - np.log1p(gap)))
    terms = 1 / gap - 1 / eta + (1 / eta**3 - 1 / gap**3 - 1 / gap**2 - 1 / (12 * gap)) / shape
    score = eta * np.sqrt(shape)
    return special.ndtr(score) - np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi * shape) * terms


def _stirling_error(count: Floats) -> Floats:
    """Returns log count! − (count log count − count): 0 at 0."""
    series = np.polyval(_STIRLING_SERIES, 1 / count**2) / count + np.log(2 * math.pi * count) / 2
    return np.where(count < 15, special.gammaln(count + 1) - special.xlogy(count, count) + count, series)


def _deviance(count: Floats, mean: Floats, gap: Floats) -> Floats:
    """Returns count log(count / mean) − gap, where gap is count − mean."""
    ratio = gap / (count + mean)
    series = ratio * (gap + 2 * count * ratio**2 * np.polyval(_ODD_RECIPROCALS, ratio**2))
    return np.where(abs(ratio) < 0.3, series, np.where(count > 0, count * np.log(count / mean), 0.0) - gap)


@quietly
def log_poisson_term(count: ArrayLike, mean: ArrayLike) -> Floats:
    """Returns log(mean^count exp(−mean) / count!), for any real count of 0 or more."""
    count, mean = floats(count), floats(mean)
    return -_stirling_error(count) - _deviance(count, mean, count - mean)


@quietly
def log_binomial_term(hits: ArrayLike, misses: ArrayLike, hit: ArrayLike, miss: ArrayLike) -> Floats:
    """Returns log(C(hits + misses, hits) hit^hits miss^misses), for real counts.

    The two chances are scaled to sum to 1 only here, since dividing first would cost digits in a large count.
    """
    hits, misses, hit, miss = floats(hits), floats(misses), floats(hit), floats(miss)
    trials, both = hits + misses, hit + miss
    gap = (hits * miss - misses * hit) / both
    errors = _stirling_error(trials) - _stirling_error(hits) - _stirling_error(misses)
    return errors - _deviance(hits, trials * hit / both, gap) - _deviance(misses, trials * miss / both, -gap)

"""The distribution of a total on a grid that the user chose, by a tilted real FFT."""

import math

import numpy as np
import scipy.fft

from xlrisk.aggregate.tolerance import ABSOLUTE
from xlrisk.arrays import Floats
from xlrisk.distributions.frequency import Frequency

_WRAPPED = ABSOLUTE / 10
_STEEPEST_UNPADDED = 7.0


def fft(frequency: Frequency, masses: Floats) -> Floats:
    """P(S = j) for as many points as there are masses, each to about 1e-13. Nothing wraps around.

    A grid that holds nearly all the probability needs only a slight tilt, and no padding. A shorter one is
    padded until the tilt that it needs no longer magnifies rounding.
    """
    points = masses.size
    for padding in (1, 2, 4):
        size = scipy.fft.next_fast_len(padding * points, real=True)
        tilt = _STEEPEST_UNPADDED * padding + (2 if padding == 4 else 0)
        damping = _damping(points, tilt / size)
        transform = scipy.fft.rfft(masses * damping, size)
        transform = frequency.log_pgf(np.subtract(1, transform, out=transform))
        tilted = scipy.fft.irfft(np.exp(transform, out=transform), size, overwrite_x=True)
        result = np.divide(tilted[:points], damping, out=damping)
        if padding == 4 or _nothing_wrapped(frequency, masses, tilted, result, tilt):
            break
    return np.maximum(result, 0, out=result)


def _nothing_wrapped(
    frequency: Frequency, masses: Floats, tilted: Floats, result: Floats, tilt: float
) -> bool:
    """Probability that is missing from the window lies beyond it, and is damped on each turn of the circle."""
    missing = math.exp(frequency.log_pgf(max(1 - float(masses.sum()), 0.0))) - float(result.sum())
    if missing * math.exp(-tilt) < _WRAPPED:
        return True
    # Past the bulk, what comes round to any one point is at most the largest probability near the end.
    return missing < 0.01 and float(np.abs(tilted[-(tilted.size // 8) :]).max()) < _WRAPPED


def _damping(points: int, rate: float) -> Floats:
    """exp(−rate j), as an outer product, which spares most of the exponentials."""
    side = math.isqrt(points) + 1
    steps = np.arange(side) * -rate
    return np.outer(np.exp(steps * side), np.exp(steps)).ravel()[:points]

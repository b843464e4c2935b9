"""The distribution of a total on a grid that the user chose, by a tilted real FFT."""

import math

import numpy as np
import scipy.fft

from xlrisk.aggregate.tolerance import ABSOLUTE
from xlrisk.arrays import Complexes, Floats
from xlrisk.distributions.frequency import Frequency

_ALLOWED = ABSOLUTE / 10
_LOG_NEGLIGIBLE = -50.0
_GENTLEST, _STEEPEST = 7.0, 13.0
_PADDED_TILTS = ((2, 14.0), (4, 30.0))


def fft(frequency: Frequency, masses: Floats) -> Floats:
    """P(S = j) for as many points as there are masses, each within 1e-12. Nothing wraps around.

    A grid that holds nearly all the probability needs only a slight tilt, and no padding. A shorter one is
    padded until the tilt that it needs no longer magnifies rounding.
    """
    points = masses.size
    # Far out, the total is about as likely as one of its losses.
    near_end = frequency.expected * float(masses[-(points // 8 + 1)])
    slight = min(max(math.log(1 + 4 * near_end / _ALLOWED), _GENTLEST), _STEEPEST)
    for padding, tilt in ((1, slight), *_PADDED_TILTS):
        size = scipy.fft.next_fast_len(padding * points, real=True)
        damping = _damping(points, tilt / size)
        transform = _compounded(frequency, scipy.fft.rfft(masses * damping, size, overwrite_x=True))
        tilted = scipy.fft.irfft(transform, size, overwrite_x=True)
        result = np.divide(tilted[:points], damping, out=damping)
        quiet = padding > 1 or tilt == _GENTLEST or _rounding(frequency, tilted) * math.exp(tilt) < ABSOLUTE
        if padding == 4 or (quiet and _nothing_wrapped(frequency, masses, tilted, result, tilt)):
            break
    return np.maximum(result, 0, out=result)


def _compounded(frequency: Frequency, transform: Complexes) -> Complexes:
    """In place. With many losses all but the lowest frequencies vanish, and need no exponential."""
    logs = frequency.log_pgf(np.subtract(1, transform, out=transform))
    band = logs.size - int((logs.real[::-1] > _LOG_NEGLIGIBLE).argmax())
    np.exp(logs[:band], out=logs[:band])
    logs[band:] = 0
    return logs


def _rounding(frequency: Frequency, tilted: Floats) -> float:
    """The count multiplies the error in the losses' transform, and the inverse spreads it over all points."""
    return 4e-16 * (1 + frequency.expected) * math.sqrt(tilted @ tilted / tilted.size)


def _nothing_wrapped(
    frequency: Frequency, masses: Floats, tilted: Floats, result: Floats, tilt: float
) -> bool:
    """Probability that is missing from the window lies beyond it, and is damped on each turn of the circle."""
    missing = math.exp(frequency.log_pgf(max(1 - float(masses.sum()), 0.0))) - float(result.sum())
    if missing * math.exp(-tilt) < _ALLOWED:
        return True
    # Past the bulk, what comes round to any one point is at most the largest probability near the end.
    return missing < 0.01 and float(np.abs(tilted[-(tilted.size // 8 + 1) :]).max()) < _ALLOWED


def _damping(points: int, rate: float) -> Floats:
    """exp(−rate j), as an outer product, which spares most of the exponentials."""
    side = math.isqrt(points) + 1
    steps = np.arange(side) * -rate
    return np.outer(np.exp(steps * side), np.exp(steps)).ravel()[:points]

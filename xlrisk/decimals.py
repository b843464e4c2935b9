"""Numbers of nine significant digits, each known by its rank among all such numbers."""

import numpy as np
from numpy.typing import NDArray

from xlrisk.arrays import Floats

Ranks = NDArray[np.int64]

DIGITS = 9
_FIRST = 10 ** (DIGITS - 1)
_PER_DECADE = 9 * _FIRST
FINEST = -22
"""No digit is kept below this power of ten, which is the last that a float divides by exactly."""
_POWERS = np.array([float(f"1e{power}") for power in range(309)])


def ranks(numbers: Floats, finest: int = FINEST) -> Ranks:
    """Each is the rank of the nearest number that has no digit below 10^finest."""
    powers = np.floor(np.log10(np.maximum(numbers, 1e-300))).astype(np.int64) - (DIGITS - 1)
    powers = np.maximum(powers, finest)
    return (powers - finest) * _PER_DECADE + np.rint(_shifted(numbers, -powers)).astype(np.int64)


def ranked(ranks: Ranks, finest: int = FINEST) -> Floats:
    decades = np.maximum(ranks - _FIRST, 0) // _PER_DECADE
    return _shifted((ranks - decades * _PER_DECADE).astype(float), decades + finest)


def rounded(numbers: Floats, finest: int = FINEST) -> Floats:
    return ranked(ranks(numbers, finest), finest)


def rounded_down(numbers: Floats) -> Floats:
    nearest = ranks(numbers)
    return ranked(nearest - (ranked(nearest) > numbers))


def _shifted(numbers: Floats, powers: Ranks) -> Floats:
    return numbers * _POWERS[np.maximum(powers, 0)] / _POWERS[np.maximum(-powers, 0)]

"""Sharing a year's claims among the members of a pool: Bohman and Grenander, eqs. 2.2.1 and 2.2.2."""

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.errors import DomainError

_MOST_UNITS = 1e14
"""Sums of whole units below this are exact, and fit the 15 digits of a cell."""


def premiums(expected: ArrayLike, sd: ArrayLike, claims: ArrayLike) -> Floats:
    """Each member's expected claims, plus a part of the pool's deviation in proportion to its sd.

    Members lie along the last axis, and years may lie along others.
    """
    expected, sd, claims = (np.atleast_1d(floats(values)) for values in (expected, sd, claims))
    for name, values in (("expected", expected), ("sd", sd), ("claims", claims)):
        checks.non_negative(name, values)
        if values.shape[-1] != expected.shape[-1]:
            rule = f"it has {values.shape[-1]} values and expected has {expected.shape[-1]}"
            raise DomainError(f"{rule}: each member needs one in both", name)
    deviation = (claims - expected).sum(axis=-1, keepdims=True)
    total_sd = sd.sum(axis=-1, keepdims=True)
    checks.finite("the sum of sd", total_sd)
    certain = total_sd == 0
    if (certain & (abs(deviation) > 1e-12 * claims.sum(axis=-1, keepdims=True))).any():
        raise DomainError(
            "it is 0 for every member, so nobody bears the gap between claims and expected", "sd"
        )
    return expected + sd / np.where(certain, 1.0, total_sd) * deviation


def rounded(amounts: Floats, rounding: float) -> Floats:
    """Each amount to the nearest multiple of the unit, halves up, as a spreadsheet rounds."""
    return np.floor(_units(amounts, rounding) * (1 + 4e-16) + 0.5) / (1 / rounding)


def rounded_to_total(amounts: Floats, total: float, rounding: float) -> Floats:
    """Multiples of the unit that sum to the rounded total: the largest remainders are rounded up."""
    units = _units(amounts, rounding)
    whole = np.floor(units)
    short = round(float(rounded(floats(total), rounding)) / rounding - float(whole.sum()))
    whole[np.argsort(whole - units, kind="stable")[:short]] += 1
    return whole / (1 / rounding)  # 7 / 100 is the nearest float to 0.07, and 7 * 0.01 is not.


def _units(amounts: Floats, rounding: float) -> Floats:
    checks.positive("rounding", rounding)
    units = amounts * (1 / rounding)
    if not abs(units).sum() < _MOST_UNITS:
        raise DomainError(
            "it is finer than the 15 digits that a cell holds of the total", "rounding", rounding
        )
    return units

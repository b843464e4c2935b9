"""Age-to-age factors, the tail beyond them, and the pattern that they make."""

import numpy as np

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.development.triangle import Triangle
from xlrisk.errors import DomainError

TAIL_CURVES = ("exponential", "inverse_power")
TAIL_AGES = 100
"""A curve is followed this far past the triangle. An inverse power would go on growing for centuries."""
_LARGEST_TAIL = 20


def pairs(triangle: Triangle, latest: int | None = None) -> tuple[Floats, Floats]:
    """Returns the values before and after each step, with NaN unless both are known and among the `latest`."""
    before, after = triangle.values[:, :-1], triangle.values[:, 1:]
    used = ~np.isnan(before + after)
    if latest is not None:
        # The newest origins are those that have reached the least age, whichever way the rows run.
        newest_first = slice(None, None, 1 if triangle.reached[0] < triangle.reached[-1] else -1)
        used &= used[newest_first].cumsum(axis=0)[newest_first] <= latest
    if not (linked := used.any(axis=0)).all():
        step = int(linked.argmin())
        rule = (
            f"no origin has a value both here and at age {triangle.ages[step + 1]:g}, so no factor joins them. "
            "Leave out one of the two, or an evaluation that was made at another time of year. Only the last may "
            "be, after others at each year's end"
        )
        raise DomainError(rule, triangle.place(column=step))
    return np.where(used, before, np.nan), np.where(used, after, np.nan)


def link_factors(triangle: Triangle, simple: bool = False, latest: int | None = None) -> Floats:
    """Returns the factor from each age to the next: infinite from nothing to something, and 1 if it stays nothing.

    A rise from 0 counts, since late reports are most of the development of a high layer.
    """
    before, after = pairs(triangle, latest)
    start, end = np.nansum(before, axis=0), np.nansum(after, axis=0)
    if (unsound := (start < 0) | (end < 0) | ((end == 0) & (start > 0))).any():
        step = int(unsound.argmax())
        rule = (
            f"the origins that reach the next age go from {start[step]:.12g} to {end[step]:.12g}, which gives no "
            "factor above 0. Leave that age out, or give DEVELOP_ULTIMATE a pattern from a larger triangle"
        )
        raise DomainError(rule, triangle.place(column=step))
    if not simple:
        return np.divide(end, start, out=np.where(end > 0, np.inf, 1.0), where=start > 0)
    if (undefined := (before <= 0) & (after != before)).any():
        rule = "a movement from it has no factor to average; use the average by volume"
        row, step = np.argwhere(undefined)[0]
        raise DomainError(rule, triangle.place(row, step), float(before[row, step]))
    ratios = np.divide(after, before, out=np.zeros(before.shape), where=before > 0)
    counts = (before > 0).sum(axis=0)
    return np.divide(ratios.sum(axis=0), counts, out=np.ones(counts.size), where=counts > 0)


def tail_factors(factors: Floats, tail: float | str) -> Floats:
    """Returns the factors past the last age: the one given, or those of a curve through the factors above 1.

    Their excess over 1 falls exponentially with the age, or as a power of it (Sherman 1984).
    """
    if not isinstance(tail, str):
        rule = f"it must be a factor from 0.5 to {_LARGEST_TAIL}, such as 1.05 for 5% more"
        checks.require("tail", tail, lambda x: (x >= 0.5) & (x <= _LARGEST_TAIL), rule)
        return floats([tail])
    ages = np.arange(1.0, factors.size + TAIL_AGES + 1)
    is_power = tail == "inverse_power"
    scale = np.log(ages) if is_power else ages
    line = log_line(scale[: factors.size], factors - 1)
    if line is None:
        raise DomainError("a curve needs two factors above 1; give the tail as a number", "tail", tail)
    slope, intercept = line
    beyond = 1 + np.exp(intercept + slope * scale[factors.size :])
    if slope > (-1 if is_power else -1e-9) or beyond.prod() > _LARGEST_TAIL:
        rule = "the factors fall too slowly for this curve to settle; give the tail as a number"
        raise DomainError(rule, "tail", tail)
    return beyond


def log_line(x: Floats, y: Floats) -> tuple[float, float] | None:
    """Returns the slope and intercept of log y on x by least squares, where two or more y are above 0."""
    used = (y > 1e-12) & np.isfinite(y)
    if used.sum() < 2:
        return None
    slope, intercept = np.polyfit(x[used], np.log(y[used]), 1)
    return float(slope), float(intercept)


def developed(factors: Floats) -> Floats:
    """Returns the share of the ultimate at each age, from each age's factor to the next. The last is the tail."""
    return 1 / factors[::-1].cumprod()[::-1]

"""Where a rising function of an amount passes 0."""

from collections.abc import Callable
from functools import cache


def crossing(
    rising: Callable[[float], float],
    start: float,
    low: float,
    high: float,
    step: float = 1.0,
    within: float = 1e-13,
) -> float:
    """The crossing next to `start`, or the bound that comes first. `step` and `within` are relative."""
    from scipy.optimize import brentq

    function = cache(rising)
    above = function(start) >= 0
    while start != (low if above else high):
        beyond = max(start / (1 + step), low) if above else min(start * (1 + step), high)
        if (function(beyond) >= 0) != above:
            return float(brentq(function, start, beyond, xtol=within * start, rtol=1e-15, maxiter=200))
        start, step = beyond, min(8 * step, 3.0)
    return start

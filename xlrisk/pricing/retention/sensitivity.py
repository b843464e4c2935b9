"""How firm the advice is: the retentions that cost nearly as little, and the margins that would reverse it."""

import math
from dataclasses import replace

import numpy as np

from xlrisk.numerics import RELATIVE, crossing, not_reached
from xlrisk.pricing.retention.problem import RetentionProblem, Structure
from xlrisk.pricing.retention.search import lowest_retention, pricers, retention_bounds, searched

_STEP = 1.15
_MOST_ROUNDS = 20
_NEARLY_FREE = 1e-3


def nearly_as_cheap(problem: RetentionProblem, best: Structure, within: float) -> tuple[float, float]:
    """Returns the ends of the unbroken range of retentions, around the best, that cost at most `within` more."""
    book, most = problem.book, best.cost * (1 + within)
    if problem.meets_target(math.inf):
        return math.inf, math.inf
    lowest, highest, is_edge = retention_bounds(problem)
    coarse, fine = (pricers(problem)[:levels][-1] for levels in (2, 3))

    def end(bound: float, sign: int) -> float | None:
        inside = min(max(best.retention, lowest), highest)
        steps = math.ceil(abs(math.log(bound / inside)) / math.log(_STEP))
        for outside in np.geomspace(inside, bound, min(steps, 60) + 1)[1:].tolist():
            if coarse.cover(outside).cost > most:
                low, high = sorted((inside, outside))
                return crossing(
                    lambda u: sign * (fine.cover(u).cost - most), inside, low, high, within=RELATIVE / 10
                )
            inside = outside
        return None

    low, high = end(lowest, -1), end(highest, 1)
    if low is None:  # Below the lowest, the excess of loss alone is more than the target needs.
        low = lowest
        if problem.meets_target(lowest):
            floor = lowest * _NEARLY_FREE
            low = crossing(lambda u: most - problem.xl_loading * book.ceded(u), lowest, floor, lowest)
    return low, high or (highest if is_edge else math.inf)


def reversing_ratio(problem: RetentionProblem, best: Structure) -> float | None:
    """Returns the stop loss margin, over the excess of loss margin, above which no stop loss is worth buying.

    The priorities do not depend on the margins. So it is the most expected recoveries that a higher retention
    saves for each unit of the stop loss's sd, and Dinkelbach's iteration finds that. There is none where the target
    needs no cover, or cannot be met without a stop loss.
    """
    if problem.meets_target(math.inf) or not problem.meets_target(lowest := lowest_retention(problem)):
        return None
    alone, ratio = problem.book.ceded(lowest), 0.0
    if not best.stoploss_cost:
        problem = replace(problem, xl_loading=1.0, stoploss_sd_loading=_NEARLY_FREE)
    best, scanned_to = searched(problem, 0.0)
    for _ in range(_MOST_ROUNDS):
        if not best.stoploss_cost:
            return ratio
        saved = alone - problem.book.ceded(best.retention)
        before, ratio = ratio, saved * problem.stoploss_sd_loading / best.stoploss_cost
        if ratio - before < 1e-4 * ratio:  # The next step would be about the square of this one.
            return max(ratio, before)
        scale = 1 / max(ratio, 1)
        problem = replace(problem, xl_loading=scale, stoploss_sd_loading=scale * ratio * (1 - 10 * RELATIVE))
        best, scanned_to = searched(problem, scanned_to)
    raise not_reached("the margin that reverses the advice")

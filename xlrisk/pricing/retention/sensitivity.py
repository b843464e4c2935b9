"""How firm the advice is: the retentions that cost nearly as little, and the margins that would reverse it."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from xlrisk.numerics import RELATIVE, crossing, not_reached
from xlrisk.pricing.retention.problem import Pricer, RetentionProblem, Structure
from xlrisk.pricing.retention.search import (
    cheapest,
    lowest_retention,
    pricers,
    refined_root,
    retention_bounds,
)

_STEP = 1.15
_MOST_ROUNDS = 20
_NEARLY_FREE = 1e-3


def nearly_as_cheap(problem: RetentionProblem, best: Structure, within: float) -> tuple[float, float]:
    """Returns the ends of the unbroken range of retentions, around the best, that cost at most `within` more."""
    book, most = problem.book, best.cost * (1 + within)
    if problem.meets_target(math.inf):
        return math.inf, math.inf
    lowest, highest, is_edge = retention_bounds(problem)
    coarse, *finer = pricers(problem)

    def dearer(sign: int, pricer: Pricer, retention: float) -> float:
        return sign * (pricer.cover(retention).cost - most)

    def end(bound: float, sign: int) -> float | None:
        inside = start = min(max(best.retention, lowest), highest)
        steps = math.ceil(abs(math.log(bound / inside)) / math.log(_STEP))
        for outside in np.geomspace(inside, bound, min(steps, 60) + 1)[1:].tolist():
            if coarse.cover(outside).cost > most:
                excess = [partial(dearer, sign, pricer) for pricer in (coarse, *finer)]
                within = 1e-4 if finer else RELATIVE / 10
                rough = crossing(excess[0], inside, min(inside, outside), max(inside, outside), within=within)
                return refined_root(excess[1:], rough, min(start, bound), max(start, bound))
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
        best = cheapest(problem, roughly=True)
    for _ in range(_MOST_ROUNDS):
        if not best.stoploss_cost:
            return ratio
        saved = alone - problem.book.ceded(best.retention)
        before, ratio = ratio, saved * problem.stoploss_sd_loading / best.stoploss_cost
        if ratio - before < 1e-4 * ratio:  # The next step would be about the square of this one.
            return max(ratio, before)
        scale = 1 / max(ratio, 1)
        problem = replace(problem, xl_loading=scale, stoploss_sd_loading=scale * ratio * (1 - 10 * RELATIVE))
        best = cheapest(problem, roughly=True)
    raise not_reached("the margin that reverses the advice")

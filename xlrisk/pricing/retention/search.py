"""The cheapest retention. The cost can have a local maximum, and a corner can win, so the search is global."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from xlrisk.arrays import Floats
from xlrisk.pricing.retention.costs import Cover, RetentionProblem, root

_SCANNED = 16
_SAME_COST = 1e-9
_NEVER = 1e-11


def cheapest(problem: RetentionProblem) -> Cover:
    if problem.retained(math.inf).sd <= problem.target_sd:
        return problem.xl_only(math.inf)
    lowest = lowest_retention(problem)
    highest, corner = _highest(problem, lowest)
    xl_only = problem.xl_only(lowest)
    # The stop loss's sd is at least the retained total's less the target, which bounds the retentions to try.
    if problem.stoploss_sd_loading:
        dearest = problem.target_sd + xl_only.cost / problem.stoploss_sd_loading
        highest = _first_above(lambda u: problem.retained(u).sd - dearest, lowest, highest)
    best = xl_only
    for cover in (corner, *_local_minima(problem, np.geomspace(lowest, highest, _SCANNED + 1))):
        if cover is not None and cover.cost < best.cost * (1 - _SAME_COST):
            best = cover
    return best


def cost_curve(problem: RetentionProblem, points: int) -> list[Cover]:
    """From no stop loss to the highest retention that can meet the target, or that hardly any loss reaches."""
    if problem.retained(math.inf).sd <= problem.target_sd:
        return [problem.xl_only(math.inf)]
    lowest = lowest_retention(problem)
    highest, corner = _highest(problem, lowest)
    if corner is None or math.isinf(corner.retention):
        rare = float(problem.severity.isf(1e-3 / max(problem.frequency.expected, 1)))
        highest = min(highest, max(rare, 2 * lowest))
    retentions = (
        np.linspace(lowest, highest, points)
        if highest < 20 * lowest
        else np.geomspace(lowest, highest, points)
    )
    covers = (problem.cover(u) or problem.cover(u, at_mean=True) for u in retentions[1:].tolist())
    return [problem.xl_only(lowest), *filter(None, covers)]


def lowest_retention(problem: RetentionProblem) -> float:
    """The one that meets the target with no stop loss: Verbeek's u₀."""
    frequency = problem.frequency
    start = problem.target_sd / math.sqrt(frequency.expected + frequency.variance)
    return _first_above(lambda u: problem.retained(u).sd - problem.target_sd, start, math.inf)


def _highest(problem: RetentionProblem, lowest: float) -> tuple[float, Cover | None]:
    """The highest retention worth trying, and the cover at that corner, which may be a pure stop loss."""
    severity = problem.severity
    top = max(float(severity.isf(_NEVER / max(problem.frequency.expected, 1))), lowest)
    gross = problem.retained(math.inf)
    if gross.tail_index > (4 if problem.method == "edgeworth" else 2) and problem.headroom(math.inf) >= 0:
        return top, problem.cover(math.inf)
    highest = _first_above(lambda u: -problem.headroom(u), lowest, top)
    return highest, problem.cover(highest, at_mean=highest < top)


def _first_above(rising: Callable[[float], float], start: float, end: float) -> float:
    """Where a rising function passes 0, or `end` if it does not before that."""
    if rising(start) >= 0:
        return start
    low = start
    while rising(high := min(2 * low, end)) < 0:
        if high == end:
            return end
        low = high
    return root(rising, low, high, 1e-13 * low)


def _local_minima(problem: RetentionProblem, retentions: Floats) -> list[Cover | None]:
    if retentions[-1] <= retentions[0] * (1 + 1e-6):
        return []
    retentions[0] += (retentions[1] - retentions[0]) / 32
    covers = [problem.cover(u) or problem.cover(u, at_mean=True) for u in retentions.tolist()]
    costs = np.array([math.inf if cover is None else cover.cost for cover in covers])
    slope = cache(problem.slope)
    minima = []
    for index, cost in enumerate(costs):
        left, right = max(index - 1, 0), min(index + 1, costs.size - 1)
        if cost > min(costs[left], costs[right]):
            continue
        here = float(retentions[index])
        low, high = sorted((here, float(retentions[right if slope(here) < 0 else left])))
        bracketed = slope(low) < 0 <= slope(high)
        minima.append(problem.cover(root(slope, low, high, 1e-8 * low)) if bracketed else covers[index])
    return minima

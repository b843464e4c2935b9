"""The cheapest retention. The cost can have a local maximum, and a corner can win, so the search is global.

It scans on the coarsest grid, and takes only the places that could win on to finer ones.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from xlrisk.errors import DomainError
from xlrisk.numerics import RELATIVE, crossing, not_reached
from xlrisk.pricing.pacing import paced
from xlrisk.pricing.retention.exact import COARSE_CELLS, GridPricer
from xlrisk.pricing.retention.problem import Pricer, RetentionProblem, Structure
from xlrisk.pricing.retention.series import SeriesPricer, too_skew

_CELLS = (COARSE_CELLS, 2**10, 2**12, 2**14, 2**16, 2**18)
_FEWEST_SCANNED = 32
_COULD_WIN = 3e-3
_SAME_COST = 1e-9
_LEVEL = 3e-4  # At this share of the margin, a slope leaves the cost within about its square of the least.
_SAME_RETENTION = 1e-5
_NEVER = 1e-11
_TOKEN = 1e-3
"""Where no retention alone meets the target, the search starts at this part of a mean loss."""


@lru_cache(maxsize=8)  # A sheet asks for the cheapest, the curve and the range of one problem.
def cheapest(problem: RetentionProblem, roughly: bool = False) -> Structure:
    """`roughly` is for the least cost alone. That is level, so its retention need not be refined."""
    if problem.meets_target(math.inf):
        return problem.xl_only(math.inf)
    lowest = lowest_retention(problem)
    best = _first(problem, lowest)
    if not best.cost:
        return best
    coarse = pricers(problem)[0]
    # The stop loss's sd is at least the retained total's less the target, which bounds the retentions to try.
    loading, never = problem.stoploss_sd_loading, _rarely_reached(problem, _NEVER, lowest)
    dearest = problem.target_sd + best.cost / loading if loading else math.inf
    worth_trying = crossing(lambda u: problem.retained(u).sd - dearest, lowest, lowest, never, within=1e-3)
    highest = coarse.reach(lowest, worth_trying)
    candidates = []
    if edge := _highest_allowed(problem, lowest, highest):
        candidates.append(_at_edge(problem, edge))
    elif highest < worth_trying:
        if coarse.slope(highest) < 0:
            raise too_skew()
    elif problem.retained(math.inf).sd <= dearest and (pure_stop_loss := priced(problem, math.inf)):
        candidates.append(pure_stop_loss)
    if loading:
        to_beat = min(cover.cost for cover in (best, *candidates))
        candidates.extend(
            _local_minima(problem, _to_scan(problem, lowest, edge or highest), to_beat, roughly)
        )
    for cover in candidates:
        if cover.cost < best.cost * (1 - _SAME_COST):
            best = cover
    return best


def cost_curve(problem: RetentionProblem, points: int) -> list[Structure]:
    """It runs from no stop loss to the highest retention that can meet the target, or that hardly any loss reaches."""
    if problem.meets_target(math.inf):
        return [problem.xl_only(math.inf)]
    lowest = lowest_retention(problem)
    rare = min(_rarely_reached(problem, 1e-3, 2 * lowest), problem.book.largest_loss)
    if _may_be_cheapest_above(problem, rare) and rare < (best := cheapest(problem).retention) < math.inf:
        rare = min(1.5 * best, problem.book.largest_loss)
    rare = pricers(problem)[0].reach(lowest, rare)
    edge = _highest_allowed(problem, lowest, rare)
    highest = edge or rare
    retentions = (np.linspace if highest < 20 * lowest else np.geomspace)(lowest, highest, points).tolist()
    last = _at_edge(problem, edge) if edge else _converged(problem, highest)
    between = [_converged(problem, retention) for retention in paced(retentions[1:-1], "retentions")]
    return [_first(problem, lowest), *between, last]


def _may_be_cheapest_above(problem: RetentionProblem, retention: float) -> bool:
    """It spares the search where the stop loss alone would cost more there than some lower retention does in all."""
    if retention >= problem.book.largest_loss:
        return False
    if problem.has_edge:
        return True
    coarse, lowest = pricers(problem)[0], lowest_retention(problem)
    to_beat = min(coarse.cover(u).cost for u in np.geomspace(lowest, retention, 5).tolist())
    least = problem.stoploss_sd_loading * (problem.retained(retention).sd - problem.target_sd)
    return least <= to_beat * (1 + _COULD_WIN)


def priced(problem: RetentionProblem, retention: float) -> Structure | None:
    """Returns none where no priority that the method allows meets the target, within the stop loss's limit."""
    if problem.meets_target(retention):
        return problem.xl_only(retention)
    if problem.has_edge and _fine(problem).overshoot(retention) > RELATIVE:
        return None
    return _converged(problem, retention)


@lru_cache(maxsize=8)
def lowest_retention(problem: RetentionProblem) -> float:
    """Returns the one that meets the target with no stop loss: Verbeek's u₀."""
    book = problem.book
    if sum(part.variance for part in book.attritional) >= problem.target_sd**2:
        return _TOKEN * min(size.mean for _, size in book.portfolios)
    start = problem.target_sd / math.sqrt(sum(n.expected + n.variance for n, _ in book.portfolios))
    low = 0.0 if book.attritional or book.scenarios[1:] else start
    return crossing(lambda u: problem.retained(u).sd - problem.target_sd, start, low, math.inf)


def retention_bounds(problem: RetentionProblem) -> tuple[float, float, bool]:
    """Returns the lowest and the highest retention worth pricing, and whether a higher one cannot be priced."""
    lowest = lowest_retention(problem)
    never = _rarely_reached(problem, _NEVER, lowest)
    highest = pricers(problem)[0].reach(lowest, never)
    edge = _highest_allowed(problem, lowest, highest)
    return lowest, edge or highest, bool(edge) or highest < never


def _first(problem: RetentionProblem, lowest: float) -> Structure:
    if cover := priced(problem, lowest):
        return cover
    rule = "the attritional losses alone vary more, and no stop loss within the limit and the method makes up for it"
    raise DomainError(rule, "target_sd", problem.target_sd)


def pricers(problem: RetentionProblem) -> Sequence[Pricer]:
    """Each is more accurate than the one before."""
    if problem.method in ("exact", "above_mean"):
        return [GridPricer(problem, cells) for cells in _CELLS]
    return [SeriesPricer(problem)]


def _fine(problem: RetentionProblem) -> Pricer:
    return pricers(problem)[:4][-1]


def _rarely_reached(problem: RetentionProblem, chance: float, at_least: float) -> float:
    return max(problem.book.rarely_reached(chance), at_least)


def _highest_allowed(problem: RetentionProblem, lowest: float, highest: float) -> float | None:
    """Returns the last retention at which an allowed stop loss meets the target, if it is below the highest."""
    if not problem.has_edge:
        return None
    coarse, *finer = pricers(problem)
    edge = crossing(coarse.overshoot, lowest, lowest, highest, within=1e-5 if finer else 1e-13)
    if edge == highest and _fine(problem).overshoot(highest) < 0:
        return None
    edge = refined_root([pricer.overshoot for pricer in finer], edge, lowest, highest)
    return edge if edge < highest else None


def _at_edge(problem: RetentionProblem, edge: float) -> Structure:
    cover = _converged(problem, edge)
    is_at_mean = problem.from_mean_up and cover.priority < cover.mean * (1 + RELATIVE)
    return cover._replace(priority=cover.mean) if is_at_mean else cover


def _to_scan(problem: RetentionProblem, lowest: float, highest: float) -> list[float]:
    """Its steps are a power of two in the logarithm, so searches at other margins try the same retentions."""
    if highest <= lowest * (1 + 1e-3):
        return []
    reach = math.log(highest / lowest)
    step = 2.0 ** math.floor(math.log2(reach / _FEWEST_SCANNED))
    retentions = [*(lowest * math.exp(step * k) for k in range(math.ceil(reach / step - 0.1))), highest]
    # At the lowest itself the priority is infinite, and the cost always rises at first.
    retentions[0] += (retentions[1] - lowest) / 8
    if problem.is_limited:  # The priority moves ever faster towards the last retention that a limit allows.
        retentions[-1:-1] = (highest - (highest - retentions[-2]) * np.linspace(1, 0, 9)[1:-1] ** 2).tolist()
    return retentions


def _local_minima(
    problem: RetentionProblem, retentions: list[float], to_beat: float, roughly: bool
) -> Iterator[Structure]:
    coarse, *finer = pricers(problem)
    falling = [slope < 0 for slope in coarse.slopes(retentions)]
    minima = [
        coarse.cover(crossing(coarse.slope, low, low, high, high / low - 1, 1e-4 if finer else 1e-9))
        for low, high, before, after in zip(retentions, retentions[1:], falling, falling[1:], strict=False)
        if before and not after
    ]
    to_beat = min([to_beat, *(cover.cost for cover in minima)])
    for cover in sorted(minima, key=lambda cover: cover.cost)[:3]:
        if cover.cost <= to_beat * (1 + _COULD_WIN):
            slopes, enough = [pricer.slope for pricer in finer], roughly * _LEVEL * problem.xl_loading
            retention = refined_root(slopes, cover.retention, retentions[0], retentions[-1], enough)
            yield _converged(problem, retention)


def refined_root(
    functions: Sequence[Callable[[float], float]],
    retention: float,
    low: float,
    high: float,
    enough: float = 0.0,
) -> float:
    """Follows a crossing from grid to grid, short of the finest, until it stays in place or is near `enough` to 0."""
    step = 1e-3
    for level, rising in enumerate(functions[:-1]):
        if abs(rising(retention)) < enough:
            break
        before, retention = retention, crossing(rising, retention, low, high, step, 1e-7)
        step = abs(retention / before - 1)
        if level and step < _SAME_RETENTION:
            break
        step = max(step / 2, _SAME_RETENTION)
    return retention


def _converged(problem: RetentionProblem, retention: float) -> Structure:
    """Returns the cover on the first grid that agrees with one four times as coarse."""
    coarse, *finer = pricers(problem)
    if not finer:
        return coarse.cover(retention)
    if problem.book.has_few_amounts:
        _, coarse, *finer = finer
    cover = coarse.cover(retention)
    for pricer in finer:
        before, cover = cover, pricer.cover(retention)
        # A total that hardly varies can pass the first two tests on grids that do not see its spread.
        if (
            math.isclose(before.cost, cover.cost, rel_tol=2 * RELATIVE)
            and math.isclose(before.priority, cover.priority, rel_tol=2 * RELATIVE)
            and abs(before.stoploss_premium - cover.stoploss_premium) <= 10 * RELATIVE * problem.target_sd
        ):
            return cover
    raise not_reached(f"the stop loss at a retention of {retention:.12g}")

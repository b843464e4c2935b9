"""Ruin at the end of one of the first few years, whose totals are independent and alike.

The losses to date of the years without ruin are carried forward on a grid that keeps the mean. A grid smears
an atom, and a surplus of exactly 0 is not ruin. So each barrier is raised by the few cells that hold the smear,
or lowered if the atom lies just above it. The results of five grids are extrapolated to a span of 0.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from xlrisk import checks, limits, work, workings
from xlrisk.aggregate import Aggregate
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT, common_span
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import LossDistribution, Severity
from xlrisk.numerics import ABSOLUTE, RELATIVE, not_reached

_CELLS = 2**17
_STEPS = (16, 8, 4, 2, 1)


def year_end_ruin(capital: float, premium: float, total: Aggregate, years: int) -> float:
    checks.non_negative("capital", capital)
    checks.positive("premium", premium)
    checks.whole("years", years, 1, limits.RUIN_YEARS)
    barriers = capital + premium * np.arange(1.0, years + 1)
    first = float(total.tail(barriers[0]))
    if years == 1 or total.upper <= premium:
        return first
    span = barriers[-1] / _CELLS
    points = np.arange(_CELLS + _STEPS[0] * (years + 4) + 1) * span
    above = total.layer_moment(points[-1] - points, points) / span
    year = np.arange(1, years + 1)
    smear = np.minimum(year, 3 * np.sqrt(year)) + 1
    smear[_atom_just_above(barriers, total.engine.atom_span, 2 * _STEPS[0] * span * smear)] *= -1
    results = np.array(
        [
            _after_the_first(-np.diff(above[::step]) / step, barriers / (span * step) + smear)
            for step in _STEPS
        ]
    )
    error = math.inf
    for order in range(1, len(_STEPS)):
        change = np.diff(results) / (2**order - 1)
        results, error = results[1:] + change, abs(change[-1])
    ruin = first + float(results[0])
    if not error <= max(RELATIVE * ruin / 4, years * ABSOLUTE):
        raise not_reached("the ruin probability")
    workings.note_estimate(ruin, [error])
    return min(max(ruin, first), 1.0)


def _atom_just_above(barriers: Floats, atom_span: float, reach: Floats) -> NDArray[np.bool_]:
    """Returns where a total can pass the barrier by less than `reach`, and none lies as near at or below it."""
    if not atom_span:
        return np.zeros(barriers.size, bool)
    below = barriers * (1 + SAME_AMOUNT) % atom_span
    return (atom_span - below < reach) & (below > reach)


def _after_the_first(of_year: Floats, barriers: Floats) -> float:
    """`of_year` is a year's tail, averaged over each cell. The barriers are in cells."""
    cells = np.arange(of_year.size)
    size = fft.next_fast_len(2 * cells.size, real=True)
    transform = fft.rfft(of_year, size)
    ruin, surviving = 0.0, -np.diff(of_year, prepend=1.0)
    for before, barrier in pairwise(barriers):
        work.add(2 * work.TRANSFORM * size)
        surviving *= np.clip(before + 0.5 - cells, 0, 1)
        already_above = np.append(surviving[:0:-1].cumsum()[::-1], 0.0)
        tails = already_above + fft.irfft(fft.rfft(surviving, size) * transform, size)[: cells.size]
        ruin += float(np.interp(barrier - 0.5, cells, tails))
        surviving = -np.diff(tails, prepend=surviving.sum())
    return ruin


_SPITZER_CELLS = 2**18
_DECAY_LENGTHS = 40
"""So many times 1 / R away, the tilted coefficients are negligible."""
_AGREEMENT = 1e-3
_NEAR_BOUND = 0.2
"""The ruin probability is usually more than this share of Lundberg's bound."""
_COARSER = 16
_NEGLIGIBLE = 1e-16


def any_year_end_ruin(capital: float, premium: float, total: LossDistribution, coefficient: float) -> float:
    """It holds to three digits, or to 1e-11. `coefficient` is the adjustment coefficient R."""
    bound = math.exp(-coefficient * capital)
    if bound < ABSOLUTE:
        return 0.0
    reach = capital + _DECAY_LENGTHS / coefficient
    wanted = 4 * (reach + premium) / _SPITZER_CELLS
    span, is_aligned = _span(total, premium, wanted)
    # A larger total than the last point ruins from any surplus that still has a chance of ruin.
    top = min(total.upper, premium + capital + _DECAY_LENGTHS / coefficient / 2)
    if isinstance(total, Severity):
        top = _last_that_matters(total, premium, coefficient, top)

    def premiums(points: Floats, is_near_bound: bool) -> Floats:
        """Errors that fall as exp(−R x) move the result by a share of the bound, so near that they may be larger."""
        if not (is_near_bound and isinstance(total, Aggregate)):
            return total.layer_moment(points[-1] - points, points)
        # The first limits what they do by way of R, and the second what one does at a barrier.
        by_coefficient = (premium - total.mean) / ((coefficient * capital + 1) * (coefficient * top + 1))
        allowed = _AGREEMENT / 10 * min(by_coefficient, _NEAR_BOUND * points[1] / 2)
        falling = np.maximum(allowed * np.exp(-coefficient * points), ABSOLUTE * total.mean)
        return total.engine.precise_stop_loss(points, falling)

    def on_grids(coarsest: float, count: int, is_near_bound: bool) -> Floats:
        """Each grid has half the span of the one before."""
        finest = coarsest / 2 ** (count - 1)
        points = np.arange((math.ceil(top / coarsest) + 1) * 2 ** (count - 1) + 1) * finest
        # A thin layer is exact only to an absolute tolerance, and is dear, so wide ones are differenced.
        tails = -np.diff(premiums(points, is_near_bound)) / finest
        results = []
        for merged in 2 ** np.arange(count)[::-1]:
            step = merged * finest
            size = fft.next_fast_len(math.ceil(2 * (reach + premium) / step), real=True)
            masses = -np.diff(tails.reshape(-1, merged).mean(axis=1), prepend=1.0, append=0.0)
            ruin = _ruin_at_points(masses, round(premium / step), coefficient * step / 2, size)
            place = math.floor(capital / step * (1 + SAME_AMOUNT)) if is_aligned else capital / step - 0.5
            results.append(np.interp(place, np.arange(ruin.size), ruin))
        return floats(results)

    workings.note("refined", "ruin at any year end, from grids that agree to three digits")
    trials = [(span, 2, _AGREEMENT, ABSOLUTE)]
    if not is_aligned and premium > _COARSER * wanted:
        # Coarse grids could agree by chance, so more of them must, and more closely.
        # An aggregate's tails carry rounding, which finer grids would only magnify.
        rounding = ABSOLUTE if isinstance(total, Aggregate) else 0.0
        trials.insert(0, (premium / math.ceil(premium / (_COARSER * wanted)), 3, _AGREEMENT / 5, rounding))
    is_near_bound = True
    for coarsest, count, agreement, least in trials:
        results = on_grids(coarsest, count, is_near_bound)
        if is_near_bound and not (is_near_bound := results[-1] >= _NEAR_BOUND * bound):
            results = on_grids(coarsest, count, False)
        if np.ptp(results) <= agreement * results[-1] + least:
            return min(float(f"{results[-1]:.3g}"), bound) if results[-1] > ABSOLUTE else 0.0
    raise not_reached("the ruin probability")


def _last_that_matters(total: Severity, premium: float, coefficient: float, top: float) -> float:
    """Returns an amount up to `top` above which the totals add a negligible part to E exp(R (S − premium)).

    Layers far out in a light tail each need a quadrature, which would be nearly all of the work.
    """
    points = np.linspace(premium, top, 257)
    parts = total.sf(points[:-1]) * np.exp(coefficient * (points[1:] - premium))
    return float(points[max(int(np.sum(parts[::-1].cumsum() > _NEGLIGIBLE)), 1)])


def _span(total: LossDistribution, premium: float, wanted: float) -> tuple[float, bool]:
    """It divides the premium and, if it can, every atom: a grid would smear one across the barrier."""
    atoms = [total.engine.atom_span] if isinstance(total, Aggregate) else []
    marks = floats(total.atoms[0] if isinstance(total, Severity) else atoms)
    shared = common_span(np.append(premium, marks[marks > 0])) if marks.any() else 0.0
    whole = shared if shared >= wanted / 4 else premium
    if whole < wanted / 4:
        raise not_reached("the ruin probability")
    return whole / math.ceil(whole / wanted), shared >= wanted / 4


def _ruin_at_points(masses: Floats, premium: int, tilt: float, size: int) -> Floats:
    """Returns P(M > k) for k from 0. The premium and the tilt are in cells."""
    steps, rising = np.arange(masses.size) - premium, np.arange(size // 2)
    work.add(4 * work.TRANSFORM * size)
    of_year = fft.rfft(np.bincount(steps % size, masses * np.exp(tilt * steps), size))
    ladder = fft.irfft(-np.log(1 - of_year), size)[: size // 2]
    ladder[0] = 0.0
    untilt = np.exp(-tilt * rising)
    greatest = fft.irfft(np.exp(fft.rfft(ladder, size) - ladder @ untilt), size)[: size // 2] * untilt
    return greatest[:0:-1].cumsum()[::-1]

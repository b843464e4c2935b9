"""Ruin at the end of any year, ever: the highest that the losses less the premiums reach, by Spitzer's identity."""

import math

import numpy as np
from scipy import fft

from xlrisk import work, workings
from xlrisk.aggregate import Aggregate
from xlrisk.aggregate.engines.adaptive.grid import MARGIN
from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT, common_span
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import LossDistribution, Severity
from xlrisk.numerics import ABSOLUTE, not_reached

_DECAY_LENGTHS = 20
"""So many times 1 / R beyond the capital and a premium, nothing has a part in three digits."""
_FEWEST_CELLS, _FINE_CELLS, _MOST_CELLS = 2**11, 2**16, 2**17
_AGREEMENT = 1e-3
_NEAR_BOUND = 0.2
"""The ruin probability is usually more than this share of Lundberg's bound."""
_NEGLIGIBLE = 1e-16


def any_year_end_ruin(capital: float, premium: float, total: LossDistribution, coefficient: float) -> float:
    """It holds to three digits, or to 1e-11. `coefficient` is the adjustment coefficient R."""
    bound = math.exp(-coefficient * capital)
    if bound < ABSOLUTE:
        return 0.0
    workings.note("refined", "ruin at any year end, from grids that agree to three digits")
    reach = premium + capital + _DECAY_LENGTHS / coefficient
    whole, is_aligned = _divided_by_the_span(total, premium, reach / _MOST_CELLS)
    span = whole / math.ceil(whole * _FEWEST_CELLS / reach)
    top = min(total.upper, reach)
    if isinstance(total, Severity):
        top = _last_that_matters(total, premium, coefficient, top)
    # An aggregate's tails carry rounding, which finer grids would only magnify.
    rounding = ABSOLUTE if isinstance(total, Aggregate) else 0.0
    by_coefficient = (premium - total.mean) / ((coefficient * capital + 1) * (coefficient * top + 1))
    ruins: list[float] = []
    while True:
        share = min([_NEAR_BOUND, *(ruin / bound for ruin in ruins[-1:])])
        # The first limits what errors in the premiums do by way of R, and the second what one does at a barrier.
        allowed = _AGREEMENT / 10 * share * min(by_coefficient / _NEAR_BOUND, span / 2)
        tails, zero = _year(total, span, math.ceil(top / span) + 2, allowed, coefficient)
        masses = -np.diff(tails, prepend=1.0, append=0.0)
        size = fft.next_fast_len(math.ceil(2 * reach / span), real=True)
        at_points = _ruin_at_points(masses, zero + round(premium / span), coefficient * span / 2, size)
        place = math.floor(capital / span * (1 + SAME_AMOUNT)) if is_aligned else capital / span - 0.5
        ruins.append(ruin := float(np.interp(place, np.arange(at_points.size), at_points)))
        if len(ruins) > 1 and reach / span >= _FINE_CELLS:
            if not abs(ruin - ruins[-2]) <= _AGREEMENT * ruin + ABSOLUTE:
                raise not_reached("the ruin probability")
            break
        # Coarse grids could agree by chance, so more of them must, and more closely.
        if len(ruins) > 2 and np.ptp(ruins[-3:]) <= _AGREEMENT / 5 * ruin + rounding:
            break
        span /= 2
    return min(float(f"{ruin:.3g}"), bound) if ruin > ABSOLUTE else 0.0


def _year(
    total: LossDistribution, span: float, cells: int, allowed: float, rate: float
) -> tuple[Floats, int]:
    """Returns a year's tails on a grid, and the index of 0.

    Errors in the premiums that fall from `allowed` as exp(−R x) move the result by a share of Lundberg's bound.
    """
    points = floats(np.arange(cells + 1) * span)
    if not isinstance(total, Aggregate):
        premiums = total.layer_moment(points[-1] - points, points)
    elif isinstance(total.engine, PortfolioTotal):
        # A cubic grid spills a little past the highest total.
        return total.engine.on_cubic_grid(span, cells + MARGIN)
    else:
        falling = np.maximum(allowed * np.exp(-rate * points), ABSOLUTE * total.mean)
        premiums = total.engine.precise_stop_loss(points, falling)
    # A thin layer is exact only to an absolute tolerance, and is dear, so wide ones are differenced.
    return -np.diff(premiums) / span, 0


def _last_that_matters(total: Severity, premium: float, coefficient: float, top: float) -> float:
    """Returns an amount up to `top` above which the totals add a negligible part to E exp(R (S − premium)).

    Layers far out in a light tail each need a quadrature, which would be nearly all of the work.
    """
    points = np.linspace(premium, top, 257)
    parts = total.sf(points[:-1]) * np.exp(coefficient * (points[1:] - premium))
    return float(points[max(int(np.sum(parts[::-1].cumsum() > _NEGLIGIBLE)), 1)])


def _divided_by_the_span(total: LossDistribution, premium: float, least: float) -> tuple[float, bool]:
    """The span divides the premium and, if it can, every atom: a grid would smear one across the barrier."""
    atoms = [total.engine.atom_span] if isinstance(total, Aggregate) else []
    marks = floats(total.atoms[0] if isinstance(total, Severity) else atoms)
    shared = common_span(np.append(premium, marks[marks > 0])) if marks.any() else 0.0
    if premium < least:
        raise not_reached("the ruin probability")
    return (shared, True) if shared >= least else (premium, False)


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

"""The moments of a stop loss that seldom pays, as sums in which nothing cancels.

Each loss is capped at the cover's last corner, and tilted by exp(θ x) until the years that pay are common. Their
sum is found on a grid, and the tilt is undone. What the caps cut off falls on a straight line, so it has a closed form.
"""

import math
from functools import reduce

import numpy as np
import scipy.fft
from scipy.special import factorial

from xlrisk import limits, work
from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal
from xlrisk.aggregate.engines.adaptive.structure import Portfolio
from xlrisk.aggregate.engines.fixed_grid.discretise import discretise
from xlrisk.arrays import Floats, floats
from xlrisk.contracts import Payoff
from xlrisk.distributions import Frequency, Layer, Severity
from xlrisk.numerics import RELATIVE, doublings, not_reached, refine

Portfolios = tuple[Portfolio, ...]

_FEWEST_CELLS, _MOST_CELLS = 128, limits.GRID_CELLS // 4
_STEEPEST = 300  # No loss is tilted by more than this exponent, so nothing overflows.
_WRAPPED = 1e-11  # It is just above the rounding in a transform's mean.
_ROUNDING = 1e-15


def tilted_moments(scenarios: list[tuple[float, Portfolios]], terms: Payoff, order: int) -> Floats:
    """Returns E g(S)^k for k from 2 to `order`, where g starts with a priority above the mean."""
    return floats(sum(chance * _of_scenario(part, terms, order) for chance, part in scenarios))


def _of_scenario(portfolios: Portfolios, terms: Payoff, order: int) -> Floats:
    corner, _, slope = terms.stretches[-1]
    span = (
        0.0 if any(loss.continuous_mass for _, loss in portfolios) else PortfolioTotal(portfolios).atom_span
    )
    is_on_lattice = corner <= span * _MOST_CELLS
    cap = span * math.ceil(corner / span) if is_on_lattice else corner
    capped = tuple((count, Layer(loss, cap)) for count, loss in portfolios)
    beyond = _beyond_caps(portfolios, terms, cap, order)[2:] if slope else np.zeros(order - 1)
    if is_on_lattice:
        return beyond + _on_grid(capped, cap, round(cap / span), terms, order, beyond)
    on_grids = (
        beyond + _on_grid(capped, cap, cells, terms, order, beyond)
        for cells in doublings(_FEWEST_CELLS, _MOST_CELLS)
    )
    return refine(on_grids, lambda value: RELATIVE / 4 * value, "the moment", fewest=4).value


def _on_grid(capped: Portfolios, cap: float, cells: int, terms: Payoff, order: int, beyond: Floats) -> Floats:
    span = cap / cells
    amounts = np.arange(cells + 1) * span
    # The tilt would magnify any rounding in the cells above the largest loss.
    masses = [
        (count, discretise(loss, span, cells + 1) * (amounts < loss.upper + span)) for count, loss in capped
    ]
    # Chernoff's tilt centres the total on the priority.
    tilts = _STEEPEST / amounts[-1] * np.geomspace(1e-4, 1, 64)
    growth = np.expm1(np.outer(tilts, amounts))
    with np.errstate(all="ignore"):
        log_mgfs = floats(sum(count.log_pgf(-growth @ own) for count, own in masses))
    best = int(np.nan_to_num(log_mgfs - tilts * terms.rising[0].start, nan=math.inf).argmin())
    chances = _tilted_total([(count, own * (1 + growth[best])) for count, own in masses], log_mgfs[best])
    totals = np.arange(chances.size) * span
    paid = terms.apply(totals)
    paying = paid > 0
    weights = paid[paying] ** np.arange(2, order + 1)[:, None] * np.exp(
        log_mgfs[best] - tilts[best] * totals[paying]
    )
    moments = weights @ chances[paying]
    noise = _ROUNDING * np.linalg.norm(chances) * np.linalg.norm(weights, axis=1)
    if not (noise <= RELATIVE / 4 * (moments + beyond)).all():
        raise not_reached("the moment")
    return floats(moments)


def _tilted_total(tilted: list[tuple[Frequency, Floats]], log_mgf: float) -> Floats:
    cells = tilted[0][1].size - 1
    mean = sum(
        count.expected
        * (own @ np.arange(cells + 1))
        * np.exp(count.others().log_pgf(1 - own.sum()) - count.log_pgf(1 - own.sum()))
        for count, own in tilted
    )
    for size in doublings(scipy.fft.next_fast_len(8 * cells, real=True), 4 * limits.GRID_CELLS):
        work.add((1 + len(tilted)) * size)
        logs = sum(count.log_pgf(1 - scipy.fft.rfft(own, size)) for count, own in tilted)
        chances = scipy.fft.irfft(np.exp(logs - log_mgf), size)
        # Whatever wrapped around would have lowered the mean.
        if abs(mean - chances @ np.arange(size)) < _WRAPPED * size:
            return floats(chances)
    raise not_reached("the moment")


def _beyond_caps(portfolios: Portfolios, terms: Payoff, corner: float, order: int) -> Floats:
    """Returns what the losses' parts above the corner add to each moment. It works in the series of E exp(tS)."""
    slope = terms.stretches[-1].slope
    orders = np.arange(order + 1)
    capped, added = _of_amount(0.0, order), np.zeros(order + 1)
    for count, loss in portfolios:
        own = _of_total(count, Layer(loss, corner), order)
        more = _of_excess(count, loss, corner, order)
        capped, added = _times(capped, own), _times(added, own + more) + _times(capped, more)
    start = float(terms.apply(corner)) / slope - corner
    return floats(_times(added, _of_amount(start, order)) * factorial(orders) * slope**orders)


def _of_excess(count: Frequency, loss: Severity, corner: float, order: int) -> Floats:
    """It is Taylor's series of the count's generating function, in what one loss has above the corner."""
    excess = Layer(loss, math.inf, corner)
    moments = [0.0, *(excess.moment(k) / math.factorial(k) for k in range(1, order + 1))]
    of_one = _times(floats(moments), _of_amount(corner, order))
    series, power = np.zeros(order + 1), _of_amount(0.0, order)
    for number in range(1, order + 1):
        if not count.expected:
            break
        power, count = _times(power, of_one) * count.expected / number, count.others()
        series += _times(power, _of_total(count, Layer(loss, corner), order))
    return series


def _of_total(count: Frequency, loss: Severity, order: int) -> Floats:
    total = PortfolioTotal(((count, loss),))
    exponent = floats([0.0, *(total.cumulant(k) / math.factorial(k) for k in range(1, order + 1))])
    unit = _of_amount(0.0, order)
    return reduce(lambda series, k: unit + _times(series, exponent) / k, range(order, 0, -1), unit)


def _of_amount(amount: float, order: int) -> Floats:
    return floats(amount ** np.arange(order + 1) / factorial(np.arange(order + 1)))


def _times(first: Floats, second: Floats) -> Floats:
    return floats(np.convolve(first, second)[: first.size])

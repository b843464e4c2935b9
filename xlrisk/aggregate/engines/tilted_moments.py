"""The moments of a stop loss that seldom pays, as sums in which nothing cancels.

Each loss is capped at the cover's last corner, and tilted by exp(θ x) until the years that pay are common. Their
sum is found on a grid, and the tilt is undone. What the caps cut off falls on a straight line, so it has a closed form.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import reduce
from itertools import chain

import numpy as np
import scipy.fft
from scipy.special import factorial

from xlrisk import limits, work
from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal
from xlrisk.aggregate.engines.adaptive.structure import Portfolio
from xlrisk.aggregate.engines.fixed_grid.discretise import discretise
from xlrisk.arrays import Complexes, Floats, floats
from xlrisk.contracts import Payoff
from xlrisk.distributions import Binomial, Frequency, Layer, Severity
from xlrisk.distributions.numerics import merged
from xlrisk.errors import AccuracyError
from xlrisk.numerics import RELATIVE, doublings, not_reached, refine

Portfolios = tuple[Portfolio, ...]

_FEWEST_CELLS, _MOST_CELLS = 128, limits.GRID_CELLS
_STEEPEST = 300  # No loss is tilted by more than this exponent, so nothing overflows.
_WRAPPED = 1e-11  # It is just above the rounding in a transform's mean.
_ROUNDING = 1e-15
_NEVER = 1e-25  # The window leaves out this much of the tilted total.
_LEFT_OUT = (1e-25, 1e-50, 1e-100, 1e-200, 1e-300)  # A grid ends at losses with one of these yearly chances.
_RARE_LOSS, _MOST_RARE_LOSSES = 0.01, 16  # Losses this rare in a year may be summed count by count.
_BLUR = 0.05  # The first grid adds at most this share to the variance.


def tilted_moments(scenarios: list[tuple[float, Portfolios]], terms: Payoff, order: int) -> Floats:
    """Returns E g(S)^k for k from 2 to `order`, where g starts with a priority above the mean."""
    return floats(sum(chance * _of_scenario(part, terms, order) for chance, part in scenarios))


def _of_scenario(portfolios: Portfolios, terms: Payoff, order: int) -> Floats:
    corner, _, slope = terms.stretches[-1]
    span = (
        0.0 if any(loss.continuous_mass for _, loss in portfolios) else PortfolioTotal(portfolios).atom_span
    )
    is_on_lattice = corner <= span * _MOST_CELLS
    cap = span * math.ceil(corner / span) if is_on_lattice else _aligned(corner, portfolios)
    capped = tuple((count, Layer(loss, cap)) for count, loss in portfolios)
    beyond = _beyond_caps(portfolios, terms, cap, order)[2:] if slope else np.zeros(order - 1)

    def on_grids(reach: float) -> Iterator[Floats]:
        for cells in [round(cap / span)] if is_on_lattice else _cell_counts(capped, cap, reach):
            yield beyond + _on_grid(capped, cap, reach, cells, terms, order, beyond)

    first, finer = _reaching_far_enough(on_grids, capped, terms, order)
    if is_on_lattice:
        return first
    # A grid widens the total a little, and a far tail grows exponentially with that. So its logarithm settles sooner.
    tiny = np.finfo(float).tiny
    first = np.maximum(first, tiny)
    logs = (1 + np.log(np.maximum(moments, tiny) / first) for moments in chain([first], finer))
    return floats(first * np.exp(refine(logs, lambda _: RELATIVE / 4, "the moment", fewest=4).value - 1))


def _aligned(corner: float, portfolios: Portfolios) -> float:
    """Returns a cap whose halves fall on the losses' own limit. Between nodes, its atom would not extrapolate."""
    limit = max(loss.upper for _, loss in portfolios)
    return limit * 2.0 ** math.ceil(math.log2(corner / limit)) if 0 < limit < corner else corner


def _reaching_far_enough(
    on_grids: Callable[[float], Iterator[Floats]], capped: Portfolios, terms: Payoff, order: int
) -> tuple[Floats, Iterator[Floats]]:
    """Returns the moments on the first grid, and those on the finer ones.

    Light losses end far short of the priority of a large portfolio, so a grid leaves out the largest. The more
    seldom the cover pays, the rarer those must be.
    """
    largest = max(loss.upper for _, loss in capped)
    for chance in _LEFT_OUT:
        reach = max(min(float(x.isf(chance / max(n.expected, 1))), x.upper) for n, x in capped)
        grids = on_grids(reach)
        if reach >= largest:
            return next(grids), grids
        with suppress(AccuracyError):
            first, lost = next(grids), chance * (terms.steepest * reach) ** np.arange(2, order + 1)
            if (lost < RELATIVE / 100 * first).all() or chance == _LEFT_OUT[-1]:
                return first, grids
    raise not_reached("the moment")


def _cell_counts(capped: Portfolios, cap: float, reach: float) -> list[int]:
    """Returns how many cells each grid has up to the cap. The first must resolve one loss, however many there are."""
    counts = doublings(_FEWEST_CELLS, _MOST_CELLS * cap / max(reach, cap / _MOST_CELLS))
    squares = sum(count.expected * loss.moment(2) for count, loss in capped)

    def is_fine(cells: int) -> bool:
        span = cap / cells
        return sum(n.expected * span * min(span / 4, loss.mean) for n, loss in capped) <= _BLUR * squares

    return counts[bisect_left(counts[:-4], True, key=is_fine) :]


def _on_grid(
    capped: Portfolios, cap: float, reach: float, cells: int, terms: Payoff, order: int, beyond: Floats
) -> Floats:
    span = cap / cells
    steps = np.arange(min(cells, math.ceil(reach / span) + 1) + 1)
    # The tilt would magnify any rounding in the cells above the largest loss.
    masses = [
        (count, discretise(loss, span, steps.size) * (steps * span < loss.upper + span))
        for count, loss in capped
    ]
    for sums in (_count_by_count, _tilted_sums):
        with suppress(AccuracyError):
            moments, noise = sums(masses, span, terms, order)
            if (noise <= RELATIVE / 4 * (moments + beyond)).all():
                return floats(moments)
    raise not_reached("the moment")


def _count_by_count(parts: list[tuple[Frequency, Floats]], span: float, terms: Payoff, order: int) -> Floats:
    """Returns the moments and their rounding, with a tilt for each number of losses above 0.

    Where such losses are rare, one tilt that makes them common also makes them all as large as they can be.
    """
    count, masses = parts[0]
    reaching, largest = masses[1:].sum(), span * np.flatnonzero(masses)[-1]
    if len(parts) > 1 or not 0 < count.expected * reaching < _RARE_LOSS:
        raise not_reached("the moment")
    given, sums, factor = np.append(0.0, masses[1:] / reaching), np.zeros((2, order - 1)), 1.0
    listed = _listed_sums(given)
    for number in range(1, _MOST_RARE_LOSSES):
        if not (factor := factor * count.expected * reaching / number):
            return sums
        count = count.others()
        chance, outcomes = factor * np.exp(count.log_pgf(reaching)), next(listed, None)
        if most := float(terms.apply(number * largest)):
            if (chance * most ** np.arange(2, order + 1) < RELATIVE**2 * sums[0]).all():
                return sums
            if outcomes:
                paid = terms.apply(outcomes[0] * span)
                sums[0] += chance * (paid ** np.arange(2, order + 1)[:, None] @ outcomes[1])
            else:
                sums += chance * _tilted_sums([(Binomial(number, 1.0), given)], span, terms, order)
    raise not_reached("the moment")


def _listed_sums(masses: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yields the cells and chances of the sum of one loss, two and so on, while they are fewer than a grid has."""
    cells = floats(np.flatnonzero(masses))
    chances = masses[masses != 0]
    totals, found = cells, chances
    while True:
        yield totals, found
        if totals.size * cells.size > masses.size:
            return
        totals, found = merged(np.add.outer(totals, cells).ravel(), np.outer(found, chances).ravel())


def _tilted_sums(masses: list[tuple[Frequency, Floats]], span: float, terms: Payoff, order: int) -> Floats:
    """Returns a row of moments, and a row of their rounding."""
    total = _Lattice(masses)
    tilt = total.tilt_towards(terms.rising[0].start / span)
    origin, chances = total.tilted(tilt)
    totals = origin + np.arange(chances.size)
    paid = terms.apply(totals * span)
    paying = paid > 0
    untilted = np.exp(total.log_mgf(tilt) - tilt * totals[paying])
    weights = paid[paying] ** np.arange(2, order + 1)[:, None] * untilted
    moments = weights @ chances[paying]
    noise = total.rounding * np.linalg.norm(chances) * np.linalg.norm(weights, axis=1)
    return floats([moments, noise])


class _Lattice:
    """It is a total of losses on a grid. Amounts are in cells, and tilts for each cell."""

    def __init__(self, masses: list[tuple[Frequency, Floats]]) -> None:
        self._masses, self._steps = masses, np.arange(masses[0][1].size)
        self.rounding = _ROUNDING * math.sqrt(max(sum(count.expected for count, _ in masses) / 100, 1))

    def log_mgf(self, tilt: float) -> float:
        growth = np.expm1(tilt * self._steps)
        with np.errstate(all="ignore"):
            found = float(sum(count.log_pgf(-growth @ own) for count, own in self._masses))
        return math.inf if math.isnan(found) else found

    def tilt_towards(self, amount: float) -> float:
        """Chernoff's tilt centres the total on the amount."""
        tilts = _STEEPEST / self._steps[-1] * np.geomspace(1e-6, 1, 128)

        def is_past(at: int) -> bool:
            low, high = (self.log_mgf(tilt) - tilt * amount for tilt in tilts[at : at + 2])
            return bool(high >= low)

        return float(tilts[bisect_left(range(tilts.size - 1), True, key=is_past)])

    def tilted(self, tilt: float) -> tuple[int, Floats]:
        """Returns the first cell of a window that holds the tilted total, and the probabilities in it."""
        log_mgf, growth = self.log_mgf(tilt), np.expm1(tilt * self._steps)
        parts = [(count, -growth @ own, own * (1 + growth)) for count, own in self._masses]
        mean = sum(
            count.expected * (own @ self._steps) * np.exp(count.others().log_pgf(gap) - count.log_pgf(gap))
            for count, gap, own in parts
        )
        backs = np.geomspace(30, 1e4, 8) / mean
        bounds = (math.log(_NEVER) + log_mgf - floats([self.log_mgf(tilt - s) for s in backs])) / backs
        origin = int(bounds[np.isfinite(bounds)].max(initial=0))
        least = scipy.fft.next_fast_len(max(int(3 * (mean - origin)), 4 * self._steps.size), real=True)
        for size in doublings(least, 4 * limits.GRID_CELLS):
            work.add((1 + len(parts)) * size)
            # By way of the tail's transform, many losses do not multiply the rounding in that of one.
            turns = _turns(np.arange(size // 2 + 1, dtype=np.float64) * (math.pi / size))
            logs = sum(
                count.log_pgf(gap + turns * scipy.fft.rfft(own[:0:-1].cumsum()[::-1], size))
                for count, gap, own in parts
            )
            chances = np.roll(scipy.fft.irfft(_exp(np.asarray(logs - log_mgf, complex)), size), -origin)
            # Whatever wrapped around would have lowered the mean.
            if abs(mean - origin - chances @ np.arange(size)) < _WRAPPED * size:
                return origin, floats(chances)
        raise not_reached("the moment")


def _turns(half_angles: Floats) -> Complexes:
    """Returns 1 − exp(−i angle). One real tangent is many times quicker than a complex exponential."""
    tangent, turns = np.tan(half_angles), np.empty(half_angles.size, complex)
    turns.imag = 2 * tangent / (1 + tangent**2)
    turns.real = turns.imag * tangent
    return turns


def _exp(powers: Complexes) -> Complexes:
    return np.asarray(np.exp(powers.real) * (1 - _turns(-powers.imag / 2)), complex)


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

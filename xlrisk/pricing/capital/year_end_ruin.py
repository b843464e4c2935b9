"""Ruin at the end of one of the first few years, whose totals are independent and alike.

The losses to date of the years without ruin are carried forward on ever finer grids, and the results are
extrapolated to a span of 0. Coarse grids do where the losses to date are smooth at each barrier.

A grid smears an atom, and a surplus of exactly 0 is not ruin. So where one may lie at a barrier the grids are fine,
and each barrier is raised by the few cells that hold the smear, or lowered if the atom lies just above it.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from xlrisk import checks, limits, work, workings
from xlrisk.aggregate import Aggregate
from xlrisk.aggregate.engines.adaptive.grid import MARGIN
from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT
from xlrisk.arrays import Floats
from xlrisk.errors import AccuracyError
from xlrisk.numerics import (
    ABSOLUTE,
    RELATIVE,
    STEPPED_AIM,
    doublings,
    error_of,
    extrapolate,
    not_reached,
)

_FEWEST_CELLS, _CELLS = 2**9, 2**17
_STEPS = (16, 8, 4, 2, 1)
_SHARP, _SMOOTH = 1, 3
"""A barrier takes its toll over so many cells. With three, its place within a cell does not upset the extrapolation."""
_AROUND = 4  # So many cells on either side of a barrier show how rough the tail is there.
_CUBIC_SMEAR = 6  # A cubic grid keeps the sum of a few atoms within so many cells.
_NEAR_MISS = 16  # Grids four times as fine should mend an error of so many times the tolerance.
_FEW_ATOMS = 3  # The sums of more amounts soon lie closer together than the grids' points.
_SHORT_TABLE = 20  # The sums of so few amounts ripple too much to be taken as smooth.


def year_end_ruin(capital: float, premium: float, total: Aggregate, years: int) -> float:
    checks.non_negative("capital", capital)
    checks.positive("premium", premium)
    checks.whole("years", years, 1, limits.RUIN_YEARS)
    barriers = capital + premium * np.arange(1.0, years + 1)
    first = float(total.tail(barriers[0]))
    if years == 1 or total.upper <= premium:
        return first
    found = None
    with suppress(AccuracyError):
        found = _on_lattice(total, barriers)
    if not found and isinstance(total.engine, PortfolioTotal):
        found = _where_smooth(total.engine, barriers, first)
    later, error = found or _beside_atoms(total, barriers, first)
    workings.note_estimate(first + later, [error])
    return min(first + max(later, 0.0), 1.0)


class _Carried(NamedTuple):
    ruin: float
    """It is that of the years after the first."""
    roughness: float
    """It is about the probability of the atoms that the barriers cut through, and is all but 0 for a smooth tail."""
    elasticity: float
    """It is the probability that the barriers pass over as they rise, for each share of themselves."""


def _on_lattice(total: Aggregate, barriers: Floats) -> tuple[float, float] | None:
    """Returns ruin after the first year and its error, which is 0, if a grid can hold every total."""
    year, lattice = total.engine, total.engine.lattice
    has_other_grids = isinstance(year, PortfolioTotal) and not all(
        loss.atoms[0].size <= _SHORT_TABLE for _, loss in year.portfolios
    )
    if not barriers[-1] <= lattice * (_CELLS / 2 if has_other_grids else 2 * _CELLS):
        return None
    places = np.floor(barriers * (1 + SAME_AMOUNT) / lattice) + 0.5
    cells = math.ceil(places[-1]) + 2 * _AROUND + MARGIN
    if isinstance(year, PortfolioTotal):
        tails, zero = year.on_cubic_grid(lattice, cells)
    else:
        tails, zero = year.sf(lattice * (np.arange(cells) + 0.5)), 0
    return _carried(tails, zero, places, _SHARP).ruin, 0.0


def _where_smooth(year: PortfolioTotal, barriers: Floats, first: float) -> tuple[float, float] | None:
    """Returns ruin after the first year and its error, or None if an atom or a kink lies too near a barrier.

    The grids are of the losses themselves. A listing's countless steps are smooth to their resolution.
    """

    def carried(span: float, places: Floats, width: int = _SMOOTH) -> _Carried:
        tails, zero = year.on_cubic_grid(span, math.ceil(places[-1]) + 2 * _AROUND + MARGIN)
        return _carried(tails, zero, places, width)

    has_fine_steps = year.atom_span < barriers[-1] / 1024 and any(
        loss.atoms[0].size > _FEW_ATOMS for _, loss in year.portfolios
    )
    aim = STEPPED_AIM * has_fine_steps
    if (lattice := year.lattice) and has_fine_steps:
        # Between the steps of a lattice too fine for the grid, a smooth curve is right at the middle.
        barriers = (np.floor(barriers * (1 + SAME_AMOUNT) / lattice) + 0.5) * lattice
    coarsest = year.coarsest_span(barriers[0], aim * barriers[-1])
    ruins = []
    for cells in doublings(_FEWEST_CELLS, _CELLS / 2):
        span = barriers[-1] / cells
        if span > 8 * coarsest and not has_fine_steps:
            continue
        ruins.append((found := carried(span, barriers / span)).ruin)
        if len(ruins) > 3:
            estimate = extrapolate(np.array(ruins))
            error = float(error_of(estimate)) + found.roughness
            if error <= _allowed(first + estimate[0], barriers) + aim * found.elasticity / 4:
                return float(estimate[0]), error
    if not has_fine_steps:
        return None
    if error * cells <= found.elasticity:  # That is less than the cell at a barrier holds.
        return float(estimate[0]), error
    # A barrier lies at a heavy atom. One that is raised clear of it is still within the resolution.
    span = barriers[-1] / _CELLS
    return carried(span, barriers / span + _CUBIC_SMEAR, _SHARP).ruin, error


def _beside_atoms(
    total: Aggregate, barriers: Floats, first: float, cells: int = _CELLS
) -> tuple[float, float]:
    """Returns ruin after the first year and its error, from barriers that are moved clear of an atom's smear."""
    span, on_grids = _fine_grids(total, barriers, cells)
    year = np.arange(1, barriers.size + 1)
    smear = np.minimum(year, 3 * np.sqrt(year)) + 1
    smear[_atom_just_above(barriers, total.engine.atom_span, 2 * _STEPS[0] * span * smear)] *= -1
    found = [_carried(*on_grids(step), barriers / (span * step) + smear, _SHARP) for step in _STEPS]
    results, error = np.array([one.ruin for one in found]), math.inf
    for order in range(1, len(_STEPS)):
        change = np.diff(results) / (2**order - 1)
        results, error = results[1:] + change, abs(change[-1])
    if error <= (allowed := _allowed(first + results[0], barriers)):
        return float(results[0]), error
    if cells == _CELLS and error <= _NEAR_MISS * allowed and _span_of_kinks(total) > _STEPS[0] * span:
        return _beside_atoms(total, barriers, first, 4 * cells)
    # A listing's steps follow no rule, so the finest grid stands if it is within their resolution of the next.
    error = abs(found[-1].ruin - found[-2].ruin)
    if error <= total.engine.accuracy(barriers[-1]).resolution * found[0].elasticity:
        return found[-1].ruin, error
    raise not_reached("the ruin probability")


def _fine_grids(
    total: Aggregate, barriers: Floats, cells: int
) -> tuple[float, Callable[[int], tuple[Floats, int]]]:
    """Returns the finest span, and a year's tails on a multiple of it with the index of 0."""
    span, year = barriers[-1] / cells, total.engine
    beyond = barriers.size + 2 * _AROUND + MARGIN
    if isinstance(year, PortfolioTotal) and year.span_of_kinks > _STEPS[0] * span:
        # Each atom of a loss then lies on a point of every grid, so their sums are not smeared.
        span = year.span_of_kinks / (_STEPS[0] * round(year.span_of_kinks / (_STEPS[0] * span)))
        return span, lambda step: year.on_cubic_grid(span * step, int(barriers[-1] / (span * step)) + beyond)
    points = np.arange(cells + _STEPS[0] * beyond + 1) * span
    above = total.layer_moment(points[-1] - points, points) / span
    return span, lambda step: (-np.diff(above[::step]) / step, 0)


def _span_of_kinks(total: Aggregate) -> float:
    return total.engine.span_of_kinks if isinstance(total.engine, PortfolioTotal) else 0.0


def _allowed(ruin: float, barriers: Floats) -> float:
    return max(RELATIVE * ruin / 4, barriers.size * ABSOLUTE)


def _atom_just_above(barriers: Floats, atom_span: float, reach: Floats) -> NDArray[np.bool_]:
    """Returns where a total can pass the barrier by less than `reach`, and none lies as near at or below it."""
    if not atom_span:
        return np.zeros(barriers.size, bool)
    below = barriers * (1 + SAME_AMOUNT) % atom_span
    return (atom_span - below < reach) & (below > reach)


def _carried(of_year: Floats, zero: int, barriers: Floats, width: int) -> _Carried:
    """`of_year` has a year's tails, with that at 0 in the place `zero`. The barriers are in cells."""
    size = fft.next_fast_len(2 * of_year.size, real=True)
    transform, tails, alive = fft.rfft(of_year, size), of_year, 1.0
    ruin = roughness = elasticity = 0.0
    for year, barrier in enumerate(barriers):
        start = max(math.floor(barrier) + zero - _AROUND, 0)
        near = tails[start : start + 2 * _AROUND + 1]
        kept = _kept(barrier + zero - np.arange(start, start + near.size + 1), width)
        ruined = float(near @ -np.diff(kept)) + alive * (1 - kept[0])
        ruin += ruined * bool(year)
        roughness += float(np.abs(np.diff(near, 6)).sum()) / 16
        elasticity += float(near[0] - near[-1]) / (near.size - 1) * barrier
        if year + 1 < barriers.size:
            work.add(4 * work.TRANSFORM * size)
            surviving = -np.diff(tails[: start + near.size], prepend=alive)
            surviving[start:] *= kept[:-1]
            alive = float(surviving.sum())
            tails = fft.irfft(fft.rfft(surviving, size) * transform, size)[zero : zero + of_year.size]
            # The product leaves out the totals that were above a point before the year's lowest amount was added.
            already_above = surviving[:zero:-1].cumsum()[::-1]
            tails[: already_above.size] += already_above
    return _Carried(ruin, roughness, elasticity)


def _kept(room: Floats, width: int) -> Floats:
    """Returns the share that survives of a point so many cells below a barrier. It is the integral of a B-spline."""
    ramps = np.maximum(np.minimum(room + width / 2, width)[:, None] - np.arange(width), 0) ** width
    return ramps @ [(-1) ** k * math.comb(width, k) / math.factorial(width) for k in range(width)]

"""Which of a total's atoms its towers keep, which years they list, and how fine a grid they can afford."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from xlrisk import limits
from xlrisk.aggregate.engines.adaptive import structure
from xlrisk.aggregate.engines.adaptive.grid import PADDING
from xlrisk.aggregate.engines.adaptive.steps import span_of
from xlrisk.aggregate.engines.tower.bands import LimitedBand
from xlrisk.aggregate.engines.tower.exact_years import ExactYears
from xlrisk.aggregate.engines.tower.sums import TooManyOutcomesError
from xlrisk.aggregate.engines.tower.terms import Terms, added, paid_on
from xlrisk.aggregate.engines.tower.tower import Tower
from xlrisk.arrays import Floats
from xlrisk.distributions import Frequency, Severity
from xlrisk.errors import DomainError

_MOST_WORK = 3e9  # It bounds the products on one grid, which then takes several seconds.
_MOST_VALUES = 2**24  # The transforms that are held at once then take some 270 MB.
_QUICK_LATTICE = 2**11  # A transform of so few cells is quicker than listing the years.
_MOST_ATOMS = 100  # The sums of more can be listed only if they have a common span.
_FEW_ATOMS = 10  # The sums of so few can be listed, however long the listing that they come from.
_HEAVY = 0.02  # If not all atoms can be kept, those with this chance are.
_GIANTS = 2  # So are so many of the largest. Each trebles the years to list.
TOO_MANY_OUTCOMES = "the layers with aggregate terms have too many outcomes for an exact total"
_PLAIN_COUNTS = {0: math.inf, 1: math.inf, 2: 48, 3: 32}
"""So many losses may reach so many limited layers, and the years to list were under half their limit in trials."""
_FAINT = 1e-7
"""If a year has one diffuse loss at most with no more chance than this, its kinks are within the tolerance."""
FEWEST_CELLS, CELLS_IF_MANY_BELOW, CELLS_IF_STEPPED = 2**12, 2**13, 2**15
"""In trials, no question needed finer grids than these. A total that can't afford them is simulated."""


class Covered(NamedTuple):
    """It is a portfolio, and the terms that make its total."""

    frequency: Frequency
    loss: Severity
    terms: Terms


class Plan(NamedTuple):
    """It has the towers with the atoms that they keep, and the years that are taken exactly, if any."""

    towers: list[Tower]
    years: ExactYears | None


def plain_tower(portfolios: tuple[Covered, ...]) -> Tower | None:
    """Returns it if the total is exact whatever its tables and years show, which then wait for a question."""
    (count, loss, terms), *others = portfolios
    if (
        others
        or len(terms.limited) not in _PLAIN_COUNTS
        or loss.atoms[0].size > 1
        or not loss.continuous_mass
    ):
        return None
    # A ripple reaches no further than its period times the most losses.
    for_ripples = 16 * count.negligible_above * structure.cells_a_period(count.expected)
    tower = Tower(count, loss, terms, 0.0)
    if tower.reaching.size > _PLAIN_COUNTS[len(terms.limited)]:
        return None
    if tower.below.amounts.size or most_cells([tower], 3) < max(CELLS_IF_STEPPED, for_ripples):
        return None
    sums = [band.diffuse for band in limited_bands([tower]) if band.diffuse]
    return tower if all(one.surely_fits for one in sums) else None


def best_plan(portfolios: tuple[Covered, ...], reach: Callable[[], float]) -> Plan:
    """It keeps all atoms if their sums can be listed, and else only the heavy ones, or none."""
    atoms = max(loss.atoms[0].size for _, loss, _ in portfolios)
    spans = [span_of(loss.atoms[0]) / loss.upper for _, loss, _ in portfolios if atoms > _MOST_ATOMS]
    few = all(span * _QUICK_LATTICE >= 1 for span in spans) or _atoms_that_count(portfolios) <= _FEW_ATOMS
    tried: list[list[Tower]] = []
    for kept in [(0.0, 0), *product((_HEAVY, math.inf), (_GIANTS, 0))][not few :]:
        towers = [Tower(*portfolio, *kept) for portfolio in portfolios]
        if any([one.kept for one in towers] == [one.kept for one in earlier] for earlier in tried):
            continue
        for tower, earlier_tower in zip(towers, tried[-1] if tried else (), strict=False):
            tower.reuse(earlier_tower)
        tried.append(towers)
        with suppress(TooManyOutcomesError):
            return plan_for(towers, reach)
    raise DomainError(TOO_MANY_OUTCOMES)


def _atoms_that_count(portfolios: tuple[Covered, ...]) -> int:
    """Those of a listing below the layers are all alike to a ceded total."""
    atoms = 0
    for _, loss, terms in portfolios:
        limited = [(limit, attachment, 1.0) for attachment, limit, _ in terms.limited]
        atoms += paid_on(loss, added(terms.free.layers + limited)).atoms[0].size
    return atoms


def plan_for(towers: list[Tower], reach: Callable[[], float]) -> Plan:
    """`reach` says how far the total ranges. Only a lattice needs it."""
    if most_cells(towers, 1) < CELLS_IF_MANY_BELOW:
        raise DomainError("the layers with aggregate terms have too many losses for an exact total")
    towers = list(map(_prepared, towers))
    lattice = atom_span(towers) if is_discrete(towers) else 0.0
    is_coarse = lattice and reach() <= lattice * _QUICK_LATTICE
    if is_coarse or math.prod(map(chance_of_few_below, towers)) < _FAINT:
        return Plan(towers, None)
    try:
        years = ExactYears(towers)
    except TooManyOutcomesError:
        if 4 * reach() <= lattice * most_cells(towers, 1):
            return Plan(towers, None)
        raise
    return Plan(towers, years if years.mass > _FAINT else None)


def tower_for_moments(portfolio: Covered) -> Tower:
    """Moments need no grid, so this may serve where a whole total would be too slow. It raises DomainError."""
    with suppress(TooManyOutcomesError):
        return _prepared(Tower(*portfolio, 0.0))
    return _prepared(Tower(*portfolio, math.inf))


def _prepared(tower: Tower) -> Tower:
    """Lists and tabulates the sums in its layers, since either may show that it will not do."""
    for band in limited_bands([tower]):
        _ = band.kept, band.diffuse and band.diffuse.size
    return tower


def limited_bands(towers: list[Tower]) -> list[LimitedBand]:
    return [band for tower in towers for band in tower.bands if isinstance(band, LimitedBand)]


def is_discrete(towers: list[Tower]) -> bool:
    return not any(part.diffuse_mass for tower in towers for part in tower.parts)


def atom_span(towers: list[Tower]) -> float:
    """Every atom is a sum of whole or shared amounts of the losses and the terms."""
    amounts: list[Floats | float] = []
    for tower in towers:
        amounts += [tower.step, tower.below.severity.atoms[0]]
        for band in tower.bands:
            own = band.part.severity.atoms[0]
            if isinstance(band, LimitedBand):
                own = np.outer(band.yearly.slopes, [band.width, *band.yearly.widths[:-1], *own]).ravel()
            amounts += [own, band.step]
    return span_of(np.hstack(amounts))


def chance_of_few_below(tower: Tower) -> float:
    """Returns the chance that one diffuse loss at most is below the layers. Two smooth a year's total."""
    return float(tower.frequency.thinned(min(tower.chance_below * tower.below.diffuse_mass, 1.0)).cdf(1))


def most_cells(towers: list[Tower], rows: int) -> int:
    work = sum(tower.work for tower in towers) * (4 if rows > 1 else 1)  # Three rows take four products.
    held = rows * max(tower.reaching.size for tower in towers)
    return int(min(min(_MOST_WORK / work, _MOST_VALUES / held) / (PADDING / 2), limits.GRID_CELLS))

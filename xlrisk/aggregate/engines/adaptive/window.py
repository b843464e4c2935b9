"""A stretch of a total's distribution, on ever finer grids, with an estimate of the error at each."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlrisk import limits
from xlrisk.aggregate.engines.adaptive.curve import Curves
from xlrisk.aggregate.engines.adaptive.grid import Grid
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT
from xlrisk.arrays import Floats
from xlrisk.distributions.numerics import quietly
from xlrisk.numerics import STEPPED_AIM, extrapolate, not_reached

_FEWEST_CELLS = 64  # A smaller transform saves no time, since the cost of calling it dominates.
_FEWEST_CUBIC_CELLS = 128  # The window's lowest amounts, at an eighth of its width, then span 16 cells.
_FEWEST_IN_PIECE = 8  # The six cells of a curve's stencil must fit between two kinks.
_FEW_PIECES = 32  # With more, the kinks are faint, and following each would make even the first grids large.
_LARGEST_KEPT = 2**14  # A window's grids and curves up to this size take a few megabytes at most.
_KEPT_GRIDS = 32  # This is room for all of those, linear and cubic.

SHORT_OF_THE_END = 1 - 1 / _FEWEST_CUBIC_CELLS
"""This share of a window is usable if its grids start below its floor, or are read from the right."""


@dataclass(frozen=True)
class Content:
    """This is what an engine knows of its total within one window."""

    exact: Callable[[Floats, int], Floats] | None
    """It integrates the part that needs no grid."""
    remainder: Callable[[Grid], Floats] | None
    """It gives the tails of the rest on a grid, if there is a rest."""
    remainder_mass: float
    tilt: float
    piece: float = 0.0
    """The remainder has kinks at multiples of this amount. It is 0 if there are none, or they follow no rule."""
    jumps: bool = False
    """It has atoms there too, so only a linear grid will do."""
    coarsest_span: float = math.inf
    """A grid must be this fine to see the remainder's ripples at all."""
    short_ripple: float = 0.0
    """Small grids are tried that miss ripples up to this period. The most that those could do counts as error."""
    span_for_long_ripples: float = math.inf
    """Such a grid must still be this fine."""
    most_cells: int = limits.GRID_CELLS
    largest_kept: int = _LARGEST_KEPT
    """Tails on up to so many cells are kept. More are worth keeping where each takes many transforms."""
    stepped: bool = False
    """The remainder is made of countless small steps."""
    aim: float = STEPPED_AIM
    """Such steps are resolved to this share of a quantile, and of any amount on the finest grid allowed."""
    lattice: float = 0.0
    """The total takes only multiples of this amount, unless it is 0."""
    lattice_grid: Grid | None = None
    """The exact part came from this grid on the lattice, if from any."""
    for_premiums: "Content | None" = None
    """Where its grids are costly, this is the same total on cheaper ones, which soon hold a premium."""
    drift: Callable[[Grid], float] | None = None
    """It says how far the mean on a grid is from the model's, where the grid does not keep it."""
    irregular: bool = False
    """The remainder has ripples, or kinks between the points of every grid, so grids may agree by chance."""
    is_last_resort: bool = True
    """If not, other grids follow, so its roughness counts even on the finest."""


class GridSet(NamedTuple):
    """It holds the grids of one extrapolation: the finest, and how many there are, each twice as fine as the last."""

    finest: Grid
    levels: int
    missed_ripple: float = 0.0
    """They are too coarse for ripples up to this period."""

    @property
    def grids(self) -> list[Grid]:
        span, origin, cells, tilt, cubic, _ = self.finest
        return [Grid(span * 2**k, origin >> k, cells >> k, tilt, cubic) for k in reversed(range(self.levels))]


class Stage(NamedTuple):
    """It is a window at one stage of refinement. It has no curves where the whole total is exact."""

    window: "Window"
    curves: Curves | None
    missed_ripple: float = 0.0

    @property
    def grid(self) -> Grid | None:
        return self.curves.grids[-1] if self.curves else None

    def estimate(self, amount: Floats, order: int) -> Floats:
        """Returns three rows: the integral, as `Curves.estimate` defines it, and two signed measures of its error."""
        content = self.window.content
        if self.curves is None:
            result = np.zeros((3, amount.size))
        else:
            if order == 0 and (lattice := content.lattice):
                # Between the steps of a lattice too fine for the grid, a smooth curve is right at the middle.
                amount = (np.floor(amount * ((1 + SAME_AMOUNT) / lattice)) + 0.5) * lattice
            result = self.curves.estimate(amount, order)
            if self.missed_ripple:
                result[2] += np.copysign(self.ripple_error(amount, order), result[2])
        if content.exact:
            result[0] += content.exact(amount, order)
        return result

    def ripple_error(self, amount: Floats, order: int) -> Floats | float:
        """A missed ripple does most if it gathers the remainder's probability in each period at one point."""
        if self.curves is None or not (period := self.missed_ripple):
            return 0.0
        reach, window = max(period, 2 * self.curves.grids[-1].span), self.window
        around = np.clip(amount + np.array([[-reach], [reach]]), window.floor, window.top)
        below, above = self.curves.estimate(around.ravel(), 0)[0].reshape(2, -1)
        in_a_period = abs(below - above) * (period / reach)
        return in_a_period * (period / 8 * order * (amount - window.floor) ** (order - 1) if order else 0.5)

    def drift(self) -> Floats:
        """Returns the content's drift, as an estimate with one column."""
        if self.curves is None or (drift := self.window.content.drift) is None:
            return np.zeros((3, 1))
        return extrapolate([np.array([drift(grid)]) for grid in self.curves.grids])

    def resolves(self, amount: Floats, aim: float = STEPPED_AIM) -> NDArray[np.bool_] | bool:
        """A finer grid has nothing to add if the result is exact, or if its steps are within the resolution."""
        if self.grid is None:
            return True
        content = self.window.content
        finest = 2 * self.grid.cells > content.most_cells
        return (
            content.stepped
            and not self.missed_ripple
            and self.grid.span <= (content.aim if finest else aim) * amount
        )


class Window:
    """It covers the amounts from `floor` to `top`. Its width is a power of two times a model's unit.

    Threads share it, so it keeps only small grids, in caches. A large grid belongs to the question that needs it.
    """

    def __init__(self, floor: float, width: float, top: float, smallest: bool, content: Content) -> None:
        self.floor, self.width, self.top, self.content = floor, width, top, content
        self.bottom = -math.inf if smallest else floor + width / (2.1 if content.stepped else 8)
        """An amount below this is better served by a narrower window."""
        self._for_premiums = content.for_premiums and Window(
            floor, width, top, smallest, content.for_premiums
        )
        if content.remainder:
            self._grid_sets = self._plan()
            if not self._grid_sets:
                raise not_reached("the result")
            self._tails = quietly(content.remainder)
            self._kept_tails = lru_cache(_KEPT_GRIDS)(self._tails)
            self._kept_curves = lru_cache(_KEPT_GRIDS)(
                partial(_curves, content, floor, width, self._kept_tails)
            )

    def premium_stages(self) -> Iterator[Stage]:
        """The costly grids are the last resort, as for a layer as thin as a few steps of a lattice."""
        if self._for_premiums:
            yield from self._for_premiums.stages(2 * _LARGEST_KEPT)
        yield from self.stages()

    def stages(self, most_cells: float = math.inf) -> Iterator[Stage]:
        """Yields ever finer stages, and works each out only when it is asked for."""
        if not self.content.remainder:
            yield Stage(self, None)
            return
        tails: dict[Grid, Floats] = {}
        for grid_set in self._grid_sets:
            if grid_set.finest.cells <= _LARGEST_KEPT:
                yield Stage(self, self._kept_curves(grid_set), grid_set.missed_ripple)
            elif grid_set.finest.cells <= most_cells:
                # All but the finest grid are those of the stage before.
                tails = {
                    grid: tails[grid] if grid in tails else self._tails_on(grid) for grid in grid_set.grids
                }
                yield Stage(self, _curves(self.content, self.floor, self.width, tails.__getitem__, grid_set))

    def _tails_on(self, grid: Grid) -> Floats:
        return self._kept_tails(grid) if grid.cells <= self.content.largest_kept else self._tails(grid)

    def _plan(self) -> list[GridSet]:
        """Linear grids suit a few pieces with sharp ends, and cubic ones all else. Each backs the other up."""
        content = self.content
        cubic = self._doublings(_FEWEST_CUBIC_CELLS, self.width / _FEWEST_CUBIC_CELLS, True)
        if not content.piece:
            return cubic
        pieces = max(self.width / content.piece, 1)
        cells = max(_FEWEST_CELLS, round(pieces) * _FEWEST_IN_PIECE)
        linear = self._doublings(cells, min(content.piece, self.width), False)
        if content.jumps:
            return linear
        return linear + cubic if pieces <= _FEW_PIECES else cubic + linear

    def _doublings(self, cells: int, alignment: float, cubic: bool) -> list[GridSet]:
        content = self.content
        sets = self._finer_than(content.coarsest_span, cells, alignment, cubic)
        if not (sets and content.short_ripple):
            return sets
        small = min(_LARGEST_KEPT, sets[0].finest.cells // 4)
        tried = self._finer_than(content.span_for_long_ripples, cells, alignment, cubic)
        return [
            one._replace(missed_ripple=content.short_ripple) for one in tried if one.finest.cells <= small
        ] + sets

    def _finer_than(self, coarsest_span: float, cells: int, alignment: float, cubic: bool) -> list[GridSet]:
        span, most = self.width / cells, self.content.most_cells
        needed = not self.content.stepped and self.width <= coarsest_span * most
        # The coarsest grid leaves room for finer ones: more of it, where the ripples are out of reach anyway.
        spare = 4 if needed else 64 if self.content.stepped else 32
        while span / 4 > coarsest_span and cells * 2 * spare <= most:
            span, cells = span / 2, cells * 2
        origin = math.floor(self.floor / alignment) * round(alignment / span)
        if self.floor and not cubic:
            cells *= 2  # The origin is up to a piece below the floor, and the grid must still reach the top.
        sets: list[GridSet] = []
        factor = 4
        while cells * factor <= most:
            grid = Grid(span / factor, origin * factor, cells * factor, self.content.tilt, cubic)
            sets.append(GridSet(grid, 4 if sets else 3))
            factor *= 2
        # Three grids give one true measure of the error, which is too few where they may agree by chance.
        return (sets[1:] or sets) if self.content.irregular else sets


def _curves(
    content: Content, floor: float, width: float, tails_on: Callable[[Grid], Floats], grid_set: GridSet
) -> Curves:
    grids, finest = grid_set.grids, grid_set.finest
    # Roughness overstates the error many times, so it is a reason to refine but never to refuse.
    rough = (content.irregular or bool(content.piece and finest.cubic)) and (
        finest.cells * 2 <= content.most_cells or not content.is_last_resort
    )
    tails, piece = [tails_on(grid) for grid in grids], min(content.piece, width)
    return Curves(grids, tails, piece, content.remainder_mass, floor, content.jumps, rough)

"""A stretch of a total's distribution, on ever finer grids, with an estimate of the error at each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from xlrisk import limits
from xlrisk.aggregate.curve import Curve
from xlrisk.aggregate.grid import Grid
from xlrisk.aggregate.richardson import extrapolate
from xlrisk.aggregate.steps import SAME_AMOUNT
from xlrisk.arrays import Floats

_FEWEST_CELLS = 64
_FEWEST_CUBIC_CELLS = 128
_FEWEST_IN_PIECE = 8
_FEW_PIECES = 32
_STEPPED_CELLS = 2**17
_LARGEST_KEPT = 2**14


@dataclass(frozen=True)
class Content:
    """What a model knows of its total within one window."""

    exact: Callable[[Floats, int], Floats]
    """The integral of the part that needs no grid."""
    remainder: Callable[[Grid], Floats] | None
    """The tails of the rest on a grid, if there is a rest."""
    remainder_mass: float
    tilt: float
    piece: float = 0.0
    """The remainder has kinks at multiples of this amount. 0 if it has none, or they follow no rule."""
    coarsest_span: float = math.inf
    """A grid must be this fine to see the remainder's ripples at all."""
    stepped: bool = False
    """The remainder is made of countless small steps."""
    lattice: float = 0.0
    """The total takes only multiples of this amount, or 0."""
    lattice_grid: Grid | None = None
    """The grid on that lattice, where the exact part came from one."""


@dataclass(frozen=True)
class Rung:
    """One attempt: the finest of its grids, and how many halvings led to that."""

    grid: Grid
    grids: int
    last: bool


def usable_share(floor: float) -> float:
    """Of a window's width. A grid starts up to one cell below the floor, and so ends that much early."""
    return 1 - 1 / _FEWEST_CUBIC_CELLS if floor else 1.0


class Window:
    """The amounts from `floor` to `floor + width`, where the width is a power of two times a model's unit."""

    def __init__(self, floor: float, width: float, smallest: bool, content: Content) -> None:
        self.floor, self.width, self.content = floor, width, content
        self.top = floor + width * usable_share(floor)
        self.bottom = -math.inf if smallest else floor + width / (2 if content.stepped else 8)
        """An amount below this is better served by a narrower window."""
        self._curves: dict[Grid, Curve] = {}
        self.rungs: list[Rung | None] = [None] if content.remainder is None else list(self._rungs())

    def estimate(self, amount: Floats, order: int, rung: Rung | None) -> Floats:
        """Three rows: the integral and two signed measures of its error."""
        if order == 0 and (lattice := self.content.lattice) and rung is not None:
            # Between the steps of a lattice too fine for the grid, a smooth curve is right at the middle.
            amount = (np.floor(amount * ((1 + SAME_AMOUNT) / lattice)) + 0.5) * lattice
        if rung is None:
            result = np.zeros((3, amount.size))
        else:
            grids = [_coarsened(rung.grid, halvings) for halvings in reversed(range(rung.grids))]
            result = extrapolate([self._curve(grid).integral(amount, order) for grid in grids])
        result[0] += self.content.exact(amount, order)
        return result

    @property
    def is_small(self) -> bool:
        grid = self.content.lattice_grid
        return grid is None or grid.cells <= 4 * _LARGEST_KEPT

    def release(self) -> None:
        """Forgets the large grids, so that a cache of windows stays small."""
        for grid in [grid for grid in self._curves if grid.cells > _LARGEST_KEPT]:
            del self._curves[grid]

    def _curve(self, grid: Grid) -> Curve:
        if grid not in self._curves:
            assert self.content.remainder is not None
            piece = 2 * grid.cells if grid.cubic else round(min(self.content.piece, self.width) / grid.span)
            # A copy, so that the key does not hold on to the transform's work arrays.
            with np.errstate(all="ignore"):
                tails = self.content.remainder(replace(grid))
            self._curves[grid] = Curve(grid, tails, self.content.remainder_mass, self.floor, piece)
        return self._curves[grid]

    def _rungs(self) -> list[Rung]:
        """Linear grids suit a few pieces with sharp ends, and cubic ones all else. Each backs the other up."""
        content = self.content
        cubic = self._ladder(_FEWEST_CUBIC_CELLS, self.width / _FEWEST_CUBIC_CELLS, True)
        if not content.piece:
            return cubic
        pieces = max(self.width / content.piece, 1)
        cells = max(_FEWEST_CELLS, round(pieces) * _FEWEST_IN_PIECE)
        linear = self._ladder(cells, min(content.piece, self.width), False)
        return linear + cubic if pieces <= _FEW_PIECES else cubic + linear

    def _ladder(self, cells: int, alignment: float, cubic: bool) -> list[Rung]:
        span = self.width / cells
        while span / 4 > self.content.coarsest_span and cells * 64 <= limits.GRID_CELLS:
            span, cells = span / 2, cells * 2
        origin = math.floor(self.floor / alignment) * round(alignment / span)
        if self.floor and not cubic:
            cells *= 2  # The origin is up to a piece below the floor, and the grid must still reach the top.
        rungs: list[Rung] = []
        factor = 4
        while cells * factor <= limits.GRID_CELLS:
            grid = Grid(span / factor, origin * factor, cells * factor, self.content.tilt, cubic)
            last = self.content.stepped and grid.cells >= _STEPPED_CELLS
            rungs.append(Rung(grid, 4 if rungs else 3, last))
            factor *= 2
        return rungs


def _coarsened(grid: Grid, halvings: int) -> Grid:
    return Grid(
        grid.span * 2**halvings, grid.origin >> halvings, grid.cells >> halvings, grid.tilt, grid.cubic
    )

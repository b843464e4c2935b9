"""A window that is cut to one quantile. Its grids take a fraction of the work of those that serve any question."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import scipy.fft

from xlrisk.aggregate.engines.adaptive.curve import Curves
from xlrisk.aggregate.engines.adaptive.grid import Grid
from xlrisk.aggregate.engines.adaptive.window import Content, Stage, Window
from xlrisk.aggregate.engines.tower.ladder import Ladder
from xlrisk.arrays import Floats

PADDING, TILT = 2, 18.0
"""What wraps around is then 1.5e-8 of the tail at most, and rounding grows to about 1e-12."""

LEAST_TAIL = 1e-4
"""Such rounding is far within the tolerance of this tail."""

RARE = 2e-8
"""The years that the grids leave out have this share of the tail at most, and so do those that the list does."""

BIAS = 4e-8
"""It bounds the share of a tail that is due to those years and to wrapping. No grid shows it."""

UPPER_PART = 0.65
"""The quantile that a window is cut to is seldom lower in it."""

_FEWEST_CELLS = 33  # The margins of a cubic grid must fit in its padding.
_CELLS_IF_STEPPED, _RESOLVING = 40, 40 * 2**9  # The second just resolve the steps at the quantile.
_LEVELS = 4
_STAGES_TRIED = 4  # One more would cost as much as the fallback's first.
_TOGETHER = 2**12  # Up to this size, grids share one pass down the tower, which is mostly overhead.


class CloseUp(Window):
    """It serves amounts from `start`.

    `first` is its coarsest grid, and `tails` gives those of the remainder on the grids of a ladder.
    With a `fallback`, it is only a first try, and that window takes over after a few stages.
    """

    def __init__(
        self,
        floor: float,
        start: float,
        first: Grid,
        content: Content,
        tails: Callable[[Ladder], list[Floats]],
        fallback: Callable[[], Window] | None = None,
    ) -> None:
        top = (first.origin + first.cells) * first.span
        super().__init__(floor, top - floor, top, False, replace(content, remainder=None))
        self.bottom = max(self.bottom, start)
        # The first grids leave room for finer ones: more of it, where the ripples are out of reach anyway.
        needed = not content.stepped and self.width <= content.coarsest_span * content.most_cells
        most = content.most_cells // (4 if needed else 32)
        if content.stepped:
            most = min(most, _RESOLVING // 2 ** (_LEVELS - 1))
        while first.span / 4 > content.coarsest_span and 2 * first.cells <= most:
            first = _finer(first, 1)
        levels = max((content.most_cells // first.cells).bit_length(), _LEVELS)
        self._grids, self._of_ladder = [_finer(first, level) for level in range(levels)], tails
        self._fallback = fallback
        self._kept: dict[Grid, Floats] = {}  # It only grows, and by the same values, so threads can share it.

    def stages(self, most_cells: float = math.inf) -> Iterator[Stage]:
        content, tails = self.content, dict(self._kept)
        # A first try rests on the roughness to show its atoms, so it stops short of the finest grid.
        end = min(_LEVELS + _STAGES_TRIED, len(self._grids)) if self._fallback else len(self._grids) + 1
        for last in range(_LEVELS, end):
            grids = self._grids[last - _LEVELS : last]
            new = [grid for grid in grids if grid not in tails]
            for some in [new] if new and new[-1].cells <= _TOGETHER else [[grid] for grid in new]:
                tails.update(zip(some, self._of_ladder(Ladder(some)), strict=True))
                self._kept.update({grid: tails[grid] for grid in some if grid.cells <= content.largest_kept})
            rough = last < len(self._grids)  # Roughness is a reason to refine, but never to refuse.
            own = [tails[grid] for grid in grids]
            yield Stage(self, Curves(grids, own, 0.0, content.remainder_mass, self.floor, False, rough))
        if self._fallback:
            yield from self._fallback().stages()


def first_grid(floor: float, width: float, unit: float | None) -> Grid:
    """Its span is the unit times a power of two, so that it holds round terms. A total of steps has no unit."""
    span = width / (_CELLS_IF_STEPPED - 1)
    if unit:
        span = math.ldexp(unit, math.floor(math.log2(width / (_FEWEST_CELLS * unit))))
    origin = math.floor(floor / span)
    cells = scipy.fft.next_fast_len(math.ceil((floor + width) / span) - origin, real=True)
    return Grid(span, origin, cells, TILT, True, PADDING)


def _finer(grid: Grid, level: int) -> Grid:
    return grid._replace(span=grid.span / 2**level, origin=grid.origin << level, cells=grid.cells << level)

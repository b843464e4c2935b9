"""Smooth curves through a total's tails on a few ever finer grids, read at any amount and extrapolated."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from xlrisk import work
from xlrisk.aggregate.engines.adaptive.grid import Grid
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT
from xlrisk.arrays import Floats
from xlrisk.numerics import ROUNDING, extrapolate

_CLOSE_CELLS = 1  # Further past a kink, the grids differ by enough to show their own error.
_STENCIL = 6  # The curve's error is then of a higher order than the two that extrapolation removes.
_STEPS_TO_READ = 3 * _STENCIL  # Each cell of a stencil is fetched, weighted and added.
_CELLS = np.arange(_STENCIL)[:, None]
_FOURTH_DIFFERENCES = np.diff(np.eye(_STENCIL), 4, axis=0)
# In trials on listings, whose totals have the worst kinks, these covered the error at about 999 amounts in 1,000.
_ROUGH_MARGIN, _ROUGH_SHARE = 8, 0.5


def stencil_polynomials(size: int) -> tuple[Floats, Floats]:
    """They take the powers of a place, from a stencil's middle, to its cells' weights in an integral and a value."""
    powers = np.arange(size + 1)
    integral = np.linalg.solve(np.vander(powers - size / 2, increasing=True), np.tri(size + 1, size, -1))
    return integral, np.vstack([integral[1:] * powers[1:, None], np.zeros(size)])


_INTEGRAL, _SLOPE = (weights.T for weights in stencil_polynomials(_STENCIL))


class Curves:
    """They are local polynomials. On linear grids the distribution may have a kink at each multiple of `piece`.

    No polynomial reaches across one of those, and an amount that is on one is read from the left, since
    what follows can be steeper than any grid resolves. If the tails jump there, it is read from the right.
    `rough` is for kinks that no grid follows. Grids may then agree by chance, so the finest one's roughness counts too.
    """

    def __init__(
        self,
        grids: Sequence[Grid],
        tails: Sequence[Floats],
        piece: float,
        mass: float = 1.0,
        floor: float = 0.0,
        jumps: bool = False,
        rough: bool = False,
    ) -> None:
        self.grids, self._mass, self._floor, self._rough = grids, mass, floor, rough
        self._nudge = 1 + (SAME_AMOUNT if jumps else -SAME_AMOUNT)
        self._continuous_over = 0.0 if jumps or grids[0].cubic else piece
        self._tails = np.concatenate(tails)
        self._starts = [0, *accumulate(part.size for part in tails)]
        self._span = np.array([[grid.span] for grid in grids])
        columns = [
            (grid.origin, grid.cells - 1, round(piece / grid.span), start + grid.margin)
            for grid, start in zip(grids, self._starts, strict=False)
        ]
        self._origin, self._last, self._piece, self._offset = np.array(columns).T[:, :, None]
        self._sums: dict[int, tuple[Floats, Floats]] = {}

    def estimate(self, amount: Floats, order: int) -> Floats:
        """Returns P(S > amount) at order 0, else E (min(S, amount) − floor)^order, over two measures of its error."""
        estimate = self._read(amount, order, self._nudge)
        if self._continuous_over:
            past = amount % self._continuous_over
            close = (past < _CLOSE_CELLS * self.grids[-1].span) & (past > 2 * SAME_AMOUNT * amount)
            if close.any():
                self._add_jump_to_error(
                    estimate, np.flatnonzero(close & (amount - past > self._floor)), amount, past, order
                )
        return estimate

    def _add_jump_to_error(
        self, estimate: Floats, close: NDArray[np.intp], amount: Floats, past: Floats, order: int
    ) -> None:
        """Just past a kink, all grids may miss the same steep start. It shows as a jump that the tail can't have."""
        kink = (amount - past)[close]
        left, right = (self._read(kink, 0, 1 + side * SAME_AMOUNT)[0] for side in (-1, 1))
        reach = (1.0, past[close], 2 * past[close] * (kink - self._floor))[order]
        estimate[2, close] = np.copysign(
            abs(estimate[2, close]) + 2 * abs(left - right) * reach, estimate[2, close]
        )

    def _read(self, amount: Floats, order: int, nudge: float) -> Floats:
        position = amount / self._span
        cell = (position * nudge - self._origin).astype(np.intp)
        if self.grids[0].cubic:
            first = np.maximum(cell - 2, 0)
        else:
            cell = np.minimum(cell, self._last)
            within = cell % self._piece
            first = cell - within + np.minimum(np.maximum(within - 2, 0), self._piece - _STENCIL)
        work.add(_STEPS_TO_READ * first.size)
        powers = np.empty((_STENCIL + 1, first.size))
        powers[0], powers[1:] = 1.0, (position - (first + (self._origin + 3))).ravel()
        np.multiply.accumulate(powers, out=powers)
        index = (first + self._offset).ravel()
        if order == 0:
            values = np.add.reduce((_SLOPE @ powers) * self._tails[index + _CELLS])
        else:
            increments, before = self._sums.get(order) or self._sum(order)
            values = before[index] + np.add.reduce((_INTEGRAL @ powers) * increments[index + _CELLS])
        values = values.reshape(first.shape)
        estimate = extrapolate(values)
        if order == 0 and len(values) == 3:
            # Far out, three grids may differ by much of the tail itself. Their one true measure then proves little.
            change, tail = values[2] - values[1], np.minimum(abs(estimate[0]), abs(self._mass - estimate[0]))
            unsettled = change * abs(change) / (tail + abs(change) + ROUNDING)
            estimate[2] = np.where(abs(unsettled) > abs(estimate[2]), unsettled, estimate[2])
        if self._rough:
            roughness = np.add.reduce(abs(_FOURTH_DIFFERENCES @ self._tails[index[-amount.size :] + _CELLS]))
            reach = self.grids[-1].span * order * (amount - self._floor) ** (order - 1) if order else 1.0
            estimate[2] = _ROUGH_MARGIN * estimate[2] + np.copysign(
                roughness * reach * _ROUGH_SHARE, estimate[2]
            )
        return estimate

    def _sum(self, order: int) -> tuple[Floats, Floats]:
        increments, before = np.empty(self._tails.size), np.zeros(self._tails.size)
        for grid, start, end in zip(self.grids, self._starts, self._starts[1:], strict=False):
            offset = grid.origin * grid.span - self._floor
            own = np.multiply(self._tails[start:end], grid.span, out=increments[start:end])
            if order == 2:
                own *= 2 * (offset + (np.arange(own.size) + (0.5 - grid.margin)) * grid.span)
            np.add.accumulate(own[:-1], out=before[start + 1 : end])
            if offset:
                before[start:end] += self._mass * offset**order
        self._sums[order] = increments, before
        return increments, before

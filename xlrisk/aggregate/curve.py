"""A smooth curve through a total's tails on one grid, to be read at any amount."""

import numpy as np

from xlrisk.aggregate.grid import Grid
from xlrisk.aggregate.steps import SAME_AMOUNT
from xlrisk.arrays import Floats

_STENCIL = 6
_CELLS = np.arange(_STENCIL)
_POWERS = np.arange(_STENCIL + 1)
# From the means over six cells to the polynomial, about the middle, whose increments they are.
_INTEGRAL = np.linalg.solve(np.vander(_POWERS - 3.0, increasing=True), np.tri(_STENCIL + 1, _STENCIL, -1))
_SLOPE = np.vstack([_INTEGRAL[1:] * _POWERS[1:, None], np.zeros(_STENCIL)])


class Curve:
    """`piece` is the number of cells between the amounts at which the distribution may have a kink.

    No polynomial reaches across one of those, and an amount that is on one is read from the left, since
    what follows can be steeper than any grid resolves. If the tails jump there, it is read from the right.
    """

    def __init__(self, grid: Grid, tails: Floats, mass: float, floor: float, piece: int, jumps: bool) -> None:
        self._span, self._origin, self._margin = grid.span, grid.origin, grid.margin
        self._tails, self._mass, self._floor, self._piece = tails, mass, floor, piece
        self._nudge = 1 + (SAME_AMOUNT if jumps else -SAME_AMOUNT)
        self._sums: dict[int, tuple[Floats, Floats]] = {}

    def integral(self, amount: Floats, order: int) -> Floats:
        """P(S > amount) at order 0, else E (min(S, amount) − floor)^order."""
        position = amount / self._span - self._origin
        cell = (amount * (self._nudge / self._span) - self._origin).astype(np.intp)
        start = cell - cell % self._piece
        first = np.minimum(np.maximum(cell - 2, start), start + (self._piece - _STENCIL))
        powers = (position - first - 3)[:, None] ** _POWERS
        first += self._margin
        stencil = first[:, None] + _CELLS
        if order == 0:
            return ((powers @ _SLOPE) * self._tails[stencil]).sum(axis=1)
        increments, before = self._sums.get(order) or self._sum(order)
        return before[first] + ((powers @ _INTEGRAL) * increments[stencil]).sum(axis=1)

    def _sum(self, order: int) -> tuple[Floats, Floats]:
        offset = self._origin * self._span - self._floor
        increments = self._tails * self._span
        if order == 2:
            increments *= 2 * (offset + (np.arange(increments.size) + (0.5 - self._margin)) * self._span)
        before = np.zeros(increments.size + 1)
        increments.cumsum(out=before[1:])
        self._sums[order] = increments, before + self._mass * offset**order
        return self._sums[order]

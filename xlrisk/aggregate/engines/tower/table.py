"""The means of functions over the cells of a grid, and how to read between them."""

import math
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from xlrisk.aggregate.engines.adaptive.curve import stencil_polynomials
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT
from xlrisk.arrays import Floats, Indices, floats
from xlrisk.caching import cached_property
from xlrisk.distributions.numerics import gauss_legendre

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_STENCIL = 6  # The error of reading is then of the order of what extrapolation leaves.
_FEW_READINGS = 2**12  # For so few, a sparse matrix takes longer to build than it saves.
_FEW_IN_PIECE = 2**7  # For so few cells, a dense matrix reads them more quickly still.


class Table:
    """It has a function's mean over each cell, in a column for each count, and reads between them by polynomials.

    No polynomial reaches across a multiple of `piece` cells, where the function may have a kink.
    """

    def __init__(self, means: Floats, span: float, piece: int, stencil: int = _STENCIL) -> None:
        self.means, self.span, self.piece, self.stencil = means, span, piece, stencil
        self.end, self.counts = len(means) * span, means.shape[1]

    def is_past(self, amounts: Floats) -> NDArray[np.bool_]:
        return amounts > self.end * (1 + SAME_AMOUNT)

    @cached_property
    def beyond(self) -> Floats:
        """Summed from the far end, small tails keep their digits."""
        if self.stencil > 1:
            return self.means[::-1].cumsum(axis=0)[::-1] * self.span
        # A table of steps is large, and about half of it lies beyond its sums, where it is 0.
        beyond = np.zeros(self.means.shape, order="F")
        for means, own in zip(self.means.T, beyond.T, strict=True):
            end = self.piece * (np.flatnonzero(means[:: self.piece]).max(initial=0) + 1)
            np.cumsum(means[:end][::-1], out=own[:end][::-1])
            own[:end] *= self.span
        return beyond

    def read(self, amounts: Floats, integrated: bool, columns: int | None = None) -> Floats:
        """Returns a row for each amount: the function, or its integral up to there, less that over all."""
        (first, weights), means = self._weights(amounts, integrated), self.means[:, :columns]
        if self.stencil == 1:
            values = means[first]
            values *= weights
        elif amounts.size * means.shape[1] <= _FEW_READINGS:
            values = floats(weights[:, None] @ means[first[:, None] + np.arange(self.stencil)])[:, 0]
        else:
            values = floats(self._matrix(first, weights) @ means)
        if integrated:
            values -= self.beyond[first, :columns]
        return values

    def read_each(self, amounts: Floats, counts: Indices, integrated: bool) -> Floats:
        """It is `read`, with one count for each amount."""
        first, weights = self._weights(amounts, integrated)
        if self.stencil == 1:
            values = weights[:, 0] * self.means[first, counts]
        else:
            columns = self.means.shape[1]
            places = (first * columns + counts)[:, None] + columns * np.arange(self.stencil)
            values = np.einsum("ij,ij->i", weights, self.means.take(places))
        return values - self.beyond[first, counts] if integrated else values

    def at_even_steps(self, in_cell: int) -> Floats:
        """It is `read`, from 0 to the end, at so many amounts in each cell."""
        cells, columns = self.means.shape
        if self.piece > _FEW_IN_PIECE:
            return self.read(floats(np.arange(cells * in_cell + 1) * (self.span / in_cell)), False)
        values = _even_steps(self.piece, in_cell) @ self.means.reshape(-1, self.piece, columns)
        return np.concatenate([values[:, :-1].reshape(-1, columns), values[-1, -1:]])

    def quadrature(self, start: float, end: float) -> tuple[Floats, Floats]:
        """Returns nodes, and for each count the weights that integrate a smooth function times this one."""
        inner = np.arange(math.floor(start / self.span) + 1, math.ceil(end / self.span)) * self.span
        edges = np.concatenate([[start], inner, [end]])
        places, weights = gauss_legendre(self.stencil // 2 + 1)
        nodes = (edges[:-1, None] + np.diff(edges)[:, None] * places).ravel()
        return nodes, self.read(nodes, False) * np.outer(np.diff(edges), weights).reshape(-1, 1)

    @cached_property
    def times_twice_the_amount(self) -> "Table":
        cells, columns = self.means.shape
        nodes, weights = self.quadrature(0.0, (cells - 1e-9) * self.span)
        means = (2 / self.span * nodes[:, None] * weights).reshape(cells, -1, columns).sum(axis=1)
        return Table(means, self.span, self.piece, self.stencil)

    def _weights(self, amounts: Floats, integrated: bool) -> tuple[Indices, Floats]:
        position, size = amounts / self.span, self.stencil
        cell = np.minimum(position.astype(np.intp), len(self.means) - 1)
        within = cell % self.piece
        first = cell - within + np.minimum(np.maximum(within - (size - 1) // 2, 0), self.piece - size)
        powers = np.empty((size + 1, first.size))
        powers[0], powers[1:] = 1.0, position - (first + size / 2)
        for power in range(2, size + 1):
            powers[power] *= powers[power - 1]
        integral, slope = _POLYNOMIALS[size]
        return first, powers.T @ (integral * self.span if integrated else slope)

    def _matrix(self, first: Indices, weights: Floats) -> "csr_array":
        from scipy.sparse import csr_array

        columns = (first.astype(np.int32)[:, None] + np.arange(self.stencil, dtype=np.int32)).ravel()
        starts = np.arange(0, weights.size + 1, self.stencil, dtype=np.int32)
        return csr_array((weights.ravel(), columns, starts), shape=(first.size, len(self.means)))


@cache
def _even_steps(piece: int, in_cell: int) -> Floats:
    """Returns the weights of a piece's cells in each reading. They are the same for all tables."""
    return Table(np.eye(piece), 1.0, piece).read(floats(np.arange(piece * in_cell + 1) / in_cell), False)


_POLYNOMIALS = {size: stencil_polynomials(size) for size in (1, _STENCIL)}

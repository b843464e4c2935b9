"""The shares for any count, losses and terms, on grids that are each twice as fine as the last."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import scipy.fft

from xlrisk import limits
from xlrisk.aggregate.bounds import bulk
from xlrisk.aggregate.grid import Grid
from xlrisk.aggregate.steps import common_span
from xlrisk.arrays import Floats
from xlrisk.distributions.frequency import Frequency
from xlrisk.pricing.allocation.shared_loss import SharedLoss
from xlrisk.pricing.allocation.transforms import by_total, integrals

_MOST_VALUES = 2**22
_FIRST_CELLS = 8
_FINEST_PIECE = 64


def share_integrals(
    frequency: Frequency, loss: SharedLoss, functions: Callable[[Floats], Floats], kinks: Floats
) -> Iterator[Floats]:
    """On ever finer grids, the `integrals` of the `functions`. Each is 0 at 0, and smooth between the `kinks`."""
    mean, _, with_whole = loss.moments
    typical, largest = loss.extent(1e-14 / max(frequency.expected, 1))
    second = min(float(with_whole.sum()), largest * float(mean.sum()))
    bottom, top = bulk(frequency, float(mean.sum()), second, largest)
    piece = _piece(loss.marks, kinks[(kinks > 0) & (kinks < top)], largest)
    cubic = typical * _FINEST_PIECE < piece
    span = piece / _FIRST_CELLS / (8 if cubic else 1)
    while True:
        grid = Grid(span, 0, math.ceil(largest / span - 1e-9), cubic=cubic)
        size = scipy.fft.next_fast_len(
            math.ceil(max(top - bottom, largest) / span) + 4 * grid.margin + 2, real=True
        )
        if size > 2 * limits.GRID_CELLS or size * mean.size > _MOST_VALUES * 2:
            return
        first = math.floor(bottom / span) - 2 * grid.margin
        # Nothing lies outside the bulk, so the transform's circle is read as the stretch that covers it.
        amounts = np.roll(first + np.arange(size), first) * span
        yield _on_grid(frequency, loss, functions, grid, np.maximum(amounts, span * 1e-9))
        span /= 2


def _piece(marks: Floats, kinks: Floats, largest: float) -> float:
    """A span that puts on the grid as many of the atoms and kinks as it can without being very fine."""
    for amounts in (np.concatenate([marks, kinks]), np.append(kinks, largest)):
        if amounts.size and (span := common_span(amounts)) * _FINEST_PIECE >= largest:
            return span
    return largest


def _on_grid(
    frequency: Frequency, loss: SharedLoss, functions: Callable[[Floats], Floats], grid: Grid, amounts: Floats
) -> Floats:
    by_share, by_square = loss.tails(grid)
    size, points = amounts.size, np.arange(-grid.margin, grid.cells + grid.margin + 1)
    parts = len(by_share)
    masses = np.zeros((2 * parts + 1, points.size))
    for rows, tails in (
        (masses[:1], by_share.sum(axis=0)),
        (masses[1 : parts + 1], by_share),
        (masses[-parts:], by_square),
    ):
        rows[:, 1:] = tails
        rows[:, :-1] -= tails
    masses[1:] *= points * grid.span
    masses[-parts:] *= points * grid.span
    circle = np.zeros((len(masses), size))
    circle[:, points] = masses
    transforms = scipy.fft.rfft(circle, overwrite_x=True)
    gap, first, second = -transforms[0], transforms[1 : parts + 1], transforms[-parts:]
    return integrals(*by_total(frequency, gap, first, second), functions(amounts), amounts)

"""Each sub-portfolio's share of a function of the total, with no simulation.

With X the total and X_h the part of it from sub-portfolio h, E[X_h ψ(X)] needs only E[X_h; X = x]. That is the
inverse transform of P′(f) times the transform of z f_h, where P is the count's generating function, f the
transform of a loss and f_h the part of its distribution that belongs to h. E[X_h²; X = x] is alike.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import scipy.fft
from scipy.special import ndtr

from xlrisk import limits, work
from xlrisk.aggregate.engines.adaptive.grid import Grid
from xlrisk.aggregate.engines.adaptive.steps import common_span
from xlrisk.aggregate.engines.adaptive.structure import bulk
from xlrisk.arrays import Complexes, Floats
from xlrisk.distributions import Frequency
from xlrisk.errors import DomainError
from xlrisk.pricing.allocation.shared_loss import SeparateLosses, SharedLoss


def by_total(
    frequency: Frequency, gap: Complexes, first: Complexes, second: Complexes
) -> tuple[Complexes, Complexes]:
    """Returns the transforms of E[X_h; X = x] and E[X_h²; X = x].

    `gap` is 1 − f. `first` and `second` are the transforms of E[Z_h; Z = z] and E[Z_h²; Z = z] for one loss Z.
    """
    others = frequency.others()
    once = frequency.expected * np.exp(others.log_pgf(gap))
    twice = once if others == frequency else frequency.expected * np.exp(others.others().log_pgf(gap))
    return once * first, once * second + others.expected * twice * first**2


def integrals(first: Complexes, second: Complexes, values: Floats, totals: Floats) -> Floats:
    """Returns a row of E[X_h g(X) / X] for each row g of `values` but the last, which gives E[X_h² g(X) / X²].

    `first` and `second` come from `by_total`, untilted, with a row for each h.
    """
    size = totals.size
    weights = values / totals
    weights[-1] /= totals
    # Parseval's identity takes the sums over x, with one transform for each function and none back.
    against = np.fft.rfft(weights).conj() * (2 / size)
    against[:, 0] /= 2
    against[:, -1] /= 2 - size % 2
    return np.vstack([against[:-1] @ first.T, against[-1] @ second.T]).real


_MOST_WORK = 2**25
_MOST_HELD = 2**22
_VALUES_AT_ONCE = 2**19
_FIRST_CELLS = 8
_FINEST_PIECE = 64


Functions = Callable[[Floats, Callable[[], Floats]], Floats]
"""They are of the totals on a grid, and may ask for the probabilities of those."""


def share_integrals(
    frequency: Frequency, loss: SharedLoss, functions: Functions, kinks: Floats
) -> Iterator[Floats]:
    """Yields the `integrals` of the `functions` on ever finer grids. Each is 0 at 0, and smooth between `kinks`."""
    mean, _, with_whole = loss.moments
    typical, largest = loss.extent(1e-14 / max(frequency.expected, 1))
    second = min(float(with_whole.sum()), largest * float(mean.sum()))
    bottom, top = bulk(frequency, float(mean.sum()), second, largest)
    piece = _piece(loss.marks, kinks[(kinks > bottom) & (kinks < top)], largest)
    cubic = typical * _FINEST_PIECE < piece
    span = piece / _FIRST_CELLS / (8 if cubic else 1)
    while True:
        grid = Grid(span, 0, math.ceil(largest / span - 1e-9), cubic=cubic)
        size = scipy.fft.next_fast_len(
            math.ceil(max(top - bottom, largest) / span) + 4 * grid.margin + 2, real=True
        )
        if (
            size > 2 * limits.GRID_CELLS
            or size * mean.size > _MOST_WORK
            or grid.cells * mean.size > _MOST_HELD
        ):
            return
        first = math.floor(bottom / span) - 2 * grid.margin
        # Nothing lies outside the bulk, so the transform's circle is read as the stretch that covers it.
        amounts = np.roll(first + np.arange(size), first) * span
        yield _on_grid(frequency, loss, functions, grid, np.maximum(amounts, span * 1e-9))
        span /= 2


def _piece(marks: Floats, kinks: Floats, largest: float) -> float:
    """Returns a span that puts on the grid as many of the atoms and kinks as it can without being very fine."""
    for amounts in (np.concatenate([marks, kinks]), np.append(kinks, largest)):
        if amounts.size and (span := common_span(amounts)) * _FINEST_PIECE >= largest:
            return span
    return largest


def _on_grid(
    frequency: Frequency, loss: SharedLoss, functions: Functions, grid: Grid, amounts: Floats
) -> Floats:
    by_share, by_square = loss.tails(grid)
    size, points = amounts.size, np.arange(-grid.margin, grid.cells + grid.margin + 1)
    losses = points * grid.span

    def transform(tails: Floats, power: int) -> Complexes:
        circle = np.zeros((*tails.shape[:-1], size))
        work.add(circle.size)
        circle[..., points] = -np.diff(tails, prepend=0, append=0) * losses**power
        return scipy.fft.rfft(circle, overwrite_x=True)

    gap = -transform(by_share.sum(axis=0), 0)
    values = functions(amounts, lambda: scipy.fft.irfft(np.exp(frequency.log_pgf(gap)), size))
    batches, step = [], max(_VALUES_AT_ONCE // size, 1)
    for start in range(0, len(by_share), step):
        first = transform(by_share[start : start + step], 1)
        if values[-1].any():
            first, second = by_total(frequency, gap, first, transform(by_square[start : start + step], 2))
        else:  # No variance is asked for, which spares half of the work.
            first = second = first * (frequency.expected * np.exp(frequency.others().log_pgf(gap)))
        batches.append(integrals(first, second, values, amounts))
    return np.hstack(batches)


_STEP = 4
_OVERLAP = 0.3
"""Bands fade into each other over this much in the logarithm of the total."""
_WINDOW = 8
"""A band's grid is this many times as wide as the amount at which it fades out."""
_ONE_LOSS = 1e8
_LONG = 200
_CELLS = tuple(2**power for power in range(8, 18))
_MOST_SMOOTH_CELLS = 2**12
_MOST_VALUES = 2**21
_BAND_VALUES_AT_ONCE = 2**16


def has_long_tail(loss: SeparateLosses) -> bool:
    typical, largest = loss.extent(1e-14)
    return largest > _LONG * typical


def excess_moments(frequency: Frequency, loss: SeparateLosses, deductible: float) -> Iterator[Floats]:
    """Yields the first two moments of X_h (X − deductible)⁺ / X on ever finer grids, a row for each."""
    if len(loss.severities) > (most := limits.LONG_TAILED_SUB_PORTFOLIOS):
        rule = f"an unlimited layer with an aggregate deductible takes at most {most} with long tails"
        raise DomainError(rule, "portfolios")
    scale = deductible + frequency.expected * float(loss.moments[0].sum())
    largest = loss.extent(1e-30)[1] * frequency.negligible_above
    ends = [2 * deductible]
    while ends[-1] < min(_ONE_LOSS * scale, _WINDOW * largest):
        ends.append(_STEP * ends[-1])
    beyond = _beyond(frequency, loss, ends[-1])

    @cache
    def band(index: int, cells: int) -> Floats:
        grid = Grid(_WINDOW * ends[index] / cells, 0, cells, cubic=True)
        totals = np.maximum(np.arange(-grid.margin, cells + grid.margin) * grid.span, deductible)
        weight = _below(totals, ends[index]) - (_below(totals, ends[index - 1]) if index else 0)
        paid = 1 - deductible / totals
        return _in_band(frequency, loss, grid, weight * paid, weight * paid**2)

    for cells in _CELLS:
        if cells * len(loss.severities) > _MOST_VALUES:
            return
        # Only the first two bands hold the deductible, which is the one kink.
        sizes = [cells, cells, *[min(cells, _MOST_SMOOTH_CELLS)] * len(ends)]
        yield sum((band(index, sizes[index]) for index in range(len(ends))), beyond)


def _below(totals: Floats, end: float) -> Floats:
    return ndtr(np.log(end / totals) / _OVERLAP)


def _in_band(frequency: Frequency, loss: SeparateLosses, grid: Grid, first: Floats, second: Floats) -> Floats:
    """Returns E X_h first(X) and E X_h² second(X). The grid is tilted, so the transforms are inverted."""
    tails = loss.tails(grid)[0]
    amounts = np.arange(-grid.margin, grid.cells + grid.margin) * grid.span
    gap = grid.one_minus_z * grid.transform(tails.sum(axis=0))
    batches = []
    for own in np.array_split(tails, min(math.ceil(tails.size / _BAND_VALUES_AT_ONCE), len(tails))):
        sized = -np.diff(own, prepend=0) * amounts
        linear, square = by_total(frequency, gap, grid.transform(sized), grid.transform(sized * amounts))
        batches.append([grid.invert(linear) @ first, grid.invert(square) @ second])
    return np.concatenate(batches, axis=1)


def _beyond(frequency: Frequency, loss: SeparateLosses, end: float) -> Floats:
    """Returns the moments of the losses above an amount that is lognormal about the end, as the last band fades."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    cuts, weights = end * np.exp(_OVERLAP * nodes), weights / weights.sum()
    columns = []
    for severity in loss.severities:
        tail = severity.sf(cuts)
        first, second = (severity.layer_moment(math.inf, cuts, order) for order in (1, 2))
        columns.append(
            [weights @ (first + cuts * tail), weights @ (second + cuts * (2 * first + cuts * tail))]
        )
    moments = np.array(columns).T
    # An infinite variance is refused wherever it is asked for.
    return frequency.expected * loss.weights * np.where(np.isfinite(moments), moments, 0)

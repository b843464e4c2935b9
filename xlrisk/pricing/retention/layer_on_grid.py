"""One portfolio on one grid, net of each layer at one attachment."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from xlrisk import work
from xlrisk.aggregate.engines.adaptive.grid import Grid, atom_tails, layer_tails, severity_tails
from xlrisk.aggregate.engines.adaptive.structure import Portfolios
from xlrisk.arrays import Complexes, Floats, Indices, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import NegBin, Poisson, Severity
from xlrisk.pricing.retention.layer_years import LOG_FAINT, Attachment, LimitedLayer, Years, multiply_down

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_CUBIC = np.linalg.inv(np.vander(np.arange(-1.0, 3.0), increasing=True))
"""It takes the powers of a place in a cell to Lagrange's weights."""
_HALVING = np.array([-1, 1, 8, 8, 1, -1]) / 16
"""It shares every other point among the four around it, in terms of tails."""
_READ_CELLS = 2**9
_MOST_DENSE = 2**15  # A matrix of so many numbers is quicker to fill than a sparse one is to set up.
_AROUND = np.arange(-1, 3, dtype=np.int32)
_AT_ONCE, _SPREAD_AT_ONCE = 2**14, 2**16  # Arrays for so many cells stay in the processor's cache.


class LayersOnGrid:
    """The grid is cubic, and starts at 0. Of its transforms, only the `frequencies` that matter are worked out.

    So what differs from layer to layer may go on any coarser grid of the same width that has those frequencies.
    """

    def __init__(self, attachment: Attachment, attritional: Portfolios, grid: Grid) -> None:
        self._attachment, self._grid = attachment, grid
        count, chance = attachment.count, attachment.chance
        log_rest = np.zeros(grid.log_z.size, complex)
        for other, size in attritional:
            log_rest += other.log_pgf(_gap(severity_tails(size, grid), grid))
        capped_gap = _gap(_tails(attachment.size, grid, attachment.amount, 0.0), grid)
        step = _shift(attachment.amount, grid, log_rest.size)
        below_gap = capped_gap - chance * (1 - step)
        # Whatever becomes of the losses that reach the attachment, those below it damp the transform so much.
        is_mixed_poisson = isinstance(count, (Poisson, NegBin))
        damping = below_gap.real if is_mixed_poisson else 1 - chance - abs(1 - chance - below_gap)
        bound = log_rest.real + count.log_pgf(np.clip(damping, 0, 1))
        self._band = band = slice(int(np.flatnonzero(bound > LOG_FAINT).max(initial=0)) + 1)
        self._log_rest, self._capped_gap = log_rest[band], capped_gap[band]
        self._step, self._below_gap = step[band], below_gap[band]

    def with_excess(self, top: float, grid: Grid) -> Complexes:
        """Transforms the total that keeps each loss up to the attachment, and what it has above `top`."""
        gap = self._capped_gap
        if top < math.inf:
            gap = gap + self._step * self._excess_gap(top, grid)
        whole = np.exp(self._log_rest + self._attachment.count.log_pgf(gap))
        return (
            whole - np.polyval(self._attachment.quiet[::-1], 1 - gap)
            if self._attachment.quiet.size
            else whole
        )

    def net(self, layer: LimitedLayer, years: Years, from_gross: bool, grid: Grid) -> Complexes:
        """Transforms the net total of these years.

        If `from_gross`, they are only those that leave some capacity. The others are gross but for a fixed amount,
        so all years are first taken so. The result is then raised by the most relief, to keep it above 0.
        """
        kept, transform = years.totals - layer.relief(years.totals), np.zeros_like(self._step)
        if from_gross and (rise := layer.most - layer.full):
            transform = self._gross * _shift(rise, grid, self.frequencies)
        elif from_gross:
            transform = self._gross
        inside = np.flatnonzero(years.place < self._inside)
        true, linear = kept + from_gross * layer.most, years.totals + layer.most - layer.full
        cells = min(math.ceil(max(true[-1], from_gross * linear[-1]) / grid.span), grid.cells)
        passing = np.ones((years.through[inside].max(initial=0) + 1, self._step.size), complex)
        if len(passing) > 1:
            passing[1:] = 1 - self._excess_gap(layer.top, grid) / layer.passing
            multiply_down(passing)
        at_once = max(_SPREAD_AT_ONCE // max(cells, years.totals.size), 1)
        places = np.array([true, linear][: 1 + from_gross]) / grid.span + grid.margin
        spreading = _spreading(places, cells + 2 * grid.margin)
        for first in range(0, inside.size, at_once):
            kinds = inside[first : first + at_once]
            work.add(kinds.size * years.totals.size)
            rows = (spreading @ years.masses(kinds).T).T
            transform = transform + self._with_below(
                rows, years.place[kinds], years.through[kinds], passing, grid
            )
        return transform

    def _with_below(
        self, rows: Floats, place: Indices, through: Indices, passing: Complexes, grid: Grid
    ) -> Complexes:
        """Adds all that lies below the attachment, and above the layer: `passing` has a row for each number through."""
        attachment, total = self._attachment, np.zeros_like(self._step)
        if self.merges_rows(grid):
            columns = grid.cells + 2 * grid.margin
            merged = np.zeros((through[-1] - through[0] + 1, columns))
            shifts = attachment.numbers[0][place] * round(attachment.amount / grid.span)
            for row, count, shift in zip(rows, (through - through[0]).tolist(), shifts.tolist(), strict=True):
                merged[count, shift : shift + row.size] += row[: columns - shift]
            total = (self._transform(merged, grid) * passing[through[0] : through[-1] + 1]).sum(axis=0)
            total *= self._smaller
            left = (place < len(attachment.quiet_below)).nonzero()
            rows, place, through = rows[left], place[left], through[left]
        at_once = max(_AT_ONCE // grid.cells, 1)
        for first in range(0, place.size, at_once):
            run = slice(first, first + at_once)
            parts = self._transform(rows[run], grid)
            parts *= (self._less_quiet if self.merges_rows(grid) else self._below)[place[run]]
            parts *= passing[through[run]]
            total += parts.sum(axis=0)
        return total * _factors(grid.cells, grid.tilt, grid.padding)[1][self._band]

    def _transform(self, rows: Floats, grid: Grid) -> Complexes:
        """It counts from the start of the margin, which spares a copy of the rows."""
        work.add(work.TRANSFORM * len(rows) * grid.size)
        damping = _factors(grid.cells, grid.tilt, grid.padding)[0]
        return np.fft.rfft(np.multiply(rows, damping[: rows.shape[1]], order="C"), grid.size)[:, self._band]

    def merges_rows(self, grid: Grid) -> bool:
        """Where the small losses are independent of the rest, as for a Poisson count, rows can share a transform."""
        count = self._attachment.count
        is_poisson = isinstance(count, Poisson) or (isinstance(count, NegBin) and not count.excess)
        return is_poisson and not self._attachment.amount / grid.span % 1

    @property
    def frequencies(self) -> int:
        return self._step.size

    @cached_property
    def _inside(self) -> int:
        """Counts the numbers of losses that may reach the attachment, and leave the total inside the window."""
        end = self._grid.span * (self._grid.cells + self._grid.margin)
        return int(np.count_nonzero(self._attachment.numbers[0] * self._attachment.amount < end))

    @cached_property
    def _gross(self) -> Complexes:
        return self.with_excess(self._attachment.amount, self._grid)

    @cached_property
    def _smaller(self) -> Complexes:
        """Transforms the losses below the attachment, with the attritional ones, in a year when none reaches it."""
        count, chance = self._attachment.count, self._attachment.chance
        return np.exp(self._log_rest + count.log_pgf(chance + self._below_gap) - count.log_pgf(chance))

    @cached_property
    def _below(self) -> Complexes:
        """Transforms all that lies below the attachment, for each number of losses that may reach it."""
        attachment, step = self._attachment, self._step
        count, chance, numbers = attachment.count, attachment.chance, attachment.numbers[0][: self._inside]
        if isinstance(count, NegBin):  # Each loss that reaches it brings a geometric number of smaller ones.
            step = step / (1 + count.excess / (1 + count.excess * chance) * self._below_gap)
        rows = np.empty((numbers[-1] - numbers[0] + 1, step.size), complex)
        rows[0], rows[1:] = step ** numbers[0], step
        if is_mixed_poisson := isinstance(count, (Poisson, NegBin)):
            rows[0] *= self._smaller
        rows = multiply_down(rows)[numbers - numbers[0]]
        if not is_mixed_poisson:
            for row, below in zip(rows, attachment.counts_below, strict=False):
                row *= np.exp(self._log_rest + below.log_pgf(self._small_gap))
        rows[: len(self._less_quiet)] += self._less_quiet
        return rows

    @cached_property
    def _less_quiet(self) -> Complexes:
        """These rows take the quiet years out of the first of those."""
        attachment, small = self._attachment, 1 - self._small_gap
        pairs = zip(attachment.numbers[0][: self._inside].tolist(), attachment.quiet_below, strict=False)
        rows = [-(self._step**number) * np.polyval(chances[::-1], small) for number, chances in pairs]
        return np.array(rows, complex).reshape(-1, small.size)

    @property
    def _small_gap(self) -> Complexes:
        share = 1 - self._attachment.chance
        return self._below_gap / share if share else 0 * self._below_gap

    def _excess_gap(self, top: float, grid: Grid) -> Complexes:
        return _gap(_tails(self._attachment.size, grid, math.inf, top), grid)[self._band]


def _tails(size: Severity, grid: Grid, limit: float, attachment: float) -> Floats:
    """Returns those of a layer of a loss. The first three grids share one reading of it."""
    if grid.cells >= _READ_CELLS:
        return (_recent_tails if grid.cells == _READ_CELLS else layer_tails)(size, grid, limit, attachment)
    finer = _tails(size, grid._replace(span=grid.span / 2, cells=2 * grid.cells), limit, attachment)
    halved, tails = np.convolve(finer, _HALVING)[3:-2:2], np.zeros(grid.cells + 2 * grid.margin)
    tails[grid.margin // 2 : -grid.margin // 2] = halved
    return tails


_recent_tails = lru_cache(maxsize=8)(layer_tails)


def _shift(amount: float, grid: Grid, frequencies: int) -> Complexes:
    """Transforms a fixed amount."""
    if (place := amount / grid.span) <= grid.cells and not place % 1:
        return np.exp(place * grid.log_z[:frequencies])
    return 1 - _gap(atom_tails(floats([amount]), np.ones(1), grid), grid)[:frequencies]


def _gap(tails: Floats, grid: Grid) -> Complexes:
    return grid.one_minus_z * grid.transform(tails)


@lru_cache(maxsize=8)
def _factors(cells: int, tilt: float, padding: int) -> tuple[Floats, Complexes]:
    """Returns the damping from the start of the margin, and what moves such a transform back to 0."""
    grid = Grid(1.0, 0, cells, tilt, True, padding)
    return np.exp(np.arange(cells + 2 * grid.margin) * grid.log_z[0].real), np.exp(-grid.margin * grid.log_z)


def _spreading(places: Floats, points: int) -> "Floats | csc_array":
    """It takes masses to the first row of places, less the same at any second one.

    Each is shared among four points, to keep three moments. Those past the end are left out.
    """
    from scipy.sparse import csc_array

    places = places.T
    cell = np.minimum(places, points - 3).astype(np.int32)
    t = (places - cell).ravel()
    weights = (np.array([np.ones(t.size), t, t * t, t * t * t]).T @ _CUBIC).reshape(*places.shape, 4)
    weights[:, 1:] *= -1
    weights[places >= points - 2] = 0.0
    rows = cell[..., None] + _AROUND
    if points * len(places) <= _MOST_DENSE:
        rows += np.arange(0, points * len(places), points, dtype=np.int32)[:, None, None]
        return np.bincount(rows.ravel(), weights.ravel(), points * len(places)).reshape(-1, points).T
    starts = np.arange(0, weights.size + 1, weights[0].size, dtype=np.int32)
    return csc_array((weights.ravel(), rows.ravel(), starts), (points, len(places)))

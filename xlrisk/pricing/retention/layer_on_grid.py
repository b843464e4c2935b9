"""One portfolio on one grid, net of each layer at one attachment."""

import math
from collections.abc import Iterator

import numpy as np

from xlrisk import work
from xlrisk.aggregate.engines.adaptive.grid import Grid, atom_tails, layer_tails, severity_tails
from xlrisk.aggregate.engines.adaptive.structure import Portfolios
from xlrisk.arrays import Complexes, Floats, Indices, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import Frequency, NegBin, Poisson
from xlrisk.pricing.retention.layer_years import LOG_FAINT, Attachment, LimitedLayer, Years, runs

_CUBIC = np.linalg.inv(np.vander(np.arange(-1.0, 3.0), increasing=True)).T
"""It takes the powers of a place in a cell to Lagrange's weights."""
_AT_ONCE, _SPREAD_AT_ONCE = 2**14, 2**16  # Arrays for so many cells stay in the processor's cache.


class LayersOnGrid:
    """The grid is cubic, and starts at 0. Of its transforms, only the `frequencies` that matter are worked out.

    So what differs from layer to layer may go on any coarser grid of the same width that has those frequencies.
    """

    def __init__(self, attachment: Attachment, attritional: Portfolios, grid: Grid) -> None:
        self._attachment, self._grid = attachment, grid
        count, chance, capped = attachment.count, attachment.chance, attachment.capped
        log_rest = np.zeros(grid.log_z.size, complex)
        for other, size in attritional:
            log_rest += other.log_pgf(_gap(severity_tails(size, grid), grid))
        capped_gap = _gap(severity_tails(capped, grid), grid) if capped else np.zeros_like(log_rest)
        step = 1 - _gap(atom_tails(floats([attachment.amount]), np.ones(1), grid), grid)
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
        return np.exp(self._log_rest + self._attachment.count.log_pgf(gap))

    def net(self, layer: LimitedLayer, years: Years, from_gross: bool, grid: Grid) -> Complexes:
        """Transforms the net total of these years.

        If `from_gross`, they are only those that leave some capacity. The others are gross but for a fixed amount,
        so all years are first taken so. The result is then raised by the most relief, to keep it above 0.
        """
        kept, transform = years.totals - layer.relief(years.totals), np.zeros_like(self._step)
        if from_gross and (rise := layer.most - layer.full):
            transform = self._gross * (
                1 - _gap(atom_tails(floats([rise]), np.ones(1), grid), grid)[self._band]
            )
        elif from_gross:
            transform = self._gross
        numbers = self._attachment.numbers[0][years.place]
        inside = np.flatnonzero(numbers * self._attachment.amount < grid.span * (grid.cells + grid.margin))
        true, linear = kept + from_gross * layer.most, years.totals + layer.most - layer.full
        cells = min(math.ceil(max(true[-1], from_gross * linear[-1]) / grid.span), grid.cells)
        passing = 1 - self._excess_gap(layer.top, grid) / layer.passing if years.through.any() else 1.0
        at_once = max(_SPREAD_AT_ONCE // max(cells, years.totals.size), 1)
        for first in range(0, inside.size, at_once):
            kinds = inside[first : first + at_once]
            masses, rows = years.masses(kinds), np.zeros((kinds.size, cells + 2 * grid.margin))
            _spread(masses, true / grid.span + grid.margin, rows)
            if from_gross:
                _spread(-masses, linear / grid.span + grid.margin, rows)
            for count, part in self._with_below(rows, years.place[kinds], years.through[kinds], grid):
                transform = transform + passing**count * part
        return transform

    def _with_below(
        self, rows: Floats, place: Indices, through: Indices, grid: Grid
    ) -> Iterator[tuple[int, Complexes]]:
        """Adds all that lies below the attachment. It yields the transform of the years with each number through."""
        columns = grid.cells + 2 * grid.margin
        if self.merges_rows(grid):
            merged, (smaller,) = np.zeros((through[-1] - through[0] + 1, columns)), self._smaller.values()
            shifts = self._attachment.numbers[0][place] * round(self._attachment.amount / grid.span)
            for row, count, shift in zip(rows, (through - through[0]).tolist(), shifts.tolist(), strict=True):
                merged[count, shift : shift + row.size] += row[: columns - shift]
            yield from enumerate(grid.transform(merged)[:, self._band] * smaller, int(through[0]))
            return
        for count, run in runs(through, max(_AT_ONCE // grid.cells, 1)):
            padded = np.zeros((run.stop - run.start, columns))
            padded[:, : rows.shape[1]] = rows[run]
            yield count, np.einsum("nz,nz->z", grid.transform(padded)[:, self._band], self._below[place[run]])

    def merges_rows(self, grid: Grid) -> bool:
        """Where the small losses are independent of the rest, as for a Poisson count, rows can share a transform."""
        return len(self._smaller) == 1 and not self._attachment.amount / grid.span % 1

    @property
    def frequencies(self) -> int:
        return self._step.size

    @cached_property
    def _gross(self) -> Complexes:
        return self.with_excess(self._attachment.amount, self._grid)

    @cached_property
    def _smaller(self) -> dict[Frequency, Complexes]:
        """Transforms the losses that do not reach the attachment, with the attritional ones, by their count."""
        share = 1 - self._attachment.chance
        gap = self._below_gap / share if share else 0 * self._below_gap
        return {
            count: np.exp(self._log_rest + count.log_pgf(gap)) for count in set(self._attachment.counts_below)
        }

    @cached_property
    def _below(self) -> Complexes:
        """Transforms all that lies below the attachment, for each number of losses that may reach it."""
        numbers = self._attachment.numbers[0]
        steps = np.empty((numbers[-1] - numbers[0] + 1, self._step.size), complex)
        steps[0], steps[1:] = self._step ** numbers[0], self._step
        rows = steps.cumprod(axis=0)[numbers - numbers[0]]
        for row, count in zip(rows, self._attachment.counts_below, strict=True):
            row *= self._smaller[count]
        return rows

    def _excess_gap(self, top: float, grid: Grid) -> Complexes:
        return _gap(layer_tails(self._attachment.size, grid, attachment=top), grid)[self._band]


def _gap(tails: Floats, grid: Grid) -> Complexes:
    return grid.one_minus_z * grid.transform(tails)


def _spread(masses: Floats, places: Floats, onto: Floats) -> None:
    """Shares each among four points, to keep three moments. Those past the end are left out."""
    places = np.maximum.accumulate(places)  # Rounding must not make a level stretch fall.
    cell = places[: places.searchsorted(onto.shape[1] - 2)].astype(np.intp)
    if not cell.size:
        return
    masses, weights = masses[:, None, : cell.size], _CUBIC @ np.vander(places[: cell.size] - cell, 4, True).T
    firsts = np.concatenate([[0], (cell[1:] != cell[:-1]).nonzero()[0] + 1])
    shares, cell = np.add.reduceat(masses * weights, firsts, axis=2), cell[firsts]
    is_unbroken = cell[-1] - cell[0] < cell.size  # A slice is several times quicker than an index.
    for point in range(4):
        at = slice(cell[0] + point - 1, cell[-1] + point) if is_unbroken else cell + point - 1
        onto[:, at] += shares[:, point]
    work.add(masses.size)

"""The sums of 0, 1, 2, ... losses in one band: their atoms in a list, and all the rest in a table."""

import math
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy.fft

from xlrisk import work
from xlrisk.aggregate.engines.adaptive.grid import Grid, atom_tails, severity_tails
from xlrisk.aggregate.engines.adaptive.split import Part
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT, span_of
from xlrisk.arrays import Floats, Indices, floats
from xlrisk.caching import cached_property
from xlrisk.distributions.numerics import gauss_legendre
from xlrisk.errors import DomainError
from xlrisk.numerics import RELATIVE, extrapolate

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_SUMS = 200_000  # Such a list takes some hundredths of a second, so giving it up costs little.
_NEGLIGIBLE = 1e-22  # So many sums with this probability are still far below the tolerance.
_MOST_ENTRIES = 2**21  # A table of this size takes 32 MB, and a tenth of a second.
_MOST_GROWTH = 4  # Rather than be simulated, a total takes a table so many times larger.
_MOST_CELLS = 2**16  # In one layer's width. The error on so fine a grid is that of rounding.
_FIRST_CELLS, _FEWEST_IN_PIECE = 16, 8
_FIRST_ASKED = 2**9  # Most tables need a grid so fine.
_MOST_AT_ONCE, _AT_ONCE = 8, 2**14  # More losses at once take fewer transforms, but longer ones.
_FEW_MASSES = 64  # So many shifts of a long row take less time than its transforms.
_KINKED = 4  # A sum of so many losses is smooth, wherever their density jumps.
_FIRST_IF_KINKED = 2**7  # The moments of one loss hold on the table after this, whatever its kinks.
_SMOOTH_CELLS = 2**9  # A smooth tail that needs more in a piece is not worth that growth.
_MOST_PIECES = 64  # With more, even the first grids would be large.
_STENCIL = 6  # The error of reading is then of the order of what extrapolation leaves.
_FEW_READINGS = 2**12  # For so few, a sparse matrix takes longer to build than it saves.
_FEW_IN_PIECE = 2**7  # For so few cells, a dense matrix reads them more quickly still.
_SMALL_TAIL = 1e-11  # The error is measured on the table before the last, which is far less accurate.


class TooManyOutcomesError(Exception):
    """The atoms are too many to list, so fewer of them must be kept."""


class Atoms(NamedTuple):
    """Each is an amount, and the probability of it with so many losses."""

    losses: Indices
    amount: Floats
    probability: Floats


def joined(*parts: Atoms) -> Atoms:
    return Atoms(*map(np.concatenate, zip(*parts, strict=True)))


def merged(keys: Indices, amounts: Floats, weights: Floats) -> tuple[Indices, Floats, Floats]:
    """Adds the weights of entries with the same key and amount, and sorts them by both."""
    firsts, places = distinct(keys, amounts)
    return keys[firsts], amounts[firsts], floats(np.bincount(places, weights))


def distinct(keys: Indices, amounts: Floats) -> tuple[Indices, Indices]:
    """Returns an entry for each key and amount, sorted by both, and the place among those of every entry."""
    order = np.lexsort((amounts, keys)) if keys.any() else amounts.argsort()
    keys, amounts = keys[order], amounts[order]
    new, places = np.ones(keys.size, bool), np.empty_like(order)
    new[1:] = (keys[1:] != keys[:-1]) | (amounts[1:] > amounts[:-1] * (1 + SAME_AMOUNT / 8))
    places[order] = new.cumsum() - 1
    return order[new], places


def kept_sums(part: Part, most: int, cap: float = math.inf) -> Atoms:
    """Lists the sums of up to `most` losses that are all kept. A sum above the cap is put there."""
    zero = part.kept_mass - float(part.probabilities.sum())
    amounts, chances = part.amounts, part.probabilities
    if zero > 1e-15:
        amounts, chances = np.append(0.0, amounts), np.append(zero, chances)
    if amounts.size < 2:
        counts = np.arange(most + 1 if amounts.size else 1)
        return Atoms(counts, np.minimum(counts * amounts.sum(), cap), chances.sum() ** counts)
    sums, weights, found, work = np.zeros(1), np.ones(1), [], 0
    for count in range(most + 1):
        found.append(Atoms(np.full(sums.size, count), sums, weights))
        if count < most:
            if (work := work + sums.size * amounts.size) > 10 * _MOST_SUMS or sums.size > _MOST_SUMS / 4:
                raise TooManyOutcomesError
            sums = np.minimum(np.add.outer(amounts, sums).ravel(), cap)
            weights = np.outer(chances, weights).ravel()
            if count + 1 < most and _surely_too_many(sums, weights):
                raise TooManyOutcomesError
            _, sums, weights = merged(np.zeros(sums.size, np.intp), sums, weights)
            sums, weights = sums[weights > _NEGLIGIBLE], weights[weights > _NEGLIGIBLE]
    return joined(*found)


def _surely_too_many(sums: Floats, weights: Floats) -> bool:
    """It counts the distinct sums among the first few, which is far quicker than merging them all."""
    if sums.size <= _MOST_SUMS / 4:
        return False
    some = np.sort(sums[:_MOST_SUMS][weights[:_MOST_SUMS] > _NEGLIGIBLE])
    return bool(np.count_nonzero(some[1:] > some[:-1] * (1 + SAME_AMOUNT)) > _MOST_SUMS / 4)


class Table:
    """It has a function's mean over each cell, in a column for each count, and reads between them by polynomials.

    No polynomial reaches across a multiple of `piece` cells, where the function may have a kink.
    """

    def __init__(self, means: Floats, span: float, piece: int, stencil: int = _STENCIL) -> None:
        self.means, self.span, self.piece, self.stencil = means, span, piece, stencil
        self.end = len(means) * span

    @cached_property
    def _beyond(self) -> Floats:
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
            values -= self._beyond[first, :columns]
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
        return values - self._beyond[first, counts] if integrated else values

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


def _polynomials(size: int) -> tuple[Floats, Floats]:
    """They take the powers of a place, from the middle of the stencil, to the weights of its cells."""
    powers = np.arange(size + 1)
    integral = np.linalg.solve(np.vander(powers - size / 2, increasing=True), np.tri(size + 1, size, -1))
    return integral, np.vstack([integral[1:] * powers[1:, None], np.zeros(size)])


_POLYNOMIALS = {size: _polynomials(size) for size in (1, _STENCIL)}


class DiffuseSums:
    """It has the tails, up to `reach`, of the sums that hold a diffuse loss. Each loss is at most `width`.

    `chances` are those of each count, and say whose errors matter. The table is refined once, for all questions.
    """

    def __init__(self, part: Part, width: float, reach: float, chances: Floats) -> None:
        self.part, self._width, self._reach, self._chances = part, width, reach, chances
        counts = np.arange(chances.size)
        has_kept = part.kept_mass and part.diffuse_mass < 1  # The kept mass may be lost in rounding.
        self.masses = -np.expm1(counts * math.log1p(-part.diffuse_mass)) if has_kept else 1.0 * (counts > 0)
        span = span_of([width, *part.amounts, *part.severity.kinks])
        self._pieces = round(width / span) if span * _MOST_PIECES >= width else 1
        marks = np.concatenate([part.amounts, part.severity.kinks]) * (self._pieces / width)
        self._has_stray_kinks = bool((abs(marks - np.rint(marks)) > 1e-9).any())

    @cached_property
    def _tables(self) -> list[Table]:
        """A second has only the first few counts, and replaces the first for those."""
        return self._tabulated()

    @property
    def is_tabulated(self) -> bool:
        return "_tables" in vars(self)

    @property
    def _reads_one_exactly(self) -> bool:
        return self.stepped or self._has_stray_kinks

    @property
    def surely_fits(self) -> bool:
        """Says, with no table built, that there is room even for one of steps. If not, `size` may raise DomainError."""
        rows, span = self._chances.size, self._width / self._pieces
        most = min(_MOST_ENTRIES // (self._pieces_reached(rows) * rows), _MOST_CELLS // self._pieces)
        needed = math.ceil(span / math.sqrt(RELATIVE * self.part.severity.moment(2)))
        return max(needed, 8 * _FIRST_CELLS) <= _MOST_GROWTH * most

    @property
    def stepped(self) -> bool:
        """Says that the sums have detail finer than the table, so that probabilities hold to the resolution."""
        return self._tables[0].stencil == 1

    @property
    def size(self) -> int:
        return sum(table.means.size for table in self._tables)

    def integral(
        self, amounts: Floats, order: int, counts: Indices | None = None, columns: int | None = None
    ) -> Floats:
        """Returns the tail at order 0, else E min(W, amount)^order less a constant for each count.

        Without a count for each amount, it gives a row of all counts, or of the first `columns`.
        """
        table, *finer = (one.times_twice_the_amount if order == 2 else one for one in self._tables)
        if counts is None:
            values = table.read(amounts, order > 0, columns)
            for own in finer:
                values[:, :_KINKED] = own.read(np.minimum(amounts, own.end), order > 0, columns)
            if self._reads_one_exactly and values.shape[1] > 1:
                values[:, 1] = self._of_one(amounts, order)
            return values
        values = table.read_each(amounts, counts, order > 0)
        for own in finer:
            if (few := (counts > 1) & (counts < _KINKED)).any():
                values[few] = own.read_each(np.minimum(amounts[few], own.end), counts[few], order > 0)
        if self._reads_one_exactly and (single := counts == 1).any():
            values[single] = self._of_one(amounts[single], order)
        return values

    def quadrature(self, start: float, end: float) -> tuple[Floats, Floats]:
        """Returns nodes, and for each count the weights that integrate a smooth function times its tail."""
        nodes, weights = self._tables[0].quadrature(start, end)
        for own in self._tables[1:]:
            more, few = own.quadrature(min(start, own.end), min(end, own.end))
            weights[:, :_KINKED] = 0
            nodes = np.append(nodes, more)
            weights = np.vstack([weights, np.pad(few, ((0, 0), (0, weights.shape[1] - few.shape[1])))])
        return nodes, weights

    def _of_one(self, amounts: Floats, order: int) -> Floats:
        """A single loss has the largest steps, and needs no table."""
        return self.part.diffuse_integral(amounts, order, SAME_AMOUNT * self._width)

    def _tabulated(self) -> list[Table]:
        piece, rows = max(_FIRST_CELLS // self._pieces, _FEWEST_IN_PIECE), self._chances.size
        most = min(_MOST_ENTRIES // (self._pieces_reached(rows) * rows), _MOST_CELLS // self._pieces)
        if _MOST_GROWTH * most < 8 * piece:
            raise DomainError("a layer with aggregate terms has too many losses")
        finest = min(_MOST_GROWTH * most, max(most, _SMOOTH_CELLS))
        if self.part.diffuse_atoms is None:
            # Few tables hold on the coarsest grids, so those are tried only where there is no room for finer ones.
            table = self._refined(
                rows, 2 * piece if 16 * piece <= most and self._pieces <= 2 else piece, finest
            )
            if table and not self._has_stray_kinks:
                return [table]
            # A kink between the points of every grid shows in the sums of a few losses, and is lost among more.
            piece = max(table.piece if table else 0, _FIRST_IF_KINKED // self._pieces, piece)
            if table and (
                few := self._refined(min(rows, _KINKED), piece, _MOST_CELLS // self._pieces, table)
            ):
                return [table, few]
        # Sharing a loss between two points adds up to a quarter of the span's square to its variance.
        span = self._width / self._pieces
        needed = math.ceil(span / math.sqrt(RELATIVE * self.part.severity.moment(2)))
        if needed > _MOST_GROWTH * most:
            raise DomainError("a layer with aggregate terms is far wider than most of its losses")
        piece = max(most, needed)
        return [Table(self._tails(self._of_one_loss(piece), rows).T, span / piece, piece, 1)]

    def _refined(self, rows: int, piece: int, finest: int, coarser: Table | None = None) -> Table | None:
        """Starts with so many cells in a piece. Given the table of all counts, it is judged by the first few."""

        @cache
        def of_one(cells: int) -> Floats:
            """A coarse grid's follow from a finer one's, since a severity takes as long to start on either."""
            return (
                _halved(of_one(2 * cells))
                if cells * self._pieces < _FIRST_ASKED
                else self._of_one_loss(cells)
            )

        grids, earlier = [self._tails(of_one(cells), rows) for cells in (piece, 2 * piece)], None
        while 4 * piece <= finest:
            grids = [*grids[-2:], self._tails(of_one(4 * piece), rows)]
            means = floats([grids[0], _halved(grids[1]), _halved(_halved(grids[2]))])
            extrapolated = extrapolate(means.reshape(3, -1))[0].reshape(rows, -1)
            table = Table(np.ascontiguousarray(extrapolated.T), self._width / (self._pieces * piece), piece)
            if earlier and self._agree(earlier, table, coarser):
                return table
            earlier, piece = table, 2 * piece
        return None

    def _agree(self, earlier: Table, table: Table, coarser: Table | None) -> bool:
        tails = table.at_even_steps(1)
        judged = slice(2 if coarser else _KINKED * self._has_stray_kinks, tails.shape[1])
        error = abs(earlier.at_even_steps(2) - tails)[:, judged] @ self._chances[judged]
        if coarser:
            tails = coarser.read(floats(np.arange(len(tails)) * table.span), False)
        of_all = tails @ self._chances
        return bool((error <= RELATIVE / 2 * of_all + _SMALL_TAIL * self._chances[1:].sum()).all())

    def _pieces_reached(self, rows: int) -> int:
        return math.ceil(min(self._reach / self._width, max(rows - 1, 1)) * self._pieces - 1e-9)

    def _of_one_loss(self, piece: int) -> Floats:
        """Returns the tails of a loss, and of any kept atoms. Sharing it between two points keeps its mean."""
        cells, part = piece * self._pieces, self.part
        grid = Grid(self._width / cells, 0, cells)
        kept = [atom_tails(part.amounts, part.probabilities, grid)] if part.amounts.size else []
        return floats([severity_tails(part.severity, grid), *kept])

    def _tails(self, of_one: Floats, rows: int) -> Floats:
        cells = of_one.shape[1] // self._pieces * self._pieces_reached(rows)
        tails = _tails_of_sums(of_one[0], 1.0, cells, rows)
        if len(of_one) > 1:
            tails -= _tails_of_sums(of_one[1], self.part.kept_mass, cells, rows)
        return tails


def _halved(means: Floats) -> Floats:
    return (means[:, ::2] + means[:, 1::2]) / 2


def _tails_of_sums(of_one: Floats, mass: float, cells: int, rows: int) -> Floats:
    """A sum is above an amount if its last few losses are, or else if the others are above what those leave."""
    masses = -np.diff(of_one, prepend=mass, append=0.0)
    if cells > _AT_ONCE and np.count_nonzero(masses) <= _FEW_MASSES:
        return _tails_by_shifts(of_one, masses, mass, cells, rows)
    few = min(max(rows - 1, 1), max(_AT_ONCE // cells, 2), _MOST_AT_ONCE)
    size = scipy.fft.next_fast_len(max(cells, of_one.size) + few * of_one.size, real=True)
    padded = np.zeros((2, size))
    padded[0, : masses.size], padded[1, : of_one.size] = masses, of_one
    of_masses, of_tails = np.repeat(scipy.fft.rfft(padded)[:, None], few, axis=1)
    for count in range(1, few):
        of_tails[count] *= of_masses[count - 1]
        of_tails[count] += mass * of_tails[count - 1]
        of_masses[count] *= of_masses[count - 1]
    tails = np.zeros((rows, cells))
    for done in range(0, rows - 1, few):
        transforms = of_tails[: rows - 1 - done]
        if done:
            transforms = (
                mass**done * transforms + scipy.fft.rfft(tails[done], size) * of_masses[: len(transforms)]
            )
        for count, row in enumerate(scipy.fft.irfft(transforms, size), done + 1):
            end = min(cells, count * of_one.size)
            tails[count, :end] = row[:end]
        work.add((len(transforms) + 1) * size)
    if rows > 1:
        tails[1, : of_one.size] = of_one[:cells]  # It has no need of the transforms' rounding.
    return tails


def _tails_by_shifts(of_one: Floats, masses: Floats, mass: float, cells: int, rows: int) -> Floats:
    """It suits a listing with few losses in the layer, which has `masses` at few points of the grid."""
    from scipy.linalg.blas import daxpy

    tails, places = np.zeros((rows, cells)), np.flatnonzero(masses[:cells]).tolist()
    for count in range(1, rows):
        tails[count, : of_one.size] = mass ** (count - 1) * of_one[:cells]
        for place in places if count > 1 else ():
            size = min((count - 1) * of_one.size, cells - place)
            daxpy(tails[count - 1], tails[count], size, masses[place], offy=place)
        work.add(cells)
    return tails

"""The sums of 0, 1, 2, ... losses in one band: their atoms in a list, and all the rest in a table."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from xlrisk.aggregate.engines.adaptive.grid import Grid, atom_tails, severity_tails
from xlrisk.aggregate.engines.adaptive.split import Part
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT, span_of
from xlrisk.aggregate.engines.tower.convolution import coarsened, tails_of_sums
from xlrisk.aggregate.engines.tower.table import Table
from xlrisk.arrays import Floats, Indices, floats
from xlrisk.caching import cached_property
from xlrisk.errors import DomainError
from xlrisk.numerics import RELATIVE, RESOLUTION, extrapolate

_MOST_SUMS = 200_000  # Such a list takes some hundredths of a second, so giving it up costs little.
_NEGLIGIBLE = 1e-22  # So many sums with this probability are still far below the tolerance.
_MOST_ENTRIES = 2**21  # A table of this size takes 32 MB, and a tenth of a second.
_MOST_GROWTH = 4  # Rather than be simulated, a total takes a table so many times larger.
_MOST_CELLS = 2**16  # In one layer's width. The error on so fine a grid is that of rounding.
_FIRST_CELLS, _FEWEST_IN_PIECE = 16, 8
_FIRST_ASKED = 2**9  # Most tables need a grid so fine.
_KINKED = 4  # A sum of so many losses is smooth, wherever their density jumps.
_FIRST_IF_KINKED = 2**7  # The moments of one loss hold on the table after this, whatever its kinks.
_SMOOTH_CELLS = 2**9  # A smooth tail that needs more in a piece is not worth that growth.
_MOST_PIECES = 64  # With more, even the first grids would be large.
_COARSER, _FEWEST_SMOOTHED = 16, 32  # Sums of many steps start on a grid so much coarser, with so many cells.
_DEARER = 4  # The next such table, with its test, takes as long as so many times more entries of steps.
_AIM = RESOLUTION / 3  # It leaves the rest of the resolution to the windows' grids.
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
    return count_distinct(sums[:_MOST_SUMS][weights[:_MOST_SUMS] > _NEGLIGIBLE]) > _MOST_SUMS / 4


def count_distinct(amounts: Floats) -> int:
    """It leaves out the lowest."""
    ascending = np.sort(amounts)
    return int(np.count_nonzero(ascending[1:] > ascending[:-1] * (1 + SAME_AMOUNT)))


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
        return self._tables[-1].stencil == 1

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
                values[:, : own.counts] = own.read(np.minimum(amounts, own.end), order > 0, columns)
                if order == 0:
                    values[own.is_past(amounts), : own.counts] = 0
            if self._reads_one_exactly and values.shape[1] > 1:
                values[:, 1] = self._of_one(amounts, order)
            return values
        values = table.read_each(amounts, counts, order > 0)
        for own in finer:
            if (few := (counts > 1) & (counts < own.counts)).any():
                values[few] = own.read_each(np.minimum(amounts[few], own.end), counts[few], order > 0)
                if order == 0:
                    values[few & own.is_past(amounts)] = 0
        if self._reads_one_exactly and (single := counts == 1).any():
            values[single] = self._of_one(amounts[single], order)
        return values

    def quadrature(self, start: float, end: float) -> tuple[Floats, Floats]:
        """Returns nodes, and for each count the weights that integrate a smooth function times its tail."""
        nodes, weights = self._tables[0].quadrature(start, end)
        for own in self._tables[1:]:
            more, few = own.quadrature(min(start, own.end), min(end, own.end))
            weights[:, : own.counts] = 0
            nodes = np.append(nodes, more)
            weights = np.vstack([weights, np.pad(few, ((0, 0), (0, weights.shape[1] - few.shape[1])))])
        return nodes, weights

    def _of_one(self, amounts: Floats, order: int) -> Floats:
        """A single loss has the largest steps, and needs no table."""
        # Most amounts are for the sums of more losses, and lie past its width, where nothing changes.
        inside = amounts < self._width
        asked = np.append(amounts[inside], self._width)
        found = self.part.diffuse_integral(asked, order, SAME_AMOUNT * self._width)
        values = np.full(amounts.shape, found[-1])
        values[inside] = found[:-1]
        return values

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
        return self._of_steps(most)

    def _of_steps(self, affordable: int) -> list[Table]:
        """Takes the cells in a piece that a table of all counts has room for."""
        rows, span = self._chances.size, self._width / self._pieces
        # Sharing a loss between two points adds up to a quarter of the span's square to its variance.
        needed = math.ceil(span / math.sqrt(RELATIVE * self.part.severity.moment(2)))
        piece, room = max(affordable, needed), _MOST_GROWTH * _MOST_ENTRIES
        coarser = _COARSER * max(1, int(math.sqrt(self._chances.argmax()) / 3))  # Longer sums are smoother.
        coarse = max(needed // coarser, _FEWEST_SMOOTHED // self._pieces, _FEWEST_IN_PIECE)

        def entries(cells: int, counts: int) -> int:
            return cells * self._pieces_reached(counts) * counts

        too_wide = DomainError("a layer with aggregate terms is far wider than most of its losses")
        if needed * self._pieces > _MOST_GROWTH * _MOST_CELLS or _DEARER * entries(coarse, rows) > room:
            raise too_wide
        of_one = self._of_one_loss(piece)
        smooth, lumpy = self._on_cubic_grid(of_one, coarse), rows
        # A finer table is worth trying while it costs less than the steps. It mends premiums, but seldom tails.
        while _DEARER * smooth.means.size < min(entries(piece, lumpy), room):
            earlier, smooth = smooth, self._on_cubic_grid(of_one, 2 * smooth.piece)
            by_tails, by_premiums = self._first_smooth_counts(earlier, smooth)
            if (lumpy := max(by_tails, by_premiums)) <= max(by_tails, _KINKED) + 1:
                break
        if entries(piece, lumpy) > room:
            raise too_wide
        steps = Table(self._tails(of_one, lumpy).T, span / piece, piece, 1)
        return [smooth, steps] if lumpy < rows else [steps]

    def _first_smooth_counts(self, earlier: Table, table: Table) -> list[int]:
        """Returns the counts from which the steps are so small that two tables agree in tails, and in premiums."""
        chances, places = self._chances, np.arange(len(table.means))[:, None]
        tails, premiums = table.at_even_steps(1)[:-1], table.beyond
        least, from_each = _SMALL_TAIL / 10 * chances[1:].sum(), np.tri(chances.size) * chances[:, None]
        # A probability may be that of an amount within the resolution. Half a cell shows how much that allows.
        within_aim = (abs(tails - table.means) @ from_each) * (2 * _AIM * places)
        of_tails = abs(earlier.at_even_steps(2)[:-1] - tails) @ from_each - within_aim
        of_premiums = abs(earlier.read(floats(places[:, 0] * table.span), True) + premiums) @ from_each
        failures = (
            of_tails.T - least > RELATIVE / 2 * (tails @ chances),
            of_premiums.T - least * premiums[0, 1] > RELATIVE / 2 * (premiums @ chances),
        )
        return [int(np.flatnonzero(fails.any(axis=1)).max(initial=1)) + 1 for fails in failures]

    def _on_cubic_grid(self, of_one: Floats, piece: int) -> Table:
        """One loss of each sum is shared between two points, as a table of means needs, and the others among four."""
        rows, cells = self._chances.size, piece * self._pieces
        each = [
            tails_of_sums(cubic, mass, piece * self._pieces_reached(rows), rows, linear)
            for own, mass in zip(of_one, (1.0, self.part.kept_mass), strict=False)
            for linear, cubic in [coarsened(own, mass, cells)]
        ]
        return Table(np.ascontiguousarray((each[0] - sum(each[1:])).T), self._width / cells, piece)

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
        tails = tails_of_sums(of_one[0], 1.0, cells, rows)
        if len(of_one) > 1:
            tails -= tails_of_sums(of_one[1], self.part.kept_mass, cells, rows)
        return tails


def _halved(means: Floats) -> Floats:
    return (means[:, ::2] + means[:, 1::2]) / 2

"""The years of one portfolio, by what they bring to a layer.

With S the gross total and T the aggregate loss to a layer, the net is S less a relief h(T): the recovery less the
reinstatement premiums. Given how many losses go through the layer and how many end in it, T is independent of the
losses below it and of the parts above it. T has a lattice of its own, so the terms need not be round.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.special import gammaln, xlogy

from xlrisk.aggregate.engines.adaptive import structure
from xlrisk.aggregate.engines.adaptive.grid import Grid
from xlrisk.aggregate.engines.adaptive.structure import Portfolio
from xlrisk.arrays import Complexes, Floats, Indices, floats
from xlrisk.caching import cached_property
from xlrisk.contracts import ExcessOfLoss, Payoff
from xlrisk.distributions import Frequency, Layer, Poisson
from xlrisk.distributions.numerics import NOTHING

_HEIGHTS = np.append(0.0, 2.0 ** np.arange(-15, 0.1, 0.5))
_MOST_PAIRS = 2**20  # Their weights take 8 MB.
LOG_FAINT = -32.0  # A frequency this weak moves no tail by 1e-11.
_SPILL = 8  # A sum on a lattice may pass the greatest true one by so many points.
_FEWEST_POINTS, _POINTS_A_LOSS = 32, 2
"""The coarsest lattice has so many in all, and so many to the mean loss in the layer."""


class Attachment:
    """It holds what the layers at one attachment share. Years with a chance under `rare` are left out."""

    def __init__(self, portfolio: Portfolio, amount: float, rare: float, quiet: Floats = NOTHING) -> None:
        """`quiet` has the chance of each number of losses whose years are kept off the grids."""
        (self.count, self.size), self.amount, self.quiet = portfolio, amount, quiet
        self.chance = min(float(self.size.sf(amount)), 1.0)
        self.reaching = self.count.thinned(self.chance)
        self.rare = rare * min(self.reaching.expected, 1.0)
        self.rare_in_all = rare
        """It is a share of all years, where `rare` is of those that reach the attachment."""
        self.capped = Layer(self.size, amount, 0.0) if amount else None

    @property
    def may_be_smooth(self) -> bool:
        """Says that every year has losses below it."""
        return bool(self.count.log_pgf(1 - self.chance) < LOG_FAINT)

    @cached_property
    def numbers(self) -> tuple[Indices, Floats]:
        """Returns how many losses may reach it, and the chance of each number."""
        chances = self.reaching.pmf(np.arange(self.reaching.negligible_above + 1))
        numbers = np.flatnonzero(chances > self.rare)
        return numbers, chances[numbers]

    @cached_property
    def quiet_below(self) -> Floats:
        """Returns a row for each of those numbers that a quiet year may have: the chance of each number below."""
        numbers, chances = self.numbers
        most = self.quiet.size - 1
        rows = np.zeros((numbers.searchsorted(most, "right"), most + 1))
        for row, number, chance in zip(rows, numbers.tolist(), chances.tolist(), strict=False):
            for below in range(most - number + 1):
                ways = math.comb(number + below, below) * self.chance**number * (1 - self.chance) ** below
                row[below] = self.quiet[number + below] * ways / chance
        return rows

    @cached_property
    def busy(self) -> Floats:
        """Returns the share of the years that are not quiet, for each of those numbers."""
        shares = np.ones(self.numbers[0].size)
        shares[: len(self.quiet_below)] -= self.quiet_below.sum(axis=1)
        return shares

    @cached_property
    def counts_below(self) -> list[Frequency]:
        """Returns the count of the losses below it, for each of those numbers."""
        counts, count, numbers = [], self.count, set(self.numbers[0].tolist())
        if self.chance == 1:
            return [Poisson(0.0)] * len(numbers)
        for number in range(max(numbers) + 1):
            count = count.others() if number else count
            if number in numbers:
                counts.append(count.given_all(1 - self.chance))
        return counts

    @cached_property
    def means_below(self) -> Floats:
        """Returns the mean of the year's losses up to the attachment, for each of those numbers."""
        reaching = self.numbers[0] * self.amount
        if not (self.capped and self.chance < 1):
            return floats(reaching)
        small = (self.capped.mean - self.chance * self.amount) / (1 - self.chance)
        return reaching + small * floats([count.expected for count in self.counts_below])


class Years(NamedTuple):
    """They are kinds of year, in ascending order of the losses `through` the layer, each with its chance."""

    place: Indices
    """It says which of the attachment's `numbers` reach the layer."""
    through: Indices
    chances: Floats
    row: Indices
    """This row of `sums` has the masses of the total of the losses that end in the layer."""
    sums: Floats
    points_a_limit: int
    totals: Floats

    def masses(self, kinds: Indices) -> Floats:
        """Returns a row for each of these ascending kinds: the chance of it and of each of the `totals`."""
        masses = np.zeros((kinds.size, self.totals.size))
        ends = np.bincount(self.through[kinds]).cumsum().tolist()
        for count, run in enumerate(map(slice, [0, *ends], ends)):
            start = count * self.points_a_limit
            masses[run, start:] = self.sums[self.row[kinds[run]], : self.totals.size - start]
        masses *= self.chances[kinds, None]
        return masses

    def summed(self, values: Floats | float = 1.0) -> Floats:
        """Returns the sum of all those rows, each times its value."""
        weights = np.zeros((self.through.max(initial=0) + 1, len(self.sums)))
        weights[self.through, self.row] = self.chances * values
        masses = np.zeros(self.totals.size)
        for count, part in enumerate(weights @ self.sums):
            masses[count * self.points_a_limit :] += part[: masses.size - count * self.points_a_limit]
        return masses


class _Kinds(NamedTuple):
    """It is what `Years` have in common on every lattice. The coarsest has so many `points` to a limit."""

    reach: float
    points: int
    place: Indices
    through: Indices
    chances: Floats
    row: Indices
    fewest: int
    """So many losses end in the layer in the first of the `rows`."""
    rows: int


class LimitedLayer:
    """It is a layer with an aggregate limit, over one portfolio."""

    def __init__(self, attachment: Attachment, terms: ExcessOfLoss, premiums: Payoff | None) -> None:
        self.attachment, self.terms, self._premiums = attachment, terms, premiums
        size, top = attachment.size, terms.attachment + terms.limit
        self.top, self.passing = top, float(size.sf(top))
        self._largest = min(terms.limit, size.upper - terms.attachment)
        heights = self._largest * _HEIGHTS
        slices = size.tail_integrals(terms.attachment + heights)
        self._mean, second = (
            float(slices.sum()),
            float(slices @ (heights[1:] + heights[:-1])),
        )  # It errs high.
        self._bulk = structure.bulk(attachment.count, self._mean, second, self._largest, attachment.rare)
        corners = [start for start, _, _ in premiums.stretches] if premiums else [0.0]
        reliefs = self.relief(floats([*corners, terms.capacity]))
        self.full, self.most = float(reliefs[-1]), float(reliefs.max())
        """These are the relief in a year that uses the layer up, and the most in any year."""
        self._known_kinds: dict[tuple[float, float], _Kinds | None] = {}
        self._read = 0, NOTHING

    @cached_property
    def is_irregular(self) -> bool:
        """Says that atoms lie between the lattice's points, so that lattices may agree by chance."""
        return bool(self._atoms[0].size) and self._bulk[0] <= self.terms.capacity

    @cached_property
    def _atoms(self) -> tuple[Floats, Floats]:
        """Returns what those that end in the layer have in it, and their probabilities."""
        amounts, probabilities = self.attachment.size.atoms
        inside = (amounts > self.terms.attachment) & (amounts < self.top)
        return amounts[inside] - self.terms.attachment, probabilities[inside]

    def relief(self, total: Floats) -> Floats:
        paid = np.minimum(total, self.terms.capacity)
        return paid - self._premiums.apply(total) if self._premiums else paid

    def years(self, reach: float, level: int, most_points: int, window: Grid | None = None) -> Years | None:
        """Returns those with a total up to `reach`, on a lattice halved `level` times, or None if it is too large.

        They need be no more exact than the `window` that they are for.
        """
        rare = self.attachment.rare
        if window:  # A year that is left out costs the window's width at most, or the most relief.
            rare = max(rare, self.attachment.rare_in_all / (1 + self.most / (window.span * window.cells)))
        if reach < self._bulk[0]:
            return _no_years(reach)
        if (reach, rare) not in self._known_kinds:
            self._known_kinds[reach, rare] = self._kinds(reach, rare)
        if not (kinds := self._known_kinds[reach, rare]):
            return None
        reach, points, place, through, chances, row, fewest, rows = kinds
        if not place.size:
            return _no_years(reach)
        points <<= level
        span = self.terms.limit / points
        length = math.ceil(reach / span - 1e-9) + 1
        if rows * length > most_points:
            return None
        grid = Grid(span, 0, scipy.fft.next_fast_len(length, real=True))
        grid = grid._replace(tilt=window.tilt, padding=window.padding) if window else grid
        powers = np.ones((rows, grid.size // 2 + 1), complex)
        if fewest or rows > 1:
            one = grid.transform(self._masses(points, min(points, length), level)[:length])
            powers[0], powers[1:] = one**fewest, one
        sums = grid.invert(multiply_down(powers))[:, :length]
        kept = (chances * sums.cumsum(axis=1)[row, length - 1 - through * points] > rare).nonzero()
        totals = span * np.arange(length, dtype=np.float64)
        return Years(place[kept], through[kept], chances[kept], row[kept], sums, points, totals)

    def _kinds(self, reach: float, rare: float) -> _Kinds | None:
        (numbers, chances), chance = self.attachment.numbers, self.attachment.chance
        most = min(self._bulk[1], numbers[-1] * self._largest)
        coarsest = min(min(reach, most) / _FEWEST_POINTS, self._mean / chance / _POINTS_A_LOSS)
        reach = min(reach, most + _SPILL * coarsest)
        through = np.arange(min(math.floor(reach / self.terms.limit), numbers[-1]) + 1 if self.passing else 1)
        if through.size * numbers.size > _MOST_PAIRS:
            return None
        share = min(self.passing / chance, 1.0)
        ending = np.maximum(numbers - through[:, None], 0)
        ways = gammaln(numbers + 1) - gammaln(ending + 1) - gammaln(through + 1)[:, None]
        weights = chances * np.exp(ways + xlogy(through, share)[:, None] + xlogy(ending, 1 - share))
        through, place = np.nonzero((weights > rare) & (numbers >= through[:, None]))
        ending, points = ending[through, place], math.ceil(self.terms.limit / coarsest)
        fewest, rows = (int(ending.min()), int(np.ptp(ending)) + 1) if place.size else (0, 0)
        return _Kinds(reach, points, place, through, weights[through, place], ending - fewest, fewest, rows)

    def mean_relief(self, years: Years) -> float:
        """Returns the part of it that is from years that are not quiet."""
        relief, attachment = self.relief(years.totals), self.attachment
        short = years.summed(attachment.busy[years.place]) @ (relief[-1] - relief)
        return float(relief[-1] * (1 - attachment.quiet.sum()) - short)

    def moments(self, years: Years) -> Floats:
        """Returns E R, E R² and E R S, where R is the relief, from years that reach the capacity."""
        relief, attachment = self.relief(years.totals), self.attachment
        last, weights = relief[-1], years.summed()
        outside = attachment.means_below[years.place]
        if self.passing:
            outside = outside + years.through * float(
                attachment.size.layer_moment(math.inf, self.top) / self.passing
            )
        gross = years.summed(outside) + weights * years.totals
        rest = last * floats([1.0, last, attachment.count.expected * attachment.size.mean])
        return rest + np.array(
            [weights @ (relief - last), weights @ (relief**2 - last**2), gross @ (relief - last)]
        )

    def _masses(self, points: int, cells: int, level: int) -> Floats:
        """Returns those of a loss that ends in the layer. They keep its mean, and three moments of each atom.

        Shared between two points, an atom would add a variance that does not fall regularly with the span.
        """
        span, chance = self.terms.limit / points, self.attachment.chance
        means = self._cell_tails(points, cells, level)
        tails = np.concatenate([[chance], means, [self.passing, self.passing]])
        amounts, probabilities = self._atoms
        if amounts.size and (inside := (amounts >= span) & (amounts < span * cells)).any():
            cell, t = np.divmod(amounts[inside] / span, 1)
            cell, spread = (
                np.minimum(cell.astype(np.intp), cells - 1),
                probabilities[inside] * t * (1 - t) / 6,
            )
            bends = np.bincount(
                np.append(cell, cell + 1), np.append(spread * (2 - t), spread * (1 + t)), cells + 2
            )
            tails[1:-1] += np.diff(bends)
        return (tails[:-1] - tails[1:]) / (chance - self.passing)

    def _cell_tails(self, points: int, cells: int, level: int) -> Floats:
        """Returns the mean tail in the first cells of the layer. The first three lattices share one reading."""
        if level < 2:
            finer = self._cell_tails(2 * points, 2 * cells, level + 1)
            return (finer[::2] + finer[1::2]) / 2
        if self._read[0] != points or self._read[1].size < cells:
            edges = self.terms.attachment + self.terms.limit / points * np.arange(cells + 1.0)
            self._read = points, self.attachment.size.tail_integrals(edges) / (edges[1:] - edges[:-1])
        return self._read[1][:cells]


def _no_years(reach: float) -> Years:
    none = np.empty(0, np.intp)
    return Years(none, none, np.empty(0), none, np.empty((0, 1)), 1, floats([reach]))


def multiply_down(rows: Complexes) -> Complexes:
    """Turns them into their running products, several times quicker than cumprod does."""
    for above, row in pairwise(rows):
        row *= above
    return rows

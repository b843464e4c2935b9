"""The transform of one tower's total, from only the counts that can matter in a window.

A transform has one row or three: that of all years, and then those of the atoms alone and of the years with one
diffuse amount, which are the parts that can be taken exactly.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from xlrisk import work
from xlrisk.aggregate.engines.tower.bands import Band, LimitedBand
from xlrisk.aggregate.engines.tower.counts import Level
from xlrisk.aggregate.engines.tower.ladder import Ladder, atom_masses
from xlrisk.aggregate.engines.tower.sums import Atoms, joined
from xlrisk.aggregate.engines.tower.tower import Tower
from xlrisk.arrays import Complexes, Floats
from xlrisk.distributions import Frequency, NegBin

_AT_ONCE = 2**16  # Levels go together up to so many values, which stay in the processor's cache.
_PAST_THE_END = 6  # Amounts are cut so many cells past a grid, where no curve reads.
_FEW_AMOUNTS = 24  # A product with the transforms of so few is quicker than a transform for each count.


def of_tower(
    tower: Tower, levels: Sequence[list[Level]], ladder: Ladder, rows: int, share_of_origin: float
) -> Complexes:
    """It is of the total less its share of the origin. The years that `levels` leave out are beyond all amounts."""
    start = np.zeros((rows, ladder.frequencies), complex)
    start[:2] = 1
    above = tower.descend(
        start,
        lambda band, own: _of_band(band, own, ladder, rows),
        times,
        lambda amounts: ladder.of_amounts(amounts)[None],
        np.multiply,
        levels,
    )
    reaching = tower.reaching[: above.shape[1]]
    if not tower.below.severity.upper:
        return np.asarray(reaching @ above, complex)
    first = tower.frequency.given_all(tower.chance_below)
    are_many = rows == 1 and tower.floor[0]
    gaps = ladder.gaps_of_many(tower.below, first) if are_many else ladder.gaps(tower.below, rows)
    # The shift to the origin goes into the exponent, since either factor alone may overflow.
    shift, total = share_of_origin * ladder.to_origin, np.zeros_like(start)
    if isinstance(first, NegBin) and first.excess:
        # Each loss that reaches the layers adds 1 to the size of the count below, so Horner's rule serves.
        ratio = np.zeros_like(start)
        ratio[:2] = 1 / (1 + first.excess * gaps)
        if rows > 1:
            ratio[2] = first.excess * ratio[1] ** 2 * (gaps[1] - gaps[0])
        for number in reversed(range(reaching.size)):
            total = times(total, ratio)
            total += reaching[number] * above[:, number]
        return times(_of_count(first, gaps, shift), total)
    for count, numbers in tower.counts_below.items():
        if numbers[0] < reaching.size:
            some = slice(numbers[0], numbers[-1] + 1)
            with_it = (reaching * np.isin(np.arange(reaching.size), numbers))[some] @ above[:, some]
            total += times(_of_count(count, gaps, shift), np.asarray(with_it, complex))
    return total


def times(first: Complexes, second: Complexes) -> Complexes:
    """Multiplies transforms. A sum has one spread if one of its parts has, and the other is an atom."""
    product = first[:1] * second[:1] if len(first) == 1 else first[[0, 1, 1]] * second
    if len(first) > 1:
        product[2] += first[2] * second[1]
    return product


def _of_count(count: Frequency, gaps: Complexes, shift: Complexes) -> Complexes:
    """Returns the transforms of so many losses, from the `gaps` of one. `shift` is added to their logarithms."""
    transforms = np.zeros((2 * len(gaps) - 1, gaps.shape[1]), complex)
    transforms[:2] = np.exp(count.log_pgf(gaps) + shift)
    if len(gaps) > 1 and count.expected:
        transforms[2] = count.expected * np.exp(count.others().log_pgf(gaps[1]) + shift) * (gaps[1] - gaps[0])
    return transforms


def _of_band(band: Band, levels: list[Level], ladder: Ladder, rows: int) -> Iterator[Complexes]:
    """Yields the transforms of each level, for each count that ends in the band."""
    if not isinstance(band, LimitedBand):
        yield from (_powers(ladder.gaps(band.part, rows), level.size) for level in levels)
        return
    batch: list[Level] = []
    for level in levels:
        if batch and sum(one.size for one in [*batch, level]) * ladder.frequencies > _AT_ONCE:
            yield from _of_levels(band, batch, ladder, rows)
            batch = []
        batch.append(level)
    if batch:
        yield from _of_levels(band, batch, ladder, rows)


def _powers(gaps: Complexes, size: int) -> Complexes:
    powers = np.empty((2 * len(gaps) - 1, size, gaps.shape[1]), complex)
    powers[:2, 0], one = 1, 1 - gaps
    for count in range(1, size):
        np.multiply(powers[:2, count - 1], one, out=powers[:2, count])
    if len(gaps) > 1:
        powers[2, 0] = 0
        powers[2, 1:] = np.arange(1, size)[:, None] * powers[1, :-1] * (gaps[1] - gaps[0])
    work.add(powers.size)
    return powers


def _of_levels(band: LimitedBand, levels: list[Level], ladder: Ladder, rows: int) -> list[Complexes]:
    """The levels' counts are stacked, so that they share each reading of the table and each transform."""
    *firsts, size = accumulate((level.size for level in levels), initial=0)
    stacked = []
    for level, first in zip(levels, firsts, strict=True):
        losses, amount, probability = band.atoms[level.through]
        kept = losses < level.size
        stacked.append(Atoms(losses[kept] + first, amount[kept], probability[kept]))
    atoms = joined(*stacked)
    spread = _spread_masses(band, levels, firsts, ladder)
    if rows == 1:
        for masses, grid in zip(spread, ladder.grids, strict=True):
            masses += atom_masses(atoms, size, grid)
        transforms = ladder.transform(spread)[None]
    else:
        transforms = np.zeros((3, size, ladder.frequencies), complex)
        transforms[1] = _of_atoms(atoms, size, ladder)
        if (diffuse := np.flatnonzero(spread[0].any(axis=1))).size:
            transforms[2, diffuse] = ladder.transform(masses[diffuse] for masses in spread)
        np.add(transforms[1], transforms[2], out=transforms[0])
    return np.split(transforms, firsts[1:], axis=1)


def _of_atoms(atoms: Atoms, size: int, ladder: Ladder) -> Complexes:
    amounts, place = np.unique(atoms.amount, return_inverse=True)
    if amounts.size > min(size / 2, _FEW_AMOUNTS):
        return ladder.transform(atom_masses(atoms, size, grid) for grid in ladder.grids)
    chances = np.bincount(atoms.losses * amounts.size + place, atoms.probability, size * amounts.size)
    return np.asarray(chances.reshape(size, -1) @ ladder.of_amounts(amounts).view(float)).view(complex)


def _spread_masses(band: LimitedBand, levels: list[Level], firsts: list[int], ladder: Ladder) -> list[Floats]:
    """Puts the sums on the slopes on each grid. All read the table at the edges and middles of the finest's cells."""
    coarsest, finest = ladder.grids[0], ladder.grids[-1]
    each = [np.zeros((firsts[-1] + levels[-1].size, grid.cells + 2 * grid.margin)) for grid in ladder.grids]
    runs, places, in_coarsest = [], [], 2 * finest.cells // coarsest.cells
    for level, row in zip(levels, firsts, strict=True):
        for (start, end, slope, height), tails in band.slopes(level.through):
            first = int(height / coarsest.span)
            last = min(
                math.ceil((height + slope * (end - start)) / coarsest.span), coarsest.cells + _PAST_THE_END
            )
            if first < last:
                amounts = np.arange(first * in_coarsest, last * in_coarsest + 1) * (finest.span / 2)
                places.append(np.minimum((amounts - height) / slope, end - start))
                runs.append((slice(row, row + level.size), first, start, slope, tails[:, : level.size]))
    if not (runs and band.diffuse):
        return each
    asked = np.concatenate([run[2] + np.maximum(along, 0) for run, along in zip(runs, places, strict=True)])
    integrals, done = band.diffuse.integral(asked, 1, columns=max(level.size for level in levels)), 0
    for (rows, first, _, slope, (at_start, at_end)), along in zip(runs, places, strict=True):
        limited = integrals[done : (done := done + along.size), : at_end.size]
        if before := along.searchsorted(0):
            limited[:before] += along[:before, None] * at_start
        if at_end.any():
            limited -= along[:, None] * at_end
        for grid, masses in zip(ladder.grids, each, strict=True):
            cell = first * grid.cells // coarsest.cells
            own = limited[:: finest.cells // grid.cells][
                : max(2 * (grid.cells + _PAST_THE_END - cell) + 1, 0)
            ]
            if len(own) > 1:
                added = _shared_out(own * (slope / grid.span), at_start - at_end)
                masses[rows, grid.margin + cell - 1 :][:, : len(added)] += added.T
    work.add(4 * integrals.size)
    return each


def _shared_out(limited: Floats, mass: Floats) -> Floats:
    """Takes limited means in spans, less a constant, at the edges and middles of cells. A column has one `mass`.

    Returns the masses from the point before the first edge, which keep each cell's mean and, by Simpson's rule, its
    variance.
    """
    halves = limited[1:] - limited[:-1]
    curvature = (halves[::2] - halves[1::2]) / 6
    above = np.zeros((len(curvature) + 4, mass.size))
    above[:2] = mass
    np.add(halves[::2], halves[1::2], out=above[2:-2])
    above[1:-3] += curvature
    above[3:-1] -= curvature
    return above[:-1] - above[1:]

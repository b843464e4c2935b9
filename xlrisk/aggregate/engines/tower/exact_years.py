"""The years that need no grid: those whose total is an atom, or an atom plus one diffuse amount.

They hold all the atoms of the total and all the jumps of its density, wherever awkward terms put them. The
recursion down the tower lists them, and what is left for the grids is smooth.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlrisk.aggregate.engines.adaptive.split import Part
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT, Steps
from xlrisk.aggregate.engines.tower.bands import Outcomes, Spread, free_outcomes
from xlrisk.aggregate.engines.tower.sums import Atoms, TooManyOutcomesError, merged
from xlrisk.aggregate.engines.tower.tower import Tower
from xlrisk.arrays import Floats, Indices, floats

_NEGLIGIBLE = 1e-18  # A million years with this probability are still within the tolerance.
_MOST_CANDIDATES = 3_000_000  # In one step. They take about a fifth of a second.
_MOST_SPREAD = 100_000  # Each such year is read for every amount asked.
_MOST_BELOW = 2_000  # The sums of so many kept losses below the tower are still quick to list.
_BLOCK = 2**18  # An array of this size takes a few megabytes at most.


class Years(NamedTuple):
    """Each is an amount with a weight, and a tag that says which spread is added to it: 0 for none."""

    tag: Indices
    amount: Floats
    weight: Floats

    def where(self, chosen: Indices | slice | np.ndarray) -> "Years":
        return Years(self.tag[chosen], self.amount[chosen], self.weight[chosen])


_CERTAIN = Years(np.zeros(1, np.intp), np.zeros(1), np.ones(1))
_NONE = _CERTAIN.where(slice(0))


class ExactYears:
    """It lists them for a sum of independent towers, or raises TooManyOutcomesError."""

    def __init__(self, towers: Sequence[Tower]) -> None:
        self._spreads: list[tuple[Spread, int]] = []
        """Each comes with its first tag. It has one for each count."""
        self._masses = np.ones(1)
        self._least = _NEGLIGIBLE * min(sum(tower.frequency.expected for tower in towers), 1)
        self._candidates = 0
        years = self._of_tower(towers[0])
        for tower in towers[1:]:
            own, self._candidates = self._of_tower(tower), 0
            years = self._gathered([self._paired(years, own, np.ones(own.tag.size))[0]])
        if np.count_nonzero(years.tag) > _MOST_SPREAD:
            raise TooManyOutcomesError
        masses = years.weight * self._masses[years.tag]
        self.mass, self.size = float(masses.sum()), masses.size
        _, starts, masses = merged(np.zeros(masses.size, np.intp), years.amount, masses)
        self._starts = Steps.of(starts, masses)
        self._added = []
        for spread, first in self._spreads:
            own = years.where((years.tag >= first) & (years.tag < first + spread.masses.size))
            if own.tag.size:
                self._added.append((spread, own._replace(tag=own.tag - first)))

    def integral(self, amount: Floats, order: int) -> Floats:
        """Over these years, it is P(S > amount) at order 0, else E min(S, amount)^order."""
        result = self._starts.integral(amount, order)
        for spread, years in self._added:
            rows, extent = max(_BLOCK // years.tag.size, 1), spread.extent[years.tag]
            for first in range(0, amount.size, rows):
                block = amount[first : first + rows, None]
                room = block - years.amount
                inside = room >= -SAME_AMOUNT * block
                asked, year = np.nonzero(inside & (room < extent) if order == 0 else inside)
                if asked.size:
                    reach, count = np.clip(room[asked, year], 0, extent[year]), years.tag[year]
                    values = spread.integral(reach, count, order)
                    if order == 2:
                        values = values + 2 * years.amount[year] * spread.integral(reach, count, 1)
                    result[first : first + rows] += np.bincount(
                        asked, values * years.weight[year], len(block)
                    )
        return result

    def _of_tower(self, tower: Tower) -> Years:
        above = {0: _CERTAIN}
        for band in tower.bands:
            found, level, self._candidates = [], -1, 0
            for through, _, _ in (one for level in band.levels for one in level.ranges):
                if through not in above:
                    continue
                if level != (level := min(through, band.past)):
                    own, ending = self._tagged(band.outcomes(level))
                chances = band.counts.joint[through, ending]
                weighted = own._replace(
                    amount=own.amount + (through - level) * band.step,
                    weight=own.weight * band.counts.splits[through, ending],
                )
                years, chosen = self._paired(
                    above[through],
                    weighted,
                    band.counts.reaching.take(through + ending, mode="clip") * (chances > 0),
                )
                found.append(years._replace(tag=(through + ending[chosen]) << 32 | years.tag))
            years = self._gathered(found)
            counts, starts = np.unique(years.tag >> 32, return_index=True)
            years = years._replace(tag=years.tag & (1 << 32) - 1)
            ends = [*starts[1:], years.tag.size]
            above = {int(k): years.where(slice(a, b)) for k, a, b in zip(counts, starts, ends, strict=False)}
        return self._with_losses_below(tower, above)

    def _with_losses_below(self, tower: Tower, above: dict[int, Years]) -> Years:
        def reaching(numbers: Sequence[int]) -> Years:
            return self._gathered(
                [
                    Years(years.tag, years.amount + k * tower.step, years.weight * tower.reaching[k])
                    for k in numbers
                    if (years := above.get(k))
                ]
            )

        if not tower.counts_below:
            return reaching(list(above))
        # Losses that add nothing are left out of the count, since there may be any number of them.
        loss, found, self._candidates = tower.below.severity, [], 0
        adding = float(loss.sf(0.0))
        counts = {count: count.thinned(adding) for count in tower.counts_below}
        most = max(count.negligible_above for count in counts.values()) if tower.below.amounts.size else 1
        if most > _MOST_BELOW:
            raise TooManyOutcomesError
        part = Part(
            tower.frequency, loss.conditioned(0.0, np.inf) if adding < 1 else loss, tower.below.amounts.size
        )
        own, number = self._tagged(free_outcomes(part, most))
        for count, numbers in tower.counts_below.items():
            weighted = own._replace(weight=own.weight * counts[count].pmf(np.arange(most + 1))[number])
            likely = weighted.where(abs(weighted.weight) > self._least)
            below = self._gathered([likely])
            found.append(self._paired(reaching(numbers), below, np.ones(below.tag.size))[0])
        return self._gathered(found)

    def _tagged(self, outcomes: Outcomes) -> tuple[Years, Indices]:
        """Gives their spreads tags. Returns them as years, and the count of each."""
        parts: list[tuple[Indices, Atoms]] = [(np.zeros(outcomes.atoms.losses.size, np.intp), outcomes.atoms)]
        for spread, atoms in outcomes.spread:
            first = self._masses.size
            self._spreads.append((spread, first))
            self._masses = np.append(self._masses, spread.masses)
            parts.append((first + np.minimum(atoms.losses, spread.masses.size - 1), atoms))
        counts, amounts, weights = map(np.concatenate, zip(*(atoms for _, atoms in parts), strict=True))
        return Years(np.concatenate([tags for tags, _ in parts]), amounts, weights), counts

    def _paired(self, first: Years, second: Years, chances: Floats) -> tuple[Years, Indices]:
        """Adds each of the first to each of the second, which has its own chance, where the pair is likely enough.

        It returns the places in the second too. No pair has two spreads.
        """
        sizes = abs(first.weight * self._masses[first.tag])
        needed = self._least / np.maximum(abs(second.weight * self._masses[second.tag]) * chances, 1e-200)
        lefts, rights = [], []
        for left, right in ((first.tag == 0, np.ones(needed.size, bool)), (first.tag > 0, second.tag == 0)):
            order = np.flatnonzero(left)[np.argsort(-sizes[left])]
            taken = (-sizes[order]).searchsorted(-needed) * right
            self._candidates += int(taken.sum())
            if self._candidates > _MOST_CANDIDATES:
                raise TooManyOutcomesError
            rights.append(np.repeat(np.arange(taken.size), taken))
            lefts.append(order[np.arange(rights[-1].size) - (taken.cumsum() - taken)[rights[-1]]])
        one, other = first.where(np.concatenate(lefts)), second.where(chosen := np.concatenate(rights))
        return Years(one.tag + other.tag, one.amount + other.amount, one.weight * other.weight), chosen

    @staticmethod
    def _gathered(found: Sequence[Years]) -> Years:
        tags, amounts, weights = map(np.concatenate, zip(_NONE, *found, strict=True))
        return Years(*merged(tags, floats(amounts), weights))

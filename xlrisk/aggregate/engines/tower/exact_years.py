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
from xlrisk.aggregate.engines.tower.sums import Atoms, TooManyOutcomesError, count_distinct, distinct, merged
from xlrisk.aggregate.engines.tower.tower import Tower
from xlrisk.arrays import Floats, Indices, floats
from xlrisk.distributions import Poisson

_NEGLIGIBLE = 1e-18  # A million years with this probability are still within the tolerance.
_MOST_CANDIDATES = 3_000_000  # In one step. They take about a fifth of a second.
_MOST_CHANCES = 2**24  # They take over 100 MB, and far fewer could be listed.
_MOST_SPREAD = 100_000  # Each such year is read for every amount asked.
_MOST_BELOW = 2_000  # The sums of so many kept losses below the tower are still quick to list.
_KEY_SPAN = 2000.0  # It is more than the range of the logarithms of all floats.
_BLOCK = 2**18  # An array of this size takes a few megabytes at most.


class Years(NamedTuple):
    """Each is an amount with a weight, given that so many losses reach a band.

    Its tag says which spread is added to it: 0 for none.
    """

    reaching: Indices
    tag: Indices
    amount: Floats
    weight: Floats

    def where(self, chosen: Indices | slice | np.ndarray) -> "Years":
        return Years(self.reaching[chosen], self.tag[chosen], self.amount[chosen], self.weight[chosen])


_CERTAIN = Years(np.zeros(1, np.intp), np.zeros(1, np.intp), np.zeros(1), np.ones(1))


class ExactYears:
    """It lists them for a sum of independent towers, or raises TooManyOutcomesError."""

    def __init__(self, towers: Sequence[Tower]) -> None:
        self._spreads: list[tuple[Spread, int]] = []
        """Each comes with its first tag."""
        self._masses = np.ones(1)
        self._least = _NEGLIGIBLE * min(sum(tower.frequency.expected for tower in towers) or 1, 1)
        years = self._of_tower(towers[0])
        for tower in towers[1:]:
            own = self._of_tower(tower)
            years = self._added_up(years, own, own.reaching, np.ones(own.tag.size))
        if np.count_nonzero(years.tag) > _MOST_SPREAD:
            raise TooManyOutcomesError
        masses = years.weight * self._masses[years.tag]
        self.mass, self.size = float(masses.sum()), masses.size
        self._starts = Steps.of(*merged(years.reaching, years.amount, masses)[1:])
        order = np.argsort(abs(masses))
        years, up_to = years.where(order), abs(masses[order]).cumsum()
        self._added = []
        """Each spread comes with its years, the rarest first, and the chance of all years up to each."""
        for spread, first in self._spreads:
            if (mine := (years.tag >= first) & (years.tag < first + spread.masses.size)).any():
                self._added.append((spread, years._replace(tag=years.tag - first).where(mine), up_to[mine]))

    def integral(self, amount: Floats, order: int, rare: float = 0.0) -> Floats:
        """Over these years, it is P(S > amount) at order 0, else E min(S, amount)^order.

        It leaves out the spreads of the rarest, up to a chance of `rare`.
        """
        result = self._starts.integral(amount, order)
        for spread, all_years, up_to in self._added:
            years = all_years.where(slice(up_to.searchsorted(rare), None))
            rows, extent = max(_BLOCK // max(years.tag.size, 1), 1), spread.extent[years.tag]
            for first in range(0, amount.size, rows):
                block = amount[first : first + rows, None]
                room = block - years.amount
                inside = room >= -SAME_AMOUNT * block
                asked, year = np.nonzero(inside & (room < extent) if order == 0 else inside)
                if asked.size:
                    reach, tag = np.minimum(np.maximum(room[asked, year], 0), extent[year]), years.tag[year]
                    values = spread.integral(reach, tag, order)
                    if order == 2:
                        values = values + 2 * years.amount[year] * spread.integral(reach, tag, 1)
                    result[first : first + rows] += np.bincount(
                        asked, values * years.weight[year], len(block)
                    )
        return result

    def _of_tower(self, tower: Tower) -> Years:
        years = _CERTAIN
        for band in tower.bands:
            counts = band.counts
            own, ending = self._in_band(band.outcomes(), counts.joint, band.past, band.step)
            own = own._replace(weight=own.weight * counts.splits[own.reaching, ending])
            years = self._added_up(years, own, own.reaching + ending, counts.reaching[own.reaching + ending])
        return self._with_losses_below(tower, years)

    def _with_losses_below(self, tower: Tower, years: Years) -> Years:
        # Losses that add nothing are left out of the count below, since there may be any number of them.
        loss, kept = tower.below.severity, tower.below.amounts.size
        adding = float(loss.sf(0.0))
        count = tower.frequency.thinned(tower.chance_below * adding)
        if (most := count.negligible_above if kept else int(adding > 0)) > _MOST_BELOW:
            raise TooManyOutcomesError
        part = Part(count, loss.conditioned(0.0, np.inf) if 0 < adding < 1 else loss, kept)
        outcomes, joint, step = free_outcomes(part, most), tower.with_count_below(adding, most), tower.step
        if kept and isinstance(count, Poisson):
            # The losses below are independent of the others, so neither count need be told apart.
            amounts, weights = (
                years.amount + years.reaching * step,
                years.weight * tower.reaching[years.reaching],
            )
            tags, amounts, weights = merged(years.tag, amounts, weights)
            years, joint = Years(np.zeros_like(tags), tags, amounts, weights), joint.sum(axis=0)[None]
        if kept:
            outcomes, joint = _by_amount(outcomes, joint[: years.reaching.max(initial=0) + 1])
        own, ending = self._in_band(outcomes, joint, 0, step)
        own = own._replace(weight=own.weight * joint[own.reaching, ending])
        return self._added_up(years, own, 0 * ending, np.ones(ending.size))

    def _in_band(self, outcomes: Outcomes, joint: Floats, past: int, step: float) -> tuple[Years, Indices]:
        """Returns its likely outcomes for each count through it, and the count that ends in it in each."""
        through, (ending, amount, weight), tag, spread = outcomes
        if spread:
            self._spreads.append((spread, self._masses.size))
            tag = np.where(tag < 0, 0, tag + self._masses.size)
            self._masses = np.append(self._masses, spread.masses)
        else:
            tag = np.zeros_like(tag)
        sizes = abs(weight * self._masses[tag])
        before = np.flatnonzero((through < past) & (sizes * joint[through, ending] > self._least))
        counts, chosen = [through[before]], [before]
        last = np.flatnonzero(through == past)
        rows = max(_BLOCK // max(last.size, 1), 1)
        for first in range(past, len(joint), rows):
            more, which = np.nonzero(joint[first : first + rows, ending[last]] * sizes[last] > self._least)
            counts.append(first + more)
            chosen.append(last[which])
            if sum(map(len, chosen)) > _MOST_CANDIDATES:
                raise TooManyOutcomesError
        count, each = np.concatenate(counts), np.concatenate(chosen)
        return Years(count, tag[each], amount[each] + (count - through[each]) * step, weight[each]), ending[
            each
        ]

    def _added_up(self, first: Years, second: Years, counts: Indices, chances: Floats) -> Years:
        """Adds each of the first to each of the second with its count, where the pair is likely enough.

        Each of the second has the count of its sums, and the chance of that. No pair has two spreads.
        """
        # In this order, the partners of each of the second are one run of atoms and one of spreads.
        sizes = np.maximum(abs(first.weight * self._masses[first.tag]), 1e-200)
        keys = (2 * first.reaching + (first.tag > 0)) * _KEY_SPAN - np.log(sizes)
        order = np.argsort(keys)
        room = np.log(
            np.maximum(abs(second.weight * self._masses[second.tag]) * chances, 1e-200) / self._least
        )
        rights = np.append(np.arange(room.size), np.flatnonzero(second.tag == 0))
        runs = (2 * second.reaching[rights] + (np.arange(rights.size) >= room.size)) * _KEY_SPAN
        starts, ends = keys[order].searchsorted([runs - 1, runs + np.maximum(room[rights], -1)])
        if (taken := ends - starts).sum() > _MOST_CANDIDATES:
            raise TooManyOutcomesError
        right = np.repeat(rights, taken)
        left = order[np.arange(right.size) + np.repeat(ends - taken.cumsum(), taken)]
        tags, amounts = first.tag[left] + second.tag[right], first.amount[left] + second.amount[right]
        # Later steps only add to these years. Counting is far quicker than merging.
        if tags.size > 2 * _MOST_SPREAD and count_distinct(amounts[tags > 0]) > 2 * _MOST_SPREAD:
            raise TooManyOutcomesError
        keys, amounts, weights = merged(
            counts[right] << 32 | tags, amounts, first.weight[left] * second.weight[right]
        )
        return Years(keys >> 32, keys & (1 << 32) - 1, amounts, weights)


def _by_amount(outcomes: Outcomes, joint: Floats) -> tuple[Outcomes, Floats]:
    """Joins those that differ only in their count. Each has a column of chances in the result, as a count had."""
    ending, amount, weight = outcomes.atoms
    firsts, places = distinct(outcomes.which, amount)
    if firsts.size * len(joint) > _MOST_CHANCES:
        raise TooManyOutcomesError
    atoms = Atoms(np.arange(firsts.size), amount[firsts], np.ones(firsts.size))
    chances = floats([np.bincount(places, weight * row[ending]) for row in joint])
    return Outcomes(outcomes.through[firsts], atoms, outcomes.which[firsts], outcomes.spread), chances

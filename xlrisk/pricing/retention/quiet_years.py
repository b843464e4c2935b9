"""The years with very few losses, which need no grid. They hold the net total's heaviest atoms and sharpest kinks."""

import math
from dataclasses import dataclass

import numpy as np

from xlrisk.aggregate.engines.adaptive.structure import Portfolio
from xlrisk.arrays import Floats, Indices
from xlrisk.caching import cached_property
from xlrisk.contracts import ExcessOfLoss, Payoff
from xlrisk.distributions import Retained, Severity, Table

_MOST_LOSSES = 4
_FEW_YEARS, _MOST_YEARS = 3000, 40_000  # They take as long to sort as a coarse grid takes, and a fine one.
_HEAVY = 2e-4  # A year with this share of the tail's chance would call for a fine grid.


@dataclass(frozen=True)
class QuietYears:
    """They have one loss at most, or a few if the losses are discrete and their years are few enough to list."""

    portfolio: Portfolio
    tail: float

    @cached_property
    def chances(self) -> Floats:
        """Returns that of each number of losses, from 0."""
        count, size = self.portfolio
        chances, amounts = count.pmf(np.arange(_MOST_LOSSES + 1)), size.atoms[0].size
        if size.continuous_mass:
            return chances[:2]
        for losses in range(2, chances.size):
            is_heavy = chances[losses] / math.comb(amounts + losses - 1, losses) > _HEAVY * self.tail
            if math.comb(amounts + losses, losses) > (_MOST_YEARS if is_heavy else _FEW_YEARS):
                return chances[:losses]
        return chances

    @cached_property
    def with_losses(self) -> float:
        return float(self.chances[1:].sum())

    @cached_property
    def gross_mean(self) -> float:
        """Returns their part of it."""
        return float(self.chances @ np.arange(self.chances.size)) * self.portfolio[1].mean

    def net(self, layer: ExcessOfLoss, premiums: Payoff | None) -> Severity | None:
        """Returns the net total of one that has losses, or None if a loss costs more than it recovers."""
        size = self.portfolio[1]
        if size.continuous_mass:
            rate = float(premiums.apply(np.array([layer.limit]))[0]) / layer.limit if premiums else 0.0
            return Retained(size, [layer.limit], [layer.attachment], [1 - rate]) if rate < 1 else None
        chances, gross = self._listed
        total = self._totals(layer.in_layer(size.atoms[0]))
        net = np.maximum(gross - np.minimum(total, layer.capacity), 0.0)
        return Table(net + premiums.apply(total) if premiums else net, chances)

    @cached_property
    def _listed(self) -> tuple[Floats, Floats]:
        """Returns the chance and the gross total of each year."""
        chances = [chance * ways for chance, (*_, ways) in zip(self.chances[1:], self._draws, strict=True)]
        return np.concatenate(chances), self._totals(self.portfolio[1].atoms[0])

    def _totals(self, of_losses: Floats) -> Floats:
        totals = [np.zeros(1)]
        for earlier, last, _ in self._draws:
            totals.append(totals[-1][earlier] + of_losses[last])
        return np.concatenate(totals[1:])

    @cached_property
    def _draws(self) -> list[tuple[Indices, Indices, Floats]]:
        """A year is one with a loss fewer, and a last loss that is no smaller. Its chance is given its count."""
        probabilities = self.portfolio[1].atoms[1]
        draws, last, repeats, ways = [], np.zeros(1, np.intp), np.zeros(1), np.ones(1)
        for losses in range(1, self.chances.size):
            earlier, new = np.nonzero(last[:, None] <= np.arange(probabilities.size))
            last, repeats = new, np.where(new == last[earlier], repeats[earlier] + 1, 1.0)
            ways = ways[earlier] * probabilities[last] * losses / repeats
            draws.append((earlier, last, ways))
        return draws

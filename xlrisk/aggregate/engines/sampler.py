"""The one sampler. It draws ground-up losses, and a model puts them through its covers."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Protocol

import numpy as np

from xlrisk import limits
from xlrisk.arrays import Floats, Indices
from xlrisk.contracts import YearLossTable
from xlrisk.distributions import Frequency, Severity
from xlrisk.distributions.sampling import Generator, seeded

_LOSSES_AT_ONCE = 500_000
"""A batch of years holds about so many losses, which keeps the memory near 50 MB."""


class Sampler:
    """It draws one batch of years. Covers use no random numbers, so all programmes meet the same losses."""

    def __init__(self, generator: Generator, years: int) -> None:
        self.generator, self.years = generator, years
        self.drawn: list[YearLossTable] = []
        """These are the ground-up losses of each portfolio, in the order that they were asked for."""

    def losses(self, frequency: Frequency, severity: Severity, years: Indices) -> YearLossTable:
        year = np.repeat(years, frequency.sample(self.generator, years.size))
        self.drawn.append(YearLossTable(self.years, year, severity.sample(self.generator, year.size)))
        return self.drawn[-1]

    def scenarios(self, chances: Sequence[float], years: Indices) -> list[Indices]:
        """Returns the years in which each scenario holds."""
        chosen = self.generator.choice(len(chances), years.size, p=chances)
        return [years[chosen == scenario] for scenario in range(len(chances))]

    def together(self, tables: Sequence[YearLossTable]) -> YearLossTable:
        """Dates the losses at random within their year, since aggregate terms are eroded in that order."""
        dates = [np.sort(table.year + self.generator.random(table.year.size) / 2) for table in tables]
        order = np.concatenate(dates).argsort(kind="stable")
        return YearLossTable.joined(tables, order)


class LoneLosses(Sampler):
    """It draws nothing: each of a portfolio's `amounts` gets a year to itself, to show what the covers make of it."""

    def __init__(self, amounts: Sequence[Floats]) -> None:
        ends = np.cumsum([part.size for part in amounts])
        super().__init__(seeded(0), int(ends[-1]))
        self.own_years = np.split(np.arange(self.years), ends[:-1])
        self._waiting = zip(self.own_years, amounts, strict=True)

    def losses(self, frequency: Frequency, severity: Severity, years: Indices) -> YearLossTable:
        return YearLossTable(self.years, *next(self._waiting))

    def scenarios(self, chances: Sequence[float], years: Indices) -> list[Indices]:
        return [years] * len(chances)


class Model(Hashable, Protocol):
    @property
    def ground_up(self) -> list[tuple[float, Frequency, Severity]]:
        """Returns the portfolios in the order that they are drawn, each after the chance that its scenario holds."""

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        """Returns the losses of these years, after the model's covers."""


def expected_count(model: Model) -> float:
    return sum(chance * frequency.expected for chance, frequency, _ in model.ground_up)


def most_years(model: Model) -> int:
    """Returns the whole thousands of years that the limits allow."""
    return min(int(limits.SIMULATED_LOSSES / expected_count(model)) // 1000 * 1000, limits.SIMULATED_YEARS)


def batches(model: Model, years: int, seed: int) -> Iterator[tuple[YearLossTable, Sampler]]:
    generator, step = seeded(seed), max(int(_LOSSES_AT_ONCE / max(expected_count(model), 1)), 1)
    for first in range(0, years, step):
        sampler = Sampler(generator, min(step, years - first))
        yield model.draw(sampler, np.arange(sampler.years)), sampler

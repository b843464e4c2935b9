"""An invented account: its losses, and terms that suit them."""

import math

import numpy as np

from benchmarks.realistic import sizes
from benchmarks.realistic.sizes import Array, Random, Size, between, typed
from tests.by_hand import Slip

YEARS = range(2016, 2026)


class Risk:
    """A Poisson or negative binomial count of losses. `dispersion` is its variance over its mean."""

    def __init__(self, count: float, dispersion: float, size: Size) -> None:
        self.count, self.dispersion, self.size = count, dispersion, size
        self.mean = count * size.mean

    @property
    def frequency(self) -> float | str:
        return self.count if self.dispersion == 1 else f"NegBin({self.count}; {self.dispersion})"

    @property
    def model(self) -> tuple:
        return self.frequency, self.size.cells

    def generating_function(self, z: Array) -> Array:
        if odds := self.dispersion - 1:
            return np.exp(-self.count / odds * np.log(1 + odds * (1 - z)))
        return np.exp(self.count * (z - 1))

    def in_layer(self, limit: float, attachment: float = 0.0) -> float:
        return self.count * self.size.in_layer(limit, attachment)

    def variance(self, limit: float = math.inf, attachment: float = 0.0) -> float:
        mean, square = self.size.in_layer(limit, attachment), self.size.square_in_layer(limit, attachment)
        return self.count * (square + (self.dispersion - 1) * mean**2)


class Account(Risk):
    """Totals run from thousands to billions, and counts from 0.02 to 3,000 a year."""

    def __init__(self, random: Random, size: Size | None = None) -> None:
        self.random = random
        count = typed(between(random, 0.02, 3000))
        dispersion = typed(between(random, 1.1, 4), 2) if random.random() < 0.35 else 1.0
        self.scale = typed(between(random, 1e3, 1e8 / max(count, 3) ** 0.7))
        super().__init__(count, dispersion, size or self.pick(*sizes.FAMILIES)(random, self.scale))
        self._sample = self.size.draw(random, 20_000)

    def __str__(self) -> str:
        return f"{self.size.kind}, {self.frequency}"

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def figure(self, low: float, high: float, digits: int = 3) -> float:
        return typed(between(self.random, low, high), digits)

    def figures(self, low: float, high: float, count: int) -> Array:
        return np.array([self.figure(low, high) for _ in range(count)])

    def whole_number(self, low: int, high: int) -> int:
        return round(between(self.random, low, high))

    def bounded(self) -> Risk:
        """A policy limit gives it all its moments."""
        return Risk(self.count, self.dispersion, sizes.capped(self.size, self.amount(0.002)))

    def parts(self, number: int, count: float) -> list[Risk]:
        """Poisson parts of so many losses in all, each with a size of its own."""
        families = [family for family in sizes.FAMILIES if family not in (sizes.listing, sizes.spliced)]
        shares = self.random.dirichlet([2] * number)
        return [
            Risk(typed(count * share), 1, self.pick(*families)(self.random, self.scale)) for share in shares
        ]

    def listing(self) -> tuple[Array, Array]:
        """From 40 to 10,000 losses, and their years."""
        losses = self.size.draw(self.random, self.whole_number(40, 10_000))
        return losses, self.random.integers(YEARS.start, YEARS.stop, losses.size)

    def counts(self, years: int) -> Array:
        odds = self.dispersion - 1
        means = self.random.gamma(self.count / odds, odds, years) if odds else self.count
        return self.random.poisson(means, years)

    def amount(self, chance: float) -> float:
        """About this share of the losses exceed it, and some always do."""
        return typed(min(np.quantile(self._sample, 1 - chance), 0.7 * self._sample.max()))

    def priority(self) -> float:
        """It is up to three standard deviations above the mean, with the largest losses left out of those."""
        usual = np.minimum(self._sample, self.amount(0.002))
        variance = self.count * (usual.var() + self.dispersion * usual.mean() ** 2)
        return typed(self.mean + self.random.uniform(0, 3) * math.sqrt(variance))

    def tower(self, layers: int) -> list[Slip]:
        """From 0.05 to 15 losses a year reach it, where there are so many."""
        attachment = self.amount(np.clip(between(self.random, 0.05, 15) / self.count, 5e-4, 0.6))
        slips = []
        for _ in range(layers):
            limit = typed(attachment * between(self.random, 0.5, 3))
            deductible = typed(limit * between(self.random, 0.2, 2), 2) * (self.random.random() < 0.25)
            reinstatements = self.pick(0, 1, 1, 2, 2, 3, 4, 5, math.inf)
            rate = self.pick(0, 0.5, 1, 1) if 0 < reinstatements < math.inf else 0
            share = self.pick(1, 1, 1, 0.95, 0.85, 0.625, 0.3)
            slips.append(Slip(limit, attachment, share, deductible, math.inf, reinstatements, (rate,)))
            attachment += limit
        return slips

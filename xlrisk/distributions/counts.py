"""Poisson, negative binomial and binomial counts, and a count given by its probabilities."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from xlrisk import checks, limits, work
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions.frequency import Frequency
from xlrisk.distributions.numerics import quietly, running_sum
from xlrisk.distributions.sampling import Generator
from xlrisk.distributions.special_functions import (
    log_binomial_term,
    log_poisson_term,
    share_above,
    share_below,
)
from xlrisk.errors import DomainError

SUM_TOLERANCE = 1e-6
"""Typed probabilities may sum to this far from 1. They are then scaled to sum to 1."""


@dataclass(frozen=True)
class Poisson(Frequency):
    """The variance equals the mean.

    >>> f"{Poisson(2).pmf(0):.4f}"
    '0.1353'
    """

    mean: float

    def __post_init__(self) -> None:
        checks.non_negative("mean", self.mean)

    def cumulant(self, order: int) -> float:
        return self.mean

    def log_pgf(self, gap: ArrayLike) -> NDArray[Any]:
        return np.multiply(gap, -float(self.mean))

    def thinned(self, probability: float) -> Frequency:
        return Poisson(self.mean * probability)

    def given_all(self, probability: float) -> Frequency:
        return self.thinned(probability)

    def others(self) -> Frequency:
        return self

    def sample(self, generator: Generator, size: int) -> NDArray[np.int64]:
        return generator.poisson(self.mean, size)

    def _pmf(self, count: Floats) -> Floats:
        return np.exp(log_poisson_term(count, self.mean))

    def _sf(self, count: Floats) -> Floats:
        return share_below(count + 1, self.mean)

    def _cdf(self, count: Floats) -> Floats:
        return share_above(count + 1, self.mean)


@dataclass(frozen=True)
class NegBin(Frequency):
    """The variance is variance_ratio times the mean. At a ratio of 1 it is the Poisson.

    >>> NegBin(mean=4, variance_ratio=1.5).variance
    6.0
    """

    mean: float
    variance_ratio: float
    excess: float = field(init=False, repr=False)
    """It is the variance ratio less 1."""

    def __post_init__(self) -> None:
        checks.non_negative("mean", self.mean)
        rule = "it must be 1 or more, and finite; a count that varies less than a Poisson one is Binomial"
        checks.require("variance_ratio", self.variance_ratio, lambda x: 1 <= x < math.inf, rule)
        object.__setattr__(self, "excess", self.variance_ratio - 1.0 if self.mean else 0.0)

    @classmethod
    def from_size(cls, size: float, prob: float) -> "NegBin":
        """P(N = 0) is prob^size, and the mean is size (1 − prob) / prob."""
        checks.positive("size", size)
        checks.require("prob", prob, lambda x: 0 < x <= 1, "it must be above 0, and at most 1")
        return cls(size * (1 - prob) / prob, 1 / prob)

    @classmethod
    def with_excess(cls, mean: float, excess: float) -> "NegBin":
        """Keeps the digits of a small excess, which 1 + excess loses: a rare layer's count needs them."""
        count = cls(mean, 1 + excess)
        if mean and excess > 1e-100 * mean:
            object.__setattr__(count, "excess", excess)
        return count

    @property
    def size(self) -> float:
        """It is infinite for the Poisson."""
        return self.mean / self.excess if self.excess else math.inf

    def cumulant(self, order: int) -> float:
        return _cumulant(self.mean, self.excess, self.variance_ratio, order)

    @quietly
    def log_pgf(self, gap: ArrayLike) -> NDArray[Any]:
        if not self.excess:
            return Poisson(self.mean).log_pgf(gap)
        return scaled_log1p(-self.size, np.multiply(gap, self.excess))

    def thinned(self, probability: float) -> Frequency:
        return NegBin.with_excess(self.mean * probability, self.excess * probability)

    def given_all(self, probability: float) -> Frequency:
        return self.thinned(probability / (1 + self.excess * (1 - probability)))

    def others(self) -> Frequency:
        return NegBin.with_excess(self.mean + self.excess, self.excess)

    def sample(self, generator: Generator, size: int) -> NDArray[np.int64]:
        rates = generator.gamma(self.size, self.excess, size) if self.excess else self.mean
        return generator.poisson(rates, size)

    def _pmf(self, count: Floats) -> Floats:
        if not self.excess:
            return Poisson(self.mean)._pmf(count)
        term = log_binomial_term(self.size, count, 1.0, self.excess)
        return np.exp(term) * self.size / (self.size + count)

    def _sf(self, count: Floats) -> Floats:
        if not self.excess:
            return Poisson(self.mean)._sf(count)
        return special.betainc(count + 1, self.size, self.excess / (1 + self.excess))

    def _cdf(self, count: Floats) -> Floats:
        if not self.excess:
            return Poisson(self.mean)._cdf(count)
        return special.betaincc(count + 1, self.size, self.excess / (1 + self.excess))


@dataclass(frozen=True)
class Binomial(Frequency):
    """Each of the trials gives one loss, with this probability.

    >>> f"{Binomial(3, 0.5).pmf(2):.3f}"
    '0.375'
    """

    trials: int
    prob: float

    def __post_init__(self) -> None:
        checks.whole("trials", self.trials)
        checks.fraction("prob", self.prob)
        object.__setattr__(self, "trials", int(self.trials))

    @property
    def largest(self) -> float:
        return float(self.trials) if self.prob else 0.0

    def cumulant(self, order: int) -> float:
        return _cumulant(self.trials * self.prob, -self.prob, 1 - self.prob, order)

    @quietly
    def log_pgf(self, gap: ArrayLike) -> NDArray[Any]:
        shortfall = np.multiply(gap, -float(self.prob))
        return scaled_log1p(self.trials, shortfall) if self.trials else np.zeros_like(shortfall)

    def thinned(self, probability: float) -> Frequency:
        return Binomial(self.trials, self.prob * probability)

    def given_all(self, probability: float) -> Frequency:
        kept = self.prob * probability
        return Binomial(self.trials, kept / (1 - self.prob + kept) if kept else 0.0)

    def others(self) -> Frequency:
        return Binomial(self.trials - 1, self.prob)

    def sample(self, generator: Generator, size: int) -> NDArray[np.int64]:
        return generator.binomial(self.trials, self.prob, size)

    def _pmf(self, count: Floats) -> Floats:
        return np.exp(log_binomial_term(count, self.trials - count, self.prob, 1 - self.prob))

    def _sf(self, count: Floats) -> Floats:
        return special.betainc(count + 1, self.trials - count, self.prob)

    def _cdf(self, count: Floats) -> Floats:
        return special.betaincc(count + 1, self.trials - count, self.prob)


_LONG = 2**10


def scaled_log1p(factor: float, values: NDArray[Any]) -> NDArray[Any]:
    """Returns factor × log(1 + values), which is infinite rather than NaN at −1 and, for real values, below it."""
    if not np.iscomplexobj(values):
        return factor * np.log1p(np.maximum(values, -1.0))
    if (
        values.size > _LONG
        and values.real.min() > -0.5
        and max(values.real.max(), abs(values.imag).max()) < 1e150
    ):
        # Away from −1 and from overflow, two of numpy's real functions are as accurate, and far quicker.
        real, imaginary, logs = values.real.copy(), values.imag.copy(), np.empty(values.shape, complex)
        logs.real = factor / 2 * np.log1p(real * (2 + real) + imaginary**2)
        logs.imag = factor * np.arctan(imaginary / (1 + real))
        return logs
    logs = np.array(special.log1p(values))
    logs.real *= factor
    logs.imag *= factor
    return logs


def _cumulant(mean: float, excess: float, ratio: float, order: int) -> float:
    return mean * (1.0, ratio, ratio * (1 + 2 * excess), ratio * (1 + 6 * excess * ratio))[order - 1]


@dataclass(frozen=True, init=False)
class CountTable(Frequency):
    """It takes the probabilities of 0, 1, 2, ... losses.

    >>> CountTable([0.5, 0.25, 0.25]).expected
    0.75
    """

    probabilities: tuple[float, ...]

    def __init__(self, probabilities: ArrayLike) -> None:
        given = floats(probabilities).ravel()
        checks.between("the number of probabilities", given.size, 1, limits.COUNT_TABLE_ROWS)
        checks.fraction("probabilities", given)
        if abs(given.sum() - 1) > SUM_TOLERANCE:
            raise DomainError("it must be 1", "the sum of the probabilities", float(given.sum()))
        object.__setattr__(self, "probabilities", tuple(np.trim_zeros(given, "b").tolist()))

    @cached_property
    def _masses(self) -> Floats:
        return floats(self.probabilities) / math.fsum(self.probabilities)

    @cached_property
    def _counts(self) -> Floats:
        return np.arange(float(self._masses.size))

    @cached_property
    def _tails(self) -> Floats:
        return np.minimum(running_sum(self._masses[::-1])[-2::-1], 1.0)

    @property
    def largest(self) -> float:
        return len(self.probabilities) - 1.0

    def cumulant(self, order: int) -> float:
        return table_cumulant(self._counts, self._masses, order)

    @quietly
    def log_pgf(self, gap: ArrayLike) -> NDArray[Any]:
        gaps = np.atleast_1d(gap) * 1.0
        # 1 − P(z) is (1 − z) times the generating function of the tails, so a small gap keeps its digits.
        work.add(self._tails.size * (500 + gaps.size // 2))
        change = -gaps * np.polyval(self._tails[::-1], 1 - gaps)
        logs, far = special.log1p(change), ~(abs(change) < 0.5)
        if far.any():
            # Take out the lowest power inside the unit circle and the highest outside, to stay in range.
            point, lowest = 1 - gaps[far], int(np.argmax(self._masses > 0))
            values, outside = np.empty_like(point), abs(point) > 1
            values[outside] = np.polyval(self._masses[lowest:], 1 / point[outside])
            values[~outside] = np.polyval(self._masses[lowest:][::-1], point[~outside])
            power = np.where(outside, self.largest, lowest)
            logs[far] = np.log(values) + special.xlogy(power, abs(point))
            if np.iscomplexobj(logs):
                logs.imag[far] += power * np.angle(point)
        return logs.reshape(np.shape(gap))

    def thinned(self, probability: float) -> Frequency:
        # Horner's rule in 1 − probability + probability z: every term is positive.
        kept = np.zeros(self._masses.size + 1)
        for degree, mass in enumerate(self._masses[::-1]):
            kept[1 : degree + 1] = (1 - probability) * kept[1 : degree + 1] + probability * kept[:degree]
            kept[0] = (1 - probability) * kept[0] + mass
        return _scaled(kept[:-1])

    @quietly
    def given_all(self, probability: float) -> Frequency:
        logs = np.log(self._masses) + special.xlogy(self._counts, probability)
        return _scaled(np.exp(logs - logs.max()))

    def others(self) -> Frequency:
        return _scaled((self._counts * self._masses)[1:])

    def sample(self, generator: Generator, size: int) -> NDArray[np.int64]:
        return generator.choice(self._masses.size, size, p=self._masses)

    def _pmf(self, count: Floats) -> Floats:
        return self._masses[count.astype(np.intp)]

    def _sf(self, count: Floats) -> Floats:
        return self._tails[count.astype(np.intp)]

    def _cdf(self, count: Floats) -> Floats:
        return np.minimum(running_sum(self._masses)[1:][count.astype(np.intp)], 1.0)


def table_cumulant(counts: Floats, masses: Floats, order: int) -> float:
    mean = float(counts @ masses)
    if order == 1:
        return mean
    central = float((counts - mean) ** order @ masses)
    return central - 3 * table_cumulant(counts, masses, 2) ** 2 if order == 4 else central


def _scaled(weights: Floats) -> CountTable:
    return CountTable(weights / weights.sum())

"""A count given by its probabilities."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from xlrisk import checks, limits
from xlrisk.arrays import Floats, floats
from xlrisk.distributions.frequency import Frequency
from xlrisk.distributions.numerics import quietly, running_sum
from xlrisk.distributions.sampling import Generator
from xlrisk.errors import DomainError

SUM_TOLERANCE = 1e-6
"""How far from 1 typed probabilities may sum. They are then scaled to sum to 1."""


@dataclass(frozen=True, init=False)
class CountTable(Frequency):
    """The probabilities of 0, 1, 2, ... losses."""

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

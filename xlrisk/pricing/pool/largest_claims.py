"""Drawing the largest claims of a year without the smaller ones: Bohman and Grenander, section 4."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from xlrisk.arrays import Floats
from xlrisk.distributions.sampling import Generator
from xlrisk.distributions.severity import Severity
from xlrisk.pricing.pool.estimate import Counts

NO_CLAIM = -1.0

_REACH = 32
"""The log odds of the rarest tail probability that is tabulated, about 1e-14."""
_STEPS = 128
"""Tabulated quantiles in a unit of log odds. Between them a Pareto of index 1 is off by under 1e-5."""


@dataclass(frozen=True)
class LargestClaims:
    severity: Severity
    depth: int

    def draw(self, generator: Generator, counts: Counts) -> Floats:
        """A row for each count, descending, and filled with NO_CLAIM.

        The least of n uniform tail probabilities are sums of exponential steps, over the sum of n + 1 of them.
        """
        depth = min(self.depth, int(counts.max()))
        present = np.arange(depth) < counts[:, None]
        steps = np.cumsum(generator.standard_exponential(present.shape) * present, axis=1)
        rest = generator.standard_gamma(np.maximum(counts - depth, 0) + 1)
        odds = steps / (steps[:, -1:] - steps + rest[:, None])
        return np.where(present, self._amounts(odds), NO_CLAIM)

    def _amounts(self, odds: Floats) -> Floats:
        """The claims that are exceeded with these odds."""
        if self.severity.continuous_mass == 0:
            amounts, masses = self.severity.atoms
            return amounts[::-1][np.searchsorted(np.cumsum(masses[:0:-1]), odds / (1 + odds))]
        place = (np.log(np.clip(odds, np.exp(-_REACH), np.exp(_REACH))) + _REACH) * _STEPS
        below = place.astype(np.intp)
        start = self._quantiles[below]
        return start + (place - below) * (self._quantiles[below + 1] - start)

    @cached_property
    def _quantiles(self) -> Floats:
        """A mixture's quantile is a search, too slow to make for each of millions of claims."""
        return self.severity.isf(expit(np.arange(2 * _REACH * _STEPS + 2) / _STEPS - _REACH))

"""The number of losses in a year."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlrisk.arrays import Floats


class Frequency(ABC):
    """Frequencies are immutable and hashable, and equal when their parameters are: caches key on them."""

    @abstractmethod
    def cumulant(self, order: int) -> float:
        """Of order 1 to 4."""

    @abstractmethod
    def pmf(self, count: ArrayLike) -> Floats:
        """P(N = count), to 13 digits at any mean."""

    @abstractmethod
    def log_pgf(self, gap: ArrayLike) -> NDArray[Any]:
        """log E (1 − gap)^N, for a real or complex gap, with full relative accuracy at a small one.

        It is −inf where the expectation is 0, and +inf where a negative gap makes it diverge.
        """

    @property
    @abstractmethod
    def largest(self) -> float:
        """The top of the support."""

    @property
    @abstractmethod
    def negligible_above(self) -> int:
        """A count, not much larger than it must be, that is exceeded with under 1e-18 of P(N > 0)."""

    @abstractmethod
    def thinned(self, probability: float) -> "Frequency":
        """The count of the losses that are kept, each with this probability."""

    @abstractmethod
    def given_all(self, probability: float) -> "Frequency":
        """The count given that every loss has a property of this probability: P(N = n) probability^n, scaled.

        Asked only where that event is possible.
        """

    @abstractmethod
    def others(self) -> "Frequency":
        """The count of the other losses, seen from one of them: its generating function is P′(z) / E N.

        Asked only where the mean is positive.
        """

    @abstractmethod
    def sample(self, generator: np.random.Generator, size: int) -> NDArray[np.int64]:
        """Independent draws."""

    @property
    def expected(self) -> float:
        return self.cumulant(1)

    @property
    def variance(self) -> float:
        return self.cumulant(2)

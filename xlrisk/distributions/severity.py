"""The size of one loss."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from xlrisk.arrays import Floats
from xlrisk.distributions.loss import LossDistribution


class Severity(LossDistribution):
    """Severities are immutable and hashable, and equal when their parameters are: caches key on them."""

    @abstractmethod
    def isf(self, tail: ArrayLike) -> Floats:
        """The least amount whose sf is at most `tail`: the quantile, with its digits kept far out."""

    @abstractmethod
    def pdf(self, amount: ArrayLike) -> Floats:
        """The density of the continuous part, which leaves out the atoms."""

    @property
    @abstractmethod
    def atoms(self) -> tuple[Floats, Floats]:
        """The distinct amounts that have a probability of their own, ascending, and those probabilities."""

    @property
    @abstractmethod
    def continuous_mass(self) -> float:
        """The probability outside the atoms: exactly 0 for a discrete severity."""

    @abstractmethod
    def continuous_sf(self, amount: ArrayLike) -> Floats:
        """P(X > amount and X is not at an atom)."""

    @property
    @abstractmethod
    def kinks(self) -> Floats:
        """Positive amounts, ascending, where the density jumps or is singular: a threshold, a cap, a splice."""

    @property
    @abstractmethod
    def landmarks(self) -> Floats:
        """Ascending amounts, a few hundred at most, that cut the continuous part into gentle pieces.

        They include the kinks. On any interval with no landmark inside, six Gauss-Legendre points integrate
        `continuous_sf` to 1e-12, as far out as a tail of 1e-30. Empty for a discrete severity.
        """

    @property
    @abstractmethod
    def narrow_peaks(self) -> Floats:
        """Where the density has a peak whose width is under a fifth of its distance from 0. Usually empty.

        Sums of such losses are nearly a lattice, with ripples that a coarse grid would not see.
        """

    @abstractmethod
    def moment(self, order: int) -> float:
        """E X^order."""

    @abstractmethod
    def cell_tails(self, span: float, cells: int) -> Floats:
        """The mean of sf over each of [0, span], [span, 2 span], ...: layer means over the span, quickly."""

    @abstractmethod
    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        """Independent draws."""

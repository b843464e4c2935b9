"""A severity that is described one way and calculated as another."""

from abc import abstractmethod

from numpy.typing import ArrayLike

from xlrisk.arrays import Floats
from xlrisk.distributions.numerics import NOTHING
from xlrisk.distributions.sampling import Generator
from xlrisk.distributions.severity import Severity


class Equivalent(Severity):
    @property
    @abstractmethod
    def equivalent(self) -> Severity:
        """The same distribution, built of simpler parts."""

    @property
    def upper(self) -> float:
        return self.equivalent.upper

    @property
    def tail_index(self) -> float:
        return self.equivalent.tail_index

    @property
    def work(self) -> int:
        return self.equivalent.work

    @property
    def decay_rate(self) -> float:
        return self.equivalent.decay_rate

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        return self.equivalent.atoms

    @property
    def continuous_mass(self) -> float:
        return self.equivalent.continuous_mass

    @property
    def kinks(self) -> Floats:
        return self.equivalent.kinks

    @property
    def peaks(self) -> tuple[Floats, Floats]:
        return self.equivalent.peaks

    def sf(self, amount: ArrayLike) -> Floats:
        return self.equivalent.sf(amount)

    def cdf(self, amount: ArrayLike) -> Floats:
        return self.equivalent.cdf(amount)

    def pdf(self, amount: ArrayLike) -> Floats:
        return self.equivalent.pdf(amount)

    def logsf(self, amount: ArrayLike) -> Floats:
        return self.equivalent.logsf(amount)

    def logpdf(self, amount: ArrayLike) -> Floats:
        return self.equivalent.logpdf(amount)

    def continuous_sf(self, amount: ArrayLike) -> Floats:
        return self.equivalent.continuous_sf(amount)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.equivalent.quantile(probability)

    def isf(self, tail: ArrayLike) -> Floats:
        return self.equivalent.isf(tail)

    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        return self.equivalent.layer_moment(limit, attachment, order)

    def cumulant(self, order: int) -> float:
        return self.equivalent.cumulant(order)

    def log_mgf(self, rate: float) -> float:
        return self.equivalent.log_mgf(rate)

    def landmarks_to(self, tail: float) -> Floats:
        return self.equivalent.landmarks_to(tail)

    def tail_integrals(self, edges: Floats) -> Floats:
        return self.equivalent.tail_integrals(edges)

    def nodes(self, cuts: Floats = NOTHING) -> tuple[Floats, Floats]:
        return self.equivalent.nodes(cuts)

    def conditioned(self, lower: float, upper: float) -> Severity:
        return self.equivalent.conditioned(lower, upper)

    def sample(self, generator: Generator, size: int) -> Floats:
        return self.equivalent.sample(generator, size)

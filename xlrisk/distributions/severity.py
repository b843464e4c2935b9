"""The size of one loss, and the base of those that are described one way and calculated as another."""

import math
from abc import abstractmethod
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import work
from xlrisk.arrays import Floats, floats, in_pieces
from xlrisk.caching import cached_property
from xlrisk.distributions.loss import LossDistribution
from xlrisk.distributions.numerics import NOTHING, SLACK, flattened, quietly, steps
from xlrisk.distributions.sampling import Generator
from xlrisk.errors import AccuracyError, DomainError

ADD_THE_SMALL_LOSSES = (
    "Fit from a lower amount, or add the small losses: to a severity with SEV_SPLICE, or to a model with AGG_SUM. "
    "If none occur, give FIT_SEVERITY none as its smaller_losses"
)


class Severity(LossDistribution):
    """Severities are immutable and hashable, and equal when their parameters are: caches key on them.

    >>> from xlrisk.distributions import Uniform
    >>> f"{Uniform(0, 100).between(20, 50):.2f}"
    '0.30'
    """

    @abstractmethod
    def isf(self, tail: ArrayLike) -> Floats:
        """Returns the least amount whose sf is at most `tail`: the quantile, with its digits kept far out."""

    @abstractmethod
    def pdf(self, amount: ArrayLike) -> Floats:
        """Returns the density of the continuous part, which leaves out the atoms."""

    @property
    @abstractmethod
    def atoms(self) -> tuple[Floats, Floats]:
        """Returns the distinct amounts that have a probability of their own, ascending, and those probabilities."""

    @cached_property
    def continuous_mass(self) -> float:
        """Returns the probability outside the atoms: exactly 0 for a discrete severity."""
        return float(self.continuous_sf(0.0)) if self.atoms[0].size else 1.0

    @abstractmethod
    def continuous_sf(self, amount: ArrayLike) -> Floats:
        """Returns P(X > amount and X is not at an atom)."""

    @property
    @abstractmethod
    def kinks(self) -> Floats:
        """Returns positive amounts, ascending, where the density jumps or is singular: a threshold, cap or splice."""

    @abstractmethod
    def landmarks_to(self, tail: float) -> Floats:
        """Returns the `landmarks`, as far out as this tail probability."""

    @property
    @abstractmethod
    def peaks(self) -> tuple[Floats, Floats]:
        """Returns where each hump of the density lies, and its width, on the scale of a standard deviation."""

    @property
    @abstractmethod
    def decay_rate(self) -> float:
        """E exp(rate X) is infinite above this rate: 0 for a heavy tail, infinite for a bounded loss."""

    @abstractmethod
    def tail_integrals(self, edges: Floats) -> Floats:
        """Returns the integral of sf between neighbours of finite ascending edges, quickly. Its errors telescope."""

    @abstractmethod
    def nodes(self, cuts: Floats = NOTHING) -> tuple[Floats, Floats]:
        """Returns amounts and log probabilities whose sum gives E g(X), for a g that is smooth between the cuts."""

    @abstractmethod
    def conditioned(self, lower: float, upper: float) -> "Severity":
        """Returns the loss given lower < X ≤ upper, which must be possible. `Truncated` is its checked form."""

    @property
    def work(self) -> int:
        """Counts how many simple severities one evaluation visits."""
        return 1

    @property
    def complete_above(self) -> float:
        """Returns the amount under which it is known to lack losses, as a fit above a threshold does."""
        return 0.0

    def require_complete(self, lowest: float = 0.0, name: str = "severity") -> None:
        """Raises DomainError if it lacks losses above `lowest`, the amount from which they count."""
        if lowest < self.complete_above * (1 - 1e-12):
            count = f"those above {lowest:,.12g} count" if lowest else "they count"
            lacks = f"the fit lacks the losses under {self.complete_above:,.12g}, and {count} here"
            raise DomainError(f"{lacks}. {ADD_THE_SMALL_LOSSES}", name)

    def between(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """Returns P(lower < X ≤ upper), from the side that keeps its digits."""
        lows, highs, shape = flattened(lower, upper)
        ends = np.concatenate((lows, highs))
        (before, head), (tail, beyond) = self.cdf(ends).reshape(2, *shape), self.sf(ends).reshape(2, *shape)
        return np.maximum(np.where(head < tail, head - before, tail - beyond), 0.0)

    @cached_property
    def landmarks(self) -> Floats:
        """Returns ascending amounts, a few hundred at most, that cut the continuous part into gentle pieces.

        They include the kinks. On any interval with no landmark inside, six Gauss-Legendre points integrate
        `continuous_sf` to 1e-12, as far out as a tail of 1e-30. Empty for a discrete severity.
        """
        return self.landmarks_to(1e-30)

    @cached_property
    def narrow_peaks(self) -> Floats:
        """Returns the peaks, usually none, whose width is under a fifth of their distance from 0.

        Sums of such losses are nearly a lattice, with ripples that a coarse grid would not see.
        """
        places, widths = self.peaks
        return np.sort(places[5 * widths < places])

    @cached_property
    def typical(self) -> float:
        """Returns the median of the losses that are not 0."""
        return float(self.isf(self.sf(0.0) / 2)) or self.mean

    def moment(self, order: int) -> float:
        """Returns E X^order."""
        return float(self.layer_moment(math.inf, 0.0, order))

    def cell_tails(self, span: float, cells: int) -> Floats:
        """Returns the mean of sf over each of [0, span], [span, 2 span], ...: layer means over the span, quickly."""
        edges = np.arange(cells + 1.0) * span
        return self.tail_integrals(edges) / steps(edges)

    def sample(self, generator: Generator, size: int) -> Floats:
        """Returns independent draws."""
        return in_pieces(self.isf, 1 - generator.random(size))

    def cumulant(self, order: int) -> float:
        known = self._cumulants
        if order not in known:
            try:
                value = self._cumulant(order) if order < self.tail_index else math.inf
                known[order] = max(value, 0.0) if order == 2 else value
            except OverflowError:
                known[order] = math.inf
        return known[order]

    @quietly
    def expect(self, function: Callable[[Floats], Floats], cuts: ArrayLike = NOTHING) -> float:
        """Returns E function(X), for a function that is smooth between the cuts and outgrown by the tail's decay."""
        amounts, logs = self.nodes(floats(cuts).ravel())
        probabilities = np.exp(logs)
        possible = probabilities > 0
        return float(probabilities[possible] @ function(amounts[possible]))

    @quietly
    def log_mgf(self, rate: float) -> float:
        if rate == 0:
            return 0.0
        if rate >= self.decay_rate:
            return math.inf
        amounts, logs, tilted = self._tilted(rate)
        top = tilted.max()
        rough = float(top + np.log(np.exp(tilted - top).sum()))
        if abs(rough) > 0.5:
            return rough
        # Near 0 the digits are in E (exp(rate X) − 1).
        exponents = rate * amounts
        gains = np.where(exponents < 40, np.exp(logs) * np.expm1(exponents), np.exp(tilted))
        return math.log1p(gains.sum())

    @cached_property
    def _cumulants(self) -> dict[int, float]:
        return {}

    def _cumulant(self, order: int) -> float:
        """It is asked only where it is finite."""
        if order == 1:
            return self.moment(1)
        central = self._central_moment(order)
        return central - 3 * self.variance**2 if order == 4 else central

    def _central_moment(self, order: int) -> float:
        mean, highest = self.mean, self.moment(order)
        if math.isinf(highest):
            return math.inf
        raw = [1.0, mean, *(self.moment(power) for power in range(2, order)), highest]
        terms = [math.comb(order, j) * raw[j] * (-mean) ** (order - j) for j in range(order + 1)]
        if max(map(abs, terms)) <= 300 * abs(sum(terms)):
            return sum(terms)
        # The raw moments cancel, so measure each side from the mean.
        below = self.expect(lambda amounts: np.minimum(amounts - mean, 0.0) ** order, mean)
        return below + float(self.layer_moment(math.inf, mean, order))

    @cached_property
    def _stops(self) -> tuple[Floats, Floats, Floats]:
        """Returns the atoms and kinks, then infinity; the cdf at each; and minus the sf, which ascends too."""
        amounts = np.union1d(self.atoms[0], self.kinks)
        return np.append(amounts, math.inf), self.cdf(amounts), -self.sf(amounts)

    def _settled(self, amounts: Floats, probability: ArrayLike, from_top: bool) -> Floats:
        """Returns quantiles, taken back to an atom or kink that reaches the probability but for rounding."""
        stops, heads, tails = self._stops
        level = floats(probability)
        index = (
            tails.searchsorted(-level * (1 + SLACK)) if from_top else heads.searchsorted(level * (1 - SLACK))
        )
        return np.where((level > 0) & (level < 1), np.minimum(amounts, stops[index]), amounts)

    def _tilted(self, rate: float) -> tuple[Floats, Floats, Floats]:
        """Returns the nodes, and their log probabilities under the weight exp(rate X)."""
        reach = np.arange(0.0, 800.0, 8.0) / abs(rate)
        cuts = self.quantile(0.0) + reach if rate < 0 else self.upper - reach
        amounts, logs = self.nodes(cuts[cuts < math.inf])
        tilted = logs + rate * amounts
        work.add(2 * tilted.size)
        heaviest = tilted.argmax()
        if logs[heaviest] < -700 and np.exp(tilted - tilted[heaviest]).sum() < 5:
            raise AccuracyError("it puts the weight on losses too improbable to work with", "rate", rate)
        return amounts, logs, tilted


def _of_equivalent(name: str) -> Any:
    return property(attrgetter(f"equivalent.{name}"))


class Equivalent(Severity):
    """It is described one way, and calculated as another severity."""

    @property
    @abstractmethod
    def equivalent(self) -> Severity:
        """Returns the same distribution, built of simpler parts."""

    upper = _of_equivalent("upper")
    tail_index = _of_equivalent("tail_index")
    work = _of_equivalent("work")
    decay_rate = _of_equivalent("decay_rate")
    atoms = _of_equivalent("atoms")
    continuous_mass = _of_equivalent("continuous_mass")
    kinks = _of_equivalent("kinks")
    peaks = _of_equivalent("peaks")
    sf = _of_equivalent("sf")
    cdf = _of_equivalent("cdf")
    pdf = _of_equivalent("pdf")
    continuous_sf = _of_equivalent("continuous_sf")
    quantile = _of_equivalent("quantile")
    isf = _of_equivalent("isf")
    layer_moment = _of_equivalent("layer_moment")
    cumulant = _of_equivalent("cumulant")
    log_mgf = _of_equivalent("log_mgf")
    landmarks_to = _of_equivalent("landmarks_to")
    tail_integrals = _of_equivalent("tail_integrals")
    nodes = _of_equivalent("nodes")
    conditioned = _of_equivalent("conditioned")
    sample = _of_equivalent("sample")

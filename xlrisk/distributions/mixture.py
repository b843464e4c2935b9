"""A loss that comes from one of several severities."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions.numerics import NOTHING, from_smaller_side, least_amount, merged, quietly, steps
from xlrisk.distributions.sampling import Generator
from xlrisk.distributions.severity import Severity
from xlrisk.distributions.stretches import Stretches
from xlrisk.distributions.table import checked_weights

_MANY_EDGES = 2**11  # With so many, a part gains more by skipping those beyond it.


@dataclass(frozen=True, init=False)
class Mixture(Severity):
    """The weights, equal if omitted, are scaled to sum to 1, so they may be expected counts.

    >>> from xlrisk.distributions import Exponential
    >>> Mixture([Exponential(100), Exponential(500)], weights=[3, 1]).mean
    200.0
    """

    components: tuple[Severity, ...]
    weights: tuple[float, ...]

    def __init__(self, components: Sequence[Severity], weights: ArrayLike | None = None) -> None:
        count = len(components)
        given = checked_weights(np.ones(count) if weights is None else weights, count, "component")
        object.__setattr__(self, "components", tuple(components))
        object.__setattr__(self, "weights", tuple(given.tolist()))

    @cached_property
    def parts(self) -> list[tuple[float, Severity]]:
        """Returns the components that have weight, each after its probability."""
        total = math.fsum(self.weights)
        pairs = zip(self.weights, self.components, strict=True)
        return [(weight / total, part) for weight, part in pairs if weight / total > 0]

    @cached_property
    def upper(self) -> float:
        return max(part.upper for _, part in self.parts)

    @cached_property
    def complete_above(self) -> float:
        """A part that is complete may be the small losses that the others lack."""
        floors = [part.complete_above for _, part in self.parts]
        return max(floors) if all(floors) else 0.0

    @cached_property
    def tail_index(self) -> float:
        return min(part.tail_index for _, part in self.parts)

    @cached_property
    def work(self) -> int:
        return sum(part.work for part in self.components)

    @property
    def decay_rate(self) -> float:
        return min(part.decay_rate for _, part in self.parts)

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        amounts = np.concatenate([part.atoms[0] for _, part in self.parts])
        masses = np.concatenate([share * part.atoms[1] for share, part in self.parts])
        return merged(amounts, masses)

    @cached_property
    def continuous_mass(self) -> float:
        if not self.atoms[0].size:
            return 1.0
        return math.fsum(share * part.continuous_mass for share, part in self.parts)

    @cached_property
    def kinks(self) -> Floats:
        return np.unique(np.concatenate([part.kinks for _, part in self.parts]))

    @property
    def peaks(self) -> tuple[Floats, Floats]:
        return _joined(part.peaks for _, part in self.parts)

    def landmarks_to(self, tail: float) -> Floats:
        return np.unique(np.concatenate([part.landmarks_to(tail) for _, part in self.parts]))

    def sf(self, amount: ArrayLike) -> Floats:
        if self._together:
            return self._together.sf(amount)
        return self._probability(lambda part: part.sf(amount))

    def cdf(self, amount: ArrayLike) -> Floats:
        if self._together:
            return self._together.cdf(amount)
        return self._probability(lambda part: part.cdf(amount))

    def pdf(self, amount: ArrayLike) -> Floats:
        """Where one part ends and the mixture goes on, it is the density just above."""
        amount = floats(amount)
        return self._average(
            lambda part: np.where((amount == part.upper) & (amount < self.upper), 0.0, part.pdf(amount))
        )

    def continuous_sf(self, amount: ArrayLike) -> Floats:
        if self._together:
            return self._together.continuous_sf(amount)
        return self._average(lambda part: part.continuous_sf(amount))

    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        if self._together:
            return self._together.layer_moment(limit, attachment, order)
        return self._average(lambda part: part.layer_moment(limit, attachment, order))

    def tail_integrals(self, edges: Floats) -> Floats:
        if self._together and edges.size < _MANY_EDGES:
            return self.layer_moment(steps(edges), edges[:-1])
        return self._average(lambda part: part.tail_integrals(edges))

    def quantile(self, probability: ArrayLike) -> Floats:
        head = floats(probability)
        amounts = from_smaller_side(self._from_head, self._from_tail, head, 1 - head)
        return self._settled(amounts, head, from_top=False)

    def isf(self, tail: ArrayLike) -> Floats:
        tail = floats(tail)
        amounts = from_smaller_side(self._from_head, self._from_tail, 1 - tail, tail)
        return self._settled(amounts, tail, from_top=True)

    @quietly
    def log_mgf(self, rate: float) -> float:
        logs = floats([part.log_mgf(rate) for _, part in self.parts])
        if abs(logs).max() < 1:
            return math.log1p(self._shares @ np.expm1(logs))
        return float(special.logsumexp(logs, b=self._shares))

    def nodes(self, cuts: Floats = NOTHING) -> tuple[Floats, Floats]:
        each = ((part.nodes(cuts), math.log(share)) for share, part in self.parts)
        return _joined((amounts, logs + shift) for (amounts, logs), shift in each)

    def conditioned(self, lower: float, upper: float) -> Severity:
        masses = [(share * float(part.between(lower, upper)), part) for share, part in self.parts]
        weights, kept = zip(*((mass, part) for mass, part in masses if mass > 0), strict=True)
        return Mixture([part.conditioned(lower, upper) for part in kept], weights)

    def sample(self, generator: Generator, size: int) -> Floats:
        counts = generator.multinomial(size, self._shares)
        draws = [part.sample(generator, count) for (_, part), count in zip(self.parts, counts, strict=True)]
        return generator.permutation(np.concatenate(draws))

    @cached_property
    def _together(self) -> Stretches | None:
        return Stretches.of(self)

    @cached_property
    def _shares(self) -> Floats:
        return floats([share for share, _ in self.parts])

    @cached_property
    def _all_shares(self) -> Floats:
        """They are added as arrays are: from Python 3.12, `sum` rounds plain floats in another way."""
        return self._average(lambda _: floats(1.0))

    def _average(self, value: Callable[[Severity], Floats]) -> Floats:
        return floats(sum(share * value(part) for share, part in self.parts))

    def _probability(self, value: Callable[[Severity], Floats]) -> Floats:
        """It is exactly 1 where it is so for every part, however the shares round."""
        return self._average(value) / self._all_shares

    def _from_head(self, head: Floats) -> Floats:
        each = floats([part.quantile(head) for _, part in self.parts])
        return least_amount(lambda x: self.cdf(x) >= head[:, None], each.min(axis=0), each.max(axis=0))

    def _from_tail(self, tail: Floats) -> Floats:
        each = floats([part.isf(tail) for _, part in self.parts])
        highest = each.max(axis=0)
        lowest = np.where(tail > 0, each.min(axis=0), highest)
        return least_amount(lambda x: self.sf(x) <= tail[:, None], lowest, highest)

    def _cumulant(self, order: int) -> float:
        if order == 1:
            return math.fsum(share * part.mean for share, part in self.parts)
        return super()._cumulant(order)

    def _central_moment(self, order: int) -> float:
        total = 0.0
        for share, part in self.parts:
            own = [1.0, 0.0, *(part.cumulant(j) for j in range(2, order + 1))]
            if math.inf in own or part.mean == math.inf:
                return math.inf
            if order == 4:
                own[4] += 3 * own[2] ** 2
            gap = part.mean - self.mean
            total += share * sum(math.comb(order, j) * own[j] * gap ** (order - j) for j in range(order + 1))
        return total


def _joined(pairs: Iterable[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    firsts, seconds = zip(*pairs, strict=True)
    return np.concatenate(firsts), np.concatenate(seconds)

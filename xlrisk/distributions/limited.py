"""A loss that is capped at the limit of the policy on which it falls."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions.covers import Layer
from xlrisk.distributions.mixture import Mixture
from xlrisk.distributions.numerics import NOTHING, flattened, least_amount, merged, quietly
from xlrisk.distributions.severity import Severity


@dataclass(frozen=True, init=False)
class Limited(Mixture):
    """It is min(X, L) for an independent L: a mixture of caps that evaluates X once, however many they are.

    The limits ascend, and the last may be infinite.

    >>> from xlrisk.distributions import Uniform
    >>> f"{Limited(Uniform(0, 100), [20, math.inf], [1, 1]).mean:.1f}"
    '34.0'
    """

    severity: Severity
    limits: tuple[float, ...]

    def __init__(self, severity: Severity, limits: ArrayLike, weights: ArrayLike) -> None:
        object.__setattr__(self, "severity", severity)
        object.__setattr__(self, "limits", tuple(floats(limits).tolist()))
        super().__init__([Layer(severity, limit) for limit in self.limits], weights)

    def __hash__(self) -> int:
        return hash((self.severity, self.limits, self.weights))

    @cached_property
    def work(self) -> int:
        return 2 * self.severity.work

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        own, masses = self.severity.atoms
        amounts = np.concatenate((own, self._caps))
        masses = np.concatenate((masses * self._reaching(own), self._capped))
        return merged(amounts, masses)

    @cached_property
    def kinks(self) -> Floats:
        return self._with_caps(self.severity.kinks)

    @property
    def peaks(self) -> tuple[Floats, Floats]:
        return self.parts[-1][1].peaks

    def landmarks_to(self, tail: float) -> Floats:
        return self._with_caps(self.severity.landmarks_to(tail))

    def sf(self, amount: ArrayLike) -> Floats:
        return self.severity.sf(amount) * self._above(self._chances, amount)

    def cdf(self, amount: ArrayLike) -> Floats:
        above = self._above(self._chances, amount)
        return np.minimum(self.severity.cdf(amount) * above + (1 - above), 1.0)

    def pdf(self, amount: ArrayLike) -> Floats:
        return self.severity.pdf(amount) * self._above(self._chances, amount)

    def continuous_sf(self, amount: ArrayLike) -> Floats:
        whole = self.severity.continuous_sf(amount) * self._above(self._chances, amount)
        return np.maximum(whole - self._above(self._continuous_capped, amount), 0.0)

    @quietly
    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        width, start, shape = flattened(limit, attachment)
        room = np.fmax(np.fmin(floats(self.limits)[:, None] - start, width), 0.0)
        return floats(self._chances @ self.severity.layer_moment(room, start, order)).reshape(shape)

    def tail_integrals(self, edges: Floats) -> Floats:
        cuts = np.union1d(edges, self._caps[(self._caps > edges[0]) & (self._caps < edges[-1])])
        if cuts.size < 2:
            return np.zeros(edges.size - 1)
        pieces = self.severity.tail_integrals(cuts) * self._above(self._chances, cuts[:-1])
        return floats(np.bincount(edges.searchsorted(cuts[:-1], "right") - 1, pieces, edges.size - 1))

    @quietly
    def nodes(self, cuts: Floats = NOTHING) -> tuple[Floats, Floats]:
        amounts, logs = self.severity.nodes(np.concatenate((cuts, self._caps)))
        logs = np.concatenate((logs + np.log(self._reaching(amounts)), np.log(self._capped)))
        return np.concatenate((amounts, self._caps))[logs > -math.inf], logs[logs > -math.inf]

    @cached_property
    def _chances(self) -> Floats:
        return floats(self.weights) / math.fsum(self.weights)

    @cached_property
    def _caps(self) -> Floats:
        return floats([limit for limit in self.limits if limit < math.inf])

    @cached_property
    def _capped(self) -> Floats:
        """Returns the probability that each finite limit cuts the loss."""
        return self._chances[: self._caps.size] * self.severity.sf(self._caps)

    @cached_property
    def _continuous_capped(self) -> Floats:
        beyond = np.append(self.severity.continuous_sf(self._caps), 0.0)
        return self._chances * beyond[: self._chances.size]

    def _above(self, masses: Floats, amount: ArrayLike) -> Floats:
        """Returns the sum of the masses of the limits above the amount."""
        sums = np.append(masses[::-1].cumsum()[::-1], 0.0)
        if masses is self._chances:
            sums[0] = 1.0
        return floats(sums[floats(self.limits).searchsorted(floats(amount), "right")])

    def _reaching(self, amount: Floats) -> Floats:
        return self._above(self._chances, np.nextafter(amount, -1.0))

    def _with_caps(self, amounts: Floats) -> Floats:
        if not self.severity.continuous_mass:
            return NOTHING
        joined = np.union1d(amounts, self._caps)
        return floats(joined[joined <= self.upper])

    def _from_head(self, head: Floats) -> Floats:
        lowest, highest = (self.parts[end][1].quantile(head) for end in (0, -1))
        return least_amount(lambda x: self.cdf(x) >= head[:, None], lowest, highest)

    def _from_tail(self, tail: Floats) -> Floats:
        lowest, highest = (self.parts[end][1].isf(tail) for end in (0, -1))
        return least_amount(
            lambda x: self.sf(x) <= tail[:, None], np.where(tail > 0, lowest, highest), highest
        )

    def _cumulant(self, order: int) -> float:
        return Severity._cumulant(self, order)

    def _central_moment(self, order: int) -> float:
        return Severity._central_moment(self, order)

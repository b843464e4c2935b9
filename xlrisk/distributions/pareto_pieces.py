"""Pareto pieces that lead into a tail, calculated as one curve: the cost of a mixture would grow with the pieces."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from xlrisk.arrays import Floats, Indices, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import layer_moments
from xlrisk.distributions.continuous import Continuous
from xlrisk.distributions.numerics import cumulative_hazard, quietly, steps
from xlrisk.distributions.severity import Severity

_QUARTILE_HAZARDS = np.log([[4 / 3], [2.0], [4.0]])


@dataclass(frozen=True)
class ParetoPieces(Continuous):
    """Each positive alpha holds from its start to the next. The last piece ends at the bottom of the tail."""

    alphas: tuple[float, ...]
    starts: tuple[float, ...]
    tail: Continuous

    @cached_property
    def _alphas(self) -> Floats:
        return floats(self.alphas)

    @cached_property
    def _edges(self) -> Floats:
        return floats([*self.starts, self.tail.bottom])

    @cached_property
    def _hazards(self) -> Floats:
        """Returns −log sf at each edge."""
        return np.append(0.0, (self._alphas * np.log1p(steps(self._edges) / self._edges[:-1])).cumsum())

    @cached_property
    def _reach(self) -> float:
        """Returns the probability of the tail."""
        return math.exp(-self._hazards[-1])

    @cached_property
    def _areas_beyond(self) -> Floats:
        """Returns the integral of sf from each edge to the last."""
        areas = self._area(np.arange(len(self.alphas)), self._edges[:-1], steps(self._edges))
        return np.append(areas[::-1].cumsum()[::-1], 0.0)

    @property
    def bottom(self) -> float:
        return self.starts[0]

    @property
    def upper(self) -> float:
        return self.tail.upper

    @property
    def tail_index(self) -> float:
        return self.tail.tail_index

    @property
    def decay_rate(self) -> float:
        return self.tail.decay_rate

    @cached_property
    def kinks(self) -> Floats:
        return np.append(self.starts, self.tail.kinks)

    @cached_property
    @quietly
    def peaks(self) -> tuple[Floats, Floats]:
        # The cuts between pieces make no humps: only a steep piece does.
        first, median, third = self._edges[:-1] * np.exp(_QUARTILE_HAZARDS / self._alphas)
        places, widths = self.tail.peaks
        kept = third < math.inf
        return np.append(median[kept], places), np.append((third - first)[kept] / 1.35, widths)

    @quietly
    def tail_integrals(self, edges: Floats) -> Floats:
        top, integrals = self.tail.bottom, steps(np.minimum(edges, self.bottom))
        under = int(edges.searchsorted(top))
        if under and edges.size > 1:
            within = np.clip(edges[: under + 1], self.bottom, top)
            integrals[:under] += self._body_mean(steps(within), within[:-1])[0]
        if edges[-1] > top:
            first = max(under - 1, 0)
            integrals[first:] += self._reach * self.tail.tail_integrals(np.maximum(edges[first:], top))
        return integrals

    def conditioned(self, lower: float, upper: float) -> Severity:
        if lower >= self.tail.bottom:
            return self.tail.conditioned(lower, upper)
        return super().conditioned(lower, upper)

    def _piece(self, amount: Floats) -> Indices:
        return self._edges[1:-1].searchsorted(amount, "right")

    def _hazard(self, piece: Indices, amount: Floats) -> Floats:
        start = self._edges[piece]
        return self._hazards[piece] + self._alphas[piece] * np.log1p((amount - start) / start)

    def _body_hazard(self, amount: Floats) -> Floats:
        amount = np.minimum(amount, self.tail.bottom)
        return self._hazard(self._piece(amount), amount)

    def _sf(self, amount: Floats) -> Floats:
        if np.all(amount >= self.tail.bottom):
            return self._reach * self.tail._sf(amount)
        return np.exp(-self._body_hazard(amount)) * self.tail.sf(amount)

    def _cdf(self, amount: Floats) -> Floats:
        return np.minimum(self._reach * self.tail.cdf(amount) - np.expm1(-self._body_hazard(amount)), 1.0)

    def _logpdf(self, amount: Floats) -> Floats:
        in_body = np.log(self._alphas[self._piece(amount)] / amount)
        logs = np.where(amount < self.tail.bottom, in_body, self.tail.logpdf(amount))
        return logs - self._body_hazard(amount)

    def _amount(self, head: Floats, tail: Floats) -> Floats:
        hazard = cumulative_hazard(head, tail)
        piece = self._hazards[1:-1].searchsorted(hazard, "right")
        in_body = self._edges[piece] * np.exp((hazard - self._hazards[piece]) / self._alphas[piece])
        beyond = np.minimum(self._hazards[-1] - hazard, 0.0)
        in_tail = self.tail._amount(-np.expm1(beyond), np.minimum(tail / self._reach, 1.0))
        return np.where(beyond < 0, in_tail, in_body)

    def _area(self, piece: Indices, start: Floats, width: Floats) -> Floats:
        """Returns the integral of sf over a stretch of one piece."""
        span = np.log1p(width / start)
        growth = special.exprel((1 - self._alphas[piece]) * span)
        return np.exp(-self._hazard(piece, start)) * start * span * growth

    def _body_mean(self, limit: Floats, attachment: Floats) -> tuple[Floats, Floats]:
        """Returns the means of layers that end under the tail, and the size of the terms that made each."""
        first = self._piece(attachment)
        room = self._edges[first + 1] - attachment
        means = self._area(first, attachment, np.minimum(limit, room))
        size = means.copy()
        if (crossing := np.flatnonzero((limit > room) & (first < len(self.alphas) - 1))).size:
            start, width, after = attachment[crossing], limit[crossing], first[crossing] + 1
            last = np.maximum(self._piece(start + width), after)
            rest = self._area(last, self._edges[last], np.maximum(width - (self._edges[last] - start), 0.0))
            means[crossing] += rest + (self._areas_beyond[after] - self._areas_beyond[last])
            size[crossing] += rest + np.where(last > after, self._areas_beyond[after], 0.0)
        return means, size

    def _closed_layer(self, limit: Floats, attachment: Floats, order: int) -> tuple[Floats, Floats]:
        top = self.tail.bottom
        under, start = np.clip(top - attachment, 0.0, limit), np.maximum(attachment, top)
        rest = limit - under
        moments = size = np.zeros(limit.size)
        if rest.any():
            beyond = layer_moments.raised(under, lambda power: self.tail._layer(rest, start, power), order)
            moments = size = self._reach * beyond
        if not under.any():
            return moments, size
        if order == 1:
            means, terms = self._body_mean(under, np.minimum(attachment, top))
            return moments + means, size + terms
        moments = moments + layer_moments.by_quadrature(
            self._sf, self._body_knots, under, np.minimum(attachment, top), order
        )
        return moments, moments

    @cached_property
    def _body_knots(self) -> Floats:
        return self._within_pieces(2.5)

    def _within_pieces(self, stride: float) -> Floats:
        """Returns the edges, and amounts between them that are as close as each piece's own Pareto has them."""
        cost = np.append(0.0, (0.55 * steps(self._hazards) + 2.9 * steps(np.log(self._edges))).cumsum())
        logs = np.interp(np.arange(stride, cost[-1], stride), cost, np.log(self._edges))
        return np.union1d(self._edges, np.exp(logs))

    def _breakpoints(self, depth: float, stride: float, most: int) -> Floats:
        beyond = self.tail._breakpoints(max(depth - self._hazards[-1], 1.0), stride, most)
        return np.append(self._within_pieces(stride), beyond[beyond > self.tail.bottom])


def leading_to(tail: Continuous, alphas: tuple[float, ...], starts: tuple[float, ...]) -> Continuous:
    """Returns the tail, after those of the pieces that start under it."""
    count = sum(start < tail.bottom for start in starts)
    return ParetoPieces(alphas[:count], starts[:count], tail) if count else tail

"""A function of an exact total that falls as well as rises, such as a loss less the reinstatement premium on it."""

import math
from dataclasses import dataclass

import numpy as np

from xlrisk.aggregate import Aggregate
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT
from xlrisk.aggregate.engines.annual_moments import CurvedMoments
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.contracts import Payoff
from xlrisk.numerics import ABSOLUTE

_LEAST_SHARE = 1e-3  # A variance under this share of its terms has lost too many digits.
_LEAST_SPREAD = 0.02  # Its tolerance is then taken as if the sd were this share of the function's size.
_CUTS, _ROUNDS = np.linspace(0, 1, 33), 6  # They leave a billionth of the bracket.


class SignedPayoff(Payoff):
    """Its slopes may be below 0, but for the last."""

    def __post_init__(self) -> None:
        pass


@dataclass(frozen=True)
class Uneven:
    """It is the payoff of the total.

    >>> from xlrisk.aggregate import Annual
    >>> from xlrisk.distributions import Uniform
    >>> valley = Uneven(Annual(Uniform(0, 4)), SignedPayoff((1, math.inf), (-1, 1)))
    >>> f"{valley.tail(0):.4f}, {valley.stop_loss(0):.4f}, {valley.quantile(0.25):.4f}"
    '0.5000, 0.5000, -0.5000'
    """

    total: Aggregate
    payoff: SignedPayoff

    @property
    def sd(self) -> float:
        start, width, slope, level = self._slopes
        first, second = (self.total.layer_moment(width, start, order) for order in (1, 2))
        if np.isinf(second).any():
            return math.inf
        mean = float(slope @ first)
        terms = np.hstack([2 * level * slope * first, slope**2 * second, -(mean**2)])
        if (variance := float(terms.sum())) < _LEAST_SHARE * (size := float(abs(terms).sum())):
            curved = CurvedMoments(self.total.engine, self.payoff)
            variance = curved.central_moment(mean, 2, _LEAST_SPREAD * math.sqrt(size))
        return math.sqrt(variance) if variance > ABSOLUTE * size else 0.0

    def tail(self, amount: float) -> float:
        return float(self._tails(floats([amount]))[0])

    def stop_loss(self, priority: float) -> float:
        start, width, slope, level = self._slopes
        crossing = np.clip((priority - level) / slope, 0, width)
        skipped, above = np.where(slope > 0, [crossing, width - crossing], [0 * crossing, crossing])
        pays = above > 0
        layers = self.total.layer_moment(above[pays], (start + skipped)[pays]) if pays.any() else above[pays]
        return max(max(-priority, 0.0) + float(slope[pays] @ layers), 0.0)

    def quantile(self, probability: float) -> float:
        start, width, slope, level = self._slopes
        tail, ends = 1 - probability, level + slope * width
        # Between the levels of two corners, each slope is crossed all the way or not at all.
        high = math.inf
        for low in np.unique(np.append(level, ends[ends < math.inf]))[::-1].tolist():
            if (above := self.tail(low)) > tail:
                break
            high = low
        else:
            return high
        middle = min((low + high) / 2, low + self._size)
        (crossed,) = np.nonzero((np.minimum(level, ends) < middle) & (middle < np.maximum(level, ends)))
        if crossed.size > 1:
            return self._searched(low, high, tail)
        (one,) = crossed
        edge, is_rising = start[one] + (low - level[one]) / slope[one], slope[one] > 0
        below = float(self.total.cdf(edge if is_rising else _just_below(floats(edge))))
        chance = below + (above - tail) * (1 if is_rising else -1)
        if not 0 < chance < 1:
            return high
        found = level[one] + slope[one] * (float(self.total.quantile(chance)) - start[one])
        return float(np.clip(found, low, high))

    def _searched(self, low: float, high: float, tail: float) -> float:
        """Finds a quantile that several totals give. It is often the level of a corner, so that is tried first."""
        if self.tail(high - 100 * SAME_AMOUNT * self._size) > tail:
            return high
        for _ in range(_ROUNDS):
            cuts = low + (high - low) * _CUTS
            passed = np.count_nonzero(self._tails(cuts[1:-1]) > tail)
            low, high = cuts[passed : passed + 2].tolist()
        return high

    def _tails(self, amounts: Floats) -> Floats:
        """The total is above an amount from each place where a slope rises past it to the next where one falls."""
        start, width, slope, level = self._slopes
        past = amounts[:, None] + SAME_AMOUNT * self._size
        is_crossed = (level > past) != (level + slope * width > past)
        rows, which = np.nonzero(is_crossed)
        places = start[which] + np.clip((amounts[rows] - level[which]) / slope[which], 0, width[which])
        signs, starts_above = np.sign(slope[which]), 1.0 * (past[:, 0] < 0)
        places = np.where(signs > 0, places, _just_below(places))
        # Each probability is taken from its smaller side, so that a small difference keeps its digits.
        is_low = places < self.total.layer_moment(float(start[-1] + width[-1]))
        small = np.zeros(places.size)
        for side, sign, read in ((is_low, -1, self.total.cdf), (~is_low, 1, self.total.sf)):
            if side.any():
                small[side] = sign * read(places[side])
        whole = starts_above + np.bincount(rows, signs * is_low, amounts.size)
        return np.clip(whole + np.bincount(rows, signs * small, amounts.size), 0, 1)

    @cached_property
    def _slopes(self) -> Floats:
        """Has a row each for the start, the width, the slope and the first level of those that are not flat."""
        start, end, slope = floats(self.payoff.rising).T
        return floats([start, end - start, slope, self.payoff.apply(start)])

    @cached_property
    def _size(self) -> float:
        return float(abs(self.payoff.apply([start for start, _, _ in self.payoff.stretches])).max())


def _just_below(amounts: Floats) -> Floats:
    """An atom at the amount is then above it."""
    return np.where(amounts > 0, amounts * (1 - 10 * SAME_AMOUNT), -1.0)

"""What every severity with a density and no atoms shares."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import layer_moments
from xlrisk.distributions.numerics import GAUSS_POINTS, GAUSS_WEIGHTS, NOTHING, flattened, quietly, steps
from xlrisk.distributions.severity import Severity

LARGEST = 1e307  # A few such amounts can be added without overflow.
CV_RANGE = (1e-3, 1e3)
"""It binds a family whose shape would not hold a coefficient of variation beyond these to nine digits."""
_MOST_LANDMARKS = 400
"""Only a tail index under 0.7, or the like, would ask for more."""

_BODY_ODDS = np.concatenate(([-14.0, -10.0, -8.0], np.arange(-6.0, 7.0)))  # Most probability lies here.
_FAR_POWERS = np.linspace(0.0, 1.0, 16)  # Beyond the body, the log odds grow by equal factors.
_QUARTILE_ODDS = np.log([1 / 3, 1.0, 3.0])
_PER_LOG = 2.8  # The amount grows by a factor of 1.43 at most between landmarks.


class AllPositive:
    """Every parameter of such a family must be above 0."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            checks.positive(name, value)


class Continuous(Severity):
    """A family gives its formulas inside its support, and a closed form for layers where it has one.

    Where that form would lose digits, in a thin layer or far out, quadrature takes over.
    """

    atoms = NOTHING, NOTHING
    continuous_mass = 1.0

    @abstractmethod
    def _sf(self, amount: Floats) -> Floats: ...

    @abstractmethod
    def _cdf(self, amount: Floats) -> Floats: ...

    @abstractmethod
    def _logpdf(self, amount: Floats) -> Floats: ...

    @abstractmethod
    def _amount(self, head: Floats, tail: Floats) -> Floats:
        """Returns the amount with this cdf and this sf. Of the two, the smaller has all its digits."""

    @abstractmethod
    def _closed_layer(self, limit: Floats, attachment: Floats, order: int) -> tuple[Floats, Floats]:
        """Returns moments of layers within the support, or NaN, and the size of the terms that made each."""

    @property
    def bottom(self) -> float:
        """Returns the bottom of the support."""
        return 0.0

    @property
    def upper(self) -> float:
        return math.inf

    @property
    def tail_index(self) -> float:
        return math.inf

    @property
    def decay_rate(self) -> float:
        return math.inf if self.upper < math.inf else 0.0

    @cached_property
    def kinks(self) -> Floats:
        return np.array([end for end in (self.bottom, self.upper) if 0 < end < math.inf], dtype=float)

    @property
    @quietly
    def peaks(self) -> tuple[Floats, Floats]:
        quartiles = self._at_odds(_QUARTILE_ODDS)
        return quartiles[1:2], (quartiles[2:] - quartiles[:1]) / 1.35

    @quietly
    def sf(self, amount: ArrayLike) -> Floats:
        return self._sf(self._inside(amount))

    @quietly
    def cdf(self, amount: ArrayLike) -> Floats:
        return self._cdf(self._inside(amount))

    def continuous_sf(self, amount: ArrayLike) -> Floats:
        return self.sf(amount)

    @quietly
    def logpdf(self, amount: ArrayLike) -> Floats:
        inside = self._inside(amount)
        logs = self._logpdf(inside)
        return np.where((inside == amount) & (logs == logs), logs, -math.inf)

    @quietly
    def pdf(self, amount: ArrayLike) -> Floats:
        return np.exp(self.logpdf(amount))

    @quietly
    def quantile(self, probability: ArrayLike) -> Floats:
        head = floats(probability)
        return self._inside(self._amount(head, 1 - head))

    @quietly
    def isf(self, tail: ArrayLike) -> Floats:
        tail = floats(tail)
        return self._inside(self._amount(1 - tail, tail))

    @quietly
    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        width, start, shape = flattened(limit, attachment)
        if self.upper < math.inf:
            width = np.minimum(width, np.maximum(self.upper - start, 0.0))
            start = np.minimum(start, self.upper)
        if self.bottom == 0 or (start >= self.bottom).all():
            return self._layer(width, start, order).reshape(shape)
        certain = np.minimum(width, np.maximum(self.bottom - start, 0.0))
        width, start = width - certain, np.maximum(start, self.bottom)
        rest = layer_moments.raised(certain, lambda power: self._layer(width, start, power), order)
        return (certain**order + rest).reshape(shape)

    def tail_integrals(self, edges: Floats) -> Floats:
        return self.layer_moment(steps(edges), edges[:-1])

    @quietly
    def landmarks_to(self, tail: float) -> Floats:
        return self._tidied(self._breakpoints(1 - math.log(max(tail, 1e-300)), 1.0, _MOST_LANDMARKS))

    @cached_property
    @quietly
    def knots(self) -> Floats:
        """These are like the landmarks, but for twelve Gauss-Legendre points, and as far out as floats go."""
        return self._tidied(self._breakpoints(700.0, 2.5, 10 * _MOST_LANDMARKS))

    @quietly
    def nodes(self, cuts: Floats = NOTHING) -> tuple[Floats, Floats]:
        knots = self.knots
        if self.decay_rate > 0 and self.upper == math.inf:
            # An exponential weight can bring back a tail that is too small for a float.
            knots = np.concatenate((knots, knots[-1] * 1.2 ** np.arange(1.0, 150.0)))
        edges = np.unique(np.concatenate(([self.bottom], knots, self._inside(cuts))))
        widths = steps(edges)[:, None]
        amounts = np.minimum(edges[:-1, None] + widths * GAUSS_POINTS, edges[1:, None])
        logs = self.logpdf(amounts) + np.log(widths * GAUSS_WEIGHTS)
        # At an end the density may be infinite, or blurred by rounding, but the mass of a piece is exact.
        lowest = max(knots[0], self.bottom * 1.001)
        ends = np.flatnonzero((edges[1:] <= lowest) | (edges[:-1] > self.upper * 0.999))
        shapes = np.clip(logs[ends], -1e300, 1e300)
        shapes -= shapes.max(axis=1, keepdims=True)
        masses = self.between(edges[ends], edges[ends + 1]) / np.exp(shapes).sum(axis=1)
        logs[ends] = shapes + np.log(masses)[:, None]
        return amounts.ravel(), logs.ravel()

    def conditioned(self, lower: float, upper: float) -> Severity:
        if lower <= self.bottom and upper >= self.upper:
            return self
        return Conditioned(self, max(lower, self.bottom), min(upper, self.upper))

    def _inside(self, amount: ArrayLike) -> Floats:
        raised = np.maximum(amount, float(self.bottom))
        return raised if self.upper == math.inf else np.minimum(raised, self.upper)

    def _layer(self, limit: Floats, attachment: Floats, order: int) -> Floats:
        moments, size = self._closed_layer(limit, attachment, order)
        trusted = (size <= layer_moments.MOST_CANCELLATION * moments) & (moments < math.inf)
        if not trusted.all():
            infinite = np.isinf(limit) & ((order >= self.tail_index) | (moments == math.inf))
            moments = np.where(infinite, math.inf, moments)
            again = ~(trusted | infinite)
            if again.any():
                moments[again] = layer_moments.by_quadrature(
                    self._sf, self.knots, limit[again], attachment[again], order
                )
        return moments

    def _at_odds(self, log_odds: Floats) -> Floats:
        """Returns the amounts where log(cdf / sf) has these values, or near enough to serve as landmarks."""
        return self._amount(special.expit(log_odds), special.expit(-log_odds))

    def _breakpoints(self, depth: float, stride: float, most: int) -> Floats:
        """Returns amounts out to a tail of exp(−depth), between which neither sf nor the amount changes much."""
        left = np.arange(-36.0 * stride, _BODY_ODDS[0], 6.0)
        odds = np.concatenate((left, _BODY_ODDS, 8 * (max(depth, 9.0) / 8) ** _FAR_POWERS))
        points = self._at_odds(odds)
        # Below this, amount times cdf is too small to matter.
        floor = max(1e-15**stride * float(points[odds.searchsorted(0.0)]), 1e-300)
        logs = np.log(np.maximum.accumulate(np.fmin(np.fmax(points, floor), LARGEST)))
        # One step may use up its allowance by a change in the odds, in the amount, or some of each.
        per_odds = np.where(abs(odds[1:]) < 4, 0.9, 0.62) * (steps(logs) > 0)
        cost = np.append(0.0, (steps(odds) * per_odds + steps(logs) * _PER_LOG).cumsum()) / stride
        spaced = np.exp(np.interp(np.linspace(0.0, cost[-1], min(int(cost[-1]) + 2, most)), cost, logs))
        if self.upper == math.inf:
            return spaced
        closing = -self.upper * np.expm1(-np.arange(0.0, 35.0, stride / _PER_LOG))
        return np.concatenate((spaced, closing[(closing > spaced[0]) & (closing < spaced[-1])]))

    def _tidied(self, points: Floats) -> Floats:
        inside = points[(points > self.bottom) & (points < self.upper) & (points <= LARGEST)]
        return np.unique(np.concatenate((inside, self.kinks)))


@dataclass(frozen=True)
class Conditioned(Continuous):
    """It is `whole`, given that the loss lies between two amounts within its support."""

    whole: Continuous
    bottom: float = 0.0
    upper: float = math.inf

    @cached_property
    def _before(self) -> float:
        return float(self.whole.cdf(self.bottom))

    @cached_property
    def _beyond(self) -> float:
        return float(self.whole.sf(self.upper)) if self.upper < math.inf else 0.0

    @cached_property
    def mass(self) -> float:
        return float(self._above(np.float64(self.bottom)))  # type: ignore[arg-type]

    @property
    def tail_index(self) -> float:
        return self.whole.tail_index if self.upper == math.inf else math.inf

    @property
    def decay_rate(self) -> float:
        return self.whole.decay_rate if self.upper == math.inf else math.inf

    @cached_property
    def kinks(self) -> Floats:
        inner = self._inside(self.whole.kinks)
        ends = np.unique(np.concatenate((inner, [self.bottom, self.upper])))
        return ends[(ends > 0) & (ends < math.inf)]

    def conditioned(self, lower: float, upper: float) -> Severity:
        return self.whole.conditioned(max(lower, self.bottom), min(upper, self.upper))

    @quietly
    def tail_integrals(self, edges: Floats) -> Floats:
        if self._beyond > 100 * self.mass:
            return super().tail_integrals(edges)
        inside = self._inside(edges)
        integrals = self.whole.tail_integrals(inside) - self._beyond * steps(inside)
        return np.maximum(integrals, 0.0) / self.mass + steps(np.minimum(edges, self.bottom))

    @quietly
    def nodes(self, cuts: Floats = NOTHING) -> tuple[Floats, Floats]:
        if self.upper < self.whole.upper:
            return super().nodes(cuts)
        amounts, logs = self.whole.nodes(np.append(cuts, self.bottom))
        inside = amounts > self.bottom
        return amounts[inside], logs[inside] - math.log(self.mass)

    def _above(self, amount: Floats) -> Floats:
        if self._beyond < 0.5:
            return self.whole.sf(amount) - self._beyond
        return self.whole.cdf(self.upper) - self.whole.cdf(amount)

    def _sf(self, amount: Floats) -> Floats:
        return np.minimum(np.maximum(self._above(amount) / self.mass, 0.0), 1.0)

    def _cdf(self, amount: Floats) -> Floats:
        if self._before < 0.5:
            below = self.whole.cdf(amount) - self._before
        else:
            below = self.whole.sf(self.bottom) - self.whole.sf(amount)
        return np.where(amount < self.upper, np.clip(below / self.mass, 0.0, 1.0), 1.0)

    def _logpdf(self, amount: Floats) -> Floats:
        return self.whole.logpdf(amount) - math.log(self.mass)

    def _amount(self, head: Floats, tail: Floats) -> Floats:
        inner = self.whole._amount(
            np.minimum(self._before + head * self.mass, 1.0),
            np.minimum(self._beyond + tail * self.mass, 1.0),
        )
        return np.where(head == 0, self.bottom, np.where(tail == 0, self.upper, inner))

    def _closed_layer(self, limit: Floats, attachment: Floats, order: int) -> tuple[Floats, Floats]:
        whole = self.whole.layer_moment(limit, attachment, order) / self.mass
        if not self._beyond:
            return whole, whole
        # The moment of `whole` may have used up most of the allowance for cancellation already.
        return whole - limit**order * (self._beyond / self.mass), 200 * whole

    def _breakpoints(self, depth: float, stride: float, most: int) -> Floats:
        points = self.whole._breakpoints(min(depth - math.log(self.mass), 700.0), stride, most)
        if not self._beyond:
            return points
        # The two amounts may lie where the whole has too little probability to have points of its own.
        own = self._at_odds(np.arange(-30.0, 1.0, 2.0)) if self._beyond > 0.99 else NOTHING
        return np.concatenate((points, own))

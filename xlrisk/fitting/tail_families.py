"""Each family's posterior for the losses above a threshold, on a grid of its parameters.

Amounts are logs of multiples of the threshold, which is the start of the tail where smaller losses form a body.
Every family has an `alpha`: that of the Pareto with the same probability of a loss above ten times the threshold.
All share its prior, so that even one that says nothing leaves their evidence comparable. A second parameter, the
shape, bends the tail and has a fixed, wide prior.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from xlrisk import distributions
from xlrisk.arrays import Floats
from xlrisk.distributions import Severity, Truncated
from xlrisk.fitting.observations import Points

_DECADE = math.log(10)
_POINTS, _WEIGHTS = special.roots_sh_legendre(40)
_FINE_POINTS, _FINE_WEIGHTS = special.roots_sh_legendre(160)  # A lone parameter can afford them.
_NEGLIGIBLE = 25.0
"""A grid ends where the log density is this far under its peak."""
_MOST_HAZARD = 450.0
"""A family that passes the threshold with a chance under exp(−450) cannot be worked with from the ground up."""
_BLUR = 0.07
"""A loss passes a break along a logistic curve, whose scale is this share of the log of the break."""


class AlphaPrior(NamedTuple):
    """It is a gamma distribution. With both at 0 it is Jeffreys's, 1 / alpha, which says nothing."""

    shape: float = 0.0
    rate: float = 0.0


class Grid(NamedTuple):
    shapes: Floats
    levels: Floats
    """For a given shape, each sets the alpha."""
    log_masses: Floats
    """The masses add up to the family's evidence."""


def rounded(value: float) -> float:
    """Nine digits keep text short, and move no price."""
    return float(f"{value:.9g}")


@dataclass(frozen=True, eq=False)
class TailFamily(ABC):
    exact: Points
    censored: Points
    prior: AlphaPrior

    level_is_score: ClassVar[bool] = False
    """Other levels are positive."""
    shape_range: ClassVar[tuple[float, float] | None] = None
    shape_prior: ClassVar[tuple[float, float]] = (0.0, 1.0)
    """A shape is the log of a parameter. Its prior is logistic within the range, with this centre and scale."""

    @abstractmethod
    def given(self, shapes: Floats) -> tuple[Floats, Floats]:
        """Returns a row of levels for each of a column of shapes, and the log of each one's mass."""

    @abstractmethod
    def log_sf(self, shapes: Floats, levels: Floats, logs: Floats) -> Floats: ...

    @abstractmethod
    def severity(self, shape: float, level: float, threshold: float) -> Severity: ...

    def grid(self) -> Grid:
        if self.shape_range is None:
            levels, log_masses = self.given(np.zeros((1, 1)))
            return Grid(np.zeros(levels.size), levels.ravel(), log_masses.ravel())
        centre, scale = self.shape_prior
        within = np.ptp(special.expit((np.array(self.shape_range) - centre) / scale))
        levels = joint = np.empty((0, 0))

        def marginal(shapes: Floats) -> Floats:
            nonlocal levels, joint
            levels, joint = self.given(shapes.T)
            score = (shapes.T - centre) / scale
            joint = joint + special.log_expit(score) + special.log_expit(-score) - math.log(scale * within)
            return np.logaddexp.reduce(joint, axis=1)[None]

        shapes, log_widths, _ = _around_peak(marginal, *self.shape_range)
        return Grid(np.repeat(shapes, levels.shape[1]), levels.ravel(), (joint + log_widths.T).ravel())


def _around_peak(
    log_density: Callable[[Floats], Floats], start: float, end: float, rows: int = 1
) -> tuple[Floats, Floats, Floats]:
    """Narrows each row's Gauss points onto its mass. Returns them, the logs of their weights, and the density."""
    low, high, row = np.full(rows, start), np.full(rows, end), np.arange(rows)
    while True:
        width = high - low
        points = low[:, None] + width[:, None] * _POINTS
        values = log_density(points)
        matters = values >= values.max(axis=1, keepdims=True) - _NEGLIGIBLE
        edges = np.column_stack([low, points, high])
        low, high = edges[row, matters.argmax(axis=1)], edges[row, -1 - matters[:, ::-1].argmax(axis=1)]
        if ((high - low > 0.75 * width) | (width < 1e-6)).all():
            return points, np.log(width[:, None] * _WEIGHTS), values
        # A row that has narrowed as far as it may waits for the others.
        low, high = np.where(width < 1e-6, edges[:, 0], low), np.where(width < 1e-6, edges[:, -1], high)


class ProportionalHazard(TailFamily):
    """−log sf is the level times a curve that the shape fixes, so the level's posterior is a gamma."""

    @abstractmethod
    def curve(self, shapes: Floats, logs: Floats | float) -> Floats: ...

    @abstractmethod
    def log_slope(self, shapes: Floats, logs: Floats) -> Floats: ...

    def log_sf(self, shapes: Floats, levels: Floats, logs: Floats) -> Floats:
        return -levels * self.curve(shapes, logs)

    def exposure(self, shapes: Floats, logs: Floats) -> Floats:
        """Returns the curve as the likelihood has it."""
        return self.curve(shapes, logs)

    def gamma(self, shapes: Floats) -> tuple[float, Floats]:
        """Returns the shape and the rates of the level's posterior."""
        seen = sum(points.total(self.exposure(shapes, points.logs)) for points in (self.exact, self.censored))
        rates = self.prior.rate * self._alpha_per_level(shapes) + np.reshape(seen, (-1, 1))
        return self.prior.shape + self.exact.count, rates

    def given(self, shapes: Floats) -> tuple[Floats, Floats]:
        count, rates = self.gamma(shapes)
        rare = math.exp(-_NEGLIGIBLE)
        low, high = math.log(special.gammaincinv(count, rare)), math.log(special.gammainccinv(count, rare))
        points, weights = (_POINTS, _WEIGHTS) if self.shape_range else (_FINE_POINTS, _FINE_WEIGHTS)
        logs = low + (high - low) * points
        of_shape = self.exact.total(self.log_slope(shapes, self.exact.logs))[:, None] - count * np.log(rates)
        of_shape += self.prior.shape * np.log(self._alpha_per_level(shapes))
        return np.exp(logs) / rates, of_shape + count * logs - np.exp(logs) + np.log((high - low) * weights)

    def _alpha_per_level(self, shapes: Floats) -> Floats:
        return self.curve(shapes, _DECADE) / _DECADE


class ParetoTail(ProportionalHazard):
    def curve(self, shapes: Floats, logs: Floats | float) -> Floats:
        return logs + 0 * shapes

    def log_slope(self, shapes: Floats, logs: Floats) -> Floats:
        return 0 * (logs + shapes)

    def severity(self, shape: float, level: float, threshold: float) -> Severity:
        return distributions.Pareto(rounded(level), threshold)


@dataclass(frozen=True, eq=False)
class BrokenParetoTail(ProportionalHazard):
    """The level is the alpha up to the break. The shape is the log of the factor by which alpha changes there."""

    log_break: float

    shape_range = (math.log(0.2), math.log(5))
    shape_prior = (0.0, 0.7)

    def curve(self, shapes: Floats, logs: Floats | float) -> Floats:
        return logs + np.expm1(shapes) * np.maximum(logs - self.log_break, 0.0)

    def log_slope(self, shapes: Floats, logs: Floats) -> Floats:
        # A loss near the break counts partly on each side, or the price would jump as it passed.
        return shapes * special.expit((logs / self.log_break - 1) / _BLUR)

    def exposure(self, shapes: Floats, logs: Floats) -> Floats:
        beyond = np.logaddexp(0, (logs / self.log_break - 1) / _BLUR) - np.logaddexp(0, -1 / _BLUR)
        return logs + np.expm1(shapes) * (_BLUR * self.log_break * beyond)

    def severity(self, shape: float, level: float, threshold: float) -> Severity:
        alphas = [rounded(level), rounded(level * math.exp(shape))]
        return distributions.PiecewisePareto(
            alphas, [threshold, rounded(threshold * math.exp(self.log_break))]
        )


class ExponentialTail(ProportionalHazard):
    def curve(self, shapes: Floats, logs: Floats | float) -> Floats:
        return np.expm1(logs) + 0 * shapes

    def log_slope(self, shapes: Floats, logs: Floats) -> Floats:
        return logs + 0 * shapes

    def severity(self, shape: float, level: float, threshold: float) -> Severity:
        return Truncated(distributions.Exponential(rounded(threshold / level)), threshold)


class GPDTail(ProportionalHazard):
    """The level is 1 / xi, and the shape is log(scale / (xi × threshold)), which is 0 for a Pareto."""

    shape_range = (-4.0, 20.0)

    def curve(self, shapes: Floats, logs: Floats | float) -> Floats:
        return np.log1p(np.expm1(logs) * np.exp(-shapes))

    def log_slope(self, shapes: Floats, logs: Floats) -> Floats:
        return logs - shapes - self.curve(shapes, logs)

    def severity(self, shape: float, level: float, threshold: float) -> Severity:
        return distributions.GPD(rounded(1 / level), rounded(threshold * math.exp(shape) / level), threshold)


class WeibullTail(ProportionalHazard):
    """The level is (threshold / scale) to the power of the Weibull's own shape."""

    shape_range = (math.log(0.1), math.log(5))
    shape_prior = (math.log(0.5), 0.5)

    def curve(self, shapes: Floats, logs: Floats | float) -> Floats:
        return np.expm1(np.exp(shapes) * logs)

    def log_slope(self, shapes: Floats, logs: Floats) -> Floats:
        return shapes + np.exp(shapes) * logs

    def given(self, shapes: Floats) -> tuple[Floats, Floats]:
        levels, log_masses = super().given(shapes)
        return levels, np.where(levels < _MOST_HAZARD, log_masses, -math.inf)

    def severity(self, shape: float, level: float, threshold: float) -> Severity:
        power = rounded(math.exp(shape))
        return Truncated(distributions.Weibull(power, rounded(threshold / level ** (1 / power))), threshold)


class LognormalTail(TailFamily):
    """The shape is log sdlog, and the level is the threshold's normal score."""

    level_is_score = True
    shape_range = (math.log(0.1), math.log(6))
    shape_prior = (0.0, 0.5)

    def log_sf(self, shapes: Floats, levels: Floats, logs: Floats) -> Floats:
        return special.log_ndtr(-levels - logs * np.exp(-shapes)) - special.log_ndtr(-levels)

    def given(self, shapes: Floats) -> tuple[Floats, Floats]:
        exact, censored, steepness = self.exact, self.censored.condensed(), np.exp(-shapes)

        def log_density(scores: Floats) -> Floats:
            far = scores + _DECADE * steepness
            passing, passing_far = special.log_ndtr(-scores), special.log_ndtr(-far)
            alphas = np.maximum(passing - passing_far, 1e-300) / _DECADE
            slopes = np.exp(_log_normal(far) - passing_far) - np.exp(_log_normal(scores) - passing)
            found = (self.prior.shape - 1) * np.log(alphas) - self.prior.rate * alphas
            found += np.log(np.maximum(slopes / _DECADE, 1e-320))
            typical = _log_normal(scores + exact.mean_log * steepness) - shapes - passing
            found += exact.count * (typical - exact.variance_of_logs * steepness**2 / 2)
            beyond = special.log_ndtr(-scores[..., None] - censored.logs * steepness[..., None])
            return found + censored.total(beyond) - censored.count * passing

        highest = math.sqrt(2 * _MOST_HAZARD)
        scores, log_widths, values = _around_peak(log_density, -highest, highest, shapes.size)
        return scores, values + log_widths

    def severity(self, shape: float, level: float, threshold: float) -> Severity:
        sdlog = rounded(math.exp(shape))
        whole = distributions.Lognormal(rounded(math.log(threshold) - level * sdlog), sdlog)
        return Truncated(whole, threshold)


def _log_normal(score: Floats) -> Floats:
    return -(score * score + math.log(2 * math.pi)) / 2


TAIL_FAMILIES: dict[str, type[TailFamily]] = {
    "Pareto": ParetoTail,
    "GPD": GPDTail,
    "Lognormal": LognormalTail,
    "Weibull": WeibullTail,
    "Exponential": ExponentialTail,
}

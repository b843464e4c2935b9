"""Likelihoods of the families whose tail falls as a power."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from xlrisk import distributions
from xlrisk.arrays import Floats
from xlrisk.caching import cached_property
from xlrisk.distributions import Severity
from xlrisk.errors import DomainError
from xlrisk.fitting.light_tails import TO_PARETO, log_of_tail
from xlrisk.fitting.likelihood import Likelihood, edges_of
from xlrisk.fitting.observations import TIE, Observations, Points

_TO_EXPONENTIAL = "where it becomes an Exponential"
_TO_WEIBULL = "where it becomes a Weibull"
_WORTH_SHARING = 2_000  # For fewer losses, one calculation for all rows is quicker.
_LOGISTIC_SD = math.pi / math.sqrt(3)


def _softplus(z: Floats) -> Floats:
    """Returns log(1 + exp z), several times faster than numpy's logaddexp."""
    # An exponential that underflows is many times slower, and 4e-44 is as good as 0 in a likelihood.
    return np.maximum(z, 0) + np.log1p(np.exp(-np.minimum(np.abs(z), 100)))


class ParetoLikelihood(Likelihood):
    """It has one alpha from the threshold, and another from each of the `breaks`."""

    summarised = True

    def __init__(self, observed: Observations, breaks: Sequence[float] = ()) -> None:
        if observed.grouped and not observed.floor:
            raise DomainError("a Pareto starts above 0: give the start of a band", "threshold")
        self.estimated_origin = not observed.floor
        self.knots = np.array([observed.floor or observed.typical.amounts.min(), *breaks])
        if not (np.diff(self.knots) > 0).all() or (len(breaks) and breaks[-1] >= observed.highest):
            raise DomainError(
                "they must ascend, from above the threshold to below the largest loss", "breaks"
            )
        super().__init__(observed)
        self.names = tuple(f"alpha from {knot:.12g}" for knot in self.knots) if len(breaks) else ("alpha",)
        self.edges = tuple(map(edges_of, self.names))
        self._log_knots = np.log(self.knots / self.unit)[:, None]
        self._widths = np.diff(self._log_knots, axis=0, append=np.inf)
        if (exact := self.data.exact).size:
            # A loss at a break has the density of the piece above.
            reached = exact.average(exact.amounts >= self.knots[1:, None] / self.unit * (1 - TIE))[:, 0]
            self._shares = -np.diff([1, *reached, 0])
            self._mean_spans = exact.average(self._spans(exact))[:, 0]

    def unit_of(self, observed: Observations) -> float:
        return float(self.knots[0])

    def starts(self) -> Sequence[Sequence[float]]:
        return [[-np.log(self.data.typical.mean_log)] * self.knots.size]

    def mean_log_density(self, theta: Floats, points: Points) -> Floats:
        logs = theta[:, :, 0].T
        return (logs @ self._shares - np.exp(logs) @ self._mean_spans - points.mean_log)[:, None]

    def log_sf(self, theta: Floats, points: Points) -> Floats:
        return -np.exp(theta[:, :, 0].T) @ self._spans(points)

    def parameters(self, theta: Floats) -> Sequence[Any]:
        return list(np.exp(theta))

    def build(self, parameters: Sequence[float]) -> Severity:
        if len(parameters) == 1:
            return distributions.Pareto(parameters[0], float(self.knots[0]))
        return distributions.PiecewisePareto(tuple(parameters), tuple(self.knots.tolist()))

    def _spans(self, points: Points) -> Floats:
        """Returns how far, in logs, each point runs through each piece."""
        spans = points.logs - self._log_knots
        return np.clip(spans, 0, self._widths, out=spans)


class TruncatedParetoLikelihood(ParetoLikelihood):
    """This is a Pareto given that no loss exceeds a known top."""

    def __init__(self, observed: Observations, breaks: Sequence[float] = ()) -> None:
        if len(breaks) != 1:
            raise DomainError("for a TruncatedPareto it is one amount: the largest possible loss", "breaks")
        self.top = float(breaks[0])
        passed = [points.amounts[points.weights > 0] for points in (observed.censored, observed.bottoms)]
        if (observed.exact.amounts > self.top).any() or (np.concatenate(passed) >= self.top).any():
            raise DomainError("it is the largest possible loss, yet a loss exceeds it", "breaks", self.top)
        super().__init__(observed)
        self._log_top = math.log(self.top / self.unit)

    def mean_log_density(self, theta: Floats, points: Points) -> Floats:
        return super().mean_log_density(theta, points) - self._log_within(theta, 0.0)

    def log_sf(self, theta: Floats, points: Points) -> Floats:
        below_top = self._log_within(theta, np.maximum(points.logs, 0)) - self._log_within(theta, 0.0)
        return super().log_sf(theta, points) + below_top

    def build(self, parameters: Sequence[float]) -> Severity:
        return distributions.Truncated(super().build(parameters), upper=self.top)

    def _log_within(self, theta: Floats, logs: Floats | float) -> Floats:
        """Returns the log of the chance that a plain Pareto loss, once past each point, stays below the top."""
        return np.log(-np.expm1(-np.exp(theta[0]) * np.maximum(self._log_top - logs, 0)))


class GPDLikelihood(Likelihood):
    """The coordinates are log(1 + xi × largest excess / scale) and log scale, so no loss is out of reach."""

    names = ("xi", "scale")
    edges = (
        ("xi falls to -1, where it ends at the largest loss", "xi grows without end"),
        edges_of("the scale"),
    )

    def __init__(self, observed: Observations) -> None:
        super().__init__(observed)
        self._reach = self.data.highest - self.data.floor

    def starts(self) -> Sequence[Sequence[float]]:
        typical = self.data.typical.condensed()
        excess = typical.amounts - self.data.floor
        scale = np.average(np.sqrt(np.maximum(excess, 0)), weights=typical.weights) ** 2
        return [[np.log1p(0.2 * self._reach / scale), np.log(scale)]]

    def mean_log_density(self, theta: Floats, points: Points) -> Floats:
        logs = points.average(self._logs(theta, points))
        return -theta[1] - logs * (1 + 1 / self._xi(theta))

    def log_sf(self, theta: Floats, points: Points) -> Floats:
        logs = self._logs(theta, points)
        return np.where(np.isnan(logs), -np.inf, -logs / self._xi(theta))

    def parameters(self, theta: Floats) -> Sequence[Any]:
        return [self._xi(theta), self.unit * np.exp(theta[1])]

    def build(self, parameters: Sequence[float]) -> Severity:
        return distributions.GPD(parameters[0], parameters[1], self.observed.floor)

    def _rate(self, theta: Floats) -> Floats:
        """Returns xi over the scale, kept off 0 so that it can divide."""
        return np.where(theta[0] == 0, 1e-100, np.expm1(theta[0])) / self._reach

    def _xi(self, theta: Floats) -> Floats:
        return self._rate(theta) * np.exp(theta[1])

    def _logs(self, theta: Floats, points: Points) -> Floats:
        excess = points.amounts - self.data.floor
        if theta[0].max() > -1:
            return np.log1p(self._rate(theta) * excess)
        # The end is near the largest loss, and their distance would be lost in 1 + xi × excess / scale.
        return np.log((self._reach - excess + np.exp(theta[0]) * excess) / self._reach)


class LomaxLikelihood(Likelihood):
    distribution = distributions.Lomax
    names = ("alpha", "scale")
    edges = (edges_of("alpha", growing=_TO_EXPONENTIAL), edges_of("the scale", TO_PARETO, _TO_EXPONENTIAL))

    def starts(self) -> Sequence[Sequence[float]]:
        return [[math.log(2), 1.0]]

    def mean_log_density(self, theta: Floats, points: Points) -> Floats:
        logs = points.average(np.log1p(points.amounts * np.exp(-theta[1])))
        return theta[0] - theta[1] - (1 + np.exp(theta[0])) * logs

    def log_sf(self, theta: Floats, points: Points) -> Floats:
        return -np.exp(theta[0]) * np.log1p(points.amounts * np.exp(-theta[1]))


class _PowerOfOdds(Likelihood):
    """In these families (x / scale)^power are the odds of a beta. Their last coordinates are these two."""

    smooth = True

    def _logistic_start(self) -> list[float]:
        typical = self.data.typical
        return [math.log(_LOGISTIC_SD / math.sqrt(typical.variance_of_logs)), typical.mean_log]

    def _log_odds(self, theta: Floats, logs: Floats | float) -> Floats:
        return np.exp(theta[-2]) * (logs - theta[-1])

    def _mean_softplus(self, theta: Floats, points: Points) -> Floats:
        """It takes only the last two coordinates, so most rows of a stencil share it with another."""
        if points is not self.data.exact or points.size < _WORTH_SHARING:
            return points.average(_softplus(self._log_odds(theta, points.logs)))
        found = self._means_of_softplus
        pairs = list(zip(theta[-2].ravel().tolist(), theta[-1].ravel().tolist(), strict=True))
        for pair in pairs:
            if pair not in found:
                found[pair] = points.average(_softplus(self._log_odds(np.array(pair), points.logs[None])))
        return np.concatenate([found[pair] for pair in pairs])

    @cached_property
    def _means_of_softplus(self) -> dict[tuple[float, float], Floats]:
        return {}

    def _density_core(self, theta: Floats, points: Points, left: Any, right: Any) -> Floats:
        """Returns the mean log density but for the beta function, for the two shapes of the beta."""
        softplus = self._mean_softplus(theta, points)
        odds = self._log_odds(theta, points.mean_log)
        return theta[-2] - points.mean_log + left * odds - (left + right) * softplus


class LogLogisticLikelihood(_PowerOfOdds):
    distribution = distributions.LogLogistic
    names = ("shape", "scale")
    edges = (edges_of("the shape"), edges_of("the scale", TO_PARETO))

    def starts(self) -> Sequence[Sequence[float]]:
        return [self._logistic_start()]

    def mean_log_density(self, theta: Floats, points: Points) -> Floats:
        return self._density_core(theta, points, 1, 1)

    def log_sf(self, theta: Floats, points: Points) -> Floats:
        return -_softplus(self._log_odds(theta, points.logs))


class BurrLikelihood(_PowerOfOdds):
    distribution = distributions.Burr
    names = ("alpha", "gamma", "scale")
    edges = (
        edges_of("alpha", TO_PARETO, _TO_WEIBULL),
        edges_of("gamma", growing=TO_PARETO),
        edges_of("the scale", TO_PARETO, _TO_WEIBULL),
    )

    def starts(self) -> Sequence[Sequence[float]]:
        power, scale = self._logistic_start()
        return [[0, power, scale], [1, power - 1, scale]]

    def mean_log_density(self, theta: Floats, points: Points) -> Floats:
        return theta[0] + self._density_core(theta, points, 1, np.exp(theta[0]))

    def log_sf(self, theta: Floats, points: Points) -> Floats:
        return -np.exp(theta[0]) * _softplus(self._log_odds(theta, points.logs))


class TransformedBetaLikelihood(_PowerOfOdds):
    distribution = distributions.TransformedBeta
    names = ("alpha", "tau", "gamma", "scale")
    edges = (*map(edges_of, names[:3]), edges_of("the scale", TO_PARETO))

    def starts(self) -> Sequence[Sequence[float]]:
        power, scale = self._logistic_start()
        return [[0, 0, power, scale], [1, 1, power - 1, scale]]

    def mean_log_density(self, theta: Floats, points: Points) -> Floats:
        alpha, tau = np.exp(theta[:2])
        return self._density_core(theta, points, tau, alpha) - special.betaln(tau, alpha)

    def log_sf(self, theta: Floats, points: Points) -> Floats:
        alpha, tau = np.exp(theta[:2])
        odds = self._log_odds(theta, points.logs)
        below = special.betainc(tau, alpha, special.expit(odds))
        return log_of_tail(below, special.betainc(alpha, tau, special.expit(-odds)))

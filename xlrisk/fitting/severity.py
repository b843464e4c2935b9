"""Maximum likelihood fits of a severity, and their ranking."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from xlrisk import limits
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import Above, Severity, Truncated
from xlrisk.errors import AccuracyError, DomainError, KindError, XlriskError
from xlrisk.fitting import bounded, light_tails, power_tails
from xlrisk.fitting.likelihood import Likelihood
from xlrisk.fitting.newton import Search, maximise
from xlrisk.fitting.observations import Observations

_WITH_BREAKS = {
    "PiecewisePareto": power_tails.ParetoLikelihood,
    "TruncatedPareto": power_tails.TruncatedParetoLikelihood,
}
FAMILIES: dict[str, type[Likelihood]] = {
    "Exponential": light_tails.ExponentialLikelihood,
    "Pareto": power_tails.ParetoLikelihood,
    "GPD": power_tails.GPDLikelihood,
    "Lognormal": light_tails.LognormalLikelihood,
    "Gamma": light_tails.GammaLikelihood,
    "Weibull": light_tails.WeibullLikelihood,
    "Lomax": power_tails.LomaxLikelihood,
    "LogLogistic": power_tails.LogLogisticLikelihood,
    "InverseGaussian": light_tails.InverseGaussianLikelihood,
    "Burr": power_tails.BurrLikelihood,
    "TransformedBeta": power_tails.TransformedBetaLikelihood,
    **_WITH_BREAKS,
    "Beta": bounded.BetaLikelihood,
    "MBBEFD": bounded.MBBEFDLikelihood,
    "Uniform": bounded.UniformLikelihood,
}
USUAL_FAMILIES = tuple(name for name in FAMILIES if name not in (*_WITH_BREAKS, "Beta", "MBBEFD", "Uniform"))
"""These are those for amounts of money without a top, which need no further argument."""

_POLISHING_STEPS = 25
# Past this many losses, following a slope without end on all of them takes seconds.
_WORTH_TRUSTING = 10_000
# Dividing by a smaller probability of passing the threshold would leave no room for the tail above it.
_TINY = 1e-100
# A listing that reaches down to this share of its median is from the ground up.
SLIGHT = 1 / 20
# From here down a GPD's estimates are not normal, even in large samples.
_LEAST_REGULAR_XI = -0.5


class BoundaryError(AccuracyError):
    """The likelihood has no peak: it rises towards an edge of the family."""


@dataclass(frozen=True, eq=False)
class SeverityFit:
    severity: Severity
    """This is the distribution of the losses above the lowest threshold."""
    parameters: dict[str, float]
    covariance: Floats | None
    """It comes from the observed information, and is None where that does not apply, as on a boundary."""
    log_likelihood: float
    parameter_count: int
    count: float
    status: str
    complete_above: float = 0.0

    @property
    def for_pricing(self) -> Severity:
        """Returns the same distribution, which says that it lacks the losses under its threshold."""
        if not self.complete_above:
            return self.severity
        whole = self.severity
        if isinstance(whole, Truncated) and whole.upper == whole.severity.upper:
            whole = whole.severity
        return Above(whole, self.complete_above)

    @property
    def standard_errors(self) -> dict[str, float]:
        if self.covariance is None:
            return {}
        return dict(zip(self.parameters, np.sqrt(self.covariance.diagonal()).tolist(), strict=True))

    @property
    def aic(self) -> float:
        return 2 * (self.parameter_count - self.log_likelihood)

    @property
    def bic(self) -> float:
        return self.parameter_count * math.log(self.count) - 2 * self.log_likelihood


def fit_severity(observed: Observations, family: str, breaks: Sequence[float] = ()) -> SeverityFit:
    """`breaks` are the amounts at which a PiecewisePareto changes its alpha, or a TruncatedPareto's top."""
    with np.errstate(all="ignore"):
        likelihood = _likelihood(observed, family, breaks)
        if observed.grouped and observed.tops.size < len(likelihood.names):
            rule = f"there are too few bands for the {len(likelihood.names)} parameters of a {family}"
            raise DomainError(rule, "losses")
        search = _search(likelihood)
        if search.inverse_curvature is not None:
            return _fit(likelihood, family, search, "converged")
        if search.heading is None:
            raise AccuracyError(f"the {family} fit did not converge; try a family with fewer parameters")
        running = int(np.abs(search.heading).argmax())
        edge = likelihood.edges[running][int(search.heading[running] > 0)]
        point = likelihood.attained_edge(search.heading)
        if point is None:
            raise BoundaryError(
                f"the {family} fit runs off to a boundary: {edge}. Choose another family or threshold"
            )
        value = likelihood.mean_log_likelihood(likelihood.data, point[None]).item()
        return _fit(likelihood, family, Search(point, value), f"on a boundary: {edge}")


def rank_families(
    observed: Observations, families: Iterable[str] = USUAL_FAMILIES, breaks: Sequence[float] = ()
) -> tuple[dict[str, SeverityFit], dict[str, XlriskError]]:
    """Returns the fits from the lowest AIC up, and why each other family has none."""
    fits, failures, families = {}, {}, dict.fromkeys(families)
    if len(breaks) and not families.keys() & _WITH_BREAKS.keys():
        raise DomainError(
            f"only {' and '.join(_WITH_BREAKS)} take them; name one among the families", "breaks"
        )
    for family in families:
        try:
            fits[family] = fit_severity(observed, family, breaks if family in _WITH_BREAKS else ())
        except XlriskError as error:
            failures[family] = error
    # Rounded, so that two names for one model, such as GPD and Lomax, keep their order on any machine.
    best = min((fit.aic for fit in fits.values()), default=0.0)
    return dict(sorted(fits.items(), key=lambda item: round(item[1].aic - best, 5))), failures


def _likelihood(observed: Observations, family: str, breaks: Sequence[float]) -> Likelihood:
    if family not in FAMILIES:
        raise KindError(f"it must be one of {', '.join(FAMILIES)}", "family", family)
    if bool(len(breaks)) != (family in _WITH_BREAKS):
        raise DomainError(
            "a PiecewisePareto needs them, a TruncatedPareto its top, and no other family takes them",
            "breaks",
        )
    if len(breaks) > limits.FIT_BREAKS:
        raise DomainError(f"there are {len(breaks):,}, and the most is {limits.FIT_BREAKS}", "breaks")
    if observed.count == observed.censored.count:
        raise DomainError("every one is censored, so they say nothing of how large a loss can be", "losses")
    amounts = observed.typical.amounts
    one_is_enough = family == "Exponential" or (family == "Pareto" and observed.floor > 0)
    if amounts.max() <= (observed.floor if one_is_enough else amounts.min()) * (1 + 1e-9):
        raise DomainError(f"they do not vary enough for a {family} fit", "losses")
    if len(breaks):
        return _WITH_BREAKS[family](observed, breaks)
    return FAMILIES[family](observed)


def _search(likelihood: Likelihood) -> Search:
    rough = likelihood.rough_data()
    objective = partial(likelihood.mean_log_likelihood, rough)
    searches = [maximise(objective, floats(start)) for start in likelihood.starts()]
    best = max(searches, key=lambda search: search.value + 1e-9 * (search.inverse_curvature is not None))
    if rough is likelihood.data:
        return best
    if best.heading is not None and likelihood.smooth and likelihood.data.exact.size > _WORTH_TRUSTING:
        return best
    exact = maximise(partial(likelihood.mean_log_likelihood, likelihood.data), best.point, _POLISHING_STEPS)
    # The rough search came further, so it knows better where it was going.
    return best if exact.inverse_curvature is None and best.heading is not None else exact


def _fit(likelihood: Likelihood, family: str, search: Search, status: str) -> SeverityFit:
    observed, point = likelihood.observed, search.point
    values = [float(value) for value in likelihood.parameters(point)]
    if search.inverse_curvature is not None:
        # Later digits are the search's noise: a mean of 20 should not read 19.99999999998.
        values = [float(f"{value:.11g}") for value in values]
    thresholds = likelihood.data.truncated
    parameters = dict(zip(likelihood.names, values, strict=True))
    log_passing = likelihood.log_sf(point[:, None, None], thresholds).max() if observed.floor else 0
    if min(np.exp(log_passing), parameters.get("scale", math.inf) / likelihood.unit) < _TINY:
        raise BoundaryError(
            f"the {family} fit is all but on a boundary: its scale, or the share of its losses that reach the "
            f"threshold, is under {_TINY:.0e}. Choose another family, such as Pareto or GPD"
        )
    severity = likelihood.build(values)
    if observed.floor and family not in ("Pareto", *_WITH_BREAKS, "GPD", "Uniform"):
        severity = Truncated(severity, observed.floor)
    covariance = None
    if search.inverse_curvature is not None and parameters.get("xi", 0.0) > _LEAST_REGULAR_XI:
        nudges = 1e-6 * np.eye(point.size)
        above, below = (floats(likelihood.parameters(point[:, None] + side)) for side in (nudges, -nudges))
        slopes = (above - below) / 2e-6
        covariance = slopes @ search.inverse_curvature @ slopes.T / observed.count
    return SeverityFit(
        severity,
        parameters,
        covariance,
        search.value * observed.count - observed.exact.count * math.log(likelihood.unit),
        point.size + likelihood.estimated_origin,
        observed.count,
        status,
        _complete_above(observed),
    )


def _complete_above(observed: Observations) -> float:
    losses = observed.typical
    is_slight = losses.total(floats(losses.amounts * SLIGHT >= observed.floor)) >= losses.count / 2
    return 0.0 if is_slight else observed.floor

"""What the losses above a threshold leave open about their family and parameters, and a few scenarios for it."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from xlrisk import checks
from xlrisk.arrays import Floats
from xlrisk.caching import cached_property
from xlrisk.distributions import Pareto, Severity
from xlrisk.errors import DomainError, KindError
from xlrisk.fitting.body import NO_BODY, split
from xlrisk.fitting.observations import Observations, Points
from xlrisk.fitting.scenarios import Matching, tails_of
from xlrisk.fitting.tail_families import (
    TAIL_FAMILIES,
    AlphaPrior,
    BrokenParetoTail,
    Grid,
    ParetoTail,
    ProportionalHazard,
    TailFamily,
    rounded,
)

USUAL_TAILS = ("Pareto", "GPD", "Lognormal")
_FEWEST_LOSSES = 3
_WORTH_CONDENSING = 20_000
_LEAST_MASS = 1e-12
_DIGITS = 10
"""Logs are rounded to them. Hosts differ in a loss's last digit, which the search for scenarios would magnify."""
_GAUSS_SCENARIOS = 12

_BREAK = 2.5
"""It is the hazard, under the best single Pareto, at which its alpha may change: 8% of losses pass it."""

_RAREST = 1e-5
"""Tails are matched out to the amount that this share of the tail's losses exceed, or else to `_FARTHEST`."""
_FARTHEST = math.log(1e6)
_LAYER_POINTS, _LAYER_WEIGHTS = special.roots_sh_legendre(40)


def market_prior(alpha: float | None, sd: float | None) -> AlphaPrior:
    if alpha is None and sd is None:
        return AlphaPrior()
    if alpha is None or sd is None:
        raise KindError("prior_alpha and prior_sd go together: give both, or neither")
    checks.between("prior_alpha", alpha, 0.1, 20)
    rule = "it must be from a thousandth of prior_alpha up to prior_alpha itself"
    checks.require("prior_sd", sd, lambda x: (x >= alpha / 1000) & (x <= alpha), rule)
    return AlphaPrior((alpha / sd) ** 2, alpha / sd**2)


class SeverityPosterior:
    """It is a grid of severities from all the families.

    A lone family holds from the threshold up. Several are fitted to the largest losses, above a body of the others,
    and the Pareto among them may change its alpha at a break.
    """

    def __init__(self, observed: Observations, families: Sequence[str], prior: AlphaPrior) -> None:
        self.threshold = observed.floor
        checks.positive("threshold", self.threshold)
        for name in families or [""]:
            if name not in TAIL_FAMILIES:
                raise KindError(f"each must be one of {', '.join(TAIL_FAMILIES)}", "families", name)
        if observed.exact.count < (1 if prior.shape else _FEWEST_LOSSES):
            rule = (
                f"the losses above it whose size is known number {observed.exact.count:.0f}. A model needs "
                f"{_FEWEST_LOSSES}, or one with prior_alpha: lower it"
            )
            raise DomainError(rule, "threshold", self.threshold)
        if not self.threshold * (1 + 1e-6) < observed.highest < self.threshold * 1e12:
            rule = "the largest loss must exceed it, and by a factor under 1e12"
            raise DomainError(rule, "threshold", self.threshold)
        self.body = NO_BODY
        exact, censored = (_multiples(one, self.threshold) for one in (observed.exact, observed.censored))
        if len(set(families)) > 1:
            self.body, exact, censored = split(exact, censored)
        self.start_of_tail = self.body.start_of_tail(self.threshold)
        candidates = _candidates(families, _condensed(exact), _condensed(censored), prior)
        self._names, self._families = zip(*candidates, strict=True)
        with np.errstate(all="ignore"):
            grids = [family.grid() for family in self._families]
        shapes, levels, log_masses = map(np.concatenate, zip(*grids, strict=True))
        owners = np.repeat(np.arange(len(grids)), [grid.levels.size for grid in grids])
        if not np.isfinite(peak := log_masses.max()):
            raise DomainError("none of them can describe these losses; add Pareto or GPD", "families")
        log_masses -= peak + math.log(np.exp(log_masses - peak).sum())
        kept = log_masses > math.log(_LEAST_MASS)
        self._owners = owners[kept]
        self._grid = Grid(shapes[kept], levels[kept], log_masses[kept])
        self.masses = np.exp(self._grid.log_masses)
        self._found: dict[float, tuple[list[Severity], list[float]]] = {}

    @property
    def family_weights(self) -> dict[str, float]:
        """The Pareto's includes that of its break."""
        weights = dict.fromkeys(self._names, 0.0)
        for index, name in enumerate(self._names):
            weights[name] += float(self.masses[self._owners == index].sum())
        return weights

    def severity(self, point: int) -> Severity:
        family = self._families[self._owners[point]]
        tail = family.severity(self._grid.shapes[point], self._grid.levels[point], self.start_of_tail)
        return self.body.before(tail, self.threshold)

    def tails(self, logs: Floats) -> Floats:
        """Returns each grid point's row of chances that log(loss / threshold) exceeds these."""
        return self.body.tails(logs).mean(axis=0) * self._within_tail(np.maximum(logs - self.body.end, 0.0))

    def layer_means(self, limit: float, attachment: float) -> tuple[Floats, float]:
        """Returns each grid point's mean loss in a finite layer that starts at the threshold or above.

        With them comes the relative variance that they all share, from the doubt in the body.
        """
        span = math.log1p(limit / attachment)
        # Squares crowd the points towards the attachment, where a light tail has all its mass.
        logs = math.log(attachment / self.threshold) + span * _LAYER_POINTS**2
        tails, widths = self.tails(logs), 2 * span * _LAYER_POINTS * _LAYER_WEIGHTS * np.exp(logs)
        shared = self.body.relative_variance(logs, np.maximum(self.masses @ tails, 1e-300) * widths)
        return tails @ widths * self.threshold, shared

    def scenarios(self, largest_loss: float) -> tuple[list[Severity], list[float]]:
        """Returns a few severities, to be capped at the largest loss, and weights that stand for the whole grid."""
        found = self._found.get(largest_loss) or self._searched(largest_loss)
        self._found = {largest_loss: found}
        return found

    def _searched(self, largest_loss: float) -> tuple[list[Severity], list[float]]:
        family, *others = self._families
        if not others and isinstance(family, ProportionalHazard) and not family.shape_range:
            count, rate = family.gamma(np.zeros((1, 1)))
            levels, weights = _gauss_laguerre(count)
            severities = [family.severity(0.0, level / rate.item(), self.threshold) for level in levels]
        else:
            top = min(max(round(math.log(largest_loss / self.start_of_tail), _DIGITS), 0.0), self._reach)
            matching = Matching(self._families, self._owners, self._grid, self.body, top)
            severities, weights = matching.scenarios(self.threshold)
        shares = [rounded(weight) for weight in weights / weights.sum()]
        # No listing rules out a tail with no mean. A few scenarios could miss it, and price an unlimited cover.
        if math.isinf(largest_loss) and min(one.tail_index for one in severities) > 1:
            return [*severities, Pareto(1.0, self.threshold)], [*shares, _LEAST_MASS]
        return severities, shares

    def _within_tail(self, logs: Floats) -> Floats:
        """It is as `tails`, for a loss that is in the tail, and from its start."""
        return tails_of(self._families, self._owners, self._grid.shapes, self._grid.levels, logs)

    @cached_property
    def _reach(self) -> float:
        """Returns the log of the multiple of the tail's start that `_RAREST` of its losses exceed."""
        logs = _FARTHEST * 0.5 ** np.arange(16.0, -1, -1)
        hazards = -np.log(np.clip(self.masses @ self._within_tail(logs), 1e-300, 1 - 1e-12))
        return math.exp(np.interp(math.log(-math.log(_RAREST)), np.log(hazards), np.log(logs)))


def _candidates(
    names: Sequence[str], exact: Points, censored: Points, prior: AlphaPrior
) -> list[tuple[str, TailFamily]]:
    """All start equally likely. The broken Pareto counts under the Pareto's name."""
    found = [(name, TAIL_FAMILIES[name](exact, censored, prior)) for name in dict.fromkeys(names)]
    if len(found) > 1 and "Pareto" in names:
        count, rate = ParetoTail(exact, censored, prior).gamma(np.zeros((1, 1)))
        found.append(("Pareto", BrokenParetoTail(exact, censored, prior, _BREAK * rate.item() / count)))
    return found


def _multiples(points: Points, threshold: float) -> Points:
    return Points(np.exp(np.log(points.amounts / threshold).round(_DIGITS)), points.weights)


def _condensed(points: Points) -> Points:
    return points.condensed() if points.size > _WORTH_CONDENSING else points


def _gauss_laguerre(shape: float) -> tuple[Floats, Floats]:
    """Returns Gauss's rule for a gamma, by Golub and Welsch's matrix: scipy's overflows past a shape of 171."""
    order = np.arange(_GAUSS_SCENARIOS)
    beside = np.sqrt(order[1:] * (order[1:] + shape - 1))
    points, vectors = np.linalg.eigh(np.diag(2 * order + shape) + np.diag(beside, -1))
    return points, vectors[0] ** 2

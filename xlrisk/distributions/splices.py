"""Severities cut from others: truncated, spliced and piecewise Pareto."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import checks, limits
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions.continuous import Continuous
from xlrisk.distributions.mixture import Mixture
from xlrisk.distributions.numerics import quietly, steps
from xlrisk.distributions.pareto import Pareto
from xlrisk.distributions.pareto_pieces import leading_to
from xlrisk.distributions.severity import Equivalent, Severity
from xlrisk.errors import DomainError, KindError

_LEAST_PROBABILITY = 1e-250  # The tail of such a part can still fall 1e50-fold before it underflows.


@dataclass(frozen=True)
class Truncated(Equivalent):
    """It is X given lower < X ≤ upper. `upper` is lowered to the top of the support, which changes nothing.

    >>> f"{Truncated(Pareto(alpha=2, threshold=100), lower=500).mean:.2f}"
    '1000.00'
    """

    severity: Severity
    lower: float = 0.0
    upper: float = math.inf

    def __post_init__(self) -> None:
        checks.non_negative("lower", self.lower)
        if not self.upper > self.lower:
            raise DomainError(f"it must be above lower, {self.lower:.12g}", "upper", self.upper)
        _require_losses("severity", self.severity, self.lower, self.upper)
        object.__setattr__(self, "upper", self.equivalent.upper)

    @cached_property
    def equivalent(self) -> Severity:
        return self.severity.conditioned(self.lower, self.upper)

    @property
    def complete_above(self) -> float:
        return self.severity.complete_above and max(self.severity.complete_above, self.lower)


class Above(Truncated):
    """It is X given X > lower, where smaller losses occur too but are not known.

    >>> from xlrisk.distributions import Scaled
    >>> Scaled(Above(Pareto(alpha=2, threshold=100), lower=100), 1.5).complete_above
    150.0
    """

    @property
    def complete_above(self) -> float:
        return max(self.severity.complete_above, self.lower)


@dataclass(frozen=True)
class Splice(Equivalent):
    """It is the body given X ≤ threshold, and the tail given X > threshold.

    The tail has the probability `tail_prob`: if omitted, that of the body's losses above the threshold.

    >>> from xlrisk.distributions import Uniform
    >>> f"{Splice(Uniform(0, 100), Pareto(2, 100), threshold=100, tail_prob=0.1).mean:.2f}"
    '65.00'
    """

    body: Severity
    tail: Severity
    threshold: float
    tail_prob: float | None = None

    def __post_init__(self) -> None:
        checks.non_negative("threshold", self.threshold)
        if self.tail_prob is not None:
            checks.fraction("tail_prob", self.tail_prob)
        elif not self.body.sf(self.threshold) > 0:
            rule = "the body has no loss above it to give the tail its probability: give tail_prob"
            raise DomainError(rule, "threshold", self.threshold)
        for side in self._sides:
            _require_losses(*side)
        # Nearly always a threshold that was changed in one place and not the other.
        if not self.tail.atoms[0].size and (start := float(self.tail.quantile(0.0))) > self.threshold * (
            1 + 1e-9
        ):
            rule = f"the tail starts only at {start:.12g}, which leaves a gap: splice there, or fit the tail from here"
            raise DomainError(rule, "threshold", self.threshold)

    @property
    def complete_above(self) -> float:
        """With no weight on the body, it says that no loss is smaller."""
        return 0.0 if self.tail_prob == 1 else min(self.body.complete_above, self.threshold)

    @property
    def _sides(self) -> dict[tuple[str, Severity, float, float], float]:
        """Returns the probability of each side that has any, by its name, severity and ends."""
        if self.tail_prob is None:
            weights = [float(self.body.cdf(self.threshold)), float(self.body.sf(self.threshold))]
        else:
            weights = [1 - self.tail_prob, self.tail_prob]
        sides = [("body", self.body, -1.0, self.threshold), ("tail", self.tail, self.threshold, math.inf)]
        return {side: weight for side, weight in zip(sides, weights, strict=True) if weight > 0}

    @cached_property
    def equivalent(self) -> Severity:
        if self.tail_prob is None and isinstance(self.body, PiecewisePareto) and self.body.is_one_curve:
            tail = self.tail.conditioned(self.threshold, math.inf)
            if isinstance(tail, Continuous) and tail.bottom == self.threshold:
                return leading_to(tail, self.body.alphas, self.body.thresholds)
        parts = [severity.conditioned(lower, upper) for _, severity, lower, upper in self._sides]
        return Mixture(parts, list(self._sides.values())) if len(parts) > 1 else parts[0]


@dataclass(frozen=True, init=False)
class PiecewisePareto(Equivalent):
    """The tail is continuous. It starts at the first threshold, and falls with each alpha from its threshold.

    >>> f"{PiecewisePareto(alphas=[1, 2], thresholds=[100, 200]).sf(400):.4f}"
    '0.1250'
    """

    alphas: tuple[float, ...]
    thresholds: tuple[float, ...]

    def __init__(self, alphas: ArrayLike, thresholds: ArrayLike) -> None:
        indices, starts = floats(alphas).ravel(), floats(thresholds).ravel()
        if indices.size != starts.size:
            raise KindError(
                f"there must be one for each threshold: {starts.size}, not {indices.size}", "alphas"
            )
        checks.between("the number of thresholds", starts.size, 1, limits.SEVERITY_PIECES)
        checks.non_negative("alphas", indices)
        checks.positive("the last alpha", float(indices[-1]))
        checks.positive("thresholds", starts)
        if (steps(starts) <= 0).any():
            raise DomainError("each must be above the one before", "thresholds")
        object.__setattr__(self, "alphas", tuple(indices.tolist()))
        object.__setattr__(self, "thresholds", tuple(starts.tolist()))

    @cached_property
    @quietly
    def is_one_curve(self) -> bool:
        """Says that no piece is empty of losses: none is flat, and none is too far out to be reached."""
        hazard = float(floats(self.alphas[:-1]) @ steps(np.log(self.thresholds)))
        return min(self.alphas) > 0 and hazard < -math.log(_LEAST_PROBABILITY)

    @cached_property
    @quietly
    def equivalent(self) -> Severity:
        if self.is_one_curve:
            return leading_to(Pareto(self.alphas[-1], self.thresholds[-1]), self.alphas, self.thresholds)
        ends = (*self.thresholds[1:], math.inf)
        hazards = floats(self.alphas) * np.log(floats(ends) / self.thresholds)
        masses = np.exp(-np.append(0.0, hazards[:-1].cumsum())) * -np.expm1(-hazards)
        pieces = zip(self.alphas, self.thresholds, ends, masses, strict=True)
        parts = [Pareto(alpha, low).conditioned(low, high) for alpha, low, high, mass in pieces if mass > 0]
        return Mixture(parts, masses[masses > 0])

    @property
    def peaks(self) -> tuple[Floats, Floats]:
        if self.is_one_curve:
            return self.equivalent.peaks
        pieces = zip(self.alphas, self.thresholds, strict=True)
        places, widths = zip(*(Pareto(alpha, low).peaks for alpha, low in pieces if alpha), strict=True)
        return np.concatenate(places), np.concatenate(widths)


def _require_losses(name: str, severity: Severity, lower: float, upper: float) -> None:
    if not severity.between(lower, upper) > _LEAST_PROBABILITY:
        sides = [f"above {lower:,.12g}"] * (lower >= 0) + [f"up to {upper:,.12g}"] * (upper < math.inf)
        raise DomainError(f"it has no losses {' and '.join(sides)}, or too few to work with", name)

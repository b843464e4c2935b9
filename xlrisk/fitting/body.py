"""The smaller losses of a long listing, which follow their own curve so that they cannot dictate the tail.

Amounts are multiples of the threshold, and `logs` are their logs.
"""

import math
from dataclasses import dataclass

import numpy as np

from xlrisk.arrays import Floats, floats
from xlrisk.distributions import Pareto, PiecewisePareto, Severity, Splice
from xlrisk.fitting.observations import Points
from xlrisk.fitting.tail_families import rounded

TAIL_LOSSES = 100
"""They fix an alpha to a tenth. With many more, a family's misfit to a real listing can outgrow that doubt."""
_HAZARD_OF_A_PIECE = 0.35
_MOST_PIECES = 10
_EVENNESS = 0.25
"""The knots move this far from even steps in rank to even steps in the log, so that equal losses cannot merge them."""
_LEAST_ALPHA = 1e-6
_EITHER_WAY = np.array([-1.0, 1.0])
"""These equally likely scores stand for a standard normal one."""


@dataclass(frozen=True, eq=False)
class Body:
    """It is a piecewise Pareto through Kaplan and Meier's curve, from the threshold to the start of the tail."""

    knots: Floats
    hazards: Floats
    """They are −log sf at the knots."""
    variances: Floats
    """They are Greenwood's, of the hazards."""

    @property
    def end(self) -> float:
        return float(self.knots[-1])

    def tails(self, logs: Floats, scores: Floats = _EITHER_WAY) -> Floats:
        """Returns a row for each score, of the chances of passing these amounts, or the end if that comes first."""
        return np.exp(-np.multiply.outer(1 + self._doubt * scores, np.interp(logs, self.knots, self.hazards)))

    @property
    def _doubt(self) -> float:
        """Returns the relative standard error of the last hazard. A score stretches all by so many of those."""
        return min(math.sqrt(self.variances[-1]) / self.hazards[-1], 0.5) if self.end else 0.0

    def relative_variance(self, logs: Floats, areas: Floats) -> float:
        """Returns the doubt that the curve leaves in a sum of areas under it, which lie at these amounts."""
        shares, variances = areas / areas.sum(), np.interp(logs, self.knots, self.variances)
        return float(shares @ np.minimum.outer(variances, variances) @ shares)

    def start_of_tail(self, threshold: float) -> float:
        return rounded(threshold * math.exp(self.end)) if self.end else threshold

    def before(self, tail: Severity, threshold: float, score: float = 0.0) -> Severity:
        """Returns the severity of all the losses, given that of those in the tail."""
        if not self.end:
            return tail
        slopes = np.maximum(
            (1 + self._doubt * score) * np.diff(self.hazards) / np.diff(self.knots), _LEAST_ALPHA
        )
        alphas = [rounded(slope) for slope in slopes]
        starts = [threshold, *(rounded(threshold * math.exp(knot)) for knot in self.knots[1:-1])]
        if isinstance(tail, Pareto):
            return PiecewisePareto([*alphas, tail.alpha], [*starts, tail.threshold])
        if isinstance(tail, PiecewisePareto):
            return PiecewisePareto([*alphas, *tail.alphas], [*starts, *tail.thresholds])
        return Splice(PiecewisePareto(alphas, starts), tail, self.start_of_tail(threshold))


NO_BODY = Body(np.zeros(1), np.zeros(1), np.zeros(1))


def split(exact: Points, censored: Points) -> tuple[Body, Points, Points]:
    """Returns the body, and the exact and censored losses of the tail as multiples of its start.

    The tail starts at a loss, and so moves with the losses without a jump. Each exact loss must count once.
    """
    if exact.size <= TAIL_LOSSES:
        return NO_BODY, exact, censored
    amounts = np.sort(exact.amounts)
    smaller, larger = amounts[:-TAIL_LOSSES], amounts[-TAIL_LOSSES:]
    start = smaller[-1]
    # Where a heap of equal losses fills the body or the tail, no curve can be drawn through it.
    if not 1 + 1e-6 < start < larger[-1] / (1 + 1e-6):
        return NO_BODY, exact, censored
    still_open = np.append(censored.weights[::-1].cumsum()[::-1], 0.0)[censored.amounts.searchsorted(smaller)]
    at_risk = exact.size - np.arange(smaller.size) + still_open
    beyond = censored.amounts > start
    in_tail = Points(censored.amounts[beyond] / start, censored.weights[beyond])
    return _through(np.log(smaller), at_risk), Points(larger / start), in_tail


def _through(logs: Floats, at_risk: Floats) -> Body:
    """Takes the ascending losses, and how many were known to be at least as large as each."""
    rises = -np.log1p(-1 / at_risk)
    hazards, end = rises.cumsum(), logs[-1]
    pieces = min(math.ceil(math.log1p(logs.size / TAIL_LOSSES) / _HAZARD_OF_A_PIECE), _MOST_PIECES)
    shares = np.arange(1, pieces) / pieces
    inner = (1 - _EVENNESS) * np.interp(shares * hazards[-1], hazards, logs) + _EVENNESS * shares * end
    knots = np.concatenate(([0.0], inner, [end]))
    # The curve is averaged around each knot, so that it does not jump as a loss passes one.
    windows = np.minimum(np.diff(knots)[:-1], np.diff(knots)[1:]) / 2
    passed = [
        np.clip(0.5 + (knot - logs) / window, 0, 1) for knot, window in zip(inner, windows, strict=True)
    ]

    def at_knots(increments: Floats) -> Floats:
        return floats([0.0, *(share @ increments for share in passed), increments.sum()])

    return Body(knots, at_knots(rises), at_knots(1 / (at_risk * (at_risk - 1))))

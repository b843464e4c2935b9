"""The smaller losses of a listing, which follow their own curve so that they cannot dictate the tail.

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
_FEWEST_LEFT = 5
_SAME = 1 + 1e-6
"""Losses within this factor are equal."""
_STARK = 5.0
_LEAST_GAIN = 8.0
"""A heap or a gap changes the alpha by a stark factor, and adds this much to the log likelihood."""
_STRAYS = 0.1
"""A gap may hold this share of the losses. A higher one could leave a tail of a few that are close by chance."""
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
        return np.exp(self.log_tails(logs, scores))

    def log_tails(self, logs: Floats, scores: Floats) -> Floats:
        return -np.multiply.outer(1 + self._doubt * scores, np.interp(logs, self.knots, self.hazards))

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

    Each exact loss must count once.
    """
    amounts = np.sort(exact.amounts)
    start = _start_of_tail(amounts, censored)
    if start <= _SAME:
        return NO_BODY, exact, censored
    smaller, larger = amounts[amounts <= start], amounts[amounts > start]
    still_open = np.append(censored.weights[::-1].cumsum()[::-1], 0.0)[censored.amounts.searchsorted(smaller)]
    at_risk = exact.size - np.arange(smaller.size) + still_open
    beyond = censored.amounts > start
    in_tail = Points(censored.amounts[beyond] / start, censored.weights[beyond])
    return _through(np.log(smaller), at_risk, math.log(start)), Points(larger / start), in_tail


def _start_of_tail(amounts: Floats, censored: Points) -> float:
    """Takes the ascending losses. It is the one under the largest hundred, unless that is at a heap or a gap."""
    start = float(amounts[-TAIL_LOSSES - 1]) if amounts.size > TAIL_LOSSES else 1.0
    above = amounts[amounts > start * _SAME]
    if above.size < _FEWEST_LEFT:
        # No family could be fitted to so few alone.
        return 1.0
    if np.count_nonzero(amounts >= start / _SAME) > above.size + 1:
        # Equal losses stay together. If they were rounded, they stand for all up to halfway to the next.
        start = math.sqrt(start * above[0])
    return _past_heap_or_gap(start, above, censored)


def _past_heap_or_gap(start: float, amounts: Floats, censored: Points) -> float:
    """Moves the start past losses that are far too crowded, or too sparse, to belong with the larger ones.

    A family would bend to them, and carry that bend into the far tail.
    """
    last = np.flatnonzero(amounts[1:] > amounts[:-1] * _SAME)
    last = last[last < amounts.size - _FEWEST_LEFT]
    if not last.size:
        return start
    # A gap ends at a loss, and a heap halfway to the next.
    cuts = np.append(amounts[last], np.sqrt(amounts[last] * amounts[last + 1]))
    counts, ends_gap = np.tile(last + 1, 2), np.arange(cuts.size) < last.size
    ends, some = np.log(np.append(cuts, math.inf) / start)[:, None], censored.condensed()
    exposures = np.minimum(np.log(amounts / start), ends).sum(axis=1)
    exposures += some.total(np.clip(some.logs - math.log(start), 0.0, ends))
    shares = np.clip(exposures[:-1] / exposures[-1], 1e-12, 1 - 1e-12)
    # These are the alphas under and above each cut, as multiples of the one alpha of all the losses.
    under, above = counts / amounts.size / shares, (1 - counts / amounts.size) / (1 - shares)
    gains = counts * np.log(under) + (amounts.size - counts) * np.log(above)
    is_gap = (above > _STARK * under) & (counts <= 1 + _STRAYS * amounts.size)
    gains[~np.where(ends_gap, is_gap, under > _STARK * above)] = 0.0
    return float(cuts[gains.argmax()]) if gains.max() > _LEAST_GAIN else start


def _through(logs: Floats, at_risk: Floats, end: float) -> Body:
    """Takes the ascending losses, and how many were known to be at least as large as each."""
    rises = -np.log1p(-1 / at_risk)
    hazards = rises.cumsum()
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

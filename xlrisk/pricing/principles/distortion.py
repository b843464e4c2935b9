"""Premiums that weigh the tail: the area under g(P(X > x)) for a concave g, and the TVaR.

Only layer means are asked for, so a step in the tail does no harm. A cell's mean chance gives an upper bound on its
area, by Jensen's inequality, and its neighbours' give a lower one. Cells are split until the bounds meet.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from xlrisk import work
from xlrisk.aggregate import Aggregate
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import LossDistribution, Severity
from xlrisk.errors import AccuracyError
from xlrisk.numerics import ABSOLUTE, RELATIVE, ROUNDING
from xlrisk.pricing.principles.expectation import MOST_NODES, first_edges, local_indices, upper_nodes

Curve = Callable[[Floats], Floats]
DISTORTIONS: dict[str, Callable[[Floats, float], Floats]] = {
    "wang": lambda logs, a: special.log_ndtr(special.ndtri_exp(logs) + a),
    "proportional_hazard": lambda logs, a: a * logs,
    "dual": lambda logs, a: np.where(
        logs < -200, logs + math.log(a), np.log(-np.expm1(a * np.log1p(-np.exp(logs))))
    ),
}
"""Each gives log g from the log of a chance, since a heavy tail counts where chances underflow."""

_SAMPLED_CELLS, _SAMPLED_TAIL = 1e-4, 1e-2
"""These tolerances are for a simulated total, whose sampling error is about the second."""
_FAR_SHARE = RELATIVE / 5
"""The errors of far stop loss premiums may add this share of the mean, so those need few digits of their own."""
_FEWEST_YEARS = 10
_STEP = 0.05
_FAR_LOGS = np.exp(np.arange(-35, 25, _STEP))


def tvar(risk: LossDistribution, probability: float) -> float:
    if isinstance(risk, Aggregate):
        return float(risk.tvar(probability))
    quantile = float(risk.quantile(probability))
    return quantile + float(risk.layer_moment(math.inf, quantile)) / (1 - probability)


def distorted_mean(risk: LossDistribution, name: str, parameter: float) -> float:
    """The premium must exist, and the risk must not be a constant."""

    def log_g(logs: Floats) -> Floats:
        work.add(np.size(logs))
        with np.errstate(divide="ignore"):
            return DISTORTIONS[name](logs, parameter)

    def g(chances: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.exp(log_g(np.log(np.clip(chances, 0, 1))))

    if isinstance(risk, Severity) and risk.continuous_mass == 0:
        amounts, masses = risk.atoms
        return float(np.diff(amounts, prepend=0) @ g(masses[::-1].cumsum()[::-1]))
    years = risk.engine.accuracy(0.0).points if isinstance(risk, Aggregate) and risk.is_simulated else 0
    nodes, beyond, doubt = _reach(risk, log_g, g, years)
    tolerance = _SAMPLED_CELLS if years else RELATIVE / 2
    premium = beyond + _area(risk, first_edges(risk, nodes), g, beyond, tolerance)
    if not doubt <= (_SAMPLED_TAIL if years else RELATIVE) * premium < math.inf:
        raise _not_reached(years > 0)
    return premium


def _reach(risk: LossDistribution, log_g: Curve, g: Curve, years: int) -> tuple[Floats, float, float]:
    """Returns nodes as far as the tail must be followed, the area beyond them, and how far that may be off."""
    nodes = upper_nodes(risk, 1)
    # A severity is cheap and exact far out, so all of it is seen. An aggregate is followed in steps.
    block, noise = (nodes.size, 0.0) if isinstance(risk, Severity) else (4, ROUNDING * risk.mean)
    premiums = np.empty(0)
    while True:
        seen = nodes[: premiums.size + block]
        premiums = np.append(premiums, risk.layer_moment(math.inf, seen[premiums.size :]))
        is_last = (premiums <= max(1e3 * noise, 1e-280 * risk.mean)) | (seen == nodes[-1])
        if not noise and math.isfinite(risk.tail_index):  # A tail that stays a Pareto's needs no more cells.
            unsettled = (np.abs(local_indices(seen, premiums) - risk.tail_index) > 1e-10) & ~is_last[1:]
            is_last[np.flatnonzero(unsettled).max(initial=0) + 2 :] = True
        if years:
            is_last |= risk.sf(seen) * years < _FEWEST_YEARS
        end = max(int(is_last.argmax()) + 1, 2) if is_last.any() else seen.size
        top, premium = float(seen[end - 1]), max(float(premiums[end - 1]), 0.0)
        if top >= risk.upper:
            return seen[:end], 0.0, 0.0
        # Two extrapolations must agree: at the pace at which the tail has just fallen, and at its final one.
        local = min(float(local_indices(seen[:end], premiums[:end])[-1]), 1e6)
        first, second = (risk.tail_index, local) if math.isfinite(risk.tail_index) else (local, 2 * local)
        room = risk.upper - top
        most = room * float(g(floats((premium + noise) / room))) if math.isfinite(room) else math.inf
        beyond = min(_pareto_area(log_g, top, premium, first), most)
        others = (_pareto_area(log_g, top, premium, second), _pareto_area(log_g, top, premium + noise, local))
        doubt = max(abs(min(other, most) - beyond) for other in others)
        if is_last.any() or (max(doubt, beyond if math.isfinite(room) else 0) <= RELATIVE / 4 * risk.mean):
            return seen[:end], beyond, doubt


def _pareto_area(log_g: Curve, top: float, premium: float, index: float) -> float:
    """Returns the area above `top` under a Pareto tail that has this stop loss premium."""
    if not premium:
        return 0.0
    if index <= 1:
        return math.inf
    chances = np.minimum(math.log(index - 1) + math.log(premium) - math.log(top) - index * _FAR_LOGS, 0)
    with np.errstate(over="ignore"):
        return top * _STEP * float(_FAR_LOGS @ np.exp(_FAR_LOGS + log_g(chances)))


def _area(risk: LossDistribution, edges: Floats, g: Curve, beyond: float, tolerance: float) -> float:
    while edges.size <= MOST_NODES:
        widths, chances = np.diff(edges), _mean_chances(risk, edges, g)
        heights = g(chances)
        before, after = np.append(1.0, chances[:-1]), np.append(chances[1:], 0.0)
        share = np.divide(chances - after, before - after, out=np.ones(widths.size), where=before > after)
        chord = np.clip(share, 0, 1) * np.append(1.0, heights[:-1])
        chord += np.clip(1 - share, 0, 1) * np.append(heights[1:], 0.0)
        gaps, area = widths * np.maximum(heights - chord, 0), float(widths @ heights)
        allowed = tolerance * (area + beyond)
        if gaps.sum() <= allowed:
            return area - gaps.sum() / 12  # This is the share of the gap by which a smooth tail falls short.
        # A gap falls with the square of the number of parts.
        roots = np.cbrt(gaps)
        parts = np.clip(np.ceil(roots * math.sqrt(1.5 * roots.sum() / allowed)), 1, 8).astype(int)
        place = np.arange(parts.sum()) - np.repeat(parts.cumsum() - parts, parts)
        starts = np.repeat(edges[:-1], parts) + place * np.repeat(widths / parts, parts)
        edges = np.unique(np.append(starts, edges[-1]))
    raise _not_reached(tolerance > RELATIVE)


def _mean_chances(risk: LossDistribution, edges: Floats, g: Curve) -> Floats:
    """The premium is a mixture of TVaRs, so it errs no more than the stop loss premiums do, if they are convex.

    Each narrow layer of an aggregate would need far finer grids for the same relative error.
    """
    widths = np.diff(edges)
    if not isinstance(risk, Aggregate) or risk.is_simulated:
        return risk.layer_moment(widths, edges[:-1]) / widths
    from scipy.optimize import isotonic_regression

    # An error in the premiums adds most to the area if it is spread evenly, since g is concave.
    errors = risk.mean * np.geomspace(ABSOLUTE, _FAR_SHARE, 32)
    allowed = errors[edges[-1] * g(errors / edges[-1]) <= _FAR_SHARE * risk.mean].max(initial=errors[0])
    slopes = -np.diff(risk.engine.precise_stop_loss(edges, np.full(edges.size, allowed))) / widths
    return np.clip(isotonic_regression(slopes, weights=widths, increasing=False).x, 0, 1)


def _not_reached(is_sampled: bool) -> AccuracyError:
    cause = "too few of the simulated years" if is_sampled else "a tail too far out to be found to 1e-6"
    return AccuracyError(f"this premium rests on {cause}; limit the cover, or take a milder parameter")

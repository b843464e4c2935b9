"""Ruin at any time, ever, when losses arrive as a Poisson process and the premium comes in evenly.

With q the expected loss over the premium, and H the distribution whose density is P(X > x) / E X,

    ψ(u) = q (1 − H(u)) + q ∫ ψ(u − x) dH(x), over x from 0 to u.

ψ is taken as linear between grid points and integrated exactly against H. That needs the losses only up to u,
so a heavy tail costs nothing.
"""

import math
from contextlib import suppress

import numpy as np
from scipy.fft import next_fast_len

from xlrisk import checks, limits
from xlrisk.aggregate.engines.adaptive.grid import Grid
from xlrisk.arrays import Floats
from xlrisk.distributions import LossDistribution, Severity
from xlrisk.errors import AccuracyError, DomainError, InfiniteError
from xlrisk.numerics import ABSOLUTE, RELATIVE, crossing, doublings, refine

_FEWEST_CELLS = 256
_MARGIN = 4  # Kinks and atoms between the points make the error fall irregularly.


def ultimate_ruin(capital: float, premium: float, expected_count: float, severity: Severity) -> float:
    """The premium and the count are for the same length of time."""
    checks.non_negative("capital", capital)
    checks.positive("premium", premium)
    if not expected_count:
        return 0.0
    loss_ratio = expected_count * severity.mean / premium
    if not (0 < loss_ratio < 1 and capital):
        return min(loss_ratio, 1.0)
    on_grids = (
        _on_grid(severity, loss_ratio, capital, n) for n in doublings(_FEWEST_CELLS, limits.GRID_CELLS)
    )
    ruin = refine(
        on_grids, lambda value: np.maximum(RELATIVE / _MARGIN * value, ABSOLUTE), "the ruin probability"
    )
    return max(ruin.value.item(), 0.0)


def _on_grid(severity: Severity, loss_ratio: float, capital: float, cells: int) -> Floats:
    grid = Grid(capital / cells, 0, next_fast_len(cells + 1, real=True))
    points = np.arange(grid.cells + 1.0) * grid.span
    # Far out, each unlimited layer would need its own quadrature over the whole tail.
    layers = severity.layer_moment(np.append(np.full(grid.cells, grid.span), math.inf), points)
    tail = layers[::-1].cumsum()[::-1] / severity.mean
    cell_means = tail[1:] + severity.layer_moment(grid.span, points[:-1], 2) / (2 * grid.span * severity.mean)
    # The integral ends at u, so the point there, where ψ is q, has only the left half of its weight.
    known = loss_ratio * (tail[:-1] - loss_ratio * (tail[:-1] - cell_means))
    renewal = 1 - loss_ratio + loss_ratio * grid.one_minus_z * grid.transform(cell_means)
    return grid.invert(grid.transform(known) / renewal)[[cells]]


_FARTHEST = 1e17
"""The adjustment coefficient is sought within this factor of the one that the variance suggests."""


def adjustment_coefficient(total: LossDistribution, premium: float) -> float:
    """Returns the R above 0 with E exp(R S) = exp(R premium), or infinity if S never exceeds the premium."""
    checks.positive("premium", premium)
    if total.upper <= premium:
        return math.inf
    if not premium > total.mean:
        rule = f"it must be above the expected loss of {total.mean:.12g}, or ruin is certain"
        raise DomainError(rule, "premium", premium)
    rate = lundberg_exponent(total, premium)
    if not rate or math.isinf(total.log_mgf(rate * (1 + 1e-9))):
        rule = "the tail is too heavy for an adjustment coefficient to exist; cap the losses"
        raise InfiniteError(rule, "severity")
    return rate


def lundberg_exponent(total: LossDistribution, premium: float) -> float:
    """Returns the largest R with E exp(R S) ≤ exp(R premium), which is 0 for a heavy tail.

    It is the adjustment coefficient where there is one, and Lundberg's inequality holds with it either way.
    """
    guess = 2 * (premium - total.mean) / total.variance
    with suppress(AccuracyError):
        if not guess or all(math.isinf(total.log_mgf(rate)) for rate in (guess, guess / _FARTHEST)):
            return 0.0
    below, failures = 0.0, {}

    def overshoot(rate: float) -> float:
        nonlocal below
        try:
            value = min(total.log_mgf(rate) / (rate * premium), 2.0) - 1
        except AccuracyError as error:
            # The root may lie below a rate that is out of reach, but each failure is slow.
            if below > 0.9 * rate or rate < 1e-3 * guess:
                raise
            value, failures[rate] = 1.0, error
        below = max(below, rate) if value < 0 else below
        return value

    rate = crossing(overshoot, guess, guess / _FARTHEST, guess * _FARTHEST)
    if failures and min(failures) < rate * (1 + RELATIVE):
        raise failures[min(failures)]
    if rate == guess * _FARTHEST:
        raise AccuracyError("the premium is too near the largest possible claims to solve for")
    return rate if rate > guess / _FARTHEST else 0.0

"""Quantiles within one window: found on its curve, then proved from the errors on either side."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT
from xlrisk.aggregate.engines.adaptive.window import Stage, Window
from xlrisk.arrays import Floats
from xlrisk.numerics import ABSOLUTE, RELATIVE, error_of

_FIRST_CUTS = np.linspace(0, 1, 129)  # They are as close as the points of the coarsest cubic grid.
_EVEN_CUTS = np.linspace(0, 1, 9)  # Each round narrows a bracket eightfold at least.
# These shares of a bracket lie on both sides of the secant's root, whose error may be of any size.
_NEAR = np.concatenate([-(10.0 ** -np.arange(1.5, 8, 0.75)), 10.0 ** -np.arange(1.5, 8, 0.75)])
THREE_GRIDS_MARGIN = 3  # In 2,000 trials, three grids understated a quantile's error by up to half.
_MOST_ROUNDS = 24  # Eightfold so often is past the last digit of a float.


class Readable(Protocol):
    """It is a `Stage`, or several that are read as one."""

    @property
    def window(self) -> Window: ...

    def estimate(self, amount: Floats, order: int) -> Floats: ...

    def resolves(self, amount: Floats, aim: float) -> NDArray[np.bool_] | bool: ...


def search(stage: Readable, tail: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Returns the amounts with these tails, infinite past the window, and whether each holds to the tolerance."""
    window, smaller = stage.window, np.minimum(tail, 1 - tail)
    # A tail that meets an atom's step exactly, as 0.1 does after 0.9, must not slip past it by rounding.
    target = tail + (4e-13 * smaller + 2e-16)

    def sf(amount: Floats) -> Floats:
        return stage.estimate(amount.ravel(), 0)[0].reshape(amount.shape)

    cuts = window.floor + (window.top - window.floor) * _FIRST_CUTS
    values = sf(cuts)
    inside = (values[-1] <= target) & np.isfinite(values).all()
    amounts = np.full(tail.size, np.inf)
    holds = np.zeros(tail.size, bool)
    if not inside.any():
        return amounts, holds
    target, smaller = target[inside], smaller[inside]
    # From the top down, since a bulk far narrower than the span makes the curve ring near the floor.
    after = np.maximum(-(values[::-1] > target[:, None]).argmax(axis=1) % cuts.size, 1)
    bracket = np.array([cuts[after - 1], cuts[after], values[after - 1], values[after]])
    found = _narrowed(sf, bracket, target, smaller, window)
    amounts[inside] = found

    reach = window.content.aim if window.content.stepped else RELATIVE * 0.9
    sides = np.concatenate([np.maximum(found * (1 - reach), window.floor), found * (1 + reach)])
    estimate = stage.estimate(np.minimum(sides, window.top), 0)
    is_first = isinstance(stage, Stage) and stage.curves and len(stage.curves.grids) == 3
    error = error_of(estimate) * (THREE_GRIDS_MARGIN if is_first else 1)
    (left, right), (left_error, right_error) = estimate[0].reshape(2, -1), error.reshape(2, -1)
    slack = np.minimum(ABSOLUTE, 1e-9 * smaller)
    proved = (left - left_error + slack > target) & (right + right_error - slack <= target)
    holds[inside] = proved | stage.resolves(found, reach)
    return amounts, holds


def _narrowed(
    sf: Callable[[Floats], Floats], bracket: Floats, target: Floats, smaller: Floats, window: Window
) -> Floats:
    """Cuts each bracket evenly, for a jump, and ever closer round its secant point, for a smooth stretch."""
    content = window.content
    lattice, smooth = content.lattice, not (content.exact or content.lattice or content.piece)
    for _ in range(_MOST_ROUNDS):
        low, high, above, below = bracket
        width, drop = high - low, above - below
        # A tail is nearer to a straight line on a log scale.
        passed, whole = np.log1p(np.maximum([above - target, drop], 0) / np.maximum([target, below], 1e-300))
        share = np.minimum(passed / np.maximum(whole, 1e-300), 1)
        if smooth:
            # The secant is off by about an eighth of the width times the relative drop.
            jumps, wide = np.zeros(width.size, bool), width * drop > 3e-8 * high * smaller
        else:
            jumps = drop > 1e-4 * smaller
            wide = width > np.maximum(np.where(jumps, 4e-16, 1e-7) * high, lattice / 2)
        rows = np.flatnonzero(wide & (high > window.bottom / 64))
        if not rows.size:
            break
        shares = np.empty((rows.size, _EVEN_CUTS.size + _NEAR.size))
        shares[:, : _EVEN_CUTS.size] = _EVEN_CUTS
        shares[:, _EVEN_CUTS.size :] = np.minimum(np.maximum(share[rows, None] + _NEAR, 0), 1)
        shares.sort()
        cuts = low[rows, None] + width[rows, None] * shares
        cuts[:, -1] = high[rows]
        values = sf(cuts)
        reached = values <= target[rows, None]
        reached[:, 0], reached[:, -1] = False, True
        each, after = np.arange(rows.size), reached.argmax(axis=1)
        bracket[:, rows] = (
            cuts[each, after - 1],
            cuts[each, after],
            values[each, after - 1],
            values[each, after],
        )
    found = low + width * share
    if lattice:
        found, jumps = np.floor(high * (1 + 2 * SAME_AMOUNT) / lattice) * lattice, np.ones(found.size, bool)
    elif smooth:
        return found
    else:
        found[jumps] = high[jumps] * (1 + SAME_AMOUNT)
    found[jumps] = [float(f"{amount:.14g}") for amount in found[jumps]]
    return found

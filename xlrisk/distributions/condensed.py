"""A long listing in fewer amounts, which knows how far its prices are from the listing's."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import checks, decimals
from xlrisk.arrays import Floats
from xlrisk.distributions.numerics import NOTHING
from xlrisk.distributions.table import Table

THINNEST_LAYER = 0.1
"""The error holds for every layer whose limit is at least this part of its attachment."""
_AMOUNTS_FOR_EACH_UNROUNDED = 50


class Condensed(Table):
    """Each amount is a loss, or the mean of neighbours. `error` is the largest relative one in a layer's mean.

    >>> listing = Table(np.arange(1, 5001))
    >>> short = Condensed.of(listing, 500)
    >>> round(short.mean, 6), short.error < 1e-3
    (2500.5, True)
    """

    def __init__(self, error: float, amounts: ArrayLike, weights: ArrayLike) -> None:
        checks.non_negative("error", error)
        super().__init__(amounts, weights)
        self.error = error

    @classmethod
    def of(cls, listing: Table, points: int, cuts: Floats = NOTHING, rounded: bool = True) -> "Condensed":
        """No group has losses on both sides of a cut. The errors of condensing twice add."""
        grouped = listing.grouped(points, THINNEST_LAYER, cuts)
        short = _to_nine_digits(grouped) if rounded else grouped
        if short == listing:
            return cls(getattr(listing, "error", 0.0), short.amounts, short.weights)
        # A stop loss premium is right between the groups, and falls shortest at a group's mean.
        means = short.amounts[short.amounts > 0]
        gaps = listing.layer_moment(np.inf, means) - grouped.layer_moment(np.inf, means)
        starts = np.array([means, means / (1 + THINNEST_LAYER)])
        layers = THINNEST_LAYER * starts, starts
        gaps = gaps + abs(grouped.layer_moment(*layers) - short.layer_moment(*layers))
        prices = listing.layer_moment(*layers)
        error = float(np.max(gaps[prices > 0] / prices[prices > 0], initial=0.0))
        return cls(_rounded_up(error + getattr(listing, "error", 0.0)), short.amounts, short.weights)

    def __eq__(self, other: object) -> bool:
        """Results are cached by their model, and one on a plain table is exact."""
        return isinstance(other, Condensed) and self.error == other.error and super().__eq__(other)

    __hash__ = Table.__hash__


def is_condensed(severity: Any) -> bool:
    """Tells whether it, or any severity that it is made of, lost anything in being condensed."""
    if isinstance(severity, Condensed):
        return severity.error > 0
    return any(map(is_condensed, _parts(severity)))


def _parts(value: Any) -> Iterator[Any]:
    if isinstance(value, tuple):
        yield from value
    elif is_dataclass(value):
        yield from (getattr(value, field.name) for field in fields(value))


def _to_nine_digits(listing: Table) -> Table:
    # Rounded up, a loss would pass a threshold that was set at that very loss.
    amounts = decimals.rounded_down(listing.amounts)
    largest = slice(-1 - amounts.size // _AMOUNTS_FOR_EACH_UNROUNDED, None)
    amounts[largest] = listing.amounts[largest]
    return Table(amounts, decimals.rounded(listing.weights))


def _rounded_up(error: float) -> float:
    return float(f"{error * 1.05:.2g}")

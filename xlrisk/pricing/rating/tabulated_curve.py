"""Exposure curves and increased limit factors that are known at some points, and bent between them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import Bent, Table
from xlrisk.distributions.bent import bent, masses
from xlrisk.errors import DomainError

_SLACK = 1e-9
"""A sum of a deductible and a limit may miss a tabulated amount by this fraction, through rounding."""
_COARSEST_ROUNDING = 0.01
_DEEPEST_DIP = 0.05
"""Scales drawn by judgement may grow steeper towards the top. One that dips by more than this has a slip."""
_LONGEST_SCALE = 3
"""This many times the sum insured. Amounts beyond it are more likely limits, or in percent."""

Place = Callable[[float], str]
"""It names the row of an amount, for a message."""


@dataclass(frozen=True)
class TabulatedCurve:
    """This is a limited mean, up to a factor. It answers what exposure rating asks of a severity.

    Published tables are rounded, so their slopes may rise here and there, which no severity's can. The curve
    therefore stays a table, and gives back each of its rows exactly.
    """

    amounts: tuple[float, ...]
    levels: tuple[float, ...]
    """Both start at 0."""
    in_money: bool
    """Factors say nothing of amounts outside their limits, while a scale is pinned at 0 and at 1."""

    @classmethod
    def of_shares(cls, fractions: ArrayLike, shares: ArrayLike, place: Place) -> "TabulatedCurve":
        """Reads a first-loss scale: the loss's share below each fraction of the sum insured, or both in percent."""
        typed, levels = _from_origin(fractions, shares, place)
        unit = 100 if levels[-1] == 100 and typed[-1] > _LONGEST_SCALE else 1
        amounts, levels = typed / unit, levels / unit
        if (too_large := (levels > 1 + _SLACK) | (amounts > _LONGEST_SCALE)).any():
            rule = (
                f"a share of the loss is at most 1 (100%), and one of the sum insured at most {_LONGEST_SCALE}. "
                "For limits and their factors choose the liability basis, or use EXPOSURE_ILF"
            )
            raise DomainError(rule, place(typed[too_large.argmax()]))
        if levels[-1] < 1 - _SLACK:
            if amounts[-1] >= 1:
                rule = (
                    f"a scale that reaches the sum insured must end with the whole loss, not {levels[-1]:.6g}"
                )
                raise DomainError(rule, place(typed[-1]))
            amounts, levels = np.append(amounts, 1), np.append(levels, 1)
        if (too_low := levels < amounts / max(amounts[-1], 1) - _COARSEST_ROUNDING).any():
            rule = (
                "its share of the loss is below its share of the sum insured. Put the share of the sum insured "
                "first, and beside it the share of the loss below it, not above"
            )
            raise DomainError(rule, place(typed[too_low.argmax()]))
        amounts = np.where(abs(amounts - 1) < _SLACK, 1.0, amounts)
        curve = cls(tuple(amounts.tolist()), tuple(levels.tolist()), in_money=False)
        curve._require_flattening(_DEEPEST_DIP, lambda row: place(typed[row]))
        return curve

    @classmethod
    def of_factors(cls, limits: ArrayLike, factors: ArrayLike, place: Place) -> "TabulatedCurve":
        """Reads increased limit factors, to any basic limit."""
        amounts, levels = _from_origin(limits, factors, place)
        if levels[-1] / amounts[-1] > levels[1] / amounts[1] * (1 + _SLACK):
            rule = (
                "its factors grow faster than its limits. Put the limits first, and their factors beside them"
            )
            raise DomainError(rule, place(amounts[-1]))
        curve = cls(tuple(amounts.tolist()), tuple(levels.tolist()), in_money=True)
        curve._require_flattening(_COARSEST_ROUNDING * max(levels[1], 1), lambda row: place(amounts[row]))
        return curve

    @property
    def upper(self) -> float:
        return self.amounts[-1]

    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0) -> Floats:
        start, end = np.broadcast_arrays(floats(attachment), floats(attachment) + floats(limit))
        if self.in_money:
            self._require_tabulated(np.append(start[end > start], end[end > start]))
        rise = np.interp(end, *self._points) - np.interp(start, *self._points)
        return rise / self._bent_slopes.max()

    def sf(self, amount: ArrayLike) -> Floats:
        """Returns the slope just above each amount, over the steepest."""
        stretch = np.searchsorted(self._points[0], floats(amount) * (1 + _SLACK), side="right") - 1
        return np.append(self._bent_slopes, 0.0)[stretch] / self._bent_slopes.max()

    def severity(self) -> Table:
        """Returns the losses that give this curve. They lie at its points, where its slope falls."""
        slopes, gaps = self._flattened()
        if gaps.max() > self._rounding * (1 + _SLACK):
            rule = (
                f"it grows steeper after {self.amounts[gaps.argmax() + 1]:.12g}, by more than its rounding explains, "
                "so no severity has this curve. Smooth it, or use EXPOSURE_RATE"
            )
            raise DomainError(rule, "curve")
        if self._points[0].size == len(self.amounts):
            return Table(self.amounts[1:], masses(slopes))
        return Bent(self.amounts[1:], self.levels[1:] + gaps, "liability" if self.in_money else "property")

    @cached_property
    def _points(self) -> tuple[Floats, Floats]:
        return bent(floats(self.amounts), floats(self.levels), self.in_money)

    @cached_property
    def _bent_slopes(self) -> Floats:
        return np.diff(self._points[1]) / np.diff(self._points[0])

    def _flattened(self) -> tuple[Floats, Floats]:
        """Returns the slopes of the lowest curve above it that never grows steeper, and each row's gap to that."""
        if (np.diff(self._slopes) <= 0).all():
            return self._slopes, np.zeros(self._slopes.size)
        from scipy.optimize import isotonic_regression

        widths = np.diff(self.amounts)
        slopes = isotonic_regression(self._slopes, weights=widths, increasing=False).x
        return slopes, np.cumsum(slopes * widths) - self.levels[1:]

    def _require_flattening(self, tolerance: float, place: Callable[[int], str]) -> None:
        gaps = self._flattened()[1]
        if gaps.max() > tolerance * (1 + _SLACK):
            row = int(gaps.argmax()) + 1
            rule = (
                f"it grows steeper after {self.amounts[row]:,.12g}, so a higher layer would cost more than a lower "
                "one of the same width. This row is too low, or a later one too high"
            )
            raise DomainError(rule, place(row))

    @cached_property
    def _slopes(self) -> Floats:
        return np.diff(self.levels) / np.diff(self.amounts)

    @property
    def _rounding(self) -> float:
        """Returns one in the last decimal place of the levels."""
        units = _COARSEST_ROUNDING / 10.0 ** np.arange(5)
        scaled = floats(self.levels) / units[:, None]
        return float(units[(abs(scaled - scaled.round()) < 1e-6).all(axis=1)].max(initial=_SLACK))

    def _require_tabulated(self, amounts: Floats) -> None:
        least, most = self.amounts[1], self.amounts[-1]
        outside = amounts[
            (amounts > most * (1 + _SLACK)) | ((amounts > 0) & (amounts < least * (1 - _SLACK)))
        ]
        if outside.size:
            needed = "no limit" if np.isinf(outside[0]) else f"{outside[0]:,.12g}"
            rule = f"its limits run from {least:,.12g} to {most:,.12g}, and the factor for {needed} is needed"
            raise DomainError(f"{rule}: add rows that reach it", "the table of factors")


def _from_origin(amounts: ArrayLike, levels: ArrayLike, place: Place) -> tuple[Floats, Floats]:
    """Returns the points in order, from (0, 0)."""
    points = np.unique(
        np.column_stack([np.append(0.0, floats(amounts)), np.append(0.0, floats(levels))]), axis=0
    )
    if (negative := (points < 0).any(axis=1)).any():
        raise DomainError("both its values must be 0 or more", place(points[negative.argmax(), 0]))
    steps = np.diff(points, axis=0)
    if not (steps[:, 0] > 0).all():
        amount = points[steps[:, 0].argmin(), 0]
        raise DomainError(f"it has two values at {amount:.12g}; at 0 it is 0", place(amount))
    if not points[-1, 1]:
        raise DomainError("its second column must rise with its first, and is all 0", place(points[-1, 0]))
    if (falls := steps[:, 1] < 0).any():
        before, after = points[falls.argmax() :][:2]
        rule = (
            f"its second column must rise with its first, and falls from {before[1]:.12g} to {after[1]:.12g}"
        )
        raise DomainError(rule, place(after[0]))
    return points[:, 0], points[:, 1]

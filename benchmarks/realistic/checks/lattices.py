"""A year's total on a plain lattice. Each amount is shared between two points, to keep its mean."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from benchmarks.realistic.accounts import Risk
from benchmarks.realistic.sizes import Array, Size

MANY_LOSSES = 100
_CELLS = 2**13


class Lattice:
    """It reaches some way only, and knows the whole mean. `is_regular` if its error falls as the span squared."""

    def __init__(self, span: float, masses: Array, mean: float, is_regular: bool) -> None:
        self.span, self.masses, self.mean, self.is_regular = span, masses, mean, is_regular
        self.amounts = np.arange(masses.size + 1) * span
        self.tails = 1 - masses.cumsum()
        self.limited_means = np.append(0, self.tails.cumsum()) * span

    def excess(self, amount: Array | float) -> Array | float:
        return (amount < math.inf) * (self.mean - np.interp(amount, self.amounts, self.limited_means))

    def limited_square(self, amount: float) -> float:
        return self.tails @ np.diff(np.minimum(self.amounts, amount) ** 2)

    def tail(self, amount: float) -> float:
        return np.interp(amount, self.amounts[:-1] + self.span / 2, self.tails)

    def quantile(self, level: float, cells: int = 1) -> float:
        """The tails are averaged over so many cells."""
        tails = (self.limited_means[cells:] - self.limited_means[:-cells]) / (cells * self.span)
        places = self.amounts[:-cells] + cells * self.span / 2
        return np.interp(level, np.maximum.accumulate(1 - tails), places)

    def tvar(self, level: float) -> float:
        return (self.amounts + (self.mean - self.limited_means) / (1 - level)).min()

    def corner(self, level: float) -> tuple[float, float]:
        """The VaR and TVaR where the VaR is an atom, which a lattice blurs. Lines from both sides meet there."""
        places = self.quantile(level) + self.span * np.array([[-12, -6], [6, 12]])
        heights = places + self.excess(places) / (1 - level)
        (left,), (right,) = np.diff(heights) / np.diff(places)
        beyond = (heights[1, 0] - heights[0, 1] - right * 12 * self.span) / (left - right)
        return places[0, 1] + beyond, heights[0, 1] + left * beyond

    def lump(self, amount: float) -> float:
        """The probability at the amount that a smooth density does not explain, as an atom's."""
        near, far = (self.tail(amount - n * self.span) - self.tail(amount + n * self.span) for n in (2, 8))
        return abs(near - far / 4)


Total = Callable[[float, float], Lattice]
"""It takes the amount to reach, and how many times finer than its first lattice to be."""


class Transform:
    """Masses are damped, so that those past the end do not wrap round."""

    def __init__(self, span: float, points: int, size: int, tilt: float) -> None:
        self.span, self.points, self.size, self.tilt = span, points, size, tilt
        self._damping = np.exp(-tilt * np.arange(points) / size)

    def of(self, masses: Array) -> Array:
        return fft.rfft(masses * self._damping, self.size)

    def of_amounts(self, amounts: Array, masses: Array) -> Array:
        places = np.minimum(amounts / self.span, self.points)
        below = places.astype(int)
        upper = masses * (places - below)
        shared = np.bincount(below, masses - upper, self.points)[: self.points]
        shared[1:] += np.bincount(below, upper, self.points)[: self.points - 1]
        return self.of(shared)

    def of_amount(self, amount: float) -> Array:
        return self.of_amounts(np.array([amount]), np.ones(1))

    def in_layer(self, size: Size, limit: float, attachment: float) -> Array:
        amounts = attachment + np.minimum(np.arange(self.points + 1) * self.span, limit)
        return -np.diff(np.diff(size.limited_mean(amounts)) / self.span, prepend=1)

    def of_layer(self, size: Size, limit: float, attachment: float) -> Array:
        return self.of(self.in_layer(size, limit, attachment))

    def masses(self, transform: Array) -> Array:
        return fft.irfft(transform, self.size)[: self.points] / self._damping


def reaching(top: float, span: float) -> Transform:
    points = math.ceil(top / span) + 12
    return Transform(span, points, fft.next_fast_len(4 * points, real=True), 24)


def first_span(top: float, count: float) -> float:
    return top / (_CELLS * (4 if count > MANY_LOSSES else 1))


def summed(risks: list[Risk], limit: float = math.inf, attachment: float = 0.0) -> Total:
    """It is the total of independent risks' losses in a layer."""
    count = 0 if attachment else sum(risk.count for risk in risks)
    is_regular = count > MANY_LOSSES or not any(risk.size.has_atoms for risk in risks)

    def lattice(top: float, finer: float) -> Lattice:
        span = first_span(top, count)
        grid = reaching(top, (limit / math.ceil(limit / span) if limit < top else span) / finer)
        parts = (risk.generating_function(grid.of_layer(risk.size, limit, attachment)) for risk in risks)
        mean = sum(risk.in_layer(limit, attachment) for risk in risks)
        return Lattice(grid.span, grid.masses(math.prod(parts)), mean, is_regular)

    return lattice


def compound(risk: Risk, limit: float = math.inf, attachment: float = 0.0) -> Total:
    return summed([risk], limit, attachment)


def mixed(weights: list[float], totals: list[Total]) -> Total:
    """One of the totals holds all year. Their lattices must be alike."""

    def lattice(top: float, finer: float) -> Lattice:
        parts = [total(top, finer) for total in totals]
        (span,) = {part.span for part in parts}
        masses = np.average([part.masses for part in parts], 0, weights)
        return Lattice(span, masses, np.average([part.mean for part in parts], 0, weights), False)

    return lattice

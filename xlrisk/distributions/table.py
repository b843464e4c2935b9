"""Severities that are all atoms: observed or weighted losses, and a fixed amount."""

import math

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import layer_moments
from xlrisk.distributions.numerics import NOTHING, SLACK, flattened, merged, quietly, running_sum, steps
from xlrisk.distributions.severity import Severity
from xlrisk.errors import DomainError, KindError

_FEW_LAYERS = 4  # So few are summed directly, which spares the running sums of a long listing.
_POINTS_FOR_LAYERS = 1200


class Table(Severity):
    """The amounts have weights, equal if omitted, that are scaled to sum to 1.

    `amounts` holds the distinct ones that have weight, ascending, and `weights` their totals, unscaled.

    >>> Table([100, 500], weights=[3, 1]).mean
    200.0
    """

    tail_index = math.inf
    decay_rate = math.inf
    continuous_mass = 0.0
    kinks = NOTHING
    peaks = NOTHING, NOTHING

    def __init__(self, amounts: ArrayLike, weights: ArrayLike | None = None) -> None:
        values = floats(amounts).ravel() + 0.0
        checks.non_negative("amounts", values)
        if not values.size:
            raise DomainError("there must be at least one", "amounts")
        if weights is None:
            values, counts = np.unique(values, return_counts=True)
            totals = floats(counts)
        else:
            given = checked_weights(weights, values.size, "amount")
            values, totals = merged(values, given)
        self.amounts: Floats = values
        self.weights: Floats = totals
        self.probabilities: Floats = totals / totals.sum()
        for array in (self.amounts, self.weights, self.probabilities):
            array.flags.writeable = False
        self._sums: dict[tuple[int, bool], Floats] = {}
        self._hash = hash((values.size, float(values @ self.probabilities), float(values[-1])))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Table)
            and np.array_equal(self.amounts, other.amounts)
            and np.array_equal(self.probabilities, other.probabilities)
        )

    def __repr__(self) -> str:
        return f"Table(amounts={self.amounts!r}, weights={self.weights!r})"

    def grouped(self, points: int, thinnest: float = math.inf, cuts: Floats = NOTHING) -> "Table":
        """Returns at most so many amounts, each the mean of a group of neighbours, so that the mean is kept.

        Groups are narrow where losses are dense and in the tail, where the largest losses stay as they are.
        They suit layers whose limit is `thinnest` times the attachment, or more. Each of the `cuts` splits a group.
        """
        checks.whole("points", points, 1)
        if self.amounts.size <= points:
            return self
        # A group's error in a stop loss premium is its probability times its width. Relative to that
        # premium, the errors are level when the groups are equal steps of this measure.
        stop_loss = running_sum((self._partial(0, True)[1:-1] * steps(self.amounts))[::-1])[:0:-1]
        if thinnest < math.inf:
            stop_loss = self.layer_moment(thinnest * self.amounts[:-1], self.amounts[:-1])
        pairs = self.probabilities[1:] + self.probabilities[:-1]
        cost = np.sqrt(pairs * steps(self.amounts) / np.maximum(stop_loss, 1e-300))
        if thinnest < math.inf:
            # A quantile's error is its group's relative width. With points to spare, that matters more.
            widths = steps(self.amounts) / self.amounts[1:]
            worth = points / _POINTS_FOR_LAYERS * np.minimum(cost, 1.0).sum() / widths.sum()
            cost = np.maximum(cost, worth * widths)
        # A gap that is worth a whole step takes only one, which leaves more for the others.
        descending = np.sort(cost)[::-1]
        gaps = max(points - 1, 1)
        shares = running_sum(descending[::-1])[:0:-1][:gaps] / (gaps - np.arange(gaps))
        step = shares[np.argmax(descending[:gaps] <= shares)]
        position = running_sum(np.minimum(cost / step, 1.0))
        group = np.minimum(position + 1e-9, points - 1).astype(np.intp)
        group += np.sort(cuts).searchsorted(self.amounts)
        starts = np.flatnonzero(np.diff(group, prepend=-1))
        weights = np.add.reduceat(self.weights, starts)
        above_first = self.amounts - np.repeat(self.amounts[starts], np.diff(starts, append=group.size))
        return Table(
            self.amounts[starts] + np.add.reduceat(above_first * self.weights, starts) / weights, weights
        )

    @property
    def upper(self) -> float:
        return float(self.amounts[-1])

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        return self.amounts, self.probabilities

    def landmarks_to(self, tail: float) -> Floats:
        return NOTHING

    def pdf(self, amount: ArrayLike) -> Floats:
        return np.zeros(np.shape(amount))

    def continuous_sf(self, amount: ArrayLike) -> Floats:
        return np.zeros(np.shape(amount))

    def sf(self, amount: ArrayLike) -> Floats:
        return self._above(floats(amount), 0)

    def cdf(self, amount: ArrayLike) -> Floats:
        return self._below(floats(amount), 0)

    def quantile(self, probability: ArrayLike) -> Floats:
        head = floats(probability)
        position = self._partial(0, False)[1:-1].searchsorted(head * (1 - SLACK))
        return self.amounts[np.where(head < 1, position, -1)]

    def isf(self, tail: ArrayLike) -> Floats:
        rising = self._partial(0, True)[-2:0:-1]
        return self.amounts[rising.size - rising.searchsorted(floats(tail) * (1 + SLACK), "right")]

    @quietly
    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        width, start, shape = flattened(limit, attachment)
        width = np.minimum(width, self.upper)
        if width.size > _FEW_LAYERS:
            moments, size = layer_moments.from_partial_moments(self._below, self._above, width, start, order)
            again = np.flatnonzero(~(size <= layer_moments.MOST_CANCELLATION * moments))
        else:
            moments, again = np.empty(width.size), np.arange(width.size)
        first = self.amounts.searchsorted(start[again], "right")
        last = self.amounts.searchsorted(start[again] + width[again], "right")
        moments[again] = width[again] ** order * self._partial(0, True)[last]
        partly = first < last
        for layer, low, high in zip(again[partly], first[partly], last[partly], strict=True):
            paid = np.minimum(self.amounts[low:high] - start[layer], width[layer])
            moments[layer] += paid**order @ self.probabilities[low:high]
        return moments.reshape(shape)

    def tail_integrals(self, edges: Floats) -> Floats:
        # Each atom is counted in its own cell, so nothing cancels.
        position = self.amounts.searchsorted(edges, "right")
        held = slice(position[0], position[-1])
        cell = np.repeat(np.arange(edges.size - 1), position[1:] - position[:-1])
        parts = (self.amounts[held] - edges[cell]) * self.probabilities[held]
        return steps(edges) * self._partial(0, True)[position[1:]] + np.bincount(cell, parts, edges.size - 1)

    def nodes(self, cuts: Floats = NOTHING) -> tuple[Floats, Floats]:
        return self.amounts, self._log_probabilities

    def conditioned(self, lower: float, upper: float) -> Severity:
        kept = slice(*self.amounts.searchsorted([lower, upper], "right"))
        return Table(self.amounts[kept], self.weights[kept])

    @cached_property
    @quietly
    def _log_probabilities(self) -> Floats:
        return np.log(self.probabilities)

    @quietly
    def _central_moment(self, order: int) -> float:
        return float((self.amounts - self.mean) ** order @ self.probabilities)

    @quietly
    def _partial(self, order: int, above: bool) -> Floats:
        """Returns the part of E X^order from the amounts before each position, or from it onward."""
        if (order, above) not in self._sums:
            terms = self.weights * self.amounts**order if order else self.weights
            sums = running_sum(terms[::-1])[::-1] if above else running_sum(terms)
            self._sums[order, above] = sums / (self.weights.sum() if order else sums[0 if above else -1])
        return self._sums[order, above]

    def _below(self, amount: Floats, order: int) -> Floats:
        return self._partial(order, False)[self.amounts.searchsorted(amount, "right")]

    def _above(self, amount: Floats, order: int) -> Floats:
        return self._partial(order, True)[self.amounts.searchsorted(amount, "right")]


class Fixed(Table):
    """Every loss is of this amount.

    >>> Fixed(250).mean
    250.0
    """

    def __init__(self, amount: float) -> None:
        checks.non_negative("amount", amount)
        super().__init__([amount])
        self.amount = amount

    def __repr__(self) -> str:
        return f"Fixed(amount={self.amount!r})"


@quietly
def checked_weights(weights: ArrayLike, count: int, thing: str) -> Floats:
    given = floats(weights).ravel()
    if given.size != count:
        raise KindError(f"there must be one for each {thing}: {count:,}, not {given.size:,}", "weights")
    checks.non_negative("weights", given)
    checks.positive("the sum of the weights", float(given.sum()))
    return given

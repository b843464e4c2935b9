"""A mixture whose parts are stretches of a few curves, as a risk profile's are. A curve is read once for all."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import work
from xlrisk.arrays import Floats, Indices, floats
from xlrisk.distributions import layer_moments
from xlrisk.distributions.continuous import Conditioned, Continuous
from xlrisk.distributions.numerics import flattened, quietly
from xlrisk.distributions.piecewise_linear import PiecewiseLinear
from xlrisk.distributions.severity import Equivalent, Severity

_FEWEST_A_CURVE = 12  # Fewer are as quickly read one by one.
_MOST_WEIGHT = (
    1e3  # A probability is a difference of the curve's times a weight, which magnifies their rounding.
)
_AT_ONCE = 2**15  # So many pairs of a stretch and an amount stay in the processor's cache.


class Stretch(NamedTuple):
    """The curve's losses from `low` to `high` become amounts from `floor` up, with `weight` times their chance."""

    weight: float
    low: float
    high: float
    floor: float
    slope: float


def _stretches_of(loss: Severity, weight: float) -> Iterator[tuple[Severity, Stretch]]:
    """Yields those of its continuous part, each after its curve."""
    if isinstance(loss, Equivalent):
        yield from _stretches_of(loss.equivalent, weight)
    elif isinstance(loss, Conditioned):
        yield loss.whole, Stretch(weight / loss.mass, loss.bottom, loss.upper, loss.bottom, 1.0)
    elif isinstance(loss, Continuous):
        yield loss, Stretch(weight, loss.bottom, loss.upper, loss.bottom, 1.0)
    elif isinstance(loss, PiecewiseLinear):
        for curve, (own, low, high, floor, slope) in _stretches_of(loss.severity, weight):
            for band in loss.bands:
                start, end = max(floor, band.start), min(high, low + (band.end - floor) / slope)
                if (first := low + (start - floor) / slope) < end:
                    level = band.floor + band.slope * (start - band.start)
                    yield curve, Stretch(own, first, end, level, slope * band.slope)
    elif parts := getattr(loss, "parts", None):
        for share, part in parts:
            yield from _stretches_of(part, weight * share)
    elif loss.continuous_mass:
        yield loss, Stretch(weight, 0.0, math.inf, 0.0, 1.0)


class _OfOneCurve:
    """Each term has a row for each stretch. Each method takes a row of amounts, and adds up the stretches."""

    def __init__(self, curve: Severity, stretches: Sequence[Stretch]) -> None:
        self.curve = curve
        self.weight, self.low, self.high, self.floor, self.slope = floats(stretches).T[:, :, None]
        self.before, self.beyond = curve.cdf(self.low), curve.sf(self.high)
        self.mass = curve.between(self.low, self.high)
        self._wholes: dict[int, Floats] = {}

    def above(self, amount: Floats) -> Floats:
        return self._total(np.maximum(self.curve.sf(self._loss_at(amount)) - self.beyond, 0.0))

    def up_to(self, amount: Floats) -> Floats:
        return self._total(np.maximum(self.curve.cdf(self._loss_at(amount)) - self.before, 0.0))

    def layer_moment(self, limit: Floats, attachment: Floats, order: int) -> Floats:
        beneath = np.minimum(np.maximum(self.floor - attachment, 0.0), limit)
        start = self._loss_at(attachment)
        width = np.minimum((limit - beneath) / self.slope, self.high - start)
        # Most stretches lie wholly inside a layer or outside it, and only the others need the curve.
        is_whole = width == self.high - self.low
        row, column = np.nonzero((width > 0) & ~is_whole)

        def within(power: int) -> Floats:
            moments = is_whole * self._of_whole(power)
            if row.size:
                moments[row, column] = self._inside(row, width[row, column], start[row, column], power)
            return moments

        return self._total(self.mass * beneath**order + layer_moments.raised(beneath, within, order))

    def _of_whole(self, power: int) -> Floats:
        if power not in self._wholes:
            rows, low, high = np.arange(self.low.size), self.low[:, 0], self.high[:, 0]
            self._wholes[power] = self._inside(rows, high - low, low, power)[:, None]
        return self._wholes[power]

    def _inside(self, row: Indices, width: Floats, start: Floats, power: int) -> Floats:
        moments = self.curve.layer_moment(width, start, power) - self.beyond[row, 0] * width**power
        return self.slope[row, 0] ** power * np.maximum(moments, 0.0)

    def _loss_at(self, amount: Floats) -> Floats:
        return np.minimum(self.low + np.maximum(amount - self.floor, 0.0) / self.slope, self.high)

    def _total(self, values: Floats) -> Floats:
        return self.weight[:, 0] @ values


class Stretches:
    """It answers for a bounded mixture, from the stretches of its curves and from its atoms."""

    def __init__(self, curves: Sequence[_OfOneCurve], atoms: tuple[Floats, Floats], upper: float) -> None:
        self._curves, self._upper, (self._amounts, self._chances) = curves, upper, atoms
        self._heads = np.append(0.0, self._chances.cumsum())
        self._tails = np.append(self._chances[::-1].cumsum()[::-1], 0.0)
        self._block = max(_AT_ONCE // max(self._amounts.size, *(one.low.size for one in curves)), 1)
        self._lowest = float(np.concatenate([self._amounts, *(one.floor[:, 0] for one in curves)]).min())

    @classmethod
    def of(cls, mixture: Severity) -> "Stretches | None":
        """Returns None unless it has many stretches of each curve, and they keep their digits."""
        if mixture.work < _FEWEST_A_CURVE or mixture.upper == math.inf:
            return None
        by_curve: dict[Severity, list[Stretch]] = {}
        for curve, stretch in _stretches_of(mixture, 1.0):
            by_curve.setdefault(curve, []).append(stretch)
        # A part with less work than stretches, as under policy limits, has a quicker way of its own.
        if not 0 < _FEWEST_A_CURVE * len(by_curve) <= sum(map(len, by_curve.values())) <= mixture.work:
            return None
        if not all(isinstance(curve, Continuous) for curve in by_curve):
            return None
        curves = [_OfOneCurve(*one) for one in by_curve.items()]
        if (
            sum(float((one.weight * np.maximum(one.before, one.beyond)).sum()) for one in curves)
            > _MOST_WEIGHT
        ):
            return None
        return cls(curves, mixture.atoms, mixture.upper)

    def continuous_sf(self, amount: ArrayLike) -> Floats:
        amount = floats(amount)
        return self._summed(_OfOneCurve.above, amount.ravel()).reshape(amount.shape) * (amount < self._upper)

    def sf(self, amount: ArrayLike) -> Floats:
        tail = self.continuous_sf(amount) + self._tails[self._amounts.searchsorted(floats(amount), "right")]
        return np.where(floats(amount) < self._lowest, 1.0, np.minimum(tail, 1.0))

    def cdf(self, amount: ArrayLike) -> Floats:
        amount = floats(amount)
        head = self._summed(_OfOneCurve.up_to, amount.ravel()).reshape(amount.shape)
        head = head + self._heads[self._amounts.searchsorted(amount, "right")]
        return np.where(amount >= self._upper, 1.0, np.minimum(head, 1.0))

    @quietly
    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike, order: int) -> Floats:
        width, start, shape = flattened(limit, attachment)
        moments = self._summed(partial(_OfOneCurve.layer_moment, order=order), width, start)
        for part in self._blocks(width.size):
            paid = np.minimum(np.maximum(self._amounts[:, None] - start[part], 0.0), width[part])
            moments[part] += self._chances @ paid**order
        return moments.reshape(shape)

    def _summed(self, value: Callable[..., Floats], *rows: Floats) -> Floats:
        total = np.zeros(rows[0].size)
        work.add(total.size * sum(curve.low.size for curve in self._curves))
        for part in self._blocks(total.size):
            for curve in self._curves:
                total[part] += value(curve, *(row[part] for row in rows))
        return total

    def _blocks(self, size: int) -> list[slice]:
        return [slice(first, first + self._block) for first in range(0, size, self._block)]

"""A short cut for the commonest question: premiums on the total of one layer, or cap, of a smooth severity.

The method and the test of its error are the engine's. But the total's only kinks are known to be at multiples of
the layer's limit, so there is no window to plan, and a rating sheet's cells share one small table.
Where that table can't prove the tolerance, the answer is None, and the engine takes over.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np

from xlrisk.aggregate.curve import Curves
from xlrisk.aggregate.grid import Grid
from xlrisk.aggregate.richardson import extrapolate
from xlrisk.aggregate.tolerance import ABSOLUTE, RELATIVE, ROUNDING
from xlrisk.arrays import Floats
from xlrisk.distributions import Binomial, Frequency, Layer, NegBin, Poisson, Severity
from xlrisk.distributions.continuous import Continuous
from xlrisk.distributions.numerics import quietly, steps

_CELLS_A_LIMIT = (128, 512, 2048)
_MOST_CELLS = 2**13
_FEWEST_LIMITS = 4
_MANY_LIMITS = 16
_LEVELS = 4
_LEAST_AMOUNT = 0.5
"""In limits. A smaller amount spans too few cells of the coarsest grid."""
_SLACK = ABSOLUTE - ROUNDING


@dataclass(frozen=True)
class SingleLayer:
    frequency: Frequency
    loss: Continuous
    limit: float
    attachment: float

    @classmethod
    def of(cls, frequency: Frequency, severity: Severity) -> "SingleLayer | None":
        if not (isinstance(frequency, (Poisson, NegBin, Binomial)) and isinstance(severity, Layer)):
            return None
        loss, limit, attachment = severity.severity, severity.limit, severity.attachment
        top = attachment + limit
        if not (
            isinstance(loss, Continuous) and 1e-6 * attachment + 1e-100 < limit < 1e100 and top < loss.upper
        ):
            return None
        if loss.narrow_peaks.size or any(attachment < kink < top for kink in loss.kinks.tolist()):
            return None
        return cls(frequency, loss, limit, attachment) if frequency.variance > 0 else None

    def premium(self, start: float, end: float) -> float | None:
        """E min(S, end) − E min(S, start), with no arrays where both are whole limits, as reinstatements make."""
        last = end if end < math.inf else start
        if not all(abs(math.remainder(amount, self.limit)) <= 1e-15 * amount for amount in (start, last)):
            premiums = self.premiums(np.array([start]), np.array([end]))
            return None if premiums is None else float(premiums[0])
        low, high = round(min(start / self.limit, _MOST_CELLS)), round(min(last / self.limit, _MOST_CELLS))
        for table in self._tables(high):
            below = table.at_whole_limits[low]
            above = table.at_whole_limits[high] if end < math.inf else (table.mean, 0.0, 0.0)
            premium = above[0] - below[0]
            allowed = max(RELATIVE * premium, _SLACK * table.mean)
            if abs(above[1] - below[1]) <= allowed and abs(above[2] - below[2]) <= allowed:
                return min(max(premium, 0.0), end - start)
        return None

    def premiums(self, start: Floats, end: Floats) -> Floats | None:
        """The same for flat arrays, at any amounts."""
        amounts = np.concatenate([start, end])
        beyond = amounts == math.inf
        if amounts.max(where=~beyond, initial=0.0) > _MANY_LIMITS * self.limit:
            beyond = amounts >= self.frequency.negligible_above * self.limit
        amounts[beyond] = 0.0
        if not amounts.size or amounts.min(where=amounts > 0, initial=math.inf) < _LEAST_AMOUNT * self.limit:
            return None
        for table in self._tables(float(amounts.max()) / self.limit):
            kept = table.estimate(amounts)
            kept[0, beyond] = table.mean
            layer = kept[:, start.size :] - kept[:, : start.size]
            premiums = layer[0]
            if (abs(layer[1:]) <= np.maximum(RELATIVE * premiums, _SLACK * table.mean)).all():
                return np.minimum(np.maximum(premiums, 0.0), end - start)
        return None

    def _tables(self, limits: float) -> "Iterator[_Table]":
        """They depend on the question alone, so that a cell's value never depends on what was asked before."""
        pieces = 1 << (math.ceil(min(max(limits, _FEWEST_LIMITS), _MOST_CELLS)) - 1).bit_length()
        for cells in _CELLS_A_LIMIT:
            if cells * pieces <= _MOST_CELLS:
                yield _table(self, pieces, cells)


class _Table:
    """E min(S, amount), up to so many limits."""

    @quietly
    def __init__(self, layer: SingleLayer, pieces: int, cells: int) -> None:
        self._layer, self._pieces = layer, pieces
        edges = layer.attachment + np.arange(cells + 1.0) * (layer.limit / cells)
        of_loss = layer.loss.tail_integrals(edges) / steps(edges)
        self._loss_mean = float(np.add.reduce(of_loss)) * (layer.limit / cells)
        self.mean = layer.frequency.expected * self._loss_mean
        self._of_loss = [of_loss]
        for _ in range(_LEVELS - 1):
            self._of_loss.insert(0, (self._of_loss[0][::2] + self._of_loss[0][1::2]) / 2)
        self._grids = [Grid(layer.limit / tails.size, 0, pieces * tails.size) for tails in self._of_loss]
        self._of_total = []
        for grid, tails in zip(self._grids, self._of_loss, strict=True):
            log_transform = layer.frequency.log_pgf(grid.one_minus_z * grid.transform(tails))
            self._of_total.append(grid.invert(grid.tail_transform(log_transform)))

    @cached_property
    def at_whole_limits(self) -> list[list[float]]:
        """The value and the two measures of its error, from 0 limits up."""
        by_piece = [
            np.add.reduce(tails.reshape(self._pieces, -1), 1) * grid.span
            for grid, tails in zip(self._grids, self._of_total, strict=True)
        ]
        return [[0.0, 0.0, 0.0], *extrapolate(by_piece).cumsum(axis=1).T.tolist()]

    def estimate(self, amounts: Floats) -> Floats:
        curves, weights, before = self._split
        layer, estimate = self._layer, curves.estimate(amounts, 1)
        piece = np.minimum(amounts / layer.limit, self._pieces - 1).astype(np.intp)
        within = np.maximum(amounts - piece * layer.limit, 0.0)
        estimate[0] += before[piece] + weights[piece] * layer.loss.layer_moment(within, layer.attachment)
        return estimate * (amounts > 0)

    @cached_property
    def _split(self) -> tuple[Curves, Floats, Floats]:
        """Years with just one loss short of the limit copy its density into each piece, and are left off the curves.

        With P the count's generating function, piece k has the weight P⁽ᵏ⁺¹⁾(P(no loss)) P(full loss)ᵏ / k!.
        """
        layer, frequency = self._layer, self._layer.frequency
        reaching, full = layer.loss.sf(np.array([layer.attachment, layer.attachment + layer.limit])).tolist()
        expected, excess = frequency.expected, frequency.variance / frequency.expected - 1
        weights = [math.exp(frequency.log_pgf(reaching)) * expected / (1 + excess * reaching)]
        for k in range(1, self._pieces):
            weights.append(weights[-1] * (expected + k * excess) * full / (k * (1 + excess * reaching)))
        column = np.array(weights)[:, None]
        rest = [
            total - (column * loss).ravel() for total, loss in zip(self._of_total, self._of_loss, strict=True)
        ]
        before = np.array([0.0, *accumulate(weights)]) * self._loss_mean
        return Curves(self._grids, rest, layer.limit), column[:, 0], before


_table = lru_cache(maxsize=128)(_Table)

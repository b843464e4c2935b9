"""A short cut for the commonest question: the price of one layer, or cap, of a continuous severity.

The method and the test of its error are the engine's. But the total's sharp kinks are known to be at multiples of
the layer's limit, so there is no window to plan, and a rating sheet's cells share one small table.
Where that table can't prove the tolerance, the answer is None, and the engine takes over.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from xlrisk import work, workings
from xlrisk.aggregate.engines.adaptive.curve import Curves
from xlrisk.aggregate.engines.adaptive.grid import PADDING, TILT, Grid
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT
from xlrisk.arrays import Complexes, Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import Binomial, Frequency, Layer, Mixture, NegBin, Poisson, Severity
from xlrisk.distributions.continuous import Continuous
from xlrisk.distributions.numerics import quietly, steps
from xlrisk.distributions.severity import Equivalent
from xlrisk.numerics import ABSOLUTE, RELATIVE, ROUNDING, error_of, extrapolate

_CELLS_A_LIMIT = (128, 512, 2048)  # Each try takes four times the work, so the failed ones add little.
_CELLS_IF_KINKED = 512
"""A kink between the points adds an error that no extrapolation removes. It falls with the cube of the span."""
_CELLS_A_PEAK = 16  # The coarsest grid then has two cells in a peak's width.
_PEAK_WIDTHS = 10  # A peak so far above the layer leaves no steep part in it.
_MOST_CELLS = 2**13  # It bounds the memory of the tables that are kept.
_PIECES = (4, 6, 8, 16, 32, 64)  # The limits that a table spans. Up to three reinstatements share the first.
_LESS_PADDING = 2
_MANY_LIMITS = 16  # Only so far out is it worth asking if the total ever gets there.
_LEVELS = 4  # Romberg's value and both measures of its error take four grids.
_LEAST_LIMITS = 0.5
"""A smaller amount spans too few cells of the coarsest grid."""
_NODES_A_LIMIT = 16
"""Every grid has a point at these amounts, so they need no curve."""
_ON_NODE = 1e-15  # It allows for rounding, and no more.
_FAR = _MANY_LIMITS * _NODES_A_LIMIT
_SLACK = ABSOLUTE - ROUNDING  # Rounding uses up a part of the tolerance.


@dataclass(frozen=True)
class SingleLayer:
    frequency: Frequency
    loss: Continuous
    limit: float
    attachment: float
    is_kinked: bool
    """The density jumps inside the layer, as where a piecewise Pareto changes its alpha."""
    fewest_cells: float
    """A limit needs so many, to show its narrow peaks and its kinks."""

    @classmethod
    def of(cls, frequency: Frequency, severity: Severity) -> "SingleLayer | None":
        if not (isinstance(frequency, (Poisson, NegBin, Binomial)) and isinstance(severity, Layer)):
            return None
        loss, limit, attachment = severity.severity, severity.limit, severity.attachment
        if isinstance(loss, Layer) and not loss.attachment and attachment < loss.limit:
            limit = min(limit, loss.limit - attachment)  # A cap only shortens the layer.
            loss = loss.severity
        if isinstance(loss, Equivalent):
            loss = loss.equivalent
        if isinstance(loss, Mixture):  # Only the tail of a splice may reach the layer.
            reaching = [(share, part) for share, part in loss.parts if part.upper > attachment]
            if len(reaching) == 1:
                frequency, loss = frequency.thinned(reaching[0][0]), reaching[0][1]
        top = attachment + limit
        if not (
            isinstance(loss, Continuous) and 1e-6 * attachment + 1e-100 < limit < 1e100 and top < loss.upper
        ):
            return None
        kinks = [kink for kink in loss.kinks.tolist() if attachment < kink < top]
        if not frequency.variance > 0 or (kinks and not np.isfinite(loss.pdf(kinks)).all()):
            return None
        fewest = _CELLS_IF_KINKED if kinks else 0.0
        if loss.narrow_peaks.size:
            places, widths = loss.peaks
            narrowest = float(widths[places - _PEAK_WIDTHS * widths < top].min(initial=math.inf))
            fewest = max(fewest, _CELLS_A_PEAK * limit / narrowest) if narrowest > 0 else math.inf
        return cls(frequency, loss, limit, attachment, bool(kinks), fewest)

    def premium(self, start: float, end: float) -> float | None:
        """Returns E min(S, end) − E min(S, start), with no arrays where both are nodes, as with reinstatements."""
        scale, last = _NODES_A_LIMIT / self.limit, end if end < math.inf else start
        low, high = round(min(start * scale, _FAR)), round(min(last * scale, _FAR))
        if not (_is_node(start * scale, low) and _is_node(last * scale, high)):
            premiums = self.premiums(np.array([start]), np.array([end]))
            return None if premiums is None else float(premiums[0])
        for table in self._tables(high / _NODES_A_LIMIT):
            below = table.at_nodes[:, low].tolist()
            above = table.at_nodes[:, high].tolist() if end < math.inf else (table.mean, 0.0, 0.0)
            premium = above[0] - below[0]
            allowed = max(RELATIVE * premium, _SLACK * table.mean)
            if abs(above[1] - below[1]) <= allowed and abs(above[2] - below[2]) <= allowed:
                workings.note_estimate(premium, (above[1] - below[1], above[2] - below[2]))
                return min(max(premium, 0.0), end - start)
        return None

    def premiums(self, start: Floats, end: Floats) -> Floats | None:
        """Returns the same for flat arrays, at any amounts."""
        limits = np.concatenate([start, end]) / self.limit
        beyond = None
        if (highest := float(np.maximum.reduce(limits, initial=0.0))) > _MANY_LIMITS:
            beyond = limits == math.inf
            if limits.max(initial=0.0, where=~beyond) > _MANY_LIMITS:
                beyond |= limits >= self.frequency.negligible_above
            limits[beyond] = 0.0
            highest = float(limits.max())
        if np.count_nonzero(limits[limits < _LEAST_LIMITS]):
            return None
        for table in self._tables(highest):
            kept = table.estimate(limits)
            if beyond is not None:
                kept[0, beyond] = table.mean
            layer = kept[:, start.size :] - kept[:, : start.size]
            if _all(abs(layer[1:]) <= np.maximum(RELATIVE * layer[0], _SLACK * table.mean)):
                workings.note_estimate(layer[0], layer[1:])
                return np.minimum(np.maximum(layer[0], 0.0), end - start)
        return None

    def second_moment(self, start: float, end: float) -> float | None:
        """Returns that of the layer of the total between two nodes."""
        positions = [amount * _NODES_A_LIMIT / self.limit for amount in (start, end)]
        low, high = nodes = [round(min(position, _FAR)) for position in positions]
        if end == math.inf or not all(map(_is_node, positions, nodes)):
            return None
        for table in self._tables(high / _NODES_A_LIMIT):
            about_start = table.squares_at_nodes - 2 * start * table.at_nodes
            moment, *errors = (about_start[:, high] - about_start[:, low]).tolist()
            if max(map(abs, errors)) <= max(RELATIVE * moment, _SLACK * table.squares_at_nodes[0, high]):
                workings.note_estimate(moment, errors)
                return min(max(moment, 0.0), (end - start) ** 2)
        return None

    def exhaustion(self, amount: float) -> float | None:
        """Returns P(S > amount), where that is short of a whole number of limits only by enough to count its atom."""
        limits = round(min(amount / self.limit, _MANY_LIMITS)) if amount > 0 else 0
        if not 2 * SAME_AMOUNT * amount < limits * self.limit - amount < 20 * SAME_AMOUNT * amount:
            return None
        for table in self._tables(limits):
            estimate = table.reaching(limits)
            if error_of(estimate) <= max(RELATIVE / 2 * estimate[0], ABSOLUTE):
                workings.note("refined", workings.REFINED)
                return min(max(float(estimate[0]), 0.0), 1.0)
        return None

    def _tables(self, limits: float) -> "Iterator[_Table]":
        """They depend on the question alone, so that a cell's value never depends on what was asked before."""
        pieces = next((pieces for pieces in _PIECES if pieces >= limits - 1e-13), _MOST_CELLS)
        for cells in _CELLS_A_LIMIT:
            if self.fewest_cells <= cells <= _MOST_CELLS // pieces:
                yield _table(self, pieces, cells)


def _all(holds: NDArray[np.bool_]) -> bool:
    """It is several times quicker than all() on a short array."""
    return np.count_nonzero(holds) == holds.size


def _is_node(position: float, node: int) -> bool:
    return abs(position - node) <= _ON_NODE * position and not 0 < node < _LEAST_LIMITS * _NODES_A_LIMIT


class _Levels:
    """The transforms of a table's grids lie end to end, since one pass over all of them is the quickest."""

    def __init__(self, pieces: int, cells: int, padding: int) -> None:
        windows = [pieces * cells >> level for level in reversed(range(_LEVELS))]
        # With less padding goes less tilt, so that rounding grows no more.
        grids = [Grid(1.0, 0, window * padding // PADDING, TILT * padding / PADDING) for window in windows]
        ends = [0, *accumulate(grid.log_z.size for grid in grids)]
        self._parts = [
            (slice(*cut), grid.size, np.exp(np.arange(window) * grid.log_z[0].real))
            for cut, grid, window in zip(pairwise(ends), grids, windows, strict=True)
        ]
        self._one_minus_z = np.concatenate([grid.one_minus_z for grid in grids])
        self._to_tails = -1 / self._one_minus_z
        self._within = np.repeat(windows, pieces * _NODES_A_LIMIT) // (pieces * _NODES_A_LIMIT)
        self._starts = np.cumsum(self._within) - self._within

    def node_means(self, of_total: list[Floats]) -> Floats:
        """Returns a row for each grid: the mean of its tails from each node to the next."""
        return floats(np.add.reduceat(np.concatenate(of_total), self._starts) / self._within).reshape(
            _LEVELS, -1
        )

    def total_tails(self, frequency: Frequency, of_loss: list[Floats]) -> list[Floats]:
        """Returns the total's tails on each grid, from those of one loss."""
        gap = np.concatenate(
            [
                np.fft.rfft(tails * damping[: tails.size], size)
                for tails, (_, size, damping) in zip(of_loss, self._parts, strict=True)
            ]
        )
        gap *= self._one_minus_z
        work.add(8 * gap.size)
        transform = _expm1(frequency.log_pgf(gap))
        transform *= self._to_tails
        return [
            np.fft.irfft(transform[part], size)[: damping.size] / damping
            for part, size, damping in self._parts
        ]


_levels = cache(_Levels)  # These are constants: at most two dozen sets, of under 10 MB in all.


def _expm1(exponent: Complexes) -> Complexes:
    """By the tangent of half the angle it takes two real functions, where scipy's takes five."""
    growth, tangent = np.expm1(exponent.real), np.tan(exponent.imag / 2)
    result = np.empty_like(exponent)
    result.imag = sine = 2 * tangent * (growth + 1) / (1 + tangent * tangent)
    result.real = growth - sine * tangent
    return result


class _Table:
    """It holds E min(S, amount) up to so many limits, over the two measures of its error."""

    @quietly
    def __init__(self, layer: SingleLayer, pieces: int, cells: int) -> None:
        self._layer, self._pieces = layer, pieces
        span = layer.limit / cells
        edges = layer.attachment + np.arange(cells + 1.0) * span
        finest = layer.loss.tail_integrals(edges) / steps(edges)
        self._loss_mean = float(np.add.reduce(finest)) * span
        self.mean = layer.frequency.expected * self._loss_mean
        self._of_loss = [finest]
        for _ in range(_LEVELS - 1):
            self._of_loss.insert(0, (self._of_loss[0][::2] + self._of_loss[0][1::2]) / 2)
        padding = _LESS_PADDING if self._is_clear_of_wrapping(finest.item(0)) else PADDING
        self._levels = _levels(pieces, cells, padding)
        self._of_total = self._levels.total_tails(layer.frequency, self._of_loss)
        self.at_nodes = self._integrals(self._of_total)

    @cached_property
    def squares_at_nodes(self) -> Floats:
        """It is `at_nodes` for E min(S, amount)²."""
        width = self._pieces * self._layer.limit
        return self._integrals(
            [tails * np.arange(1.0, 2 * tails.size, 2) * (width / tails.size) for tails in self._of_total]
        )

    def reaching(self, limits: int) -> Floats:
        """Returns P(S ≥ so many limits), over the two measures of its error."""
        curves, weights, _ = self._split
        estimate = curves.estimate(np.array([limits * self._layer.limit]), 0)[:, 0]
        estimate[0] += weights[limits - 1] * self._tails_at_ends[1]
        return estimate

    def _integrals(self, by_cell: list[Floats]) -> Floats:
        by_node = np.zeros((_LEVELS, self._pieces * _NODES_A_LIMIT + 1))
        np.add.accumulate(self._levels.node_means(by_cell), axis=1, out=by_node[:, 1:])
        return extrapolate(by_node) * (self._layer.limit / _NODES_A_LIMIT)

    @cached_property
    def _tails_at_ends(self) -> Floats:
        layer = self._layer
        return layer.loss.sf(np.array([layer.attachment, layer.attachment + layer.limit]))

    def _is_clear_of_wrapping(self, reaching: float) -> bool:
        """Tells whether what would wrap around a shorter transform is lost in rounding, as for a layer seldom hit.

        Chernoff's bound is on the count of the losses that reach the layer, each taken as a full one.
        """
        frequency, room = self._layer.frequency, _LESS_PADDING * self._pieces
        if not 0 < math.e * frequency.expected * reaching < room:
            return False
        base = room / (frequency.expected * reaching)
        beyond = float(frequency.log_pgf(reaching * (1 - base))) - room * math.log(base)
        wrapped = math.exp(min(beyond - TILT * _LESS_PADDING / PADDING, 0.0))
        return wrapped * self._layer.limit <= ROUNDING * self.mean

    def estimate(self, limits: Floats) -> Floats:
        """The amounts are given in limits."""
        positions = limits * _NODES_A_LIMIT
        nodes = np.rint(positions)
        if _all(abs(positions - nodes) <= _ON_NODE * positions):
            return self.at_nodes.take(nodes.astype(np.intp), axis=1)
        curves, weights, before = self._split
        layer = self._layer
        estimate = curves.estimate(limits * layer.limit, 1)
        piece = np.minimum(limits, self._pieces - 1).astype(np.intp)
        within = (limits - piece) * layer.limit
        estimate[0] += before[piece] + weights[piece] * layer.loss.layer_moment(within, layer.attachment)
        return estimate * (limits > 0)

    @cached_property
    def _split(self) -> tuple[Curves, Floats, Floats]:
        """Years with just one loss short of the limit copy its density into each piece, and are left off the curves.

        With P the count's generating function, piece k has the weight P⁽ᵏ⁺¹⁾(P(no loss)) P(full loss)ᵏ / k!.
        """
        layer, frequency = self._layer, self._layer.frequency
        reaching, full = self._tails_at_ends.tolist()
        expected, excess = frequency.expected, frequency.variance / frequency.expected - 1
        weights = [math.exp(frequency.log_pgf(reaching)) * expected / (1 + excess * reaching)]
        for k in range(1, self._pieces):
            weights.append(weights[-1] * (expected + k * excess) * full / (k * (1 + excess * reaching)))
        column = np.array(weights)[:, None]
        rest = [
            total - (column * loss).ravel() for total, loss in zip(self._of_total, self._of_loss, strict=True)
        ]
        before = np.array([0.0, *accumulate(weights)]) * self._loss_mean
        grids = [Grid(layer.limit / tails.size, 0, self._pieces * tails.size) for tails in self._of_loss]
        return Curves(grids, rest, layer.limit, rough=layer.is_kinked), column[:, 0], before


_table = lru_cache(maxsize=128)(_Table)

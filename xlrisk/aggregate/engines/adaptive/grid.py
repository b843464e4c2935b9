"""A grid of amounts, a severity discretised on it, and its exponentially tilted real Fourier transform.

A distribution on the grid is held as its tails, P(X > j span), and not as its masses. Small probabilities
and small counts then keep their relative accuracy, and what wraps around is a tail beyond the one asked for.

Discretising is by local moment matching. A linear grid shares a loss between the two nearest points and keeps
its mean. A cubic grid shares it among the four nearest, by Lagrange's weights, and keeps three moments. Some
weights are then negative, but the span may be far wider than a typical loss, as large counts and heavy tails
need. Losses beyond the grid are cut to its end, where they put the total outside the window all the same.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from xlrisk import work
from xlrisk.arrays import Complexes, Floats, floats
from xlrisk.distributions.covers import Layer
from xlrisk.distributions.frequency import Frequency
from xlrisk.distributions.numerics import gauss_legendre
from xlrisk.distributions.severity import Severity

PADDING = 4
"""A transform is so many windows long, since undoing the tilt magnifies rounding by exp(tilt / PADDING)."""

TILT = 20.0
"""What wraps around is damped by exp(−tilt), or 2e-9, while rounding grows only 150 times."""

STEEP_TILT = 30.0
"""This is for a window below the bulk of the distribution, where almost all the probability wraps around."""

MARGIN = 16  # Negative weights spill a few cells over each end, and a stencil reads three more.
_LARGEST_USUAL = 2**13  # The points of larger grids take too much memory to keep for good.
_IN_CACHE = 2**13  # Arithmetic on a long array is quicker in blocks that stay in the processor's cache.
_LONG = 2**9  # On so many numbers, the cost of a call to numpy no longer counts.
_NEAR_CELLS = 2048  # Up to so many cells, six points in each cost less than finding those that need them.


class Grid(NamedTuple):
    """It has the amounts (origin + j) span, for j from 0 to cells.

    On a cubic grid a loss is shared among four points, so a little weight lands outside the window:
    `margin` cells on either side catch it.
    """

    span: float
    origin: int
    cells: int
    tilt: float = TILT
    cubic: bool = False
    padding: int = PADDING

    @property
    def margin(self) -> int:
        return MARGIN if self.cubic else 0

    @property
    def size(self) -> int:
        return self.padding * self.cells

    @property
    def _is_usual(self) -> bool:
        return self.cells <= _LARGEST_USUAL and self.cells.bit_count() == 1

    @property
    def _damping(self) -> Floats:
        damping = _usual_damping if self._is_usual else _recent_damping
        return damping(self.cells, self.margin, self.tilt / self.size)

    @property
    def log_z(self) -> Complexes:
        """Returns the logarithms of the points at which the transform takes the generating function."""
        return (_usual_logs if self._is_usual else _latest_logs)(self.size, self.tilt)

    @property
    def one_minus_z(self) -> Complexes:
        return (_usual_circle if self._is_usual else _latest_circle)(self.size, self.tilt)

    def gap_of_point(self, point: int, count: int) -> Complexes:
        """Returns 1 − z^point at the first so many points of the circle."""
        turns = (np.arange(count) * point % self.size).astype(np.complex128)
        return -_expm1((-self.tilt * point - 2j * np.pi * turns) / self.size)

    def transform(self, tails: Floats) -> Complexes:
        """Transforms tails from −margin to cells + margin, along the last axis, less 1 at a negative index.

        On a linear grid they may stop short, where the rest are 0.
        """
        tilted = tails * self._damping[: tails.shape[-1]]
        work.add(work.TRANSFORM * math.prod(tails.shape[:-1]) * self.size)
        if not self.cubic:
            return np.fft.rfft(tilted, self.size)
        wrapped = np.zeros((*tails.shape[:-1], self.size))
        wrapped[..., : self.cells + MARGIN] = tilted[..., MARGIN:]
        wrapped[..., -MARGIN:] = tilted[..., :MARGIN]
        return np.fft.rfft(wrapped)

    def invert(self, transform: Complexes) -> Floats:
        wrapped = np.fft.irfft(transform, self.size)
        work.add(work.TRANSFORM * wrapped.size)
        tilted = wrapped[..., : self.cells + self.margin]
        if self.cubic:
            tilted = np.concatenate([wrapped[..., -MARGIN:], tilted], axis=-1)
        return tilted / self._damping

    def compounded(self, frequency: Frequency, tails: Floats) -> Complexes:
        """Returns the logarithm of the transform of a total of losses with these tails."""
        gaps = self.transform(tails)
        gaps *= self.one_minus_z
        return log_pgf_in_place(frequency, gaps)

    def less_one(self, log_transform: Complexes | float) -> Complexes:
        """Turns the logarithm of a total's transform into that transform less 1, counted from the origin."""
        return _expm1(log_transform - self.origin * self.log_z if self.origin else log_transform)

    def tail_transform(self, log_transform: Complexes | float) -> Complexes:
        """Turns the same logarithm into the transform of the total's tails."""
        transform = self.less_one(log_transform)
        transform = np.divide(transform, self.one_minus_z, out=transform if transform.ndim else None)
        return np.negative(transform, out=transform)


def log_pgf_in_place(frequency: Frequency, gaps: Complexes) -> Complexes:
    """It works in place and in blocks, since some counts need a dozen arrays on the way."""
    for start in range(0, gaps.size, _IN_CACHE):
        gaps[start : start + _IN_CACHE] = frequency.log_pgf(gaps[start : start + _IN_CACHE])
    return gaps


def _expm1(power: Complexes | float) -> Complexes:
    """On a long array, two of numpy's real functions take under half the time of scipy's complex one."""
    if not isinstance(power, np.ndarray) or power.size <= _LONG:
        return np.asarray(special.expm1(power), complex)
    result = np.empty(power.shape, complex)
    for start in range(0, len(power), _IN_CACHE):
        block, into = power[start : start + _IN_CACHE], result[start : start + _IN_CACHE]
        growth, tangent = np.expm1(block.real), np.tan(block.imag / 2)
        into.imag = imaginary = 2 * tangent / (1 + tangent * tangent) * (growth + 1)
        into.real = growth - imaginary * tangent
    return result


def _damping(cells: int, margin: int, rate: float) -> Floats:
    return np.exp(np.arange(-margin, cells + margin) * -rate)


def _logs(size: int, tilt: float) -> Complexes:
    return (-tilt - 2j * np.pi * np.arange(size // 2 + 1, dtype=np.complex128)) / size


def _circle(size: int, tilt: float) -> Complexes:
    """Each point is a few long steps round the circle and a few short ones, so few exponentials are taken."""
    step = math.isqrt(size)
    long = special.expm1((-tilt - 2j * np.pi * np.arange(0, size // 2 + 1, step)) / size)[:, None]
    gaps = (-1 - long) * special.expm1(-2j * np.pi / size * np.arange(step))
    gaps -= long
    # Once a cache lets go of it, numpy would multiply in its place, in an order that rounds differently.
    gaps.flags.writeable = False
    return gaps.ravel()[: size // 2 + 1]


# The usual ones are a few dozen constants, under 5 MB in all.
_usual_logs = lru_cache(maxsize=64)(_logs)
_usual_circle = lru_cache(maxsize=64)(_circle)
_usual_damping = lru_cache(maxsize=64)(_damping)
_latest_logs = lru_cache(maxsize=1)(_logs)
_latest_circle = lru_cache(maxsize=1)(_circle)
# The net of one layer takes turns between its own grid and one for each of up to three slopes.
_recent_damping = lru_cache(maxsize=4)(_damping)


def atom_tails(amounts: Floats, probabilities: Floats, grid: Grid) -> Floats:
    cells = grid.cells + grid.margin
    position = np.minimum(amounts / grid.span, cells)
    cell = position.astype(np.intp)
    offset = position - cell

    def by_cell(weights: Floats) -> Floats:
        return floats(np.bincount(cell, weights, cells + 1))

    means = by_cell(probabilities * offset)[:-1] + by_cell(probabilities)[:0:-1].cumsum()[::-1]
    if not grid.cubic:
        return means
    products = probabilities * offset * (1 - offset)
    return _cubic_tails(means, by_cell(products)[:-1], by_cell(products * (1 - 2 * offset))[:-1], grid)


def severity_tails(severity: Severity, grid: Grid) -> Floats:
    if grid.cubic and isinstance(severity, Layer) and not severity.attachment:
        return layer_tails(severity.severity, grid, severity.limit)
    if grid.cubic:
        return layer_tails(severity, grid)
    if not severity.continuous_mass:
        return atom_tails(*severity.atoms, grid)
    return severity.cell_tails(grid.span, grid.cells)


def layer_tails(severity: Severity, grid: Grid, limit: float = math.inf, attachment: float = 0.0) -> Floats:
    """Returns those of a layer of a loss, on a cubic grid. It is quicker than making the layer a severity."""
    tails = np.zeros(grid.cells + 2 * grid.margin)
    if severity.continuous_mass:
        integrals = np.zeros((3, grid.cells + grid.margin))
        end = min(max(severity.upper - attachment, 0), limit) / grid.span
        cells = int(min(end + 1, integrals.shape[1]))
        integrals[:, :cells] = _cell_integrals(_Tail(severity, attachment, grid.span, end), cells)
        tails = _cubic_tails(integrals[0], integrals[1], integrals[2], grid)
    amounts, probabilities = severity.atoms
    if (first := amounts.searchsorted(attachment, "right")) < amounts.size:
        tails += atom_tails(np.minimum(amounts[first:] - attachment, limit), probabilities[first:], grid)
    return tails


class _Tail(NamedTuple):
    """It is the continuous part of a severity's tail, in spans from `start`. It drops to 0 at `end`."""

    severity: Severity
    start: float
    span: float
    end: float

    def at(self, places: Floats) -> Floats:
        tails = self.severity.continuous_sf(self.start + places * self.span)
        return tails * (places < self.end) if self.end < math.inf else tails

    def marks(self, cells: int) -> Floats:
        marks = np.append((self.severity.landmarks - self.start) / self.span, self.end)
        return marks[(marks > 0) & (marks < cells) & (marks <= self.end)]


def _cubic_tails(means: Floats, linear: Floats, quadratic: Floats, grid: Grid) -> Floats:
    """With t a loss's place in its cell, `linear` is E t(1 − t) and `quadratic` is E t(1 − t)(1 − 2t).

    By parts, those are the integrals of the tail against the cell's Legendre polynomials of degree 1 and 2.
    """
    curvature = np.zeros(means.size + 2)
    curvature[1:-1] = linear / 4 + quadratic / 12
    curvature[2:] += linear / 4 - quadratic / 12
    tails = np.zeros(grid.margin + means.size)
    tails[grid.margin :] = means
    tails[grid.margin - 1 :] += curvature[1:] - curvature[:-1]
    return tails


def _cell_integrals(tail: _Tail, cells: int) -> Floats:
    """It integrates the tail against the first three Legendre polynomials of each cell."""
    marks = tail.marks(cells)
    if cells <= _NEAR_CELLS:
        return _panel_integrals(tail, np.arange(cells + 1.0), marks)
    # Far cells are short beside the distance between landmarks, so three points do, bar a cell that holds one.
    nodes, weights = gauss_legendre(3)
    tails = tail.at(np.arange(cells) + nodes[:, None])
    integrals = (np.array([np.ones(3), 1 - 2 * nodes, 1 - 6 * nodes * (1 - nodes)]) * weights) @ tails
    near = np.zeros(cells + 1, bool)
    near[: _NEAR_CELLS // 8] = True
    near[np.clip(marks.astype(np.intp)[:, None] + np.arange(-8, 9), 0, cells - 1)] = True
    redone = np.flatnonzero(near)
    near[redone + 1] = True
    edges = np.flatnonzero(near)
    panels = _panel_integrals(tail, edges.astype(float), marks)
    integrals[:, redone] = panels[:, np.searchsorted(edges, redone)]
    return integrals


def _panel_integrals(tail: _Tail, edges: Floats, marks: Floats) -> Floats:
    """Returns the integrals over the cells that start at all edges but the last, cut at the landmarks."""
    cuts = np.concatenate([edges, marks])
    cuts.sort()
    left, width = cuts[:-1], cuts[1:] - cuts[:-1]
    nodes, weights = gauss_legendre(6)
    steps = nodes[:, None] * width
    tails = tail.at(left + steps)
    place = steps + (left - np.floor(left))
    first = tails * place
    sums = (weights @ np.array([tails, first, first * place])) * width
    return _LEGENDRE @ np.add.reduceat(sums, np.searchsorted(cuts, edges[:-1]), axis=1)


_LEGENDRE = np.array([[1.0, 0, 0], [1, -2, 0], [1, -6, 6]])  # The rows are 1, 1 − 2t and 1 − 6t + 6t².

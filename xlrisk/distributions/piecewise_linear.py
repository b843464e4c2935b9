"""A continuous, non-decreasing, piecewise-linear function of a loss."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlrisk.arrays import Floats, floats, in_pieces
from xlrisk.caching import cached_property
from xlrisk.distributions import layer_moments
from xlrisk.distributions.numerics import NOTHING, flattened, merged, quietly
from xlrisk.distributions.sampling import Generator
from xlrisk.distributions.severity import Severity


class Band(NamedTuple):
    """Each unit of loss from `start` to `end` adds `slope` to the result, from `floor` up to `ceiling`."""

    start: float
    end: float
    slope: float
    floor: float
    ceiling: float

    def loss_at(self, result: Floats) -> Floats:
        return np.minimum(self.start + np.maximum(result - self.floor, 0.0) / self.slope, self.end)


@dataclass(frozen=True)
class PiecewiseLinear(Severity):
    """It is the sum of slope × min((X − start)⁺, width) over stretches that do not overlap."""

    severity: Severity

    @abstractmethod
    def _stretches(self) -> Iterable[tuple[float, float, float]]:
        """Returns the start, width and slope of each, ascending."""

    @cached_property
    def bands(self) -> tuple[Band, ...]:
        bands, floor = [], 0.0
        for start, width, slope in self._stretches():
            if width > 0 and slope > 0:
                bands.append(Band(start, start + width, slope, floor, floor + slope * width))
                floor = bands[-1].ceiling
        return tuple(bands)

    @quietly
    def apply(self, loss: ArrayLike) -> Floats:
        """Returns what becomes of a loss of `severity`."""
        return in_pieces(self._applied, floats(loss))

    def _applied(self, loss: Floats) -> Floats:
        result = np.zeros(loss.shape)
        for band in self.bands:
            rising = band.floor + band.slope * (loss - band.start)
            if self.severity.atoms[0].size:
                rising = _as_typed(rising, band.floor + band.slope * loss)
            rising = np.minimum(np.maximum(rising, band.floor), band.ceiling)
            result = np.where(loss >= band.end, band.ceiling, np.where(loss > band.start, rising, result))
        return result

    @cached_property
    def upper(self) -> float:
        if self.bands and self.severity.upper >= self.bands[-1].end:
            return self.bands[-1].ceiling  # `apply` would first find the atoms of every level within.
        return float(self.apply(self.severity.upper))

    @property
    def complete_above(self) -> float:
        return self.severity.complete_above and float(self.apply(self.severity.complete_above))

    @property
    def tail_index(self) -> float:
        return self.severity.tail_index if self.upper == math.inf else math.inf

    @cached_property
    def work(self) -> int:
        return self.severity.work * max(len(self.bands), 1)

    @property
    def decay_rate(self) -> float:
        return self.severity.decay_rate / self.bands[-1].slope if self.upper == math.inf else math.inf

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        # Before, between and after the bands, a whole stretch of losses has one result.
        lows = floats([-1.0, *(band.end for band in self.bands)])
        highs = floats([*(band.start for band in self.bands), math.inf])
        levels = floats([0.0, *(band.ceiling for band in self.bands)])
        losses, masses = self.severity.atoms
        stretch = lows.searchsorted(losses) - 1
        sloped = losses > highs[stretch]
        amounts = np.concatenate((levels, self._atom_results[sloped]))
        masses = np.concatenate((self.severity.between(lows, highs), masses[sloped]))
        return merged(amounts, masses)

    @cached_property
    def kinks(self) -> Floats:
        if not self.continuous_mass:
            return NOTHING
        amounts = np.unique(self.apply(np.concatenate((self.severity.kinks, self._corners))))
        return amounts[(amounts > 0) & (amounts <= self.upper)]

    @property
    def peaks(self) -> tuple[Floats, Floats]:
        found: list[tuple[float, float]] = []
        for band in self.bands:
            height = band.ceiling - band.floor
            for place, width in zip(*self.severity.peaks, strict=True):
                # A peak on a corner, as where an attachment is the median, goes with the band above.
                if band.start < place < band.end or (place == band.start and band.floor > 0):
                    found.append((band.floor + band.slope * (place - band.start), band.slope * width))
            if band.floor > 0 and band.slope < 0.2 and self._continuous_within(band, floats(0.0)) > 0:
                found.append((band.floor, height / 3))  # A shallow band packs its losses together.
        places, widths = floats(found).reshape(-1, 2).T
        return places, widths

    def landmarks_to(self, tail: float) -> Floats:
        if not self.continuous_mass:
            return NOTHING
        # A high layer's tail counts from the probability of reaching it.
        losses = self.severity.landmarks_to(tail * min(self.continuous_mass * 1e6, 1.0))
        amounts = np.unique(np.concatenate((self.apply(losses), self.kinks)))
        return amounts[(amounts > 0) & (amounts < math.inf)]

    def sf(self, amount: ArrayLike) -> Floats:
        return self.severity.sf(self._largest_loss(amount))

    def cdf(self, amount: ArrayLike) -> Floats:
        return self.severity.cdf(self._largest_loss(amount))

    def quantile(self, probability: ArrayLike) -> Floats:
        return self._settled(self.apply(self.severity.quantile(probability)), probability, from_top=False)

    def isf(self, tail: ArrayLike) -> Floats:
        return self._settled(self.apply(self.severity.isf(tail)), tail, from_top=True)

    def sample(self, generator: Generator, size: int) -> Floats:
        return self.apply(self.severity.sample(generator, size))

    @quietly
    def pdf(self, amount: ArrayLike) -> Floats:
        amount = floats(amount)
        density = np.zeros(amount.shape)
        for band in self.bands:
            inside = (amount >= band.floor) & (amount < band.ceiling)
            density = np.where(inside, self.severity.pdf(band.loss_at(amount)) / band.slope, density)
        return density

    def continuous_sf(self, amount: ArrayLike) -> Floats:
        amount = floats(amount)
        return sum((self._continuous_within(band, amount) for band in self.bands), np.zeros(amount.shape))

    @quietly
    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        width, start, shape = flattened(limit, attachment)
        parts = (self._band_moment(band, width, start, order) for band in self.bands)
        return sum(parts, np.zeros(width.size)).reshape(shape)

    @quietly
    def tail_integrals(self, edges: Floats) -> Floats:
        integrals = np.zeros(edges.size - 1)
        for band in self.bands:
            first = max(int(edges.searchsorted(band.floor, "right")) - 1, 0)
            losses = band.loss_at(edges[first : edges.searchsorted(band.ceiling) + 1])
            if losses.size > 1:
                integrals[first : first + losses.size - 1] += band.slope * self.severity.tail_integrals(
                    losses
                )
        return integrals

    def nodes(self, cuts: Floats = NOTHING) -> tuple[Floats, Floats]:
        inner = np.concatenate((self._corners, self._largest_loss(cuts)))
        losses, logs = self.severity.nodes(inner[inner < math.inf])
        return self.apply(losses), logs

    def conditioned(self, lower: float, upper: float) -> Severity:
        low, high = self._largest_loss([lower, upper]).tolist()
        within = self.severity.conditioned(low, high)
        # Under a cap the loss is its own result, and each level of nesting slows every reading of it.
        is_unchanged = any(band.start == 0 and band.slope == 1 and high <= band.end for band in self.bands)
        return within if is_unchanged else _Rebased(within, tuple(self._stretches()))

    @cached_property
    def _corners(self) -> Floats:
        return floats([end for band in self.bands for end in (band.start, band.end) if end < math.inf])

    @cached_property
    def _atom_results(self) -> Floats:
        return self.apply(self.severity.atoms[0])

    @quietly
    def _largest_loss(self, amount: ArrayLike) -> Floats:
        """Returns the largest loss whose result is at most the amount: −1 if there is none."""
        amount = floats(amount)
        loss = np.full(amount.shape, math.inf)
        for band in reversed(self.bands):
            loss = np.where(amount < band.ceiling, band.loss_at(amount), loss)
        atoms = self.severity.atoms[0]
        if atoms.size:  # Rounding must not take the loss to the wrong side of an atom.
            passed = self._atom_results.searchsorted(amount, "right")
            loss = np.where(passed > 0, np.maximum(loss, atoms[passed - 1]), loss)
            following = np.nextafter(atoms[np.minimum(passed, atoms.size - 1)], -1.0)
            loss = np.where(passed < atoms.size, np.minimum(loss, following), loss)
        return np.where(amount < 0, -1.0, loss)

    @cached_property
    def _continuous_beyond(self) -> dict[float, Floats | float]:
        ends = (band.end for band in self.bands)
        return {end: self.severity.continuous_sf(end) if end < math.inf else 0.0 for end in ends}

    @quietly
    def _continuous_within(self, band: Band, amount: Floats) -> Floats:
        mass = self.severity.continuous_sf(band.loss_at(amount)) - self._continuous_beyond[band.end]
        return np.where(amount < band.ceiling, np.maximum(mass, 0.0), 0.0)

    def _band_moment(self, band: Band, limit: Floats, attachment: Floats, order: int) -> Floats:
        """Returns what a band adds to a layer's moment. A loss that reaches it has filled the bands beneath."""
        beneath = np.maximum(band.floor - attachment, 0.0)
        room = np.fmin(limit - beneath, band.ceiling - np.maximum(attachment, band.floor))
        width, start = np.maximum(room, 0.0) / band.slope, band.loss_at(attachment)
        return layer_moments.raised(
            beneath, lambda power: band.slope**power * self.severity.layer_moment(width, start, power), order
        )


@dataclass(frozen=True)
class _Rebased(PiecewiseLinear):
    """It is the same function, of another severity."""

    stretches: tuple[tuple[float, float, float], ...]

    def _stretches(self) -> Iterable[tuple[float, float, float]]:
        return self.stretches


_EXACT_POWERS = floats([10**power for power in range(23)])


def _as_typed(results: Floats, sizes: Floats) -> Floats:
    """A result within rounding of a 12-digit decimal becomes it: 1.1 × 100 is the atom 110, not just above."""
    places = 11 - np.floor(np.log10(sizes))
    power = _EXACT_POWERS[np.fmin(abs(places), 22).astype(np.intp)]
    decimal = np.where(places > 0, np.rint(results * power) / power, np.rint(results / power) * power)
    return np.where(
        (abs(decimal - results) <= 4e-16 * sizes) & (decimal > 0) & (abs(places) <= 22), decimal, results
    )

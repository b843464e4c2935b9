"""Each sub-portfolio's share of a function of the total, with no simulation.

With X the total and X_h the part of it from sub-portfolio h, E[X_h ψ(X)] needs only E[X_h; X = x]. That is the
inverse transform of P′(f) times the transform of z f_h, where P is the count's generating function, f the
transform of a loss and f_h the part of its distribution that belongs to h. E[X_h²; X = x] is alike.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft

from xlrisk import limits
from xlrisk.aggregate.bounds import bulk, typical_loss
from xlrisk.aggregate.grid import Grid
from xlrisk.aggregate.spreading import atom_tails, severity_tails
from xlrisk.aggregate.steps import common_span
from xlrisk.arrays import Floats
from xlrisk.distributions.frequency import Frequency
from xlrisk.distributions.severity import Severity

_MOST_VALUES = 2**22
_FIRST_CELLS = 8
_FINEST_PIECE = 64


class SharedLoss(ABC):
    """One loss, and the shares that the sub-portfolios have in it."""

    @property
    @abstractmethod
    def moments(self) -> tuple[Floats, Floats, Floats]:
        """E Z_h, E Z_h² and E Z_h Z, by sub-portfolio."""

    @abstractmethod
    def extent(self, tail: float) -> tuple[float, float]:
        """A typical loss, and one that is exceeded with no more than this probability."""

    @property
    @abstractmethod
    def marks(self) -> Floats:
        """The positive amounts at which it has atoms and kinks."""

    @abstractmethod
    def tails(self, grid: Grid) -> tuple[Floats, Floats]:
        """The tails of Z, weighted by each sub-portfolio's share and by its square, a row for each."""

    @abstractmethod
    def sample_totals(self, generator: np.random.Generator, counts: Floats) -> Floats:
        """Each sub-portfolio's total in years with these counts: a row for each year."""


@dataclass(frozen=True, eq=False)
class SeparateLosses(SharedLoss):
    """Each loss falls in one sub-portfolio, with the probability `weights`."""

    weights: Floats
    severities: Sequence[Severity]

    @cached_property
    def moments(self) -> tuple[Floats, Floats, Floats]:
        first, second = (self.weights * [size.moment(order) for size in self.severities] for order in (1, 2))
        return first, second, second

    def extent(self, tail: float) -> tuple[float, float]:
        largest = (s.upper if math.isfinite(s.upper) else float(s.isf(tail)) for s in self.severities)
        return typical_loss(self.severities[int(self.moments[0].argmax())]), max(largest)

    @property
    def marks(self) -> Floats:
        marks = np.concatenate([part for size in self.severities for part in (size.atoms[0], size.kinks)])
        return marks[marks > 0]

    def tails(self, grid: Grid) -> tuple[Floats, Floats]:
        tails = (
            np.array([severity_tails(severity, grid) for severity in self.severities]) * self.weights[:, None]
        )
        return tails, tails

    def sample_totals(self, generator: np.random.Generator, counts: Floats) -> Floats:
        by_part = generator.multinomial(counts.astype(np.int64), self.weights / self.weights.sum())
        years = np.arange(counts.size)
        columns = [
            np.bincount(np.repeat(years, number), severity.sample(generator, int(number.sum())), counts.size)
            for number, severity in zip(by_part.T, self.severities, strict=True)
        ]
        return np.array(columns, dtype=float).T


@dataclass(frozen=True, eq=False)
class SharedEvents(SharedLoss):
    """A loss is one of some events. `shares` has a row for each event, which sums to 1."""

    probabilities: Floats
    amounts: Floats
    shares: Floats

    @cached_property
    def moments(self) -> tuple[Floats, Floats, Floats]:
        first, second = self.probabilities * self.amounts, self.probabilities * self.amounts**2
        return first @ self.shares, second @ self.shares**2, second @ self.shares

    def extent(self, tail: float) -> tuple[float, float]:
        return float(self.moments[0].sum() / self.probabilities[self.amounts > 0].sum()), float(
            self.amounts.max()
        )

    @property
    def marks(self) -> Floats:
        return self.amounts[self.amounts > 0]

    def tails(self, grid: Grid) -> tuple[Floats, Floats]:
        first, second = (
            np.array(
                [atom_tails(self.amounts, self.probabilities * share**power, grid) for share in self.shares.T]
            )
            for power in (1, 2)
        )
        return first, second

    def sample_totals(self, generator: np.random.Generator, counts: Floats) -> Floats:
        years = np.repeat(np.arange(counts.size), counts.astype(np.int64))
        events = generator.choice(
            self.amounts.size, years.size, p=self.probabilities / self.probabilities.sum()
        )
        columns = [np.bincount(years, (self.amounts * share)[events], counts.size) for share in self.shares.T]
        return np.array(columns, dtype=float).T


def share_integrals(
    frequency: Frequency, loss: SharedLoss, functions: Callable[[Floats], Floats], kinks: Floats
) -> Iterator[Floats]:
    """On ever finer grids, a row of E[X_h g(X) / X] for each row g of `functions` but the last.

    The last row gives E[X_h² g(X) / X²] instead. Every g is 0 at 0, and smooth between the `kinks`.
    """
    mean, _, with_whole = loss.moments
    typical, largest = loss.extent(1e-14 / max(frequency.expected, 1))
    second = min(float(with_whole.sum()), largest * float(mean.sum()))
    bottom, top = bulk(frequency, float(mean.sum()), second, largest)
    piece = _piece(loss.marks, kinks[(kinks > 0) & (kinks < top)], largest)
    cubic = typical * _FINEST_PIECE < piece
    span = piece / _FIRST_CELLS / (8 if cubic else 1)
    while True:
        grid = Grid(span, 0, math.ceil(largest / span - 1e-9), cubic=cubic)
        size = scipy.fft.next_fast_len(
            math.ceil(max(top - bottom, largest) / span) + 4 * grid.margin + 2, real=True
        )
        if size > 2 * limits.GRID_CELLS or size * mean.size > _MOST_VALUES * 2:
            return
        first = math.floor(bottom / span) - 2 * grid.margin
        # Nothing lies outside the bulk, so the transform's circle is read as the stretch that covers it.
        amounts = np.roll(first + np.arange(size), first) * span
        yield _on_grid(frequency, loss, functions, grid, np.maximum(amounts, span * 1e-9))
        span /= 2


def _piece(marks: Floats, kinks: Floats, largest: float) -> float:
    """A span that puts on the grid as many of the atoms and kinks as it can without being very fine."""
    for amounts in (np.concatenate([marks, kinks]), np.append(kinks, largest)):
        if amounts.size and (span := common_span(amounts)) * _FINEST_PIECE >= largest:
            return span
    return largest


def _on_grid(
    frequency: Frequency, loss: SharedLoss, functions: Callable[[Floats], Floats], grid: Grid, amounts: Floats
) -> Floats:
    by_share, by_square = loss.tails(grid)
    size, points = amounts.size, np.arange(-grid.margin, grid.cells + grid.margin + 1)
    parts = len(by_share)
    masses = np.zeros((2 * parts + 1, points.size))
    for rows, tails in (
        (masses[:1], by_share.sum(axis=0)),
        (masses[1 : parts + 1], by_share),
        (masses[-parts:], by_square),
    ):
        rows[:, 1:] = tails
        rows[:, :-1] -= tails
    masses[1:] *= points * grid.span
    masses[-parts:] *= points * grid.span
    circle = np.zeros((len(masses), size))
    circle[:, points] = masses
    transforms = scipy.fft.rfft(circle, overwrite_x=True)
    gap, first, second = -transforms[0], transforms[1 : parts + 1], transforms[-parts:]
    others = frequency.others()
    once = frequency.expected * np.exp(others.log_pgf(gap))
    twice = once * others.expected if others == frequency else frequency.expected * _derivative(others, gap)
    weights = functions(amounts) / amounts
    weights[-1] /= amounts
    # Parseval's identity takes the sums over x, with one transform for each function and none back.
    against = scipy.fft.rfft(weights).conj() * (2 / size)
    against[:, 0] /= 2
    against[:, -1] /= 2 - size % 2
    return np.vstack([(against[:-1] * once) @ first.T, (second * once + first**2 * twice) @ against[-1]]).real


def _derivative(frequency: Frequency, gap: Floats) -> Floats | float:
    return frequency.expected * np.exp(frequency.others().log_pgf(gap)) if frequency.expected else 0.0

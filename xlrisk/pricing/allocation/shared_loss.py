"""One loss in the layer, and whose it is: all one sub-portfolio's, or an event's that several share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from xlrisk import checks, limits
from xlrisk.aggregate.engines.adaptive.grid import Grid, atom_tails, severity_tails
from xlrisk.aggregate.engines.adaptive.structure import typical_loss
from xlrisk.aggregate.engines.sampler import Sampler
from xlrisk.arrays import Floats, Indices
from xlrisk.caching import cached_property
from xlrisk.contracts import ExcessOfLoss, YearLossTable
from xlrisk.distributions import Fixed, Frequency, Layer, NegBin, Poisson, Severity, Table
from xlrisk.errors import DomainError
from xlrisk.pricing.groups import group_rows

_KEPT_VALUES = 2**21
"""The tails that `Remembered` keeps take 16 MB at most."""
_FEW_MISSES = 5
"""Up to so many losses a year that miss the layer are drawn with the rest."""


class Remembered:
    """It keeps each one's loss in the layer, and its tails on grids, for years that differ in a few risks."""

    def __init__(self) -> None:
        self.layer = cache(Layer)
        self._tails: dict[tuple[Severity, Grid], Floats] = {}
        self._room = _KEPT_VALUES

    def tails(self, severity: Severity, grid: Grid) -> Floats:
        if (tails := self._tails.get((severity, grid))) is None:
            tails = severity_tails(severity, grid)
            if tails.size <= self._room:
                self._tails[severity, grid], self._room = tails, self._room - tails.size
        return tails


@dataclass(frozen=True, eq=False)
class SeparateLosses:
    """Each loss falls in one sub-portfolio, with the probability `weights`."""

    weights: Floats
    severities: Sequence[Severity]
    tails_of: Callable[[Severity, Grid], Floats] = severity_tails

    @cached_property
    def moments(self) -> tuple[Floats, Floats, Floats]:
        """Returns E Z_h, E Z_h² and E Z_h Z, by sub-portfolio."""
        first, second = (self.weights * [size.moment(order) for size in self.severities] for order in (1, 2))
        return first, second, second

    def extent(self, tail: float) -> tuple[float, float]:
        """Returns a typical loss, and one that is exceeded with no more than this probability."""
        largest = (s.upper if math.isfinite(s.upper) else float(s.isf(tail)) for s in self.severities)
        return typical_loss(self.severities[int(self.moments[0].argmax())]), max(largest)

    @property
    def marks(self) -> Floats:
        """Returns the positive amounts at which a loss has atoms and kinks."""
        marks = np.concatenate([part for size in self.severities for part in (size.atoms[0], size.kinks)])
        return marks[marks > 0]

    def tails(self, grid: Grid) -> tuple[Floats, Floats]:
        """Returns the tails of Z, weighted by each sub-portfolio's share and by its square, a row for each."""
        tails = (
            np.array([self.tails_of(severity, grid) for severity in self.severities]) * self.weights[:, None]
        )
        return tails, tails

    def reaching(self, frequency: Frequency) -> tuple[Frequency, "SeparateLosses"]:
        """Returns the same years without the losses that miss the layer, where those are many."""
        weights = self.weights * [float(size.sf(0.0)) for size in self.severities]
        reach = float(weights.sum())
        if not reach or frequency.expected * (1 - reach) <= _FEW_MISSES:
            return frequency, self
        sizes = [
            size.conditioned(0.0, math.inf) if weight else size
            for size, weight in zip(self.severities, weights, strict=True)
        ]
        return frequency.thinned(reach), SeparateLosses(weights / reach, sizes)

    def sample(self, sampler: Sampler, frequency: Frequency) -> tuple[YearLossTable, Indices]:
        """Returns the losses in the layer, and the sub-portfolio of each."""
        parts = self.weights.size
        drawn = sampler.losses(frequency, Table(np.arange(parts), self.weights), np.arange(sampler.years))
        owners, losses = drawn.loss.astype(np.intp), np.zeros(drawn.loss.size)
        for own, severity in zip(group_rows(owners, parts), self.severities, strict=True):
            if own.size:
                losses[own] = severity.sample(sampler.generator, own.size)
        return replace(drawn, loss=losses), owners


@dataclass(frozen=True, eq=False)
class SharedEvents:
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


@dataclass(frozen=True, eq=False)
class OneAndTheRest:
    """All the sub-portfolios but one are taken as a second, which leaves that one's moments as they are."""

    whole: SeparateLosses
    place: int

    def _two_rows(self, rows: Floats) -> Floats:
        return np.array([rows[self.place], np.delete(rows, self.place, axis=0).sum(axis=0)])

    @cached_property
    def moments(self) -> tuple[Floats, Floats, Floats]:
        first, second = map(self._two_rows, self.whole.moments[:2])
        return first, second, second

    def extent(self, tail: float) -> tuple[float, float]:
        return self.whole.extent(tail)

    @property
    def marks(self) -> Floats:
        return self.whole.marks

    def tails(self, grid: Grid) -> tuple[Floats, Floats]:
        tails = self._two_rows(self.whole.tails(grid)[0])
        return tails, tails


SharedLoss = SeparateLosses | SharedEvents | OneAndTheRest


def of_portfolios(
    counts: Floats,
    severities: Sequence[Severity],
    terms: ExcessOfLoss,
    variance_ratio: float = 1.0,
    retentions: Floats | None = None,
    remembered: Remembered | None = None,
) -> tuple[Frequency, SeparateLosses]:
    """Each one's retention takes the place of the attachment for its losses."""
    frequency = _whole_count("portfolios", counts, len(severities), variance_ratio)
    if retentions is None:
        retentions = np.full(counts.size, terms.attachment)
    for count, severity, retention in zip(counts, severities, retentions.tolist(), strict=True):
        if count:
            severity.require_complete(retention, "portfolios")
    layer, tails_of = (remembered.layer, remembered.tails) if remembered else (Layer, severity_tails)
    layers = [
        layer(severity, terms.limit, retention) if count else Fixed(0.0)
        for count, severity, retention in zip(counts, severities, retentions.tolist(), strict=True)
    ]
    return frequency, SeparateLosses(counts / frequency.expected, layers, tails_of)


def of_events(
    rates: Floats, losses: Floats, terms: ExcessOfLoss, variance_ratio: float = 1.0
) -> tuple[Frequency, SharedLoss]:
    """`losses` has a row for each event. The layer's loss is shared as the event's is (section 7A)."""
    frequency = _whole_count("events", rates, losses.shape[1], variance_ratio)
    checks.non_negative("events", losses)
    whole = losses.sum(axis=1)
    shares = losses / np.where(whole > 0, whole, 1)[:, None]
    return frequency, SharedEvents(rates / frequency.expected, terms.in_layer(whole) * (rates > 0), shares)


def _whole_count(name: str, counts: Floats, parts: int, variance_ratio: float) -> Frequency:
    if parts > limits.SUB_PORTFOLIOS:
        raise DomainError(f"it has {parts:,} sub-portfolios, and the most is {limits.SUB_PORTFOLIOS}", name)
    checks.non_negative(name, counts)
    checks.between("variance_ratio", variance_ratio, 1, 1e6)
    expected = float(counts.sum())
    if not 0 < expected <= limits.EXPECTED_COUNT:
        raise DomainError(
            f"it must be above 0 and at most {limits.EXPECTED_COUNT:,}", f"{name} (whole count)", expected
        )
    return Poisson(expected) if variance_ratio == 1 else NegBin(expected, variance_ratio)

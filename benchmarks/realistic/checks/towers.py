"""The net, ceded total or cost of a tower with any terms, on a plain lattice.

From the top layer down, it sums over how many losses pass through a layer and how many end in it. Each layer has a
lattice of its own, on which the slip's wording is applied. The layers follow each other with no gap.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy import signal, stats

from benchmarks.realistic.accounts import Risk
from benchmarks.realistic.checks.lattices import MANY_LOSSES, Lattice, Total, Transform
from benchmarks.realistic.sizes import Array
from tests.by_hand import Slip

_CELLS = 2**12
_LEAST_CELLS_IN_A_LAYER, _MOST_CELLS_IN_A_YEAR = 64, 2**15
_NEGLIGIBLE = 1e-13


def tower(risk: Risk, slips: list[Slip], *, ceded: bool = False, premiums: Sequence[float] = ()) -> Total:
    """With the initial `premiums`, a net has the reinstatement premiums in it."""

    def lattice(top: float, finer: float) -> Lattice:
        points = round(_CELLS * finer)
        grid = Transform(top / points, points, 2 * points, 20)
        layers = [
            _Layer(risk, slip, top, finer, partial(_outcome, slip, ceded, premium))
            for slip, premium in zip(slips, premiums or [0] * len(slips), strict=True)
        ]
        highest, passing = slips[-1].attachment + slips[-1].limit, layers[-1].tails[-1]
        excess = np.ones(points + 1, complex)
        if passing and not ceded:
            excess += (grid.of_layer(risk.size, math.inf, highest) - 1) / passing
        given = np.cumprod([np.ones_like(excess), *[excess] * (_counts(risk, passing).size - 1)], 0)
        mean = 0.0 if ceded else risk.mean - risk.in_layer(highest - slips[0].attachment, slips[0].attachment)
        for layer in reversed(layers):
            given, own = layer.added(given, passing, grid)
            mean, passing = mean + own, layer.tails[0]
        whole = _with_those_below(risk, given, passing, 0.0 if ceded else slips[0].attachment, grid)
        return Lattice(grid.span, grid.masses(whole), mean, False)

    return lattice


def _outcome(slip: Slip, ceded: bool, premium: float, in_layer: Array) -> Array:
    paid = np.clip(in_layer - slip.deductible, 0, slip.capacity)
    reinstated = slip.rates[0] * np.minimum(paid, slip.capacity - slip.limit) / slip.limit
    return slip.share * paid if ceded else in_layer - slip.share * paid + premium * reinstated


def _counts(risk: Risk, chance: float) -> Array:
    """The probabilities of the number of losses that each have this chance, as far as they matter."""
    numbers, odds = np.arange(2000), risk.dispersion - 1
    if odds and chance:
        chances = stats.nbinom.pmf(numbers, risk.count / odds, 1 / (1 + odds * chance))
    else:
        chances = stats.poisson.pmf(numbers, risk.count * chance)
    return chances[: np.flatnonzero(chances > _NEGLIGIBLE)[-1] + 1]


class _Layer:
    """`tails` are the mean probabilities that a loss passes each of its cells."""

    def __init__(self, risk: Risk, slip: Slip, top: float, finer: float, outcome: Callable) -> None:
        self._risk, self._slip, self._outcome = risk, slip, outcome
        most = _MOST_CELLS_IN_A_YEAR / _counts(risk, float(risk.size.tail(slip.attachment))).size
        cells = 4 * round(np.clip(_CELLS * slip.limit / top, _LEAST_CELLS_IN_A_LAYER, most) / 4)
        amounts, self._span = np.linspace(0, slip.limit, round(cells * finer) + 1, retstep=True)
        self.tails = np.maximum(np.diff(risk.size.limited_mean(slip.attachment + amounts)), 0) / self._span

    def added(self, given: Array, passing: float, grid: Transform) -> tuple[Array, float]:
        """From the transforms for each number of losses that pass, those for each number that reach this layer."""
        slip, counts = self._slip, _counts(self._risk, self.tails[0])
        one = -np.diff(self.tails, prepend=self.tails[0], append=passing)
        through_chance = min(passing / self.tails[0], 1) if self.tails[0] else 0.0
        one = one / one.sum() if through_chance < 1 and self.tails[0] else np.ones(1)
        throughs, endings = np.arange(len(given))[:, None], np.arange(counts.size)
        splits = stats.binom.pmf(throughs, throughs + endings, through_chance)
        chances = splits * np.append(counts, np.zeros(len(given)))[throughs + endings]
        # Past this total the outcome is a straight line, so each further loss multiplies the transform.
        straight = slip.deductible + (slip.capacity if slip.capacity < math.inf else 0)
        slope = np.diff(self._outcome(straight + np.array([0, slip.limit])))[0] / slip.limit
        amounts = np.arange(one.size) * self._span
        each, power = grid.of_amounts(slope * amounts, one), 1.0
        starts = self._outcome(throughs[:, 0] * slip.limit)
        shifted = [part * grid.of_amount(start) for part, start in zip(given, starts, strict=True)]
        reached, mean = np.zeros((counts.size, given.shape[1]), complex), 0.0
        for ending, sums in zip(endings, _sums(one), strict=False):
            for through in np.flatnonzero(chances[:, ending] > _NEGLIGIBLE):
                if through * slip.limit >= straight:
                    part, own = shifted[through] * power, starts[through] + ending * slope * (one @ amounts)
                else:
                    outcomes = self._outcome(through * slip.limit + np.arange(sums.size) * self._span)
                    part, own = given[through] * grid.of_amounts(outcomes, sums), sums @ outcomes
                reached[through + ending] += splits[through, ending] * part
                mean += chances[through, ending] * own
            power = power * each
        return reached, mean


def _sums(one: Array) -> Iterator[Array]:
    sums = np.ones(1)
    while True:
        yield sums
        sums = signal.fftconvolve(sums, one)
        sums = sums[: np.flatnonzero(sums > 1e-16)[-1] + 1]


def _with_those_below(risk: Risk, given: Array, reaching: float, kept: float, grid: Transform) -> Array:
    """Each loss leaves at most `kept` below the tower. Many small ones need a finer lattice, but only once."""
    finer = 16 if kept and risk.count > MANY_LOSSES and grid.points >= _CELLS else 1
    fine = Transform(grid.span / finer, grid.points * finer, grid.size * finer, grid.tilt)
    below = (fine.of_layer(risk.size, kept, 0) - reaching * fine.of_amount(kept))[: given.shape[1]]
    odds, term, whole = risk.dispersion - 1, risk.generating_function(below), 0.0
    step = reaching / (1 + odds * (1 - below))
    for number, part in enumerate(given):
        whole = whole + term * part * grid.of_amount(number * kept)
        term = term * step * ((risk.count + number * odds) / (number + 1))
    return whole

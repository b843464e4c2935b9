"""Figures that are read from three lattices and extrapolated, each with its own doubt."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np
from scipy import integrate, optimize, signal

from benchmarks.realistic.accounts import Risk
from benchmarks.realistic.checks.lattices import Lattice, Total, compound, first_span, reaching
from benchmarks.realistic.sizes import Array
from tests.by_hand import Slip

_ROUNDING = 1e-11
"""Of a probability. The damping magnifies the transform's own."""
_FINER = ContextVar("finer", default=(1, 2, 4))


@contextmanager
def finer_lattices() -> Iterator[None]:
    """Atoms can make three coarse lattices agree by chance, so a result that they call wrong is checked again."""
    token = _FINER.set((8, 16, 32))
    try:
        yield
    finally:
        _FINER.reset(token)


class Truth(NamedTuple):
    value: float
    doubt: float = 0.0

    def scaled(self, factor: float, plus: float = 0.0) -> "Truth":
        return Truth(self.value * factor + plus, self.doubt * abs(factor))


def extrapolated(values: list[float], is_regular: bool) -> Truth:
    """Atoms and terms between two points make the errors irregular, so the doubt is then wider."""
    coarse, middle, fine = values
    before, value = (4 * middle - coarse) / 3, (4 * fine - middle) / 3
    return Truth(value, 2 * abs(value - before) + (0 if is_regular else abs(fine - middle)))


class Lattices:
    def __init__(self, total: Total, top: float) -> None:
        self.top, self._all = top, [total(top, finer) for finer in _FINER.get()]
        self.finest = self._all[-1]

    def read(self, figure: Callable[[Lattice], float], doubt: float = 0.0) -> Truth:
        found = extrapolated(list(map(figure, self._all)), self.finest.is_regular)
        return Truth(found.value, found.doubt + doubt)

    def doubt_in_premium(self, *priorities: float) -> float:
        lumps = sum(self.finest.lump(priority) for priority in priorities if 0 < priority < math.inf)
        return _ROUNDING * self.top + lumps * self.finest.span / 2

    def tail(self, amount: float, resolution: float = 0.0) -> Truth:
        near = self.finest.tail(amount * (1 - resolution)) - self.finest.tail(amount * (1 + resolution))
        return self.read(lambda on: on.tail(amount), _ROUNDING + self.finest.lump(amount) + near)

    def _atom(self, level: float) -> float:
        """The share of the probability near the quantile that is an atom's."""
        on, rough = self.finest, self.finest.quantile(level)
        return on.lump(rough) / (on.tail(rough - 8 * on.span) - on.tail(rough + 8 * on.span))

    def _surest(self, level: float, figure: int, *readings: Truth) -> Truth:
        if self._atom(level) > 0.2 and self.finest.quantile(level) > 50 * self.finest.span:
            readings += (self.read(lambda on: on.corner(level)[figure], _ROUNDING * self.top / (1 - level)),)
        return min(readings, key=lambda truth: truth.doubt)

    def quantile(self, level: float) -> Truth:
        """An average over several cells suits a tower, whose layers' lattices do not match the total's."""
        if self.finest.tails[0] <= 1 - level:
            return Truth(0.0)
        blur = min(16 * self._atom(level), 2) * self.finest.span
        return self._surest(
            level, 0, *(self.read(lambda on, n=n: on.quantile(level, n), blur) for n in (1, 8))
        )

    def tvar(self, level: float) -> Truth:
        if self.finest.tails[0] <= 1 - level:
            return self.read(lambda on: on.tvar(level))
        if self.finest.tvar(level) < self.finest.mean:
            raise ArithmeticError("the lattice has lost its mass, so it can judge nothing")
        doubt = self.doubt_in_premium(self.finest.quantile(level)) / (1 - level)
        return self._surest(level, 1, self.read(lambda on: on.tvar(level), doubt))


def past_quantile(total: Total, level: float, mean: float, least: float = 0.0) -> Lattices:
    """Rough lattices close in from Markov's bound. `mean` is the total's mean, or more."""
    top = 1.1 * mean / (1 - level)
    for _ in range(4):
        rough, before = total(top, 0.25), top
        top = 1.05 * rough.quantile(level) + 8 * rough.span
        if top > before / 4:
            break
    return Lattices(total, max(top, least))


def stop_loss(total: Total, priority: float, limit: float = math.inf) -> Truth:
    found = Lattices(total, priority + (limit if limit < math.inf else 0))
    doubt = found.doubt_in_premium(priority, priority + limit)
    return found.read(lambda on: on.excess(priority) - on.excess(priority + limit), doubt)


def on_layer(total: Total, slip: Slip, *, premium: bool = False) -> Truth:
    """From the total in the layer: the expected recovery for 100%, or the pure initial premium that pays for it."""
    start, end = slip.deductible, slip.deductible + slip.capacity

    def read(on: Lattice) -> float:
        reinstated = (on.excess(start) - on.excess(end - slip.limit)) / slip.limit
        return (on.excess(start) - on.excess(end)) / (1 + premium * slip.rates[0] * reinstated)

    top = end if end < math.inf else start + slip.limit
    return Lattices(total, top).read(read, _ROUNDING * top / 10)


def layer(risk: Risk, slip: Slip, *, premium: bool = False) -> Truth:
    return on_layer(compound(risk, slip.limit, slip.attachment), slip, premium=premium)


def allocated(risks: list[Risk], slip: Slip) -> list[Truth]:
    """Each Poisson risk's expected part of a layer's recoveries, which are shared as its losses in the layer are."""
    terms = slip.limit, slip.attachment
    mean, variance = (
        sum(figure(risk, *terms) for risk in risks) for figure in (Risk.in_layer, Risk.variance)
    )
    top = mean + 10 * math.sqrt(variance) + 10 * slip.limit

    def parts(finer: int) -> list[float]:
        grid = reaching(top, slip.limit / math.ceil(slip.limit / first_span(top, 0)) / finer)
        amounts = np.arange(grid.points) * grid.span
        paid = np.clip(amounts - slip.deductible, 0, slip.capacity) / np.maximum(amounts, grid.span)
        losses = [grid.in_layer(risk.size, *terms) for risk in risks]
        total = math.prod(
            risk.generating_function(grid.of(one)) for risk, one in zip(risks, losses, strict=True)
        )
        own = (risk.count * grid.of(amounts * one) for risk, one in zip(risks, losses, strict=True))
        return [grid.masses(part * total) @ paid for part in own]

    return [extrapolated(values, False) for values in zip(*map(parts, _FINER.get()), strict=True)]


def adjustment_coefficient(risk: Risk, cap: float, premium: float) -> Truth:
    """Of losses that are capped."""

    def root(finer: int) -> float:
        grid = reaching(cap, first_span(cap, 0) / finer)
        chances, amounts = grid.in_layer(risk.size, cap, 0), np.arange(grid.points) * grid.span
        odds = risk.dispersion - 1

        def surplus(rate: float) -> float:
            """The count's generating function is inverted, since it may not exist at the rate."""
            allowed = (
                -math.expm1(-odds * rate * premium / risk.count) / odds
                if odds
                else rate * premium / risk.count
            )
            return (allowed - chances @ np.expm1(rate * amounts)) / rate

        return optimize.brentq(surplus, 1e-6 / cap, 200 / cap, xtol=1e-14 / cap)

    return extrapolated(list(map(root, _FINER.get())), False)


def distorted(risk: Risk, distortion: Callable[[Array], Array]) -> Truth:
    """Each stretch of the integral has lattices of its own. Far out, one loss makes the whole tail."""
    total, parts = compound(risk), []
    start, end = 0.0, 2 * max(risk.mean, risk.size.mean)
    while True:
        found = Lattices(total, end)

        def area(on: Lattice, start: float = start, end: float = end) -> float:
            return distortion(np.clip(on.tails, 0, 1)) @ np.diff(np.clip(on.amounts, start, end))

        parts.append(found.read(area))
        if (last := found.finest.tail(end)) < 1e-8:
            break
        start, end = end, 8 * end

    def far(log: float) -> float:
        others = risk.mean + (risk.dispersion - 1) * risk.size.mean
        return math.exp(log) * distortion(risk.count * risk.size.tail(max(math.exp(log) - others, 0)))

    rest = integrate.quad(far, math.log(end), 400, points=math.log(end) + np.array([1, 5, 25]))[0]
    mismatch = abs(far(math.log(end)) - end * distortion(max(last, 0)))
    value, doubt = np.sum(parts, 0)
    return Truth(value + rest, doubt + mismatch + min(mismatch / max(far(math.log(end)), 1e-300), 1) * rest)


def ruin_ever(risk: Risk, capital: float, premium: float) -> Truth:
    """The deepest fall is a geometric sum of ladder heights, as Pollaczek and Khinchine found."""

    def chance(finer: int) -> float:
        grid, odds = reaching(capital, first_span(capital, risk.count) / finer), risk.mean / premium
        heights = risk.size.limited_mean((np.arange(grid.points) + 0.5) * grid.span) / risk.size.mean
        masses = grid.masses((1 - odds) / (1 - odds * grid.of(np.diff(heights, prepend=0))))
        return Lattice(grid.span, masses, math.nan, False).tail(capital)

    value, doubt = extrapolated(list(map(chance, _FINER.get())), not risk.size.has_atoms)
    return Truth(value, doubt + _ROUNDING)


def ruin_within(risk: Risk, capital: float, premium: float, years: int, resolution: float = 0.0) -> Truth:
    barriers = capital + premium * np.arange(1, years + 1)

    def chance(on: Lattice, shift: float = 0.0) -> float:
        standing = np.ones(1)
        for barrier in barriers + shift:
            within = np.clip((barrier - on.amounts[:-1]) / on.span + 0.5, 0, 1)
            standing = signal.fftconvolve(standing, on.masses)[: on.masses.size] * within
        return 1 - standing.sum()

    found = Lattices(compound(risk), barriers[-1])
    lumps = sum(map(found.finest.lump, barriers))
    near = chance(found.finest, -resolution * barriers[-1]) - chance(found.finest)
    return found.read(chance, years * _ROUNDING + lumps + near)

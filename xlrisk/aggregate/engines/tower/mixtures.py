"""Quantiles and TVaRs of a mixture of totals on grids, or of one tower. The grids are costly, so few are spent.

Each total reads all the amounts from one window, and only the total that adds most to the error is refined. Both
functions return NaN where they can't prove a result, as where the tail is level.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.typing import NDArray

from xlrisk.aggregate.engines.adaptive import quantiles
from xlrisk.aggregate.engines.adaptive.grid import TILT
from xlrisk.aggregate.engines.adaptive.refinement import AdaptiveEngine
from xlrisk.aggregate.engines.adaptive.window import Content, Stage, Window
from xlrisk.aggregate.engines.tower.close_up import BIAS, CloseUp
from xlrisk.arrays import Floats, floats
from xlrisk.errors import AccuracyError, DomainError
from xlrisk.numerics import ABSOLUTE, RELATIVE, ROUNDING, error_of


class Tailored(AdaptiveEngine):
    """Its grids are so costly that it cuts a window to fit each question."""

    @abstractmethod
    def sketch(self, top: float, tail: float) -> tuple[Floats, Floats]:
        """Returns amounts up to the top, and their tails on one coarse grid, which hold roughly down to this one."""

    @abstractmethod
    def window_for(self, top: float, tail: float, for_tvar: bool) -> Window:
        """Returns a window for the quantiles up to the top, whose tails are this or more, or for their TVaRs."""


Totals = Sequence[tuple[float, AdaptiveEngine]]
"""Each comes after its probability."""
Reader = Callable[[Floats, int], Floats]

_MOST_CHANCES = 2**11  # A search reads the curves at some thirty amounts for each.
_MOST_CELLS = 2**20  # The finest grids of all the totals are held at once, and so many take about 50 MB.
_MOST_WINDOWS, _MOST_SEARCHES = 12, 12
# A TVaR is level at its quantile, which it needs only to one of these shares.
_NEAR = 2e-3 / 2.0 ** np.arange(8)
_TAILS = np.append(0.99, np.geomspace(0.5, RELATIVE / 10, 24))
_PAST_A_GUESS = 1.2  # A rough quantile is seldom lower by more.
_MOST_SKETCHES = 8
_PAST_THE_SKETCH = 1.06  # A sketch is seldom further off, or by more than a cell.
_MARGIN = 0.9  # A quantile moves a little as the grids are refined, and its error with it.


class Blend:
    """It reads a window of each total, at that total's own stage, as one."""

    def __init__(self, totals: Totals, top: float, tail: float, to_resolution: bool) -> None:
        self.to_resolution = to_resolution
        self._weights = [weight for weight, _ in totals]
        windows = [
            one.window_for(top, tail, not to_resolution) if isinstance(one, Tailored) else one.window(top)
            for _, one in totals
        ]
        self._finer = [window.stages() for window in windows]
        self._stages = [next(stages) for stages in self._finer]
        self._readings: list[dict[tuple[bytes, int], Floats]] = [{} for _ in windows]
        floor, top = min(one.floor for one in windows), min(one.top for one in windows)
        self.bias = BIAS if any(isinstance(one, CloseUp) for one in windows) else 0.0
        self.bottom = max(one.bottom for one in windows)
        aims = [one.content.aim for one in windows if one.content.stepped]
        self.reach = min(aims, default=0.9 * RELATIVE)
        content = Content(
            lambda amount, order: self.estimate(amount, order)[0],
            None,
            0.0,
            TILT,
            stepped=bool(aims),
            aim=self.reach,
        )
        self.window = Window(floor, top - floor, top, True, content)

    def estimate(self, amount: Floats, order: int) -> Floats:
        """As `Stage.estimate`, but from 0 at order 1, and with the totals' errors added."""
        return floats(sum(read(amount, order) for read in self.readers))

    def resolves(self, amount: Floats, aim: float) -> bool:
        """A total that does has no error in `estimate`."""
        return False

    def can_reach(self, allowed: Floats, tail: Floats) -> NDArray[np.bool_]:
        """Says whether finer grids may bring the errors of these tails within what is allowed."""
        return allowed > ABSOLUTE / 10 + 2 * self.bias * tail

    @property
    def readers(self) -> list[Reader]:
        """Each gives one total's part of the `estimate`."""
        return [partial(self._read, index) for index in range(len(self._stages))]

    def refine_worst(self, errors: Sequence[float] | Floats) -> bool:
        """Takes each total's error, and refines the one with the most. Says whether it could."""
        worst, held = int(np.argmax(errors)), sum(stage.grid.cells for stage in self._stages if stage.grid)
        if held > _MOST_CELLS or not (stage := next(self._finer[worst], None)):
            return False
        self._stages[worst], self._readings[worst] = stage, {}
        return True

    def _read(self, index: int, amount: Floats, order: int) -> Floats:
        """Returns one total's part. The same amounts are asked again while the others are refined."""
        readings, key = self._readings[index], (amount.tobytes(), order)
        if key not in readings:
            readings[key] = self._weights[index] * self._estimate(self._stages[index], amount, order)
        return readings[key]

    def _estimate(self, stage: Stage, amount: Floats, order: int) -> Floats:
        floor = stage.window.floor
        read = stage.estimate(np.clip(amount, floor, stage.window.top), order)
        read[1], read[2] = error_of(read), 0
        if order:
            read[0] += np.minimum(amount, floor)
        else:
            read[1] += self.bias * abs(read[0])
            if self.to_resolution:
                read[1, np.isfinite(read[1]) & stage.resolves(amount, self.reach)] = 0
            read[0, amount < floor] = 1
        return read


Settle = Callable[[Blend, Floats, Floats, NDArray[np.bool_]], Floats]
"""It takes tails, the amounts first found for them and whether those hold, and gives the results."""


def blended_quantile(totals: Totals, chance: Floats) -> Floats:
    def settle(blend: Blend, tail: Floats, found: Floats, holds: NDArray[np.bool_]) -> Floats:
        for _ in range(_MOST_SEARCHES):
            pending = np.flatnonzero(~holds & np.isfinite(found))
            if not (pending.size and _refined_for_quantiles(blend, found[pending], tail[pending])):
                break
            found[pending], holds[pending] = quantiles.search(blend, tail[pending])
        return np.where(holds, found, math.nan)

    return _by_windows(totals, chance, settle, True)


def blended_tvar(totals: Totals, chance: Floats) -> Floats:
    """It is the least of q + E(S − q)⁺ / tail. A q that is off adds at most its error times that of its tail."""
    if any(total.tail_index <= 1 for _, total in totals):
        return np.full(chance.size, math.nan)
    mean = sum(weight * total.mean for weight, total in totals)

    def settle(blend: Blend, tail: Floats, found: Floats, _: object) -> Floats:
        for _ in range(_MOST_SEARCHES * len(totals)):  # Each may follow one total's finer grid.
            tvar, refined = _tvar_at(blend, found, tail, mean)
            if not (refined and np.isnan(tvar).any()):
                break
            if not np.isfinite(found := quantiles.search(blend, tail)[0]).all():
                break
        return tvar

    return _by_windows(totals, chance, settle, False)


def _tvar_at(blend: Blend, found: Floats, tail: Floats, mean: float) -> tuple[Floats, bool]:
    """Takes the quantiles on the present grids. Returns the TVaRs that it can prove, and whether it refined.

    A nearer quantile costs the TVaR less, but needs a better tail to prove it. Each takes the distance that suits it.
    """
    near, refined = np.outer(_NEAR, found), False
    around = np.concatenate([found, (found - near).ravel(), (found + near).ravel()])

    def parts(tails: Floats) -> tuple[Floats, Floats, Floats]:
        left, right = tails[found.size :].reshape(2, *near.shape)
        return left, tails[: found.size], right

    def errors(read: Reader) -> Floats:
        """They are those of the TVaR and of the tail on either side, for each distance."""
        left, middle, right = parts(read(around, 0)[1])
        return np.array([read(found, 1)[1] + near * (left + 2 * middle + right) / 4, left, right])

    at_first = parts(blend.estimate(around, 0)[0])[1]
    while True:
        tvar = found + (mean - blend.estimate(found, 1)[0]) / tail
        left, middle, right = parts(blend.estimate(around, 0)[0])
        # Finer grids move the quantiles, but seldom by enough to search again.
        moved = abs(middle - at_first)
        allowed = np.array(
            [RELATIVE / 2 * tvar * tail - ROUNDING * mean - near * moved, left - tail, tail - right]
        )
        is_possible = (allowed[0] > 0) & blend.can_reach(allowed[1:].min(axis=0), tail)
        is_possible &= (found - near >= blend.window.floor) & (found + near <= blend.window.top)
        allowed[:, ~is_possible] = 1
        excess = np.where(is_possible, (errors(blend.estimate) / allowed).max(axis=0), math.inf)
        worst = int(excess.min(axis=0).argmax())
        best = np.s_[:, excess[:, worst].argmin(), worst]
        if not 1 < excess[:, worst].min() < math.inf or moved[worst] > allowed[best][1:].min() / 4:
            break
        if not blend.refine_worst([(errors(read) / allowed)[best].max() for read in blend.readers]):
            break
        refined = True
    return np.where(excess.min(axis=0) <= 1, tvar, math.nan), refined


def _refined_for_quantiles(blend: Blend, found: Floats, tail: Floats) -> bool:
    """The tail's error on either side must be less than its distance from the target."""
    sides = np.outer([1 - blend.reach, 1 + blend.reach], found).ravel()
    allowed = _MARGIN * abs(blend.estimate(sides, 0)[0] - np.tile(tail, 2))
    refined = False
    while blend.can_reach(allowed, np.tile(tail, 2)).all():
        shares = floats([read(sides, 0)[1] / allowed for read in blend.readers])
        if (whole := shares.sum(axis=0)).max() <= 1 or not blend.refine_worst(shares[:, whole.argmax()]):
            break
        refined = True
    return refined


def _sketch(total: AdaptiveEngine, top: float, tail: float) -> tuple[Floats, Floats]:
    if isinstance(total, Tailored):
        return total.sketch(top, tail)
    floor = total.floor[0]
    amounts = floor + _PAST_A_GUESS * np.maximum.accumulate(
        np.maximum(total.rough_quantile(_TAILS) - floor, 0)
    )
    return np.append(floor, amounts), np.append(1.0, _TAILS)


def _just_above_quantile(totals: Totals, tail: float) -> float:
    """It sketches the mixture's tail on a coarse grid, since a window that fits saves more than that costs."""
    likeliest = max(totals, key=lambda one: one[0])[1]
    top = 1.5 * float(likeliest.rough_quantile(np.array([tail]))[0])
    for _ in range(_MOST_SKETCHES if 0 < top < math.inf else 0):
        sketches = [_sketch(total, top, tail) for _, total in totals]
        amounts = np.linspace(min(own[0] for own, _ in sketches), top, 65)
        tails = sum(
            weight * np.interp(amounts, *one) for (weight, _), one in zip(totals, sketches, strict=True)
        )
        passed = np.flatnonzero(np.append(True, tails > tail))[-1]
        if passed == amounts.size:
            top += 2 * (top - amounts[0])
        elif passed < amounts.size // 6:
            top = amounts[2 * passed + 2]
        else:
            return float(amounts[0] + (amounts[1] - amounts[0]) * (_PAST_THE_SKETCH * passed + 1))
    return top


def _by_windows(totals: Totals, chance: Floats, settle: Settle, to_resolution: bool) -> Floats:
    """The windows depend on the question alone, so that a cell's value does not depend on what was asked before."""
    result, tail = np.full(chance.size, math.nan), 1 - chance
    at_zero = sum(weight * math.exp(total.log_chance_of_zero) for weight, total in totals)
    pending = np.flatnonzero((chance > max(RELATIVE, at_zero * (1 + RELATIVE))) & (tail > RELATIVE))
    if not 0 < pending.size <= _MOST_CHANCES:
        return result
    with suppress(AccuracyError, DomainError):
        top = _just_above_quantile(totals, float(tail[pending].min()))
        for _ in range(_MOST_WINDOWS):
            if not 0 < top < math.inf:
                break
            blend = Blend(totals, top, float(tail[pending].min()), to_resolution)
            found, holds = quantiles.search(blend, tail[pending])
            if (here := (found >= blend.bottom) & np.isfinite(found)).any():
                result[pending[here]] = settle(blend, tail[pending[here]], found[here], holds[here])
            if not (pending := pending[~here]).size:
                break
            floor, highest = blend.window.floor, float(found[~here].max())
            top = floor + min(_PAST_THE_SKETCH * (highest - floor), 1.5 * blend.window.width)
    return result

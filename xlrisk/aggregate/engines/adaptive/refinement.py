"""Chooses the windows and grids for a question about a total, and refines them until the answer holds."""

import math
import weakref
from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlrisk import checks, limits, workings
from xlrisk.aggregate.engines.adaptive import quantiles
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT
from xlrisk.aggregate.engines.adaptive.window import SHORT_OF_THE_END, Content, Stage, Window
from xlrisk.aggregate.engines.interface import Accuracy, Engine, check_layer, checked_amount
from xlrisk.arrays import Floats, Indices, floats
from xlrisk.caching import cached_property
from xlrisk.distributions.numerics import lone_number
from xlrisk.errors import DomainError
from xlrisk.numerics import (
    ABSOLUTE,
    RELATIVE,
    RESOLUTION,
    ROUNDING,
    STEPPED_AIM,
    error_of,
    not_reached,
)

Readings = list[tuple[Stage, float]]
"""These are the stages that a probability was read from, each with its error."""

_KEPT_WINDOWS = 40  # Each is at least twice as wide as the last, so they cover a distortion's whole tail.
_AT_ONCE = 2**14  # Each amount takes a kilobyte or two while the curves are read.
_QUANTILES_AT_ONCE = 2**11  # A search reads the curves at some thirty amounts for each.
_WIDEST = 1e140  # Its square must not overflow.


class AdaptiveEngine(Engine):
    """A subclass says what lies in a window of its total. Everything else follows from that."""

    @property
    @abstractmethod
    def floor(self) -> tuple[float, float]:
        """Returns an amount that the total all but never falls below, and the narrowest safe window above it."""

    @property
    @abstractmethod
    def ceiling(self) -> float:
        """Returns an amount that the total all but never exceeds. It may be infinite."""

    @property
    @abstractmethod
    def unit(self) -> float:
        """Windows are this wide, times a power of two."""

    @property
    @abstractmethod
    def lower(self) -> float:
        """Returns the bottom of the support."""

    @property
    @abstractmethod
    def log_chance_of_zero(self) -> float: ...

    @abstractmethod
    def content(self, width: float) -> Content: ...

    @abstractmethod
    def rough_quantile(self, tail: Floats) -> Floats:
        """It is only a place to start looking."""

    @property
    def usable_share(self) -> float:
        """A window can be read over this share of its width."""
        return SHORT_OF_THE_END if self.floor[0] else 1.0

    def has_large_content(self, width: float) -> bool:
        """Only one such window is kept, for all totals."""
        return False

    def sf(self, amount: ArrayLike) -> Floats:
        return _in_batches(partial(self._probability, above=True), checked_amount(amount))

    def cdf(self, amount: ArrayLike) -> Floats:
        return _in_batches(partial(self._probability, above=False), checked_amount(amount))

    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        check_layer(limit, attachment, order)
        if not math.isnan((width := lone_number(limit)) + (start := lone_number(attachment))):
            return self._layer(width, start, order, None)
        return _in_batches(partial(self._layer, order=order, allowed=None), floats(limit), floats(attachment))

    def precise_stop_loss(self, priority: Floats, allowed: Floats) -> Floats:
        checks.non_negative("priority", priority)
        return _in_batches(lambda start, least: self._layer(math.inf, start, 1, least), priority, allowed)

    def quantile(self, probability: ArrayLike) -> Floats:
        checks.fraction("probability", probability)
        return _in_batches(self._quantile, floats(probability), size=_QUANTILES_AT_ONCE)

    def _quantile(self, asked: Floats) -> Floats:
        chance = asked.ravel()
        result = np.where(chance == 1, self.upper, np.where(chance == 0, self.lower, 0.0))
        pending = np.flatnonzero((chance < 1) & (chance > math.exp(self.log_chance_of_zero) * (1 + 1e-14)))
        tail = 1 - chance
        if pending.size:
            if np.minimum(chance, tail)[pending].min() < ABSOLUTE / 2:
                raise not_reached(f"a quantile within {ABSOLUTE:.0e} of probability 0 or 1")
            result[pending] = self.rough_quantile(tail[pending])
        for _ in range(4 * pending.size + 400):
            if not pending.size:
                return result.reshape(asked.shape)
            pending = self._settle_highest(pending, tail, result)
        raise not_reached("the quantile")

    def accuracy(self, amount: float) -> Accuracy:
        used: Readings = []
        self._probability(amount, True, used)
        if not used:
            return Accuracy("closed form", 0.0, 0.0, 0, 0.0, 0.0)
        stage, error = used[-1]
        grid = stage.grid or stage.window.content.lattice_grid
        if grid is None:
            return Accuracy("all outcomes listed", 0.0, 0.0, 0, ROUNDING, 0.0)
        method = "FFT with Richardson extrapolation" if stage.grid else "FFT on the losses' common span"
        resolution = RESOLUTION if stage.window.content.stepped else 0.0
        return Accuracy(method, grid.origin * grid.span, grid.span, grid.cells, error + ABSOLUTE, resolution)

    def _probability(self, amount: ArrayLike, above: bool, used: Readings | None = None) -> Floats:
        asked = floats(amount)
        amounts = asked.ravel()
        tails = np.where(amounts <= self.floor[0], 1.0, 0.0)
        for window, members in self._windows_for(amounts):
            for stage in window.stages():
                estimate = stage.estimate(amounts[members], 0)
                tails[members], error = estimate[0], error_of(estimate)
                # Probabilities converge less regularly than premiums, so their error estimate has a margin.
                allowed = np.maximum(RELATIVE / 2 * (estimate[0] if above else 1 - estimate[0]), ABSOLUTE)
                if window.content.stepped:
                    allowed += _within_aim(stage, amounts[members])
                if used is not None:
                    used.append((stage, float(error.max())))
                resolved = stage.resolves(amounts[members]) & np.isfinite(error)
                members = members[~((error <= allowed) | resolved)]
                if not members.size:
                    break
            else:
                raise not_reached(f"the probability at {amounts[members[0]]:.12g}")
        result = np.clip(tails if above else 1 - tails, 0, 1)
        at_zero = -math.expm1(self.log_chance_of_zero) if above else math.exp(self.log_chance_of_zero)
        return np.where(amounts == 0, at_zero, result).reshape(asked.shape)

    def _layer(self, limit: ArrayLike, attachment: ArrayLike, order: int, allowed: Floats | None) -> Floats:
        start = floats(attachment)
        end = start + floats(limit)
        shape, size, floor = end.shape, end.size, self.floor[0]
        ends = np.empty((2, *shape))
        ends[0], ends[1] = start, end
        amounts = ends.ravel()
        centres = np.concatenate([amounts[:size], amounts[:size]]) - floor
        estimates, by_ripples = np.zeros((3, 2 * size)), np.zeros(2 * size)
        estimates[0] = self._beyond_windows(amounts, order, centres)
        infinite = np.isinf(estimates[0, size:])
        if infinite.any():
            amounts[np.concatenate([infinite, infinite])] = floor
            estimates[0, size:][infinite] = 0

        def estimate(stage: Stage, members: Indices) -> None:
            value = stage.estimate(amounts[members], order)
            if order == 2:
                value -= 2 * centres[members] * stage.estimate(amounts[members], 1)
            elif stage.window.content.drift:
                # With no limit the premium is the mean less the integral, and both must be the grid's.
                value -= stage.drift() * (amounts[members % size + size] >= self.ceiling * (1 - SAME_AMOUNT))
            estimates[:, members] = value
            by_ripples[members] = stage.ripple_error(amounts[members], order)

        def unsettled() -> NDArray[np.bool_]:
            layer = estimates[:, size:] - estimates[:, :size]
            scale = self._scale(order, np.abs(estimates[0]).reshape(2, -1).max(axis=0))
            least = ABSOLUTE * scale if allowed is None else allowed.ravel()
            bound = np.maximum(RELATIVE * layer[0], least) - ROUNDING * scale
            # Other errors cancel between the ends of a thin layer, but those of a missed ripple do not.
            failing = ~(np.maximum(error_of(layer), by_ripples[:size] + by_ripples[size:]) <= bound)
            if not failing.any():
                return failing
            return (failing & ~(error_of(estimates).reshape(2, -1) <= bound / 4)).ravel()

        _refine(self._windows_for(amounts), estimate, unsettled)
        layer = np.clip(
            estimates[0, size:] - estimates[0, :size], 0, (amounts[size:] - amounts[:size]) ** order
        )
        workings.note_estimate(layer, estimates[1:, size:] - estimates[1:, :size])
        return np.where(infinite, math.inf, layer).reshape(shape)

    def _scale(self, order: int, largest: Floats) -> Floats | float:
        """The absolute tolerance is a share of the mean, or failing that of the terms being subtracted."""
        return self.mean if order == 1 and self.tail_index > 1 else largest + self.floor[0] ** order

    def _beyond_windows(self, amounts: Floats, order: int, centres: Floats) -> Floats:
        """Returns the integrals at and below the floor, and at and above the ceiling. The rest is overwritten."""
        floor = self.floor[0]
        high = amounts >= self.ceiling * (1 - SAME_AMOUNT)
        low = np.minimum(amounts - floor, 0)
        if self.tail_index <= order:
            return np.where(high, math.inf, low if order == 1 else low * (low - 2 * centres))
        excess = self.mean - floor
        if order == 1:
            return np.where(high, excess, low)
        return np.where(high, self.variance + excess * (excess - 2 * centres), low * (low - 2 * centres))

    def _settle_highest(self, pending: Indices, tail: Floats, result: Floats) -> Indices:
        """Tries the window of the highest guess in `result`. Returns what is still pending, with new guesses."""
        window = self.window(float(result[pending].max()))
        here = result[pending] > window.bottom
        members, waiting = pending[here], [pending[~here]]
        for stage in window.stages():
            found, holds = quantiles.search(stage, tail[members])
            beyond = np.isinf(found)
            below = found - window.floor < (window.bottom - window.floor) / 2
            result[members] = np.where(beyond, window.top + window.width / 2, found)
            result[members[below]] = np.maximum(found[below], window.floor + window.width / 1024)
            waiting.append(members[beyond | below])
            members = members[~(holds | beyond | below)]
            if not members.size:
                return np.concatenate(waiting)
        raise not_reached(f"the quantile at {1 - tail[members[0]]:.12g}")

    def _windows_for(self, amounts: Floats) -> list[tuple[Window, Indices]]:
        pending = np.flatnonzero((amounts > self.floor[0]) & (amounts < self.ceiling * (1 - SAME_AMOUNT)))
        groups = []
        while pending.size:
            window = self.window(float(amounts[pending].max()))
            here = amounts[pending] >= window.bottom
            groups.append((window, pending[here]))
            pending = pending[~here]
        return groups

    def window(self, top: float) -> Window:
        """Returns the narrowest that can be read up to this amount."""
        workings.note("refined", workings.REFINED)
        floor, narrowest = self.floor
        if top > _WIDEST:
            raise DomainError(f"amounts above {_WIDEST:.0e} are out of reach", "the amount", top)
        narrowest = max(narrowest, 1 / _WIDEST)
        power = math.ceil(math.log2(max((top - floor) / self.usable_share, narrowest) / self.unit) - 1e-13)
        width = math.ldexp(self.unit, power)
        if self.has_large_content(width):
            return _latest_large_window(self, width, width < 4 * narrowest)
        return self._kept_window(width, width < 4 * narrowest)

    @cached_property
    def _kept_window(self) -> Callable[[float, bool], Window]:
        # With a weak reference, an engine and its grids are freed at once, and not at the next collection.
        return lru_cache(_KEPT_WINDOWS)(partial(_new_window, weakref.proxy(self)))

    def __getstate__(self) -> dict[str, object]:
        """A copy or a pickle leaves the cache behind."""
        return {name: value for name, value in vars(self).copy().items() if name != "_kept_window"}


def _new_window(engine: AdaptiveEngine, width: float, smallest: bool) -> Window:
    floor = engine.floor[0]
    return Window(floor, width, floor + width * engine.usable_share, smallest, engine.content(width))


# A search that asks again and again builds its window once, and memory stays small.
_latest_large_window = lru_cache(maxsize=1)(_new_window)


def _in_batches(answer: Callable[..., Floats], *asked: Floats, size: int = _AT_ONCE) -> Floats:
    """Batches keep a long range's memory small. Neighbouring values go together, to share their windows."""
    if np.broadcast(*asked).size <= size:
        return answer(*asked)
    shaped = np.broadcast_arrays(*asked)
    if shaped[0].size > limits.AGGREGATE_VALUES:
        raise DomainError(f"one call takes up to {limits.AGGREGATE_VALUES:,} values, not {shaped[0].size:,}")
    flat = [values.ravel() for values in shaped]
    order, result = np.lexsort(flat), np.empty(flat[0].size)
    for start in range(0, order.size, size):
        batch = order[start : start + size]
        result[batch] = answer(*(values[batch] for values in flat))
    return result.reshape(shaped[0].shape)


def _refine(
    groups: list[tuple[Window, Indices]],
    estimate: Callable[[Stage, Indices], None],
    unsettled: Callable[[], NDArray[np.bool_]],
) -> None:
    """Refines each window, for its amounts that are `unsettled`, until none is."""
    pending = [(window.premium_stages(), members) for window, members in groups]
    for stages, members in pending:
        estimate(next(stages), members)
    while (failing := unsettled()).any():
        refined = False
        for stages, members in pending:
            if failing[members].any() and (stage := next(stages, None)):
                estimate(stage, members[failing[members]])
                refined = True
        if not refined:
            raise not_reached("the premium")


def _within_aim(stage: Stage, amounts: Floats) -> Floats:
    """Returns the probability between an amount and the nearer of its neighbours at the aimed resolution."""
    around = np.clip(
        np.outer([1 - STEPPED_AIM, 1, 1 + STEPPED_AIM], amounts), stage.window.floor, stage.window.top
    )
    left, middle, right = stage.estimate(around.ravel(), 0)[0].reshape(3, -1)
    return np.maximum(np.minimum(left - middle, middle - right), 0)

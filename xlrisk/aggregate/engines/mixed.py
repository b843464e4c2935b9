"""A year's total that is one of several, each holding for the whole year."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal
from xlrisk.aggregate.engines.adaptive.refinement import AdaptiveEngine
from xlrisk.aggregate.engines.adaptive.steps import span_of
from xlrisk.aggregate.engines.interface import Accuracy, Engine
from xlrisk.aggregate.engines.one_layer import OneLayerTotal
from xlrisk.aggregate.engines.tower.mixtures import Totals, blended_quantile, blended_tvar
from xlrisk.aggregate.engines.tower.total import TowerTotal
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import ZeroModified
from xlrisk.numerics import ABSOLUTE, not_reached

_ROUNDS = 200
"""So many narrow any bracket to 1e-13, unless its ends are 1e47 times apart."""
_TRIALS_A_ROUND, _EVEN_TRIALS = 256, 15  # Past this many amounts, a round costs more than asking at all.
_AROUND_SECANT = np.array([-1e-2, 1e-2, -1e-4, 1e-4, -1e-6, 1e-6])


@dataclass(frozen=True)
class MixedTotal(Engine):
    """It serves a mixture of exact totals. Each comes after its probability, which is above 0."""

    scenarios: tuple[tuple[float, Engine], ...]

    def sf(self, amount: ArrayLike) -> Floats:
        return np.minimum(self._mixed(lambda total: total.sf(amount)), 1)

    def cdf(self, amount: ArrayLike) -> Floats:
        return np.minimum(self._mixed(lambda total: total.cdf(amount)), 1)

    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        return self._mixed(lambda total: total.layer_moment(limit, attachment, order))

    def layer_within(self, limit: Floats, attachment: Floats, order: int, allowed: Floats) -> Floats:
        return self._mixed(lambda total: total.layer_within(limit, attachment, order, allowed))

    def precise_stop_loss(self, priority: Floats, allowed: Floats) -> Floats:
        return self._mixed(lambda total: total.precise_stop_loss(priority, allowed))

    def quantile(self, probability: ArrayLike) -> Floats:
        chance = floats(probability).ravel()
        found = np.full(chance.size, self.upper)
        if (lowest := chance == 0).any():
            found[lowest] = min(float(total.quantile(0.0)) for _, total in self.scenarios)
        if (inner := ~lowest & (chance != 1)).any():
            found[inner] = self._inner_quantile(chance[inner])
        return found.reshape(np.shape(probability))

    def quick_tvar(self, chance: Floats) -> Floats:
        return blended_tvar(totals, chance) if (totals := self._on_grids) else super().quick_tvar(chance)

    @property
    def _on_grids(self) -> Totals:
        """Returns none unless the windows of all the scenarios can be read as one."""
        totals = [(weight, total) for weight, one in self.scenarios if (total := _with_windows(one))]
        return totals if len(totals) == len(self.scenarios) else []

    def _inner_quantile(self, chance: Floats) -> Floats:
        totals = self._on_grids
        found = blended_quantile(totals, chance) if totals else np.full(chance.size, math.nan)
        if (pending := np.isnan(found)).any():
            found[pending] = self._searched(chance[pending])
        # The engine counts an atom from just below it, so rounding gives a round amount back.
        return np.maximum(found, [float(f"{amount:.11g}") for amount in found])

    def _searched(self, chance: Floats) -> Floats:
        """It searches from the likeliest total's quantile, since an unlikely one's may be too far out to find."""
        start = max(self.scenarios, key=lambda scenario: scenario[0])[1].quantile(chance)
        # A probability that meets a step exactly must not slip past it by rounding.
        tail = 1 - chance + np.minimum(ABSOLUTE, 1e-9 * np.minimum(chance, 1 - chance))
        low, low_gap = np.zeros(chance.size), float(self.sf(0.0)) - tail
        high, high_gap = np.where(low_gap <= 0, 0.0, math.inf), np.zeros(chance.size)
        if ((start == 0) & (high > 0)).any():
            start = np.where(start > 0, start, self._typical_amount())
        for _ in range(_ROUNDS):
            (wide,) = np.nonzero(high > low * (1 + 1e-13))
            if not wide.size:
                return high
            trials = _trials(low[wide], high[wide], low_gap[wide], high_gap[wide], start[wide])
            amounts = np.column_stack([low[wide], trials, high[wide]])
            gaps = np.column_stack([low_gap[wide], self.sf(trials) - tail[wide, None], high_gap[wide]])
            row, first = np.arange(wide.size), (gaps <= 0).argmax(axis=1)
            low[wide], low_gap[wide] = amounts[row, first - 1], gaps[row, first - 1]
            high[wide], high_gap[wide] = amounts[row, first], gaps[row, first]
        raise not_reached("the quantile")

    def _typical_amount(self) -> float:
        """Returns a median of the years with a loss, of the total that adds most such years."""
        _, total = max(self.scenarios, key=lambda scenario: scenario[0] * float(scenario[1].sf(0.0)))
        return float(total.quantile(1 - float(total.sf(0.0)) / 2))

    def cumulant(self, order: int) -> float:
        if order >= self.tail_index:
            return math.inf
        if order == 1:
            return float(self._mixed(lambda total: total.mean))
        mean = self.mean
        moment = float(self._mixed(lambda total: total.moment_about(mean, order)))
        return moment - 3 * self.variance**2 if order == 4 else moment

    def log_mgf(self, rate: float) -> float:
        weights, logs = floats([(weight, total.log_mgf(rate)) for weight, total in self.scenarios]).T
        if np.abs(logs).max() < 1:  # A small rate keeps its digits.
            return math.log1p(weights @ np.expm1(logs))
        return math.inf if logs.max() == math.inf else float(logsumexp(logs, b=weights))

    @property
    def upper(self) -> float:
        return max(total.upper for _, total in self.scenarios)

    @property
    def tail_index(self) -> float:
        return min(total.tail_index for _, total in self.scenarios)

    @property
    def atom_span(self) -> float:
        return span_of([total.atom_span for _, total in self.scenarios])

    @property
    def lattice(self) -> float:
        return self.atom_span if all(total.lattice for _, total in self.scenarios) else 0.0

    def accuracy(self, amount: float) -> Accuracy:
        """Gives the finest grid that any of the totals needed, and the error of them all."""
        each = [(weight, total.accuracy(amount)) for weight, total in self.scenarios]
        return replace(
            max((one for _, one in each), key=lambda one: one.points),
            error=sum(weight * one.error for weight, one in each),
            resolution=max(one.resolution for _, one in each),
        )

    def _mixed(self, value: Callable[[Engine], ArrayLike]) -> Floats:
        return floats(sum(weight * floats(value(total)) for weight, total in self.scenarios))


def _with_windows(total: Engine) -> AdaptiveEngine | None:
    """Discrete losses may make a window too large to hold beside others, and no window suits a modified count."""
    if isinstance(total, PortfolioTotal):
        is_plain = not any(isinstance(count, ZeroModified) for count, _ in total.portfolios)
        return total if is_plain and any(loss.continuous_mass for _, loss in total.portfolios) else None
    if isinstance(total, OneLayerTotal):
        return total.tower
    return total if isinstance(total, TowerTotal) else None


def _trials(low: Floats, high: Floats, low_gap: Floats, high_gap: Floats, start: Floats) -> Floats:
    """Returns a row of ascending amounts for each bracket. Every total is asked once a round, however many.

    Some lie around the secant's root, which suits a smooth tail, and some evenly, which finds a step. A bracket
    with no top yet grows from its bottom, or from `start`.
    """
    count = min(max(_TRIALS_A_ROUND // low.size, 1), _EVEN_TRIALS)
    even = np.arange(1.0, count + 1) / (count + 1)
    secant = (low_gap / (low_gap - high_gap))[:, None] + _AROUND_SECANT[: count - 1]
    shares = np.sort(np.column_stack([np.tile(even, (low.size, 1)), np.clip(secant, 1e-4, 1 - 1e-4)]))
    is_open = np.isinf(high)[:, None]
    growing = np.where(low > 0, low, start / 2)[:, None] * np.geomspace(1, 4, shares.shape[1] + 1)[1:]
    return np.where(is_open, growing, low[:, None] + np.where(is_open, 0, (high - low)[:, None]) * shares)

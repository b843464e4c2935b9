"""The distribution of any model's total from seeded years, with standard errors.

Large losses are a control variate: in premiums and moments they count at their exact expectation, and not as they
were drawn, so that a heavy tail leaves a finite standard error. The mean is exact wherever the covers allow.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import checks, workings
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT, Steps
from xlrisk.aggregate.engines.interface import Accuracy, Engine, Route, check_layer, checked_amount
from xlrisk.aggregate.engines.sampler import LoneLosses, Model, batches, expected_count, most_years
from xlrisk.arrays import Floats, Indices, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import Ceded
from xlrisk.errors import AccuracyError

ENOUGH_BEYOND = 100
"""A probability that rests on so many years has a standard error of a tenth of itself."""
_FEWEST_BEYOND, _QUANTILE_ERROR = 10, 0.02
"""A quantile may rest on fewer years, down to the fewest, if its standard error is within this share of it."""
_LARGE_A_YEAR = 0.1 * 4.0 ** -np.arange(12)
"""A loss is large if it comes once in ten years. What it adds is followed out to one in forty million years."""
_HUGE = 1e100
"""A loss of this size is past the corners of any terms."""


class LargeLosses(NamedTuple):
    """Alone in its year, a large loss of this portfolio would make a total of about `least` plus `excess`."""

    portfolio: int
    expected_count: float
    least: float
    excess: Ceded


class SampledYears(NamedTuple):
    totals: Floats
    ascending: Floats
    large: list[tuple[Indices, Floats]]
    """For each of the `LargeLosses`, these are the year and the excess of all that were drawn."""


@dataclass(frozen=True)
class SampledTotal(Engine):
    """It serves every model. `known` is the model's own engine, which may be unsolved."""

    model: Model
    known: Engine
    years: int
    seed: int

    @property
    def route(self) -> Route:
        return "simulated"

    @cached_property
    def exact_mean(self) -> float | None:
        return self.known.exact_mean

    @property
    def upper(self) -> float:
        return self.known.upper

    @property
    def tail_index(self) -> float:
        return min((large.excess.tail_index for large in self._large), default=math.inf)

    def sf(self, amount: ArrayLike) -> Floats:
        return 1 - self.cdf(amount)

    def cdf(self, amount: ArrayLike) -> Floats:
        highest = checked_amount(amount) * (1 + SAME_AMOUNT)
        return floats(self._sample.ascending.searchsorted(highest, "right") / self.years)

    def quantile(self, probability: ArrayLike) -> Floats:
        checks.fraction("probability", probability)
        chance = floats(probability)
        # Where the mean needs the sample, `upper` is only a bound, and no quantile.
        sampled = (chance < 1) | (chance.max(initial=0) == 1 and self.exact_mean is None)
        for one in np.unique(chance[sampled & ((1 - chance) * self.years < ENOUGH_BEYOND - 1e-6)]):
            low, high = self.quantile_range(one)
            if (1 - one) * self.years < _FEWEST_BEYOND - 1e-6 or high - low > 4 * _QUANTILE_ERROR * low:
                raise self._unresolved(round((1 - one) * self.years), "probability", one)
        return np.where(chance == 1, self.upper, self._ranked(chance * self.years))

    def require_resolved(self, amount: ArrayLike) -> None:
        amounts = floats(amount)
        # Outside the support the answer needs no sample.
        amounts = amounts[(amounts >= 0) & (amounts < self.upper * (1 - SAME_AMOUNT))]
        if amounts.size:
            farthest = float(amounts.max())
            if (years := round(self.years * float(self.sf(farthest)))) < ENOUGH_BEYOND:
                raise self._unresolved(years, "the amount", farthest)

    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        check_layer(limit, attachment, order)
        limit, start = np.broadcast_arrays(floats(limit), floats(attachment))
        moment = np.minimum(self._estimate(start, start + limit, order) * self._to_mean**order, limit**order)
        return np.where((start == 0) & (limit >= self.upper) & (order == 1), self.mean, moment)

    def precise_stop_loss(self, priority: Floats, allowed: Floats) -> Floats:
        return self.layer_moment(math.inf, priority)

    def cumulant(self, order: int) -> float:
        if order >= self.tail_index:
            return math.inf
        if order == 1:
            if self.exact_mean is not None:
                return self.exact_mean
            self.require_resolved(0.0)
            return self._sampled_mean
        centred = self._sample.totals - self._sample.totals.mean()
        value = float(np.mean(centred**order) - (3 * centred.var() ** 2 if order == 4 else 0))
        for large, (_, drawn) in zip(self._large, self._sample.large, strict=True):
            value += (
                large.expected_count * large.excess.moment(order) - float(np.sum(drawn**order)) / self.years
            )
        return max(value, 0.0) if order == 2 else value

    def log_mgf(self, rate: float) -> float:
        if any(large.excess.log_mgf(rate) == math.inf for large in self._large):
            return math.inf
        top = float((rate * self._sample.totals).max())
        weights = np.exp(rate * self._sample.totals - top)
        if weights.sum() ** 2 < ENOUGH_BEYOND * (weights @ weights):
            raise AccuracyError(
                "the exponential moment rests on too few of the simulated years: simulate more"
            )
        return top + math.log(weights.mean())

    def accuracy(self, amount: float) -> Accuracy:
        """The error is one standard error."""
        tail = max(float(self.sf(amount)), 1 / self.years)
        return Accuracy(self._method, 0.0, 0.0, self.years, math.sqrt(tail * (1 - tail) / self.years), 0.0)

    def quantile_range(self, probability: float) -> Floats:
        reach = 2 * math.sqrt(self.years * probability * (1 - probability))
        return self._ranked(probability * self.years + floats([-reach, reach]))

    def by_year(self, priority: float, limit: float) -> Floats:
        added = np.clip(self._sample.totals - priority, 0, limit)
        for large, (year, drawn) in zip(self._large, self._sample.large, strict=True):
            bottom, top = max(priority - large.least, 0), max(priority + limit - large.least, 0)
            added -= np.bincount(year, np.clip(drawn, bottom, top) - bottom, self.years)
        return added

    @property
    def _method(self) -> str:
        return f"simulated: {self.years:,} years, seed {self.seed}"

    @property
    def _sample(self) -> SampledYears:
        workings.note("sample", self._method)
        return _sampled_years(self.model, self.years, self.seed)

    @property
    def _large(self) -> list[LargeLosses]:
        return _large_losses(self.model)

    @cached_property
    def _sampled_mean(self) -> float:
        return float(self._estimate(floats(0.0), floats(math.inf), 1))

    @property
    def _to_mean(self) -> float:
        return self.mean / self._sampled_mean if 0 < self._sampled_mean < math.inf else 1.0

    def _unresolved(self, years: int, name: str, value: float) -> AccuracyError:
        most = most_years(self.model)
        remedy = f"simulate more, up to {most:,}," if most > self.years else "model fewer losses a year,"
        rule = (
            f"only {years} of the {self.years:,} simulated years lie beyond it, and it takes {ENOUGH_BEYOND}: "
            f"{remedy} or ask less far out"
        )
        return AccuracyError(rule, name, float(value))

    def _ranked(self, rank: Floats) -> Floats:
        return self._sample.ascending[np.clip(np.ceil(rank - 1e-6).astype(np.intp) - 1, 0, self.years - 1)]

    def _estimate(self, start: Floats, end: Floats, order: int) -> Floats:
        """Returns the sample's moment, with what its large losses alone add replaced by the exact value."""
        moment = self._drawn(self._sample.ascending, start, end, order)
        for large, (_, drawn) in zip(self._large, self._sample.large, strict=True):
            bottom, top = (np.maximum(amount - large.least, 0) for amount in (start, end))
            exact = large.expected_count * large.excess.layer_moment(top - bottom, bottom, order)
            moment = moment + exact - self._drawn(np.sort(drawn), bottom, top, order)
        return np.maximum(moment, 0)

    def _drawn(self, ascending: Floats, start: Floats, end: Floats, order: int) -> Floats:
        """Returns the sum of a layer's power over these amounts, for one year."""
        steps = Steps.of(ascending, np.full(ascending.size, 1 / self.years))
        low, high = (np.minimum(amount, ascending.max(initial=0)) for amount in (start, end))
        first = steps.integral(high, 1) - steps.integral(low, 1)
        return first if order == 1 else steps.integral(high, 2) - steps.integral(low, 2) - 2 * low * first


@lru_cache(maxsize=8)
def _large_losses(model: Model) -> list[LargeLosses]:
    """Any function of a loss is an unbiased control, so one through a few probes serves for every cover."""
    tails, probes = np.minimum(_LARGE_A_YEAR / expected_count(model), 1), []
    for _, frequency, severity in model.ground_up:
        amounts = floats([*severity.isf(tails), *((_HUGE, 2 * _HUGE) if severity.upper == math.inf else ())])
        probes.append(np.unique(amounts[amounts <= 2 * _HUGE] if frequency.expected else []))
    lone = LoneLosses(probes)
    totals, found = model.draw(lone, np.arange(lone.years)).totals(), []
    for index, (chance, frequency, severity) in enumerate(model.ground_up):
        amounts, alone = probes[index], totals[lone.own_years[index]]
        slopes = np.clip(np.diff(alone) / np.diff(amounts), 0, 1).round(9)
        if slopes.any():
            widths = np.append(np.diff(amounts)[:-1], math.inf)
            excess = Ceded(severity, widths, amounts[:-1], slopes)
            found.append(LargeLosses(index, chance * frequency.expected, float(alone[0]), excess))
    return found


@lru_cache(maxsize=4)
def _sampled_years(model: Model, years: int, seed: int) -> SampledYears:
    controls, totals, first = _large_losses(model), np.zeros(years), 0
    large: list[list[tuple[Indices, Floats]]] = [[] for _ in controls]
    for table, sampler in batches(model, years, seed):
        totals[first : first + table.years] = table.totals()
        for control, found in zip(controls, large, strict=True):
            drawn = sampler.drawn[control.portfolio]
            rows = drawn.loss > control.excess.attachments[0]
            found.append((first + drawn.year[rows], control.excess.apply(drawn.loss[rows])))
        first += table.years
    joined = [
        (np.concatenate([y for y, _ in found]), np.concatenate([x for _, x in found])) for found in large
    ]
    return SampledYears(totals, np.sort(totals), joined)

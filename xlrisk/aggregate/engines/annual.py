"""A total after terms on the year: a stop loss, a quota share or a loss corridor."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import workings
from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT, span_of
from xlrisk.aggregate.engines.adaptive.structure import Portfolio, bulk
from xlrisk.aggregate.engines.annual_moments import CurvedMoments, tilted_log_mgf
from xlrisk.aggregate.engines.interface import Accuracy, Engine, Route, check_layer, checked_amount
from xlrisk.aggregate.engines.mixed import MixedTotal
from xlrisk.aggregate.engines.tilted_moments import Portfolios, tilted_moments
from xlrisk.aggregate.engines.tower.plans import Covered, tower_for_moments
from xlrisk.aggregate.engines.tower.terms import LimitedLayer, Terms, added
from xlrisk.aggregate.engines.tower.tower import Tower
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.contracts import Payoff
from xlrisk.distributions import Layer
from xlrisk.errors import AccuracyError, DomainError
from xlrisk.numerics import ABSOLUTE, RELATIVE, ROUNDING, not_reached

_LEAST_RELATIVE_VARIANCE = 1e-3
"""Below this, the second moment less the squared mean has lost too many digits."""

_LEAST_SPREAD = 0.02
"""A central moment's tolerance is taken as if the sd were at least this share of the mean."""

_SHARE_OF_TOLERANCE = 0.1
_SELDOM = 1e-4
_SD_OVER_EXCESS = math.sqrt(2 * math.pi)
_LAYER_ERROR = 4 * ABSOLUTE
_TABLE_ERROR, _DROPPED_COUNTS = 3e-14, 1e-15
"""A probability may be off by this much in a table of sums, and where the years are listed."""


@dataclass(frozen=True)
class AnnualTotal(Engine):
    """It serves a payoff of any total, and is exact if that total is."""

    total: Engine
    payoff: Payoff

    @property
    def route(self) -> Route:
        return self.total.route

    @property
    def exact_mean(self) -> float | None:
        if self.route == "exact":
            return self.mean
        factor, mean = self.payoff.factor, self.total.exact_mean
        return None if factor is None or mean is None else factor and factor * mean

    def quantile_range(self, probability: float) -> Floats:
        return self.payoff.apply(self.total.quantile_range(probability))

    def by_year(self, priority: float, limit: float) -> Floats:
        layers = self._layers_of_total(floats(limit), floats(priority))
        parts = (slope * self.total.by_year(float(start), float(width)) for width, start, slope in layers)
        return sum(parts, np.zeros(1))

    def sf(self, amount: ArrayLike) -> Floats:
        before = self._highest_total(amount)
        return np.where(np.isinf(before), before < 0, self.total.sf(np.where(np.isinf(before), 0.0, before)))

    def cdf(self, amount: ArrayLike) -> Floats:
        before = self._highest_total(amount)
        return np.where(np.isinf(before), before > 0, self.total.cdf(np.where(np.isinf(before), 0.0, before)))

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.payoff.apply(self.total.quantile(probability))

    @property
    def atom_span(self) -> float:
        return span_of(np.outer(self.payoff.slopes, [self.total.atom_span, *self.payoff.widths]))

    @property
    def lattice(self) -> float:
        return self.atom_span if self.total.lattice else 0.0

    def require_resolved(self, amount: ArrayLike) -> None:
        before = self._highest_total(amount)
        self.total.require_resolved(before[np.isfinite(before)])

    def accuracy(self, amount: float) -> Accuracy:
        before = float(self._highest_total(amount))
        return self.total.accuracy(before if math.isfinite(before) else self.payoff.stretches[-1].start)

    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        check_layer(limit, attachment, order)
        limit, attachment = np.broadcast_arrays(floats(limit), floats(attachment))
        moment, filled = np.zeros(limit.shape), np.zeros(limit.shape)
        for width, start, slope in self._layers_of_total(limit, attachment):
            # A high part may be too remote for the tolerance on its own, but needs only that of the sum.
            allowed = _SHARE_OF_TOLERANCE * RELATIVE * moment
            part = slope**order * self.total.layer_within(width, start, order, allowed / slope**order)
            if order == 2 and filled.any():  # Whenever this part pays, those below it are full.
                first = self.total.layer_within(width, start, 1, allowed / (2 * slope * filled.max()))
                part = part + 2 * np.where(filled > 0, slope * first, 0) * filled
            moment, filled = moment + part, filled + slope * width
        return moment

    def precise_stop_loss(self, priority: Floats, allowed: Floats) -> Floats:
        premium = np.zeros(priority.shape)
        for width, start, slope in self._layers_of_total(np.full(priority.shape, math.inf), priority):
            if np.isinf(width).all():
                premium = premium + slope * self.total.precise_stop_loss(start, allowed / slope)
            elif width.any():
                premium = premium + slope * self.total.layer_moment(width, start)
        return premium

    @property
    def mean(self) -> float:
        # One that can never pay would otherwise have the rounding of a difference.
        return self._remembered(1, lambda: float(self.layer_moment(math.inf)) if self.upper else 0.0)

    def cumulant(self, order: int) -> float:
        if order >= self.tail_index:
            return math.inf
        return self.mean if order == 1 else self._remembered(order, lambda: self._cumulant(order))

    def _remembered(self, order: int, calculate: Callable[[], float]) -> float:
        """An audit is told each time how the cumulant was reached."""
        if order not in self._cumulants:
            with workings.recording() as reached:
                self._cumulants[order] = calculate(), reached
        cumulant, reached = self._cumulants[order]
        workings.repeat(reached)
        return cumulant

    @cached_property
    def _cumulants(self) -> dict[int, tuple[float, workings.Workings]]:
        return {}

    def _cumulant(self, order: int) -> float:
        if not self.mean:
            return 0.0
        if factor := self.payoff.factor:
            return factor**order * self.total.cumulant(order)
        if self._rests_on_the_tail(order):
            if order == 2 and self.route == "exact" and not self.payoff.stretches[-1].slope:
                with suppress(AccuracyError):  # Tilting losses with atoms takes the finest grids.
                    variance = float(self.layer_moment(math.inf, 0.0, 2)) - self.mean**2
                    self._require_clear_of_rounding(variance)
                    return variance
            with suppress(AccuracyError):
                return self._tilted_cumulant(order)
            if self._by_counts and self._counts_suffice(order):
                return float(self._by_counts.cumulants[order - 2])
        if order == 2:
            variance = float(self.layer_moment(math.inf, 0.0, 2)) - self.mean**2
            if variance > _LEAST_RELATIVE_VARIANCE * self.mean**2:
                self._require_clear_of_rounding(variance)
                return variance
            variance = self._curved.central_moment(self.mean, 2, _LEAST_SPREAD * self.mean)
            return variance if variance > ABSOLUTE * self.mean**2 else 0.0
        sd = self.sd
        if not sd:
            return 0.0
        if sd < _LEAST_SPREAD**2 * self.mean:
            raise not_reached(f"the moment of order {order} of a total that is all but constant")
        try:
            moment = self._curved.central_moment(self.mean, order, max(sd, _LEAST_SPREAD * self.mean))
        except AccuracyError:
            if self._by_counts and self._counts_suffice(order):
                return float(self._by_counts.cumulants[order - 2])
            raise
        return moment - 3 * self.variance**2 if order == 4 else moment

    def _rests_on_the_tail(self, order: int) -> bool:
        """The total's own layers are then too coarse, since their error is absolute."""
        priority = self.payoff.rising[0].start
        if not (priority and self._scenarios and priority > self.total.layer_moment(2 * priority)):
            return False
        is_unlimited = self.payoff.stretches[-1].slope > 0
        if not is_unlimited and self.mean >= _SELDOM * float(self.payoff.apply(math.inf)):
            return False  # It pays at least that often, which on a listing is far quicker to tell.
        with suppress(AccuracyError):
            return (is_unlimited and order > 2) or bool(self.total.sf(priority) < _SELDOM)
        return False

    def _require_clear_of_rounding(self, variance: float) -> None:
        """The total's probabilities have an absolute error, over the cover or as far as the total usually strays."""
        priority = self.payoff.rising[0].start
        if self.route == "exact" and 0 < self.mean < _SELDOM * priority and self.total.sf(priority) < _SELDOM:
            middle = float(self.total.layer_moment(priority))
            spread = _SD_OVER_EXCESS * float(self.total.layer_moment(priority - middle, middle))
            error = _LAYER_ERROR * float(self.payoff.apply(priority + spread)) ** 2
            # A total that is mostly 0 strays little, but its layers are still differences.
            if spread > middle:
                error += ROUNDING * middle * self.payoff.stretches[-1].start * self.payoff.steepest**2
            if error > RELATIVE * variance:
                raise not_reached("the variance")

    def _tilted_cumulant(self, order: int) -> float:
        # A mean that is all rounding could outweigh the higher moments, which the true one leaves as they are.
        rounding = ROUNDING * float(self.total.layer_moment(self.payoff.rising[0].start))
        mean = self.mean if self.mean > rounding * self.payoff.steepest else 0.0
        raw = [1.0, mean, *tilted_moments(self._scenarios, self.payoff, order).tolist()]
        central = [
            sum(math.comb(n, k) * raw[k] * (-mean) ** (n - k) for k in range(n + 1)) for n in (2, order)
        ]
        if central[0] < 0:  # The grids left out losses so rare that only the mean has them.
            raise not_reached("the moment")
        return central[1] - 3 * central[0] ** 2 if order == 4 else central[1]

    def _counts_suffice(self, order: int) -> bool:
        """Says whether the moment stands clear of the rounding in the chances of the largest totals."""
        assert self._by_counts and self._one_portfolio
        count, loss = self._one_portfolio
        loss = Layer(loss, self.payoff.stretches[-1].start)
        top = float(self.payoff.apply(bulk(count, loss.mean, loss.moment(2), loss.upper)[1]))
        cumulants = self._by_counts.cumulants
        size = max(abs(cumulants[order - 2]), cumulants[0] ** (order / 2))
        error = _TABLE_ERROR if loss.continuous_mass else _DROPPED_COUNTS
        return bool(error * top**order <= RELATIVE * size)

    def log_mgf(self, rate: float) -> float:
        if not (rate and self.mean):
            return 0.0
        if factor := self.payoff.factor:
            return self.total.log_mgf(rate * factor)
        try:
            return self._curved.log_mgf(rate)
        except AccuracyError:
            if self._by_counts:
                with suppress(AccuracyError):
                    return self._by_counts.log_mgf(rate)
            if not self._one_portfolio or self.payoff.stretches[-1].slope or rate < 0:
                raise
            return tilted_log_mgf(*self._one_portfolio, self.payoff, rate)

    @property
    def upper(self) -> float:
        return float(self.payoff.apply(self.total.upper))

    @property
    def tail_index(self) -> float:
        return self.total.tail_index if self.payoff.stretches[-1].slope else math.inf

    @cached_property
    def _scenarios(self) -> list[tuple[float, Portfolios]]:
        """It is empty unless the total is made of independent losses."""
        parts = self.total.scenarios if isinstance(self.total, MixedTotal) else ((1.0, self.total),)
        found = [(chance, one.all_portfolios) for chance, one in parts if isinstance(one, PortfolioTotal)]
        return found if len(found) == len(parts) else []

    @property
    def _one_portfolio(self) -> Portfolio | None:
        portfolios = self.total.all_portfolios if isinstance(self.total, PortfolioTotal) else ()
        return portfolios[0] if len(portfolios) == 1 else None

    @cached_property
    def _by_counts(self) -> Tower | None:
        """Taken count by count, the moments keep their digits where they rest on rare years or on atoms."""
        if self._one_portfolio:
            terms = Terms.of([], [LimitedLayer(0.0, math.inf, added(self.payoff.layers))])
            with suppress(DomainError):
                return tower_for_moments(Covered(*self._one_portfolio, terms))
        return None

    @cached_property
    def _curved(self) -> CurvedMoments:
        return CurvedMoments(self.total, self.payoff)

    def _layers_of_total(self, limit: Floats, attachment: Floats) -> list[tuple[Floats, Floats, float]]:
        """A layer of the result is a sum of multiples of layers of the total: each one's width, start and slope."""
        layers = []
        for start, end, slope in self.payoff.rising:
            below = attachment - self.payoff.apply(start)
            skipped = np.clip(below / slope, 0, end - start)
            width = np.clip((limit + np.minimum(below, 0)) / slope, 0, end - start - skipped)
            layers.append((width, start + skipped, slope))
        return layers

    def _highest_total(self, amount: ArrayLike) -> Floats:
        """Returns the highest total whose payoff is at most this amount. It is infinite if all or none are."""
        amount = checked_amount(amount)
        highest = np.full(amount.shape, math.inf)
        for start, end, slope in reversed(self.payoff.rising):
            bottom, top = self.payoff.apply([start, end])
            inside = amount < top * (1 - SAME_AMOUNT)
            highest = np.where(inside, start + np.maximum(amount - bottom, 0) / slope, highest)
        return np.where(amount < 0, -math.inf, highest)

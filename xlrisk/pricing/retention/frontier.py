"""What to buy: the cost and the net risk of alternative layers, and those that no other beats on both."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from xlrisk import checks
from xlrisk.aggregate import Aggregate, Net
from xlrisk.aggregate.engines import choice
from xlrisk.aggregate.engines.interface import Engine
from xlrisk.aggregate.engines.one_layer import OneLayerTotal
from xlrisk.caching import cached_property
from xlrisk.contracts import ExcessOfLoss, Payoff
from xlrisk.errors import CAP_THE_LOSSES, AccuracyError, DomainError, InfiniteError, KindError
from xlrisk.numerics import RELATIVE
from xlrisk.pricing.pacing import paced
from xlrisk.pricing.retention.layer_grid import LAST_RESORT, MOMENT_NEEDED, SharedGrids
from xlrisk.pricing.retention.layer_price import recovery_and_reinstatement
from xlrisk.pricing.retention.whole_book import WholeBook
from xlrisk.pricing.retention.wide_layer import excess_over
from xlrisk.pricing.treaty.layer import annual_total, expected_recovery_and_reinstatement

MEASURES = tuple(MOMENT_NEEDED)
_HIGHEST_LOADING = 100
_AS_SAFE = 1e-5
_UNSEEN = RELATIVE / 4
_FREE = 1e-12
"""Reinstatement premiums that average less of the initial one are lost in rounding."""


class Choice(NamedTuple):
    layer: ExcessOfLoss
    recovery: float
    cost: float
    """This is the expected premium, initial and reinstatement."""
    initial_premium: float
    risk: float = math.nan


@dataclass(frozen=True)
class Market:
    """It prices a layer at (1 + loading) × the expected recovery + capacity_charge × the limit."""

    loading: float = 0.0
    capacity_charge: float = 0.0

    def __post_init__(self) -> None:
        checks.between("loading", self.loading, 0, _HIGHEST_LOADING)
        checks.fraction("capacity_charge", self.capacity_charge)

    def cost(self, layer: ExcessOfLoss, recovery: float) -> float:
        if self.capacity_charge and math.isinf(layer.limit):
            raise DomainError("an unlimited layer has no limit to charge for", "capacity_charge")
        return (1 + self.loading) * recovery + (self.capacity_charge and self.capacity_charge * layer.limit)


@dataclass(frozen=True)
class RiskMeasure:
    measure: str = "TVaR"
    probability: float = 0.995

    def __post_init__(self) -> None:
        checks.require(
            "probability", self.probability, lambda p: (p > 0) & (p < 1), "it must be above 0 and below 1"
        )

    def of(self, total: Aggregate) -> float:
        if total.engine.route != "exact":
            rule = (
                "the aggregate loss net of a layer cannot be calculated exactly, and a frontier is never "
                "simulated. Give one portfolio or only Poisson ones, raise the attachments, or make the "
                "reinstatements free and unlimited"
            )
            raise KindError(rule, "frequency")
        if self.measure == "sd":
            risk = total.sd
        else:
            risk = float((total.tvar if self.measure == "TVaR" else total.quantile)(self.probability))
        if math.isinf(risk):
            raise self.infinite()
        return risk

    def infinite(self) -> InfiniteError:
        rule = f"the net {self.measure} is infinite under a limited layer; choose VaR, or {CAP_THE_LOSSES}"
        return InfiniteError(rule, "severity")


def choices(
    year: Aggregate, layers: Sequence[ExcessOfLoss], market: Market, risk: RiskMeasure
) -> list[Choice]:
    """Layers share their grids where that reaches the tolerance. The rest go to the engine, one by one."""
    book = WholeBook.of(year)
    for layer in layers:
        book.losses.require_complete(layer)
    shared, found = SharedGrids(book, risk.measure, risk.probability), []
    for layer in paced(layers, "layers"):
        priced = _priced(book, layer, market)
        if layer.limit < math.inf and book.losses.tail_index <= MOMENT_NEEDED[risk.measure]:
            raise risk.infinite()
        premiums = _reinstatement_premiums(priced)
        # The sd of a plain share needs no grid at all.
        net_risk = _risk_of_wide_layer(book, layer, premiums, risk) if risk.measure == "sd" else math.nan
        if math.isnan(net_risk) and math.isnan(net_risk := shared.risk(layer, premiums)):
            net_risk = _risk_alone(book, priced, risk, shared)
        # Reinstatement premiums count as risk so far as they exceed their mean, which is in the cost.
        expected = 0.0 if risk.measure == "sd" else priced.cost - priced.initial_premium
        found.append(priced._replace(risk=net_risk - expected))
    return found


def _risk_alone(book: WholeBook, priced: Choice, risk: RiskMeasure, shared: SharedGrids) -> float:
    """Where the engine fails too, or has no quick way, the layer gets finer grids than would pay to share."""
    layer, premiums = priced.layer, _reinstatement_premiums(priced)
    with suppress(AccuracyError):
        if not math.isnan(found := _risk_of_wide_layer(book, layer, premiums, risk)):
            return found
    net = (
        _NetWithReinstatements(book.losses, layer, priced.initial_premium)
        if premiums
        else Net(book.losses, layer)
    )
    total = book.plus_attritional(net)
    if isinstance(total.engine, OneLayerTotal) and not total.engine.tower:
        found = shared.risk(layer, premiums, LAST_RESORT)
        return risk.of(total) if math.isnan(found) else found
    try:
        return risk.of(total)
    except (KindError, AccuracyError):
        if math.isnan(found := shared.risk(layer, premiums, LAST_RESORT)):
            raise
        return found


def _risk_of_wide_layer(
    book: WholeBook, layer: ExcessOfLoss, premiums: Payoff | None, risk: RiskMeasure
) -> float:
    """Returns that of a plain share of each loss, where the layer is so wide that it is the same. Else it is NaN."""
    _, corner, rate = premiums.stretches[0] if premiums else (0.0, math.inf, 0.0)
    corner = min(corner, layer.capacity)
    if math.isinf(corner) or rate >= 1 or not book.losses.scenarios:
        return math.nan
    bounds = np.zeros(3)
    for weight, portfolios in book.losses.scenarios:
        portfolio = choice.as_one_portfolio(portfolios)
        if not (excess := portfolio and excess_over(corner, layer, portfolio)):
            return math.nan
        bounds += weight * np.array(excess)
    chance, mean, with_gross = bounds.tolist()
    plain = ExcessOfLoss(layer.limit, layer.attachment, share=1 - rate)
    found = risk.of(book.plus_attritional(Net(book.losses, plain)))
    steepest = 1 + (premiums.steepest if premiums else 0.0)
    if risk.measure == "sd":  # The variance moves by twice a covariance, and the variance of the difference.
        error, scale = steepest * ((2 + steepest) * with_gross + 2 * book.losses.mean * mean), 2 * found**2
    elif risk.measure == "TVaR":
        error, scale = steepest * mean / (1 - risk.probability), found
    else:
        error, scale = chance, min(risk.probability, 1 - risk.probability)
    return found if error <= _UNSEEN * scale else math.nan


def _priced(book: WholeBook, layer: ExcessOfLoss, market: Market) -> Choice:
    recovery, reinstated = _recovery_and_reinstatement(book, layer)
    cost = market.cost(layer, recovery)
    return Choice(layer, recovery, cost, cost / (1 + reinstated))


def _recovery_and_reinstatement(book: WholeBook, layer: ExcessOfLoss) -> tuple[float, float]:
    if layer.capacity < math.inf and not book.has_few_amounts and (scenarios := book.losses.scenarios):
        with suppress(AccuracyError):
            return recovery_and_reinstatement(scenarios, layer, book.has_atoms)
    return expected_recovery_and_reinstatement(annual_total(book.losses, layer), layer, book.has_atoms)


def _reinstatement_premiums(priced: Choice) -> Payoff | None:
    is_paid = priced.cost > priced.initial_premium * (1 + _FREE)
    return priced.layer.reinstatement_premium(priced.initial_premium) if is_paid else None


@dataclass(frozen=True)
class _NetWithReinstatements(Net):
    """It leaves the initial premium out of the cedant's cost, so that a sum with other totals stays exact."""

    cover: ExcessOfLoss
    initial_premium: float

    @cached_property
    def engine(self) -> Engine:
        premiums = self.cover.reinstatement_premium(self.initial_premium)
        return choice.for_cover(self.total.engine, self.cover, False, [premiums])


def efficient(found: Sequence[Choice]) -> list[bool]:
    """A choice is efficient unless one that costs no more is as safe, or all but.

    Of those that differ only by rounding, as layers above the largest loss do, it is the narrowest.
    """
    flags, least = [False] * len(found), math.inf
    order = sorted(range(len(found)), key=lambda i: found[i].cost)
    while order:
        dearest = found[order[0]].cost * (1 + RELATIVE)
        as_cheap = list(takewhile(lambda i: found[i].cost <= dearest, order))  # noqa: B023
        safest = min(found[i].risk for i in as_cheap)
        if safest < least * (1 - _AS_SAFE):
            as_safe = [i for i in as_cheap if found[i].risk <= safest + _AS_SAFE * abs(safest)]
            chosen = min(as_safe, key=lambda i: (found[i].layer.limit, found[i].cost))
            flags[chosen], least = True, found[chosen].risk
        del order[: len(as_cheap)]
    return flags


def best(found: Sequence[Choice], budget: float | None, risk_limit: float | None) -> int | None:
    """Returns the place of the cheapest within a risk limit, or else of the safest within the budget."""
    most_cost, most_risk = (math.inf if most is None else most for most in (budget, risk_limit))
    allowed = [i for i, one in enumerate(found) if one.cost <= most_cost and one.risk <= most_risk]
    if risk_limit is not None:
        return min(allowed, key=lambda i: (found[i].cost, found[i].risk), default=None)
    flags = efficient(found)
    return min((i for i in allowed if flags[i]), key=lambda i: found[i].risk, default=None)

"""The inverse questions: the priority, attachment or deductible that gives a price."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from xlrisk import checks
from xlrisk.aggregate import Aggregate
from xlrisk.arrays import floats
from xlrisk.contracts import ExcessOfLoss, StopLoss
from xlrisk.distributions import Frequency, Severity
from xlrisk.errors import AccuracyError, DomainError, InfiniteError
from xlrisk.numerics import RELATIVE, crossing
from xlrisk.pricing.deductible.rebate import INTERVALS, RatingTable
from xlrisk.pricing.treaty.layer import annual_total, expected_recovery_and_reinstatement

Price = Callable[[float], float]
Parts = Callable[[float], tuple[float, float]]
"""They are a layer's expected recovery and reinstatement premium. Neither rises with the attachment."""

_SAME = 1e-9
"""A price this close to the highest, relatively, is the highest as a message or a cell rounds it."""

_LEAST_SHARE = 1e-9
"""Of the mean of a total. A premium far below this is lost in its absolute tolerance."""

_REMOTEST = 1e-18
"""Of the highest premium. A layer's own total shrinks as it rises, so its premium keeps its digits much further."""

_WITHIN = 1e-12
_SEARCHED = 1e30
"""A search goes this many times below or above its start."""

_SCANNED, _MOST_SPLITS = 64, 4000

_LEVEL = 1e-11
"""Prices along a flat stretch differ by rounding, which is less than this."""

_LEAST_FLAT = 1e-4
"""Of the limit. A shorter flat stretch is not looked for."""


def priority_for(premium: float, year: Aggregate, limit: float = math.inf) -> float:
    """Returns the highest priority at which the net stop loss premium is `premium`."""
    checks.limit("limit", limit)
    year.require_complete(StopLoss(0.0, limit))
    price = cache(lambda priority: float(year.layer_moment(limit, priority)))
    if math.isinf(highest := price(0.0)):
        raise InfiniteError("its mean is infinite, and so is every premium without a limit", "severity")
    _require_reachable(premium, highest, "at a priority of 0")
    priority = 0.0
    if premium < highest * (1 - _SAME):
        low = highest - premium  # A premium falls no faster than its priority rises.
        start = max(year.mean if year.mean < math.inf else limit, low)
        step = min(year.sd / start, 1.0) or 1.0
        priority = crossing(lambda one: premium - price(one), start, low, start * _SEARCHED, step, _WITHIN)
    priority = _end_of_flat(priority, price, limit)
    return _checked(priority, float(year.stop_loss(priority, limit)), premium, "priority")


def attachment_for(premium: float, year: Aggregate, terms: ExcessOfLoss) -> float:
    """Returns the highest attachment at which the pure initial premium of a layer with these other terms is `premium`.

    The premium falls as the attachment rises, wherever no reinstatement costs more than the limit that it buys.
    Elsewhere it may rise too.
    """
    lowest = year.complete_above  # The search is for the height above it.

    @cache
    def parts(height: float) -> tuple[float, float]:
        moved = replace(terms, attachment=lowest + height)
        return expected_recovery_and_reinstatement(annual_total(year, moved), moved)

    def price(height: float) -> float:
        recovery, reinstatement = parts(height)
        return recovery / (1 + reinstatement)

    dearest = max(terms.paid_tranches.rate.tolist(), default=0.0)
    falls_below = terms.limit / dearest if dearest else math.inf
    if price(0.0) > falls_below * (1 + _SAME) and not price(0.0) * _REMOTEST <= premium <= falls_below:
        end = _falling(falls_below, price, terms.limit)
        height = _by_scan(premium, price, parts, end, terms.limit, lowest)
    else:
        _require_reachable(premium, price(0.0), f"at an attachment of {lowest:,.12g}", _REMOTEST)
        height = _falling(premium, price, terms.limit) if premium < price(0.0) * (1 - _SAME) else 0.0
    in_layer = annual_total(year, replace(terms, attachment=lowest + height)).mean
    if parts(height)[0] < _LEAST_SHARE * min(in_layer, parts(0.0)[0]) / 2:
        rule = "it is lost in rounding, at under a billionth of the layer's losses before its aggregate deductible"
        raise DomainError(rule, "premium", premium)
    height = _end_of_flat(height, price, terms.limit)
    return _checked(lowest + height, price(height), premium, "attachment")


def deductible_for(
    rebate: float, severity: Severity, aggregate_limit: float = math.inf, frequency: Frequency | None = None
) -> float:
    """Returns the deductible that earns this exact rebate."""

    @cache
    def earned(deductible: float) -> float:
        policy = RatingTable(
            floats(deductible), severity, floats(aggregate_limit), frequency, "exact", INTERVALS
        )
        return float(policy.rebate())

    checks.limit("aggregate_limit", aggregate_limit)
    # A deductible above the aggregate limit, or above every loss, earns no more.
    largest = min(aggregate_limit, severity.upper)
    highest = earned(largest)
    if math.isinf(largest):
        checks.require("rebate", rebate, lambda x: 0 <= x < 1, "it must be from 0 to below 1 (30% is 0.3)")
    elif not 0 <= rebate <= highest * (1 + RELATIVE):
        most = f"{highest:.10g}, the rebate for a deductible of {largest:,.10g} or more"
        raise DomainError(f"it must be from 0 to {most} (30% is 0.3)", "rebate", rebate)
    elif rebate >= highest * (1 - _SAME):
        return largest
    if rebate == 0:
        return 0.0
    # The policyholder keeps no more of a loss than the deductible.
    low = rebate * severity.mean
    high = min(largest, severity.mean * _SEARCHED)
    deductible = crossing(lambda one: earned(one) - rebate, low, low, high, within=_WITHIN)
    return _checked(deductible, earned(deductible), rebate, "deductible")


def _falling(premium: float, price: Price, limit: float) -> float:
    start = min(limit, price(0.0))
    return crossing(
        lambda one: premium - price(one), start, start / _SEARCHED, start * _SEARCHED, within=_WITHIN
    )


def _end_of_flat(amount: float, price: Price, limit: float) -> float:
    """A cover that moves through a gap between losses keeps its price. The far end sells the least for it."""
    beyond, level = amount + _LEAST_FLAT * limit, price(amount) * (1 - _LEVEL)
    if math.isinf(limit) or price(beyond) <= level:
        return amount
    return crossing(lambda one: level - price(one), beyond, beyond, beyond * _SEARCHED, within=_WITHIN)


def _by_scan(premium: float, price: Price, parts: Parts, end: float, limit: float, lowest: float) -> float:
    """It searches the heights above the lowest attachment. Above `end` the premium only falls."""
    from scipy.optimize import minimize_scalar

    scanned = [0.0, *(np.geomspace(limit, limit + end, _SCANNED)[1:] - limit).tolist()]
    best = int(np.argmax(list(map(price, scanned))))
    around = scanned[max(best - 1, 0)], scanned[min(best + 1, _SCANNED - 1)]
    found = minimize_scalar(lambda one: -price(one), bounds=around, options={"xatol": RELATIVE * limit})
    peak = max(scanned[best], float(found.x), key=price)
    height = peak if premium >= price(peak) * (1 - _SAME) else None
    known = {*scanned, peak}
    while True:
        if height is None:
            low = max(one for one in known if price(one) >= premium)
            high = min((one for one in known if one > low), default=low)
            height = crossing(
                lambda one: premium - price(one), high, low or high / _SEARCHED, high, within=_WITHIN
            )
        is_reached = price(height) >= premium * (1 - RELATIVE)
        stretches = [height, *(one for one in scanned if one > height)] if is_reached else scanned
        if (missed := _dearer(premium * (1 + RELATIVE), price, parts, stretches)) is None:
            break
        known.add(missed)
        height, peak = None, max(peak, missed, key=price)
    _require_reachable(premium, price(peak), f"at an attachment of {lowest + peak:,.6g}", _REMOTEST)
    return height


def _dearer(premium: float, price: Price, parts: Parts, heights: list[float]) -> float | None:
    """Returns a height among these or between them at which the layer costs more, however narrow that stretch is.

    No price in a stretch passes the recovery at its start over the premiums at its end.
    """
    pending = list(pairwise(heights))
    for _ in range(_MOST_SPLITS):
        if not pending:
            return None
        low, high = pending.pop()
        if price(low) > premium:
            return low
        if parts(low)[0] > premium * (1 + parts(high)[1]):
            pending += [(low, middle := (low + high) / 2), (middle, high)]
    raise AccuracyError("too many attachments come near it to tell the highest that has it", "premium")


def _require_reachable(premium: float, highest: float, where: str, least_share: float = _LEAST_SHARE) -> None:
    if highest == 0:
        raise DomainError(
            f"the cover pays nothing, even {where}, so its premium is always 0", "premium", premium
        )
    least = float(f"{highest * least_share:.1g}")
    if not least <= premium <= highest * (1 + RELATIVE):
        raise DomainError(
            f"it must be from {least:g} to {highest:,.10g}, the premium {where}", "premium", premium
        )


def _checked(amount: float, reached: float, wanted: float, what: str) -> float:
    """A search that ends on a bound, or in a gap between two grids, has no answer."""
    if not math.isclose(reached, wanted, rel_tol=2 * RELATIVE):
        raise AccuracyError(
            f"the search ended at {reached:,.10g}, for the {what} {amount:,.10g}, and got no closer"
        )
    return amount

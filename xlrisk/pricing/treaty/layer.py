"""The price of a cover, such as a layer with reinstatements and aggregate terms (Sundt 1991)."""

import math
from dataclasses import dataclass

import numpy as np

from xlrisk.aggregate import Aggregate
from xlrisk.aggregate.detailed import Rescaled
from xlrisk.aggregate.models import of_scenarios
from xlrisk.arrays import Floats, floats
from xlrisk.contracts import Cover, ExcessOfLoss, StopLoss
from xlrisk.contracts.long_tails import YieldCurve
from xlrisk.errors import CAP_THE_LOSSES, InfiniteError, KindError
from xlrisk.pricing.principles.premium import Principle
from xlrisk.pricing.treaty.cover_year import CoverYear, expected_reinstatement, in_layer

_NO_PREMIUM = f"its mean is infinite, so an unlimited layer has no premium; {CAP_THE_LOSSES}"


def annual_total(model: Aggregate, terms: ExcessOfLoss) -> Aggregate:
    """Returns the year's losses in 100% of the layer, before its aggregate terms."""
    if not (scenarios := in_layer(model, terms)):
        rule = (
            "it is simulated or has aggregate terms, so a layer of its losses has no exact price: "
            "XL_PROGRAMME samples one, with its standard error"
        )
        raise KindError(rule, "frequency")
    return of_scenarios(scenarios)


def expected_recovery_and_reinstatement(
    total: Aggregate, terms: ExcessOfLoss, at_once: bool = False
) -> tuple[float, float]:
    """Returns the share's expected recovery, and its expected reinstatement premium over its initial premium.

    One reading of the total, `at_once`, is the quicker where its grids may be too large to keep.
    """
    start, width, rate = terms.paid_tranches
    if at_once and rate.size:
        used = total.layer_moment(
            np.append(terms.capacity, width), np.append(terms.aggregate_deductible, start)
        )
        recovery, reinstated = float(used[0]), float(rate @ used[1:]) / terms.limit
    else:
        recovery = float(total.layer_moment(terms.capacity, terms.aggregate_deductible))
        reinstated = expected_reinstatement(total, terms)
    if math.isinf(recovery):
        raise InfiniteError(_NO_PREMIUM, "severity")
    return terms.share * recovery, reinstated


def pure_premium(model: Aggregate, terms: ExcessOfLoss) -> float:
    """Returns the initial premium that, with the reinstatement premiums, equals the recoveries on average."""
    if terms.needs or terms.pro_rata_time:
        year = CoverYear(model, terms)
        return year.expected_loss / (1 + year.reinstated)
    recovery, reinstatement = expected_recovery_and_reinstatement(annual_total(model, terms), terms)
    return recovery / (1 + reinstatement)


def pure_premiums(
    model: Aggregate, terms: ExcessOfLoss, reinstatements: Floats, deductible: Floats
) -> Floats:
    """Returns `pure_premium` for variants of a layer with no aggregate limit, from one reading of its total.

    Each has `reinstatements`, which suit its rates and are no more than its own, and adds `deductible` to its
    aggregate one.
    """
    paid = terms.paid_tranches
    # The first slice of the aggregate loss is the recovery. The others are paid for, as far as they are reinstated.
    start = np.array([terms.aggregate_deductible, *paid.start.tolist()])
    reach = np.array([terms.limit, *(terms.aggregate_deductible - paid.start).tolist()])
    width = np.fmin(reinstatements[..., None] * terms.limit + reach, [terms.capacity, *paid.width.tolist()])
    used = annual_total(model, terms).layer_moment(width, deductible[..., None] + start)
    if math.isinf(terms.limit) and np.isinf(used).any():
        raise InfiniteError(_NO_PREMIUM, "severity")
    recovery = terms.share * used[..., 0]
    return floats(recovery / (1 + used[..., 1:] @ (paid.rate / terms.limit)) if paid.rate.size else recovery)


PURE = Principle("expected", 0.0)


@dataclass(frozen=True)
class LayerPrice:
    """Money is for the share, and for a year."""

    terms: Cover
    expected_count: float | None
    """It counts the losses that reach the layer."""
    expected_loss: float
    sd: float
    attach_probability: float
    """The layer attaches if it pays anything."""
    exhaust_probability: float
    """It is exhausted if it pays all of its capacity."""
    pure_premium: float
    premium: float
    reinstatement_premium: float
    """This is expected on top of `premium`."""
    is_simulated: bool
    standard_error: float
    """This is that of the expected loss."""
    discount_factor: float

    @property
    def rate_on_line(self) -> float | None:
        """Returns the premium over the share of the limit, if there is a limit."""
        return self.premium / line if (line := _line(self.terms)) else None

    @property
    def payback(self) -> float | None:
        """Returns the years of premium that one full loss takes."""
        return 1 / self.rate_on_line if self.rate_on_line else None


def price_layer(
    model: Aggregate,
    terms: Cover,
    principle: Principle = PURE,
    interest: YieldCurve | None = None,
    minimum_rate_on_line: float = 0.0,
) -> LayerPrice:
    """The principle's price of the share's recoveries is the initial plus the expected reinstatement premium.

    With interest, every year's recoveries are scaled by the cover's own discount factor.
    """
    year = CoverYear(model, terms)
    expected, factor, reinstated = year.expected_loss, year.discount_factor(interest), year.reinstated
    recoveries = year.recoveries if factor == 1 else Rescaled(year.recoveries, factor)
    premium = max(principle.price(recoveries) / (1 + reinstated), minimum_rate_on_line * _line(terms))
    return LayerPrice(
        terms,
        expected_count=year.expected_count,
        expected_loss=factor * expected,
        sd=recoveries.sd,
        attach_probability=year.attach_probability,
        exhaust_probability=year.exhaust_probability,
        pure_premium=factor * expected / (1 + reinstated),
        premium=premium,
        reinstatement_premium=premium * reinstated,
        is_simulated=recoveries.is_simulated,
        standard_error=factor * year.standard_error,
        discount_factor=factor,
    )


def _line(terms: Cover) -> float:
    """Returns the share of the limit, or 0 where there is none."""
    if isinstance(terms, (ExcessOfLoss, StopLoss)) and terms.limit < math.inf:
        return terms.share * terms.limit
    return 0.0

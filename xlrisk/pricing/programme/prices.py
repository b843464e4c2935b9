"""The price of one layer of a programme, exactly."""

import math
from dataclasses import dataclass

from xlrisk.aggregate import Aggregate
from xlrisk.aggregate.steps import SAME_AMOUNT
from xlrisk.distributions import Frequency, Severity
from xlrisk.pricing.layer import annual_total, expected_recovery_and_reinstatement
from xlrisk.pricing.premium import Principle
from xlrisk.pricing.programme.stop_loss import StopLossCeded
from xlrisk.pricing.terms import LayerTerms

PURE = Principle("expected", 0.0)


@dataclass(frozen=True)
class LayerPrice:
    """Money is for the share, and a year."""

    terms: LayerTerms
    expected_count: float
    """Of the losses that reach the layer."""
    expected_loss: float
    sd: float
    attach_probability: float
    """That the layer pays anything."""
    exhaust_probability: float
    """That it pays all of its capacity."""
    pure_premium: float
    premium: float
    reinstatement_premium: float
    """Expected, on top of `premium`."""

    @property
    def rate_on_line(self) -> float | None:
        """The premium over the share of the limit, if there is a limit."""
        line = self.terms.share * self.terms.limit
        return self.premium / line if 0 < line < math.inf else None

    @property
    def payback(self) -> float | None:
        """The years of premium that one full loss takes."""
        return 1 / self.rate_on_line if self.rate_on_line else None


def price_layer(
    frequency: Frequency, severity: Severity, terms: LayerTerms, principle: Principle = PURE
) -> LayerPrice:
    """The principle's price of the share's recoveries is the initial plus the expected reinstatement premium."""
    total = annual_total(frequency, severity, terms)
    expected, reinstated = expected_recovery_and_reinstatement(total, terms)
    recoveries = StopLossCeded(total, terms.aggregate_deductible, terms.capacity, terms.share)
    premium = principle.price(recoveries) / (1 + reinstated)
    used_up = terms.aggregate_deductible + terms.capacity
    return LayerPrice(
        terms,
        expected_count=frequency.expected * float(severity.sf(terms.attachment)),
        expected_loss=expected,
        sd=recoveries.sd,
        attach_probability=float(total.sf(terms.aggregate_deductible)) if terms.capacity else 0.0,
        exhaust_probability=_at_least(total, used_up) if 0 < terms.capacity < math.inf else 0.0,
        pure_premium=expected / (1 + reinstated),
        premium=premium,
        reinstatement_premium=premium * reinstated,
    )


def _at_least(total: Aggregate, amount: float) -> float:
    """Full losses use the capacity exactly, so the atom at the amount counts."""
    return float(total.sf(amount * (1 - 10 * SAME_AMOUNT)))

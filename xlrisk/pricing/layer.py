"""The pure premium of an excess of loss layer with reinstatements and aggregate terms (Sundt 1991)."""

import math

from xlrisk.aggregate import Compound, compound
from xlrisk.distributions import Frequency, Layer, Severity
from xlrisk.errors import InfiniteError
from xlrisk.pricing.terms import LayerTerms


def annual_total(frequency: Frequency, severity: Severity, terms: LayerTerms) -> Compound:
    """The year's losses in 100% of the layer, before its aggregate terms."""
    return compound(frequency, Layer(severity, terms.limit, terms.attachment))


def expected_recovery_and_reinstatement(total: Compound, terms: LayerTerms) -> tuple[float, float]:
    """The share's expected recovery, and its expected reinstatement premium over its initial premium."""
    recovery = float(total.layer_moment(terms.capacity, terms.aggregate_deductible))
    if math.isinf(recovery):
        raise InfiniteError("its mean is infinite, so an unlimited layer has no premium", "severity")
    start, width, rate = terms.paid_tranches
    if not rate.size:
        return terms.share * recovery, 0.0
    if rate.size == 1:  # Plain numbers are several times quicker.
        paid = rate.item() * float(total.layer_moment(width.item(), start.item()))
    else:
        paid = float(rate @ total.layer_moment(width, start))
    return terms.share * recovery, paid / terms.limit


def pure_premium(frequency: Frequency, severity: Severity, terms: LayerTerms) -> float:
    """The initial premium that, with the reinstatement premiums, equals the recoveries on average."""
    recovery, reinstatement = expected_recovery_and_reinstatement(
        annual_total(frequency, severity, terms), terms
    )
    return recovery / (1 + reinstatement)

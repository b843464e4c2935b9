"""The moments that the schemes need. Recoveries are shared in proportion to the losses in the layer."""

import math
from dataclasses import dataclass

import numpy as np

from xlrisk.aggregate.richardson import error_of, extrapolate
from xlrisk.aggregate.shares import SharedLoss, share_integrals
from xlrisk.aggregate.tolerance import ABSOLUTE, RELATIVE, not_reached
from xlrisk.arrays import Floats
from xlrisk.distributions import Frequency
from xlrisk.errors import DomainError, InfiniteError
from xlrisk.pricing.terms import LayerTerms


@dataclass(frozen=True, eq=False)
class Moments:
    """By sub-portfolio. The basis is the part of the cover that a scheme takes the initial premium to buy.

    F is the whole reinstatement premium over the initial one: Sundt's T − 1.
    """

    basis: Floats
    recovery: Floats
    reinstatement: Floats
    """The part of E F that comes from each one's own recoveries."""
    basis_variance: Floats
    covariance: Floats
    """Of each one's basis with F."""
    reinstatement_variance: float


def covers(terms: LayerTerms, basis_width: float, total: Floats) -> Floats:
    """Functions of the year's total in the layer, whose shares `from_integrals` takes."""
    basis = np.clip(total - terms.aggregate_deductible, 0, basis_width)
    fraction = terms.reinstatement_fraction(total)
    return np.array([basis, terms.recovery(total), fraction, basis * fraction, fraction**2, basis**2])


def from_integrals(integrals: Floats) -> Moments:
    return _unpacked(_central(integrals))


def exact_moments(
    frequency: Frequency, loss: SharedLoss, terms: LayerTerms, basis_width: float, variances: bool
) -> Moments:
    """The variances hold to the tolerance only if they are asked for."""
    mean, second, _ = loss.moments
    if not mean.sum() > 0:
        raise DomainError(
            "no loss reaches the layer, so there is no premium to share", "attachment", terms.attachment
        )
    if math.isinf(mean.sum()) or (variances and math.isinf(second.sum())):
        moment = "mean" if math.isinf(mean.sum()) else "variance"
        raise InfiniteError(f"a sub-portfolio's {moment} is infinite in an unlimited layer", "portfolios")
    if terms.aggregate_deductible == 0 and math.isinf(basis_width) and math.isinf(terms.capacity):
        return _linear_moments(frequency, loss, terms)
    start, width, _ = terms.paid_tranches
    kinks = np.concatenate(
        [terms.aggregate_deductible + np.array([0, basis_width, terms.capacity]), start, start + width]
    )
    results = []
    for integrals in share_integrals(frequency, loss, lambda total: covers(terms, basis_width, total), kinks):
        results.append(_central(integrals).ravel())
        if len(results) >= 3:
            estimate = extrapolate(results)
            values, errors = estimate[0].reshape(6, -1), error_of(estimate).reshape(6, -1)
            if (errors <= _allowed(values))[: 6 if variances else 3].all():
                return _unpacked(values)
    raise not_reached("the allocation")


def _linear_moments(frequency: Frequency, loss: SharedLoss, terms: LayerTerms) -> Moments:
    """With no aggregate terms each one recovers its own losses (section 3E)."""
    mean, second, with_whole = loss.moments
    count, excess = frequency.expected, frequency.variance - frequency.expected
    variance = count * second + excess * mean**2
    if not any(terms.rates):
        return Moments(count * mean, count * mean, 0 * mean, variance, 0 * mean, 0.0)
    slope = terms.rates[0] / terms.limit
    covariance = slope * (count * with_whole + excess * mean * mean.sum())
    return Moments(
        count * mean, count * mean, slope * count * mean, variance, covariance, slope * covariance.sum()
    )


def _central(integrals: Floats) -> Floats:
    basis, recovery, fraction, product, fraction_squared, basis_squared = integrals
    mean_fraction = fraction.sum()
    spread = np.full(basis.size, fraction_squared.sum() - mean_fraction**2)
    return np.array(
        [basis, recovery, fraction, basis_squared - basis**2, product - basis * mean_fraction, spread]
    )


def _unpacked(rows: Floats) -> Moments:
    basis, recovery, fraction, variance = np.maximum(rows[:4], 0)
    return Moments(basis, recovery, fraction, variance, rows[4], max(float(rows[5, 0]), 0.0))


def _allowed(rows: Floats) -> Floats:
    """The last three enter as Var(basis − premium × F), so each is judged beside that."""
    size = np.abs(rows)
    allowed = RELATIVE * size + ABSOLUTE * size.sum(axis=1, keepdims=True)
    allowed[3] += ABSOLUTE * size[0] ** 2
    premium = size[0] / (1 + size[2].sum()) + ABSOLUTE * size[0].sum()
    allowed[4] += allowed[3] / (4 * premium)
    allowed[5] += (allowed[3] / (4 * premium**2)).min(where=size[0] > 0, initial=np.inf)
    return allowed

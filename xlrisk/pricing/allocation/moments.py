"""The moments that the schemes need. Recoveries are shared in proportion to the losses in the layer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from xlrisk import checks
from xlrisk.arrays import Floats
from xlrisk.contracts import ExcessOfLoss
from xlrisk.distributions import Frequency
from xlrisk.errors import AccuracyError, DomainError, InfiniteError
from xlrisk.numerics import ABSOLUTE, RELATIVE, refine
from xlrisk.pricing.allocation.grids import excess_moments, has_long_tail, share_integrals
from xlrisk.pricing.allocation.shared_loss import SeparateLosses, SharedLoss

_ROUNDING = 1e-11
_HARDLY_EVER = 1e-5


@dataclass(frozen=True, eq=False)
class Moments:
    """They are by sub-portfolio. The basis is the part of the cover that a scheme takes the initial premium to buy.

    F is the whole reinstatement premium over the initial one: Sundt's T − 1.
    """

    basis: Floats
    recovery: Floats
    reinstatement: Floats
    """This is the part of E F that comes from each one's own recoveries."""
    basis_variance: Floats
    covariance: Floats
    """This is the covariance of each one's basis with F."""
    reinstatement_variance: float


def integrands(basis: Floats, recovery: Floats, fraction: Floats) -> Floats:
    """Returns the yearly amounts whose expected shares `from_integrals` takes."""
    return np.array([basis, recovery, fraction, basis * fraction, fraction**2, basis**2])


def _of_total(terms: ExcessOfLoss, basis_width: float, total: Floats, variances: bool) -> Floats:
    basis = np.clip(total - terms.aggregate_deductible, 0, basis_width)
    values = integrands(basis, terms.per_year.apply(total), terms.reinstatement_fraction(total))
    values[-1] *= variances
    return values


def from_integrals(integrals: Floats) -> Moments:
    return _unpacked(_central(integrals))


def exact_moments(
    frequency: Frequency, loss: SharedLoss, terms: ExcessOfLoss, basis_width: float, variances: bool
) -> Moments:
    """The variances mean something only if they are asked for."""
    checks.require(
        "limit", terms.limit, lambda limit: limit > 0, "it must be above 0, or there is no premium to share"
    )
    mean, second, _ = loss.moments
    if not mean.sum() > 0:
        raise DomainError(
            "no loss reaches the layer, so there is no premium to share", "attachment", terms.attachment
        )
    if math.isinf(mean.sum()) or (variances and math.isinf(second.sum())):
        moment = "mean" if math.isinf(mean.sum()) else "variance"
        raise InfiniteError(f"a sub-portfolio's {moment} is infinite in an unlimited layer", "portfolios")
    if 0 < terms.aggregate_deductible < ABSOLUTE * mean.sum():
        return exact_moments(frequency, loss, replace(terms, aggregate_deductible=0), basis_width, variances)
    if terms.aggregate_deductible == 0 and math.isinf(basis_width) and math.isinf(terms.capacity):
        return _linear_moments(frequency, loss, terms)
    passing = 1.0

    def on_grids() -> Iterator[Floats]:
        nonlocal passing
        for level, integrals in enumerate(_on_finer_grids(frequency, loss, terms, basis_width, variances)):
            if level >= 2:
                passing = integrals[1].sum() / min(frequency.expected * mean.sum(), terms.capacity)
            if passing < _ROUNDING:
                return
            yield _central(integrals).ravel()

    try:
        return _unpacked(refine(on_grids(), partial(_allowed, variances), "the allocation").value)
    except AccuracyError:
        if terms.aggregate_deductible and passing < _HARDLY_EVER:
            rule = "the year's losses pass it so rarely that the shares cannot be found"
            raise AccuracyError(rule, "aggregate_deductible", terms.aggregate_deductible) from None
        raise


def _on_finer_grids(
    frequency: Frequency, loss: SharedLoss, terms: ExcessOfLoss, basis_width: float, variances: bool
) -> Iterator[Floats]:
    """Yields the shares of each of the `integrands`."""
    if isinstance(loss, SeparateLosses) and math.isinf(terms.limit) and has_long_tail(loss):
        # With no limit, the only term is the aggregate deductible.
        moments = excess_moments(frequency, loss, terms.aggregate_deductible)
        return (np.array([first, first, *[0 * first] * 3, second]) for first, second in moments)
    kinks = kinks_of(terms, basis_width)
    return share_integrals(
        frequency, loss, lambda totals, _: _of_total(terms, basis_width, totals, variances), kinks
    )


def kinks_of(terms: ExcessOfLoss, basis_width: float) -> Floats:
    start, width, _ = terms.paid_tranches
    return np.concatenate(
        [terms.aggregate_deductible + np.array([0, basis_width, terms.capacity]), start, start + width]
    )


def _linear_moments(frequency: Frequency, loss: SharedLoss, terms: ExcessOfLoss) -> Moments:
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
    """The last three rows become a variance, a covariance and the variance of F."""
    basis, recovery, fraction, product, fraction_squared, basis_squared = integrals
    variance, covariance = basis_squared - basis**2, product - basis * fraction.sum()
    of_fraction = np.full(basis.size, fraction_squared.sum() - fraction.sum() ** 2)
    return np.array([basis, recovery, fraction, variance, covariance, of_fraction])


def _unpacked(values: Floats) -> Moments:
    rows = values.reshape(6, -1)
    basis, recovery, fraction, variance = np.maximum(rows[:4], 0)
    return Moments(basis, recovery, fraction, variance, rows[4], max(float(rows[5, 0]), 0.0))


def _allowed(variances: bool, values: Floats) -> Floats:
    """The last three rows enter as Var(basis − premium × F), so each is judged beside that."""
    rows = values.reshape(6, -1)
    if not rows[0].sum() > 0:
        return np.full(values.size, -np.inf)  # The grids have not yet seen a year that recovers anything.
    size = np.abs(rows)
    allowed = RELATIVE * size + ABSOLUTE * size.sum(axis=1, keepdims=True)
    allowed[:3] /= 4  # A premium is a ratio of these, and a listing's errors fall irregularly.
    allowed[3] += ABSOLUTE * size[0] ** 2 if variances else np.inf
    premium = size[0] / (1 + size[2].sum()) + ABSOLUTE * size[0].sum()
    allowed[4] += allowed[3] / (4 * premium)
    allowed[5] += (allowed[3] / (4 * premium**2)).min(where=size[0] > 0, initial=np.inf)
    return allowed.ravel()

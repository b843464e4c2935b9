"""Sundt's schemes A to D (sections 4 and 5), under the expected value, sd and variance principles or the market's."""

import math
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from xlrisk import checks, limits
from xlrisk.aggregate.engines.sampler import Sampler
from xlrisk.arrays import Floats
from xlrisk.contracts import ExcessOfLoss
from xlrisk.distributions import Frequency
from xlrisk.distributions.sampling import seeded
from xlrisk.errors import DomainError, InfiniteError, KindError
from xlrisk.numerics import Estimate
from xlrisk.pricing.allocation.distorted import MARKET_PRINCIPLES, Distortion, distorted_shares
from xlrisk.pricing.allocation.moments import Moments, exact_moments, from_integrals, integrands
from xlrisk.pricing.allocation.shared_loss import SeparateLosses, SharedLoss
from xlrisk.pricing.groups import group_totals

SCHEMES = ("A", "B", "C", "D")
PAPERS_PRINCIPLES = ("expected", "sd", "variance")
PRINCIPLES = (*PAPERS_PRINCIPLES, *MARKET_PRINCIPLES)
_NEWTON_STEPS = 60


@dataclass(frozen=True)
class Rule:
    """It says how a premium is shared. Without one, the pure initial premium is."""

    premium: float | None = None
    scheme: str = "C"
    principle: str = "expected"

    def __post_init__(self) -> None:
        if self.premium is not None:
            checks.positive("premium", self.premium)
        elif self.principle != "expected":
            raise KindError(
                f"the {self.principle} principle shares out a loading, so it needs one", "premium"
            )

    def basis_width(self, terms: ExcessOfLoss) -> float:
        """A buys the first limit, B also the free reinstatements, C the whole cover, and D one without end."""
        if self.scheme == "D":
            return math.inf
        if self.scheme == "C" or (self.scheme == "B" and not any(terms.rates)):
            return terms.capacity
        free = len(list(takewhile(lambda rate: rate == 0, terms.rates))) if self.scheme == "B" else 0
        return min((1 + free) * terms.limit, terms.capacity)

    def distortion(self, terms: ExcessOfLoss) -> Distortion | None:
        if self.premium is None or self.principle not in MARKET_PRINCIPLES:
            return None
        return Distortion(self.principle, self.premium, terms, self.basis_width(terms), self.scheme == "C")


@dataclass(frozen=True, eq=False)
class Allocation:
    share: Floats
    initial_premium: Floats
    expected_recovery: Floats
    expected_reinstatement_premium: Floats


def allocate(frequency: Frequency, loss: SharedLoss, terms: ExcessOfLoss, rule: Rule) -> Allocation:
    variances = rule.principle in ("sd", "variance")
    moments = exact_moments(frequency, loss, terms, rule.basis_width(terms), variances)
    distortion = rule.distortion(terms)
    return from_moments(moments, rule, distorted_shares(frequency, loss, distortion) if distortion else None)


def from_moments(moments: Moments, rule: Rule, shares: Floats | None = None) -> Allocation:
    """The market's principles need more than moments, and give their own `shares`."""
    if not moments.basis.sum() > 0:
        raise DomainError("no year's losses pass it, so there is no premium to share", "aggregate_deductible")
    fraction = float(moments.reinstatement.sum())
    premium = rule.premium or float(moments.recovery.sum()) / (1 + fraction)
    if shares is not None:
        initial = shares * premium
    elif rule.principle == "expected":
        initial = moments.basis * (premium / moments.basis.sum())
    else:
        initial = _loaded(moments, premium, 0.5 if rule.principle == "sd" else 1.0, rule.scheme == "C")
    if initial.min() < 0:
        rule_broken = f"it is so low that sub-portfolio {initial.argmin() + 1} would have a negative share"
        raise DomainError(rule_broken, "premium", premium)
    # Under A and B each pays to reinstate what it used itself; under C and D all pay by their shares.
    reinstatement = premium * moments.reinstatement if rule.scheme in "AB" else initial * fraction
    return Allocation(initial / premium, initial, moments.recovery, reinstatement)


def _loaded(moments: Moments, premium: float, power: float, random_premium: bool) -> Floats:
    """Solves P_h E T = E R_h + β Var(R_h − P_h T)^power with Σ P_h = P (eq. 5), by Newton's method.

    T is 1 but in scheme C, and the first step is then the answer (eq. 3).
    """
    exposed = moments.basis > 0
    mean, variance = moments.basis[exposed], moments.basis_variance[exposed]
    factor = 1 + float(moments.reinstatement.sum()) * random_premium
    covariance = moments.covariance[exposed] * random_premium
    spread = moments.reinstatement_variance * random_premium
    shares, loading = mean / factor, 0.0
    for _ in range(_NEWTON_STEPS):
        net_variance = np.maximum(variance - 2 * shares * covariance + shares**2 * spread, 1e-28 * mean**2)
        risk = net_variance**power
        slope = factor - loading * power * risk / net_variance * 2 * (shares * spread - covariance)
        residual = (shares * factor - mean - loading * risk) / slope
        step = (premium - shares.sum() + residual.sum()) / (risk / slope).sum()
        change = step * risk / slope - residual
        shares, loading = shares + change, loading + step
        # The steps shrink quadratically, so the next would be lost in rounding.
        if (
            not random_premium or (np.abs(change) <= 1e-7 * (np.abs(shares) + mean)).all()
        ) and slope.min() > 0:
            initial = np.zeros(exposed.size)
            initial[exposed] = shares
            return initial
    raise DomainError("no loading gives this premium under scheme C and this principle", "premium", premium)


_GROUPS = 50


def simulate(
    frequency: Frequency, loss: SeparateLosses, terms: ExcessOfLoss, rule: Rule, years: int, seed: int
) -> tuple[Allocation, Estimate]:
    """Returns the allocation, and its shares with their standard errors by the jackknife over groups of years."""
    checks.whole("years", years, 20 * _GROUPS)
    checks.whole("seed", seed)
    has_variance = np.isfinite(loss.moments[1]).all()
    frequency, loss = loss.reaching(frequency)
    if years * (frequency.expected + 4 * loss.weights.size) > limits.SIMULATED_VALUES:
        raise DomainError(f"that is over {limits.SIMULATED_VALUES:,} simulated amounts", "years", years)
    if not has_variance:
        raise InfiniteError(
            "a variance is infinite in an unlimited layer, so there is no standard error", "portfolios"
        )
    generator = seeded(seed)
    sizes = np.diff(np.linspace(0, years, _GROUPS + 1).astype(int))
    groups = [_group(frequency, loss, terms, rule, Sampler(generator, size)) for size in sizes]
    sums = np.array([group.sums for group in groups])
    whole = sums.sum(axis=0)
    if not (whole - sums)[:, 0].sum(axis=1).all():
        raise DomainError("too few of them reach the layer: simulate more", "years", years)
    shares = (
        _sampled_shares(groups, distortion)
        if (distortion := rule.distortion(terms))
        else [None] * (_GROUPS + 1)
    )
    left_out = [
        from_moments(from_integrals((whole - sums[k]) / (years - sizes[k])), rule, shares[k]).share
        for k in range(_GROUPS)
    ]
    allocation = from_moments(from_integrals(whole / years), rule, shares[-1])
    return allocation, Estimate(
        allocation.share, np.sqrt((_GROUPS - 1) * np.var(left_out, axis=0)), "sampling"
    )


class _Group(NamedTuple):
    sums: Floats
    totals: Floats
    shares: Floats | None
    """They are by year, and are kept only for the market's principles."""


def _sampled_shares(groups: list[_Group], distortion: Distortion) -> list[Floats]:
    """Returns the shares with each group left out, and then with none."""
    totals = np.concatenate([group.totals for group in groups])
    by_year = np.vstack([group.shares for group in groups if group.shares is not None])
    owners = np.repeat(np.arange(len(groups)), [group.totals.size for group in groups])
    found = []
    for left_out in range(len(groups) + 1):
        chances = (owners != left_out) / np.count_nonzero(owners != left_out)
        found.append(chances * distortion.weighted_basis(totals, chances) @ by_year)
    distortion.require_reached(found[-1])
    return [shares / shares.sum() for shares in found]


def _group(
    frequency: Frequency, loss: SeparateLosses, terms: ExcessOfLoss, rule: Rule, sampler: Sampler
) -> _Group:
    (losses, owners), parts = loss.sample(sampler, frequency), loss.weights.size
    own = group_totals(losses.year * parts + owners, losses.loss, losses.years * parts).reshape(-1, parts)
    total = own.sum(axis=1)
    share = own / np.where(total > 0, total, 1)[:, None]
    split = replace(terms, attachment=0).apply(losses)  # These losses are already those in the layer.
    basis = np.clip(total - terms.aggregate_deductible, 0, rule.basis_width(terms))
    values = integrands(basis, split.ceded.totals(), sum(split.reinstatement_fractions, 0 * total))
    sums = np.vstack([values[:-1] @ share, values[-1] @ share**2])
    return _Group(sums, total, share if rule.principle in MARKET_PRINCIPLES else None)

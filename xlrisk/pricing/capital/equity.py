"""The equity that a ruin probability calls for, and its return: Straub (1984), sections 1.4, 2.2, 2.3 and 2.6."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from xlrisk import checks, workings
from xlrisk.aggregate import Aggregate
from xlrisk.arrays import Floats
from xlrisk.distributions.loss import LossDistribution
from xlrisk.errors import AccuracyError, DomainError, InfiniteError
from xlrisk.pricing.capital.any_year_end_ruin import any_year_end_ruin
from xlrisk.pricing.capital.ruin import lundberg_exponent

METHODS = ("cramer", "variance")


def ruin_exponent(ruin_probability: float) -> float:
    """Returns −ln ε."""
    rule = "it must be above 0 and below 0.9 (a safety of 99.5% is 0.005)"
    checks.require("ruin_probability", ruin_probability, lambda x: (x > 0) & (x < 0.9), rule)
    return -math.log(ruin_probability)


def expected_result(claims: LossDistribution, loading: float) -> float:
    checks.positive("loading", loading)
    checks.loading("loading", loading)
    if math.isinf(claims.mean):
        raise InfiniteError("their mean is infinite", "claims")
    checks.positive("the mean of the claims", claims.mean)
    return loading * claims.mean


def equity_scale(claims: LossDistribution, result: float, method: str = "cramer") -> float:
    """Returns the equity that divides the bound on ruin by e: 1 over the adjustment coefficient. It may be infinite.

    `result` is the premium less the expected claims. Straub keeps two terms of the equation that `cramer` solves.
    """
    if result <= 0:
        return math.inf
    two_terms = claims.variance / (2 * result)
    if method == "variance":
        workings.note("approximation", method)
    if method == "variance" or math.isinf(two_terms):
        return two_terms
    if claims.upper <= claims.mean + result:
        return 0.0
    if result < 1e-6 * claims.mean:
        raise AccuracyError("the expected result is too thin to solve for: use the method variance")
    rate = lundberg_exponent(claims, claims.mean + result)
    return 1 / rate if rate else math.inf


def equity_needed(
    claims: LossDistribution, loading: float, ruin_probability: float, method: str = "cramer"
) -> float:
    """Returns U = Var Z (−ln ε) / (2 δ E Z), or −ln ε over the adjustment coefficient itself."""
    exponent = ruin_exponent(ruin_probability)
    scale = equity_scale(claims, expected_result(claims, loading), method)
    if math.isinf(scale):
        raise _no_bound(claims, "claims")
    return exponent * scale


@dataclass(frozen=True)
class Security:
    """A reinsured portfolio is safe enough where the factor achieved reaches the one needed."""

    factor_needed: float
    factor_achieved: float
    net_result: float
    gross_equity: float
    net_equity: float
    ruin_bound: float
    """This is with the equity held, net of the reinsurance. By the method `variance` it is Straub's estimate."""
    ruin_probability: float | None
    """This is the probability itself, or that estimate. It is None for sampled claims, or if the grids fail."""


def security(
    gross: LossDistribution,
    net: LossDistribution,
    loading: float,
    reinsurance_loading: float,
    equity: float,
    ruin_probability: float,
    method: str = "cramer",
) -> Security:
    """Returns both sides of the formula of section 2.6. The reinsurer charges its loading on the expected cession."""
    exponent = ruin_exponent(ruin_probability)
    checks.loading("reinsurance_loading", reinsurance_loading)
    checks.positive("equity", equity)
    gross_result = expected_result(gross, loading)
    if net.mean > gross.mean * (1 + 1e-9):
        raise DomainError(
            f"its mean, {net.mean:,.6g}, must not be above the gross one, {gross.mean:,.6g}", "net"
        )
    checks.require("the variance of gross", gross.variance, lambda x: x > 0, "it must be above 0")
    result = gross_result - reinsurance_loading * (gross.mean - net.mean)
    scale = equity_scale(net, result, method)
    if math.isinf(scale) and result > 0 and method == "cramer":
        raise _no_bound(net, "net")
    dispersion = gross.variance / (2 * gross.mean)
    bound = math.exp(-equity / scale) if scale else 0.0
    ruin: float | None = bound
    if method == "cramer" and 0 < scale < math.inf:
        ruin = None
        if not (isinstance(net, Aggregate) and net.is_simulated):
            with suppress(AccuracyError):
                ruin = any_year_end_ruin(equity, net.mean + result, net, 1 / scale)
    return Security(
        dispersion * exponent / equity,
        0.0 if math.isinf(scale) else dispersion / scale if scale else math.inf,
        result,
        exponent * equity_scale(gross, gross_result, method),
        exponent * scale,
        bound,
        ruin,
    )


@dataclass(frozen=True)
class Allocation:
    alone: Floats
    """This is what each centre would need by itself."""
    equity: Floats
    ruin_probability: float
    """Every centre has this one, with its part of the equity."""


def allocate(
    expected: Floats, sd: Floats, loadings: Floats, ruin_probability: float, total_sd: float | None = None
) -> Allocation:
    """Returns the whole's equity, split to give each centre the same ruin probability (section 2.3).

    The centres are uncorrelated unless the sd of their total is given.
    """
    exponent = ruin_exponent(ruin_probability)
    checks.positive("expected", expected)
    checks.non_negative("sd", sd)
    checks.positive("loading", loadings)
    checks.loading("loading", loadings)
    checks.positive("the sum of sd", sd.sum())
    if total_sd is None:
        total_sd = math.hypot(*sd)
    checks.between(
        "total_sd", total_sd, max(2 * sd.max() - sd.sum(), 0) * (1 - 1e-12), sd.sum() * (1 + 1e-12)
    )
    results = loadings * expected
    alone = exponent * sd * (sd / (2 * results))
    kept = exponent * total_sd * (total_sd / (2 * results.sum())) / alone.sum()
    return Allocation(alone, kept * alone, ruin_probability**kept)


def least_return(growth: float, tax: float = 0.0, dividend: float = 0.0) -> float:
    """Returns the return before tax at which the equity needed grows with the business out of retained earnings."""
    checks.between("growth", growth, -1, 1)
    checks.fraction("dividend", dividend)
    checks.require("tax", tax, lambda x: (x >= 0) & (x < 1), "it must be from 0 to below 1 (30% is 0.3)")
    after_tax = growth + dividend
    return after_tax / (1 - tax) if after_tax > 0 else after_tax  # A loss pays no tax.


def _no_bound(claims: LossDistribution, name: str) -> InfiniteError:
    moment = "variance" if math.isinf(claims.variance) else "moment generating function"
    rule = (
        f"their {moment} is infinite, so nothing bounds the probability of ruin. Cap each claim, or use "
        "RUIN_PROBABILITY, which takes any tail"
    )
    return InfiniteError(rule, name)


@dataclass(frozen=True)
class TailMeasures:
    """The standard errors are 0 for an exact aggregate loss."""

    var: float
    tvar: float
    var_error: float = 0.0
    tvar_error: float = 0.0


def tail_measures(total: Aggregate, probability: float) -> TailMeasures:
    checks.require("probability", probability, lambda p: (p > 0) & (p < 1), "it must be above 0 and below 1")
    var = float(total.quantile(probability))
    tvar = float(total.tvar(probability)) if total.tail_index > 1 else math.inf
    if not total.is_simulated:
        return TailMeasures(var, tvar)
    by_year = total.engine.by_year(var, math.inf)
    tvar_error = float(by_year.std()) / math.sqrt(by_year.size) / (1 - probability)
    return TailMeasures(var, tvar, float(np.ptp(total.engine.quantile_range(probability))) / 4, tvar_error)

"""Every form of distribution text. Names, parameters and their order are stored in workbooks, for good."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from xlrisk import checks
from xlrisk import distributions as d
from xlrisk.aggregate import Aggregate, Annual, Ceded, Compound, Mixture, Net, Simulated, Sum
from xlrisk.aggregate.detailed import LargeLosses, Paid, PricedUpTo, RiskProfile, WithALAE
from xlrisk.aggregate.models import ApproximateCompound, Covered, IndividualRisks
from xlrisk.aggregate.policy_limits import WithinLimits
from xlrisk.aggregate.predictive import predictive
from xlrisk.contracts import (
    Cover,
    ExcessOfLoss,
    IndexClause,
    Inuring,
    Placement,
    Programme,
    QuotaShare,
    StopLoss,
    Surplus,
)
from xlrisk.distributions import Frequency, Poisson, Severity
from xlrisk.errors import KindError
from xlrisk.pricing.portfolio.risk_classes import APPROXIMATIONS
from xlrisk.pricing.treaty.cost import Cost
from xlrisk.sheet.core.results import UNLIMITED


@dataclass(frozen=True)
class Kind:
    description: str
    """It follows "it must be" in a message."""
    accepts: type | tuple[type, ...]
    many: bool = False
    """It takes a list, in square brackets. A lone value is a list of one."""
    words: tuple[tuple[str, Any], ...] = ()
    """Each of these words stands for a value."""
    of_number: Callable[[float], Any] | None = None
    """It builds what a bare number stands for."""

    def list_of(self, description: str) -> "Kind":
        return Kind(description, self.accepts, True, self.words, self.of_number)


NUMBER = Kind("a number", float)
LIMIT = Kind(f"a number or {UNLIMITED}", float, words=((UNLIMITED, math.inf),))
SEVERITY = Kind("a severity, such as Lognormal(mean=1000; cv=2)", Severity)
FREQUENCY = Kind("a frequency, such as Poisson(mean=3)", Frequency, of_number=Poisson)
NUMBERS = NUMBER.list_of("a list of numbers, such as [1; 2]")
LIMITS = LIMIT.list_of(f"a list of limits, such as [100; {UNLIMITED}]")
SEVERITIES = SEVERITY.list_of("a list of severities, such as [Fixed(amount=1); Exponential(mean=2)]")


Spelling = Callable[[Any], dict[str, Any] | None]


class Form:
    """It is a name with one set of parameters, which `build` takes by keyword.

    An object is written by the first form that spells it. By default a form spells those of the class that
    builds it, from the attributes named as the parameters. Otherwise `spell` gives the values, or None.
    The last `optional` parameters may be left out, and `build` then uses its defaults.
    Only a name's first form goes by position.
    """

    def __init__(
        self,
        name: str,
        build: Callable[..., Any],
        /,
        optional: int = 0,
        spell: Spelling | None = None,
        **parameters: Kind,
    ) -> None:
        self.name = name
        self.build = build
        self.spell = spell or self._attributes
        self.parameters = parameters
        self.required = tuple(parameters)[: len(parameters) - optional]

    @property
    def signature(self) -> str:
        return "; ".join(name if name in self.required else f"[{name}]" for name in self.parameters)

    def _attributes(self, value: Any) -> dict[str, Any] | None:
        return {name: getattr(value, name) for name in self.parameters} if type(value) is self.build else None


BY_NAME_ONLY = ("Geometric", "PoissonInverseGaussian")
"""The books put different parameters first in these, so a value without a name is refused."""


def _reciprocal(name: str, value: float) -> float:
    checks.positive(name, value)
    return 1 / value


def _gamma_by_rate(shape: float, rate: float) -> d.Gamma:
    return d.Gamma(shape, _reciprocal("rate", rate))


def _by_dispersion(family: Callable[[float, float], Any]) -> Callable[..., Any]:
    return lambda mean, dispersion: family(mean, _reciprocal("dispersion", dispersion))


def _negbin_by_beta(size: float, beta: float) -> d.NegBin:
    checks.positive("size", size)
    checks.non_negative("beta", beta)
    return d.NegBin(size * beta, 1 + beta)


def _negbin_by_size(mean: float, size: float) -> d.NegBin:
    return d.NegBin(mean, 1 + mean * _reciprocal("size", size))


def _negbin_by_variance(mean: float, variance: float) -> d.NegBin:
    checks.positive("mean", mean)
    checks.require("variance", variance, lambda x: x >= mean, "it must be at least the mean")
    return d.NegBin(mean, variance / mean)


def _logarithmic_by_beta(beta: float) -> d.Logarithmic:
    return d.Logarithmic(1 / (1 + _reciprocal("beta", beta)))


def _spell_band(loss: Any) -> dict[str, Any] | None:
    if type(loss) is not d.BandLoss:
        return None
    terms = {"curve": loss.curve, "average": loss.average, "lower": loss.bounds[0], "upper": loss.bounds[1]}
    return terms | {
        "deductible": loss.deductible or None,
        "basis": None if loss.basis == "property" else loss.basis,
    }


_BASIS = Kind("property or liability", str, words=(("property", "property"), ("liability", "liability")))
_BAND = {"curve": SEVERITY, "average": NUMBER, "lower": NUMBER, "upper": LIMIT, "deductible": NUMBER}
_PIG = d.PoissonInverseGaussian
_UNDER_LAYERS = {"severity": SEVERITY, "limits": LIMITS, "attachments": NUMBERS, "shares": NUMBERS}
_LOSS_FORMS = (
    Form("Lognormal", d.Lognormal, meanlog=NUMBER, sdlog=NUMBER),
    Form("Lognormal", d.Lognormal.from_mean, mean=NUMBER, cv=NUMBER),
    Form("Gamma", d.Gamma, shape=NUMBER, scale=NUMBER),
    Form("Gamma", d.Gamma.from_mean, mean=NUMBER, cv=NUMBER),
    Form("Gamma", _gamma_by_rate, shape=NUMBER, rate=NUMBER),
    Form("Exponential", d.Exponential, mean=NUMBER),
    Form("Exponential", lambda rate: d.Exponential(_reciprocal("rate", rate)), rate=NUMBER),
    Form("Pareto", d.Pareto, alpha=NUMBER, threshold=NUMBER),
    Form("Pareto", d.Pareto.from_mean, mean=NUMBER, cv=NUMBER),
    Form("Lomax", d.Lomax, alpha=NUMBER, scale=NUMBER),
    Form("Lomax", d.Lomax.from_mean, mean=NUMBER, cv=NUMBER),
    Form("GPD", d.GPD, xi=NUMBER, scale=NUMBER, threshold=NUMBER, optional=1),
    Form("Weibull", d.Weibull, shape=NUMBER, scale=NUMBER),
    Form("Weibull", d.Weibull.from_mean, mean=NUMBER, cv=NUMBER),
    Form("Burr", d.Burr, alpha=NUMBER, gamma=NUMBER, scale=NUMBER),
    Form("TransformedBeta", d.TransformedBeta, alpha=NUMBER, gamma=NUMBER, tau=NUMBER, scale=NUMBER),
    Form("LogLogistic", d.LogLogistic, shape=NUMBER, scale=NUMBER),
    Form("InverseGaussian", d.InverseGaussian, mean=NUMBER, shape=NUMBER),
    Form("InverseGaussian", d.InverseGaussian.from_mean, mean=NUMBER, cv=NUMBER),
    Form("InverseGaussian", _by_dispersion(d.InverseGaussian), mean=NUMBER, dispersion=NUMBER),
    Form("InverseGamma", d.InverseGamma, shape=NUMBER, scale=NUMBER),
    Form("InverseGamma", d.InverseGamma.from_mean, mean=NUMBER, cv=NUMBER),
    Form("InverseWeibull", d.InverseWeibull, shape=NUMBER, scale=NUMBER),
    Form("LogGamma", d.LogGamma, shapelog=NUMBER, ratelog=NUMBER),
    Form("Beta", d.Beta, alpha=NUMBER, beta=NUMBER, scale=NUMBER, optional=1),
    Form("Beta", d.Beta.from_mean, mean=NUMBER, cv=NUMBER, scale=NUMBER, optional=1),
    Form("Uniform", d.Uniform, lower=NUMBER, upper=NUMBER),
    Form("PiecewisePareto", d.PiecewisePareto, alphas=NUMBERS, thresholds=NUMBERS),
    Form("MBBEFD", d.MBBEFD, b=NUMBER, g=NUMBER, sum_insured=NUMBER, optional=1),
    Form("MBBEFD", d.MBBEFD.swiss_re, c=NUMBER, sum_insured=NUMBER, optional=1),
    Form("Fixed", d.Fixed, amount=NUMBER),
    Form("Table", d.Table, amounts=NUMBERS, weights=NUMBERS, optional=1),
    Form("Condensed", d.Condensed, error=NUMBER, amounts=NUMBERS, weights=NUMBERS),
    Form("Bent", d.Bent, rows=NUMBERS, levels=NUMBERS, basis=_BASIS),
    Form("Mixture", d.Mixture, components=SEVERITIES, weights=NUMBERS, optional=1),
    Form("Splice", d.Splice, body=SEVERITY, tail=SEVERITY, threshold=NUMBER, tail_prob=NUMBER, optional=1),
    Form("Truncated", d.Truncated, severity=SEVERITY, lower=NUMBER, upper=LIMIT, optional=2),
    Form("Above", d.Above, severity=SEVERITY, lower=NUMBER),
    Form("Scaled", d.Scaled, severity=SEVERITY, factor=NUMBER),
    Form("Layer", d.Layer, severity=SEVERITY, limit=LIMIT, attachment=NUMBER, optional=1),
    Form("Ceded", d.Ceded, 1, None, **_UNDER_LAYERS),
    Form("Retained", d.Retained, 1, None, **_UNDER_LAYERS),
    Form("BandLoss", d.BandLoss, 2, _spell_band, **_BAND, basis=_BASIS),
    Form("Poisson", d.Poisson, mean=NUMBER),
    Form("NegBin", d.NegBin, mean=NUMBER, variance_ratio=NUMBER),
    Form("NegBin", d.NegBin.from_size, size=NUMBER, prob=NUMBER),
    Form("NegBin", _negbin_by_beta, size=NUMBER, beta=NUMBER),
    Form("NegBin", _negbin_by_size, mean=NUMBER, size=NUMBER),
    Form("NegBin", _negbin_by_variance, mean=NUMBER, variance=NUMBER),
    Form("Geometric", partial(_negbin_by_size, size=1.0), mean=NUMBER),
    Form("Geometric", partial(_negbin_by_beta, 1.0), beta=NUMBER),
    Form("Geometric", partial(d.NegBin.from_size, 1.0), prob=NUMBER),
    Form("PoissonInverseGaussian", _PIG.from_variance_ratio, mean=NUMBER, variance_ratio=NUMBER),
    Form("PoissonInverseGaussian", _PIG, mean=NUMBER, shape=NUMBER),
    Form("PoissonInverseGaussian", _by_dispersion(_PIG), mean=NUMBER, dispersion=NUMBER),
    Form("Binomial", d.Binomial, trials=NUMBER, prob=NUMBER),
    Form("Logarithmic", d.Logarithmic, prob=NUMBER),
    Form("Logarithmic", _logarithmic_by_beta, beta=NUMBER),
    Form("ZeroModified", d.ZeroModified, frequency=FREQUENCY, zero_prob=NUMBER),
    Form("ZeroTruncated", partial(d.ZeroModified, zero_prob=0.0), frequency=FREQUENCY),
    Form("CountTable", d.CountTable, probabilities=NUMBERS),
)


AGGREGATE = Kind("an aggregate loss, such as Compound(frequency=3; severity=Exponential(mean=2))", Aggregate)
AGGREGATES = AGGREGATE.list_of("a list of aggregate losses, such as [Compound(...); Compound(...)]")
COVER = Kind("a cover, such as QuotaShare(share=0.3)", Cover)
_COVERS = COVER.list_of("a list of covers, such as [ExcessOfLoss(100; 50)]")
_APPROXIMATION = Kind(f"one of {', '.join(APPROXIMATIONS)}", str, words=tuple((m, m) for m in APPROXIMATIONS))
_PORTFOLIO = {"frequency": FREQUENCY, "severity": SEVERITY}
_LAYER = {
    "limit": LIMIT,
    "attachment": NUMBER,
    "share": NUMBER,
    "aggregate_deductible": NUMBER,
    "aggregate_limit": LIMIT,
}
_LAYER_COLUMNS = {f"{name}s": LIMITS if kind is LIMIT else NUMBERS for name, kind in _LAYER.items()}
_STOP_LOSS = {"priority": NUMBER, "limit": LIMIT, "share": NUMBER}


def _layer_terms(cover: Any) -> dict[str, float] | None:
    """A total holds no premiums, so reinstatements are written as an aggregate limit."""
    if type(cover) is not ExcessOfLoss or cover.event_limit < math.inf:
        return None
    terms = {name: getattr(cover, name) for name in _LAYER}
    return terms | {"aggregate_limit": cover.capacity if cover.limit else math.inf}


_INDEX_CLAUSE = Kind("an index clause, such as IndexClause(rate=0.03)", IndexClause)
_ALAE = Kind("included or pro_rata", str, words=(("included", "included"), ("prorata", "pro_rata")))
_CLAUSES = {"franchise": NUMBER, "index": _INDEX_CLAUSE, "alae": _ALAE}
_FLAG = Kind("true or false", str, words=(("true", "true"), ("false", "false")))
_PLACED = {
    "cover": COVER,
    "premium": NUMBER,
    "order": NUMBER,
    "commission": NUMBER,
    "rates": NUMBERS,
    "pro_rata_time": _FLAG,
}


def _spell_layer(cover: Any) -> dict[str, Any] | None:
    terms = _layer_terms(cover)
    return terms and terms | {name: getattr(cover, name) or None for name in _CLAUSES}


def _placed(
    cover: Cover,
    premium: float,
    order: float = 1,
    commission: float = 0.0,
    rates: tuple[float, ...] = (),
    pro_rata_time: str = "false",
) -> Placement:
    """The layer's aggregate limit says how much is reinstated."""
    if isinstance(cover, ExcessOfLoss):
        count = len(rates) if len(rates) > 1 else None
        reinstated = replace(cover, reinstatements=count, rates=rates, pro_rata_time=pro_rata_time == "true")
        cover = replace(cover, aggregate_limit=reinstated.capacity if cover.limit else math.inf)
        if reinstated.paid_tranches.rate.size:
            cover = replace(reinstated, aggregate_limit=cover.aggregate_limit)
    elif rates or pro_rata_time == "true":
        raise KindError("only an ExcessOfLoss is reinstated", "rates")
    if len(cover.parts) * len(cover.stages) > 1:
        raise KindError("it must be one cover, with a premium of its own", "cover")
    checks.whole("order", order, 1)
    return Placement(cover, int(order), premium, commission)


def _spell_placed(row: Any) -> dict[str, Any] | None:
    if type(row) is not Placement:
        return None
    is_paid = isinstance(row.terms, ExcessOfLoss) and row.terms.paid_tranches.rate.size
    terms: Any = row.terms
    return {
        "cover": terms,
        "premium": row.premium,
        "order": row.order if row.order > 1 else None,
        "commission": row.commission or None,
        "rates": terms.rates if is_paid else None,
        "pro_rata_time": "true" if is_paid and terms.pro_rata_time else None,
    }


def _under_layers(side: type[Covered], frequency: Frequency, severity: Severity, **columns: Any) -> Covered:
    """One value of a term serves for all layers."""
    count = max(map(len, columns.values()))
    for name, values in columns.items():
        if len(values) not in (1, count):
            raise KindError(f"there must be one, or one for each of the {count} layers", name)
    rows = (
        {name[:-1]: values[row % len(values)] for name, values in columns.items()} for row in range(count)
    )
    return side(Compound(frequency, severity), Programme(tuple(ExcessOfLoss(**row) for row in rows)))


def _spell_layers(side: type[Covered], model: Any) -> dict[str, Any] | None:
    if type(model) is not side or type(model.total) is not Compound:
        return None
    rows = list(filter(None, map(_layer_terms, model.cover.parts)))
    if len(rows) < len(model.cover.parts) or not all(part.payoffs() for part in model.cover.parts):
        return None
    columns = {f"{name}s": [row[name] for row in rows] for name in _LAYER}
    return {"frequency": model.total.frequency, "severity": model.total.severity, **columns}


def _spell_stop_loss(side: type[Covered], model: Any) -> dict[str, Any] | None:
    if type(model) is not side or type(model.cover) is not StopLoss:
        return None
    return {"total": model.total, **{name: getattr(model.cover, name) for name in _STOP_LOSS}}


def _forms_of(side: type[Covered]) -> Iterator[Form]:
    """The two commonest cases have a short spelling each, and the last form takes any total and any cover."""
    name, layers = side.__name__, partial(_under_layers, side)
    yield Form(f"{name}Total", layers, 3, partial(_spell_layers, side), **_PORTFOLIO, **_LAYER_COLUMNS)

    def stop_loss(total: Aggregate, **terms: float) -> Covered:
        return side(total, StopLoss(**terms))

    yield Form(
        f"StopLoss{name}", stop_loss, 2, partial(_spell_stop_loss, side), total=AGGREGATE, **_STOP_LOSS
    )
    yield Form(f"{name}Total", side, total=AGGREGATE, cover=COVER)


FORMS = (
    *_LOSS_FORMS,
    Form("Compound", Compound, frequency=FREQUENCY, severity=SEVERITY),
    Form("ApproximateCompound", ApproximateCompound, 0, None, **_PORTFOLIO, method=_APPROXIMATION),
    Form("Annual", Annual, severity=SEVERITY),
    Form("Sum", Sum, parts=AGGREGATES),
    Form(
        "IndividualRisks", IndividualRisks, amounts=NUMBERS, probabilities=NUMBERS, counts=NUMBERS, optional=1
    ),
    Form("MixedTotal", Mixture, totals=AGGREGATES, weights=NUMBERS, optional=1),
    Form(
        "Predictive",
        predictive,
        1,
        frequency=FREQUENCY,
        severities=SEVERITIES,
        weights=NUMBERS,
        largest_loss=LIMIT,
    ),
    *_forms_of(Ceded),
    *_forms_of(Net),
    Form("Simulated", Simulated, total=AGGREGATE, years=NUMBER, seed=NUMBER, optional=2),
    Form("LargeLosses", LargeLosses, total=AGGREGATE, threshold=NUMBER),
    Form("PricedUpTo", PricedUpTo, total=AGGREGATE, priority=NUMBER),
    Form("WithinLimits", WithinLimits, 1, total=AGGREGATE, limits=SEVERITY, share=NUMBER),
    Form("Paid", Paid, total=AGGREGATE, pattern=NUMBERS),
    Form("WithALAE", WithALAE, total=AGGREGATE, ratio=NUMBER),
    Form("RiskProfile", RiskProfile, counts=NUMBERS, severities=SEVERITIES, sums_insured=NUMBERS),
    Form(
        "Cost",
        Cost,
        total=AGGREGATE,
        programme=Kind("a list, such as [Placed(QuotaShare(0.3); 50)]", Placement, True),
    ),
    Form("Placed", _placed, 4, _spell_placed, **_PLACED),
    Form("ExcessOfLoss", ExcessOfLoss, 6, _spell_layer, **_LAYER, **_CLAUSES),
    Form("IndexClause", IndexClause, rate=NUMBER, franchise=NUMBER, severe_inflation=NUMBER, optional=2),
    Form("Surplus", Surplus, capacity=LIMIT, line=NUMBER, share=NUMBER, optional=1),
    Form("Inuring", Inuring, covers=_COVERS),
    Form("StopLoss", StopLoss, 2, None, **_STOP_LOSS),
    Form("QuotaShare", QuotaShare, share=NUMBER),
    Form("Programme", Programme, covers=_COVERS),
)

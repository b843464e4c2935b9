"""The gross premiums of a book of policies under new deductibles."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from xlrisk import checks, limits
from xlrisk.arrays import floats
from xlrisk.distributions import Layer, Scaled, Severity
from xlrisk.errors import DomainError
from xlrisk.pricing.deductible.quote import Loadings, Terms, layer_means, quote
from xlrisk.pricing.pacing import paced
from xlrisk.sheet.core.declaration import Argument, Group, worksheet_function
from xlrisk.sheet.core.results import Columns, or_word
from xlrisk.sheet.functions.deductible import CATEGORY
from xlrisk.sheet.reading import distribution_readers, readers
from xlrisk.sheet.reading.named_rows import HEADERS
from xlrisk.sheet.reading.records import Column, Record, records

_POLICIES = records(
    Column("policy", readers.text, aliases=("name", "policy number")),
    Column("premium", readers.number, aliases=("premium on hand", "expiring premium")),
    Column("sum_insured", readers.limit),
    Column("expiring_deductible", readers.number),
    Column("deductible", readers.number, aliases=("new deductible",)),
    Column("aggregate_limit", readers.limit, default=math.inf),
    Column("maintenance", readers.number, default=0.0, aliases=("maintenance deductible",)),
    Column("expiring_aggregate_limit", readers.limit, default=math.inf),
    Column("expiring_maintenance", readers.number, default=0.0, aliases=("expiring maintenance deductible",)),
    most_rows=limits.QUOTED_POLICIES,
)
_TERMS_KEPT = 64
_HEADINGS = (
    "policy",
    "deductible",
    "aggregate limit",
    "maintenance",
    "losses a year",
    "rebate",
    "net premium",
    "gross premium",
    "change",
)


@worksheet_function(
    CATEGORY,
    Argument(
        "policies",
        _POLICIES,
        "A row for each: policy, premium, sum insured, expiring deductible, deductible and, optionally, aggregate "
        "limit, maintenance, expiring aggregate limit and expiring maintenance.",
    ),
    Argument(
        "severity", distribution_readers.severity, "The loss from the ground up, before any sum insured."
    ),
    Argument(
        "variance_ratio", readers.number, "The count's variance over its mean: 1, a Poisson, by default."
    ),
    Group(
        Loadings,
        Argument("loading", readers.number, "For risk, as a fraction of the net premium."),
        Argument("expenses", readers.number, "As a fraction of the gross premium."),
        Argument("fixed_expenses", readers.number, "An amount for each policy."),
    ),
    Argument(
        "premiums",
        readers.choice("net", "gross"),
        "Whether those on hand are net (default), or gross of the loadings.",
    ),
    Argument(
        "scaled_from",
        readers.number,
        "The sum insured that the severity is for, if losses are in proportion to it. If omitted, it only caps them.",
    ),
    HEADERS,
    example=([["Mill", 4900, 250_000, 500, 1000]], "Lognormal(mean=2000; cv=3)"),
)
def deductible_quote(
    policies: list[Record],
    severity: Severity,
    variance_ratio: float = 1.0,
    loadings: Loadings = Loadings(),  # noqa: B008
    premiums: str = "net",
    scaled_from: float | None = None,
) -> Columns:
    """A table of each policy's premium under new terms, from its premium at the expiring ones.

    That premium gives the expected number of losses. The rebate is of the net premium with no deductible, and
    is not known from a fit above a threshold. The change is against the premium on hand, net or gross as that is.
    """
    checks.require("variance_ratio", variance_ratio, lambda x: x >= 1, "it must be at least 1")
    if scaled_from is not None:
        checks.positive("scaled_from", scaled_from)
    # Policies with the same terms share their grids.
    rows, shared = [], lru_cache(_TERMS_KEPT)(Terms)
    for policy, means in zip(
        paced(policies, "policies"), _means(policies, severity, scaled_from), strict=True
    ):
        with policy.located():
            on_hand = policy["premium"]
            net_on_hand = on_hand if premiums == "net" else loadings.net(on_hand)
            expiring, new = shared(*_terms(policy, "expiring_")), shared(*_terms(policy, ""))
            losses = _losses(severity, policy["sum_insured"], scaled_from)
            for one in (expiring, new):
                # Every loss uses up an aggregate limit.
                losses.require_complete(one.deductible if math.isinf(one.aggregate_limit) else 0.0)
            count, full, net = quote(net_on_hand, expiring, new, losses, variance_ratio, means)
        rebate = "not known" if losses.complete_above else 1 - net / full
        gross = loadings.gross(net)
        change = (net if premiums == "net" else gross) / on_hand - 1
        terms = policy["deductible"], or_word(policy["aggregate_limit"], "unlimited"), policy["maintenance"]
        rows.append((policy["policy"], *terms, count, rebate, net, gross, change))
    return dict(zip(_HEADINGS, zip(*rows, strict=True), strict=True))


def _means(policies: list[Record], severity: Severity, scaled_from: float | None) -> list[list[float]]:
    """A figure that is out of range gets a stand-in here, and its error when its row is quoted."""
    insured = floats([[policy["sum_insured"]] for policy in policies])
    insured[(insured <= 0) | (np.isinf(insured) & bool(scaled_from))] = 1
    deductibles = np.maximum(
        [[0, policy["expiring_deductible"], policy["deductible"]] for policy in policies], 0
    )
    factors = insured / scaled_from if scaled_from else floats(1)
    return layer_means(severity, factors, insured, deductibles).tolist()


def _terms(policy: Record, prefix: str) -> tuple[Any, ...]:
    return *(policy[prefix + name] for name in ("deductible", "aggregate_limit", "maintenance")), prefix


def _losses(severity: Severity, sum_insured: float, scaled_from: float | None) -> Severity:
    if not sum_insured > 0 or (scaled_from and math.isinf(sum_insured)):
        rule = "it must be above 0, and a number if the losses are scaled to it"
        raise DomainError(rule, "sum_insured", sum_insured)
    sized = Scaled(severity, sum_insured / scaled_from) if scaled_from else severity
    return sized if math.isinf(sum_insured) else Layer(sized, sum_insured)

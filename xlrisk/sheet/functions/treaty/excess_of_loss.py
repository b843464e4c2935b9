"""Excess of loss layers and programmes: their prices, and the ceded and net totals."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from xlrisk import checks, limits
from xlrisk.aggregate import Aggregate, Ceded, Compound, Net
from xlrisk.aggregate.models import Covered, of_scenarios, solvable
from xlrisk.arrays import NO_LIMIT, Floats, floats
from xlrisk.contracts import ExcessOfLoss, Placement
from xlrisk.contracts.long_tails import YieldCurve
from xlrisk.contracts.placement import as_one_cover
from xlrisk.errors import DomainError, KindError
from xlrisk.pricing.principles.premium import Principle
from xlrisk.pricing.treaty.cost import Cost
from xlrisk.pricing.treaty.layer import PURE, price_layer, pure_premium, pure_premiums
from xlrisk.pricing.treaty.result import result_of
from xlrisk.sheet.core.declaration import Argument, Group, worksheet_function
from xlrisk.sheet.core.results import Columns, or_word
from xlrisk.sheet.core.sweeps import reads_arrays
from xlrisk.sheet.functions.aggregate import values
from xlrisk.sheet.functions.aggregate.arguments import TOTAL, method_of
from xlrisk.sheet.functions.premium import PARAMETER, PRINCIPLE, UTILITY, WEIGHT
from xlrisk.sheet.functions.treaty.arguments import (
    AGGREGATE_DEDUCTIBLE,
    ATTACHMENT,
    LIMIT,
    RATES,
    REINSTATEMENTS,
)
from xlrisk.sheet.functions.treaty.long_tails import INTEREST
from xlrisk.sheet.functions.treaty.programme_rows import PROGRAMME, for_each_row, require_joint_total
from xlrisk.sheet.reading import range_readers, readers
from xlrisk.sheet.reading.named_rows import HEADERS
from xlrisk.sheet.text import parse, to_text

CATEGORY = "Excess of loss"

_NO_DEDUCTIBLE = floats(0.0)


@reads_arrays
def _reinstatements(given: Any, name: str) -> Floats:
    counts = range_readers.limits(given, name)
    for count in counts.ravel().tolist():
        if count < math.inf and count % 1:
            raise KindError("it must be a whole number", name, count)
    return counts


@worksheet_function(
    CATEGORY,
    TOTAL,
    LIMIT,
    ATTACHMENT,
    replace(REINSTATEMENTS, read=_reinstatements),
    RATES,
    replace(AGGREGATE_DEDUCTIBLE, read=range_readers.numbers),
    example=(0.5, "Pareto(alpha=1.2; threshold=100)", 100, 100, 1, 1),
)
def xl_premium(
    year: Aggregate,
    limit: float,
    attachment: float,
    reinstatements: Floats = NO_LIMIT,
    rates: tuple[float, ...] = (),
    aggregate_deductible: Floats = _NO_DEDUCTIBLE,
) -> Floats:
    """The pure initial premium of a layer: with its reinstatement premiums, it equals the recoveries on average.

    Reinstatement premiums are pro rata to amount, and not to time.
    """
    counts = reinstatements.ravel().tolist()
    most = None if math.inf in counts else int(max(counts))
    if not (reinstatements.ndim or aggregate_deductible.ndim):
        terms = ExcessOfLoss(limit, attachment, most, rates, float(aggregate_deductible))
        return floats(pure_premium(year, terms))
    terms = ExcessOfLoss(limit, attachment, most, rates)
    if len(rates) != 1 or min(counts) < 0:  # One rate suits any number of reinstatements.
        for count in set(counts) - {math.inf}:
            ExcessOfLoss(limit, attachment, int(count), rates)
    checks.non_negative("aggregate_deductible", aggregate_deductible)
    if np.broadcast(reinstatements, aggregate_deductible).size * (1 + len(rates)) > limits.AGGREGATE_VALUES:
        rule = (
            f"each premium and rate needs a stop loss premium, and one call takes {limits.AGGREGATE_VALUES:,}"
        )
        raise DomainError(rule, "reinstatements and aggregate_deductible")
    return pure_premiums(year, terms, reinstatements, aggregate_deductible)


def _principle(
    principle: str | None = None,
    parameter: float | None = None,
    utility: str | None = None,
    weight: float | None = None,
) -> Principle:
    if principle is None:
        if (parameter, utility, weight) != (None, None, None):
            raise KindError("name the one that the loading is for, such as expected or sd", "principle")
        return PURE
    if parameter is None:
        raise KindError("a principle needs one: the loading, or 0 for none", "parameter")
    return Principle(principle, parameter, utility, weight)


_SIMULATION = (
    Argument(
        "years",
        readers.whole_number,
        "Give it to simulate: from 1,000 to 1,000,000. A simulation otherwise takes 100,000, or fewer past 100 "
        "losses a year.",
    ),
    Argument(
        "seed", readers.whole_number, "Give it to simulate: the same seed gives the same years. Otherwise 1."
    ),
)
_LOSSES = (2, "Pareto(alpha=1.8; threshold=50)")
_HEADER = ["limit", "attachment", "reinstatements", "rates"]
_ONE_LIMITED = [_HEADER, [100, 100, 1, 1], [300, 200, "unlimited", 0]]


@worksheet_function(
    CATEGORY,
    TOTAL,
    PROGRAMME,
    Group(_principle, PRINCIPLE, PARAMETER, UTILITY, WEIGHT),
    HEADERS,
    INTEREST,
    example=(*_LOSSES, [_HEADER, [100, 100, 2, 1], [300, 200, 1, 1]], "sd", 0.2),
)
def xl_programme(
    year: Aggregate, programme: list[Placement], principle: Principle, interest: YieldCurve | None = None
) -> Columns:
    """The price of each cover of a programme, for its share and one year. A table with a row for each.

    The principle, as in PREMIUM_PRINCIPLE, prices a layer's recoveries; without one there is no loading. That
    price is split into the initial `premium` and the expected `reinstatement premium`. `pure premium` is the
    initial premium with no loading. The probability of attachment is that of any recovery in a year. The probability
    of exhaustion is that of recovering all that the reinstatements and the annual aggregate limit allow.
    `rate on line` is the premium over the share of the limit, and `payback` is its inverse, in years. The loss on line
    is `expected loss` over that share too. Covers of an earlier order inure to those of a later one.

    Prices are exact, but for a cover on losses that are simulated or that earlier aggregate terms have acted on.
    Then, or with interest, the table ends with `method`, the `standard error` of the expected loss, and the
    `discount factor`.
    """
    prices = for_each_row(
        year,
        programme,
        lambda seen, row: price_layer(seen, row.terms, principle, interest, row.minimum_rate_on_line),
    )
    table = {
        "layer": [layer.name for layer in programme],
        "expected count": [price.expected_count for price in prices],
        "expected loss": [price.expected_loss for price in prices],
        "sd": [or_word(price.sd, "infinite") for price in prices],
        "attach probability": [price.attach_probability for price in prices],
        "exhaust probability": [price.exhaust_probability for price in prices],
        "pure premium": [price.pure_premium for price in prices],
        "premium": [price.premium for price in prices],
        "reinstatement premium": [price.reinstatement_premium for price in prices],
        "rate on line": [price.rate_on_line for price in prices],
        "payback": [price.payback for price in prices],
    }
    if interest is None and not any(price.is_simulated for price in prices):
        return table
    return table | {
        "method": [_method(year, price.is_simulated) for price in prices],
        "standard error": [price.standard_error for price in prices],
        "discount factor": [price.discount_factor for price in prices],
    }


@worksheet_function(values.CATEGORY, TOTAL, PROGRAMME, *_SIMULATION, example=(*_LOSSES, _ONE_LIMITED))
def agg_ceded(
    year: Aggregate, programme: list[Placement], years: int | None = None, seed: int | None = None
) -> str:
    """The text of the aggregate recoveries from a programme. Any AGG_ function takes it in place of the frequency.

    It is exact where it can be, as for a tower with any aggregate terms and reinstatements.
    Otherwise, or if you give years or a seed, the text begins with `Simulated`, and AGG_COMPARE gives the
    standard errors.
    """
    return _text(Ceded, year, programme, years, seed)


@worksheet_function(values.CATEGORY, TOTAL, PROGRAMME, *_SIMULATION, example=(*_LOSSES, _ONE_LIMITED))
def agg_net(
    year: Aggregate, programme: list[Placement], years: int | None = None, seed: int | None = None
) -> str:
    """The text of the aggregate loss net of a programme. Any AGG_ function takes it in place of the frequency.

    Premiums, for reinstatements too, are not in it. It is exact or simulated as AGG_CEDED is. Give a net aggregate loss
    in place of the frequency for a programme that it inures to, and add nets with AGG_SUM.
    """
    return _text(Net, year, programme, years, seed)


_OFFERED = [[*_HEADER, "offered premium"], [100, 100, 1, 1, 30], [300, 200, "unlimited", 0, 25]]


@worksheet_function(values.CATEGORY, TOTAL, PROGRAMME, example=(*_LOSSES, _OFFERED))
def agg_cost(year: Aggregate, programme: list[Placement]) -> str:
    """The text of the cedant's total annual cost: net losses, initial and reinstatement premiums, less commissions.

    Each row needs its `offered premium`. Reinstatement premiums fall in the years that cause them, so the bad years
    are worse than AGG_NET shows. Where it has no exact route, the text begins with `Simulated`.
    """
    require_joint_total(year, programme)
    cost = Cost(year, tuple(programme))
    return _text_if_tower(cost) or to_text(solvable(cost))


@worksheet_function(
    CATEGORY,
    TOTAL,
    PROGRAMME,
    Argument(
        "probability", readers.number, "The level of the loss that counts as capital. 0.995 if omitted."
    ),
    HEADERS,
    INTEREST,
    example=(*_LOSSES, _OFFERED),
)
def treaty_result(
    year: Aggregate,
    programme: list[Placement],
    probability: float = 0.995,
    interest: YieldCurve | None = None,
) -> Columns:
    """The reinsurer's result at the premiums offered. A table with a row for each cover, for its share.

    A year's result is the initial and reinstatement premiums, less brokerage and commission on both, less the
    recoveries. `expected deficit` is the mean of the loss that it makes, counting a profit as 0, and `deficit
    ratio` is that over the expected premium. `loss at probability` is the VaR of that loss, and `return on
    capital` is the expected result over it. `standard error` is that of a simulated expected deficit.
    """
    checks.require("probability", probability, lambda p: (p > 0) & (p < 1), "it must be above 0 and below 1")
    results = for_each_row(year, programme, lambda seen, row: result_of(seen, row, probability, interest))
    return {
        "layer": [row.name for row in programme],
        "offered premium": [row.premium for row in programme],
        "expected premium": [one.expected_premium for one in results],
        "expenses": [one.expenses for one in results],
        "expected loss": [one.expected_loss for one in results],
        "expected result": [one.expected_result for one in results],
        "sd": [or_word(one.sd, "infinite") for one in results],
        "loss probability": [one.loss_probability for one in results],
        "expected deficit": [one.expected_deficit for one in results],
        "deficit ratio": [one.deficit_ratio for one in results],
        "loss at probability": [one.loss_at_probability for one in results],
        "return on capital": [one.return_on_capital for one in results],
        "method": [_method(year, one.is_simulated) for one in results],
        "standard error": [one.standard_error for one in results],
    }


def _method(year: Aggregate, is_simulated: bool) -> str:
    return method_of(year, "simulated" if is_simulated else "exact")


def _text(
    side: type[Covered], gross: Aggregate, programme: list[Placement], years: int | None, seed: int | None
) -> str:
    require_joint_total(gross, programme)
    cover = as_one_cover(programme)
    model, payoffs = side(gross, cover), [part.payoffs() for part in cover.parts]
    has_aggregate_terms = any(pair and pair[1].factor is None for pair in payoffs)
    if has_aggregate_terms and years is None and seed is None and (text := _text_if_tower(model)):
        return text
    total = solvable(model, years, seed)
    # Without aggregate terms, one portfolio is still one portfolio.
    plain = total.scenarios if type(gross) is Compound and all(payoffs) else None
    return to_text(of_scenarios(plain) if plain else total)


def _text_if_tower(model: Aggregate) -> str | None:
    """Text may condense a listing. Judged as it will be read, a total is tabulated or drawn only once."""
    with suppress(DomainError):
        read = parse(text := to_text(model))
        if read.engine.route == "none":
            return to_text(solvable(read))
        if read.engine.route == "exact" and not read.scenarios:
            return text
    return None

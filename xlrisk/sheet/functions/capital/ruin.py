"""The ruin probability and the adjustment coefficient."""

import math

from xlrisk import limits
from xlrisk.aggregate import Aggregate
from xlrisk.aggregate.engines.choice import as_one_portfolio
from xlrisk.arrays import Floats
from xlrisk.distributions import Poisson, Severity
from xlrisk.errors import DomainError, InfiniteError, KindError
from xlrisk.pricing.capital.ruin import adjustment_coefficient, ultimate_ruin
from xlrisk.pricing.capital.year_end_ruin import year_end_ruin
from xlrisk.sheet.core.declaration import Argument, worksheet_function
from xlrisk.sheet.core.results import each
from xlrisk.sheet.functions.aggregate.arguments import TOTAL, require_all_losses
from xlrisk.sheet.reading import range_readers, readers

CATEGORY = "Ruin"

_PREMIUM = Argument(
    "premium", readers.number, "The premium for a year, net of expenses and of the cost of cover."
)
_EXAMPLE = (12000, 10, "Gamma(shape=2; scale=500)")


@worksheet_function(
    CATEGORY,
    Argument("capital", range_readers.numbers, "The capital at the start. May be a range."),
    _PREMIUM,
    TOTAL,
    Argument("years", readers.whole_number, "Count ruin only at the ends of so many years, from 1 to 50."),
    example=(10000, *_EXAMPLE),
)
def ruin_probability(
    capital: Floats,
    premium: float,
    year: Aggregate,
    years: int | None = None,
) -> Floats:
    """The probability that the losses to date exceed the capital and the premiums to date.

    Without `years` it is of ruin at any moment, ever, which needs a Poisson count and no aggregate terms.
    With `years` it is of ruin at the end of one of those years, for any aggregate loss. No interest is earned.
    """
    require_all_losses(year)
    if years is None:
        count, loss = _poisson_process(year)
        return each(lambda one: ultimate_ruin(one, premium, count, loss), capital, "capital")
    if years > 1 and year.is_simulated:
        raise KindError("a simulated aggregate loss has a ruin probability for 1 year only", "years", years)
    if capital.size * (years - 1) > limits.RUIN_CAPITAL_YEARS:
        raise DomainError(
            f"its values times the years after the first must not pass {limits.RUIN_CAPITAL_YEARS}", "capital"
        )
    return each(lambda one: year_end_ruin(one, premium, year, years), capital, "capital")


@worksheet_function(CATEGORY, _PREMIUM, TOTAL, example=_EXAMPLE)
def ruin_coefficient(premium: float, year: Aggregate) -> float:
    """Lundberg's adjustment coefficient R. The probability of ruin, ever, is at most exp(−R × capital).

    R solves E exp(R S) = exp(R premium) for the aggregate loss S. The bound is on ruin at any moment for a Poisson
    count with no aggregate terms, and otherwise on ruin at a year's end. A heavy tail has no R.
    """
    require_all_losses(year)
    coefficient = adjustment_coefficient(year, premium)
    if math.isinf(coefficient):
        raise InfiniteError("the losses never exceed it, so the coefficient is infinite", "premium", premium)
    return coefficient


def _poisson_process(year: Aggregate) -> tuple[float, Severity]:
    scenarios = year.scenarios or []
    merged = as_one_portfolio(scenarios[0][1]) if len(scenarios) == 1 else None
    if not (merged and isinstance(merged[0], Poisson)):
        rule = "it is required, since ruin at any moment needs a Poisson count and no aggregate terms"
        raise KindError(rule, "years")
    return merged[0].expected, merged[1]

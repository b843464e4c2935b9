"""The inverse questions: the priority, attachment or deductible that gives a price."""

import math

from xlrisk.aggregate import Aggregate
from xlrisk.arrays import Floats
from xlrisk.contracts import ExcessOfLoss
from xlrisk.distributions import Frequency, Severity
from xlrisk.pricing import inverses
from xlrisk.sheet.core.declaration import Argument, worksheet_function
from xlrisk.sheet.core.results import each
from xlrisk.sheet.functions import deductible
from xlrisk.sheet.functions.aggregate.arguments import TOTAL
from xlrisk.sheet.functions.treaty import excess_of_loss, stop_loss
from xlrisk.sheet.functions.treaty.arguments import AGGREGATE_DEDUCTIBLE, LIMIT, RATES, REINSTATEMENTS
from xlrisk.sheet.reading import distribution_readers, range_readers, readers


@worksheet_function(
    stop_loss.CATEGORY,
    Argument("premium", range_readers.numbers, "The net stop loss premium, with no loading."),
    TOTAL,
    Argument("limit", readers.limit, "The most that the cover pays; unlimited if omitted."),
    example=(500, 10, "Exponential(mean=1000)"),
)
def stoploss_priority(premium: Floats, year: Aggregate, limit: float = math.inf) -> Floats:
    """The priority at which a stop loss has this net premium: the inverse of AGG_STOPLOSS.

    Where several priorities have that premium, the result is the highest.
    """
    return each(lambda one: inverses.priority_for(one, year, limit), premium, "premium")


@worksheet_function(
    excess_of_loss.CATEGORY,
    Argument(
        "premium", range_readers.numbers, "The pure initial premium for 100% of the layer, with no loading."
    ),
    TOTAL,
    LIMIT,
    REINSTATEMENTS,
    RATES,
    AGGREGATE_DEDUCTIBLE,
    example=(15, 0.5, "Pareto(alpha=1.2; threshold=100)", 100, 1, 1),
)
def xl_attachment(
    premium: Floats,
    year: Aggregate,
    limit: float,
    reinstatements: int | None = None,
    rates: tuple[float, ...] = (),
    aggregate_deductible: float = 0.0,
) -> Floats:
    """The attachment at which a layer has this pure initial premium: the inverse of XL_PREMIUM.

    Where several attachments have that premium, the result is the highest.
    """
    terms = ExcessOfLoss(limit, 0.0, reinstatements, rates, aggregate_deductible)
    return each(lambda one: inverses.attachment_for(one, year, terms), premium, "premium")


@worksheet_function(
    deductible.CATEGORY,
    Argument("rebate", range_readers.numbers, "The rebate, as a fraction of the full net premium."),
    Argument(
        "severity",
        distribution_readers.whole_severity,
        "The loss from the ground up: text, or a range of losses.",
    ),
    Argument(
        "aggregate_limit",
        readers.limit,
        "The annual aggregate limit on what the policyholder keeps; unlimited if omitted.",
    ),
    Argument(
        "frequency",
        distribution_readers.frequency,
        "The year's count of those losses, which an aggregate limit needs: text, or a Poisson mean.",
    ),
    example=(0.25, "Lognormal(meanlog=-2; sdlog=2)", 2, 3),
)
def deductible_amount(
    rebate: Floats, severity: Severity, aggregate_limit: float = math.inf, frequency: Frequency | None = None
) -> Floats:
    """The deductible that earns this rebate: the inverse of DEDUCTIBLE_REBATE, by its exact method."""
    return each(
        lambda one: inverses.deductible_for(one, severity, aggregate_limit, frequency), rebate, "rebate"
    )

"""An employer's specific and aggregate stop loss."""

import math

from xlrisk import checks, limits
from xlrisk.arrays import Floats
from xlrisk.distributions import Frequency, Lognormal, Severity
from xlrisk.pricing.employer import USUAL_LEVEL_CV, EmployerPlan, Laser
from xlrisk.pricing.pacing import paced
from xlrisk.sheet.core.declaration import Argument, worksheet_function
from xlrisk.sheet.core.results import Columns
from xlrisk.sheet.functions.treaty.stop_loss import CATEGORY
from xlrisk.sheet.reading import distribution_readers, range_readers, readers
from xlrisk.sheet.reading.named_rows import HEADERS
from xlrisk.sheet.reading.records import Column, Record, records

_LASERS = records(
    Column("member", readers.text, aliases=("name",)),
    Column("expected_claims", readers.number),
    Column("cv", readers.number),
    Column("deductible", readers.limit, aliases=("laser",)),
    most_rows=limits.LASERS,
)
_HEADINGS = (
    "change",
    "expected claims",
    "specific premium",
    "specific claimants",
    "aggregate claims",
    "aggregate premium",
    "aggregate chance",
    "attachment",
)


@worksheet_function(
    CATEGORY,
    Argument("frequency", distribution_readers.frequency, "The members who claim in a year, lasers aside."),
    Argument("severity", distribution_readers.whole_severity, "One such member's claims for the whole year."),
    Argument("deductible", readers.number, "The specific deductible, for each member and year."),
    Argument("corridor", readers.number, "The aggregate attachment over the expected claims: 1.25 for 125%."),
    Argument("specific_limit", readers.limit, "The most paid for one member. Unlimited if omitted."),
    Argument(
        "aggregate_limit", readers.limit, "The annual limit of the aggregate cover. Unlimited if omitted."
    ),
    Argument("lasers", _LASERS, "A row for each: member, expected claims, cv and their own deductible."),
    Argument(
        "level_cv", readers.number, "The uncertainty in the level of the aggregate claims. 5% if omitted."
    ),
    Argument("changes", range_readers.sequence, "In the cost of every claim, a row for each. 0 if omitted."),
    HEADERS,
    example=("Binomial(trials=200; prob=0.8)", "Lognormal(mean=7000; cv=3)", 50_000, 1.25),
)
def stoploss_employer(
    frequency: Frequency,
    severity: Severity,
    deductible: float,
    corridor: float,
    specific_limit: float = math.inf,
    aggregate_limit: float = math.inf,
    lasers: list[Record] | None = None,
    level_cv: float = USUAL_LEVEL_CV,
    changes: Floats | None = None,
) -> Columns:
    """A table of the net premiums of an employer's specific and aggregate cover, as the cost of claims changes.

    Each member's claims count towards the aggregate up to the specific deductible. The attachment is the corridor
    times their expected claims with no change, and stays so in every row. A laser's claims are lognormal, and one
    whose deductible is unlimited has no specific cover.
    """
    checks.positive("corridor", corridor)
    own = tuple(map(_laser, lasers or ()))
    plan = EmployerPlan(frequency, severity, deductible, specific_limit, aggregate_limit, own, level_cv)
    moves = [0.0] if changes is None else changes.tolist()
    checks.between("changes", moves, -0.9, 10)
    attachment = corridor * plan.counted().mean
    rows = [(move, *plan.price(attachment, 1 + move), attachment) for move in paced(moves, "changes")]
    return dict(zip(_HEADINGS, zip(*rows, strict=True), strict=True))


def _laser(row: Record) -> Laser:
    with row.located():
        checks.positive("expected_claims", row["expected_claims"])
        return Laser(Lognormal.from_mean(row["expected_claims"], row["cv"]), row["deductible"])

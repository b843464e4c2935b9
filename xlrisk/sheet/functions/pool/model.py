"""A mutual pool on a model of its members' business: limits, moments and simulated years."""

from typing import Any

import numpy as np

from xlrisk import limits
from xlrisk.arrays import floats
from xlrisk.errors import KindError
from xlrisk.pricing.groups import Codes
from xlrisk.pricing.pacing import paced
from xlrisk.pricing.pool import simulation
from xlrisk.pricing.pool.estimates import DEFAULT_HALF_LIFE
from xlrisk.pricing.pool.member import (
    ClaimClass,
    Member,
    member_expecting,
    moments,
    premium_sds,
)
from xlrisk.sheet.core.declaration import Argument, worksheet_function
from xlrisk.sheet.core.results import Columns, or_word
from xlrisk.sheet.functions.pool.arguments import (
    HALF_LIFE,
    LARGEST,
    MEMBER,
    MEMBERS,
    estimator_of,
    members_of,
)
from xlrisk.sheet.reading import distribution_readers, readers
from xlrisk.sheet.reading.named_rows import HEADERS, grouped, places
from xlrisk.sheet.reading.records import Column, Record, records

CATEGORY = "Pool"

_BUSINESS = Argument(
    "business",
    records(
        MEMBER,
        Column("frequency", distribution_readers.frequency, aliases=("count", "expected count")),
        Column("severity", distribution_readers.severity),
        Column("growth", readers.number, default=0.0),
        most_rows=limits.POOL_CLASSES,
    ),
    "A row for each independent class of claims: member, frequency, severity and, optionally, the yearly "
    "growth of the count, which only the simulation uses. A member may have several rows.",
)
_EXAMPLE_MEMBERS = [["North", 69, 690], ["South", 230, 2300]]
_EXAMPLE_BUSINESS = [
    ["North", 100, "Exponential(mean=10)"],
    ["North", 10, "Exponential(mean=100)"],
    ["South", 50, "Exponential(mean=100)"],
]


@worksheet_function(
    CATEGORY,
    _BUSINESS,
    Argument("expected", readers.number, "The expected claims on the pool that every member is to have."),
    Argument("ratio", readers.limit, "The upper limit over the lower, or unlimited. 10 if omitted."),
    HEADERS,
    example=(_EXAMPLE_BUSINESS, 500),
)
def pool_limits(business: list[Record], expected: float, ratio: float = 10.0) -> Columns:
    """The limits that give every member of a pool the same expected claims on it: member, lower, upper.

    The table serves as `members` in the other functions. Where a low and a high pair of limits both give
    the amount, it has the high pair, which pools the large claims.
    """
    names, owners = grouped(business, "member")
    classes = _classes(business, owners, names)
    pool = [
        member_expecting(name, own, expected, ratio)
        for name, own in paced(list(zip(names, classes, strict=True)), "business")
    ]
    _require_complete(pool, classes)
    return {
        "member": names,
        "lower": [member.lower for member in pool],
        "upper": [or_word(member.upper) for member in pool],
    }


@worksheet_function(CATEGORY, MEMBERS, _BUSINESS, HEADERS, example=(_EXAMPLE_MEMBERS, _EXAMPLE_BUSINESS))
def pool_moments(members: list[Record], business: list[Record]) -> Columns:
    """The exact moments of each member's claims on a pool: member, expected claims, sd, premium sd, and
    variance saved, the fraction by which its premium's variance is below that of its claims.

    The members are independent, and their premiums use these moments, with no error of estimation.
    """
    pool = _pool(members, business)
    expected, sd = floats([moments(member, classes) for member, classes in pool]).T
    premium_sd = premium_sds(sd)
    return {
        "member": [member.name for member, _ in pool],
        "expected claims": expected,
        "sd": sd,
        "premium sd": premium_sd,
        "variance saved": np.where(sd > 0, 1 - (premium_sd / sd) ** 2, 0.0),
    }


@worksheet_function(
    CATEGORY,
    MEMBERS,
    _BUSINESS,
    Argument("years", readers.whole_number, "The years in a run, from the start of the pool. 25 if omitted."),
    Argument("inflation", readers.number, "The yearly growth of claim amounts and limits. 0 if omitted."),
    Argument(
        "method",
        readers.choice("fitted", "known", "burning_cost"),
        "How each member's risk is estimated from its simulated claims: fitted, the paper's and the default, or "
        "burning_cost, as in POOL_SETTLEMENT, from its prior or one earlier year. known takes the true moments.",
    ),
    HALF_LIFE,
    LARGEST,
    Argument("runs", readers.whole_number, "How many times the years are run. 100 if omitted."),
    Argument("seed", readers.whole_number, "The seed of the random numbers. 1 if omitted."),
    Argument(
        "output",
        readers.choice("summary", "years"),
        "summary, the default, or years: the first run's year, member, estimate, claims and premium.",
    ),
    HEADERS,
    example=(_EXAMPLE_MEMBERS, _EXAMPLE_BUSINESS, 10, 0, "burning_cost"),
)
def pool_simulate(
    members: list[Record],
    business: list[Record],
    years: int = 25,
    inflation: float = 0.0,
    method: str = "fitted",
    half_life: float = DEFAULT_HALF_LIFE,
    largest: int | None = None,
    runs: int = 100,
    seed: int = 1,
    output: str = "summary",
) -> Columns:
    """Many years of a mutual pool, simulated: for each member the mean claims and premium, the premium's bias
    with its standard error, and the variance that the pool saves it. Name the method by which you settle.

    The columns are member, expected claims (exact), mean claims, mean premium, bias (the mean premium over
    the expected claims, less 1), bias error, estimate bias (the same for the estimate of expected claims),
    claims variance and premium variance (between the years of a run, trend included), variance saved (with
    the trend taken out), and the sd of one run's mean claims and of its mean premium.
    """
    pool = _pool(members, business)
    names = [member.name for member, _ in pool]
    estimator = estimator_of(method, half_life, largest)
    run = simulation.simulate(pool, years, runs, seed, estimator, inflation, method == "known")
    return _summary(names, run) if output == "summary" else _first_run(names, run)


def _summary(names: list[str], run: simulation.Simulation) -> dict[str, Any]:
    return {
        "member": names,
        "expected claims": run.expected.mean(axis=(0, 1)),
        "mean claims": run.claims.mean(axis=(0, 1)),
        "mean premium": run.premiums.mean(axis=(0, 1)),
        "bias": run.bias,
        "bias error": run.bias_error,
        "estimate bias": run.estimate_bias,
        "claims variance": simulation.variance_over_years(run.claims),
        "premium variance": simulation.variance_over_years(run.premiums),
        "variance saved": run.variance_saved,
        "sd of mean claims": run.claims.mean(axis=0).std(axis=0, ddof=1),
        "sd of mean premium": run.premiums.mean(axis=0).std(axis=0, ddof=1),
    }


def _first_run(names: list[str], run: simulation.Simulation) -> dict[str, Any]:
    years = len(run.claims)
    return {
        "year": np.repeat(np.arange(1, years + 1), len(names)),
        "member": names * years,
        "estimate": run.estimates[:, 0].ravel(),
        "claims": run.claims[:, 0].ravel(),
        "premium": run.premiums[:, 0].ravel(),
    }


def _pool(members: list[Record], business: list[Record]) -> list[tuple[Member, list[ClaimClass]]]:
    pool = members_of(members)
    names = [member.name for member in pool]
    classes = _classes(business, places(business, "member", names, "members"), names)
    _require_complete(pool, classes)
    return list(zip(pool, classes, strict=True))


def _require_complete(pool: list[Member], classes: list[list[ClaimClass]]) -> None:
    for member, own in zip(pool, classes, strict=True):
        for part in own:
            part.severity.require_complete(member.lower, f"severity of {member.name}")


def _classes(business: list[Record], owners: Codes, names: list[str]) -> list[list[ClaimClass]]:
    classes: list[list[ClaimClass]] = [[] for _ in names]
    for row, owner in zip(business, owners, strict=True):
        with row.located():
            classes[owner].append(ClaimClass(row["frequency"], row["severity"], row["growth"]))
    if [] in classes:
        raise KindError(f"it has no row for the member {names[classes.index([])]}", "business")
    return classes

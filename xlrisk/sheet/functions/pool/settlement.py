"""A mutual pool's premiums, from its members' moments or from their claim listings."""

import math
from typing import Any

from xlrisk import checks, limits
from xlrisk.arrays import Floats, floats
from xlrisk.errors import DomainError, KindError
from xlrisk.pricing.groups import group_rows
from xlrisk.pricing.pool.estimates import DEFAULT_HALF_LIFE
from xlrisk.pricing.pool.fit import DEFAULT_LARGEST, fit_largest, two_exponentials
from xlrisk.pricing.pool.growth import refuse_unstated_growth
from xlrisk.pricing.pool.settlement import Index, Listing, premiums, refuse_unfit_priors, settle
from xlrisk.pricing.pool.statement import steps
from xlrisk.pricing.rounding import rounded_to_total
from xlrisk.sheet.core.cells import OMITTED
from xlrisk.sheet.core.declaration import Argument, worksheet_function
from xlrisk.sheet.core.results import Columns
from xlrisk.sheet.functions.pool.arguments import (
    HALF_LIFE,
    LARGEST,
    MEMBER,
    MEMBERS,
    estimator_of,
    members_of,
)
from xlrisk.sheet.functions.rating.arguments import looks_like_changes, read_index
from xlrisk.sheet.reading import lines, range_readers, readers, totals
from xlrisk.sheet.reading.columns import Mistaken
from xlrisk.sheet.reading.named_rows import HEADERS, column, places
from xlrisk.sheet.reading.records import Column, Record, records
from xlrisk.sheet.text import to_text

CATEGORY = "Pool"

_CLAIMS = Argument(
    "claims",
    records(
        MEMBER,
        Column("year", readers.year, aliases=("date",)),
        Column("amount", readers.number, aliases=("claim", "loss")),
    ),
    "A row for each claim above a member's lower limit: member, year or date, amount from the ground up. List a "
    "claim of 0 for a member's year with none. The method fitted needs each year's largest smaller claims too.",
)
_YEAR = Argument(
    "year", readers.year, "The year to settle, in whose money the limits are. The latest if omitted."
)
_INDEX = Argument(
    "index",
    read_index,
    "Brings earlier claims to that year's money: a yearly rate of inflation, or two columns of year "
    "and price index. None if omitted.",
)
_ROUNDING = Argument(
    "rounding", readers.number, "A unit such as 0.01, to which payments are rounded and still balance."
)
_METHOD = Argument(
    "method",
    readers.choice("burning_cost", "fitted"),
    "burning_cost, the default, sees only what the pool pays. fitted is the paper's fit to the largest claims, "
    "which giving largest also chooses.",
)
_PRIORS = Argument(
    "priors",
    readers.choice("checked", "agreed"),
    "checked, the default, refuses a prior that a member's limits or claims plainly contradict. agreed takes any.",
)
_VOLUMES = Argument(
    "volumes",
    records(
        MEMBER,
        Column("year", readers.year),
        Column(
            "volume",
            readers.number,
            aliases=("exposure", "risks", "number of risks", "policies", "number of policies"),
            mistaken=(
                Mistaken(
                    r"premiums?|gwp|gnpi|insured|tsi|tiv",
                    "the index allows for inflation already. Put it at constant prices, and head it Volume",
                ),
            ),
        ),
    ),
    "For members that grow or shrink, a row for each year: member, year, and the number of risks or the premium "
    "at constant prices. Earlier claims are brought to the volume of the year settled.",
)
_EXAMPLE = (
    [["North", 50, 500], ["South", 100, 1000]],
    [
        *(["North", 2024, amount] for amount in (20, 35, 140)),
        *(["North", 2025, amount] for amount in (15, 60, 410)),
        *(["South", 2024, amount] for amount in (45, 90, 520)),
        *(["South", 2025, amount] for amount in (30, 70, 180)),
    ],
    2025,
    0.03,
)


@worksheet_function(
    CATEGORY,
    *(MEMBERS, _CLAIMS, _YEAR, _INDEX, HALF_LIFE, LARGEST, _ROUNDING, HEADERS, _METHOD, _PRIORS, _VOLUMES),
    example=(*_EXAMPLE, OMITTED, OMITTED, 0.01),
)
def pool_settlement(
    members: list[Record],
    claims: list[Record],
    year: int | None = None,
    index: Index = 0.0,
    half_life: float = DEFAULT_HALF_LIFE,
    largest: int | None = None,
    rounding: float | None = None,
    method: str | None = None,
    priors: str = "checked",
    volumes: list[Record] | None = None,
) -> Columns:
    """A year's settlement of a mutual pool from the members' claim listings: member, expected claims, sd,
    claims on the pool, premium, and balance, which the member receives or, if negative, pays.

    Expected claims are a member's mean claims on the pool, with older years faded, so nothing outside its
    limits moves any bill. Years after the one settled are ignored.

    A member needs a row for each year from joining to leaving. One that has claimed next to nothing from the
    pool needs a prior, and one whose claims plainly grow against the others' needs volumes.
    """
    listings, year = _listings(members, claims, year, index, priors, volumes)
    settled = settle(listings, year, index, estimator_of(method, half_life, largest), rounding)
    return {
        "member": [listing.member.name for listing in listings],
        "expected claims": settled.expected,
        "sd": settled.sd,
        "claims": settled.claims,
        "premium": settled.premiums,
        "balance": settled.balances,
    }


@worksheet_function(
    CATEGORY,
    *(MEMBERS, _CLAIMS, _YEAR, _INDEX, HALF_LIFE, LARGEST, _METHOD, HEADERS, _ROUNDING, _PRIORS, _VOLUMES),
    example=_EXAMPLE,
)
def pool_statement(
    members: list[Record],
    claims: list[Record],
    year: int | None = None,
    index: Index = 0.0,
    half_life: float = DEFAULT_HALF_LIFE,
    largest: int | None = None,
    method: str | None = None,
    rounding: float | None = None,
    priors: str = "checked",
    volumes: list[Record] | None = None,
) -> Columns:
    """The steps from each member's premium of last year to this year's: member, last premium, revisions,
    inflation, own claims, others' claims, membership, premium. Each row adds up.

    Both premiums are those of POOL_SETTLEMENT on these tables. Where the members' table gives the last premium
    as billed, revisions is the effect of claims and terms that have changed since. Membership is that of
    members who joined or left.
    """
    listings, year = _listings(members, claims, year, index, priors, volumes)
    billed = floats([math.nan if row["last premium"] is None else row["last premium"] for row in members])
    found = steps(listings, year, index, estimator_of(method, half_life, largest), billed, rounding)
    return {
        "member": [listing.member.name for listing in listings],
        "last premium": found.last_premium,
        "revisions": found.revisions,
        "inflation": found.inflation,
        "own claims": found.own_claims,
        "others' claims": found.others_claims,
        "membership": found.membership,
        "premium": found.premium,
    }


def _listings(
    members: list[Record],
    claims: list[Record],
    year: int | None,
    index: Index,
    priors: str,
    volumes: list[Record] | None,
) -> tuple[list[Listing], int]:
    """Returns each member's listing, and the year to settle."""
    if looks_like_changes(index):
        raise KindError(
            "it looks like yearly changes; give levels such as 100 and 104, headed Index", "index"
        )
    pool = members_of(members)
    owners = places(claims, "member", [member.name for member in pool], "members")
    amounts, years = column(claims, "amount", checks.non_negative), column(claims, "year")
    first, last = int(years.min()), int(years.max())
    if year is not None and year > last:
        raise DomainError(f"the listing ends in {last}; list a claim of 0 for a year with none", "year", year)
    by_member = _volumes(volumes, [member.name for member in pool])
    listings = [
        Listing(
            member,
            amounts[own],
            years[own],
            _joined(row, years[own], first),
            row["left"],
            by_member.get(member.name),
        )
        for member, row, own in zip(pool, members, group_rows(owners, len(pool)), strict=True)
    ]
    year = last if year is None else year
    if priors == "checked":
        refuse_unfit_priors(listings, year, index)
    refuse_unstated_growth(listings, year, index)
    return listings, year


def _volumes(rows: list[Record] | None, names: list[str]) -> dict[str, dict[int, float]]:
    found: dict[str, dict[int, float]] = {}
    for row, owner in zip(rows, places(rows, "member", names, "members"), strict=True) if rows else ():
        with row.located():
            checks.positive("volume", row["volume"])
            own, year = found.setdefault(names[owner], {}), int(row["year"])
            if year in own:
                raise KindError(f"{names[owner]} has two volumes for it", "year", year)
            own[year] = row["volume"]
            checks.comparable("volume", floats(list(own.values())))
    return found


def _joined(member: Record, years: Floats, first: int) -> int:
    """A member missing from the listing's first year may have had no claims, or not have been a member."""
    if member["joined"] is None and first not in years:
        rule = f"{member['member']} has no claim in {first}, the listing's first year: give the year that it joined"
        with member.located():
            raise KindError(rule, "joined", None)
    return first if member["joined"] is None else int(member["joined"])


@worksheet_function(
    CATEGORY,
    Argument("claims", range_readers.series, "One member's claims of one year, from the ground up."),
    LARGEST,
    example=([[12], [15], [19], [26], [48], [310]],),
)
def pool_fit(claims: Floats, largest: int = DEFAULT_LARGEST) -> str:
    """The severity that a pool fits to a member's largest claims: the least of them plus a mixture of two
    exponentials, with their mean and variance. It goes with the count of the claims fitted.

    By the paper's rule, claims that vary less than an exponential get one exponential with their mean.
    """
    return to_text(fit_largest(claims, largest))


@worksheet_function(
    CATEGORY,
    Argument("mean", readers.number, "The mean claim, the threshold included."),
    Argument(
        "sd", readers.number, "The standard deviation of a claim: at least the mean less the threshold."
    ),
    Argument("threshold", readers.number, "The least claim. 0 if omitted."),
    example=(1, 3),
)
def pool_severity(mean: float, sd: float, threshold: float = 0.0) -> str:
    """The mixture of two exponentials above a threshold that has this mean and standard deviation
    (Bohman and Grenander, eq. 2.2.3).
    """
    return to_text(two_exponentials(mean, sd, threshold))


@worksheet_function(
    CATEGORY,
    Argument(
        "expected", lines.numbers, "Each member's expected claims on the pool in a year: a row or column."
    ),
    Argument("sd", lines.numbers, "The standard deviation of each member's claims on the pool in a year."),
    Argument(
        "claims", lines.numbers, "All that each member claims from the pool this year. Type 0 for none."
    ),
    Argument(
        "rounding", readers.number, "A unit such as 0.01, to which premiums are rounded and still balance."
    ),
    example=([[500], [300], [200]], [[300], [200], [100]], [[900], [0], [400]]),
)
def pool_premium(
    expected: lines.Line, sd: lines.Line, claims: lines.Line, rounding: float | None = None
) -> Any:
    """The members' premiums to a mutual pool, which sum to its claims. In a very good year one can be
    negative: a refund.

    Each member pays its expected claims, plus a part of the pool's deviation from its expected total in
    proportion to its standard deviation (Bohman and Grenander, eq. 2.2.1). The result has the shape of
    `expected`, and is empty beside a header or an empty row.
    """
    if (members := expected.values.size) > limits.POOL_CLASSES:
        raise DomainError(f"it has {members:,} members; a pool takes {limits.POOL_CLASSES:,}", "expected")
    amounts = expected.beside(claims)
    _refuse_total(expected.values, amounts)
    due = premiums(expected.values, expected.beside(sd), amounts)
    return expected.spread(due if rounding is None else rounded_to_total(due, amounts.sum(), rounding))


def _refuse_total(expected: Floats, claims: Floats) -> None:
    row = totals.find_total(expected)
    if row is not None and math.isclose(2 * claims[row], claims.sum(), rel_tol=1e-3):
        raise DomainError(totals.UNLABELLED_RULE, f"expected (value {row + 1})", float(expected[row]))

"""A year's settlement from the members' claims."""

import random
from dataclasses import replace

from xlrisk.errors import DomainError
from xlrisk.templates.kit import (
    ANY_NUMBER,
    ANY_TEXT,
    ANY_YEAR,
    COUNT,
    LIMIT,
    MONEY,
    NON_NEGATIVE,
    PERCENT,
    POSITIVE,
    TEXT,
    YEAR,
    YEARLY_CHANGE,
    Book,
    Chart,
    Field,
    Series,
    Style,
    decimals,
    number,
    one_of,
)
from xlrisk.templates.kit.account import percentage
from xlrisk.templates.kit.addressee import add_addressee
from xlrisk.templates.kit.plausibility import sentence

MEMBERS_ROOM = 30
LISTINGS = 'headed_members,claims,year_given,inflation,half_life,IF(method="fitted",largest,"")'
"""The first arguments of POOL_SETTLEMENT and POOL_STATEMENT."""
PRIORS = 'IF(far_apart="as meant","agreed",priors_are)'
DRAWN = 10
MEMBER_AXIS = f"Member (the first {DRAWN})"
_CLAIMS_ROOM, _VOLUMES_ROOM = 20_000, 600
CENTS = decimals(2)
# Name, claims a year and lower limit.
_MEMBERS = (
    ("Coast", 12, 100_000),
    ("Dales", 8, 75_000),
    ("Fens", 6, 50_000),
    ("Isles", 4, 50_000),
    ("Lakes", 5, 50_000),
    ("Moors", 9, 75_000),
    ("Weald", 5, 50_000),
)


def _invented_claims() -> list[tuple[str, int, float]]:
    draw = random.Random(1964).random
    return [
        (member, year, round(40_000 * (1 - draw()) ** (-1 / 1.5)))
        for year in (2023, 2024, 2025)
        for member, count, _ in _MEMBERS
        for _ in range(count + int(3 * draw()) - 1)
    ]


def add_terms(book: Book) -> None:
    inputs = book.inputs
    inputs.heading("The settlement")
    listing = book.listing
    year = max(listing.years or (), default=None) if listing.losses else 2025
    inputs.input(
        "year_given", "Year to settle", year, YEAR, ANY_YEAR, holds="terms", note="Later claims are left out."
    )
    inputs.input(
        "inflation",
        "Inflation of claims",
        listing.inflation,
        PERCENT,
        YEARLY_CHANGE.optional,
        unit="a year",
        note="It brings earlier claims to the money of that year, which is that of the limits. "
        "If blank, none, unless the claims plainly grow.",
    )
    inputs.input(
        "rounding",
        "Round payments to",
        0.01,
        Style("General", "g", "money"),
        POSITIVE,
        holds="settings",
        note="They still balance.",
    )
    inputs.input(
        "year_is",
        "State of that year's listing",
        None,
        TEXT,
        one_of("complete").optional,
        note="Needed only if a member has far fewer claims than usual.",
    )
    inputs.input(
        "priors_are",
        "Priors are",
        "checked",
        TEXT,
        one_of("checked", "agreed"),
        holds="settings",
        note="Checked stops a prior that the member's own claims plainly contradict.",
    )
    book.assume(
        "The priors are agreed, whatever the members have claimed.",
        when=f'AND(COUNT(priors)>0,{PRIORS}="agreed")',
    )
    add_addressee(book, "member_names", "settled_names", "Statement")
    book.state_terms(
        sentence(
            "Year {}, by {}, with a half-life of {} years and inflation of {}.",
            "year_given",
            'IF(method="fitted","a fit to the largest claims","burning cost")',
            "half_life",
            percentage("N(inflation)"),
        )
    )


def add_members(book: Book) -> None:
    inputs = book.inputs
    inputs.heading("Members")
    listing = book.listing
    names, _, lowers = zip(*_MEMBERS, strict=True)
    if listing.owners:
        names, lowers = tuple(dict.fromkeys(listing.owners)), ()
    if len(names) > MEMBERS_ROOM:
        raise DomainError(f"it has {len(names):,} members, and the template takes {MEMBERS_ROOM}", "--losses")
    inputs.table(
        "Members",
        Field("member_names", "Member", TEXT, values=names, rule=ANY_TEXT),
        Field("lower_limits", "Lower limit", MONEY, values=lowers, rule=NON_NEGATIVE),
        Field("upper_limits", "Upper limit", MONEY, values=[10 * lower for lower in lowers], rule=LIMIT),
        Field("years_joined", "Year joined", YEAR, rule=ANY_YEAR.optional),
        Field("priors", "Prior", MONEY, rule=POSITIVE.optional),
        Field("years_left", "Year left", YEAR, rule=ANY_YEAR.optional),
        Field("last_premiums", "Last premium", CENTS, rule=ANY_NUMBER.optional),
        room=MEMBERS_ROOM,
        name="members",
        holds="terms",
        note="The pool pays the part of each claim between the two limits. The year joined is needed "
        "only for a member with no claim in the listing's first year. A new member needs a prior too: "
        "the claims on the pool to expect of it in a year, until it has a history. The year left is the last "
        "in which it took part. Type the last premium as it was billed, if the listing or the limits have changed.",
    )
    # The last three columns are read by their headers only.
    body = book.names["members"].area
    inputs.canvas.define("headed_members", replace(body, row=body.row - 1, rows=body.rows + 1), TEXT, True)
    inputs.span("member_limits", "member_names", "upper_limits")

    page = book.sheet("Claims", after=inputs)
    members, years, amounts = zip(*_invented_claims(), strict=True)
    page.heading("The members' claims")
    if listing.owners:
        members, years, amounts = listing.owners, listing.years or (), listing.losses
        page.text(" ".join(("As first written:", listing.source, *listing.notes)))
    room = max(_CLAIMS_ROOM, 2 * len(amounts))
    page.table(
        "Claims",
        Field("claim_members", "Member", TEXT, values=members, rule=ANY_TEXT),
        Field("claim_years", "Year", YEAR, values=years, rule=NON_NEGATIVE),
        Field("claim_amounts", "Claim from the ground up", MONEY, values=amounts, rule=NON_NEGATIVE),
        room=room,
        name="claims",
        note=f"Paste up to {room:,} rows, in any order and without a total. A date serves as a year. "
        "Keep the earlier years: each member's risk is estimated from them all. "
        "For a member's year with no claim, list one of 0.",
    )


def add_volumes(book: Book) -> None:
    page = book.sheet("Volumes", after=book.inputs)
    page.heading("Members that grow or shrink")
    page.text(
        "Earlier claims are brought to the volume of the year settled, so that the others do not pay for one "
        "member's growth. Give each year of such a member. One that has no rows here is taken as level."
    )
    page.table(
        "Volumes",
        Field("volume_members", "Member", TEXT, rule=ANY_TEXT.optional),
        Field("volume_years", "Year", YEAR, rule=ANY_YEAR.optional),
        Field("volume_amounts", "Number of risks", COUNT, rule=POSITIVE.optional),
        room=_VOLUMES_ROOM,
        name="volumes",
        note="Premium at constant prices serves too.",
    )


def add_estimate(book: Book) -> None:
    inputs = book.inputs
    inputs.heading("The estimate of each member's risk")
    inputs.input(
        "method",
        "Method",
        "burning_cost",
        TEXT,
        one_of("burning_cost", "fitted"),
        note="The burning cost sees only what the pool pays. The paper's fit sees amounts outside the limits too.",
    )
    inputs.input(
        "half_life",
        "Age at which a year counts half",
        5,
        decimals(1),
        number(at_least=0, unlimited=True),
        unit="years",
        note="0 uses the latest year alone, and unlimited weights all years alike. The trial uses it too.",
    )
    inputs.input(
        "largest",
        "Largest claims fitted",
        100,
        COUNT,
        number(at_least=2, whole=True),
        unit="a year",
        note="For each member, under the method fitted.",
    )


def add_settlement(book: Book) -> None:
    results, workings = book.results, book.workings
    results.heading("The year's settlement")
    results.value("year_settled", "Year settled", "=year_given", YEAR, headline=True)
    results.value("pool_expected", "Expected claims on the pool", "=SUM(expected)", CENTS, headline=True)
    results.value("pool_claims", "Claims on the pool", "=SUM(claimed)", CENTS, headline=True)
    results.value("pool_moved", "Money that changes hands", "=SUM(pays)", CENTS, headline=True, price=True)
    results.charts(
        Chart(
            "What each member claimed, and what it bears",
            MEMBER_AXIS,
            "Amount",
            [Series("", "settled_names", name) for name in ("claimed", "premiums", "expected")],
            "column",
            first_rows=DRAWN,
        )
    )
    results.table(
        "Settlement",
        Field("settled_names", "Member", TEXT),
        Field("expected", "Expected claims", MONEY),
        Field("deviations", "Standard deviation", MONEY),
        Field("claimed", "Claims on the pool", CENTS),
        Field("premiums", "Premium", CENTS),
        Field("balances", "Claims less premium", CENTS),
        Field("pays", "Pays", CENTS, '=IF([balances]<0,-[balances],"")'),
        Field("receives", "Receives", CENTS, '=IF([balances]>0,[balances],"")'),
        formula=f"=POOL_SETTLEMENT({LISTINGS},rounding,FALSE,method,{PRIORS},volumes)",
        room=MEMBERS_ROOM,
        note="The premium is a member's expected claims, plus a part of the pool's deviation in proportion to "
        "its standard deviation. In a very good year it can be negative.",
    )
    workings.heading("A check of the settlement")
    workings.check(
        "Payments equal receipts",
        "AND(ABS(pool_moved-SUM(receives))<rounding/2+pool_claims/10^12,COUNT(premiums)=COUNT(takes_part))",
        "what is paid differs from what is received, or a member has no bill.",
    )


def add_bills(book: Book) -> None:
    page = book.sheet("Bills", after=book.results)
    page.send()
    page.heading("Who pays and who receives")
    page.value(None, "Year settled", "=year_settled", YEAR)
    page.table(
        "Bills",
        Field(None, "Member", TEXT, "=INDEX(settled_names,[#])"),
        *(
            Field(f"billed_{name}", label, CENTS, f"=INDEX({name},[#])")
            for name, label in (
                ("claimed", "Claims on the pool"),
                ("premiums", "Premium"),
                ("pays", "Pays"),
                ("receives", "Receives"),
            )
        ),
        room=MEMBERS_ROOM,
        note="Each member pays or receives the difference between its premium and its claims on the pool.",
    )

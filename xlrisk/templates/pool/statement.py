"""The steps from last year's premiums, and a page for one member."""

from xlrisk.templates.kit import COUNT, MONEY, TEXT, YEAR, Book, Field, percent
from xlrisk.templates.kit.addressee import theirs
from xlrisk.templates.kit.plausibility import sentence
from xlrisk.templates.pool.settlement import CENTS, LISTINGS, MEMBERS_ROOM, PRIORS
from xlrisk.templates.pool.years import IS_OF_THE_YEAR

_CLAIMS_SHOWN = 12
_STEPS = (
    ("last_premium", "Last year's premium", ""),
    ("revisions", "Revisions", "Earlier claims and terms that have changed since it was billed."),
    ("inflation", "Inflation", "Last year's figures, in this year's money."),
    ("own", "Own claims", "Your claims of this year, in place of last year's."),
    ("others", "Others' claims", "The other members' claims of this year, in place of last year's."),
    ("membership", "Membership", "Members who joined or left."),
    ("premium", "This year's premium", ""),
)


def add_steps(book: Book) -> None:
    page = book.sheet("Steps", after=book.results)
    page.heading("From last year's premium to this year's")
    page.table(
        "Steps",
        Field("step_names", "Member", TEXT),
        *(Field(f"step_{name}", label, CENTS) for name, label, _ in _STEPS),
        formula=f"=POOL_STATEMENT({LISTINGS},method,FALSE,rounding,{PRIORS},volumes)",
        room=MEMBERS_ROOM,
        note="One thing changes at a time, from left to right, and each row adds up.",
    )
    book.assume(
        "Where no last premium is typed, it is worked out from today's listing and limits.",
        when='AND(years_listed>1,COUNT(last_premiums)<COUNTIF(first_years,"<"&N(year_given)))',
    )
    book.workings.heading("Last year's premiums, as billed")
    book.workings.table(
        "Revisions",
        Field(None, "Member", TEXT, "=INDEX(step_names,[#])"),
        Field(
            "is_revised",
            "Revised by over half its expected claims",
            COUNT,
            "=IF(ABS(INDEX(step_revisions,[#]))>MAX(INDEX(expected,[#]),ABS(INDEX(step_last_premium,[#])))/2,1,0)",
        ),
        room=MEMBERS_ROOM,
    )
    book.warn(
        "SUM(is_revised)>0",
        sentence(
            "The last premium of {} is far from what today's listing gives. Check its year and its unit.",
            "INDEX(step_names,MATCH(1,is_revised,0))",
        ),
    )


def add_statement(book: Book) -> None:
    page = book.sheet("Statement", after=book.results)
    page.send()
    page.heading("Your account with the pool")
    page.value("stated_member", "Member", theirs("settled_names"), TEXT)
    page.value(None, "Year settled", "=year_settled", YEAR)
    for name, label, column in (
        ("stated_lower", "Lower limit", "lower_limits"),
        ("stated_upper", "Upper limit", "upper_limits"),
    ):
        # The results have no row for an empty one of the members' table.
        place = 'MATCH(TRUE,TRIM(member_names&"")=TRIM(stated_member),0)'
        page.value(name, label, f"{{=INDEX({column},{place})}}", MONEY)
    for name, label, formula, note in (
        ("expected", "Your expected claims", theirs("expected"), "Estimated from your years with the pool."),
        (
            "pool",
            "The pool's deviation",
            "=pool_claims-pool_expected",
            "All members' claims, less those expected.",
        ),
        (
            "share",
            "Your share of it",
            "=IF(SUM(deviations)>0,INDEX(deviations,addressee_row)/SUM(deviations),0)",
            "Your standard deviation, over the sum of all members'.",
        ),
        ("deviation", "Your part of it", "=stated_premium-stated_expected", ""),
        ("premium", "Your premium", theirs("premiums"), "Your expected claims, plus that part."),
        ("claims", "Your claims on the pool", theirs("claimed"), ""),
        ("pays", "You pay", "=MAX(stated_premium-stated_claims,0)", ""),
        ("receives", "You receive", "=MAX(stated_claims-stated_premium,0)", ""),
    ):
        page.value(f"stated_{name}", label, formula, percent(4) if name == "share" else CENTS, note=note)
    page.heading("From last year's premium to this year's")
    for name, label, note in _STEPS:
        page.value(f"stated_step_{name}", label, theirs(f"step_{name}"), CENTS, note=note)
    page.heading("Your claims on the pool")
    book.workings.heading("The statement's claims")
    is_own = f"(TRIM(claim_members)=TRIM(stated_member))*{IS_OF_THE_YEAR}*(claim_amounts>stated_lower)"
    book.formulas["own_claims"] = f'=IF({is_own},claim_amounts,"")'
    book.workings.table(
        "The statement's claims",
        Field("claim_ranks", "Rank", COUNT, "=[#]"),
        Field(
            "ranked_claims",
            "Claim",
            MONEY,
            '{=IFERROR(LARGE(own_claims,claim_ranks),"")}',
        ),
        rows=_CLAIMS_SHOWN + 1,
    )
    page.value(
        "stated_rest",
        "Smaller ones, not listed below",
        f"=IF(COUNT(ranked_claims)>{_CLAIMS_SHOWN},stated_claims-SUM(stated_recoveries),0)",
        CENTS,
    )
    page.table(
        "Claims of the year",
        Field(None, "Largest first", TEXT, '=IF(ISNUMBER(INDEX(ranked_claims,[#])),"Claim [#]","")'),
        Field("stated_amounts", "From the ground up", CENTS, "=INDEX(ranked_claims,[#])"),
        Field("stated_recoveries", "On the pool", CENTS, "=MIN([stated_amounts],stated_upper)-stated_lower"),
        room=_CLAIMS_SHOWN,
    )

"""The plan, its terms and its members' claims."""

from xlrisk import limits
from xlrisk.pricing.employer import USUAL_LEVEL_CV
from xlrisk.templates.kit import (
    ANY_TEXT,
    COUNT,
    HELD_TEXT,
    LIMIT,
    MONEY,
    PERCENT,
    POSITIVE,
    TEXT,
    YEARLY_CHANGE,
    Book,
    Field,
    decimals,
    number,
    percent,
)
from xlrisk.templates.kit.account import add_account, money, percentage
from xlrisk.templates.kit.loadings import add_loadings
from xlrisk.templates.kit.loss_model import Sizes, add_sizes
from xlrisk.templates.kit.plausibility import add_overrides, sentence

CHANGES = (-0.05, 0, 0.025, 0.05, 0.1, 0.2)
"""In the cost of every claim. The quote is the row with none."""


def add_terms(book: Book) -> None:
    add_account(book, "Employer")
    add = book.inputs.input
    book.inputs.heading("The plan and its cover")
    add(
        "members",
        "Members",
        437,
        COUNT,
        number(at_least=2, whole=True),
        holds="data",
        note="Employees and dependants in an average month, with any who are lasered.",
    )
    add(
        "specific_deductible",
        "Specific deductible",
        75_000,
        MONEY,
        POSITIVE,
        note="For each member and year.",
    )
    add(
        "specific_limit",
        "Specific limit",
        "unlimited",
        MONEY,
        LIMIT,
        note="The most paid for one member, or unlimited.",
    )
    add(
        "corridor",
        "Aggregate attachment",
        1.25,
        PERCENT,
        number(at_least=1, at_most=3),
        holds="terms",
        note="Of the expected claims within the specific deductible.",
    )
    add(
        "aggregate_limit",
        "Aggregate limit",
        1_000_000,
        MONEY,
        LIMIT,
        note="The most paid in the year, or unlimited.",
    )
    book.state_terms(
        sentence(
            "{} members. Specific: limit {}, deductible {}. Aggregate: limit {}, attachment {} of expected claims.",
            *map(money, ("members", "specific_limit", "specific_deductible", "aggregate_limit")),
            percentage("corridor"),
        )
    )
    book.state_terms(sentence("Lasers: {}.", "laser_count"), when="laser_count>0")
    add_loadings(book, "Fixed expenses of the aggregate cover")


def add_lasers(book: Book) -> None:
    book.inputs.heading("Lasers: members who are known to be ill")
    with book.part("lasers"):
        book.inputs.table(
            "Lasers",
            Field("laser_members", "Member", TEXT, values=("Member 114", "Member 309"), rule=ANY_TEXT),
            Field("laser_claims", "Expected claims", MONEY, values=(213_000, 96_500), rule=POSITIVE),
            Field("laser_cvs", "Their cv", decimals(2), values=(0.45, 0.9), rule=POSITIVE, telltale=False),
            Field(
                "laser_deductibles",
                "Own deductible",
                MONEY,
                values=(300_000, 150_000),
                rule=LIMIT,
                telltale=False,
            ),
            room=limits.LASERS,
            name="lasers",
            note="Claims are for the contract year. Type unlimited to exclude a member from the specific cover, or the "
            "common deductible for no laser. The first column is on the offer, so use a reference and no name.",
        )


def add_claims(book: Book) -> None:
    inputs = book.inputs
    inputs.heading("The other members' claims")
    inputs.input(
        "claim_chance",
        "Share of them who claim in a year",
        0.83,
        PERCENT,
        number(above=0, at_most=1).optional,
        holds="data",
        note="With a listing from a plan of today's size, leave it blank to count the claimants.",
        also=('OR(listing_used,claim_chance<>"")', "fill it in, or paste a listing on Losses."),
    )
    with book.part("trend", when="OR(NOT(listing_used),trend_is_own)"):
        inputs.input(
            "cost_trend",
            "Trend in their cost",
            0.073,
            percent(2),
            YEARLY_CHANGE,
            unit="a year",
            holds="data",
            note="For the figures or the text below.",
            also=(
                "NOT(listing_used)",
                "a listing takes its trend as Loss inflation, below. Clear this and the months.",
            ),
        )
        inputs.input(
            "trend_months",
            "Months of trend",
            17,
            decimals(0),
            number(at_least=0, at_most=120),
            unit="months",
            holds="data",
            note="From the middle of the figures' year to the middle of the contract year.",
        )
    inputs.input(
        "level_cv",
        "Doubt in the level of all claims",
        USUAL_LEVEL_CV,
        PERCENT,
        number(at_least=0, at_most=0.5),
        note="The standard error of your expected claims. For a large plan it is most of the aggregate's risk.",
    )
    add_sizes(
        book, Sizes("Lognormal", 6_840, 3.4), heading="One claimant's total for a year, which is a loss here"
    )
    add_overrides(inputs)


def add_model(book: Book) -> None:
    workings = book.workings
    workings.heading("The model")
    workings.value("laser_count", "Lasers", "=IF(lasers_used,COUNT(laser_claims),0)", COUNT)
    workings.value("other_members", "Other members", "=members-laser_count", COUNT)
    workings.value(
        "claimant_share", "Share who claim", '=IF(claim_chance="",listed_rate/members,claim_chance)', PERCENT
    )
    workings.value("trend_factor", "Factor for trend", "=IF(trend_used,(1+cost_trend)^(trend_months/12),1)")
    workings.value("counts", "Their number", "=FREQ_BINOMIAL(other_members,claimant_share)", HELD_TEXT)
    workings.value("sizes", "A claimant's year", "=SEV_SCALED(given_sizes,trend_factor)", HELD_TEXT)
    workings.value("member_months", "Member months", "=12*members", COUNT)
    workings.table("Changes", Field("changes", "Change in the cost of claims", PERCENT, values=CHANGES))
    start = "STOPLOSS_EMPLOYER(counts,sizes,specific_deductible,corridor,specific_limit,aggregate_limit"
    workings.table(
        "Net premiums",
        Field(None, "Change", PERCENT),
        Field("row_claims", "Expected claims", MONEY),
        Field("row_specific", "Specific premium", MONEY),
        Field("row_claimants", "Members above their deductible", decimals(2)),
        Field("row_counted", "Claims in the aggregate", MONEY),
        Field("row_aggregate", "Aggregate premium", MONEY),
        Field("row_chances", "Probability of attachment", percent(2)),
        Field("row_attachments", "Attachment", MONEY),
        formula=f"=IF(lasers_used,{start},lasers,level_cv,changes,FALSE),{start},,level_cv,changes,FALSE))",
        rows=len(CHANGES),
    )

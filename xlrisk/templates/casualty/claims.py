"""The claims: a listing on Losses, a triangle of single claims, or both."""

from xlrisk.templates.casualty.pasting import ANYTHING, add_pasted_triangle
from xlrisk.templates.kit import (
    ANY_TEXT,
    COUNT,
    MONEY,
    NON_NEGATIVE,
    TEXT,
    YEAR,
    Book,
    Field,
    Formula,
    Page,
    decimals,
)
from xlrisk.templates.kit.listing import Restatement, StandIn, add_listing_arrays, add_listing_sheet
from xlrisk.templates.kit.observed_years import YEARS_ROOM
from xlrisk.templates.kit.rating.bordereau import (
    IS_EXCLUDED,
    exclusion_fields,
    review_exclusions,
    years_or_dates,
)
from xlrisk.templates.kit.rating.index import index_factor

RESTATEMENT = Restatement(
    is_excluded=IS_EXCLUDED,
    factors=index_factor("listed_years"),
    year_factor=index_factor("[period]"),
    largest_share="1",
    is_indexed="is_indexed",
)
CLAIMS_BASIS = "period,priced_year,claim_index"
"""The arguments by which the DEVELOP_ functions index a triangle's claims as the listing's are."""

_HAS_LISTING = "COUNTA(loss_years,losses,policy_limits,alae_amounts,exclude_flags)>0"
_PRINTED_CLAIMS = 35
_LEAST_ROOM, _SPARE_ROOM = 10_000, 5_000
_LATEST_ROOM = 2_000


def add_losses(book: Book) -> None:
    more = (
        Field("alae_amounts", "ALAE", MONEY, values=book.listing.alae or (), rule=NON_NEGATIVE.optional),
        Field("claim_numbers", "Claim number", TEXT, values=_claim_numbers(book), rule=ANY_TEXT.optional),
        *exclusion_fields(book),
    )
    with book.part("listing", when=_HAS_LISTING):
        add_listing_sheet(
            book, with_limits=True, more=more, dates=years_or_dates(book), printed=_PRINTED_CLAIMS
        )
    with book.part("fit", when=f"OR({_HAS_LISTING},triangle_used)"):
        stand_in = StandIn("NOT(listing_used)", "Claims", "latest_years", "latest_amounts")
        add_listing_arrays(book, with_limits=True, restatement=RESTATEMENT, stand_in=stand_in)
        review_exclusions(book)


def _claim_numbers(book: Book) -> tuple[str | None, ...]:
    """They are the triangle's own names, so that a claim that is excluded is found in it."""
    listing = book.listing
    names = tuple(dict.fromkeys(evaluation.claim for evaluation in listing.evaluations))
    return names if len(names) == len(listing.losses) else listing.details.claims


def add_triangle(book: Book, page: Page, latest: Page) -> None:
    evaluations = book.listing.evaluations
    columns = [[row[place] for row in evaluations] for place in range(4)]
    book.keep(columns[0])
    fields = [
        Field("triangle_claims", "Claim", TEXT, values=columns[0], rule=ANYTHING),
        Field("triangle_origins", "Year of loss", YEAR, values=columns[1], rule=ANYTHING),
        Field(None, "Evaluated in", YEAR, values=columns[2], rule=ANYTHING),
        Field("triangle_amounts", "Incurred", MONEY, values=columns[3], rule=ANYTHING),
    ]
    note = (
        "Paid plus outstanding, from the ground up and not indexed. Paste a row for each claim at each yearly "
        "evaluation; or a row for each claim under its own headers, with Date of loss and a column for each year. "
        "Give a last evaluation part way through a year as its date. "
        "Losses may then stay empty, unless you have policy limits, ALAE or claims to exclude."
    )
    room = max(_LEAST_ROOM, len(evaluations) + _SPARE_ROOM)
    with book.part("triangle"):
        add_pasted_triangle(book, page, "triangle", "Triangle of single claims", fields, room, note)
        page.canvas.years_or_dates.append(book.names["triangle_origins"].area)
        _restate(book)
    latest.heading("Each claim's latest amount")
    latest.text(
        Formula(
            '=IF(latest_used,"Losses is empty, so these are read from Triangle and rated in its place.",'
            '"This sheet is filled only while there are claims on Triangle and none on Losses.")'
        )
    )
    with book.part("latest", when="AND(triangle_used,NOT(listing_used))"):
        latest.table(
            "Claims of the triangle",
            Field(None, "Claim", TEXT),
            Field("latest_years", "Year of loss", YEAR),
            Field("latest_amounts", "Latest amount", MONEY),
            Field(None, "Highest amount", MONEY),
            formula="=DEVELOP_LATEST(triangle_cells,,FALSE)",
            room=_LATEST_ROOM,
            note=f"For over {_LATEST_ROOM:,} claims, paste their latest amounts on Losses. "
            f"Only the first {_PRINTED_CLAIMS} print.",
        )
    latest.canvas.last_printed = book.names["latest_years"].area.row + _PRINTED_CLAIMS - 1


def _restate(book: Book) -> None:
    workings = book.workings
    book.formulas |= {
        "listed_numbers": "=INDEX(claim_numbers,1):INDEX(claim_numbers,listed_rows)",
        "excluded_claims": f'=IF(COUNTIF(exclude_flags,"yes")=0,"",IF({IS_EXCLUDED},listed_numbers&"",""))',
    }
    highest = "INDEX(DEVELOP_LATEST(triangle_cells,,FALSE),0,4)"
    workings.value(
        "lowest_peak",
        "The smallest claim, at its highest",
        f'{{=IF(ISNUMBER(reported_from),0,MIN(IF({highest}>0,{highest},"")))}}',
        MONEY,
        note="A claim stays listed after it falls, and may end far under the reporting threshold.",
        mend="triangle_claims",
    )
    workings.value(
        "unnumbered_row",
        "First exclusion with no claim number",
        f'{{=MIN(IF({IS_EXCLUDED}*(LEN(listed_numbers)=0),ROW(listed_numbers),""))}}',
        COUNT,
    )
    workings.check(
        "Each excluded claim has its number",
        "unnumbered_row=0",
        "type the excluded claim's number as it is on Triangle, so that it is left out there too.",
        mend="claim_numbers",
        row="unnumbered_row",
    )
    last = 'IF(AND([#]=COUNT(period)+1,priced_year>last_year),priced_year,"")'
    observed = f"MIN([#],{YEARS_ROOM})"
    workings.table(
        "The triangle's index",
        Field(None, "Year", YEAR, f"=IF([#]<=COUNT(period),INDEX(period,{observed}),{last})"),
        Field(
            None, "Index", decimals(1), f"=IF([#]<=COUNT(period),1000/INDEX(loss_indices,{observed}),1000)"
        ),
        room=YEARS_ROOM + 1,
        name="claim_index",
        note="The index by year and the loss inflation together.",
    )

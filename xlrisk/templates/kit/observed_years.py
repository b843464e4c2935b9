"""The years that a listing covers and its inflation: the inputs, the table by year, and what is assumed."""

from dataclasses import dataclass

from xlrisk.templates.kit.book import Book
from xlrisk.templates.kit.formulas import Formula
from xlrisk.templates.kit.listing import Restatement, as_text
from xlrisk.templates.kit.rules import ANY_YEAR, NON_NEGATIVE, POSITIVE, YEARLY_CHANGE
from xlrisk.templates.kit.styles import COUNT, MONEY, PERCENT, TEXT, YEAR, decimals, percent
from xlrisk.templates.kit.tables import Field

YEARS_ROOM = 100


@dataclass(frozen=True)
class Basis:
    """What a workbook starts with, beside the listing's own period and inflation. None leaves a cell blank."""

    treaty_year: int | None = None
    reported_from: float | None = None
    if_not_reported: str = "the smallest loss"
    """What stands in for a blank `reported_from`."""
    if_no_inflation: str = "assumes none"


def add_period_inputs(
    book: Book, basis: Basis, heading: str = "The listing", year: str = "Treaty year"
) -> None:
    page, listing = book.inputs, book.listing
    first, last = listing.period or (None, None)
    page.heading(heading)
    page.input(
        "first_year_given",
        "The first year observed",  # Or a layer that is typed as First would be completed to this.
        first,
        YEAR,
        ANY_YEAR.optional,
        note="Blank for the year of the first loss. Type it if the period began with loss-free years.",
    )
    page.input(
        "last_year_given",
        "The last year observed",
        last,
        YEAR,
        ANY_YEAR.optional,
        note="Blank for the year of the last loss. Type an earlier one to leave out unfinished years.",
    )
    page.input(
        "years_given",
        "Years that the listing covers",
        listing.duration,
        decimals(2),
        POSITIVE.optional,
        unit="years",
        note="Only if the losses have no years, or the period is not whole calendar years.",
    )
    page.input(
        "reported_from",
        "Losses are reported from",
        basis.reported_from,
        MONEY,
        NON_NEGATIVE.optional,
        holds="settings",
        note=f"In the money of their own year. Blank for {basis.if_not_reported}.",
    )
    page.input(
        "inflation",
        "Loss inflation",
        None if book.is_blank else listing.inflation,
        percent(2),
        YEARLY_CHANGE.optional,
        unit="a year",
        note=f"It brings each loss to the {year.lower()}. Blank {basis.if_no_inflation}. "
        "0% says that the listing is indexed already.",
    )
    page.input(
        "treaty_year",
        year,
        None if book.is_blank else basis.treaty_year,
        YEAR,
        ANY_YEAR.optional,
        note="The year to be priced. Blank for the one after the last observed.",
    )


def add_observed_years(
    book: Book,
    exposure: str = "1",
    *more: Field,
    restatement: Restatement | None = None,
    is_final: bool = True,
    smallest: str = "smallest_listed",
) -> None:
    """`exposure` is that of the year `[period]`, as a part of the treaty year's. `more` are further columns.

    A template that develops its losses says that they are not final. Losses are taken to be reported from
    `smallest`, unless the user says.
    """
    _period(book, restatement, smallest)
    factor = f"*{restatement.year_factor}" if restatement else ""
    book.workings.table(
        "Years",
        Field("period", "Year", YEAR, '=IF(first_tabled+[#]-1<=last_year,first_tabled+[#]-1,"")'),
        Field("loss_indices", "Loss index", decimals(3), f"=(1+N(inflation))^(priced_year-[period]){factor}"),
        Field("period_weights", "Exposure, of the treaty year's", PERCENT, f"=year_length*{exposure}"),
        Field("listed_counts", "Losses listed", COUNT, by_year(2, "")),
        Field(
            "complete_totals", "Total of those that every year reports", MONEY, by_year(3, "complete_from")
        ),
        Field("level_totals", "The same at full exposure", MONEY, at_full_exposure("complete_totals")),
        *more,
        room=YEARS_ROOM,
        note=f"Indexed losses, in the last {YEARS_ROOM} years at most. Losses without years share one row.",
    )
    _state_assumptions(book, restatement, is_final)


def at_full_exposure(column: str) -> str:
    """A Field's formula. A year without exposure is left to the check that names its missing premium."""
    return f"=IF([period_weights]>0,[{column}]/[period_weights],0)"


def by_year(column: int, threshold: str, amounts: str = "indexed_losses") -> str:
    """A Field's formula for one column of EXPERIENCE_YEARS."""
    return f"{{=INDEX(EXPERIENCE_YEARS({amounts},kept_years,period,{threshold},FALSE),0,{column})}}"


def _period(book: Book, restatement: Restatement | None, smallest: str) -> None:
    workings = book.workings
    workings.heading("The years observed")
    workings.value(
        "undated_row",
        "First row with a loss and no year",
        '{=MIN(IF(ISNUMBER(listed_losses)>ISNUMBER(listed_dates),loss_rows,""))}',
        COUNT,
        note="0 if there is none.",
    )
    workings.value("is_dated", "Every loss has a year", "=AND(undated_row=0,COUNT(given_years)>0)", TEXT)
    workings.value("earliest_year", "Earliest year listed", "{=MIN(listed_years)}", YEAR)
    workings.value("latest_year", "Latest year listed", "{=MAX(listed_years)}", YEAR)
    workings.value(
        "first_year", "First year", "=IF(ISNUMBER(first_year_given),first_year_given,earliest_year)", YEAR
    )
    workings.value(
        "last_year",
        "Last year",
        "=IF(ISNUMBER(last_year_given),last_year_given,IF(is_dated,latest_year,MAX(first_year,1)))",
        YEAR,
    )
    workings.value("calendar_years", "Calendar years", "=last_year-first_year+1", COUNT)
    workings.value(
        "years_observed",
        "Years observed",
        "=IF(ISNUMBER(years_given),years_given,calendar_years)",
        decimals(2),
    )
    workings.value(
        "first_tabled",
        "First year of the table",
        f"=IF(is_dated,MAX(first_year,last_year-{YEARS_ROOM - 1}),last_year)",
        YEAR,
    )
    workings.value(
        "year_length",
        "Years observed for each of its rows",
        "=years_observed/IF(is_dated,calendar_years,1)",
        decimals(2),
    )
    workings.value("priced_year", "Year priced", "=IF(ISNUMBER(treaty_year),treaty_year,last_year+1)", YEAR)
    growth = "(1+N(inflation))"
    most = f"MAX({growth}^(priced_year-first_year),{growth}^(priced_year-last_year))"
    if restatement:
        most = f"IF({restatement.is_indexed},MAX(loss_indices),{most})*{restatement.largest_share}"
    workings.value(
        "complete_from",
        "The indexed listing is complete from",
        f"=IF(ISNUMBER(reported_from),reported_from,{smallest})*{most}",
        MONEY,
        note="Indexing raises the reporting threshold too.",
    )


def _state_assumptions(book: Book, restatement: Restatement | None, is_final: bool) -> None:
    span = 'first_year&IF(last_year>first_year," to "&last_year,"")'
    ending = '", and "&last_year&" is complete."' if is_final else '" that are reported so far."'
    book.assume(
        Formula(f'="The listing contains all losses of "&{span}&{ending}'),
        when="NOT(ISNUMBER(years_given))",
    )
    book.assume(
        Formula('="The listing covers "&ROUND(years_given,2)&IF(years_given=1," year."," years.")'),
        when="ISNUMBER(years_given)",
    )
    outside = 'COUNTIF(given_losses,">0")-listed_count'
    if restatement:
        excluded = f"SUMPRODUCT({restatement.is_excluded}*(listed_losses>0))"
        outside += f"-{excluded}"
        book.assume(
            Formula(f'="Losses marked to exclude are left out: "&{excluded}&"."'), when=f"{excluded}>0"
        )
    book.assume(Formula(f'="Losses of other years are left out: "&({outside})&"."'), when=f"{outside}>0")
    is_level = f"AND(N(inflation)=0,NOT({restatement.is_indexed}))" if restatement else "N(inflation)=0"
    book.assume("There is no inflation.", when=is_level)
    book.assume(
        Formula('="Losses are indexed by "&ROUND(100*inflation,2)&"% a year, to "&priced_year&"."'),
        when="N(inflation)<>0",
    )
    if is_final:
        book.assume("Each loss is at its final value.")
    book.assume(
        Formula(
            f'="The "&COUNTIF(given_losses,common_limit)&" losses of "&{as_text("common_limit")}&" met a policy limit."'
        ),
        when="ISNUMBER(common_limit)",
    )

"""The sheet of a template that takes a listing of losses, and the arrays by which its formulas read it.

`indexed_losses`, `kept_years` and `indexed_limits` have a row for each row in use, which is empty text for a
nil claim or a loss outside the period. They are named formulas, since columns would be as long as the room.
Use them in array formulas. A spreadsheet works each out anew wherever it is used, so they skip the steps that a
listing does not need, and `indexed_limits` is one empty text if no loss has a limit.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from xlrisk.templates.kit.book import Book
from xlrisk.templates.kit.formulas import Formula
from xlrisk.templates.kit.page import Page
from xlrisk.templates.kit.rules import NON_NEGATIVE, POSITIVE
from xlrisk.templates.kit.styles import COUNT, MONEY, TEXT, YEAR
from xlrisk.templates.kit.tables import Field

FEWEST_AT_A_LIMIT = 3
"""Two of the largest losses may be equal by chance or by rounding. More are taken to have met a limit."""

_LEAST_ROOM, _SPARE_ROOM = 20_000, 10_000
_LAST_YEAR, _LAST_DAY = 2200, 2_958_465
"""A number above the first is a date, and a spreadsheet has no date after the second."""


class Restatement(NamedTuple):
    """Expressions for what a template does to its losses, beyond a steady inflation."""

    is_excluded: str
    factors: str
    """Both have a row for each row in use."""
    year_factor: str
    """The part of the factor that all losses of the year `[period]` share."""
    largest_share: str
    """The most that the rest of it can be."""
    is_indexed: str


class StandIn(NamedTuple):
    """Two columns of another sheet that take the place of the years and the losses while a condition holds."""

    when: str
    sheet: str
    years: str
    losses: str


def add_listing(
    book: Book,
    with_limits: bool = False,
    more: Sequence[Field] = (),
    dates: Sequence[int] = (),
    restatement: Restatement | None = None,
    printed: int | None = None,
) -> Page:
    """Adds the sheet Losses after Inputs, with the columns `loss_years`, `losses` and perhaps `policy_limits`."""
    page = add_listing_sheet(book, with_limits, more, dates, printed)
    add_listing_arrays(book, with_limits, restatement)
    return page


def add_listing_sheet(
    book: Book, with_limits: bool, more: Sequence[Field], dates: Sequence[int], printed: int | None
) -> Page:
    listing, page = book.listing, book.sheet("Losses", after=book.inputs)
    page.heading("Listing of losses")
    if listing.losses and not book.is_blank:
        page.text(" ".join(("As first written:", listing.source, *listing.notes)))
    room = max(_LEAST_ROOM, len(listing.losses) + _SPARE_ROOM)
    fields = [
        Field(
            "loss_years",
            "Year or date",
            YEAR,
            values=dates or listing.years or (),
            rule=NON_NEGATIVE.optional,
        ),
        Field("losses", "Loss", MONEY, values=listing.losses, rule=NON_NEGATIVE),
    ]
    note = f"Clear these and paste your own bordereau: up to {room:,} rows, with no total."
    if with_limits:
        limits = listing.policy_limits or ()
        fields.append(Field("policy_limits", "Policy limit", MONEY, values=limits, rule=POSITIVE.optional))
        note += " Policy limits may be left blank."
    if printed:
        note += f" Only the first {printed} rows print."
    page.table("Listing", *fields, *more, room=room, note=note)
    if printed:
        page.canvas.last_printed = book.names["losses"].area.row + printed - 1
    page.canvas.years_or_dates.append(book.names["loss_years"].area)
    return page


def add_listing_arrays(
    book: Book, with_limits: bool, restatement: Restatement | None, stand_in: StandIn | None = None
) -> None:
    """Shared formulas read `given_years` and `given_losses`, which are on the sheet `given_sheet`."""
    book.formulas |= {
        "given_years": f"={_either(stand_in, lambda years, _: years)}",
        "given_losses": f"={_either(stand_in, lambda _, losses: losses)}",
        "given_sheet": f'=IF({stand_in.when},"{stand_in.sheet}","Losses")' if stand_in else '="Losses"',
    }
    _name_arrays(book, with_limits, restatement, stand_in)
    _measure(book, with_limits, restatement, stand_in)
    if with_limits:
        book.workings.value(
            "has_limits", "A loss has a policy limit", "=COUNT(policy_limits,common_limit)>0", TEXT
        )
        over = 'IF(ISNUMBER(listed_limits)*(listed_losses>listed_limits),loss_rows,"")'
        book.workings.value(
            "over_limit_row", "First row with a loss above its limit", f"{{=MIN({over})}}", COUNT
        )
        words = '="Losses!C"&over_limit_row&" is below its loss. Check its unit, or clear it if it capped nothing."'
        book.workings.check("No loss is above its policy limit", "over_limit_row=0", Formula(words))


def _either(stand_in: StandIn | None, of_columns: Callable[[str, str], str]) -> str:
    """The choice is made last, since within an array formula Calc's IF gives values and not cells."""
    own = of_columns("loss_years", "losses")
    return f"IF({stand_in.when},{of_columns(stand_in.years, stand_in.losses)},{own})" if stand_in else own


def _name_arrays(
    book: Book, with_limits: bool, restatement: Restatement | None, stand_in: StandIn | None
) -> None:
    def indexed(amounts: str) -> str:
        factors = f"*{restatement.factors}" if restatement else ""
        return f"{amounts}*(1+N(inflation))^(priced_year-{dated}){factors}"

    def in_use(column: str) -> str:
        return f"INDEX({column},1):INDEX({column},listed_rows)"

    day = f"IF((listed_dates>{_LAST_YEAR})*(listed_dates<{_LAST_DAY}),listed_dates,{_LAST_DAY})"
    year = f"IF(listed_dates>{_LAST_YEAR},YEAR({day}),INT(listed_dates))"
    of_any_row = f'IF(ISNUMBER(listed_dates),{year},"")'
    dated = "IF(is_dated,listed_years,last_year)"
    in_period = "IF(has_other_years,(listed_years>=first_year)*(listed_years<=last_year),1)"
    if restatement:
        in_period += f"*(1-{restatement.is_excluded})"
    book.formulas |= {
        "listed_losses": f"={_either(stand_in, lambda _, losses: in_use(losses))}",
        "loss_rows": f"=ROW({in_use('losses')})",
        "listed_dates": f"={_either(stand_in, lambda years, _: in_use(years))}",
        "listed_years": f"=IF(are_all_years,listed_dates,IF(are_all_dates,YEAR(listed_dates),{of_any_row}))",
        "kept_years": f'=IF(ISNUMBER(listed_losses)*(listed_losses>0)*{in_period},{dated},"")',
        "indexed_losses": f'=IF(ISNUMBER(kept_years),{indexed("listed_losses")},"")',
    }
    if with_limits:
        limit = "IF(ISNUMBER(listed_limits),listed_limits,common_limit)"
        book.formulas |= {
            "listed_limits": f"={in_use('policy_limits')}",
            "indexed_limits": f'=IF(has_limits,IF(ISNUMBER(kept_years)*ISNUMBER({limit}),{indexed(limit)},""),"")',
        }


def _measure(
    book: Book, with_limits: bool, restatement: Restatement | None, stand_in: StandIn | None
) -> None:
    workings = book.workings
    workings.heading("The listing")
    # At least two rows are read, since MIN and MAX pass over text only in an array.
    first = _either(stand_in, lambda _, losses: f"MIN(ROW({losses}))")
    last = _either(stand_in, lambda _, losses: f"MAX(ISNUMBER({losses})*ROW({losses}))")
    workings.value("rows_above", "Rows above the first loss", f"{{={first}-1}}", COUNT)
    workings.value("listed_rows", "Rows in use", f"{{=MAX({last},rows_above+2)-rows_above}}", COUNT)
    for kind, condition in (
        ("year", f"MAX(listed_dates)<={_LAST_YEAR},listed_dates=INT(listed_dates)"),
        ("date", f"MIN(listed_dates)>{_LAST_YEAR},MAX(listed_dates)<{_LAST_DAY}"),
    ):
        formula = f"{{=IF(COUNT(listed_dates)=listed_rows,AND({condition}),FALSE)}}"
        workings.value(f"are_all_{kind}s", f"Every row has a {kind}", formula, TEXT)
    workings.value(
        "has_other_years",
        "Some lie outside the period",
        "=AND(is_dated,OR(earliest_year<first_year,latest_year>last_year))",
        TEXT,
    )
    workings.value("listed_count", "Losses above 0 in the period", "{=COUNT(kept_years)}", COUNT)
    workings.value("largest_listed", "The largest, indexed", "{=MAX(indexed_losses)}", MONEY)
    workings.value(
        "smallest_listed",
        "The smallest, as listed",
        '{=MIN(IF(ISNUMBER(kept_years),listed_losses,""))}',
        MONEY,
    )
    largest, count = "MAX(given_losses)", "COUNTIF(given_losses,MAX(given_losses))"
    if restatement:
        rated = "unexcluded_losses"
        book.formulas[rated] = f"=IF(ISNUMBER(listed_losses)*(1-{restatement.is_excluded}),listed_losses,0)"
        largest, count = f"MAX({rated})", f"SUM(({rated}>0)*({rated}=MAX({rated})))"
    is_capped = f"{count}>={FEWEST_AT_A_LIMIT}" + ",COUNT(policy_limits)=0" * with_limits
    common = f'=IF(AND({is_capped}),{largest},"none")'
    workings.value(
        "common_limit",
        "Limit that the losses show",
        f"{{{common}}}" if restatement else common,
        MONEY,
        note=f"The largest amount, if it is listed {FEWEST_AT_A_LIMIT} times or more.",
    )


def as_text(amount: str) -> str:
    """An expression for money within a sentence, rounded up. TEXT's formats differ from country to country."""
    rounded = f"ROUNDUP({amount},3-INT(LOG10({amount})))"
    return f'IF({amount}<1000,{rounded},IF({amount}<1000000,FIXED({rounded},0),{rounded}/1000000&"m"))'

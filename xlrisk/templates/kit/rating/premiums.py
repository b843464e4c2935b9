"""Past premiums, which measure each year's exposure. They may be left empty."""

from collections.abc import Sequence

from xlrisk.templates.kit import (
    ANY_YEAR,
    MONEY,
    POSITIVE,
    YEAR,
    YEARLY_CHANGE,
    Book,
    Field,
    Formula,
    Page,
    percent,
    within_factor,
)
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.observed_years import YEARS_ROOM
from xlrisk.templates.kit.rating.inputs import if_example


def add_past_premiums(book: Book, page: Page, trend: float, rows: Sequence[tuple[int, float]]) -> None:
    """The trend and the rows are the example's."""
    page.heading("Past premiums")
    page.input(
        "premium_trend",
        "Change in rates and values",
        if_example(book, trend),
        percent(2),
        YEARLY_CHANGE,
        unit="a year",
        note="It brings each premium to the treaty year: 0% if they are on level. Growth beyond it means more losses.",
    )
    has_one = 'SUMPRODUCT(ISNUMBER(period)*(COUNTIFS(past_years,period,past_premiums,">0")=1))=COUNT(period)'
    page.check(
        "Each year observed has one premium",
        f"IF(ISNUMBER(stray_row),OR(stray_row>0,AND(is_dated,{has_one})),TRUE)",
        Formula(
            '=IF(is_dated,"give one premium for each year from "&first_year&" to "&last_year,"give each loss its year")'
            '&", or clear them all."'
        ),
        mend="past_premiums",
    )
    latest = "SUMIF(past_years,MAX(past_years),past_premiums)*(1+premium_trend)^(priced_year-MAX(past_years))"
    page.check(
        "The subject premium follows on from them",
        f"IF(ISNUMBER(priced_year),AND(ISNUMBER(subject_premium),{within_factor(latest, 'subject_premium', 10)}),TRUE)",
        Formula(
            f'="it is needed in the unit of the past premiums on Exposure, which end at "'
            f'&{as_text("SUMIF(past_years,MAX(past_years),past_premiums)")}&"."'
        ),
        mend="subject_premium",
    )
    page.check(
        "They are in one unit",
        within_factor("MAX(past_premiums)", "MEDIAN(past_premiums)", 30),
        "one premium is over 30 times the usual. Give all in one unit.",
        mend="past_premiums",
    )
    book.warn(
        f"NOT({within_factor(latest, 'subject_premium', 1.5)})",
        "The subject premium is far from the latest past premium, and the count of losses is scaled with it.",
    )
    book.warn(
        "MIN(past_premiums)<MEDIAN(past_premiums)/30",
        "One past premium is far below the others. Check its unit.",
    )
    years, premiums = zip(*rows, strict=True)
    page.table(
        "Past premiums",
        Field("past_years", "Year", YEAR, values=years, rule=ANY_YEAR),
        Field("past_premiums", "Subject premium", MONEY, values=premiums, rule=POSITIVE),
        room=YEARS_ROOM,
        name="premium_history",
        note="As they were earned. Left empty, every year has the exposure of the treaty year.",
    )

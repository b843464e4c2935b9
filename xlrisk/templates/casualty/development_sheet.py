"""The Development sheet: the patterns, each layer's factor, and the claims of each year."""

from xlrisk.templates.casualty.aggregates import add_reserve
from xlrisk.templates.casualty.growth import show_growth
from xlrisk.templates.kit import (
    COUNT,
    PERCENT,
    YEAR,
    Book,
    Chart,
    Field,
    Page,
    Series,
    decimals,
    percent,
    repeat_last,
)
from xlrisk.templates.kit.observed_years import YEARS_ROOM

_YEARS_PRINTED = 25


def add_development_sheet(book: Book, page: Page) -> None:
    page.canvas.is_one_page = True
    page.heading("Late claims (IBNYR)")
    page.value(
        "development_factor",
        "Factor on their number, for all years together",
        "=IF(fit_used,SUM(period_exposures)/SUM(period_weights),1)",
        decimals(3),
        note="Each year counts for its exposure times its share reported, as in the Cape Cod method.",
    )
    page.charts(
        Chart(
            "Patterns",
            "Year of development",
            "Share",
            [
                Series("Reported", "drawn_ages", "drawn_shares"),
                Series("Paid", "drawn_ages", "drawn_payments", "dashes"),
            ],
        ),
        Chart(
            "Large claims",
            "Year",
            "Claims",
            [
                Series("At ultimate", "drawn_years", "drawn_ultimates", "spot"),
                Series("Reported", "drawn_years", "drawn_reported", "points"),
            ],
        ),
    )
    show_growth(page)
    add_reserve(book, page)
    page.heading("Year by year")
    with book.part("fit"):
        _years(book, page)
    _points(book.workings)


def _years(book: Book, page: Page) -> None:
    listed = book.listing.period or book.listing.years or (0,)
    printed = min(max(max(listed) - min(listed) + 1, _YEARS_PRINTED), YEARS_ROOM)
    to_come = "SUM(period_counts)/volume*([year_exposures]-INDEX(period_weights,[#]))"
    page.table(
        "Development",
        Field(None, "Year", YEAR, '=IF(AND([#]=1,NOT(is_dated)),"All years",INDEX(period,[#]))'),
        Field("year_exposures", "Exposure, of the treaty year's", PERCENT, "=INDEX(period_exposures,[#])"),
        Field("year_shares", "Share reported", PERCENT, "=INDEX(period_shares,[#])"),
        Field("reported_counts", "Claims reported", COUNT, "=INDEX(period_counts,[#])"),
        Field("late_counts", "Still to come", decimals(1), f"={to_come}"),
        Field("ultimate_counts", "At ultimate", decimals(1), "=[reported_counts]+[late_counts]"),
        Field(None, "At the treaty year's exposure", decimals(1), "=[ultimate_counts]/[year_exposures]"),
        room=YEARS_ROOM,
        note="Indexed claims above the threshold. A last column that rises or falls points to a trend. "
        f"The first {printed} years print.",
    )
    page.canvas.last_printed = book.names["year_shares"].area.row + printed - 1


def _points(workings: Page) -> None:
    def listed(column: str, otherwise: str) -> str:
        return f"=IF(fit_used,{repeat_last(column)[1:]},{otherwise})"

    expected = "profile_count*SEV_TAIL(MIN(layer_attachments),profile_sizes)"
    ages = "=MIN([#],MAX(2,COUNT(reported_ages),COUNT(paid_years)))"
    workings.heading("Points of the charts of development")
    workings.value(
        "exposed_count", "Claims a year in the programme, by exposure", f"=IF(profile_used,{expected},0)"
    )
    workings.table(
        "Points by year",
        Field("drawn_years", "Year", YEAR, listed("period", "1")),
        Field("drawn_reported", "Reported", decimals(0), listed("reported_counts", "0")),
        Field("drawn_ultimates", "At ultimate", decimals(0), listed("ultimate_counts", "exposed_count")),
        Field("drawn_ages", "Year of development", COUNT, ages),
        Field("drawn_shares", "Share reported", percent(0), listed("reported_shares", "1")),
        Field("drawn_payments", "Share paid", percent(0), repeat_last("paid_totals")),
        rows=YEARS_ROOM,
        note="The last year fills the spare rows, which a chart would draw as zeros.",
    )

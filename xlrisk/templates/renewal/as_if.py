"""The As if sheet: what the programme would have paid in past years. With no listing, its charts are by layer."""

from xlrisk.templates.kit import (
    COUNT,
    MONEY,
    PERCENT,
    TEXT,
    YEAR,
    Book,
    Chart,
    Field,
    Formula,
    Page,
    Series,
    Style,
    decimals,
    repeat_last,
)
from xlrisk.templates.kit.area import Area
from xlrisk.templates.kit.observed_years import YEARS_ROOM
from xlrisk.templates.kit.styles import SHORT_AXIS
from xlrisk.templates.renewal.experience import experience_call

_FURTHEST_SCALED = 1.5
"""EXPERIENCE_AS_IF applies aggregate terms only to years that are within this factor of the treaty year's size."""
_YEARS_ON_A_PAGE = 30
_YEAR_OR_AMOUNT = Style("0", ".0f", axis_format=SHORT_AXIS)


def add_as_if(book: Book, page: Page) -> None:
    page.heading("The quoted programme in past years")
    page.text(
        Formula(
            '=IF(fit_used,"Each year is at the treaty year\'s prices and exposure.","No listing is rated, so there are '
            'no past years. The charts show what is expected of each layer, by its attachment.")'
        )
    )

    def chart(title: str, y_title: str, spots: str, line: str) -> Chart:
        series = [Series("", "drawn_years", spots, "spot"), Series("", "drawn_ends", line, "dashes")]
        return Chart(title, "", y_title, series)

    page.charts(
        chart("Recoveries", "For the share", "drawn_recoveries", "drawn_expected"),
        chart("Large losses", "Number a year", "drawn_counts", "drawn_mean"),
    )
    with book.part("fit"):
        _years(book, page)
    _points(book.workings)


def _years(book: Book, page: Page) -> None:
    listed = book.listing.period or book.listing.years or (0,)
    printed = min(max(max(listed) - min(listed) + 1, _YEARS_ON_A_PAGE), YEARS_ROOM)
    as_if = experience_call("EXPERIENCE_AS_IF", "IF(are_years_alike,layer_terms,layer_placed)")
    page.table(
        "As if",
        Field(None, "Year", YEAR, '=IF(AND([#]=1,NOT(is_dated)),"Average year",INDEX(period,[#]))'),
        Field(None, "Exposure, of the treaty year's", PERCENT, "=INDEX(period_weights,[#])"),
        Field(None, "Losses above the threshold", COUNT, "=INDEX(period_counts,[#])"),
        Field("as_if_recoveries", "Recoveries", MONEY, f"{{=INDEX({as_if},0,3)}}"),
        room=YEARS_ROOM,
        note=Formula(
            '="Recoveries are for the share, "&IF(IFERROR(are_years_alike,TRUE),"after all terms.","before aggregate '
            'terms: the years differ too much in size from the treaty year.")'
            f'&IF(COUNT(period)>{printed}," Only the first {printed} years print.","")'
        ),
    )
    top = book.names["as_if_recoveries"].area.row
    page.canvas.last_printed = top + printed - 1
    page.canvas.blank_when.append((Area(page.canvas.name, top - 1, 0, 1, 4), "NOT(fit_used)"))
    book.workings.heading("Past years")
    book.workings.value(
        "are_years_alike",
        "Aggregate terms apply to past years",
        f"=AND(is_dated,ABS(LN(AVERAGE(period_weights)))<LN({_FURTHEST_SCALED}))",
        TEXT,
    )


def _points(workings: Page) -> None:
    def column(name: str, style: Style, listed: tuple[str, str], judged: tuple[str, str]) -> Field:
        """Each pair is a header and an expression."""
        header = Formula(f'=IF(fit_used,"{listed[0]}","{judged[0]}")')
        return Field(name, header, style, f"=IF(fit_used,{listed[1].removeprefix('=')},{judged[1]})")

    def by_layer(figures: str) -> str:
        return f"INDEX({figures},[drawn_rows])"

    lowest_first = "MATCH(SMALL(layer_attachments,MIN([#],COUNT(layer_attachments))),layer_attachments,0)"
    attachment = "Attachment", by_layer("layer_attachments")
    workings.heading("Points of the charts of past years")
    workings.table(
        "Points by year",
        Field("drawn_rows", "Layer, without a listing", COUNT, f"=IF(fit_used,0,{lowest_first})"),
        column("drawn_years", _YEAR_OR_AMOUNT, ("Year", repeat_last("period")), attachment),
        column(
            "drawn_recoveries",
            MONEY,
            ("As if", repeat_last("as_if_recoveries")),
            ("Expected", by_layer("expected_recoveries")),
        ),
        column(
            "drawn_ends",
            _YEAR_OR_AMOUNT,
            ("Ends of the line", "IF([#]=1,first_tabled-1,last_year+1)"),
            attachment,
        ),
        column(
            "drawn_expected",
            MONEY,
            ("Expected", "total_expected_loss"),
            ("Technical premium", by_layer("premiums")),
        ),
        column(
            "drawn_counts",
            decimals(1),
            ("Above the threshold", repeat_last("period_rates")),
            ("Above the attachment", "INDEX(layer_prices,[drawn_rows],2)"),
        ),
        column(
            "drawn_mean",
            decimals(1),
            ("Expected", "yearly_count"),
            (
                "As total losses to the layer",
                f"IFERROR({by_layer('selected_losses')}/{by_layer('layer_limits')},0)",
            ),
        ),
        rows=YEARS_ROOM,
        note="The last point fills the spare rows, which a chart would draw as zeros.",
    )

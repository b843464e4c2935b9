"""The years observed, their losses at the treaty year's level, and what the programme would have paid."""

from xlrisk.templates.kit import (
    COUNT,
    MONEY,
    PERCENT,
    YEAR,
    Chart,
    Field,
    Page,
    Series,
    decimals,
    number,
    repeat_last,
)

YEARS_ROOM = 40
TREND_TO_WARN_OF = 3
YEAR_RULE = number(at_least=1900, at_most=2200, whole=True)

# Only the rows in use: the listing has room for 20,000.
_LOSSES, _YEARS = (f"INDEX({name},1):INDEX({name},listed_rows)" for name in ("losses", "loss_years"))
_ALL_INDEXED = f"EXPERIENCE_INDEX({_LOSSES},{_YEARS},treaty_year,inflation)"
_OF_THE_PERIOD = f'IF(({_YEARS}>=first_year)*({_YEARS}<=last_year),{_LOSSES},"")'
INDEXED_LOSSES = f"EXPERIENCE_INDEX({_OF_THE_PERIOD},{_YEARS},treaty_year,inflation)"
"""Those of the period, for a fit, which knows no years. A column of them would have to be as long as the room."""


def add_experience(workings: Page) -> None:
    workings.heading("The years observed")
    last_row = "{=MAX(ISNUMBER(losses)*ROW(losses),MIN(ROW(losses)))-MIN(ROW(losses))+1}"
    workings.value("listed_rows", "Rows of the listing in use", last_row, COUNT)
    workings.value(
        "first_year", "First year", "=IF(ISNUMBER(first_year_given),first_year_given,MIN(loss_years))", YEAR
    )
    workings.value(
        "last_year", "Last year", "=IF(ISNUMBER(last_year_given),last_year_given,MAX(loss_years))", YEAR
    )
    workings.value(
        "volume",
        "Years at the treaty year's exposure",
        "=SUM(period_weights)",
        decimals(2),
        note="The weight of the experience.",
    )
    correlation = "CORREL(period,period_rates)"
    workings.value(
        "count_trend",
        "Trend in the count, in standard errors",
        f"=IFERROR({correlation}*SQRT((COUNT(period)-2)/MAX(1-{correlation}^2,0.000001)),0)",
        decimals(1),
        note=f"Beyond {TREND_TO_WARN_OF} either way, with five years or more, Quote warns of it.",
    )
    premium = "SUMIF(past_years,[period],past_premiums)"
    by_year = f"EXPERIENCE_YEARS({_ALL_INDEXED},{_YEARS},period,threshold,FALSE)"
    workings.table(
        "Years",
        Field("period", "Year", YEAR, '=IF(first_year+[#]-1<=last_year,first_year+[#]-1,"")'),
        Field(None, "Loss index", decimals(3), "=(1+inflation)^(treaty_year-[period])"),
        Field(
            "period_weights",
            "Exposure, of the treaty year's",
            PERCENT,
            f"=IF(COUNT(past_premiums)=0,1,{premium}*(1+premium_trend)^(treaty_year-[period])/subject_premium)",
        ),
        Field("period_counts", "Losses above the threshold", COUNT, f"{{=INDEX({by_year},0,2)}}"),
        Field("period_rates", "The same at full exposure", decimals(1), "=[period_counts]/[period_weights]"),
        room=YEARS_ROOM,
        note="A year's exposure is its on-level premium over the subject premium, or 100% without past premiums.",
    )


def experience_call(function: str, programme: str) -> str:
    return f"{function}({_ALL_INDEXED},{_YEARS},{programme},period,period_weights,1,complete_from,FALSE)"


def add_as_if(page: Page, workings: Page) -> None:
    page.heading("The quoted programme in past years")
    recoveries = [
        Series("As if", "drawn_years", "drawn_recoveries", "spot"),
        Series("Expected", "drawn_ends", "drawn_expected", "dashes"),
    ]
    counts = [
        Series("Observed", "drawn_years", "drawn_counts", "spot"),
        Series("Expected", "drawn_ends", "drawn_mean", "dashes"),
    ]
    page.charts(
        Chart("Recoveries", "Year", "Recoveries", recoveries),
        Chart("Losses above the threshold, at today's exposure", "Year", "Losses a year", counts),
    )
    as_if = experience_call("EXPERIENCE_AS_IF", "layer_terms")
    page.table(
        "As if",
        Field(None, "Year", YEAR, "=INDEX(period,[#])"),
        Field(None, "Exposure, of the treaty year's", PERCENT, "=INDEX(period_weights,[#])"),
        Field(None, "Losses above the threshold", COUNT, "=INDEX(period_counts,[#])"),
        Field("as_if_recoveries", "Recoveries", MONEY, f"{{=INDEX({as_if},0,3)}}"),
        room=YEARS_ROOM,
        note="What each year would recover at the treaty year's prices and exposure, after all terms and shares.",
    )
    workings.heading("Points of the charts of past years")
    workings.table(
        "Points by year",
        Field("drawn_years", "Year", YEAR, repeat_last("period")),
        Field("drawn_recoveries", "Recoveries", MONEY, repeat_last("as_if_recoveries")),
        Field("drawn_ends", "Ends of the line", YEAR, "=IF([#]=1,first_year-1,last_year+1)"),
        Field("drawn_expected", "Expected recoveries", MONEY, "=total_expected_loss"),
        Field("drawn_counts", "Losses", decimals(1), repeat_last("period_rates")),
        Field("drawn_mean", "Expected losses", decimals(1), "=yearly_count"),
        rows=YEARS_ROOM,
        note="The last year fills the spare rows, which a chart would draw as zeros.",
    )

"""The distribution of the year's total, and a stop loss on it."""

from xlrisk.templates.kit import (
    COUNT,
    MONEY,
    PERCENT,
    POSITIVE,
    PROBABILITY,
    Book,
    Chart,
    Field,
    Series,
    decimals,
    percent,
    round_amount,
)
from xlrisk.templates.quickstart.example import yearly_moments

_CURVE_STEPS = 40
_SPANS_A_STEP = 100


def add_year(book: Book) -> None:
    inputs, results, workings = book.inputs, book.results, book.workings
    inputs.heading("The year")
    inputs.text(
        "The terms on this sheet are examples, scaled to the listing as first written. Type your own."
    )
    inputs.input(
        "years_given",
        "Years that the listing covers",
        None if book.listing.years else 1,
        decimals(2),
        POSITIVE.optional,
        unit="years",
        note="Leave it blank to count from the first year on the Losses sheet to the last.",
        also=(
            "OR(ISNUMBER(years_given),COUNTA(loss_years)>=COUNTA(losses))",
            "it is needed, since not every loss has a year. If the last row on Losses is a total, delete it.",
        ),
    )
    inputs.input("confidence", "Confidence", 0.995, PERCENT, PROBABILITY, note="99.5% is one year in 200.")

    workings.heading("Moments of the listing")
    workings.value("loss_count", "Losses listed", "=COUNT(losses)", COUNT)
    workings.value(
        "yearly_count",
        "Losses a year",
        "=loss_count/years_covered",
        decimals(2),
        note="The mean of the Poisson count.",
    )
    workings.value(
        "total_skewness",
        "Skewness of the year's total",
        "=yearly_count*SEV_LEV(MAX(losses),losses,3)/total_sd^3",
    )

    results.heading("The year's total")
    results.value(
        "years_covered",
        "Years of experience",
        "=IF(ISNUMBER(years_given),years_given,MAX(loss_years)-MIN(loss_years)+1)",
        decimals(2),
        unit="years",
        headline=True,
    )
    results.value("total_mean", "Expected total", "=SUM(losses)/years_covered", MONEY, headline=True)
    results.value("total_sd", "Standard deviation", "=SQRT(SUMSQ(losses)/years_covered)", MONEY)
    results.value(
        "total_var",
        "Value at risk",
        "=AGG_QUANTILE(confidence,yearly_count,losses)",
        MONEY,
        headline=True,
        note="AGG_QUANTILE: the total that is not exceeded, with the confidence on Inputs.",
    )
    results.value(
        "total_tvar",
        "Tail value at risk",
        "=AGG_TVAR(confidence,yearly_count,losses)",
        MONEY,
        headline=True,
        note="AGG_TVAR: the mean total of the years beyond it.",
    )
    _curves(book)


def _curves(book: Book) -> None:
    workings = book.workings
    workings.heading("The distribution of the year's total")
    workings.value(
        "curve_top", "Total of one year in 1,000", "=AGG_QUANTILE(0.999,yearly_count,losses)", MONEY
    )
    step = f"curve_top/{_CURVE_STEPS}"
    workings.value("curve_step", "Step of the table", f"=ROUNDUP({step},1-INT(LOG10({step})))", MONEY)
    workings.value("curve_span", "Span of the recursion", f"=curve_step/{_SPANS_A_STEP}", MONEY)
    recursion = f"PANJER(yearly_count,losses,curve_span,{_CURVE_STEPS * _SPANS_A_STEP + 1},FALSE)"
    workings.table(
        "Distribution",
        Field("curve_total", "Total for the year", MONEY, "=([#]-1)*curve_step"),
        Field(
            "curve_chance", "Chance of more, FFT", percent(2), "{=1-AGG_CDF(curve_total,yearly_count,losses)}"
        ),
        Field(
            "curve_panjer",
            "Chance of more, Panjer",
            percent(2),
            f"{{=1-VLOOKUP(curve_total+curve_span/2,{recursion},3)}}",
        ),
        Field("curve_exact", "Stop loss, FFT", MONEY, "{=AGG_STOPLOSS(curve_total,yearly_count,losses)}"),
        Field(
            "curve_np",
            "Stop loss, normal power",
            MONEY,
            "{=STOPLOSS_NP(curve_total,total_mean,total_sd,total_skewness)}",
        ),
        rows=_CURVE_STEPS + 1,
        note="The AGG_ functions choose their own grid. PANJER works on the span above.",
    )
    chances = [
        Series("FFT", "curve_total", "curve_chance"),
        Series("Panjer", "curve_total", "curve_panjer", "points"),
    ]
    premiums = [
        Series("FFT", "curve_total", "curve_exact"),
        Series("Normal power", "curve_total", "curve_np", "points"),
    ]
    book.results.charts(
        Chart("Chance of a worse year", "Total for the year", "Chance of more", chances, y_range=(0, 1)),
        Chart("Stop loss premium", "Priority", "Net premium", premiums),
    )


def add_stop_loss(book: Book) -> None:
    results = book.results
    book.inputs.heading("Stop loss")
    book.inputs.input(
        "priority",
        "Priority",
        round_amount(sum(yearly_moments(book.listing))),
        MONEY,
        POSITIVE,
        note="The cover pays what the year's total exceeds this by.",
    )
    results.heading("Stop loss")
    results.value(
        "stoploss_exact",
        "Stop loss premium",
        "=AGG_STOPLOSS(priority,yearly_count,losses)",
        MONEY,
        headline=True,
        note="AGG_STOPLOSS: the net premium, by the fast Fourier transform (FFT).",
    )
    spans = _CURVE_STEPS * _SPANS_A_STEP
    results.value(
        "stoploss_panjer",
        "The same by Panjer's recursion",
        f"=INDEX(PANJER(yearly_count,losses,priority/{spans},{spans + 1},FALSE),{spans + 1},4)",
        MONEY,
        headline=True,
        note=f"PANJER, with {spans:,} spans up to the priority.",
    )
    results.value(
        "stoploss_normal_power",
        "The same by normal power",
        "=STOPLOSS_NP(priority,total_mean,total_sd,total_skewness)",
        MONEY,
        headline=True,
        note="STOPLOSS_NP: an approximation from three moments, rough if the skewness is above 1.",
    )
    book.workings.heading("Agreement of the methods")
    book.workings.check(
        "Panjer agrees with the FFT",
        f"ABS(stoploss_panjer-stoploss_exact)<=priority/{spans}*SQRT(yearly_count)/4",
        "the stop loss premiums differ by more than the span explains.",
        note="Moving each loss to the grid adds at most span × √(losses a year) / 4 to the premium.",
    )

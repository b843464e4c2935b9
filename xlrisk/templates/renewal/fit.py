"""The Fit sheet: the count and sizes of the losses above the threshold, and the plots to judge them by."""

from dataclasses import replace

from xlrisk.templates.kit import (
    COUNT,
    HELD_TEXT,
    MIXED,
    MONEY,
    TEXT,
    Chart,
    Field,
    Page,
    Series,
    decimals,
    percent,
    pick,
    repeat_last,
)
from xlrisk.templates.renewal.experience import INDEXED_LOSSES

FAMILIES = ("Pareto", "GPD", "Lognormal", "Weibull", "Exponential")

_POINTS = 45
_TRIED_THRESHOLDS = 20
_FEWEST_FOR_HILL = 5
_FIRST_PARAMETER_ROW, _REPORT_ROWS = 16, 19
_COUNT_REPORT_ROWS = {"mean": 5, "standard error of mean": 6, "variance ratio": 7}


def frequency_of(mean: str) -> str:
    """The formula for the fitted count, moved to another mean."""
    return f"FREQ_NEGBIN({mean},variance_ratio)"


def add_fit(page: Page, workings: Page) -> None:
    _count(page)
    _sizes(page, workings)
    _plots(page, workings)


def _count(page: Page) -> None:
    def reported(label: str) -> str:
        report = "FIT_FREQUENCY_REPORT(period_counts,count_choice,period_weights,1)"
        return f"{{=INDEX({report},{_COUNT_REPORT_ROWS[label]},2)}}"

    page.heading("Number of losses")
    page.value(
        "complete_from",
        "The indexed listing is complete from",
        "=IF(ISNUMBER(reported_from),reported_from,MIN(losses))"
        "*MAX((1+inflation)^(treaty_year-first_year),(1+inflation)^(treaty_year-last_year))",
        MONEY,
        note="Indexing raises the reporting threshold too. The model's threshold may not be lower.",
    )
    page.value("modelled_losses", "Losses above the threshold", "=SUM(period_counts)", COUNT)
    page.value("yearly_count", "Expected in the treaty year", reported("mean"), decimals(2))
    page.value(None, "Its standard error", reported("standard error of mean"), decimals(2))
    page.value(
        "variance_ratio",
        "Variance over mean",
        reported("variance ratio"),
        decimals(2),
        note="1 is a Poisson count. Above 1 it is negative binomial, and bad years are more likely.",
    )


def _sizes(page: Page, workings: Page) -> None:
    workings.heading("The fitted sizes")
    workings.table(
        "Ranking",
        Field("ranked_families", "Family", TEXT),
        Field("ranked_sizes", "Severity", HELD_TEXT),
        Field(None, "AIC", decimals(1)),
        Field("ranked_gaps", "AIC above the best", decimals(1)),
        Field(None, "BIC", decimals(1)),
        Field("ranked_distances", "Kolmogorov-Smirnov", decimals(3)),
        Field("ranked_status", "Status", TEXT, width=36),
        formula=f'=FIT_RANK({INDEXED_LOSSES},"{", ".join(FAMILIES)}",threshold,,,FALSE)',
        rows=len(FAMILIES),
    )
    workings.table(
        "Fit",
        Field(None, "The family in use", TEXT),
        Field(None, "Value", replace(MIXED, is_text=True), width=24),
        formula=f"=FIT_REPORT({INDEXED_LOSSES},size_family,threshold)",
        room=_REPORT_ROWS,
        name="size_report",
    )
    workings.value("fitted_sizes", "Severity", pick("size_report", "severity"), HELD_TEXT)
    workings.value("sizes", "Severity, capped", "=SEV_LAYER(fitted_sizes,largest_loss)", HELD_TEXT)
    workings.value("fitted_count", "Losses fitted", pick("size_report", "losses used"), COUNT)
    workings.check(
        "Count and sizes rest on the same losses",
        "fitted_count=modelled_losses",
        "the losses counted by year are not those that were fitted.",
    )
    workings.value(
        "top_row", "Row of the top layer", "=MATCH(MAX(layer_attachments),layer_attachments,0)", COUNT
    )

    page.heading("Size of the losses")
    page.value(
        "size_family", "Family in use", '=IF(size_choice="best",INDEX(ranked_families,1),size_choice)', TEXT
    )
    row = f"{_FIRST_PARAMETER_ROW - 2}+2*[#]"
    page.table(
        "Parameters",
        Field(None, "Parameter", TEXT, f"=INDEX(size_report,{row},1)"),
        Field("parameters", "Estimate", MIXED, f"=INDEX(size_report,{row},2)"),
        Field(None, "Standard error", MIXED, f"=INDEX(size_report,{row}+1,2)"),
        room=(_REPORT_ROWS - _FIRST_PARAMETER_ROW + 1) // 2,
    )
    capped = "SEV_LAYER(INDEX(ranked_sizes,[#]),largest_loss)"
    top = f"SEV_LAYER_MOMENT(INDEX(layer_limits,top_row),INDEX(layer_attachments,top_row),{capped})"
    page.table(
        "Families",
        Field(None, "Family", TEXT, "=INDEX(ranked_families,[#])"),
        Field("family_gaps", "AIC above the best", decimals(1), "=INDEX(ranked_gaps,[#])"),
        Field(None, "Largest gap to the listing", percent(1), "=INDEX(ranked_distances,[#])"),
        Field(
            None, "Loss to the top layer", MONEY, f'=IF(ISNUMBER([family_gaps]),yearly_count*{top},"no fit")'
        ),
        rows=len(FAMILIES),
        note="A family within 2 of the best AIC fits about as well. The last column shows how much the choice "
        "matters. Workings says why a family has no fit.",
    )


def _plots(page: Page, workings: Page) -> None:
    workings.heading("Observed against fitted")
    observed, tail, fitted_tail, fitted = (
        f"compared_{part}" for part in ("losses", "tails", "chances", "amounts")
    )
    workings.table(
        "Observed against fitted",
        Field(observed, "Indexed loss", MONEY),
        Field(tail, "Observed tail", percent(2)),
        Field(fitted_tail, "Fitted tail", percent(2)),
        Field(fitted, "Fitted loss", MONEY),
        formula=f"=FIT_COMPARE({INDEXED_LOSSES},fitted_sizes,threshold,,{_POINTS},FALSE)",
        room=_POINTS,
        note="Each of the largest losses has a row, and smaller ones are thinned out.",
    )
    workings.heading("Points of the charts of the fit")
    workings.table(
        "Points of the fit",
        Field("drawn_losses", "Indexed loss", MONEY, repeat_last(observed)),
        Field("drawn_multiples", "Multiple of the threshold", decimals(2), "=[drawn_losses]/threshold"),
        Field("drawn_tails", "Observed tail", percent(2), repeat_last(tail)),
        Field("drawn_chances", "Fitted tail", percent(2), f"=MAX({repeat_last(fitted_tail)[1:]},0.0001)"),
        Field("drawn_amounts", "Fitted loss", MONEY, f"=MIN({repeat_last(fitted)[1:]},largest_loss)"),
        Field("drawn_periods", "Years between such losses", decimals(2), "=1/(yearly_count*[drawn_tails])"),
        rows=_POINTS,
        note="The last loss fills any spare rows. A fitted tail is drawn at 0.01% or more, for the log scale.",
    )
    _other_thresholds(workings)
    page.heading("Does it fit?")
    page.text(
        "The points should follow the line. Points above it on the right mean that the fit is too light."
    )
    tails = [
        Series("Fitted", "drawn_multiples", "drawn_chances"),
        Series("Observed", "drawn_multiples", "drawn_tails", "points"),
    ]
    pairs = [
        Series("A perfect fit", "drawn_amounts", "drawn_amounts"),
        Series("Observed", "drawn_amounts", "drawn_losses", "points"),
    ]
    page.charts(
        Chart(
            "The tail",
            "Loss, as a multiple of the threshold",
            "Share of larger losses",
            tails,
            log_x=True,
            log_y=True,
        ),
        Chart("Observed against fitted (QQ)", "Fitted loss", "Indexed loss", pairs),
    )
    page.heading("Is the threshold right?")
    page.text(
        "Above a good threshold, alpha is level for a Pareto, and the mean excess is straight for a GPD."
    )
    alphas = [
        Series("Hill's estimate", "tried", "tried_alphas"),
        Series("In use", "threshold", "threshold_alpha", "spot"),
    ]
    excesses = [
        Series("Observed", "tried", "tried_excesses"),
        Series("In use", "threshold", "threshold_excess", "spot"),
    ]
    page.charts(
        Chart("Pareto alpha by threshold", "Threshold", "Alpha", alphas),
        Chart("Mean excess by threshold", "Threshold", "Mean excess", excesses),
    )


def _other_thresholds(workings: Page) -> None:
    workings.heading("Other thresholds")
    workings.value("tried_from", "Lowest tried", "=MAX(complete_from,threshold/2)", MONEY)
    workings.value(
        "tried_to",
        "Highest tried",
        f"=MAX(threshold,IFERROR(LARGE(compared_losses,{_FEWEST_FOR_HILL + 1}),0))",
        MONEY,
        note=f"At least {_FEWEST_FOR_HILL} losses lie above it.",
    )
    tried = f"=tried_from*(tried_to/tried_from)^(([#]-1)/{_TRIED_THRESHOLDS})"

    def column(amounts: str, number: int) -> str:
        return f"{{=INDEX(FIT_TAIL({INDEXED_LOSSES},{amounts},,,,FALSE),0,{number})}}"

    workings.value("threshold_alpha", "Alpha above the threshold", column("threshold", 6), decimals(2))
    workings.value("threshold_excess", "Mean excess over it", column("threshold", 3), MONEY)
    workings.table(
        "Other thresholds",
        Field("tried", "Threshold", MONEY, tried),
        Field("tried_alphas", "Alpha", decimals(2), column("tried", 6)),
        Field("tried_excesses", "Mean excess", MONEY, column("tried", 3)),
        rows=_TRIED_THRESHOLDS,
    )

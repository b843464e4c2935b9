"""The Fit sheet: the count and sizes of the losses above the threshold, and the plots to judge them by."""

from xlrisk.templates.kit import (
    COUNT,
    MONEY,
    Chart,
    Field,
    Page,
    Series,
    decimals,
    percent,
    repeat_last,
)
from xlrisk.templates.kit.rating.model import WEIGHTED, fit_range, mean_count, variance_ratio

_POINTS = 45
_TRIED_THRESHOLDS = 20
_FEWEST_FOR_HILL = 5
_FIRST_WEIGHT = 10
"""The column of FIT_MODEL_RANGE."""


def add_fit(page: Page, workings: Page) -> None:
    _count(page)
    _families(page)
    _plots(page, workings)


def _count(page: Page) -> None:
    page.heading("Number of losses")
    page.value(
        None,
        "The indexed listing is complete from",
        "=complete_from",
        MONEY,
        note="Indexing raises the reporting threshold too. No threshold or attachment may be lower.",
    )
    page.value(
        None,
        "Threshold in use",
        "=model_threshold",
        MONEY,
        note="Unless typed, it leaves the largest 50 losses or more, so that the small ones don't shape the tail.",
    )
    page.value("modelled_losses", "Losses above the threshold", "=SUM(period_counts)", COUNT)
    page.value(
        "yearly_count",
        "Expected in the treaty year",
        f"={mean_count('tail_model')}",
        decimals(2),
        note="It counts half a loss more than were seen, for the doubt in so few.",
    )
    page.value(
        "variance_ratio",
        "Variance over mean",
        f"={variance_ratio('tail_model')}",
        decimals(2),
        note="1 is a Poisson count. Years that vary more, and the doubt in the mean, both raise it.",
    )


def _families(page: Page) -> None:
    # The weights are the same for any layer.
    weights = fit_range("model_threshold", "model_threshold*{1,1}")
    page.heading("Size of the losses")
    for place, family in enumerate(WEIGHTED):
        weight = f"INDEX({weights},1,{_FIRST_WEIGHT + place})"
        page.value(
            f"{family.lower()}_weight",
            f"Weight of the {family}",
            f'{{=IF(size_choice="weighted",{weight},IF(size_choice="{family}",1,0))}}',
            percent(0),
        )
    page.text("The weights move smoothly with the losses. Quote shows each layer under each family alone.")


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
        formula=f"=FIT_COMPARE(indexed_losses,fitted_sizes,model_threshold,indexed_limits,{_POINTS},FALSE)",
        room=_POINTS,
        note="Each of the largest losses has a row, and smaller ones are thinned out.",
    )
    workings.heading("Points of the charts of the fit")
    workings.table(
        "Points of the fit",
        Field("drawn_losses", "Indexed loss", MONEY, repeat_last(observed)),
        Field("drawn_multiples", "Multiple of the threshold", decimals(2), "=[drawn_losses]/model_threshold"),
        Field("drawn_tails", "Observed tail", percent(2), repeat_last(tail)),
        Field("drawn_chances", "Fitted tail", percent(2), f"=MAX({repeat_last(fitted_tail)[1:]},0.0001)"),
        Field("drawn_amounts", "Fitted loss", MONEY, f"=MIN({repeat_last(fitted)[1:]},loss_cap)"),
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
    periods = [
        Series("Fitted", "drawn_periods", "drawn_amounts"),
        Series("Observed", "drawn_periods", "drawn_losses", "points"),
    ]
    page.charts(
        Chart(
            "Size of loss by return period", "Years between such losses", "Indexed loss", periods, log_x=True
        )
    )
    page.heading("Is the threshold right?")
    page.text(
        "Above a good threshold, alpha is level for a Pareto, and the mean excess is straight for a GPD."
    )
    alphas = [
        Series("Hill's estimate", "tried", "tried_alphas"),
        Series("In use", "model_threshold", "threshold_alpha", "spot"),
    ]
    excesses = [
        Series("Observed", "tried", "tried_excesses"),
        Series("In use", "model_threshold", "threshold_excess", "spot"),
    ]
    page.charts(
        Chart("Pareto alpha by threshold", "Threshold", "Alpha", alphas),
        Chart("Mean excess by threshold", "Threshold", "Mean excess", excesses),
    )


def _other_thresholds(workings: Page) -> None:
    workings.heading("Other thresholds")
    workings.value("tried_from", "Lowest tried", "=MAX(complete_from,model_threshold/2)", MONEY)
    workings.value(
        "tried_to",
        "Highest tried",
        f"=MAX(model_threshold,IFERROR(LARGE(compared_losses,{_FEWEST_FOR_HILL + 1}),0))",
        MONEY,
        note=f"At least {_FEWEST_FOR_HILL} losses lie above it.",
    )
    tried = f"=tried_from*(tried_to/tried_from)^(([#]-1)/{_TRIED_THRESHOLDS})"

    def column(amounts: str, number: int) -> str:
        return f"{{=INDEX(FIT_TAIL(indexed_losses,{amounts},,indexed_limits,,FALSE),0,{number})}}"

    workings.value("threshold_alpha", "Alpha above the threshold", column("model_threshold", 6), decimals(2))
    workings.value("threshold_excess", "Mean excess over it", column("model_threshold", 3), MONEY)
    workings.table(
        "Other thresholds",
        Field("tried", "Threshold", MONEY, tried),
        Field("tried_alphas", "Alpha", decimals(2), column("tried", 6)),
        Field("tried_excesses", "Mean excess", MONEY, column("tried", 3)),
        rows=_TRIED_THRESHOLDS,
    )

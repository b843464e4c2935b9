"""The Fit sheet: the count and sizes of the losses above the threshold, and the figures that `plots` draws."""

from xlrisk.templates.kit import COUNT, MIXED, MONEY, TEXT, Field, Page, decimals, percent
from xlrisk.templates.kit.quote.model_text import mean_count, variance_ratio
from xlrisk.templates.kit.rating.model import RANGE_COLUMNS, WEIGHTED, fit_range

POINTS = 45
TRIED = 20
"""Thresholds, beside the one in use."""

_FEWEST_FOR_HILL = 5


def add_fit(page: Page, workings: Page) -> None:
    _count(page)
    _families(page, workings)
    _observed(workings)
    _other_thresholds(workings)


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


def _families(page: Page, workings: Page) -> None:
    """The weights are the same for any layer, so they need a call of their own only while the layers have none."""
    call = fit_range("model_threshold", "model_threshold*{1,1}")
    first = RANGE_COLUMNS.index("Weight 1") + 1
    workings.heading("The weight of each family")
    needed = f'=AND(size_choice="weighted",NOT(ISNUMBER(INDEX(shared_ranges,1,{first}))))'
    workings.value("lacks_weights", "They need a call", needed, TEXT)
    workings.table(
        "Weights",
        *(Field(None, label, MIXED) for label in RANGE_COLUMNS),
        formula=f'=IF(lacks_weights,{call},"")',
        rows=1,
        name="family_weights",
    )
    page.heading("Size of the losses")
    for place, family in enumerate(WEIGHTED):
        own, shared = (f"INDEX({table},1,{first + place})" for table in ("family_weights", "shared_ranges"))
        page.value(
            f"{family.lower()}_weight",
            f"Weight of the {family}",
            f'=IF(size_choice="weighted",IF(lacks_weights,{own},{shared}),IF(size_choice="{family}",1,0))',
            percent(0),
        )
    page.text(
        "The weights move smoothly with the losses. Each family alone is among what moves the fitted loss."
    )


def _observed(workings: Page) -> None:
    workings.heading("Observed against fitted")
    workings.table(
        "Observed against fitted",
        Field("compared_losses", "Indexed loss", MONEY),
        Field("compared_tails", "Observed tail", percent(2)),
        Field("compared_chances", "Fitted tail", percent(2)),
        Field("compared_amounts", "Fitted loss", MONEY),
        formula=f"=FIT_COMPARE(indexed_losses,fitted_sizes,model_threshold,indexed_limits,{POINTS},FALSE)",
        room=POINTS,
        note="Each of the largest losses has a row, and smaller ones are thinned out.",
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
    tried = f"=IF([#]>{TRIED},model_threshold,tried_from*(tried_to/tried_from)^(([#]-1)/{TRIED}))"
    workings.table(
        "Thresholds tried",
        Field("tried", "Threshold", MONEY, tried),
        rows=TRIED + 1,
        note="The last is in use.",
    )
    workings.table(
        "Other thresholds",
        Field(None, "Threshold", MONEY),
        Field(None, "Losses above it", COUNT),
        Field("tried_excesses", "Mean excess", MONEY),
        Field(None, "Hill's xi", decimals(2)),
        Field(None, "Its standard error", decimals(2)),
        Field("tried_alphas", "Alpha", decimals(2)),
        formula="=FIT_TAIL(indexed_losses,tried,,indexed_limits,,FALSE)",
        rows=TRIED + 1,
    )
    workings.value(
        "threshold_alpha", "Alpha above the threshold", f"=INDEX(tried_alphas,{TRIED + 1})", decimals(2)
    )

"""Next year's losses from FIT_MODEL: the threshold, the model above it, and the one that each layer is priced on."""

from xlrisk.templates.kit import COUNT, HELD_TEXT, MONEY, TEXT, Book, Field, decimals
from xlrisk.templates.kit.quote import LAYER_NAME, LAYERS_ROOM, for_each_layer
from xlrisk.templates.kit.quote.model_text import mean_count, sizes_of, variance_ratio

WEIGHTED = ("Pareto", "GPD", "Lognormal")
FAMILIES = (*WEIGHTED, "Weibull", "Exponential")

RANGE_COLUMNS = (
    *("Threshold", "Layer", "Losses", "Expected loss", "Low", "High"),
    *("Pure premium", "Low premium", "High premium", *(f"Weight {place}" for place in (1, 2, 3))),
)
"""Those of FIT_MODEL_RANGE, with room for three families."""

_FEWEST_IN_THE_TAIL = 50
"""With fewer, a high layer's interval widens faster than the bias from the body falls."""


def fit_model(
    threshold: str, families: str = "families", losses: str = "indexed_losses", limits: str = "indexed_limits"
) -> str:
    """It needs an array formula, as does `fit_range`."""
    return f"FIT_MODEL({losses},fit_years,{threshold},{families},fit_period,fit_weights,1,loss_cap,{limits})"


def fit_range(threshold: str, layer: str) -> str:
    basis = "families,fit_period,fit_weights,1,loss_cap,indexed_limits"
    return f"FIT_MODEL_RANGE(indexed_losses,fit_years,{threshold},{layer},{basis},,,,,,FALSE)"


def threshold_under(count: str) -> str:
    """A round amount with about so many indexed losses above it, but none at which the listing is incomplete."""
    loss = f"LARGE(indexed_losses,MIN(ROUND({count},0)+1,listed_count))"
    return f"MAX(complete_from,ROUNDDOWN({loss},1-INT(LOG10({loss}))))"


def within_limits(model: str, limits: str = "INDEX(layer_policies,[#])") -> str:
    """The model, with each loss on one of the policies that the listed ones fell on."""
    return f'IF({limits}="","","WithinLimits(")&{model}&{limits}'


def policies_column(is_fitted: str = "TRUE") -> Field:
    """A layer that no listed policy reaches can be priced only by a pick or exposure, which overrule the limits."""
    formula = f'=IF({is_fitted},IF(INDEX(fitted_losses,[#])>0,fitted_limits,""),"")'
    return Field("layer_policies", "Policy limits", HELD_TEXT, formula)


def add_model(
    book: Book, largest: str = "largest_loss", attachments: str = "layer_attachments", kept: str = "1"
) -> None:
    """`largest` names the largest possible loss, which may be blank. Each model reaches its `attachments`.

    `kept` is the most of a listed loss that inuring covers leave.
    """
    # Parts of years would pass for a count that varies, so they are fitted as one long year.
    book.formulas |= {
        "fit_years": '=IF(year_length=1,kept_years,IF(ISNUMBER(kept_years),last_year,""))',
        "fit_period": "=IF(year_length=1,period,last_year)",
        "fit_weights": "=IF(year_length=1,period_weights,volume)",
    }
    _threshold(book)
    _tail(book, largest, kept)
    _policy_limits(book)
    _layers(book, attachments)


def _policy_limits(book: Book) -> None:
    """The share is written with no decimal mark, which varies by country."""
    workings = book.workings
    book.formulas["has_limit"] = "=IFERROR((1*indexed_losses>=model_threshold)*(1*indexed_limits>0),0)"
    workings.value(
        "limited_count",
        "Its losses with a policy limit",
        "{=IF(COUNT(policy_limits)=0,0,SUM(has_limit))}",
        COUNT,
    )
    table = "SEV_TABLE(IFERROR(1*indexed_limits,0),has_limit)"
    workings.value("limit_table", "Those limits", f'{{=IF(limited_count=0,"",{table})}}', HELD_TEXT)
    workings.value(
        "fitted_limits",
        "What they add to a model",
        '=IF(limited_count=0,"","; "&limit_table&"; "&ROUND(1E9*limited_count/large_count,0)&"e-9)")',
        HELD_TEXT,
    )


def _threshold(book: Book) -> None:
    workings = book.workings
    workings.heading("The threshold")
    workings.value(
        "complete_count",
        "Losses that every year reports",
        "{=SUM(ISNUMBER(kept_years)*(indexed_losses>=complete_from))}",
        COUNT,
    )
    workings.value(
        "censored_count",
        "Losses at a policy limit",
        "{=SUM(ISNUMBER(indexed_limits)*(indexed_losses>=indexed_limits))}",
        COUNT,
    )
    workings.value(
        "tail_count",
        "Losses wanted in the tail",
        f"=MAX({_FEWEST_IN_THE_TAIL},complete_count^(2/3))+2*censored_count",
        COUNT,
        note=f"Of n losses, n to the power 2/3, and at least {_FEWEST_IN_THE_TAIL}. Two more for each at a limit.",
    )
    workings.value(
        "usual_threshold", "Threshold that gives them", f"{{={threshold_under('tail_count')}}}", MONEY
    )
    workings.value(
        "model_threshold", "Threshold in use", "=IF(ISNUMBER(threshold),threshold,usual_threshold)", MONEY
    )


def _tail(book: Book, largest: str, kept: str) -> None:
    workings = book.workings
    workings.heading("The model above the threshold")
    highest_limit = 'IF(COUNT(indexed_limits)=listed_count,MAX(indexed_limits),"unlimited")'
    from_listing = f"IF(ISNUMBER(common_limit),{kept}*common_limit,{highest_limit})"
    workings.value(
        "loss_cap",
        "Largest possible loss",
        f'{{=IF({largest}="",{from_listing},{largest})}}',
        MONEY,
        note="As typed, or else the highest policy limit if every loss has one.",
    )
    workings.value(
        "families", "Families", f'=IF(size_choice="weighted","{", ".join(WEIGHTED)}",size_choice)', TEXT
    )
    workings.value("tail_model", "Model", f"{{={fit_model('model_threshold')}}}", HELD_TEXT, mend="threshold")
    workings.value("fitted_sizes", "One loss, before the cap", f"={sizes_of('tail_model')}", HELD_TEXT)


def _layers(book: Book, attachments: str) -> None:
    def model(row: int) -> str:
        own = f"INDEX(layer_thresholds,{row})"
        return f"IF({own}=model_threshold,tail_model,{fit_model(own)})"

    book.workings.heading("The model of each layer")
    book.workings.table(
        "Models",
        LAYER_NAME,
        Field("layer_thresholds", "Threshold", MONEY, f"=MIN(model_threshold,INDEX({attachments},[#]))"),
        Field("layer_models", "Model", HELD_TEXT, values=for_each_layer(model)),
        Field("layer_counts", "Losses a year", decimals(2), f"={mean_count('[layer_models]')}"),
        Field("layer_ratios", "Variance over mean", decimals(2), f"={variance_ratio('[layer_models]')}"),
        Field("layer_sizes", "One loss", HELD_TEXT, f"=SEV_LAYER({sizes_of('[layer_models]')},loss_cap)"),
        room=LAYERS_ROOM,
        note="A layer that attaches under the threshold has a fit of its own, so that it moves no other's price.",
    )

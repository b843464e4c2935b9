"""Each layer's fitted loss under another threshold, family or inflation."""

from typing import NamedTuple

from xlrisk.templates.kit import COUNT, HELD_TEXT, MONEY, TEXT, Book, Field, Formula, Page
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.quote import LAYER_NAME, LAYERS_ROOM, for_each_layer
from xlrisk.templates.kit.rating.model import WEIGHTED, fit_model, threshold_under

_INFLATION_STEP = 0.02
_FEWEST_ABOVE = 10


class _Variant(NamedTuple):
    name: str
    label: str
    threshold: str = "model_threshold"
    complete_from: str = "complete_from"
    basis: tuple[str, ...] = ()
    """The families, losses and limits, where they differ from the quote's."""


def _other_threshold(name: str) -> _Variant:
    amount = f"{name}_threshold"
    return _Variant(name, Formula(f'="Threshold "&IFERROR({as_text(amount)},"")'), amount)


def _other_inflation(book: Book, name: str, step: float) -> _Variant:
    growth = f"(1+{step}/(1+N(inflation)))"
    for column in ("losses", "limits"):
        moved = f"indexed_{column}*{growth}^(priced_year-kept_years)"
        book.formulas[f"{name}_amounts" if column == "losses" else f"{name}_caps"] = f'=IFERROR({moved},"")'
    complete = f"{name}_from"
    book.workings.value(
        complete,
        f"Complete from, with inflation {step:+.0%}",
        f"=complete_from*MAX({growth}^(priced_year-first_year),{growth}^(priced_year-last_year))",
        MONEY,
    )
    label = f"Inflation {100 * step:+.0f} points"
    basis = "families", f"{name}_amounts", f"{name}_caps"
    return _Variant(name, label, f"MAX(model_threshold,{complete})", complete, basis)


def add_variants(book: Book, page: Page, layers: str = "layer") -> None:
    """It rates the columns `{layers}_bounds` and `{layers}_attachments`."""
    workings = book.workings
    workings.heading("Other thresholds, families and inflation")
    fewer = f"MAX({_FEWEST_ABOVE}+censored_count,MIN(modelled_losses/2,tail_count))"
    for name, label, amount in (
        (
            "lower",
            "Threshold with twice the losses",
            f"MIN(model_threshold,{threshold_under('2*modelled_losses')})",
        ),
        (
            "higher",
            "Threshold with half, or fewer",
            f"MAX(model_threshold,{threshold_under('fewer_losses')})",
        ),
    ):
        workings.value(f"{name}_threshold", label, f"{{={amount}}}", MONEY)
    workings.value("fewer_losses", "Losses wanted above that one", f"={fewer}", COUNT)
    variants = (
        _other_threshold("lower"),
        _other_threshold("higher"),
        *(_Variant(family.lower(), f"{family} alone", basis=(f'"{family}"',)) for family in WEIGHTED),
        _other_inflation(book, "slower", -_INFLATION_STEP),
        _other_inflation(book, "faster", _INFLATION_STEP),
    )
    models = [Formula(f'{{=IFERROR({fit_model(one.threshold, *one.basis)},"no fit")}}') for one in variants]
    workings.table(
        "Other models",
        Field(None, "Instead", TEXT, values=[one.label for one in variants]),
        Field("other_models", "Model", HELD_TEXT, values=models),
    )
    for place, variant in enumerate(variants, 1):
        _losses_under(workings, variant, f"INDEX(other_models,{place})", layers)
    within_limits = "INDEX(fitted_losses,[#])/INDEX(unlimited_losses,[#])"
    page.heading("What moves the fitted loss")
    page.table(
        "Sensitivity",
        LAYER_NAME,
        *(
            Field(
                f"{one.name}_losses",
                one.label,
                MONEY,
                f'=IFERROR(INDEX({one.name}_means,[#])*{within_limits},"no fit")',
            )
            for one in variants
        ),
        room=LAYERS_ROOM,
        note="Each column changes one thing in the fit to a listing. A layer under a threshold has a fit of its own.",
    )


def _losses_under(workings: Page, variant: _Variant, shared: str, layers: str) -> None:
    starts = f"{variant.name}_starts"

    def model(row: int) -> str:
        start = f"INDEX({starts},{row})"
        return f'IFERROR(IF({start}="shared",{shared},{fit_model(start, *variant.basis)}),"")'

    attachment = f"INDEX({layers}_attachments,[#])"
    own = f'IF({attachment}<{variant.complete_from},"incomplete",{attachment})'
    models = f"{variant.name}_models"
    ceded = f"AGG_CEDED([{models}],,INDEX({layers}_bounds,[#],0))"
    workings.table(
        f"Losses under the {variant.name} model",
        LAYER_NAME,
        Field(starts, "Threshold", MONEY, f'=IF({attachment}<{variant.threshold},{own},"shared")'),
        Field(models, variant.label, HELD_TEXT, values=for_each_layer(model)),
        Field(f"{variant.name}_means", "Loss a year", MONEY, f'=IFERROR(AGG_STOPLOSS(0,{ceded}),"no fit")'),
        room=LAYERS_ROOM,
    )

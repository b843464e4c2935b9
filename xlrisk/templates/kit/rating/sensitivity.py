"""How sure a fit is: each layer's range, and its loss under another threshold, family or inflation."""

from typing import NamedTuple

from xlrisk.fitting.body import TAIL_LOSSES
from xlrisk.templates.kit import COUNT, HELD_TEXT, MIXED, MONEY, TEXT, Book, Field, Formula, Page, decimals
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.quote import LAYER_NAME, LAYERS_ROOM, Shown, for_each_layer, of, totalled_table
from xlrisk.templates.kit.quote.model_text import mean_count, sizes_of
from xlrisk.templates.kit.rating.model import RANGE_COLUMNS, WEIGHTED, fit_model, fit_range, threshold_under

ENDS = ("low", "high")

_INFLATION_STEP = 0.02
_FEWEST_ABOVE = 10


class _Variant(NamedTuple):
    name: str
    label: str
    threshold: str = "model_threshold"
    complete_from: str = "complete_from"
    basis: tuple[str, ...] = ()
    """The families, losses and limits, where they differ from the quote's."""
    is_as_quoted: str = "TRUE"
    """The condition that they do not differ after all, so that a fit from the same threshold need not be repeated."""


def _other_threshold(name: str) -> _Variant:
    amount = f"{name}_threshold"
    return _Variant(
        name, Formula(f'="{name.capitalize()} threshold"&IFERROR(": "&{as_text(amount)},"")'), amount
    )


def _other_inflation(name: str, step: float) -> _Variant:
    basis = "families", f"{name}_amounts", f"{name}_caps"
    label = f"Inflation {100 * step:+.0f} points"
    return _Variant(name, label, f"MAX(model_threshold,{name}_from)", f"{name}_from", basis, "FALSE")


_INFLATIONS = {"slower": -_INFLATION_STEP, "faster": _INFLATION_STEP}
_VARIANTS = (
    _other_threshold("lower"),
    _other_threshold("higher"),
    *(
        _Variant(
            family.lower(), f"{family} alone", basis=(f'"{family}"',), is_as_quoted=f'size_choice="{family}"'
        )
        for family in WEIGHTED
    ),
    *(_other_inflation(*other) for other in _INFLATIONS.items()),
)


def add_fitted_range(workings: Page, layers: str = "layer") -> None:
    """Names `low_losses` and `high_losses` for the layers `{layers}_bounds`. Those of one threshold share a call."""
    width = len(RANGE_COLUMNS)
    fields = [Field(None, label, MIXED) for label in RANGE_COLUMNS]
    shared = fit_range("model_threshold", "upper_bounds")
    own = fit_range(of("layer_thresholds"), f"INDEX({layers}_bounds,[#],0)")
    workings.heading("The ends of each layer's range")
    is_upper = f"{of('layer_thresholds')}=model_threshold"
    workings.table(
        "Layers above the threshold",
        Field("upper_limits", "Limit", MONEY, f'=IF({is_upper},{of(f"{layers}_limits")},"")'),
        Field("upper_attachments", "Attachment", MONEY, f"={of(f'{layers}_attachments')}"),
        room=LAYERS_ROOM,
        name="upper_bounds",
    )
    for label, name, when, call, rows in (
        (
            "Ranges above the threshold",
            "shared_ranges",
            "COUNT(upper_attachments)>0",
            shared,
            LAYERS_ROOM,
        ),
        ("Ranges of lower layers", "own_ranges", f"{of('layer_thresholds')}<model_threshold", own, 1),
    ):
        formula = f'=IF({when},XLRISK_PAD({call},{rows},{width}),"")'
        workings.table(label, *fields, formula=formula, rows=LAYERS_ROOM, name=name)

    def bound(end: str) -> Field:
        column = RANGE_COLUMNS.index(end.capitalize()) + 1
        own = f"INDEX(own_ranges,[#],{column})"
        shared = f"INDEX(shared_ranges,COUNT(INDEX(upper_attachments,1):{of('upper_attachments')}),{column})"
        figure = f"=IF({of('layer_thresholds')}<model_threshold,{own},{shared})"
        return Field(f"{end}_bounds", f"Without limits, {end}", MONEY, figure)

    within_limits = f"{of('fitted_losses')}/{of('unlimited_losses')}"
    workings.table(
        "Ends of the fitted range",
        LAYER_NAME,
        *map(bound, ENDS),
        *(
            Field(f"{end}_losses", f"Fitted loss, {end}", MONEY, f"=[{end}_bounds]*{within_limits}")
            for end in ENDS
        ),
        room=LAYERS_ROOM,
    )


def add_variants(book: Book, layers: str = "layer") -> None:
    """It rates the columns `{layers}_limits` and `{layers}_attachments`."""
    workings = book.workings
    workings.heading("Other thresholds, families and inflation")
    # Several families are fitted to the largest losses alone, so a threshold with more than those changes nothing.
    is_weighted = 'AND(size_choice="weighted",censored_count=0)'
    is_low = f"AND({is_weighted},modelled_losses>={TAIL_LOSSES})"
    most = f"IF({is_weighted},{TAIL_LOSSES // 2},tail_count)"
    fewer = f"MAX({_FEWEST_ABOVE}+censored_count,MIN(modelled_losses/2,{most}))"
    workings.value("lower_is_idle", "A lower threshold changes nothing", f"={is_low}", TEXT)
    for name, label, amount in (
        (
            "lower",
            "Threshold with twice the losses",
            f"IF(lower_is_idle,model_threshold,MIN(model_threshold,{threshold_under('2*modelled_losses')}))",
        ),
        (
            "higher",
            "Threshold with half, or fewer",
            f"MAX(model_threshold,{threshold_under('fewer_losses')})",
        ),
    ):
        workings.value(f"{name}_threshold", label, f"{{={amount}}}", MONEY)
    workings.value("fewer_losses", "Losses wanted above that one", f"={fewer}", COUNT)
    for other in _INFLATIONS.items():
        _inflate(book, *other)

    def model(one: _Variant) -> Formula:
        fit = f'IFERROR({fit_model(one.threshold, *one.basis)},"no fit")'
        return Formula(f"{{=IF(AND({one.is_as_quoted},{one.threshold}=model_threshold),tail_model,{fit})}}")

    workings.table(
        "Other models",
        Field(None, "Instead", TEXT, values=[one.label for one in _VARIANTS]),
        Field("other_models", "Model", HELD_TEXT, values=[model(one) for one in _VARIANTS]),
        Field("other_counts", "Losses a year", decimals(2), f'=IFERROR({mean_count("[other_models]")},"")'),
        Field("other_sizes", "One loss", HELD_TEXT, f'=IFERROR({_capped("[other_models]")},"")'),
    )
    for place, variant in enumerate(_VARIANTS, 1):
        _losses_under(workings, variant, place, layers)


def _capped(model: str) -> str:
    return f"SEV_LAYER({sizes_of(model)},loss_cap)"


def _inflate(book: Book, name: str, step: float) -> None:
    growth = f"(1+{step}/(1+N(inflation)))"
    moved = f'IFERROR({{}}*{growth}^(priced_year-kept_years),"")'
    book.formulas |= {
        f"{name}_amounts": f"={moved.format('indexed_losses')}",
        f"{name}_caps": f'=IF(has_limits,{moved.format("indexed_limits")},"")',
    }
    book.workings.value(
        f"{name}_from",
        f"Complete from, with inflation {step:+.0%}",
        f"=complete_from*MAX({growth}^(priced_year-first_year),{growth}^(priced_year-last_year))",
        MONEY,
    )


def _losses_under(workings: Page, variant: _Variant, place: int, layers: str) -> None:
    starts, models = f"{variant.name}_starts", f"{variant.name}_models"

    def model(row: int) -> str:
        start = f"INDEX({starts},{row})"
        return f'IF(ISNUMBER({start}),IFERROR({fit_model(start, *variant.basis)},""),"")'

    def in_layer(count: str, sizes: str) -> str:
        return f"{count}*SEV_LAYER_MOMENT({of(f'{layers}_limits')},{attachment},{sizes})"

    attachment = of(f"{layers}_attachments")
    is_as_quoted = (
        f"AND({variant.is_as_quoted},MIN({attachment},{variant.threshold})={of('layer_thresholds')})"
    )
    own = f'IF({attachment}<{variant.complete_from},"incomplete",{attachment})'
    start = f'=IF({is_as_quoted},"as quoted",IF({attachment}<{variant.threshold},{own},"shared"))'
    shared = in_layer(f"INDEX(other_counts,{place})", f"INDEX(other_sizes,{place})")
    alone = in_layer(mean_count(f"[{models}]"), _capped(f"[{models}]"))
    mean = f'IF([{starts}]="as quoted",{of("unlimited_losses")},IF([{starts}]="shared",{shared},{alone}))'
    workings.table(
        f"Losses under the {variant.name} model",
        LAYER_NAME,
        Field(starts, "Threshold", MONEY, start),
        Field(models, variant.label, HELD_TEXT, values=for_each_layer(model)),
        Field(f"{variant.name}_means", "Loss a year", MONEY, f'=IFERROR({mean},"no fit")'),
        room=LAYERS_ROOM,
    )


def show_variants(book: Book, page: Page) -> None:
    """It is outside any part, so that it can say that there is no listing."""

    def within_limits(one: _Variant) -> Field:
        mean = of(f"{one.name}_means")
        loss = f'IFERROR({mean}*{of("fitted_losses")}/{of("unlimited_losses")},"no fit")'
        return Field(
            f"{one.name}_losses", one.label, MONEY, f'=IF(ISNUMBER({of("fitted_losses")}),{loss},"not rated")'
        )

    def shown(label: str, column: str) -> Shown:
        return Shown(label, column, total=f'IF(COUNT({column})=COUNTA(layer_limits),SUM({column}),"")')

    book.workings.heading("What moves the fitted loss")
    book.workings.table("Sensitivity", LAYER_NAME, *map(within_limits, _VARIANTS), room=LAYERS_ROOM)
    page.heading("What moves the fitted loss")
    totalled_table(
        page,
        "Sensitivity",
        shown("As fitted", "fitted_losses"),
        *(shown(one.label, f"{one.name}_losses") for one in _VARIANTS),
        name="quote_variants",
        note="Each row changes one thing in the fit to a listing. A layer under a threshold has a fit of its own.",
    )

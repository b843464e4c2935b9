"""What each layer develops beyond the number of claims, as open claims grow, and the doubt in its development.

DEVELOP_LAYERS gives a layer's whole factor. The fit has the factor on the number of claims already, so the growth is
the one over the other, and nothing is counted twice.
"""

from xlrisk.templates.casualty.claims import CLAIMS_BASIS
from xlrisk.templates.kit import (
    COUNT,
    MONEY,
    PERCENT,
    TEXT,
    Book,
    Field,
    Formula,
    Page,
    decimals,
    within_factor,
)
from xlrisk.templates.kit.plausibility import sentence
from xlrisk.templates.kit.quote import LAYER_NAME, LAYERS_ROOM, NO_TOTAL, Shown, of, totalled_table

_ROWS = LAYERS_ROOM + 1
"""The last is never a layer's, and so always counts the claims above the threshold."""


def add_measured_factors(book: Book) -> None:
    def of_layer(column: str, otherwise: str) -> str:
        return f"IF([#]<=COUNTA(layer_limits),INDEX({column},MIN([#],{LAYERS_ROOM})),{otherwise})"

    workings = book.workings
    workings.heading("How each layer develops in the triangle")
    workings.table(
        "Layers to develop",
        Field(None, "Limit", MONEY, "=" + of_layer("rated_limits", '"count"')),
        Field(
            None,
            "Attachment",
            MONEY,
            f"=MAX(complete_from,{of_layer('rated_attachments', 'model_threshold')})",
        ),
        rows=_ROWS,
        name="developed_layers",
        note="The spare rows count the claims above the threshold.",
    )
    workings.table(
        "The layers on Triangle",
        Field("measured_latests", "So far", MONEY),
        Field("measured_factors", "Factor", decimals(3)),
        Field("measured_errors", "Standard error", decimals(3)),
        Field("measured_owns", "Factor of its own triangle", decimals(3)),
        formula=f"=DEVELOP_LAYERS(triangle_cells,developed_layers,complete_from,{CLAIMS_BASIS},,period_exposures,"
        "excluded_claims,FALSE)",
        rows=_ROWS,
    )
    workings.value(
        "triangle_count", "Its claims above the threshold", f"=INDEX(measured_latests,{_ROWS})", COUNT
    )
    workings.value(
        "counted_factor",
        "What their number takes of those factors",
        f"=IF(selection_used,INDEX(measured_factors,{_ROWS}),development_factor/tail_in_use)",
        decimals(3),
        note="A selected pattern takes the place of this part alone.",
    )
    found = sentence(
        "the triangle ends with {} claims above the threshold, and Losses has {}. Give the same claims on both, "
        "at the same date, or clear Losses.",
        "triangle_count",
        "modelled_losses",
    )
    workings.check(
        "The triangle and the listing hold the same claims",
        f"AND(triangle_count>0,{within_factor('triangle_count', 'modelled_losses', 1.5)})",
        found,
        mend="triangle_claims",
    )
    book.warn(
        f"NOT({within_factor('triangle_count', 'modelled_losses', 1.1)})",
        Formula(f'="Check Triangle: "&{found[1:]}'),
    )


def add_growth(book: Book) -> None:
    workings = book.workings
    workings.heading("The growth of open claims")
    workings.value("is_grown", "It is allowed for", '=AND(triangle_used,size_development="triangle")', TEXT)
    by_mack = "IFERROR(incurred_error/ABS(incurred_reserve),0)"
    workings.value(
        "judged_error",
        "Relative error of the judged part of development",
        f'=IF(pattern_source="Incurred",MAX(development_error,{by_mack}),development_error)'
        '*ABS(1-1/IF(pattern_source="Triangle",tail_in_use,development_factor))',
        PERCENT,
        note="An aggregate triangle takes Mack's error of its reserve, if that is higher.",
    )
    row = f"IF(is_grown,[#],{_ROWS})"
    measured = f"INDEX(measured_errors,{row})/INDEX(measured_factors,{row})"
    own = f'IF(ISNUMBER({of("measured_owns")}),{of("measured_owns")}*tail_in_use,"too few")'
    workings.table(
        "Growth",
        LAYER_NAME,
        Field("count_factors", "Factor on the number", decimals(3), "=development_factor"),
        Field(
            "layer_growths", "Growth", decimals(3), f"=IF(is_grown,{of('measured_factors')}/counted_factor,1)"
        ),
        Field("layer_factors", "Factor to ultimate", decimals(3), "=[count_factors]*[layer_growths]"),
        Field(
            "factor_errors",
            "Its relative error",
            PERCENT,
            f'=SQRT(judged_error^2+IF(OR(is_grown,pattern_source="Triangle"),{measured},0)^2)',
        ),
        Field("own_factors", "Its own triangle's", decimals(3), f'=IF(triangle_used,{own},"no triangle")'),
        room=LAYERS_ROOM,
    )
    book.assume("Open claims grow in each layer as their triangle shows.", when="is_grown")
    book.assume("Open claims keep their present sizes.", when='AND(NOT(is_grown),pattern_source<>"Incurred")')


def show_growth(page: Page) -> None:
    page.heading("Each layer's factor to ultimate")
    totalled_table(
        page,
        "Development by layer",
        Shown("Claims that reached it", "layer_hits", COUNT, NO_TOTAL),
        Shown("Burning cost, as reported", "reported_burns", total=NO_TOTAL),
        Shown("Factor on the number of claims", "count_factors", decimals(3), NO_TOTAL),
        Shown("Times the growth of open claims", "layer_growths", decimals(3), NO_TOTAL),
        Shown("Factor to ultimate", "layer_factors", decimals(3), NO_TOTAL),
        Shown("Its standard error, relative", "factor_errors", PERCENT, NO_TOTAL),
        Shown("Factor of its own triangle alone", "own_factors", decimals(3), NO_TOTAL),
        name="development_by_layer",
        note=Formula(
            "=IF(fit_used,\"For all years together. A high layer's own triangle has few claims, so its factor is "
            'carried up from where there are more.","No claims are rated, so nothing is developed.")'
        ),
    )

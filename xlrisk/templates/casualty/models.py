"""The model on which each layer is priced: the listing's or the profile's, scaled to its selected loss."""

from xlrisk.templates.casualty.clauses import WITH_ALAE, with_clauses
from xlrisk.templates.kit import (
    HELD_TEXT,
    MONEY,
    Book,
    Field,
    Formula,
    Page,
    decimals,
)
from xlrisk.templates.kit.quote import LAYER_NAME, LAYERS_ROOM, of
from xlrisk.templates.kit.quote.model_text import rescaled, scaled
from xlrisk.templates.kit.quote.rate_change import RENEWED_LAYER, of_host
from xlrisk.templates.kit.rating.model import fit_model, policies_column, within_limits


def add_models(book: Book) -> None:
    def either(fitted: str, exposed: str) -> str:
        return f"IF(fit_used,{fitted},{exposed})"

    workings = book.workings
    fitted = f'IF([layer_policies]="",{of("unlimited_losses")},{of("moved_fits")})'
    rated = either(fitted, f"N({of('exposure_losses')})/{WITH_ALAE}")
    model = scaled(
        either(of("layer_models"), "profile_model"),
        either(of("layer_counts"), "profile_count"),
        either(of("layer_ratios"), "1"),
        "[selected_factors]",
    )
    workings.heading("The model that gives each selected loss")
    workings.table(
        "Selected models",
        LAYER_NAME,
        policies_column("fit_used"),
        Field("basis_losses", "Loss on the model", MONEY, f"={rated}"),
        Field(
            "selected_factors",
            "Selected over that",
            decimals(3),
            f"=IF([basis_losses]>0,{of('selected_losses')}/{WITH_ALAE}/[basis_losses],1)",
        ),
        Field(
            "selected_models",
            "Model",
            HELD_TEXT,
            f"={with_clauses(within_limits(model, '[layer_policies]'))}",
        ),
        room=LAYERS_ROOM,
    )
    workings.check(
        "There is something to rate",
        "OR(fit_used,profile_used)",
        "paste claims here or on Triangle, or give a limits profile and increased limit factors on Exposure.",
        mend="losses",
    )
    workings.check(
        "Every layer has a loss",
        "OR(NOT(OR(fit_used,profile_used)),COUNTIF(basis_losses,0)+COUNTIF(selected_losses,0)=0)",
        "a layer would be free, since with its clauses it lies above the largest possible loss or every policy "
        "limit. Raise those, or lower the layer.",
        mend="layer_attachments",
    )
    _expiring(workings)


def _expiring(workings: Page) -> None:
    """An expiring layer under the threshold has a fit of its own, so that it moves no quoted price."""

    def lower_fit(row: int) -> Formula:
        floor = f"INDEX(expiring_floors,{row})"
        return Formula(f'{{=IF({floor}="","",{fit_model(floor)})}}')

    lowest = f"{of('expiring_attachments')}*expiring_reach"
    selected = rescaled("[expiring_fits]", of_host("selected_factors"))
    model = with_clauses(within_limits(selected, of_host("layer_policies")))
    workings.table(
        "Expiring models",
        RENEWED_LAYER,
        Field(
            "expiring_floors",
            "Lower threshold",
            MONEY,
            f'=IF(AND(fit_used,{lowest}<N({of_host("layer_thresholds")})),{lowest},"")',
        ),
        Field(
            "expiring_fits",
            "Its fit",
            HELD_TEXT,
            values=[lower_fit(row) for row in range(1, LAYERS_ROOM + 1)],
        ),
        Field(
            "expiring_models",
            "Model",
            HELD_TEXT,
            f'=IF([expiring_fits]="",{of_host("selected_models")},{model})',
        ),
        room=LAYERS_ROOM,
    )

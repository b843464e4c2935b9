"""The Rating sheet: each layer's loss with its clauses, by experience and by exposure, and their blend.

The clauses move a layer on the scale of the loss alone. Every method rates that moved layer, so that policy limits
bite where they should, and ALAE then add their ratio.
"""

from xlrisk.templates.casualty.clauses import with_clauses
from xlrisk.templates.casualty.development import triangle
from xlrisk.templates.casualty.limits import exposure_rate
from xlrisk.templates.kit import COUNT, HELD_TEXT, MONEY, PERCENT, Book, Field, Formula, Page, decimals
from xlrisk.templates.kit.quote import LAYER_NAME, LAYERS_ROOM, for_each_layer, of
from xlrisk.templates.kit.quote.model_text import mean_count, scaled, variance_ratio
from xlrisk.templates.kit.quote.rate_change import RENEWED_LAYER, of_host
from xlrisk.templates.kit.rating.model import (
    fit_model,
    policies_column,
    within_limits,
)

WITH_ALAE = "(1+alae_in_use)"

_COUNT, _SIZES = of("layer_counts"), of("layer_sizes")
_NO_TOP = "1E+100"


def scaled_model(factor: str) -> str:
    """An expression for a row's fitted model, with `factor` times as many losses, and its clauses."""
    return with_clauses(within_limits(scaled(of("layer_models"), _COUNT, of("layer_ratios"), factor)))


def add_rating(book: Book, page: Page) -> None:
    _moved_layers(book.workings)
    _fitted(book)
    _burnt(book)
    _expected_losses(page)
    _developed(page)
    _selected_models(book.workings)
    _expiring_models(book.workings)


def _moved_layers(workings: Page) -> None:
    limit, attachment = of("layer_limits"), of("layer_attachments")
    workings.heading("The layers, as the loss alone meets them")
    # A hair lower, since the model's text rounds its threshold.
    reach = f'=IF(AND(alae_treatment="included",alae_in_use>0),(1-1E-7)/{WITH_ALAE},1)'
    workings.value("layer_reach", "The least loss to reach a layer, over its attachment", reach, decimals(4))
    workings.table(
        "Moved layers",
        LAYER_NAME,
        Field("rated_limits", "Limit", MONEY, f"=IF(ISNUMBER({limit}),{limit}*layer_scale,{limit})"),
        Field("rated_attachments", "Attachment", MONEY, f"={attachment}*layer_scale"),
        Field(
            "layer_tops", "Top, as written", MONEY, f"=IF(ISNUMBER({limit}),{attachment}+{limit},{_NO_TOP})"
        ),
        Field(
            "lowest_attachments",
            "Lowest amount that is rated",
            MONEY,
            f"={attachment}*layer_reach",
        ),
        room=LAYERS_ROOM,
    )
    workings.span("rated_bounds", "rated_limits", "rated_attachments")


def _fitted(book: Book) -> None:
    workings = book.workings
    tops = f"is_modelled*IF(ISNUMBER(indexed_limits),indexed_limits,{_NO_TOP})"
    book.formulas["policy_tops"] = f"=IF(COUNT(policy_limits)=0,{_NO_TOP},{tops})"
    workings.heading("The fitted loss to each layer")
    workings.value("policy_count", "Policies averaged", "=IF(COUNT(policy_limits)=0,1,large_count)", COUNT)
    for name, label, scale in (
        ("plain", "As written", "1"),
        ("indexed", "With the index clause", "index_factor"),
        ("moved", "With both clauses", "layer_scale"),
    ):
        _layer_means(workings, name, label, scale)
    bounds = f"{of('rated_limits')},{of('rated_attachments')}"
    top = f"{of('layer_tops')}*layer_scale"
    burnt_to = f"MIN({top},MAX({of('rated_attachments')},largest_listed))"
    workings.table(
        "Parts of the fitted loss",
        LAYER_NAME,
        Field(
            "unlimited_losses",
            "Without policy limits or ALAE",
            MONEY,
            f"={_COUNT}*SEV_LAYER_MOMENT({bounds},{_SIZES},1)",
        ),
        Field(
            "unburnt_shares",
            "Its share above the largest listed loss",
            PERCENT,
            f"=IF([unlimited_losses]>0,{_COUNT}*(SEV_LEV({top},{_SIZES})-SEV_LEV({burnt_to},{_SIZES}))"
            "/[unlimited_losses],0)",
        ),
        Field(
            "loss_spreads",
            "Variance of a year over its mean",
            MONEY,
            f"=IF([unlimited_losses]>0,{WITH_ALAE}*{_COUNT}*SEV_LAYER_MOMENT({bounds},{_SIZES},2)"
            "/[unlimited_losses],0)",
        ),
        room=LAYERS_ROOM,
    )


def _layer_means(workings: Page, name: str, label: str, scale: str) -> None:
    """A modelled loss may fall on any of the policies that the listed ones did, whatever its size."""

    def limited_mean(end: str) -> list[Formula]:
        def in_row(row: int) -> str:
            amount, sizes = f"INDEX({end},{row})*{scale}", f"INDEX(layer_sizes,{row})"
            return f"SUM(SEV_LEV(IF(policy_tops<{amount},policy_tops,{amount}),{sizes}))/policy_count"

        return for_each_layer(in_row)

    workings.table(
        label,
        LAYER_NAME,
        Field(f"{name}_tops", "Mean loss, up to the top", MONEY, values=limited_mean("layer_tops")),
        Field(f"{name}_bottoms", "Up to the attachment", MONEY, values=limited_mean("layer_attachments")),
        Field(f"{name}_fits", "Loss a year", MONEY, f"={_COUNT}*([{name}_tops]-[{name}_bottoms])"),
        room=LAYERS_ROOM,
        note=f"{label}, within the listed policy limits, and before ALAE are added.",
    )


def _burnt(book: Book) -> None:
    """Each claim brings its own ALAE, unless a ratio is typed."""
    book.formulas |= {
        "claim_ratios": '=IF(OR(ISNUMBER(alae_ratio),alae_treatment="not covered"),alae_in_use,alae_parts)',
        "claim_losses": "=IF(ISNUMBER(kept_years),indexed_losses,0)",
        "met_losses": '=claim_losses*(1+(alae_treatment="included")*claim_ratios)/index_factor',
        "claim_weights": '=index_factor*(1+(alae_treatment<>"included")*claim_ratios)',
    }

    def total(row: int) -> str:
        bottom, top = f"INDEX(layer_attachments,{row})", f"INDEX(layer_tops,{row})"
        return f"SUM(claim_weights*(met_losses>{bottom})*(IF(met_losses<{top},met_losses,{top})-{bottom}))"

    def hits(row: int) -> str:
        return f"SUM(1*(met_losses>INDEX(layer_attachments,{row})))"

    def own_total(column: int) -> list[Formula]:
        def in_row(row: int) -> str:
            layer = triangle(f"INDEX(rated_limits,{row})", f"INDEX(rated_attachments,{row})")
            table = f'DEVELOP_ULTIMATE({layer},"cape_cod",period_exposures,,tail_in_use)'
            return f'IFERROR(INDEX({table},total_row,{column}),"")'

        return for_each_layer(in_row)

    workings = book.workings
    workings.heading("The listed losses in each layer")
    workings.value("total_row", "Row of a triangle's total", "=calendar_years+2", COUNT)
    workings.table(
        "Listed losses",
        LAYER_NAME,
        Field("layer_hits", "Claims that reached it", COUNT, values=for_each_layer(hits)),
        Field("burnt_totals", "Their total", MONEY, values=for_each_layer(total)),
        Field("own_latests", "In its own triangle", MONEY, values=own_total(2)),
        Field("own_ultimates", "At ultimate", MONEY, values=own_total(3)),
        room=LAYERS_ROOM,
    )


def _expected_losses(page: Page) -> None:
    exposure = exposure_rate(of("rated_limits"), of("rated_attachments"))
    burn = f"[burning_costs]+[fitted_losses]*{of('unburnt_shares')}"
    experience = f'IF(experience_choice="fitted",[fitted_losses],{burn})'
    within, between = f"[exposure_losses]*{of('loss_spreads')}", "(profile_error*[exposure_losses])^2"
    blend = f"CREDIBILITY_BLEND({experience},[exposure_losses],volume,{within},{between},FALSE)"
    pick = of("layer_picks")
    page.heading("Expected loss to each layer")
    page.table(
        "Expected loss",
        LAYER_NAME,
        Field("burning_costs", "Burning cost, developed", MONEY, f"={of('burnt_totals')}/volume"),
        Field("fitted_losses", "Fitted", MONEY, f"={of('moved_fits')}*{WITH_ALAE}"),
        Field("exposure_losses", "Exposure", MONEY, f'=IF(profile_used,{exposure}*{WITH_ALAE},"no profile")'),
        Field(
            "credibilities",
            "Weight of experience",
            PERCENT,
            f"=IF(N([exposure_losses])>0,IF([fitted_losses]>0,INDEX({blend},1,2),0),1)",
        ),
        Field(
            "blends",
            "Blend",
            MONEY,
            f"=[credibilities]*{experience}+(1-[credibilities])*N([exposure_losses])",
        ),
        Field("selected_losses", "Selected", MONEY, f"=IF(ISNUMBER({pick}),{pick},[blends])"),
        room=LAYERS_ROOM,
        note="For a year and 100% of the layer, at ultimate, with the index clause and ALAE, and before aggregate "
        "terms and discounting. Selected is the blend, or your own pick on Inputs, which is on the same basis.",
    )
    page.check(
        "Every layer has a loss",
        "AND(COUNTIF(unlimited_losses,0)=0,COUNTIF(selected_losses,0)=0)",
        "a layer would be free, since with its clauses it lies above the largest possible loss or every policy "
        "limit. Raise those, or lower the layer.",
        mend="layer_attachments",
    )


def _developed(page: Page) -> None:
    own = f"{of('own_ultimates')}/{of('own_latests')}"
    page.heading("Does each layer develop as the count does?")
    page.table(
        "Development by layer",
        LAYER_NAME,
        Field(None, "Claims that reached it", COUNT, f"={of('layer_hits')}"),
        Field(
            "reported_burns", "Burning cost, as reported", MONEY, f"={of('burning_costs')}/development_factor"
        ),
        Field(None, "Factor of the count", decimals(3), "=development_factor"),
        Field(
            "own_factors",
            "Factor of its own triangle",
            decimals(3),
            f'=IF(triangle_used,IF(N({of("own_latests")})>0,{own},"no factor"),"no triangle")',
        ),
        Field(
            "own_burns",
            "Burning cost on that factor",
            MONEY,
            '=IF(ISNUMBER([own_factors]),[reported_burns]*[own_factors],"")',
        ),
        room=LAYERS_ROOM,
        note="The price takes the factor of the count, which is the steadier. If the largest claims grow more than "
        "the others, a layer's own factor is higher: allow for that with a pick.",
    )


def _selected_models(workings: Page) -> None:
    fitted = f'IF({of("layer_policies")}="",{of("unlimited_losses")},{of("moved_fits")})'
    workings.heading("The model that gives each selected loss")
    workings.table(
        "Selected models",
        LAYER_NAME,
        policies_column(),
        Field(
            "selected_factors",
            "Selected over fitted",
            decimals(3),
            f"=IF({fitted}>0,{of('selected_losses')}/{WITH_ALAE}/{fitted},1)",
        ),
        Field("selected_models", "Model", HELD_TEXT, f"={scaled_model('[selected_factors]')}"),
        room=LAYERS_ROOM,
    )


def _expiring_models(workings: Page) -> None:
    """An expiring layer under the threshold has a fit of its own, so that it moves no quoted price."""

    def model(row: int) -> Formula:
        own = f"INDEX(expiring_thresholds,{row})"
        return Formula(f'{{=IF({own}="","",{fit_model(own)})}}')

    attachment, threshold = of("expiring_attachments"), of_host("layer_thresholds")
    lowest = f"=IF(ISNUMBER({attachment}),MIN({attachment}*layer_reach,{threshold}),{threshold})"
    selected = scaled(
        "[expiring_fits]", "[expiring_counts]", "[expiring_ratios]", of_host("selected_factors")
    )
    workings.table(
        "Expiring models",
        RENEWED_LAYER,
        Field("expiring_thresholds", "Threshold", MONEY, lowest),
        Field("expiring_fits", "Fit", HELD_TEXT, values=[model(row) for row in range(1, LAYERS_ROOM + 1)]),
        Field("expiring_counts", "Losses a year", decimals(2), f"={mean_count('[expiring_fits]')}"),
        Field("expiring_ratios", "Variance over mean", decimals(2), f"={variance_ratio('[expiring_fits]')}"),
        Field(
            "expiring_models",
            "Model",
            HELD_TEXT,
            f"={with_clauses(within_limits(selected, of_host('layer_policies')))}",
        ),
        room=LAYERS_ROOM,
    )

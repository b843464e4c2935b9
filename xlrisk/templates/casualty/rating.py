"""The Rating sheet: each layer's loss with its clauses, by experience and by exposure, and their blend.

The clauses move a layer on the scale of the loss alone. Every method rates that moved layer, so that policy limits
bite where they should, and ALAE then add their ratio.
"""

from xlrisk.templates.casualty.clauses import WITH_ALAE
from xlrisk.templates.casualty.limits import exposure_rate
from xlrisk.templates.kit import (
    COUNT,
    MONEY,
    PERCENT,
    Book,
    Field,
    Formula,
    Page,
)
from xlrisk.templates.kit.quote import LAYER_NAME, LAYERS_ROOM, for_each_layer, of

_COUNT, _SIZES = of("layer_counts"), of("layer_sizes")
_NO_TOP = "1E+100"


def add_rating(book: Book, page: Page) -> None:
    _moved_layers(book.workings)
    with book.part("fit"):
        _fitted(book)
        _burnt(book)
    _expected_losses(page)


def _moved_layers(workings: Page) -> None:
    limit, attachment = of("layer_limits"), of("layer_attachments")
    workings.heading("The layers, as the loss alone meets them")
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
    tops = f"IFERROR((1*indexed_losses>=model_threshold)*IFERROR(1*indexed_limits,{_NO_TOP}),0)"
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
        "claim_losses": "=IFERROR(1*indexed_losses,0)",
        "met_losses": '=claim_losses*(1+(alae_treatment="included")*claim_ratios)/index_factor',
        "claim_weights": '=index_factor*(1+(alae_treatment<>"included")*claim_ratios)',
    }

    def total(row: int) -> str:
        bottom, top = f"INDEX(layer_attachments,{row})", f"INDEX(layer_tops,{row})"
        return f"SUM(claim_weights*(met_losses>{bottom})*(IF(met_losses<{top},met_losses,{top})-{bottom}))"

    def hits(row: int) -> str:
        return f"SUM(1*(met_losses>INDEX(layer_attachments,{row})))"

    workings = book.workings
    workings.heading("The listed losses in each layer")
    workings.table(
        "Listed losses",
        LAYER_NAME,
        Field("layer_hits", "Claims that reached it", COUNT, values=for_each_layer(hits)),
        Field("burnt_totals", "Their total", MONEY, values=for_each_layer(total)),
        Field("reported_burns", "For a year, as reported", MONEY, "=[burnt_totals]/SUM(period_exposures)"),
        room=LAYERS_ROOM,
    )


def _expected_losses(page: Page) -> None:
    def developed(loss: str) -> str:
        return f'=IF(fit_used,{loss}*{of("layer_growths")},"not rated")'

    exposure = exposure_rate(of("rated_limits"), of("rated_attachments"))
    burn = f"[burning_costs]+[fitted_losses]*{of('unburnt_shares')}"
    experience = f'IF(experience_choice="fitted",[fitted_losses],{burn})'
    within, between = f"[exposure_losses]*{of('loss_spreads')}", "(profile_error*[exposure_losses])^2"
    blend = f"CREDIBILITY_BLEND({experience},[exposure_losses],volume/{of('layer_growths')},{within},{between},FALSE)"
    pick = of("layer_picks")
    page.heading("Expected loss to each layer")
    page.table(
        "Expected loss",
        LAYER_NAME,
        Field("burning_costs", "Burning cost, developed", MONEY, developed(f"{of('burnt_totals')}/volume")),
        Field("fitted_losses", "Fitted, developed", MONEY, developed(f"{of('moved_fits')}*{WITH_ALAE}")),
        Field("exposure_losses", "Exposure", MONEY, f'=IF(profile_used,{exposure}*{WITH_ALAE},"no profile")'),
        Field(
            "credibilities",
            "Weight of experience",
            PERCENT,
            f"=IF(fit_used,IF(N([exposure_losses])>0,IF([fitted_losses]>0,INDEX({blend},1,2),0),1),0)",
        ),
        Field(
            "blends",
            "Blend",
            MONEY,
            f"=IF(fit_used,[credibilities]*{experience},0)+(1-[credibilities])*N([exposure_losses])",
        ),
        Field("selected_losses", "Selected", MONEY, f"=IF(ISNUMBER({pick}),{pick},[blends])"),
        room=LAYERS_ROOM,
        note="For a year and 100% of the layer, at ultimate, with the index clause and ALAE, and before aggregate "
        "terms and discounting. Selected is the blend, or your own pick on Inputs, which is on the same basis.",
    )

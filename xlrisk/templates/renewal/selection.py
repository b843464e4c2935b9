"""The model on which each layer is priced: the listing's, the profile's or the picks', scaled to its selected loss."""

from collections.abc import Callable

from xlrisk.templates.kit import HELD_TEXT, MIXED, MONEY, TEXT, Book, Field, Formula, Page, decimals
from xlrisk.templates.kit.quote import LAYER_NAME, LAYERS_ROOM, of
from xlrisk.templates.kit.quote.model_text import mean_count, only_size, rescaled, scaled
from xlrisk.templates.kit.quote.rate_change import RENEWED_LAYER, of_host
from xlrisk.templates.kit.rating.model import fit_model, policies_column, within_limits
from xlrisk.templates.kit.rating.plots import Judged

IS_OPEN_ENDED = 'AND(COUNTIF(layer_limits,"unlimited")>0,NOT(ISNUMBER(largest_loss)))'
IS_RATED = f'AND(fit_used,NOT(AND(price_basis="picks",{IS_OPEN_ENDED})))'
"""A fit has no mean without a largest loss, so it can't stand beside the pick for an unlimited layer.

The fit itself is another part, so that a change to a layer does not repeat it.
"""

JUDGED = Judged(
    'IF(basis="picks",picked_count,profile_count)',
    'IF(basis="picks",picked_sizes,profile_sizes)',
    "MIN(MAX(layer_tops,1.5*MAX(layer_attachments)),0.999*IF(ISNUMBER(largest_net),largest_net,1E+300))",
)


def scaled_model(factor: str) -> str:
    """The formula for a row's model, with `factor` times as many losses."""
    return within_limits(scaled(of("basis_models"), of("basis_counts"), of("basis_ratios"), factor))


def picks_from(floor: str) -> str:
    """An expression for the picks' model, carried on by one Pareto down to an amount below the lowest attachment."""
    lowest = "MIN(layer_attachments)"
    share = f"({floor}/{lowest})^lowest_alpha"
    sizes = f"SEV_SPLICE(SEV_PARETO(lowest_alpha,{floor}),picked_sizes,{lowest},{share})"
    cap = 'IF(ISNUMBER(net_largest_loss),net_largest_loss,"unlimited")'
    return f"AGG_COMPOUND(picked_count/{share},SEV_LAYER({sizes},{cap}))"


def warn_of_lower_losses(book: Book, when: str, subject: str) -> None:
    words = f'="{subject} needs losses below the picks, and carries them down with a Pareto alpha of "'
    book.warn(when, Formula(f'{words}&ROUND(lowest_alpha,2)&"."'))


def _loss_under(model: str, cell: Callable[[str], str] = of) -> str:
    return f"XL_PREMIUM({model},,{cell('layer_limits')},{cell('layer_attachments')})"


def add_selection(book: Book) -> None:
    _basis(book)
    with book.part("picks", when='basis="picks"'):
        _picks(book)
    _selected(book)
    _expiring(book)


def _basis(book: Book) -> None:
    workings = book.workings
    workings.heading("What the price rests on")
    rated = 'IF(fit_used,"listing",IF(profile_used,"exposure",IF(COUNT(layer_picks)>0,"picks","nothing")))'
    workings.value("basis", "The model comes from", f'=IF(price_basis="picks","picks",{rated})', TEXT)
    workings.check(
        "There is something to rate",
        'basis<>"nothing"',
        "paste a listing here, give a risk profile on Exposure, or type a pick for each layer on Inputs.",
        mend="losses",
    )
    workings.check(
        "An unlimited layer has a bound",
        f'NOT(AND(basis="listing",{IS_OPEN_ENDED}))',
        "no listing bounds an unlimited layer. Type it, or type a pick for each layer and price from the picks.",
        mend="largest_loss",
    )
    workings.check(
        "The largest loss reaches every layer",
        "OR(NOT(ISNUMBER(net_largest_loss)),net_largest_loss>MAX(threshold,layer_attachments))",
        "after any inuring covers, it must be above the threshold and every attachment.",
        mend="largest_loss",
    )


def _picks(book: Book) -> None:
    workings = book.workings
    workings.heading("The model that the picks imply")
    workings.check(
        "Every layer has a pick",
        "COUNT(layer_picks)=COUNTA(layer_limits)",
        "a price from picks needs a pick for each layer.",
        mend="layer_picks",
    )
    limit, attachment = of("layer_limits"), of("layer_attachments")
    capped = (
        f"=IF(OR(ISNUMBER({limit}),NOT(ISNUMBER(net_largest_loss))),{limit},net_largest_loss-{attachment})"
    )
    workings.table(
        "Picks",
        LAYER_NAME,
        Field("picked_limits", "Limit", MONEY, capped),
        Field(None, "Attachment", MONEY, f"={attachment}"),
        Field("picked_losses", "Pick", MONEY, f"={of('layer_picks')}"),
        room=LAYERS_ROOM,
    )
    workings.span("picked_layers", "picked_limits", "picked_losses")
    _single_pick(workings)
    workings.value(
        "picked_tail",
        "Through the picks",
        "=IF(COUNT(layer_picks)=1,FIT_LAYERS(single_pick),FIT_LAYERS(picked_layers))",
        HELD_TEXT,
        mend="layer_picks",
    )
    workings.value("picked_count", "Losses a year", f"={mean_count('picked_tail')}", decimals(2))
    workings.value("picked_sizes", "Their sizes", f"={only_size('picked_tail')}", HELD_TEXT)
    workings.value(
        "lowest_alpha",
        "Their Pareto alpha at the lowest attachment",
        "=MEDIAN(0.1,-LN(MAX(SEV_TAIL(2*MIN(layer_attachments),picked_sizes),1E-9))/LN(2),20)",
        decimals(2),
        note="From there to twice as much. It serves an expiring layer or an alternative that attaches lower.",
    )
    workings.table(
        "Above the largest loss",
        Field(None, "Limit", TEXT, values=["unlimited"]),
        Field(None, "Attachment", MONEY, values=[Formula("=net_largest_loss")]),
        name="above_largest",
    )
    workings.value(
        "picked_model",
        "Up to the largest loss",
        "=IF(ISNUMBER(net_largest_loss),AGG_NET(picked_tail,,above_largest),picked_tail)",
        HELD_TEXT,
    )
    workings.check(
        "The loading exists",
        'IF(loading_principle="sd",COUNT(picked_sds)=COUNTA(layer_limits),TRUE)',
        "these picks give the unlimited layer no finite standard deviation. Type the largest possible loss, or load "
        "the expected recoveries.",
        mend="largest_loss",
    )
    spread = "INDEX(XL_PROGRAMME(picked_model,,INDEX(layer_terms,[#],0),,,,,FALSE),1,4)"
    deviation = f"=IF(ISNUMBER({of('picked_limits')}),0,{spread})"
    workings.table(
        "Spread of the picks",
        LAYER_NAME,
        Field("picked_sds", "Standard deviation, if unlimited", MONEY, deviation),
        room=LAYERS_ROOM,
    )


def _single_pick(workings: Page) -> None:
    """With the count that one Pareto needs, FIT_LAYERS gives that Pareto."""
    limit, attachment, pick = (f"INDEX(picked_layers,1,{column})" for column in (1, 2, 3))
    count = f"{pick}/SEV_LAYER_MOMENT({limit},{attachment},SEV_PARETO(pick_alpha,{attachment}))"

    def column(label: str, *cells: str) -> Field:
        return Field(None, label, MIXED, values=[Formula(f'=IF(COUNT(layer_picks)=1,{x},"")') for x in cells])

    workings.table(
        "A single pick",
        column("Limit", limit, '"count"'),
        column("Attachment", attachment, attachment),
        column("Pick, and losses a year", pick, count),
        name="single_pick",
    )


def _selected(book: Book) -> None:
    def by_basis(listing: str, exposure: str, picks: str, nothing: str = "0") -> str:
        return f'=IF(basis="listing",{listing},IF(basis="exposure",{exposure},IF(basis="picks",{picks},{nothing})))'

    fitted = f'IF({of("layer_policies")}="",{of("unlimited_losses")},{of("fitted_losses")})'
    book.workings.heading("The model that gives each selected loss")
    book.workings.table("Policies", LAYER_NAME, policies_column('basis="listing"'), room=LAYERS_ROOM)
    book.workings.table(
        "Selected models",
        LAYER_NAME,
        Field(
            "basis_models",
            "Model",
            HELD_TEXT,
            by_basis(of("layer_models"), "profile_model", "picked_model", '""'),
        ),
        Field(
            "basis_counts",
            "Losses a year",
            decimals(2),
            by_basis(of("layer_counts"), "profile_count", "picked_count"),
        ),
        Field("basis_ratios", "Variance over mean", decimals(2), by_basis(of("layer_ratios"), "1", "1")),
        Field(
            "model_floors",
            "It serves attachments from",
            MONEY,
            by_basis(of("layer_thresholds"), "0", "MIN(layer_attachments)"),
        ),
        Field(
            "basis_losses",
            "Its loss to the layer",
            MONEY,
            by_basis(fitted, of("exposure_losses"), _loss_under("picked_model")),
        ),
        Field(
            "selected_factors",
            "Selected over that",
            decimals(3),
            f"=IF([basis_losses]>0,{of('selected_losses')}/[basis_losses],1)",
        ),
        Field("selected_models", "Scaled model", HELD_TEXT, f"={scaled_model('[selected_factors]')}"),
        room=LAYERS_ROOM,
        note="The count is scaled, layer by layer, so that the model gives the selected loss.",
    )
    book.workings.check(
        "Every layer has a loss",
        'OR(basis="nothing",AND(COUNTIF(basis_losses,0)=0,COUNTIF(selected_losses,0)=0))',
        "a layer would be free, since no loss of the model reaches it. Lower the layer, or look at the sums insured, "
        "the inuring covers, the family of the sizes and the largest possible loss.",
        mend="layer_attachments",
    )


def _expiring(book: Book) -> None:
    """Last year's layer may attach below the model of this year's. Then another reaches down, with the same loss."""

    def lower_model(row: int) -> Formula:
        floor = f"INDEX(expiring_floors,{row})"
        unlisted = f"INDEX(unlisted_expiring,{row})"
        return Formula(f'{{=IF({floor}="","",IF(rated_used,{fit_model(floor)},{unlisted}))}}')

    attachment, policies = of("expiring_attachments"), of_host("layer_policies")
    factor = (
        f"{of_host('selected_losses')}/{_loss_under(within_limits('[lower_expiring]', policies), of_host)}"
    )
    model = within_limits(rescaled("[lower_expiring]", "[lower_factors]"), policies)
    book.workings.table(
        "Models of the expiring layers",
        RENEWED_LAYER,
        Field(
            "expiring_floors",
            "Lower attachment",
            MONEY,
            f'=IF({attachment}<{of_host("model_floors")},{attachment},"")',
        ),
        Field(
            "unlisted_expiring",
            "Model without a listing",
            HELD_TEXT,
            f'=IF(OR([expiring_floors]="",rated_used),"",IF(profile_used,profile_model,{picks_from("[expiring_floors]")}))',
        ),
        Field(
            "lower_expiring",
            "Model from there",
            HELD_TEXT,
            values=[lower_model(row) for row in range(1, LAYERS_ROOM + 1)],
        ),
        Field("lower_factors", "Selected over that", decimals(3), f'=IF([lower_expiring]="","",{factor})'),
        Field(
            "expiring_models",
            "Model",
            HELD_TEXT,
            f'=IF([lower_expiring]="",{of_host("selected_models")},{model})',
        ),
        room=LAYERS_ROOM,
    )
    is_below_picks = "AND(NOT(rated_used),NOT(profile_used),COUNT(expiring_floors)>0)"
    warn_of_lower_losses(book, is_below_picks, "The rate change")

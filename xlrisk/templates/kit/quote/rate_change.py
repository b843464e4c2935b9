"""The risk-adjusted rate change: the offer over the expiring premium, at this year's exposure, terms and prices.

Layers are matched by the cover that they share, and not by row, so that they may be merged, split, moved, dropped or
added. An expiring layer counts towards a quoted one by the part of its expected loss that lies in that one. Cover
that is dropped or wholly new has no rate to compare, and is left out.
"""

from xlrisk.templates.kit import (
    COUNT,
    HELD_TEXT,
    MIXED,
    MONEY,
    PERCENT,
    TEXT,
    Book,
    Field,
    Formula,
    Page,
    copy_of,
    decimals,
)
from xlrisk.templates.kit.account import percentage
from xlrisk.templates.kit.formulas import expression
from xlrisk.templates.kit.plausibility import sentence
from xlrisk.templates.kit.quote.layers import LAYER_NAME, LAYERS_ROOM, TERMS, of
from xlrisk.templates.kit.quote.model_text import rescaled
from xlrisk.templates.kit.quote.pricing import Pricing, add_price_table, column_of_prices
from xlrisk.templates.kit.quote.slip import shown_terms
from xlrisk.templates.kit.quote.totals import Shown, totalled_table

RENEWED_LAYER = Field(
    None, "Expiring layer", TEXT, f'=IF(N({of("expiring_hosts")})>0,{of("expiring_titles")},"")'
)
"""The first column of a table whose rows are the expiring layers that are priced."""

_HAS_EXPIRING = "COUNT(expiring_premiums)>0"
_LARGE_CHANGE = 0.5
_NO_TOP = "1E+300"
_AMOUNTS = ("limit", "attachment", "aggregate deductible", "aggregate limit")


def of_host(column: str, row: int | str = "[#]") -> str:
    """An expression for a column's cell of the lowest quoted layer that shares an expiring layer's cover."""
    return f"INDEX({column},INDEX(expiring_hosts,{row}))"


def total_change(adjusted: str = "adjusted_premiums") -> str:
    change = f'IF(COUNT(rate_changes)=0,"none renews",SUM(renewing_premiums)/SUM({adjusted})-1)'
    return f'IF({_HAS_EXPIRING},{change},"none expiring")'


def add_rate_change(book: Book, pricing: Pricing) -> None:
    workings = book.workings
    workings.heading("The change in rate")
    _since_last_year(workings, pricing)
    _shared_cover(workings, pricing)
    _expiring_prices(workings, pricing)
    _changes(workings)
    book.warn(
        f"OR(MAX(rate_changes)>2*{_LARGE_CHANGE},MIN(rate_changes)<-{_LARGE_CHANGE})",
        "A layer's risk-adjusted rate is over twice or under half the expiring one. Check its terms and its unit.",
    )


def _since_last_year(workings: Page, pricing: Pricing) -> None:
    past = f"IF(premiums_used,SUMIF(past_years,N({pricing.year})-1,past_premiums),0)"
    workings.value(
        "last_subject_premium",
        "Expiring subject premium",
        f"=IF(ISNUMBER(expiring_subject_premium),expiring_subject_premium,{past})",
        MONEY,
        note="As typed, or else last year's among the past premiums. 0 if there is neither.",
    )
    workings.value(
        "premium_growth",
        "Its growth",
        "=IF(last_subject_premium*N(subject_premium)>0,subject_premium/last_subject_premium,1)",
    )
    workings.value("loss_growth", "Growth in the size of a loss", f"=(1+N(inflation))*{pricing.index}")
    workings.value(
        "value_growth",
        "Growth of the premium that is not more risks",
        "=IF(AND(premiums_used,last_subject_premium>0),1+N(premium_trend),MEDIAN(1,loss_growth,premium_growth))",
        note="The change in rates and values. Without past premiums, the growth up to the loss inflation.",
    )


def _shared_cover(workings: Page, pricing: Pricing) -> None:
    def tops(programme: str) -> Field:
        limit, attachment = of(f"{programme}_limits"), of(f"{programme}_attachments")
        top = f'=IF({limit}="",0,IF(ISNUMBER({limit}),{attachment}+{limit},{_NO_TOP}))'
        return Field(f"{programme}_ends", f"Top of the {programme} row", MIXED, top)

    def foot(place: int) -> str:
        return f"MAX(N({of('expiring_attachments')}),N(INDEX(layer_attachments,{place})))"

    def loss(model: str, place: int) -> str:
        top = f"MIN({of('expiring_ends')},INDEX(layer_ends,{place}))"
        shared = f'XL_PREMIUM({model},,IF({top}={_NO_TOP},"unlimited",{top}-{foot(place)}),{foot(place)})'
        return f"IF({top}>{foot(place)}*(1+1E-9),{shared},0)"

    def by_layer(label: str, name: str, first: Field, formulas: list[str]) -> None:
        ends = {1: f"{name}_first", LAYERS_ROOM: f"{name}_last"}
        columns = (Field(ends.get(at), f"Layer {at}", MONEY, one) for at, one in enumerate(formulas, 1))
        workings.table(label, first, *columns, room=LAYERS_ROOM, note=f"{label}.")
        workings.span(name, *ends.values())

    places = range(1, LAYERS_ROOM + 1)
    workings.table("Tops", tops("layer"), tops("expiring"), rows=LAYERS_ROOM)
    by_layer(
        "Expected loss of the cover that two layers share",
        "shared_losses",
        Field(None, "Expiring layer", TEXT, copy_of("expiring_titles")),
        [f"={loss(f'INDEX({pricing.models},{place})', place)}" for place in places],
    )
    # The lowest quoted layer that ends above the expiring attachment.
    below = f'COUNTIF(layer_ends,"<="&{of("expiring_attachments")}*(1+1E-9))'
    lowest = f"MATCH(SMALL(layer_ends,{below}+1),layer_ends,0)"
    workings.table(
        "Hosts",
        Field(None, "Expiring layer", TEXT, copy_of("expiring_titles")),
        Field("renewed_losses", "Expected loss still covered", MONEY, "=SUM(INDEX(shared_losses,[#],0))"),
        Field(
            "expiring_hosts", "Row of the first layer in it", COUNT, f'=IF([renewed_losses]>0,{lowest},"")'
        ),
        Field(
            "renewed_attachments",
            "Attachment",
            MONEY,
            f'=IF([renewed_losses]>0,{of("expiring_attachments")},"")',
        ),
        room=LAYERS_ROOM,
    )

    def excess(place: int) -> str:
        own = f"INDEX(shared_losses,[#],{place})"
        return f"=IF(OR({own}=0,{of('expiring_hosts')}={place}),0,{own}-{loss(of(pricing.expiring_models), place)})"

    by_layer(
        "What a higher layer's own selected loss adds to the first one's model",
        "selected_excesses",
        RENEWED_LAYER,
        [excess(place) for place in places],
    )


def _expiring_prices(workings: Page, pricing: Pricing) -> None:
    """Smaller losses meet a layer as this year's meet one that is so much higher and wider."""
    step = "MAX(loss_growth,1/loss_growth)"

    def raised(place: int, header: str) -> Field:
        term = f"INDEX(expiring_terms,[#],{place})"
        value = f"IF(ISNUMBER({term}),{term}*{step},{term})" if header in _AMOUNTS else term
        style = MONEY if header in _AMOUNTS else MIXED
        return Field(None, header.capitalize(), style, f'=IF({term}="","",{value})')

    workings.table(
        "Expiring terms, raised by a year's inflation",
        *(raised(*term) for term in enumerate(TERMS, 1)),
        rows=LAYERS_ROOM,
        name="raised_terms",
    )
    for programme in ("expiring", "raised"):
        pricing.add_slips(workings, programme)
    model = of(pricing.expiring_models)
    hosted = f"=XL_PREMIUM({model},,{of('expiring_limits')},{of('expiring_attachments')})"
    workings.table(
        "Expiring losses",
        RENEWED_LAYER,
        Field("hosted_losses", "Loss on that model", MONEY, hosted),
        Field(
            "expiring_losses", "Expected loss", MONEY, "=[hosted_losses]+SUM(INDEX(selected_excesses,[#],0))"
        ),
        Field(
            "matched_models",
            "Model that gives it",
            HELD_TEXT,
            f"=IF([expiring_losses]=[hosted_losses],{model},{rescaled(model, '[expiring_losses]/[hosted_losses]')})",
        ),
        room=LAYERS_ROOM,
    )
    call = pricing.call("matched_models", "expiring")
    add_price_table(workings, "Expiring prices", "expiring_prices", call, f"N({of('expiring_hosts')})>0")
    technical, recovered = (
        f"INDEX(expiring_prices,[#],{column_of_prices(x)})" for x in ("premium", "expected")
    )
    leverage = f"({recovered}*{step}/[raised_recoveries])^SIGN(loss_growth-1)"
    workings.table(
        "Expiring layers, this year and last",
        RENEWED_LAYER,
        Field("expiring_technicals", "Technical premium this year", MONEY, f"={technical}/(1-expenses)"),
        Field(
            "raised_recoveries",
            "Recoveries on the raised terms",
            MONEY,
            f"=IF(loss_growth=1,{recovered},{pricing.figure('expected', 'matched_models', 'raised')})",
        ),
        Field(
            "expiring_trends",
            "Inflation of the recoveries, beyond the premium's",
            decimals(3),
            f"=IF([raised_recoveries]>0,{leverage},loss_growth)/value_growth",
        ),
        room=LAYERS_ROOM,
    )
    premium, loss = of("expiring_premiums"), of("expiring_losses")
    workings.table(
        "Expiring prices for each unit of expected loss",
        RENEWED_LAYER,
        Field(
            "renewed_prices",
            "Premium, of the loss still covered",
            formula=f"={premium}/{of('renewed_losses')}",
        ),
        Field("paid_prices", "Premium", formula=f"={premium}/{loss}"),
        Field("technical_prices", "Technical premium", formula=f"={of('expiring_technicals')}/{loss}"),
        Field("past_prices", "Without inflation", formula=f"=[technical_prices]/{of('expiring_trends')}"),
        room=LAYERS_ROOM,
    )
    workings.table(
        "Cover renewed",
        Field(None, "Expiring layer", TEXT, copy_of("expiring_titles")),
        Field(
            "renewed_shares",
            "Still covered",
            PERCENT,
            f"=IF({of('renewed_losses')}>0,MIN(1,{of('renewed_losses')}/{loss}),0)",
        ),
        room=LAYERS_ROOM,
    )


def _changes(workings: Page) -> None:
    def weighted(prices: str) -> str:
        return f"SUMPRODUCT(INDEX(shared_losses,0,[#]),{prices})"

    def if_renewed(formula: str, otherwise: str = "") -> str:
        return f'=IF(SUM(INDEX(shared_losses,0,[#]))>0,{formula},"{otherwise}")'

    paid = f"{of('premiums')}*premium_growth*{weighted('paid_prices')}"
    workings.table(
        "Change in rate",
        LAYER_NAME,
        Field(
            "renewed_premiums", "Expiring premium", MONEY, if_renewed(weighted("renewed_prices"), "new layer")
        ),
        Field("grown_premiums", "Grown", MONEY, if_renewed("[renewed_premiums]*premium_growth")),
        Field(
            "restated_premiums",
            "On the new terms",
            MONEY,
            if_renewed(f"{paid}/{weighted('technical_prices')}"),
        ),
        Field("adjusted_premiums", "After inflation", MONEY, if_renewed(f"{paid}/{weighted('past_prices')}")),
        Field("renewing_premiums", "Offered premium", MONEY, if_renewed(of("quoted_premiums"))),
        Field(
            "plain_changes",
            "Before inflation",
            PERCENT,
            if_renewed("[renewing_premiums]/[restated_premiums]-1"),
        ),
        Field("rate_changes", "Change", PERCENT, if_renewed("[renewing_premiums]/[adjusted_premiums]-1")),
        room=LAYERS_ROOM,
    )


def show_rate_change(page: Page) -> None:
    """It goes last on its sheet, since without an expiring programme it is one sentence."""

    def said(words: str, otherwise: str = "") -> Formula:
        return Formula(f'=IF({_HAS_EXPIRING},{expression(words)},"{otherwise}")')

    assumed = sentence(
        "The expiring programme. Since then the subject premium is taken to have changed by {}, the number of risks "
        "by {}, and the size of a loss by {}.",
        *(
            percentage(f"ROUND({x}-1,4)")
            for x in ("premium_growth", "premium_growth/value_growth", "loss_growth")
        ),
    )
    page.heading("Expiring against new")
    totalled_table(
        page,
        "Expiring terms",
        *shown_terms("expiring"),
        Shown("Initial premium", "expiring_premiums"),
        Shown("Part of its loss still covered", "renewed_shares", PERCENT),
        name="quote_expiring",
        programme="expiring",
        when=_HAS_EXPIRING,
        note=said(assumed, "No expiring programme is typed on Offer."),
    )
    totalled_table(
        page,
        "Change in rate",
        Shown("Expiring premium", "renewed_premiums"),
        Shown("At this year's subject premium", "grown_premiums"),
        Shown("And on the new terms", "restated_premiums"),
        Shown("And after loss inflation", "adjusted_premiums"),
        Shown("Offered premium", "renewing_premiums"),
        Shown("Change before loss inflation", "plain_changes", PERCENT, total_change("restated_premiums")),
        Shown("Risk-adjusted rate change", "rate_changes", PERCENT, total_change()),
        name="quote_renewal",
        when=_HAS_EXPIRING,
        note=said(
            "The new layers, each against the expiring cover that it renews. Terms move the premium as they move "
            "the technical one, and inflation beyond the premium's own as it moves the recoveries. Layers "
            "that are dropped or wholly new are left out."
        ),
    )

"""The workings of a quote: each layer's technical premium, and the offer against it."""

from xlrisk.templates.kit import COUNT, MONEY, PERCENT, TEXT, Book, Field, Formula, Page, decimals, percent
from xlrisk.templates.kit.quote.layers import LAYER_NAME, LAYERS_ROOM, of, terms_in_scale
from xlrisk.templates.kit.quote.pricing import Pricing, add_price_table

_FAR_FROM_TECHNICAL = 10
_LEAST_ADEQUACY = 0.9


def add_prices(book: Book, pricing: Pricing) -> None:
    workings = book.workings
    workings.heading("The quote")
    workings.value(
        "are_terms_in_scale",
        "The terms are in scale",
        f"={terms_in_scale('layer', 'expiring')}",
        TEXT,
        note="Terms that are not would be slow to price, so they get no model.",
    )
    _money_places(workings)
    pricing.add_slips(workings, "layer")
    add_price_table(workings, "Prices", "layer_prices", pricing.call(), "COUNTA(layer_limits)>=[#]")
    _technical(workings, pricing)
    _offered(book)
    _rates(workings, pricing)


def _money_places(workings: Page) -> None:
    """A premium is seldom under a hundredth of the lowest attachment, and so shows about three digits or more."""
    scale = "IF(COUNT(layer_attachments)>0,MIN(layer_attachments),MAX(losses))"
    workings.value(
        "money_places",
        "Decimals of every amount",
        f"=IF(OR({scale}>=1000,{scale}=0),0,IF({scale}>=10,2,IF({scale}>=1,3,4)))",
        COUNT,
    )
    workings.canvas.shared.money_places = "money_places"


def _technical(workings: Page, pricing: Pricing) -> None:
    loading = '=loading*IF(loading_principle="sd",[recovery_sds],[expected_recoveries])'
    reinstatement = f"={pricing.figure('reinstatement')}/(1-expenses)"
    workings.table(
        "Premium",
        LAYER_NAME,
        Field("expected_recoveries", "Expected recoveries", MONEY, f"={pricing.figure('expected')}"),
        Field("recovery_sds", "Standard deviation", MONEY, f"={pricing.figure('sd')}"),
        Field("loadings", "Loading", MONEY, loading),
        Field("costs", "Expenses", MONEY, "=([expected_recoveries]+[loadings])*expenses/(1-expenses)"),
        Field("reinstatement_premiums", "Reinstatement premium", MONEY, reinstatement),
        Field("premiums", "Technical premium", MONEY, f"={pricing.premium()}"),
        room=LAYERS_ROOM,
    )
    workings.check(
        "The premiums add up",
        "IFERROR(ABS(SUM(premiums,reinstatement_premiums)/SUM(expected_recoveries,loadings,costs)-1)<0.00001,TRUE)",
        "the two premiums do not add up to the recoveries, the loading and the expenses.",
    )


def _offered(book: Book) -> None:
    offer, technical = of("offer_premiums"), of("premiums")
    book.workings.table(
        "Offer",
        LAYER_NAME,
        Field("quoted_premiums", "Offered premium", MONEY, f"=IF(ISNUMBER({offer}),{offer},{technical})"),
        Field("adequacies", "Over technical", PERCENT, f"=IF({technical}>0,[quoted_premiums]/{technical},1)"),
        Field(
            "quoted_incomes",
            "With reinstatement premium",
            MONEY,
            f"=[quoted_premiums]+[adequacies]*{of('reinstatement_premiums')}",
        ),
        Field(
            "quoted_ratios",
            "Expected loss ratio",
            PERCENT,
            f"=IF([quoted_incomes]>0,{of('expected_recoveries')}/[quoted_incomes],0)",
        ),
        Field(
            "quoted_margins",
            "Expected margin",
            MONEY,
            f"=[quoted_incomes]*(1-expenses)-{of('expected_recoveries')}",
        ),
        room=LAYERS_ROOM,
    )
    book.workings.check(
        "The offer is an amount in the same unit",
        f"IFERROR(AND(MIN(adequacies)>1/{_FAR_FROM_TECHNICAL**2},MAX(adequacies)<{_FAR_FROM_TECHNICAL**2}),TRUE)",
        f"one is over {_FAR_FROM_TECHNICAL**2} times from the technical premium. Type an amount, and not a rate.",
        mend="offer_premiums",
    )
    for when, column, words in (
        (f"MIN(adequacies)<{_LEAST_ADEQUACY}", "MIN", "is offered at only"),
        (f"MAX(adequacies)>{_FAR_FROM_TECHNICAL}", "MAX", "is offered at"),
    ):
        layer = f"INDEX(layer_names,MATCH({column}(adequacies),adequacies,0))"
        said = f'={layer}&" {words} "&ROUND(100*{column}(adequacies),0)&"% of its technical premium."'
        book.warn(when, Formula(said))


def _rates(workings: Page, pricing: Pricing) -> None:
    def on_line(amount: str) -> str:
        return f'=IF(ISNUMBER([lines]),{of(amount)}/[lines],"no limit")'

    limit = of("layer_limits")
    workings.table(
        "Rates",
        LAYER_NAME,
        Field(
            "lines",
            "Share of the limit",
            MONEY,
            f'=IF(ISNUMBER({limit}),{of("layer_shares")}*{limit},"none")',
        ),
        Field(
            "premium_rates",
            "Rate on subject premium",
            percent(3),
            f'=IF(ISNUMBER(subject_premium),{of("quoted_premiums")}/subject_premium,"not given")',
        ),
        Field("rates_on_line", "Rate on line", percent(2), on_line("quoted_premiums")),
        Field("losses_on_line", "Loss on line", percent(2), on_line("expected_recoveries")),
        Field("paybacks", "Payback", decimals(1), '=IF(N([rates_on_line])>0,1/[rates_on_line],"none")'),
        Field("attach_chances", "Probability of attachment", percent(2), f"={pricing.figure('attach')}"),
        Field("exhaust_chances", "Probability of exhaustion", percent(2), f"={pricing.figure('exhaust')}"),
        room=LAYERS_ROOM,
    )

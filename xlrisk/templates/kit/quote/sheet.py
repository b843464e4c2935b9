"""The Quote sheet, for the underwriter's own file. The workbook opens on it."""

from collections.abc import Callable, Sequence

from xlrisk.templates.kit import (
    HELD_TEXT,
    MONEY,
    PERCENT,
    TEXT,
    Book,
    Field,
    Formula,
    Page,
    decimals,
    percent,
)
from xlrisk.templates.kit.canvas import COLUMNS, Cell
from xlrisk.templates.kit.quote.broker import add_broker_page
from xlrisk.templates.kit.quote.inputs import add_offer_inputs
from xlrisk.templates.kit.quote.layers import LAYER_NAME, LAYERS_ROOM, of
from xlrisk.templates.kit.quote.prices import add_prices
from xlrisk.templates.kit.quote.pricing import Pricing
from xlrisk.templates.kit.quote.rate_change import add_rate_change, show_rate_change, total_change
from xlrisk.templates.kit.quote.slip import (
    TOTAL_RATE,
    add_stated_terms,
    add_terms,
    add_treaty_line,
    total_on_line,
)
from xlrisk.templates.kit.quote.totals import NO_TOTAL, Shown, totalled_table

_ADEQUACY = "SUM(quoted_premiums)/SUM(premiums)"
_LINES_OF_REASONS, _LETTERS_OF_REASONS = 4, 620
_LAYER_WIDTH = 12.5
"""It scales the page so that the terms print with the headlines, and three tables on the next."""


def add_quote(
    book: Book,
    pricing: Pricing,
    before: Page | None = None,
    wording: Sequence[str] = (),
    own_steps: Callable[[Page], None] | None = None,
    own_ranges: Callable[[Page], None] | None = None,
    own_offer: Callable[[Page], None] | None = None,
) -> None:
    """Its sheets go `before` a page, by default the workings.

    `wording` are paragraphs on further terms, such as a clause, which the broker sees too. `own_steps` adds the
    template's sections on Quote, above the steps from expected loss to premium, and `own_ranges` those below the risk.
    `own_offer` adds inputs under the expiring programme.
    """
    offer, page, broker = (
        book.sheet(name, before=before or book.workings) for name in ("Offer", "Quote", "Broker")
    )
    add_offer_inputs(book, offer)
    if own_offer:
        own_offer(offer)
    add_prices(book, pricing)
    for programme in ("layer", "expiring"):
        add_stated_terms(book.workings, programme)
    add_rate_change(book, pricing)
    page.canvas.is_opened = page.canvas.is_landscape = True
    page.canvas.widths |= dict.fromkeys(range(1, LAYERS_ROOM + 2), _LAYER_WIDTH)
    add_treaty_line(page, pricing.year)
    _headlines(page)
    add_terms(page, "quote_terms")
    add_broker_page(broker, pricing.year, wording)
    for paragraph in wording:
        page.text(paragraph)
    _price(page)
    if own_steps:
        own_steps(page)
    _steps(page, pricing)
    _risk(page)
    if own_ranges:
        own_ranges(page)
    _overrides(page, book.workings)
    show_rate_change(page)
    book.assume(
        Formula(
            '="The loading is "&ROUND(100*loading,2)&"% of the "&IF(loading_principle="sd","standard deviation",'
            '"expected recoveries")&", and brokerage and expenses are "&ROUND(100*expenses,2)&"%."'
        )
    )


def _headlines(page: Page) -> None:
    for name, label, formula, style, note in (
        (
            "total_premium",
            "Initial premium, technical",
            "SUM(premiums)",
            MONEY,
            "For all layers, with the loading, brokerage and expenses.",
        ),
        (
            "total_reinstatement_premium",
            "Expected reinstatement premium",
            "SUM(reinstatement_premiums)",
            MONEY,
            "On top of it, in an average year.",
        ),
        ("total_expected_loss", "Expected recoveries", "SUM(expected_recoveries)", MONEY, ""),
        (
            "total_loss_ratio",
            "Reinsurer's expected loss ratio",
            "total_expected_loss/(total_premium+total_reinstatement_premium)",
            PERCENT,
            "Of both premiums, at the technical price.",
        ),
        (
            "total_adequacy",
            "Offered over technical",
            f'IF(COUNT(offer_premiums)=0,"no offer",{_ADEQUACY})',
            PERCENT,
            "Type the offered and the expiring prices on Offer.",
        ),
        (
            "total_rate_change",
            "Risk-adjusted rate change",
            total_change(),
            PERCENT,
            "On the cover that renews, after loss inflation.",
        ),
    ):
        page.value(name, label, f"={formula}", style, headline=True, note=note)


def _price(page: Page) -> None:
    page.heading("Offered against technical price")
    totalled_table(
        page,
        "Price",
        Shown("Technical premium", "premiums"),
        Shown("Offered premium", "quoted_premiums"),
        Shown("Offered over technical", "adequacies", PERCENT, _ADEQUACY),
        Shown("Rate on subject premium", "premium_rates", percent(3), TOTAL_RATE),
        Shown("Rate on line", "rates_on_line", percent(2), total_on_line("quoted_premiums")),
        Shown(
            "Expected loss ratio", "quoted_ratios", PERCENT, "SUM(expected_recoveries)/SUM(quoted_incomes)"
        ),
        Shown("Expected margin", "quoted_margins"),
        name="quote_prices",
        note="Initial premiums, for the share and one year. The last four rows are at the offered price, and the "
        "last two count its reinstatement premiums. The margin is after brokerage and expenses.",
    )


def _steps(page: Page, pricing: Pricing) -> None:
    page.heading("From expected loss to premium")
    totalled_table(
        page,
        "Steps",
        Shown("Expected loss to 100%", pricing.losses),
        Shown("Expected recoveries", "expected_recoveries"),
        Shown("Plus loading", "loadings"),
        Shown("Plus brokerage and expenses", "costs"),
        Shown("Less reinstatement premium", "reinstatement_premiums"),
        Shown("Technical premium", "premiums"),
        name="quote_steps",
        note="The expected loss is before aggregate terms. Recoveries are after all terms, and for the share.",
    )


def _risk(page: Page) -> None:
    page.heading("Risk")
    totalled_table(
        page,
        "Risk",
        Shown("Loss on line", "losses_on_line", percent(2), total_on_line("expected_recoveries")),
        Shown("Payback, years", "paybacks", decimals(1)),
        Shown("Standard deviation", "recovery_sds", total=NO_TOTAL),
        Shown("Probability of attachment", "attach_chances", percent(2)),
        Shown("Probability of exhaustion", "exhaust_chances", percent(2)),
        name="quote_risks",
        note="In one year. A layer attaches if it pays anything, and is exhausted at its annual aggregate limit.",
    )


def _overrides(page: Page, workings: Page) -> None:
    def reason(amounts: str, noun: str) -> str:
        given = of(f"{noun}_reasons")
        words = f'IF({given}="","no reason given",{given})&IF(RIGHT({given},1)="."," ",". ")'
        return f'IF(ISNUMBER({of(amounts)}),{of("layer_names")}&", {noun}: "&{words},"")'

    said = f"={reason('layer_picks', 'pick')}&{reason('offer_premiums', 'offer')}"
    workings.table(
        "Overrides", LAYER_NAME, Field("override_words", "Overrides", TEXT, said), room=LAYERS_ROOM
    )
    joined = "&".join(f"INDEX(override_words,{row})" for row in range(1, LAYERS_ROOM + 1))
    workings.value("stated_reasons", "All the reasons", f"=TRIM({joined})", HELD_TEXT)
    fitted = (
        f'IF(LEN(stated_reasons)>{_LETTERS_OF_REASONS},LEFT(stated_reasons,{_LETTERS_OF_REASONS})&"... The rest are '
        'on Inputs and Offer.",stated_reasons)'
    )
    page.heading("Overrides, and their reasons")
    words = Formula(f'=IF(stated_reasons="","No pick or offer overrides the rating.",{fitted})')
    page.canvas.put(0, Cell(words, "prose", span=COLUMNS, lines=_LINES_OF_REASONS))
    page.canvas.row += 1

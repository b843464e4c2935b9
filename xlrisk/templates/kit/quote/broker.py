"""The Broker sheet: the terms and the offered price, and nothing of how we came to it."""

from collections.abc import Sequence

from xlrisk.templates.kit import MONEY, Page, percent
from xlrisk.templates.kit.quote.slip import TOTAL_RATE, add_terms, add_treaty_line, total_on_line
from xlrisk.templates.kit.quote.totals import Shown, table_with_total_row


def add_broker_page(page: Page, year: str, wording: Sequence[str]) -> None:
    page.send()
    page.canvas.is_landscape = page.canvas.is_one_page = True
    add_treaty_line(page, year)
    page.value("offered_premium", "Initial premium", "=SUM(quoted_premiums)", MONEY, note="For all layers.")
    add_terms(page, "broker_terms")
    for paragraph in wording:
        page.text(paragraph)
    page.heading("Price")
    table_with_total_row(
        page,
        "Price",
        Shown("Initial premium", "quoted_premiums"),
        Shown("Rate on subject premium", "premium_rates", percent(3), TOTAL_RATE),
        Shown("Rate on line", "rates_on_line", percent(2), total_on_line("quoted_premiums")),
        name="broker_prices",
        note="For the share, and one year. Reinstatement premiums are due in addition.",
    )

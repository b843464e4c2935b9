"""Deductibles with an aggregate limit, after Mack (1984)."""

from xlrisk.templates.deductible.paper import add_paper
from xlrisk.templates.deductible.quote import add_methods, add_quote, add_risk
from xlrisk.templates.deductible.rating import add_curves, add_rating_table, add_standard_curves
from xlrisk.templates.kit import Book, Template


def _lay_out(book: Book) -> None:
    for add in (
        add_risk,
        add_quote,
        add_curves,
        add_methods,
        add_rating_table,
        add_standard_curves,
        add_paper,
    ):
        add(book)


TEMPLATE = Template(
    "Deductible rating",
    purpose="The rebate for a deductible with an aggregate limit. Give the premium, the mean loss and one "
    "rebate from your tariff on Inputs. Results is the quote, and Rating table is a page to print for other "
    "deductibles and limits.",
    source='Mack (1984), "Premium calculation for deductible policies with an aggregate limit", ASTIN '
    "Bulletin 14. The example is his, with invented amounts.",
    limits=(
        "The rebate is of the net premium. It allows for no expenses, and for no change in the risk loading.",
        "Unless you give a severity, losses are lognormal, with the spread that the tariff's rebate implies. "
        "That is least sure for a deductible far from the tariff's.",
        "Losses are independent of each other and of their number. There is no sum insured.",
    ),
    lay_out=_lay_out,
)

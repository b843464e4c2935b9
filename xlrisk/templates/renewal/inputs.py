"""The Inputs sheet: the treaty, its layers, and the choices that the price rests on."""

from xlrisk.templates.kit import (
    PERCENT,
    TEXT,
    Book,
    Page,
    decimals,
    number,
    one_of,
)
from xlrisk.templates.kit.observed_years import Basis, add_period_inputs
from xlrisk.templates.kit.quote import add_layer_inputs, add_price_inputs, add_treaty_inputs, programme_table
from xlrisk.templates.kit.rating.inputs import add_fit_inputs
from xlrisk.templates.kit.rating.starting_terms import StartingTerms
from xlrisk.templates.renewal import example
from xlrisk.templates.renewal.comparison import ALTERNATIVES
from xlrisk.templates.renewal.inuring import add_inuring


def add_inputs(book: Book, terms: StartingTerms) -> None:
    add_treaty_inputs(book, example.CEDANT, example.SUBJECT_PREMIUM)
    add_layer_inputs(book, terms.layers)
    add_inuring(book)
    add_period_inputs(book, Basis(terms.treaty_year, example.REPORTED_FROM if book.is_example else None))
    add_price_inputs(book)
    _model(book)


def _model(book: Book) -> None:
    page = book.inputs
    page.heading("Model")
    page.input(
        "price_basis",
        "Price from",
        "rating",
        TEXT,
        one_of("rating", "picks"),
        note="Rating takes the listing and the profile, whichever you give. Picks draws one tail through yours.",
    )
    page.input(
        "pick_error",
        "Likely error of a pick",
        0.3,
        PERCENT,
        number(at_least=0.01, at_most=5),
        note="As a standard deviation. It sets the range of a price from picks, and not the price.",
    )
    page.input(
        "pick_alpha",
        "Pareto alpha for a single pick",
        1.5,
        decimals(2),
        number(at_least=0.1, at_most=20),
        note="One pick says nothing of the sizes, as two or more do. A lower alpha means more total losses.",
    )
    add_fit_inputs(
        book, example.LARGEST_LOSS, "The top sum insured, say. An unlimited layer needs it, or picks."
    )


def add_alternatives(book: Book, page: Page, terms: StartingTerms) -> None:
    """Only the example starts with any, since comparing them takes longer than the quote."""
    page.heading("Comparison")
    page.input(
        "confidence",
        "Confidence",
        0.995,
        PERCENT,
        number(at_least=0.5, below=1),
        note="Of the value at risk on Compare. 99.5% is one year in 200.",
    )
    for dropped, (name, label) in enumerate(ALTERNATIVES.items(), 1):
        page.heading(label)
        note = "For the Compare sheet alone. Leave both empty for no comparison, and a quicker workbook."
        programme_table(book, page, name, label, terms.layers[dropped + 1 :] if book.is_example else [], note)

"""The Inputs sheet: the treaty, its layers and clauses, and the choices that the price rests on."""

from xlrisk.templates.casualty import example
from xlrisk.templates.casualty.clauses import add_clause_inputs
from xlrisk.templates.casualty.development import add_development_inputs
from xlrisk.templates.kit import Book
from xlrisk.templates.kit.observed_years import Basis, add_period_inputs
from xlrisk.templates.kit.quote import Row, add_layer_inputs, add_price_inputs, add_treaty_inputs
from xlrisk.templates.kit.rating.inputs import add_fit_inputs
from xlrisk.templates.kit.rating.starting_terms import starting_terms

_EXAMPLE_LAYERS = [
    Row("Layer 1", 1e6, 1e6, aggregate_deductible=1e6, reinstatements="unlimited", rate=0),
    Row("Layer 2", 2e6, 2e6, reinstatements="unlimited", rate=0),
    Row("Layer 3", 4e6, 4e6, reinstatements=2),
]


def add_inputs(book: Book) -> None:
    scaled = [row._replace(reinstatements="unlimited", rate=0) for row in starting_terms(book.listing).layers]
    add_treaty_inputs(book, example.CEDANT, example.SUBJECT_PREMIUM)
    add_layer_inputs(book, _EXAMPLE_LAYERS if book.listing.invented else scaled)
    add_clause_inputs(book)
    reported_from = example.REPORTED_FROM if book.is_example else None
    smallest = "the smallest claim, at its highest evaluation"
    add_period_inputs(
        book, Basis(reported_from=reported_from, if_not_reported=smallest, if_no_inflation="needs an index")
    )
    add_development_inputs(book)
    add_price_inputs(book)
    book.inputs.heading("Model")
    add_fit_inputs(book, example.LARGEST_LOSS, "The highest policy limit, say. An unlimited layer needs one.")

"""The quote for an excess of loss programme, from a model of each layer. Templates differ in how they reach those.

    add_treaty_inputs(book)
    add_layer_inputs(book, [Row("First", 1e6, 1e6), Row("Top", "unlimited", 2e6, reinstatements="unlimited", rate=0)])
    add_price_inputs(book)
    book.workings.table("Models", LAYER_NAME, Field("selected_losses", ...), Field("selected_models", ...), ...)
    add_quote(book, Pricing())

A template reads the columns `layer_names`, `layer_limits` (a number or the word unlimited), `layer_attachments`,
`layer_picks` and so on, by `of`. It gives the three columns that `Pricing` names, and applies the picks itself.
`add_quote` adds the sheets Offer, Quote and Broker, and the results that `prices` names.
"""

from xlrisk.templates.kit.quote.inputs import add_layer_inputs, add_price_inputs, add_treaty_inputs
from xlrisk.templates.kit.quote.layers import (
    LAYER_NAME,
    LAYERS_ROOM,
    Row,
    for_each_layer,
    of,
    programme_table,
    terms_in_scale,
)
from xlrisk.templates.kit.quote.pricing import Pricing, column_of_prices
from xlrisk.templates.kit.quote.sheet import add_quote
from xlrisk.templates.kit.quote.totals import NO_TOTAL, Shown, totalled_table

__all__ = [
    "LAYERS_ROOM",
    "LAYER_NAME",
    "NO_TOTAL",
    "Pricing",
    "Row",
    "Shown",
    "add_layer_inputs",
    "add_price_inputs",
    "add_quote",
    "add_treaty_inputs",
    "column_of_prices",
    "for_each_layer",
    "of",
    "programme_table",
    "terms_in_scale",
    "totalled_table",
]

"""The six headline functions on one listing of losses."""

from xlrisk.templates.kit import Book, Template, add_listing
from xlrisk.templates.quickstart.example import invented_listing
from xlrisk.templates.quickstart.layer import add_layer, add_partners
from xlrisk.templates.quickstart.retained import add_deductible, add_retention
from xlrisk.templates.quickstart.year import add_stop_loss, add_year


def _lay_out(book: Book) -> None:
    for add in (add_listing, add_year, add_stop_loss, add_deductible, add_layer, add_partners, add_retention):
        add(book)


TEMPLATE = Template(
    "Quickstart",
    purpose="The six headline functions on one listing of losses. It finds the distribution of a year's "
    "total, prices a stop loss, a deductible and an excess of loss layer, shares the layer with partners, "
    "and finds the cheapest retention. Paste your losses on the Losses sheet, set the terms on Inputs, and "
    "read Results.",
    source="Panjer's recursion and the normal power approximation; Mack on deductibles, Sundt on sharing a "
    "layer, Bohman and Grenander on pools, and Verbeek on retentions. The Losses sheet says where its "
    "listing came from.",
    limits=(
        "A year has a Poisson number of losses, each drawn from the listing as it stands. Nothing is added "
        "for inflation, growth, late reports, or losses below the listing's threshold.",
        "No loss is larger than the largest listed, so high layers and far quantiles are understated. "
        "Only the two sections on partners use a fitted tail.",
        "Premiums are net, with no expenses or margin. Money has the unit of the listing.",
    ),
    lay_out=_lay_out,
    example_listing=invented_listing,
)

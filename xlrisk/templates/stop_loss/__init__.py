"""A stop loss, from a model of the losses or from annual totals."""

from xlrisk.templates.kit import Book, Template
from xlrisk.templates.stop_loss.bases import add_model, add_moments, add_totals
from xlrisk.templates.stop_loss.curves import add_curves, add_rating_table
from xlrisk.templates.stop_loss.quote import add_methods, add_quote, add_terms


def _lay_out(book: Book) -> None:
    for add in (
        add_terms,
        add_model,
        add_totals,
        add_moments,
        add_quote,
        add_methods,
        add_curves,
        add_rating_table,
    ):
        add(book)


TEMPLATE = Template(
    "Stop loss",
    purpose="The premium for a cover of the year's total, from a model or from annual totals. Choose which on "
    "Inputs. Results has the quote, the approximations beside the exact premium, and the distribution of the "
    "total. Rating table has other priorities.",
    source='Philipson, "A method for the estimation of the risk premiums in stop loss reinsurance", '
    "for the annual totals and his rule. It prints no figures. The example is invented.",
    limits=(
        "The model's losses are independent of each other and of their number. Its premium is exact for the "
        "model, and no better than the model.",
        "A short history seldom holds a bad year, and a fitted trend absorbs some of the spread, so a premium "
        "from annual totals tends to be too low. The totals must be fully developed.",
        "The approximations have no error bound, and are poor for few, large losses and high priorities. One "
        "that needs an infinite moment, or would be negative, reads not defined, and a chart may draw it at 0.",
    ),
    lay_out=_lay_out,
)

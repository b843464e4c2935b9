"""From a triangle or listing of large claims to a quote for a motor or liability excess of loss programme."""

from xlrisk.templates.casualty import claims, development, example, growth
from xlrisk.templates.casualty.aggregates import add_aggregates
from xlrisk.templates.casualty.clauses import add_clause_factors
from xlrisk.templates.casualty.development_sheet import add_development_sheet
from xlrisk.templates.casualty.experience import add_experience
from xlrisk.templates.casualty.inputs import add_inputs
from xlrisk.templates.casualty.limits import add_limits_profile
from xlrisk.templates.casualty.models import add_models
from xlrisk.templates.casualty.payments import add_payment_pattern
from xlrisk.templates.casualty.quote import add_casualty_quote
from xlrisk.templates.casualty.rating import add_rating
from xlrisk.templates.casualty.review import add_review
from xlrisk.templates.kit import Book, Template, decimals
from xlrisk.templates.kit.rating.fit import add_fit
from xlrisk.templates.kit.rating.index import add_index
from xlrisk.templates.kit.rating.model import add_model
from xlrisk.templates.kit.rating.plots import Judged, add_plots
from xlrisk.templates.kit.rating.premiums import add_past_premiums

_SHEETS = (
    "Triangle",
    "Incurred",
    "Paid",
    "Patterns",
    "Index",
    "Exposure",
    "Rating",
    "Development",
    "Fit",
    "Claims",
)
_WITHOUT_CLAIMS = Judged("profile_count", "profile_sizes", "0.999*MAX(band_limits)")


def _lay_out(book: Book) -> None:
    add_inputs(book)
    claims.add_losses(book)
    triangle, incurred, paid, patterns, index, exposure, rating, developed, fit, latest = (
        book.sheet(name, before=book.workings, prices=name not in ("Development", "Fit", "Claims"))
        for name in _SHEETS
    )
    claims.add_triangle(book, triangle, latest)
    book.workings.value("tail_in_use", "Tail factor", "=IF(ISNUMBER(tail_factor),tail_factor,1)", decimals(3))
    add_aggregates(book, incurred, paid)
    development.add_selected_pattern(book, patterns)
    add_payment_pattern(book, patterns)
    add_index(book, index, "wages")
    with book.part("fit"):
        development.add_shares_reported(book)
        add_experience(book)
        add_model(book, attachments="lowest_attachments")
        add_fit(fit, book.workings)
        growth.add_growth(book)
    with book.part("triangle"):
        development.add_triangle_pattern(book)
        growth.add_measured_factors(book)
    add_clause_factors(book)
    add_limits_profile(book, exposure)
    with book.part("premiums"):
        add_past_premiums(book, exposure, example.PREMIUM_TREND, example.PREMIUMS)
    add_rating(book, rating)
    add_models(book)
    add_casualty_quote(book, before=rating)
    add_development_sheet(book, developed)
    add_plots(fit, book.workings, _WITHOUT_CLAIMS)
    add_review(book)


TEMPLATE = Template(
    "Casualty",
    purpose="From large claims and their triangle to a quote for motor or liability excess of loss. Paste single "
    "claims at each evaluation on Triangle; or their latest amounts on Losses, with an aggregate triangle on Incurred "
    "or a pattern on Patterns. Type the layers, the index clause, ALAE and interest on Inputs. Index takes a wage "
    "index, and Exposure takes premiums and a limits profile, which can be rated alone. Quote is for your own file, "
    "and Broker is the sheet to send.",
    source="A Bayesian average of tails (FIT_MODEL); the chain ladder and Cape Cod methods; each layer's development "
    "from single claims (DEVELOP_LAYERS); increased limit factors; Bühlmann and Straub's credibility. The Losses "
    "sheet says where its listing came from.",
    limits=(
        "Give claims from the ground up, as paid plus outstanding with future inflation, and without their ALAE. "
        "Next year's policies have the limits of the listed claims, indexed with them.",
        "Claims develop as the older years' did. Only a triangle of single claims shows how open claims grow in each "
        "layer. That scales the number of claims in the layer, and leaves their sizes within it as fitted.",
        "Every claim is paid on one pattern, and has one ratio of ALAE. The index of the clause rises at one known "
        "rate. The clauses are the same for all layers of a year.",
        "Premiums are not discounted. Nothing is added for clash, awards above a policy limit, annuities or a "
        "change in the law.",
    ),
    lay_out=_lay_out,
    example_listing=example.invented_listing,
    is_long_tail=True,
    takes_details=True,
)

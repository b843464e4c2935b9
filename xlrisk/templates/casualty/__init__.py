"""From a triangle or listing of large claims to a quote for a motor or liability excess of loss programme."""

from xlrisk.templates.casualty import development, example
from xlrisk.templates.casualty.clauses import add_clause_factors, add_payment_pattern
from xlrisk.templates.casualty.experience import add_experience
from xlrisk.templates.casualty.inputs import add_inputs
from xlrisk.templates.casualty.limits import add_limits_profile
from xlrisk.templates.casualty.quote import add_casualty_quote
from xlrisk.templates.casualty.rating import add_rating
from xlrisk.templates.casualty.review import add_review
from xlrisk.templates.kit import MONEY, NON_NEGATIVE, Book, Field, Template, add_listing
from xlrisk.templates.kit.rating.fit import add_fit
from xlrisk.templates.kit.rating.model import add_model
from xlrisk.templates.kit.rating.plots import add_plots
from xlrisk.templates.kit.rating.premiums import add_past_premiums

_PRINTED_CLAIMS = 40


def _lay_out(book: Book) -> None:
    add_inputs(book)
    alae = Field("alae_amounts", "ALAE", MONEY, values=book.listing.alae or (), rule=NON_NEGATIVE.optional)
    add_listing(book, with_limits=True, more=[alae], printed=_PRINTED_CLAIMS)
    triangle, patterns, exposure, rating, developed, fit = (
        book.sheet(name, before=book.workings, prices=name not in ("Development", "Fit"))
        for name in ("Triangle", "Patterns", "Exposure", "Rating", "Development", "Fit")
    )
    development.add_triangle(book, triangle)
    triangle.canvas.last_printed = book.names["triangle_amounts"].area.row + _PRINTED_CLAIMS - 1
    development.add_selected_pattern(book, patterns)
    add_payment_pattern(book, patterns)
    development.add_shares_reported(book)
    add_experience(book)
    add_clause_factors(book)
    add_model(book, attachments="lowest_attachments")
    add_limits_profile(book, exposure)
    with book.part("premiums"):
        add_past_premiums(book, exposure, example.PREMIUM_TREND, example.PREMIUMS)
    development.add_development(developed, book.workings)
    add_fit(fit, book.workings)
    add_plots(fit, book.workings)
    add_rating(book, rating)
    add_casualty_quote(book, before=rating)
    add_review(book)


TEMPLATE = Template(
    "Casualty",
    purpose="From large claims and their triangle to a quote for motor or liability excess of loss. Paste each "
    "claim's latest amount on Losses and its evaluations on Triangle, or select a pattern on Patterns. Type the "
    "layers, the index clause, ALAE and interest on Inputs, and add premiums and a limits profile on Exposure if "
    "you have them. Quote is for your own file, and Broker is the sheet to send.",
    source="A Bayesian average of tails (FIT_MODEL); the chain ladder and Cape Cod methods; increased limit "
    "factors; Bühlmann and Straub's credibility. The Losses sheet says where its listing came from.",
    limits=(
        "Give claims from the ground up, as paid plus outstanding with future inflation, and without their ALAE. "
        "Next year's policies have the limits of the listed claims, indexed with them.",
        "The number of claims above the threshold is developed, and the shape of their tail is not. That is right "
        "if claims of all sizes grow alike and the tail is near a Pareto. Each layer's own triangle tests that.",
        "Every claim is paid on one pattern, and has one ratio of ALAE. The index rises at one known rate. The "
        "clauses are the same for all layers, the expiring ones too.",
        "Premiums are not discounted. Nothing is added for clash, awards above a policy limit, annuities or a "
        "change in the law.",
    ),
    lay_out=_lay_out,
    example_listing=example.invented_listing,
    is_long_tail=True,
)

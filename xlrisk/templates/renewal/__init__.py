"""From a listing of losses to a one-page quote for an excess of loss programme."""

import datetime
from dataclasses import replace

from xlrisk.sheet.listing import Listing
from xlrisk.templates.kit import Book, Template, add_listing
from xlrisk.templates.renewal.comparison import add_comparison
from xlrisk.templates.renewal.example import invented_listing
from xlrisk.templates.renewal.experience import add_as_if, add_experience
from xlrisk.templates.renewal.exposure import add_exposure
from xlrisk.templates.renewal.fit import add_fit
from xlrisk.templates.renewal.inputs import add_inputs
from xlrisk.templates.renewal.quote import add_quote
from xlrisk.templates.renewal.rating import add_rating
from xlrisk.templates.renewal.starting_terms import starting_terms


class _DatedTemplate(Template):
    """Every loss needs a year, so a file without years is taken as last year's losses."""

    def book(self, listing: Listing | None = None) -> Book:
        if listing and not listing.years:
            year = datetime.date.today().year - 1
            note = f"The file has no years, so every loss is put in {year}. Type the real years before you quote."
            listing = replace(listing, years=(year,) * len(listing.losses), notes=(*listing.notes, note))
        return super().book(listing)


def _lay_out(book: Book) -> None:
    terms = starting_terms(book.listing)
    add_inputs(book.inputs, terms)
    add_listing(book, needs_years=True)
    exposure, quote, rating, fit, compare = (
        book.sheet(name, before=book.workings) for name in ("Exposure", "Quote", "Rating", "Fit", "Compare")
    )
    add_exposure(exposure, book.workings, terms)
    add_experience(book.workings)
    add_fit(fit, book.workings)
    add_rating(rating)
    add_as_if(rating, book.workings)
    add_quote(quote)
    add_comparison(compare, book.workings)


TEMPLATE = _DatedTemplate(
    "Renewal",
    purpose="From a listing of losses to a one-page quote for an excess of loss programme. Paste the listing on "
    "Losses, type the layers on Inputs, and add premiums and a risk profile on Exposure if you have them. Look at "
    "Fit and Rating to judge the model, and at Compare for other structures. Then print Quote.",
    source="Maximum likelihood for the tail; Bernegger's MBBEFD exposure curves; Bühlmann and Straub's "
    "credibility; Sundt on layers with reinstatements. The Losses sheet says where its listing came from.",
    limits=(
        "Give losses from the ground up, at their ultimate value. Nothing is added for development or late "
        "reports, and a loss that reached its policy limit is taken as it stands.",
        "Exposure changes the number of losses, not their size. The exposure curves are for property, per risk.",
        "Each layer is priced exactly, on the fitted sizes, with the count scaled to give its selected loss. The "
        "loading makes no allowance for error in the fit. Reinstatements are pro rata to amount, not to time.",
        "Compare sees only the losses above the model's threshold. A net after several layers with aggregate terms "
        "is simulated with a fixed seed, and shows its standard errors.",
    ),
    lay_out=_lay_out,
    example_listing=invented_listing,
)

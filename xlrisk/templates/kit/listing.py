"""The sheet of a template that takes a listing of losses, and example terms scaled to it."""

import numpy as np

from xlrisk.sheet.listing import Listing
from xlrisk.templates.kit.book import Book
from xlrisk.templates.kit.rules import ANY_YEAR, NON_NEGATIVE
from xlrisk.templates.kit.styles import MONEY, YEAR
from xlrisk.templates.kit.tables import Field

_LEAST_ROOM = 20_000


def add_listing(book: Book, needs_years: bool = False) -> None:
    """Adds the sheet Losses after Inputs, with the columns `loss_years` and `losses`."""
    listing, page = book.listing, book.sheet("Losses", after=book.inputs)
    page.heading("Listing of losses")
    page.text(" ".join(("As first written:", listing.source, *listing.notes)))
    room = max(_LEAST_ROOM, 2 * len(listing.losses))
    page.table(
        "Listing",
        Field(
            "loss_years",
            "Year",
            YEAR,
            values=listing.years or (),
            rule=ANY_YEAR if needs_years else ANY_YEAR.optional,
        ),
        Field("losses", "Loss", MONEY, values=listing.losses, rule=NON_NEGATIVE),
        room=room,
        note=f"To use other losses, clear these and paste up to {room:,} rows, without a total.",
    )


def typical_loss(listing: Listing, probability: float) -> float:
    """A quantile of the losses above zero, rounded as a treaty would have it."""
    losses = np.array(listing.losses)
    return round_amount(float(np.quantile(losses[losses > 0], probability)))


def round_amount(amount: float) -> float:
    """To two significant digits."""
    return float(f"{amount:.2g}")

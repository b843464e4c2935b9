"""What a bordereau holds beside its losses: their dates, and the claims to leave out."""

from xlrisk.sheet.core.dates import EPOCH_1900
from xlrisk.templates.kit import (
    ANY_TEXT,
    COUNT,
    TEXT,
    Book,
    Field,
    Formula,
    one_of,
)

IS_EXCLUDED = '(listed_flags="yes")'


def years_or_dates(book: Book) -> list[int]:
    listing = book.listing
    days = listing.details.days or [None] * len(listing.losses)
    return [
        (day - EPOCH_1900).days if day else year for day, year in zip(days, listing.years or (), strict=False)
    ]


def exclusion_fields(book: Book) -> tuple[Field, Field]:
    flags = ["yes" if flag else None for flag in book.listing.details.excluded]
    return (
        Field("exclude_flags", "Exclude", TEXT, values=flags, rule=one_of("yes", "no").optional),
        Field("exclude_reasons", "Reason to exclude", TEXT, rule=ANY_TEXT.optional, width=30),
    )


def review_exclusions(book: Book) -> None:
    for name in ("flags", "reasons"):
        book.formulas[f"listed_{name}"] = f"=INDEX(exclude_{name},1):INDEX(exclude_{name},listed_rows)"
    book.workings.value(
        "unexplained_row",
        "First exclusion with no reason",
        f'{{=MIN(IF({IS_EXCLUDED}*(LEN(listed_reasons)=0),loss_rows,""))}}',
        COUNT,
    )
    book.warn(
        "unexplained_row>0",
        Formula('="The claim in row "&unexplained_row&" of Losses is excluded with no reason."'),
    )

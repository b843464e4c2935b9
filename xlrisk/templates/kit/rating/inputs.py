"""The choices that a fit rests on."""

from xlrisk.templates.kit import LIMIT, MONEY, POSITIVE, TEXT, Book, one_of
from xlrisk.templates.kit.rating.model import FAMILIES


def if_example(book: Book, invented: float | str) -> float | str | None:
    """For a figure that the example's user may change to learn from it, and that no other workbook may have."""
    return invented if book.is_example else None


def add_fit_inputs(book: Book, largest_loss: float, its_note: str) -> None:
    """The largest loss is the example's."""
    page = book.inputs
    page.input(
        "threshold",
        "Threshold",
        None,
        MONEY,
        POSITIVE.optional,
        holds="settings",
        note="The tail is fitted above it. Blank chooses it from the listing: see Fit.",
    )
    page.input(
        "size_choice",
        "Family of the sizes",
        "weighted",
        TEXT,
        one_of("weighted", *FAMILIES),
        note="Weighted takes Pareto, GPD and lognormal, each by how well it explains the losses.",
    )
    page.input(
        "largest_loss",
        "Largest possible loss",
        if_example(book, largest_loss),
        MONEY,
        LIMIT.optional,
        holds="settings",
        note=f"Blank for no cap but the policy limits. {its_note}",
    )
    page.input(
        "experience_choice",
        "Experience rate",
        "fitted",
        TEXT,
        one_of("fitted", "burning cost"),
        note="The one to blend with exposure. Above the largest loss, a burning cost takes the fit.",
    )

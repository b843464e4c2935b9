"""The rows that are priced, from the listing or from models in plain cells, and look-ups by name."""

from dataclasses import replace

from xlrisk.templates.kit import (
    ANY_TEXT,
    MONEY,
    NON_NEGATIVE,
    TEXT,
    Book,
    Field,
    Page,
    copy_of,
    decimals,
)
from xlrisk.templates.kit.loss_model import FIGURES_NOTE, size_fields, size_of
from xlrisk.templates.kit.plausibility import as_whole
from xlrisk.templates.kit.styles import HELD_TEXT

ROOM = 50


def is_named(names: str, name: str) -> str:
    """An array of conditions. SUMIF would read a name such as <5m as a test."""
    return f'(TRIM({names}&"")=TRIM({name}))'


def of_name(name: str, names: str, figures: str) -> str:
    """An expression for the figure in the row of that name, which is 0 if there is none."""
    return f"SUMPRODUCT({is_named(names, name)}*1,{figures})"


def place_of(name: str, names: str) -> str:
    """An expression for the last row of that name, which is 0 if there is none."""
    return f"SUMPRODUCT(MAX({is_named(names, name)}*(ROW({names})-MIN(ROW({names}))+1)))"


def name_with_header(page: Page, name: str, first: str, columns: int) -> None:
    """A retention is read by its header only."""
    area = page.canvas.names[first].area
    page.canvas.define(name, replace(area, row=area.row - 1, rows=area.rows + 1, columns=columns), TEXT, True)


def add_models(book: Book) -> None:
    page = book.sheet("Models", after=book.inputs)
    page.heading("Sub-portfolios with models of their own, in place of a listing")
    page.text(FIGURES_NOTE)
    page.table(
        "Sub-portfolios",
        Field("portfolio_names", "Sub-portfolio", TEXT, rule=ANY_TEXT),
        Field("portfolio_counts", "Losses a year", decimals(2), rule=NON_NEGATIVE),
        *size_fields("portfolio", ()),
        Field("portfolio_retentions", "Own retention", MONEY, rule=NON_NEGATIVE.optional),
        room=ROOM,
        name="portfolios",
        note="A row for each. With a threshold, count only the losses above it.",
    )
    page.heading("Last year's models, where they differ")
    page.table(
        "Last year's models",
        Field("old_names", "Sub-portfolio", TEXT, rule=ANY_TEXT.optional),
        Field("old_counts", "Losses a year", decimals(2), rule=NON_NEGATIVE.optional),
        *size_fields("old", (), is_optional=True),
        room=ROOM,
        name="old_portfolios",
        note="Only for the steps from last year's bills. Include those that have left.",
    )


def add_rows(book: Book) -> None:
    workings = book.workings
    workings.heading("The rows that are priced")
    workings.check(
        "The risks are given in one way",
        "listing_used+models_used=1",
        "fill in either the subsidiaries on Inputs with their listing on Losses, or the sheet Models, but not both.",
    )
    listed = "INDEX(subsidiary_retentions," + place_of("[priced_names]", "subsidiary_names") + ")"
    own = f"IF(listing_used,{listed},INDEX(portfolio_retentions,[#]))"
    workings.table(
        "Rows",
        Field(
            "priced_names",
            "Name",
            TEXT,
            f'=IF(listing_used,INDEX(rated_names,[#])&"",{copy_of("portfolio_names")[1:]})',
        ),
        Field(
            "priced_counts",
            "Expected count",
            decimals(2),
            "=IF(listing_used,INDEX(rated_counts,[#]),INDEX(portfolio_counts,[#]))",
        ),
        Field(
            "priced_severities",
            "Severity",
            HELD_TEXT,
            f"=IF(listing_used,sizes_text,{as_whole(size_of('portfolio'))})",
        ),
        Field("own_retentions", "Retention", MONEY, f'=IF(ISNUMBER({own}),{own},"")'),
        Field(
            "retentions",
            "That, or the attachment",
            MONEY,
            "=IF(ISNUMBER([own_retentions]),[own_retentions],attachment)",
        ),
        room=ROOM,
    )
    name_with_header(workings, "priced", "priced_names", 4)

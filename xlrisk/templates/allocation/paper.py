"""Sundt's table."""

from xlrisk.templates.figures import allocation as paper
from xlrisk.templates.kit import TEXT, Book, Field, Printed, decimals

_PRINCIPLES = {"expected": "expected value", "sd": "standard deviation"}


def add_paper(book: Book) -> None:
    page = book.sheet("Sundt")
    names, counts, severities = zip(*paper.PORTFOLIOS, strict=True)
    terms = f"{paper.LIMIT},{paper.ATTACHMENT},{paper.REINSTATEMENTS},{paper.RATE},{paper.PREMIUM}"
    page.heading("The paper's example")
    page.text(
        f"The layer is {paper.LIMIT} xs {paper.ATTACHMENT}, with one reinstatement at {paper.RATE:.0%} and an "
        f"initial premium of {paper.PREMIUM}. Nothing on this sheet depends on Inputs."
    )
    page.table(
        "Sundt's sub-portfolios",
        Field(None, "Sub-portfolio", TEXT, values=names),
        Field(None, "Losses a year", decimals(2), values=counts),
        Field(None, "Size of a loss", TEXT, values=severities, width=32),
        name="sundt_portfolios",
    )
    page.heading("The second sub-portfolio's share, in percent")
    page.text(paper.SHARES[0].note)
    page.published(
        paper.SHARES[0].source,
        [
            Printed.of(
                figure,
                f"Scheme {figure.row}, {_PRINCIPLES[str(figure.column)]}",
                f'=100*INDEX(XL_ALLOC(sundt_portfolios,{terms},"{figure.row}","{figure.column}"),3,2)',
            )
            for figure in paper.SHARES
        ],
    )

"""The largest sub-portfolios, drawn."""

from xlrisk.pricing.allocation.schemes import PAPERS_PRINCIPLES
from xlrisk.templates.kit import COUNT, MONEY, TEXT, Book, Chart, Field, Series, percent

_CHARTED = 6


def add_charts(book: Book) -> None:
    page = book.sheet("Charts", before=book.workings)
    page.heading(f"The {_CHARTED} largest shares")
    amounts = [
        Series("Pays in all", "top_names", "top_paid"),
        Series("Recovers", "top_names", "top_recovered"),
    ]
    page.charts(
        Chart("What each pays and recovers on average", "Sub-portfolio", "Amount a year", amounts, "column")
    )
    shares = [Series(name, "top_names", f"top_{name}") for name in PAPERS_PRINCIPLES]
    page.charts(
        Chart(
            "Share of the initial premium under three principles", "Sub-portfolio", "Share", shares, "column"
        )
    )
    of_top = '=IF([top_rows]="","",INDEX({},[top_rows]))'.format
    page.table(
        "Largest",
        Field("top_names", "Sub-portfolio", TEXT, of_top("allocated_names")),
        Field("top_rows", "Row on Results", COUNT, '=IFERROR(MATCH([#],share_ranks,0),"")'),
        Field("top_paid", "Pays in all", MONEY, of_top("premiums_in_all")),
        Field("top_recovered", "Recovers", MONEY, of_top("recoveries")),
        *(
            Field(f"top_{name}", f"Share: {name}", percent(2), of_top(f"shares_{name}"))
            for name in PAPERS_PRINCIPLES
        ),
        rows=_CHARTED,
    )

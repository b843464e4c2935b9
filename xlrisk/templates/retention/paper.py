"""Verbeek's table."""

from xlrisk.templates.figures import retention as paper
from xlrisk.templates.figures.figure import Figure
from xlrisk.templates.kit import COUNT, MONEY, Book, Field, Printed, decimals, percent

_SEVERITY = f"SEV_GAMMA({paper.SHAPE},1/{paper.RATE:.5f})"
_PRIORITY, _COST = 7, 3
"""Columns of the curve, and rows of the report."""


def _problem(count: object, present: str = f"{paper.PRESENT}/{paper.PRINTED_OVER_RETENTION}") -> str:
    target = f"RETENTION_SD({present},{count},{_SEVERITY})"
    return f'{count},{_SEVERITY},{target},{paper.XL_LOADING},{paper.STOPLOSS_LOADING},"normal"'


def _printed(figure: Figure, label: str, column: int, factor: str = "") -> Printed:
    retention = (
        f'"{figure.row}"' if isinstance(figure.row, str) else f"{figure.row}/{paper.PRINTED_OVER_RETENTION}"
    )
    return Printed.of(
        figure,
        label,
        f"={factor}INDEX(RETENTION_CURVE({_problem(figure.column)},{retention},FALSE),1,{column})",
    )


def add_paper(book: Book) -> None:
    page = book.sheet("Verbeek")
    source = paper.COSTS[0].source
    page.heading("The paper's example")
    page.text(
        f"Losses are gamma, with shape {paper.SHAPE} and mean {paper.SHAPE / paper.RATE:,.0f}. The margins are "
        f"{paper.XL_LOADING:.0%} and {paper.STOPLOSS_LOADING:.0%}, and the method is normal. The table comes back "
        "only if each retention is a third of the printed u: then the costs agree to 0.4% and the priorities "
        "to 0.1. Nothing on this sheet depends on Inputs."
    )
    page.heading(f"Cost, with {paper.COUNTS[0]} losses a year")
    page.published(source, [_printed(f, f"u = {f.row:,}", _COST) for f in paper.COSTS], COUNT)
    page.heading(f"Priority in percent of the retained mean, with {paper.COUNTS[0]} losses a year")
    page.published(
        source, [_printed(f, f"u = {f.row:,}", _PRIORITY, "100*") for f in paper.PRIORITIES], decimals(2)
    )
    page.heading("Cost of one cover alone")
    page.published(
        source,
        [
            *(_printed(f, f"No stop loss, {f.column} losses a year", _COST) for f in paper.WITHOUT_STOP_LOSS),
            *(
                _printed(f, f"Only a stop loss, {f.column} losses a year", _COST)
                for f in paper.PURE_STOP_LOSS
            ),
        ],
        COUNT,
    )
    page.heading("The cheapest covers, which the paper does not print")
    page.table(
        "Verbeek's optima",
        Field("verbeek_counts", "Losses a year", COUNT, values=paper.COUNTS),
        *(
            Field(name, label, style, f"=INDEX(RETENTION_OPT({_problem('[verbeek_counts]')}),{row},2)")
            for name, label, style, row in (
                ("verbeek_retentions", "Retention", MONEY, 1),
                ("verbeek_priorities", "Priority over mean", percent(2), _PRIORITY),
                ("verbeek_costs", "Cost", MONEY, _COST),
            )
        ),
    )
    page.value(
        "verbeek_corner",
        f"Least cost from a retention of {paper.PRESENT:,}",
        f"=INDEX(RETENTION_OPT({_problem(paper.CORNER.column, str(paper.PRESENT))}),{_COST},2)",
        MONEY,
        note=paper.CORNER.note,
    )

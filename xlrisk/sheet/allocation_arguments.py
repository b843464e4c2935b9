"""The arguments of the functions that share a layer's premium."""

from typing import Any, NamedTuple

import numpy as np

from xlrisk import checks, limits
from xlrisk.arrays import Floats
from xlrisk.distributions import Severity
from xlrisk.errors import KindError
from xlrisk.pricing.allocation.schemes import PRINCIPLES, SCHEMES
from xlrisk.sheet import distribution_readers, labels, layer_arguments, named_rows, readers, totals
from xlrisk.sheet.cells import is_blank
from xlrisk.sheet.declaration import Argument
from xlrisk.sheet.ranges import pass_on_errors, trimmed
from xlrisk.sheet.records import Column, records


class Portfolios(NamedTuple):
    names: list[str]
    counts: Floats
    severities: list[Severity]


class Events(NamedTuple):
    names: list[str]
    rates: Floats
    losses: Floats


_portfolio_rows = records(
    Column("name", readers.text, aliases=("portfolio", "sub-portfolio", "line")),
    Column(
        "expected_count", readers.number, aliases=("count", "frequency", "expected claims", "claims a year")
    ),
    Column("severity", distribution_readers.severity, aliases=("distribution", "claim size")),
    most_rows=limits.SUB_PORTFOLIOS,
)
_RATE_HEADERS = ("rate", "annual rate", "event rate", "frequency", "annual frequency")


def _portfolios(given: Any, name: str) -> Portfolios:
    rows = _portfolio_rows(given, name)
    counts = named_rows.column(rows, "expected_count", checks.non_negative)
    return Portfolios([row["name"] for row in rows], counts, [row["severity"] for row in rows])


def _events(given: Any, name: str) -> Events:
    """The header is needed: it names the sub-portfolios, and tells an event's number from its rate."""
    block = trimmed(given, name)
    pass_on_errors([cell for row in block for cell in row])
    rate_keys = {labels.key(header) for header in _RATE_HEADERS}
    places = (
        (row, column)
        for row, cells in enumerate(block[: labels.MOST_HEADINGS + 1])
        for column, cell in enumerate(cells)
        if isinstance(cell, str) and labels.key(cell) in rate_keys
    )
    top, left = next(places, (None, 0))
    if top is None or left == len(block[top]) - 1:
        raise KindError("it needs a header row: Rate, and to its right the name of each sub-portfolio", name)
    names = [readers.text(cell, name) for cell in block[top][left + 1 :]]
    if not all(names) or len(set(map(labels.key, names))) < len(names):
        raise KindError("each column to the right of Rate needs a name of its own", name)
    if total := next(filter(totals.is_total_label, names), None):
        raise KindError(
            "it would count every loss twice: leave that column out", f"a header of {name}", total
        )
    read = records(
        Column("event", readers.text, ""),
        Column("rate", readers.number, totalled=True),
        *(Column(f"loss of {title}", readers.number, totalled=True) for title in names),
    )
    header = ["event", "rate", *(f"loss of {title}" for title in names)]
    body = [[next((c for c in row[:left] if not is_blank(c)), None), *row[left:]] for row in block[top + 1 :]]
    rows = read([*[[None] * len(header)] * top, header, *body], name)
    values = np.column_stack([named_rows.column(rows, column, checks.non_negative) for column in header[1:]])
    return Events(names, values[:, 0], values[:, 1:])


PORTFOLIOS = Argument(
    "portfolios", _portfolios, "A row for each sub-portfolio: name, expected count, severity text."
)
EVENTS = Argument(
    "events",
    _events,
    "A header row, then a row for each event: its name if you like, its annual rate under the header Rate, "
    "and its loss to each sub-portfolio under that one's name.",
)
TREATY = (
    layer_arguments.LIMIT,
    layer_arguments.ATTACHMENT,
    layer_arguments.REINSTATEMENTS,
    layer_arguments.RATES,
    Argument("premium", readers.number, "The initial premium to share. The pure initial premium if omitted."),
    Argument(
        "scheme",
        readers.choice(*SCHEMES),
        "What the initial premium is taken to buy. A: the first limit. B: that and the free reinstatements. "
        "C (default): the whole cover. D: the cover as if reinstatements had no end.",
    ),
    Argument(
        "principle",
        readers.choice(*PRINCIPLES),
        "expected (default), or sd or variance, which need the premium.",
    ),
    layer_arguments.AGGREGATE_DEDUCTIBLE,
    Argument(
        "variance_ratio",
        readers.number,
        "The variance over the mean of the whole count. 1, Poisson, if omitted.",
    ),
)

"""The allocation of a layer's premium to sub-portfolios, from their models or from a table of events."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xlrisk import checks, limits
from xlrisk.arrays import Floats, floats
from xlrisk.contracts import ExcessOfLoss
from xlrisk.distributions import Frequency
from xlrisk.errors import KindError
from xlrisk.pricing.allocation import schemes, shared_loss
from xlrisk.pricing.allocation.schemes import PRINCIPLES, SCHEMES
from xlrisk.pricing.rounding import rounded_to_total
from xlrisk.sheet.core.cells import Cell, Rows, is_blank
from xlrisk.sheet.core.declaration import Argument, Group, worksheet_function
from xlrisk.sheet.core.ranges import pass_on_errors, trimmed
from xlrisk.sheet.core.results import Columns
from xlrisk.sheet.functions.treaty import arguments
from xlrisk.sheet.functions.treaty.excess_of_loss import CATEGORY
from xlrisk.sheet.reading import distribution_readers, labels, named_rows, readers, totals
from xlrisk.sheet.reading.named_rows import HEADERS
from xlrisk.sheet.reading.records import Column, Record, records


class Events(NamedTuple):
    names: list[str]
    rates: Floats
    losses: Floats


NAME = Column("name", readers.text, aliases=("portfolio", "sub-portfolio", "line", "subsidiary"))
PORTFOLIO_COLUMNS = (
    NAME,
    Column(
        "expected_count", readers.number, aliases=("count", "frequency", "expected claims", "claims a year")
    ),
    Column("severity", distribution_readers.severity, aliases=("distribution", "claim size")),
)
RETENTION = Column("retention", readers.number, default=None, aliases=("own retention",), named_only=True)
_RATE_HEADERS = ("rate", "annual rate", "event rate", "frequency", "annual frequency")
_ABOUT_THE_EVENT = re.compile(
    r"((event|loss|cat|accident|occurrence) ?)?(id|no|nr|num|number|ref|code|name|year|date|month|day)"
    r"|event|peril|description|return period|jahr|annee|datum"
)
_NOT_A_LOSS = (
    r"ids?|year$|date|rate|probability|frequency|sd|std\w*|deviation|cv|^exposure( value)?$|magnitude"
)


def retentions_of(rows: list[Record], attachment: float) -> Floats:
    """One without a retention of its own has the attachment."""
    named_rows.column([row for row in rows if row["retention"] is not None], "retention", checks.non_negative)
    return floats([attachment if row["retention"] is None else row["retention"] for row in rows])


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
    headings = [] if top is None else block[top]
    right = [place for place in range(left + 1, len(headings)) if not _describes_event(headings[place])]
    if top is None or not right:
        raise KindError("it needs a header row: Rate, and to its right the name of each sub-portfolio", name)
    _refuse_losses_on_the_left(block[top:], left, name)
    names = [readers.text(headings[place], name) for place in right]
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
    body = [
        [next((cell for cell in row[:left] if not is_blank(cell)), None), *(row[p] for p in (left, *right))]
        for row in block[top + 1 :]
    ]
    rows = read([*[[None] * len(header)] * top, header, *body], name)
    values = np.column_stack([named_rows.column(rows, column, checks.non_negative) for column in header[1:]])
    _refuse_other_columns(names, values[:, 1:], name)
    return Events(names, values[:, 0], values[:, 1:])


def _describes_event(heading: Cell) -> bool:
    return bool(_ABOUT_THE_EVENT.fullmatch(labels.key(heading or "")))


def _refuse_losses_on_the_left(block: Rows, left: int, name: str) -> None:
    """Columns before the rate are passed over, so they must only describe the event."""
    for place, heading in enumerate(block[0][:left]):
        cells = [row[place] for row in block[1:] if not is_blank(row[place])]
        numbers = [cell for cell in cells if isinstance(cell, (int, float))]
        could_name = place == 0 and len(set(numbers)) == len(numbers) and not any(n % 1 for n in numbers)
        if (
            numbers
            and numbers == cells
            and not (could_name or is_blank(heading) or _describes_event(heading))
        ):
            rule = "if it contains losses, put it to the right of Rate; if not, leave it out"
            raise KindError(rule, f"{name} (column {place + 1})", heading)


def _refuse_other_columns(names: list[str], losses: Floats, name: str) -> None:
    """Every column to the right of the rate would be charged a share of the premium."""
    for place, (title, values) in enumerate(zip(names, losses.T, strict=True)):
        others = np.delete(losses, place, axis=1)
        is_list = values.size > 2 and not (values % 1).any()
        is_year = is_list and values.min() >= 1800 and values.max() <= 2100 and (values % 10).any()
        # Two equal halves and their sum are as likely to be three sub-portfolios.
        has_parts = np.count_nonzero(others.any(axis=0)) > 1 and np.unique(others).size > 1
        if labels.says(title, _NOT_A_LOSS):
            looks = "its header is not that of a sub-portfolio"
        elif is_year or (is_list and values.size > 3 and (np.diff(values) == 1).all()):
            looks = "it looks like years or the events' numbers"
        elif has_parts and np.allclose(values, others.sum(axis=1), rtol=1e-3, atol=0):
            looks = "it is the sum of the other columns, and would count every loss twice"
        else:
            continue
        rule = f"{looks}. Every column to the right of Rate is a sub-portfolio's loss: leave this one out"
        raise KindError(rule, f"a header of {name}", title)


PORTFOLIOS = Argument(
    "portfolios",
    records(*PORTFOLIO_COLUMNS, RETENTION, most_rows=limits.SUB_PORTFOLIOS),
    "A row for each sub-portfolio: name, expected count, severity text. By header: retention, which takes the place "
    "of the attachment for its losses.",
)
EVENTS = Argument(
    "events",
    _events,
    "A header row, then a row for each event: its name if you like, its annual rate under the header Rate, "
    "and its loss to each sub-portfolio under that one's name. A column such as Year or Event ID is passed over.",
)


class Treaty(NamedTuple):
    layer: ExcessOfLoss
    rule: schemes.Rule
    variance_ratio: float


def _treaty(
    limit: float,
    attachment: float,
    reinstatements: int | None = None,
    rates: tuple[float, ...] = (),
    premium: float | None = None,
    scheme: str = "C",
    principle: str = "expected",
    aggregate_deductible: float = 0.0,
    variance_ratio: float = 1.0,
) -> Treaty:
    layer = ExcessOfLoss(limit, attachment, reinstatements, rates, aggregate_deductible)
    return Treaty(layer, schemes.Rule(premium, scheme, principle), variance_ratio)


SCHEME = Argument(
    "scheme",
    readers.choice(*SCHEMES),
    "What the initial premium is taken to buy. A: the first limit. B: that and the free reinstatements. "
    "C (default): the whole cover. D: the cover as if reinstatements were unlimited.",
)
ROUNDING = Argument(
    "rounding", readers.number, "A unit such as 0.01, to which payments are rounded and still add up."
)
TREATY = Group(
    _treaty,
    arguments.LIMIT,
    arguments.ATTACHMENT,
    arguments.REINSTATEMENTS,
    arguments.RATES,
    Argument("premium", readers.number, "The initial premium to share. The pure initial premium if omitted."),
    SCHEME,
    Argument(
        "principle",
        readers.choice(*PRINCIPLES),
        "expected (default). Or, with a premium whose loading they share out: sd, variance, wang, "
        "proportional_hazard, dual, tvar or cost_of_capital.",
    ),
    arguments.AGGREGATE_DEDUCTIBLE,
    Argument(
        "variance_ratio",
        readers.number,
        "The variance over the mean of the whole count. 1, Poisson, if omitted.",
    ),
)


_SUNDT = (
    [
        ["First", 0.02, "Pareto(alpha=1.3; threshold=100)"],
        ["Second", 0.3, "Pareto(alpha=1.2; threshold=100)"],
    ],
    *(100, 100, 1, 1, 23, "C", "sd"),
)
_EVENTS = [
    ["Event", "Rate", "Home", "Farm"],
    ["Gale", 0.2, 150, 30],
    ["Flood", 0.05, 80, 240],
    ["Hail", 0.1, 0, 130],
]


def _year(portfolios: list[Record], treaty: Treaty) -> tuple[Frequency, shared_loss.SeparateLosses]:
    counts = named_rows.column(portfolios, "expected_count", checks.non_negative)
    severities, retentions = (
        [row["severity"] for row in portfolios],
        retentions_of(portfolios, treaty.layer.attachment),
    )
    return shared_loss.of_portfolios(counts, severities, treaty.layer, treaty.variance_ratio, retentions)


def _columns(names: list[str], allocation: schemes.Allocation) -> dict[str, list[str] | Floats]:
    return {
        "name": names,
        "share": allocation.share,
        "initial premium": allocation.initial_premium,
        "expected recovery": allocation.expected_recovery,
        "expected reinstatement premium": allocation.expected_reinstatement_premium,
    }


@worksheet_function(CATEGORY, PORTFOLIOS, TREATY, HEADERS, ROUNDING, example=_SUNDT)
def xl_alloc(portfolios: list[Record], treaty: Treaty, rounding: float | None = None) -> Columns:
    """Shares a layer's premium among sub-portfolios by Sundt's schemes, exactly: name, share, initial premium,
    expected recovery and expected reinstatement premium.

    Under A and B each pays to reinstate what it used itself. Under C and D all pay by their shares.
    """
    year = _year(portfolios, treaty)
    allocation = schemes.allocate(*year, treaty.layer, treaty.rule)
    if rounding is not None:
        due = allocation.initial_premium
        allocation = replace(allocation, initial_premium=rounded_to_total(due, due.sum(), rounding))
    return _columns([row["name"] for row in portfolios], allocation)


@worksheet_function(CATEGORY, EVENTS, TREATY, HEADERS, example=(_EVENTS, 100, 100, 1, 1))
def xl_alloc_events(events: Events, treaty: Treaty) -> Columns:
    """As XL_ALLOC, for a cover by event, where one event hits several sub-portfolios. They share its loss in
    the layer as they share its whole loss.
    """
    year = shared_loss.of_events(events.rates, events.losses, treaty.layer, treaty.variance_ratio)
    allocation = schemes.allocate(*year, treaty.layer, treaty.rule)
    return _columns(events.names, allocation)


@worksheet_function(
    CATEGORY,
    PORTFOLIOS,
    TREATY,
    Argument("years", readers.whole_number, "How many years to simulate: 1,000 or more. 10,000 if omitted."),
    Argument("seed", readers.whole_number, "The same seed gives the same result. 1 if omitted."),
    HEADERS,
    example=_SUNDT,
)
def xl_alloc_simulated(
    portfolios: list[Record], treaty: Treaty, years: int = 10_000, seed: int = 1
) -> Columns:
    """XL_ALLOC's table from Sundt's simulation, with each share's standard error. It is a cross-check only."""
    year = _year(portfolios, treaty)
    allocation, shares = schemes.simulate(*year, treaty.layer, treaty.rule, years, seed)
    return {
        **_columns([row["name"] for row in portfolios], allocation),
        "standard error of share": shares.error,
    }

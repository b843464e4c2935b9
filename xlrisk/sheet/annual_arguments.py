"""Arguments that hold a history of annual totals: a row for each year and a column for each group."""

from typing import Any

import numpy as np

from xlrisk.arrays import Floats
from xlrisk.errors import DomainError, KindError
from xlrisk.pricing.annual_totals import TRENDS
from xlrisk.sheet import labels, readers, totals
from xlrisk.sheet.cells import is_blank
from xlrisk.sheet.declaration import Argument
from xlrisk.sheet.ranges import trimmed


def _by_year(given: Any, name: str) -> Floats:
    """Below any header. A single row is one group's years."""
    rows = trimmed(given, name)
    while len(rows) > 1 and all(is_blank(cell) or labels.is_heading(cell) for cell in rows[0]):
        rows = rows[1:]
    block = np.atleast_2d(readers.numbers(rows, name))
    return block.T if len(block) == 1 else block


def _annual_totals(given: Any, name: str) -> Floats:
    block = _by_year(given, name)
    row = totals.find_totals_row(list(block.T))
    if row is not None:
        raise DomainError(totals.UNLABELLED_RULE, f"{name} (row {row + 1} of its numbers)")
    is_sum = np.isclose(2 * block, block.sum(axis=1, keepdims=True), rtol=1e-3, atol=0).all(axis=0)
    if block.shape[1] > 2 and block.any() and is_sum.any():
        rule = "it is the sum of the other columns, so it looks like a total; leave it out"
        raise DomainError(rule, f"{name} (column {is_sum.argmax() + 1})")
    first = block[:, 0]
    if block.shape[1] > 1 and len(first) > 1 and (abs(np.diff(first)) == 1).all() and first[0] % 1 == 0:
        raise KindError("its first column looks like years; give those in the years argument", name)
    return block


def _years(given: Any, name: str) -> Floats:
    values, _, _ = readers.read_line(given, name, readers.year)
    return values[~np.isnan(values)]


TOTALS = Argument(
    "totals", _annual_totals, "The claims of each past year: a row for each year, a column for each group."
)
RESTATEMENT = (
    Argument(
        "exposures", _by_year, "Sums insured, policies or premium, laid out as totals. Equal if omitted."
    ),
    Argument(
        "next_exposure", readers.sequence, "Each group's exposure in the year rated; by default its latest."
    ),
    Argument(
        "trend", readers.choice(*TRENDS), "In claims per exposure: none (default), linear or exponential."
    ),
    Argument("years", _years, "The year of each row. By default they are consecutive, oldest first."),
    Argument("next_year", readers.year, "The year rated; by default the one after the latest."),
)

"""What the origins and evaluations of a triangle or of a claims listing are called, and the ages between them."""

import datetime
from collections.abc import Callable, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from xlrisk.arrays import Floats, floats
from xlrisk.errors import KindError
from xlrisk.sheet.core.cells import Rows, is_blank
from xlrisk.sheet.core.ranges import pass_on_errors, trimmed
from xlrisk.sheet.reading import days, labels, readers
from xlrisk.sheet.reading.columns import NumberedRows
from xlrisk.sheet.reading.periods import age_of, evaluation_dates, is_calendar

Place = Callable[[int], str]
"""It names the cell of the label at an index."""

ORIGIN_HEADERS = (
    *("origin year", "origin period", "accident year", "accident period", "accident quarter", "loss year"),
    *("underwriting year", "policy year", "treaty year", "ay", "uy", "uwy", "year", "accidentyear"),
)
DEVELOPMENT_HEADERS = (
    *("development year", "development period", "development month", "development months", "development lag"),
    *("dev", "dev year", "age", "lag", "months", "evaluation", "evaluation date", "evaluation year"),
    *("valuation", "valuation date", "valuation year", "as at", "as of", "calendar year"),
    *("developmentyear", "developmentlag"),
)
VALUE_HEADERS = ("values", "amount", "loss", "losses", "incurred", "paid", "reported", "cumulative")


DASHES = ("-", "–", "—")
"""Accounts write 0 as a dash."""


def read_block(given: Any, name: str) -> tuple[Rows, NumberedRows, str]:
    """Returns the range with its titles blanked, its filled rows with their numbers, and the titles."""
    block, titles = [list(row) for row in trimmed(given, name)], []
    pass_on_errors(list(chain.from_iterable(block)))
    for row in block[: labels.MOST_HEADINGS + 1]:
        for place, (first, second) in enumerate(pairwise(row)):
            if isinstance(second, str) and second.replace(" ", "") == f"{first}+1" and age_of(first) is None:
                row[place] = f"{first}+0"  # The ages are N, N+1, N+2.
    for row in block[:-1]:
        filled = [cell for cell in row if not is_blank(cell)]
        if len(filled) > 1 or not all(map(is_title, filled)):
            break
        titles += filled
        row[:] = [None] * len(row)
    rows = [(number, row) for number, row in enumerate(block, 1) if not all(map(is_blank, row))]
    return block, rows, " ".join(map(str, titles))


def is_title(cell: object) -> bool:
    """A title may well name a year, as a label does."""
    return labels.is_heading(cell) and age_of(cell) is None and (not is_calendar(cell) or len(str(cell)) > 16)


def label(given: Any, name: str) -> Any:
    """Reads an origin or an evaluation, and keeps it as it is: its meaning depends on the others."""
    cell = readers.one_cell(given, name)
    if age_of(cell) is None and not is_calendar(cell):
        raise KindError("it must be a year, a date or an age, such as 2019, 2019-12-31 or 12", name, cell)
    return cell


def first_months(cells: Sequence[Any], place: Place) -> Floats:
    """Returns the month in which each origin starts, counted from the year 0."""
    dated = days.settled(cells, place, lambda day: 12 * day[0] + day[1] - 1)
    return _months(
        cells, place, {cell: month - 2 * days.is_quarter(cell) for cell, month in dated.items()}, 0
    )


def months_ended(cells: Sequence[Any], place: Place, first_month: int = 1) -> Floats:
    """Returns the months that have passed by each evaluation. A bare year is evaluated at its end."""
    if in_headers := evaluation_dates(dict.fromkeys(cells), "an evaluation"):
        cells = [in_headers.get(cell, cell) for cell in cells]
    dated = days.settled(cells, place, lambda day: 12 * day[0] + day[1] - (0 < day[2] < 15))
    return _months(cells, place, dated, 11 + first_month)


def _months(cells: Sequence[Any], place: Place, dated: dict[Any, int], in_a_year: int) -> Floats:
    for index, cell in enumerate(cells):
        if cell not in dated:
            if not is_calendar(cell):
                raise KindError("it must be a year in full or a date, as the others are", place(index), cell)
            dated[cell] = 12 * readers.year(cell, place(index)) + in_a_year
    return floats([dated[cell] for cell in cells])


def ages(cells: Sequence[Any], place: Place) -> Floats:
    found = {cell: age for cell in set(cells) if (age := age_of(cell)) is not None}
    for index, cell in enumerate(cells):
        if cell not in found:
            rule = "it must be an age, such as 1 or 12 months, as the others are; leave out any other column"
            raise KindError(rule, place(index), cell)
    return floats([found[cell] for cell in cells])


def in_years_if_whole(months: Floats) -> Floats:
    return months if np.any(months % 12) else months / 12


def shown_origin(cell: Any) -> float | str:
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    number = readers.bare_number(cell)
    return str(cell).strip() if number is None else int(number) if number % 1 == 0 else number

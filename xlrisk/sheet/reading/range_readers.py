"""Readers of a range of numbers, with its headings, blanks, totals and numbers held as text.

Tables with a row for each thing are read by `records`, and ranges that lie side by side by `lines`.
"""

import datetime
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xlrisk.arrays import Floats
from xlrisk.errors import DomainError, KindError, XlriskError
from xlrisk.sheet.core import dates, number_text
from xlrisk.sheet.core.cells import Cell, is_blank
from xlrisk.sheet.core.ranges import NO_NUMBERS, filled_block, flatten, pass_on_errors, position
from xlrisk.sheet.core.results import UNLIMITED
from xlrisk.sheet.core.sweeps import reads_arrays
from xlrisk.sheet.reading import labels, readers, totals
from xlrisk.sheet.reading.readers import limit, number, whole_number

NumberReader = Callable[[Any, str], float]

YEAR_HEADER_RULE = (
    "it looks like a year that heads the amounts. Leave it out of the range or, if it is an amount, "
    "move it to another place in the list"
)
YEARS_FOR_AMOUNTS = r"^((accident|policy|loss) )?(year|date)( of loss)?$", "amounts belong here"

_TOLD_APART = {float, int, str, type(None), datetime.date, datetime.datetime}
"""Equal cells of these kinds mean the same. TRUE equals 1, and must not pass for it."""


@reads_arrays
def numbers(given: Any, name: str) -> Floats:
    """An amount or probability that may be a range: 0-d for one cell, else 2-d in the range's shape.

    The header of a row or column and blanks at the end are dropped. Any other blank is an error,
    since dropping it would put the results beside the wrong amounts.
    """
    if type(given) is float and math.isfinite(given):
        return np.array(given)
    return _block(given, name, number)


@reads_arrays
def limits(given: Any, name: str) -> Floats:
    """As `numbers`, with infinity for the word unlimited."""
    if type(given) is float and given > -math.inf:
        return np.array(given)
    return _block(given, name, limit)


def series(given: Any, name: str) -> Floats:
    """One row or column of amounts, flat, without its header and blanks. A total among them is an error."""
    values, height, width = read_line(given, name, number)
    refuse_heading(given, name, *YEARS_FOR_AMOUNTS)
    refuse_total(values, name, height, width)
    return values[~np.isnan(values)]


def sequence(given: Any, name: str) -> Floats:
    """As `series`, for rates, weights and other numbers that may well add up to the last."""
    values, _, _ = read_line(given, name, number)
    return values[~np.isnan(values)]


def read_line(given: Any, name: str, read: NumberReader) -> tuple[Floats, int, int]:
    """One row or column with NaN for its headings and blanks, and its height and width as given."""
    values, _, height, width = scan_line(given, name, read)
    if np.isnan(values).all():
        raise KindError(NO_NUMBERS, name)
    return values, height, width


def scan_line(given: Any, name: str, read: NumberReader) -> tuple[Floats, int, int, int]:
    """As `read_line`, but it may hold no numbers, and the index where its headings end comes second."""
    cells, height, width = flatten(given, name)
    if height > 1 and width > 1:
        pass_on_errors(cells)
        raise KindError(f"it must be one row or one column, not {height:,} rows by {width:,} columns", name)
    return *_read_cells(cells, name, read, height, width), height, width


def refuse_total(values: Floats, name: str, height: int, width: int) -> None:
    """Also refuses a year that heads the amounts. `values` are those of `read_line`."""
    filled = np.flatnonzero(~np.isnan(values))
    found, rule = totals.find_total(values[filled]), totals.UNLABELLED_RULE
    if found is None and is_headed_by_year(values[filled]):
        found, rule = 0, YEAR_HEADER_RULE
    if found is not None:
        index = int(filled[found])
        raise DomainError(rule, position(name, index, height, width), float(values[index]))


def is_headed_by_year(amounts: Floats) -> bool:
    """One year over far larger or far smaller amounts, or a stack of years. 2,000 is too common an amount to doubt."""
    stacked = 0
    while stacked < min(len(amounts) - 1, labels.MOST_HEADINGS) and _could_be_year(amounts[stacked]):
        stacked += 1
    years, rest = amounts[:stacked], amounts[stacked:]
    if (years == 2000).all():
        return False
    is_run = stacked > 1 and (abs(np.diff(years)) <= 1).all()
    return bool(is_run and not (abs(rest - years[0]) <= 100).any()) or _is_far_from(
        years[-1], rest[rest != 0]
    )


def _could_be_year(amount: float) -> bool:
    return not amount % 1 and 1980 <= amount <= 2050


def _is_far_from(year: float, rest: Floats) -> bool:
    # A list that is sorted starts with its least amount, so only a leap from it tells.
    share = 1 if (np.diff(rest) >= 0).all() else 0.9
    is_far_above = rest.size > 2 and 20 * abs(rest).max() < year
    return bool(is_far_above or (rest.size and np.mean(rest > 5 * year) >= share))


def refuse_heading(given: Any, name: str, words: str, rule: str) -> None:
    """Refuses a row or column whose heading says that it holds something else."""
    if labels.says(heading := heading_of(given, name), words):
        raise KindError(rule, f"the heading of {name}", heading)


def heading_of(given: Any, name: str) -> str:
    """The last heading of one row or column, or empty text."""
    cells = flatten(given, name)[0]
    end = labels.headings_end(cells)
    return str(cells[end - 1]) if end else ""


def in_one_style(cells: list[Cell], name: str, read: Callable[[Any, str], Any]) -> Callable[[Any, str], Any]:
    """A reader for these cells: text such as 1,234 is read with the decimal mark that the others show."""
    if read is readers.year:
        return _year_reader(cells, name)
    if read not in (number, limit, whole_number):
        return read
    texts = {cell for cell in cells if isinstance(cell, str)}
    if not texts:
        return read
    currencies = set(map(number_text.currency, texts))
    number_text.refuse_mixed(currencies, name)
    mark = number_text.mark_of_range(cells)

    def read_in_style(cell: Any, where: str) -> Any:
        is_text = isinstance(cell, str) and cell.strip().lower() != UNLIMITED
        return read(number_text.to_number(cell, where, mark) if is_text else cell, where)

    return read_in_style


def _year_reader(cells: list[Cell], name: str) -> Callable[[Any, str], int]:
    values = [
        value
        for value in map(readers.bare_number, set(cells))
        if value is not None and dates.year_of_number(value) is not None
    ]
    if rule := dates.doubt_about_years(values):
        raise KindError(rule, name)
    return readers.year_among_dates if dates.are_dates(values) else readers.year


def read_each(
    cells: list[Cell], read: Callable[[Cell], Any], locate: Callable[[XlriskError, int], None]
) -> list[Any]:
    """Equal cells are read once, since a long list has few years or names. `locate` gets the first that fails."""
    keys: Sequence[Any] = cells if set(map(type, cells)) <= _TOLD_APART else range(len(cells))
    values = dict(zip(keys, cells, strict=True))
    for key, cell in values.items():
        try:
            values[key] = read(cell)
        except XlriskError as error:
            locate(error, keys.index(key))
            raise
    return [values[key] for key in keys]


def _read_cells(
    cells: list[Cell], name: str, read: NumberReader, height: int, width: int
) -> tuple[Floats, int]:
    start = labels.headings_end(cells) if min(height, width) == 1 < height * width else 0
    body = cells[start:] if start else cells
    values = np.full(len(cells), np.nan)
    kinds = set(map(type, body))
    if str in kinds:  # Formulas, and Calc, give empty text for a blank.
        body = [None if cell == "" else cell for cell in body]
        kinds = set(map(type, body))
    if read in (number, limit) and kinds <= {float, int, type(None)}:
        values[start:] = np.array(body, dtype=np.float64)
        unread = len(body) - np.count_nonzero(np.isfinite(values))
        if not unread or unread == body.count(None):
            return values, start
    pass_on_errors(body)
    read = in_one_style(body, name, read)

    def locate(error: XlriskError, index: int) -> None:
        error.argument = position(name, start + index, height, width)
        if totals.is_total_label(body[index]):
            raise KindError(totals.LABELLED_RULE, error.argument, body[index])

    values[start:] = read_each(body, lambda cell: math.nan if is_blank(cell) else read(cell, name), locate)
    return values, start


def _block(given: Any, name: str, read: NumberReader) -> Floats:
    if not isinstance(given, (list, tuple, np.ndarray)):
        return np.array(read(given, name))
    cells, height, width = flatten(given, name)
    if height * width == 1:
        return np.array(read(given, name))
    if len(cells) == height * width and set(map(type, cells)) == {float} and math.isfinite(sum(cells)):  # type: ignore[arg-type]
        return np.array(cells).reshape(height, width)
    is_line = min(height, width) == 1
    cells += [None] * (0 if is_line or not cells else -len(cells) % width)
    values, headings = _read_cells(cells, name, read, height, width)
    return filled_block(values, np.isnan(values), headings > 0, name, height, width)

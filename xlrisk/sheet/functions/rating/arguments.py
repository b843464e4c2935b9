"""The readers of years, of the period observed, and of an index by year."""

import calendar
import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, pairwise
from typing import Any

import numpy as np

from xlrisk.arrays import Floats, floats
from xlrisk.errors import DomainError, KindError
from xlrisk.sheet.core import dates
from xlrisk.sheet.core.cells import Cell, is_blank
from xlrisk.sheet.core.declaration import Argument
from xlrisk.sheet.core.ranges import flatten, position
from xlrisk.sheet.reading import days, labels, lines, readers
from xlrisk.sheet.reading.periods import YearStart, year_start
from xlrisk.sheet.reading.records import Column, records

_SPLIT_YEAR = re.compile(r"\D*(\d{4}) ?[-/] ?(\d{2}|\d{4})")
_NEW_YEAR, _YEAR_END = [1, 1], [12, 31]
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_IN_WORDS = re.compile(
    rf"(\d\d?\W*[^\W\d]+|[a-z]{{1,3}}|year|({'|'.join(_MONTHS)})[a-z]*)[\W\d]+", re.IGNORECASE
)
_CELLS_SAMPLED = 100
_YEAR_WITH_FRACTION = re.compile(r"\d{4}[.,]\d\d?")


@dataclass(frozen=True, eq=False)
class Years(lines.Line):
    given: list[Any]
    """These are the cells as they were given."""

    @property
    def sample(self) -> list[Any]:
        """Returns the first cells that hold a year."""
        return [self.given[index] for index in np.flatnonzero(~np.isnan(self.cells))[:_CELLS_SAMPLED]]

    def dated(self, meaning: Callable[[days.Day], float]) -> Floats:
        """Returns what each cell means if it is a date, and NaN if it is only a year."""
        filled = np.flatnonzero(~np.isnan(self.cells)).tolist()
        cells = [None if _with_fraction(self.given[index]) else self.given[index] for index in filled]
        found = days.settled(
            cells, lambda i: position(self.name, filled[i], self.height, self.width), meaning
        )
        meant = np.full(self.cells.size, np.nan)
        meant[filled] = [found.get(cell, np.nan) for cell in cells]
        return meant

    def of_treaty(self, start: YearStart | None) -> "Years":
        """Puts each date in its treaty year. A year stays as it is."""
        if start is None:
            return self
        years = self.dated(start.year_of)
        return replace(self, cells=np.where(np.isnan(years), self.cells, years))

    def parts_passed(self, start: YearStart) -> "Years":
        """Returns the part of its treaty year that had passed at each date. A month counts as its middle."""
        parts = self.dated(
            lambda day: (days.in_years((*day[:2], day[2] or 16)) - start.year_of(day)) - start.fraction
        )
        if (undated := np.isnan(parts) & ~np.isnan(self.cells)).any():
            index = int(undated.argmax())
            rule = "reinstatements pro rata to time need the date of each loss: give dates in place of years"
            raise KindError(rule, self._position(index), self.given[index])
        return replace(self, cells=parts.clip(0, 1))


YEAR_START = Argument(
    "year_start",
    year_start,
    "The month in which treaty years start, from 1 to 12, or any inception date. "
    "Each is named for the calendar year in which it starts.",
)


def read_years(given: Any, name: str) -> Years:
    cells, height, width = flatten(given, name)
    line = lines.years(_with_first_year_read(cells, height, width) or given, name)
    return Years(name, line.cells, line.start, height, width, cells)


def _with_first_year_read(cells: list[Any], height: int, width: int) -> list[list[Any]] | None:
    """Years such as UY 2019 or Mar 2019 would pass for headings, and the first five be dropped."""
    filled = (place for place, cell in enumerate(cells) if not is_blank(cell))
    for place in islice(filled, labels.MOST_HEADINGS if min(height, width) == 1 else 0):
        if not labels.is_heading(cell := cells[place]):
            break
        if _YEAR_IN_WORDS.fullmatch(cell.strip()) and (year := dates.year_of_text(cell)):
            read = [*cells[:place], year, *cells[place + 1 :]]
            read += [None] * (height * width - len(read))
            return [read] if height == 1 else [[cell] for cell in read]
    return None


def observed_years(
    period: Years, years: Years | None, first_and_last: bool, start: YearStart | None = None
) -> Floats:
    """Returns all the years of the period, for losses of these `years`. Two may stand for the `first_and_last`."""
    if start is None:
        _require_calendar_years(period, years)
        starts_a_year = [_day(cell) == _NEW_YEAR for cell in period.sample]
    else:
        edges = period.dated(partial(_edge, start))
        if (edges == 0).any():
            rule = "a date must be the first or last day of a treaty year; or type the years, such as 2019 and 2023"
            raise KindError(rule, "period", period.given[np.argmax(edges == 0)])
        starts_a_year = (edges == 1)[~np.isnan(period.cells)].tolist()
    observed = period.of_treaty(start).values
    if observed.size != 2 or not first_and_last:
        return observed
    if starts_a_year[observed.argmax()]:
        day = "1 January" if start is None else "an inception date"
        raise KindError(f"it ends on {day}, so that year may be in or out; type the last year", "period")
    return floats(np.arange(observed.min(), observed.max() + 1))


def _require_calendar_years(period: Years, years: Years | None) -> None:
    for cell in period.sample:
        if _day(cell) not in (None, _NEW_YEAR, _YEAR_END):
            rule = "a date counts as its whole calendar year. Type the years, such as 2019 and 2023"
            raise KindError(f"{rule}; if they start in another month, give year_start", "period")
        if _is_split(cell) and years is not None and any(map(_day, years.sample)):
            rule = "it spans two calendar years: give year_start, or each loss's treaty year in place of its date"
            raise KindError(rule, "period", cell)


def _edge(start: YearStart, day: days.Day) -> float:
    """Returns 1 for the first day or month of a treaty year, -1 for the last, and 0 for any other."""
    year, month, date = day
    if not date:
        return (month == start.month) - (month % 12 + 1 == start.month)
    is_month_end = date >= calendar.monthrange(year, month)[1]
    following = (month % 12 + 1, 1) if is_month_end else (month, date + 1)
    return ((month, date) == (start.month, start.day)) - (following == (start.month, start.day))


def _is_split(cell: Any) -> bool:
    """Tells whether it spans two years, as 2019/20 does."""
    found = _SPLIT_YEAR.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return found is not None and str(int(found[1]) + 1).endswith(found[2])


def _day(cell: Any) -> list[int] | None:
    """Returns a date's month and day, the smaller first, or None for a year."""
    if isinstance(cell, str) and cell.strip().isdecimal():
        cell = float(cell)
    if isinstance(cell, (int, float)):
        if (year := dates.year_of_number(cell)) == int(cell):
            return None
        if year in (cell // 100, cell // 10_000):  # 201907 or 20190701
            return _of_numbers([int(part) for part in re.findall("..", f"{cell:.0f}"[4:])])
        cell = dates.of_serial(cell)
    if isinstance(cell, datetime.date):
        return sorted([cell.month, cell.day])
    if _is_split(cell):
        return None
    text = str(cell).lower()
    numbers = [int(part) for part in re.findall(r"\d+", re.sub(r"[ t]\d\d?:\d\d.*", "", text))]
    months = [month for month, word in enumerate(_MONTHS, 1) if re.search(rf"(?<![a-z]){word}", text)]
    if len(numbers + months) < 2:
        return None
    numbers.pop(0 if numbers[0] > 31 else -1)
    if not months and re.search(r"\d\W*[^\W\d]{3}", text):
        months = [0]  # The month's name is not English.
    return _of_numbers(numbers + months)


def _of_numbers(parts: list[int]) -> list[int]:
    """A month with no day starts the year if it is January, and ends it if it is December."""
    return _NEW_YEAR if parts == [1] else _YEAR_END if parts == [12] else sorted(parts)


_CHANGE_WORDS = r"changes?|increases?|growth|yoy|percent\w*|pct|variation|veranderung"
_RATE_WORDS = r"inflation\w*|rates?|trend|taux|teuerung\w*"
_LEVEL_WORDS = r"\w*index|indice|levels?|cumulative|[cr]pi"
_LEVELS_FROM = 80
"""No yearly change in percent is taken to reach this, and an index on a base of 100 does."""

_YEAR = Column("year", readers.year, aliases=("date", "effective", "effective date"))
_VALUE = Column("index", readers.number, aliases=("level", "change", "rate change"))
_rows = records(_YEAR, _VALUE)


def _year_or_date(given: Any, name: str) -> Cell:
    readers.year(given, name)
    return readers.one_cell(given, name)


dated_rows = records(replace(_YEAR, read=_year_or_date), _VALUE)


class IndexTable(dict[int, float]):
    """It holds the values by year, with what the user wrote over them."""

    heading: Cell = None


def read_index(given: Any, name: str) -> float | dict[int, float]:
    if len(flatten(given, name)[0]) == 1:
        return readers.number(given, name)
    index = IndexTable()
    for row in _rows(given, name):
        if row["year"] in index:
            raise DomainError(f"it has two rows for {row['year']}; give one for each year", name)
        index[row["year"]] = row["index"]
        index.heading = row.headings.get("index")
    return index


def looks_like_changes(index: float | dict[int, float]) -> bool:
    """Yearly changes such as 3% and 4%, taken for levels, would index by a third; 1.03 and 1.04 by too little."""
    if not isinstance(index, dict):
        return False
    least, most = min(index.values()), max(index.values())
    if most < 0.5 or least <= 0:
        return True
    heading = index.heading if isinstance(index, IndexTable) else None
    moves = [(index[b] / index[a]) ** (1 / (b - a)) for a, b in pairwise(sorted(index))] or [1.0]
    base = 1 if most < _LEVELS_FROM else 100
    climbs_from_a_base = min(moves) >= 1 and base in index.values()
    is_open = not (labels.says(heading, _LEVEL_WORDS) or climbs_from_a_base or index[min(index)] == base)
    if is_open and 0.9 * base < least <= most < 1.2 * base:  # Each may be a factor on the year before.
        # Yearly changes seldom rise five years running.
        return min(moves) <= (1.015 if base == 1 or len(index) < 5 else 1) or labels.says(
            heading, _CHANGE_WORDS
        )
    if most >= _LEVELS_FROM:
        return False
    if "%" in str(heading) or labels.says(heading, _CHANGE_WORDS):
        return True
    if is_open and least >= 1.2 and (most < 10 or labels.says(heading, _RATE_WORDS)):
        return True
    # Prices move by a few percent in a year, but their rate of change halves and doubles.
    return min(moves) < 0.8 or (most < 30 and max(moves) > 1.3 and not climbs_from_a_base)


def point_in_time(given: Any, name: str) -> float:
    """Reads a year with its fraction, such as 2026.5, or the calendar year of a date."""
    cell = readers.one_cell(given, name)
    return _with_fraction(cell) or readers.year(cell, name)


def points_in_time(given: Any, name: str) -> Years:
    """Reads a row or column as `point_in_time` reads a cell."""
    years, cells = read_years(given, name), flatten(given, name)[0]
    times = [_with_fraction(cell) or year for cell, year in zip(cells, years.cells.tolist(), strict=False)]
    return replace(years, cells=np.where(np.isnan(years.cells), np.nan, times))


def _with_fraction(cell: Any) -> float | None:
    if isinstance(cell, str) and _YEAR_WITH_FRACTION.fullmatch(cell.strip()):
        cell = float(cell.replace(",", "."))
    return (
        cell if isinstance(cell, float) and cell % 1 and dates.FIRST_YEAR <= cell <= dates.LAST_YEAR else None
    )


def read_limit_or_count(given: Any, name: str) -> float | None:
    return None if readers.text(given, name).lower() == "count" else readers.limit(given, name)

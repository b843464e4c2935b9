"""The labels of a triangle or a pattern, which are ages, years or dates; and the day on which years start."""

import datetime
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from xlrisk.errors import KindError
from xlrisk.sheet.core import dates
from xlrisk.sheet.reading import days, readers

_AGE = re.compile(
    r"(?:(?:dev\w*|age|lag|delay|year|yr|month|period|quarter|dy|[dmynt])[\s._+]*){0,2}"
    r"(\d{1,3}(?:\.\d+$)?)(?:\s*(?:-|–|to)\s*(?:\d{1,3}|ult\w*))?"
    r"(?:st|nd|rd|th)?\s*(?:m|mos?|mths?|months?|y|yrs?|years?|quarters?)?\.?"
)
_WITHOUT_A_YEAR = re.compile(r"(\d\d?(st|nd|rd|th|\.)? )?[^\W\d]+|[^\W\d]+ 0?1(st)?")
_NUMBER_WORDS = [
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
]
_AGE_IN_ACCOUNTS = re.compile(
    r"(?:at )?(?:the )?end of (?:the )?(?:accident|underwriting|loss) year"
    rf"|(\d{{1,2}}|{'|'.join(_NUMBER_WORDS)}) years? later"
)
DATE_AMONG_WORDS = re.compile(
    r"(?<![\d/.-])(\d{4}([-/.]\d\d?){2}|(\d\d?[-/.]){1,2}\d{4}|(\d\d?[/.]){2}\d\d)(?!\d)"
    rf"|\b((\d\d?(st|nd|rd|th)?[-. ]*)?({dates.MONTH})[-/.' ]*(\d\d?, )?(\d\d)?\d\d|q[1-4] \d{{4}}|\d{{4}} ?q[1-4])\b",
    re.I,
)
_PART_YEAR = re.compile(
    r"(?<![a-z\d])(ytd|h1|1h|part|partial|([1-9]|1[01]) ?(m|mths?|months?))(?![a-z])", re.I
)


def age_of(cell: object) -> float | None:
    """Returns the age that a label gives, in its own unit: 12, "Dev 1", "Two years later", or 12 for "12-24"."""
    if isinstance(cell, str):
        text = cell.strip().lower()
        if found := _AGE_IN_ACCOUNTS.fullmatch(text):
            return float(_NUMBER_WORDS.index(found[1]) + 1 if found[1] in _NUMBER_WORDS else found[1] or 0)
        found = _AGE.fullmatch(text)
        return float(found[1]) if found else None
    if isinstance(cell, (int, float)) and not isinstance(cell, bool) and 0 <= cell < dates.FIRST_YEAR:
        return float(cell)
    return None


def is_calendar(cell: object) -> bool:
    """Tells whether a label is a year in full or a date."""
    if isinstance(cell, str):
        return (dates.year_of_text(cell) or 0) >= dates.FIRST_YEAR
    if isinstance(cell, (int, float)):
        return cell % 1 == 0 and (dates.year_of_number(cell) or 0) >= dates.FIRST_YEAR
    return isinstance(cell, datetime.date)


def time_of_year(cell: object) -> str:
    """Returns what the label of an evaluation says besides its year, to compare with another's."""
    return re.sub(r"\d{4}", "", str(cell)).strip()


def evaluation_dates(cells: Collection[Any], name: str) -> dict[Any, Any]:
    """Returns the date in each header such as "Incurred 30/09/2025", unless all are at one time of year."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    found = {cell: date[0] for cell in texts if (date := DATE_AMONG_WORDS.search(cell))}
    if len({time_of_year(found.get(cell, cell)) for cell in cells}) < 2:
        return {}
    for cell in texts:
        if _PART_YEAR.search(cell) and not days.readings([found.get(cell, cell)])[0]:
            raise KindError(
                "it seems to be part way through a year; give its date, as 2025-09-30", name, cell
            )
    return found


def first_repeat(keys: list[Any]) -> int | None:
    """Returns the index of the first label that an earlier one equals."""
    firsts: dict[Any, int] = {}
    return next((index for index, key in enumerate(keys) if firsts.setdefault(key, index) != index), None)


@dataclass(frozen=True)
class YearStart:
    """Treaty years start on this day, and each is named for the calendar year in which it starts."""

    month: int = 1
    day: int = 1

    def year_of(self, day: days.Day) -> int:
        """A month with no day counts as its middle."""
        return day[0] - ((day[1], day[2] or 15) < (self.month, self.day))

    @property
    def fraction(self) -> float:
        """Returns how much of the calendar year has passed by then."""
        return days.in_years((2001, self.month, self.day)) - 2001


def year_start(given: Any, name: str) -> YearStart:
    """Reads a month, as its number or its name, or any inception date."""
    cell = readers.one_cell(given, name)
    if (number := readers.bare_number(cell)) is not None and number in range(1, 13):
        return YearStart(int(number))
    dated = f"{cell} 2001" if isinstance(cell, str) and _WITHOUT_A_YEAR.fullmatch(cell.strip()) else cell
    found = days.settled([dated], lambda _: name, lambda day: YearStart(day[1], day[2] or 1))
    if not found or dates.is_remote_serial(number or 0):
        raise KindError("it must be a month from 1 to 12, or an inception date", name, cell)
    return found[dated]

"""The year of a date, however a cell holds it, and telling dates from numbers that only pass for them."""

import datetime
import re
from collections.abc import Iterable
from contextvars import ContextVar

EPOCH_1900 = datetime.date(1899, 12, 30)
EPOCH_1904 = datetime.date(1904, 1, 1)
EPOCH = ContextVar("epoch", default=EPOCH_1900)
"""Serial number 0 stands for this day in the workbook that is calling."""

FIRST_YEAR, LAST_YEAR = 1800, 2200
_FIRST_SERIAL, _LAST_SERIAL = 3_000, 109_939  # 1908 to 2200
_RECENT_SERIALS = 21_916, 73_050  # 1960 to 2099
_CENTURY_PIVOT = 30  # As in Excel, 29 is 2029 and 30 is 1930.
MONTH = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?"
    "|nov(?:ember)?|dec(?:ember)?"
)
_TIME = re.compile(r"[ T]\d\d?:\d\d.*")
_FULL_YEAR = re.compile(r"(?<!\d)(?:1[89]|2[01])\d\d(?!\d)")
_SHORT_YEAR_LAST = re.compile(
    r"(?:\d\d?([/.])\d\d?\1|\d\d?[-. ]*[^\W\d]{3,9}[-. ]*|[^\W\d]{3,9} \d\d?, "
    rf"|(?i:{MONTH})\.?[-/ ]?'?)(\d\d)"
)


def of_serial(serial: float) -> datetime.date:
    return EPOCH.get() + datetime.timedelta(days=int(serial))


def year_of_number(value: float) -> int | None:
    """Reads a year as it is (2019, or 3 for the third), a serial date, 201903 or 20190331."""
    if 0 <= value < _FIRST_SERIAL:
        return int(value) if value % 1 == 0 or FIRST_YEAR <= value <= LAST_YEAR else None
    if _is_serial(value):
        return of_serial(value).year
    for scale in (100, 10_000):
        year, rest = divmod(value, scale)
        if value % 1 == 0 and FIRST_YEAR <= year <= LAST_YEAR and 1 <= rest * 100 // scale <= 12:
            return int(year)
    return None


def is_remote_serial(value: float) -> bool:
    """Tells whether a date is so far from today that it may well be a simulated year, 3100, or a quarter, 20191."""
    return _is_serial(value) and not _RECENT_SERIALS[0] <= value <= _RECENT_SERIALS[1]


def are_dates(values: Iterable[float]) -> bool:
    """Tells whether the other numbers of a list bear out its early dates, as in a century of storms."""
    serials = list(filter(_is_serial, values))
    return bool(serials) and not is_remote_serial(max(serials))


def doubt_about_years(values: Iterable[float]) -> str | None:
    """Says why some numbers, each a year or a date by itself, can't be read together."""
    years = set(values)
    counted = {year for year in years if year < FIRST_YEAR}
    if counted and max(years) >= _FIRST_SERIAL:
        return (
            f"it mixes {min(counted):.12g} with {max(years):.12g}, which would be read as a date. "
            f"Type calendar years in full, or count the years from 1 to below {_FIRST_SERIAL:,}"
        )
    if counted and counted != years and max(counted) < 100:
        return f"it mixes {max(counted):.12g} with {max(years):.12g}; type every year in full"
    wraps = len(years) > 2 and min(years) <= 5 and 95 <= max(years) < 100
    if wraps and not any(_CENTURY_PIVOT + 10 < year < 70 for year in years):
        return "it seems to run from 99 to 00, which would count as a century; type the years in full"
    return None


def _is_serial(value: float) -> bool:
    return _FIRST_SERIAL <= value <= _LAST_SERIAL


def year_of_text(text: str) -> int | None:
    """Only the year is wanted, so the order of day and month never matters. 2019/20 is 2019."""
    date = _TIME.sub("", " ".join(text.split()))
    if re.fullmatch(r"[0-9]+([.,][0-9]+)?", date) and not re.fullmatch(r"\d\d?\.\d{4}", date):
        return year_of_number(float(date.replace(",", ".")))
    years = [int(year) for year in _FULL_YEAR.findall(date)]
    if len(date) <= 40 and (len(years) == 1 or (len(years) == 2 and years[1] == years[0] + 1)):
        return years[0]
    if short := _SHORT_YEAR_LAST.fullmatch(date):
        year = int(short[2])
        return year + (2000 if year < _CENTURY_PIVOT else 1900)
    return None

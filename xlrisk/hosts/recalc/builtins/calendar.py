"""Dates, as days counted from 1900."""

from datetime import date
from typing import Any

from xlrisk.hosts.recalc.builtins.signature import built_in, from_engine
from xlrisk.hosts.recalc.scope import Scope
from xlrisk.hosts.recalc.values import DAY_ZERO, Untrusted

_MARCH_1900 = 61
_YEAR_10000 = 2_958_466


def check_dates(scope: Scope, *serials: float) -> None:
    if scope.context.book.dates_from_1904:
        raise Untrusted("date functions are not supported in a workbook that counts dates from 1904")
    if not all(_MARCH_1900 <= serial < _YEAR_10000 for serial in serials):
        # Excel has a 29 February 1900, so programs differ before it.
        raise Untrusted("date functions are supported only from March 1900 to the year 9999")


def _check_first(scope: Scope, serial: float, *_: float) -> None:
    check_dates(scope, serial)


@built_in("TODAY", "")
def _today(scope: Scope) -> float:
    check_dates(scope)
    return float((date.today() - DAY_ZERO).days)


@built_in("DATE", "nnn")
def _date(scope: Scope, year: float, month: float, day: float) -> Any:
    if year < 1900 or month % 1 or day % 1:
        raise Untrusted("DATE is supported only with a year from 1900 and a whole month and day")
    result = scope.context.engine.call("DATE", year, month, day)
    check_dates(scope, result if isinstance(result, float) else 0)
    return result


def _check_part(scope: Scope, serial: float) -> None:
    # A blank cell is day 0, and YEAR of it is common below the end of a listing.
    check_dates(scope, serial or _MARCH_1900)


from_engine("YEAR MONTH DAY", "n", _check_part)
from_engine("EDATE EOMONTH", "nn", _check_first)
from_engine("WEEKDAY", "n/n", _check_first)
from_engine("DAYS", "nn", check_dates)
from_engine("YEARFRAC", "nn/n", lambda scope, start, end, *_: check_dates(scope, start, end))

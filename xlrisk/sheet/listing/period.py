"""The years of a listing, and the signs that they are not the period observed."""

import calendar
import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise
from statistics import median
from typing import Any

from xlrisk.errors import DomainError, KindError
from xlrisk.sheet.core import dates
from xlrisk.sheet.listing import headers
from xlrisk.sheet.listing.contents import as_text, year_of
from xlrisk.sheet.listing.questions import Answer, counted, question, rows_named
from xlrisk.sheet.listing.table import Table
from xlrisk.sheet.reading import days, readers

_CHANCE = 0.001
"""A gap is asked about if chance would leave one as long less often than this."""

_FAR_YEARS = 10
_CENTURY_PIVOT = 50
_FIRST_CALENDAR_YEAR = 1800


def read_years(cells: Sequence[Any], period: tuple[int, int] | None) -> dict[int, int]:
    """The year of each row that has one."""
    years = {cell: year for cell in set(cells) if (year := year_of(cell)) is not None}
    if short := {cell: year for cell, year in years.items() if year < 100}:
        full = {cell: year + (2000 if year < _CENTURY_PIVOT else 1900) for cell, year in short.items()}
        # Simulated years count from 1, so two digits are a calendar year only where something shows it.
        is_padded = any(as_text(cell).startswith("0") for cell in short)
        wraps = is_padded and len(short) == len(years) and _span(full) < _span(short)
        if wraps or (period and period[0] >= _FIRST_CALENDAR_YEAR):
            years |= full
    return {index: years[cell] for index, cell in enumerate(cells) if cell in years}


def _span(years: dict[Any, int]) -> int:
    return max(years.values()) - min(years.values()) + 1


def refuse_far_years(table: Table, column: int, years: dict[int, int]) -> None:
    """A few rows far from the rest are mistyped, or hold a system's placeholder for no date."""
    if not (gap := _longest_gap(years)):
        return
    before = [index for index, year in years.items() if year < gap[0]]
    after = [index for index, year in years.items() if year > gap[-1]]
    few, rest = sorted((before, after), key=len)
    if gap[0] < _FIRST_CALENDAR_YEAR <= gap[-1] + 1:
        raise table.refusal("other rows give their year in full; mend it", before[0], column)
    is_far = len(gap) >= max(_FAR_YEARS, 2 * (_span(years) - len(gap))) or _is_unlikely(gap, years)
    if is_far and len(few) <= max(1, len(rest) // 4):
        first, last = min(years[index] for index in rest), max(years[index] for index in rest)
        problem = (
            f"the year of {rows_named(table.numbers(few))} is {years[few[0]]}, "
            f"far from the others, {first} to {last}. Mend it in the file if it is wrong"
        )
        answers = [
            (f"--years {first}-{last}", f"leave out {counted(len(few), 'loss', 'losses')}"),
            _whole(years),
        ]
        raise question(problem, answers, f'"{table.names[column]}"')


def refuse_empty_years(years: dict[int, int]) -> None:
    if (gap := _longest_gap(years)) and _is_unlikely(gap, years):
        empty = f"{gap[0]} to {gap[-1]}" if len(gap) > 1 else str(gap[0])
        observed = len(set(years.values()))
        answers = [(f"--years {observed}", "only the years with losses were observed"), _whole(years)]
        raise question(f"it has no loss in {empty}, which chance does not explain", answers)


def refuse_empty_ends(covered: Sequence[int], years: dict[int, int]) -> None:
    """The rows kept, such as one class, may have had no loss in the first or last year that the file covers."""
    first, last, kept = min(covered), max(covered), f"{min(years.values())} to {max(years.values())}"
    if last - first >= _span(years):
        answers = [
            (f"--years {first}-{last}", "the other years were free of such losses"),
            (_whole(years)[0], "they were not observed"),
        ]
        raise question(f"it covers {first} to {last}, but the losses taken run from {kept}", answers)


def _longest_gap(years: dict[int, int]) -> range:
    gaps = (range(earlier + 1, later) for earlier, later in pairwise(sorted(set(years.values()))))
    return max(gaps, key=len, default=range(0))


def _is_unlikely(gap: range, years: dict[int, int]) -> bool:
    """The first and last loss fix the span, and each of the others might have fallen in the gap."""
    span = _span(years)
    return (span - len(gap) - 1) * (1 - len(gap) / span) ** (len(years) - 2) < _CHANCE


def _whole(years: dict[int, int]) -> Answer:
    return f"--years {min(years.values())}-{max(years.values())}", "all that time was observed"


def refuse_empty_months(cells: Sequence[Any], years: dict[int, int], is_end_known: bool) -> None:
    """Where dates can be read in two ways, both must show the gap. A dated evaluation explains one at the end."""
    found = [
        _empty_months([reading[cells[index]] for index in years], is_end_known)
        if all(cells[index] in reading for index in years)
        else []
        for reading in days.readings(cells[index] for index in years)
    ]
    if not all(found):
        return
    gaps, first, last = found[0], min(years.values()), max(years.values())
    months = 12 * _span(years) - sum(map(len, gaps))
    answers = [(f"--years {months}/12", f"only the other {counted(months, 'month')} were observed")]
    cut = {month // 12 for gap in gaps for month in gap}
    runs = [list(run) for is_cut, run in groupby(range(first, last + 1), cut.__contains__) if not is_cut]
    if runs:
        run = max(runs, key=len)
        answers.append((f"--years {run[0]}-{run[-1]}", "keep the whole years only"))
    empty = " or ".join(" to ".join(dict.fromkeys((_month(gap[0]), _month(gap[-1])))) for gap in gaps[:3])
    raise question(f"it has no loss in {empty}, which chance does not explain", [*answers, _whole(years)])


def _empty_months(dated: list[days.Day], is_end_known: bool) -> list[list[int]]:
    """The runs of months, counted from year 0, that are empty though the same months of other years are not."""
    if len({day[1:] for day in dated}) == 1 or all(month == 1 for _, month, _ in dated):
        return []  # Such dates stand for years.
    if len({month % 3 for _, month, _ in dated}) == 1 and len({day for _, _, day in dated}) <= 2:
        return []  # These stand for quarters.
    # One storm brings many losses on a day, so days count, where the file has them.
    has_days = len({day for _, _, day in dated}) > 4
    counts = Counter(12 * year + month - 1 for year, month, _ in (set(dated) if has_days else dated))
    first, last = min(counts), max(counts)
    months = range(first - first % 12, last + 1 if is_end_known else last - last % 12 + 12)
    usual = median(counts[month] for month in range(first, last + 1))
    gaps = []
    for is_empty, run in groupby(months, lambda month: not counts[month]):
        if is_empty:
            gap = list(run)
            expected = sum(_expected(month, gap, counts, range(first, last + 1), usual) for month in gap)
            if len(months) * math.exp(-expected) < _CHANCE:
                gaps.append(gap)
    return gaps


def _expected(month: int, gap: list[int], counts: Counter[int], observed: range, usual: float) -> float:
    """From the same month of the nearest years, which allows for seasons and for growth."""
    others = (month + 12 * years for years in (-2, -1, 1, 2))
    alike = [counts[other] for other in others if other in observed and not gap[0] <= other <= gap[-1]]
    return median(alike) if alike else usual


def _month(month: int) -> str:
    return f"{calendar.month_name[month % 12 + 1]} {month // 12}"


def require_room(duration: float, years: dict[int, int]) -> None:
    if len(set(years.values())) >= duration + 2:
        rule = f"the losses lie in {len(set(years.values()))} different years; give the period, as 1988-2000"
        raise DomainError(rule, "--years", duration)


def require_years(table: Table, column: int, years: dict[int, int], kept: Sequence[int]) -> None:
    cells = table.labels(column)
    if (index := next((index for index in kept if index not in years), None)) is not None:
        raise KindError(_why_no_year(cells[index]), table.place(index, column), cells[index])
    numbers = {index: number for index in kept if (number := readers.bare_number(cells[index]))}
    remote = [index for index, number in numbers.items() if dates.is_remote_serial(number)]
    is_counted = any(years[index] < _FIRST_CALENDAR_YEAR for index in numbers)
    if remote and (is_counted or not dates.are_dates(numbers.values())):
        rule = (
            f"as a date it would lie in {years[remote[0]]}, so it may be mistyped, a quarter or a simulated year. "
            "Mend it, or give --year-column none and the number of years with --years"
        )
        raise KindError(rule, table.place(remote[0], column), cells[remote[0]])


def _why_no_year(cell: Any) -> str:
    if headers.is_year(as_text(cell)):
        return "it starts another table, with other headers; keep one table on a sheet"
    if re.match(r"\d\d?-\d\d?-\d\d\b", as_text(cell)):
        return "its year could be the first number or the last; save the dates with their years in full"
    return "it must be a year or a date; mend it, or do without years by --year-column none"

"""The columns of a listing that has a row for each claim, and its amounts at each evaluation side by side."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from xlrisk.sheet.listing import headers
from xlrisk.sheet.listing.layout import year_named
from xlrisk.sheet.listing.table import Table
from xlrisk.sheet.reading.periods import DATE_AMONG_WORDS, age_of

_FEWEST_AGES = 3


def last_age(table: Table) -> list[int]:
    """Returns the column of the oldest age, if ages a year apart head the only losses."""
    ages = _ages(table)
    return [ages[max(ages)]] if ages and not table.headed(headers.is_loss) else []


def _ages(table: Table) -> dict[int, int]:
    found = [(age, c) for c, cell in enumerate(table.header) if (age := age_of(cell)) is not None]
    steps = {later[0] - earlier[0] for earlier, later in pairwise(found)}
    are_yearly = len(found) >= _FEWEST_AGES and steps in ({1}, {12}) and found[0][0] <= max(steps)
    return {int(age): column for age, column in found} if are_yearly else {}


def evaluation_columns(table: Table, latest: Sequence[int]) -> dict[int, list[int]]:
    """Returns the columns to add for each year or age, in order and up to that of `latest`. They are headed alike."""
    ages = _ages(table)
    if ages and list(latest) == [ages[max(ages)]]:
        return {age: [column] for age, column in ages.items()}
    years = {column: year for column, cell in enumerate(table.header) if (year := year_named(cell))}
    if not years.keys() >= set(latest) or len({years[column] for column in latest}) > 1:
        return {}
    if len(latest) == 1 and latest[0] in table.year_columns:
        alike = list(table.year_columns)
    else:
        wanted = {_words(table, column) for column in latest}
        alike = [column for column in years if _words(table, column) in wanted]
    found = defaultdict(list)
    for column in sorted(alike, key=years.__getitem__):
        if years[column] <= years[latest[0]]:
            found[years[column]].append(column)
    is_regular = len(found) > 1 and all(len(columns) == len(latest) for columns in found.values())
    return dict(found) if is_regular else {}


def _words(table: Table, column: int) -> str:
    undated = DATE_AMONG_WORDS.sub(" ", table.names[column])
    return " ".join(re.sub(r"\d", "", headers.words(undated)).split())


def carry_forward(table: Table, evaluations: dict[int, list[int]]) -> set[int]:
    """Gives each row that is blank at the last evaluation its latest amounts there, and returns those rows."""
    *earlier, last = evaluations.values()
    carried = set()
    for index, (number, row) in enumerate(table.rows):
        if all(row[column] is None for column in last):
            filled = (columns for columns in reversed(earlier) if any(row[c] is not None for c in columns))
            if columns := next(filled, None):
                latest = {target: row[source] for target, source in zip(last, columns, strict=True)}
                table.rows[index] = number, [latest.get(column, cell) for column, cell in enumerate(row)]
                carried.add(index)
    return carried

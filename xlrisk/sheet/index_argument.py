"""The reader of an index: one yearly rate, or a table with a row for each year."""

from typing import Any

from xlrisk.errors import DomainError
from xlrisk.sheet import readers
from xlrisk.sheet.ranges import flatten
from xlrisk.sheet.records import Column, records

_rows = records(
    Column("year", readers.year, aliases=("date",)),
    Column("index", readers.number, aliases=("level", "change", "rate change")),
)


def read_index(given: Any, name: str) -> float | dict[int, float]:
    if len(flatten(given, name)[0]) == 1:
        return readers.number(given, name)
    index: dict[int, float] = {}
    for row in _rows(given, name):
        if row["year"] in index:
            raise DomainError(f"it has two rows for {row['year']}; give one for each year", name)
        index[row["year"]] = row["index"]
    return index


def looks_like_changes(index: float | dict[int, float]) -> bool:
    """Yearly changes such as 3% and 4%, taken for levels, would index by a third."""
    return isinstance(index, dict) and max(index.values()) < 0.5

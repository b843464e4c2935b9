"""The reader of a table with a row for each thing: sub-portfolios, layers, members, risks.

    portfolios = records(
        Column("name", readers.text),
        Column("expected_count", readers.number, aliases=("count", "frequency"), totalled=True),
        Column("share", readers.number, default=1.0),
    )

`Argument("portfolios", portfolios, ...)` then gives a list of Record: `record["expected_count"]`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np

from xlrisk.errors import DomainError, KindError, XlriskError
from xlrisk.sheet import labels, readers, totals
from xlrisk.sheet.cells import Cell, is_blank
from xlrisk.sheet.ranges import pass_on_errors, trimmed

_REQUIRED = object()
_RENAME_TOTAL = f"{totals.LABELLED_RULE}, or rename the row"
_MOST_SUBTOTALS = 5

_NumberedRows = list[tuple[int, list[Cell]]]


@dataclass(frozen=True)
class Column:
    name: str
    read: Callable[[Any, str], Any]
    default: Any = _REQUIRED
    """Makes the column optional: the value of a blank, or of every row if the column is not there."""
    aliases: tuple[str, ...] = ()
    """Other headers that mean this column. Case, punctuation and a unit in brackets never matter."""
    totalled: bool = False
    """People total this column. A row that is the sum of the others in all such columns is an error."""


class Record(dict[str, Any]):
    """A row's values by column name."""

    def __init__(self, table: str, row: int) -> None:
        super().__init__()
        self.table = table
        self.row = row

    @contextmanager
    def located(self) -> Iterator[None]:
        """Adds the row to the message of an error raised within: `with record.located(): Layer(**record)`."""
        try:
            yield
        except XlriskError as error:
            error.argument = _place(self.table, self.row, error.argument)
            raise


def records(*columns: Column, most_rows: int | None = None) -> Callable[[Any, str], list[Record]]:
    """Columns are matched by name under a header, and are otherwise taken in the order declared."""

    def read(given: Any, name: str) -> list[Record]:
        block = trimmed(given, name)
        pass_on_errors(list(chain.from_iterable(block)))
        filled = ((number, row) for number, row in enumerate(block, 1) if not all(map(is_blank, row)))
        enough = most_rows and most_rows + labels.MOST_HEADINGS + 2
        header, rows = _split_header(list(islice(filled, enough)), columns)
        if most_rows and len(rows) > most_rows:
            raise DomainError(f"it has more than {most_rows:,} rows, the most that it takes", name)
        if not rows:
            raise KindError(f"it has no rows of {_listed(columns)}", name)
        _refuse_on_its_side(rows, columns, name)
        places = _places(header, len(block[0]), columns, name)
        _refuse_doubtful_header(header, rows, columns, name)
        _refuse_labelled_total(rows, [places[c.name] for c in columns if _is_name(c, places)], name)
        found = [Record(name, number) for number, _ in rows]
        for column in columns:
            place = places.get(column.name)
            _fill(found, column, [None if place is None else row[place] for _, row in rows], name)
        _refuse_unlabelled_total(found, [column.name for column in columns if column.totalled])
        _refuse_hinted_total(found, [column.name for column in columns if _is_name(column, places)])
        return found

    return read


def _split_header(rows: _NumberedRows, columns: tuple[Column, ...]) -> tuple[list[Cell], _NumberedRows]:
    """The header is the last of the opening rows that hold only headings. Any above it are titles."""
    header: list[Cell] = []
    for count, (_, row) in enumerate(rows[: labels.MOST_HEADINGS + 1]):
        filled = [cell for cell in row if not is_blank(cell)]
        named = sum(_column_named(cell, columns) is not None for cell in filled)
        if not all(map(labels.is_heading, filled)) or (not named and _is_record(row, columns)):
            # A lone word with no header under it is a record whose values are missing.
            return (header, rows[count:]) if header else ([], rows)
        if named > 1 or named == len(filled):
            return row, rows[count + 1 :]
        header = row if len(filled) > 1 else []
    return [], rows


def _is_record(row: list[Cell], columns: tuple[Column, ...]) -> bool:
    """Whether a row of words holds a value, such as a distribution, that no header would."""
    for column, cell in zip(columns, row, strict=False):
        if column.read is not readers.text and not is_blank(cell):
            with suppress(XlriskError):
                column.read(cell, column.name)
                return True
    return all(column.read is readers.text for column in columns)


def _column_named(heading: Cell, columns: tuple[Column, ...]) -> Column | None:
    key = labels.key(heading or "")
    return next((c for c in columns if key in map(labels.key, (c.name, *c.aliases))), None)


def _places(header: list[Cell], width: int, columns: tuple[Column, ...], name: str) -> dict[str, int]:
    places: dict[str, int] = {}
    unknown = []
    for place, heading in enumerate(header):
        column = _column_named(heading, columns)
        if column is None:
            unknown.append(place)
        elif places.setdefault(column.name, place) != place:
            raise KindError(f"two of its columns are headed as {column.name}", name)
    missing = [column for column in columns if column.name not in places]
    in_order = all(columns[place].name == known for known, place in places.items() if place < len(columns))
    required = [column for column in missing if column.default is _REQUIRED]
    if in_order and width <= len(columns) and (required or not unknown):
        # Headers in the user's own words, or none: the declared order holds.
        places = {column.name: place for place, column in enumerate(columns[:width])}
        required = [column for column in columns[width:] if column.default is _REQUIRED]
        doubtful = [p for p in unknown if columns[p].default is not _REQUIRED and not is_blank(header[p])]
    elif not header:
        raise KindError(f"it has {width} columns; without a header they must be {_listed(columns)}", name)
    else:
        doubtful = [place for place in unknown if missing and not is_blank(header[place])]
    if required:
        raise KindError(f"it has no column for {required[0].name}; its columns are {_listed(columns)}", name)
    if doubtful:  # It may be an optional column misspelt, which must not be dropped in silence.
        rule = f"it is not a known header; rename it or leave it out. The columns are {_listed(columns)}"
        raise KindError(rule, f"{name} (column {doubtful[0] + 1})", header[doubtful[0]])
    return places


def _refuse_on_its_side(rows: _NumberedRows, columns: tuple[Column, ...], name: str) -> None:
    """Slips often give each layer a column, and the labels down the side would pass for names."""
    down_the_side = {_column_named(row[0], columns) for _, row in rows[: len(columns) + labels.MOST_HEADINGS]}
    if len([column for column in down_the_side if column and column.read is not readers.text]) > 1:
        raise KindError("its headers run down the side; put it in TRANSPOSE( ), to get a row for each", name)


def _refuse_doubtful_header(
    header: list[Cell], rows: _NumberedRows, columns: tuple[Column, ...], name: str
) -> None:
    """Headers in the user's own words leave the columns in the declared order, unless something says not."""
    known = [_column_named(heading, columns) for heading in header]
    if len(header) > len(columns) or all(c in known for c in columns if c.default is _REQUIRED):
        return
    listed = f"The columns are {_listed(columns)}"
    for place, (heading, column) in enumerate(zip(header, columns, strict=False)):
        words = f" {labels.key(heading or '')} "
        meant = [c for c in columns if any(f" {labels.key(n)} " in words for n in (c.name, *c.aliases))]
        where = f"{name} (column {place + 1})"
        if meant and column not in meant and not any(other in known for other in meant):
            raise KindError(f"{column.name} belongs here; rename it or move it. {listed}", where, heading)
        if not any(known) and not is_blank(heading) and any(row[place] == heading for _, row in rows):
            rule = f"it is also a value below, so its row is no header, yet holds no number. {listed}"
            raise KindError(rule, where, heading)
    has_names = any(labels.is_heading(row[0]) for _, row in rows)
    if header and not any(known) and columns[0].read is readers.text and not has_names:
        rule = f"it may lie on its side. Give a row for each, under known headers or none. {listed}"
        raise KindError(rule, name)


def _is_name(column: Column, places: dict[str, int]) -> bool:
    return column.read is readers.text and column.name in places


def _fill(found: list[Record], column: Column, cells: list[Cell], name: str) -> None:
    read = readers.in_one_style(cells, f"{name} ({column.name})", column.read)
    for record, cell in zip(found, cells, strict=True):
        try:
            record[column.name] = _value(column, read, cell)
        except XlriskError as error:
            within = "" if error.argument in (None, column.name) else f": {error.argument}"
            error.argument = _place(name, record.row, column.name + within)
            raise


def _value(column: Column, read: Callable[[Any, str], Any], cell: Cell) -> Any:
    if not is_blank(cell):
        return read(cell, column.name)
    if column.default is _REQUIRED:
        raise KindError("it is required, and a blank is never read as zero", column.name, None)
    return column.default


def _refuse_labelled_total(rows: _NumberedRows, names: list[int], name: str) -> None:
    for number, row in rows if len(rows) > 1 else []:
        for label in (next(cell for cell in row if not is_blank(cell)), *(row[place] for place in names)):
            if totals.is_total_label(label):
                raise KindError(_RENAME_TOTAL, _place(name, number), label)


def _refuse_hinted_total(found: list[Record], names: list[str]) -> None:
    hints = {label for label in {r[name] for r in found for name in names} if totals.hints_at_total(label)}
    hinted = [(i, record[name]) for i, record in enumerate(found) for name in names if record[name] in hints]
    for key in found[0] if hinted else ():
        amounts = np.array([r[key] if type(r[key]) is float else np.nan for r in found])
        # A label on every other row is a name, such as "All risks", and some of them add up by chance.
        for index, label in hinted[:_MOST_SUBTOTALS] if 2 * len(hinted) < len(found) else ():
            if totals.sums_those_above(amounts, index):
                raise KindError(_RENAME_TOTAL, _place(found[index].table, found[index].row), label)


def _refuse_unlabelled_total(found: list[Record], totalled: list[str]) -> None:
    row = totals.find_totals_row([np.array([r[name] for r in found], dtype=np.float64) for name in totalled])
    if row is not None:
        record = found[row]
        place = _place(record.table, record.row, totalled[0])
        raise DomainError(totals.UNLABELLED_RULE, place, record[totalled[0]])


def _place(table: str, row: int, column: str | None = None) -> str:
    return f"{table} (row {row}, {column})" if column else f"{table} (row {row})"


def _listed(columns: tuple[Column, ...]) -> str:
    return ", ".join(c.name if c.default is _REQUIRED else f"[{c.name}]" for c in columns)

"""The columns of a table, and finding each of them under the header that a user gave it, or under none."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from xlrisk.caching import cached_property
from xlrisk.errors import KindError, XlriskError, shown
from xlrisk.sheet.core.cells import Cell, is_blank
from xlrisk.sheet.reading import labels, readers
from xlrisk.sheet.text import parse

REQUIRED = object()

NumberedRows = list[tuple[int, list[Cell]]]


class Mistaken(NamedTuple):
    """Words in a header that show that its column holds something else, as patterns for `labels.says`."""

    words: str
    rule: str
    unless: str = ""


@dataclass(frozen=True)
class Column:
    name: str
    read: Callable[[Any, str], Any]
    default: Any = REQUIRED
    """Makes the column optional: the value of a blank, or of every row if the column is not there."""
    aliases: tuple[str, ...] = ()
    """Other headers that mean this column. Case, punctuation and a unit in brackets don't change the meaning."""
    totalled: bool = False
    """People total this column. A row that is the sum of the others in all such columns is an error."""
    mistaken: tuple[Mistaken, ...] = ()
    named_only: bool = False
    """An optional column that is found by its header alone, and has no place in the declared order."""

    @cached_property
    def keys(self) -> frozenset[str]:
        """Of the headers that mean this column."""
        return frozenset(map(labels.key, (self.name, *self.aliases)))


def split_header(rows: NumberedRows, columns: tuple[Column, ...]) -> tuple[list[Cell], NumberedRows]:
    """The header is the last of the opening rows that hold only headings. Any above it are titles."""
    header: list[Cell] = []
    for count, (_, row) in enumerate(rows[: labels.MOST_HEADINGS + 1]):
        filled = [cell for cell in row if not is_blank(cell)]
        only_headings = all(isinstance(cell, str) for cell in filled) and all(map(labels.is_heading, filled))
        named = only_headings and sum(_column_named(cell, columns) is not None for cell in filled)
        if not only_headings or (_holds_distribution(row) if named else _is_record(row, columns)):
            # A lone word with no header under it is a record whose values are missing.
            return (header, rows[count:]) if header else ([], rows)
        if named > 1 or named == len(filled):
            return row, rows[count + 1 :]
        header = row if len(filled) > 1 else []
    return [], rows


def column_places(
    header: list[Cell], rows: NumberedRows, columns: tuple[Column, ...], name: str
) -> dict[str, int]:
    """Where in a row each column lies. An optional one that is not there is left out."""
    if not rows:
        raise KindError(f"it has no rows of {_listed(columns)}", name)
    _refuse_on_its_side(rows, columns, name)
    places = _places(header, len(rows[0][1]), columns, name)
    if header:
        _refuse_mistaken(header, places, columns, name)
        _refuse_two_units([header[place] for place in places.values()], name)
    _refuse_doubtful_header(header, rows, tuple(c for c in columns if not c.named_only), name)
    return places


def _refuse_mistaken(
    header: list[Cell], places: dict[str, int], columns: tuple[Column, ...], name: str
) -> None:
    for column in columns:
        for words, rule, unless in column.mistaken if column.name in places else ():
            heading = header[places[column.name]]
            if labels.says(heading, words) and not (unless and labels.says(heading, unless)):
                raise KindError(rule, f"{name} (column {places[column.name] + 1})", heading)


def _refuse_two_units(headings: list[Cell], name: str) -> None:
    stated = {unit: heading for heading in headings if (unit := labels.scale(heading))}
    if len(stated) > 1:
        first, second, *_ = map(shown, stated.values())
        raise KindError(f"{first} and {second} are in different units; put all amounts in one", name)


def _places(header: list[Cell], width: int, columns: tuple[Column, ...], name: str) -> dict[str, int]:
    places: dict[str, int] = {}
    unknown = []
    for place, heading in enumerate(header):
        column = _column_named(heading, columns)
        if column is None:
            unknown.append(place)
        elif places.setdefault(column.name, place) != place:
            raise KindError(f"two of its columns are headed as {column.name}", name)
    ordered = [column for column in columns if not column.named_only]
    missing = [column for column in ordered if column.name not in places]
    in_order = all(ordered[place].name == known for known, place in places.items() if place < len(ordered))
    required = [column for column in missing if column.default is REQUIRED]
    if in_order and width <= len(ordered) and (required or not unknown):
        # Headers in the user's own words, or none: the declared order holds.
        places = {column.name: place for place, column in enumerate(ordered[:width])}
        required = [column for column in ordered[width:] if column.default is REQUIRED]
        doubtful = [p for p in unknown if ordered[p].default is not REQUIRED and not is_blank(header[p])]
    elif not header:
        raise KindError(f"it has {width} columns; without a header they must be {_listed(ordered)}", name)
    else:
        doubtful = [place for place in unknown if missing and not is_blank(header[place])]
    if required:
        raise KindError(f"it has no column for {required[0].name}; its columns are {_listed(columns)}", name)
    if doubtful:  # It may be an optional column misspelt, which must not be dropped in silence.
        rule = f"it is not a known header; rename it or leave it out. The columns are {_listed(columns)}"
        raise KindError(rule, f"{name} (column {doubtful[0] + 1})", header[doubtful[0]])
    return places


def _refuse_on_its_side(rows: NumberedRows, columns: tuple[Column, ...], name: str) -> None:
    """Slips often give each layer a column, and the labels down the side would pass for names."""
    down_the_side = {_column_named(row[0], columns) for _, row in rows[: len(columns) + labels.MOST_HEADINGS]}
    if len([column for column in down_the_side if column and column.read is not readers.text]) > 1:
        raise KindError("its headers run down the side; put it in TRANSPOSE( ), to get a row for each", name)


def _refuse_doubtful_header(
    header: list[Cell], rows: NumberedRows, columns: tuple[Column, ...], name: str
) -> None:
    """Headers in the user's own words leave the columns in the declared order, unless something says not."""
    known = [_column_named(heading, columns) for heading in header]
    if not 0 < len(header) <= len(columns) or all(c in known for c in columns if c.default is REQUIRED):
        return
    needed = [c for c in columns if c.default is REQUIRED or c.read is not readers.text]
    listed = f"The columns are {_listed(columns)}"
    for place, (heading, column) in enumerate(zip(header, columns, strict=False)):
        words = f" {labels.key(heading or '')} "
        meant = [c for c in needed if any(f" {key} " in words for key in c.keys)]
        where = f"{name} (column {place + 1})"
        if meant and column not in meant and not any(other in known for other in meant):
            raise KindError(f"{column.name} belongs here; rename it or move it. {listed}", where, heading)
        if not any(known) and not is_blank(heading) and any(row[place] == heading for _, row in rows):
            rule = f"it is also a value below, so its row is no header, yet contains no number. {listed}"
            raise KindError(rule, where, heading)
    has_names = any(labels.is_heading(row[0]) for _, row in rows)
    if not any(known) and columns[0].read is readers.text and not has_names:
        rule = f"it may lie on its side. Give a row for each, under known headers or none. {listed}"
        raise KindError(rule, name)


def _is_record(row: list[Cell], columns: tuple[Column, ...]) -> bool:
    """Whether a row of words holds a value, such as a distribution, that no header would."""
    for column, cell in zip(columns, row, strict=False):
        if column.read is not readers.text and not is_blank(cell):
            if labels.could_be_amount(cell) and any(map(str.isdigit, str(cell))):
                return True
            with suppress(XlriskError):
                column.read(cell, column.name)
                return True
    return all(column.read is readers.text for column in columns)


def _holds_distribution(row: list[Cell]) -> bool:
    """Its row is a record, though the name beside it may also be a header, such as Net or Company."""
    for cell in row:
        if isinstance(cell, str) and "(" in cell:
            with suppress(XlriskError):
                parse(cell)
                return True
    return False


def _column_named(heading: Cell, columns: tuple[Column, ...]) -> Column | None:
    if not isinstance(heading, str):
        return None
    key = labels.key(heading)
    return next((column for column in columns if key in column.keys), None)


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(c.name if c.default is REQUIRED else f"[{c.name}]" for c in columns)

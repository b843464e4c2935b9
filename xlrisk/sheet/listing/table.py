"""Finding the header in a grid, and the columns of losses and years under it."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

from xlrisk.errors import KindError
from xlrisk.sheet import dates, labels, number_text
from xlrisk.sheet.cells import is_blank
from xlrisk.sheet.listing.files import SAMPLE_ROWS, Grid, require_cells

_LOSS = re.compile(
    r"\b(loss(es)?|size|amounts?|amt|total|incurred|severity|ultimate|cost|gross|fgu"
    r"|schaden|\w*betrag|schadenhöhe|montant|importe|importo|bedrag|beløb|belopp)\b"
)
_PART_OF_LOSS = re.compile(r"\b(paid|net|reserves?|outstanding|os|alae|expenses?|recover\w+|ceded)\b")
_NOT_LOSS = re.compile(
    r"\b(no|nr|num|number|id|ref|reference|code|index|count|policy|limit|deductible|threshold|premium"
    r"|insured|exposure|ratio|rate|share|month|quarter|day|age|type|zip|postcode)\b"
)
_YEAR = re.compile(
    r"\b(year|yr|uw?y|ay|yoa|date|dol|\w*jahr|\w*datum|année|annee|año|anno|jaar|år|dato|fecha)\b"
)
_OF_THE_LOSS = re.compile(r"\b(loss|accident|occurrence|event|ay|dol)\b")

Row = tuple[int, list[Any]]
"""A row's number in the file, and its cells."""


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: list[Any]
    """Empty if there is none."""
    rows: list[Row]
    """All of one length, without the empty ones."""

    def name(self, column: int) -> str:
        heading = self.header[column] if self.header else None
        return f"column {column + 1}" if is_blank(heading) else " ".join(str(heading).split())

    def column_named(self, wanted: str, option: str) -> int:
        """By its header, or else by its number or letter."""
        columns = range(len(self.rows[0][1]))
        for same in (lambda text: " ".join(text.casefold().split()), _words, labels.key):
            found = [column for column in columns if same(self.name(column)) == same(wanted)]
            if len(found) > 1:
                raise KindError("several columns have that header; give the column's number", option, wanted)
            if found:
                return found[0]
        for column in columns:
            if wanted.upper() in (str(column + 1), chr(ord("A") + column)):
                return column
        raise KindError(f"there is no such column; the file has {self._listed(columns)}", option, wanted)

    def loss_column(self) -> int:
        """The only column of amounts, or the only one whose header says that it is the loss."""
        numeric = self._columns(_has_digits)
        dated = self._dated_columns()
        amounts = [c for c in numeric if c not in dated and not self._is_reference(c)]
        named = [c for c in amounts if self._says(_LOSS, c) and not self._says(_PART_OF_LOSS, c)]
        for found in (named, amounts):
            if len(found) == 1:
                return found[0]
        choices = self._listed(amounts or numeric)
        raise KindError(f"it is not clear which column holds the losses; choose with --column from {choices}")

    def year_column(self, losses: int) -> int | None:
        """The only column of years or dates, or that of the loss itself, or any of several that agree."""
        dated = [column for column in self._dated_columns() if column != losses]
        dated = [column for column in dated if self._says(_OF_THE_LOSS, column)] or dated
        if len({tuple(map(_year, self._sample(column))) for column in dated}) > 1:
            choices = self._listed(dated)
            raise KindError(f"several columns hold years or dates; choose with --year-column from {choices}")
        return dated[0] if dated else None

    def _dated_columns(self) -> list[int]:
        return [
            column
            for column in self._columns(lambda cell: not labels.is_heading(cell) or _year(cell) is not None)
            if (self._says(_YEAR, column) and not self._is_money(column))
            or (self._mostly(_is_date, column) and not self._says(_NOT_LOSS, column))
            or (not self.header and len(self.rows[0][1]) > 1 and self._mostly(_is_recent_year, column))
        ]

    def _is_money(self, column: int) -> bool:
        """Such as "Incurred to date" or "Loss at year end"."""
        says_so = re.search(r"\b(to date|at year|year end|in year|per year)\b", _words(self.name(column)))
        return bool(says_so) and not self._mostly(_is_date, column)

    def _is_reference(self, column: int) -> bool:
        if self._says(_NOT_LOSS, column) or "#" in self.name(column):
            return True
        values = [number_text.readings(str(cell)).get(".") for cell in self._sample(column)]
        counts_up = all(a is not None and b == a + 1 for a, b in pairwise(values))
        return len(values) > 2 and counts_up and len(self.rows[0][1]) > 1 and not self._says(_LOSS, column)

    def _says(self, words: re.Pattern[str], column: int) -> bool:
        return bool(words.search(_words(re.sub(r"\(.*?\)", "", self.name(column)))))

    def _columns(self, holds: Callable[[Any], bool]) -> list[int]:
        return [column for column in range(len(self.rows[0][1])) if self._mostly(holds, column)]

    def _mostly(self, holds: Callable[[Any], bool], column: int) -> bool:
        cells = self._sample(column)
        return 2 * sum(map(holds, cells)) >= max(len(cells), 1)

    def _sample(self, column: int) -> list[Any]:
        return [row[column] for _, row in self.rows[:SAMPLE_ROWS] if not is_blank(row[column])]

    def _listed(self, columns: Any) -> str:
        return ", ".join(f'"{self.name(column)}"' for column in columns)


def find_table(grid: Grid) -> Table | None:
    """None if the grid holds no numbers."""
    rows = [(number, row) for number, row in enumerate(grid.rows, 1) if filled(row)]
    start = _header_index(rows[:SAMPLE_ROWS])
    header = [] if start is None else rows[start][1]
    rows = rows[0 if start is None else start + 1 :]
    while rows and _is_headings(rows[0][1]):  # Titles with no header, or units under it.
        rows = rows[1:]
    if not any(_has_digits(cell) for _, row in rows[:SAMPLE_ROWS] for cell in row):
        return None
    for number, row in rows:
        if grid.delimiter and header and filled(row[len(header) :]) and not _is_headings(row):
            rule = f'it has more cells than the header; a value with "{grid.delimiter}" in it needs quotes'
            raise KindError(rule, f"row {number}")
    width = max(len(header), *(len(row) for _, row in rows))
    require_cells(width * len(rows))
    body = [(number, _padded(row, width)) for number, row in rows if row != header]
    return Table(grid, header and _padded(header, width), body)


def filled(row: list[Any]) -> int:
    return len(row) - sum(map(is_blank, row))


def _header_index(rows: list[Row]) -> int | None:
    """The fullest row of headings that stands above numbers, unless a row of data as full comes before it."""
    best, best_rank, fullest_data = None, (0, 0), 0
    for headings, run in groupby(enumerate(row for _, row in rows), lambda pair: _is_headings(pair[1])):
        members = list(run)
        if not headings:
            data = max(filled(row) for _, row in members) if len(members) > 3 else 0
            fullest_data = max(fullest_data, data)
        elif members[-1][0] < len(rows) - 1:
            index, row = max(members, key=lambda pair: (filled(pair[1]), _known(pair[1]), pair[0]))
            is_title = filled(row) == 1 < filled(rows[members[-1][0] + 1][1])
            rank = filled(row), _known(row)
            if rank > best_rank and rank[0] > fullest_data and not (is_title and not is_blank(row[0])):
                best, best_rank = index, rank
    return best


def _known(row: list[Any]) -> int:
    """How many cells are just a usual header, which a title or a row of units is not."""
    return sum(bool(_LOSS.fullmatch(_words(cell)) or _YEAR.fullmatch(_words(cell))) for cell in row)


def _is_headings(row: list[Any]) -> bool:
    words = [cell for cell in row if not is_blank(cell) and cell != "-"]  # A dash stands for no unit.
    return bool(words) and all(map(labels.is_heading, words))


def _padded(row: list[Any], width: int) -> list[Any]:
    return [*row, *[None] * (width - len(row))]


def _words(heading: object) -> str:
    """The words of "LossAmount" or "loss_amount", in lower case."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)).casefold()))


def _has_digits(cell: Any) -> bool:
    if isinstance(cell, str):
        return not labels.is_heading(cell) and any(map(str.isdigit, cell))
    return isinstance(cell, (int, float)) and not isinstance(cell, bool)


def _year(cell: Any) -> int | None:
    return cell.year if isinstance(cell, datetime.date) else dates.year_of_text(str(cell))


def _is_date(cell: Any) -> bool:
    if isinstance(cell, str):
        return (
            len(re.findall(r"\d+|[^\W\d]+", cell)) > 2
            and not number_text.readings(cell)
            and bool(_year(cell))
        )
    return isinstance(cell, datetime.date)


def _is_recent_year(cell: Any) -> bool:
    return bool(re.fullmatch(r"(19[5-9]|20[0-4])\d", str(cell).strip()))

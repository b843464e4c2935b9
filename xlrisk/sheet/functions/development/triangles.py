"""The reader of a triangle: wide, with or without its labels, or long, with a row for each cell."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlrisk.arrays import Floats, floats
from xlrisk.development.part_year import to_year_ends
from xlrisk.development.triangle import Triangle, check_size
from xlrisk.errors import DomainError, KindError, XlriskError
from xlrisk.sheet.core import number_text
from xlrisk.sheet.core.cells import Cell, is_blank
from xlrisk.sheet.functions.development import labels as axes
from xlrisk.sheet.functions.development.slips import cumulative
from xlrisk.sheet.reading import labels, range_readers, readers, totals
from xlrisk.sheet.reading.columns import Column, NumberedRows
from xlrisk.sheet.reading.periods import age_of, first_repeat, is_calendar, time_of_year
from xlrisk.sheet.reading.records import records

_LABELS = (
    Column("origin", axes.label, aliases=axes.ORIGIN_HEADERS),
    Column("development", axes.label, aliases=axes.DEVELOPMENT_HEADERS),
)
_VALUE = Column("value", readers.number, aliases=(*axes.VALUE_HEADERS, "count", "incremental"))
_NOT_KNOWN = ("na", "n a", "nan")


@dataclass(frozen=True, eq=False)
class _Entries:
    """These are the known cells of a triangle, in any order."""

    origins: list[float | str]
    rows: Any
    ages: Floats
    values: Floats
    title: str


def read_triangle(given: Any, name: str) -> Triangle:
    block, rows, title = axes.read_block(given, name)
    entries = _long(block, rows, name) if _is_long(rows) else _wide(rows, name)
    if not entries.values.size:
        raise KindError(range_readers.NO_NUMBERS, name)
    ends, parts = to_year_ends(entries.rows, entries.ages) or (entries.ages, None)
    ages, columns = np.unique(ends, return_inverse=True)
    check_size(len(entries.origins), ages.size, name)
    values = np.full((len(entries.origins), ages.size), np.nan)
    values[entries.rows, columns] = entries.values
    return cumulative(
        Triangle(values, tuple(entries.origins), tuple(ages.tolist()), parts), f"{title} {entries.title}"
    )


def _is_long(rows: NumberedRows) -> bool:
    for _, row in rows[: labels.MOST_HEADINGS + 1]:
        filled = [cell for cell in row if not is_blank(cell)]
        if len(filled) > 2:
            if all(map(_is_word, filled)):
                return True
            break
    origins = [row[0] for _, row in rows]
    is_full = all(len(row) == 3 and not any(map(is_blank, row)) for _, row in rows)
    return is_full and len(set(origins)) < len(origins) and (is_calendar(origins[0]) or origins[0] in (0, 1))


def _is_word(cell: Cell) -> bool:
    return labels.is_heading(cell) and age_of(cell) is None and not is_calendar(cell)


def _long(given: Any, numbered: NumberedRows, name: str) -> _Entries:
    # Only a required column may be headed in the user's own words, and only an optional one may have gaps.
    has_gaps = any(is_blank(cell) for _, row in numbered if not axes.is_title(row[0]) for cell in row)
    found = records(*_LABELS, replace(_VALUE, default=None) if has_gaps else _VALUE)(given, name)
    title = str(found[0].headings.get("value"))
    found = [row for row in found if row["value"] is not None]
    origins, evaluations = ([row[column] for row in found] for column in ("origin", "development"))

    def place(column: str) -> axes.Place:
        return lambda index: f"{name} (row {found[index].row}, {column})"

    if not found:
        raise KindError(range_readers.NO_NUMBERS, name)
    is_dated = is_calendar(origins[0])
    starts = (axes.first_months if is_dated else axes.ages)(origins, place("origin"))
    if is_calendar(evaluations[0]):
        ended = axes.months_ended(evaluations, place("development"))
        ages = _between(axes.first_months(origins, place("origin")), ended, evaluations, place("development"))
    else:
        ages = axes.ages(evaluations, place("development"))
    _, firsts, rows = np.unique(starts, return_index=True, return_inverse=True)
    if (index := first_repeat(list(zip(rows.tolist(), ages.tolist(), strict=True)))) is not None:
        rule = "an earlier row has the same origin and development; give one triangle, with each cell once"
        raise KindError(rule, place("development")(index), evaluations[index])
    shown = [axes.shown_origin(origins[first]) for first in firsts]
    return _Entries(shown, rows, ages, floats([row["value"] for row in found]), title)


def _between(starts: Floats, ended: Floats, cells: Sequence[Any], place: axes.Place) -> Floats:
    if (early := ended <= starts).any():
        index = int(early.argmax())
        raise DomainError("it is evaluated before its origin starts", place(index), cells[index])
    return axes.in_years_if_whole(ended - starts)


@dataclass(frozen=True, eq=False)
class _Block:
    """It holds cells with their numbers in the range as given, so that a message can name them."""

    name: str
    cells: list[list[Cell]]
    rows: list[int]
    columns: list[int]
    is_transposed: bool = False

    def place(self, row: int, column: int) -> str:
        numbers = self.rows[row], self.columns[column]
        return "{} (row {}, column {})".format(self.name, *(numbers[::-1] if self.is_transposed else numbers))

    def transposed(self) -> "_Block":
        cells = [list(column) for column in zip(*self.cells, strict=True)]
        return _Block(self.name, cells, self.columns, self.rows, not self.is_transposed)


def _wide(rows: NumberedRows, name: str) -> _Entries:
    titles: list[Cell] = []
    while rows and all(axes.is_title(cell) or is_blank(cell) for cell in rows[0][1]):
        dated = [time_of_year(cell) for cell in rows[0][1] if is_calendar(cell)]
        if len(dated) > 2 and len(set(dated)) > 1:
            break  # Long headers pass for titles, and these say that an evaluation is part way through a year.
        titles += [cell for cell in rows[0][1] if not is_blank(cell)]
        rows = rows[1:]
    if not rows:
        raise KindError(range_readers.NO_NUMBERS, name)
    used = [j for j in range(len(rows[0][1])) if not all(is_blank(row[j]) for _, row in rows)]
    block = _Block(
        name, [[row[j] for j in used] for _, row in rows], [n for n, _ in rows], [j + 1 for j in used]
    )
    top, left = _margins(block.cells)
    if top and left and _has_ages_down_the_side(block.cells):
        block = block.transposed()
    check_size(len(block.rows) - top, len(block.columns) - left, name)
    values = _numbers(block, top, left)
    sides = [row[0] for row in block.cells[top:]] if left else list(range(1, len(values) + 1))
    _check_origins(sides, lambda index: block.place(top + index, 0))
    row, column = np.nonzero(~np.isnan(values))
    heads = block.cells[0][left:]

    def head(index: int) -> str:
        return block.place(0, left + index)

    if top and is_calendar(heads[0]) and left:
        ended = _distinct(axes.months_ended(heads, head), heads, head)
        starts = axes.first_months(sides, lambda index: block.place(top + index, 0))
        keep = (ended[column] > starts[row]) | (values[row, column] != 0)
        row, column = row[keep], column[keep]
        cells = values[row, column].tolist()
        ages = _between(
            starts[row], ended[column], cells, lambda i: block.place(top + row[i], left + column[i])
        )
    elif top and not is_calendar(heads[0]):
        ages = _distinct(axes.ages(heads, head), heads, head)[column]
    else:
        ages = 1.0 + column - _indents(values)[row]
    title = " ".join(map(str, [*titles, block.cells[0][0]]))
    return _Entries(list(map(axes.shown_origin, sides)), row, ages, values[row, column], title)


def _margins(cells: list[list[Cell]]) -> tuple[int, int]:
    """Returns whether the first row and the first column are labels. Numbers are, if they run evenly."""
    first, corner = cells[0], cells[0][0]
    lengths = [sum(not is_blank(cell) for cell in row) for row in cells]
    if len(cells) > 1 and len(first) > 1:
        if axes.is_title(corner) and any(age_of(cell) is not None or is_calendar(cell) for cell in first[1:]):
            if _are_labels(first[1:]) or not axes.is_title(cells[1][0]):
                return 1, 1
        elif is_blank(corner) and _are_labels(first[1:], fewest=1) and not is_blank(cells[1][0]):
            return 1, 1
    side = [row[0] for row in cells]
    # A row of labels has a row as long under it, and a column of them has a value beside each.
    if _are_labels(first) and (isinstance(corner, str) or max(lengths[1:], default=0) >= lengths[0]):
        return 1, 0
    is_counted = min(lengths) > 1 and _are_labels(side, fewest=2 if is_calendar(corner) else 3)
    return 0, int(len(first) > 1 and (is_counted or all(map(_is_text_label, side[:2]))))


def _is_text_label(cell: Cell) -> bool:
    return (
        isinstance(cell, str)
        and not number_text.readings(cell)
        and (labels.is_heading(cell) or is_calendar(cell))
    )


def _are_labels(cells: list[Cell], fewest: int = 3) -> bool:
    """Only the first few are looked at, so that a stray label further on is named and not read as a value."""
    cells = [cell for cell in cells[:4] if not _is_word(cell)]
    if (
        cells
        and all(map(_is_text_label, cells))
        and all(age_of(c) is not None or is_calendar(c) for c in cells)
    ):
        return True
    numbers = [readers.bare_number(cell.strip() if isinstance(cell, str) else cell) for cell in cells]
    if len(cells) < fewest or None in numbers:
        return bool(cells) and all(
            is_calendar(cell) and not isinstance(cell, (str, int, float)) for cell in cells
        )
    run = np.array(numbers, dtype=np.float64)
    steps = set(abs(np.diff(run)).tolist())
    if all(map(is_calendar, cells)):
        if run.max() <= 2100:
            return steps <= {1, 2}
        return any(
            steps <= set(usual)
            for usual in (range(28, 32), range(89, 93), (365, 366), (100,), (1, 3, 89, 91))
        )
    return len(steps) <= 1 and steps <= {1, 3, 6, 12} and not (run % 1).any()


def _has_ages_down_the_side(cells: list[list[Cell]]) -> bool:
    return is_calendar(cells[0][1]) and age_of(cells[1][0]) is not None


def _numbers(block: _Block, top: int, left: int) -> Floats:
    height, width = len(block.rows) - top, len(block.columns) - left
    for index, row in enumerate(block.cells):
        if totals.is_total_label(row[0]):
            raise KindError(totals.LABELLED_RULE, block.place(index, 0), row[0])
    cells = [cell for row in block.cells[top:] for cell in row[left:]]
    if not any(map(is_blank, cells)) and labels.key(cells[-1]) in _NOT_KNOWN:
        # R and Python write the future so.
        cells = [None if cell == cells[-1] else cell for cell in cells]
    read = range_readers.in_one_style(cells, block.name, readers.number)

    def locate(error: XlriskError, index: int) -> None:
        error.argument = block.place(top + index // width, left + index % width)

    def value(cell: Cell) -> float:
        if isinstance(cell, str) and cell.strip() in axes.DASHES:
            return 0.0
        return np.nan if is_blank(cell) else read(cell, block.name)

    return floats(range_readers.read_each(cells, value, locate)).reshape(height, width)


def _check_origins(cells: Sequence[Any], place: axes.Place) -> None:
    for index, cell in enumerate(cells):
        if is_blank(cell) or (is_calendar(cells[0]) and not is_calendar(cell)):
            raise KindError(
                "it must name an origin, as the others do; leave out any other row", place(index), cell
            )
    _distinct(np.array([str(axes.shown_origin(cell)) for cell in cells]), cells, place)


def _distinct(keys: Any, cells: Sequence[Any], place: axes.Place) -> Any:
    if (index := first_repeat(keys.tolist())) is not None:
        raise KindError("an earlier label is the same, and each needs its own", place(index), cells[index])
    return keys


def _indents(values: Floats) -> Any:
    """Columns of calendar years start one later in each row, and all reach the right edge."""
    known = ~np.isnan(values)
    starts = known.argmax(axis=1)
    is_by_calendar = known[:, -1].all() and set(np.diff(starts).tolist()) in ({1}, {-1})
    return starts * is_by_calendar

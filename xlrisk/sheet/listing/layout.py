"""Finding the header among a grid's titles, and the table under it."""

import re
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from statistics import mode
from typing import Any

from xlrisk.errors import KindError
from xlrisk.sheet.listing import headers
from xlrisk.sheet.listing.contents import as_text, has_digits, is_nil, is_recent_year, may_be_amount, year_of
from xlrisk.sheet.listing.grid import SAMPLE_ROWS, Grid, Row, filled, require_cells, require_rows
from xlrisk.sheet.listing.questions import question, rows_named
from xlrisk.sheet.listing.table import Table
from xlrisk.sheet.reading import labels, totals
from xlrisk.sheet.reading.periods import DATE_AMONG_WORDS

_ROWS_OF_TITLES = 12
_LONGEST_STEP = 3
"""Between the years that head neighbouring columns."""


def find_table(grid: Grid) -> Table | None:
    """None if the grid holds no numbers."""
    rows = grid.rows
    start = _header_index(rows[:SAMPLE_ROWS])
    start = _index_of_years(rows[:SAMPLE_ROWS], start)
    first = 0 if start is None else start + 1
    while first < len(rows) and _is_title_or_units(rows[first][1]):
        first += 1
    if not any(may_be_amount(cell) for _, row in rows[first : first + SAMPLE_ROWS] for cell in row):
        return None
    header = [] if start is None else rows[start][1]
    body = [row for row in rows[first:] if row[1] != header]
    require_rows(len(body))
    _refuse_wide_rows(body, header, grid.delimiter)
    width = max(len(header), *(len(row) for _, row in body))
    require_cells(width * len(body))
    table = Table(grid, [], [(number, _padded(row, width)) for number, row in body])
    if start is not None:
        table.titles = [" ".join(filter(None, map(as_text, row))) for _, row in rows[:start]]
        above = [row for number, row in rows[:start][-1:] if number == rows[start][0] - 1 and _is_groups(row)]
        _head(table, header, above, [row for _, row in rows[start + 1 : first]])
        if skipped := [number for number, _ in rows[start + 1 : first]]:
            table.notes.append(f"Taken as part of the header: {rows_named(skipped)}.")
    return table


def stack_years(table: Table) -> Table:
    """From a column for each year to a row for each loss, with its year and amount in two last columns."""
    others = [column for column in table.columns if column not in table.year_columns]
    cells = [table.labels(column) for column in others]
    rows = [
        (number, [*(column[index] for column in cells), year, row[losses]])
        for losses, year in table.year_columns.items()
        for index, (number, row) in enumerate(table.rows)
        if row[losses] is not None
    ]
    require_rows(len(rows))
    names = [table.names[column] for column in table.year_columns]
    positions = [table.grid.position(column) for column in (*others, *list(table.year_columns)[:2])]
    sums = {(number, positions[-1]) for number, _ in table.grid.sums}
    header = [*(table.names[column] for column in others), "the header", f"{names[0]} to {names[-1]}"]
    grid = replace(table.grid, positions=positions, merged=[], sums=sums)
    return Table(grid, header, rows, notes=table.notes)


def _head(table: Table, header: list[Any], above: list[list[Any]], below: list[list[Any]]) -> None:
    """A header may take several rows. A group's name stands over its first column only."""
    width = len(table.columns)
    over, own, under = (_padded(row[0] if row else [], width)[:width] for row in (above, [header], below))
    groups: list[Any] = list(accumulate(over, lambda group, cell: group if cell is None else cell))
    for column, cell in enumerate(own):
        name = as_text(cell)
        is_shared = cell is not None and own.count(cell) > 1
        group = as_text(groups[column] if is_shared or headers.is_loss(name) else over[column])
        rest = "" if is_nil(under[column]) else as_text(under[column])
        whole = " ".join(filter(None, (group, name, rest)))
        # Other words there are a unit or a title, and would only hide a plain header.
        completes = _is_known(whole) and (
            not _is_known(name) or headers.is_loss(whole) != headers.is_loss(name)
        )
        matters = completes or headers.qualifies(f"{group} {rest}")
        table.header.append(whole or None if matters or is_shared or cell is None else cell)
    table.year_columns = _years_across(table.header)


def _is_title_or_units(row: list[Any]) -> bool:
    return _is_headings(row) and not any(map(labels.could_be_amount, row))


def _is_groups(row: list[Any]) -> bool:
    return _is_headings(row) and (filled(row) > 1 or row[0] is None)


def _refuse_wide_rows(body: list[Row], header: list[Any], delimiter: str) -> None:
    if not (delimiter and header):
        return
    usual = max(len(header), mode(len(row) for _, row in body))
    for number, row in body:
        # A last cell that is blank hides the shift, but for the row's length.
        is_wide = len(row) > usual or (len(row) > len(header) and filled(row[len(header) :]))
        if is_wide and not _is_headings(row):
            rule = f'it has more cells than the header; a value with "{delimiter}" in it needs quotes'
            if len(header) == 1:
                answers = [("--delimiter none", "the file has one column")]
                raise question(rule, answers, f"row {number}")
            raise KindError(rule, f"row {number}")


def _header_index(rows: list[Row]) -> int | None:
    """The fullest row of headings that stands above numbers, unless a row of data as full comes before it."""
    best, best_rank, fullest_data = None, (False, 0, 0), 0
    for headings, run in groupby(enumerate(row for _, row in rows), lambda pair: _may_be_header(pair[1])):
        members = list(run)
        if not headings:
            data = max(filled(row) for _, row in members) if len(members) > 3 else 0
            fullest_data = max(fullest_data, data)
        elif members[-1][0] < len(rows) - 1:
            index, row = max(members, key=lambda pair: (_rank(pair[1]), pair[0]))
            known, words = _rank(row)
            is_title = (
                (known, words) == (0, 1) and filled(rows[members[-1][0] + 1][1]) > 1 and row[0] is not None
            )
            if (rank := (known > 1, words, known)) > best_rank and words > fullest_data and not is_title:
                best, best_rank = index, rank
    return best


def _may_be_header(row: list[Any]) -> bool:
    """Beside plain headers there may be odd ones, such as "#", "Pending" or a date."""
    if _is_headings(row):
        return True
    words = list(filter(labels.is_heading, row))
    known = list(filter(_is_known, words))
    if any(has_digits(cell) for cell in row if cell not in words):
        return len(known) > 1 and not all(map(headers.is_loss, known))
    return bool(known) and 2 * len(words) >= filled(row)


@lru_cache(maxsize=1024)
def _is_known(heading: str) -> bool:
    return headers.is_loss(heading) or headers.is_year(heading) or headers.is_claim_number(heading)


def _rank(row: list[Any]) -> tuple[int, int]:
    """How many cells are a usual header, which a title or a unit is not, and how many hold words."""
    words = [cell for cell in row if isinstance(cell, str) and not is_nil(cell)]
    known = sum(map(_is_known, words))
    return (known if len(words) > 1 or len(row) == 1 else 0), len(words)


def _index_of_years(rows: list[Row], header: int | None) -> int | None:
    """A header of years is all numbers, and so is passed over as data."""
    least = 0 if header is None else filled(rows[header][1])
    for index, (_, row) in enumerate(rows[: min(_ROWS_OF_TITLES, len(rows) - 1)]):
        years = _years_across(row)
        rest = [cell for column, cell in enumerate(row) if cell is not None and column not in years]
        if years and filled(row) > least and all(map(labels.is_heading, rest)):
            under = [cells[c] for _, cells in rows[index + 1 :] for c in years if c < len(cells) and cells[c]]
            if 2 * sum(map(is_recent_year, under)) < len(under):
                return index
    return header


def _years_across(row: list[Any]) -> dict[int, int]:
    """Empty unless several cells name years that run up or down."""
    years = {column: year for column, cell in enumerate(row) if (year := year_named(cell))}
    steps = [later - earlier for earlier, later in pairwise(years.values())]
    runs = any(all(0 < sign * step <= _LONGEST_STEP for step in steps) for sign in (1, -1))
    return years if steps and runs else {}


def year_named(cell: Any) -> int | None:
    """A year has four digits, or two in a date such as Dec-24, which is how a spreadsheet saves a month."""
    if named := re.search(r"(?<!\d)(19[5-9]|20[0-4])\d(?!\d)", as_text(cell)):
        year = int(named[0]) if year_of(cell) == int(named[0]) else None
    else:
        year = year_of(date[0]) if (date := DATE_AMONG_WORDS.search(as_text(cell))) else None
    return year if year and not totals.hints_at_total(cell) else None


def _is_headings(row: list[Any]) -> bool:
    """A dash stands for no unit, and a row of dashes is a rule."""
    return all(
        labels.is_heading(cell) or (isinstance(cell, str) and not cell.strip("-–—=_: "))
        for cell in row
        if cell is not None
    )


def _padded(row: list[Any], width: int) -> list[Any]:
    return row if len(row) >= width else [*row, *[None] * (width - len(row))]

"""The values of a workbook's cells while it is being calculated."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from xlrisk.hosts.recalc.areas import Area, cell_address, full_address
from xlrisk.hosts.recalc.arrays import Array, check_size
from xlrisk.hosts.recalc.values import TracedError, Untrusted
from xlrisk.hosts.recalc.workbook import Formula, Workbook
from xlrisk.sheet.cells import Cell, CellError

_RANGES_KEPT = 32
Prepared = TypeVar("Prepared")


class Waiting(Exception):
    """A formula needs cells that have not been calculated yet."""

    def __init__(self, area: Area) -> None:
        self.area = area


@dataclass(slots=True)
class Column:
    """The lists are of rows, in order, so that a range is searched without going through it."""

    cells: dict[int, Cell] = field(default_factory=dict)
    last_row: int = 0
    error_rows: list[int] = field(default_factory=list)
    owners: dict[int, Formula] = field(default_factory=dict)
    """The formula that is still to fill each row. One that is not trusted stays here for good."""
    owed_rows: list[int] = field(default_factory=list)
    changed_rows: list[int] = field(default_factory=list)
    """Not in order: the rows that the engine has not been given yet."""

    def put(self, row: int, value: Cell) -> None:
        self.cells[row] = value
        self.changed_rows.append(row)
        if row > self.last_row:
            self.last_row = row
        if isinstance(value, CellError):
            insort(self.error_rows, row)


def _first_within(rows: list[int], area: Area) -> int | None:
    place = bisect_left(rows, area.top)
    return rows[place] if place < len(rows) and rows[place] <= area.bottom else None


class Store:
    """Reading a cell that a formula has yet to fill raises Waiting, or Untrusted if it never will."""

    def __init__(self, book: Workbook, in_doubt: dict[Area, Untrusted]) -> None:
        self.sheets: dict[str, dict[int, Column]] = {
            s.name: defaultdict(Column) for s in book.sheets.values()
        }
        self.untrusted: dict[Formula, Untrusted] = {}
        self.filled: dict[Formula, Area] = {}
        self.in_doubt = in_doubt
        """Where a spill that is not trusted might reach: an empty cell there may not really be empty."""
        self._block = lru_cache(_RANGES_KEPT)(self.peek)
        self._prepared = lru_cache(_RANGES_KEPT)(lambda area, prepare: prepare(self.peek(area)))
        self._last_prepared: tuple[Array | None, object, Any] = None, None, None
        for sheet in book.sheets.values():
            for number, cells in sheet.constants.items():
                column = self.sheets[sheet.name][number]
                for row, value in cells.items():
                    if isinstance(value, CellError):
                        value = TracedError(
                            value.code, source=full_address(sheet.name, cell_address(row, number))
                        )
                    column.put(row, value)

    def columns(self, area: Area) -> Iterator[tuple[int, Column]]:
        """Those of the area's columns that hold anything."""
        sheet = self.sheets[area.sheet]
        numbers = area.columns if area.right - area.left < len(sheet) else sorted(sheet)
        return ((n, sheet[n]) for n in numbers if n in sheet and area.left <= n <= area.right)

    def reserve(self, formula: Formula, area: Area) -> None:
        for number in area.columns:
            column = self.sheets[area.sheet][number]
            column.last_row = max(column.last_row, area.bottom)
            for row in area.rows:
                if row not in column.cells and row not in column.owners:
                    column.owners[row] = formula
                    insort(column.owed_rows, row)

    def release(self, formula: Formula, area: Area) -> None:
        for number in area.columns:
            column = self.sheets[area.sheet][number]
            for row in reversed(area.rows):
                if column.owners.get(row) is formula:
                    del column.owners[row], column.owed_rows[bisect_left(column.owed_rows, row)]

    def fill(self, formula: Formula, area: Area, rows: list[list[Any]]) -> None:
        self.filled[formula] = area
        sheet = self.sheets[area.sheet]
        for row, cells in enumerate(rows, area.top):
            for number, cell in enumerate(cells, area.left):
                sheet[number].put(row, cell)

    def owed(self, area: Area) -> Formula | None:
        """A formula that has yet to fill part of the area."""
        for _, column in self.columns(area):
            if row := _first_within(column.owed_rows, area):
                return column.owners[row]
        return None

    def require(self, area: Area) -> None:
        if formula := self.owed(area):
            if refusal := self.untrusted.get(formula):
                raise Untrusted(refusal.reason, refusal.source)
            raise Waiting(area)
        for reach, refusal in self.in_doubt.items():
            shared = reach.overlap(area)
            if shared and (self.trimmed(shared) != shared or None in self.peek(shared)):
                raise Untrusted(refusal.reason, refusal.source)

    def cell(self, area: Area) -> Cell:
        """The value of the area's first cell."""
        column = self.sheets[area.sheet].get(area.left)
        if column and area.top in column.cells:
            return column.cells[area.top]
        self.require(area.part())
        return None

    def block(self, area: Area) -> Array:
        self.require(area)
        return self._block(area)

    def prepared(self, block: Area | Array, prepare: Callable[[Array], Prepared]) -> Prepared:
        """What a function makes of an array or a calculated range, kept for the next formula that asks."""
        if isinstance(block, Area):
            return self._prepared(block, prepare)
        if self._last_prepared[0] is not block or self._last_prepared[1] is not prepare:
            self._last_prepared = block, prepare, prepare(block)
        return self._last_prepared[2]

    def used_part(self, block: Area | Array) -> Area | Array:
        """A range, once it is calculated, without its empty end."""
        if not isinstance(block, Area):
            return block
        self.require(block)
        return self.trimmed(block)

    def peek(self, area: Area) -> Array:
        """The cells as they stand, calculated or not."""
        check_size(*area.shape)
        array = np.empty(area.shape, dtype=object)
        for number, column in self.columns(area):
            rows = range(area.top, min(area.bottom, column.last_row) + 1)
            array[: len(rows), number - area.left] = list(map(column.cells.get, rows))
        return array

    def first_error(self, area: Area) -> Cell:
        self.require(area)
        found = [
            (row, number, column.cells[row])
            for number, column in self.columns(area)
            if (row := _first_within(column.error_rows, area))
        ]
        return min(found)[2] if found else None

    def trimmed(self, area: Area) -> Area:
        """Without the rows and columns past the last that the sheet uses."""
        sheet = self.sheets[area.sheet]
        last_row = max((column.last_row for column in sheet.values()), default=0)
        bottom, right = min(area.bottom, last_row), min(area.right, max(sheet, default=0))
        return area._replace(bottom=max(bottom, area.top), right=max(right, area.left))

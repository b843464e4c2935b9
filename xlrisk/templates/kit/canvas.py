"""What has been placed on a sheet, before any of it is written."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_range, xl_range_abs

from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.templates.kit.styles import TEXT, Style

COLUMNS = 8
"""A sheet is this wide, unless a table is wider."""

PROBLEM = "Problem: "
"""Starts the text of a message cell when something is wrong."""

_LONGEST_LITERAL = 250
_LIKE_A_CELL = re.compile(r"[a-z]{1,3}\d+|r\d*(c\d*)?|c\d*|true|false")


class Formula(str):
    """Marks text as a formula where plain text would be written as it is: a label, a note or a header."""


class Link(str):
    """The name of a sheet, written as a link to it."""


@dataclass(frozen=True)
class Area:
    sheet: str
    row: int
    column: int
    rows: int = 1
    columns: int = 1

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.row, self.column, self.row + self.rows - 1, self.column + self.columns - 1

    def cells(self) -> Iterator[tuple[int, int]]:
        return product(range(self.row, self.row + self.rows), range(self.column, self.column + self.columns))

    @property
    def first(self) -> "Area":
        return Area(self.sheet, self.row, self.column)

    @property
    def local(self) -> str:
        return xl_range(*self.corners)

    @property
    def address(self) -> str:
        return f"{quote_sheetname(self.sheet)}!{xl_range_abs(*self.corners)}"


@dataclass(frozen=True)
class Cell:
    content: object
    look: str
    style: Style = TEXT
    span: int = 1
    """Columns merged."""
    lines: int = 1
    """Lines of text to leave room for."""


@dataclass(frozen=True)
class Named:
    area: Area
    style: Style
    has_spare_room: bool = False


@dataclass(frozen=True)
class Watched:
    """A message cell that the master check reads."""

    section: str
    label: str
    area: Area


@dataclass
class Canvas:
    name: str
    names: dict[str, Named]
    """Shared by the sheets of a book."""
    row: int = 3
    """The next free row. The title and the master check are above it."""
    cells: dict[tuple[int, int], Cell] = field(default_factory=dict)
    arrays: list[tuple[Area, str]] = field(default_factory=list)
    widths: dict[int, float] = field(default_factory=dict)
    open_columns: dict[int, Cell] = field(default_factory=dict)
    """The look of the empty rest of a long input column."""
    validations: list[tuple[Area, dict[str, Any]]] = field(default_factory=list)
    red_when: list[tuple[Area, str]] = field(default_factory=list)
    ruled_when_filled: list[Area] = field(default_factory=list)
    repeated_row: int | None = None
    """The header of a long listing, printed on each of its pages."""
    charts: list[tuple[int, tuple[Any, ...]]] = field(default_factory=list)
    sections: dict[int, str] = field(default_factory=dict)
    """Headings by row."""
    watched: list[Watched] = field(default_factory=list)
    headlines: list[tuple[str, str]] = field(default_factory=list)
    """Label and name."""
    marks: list[Area] = field(default_factory=list)
    """Where published figures get their pass marks."""

    def area(self, column: int, rows: int = 1, columns: int = 1) -> Area:
        return Area(self.name, self.row, column, rows, columns)

    def put(self, column: int, cell: Cell, below: int = 0) -> Area:
        self.cells[self.row + below, column] = cell
        return Area(self.name, self.row + below, column)

    def define(self, name: str | None, area: Area, style: Style, has_spare_room: bool = False) -> None:
        if name is None:
            return
        if name in self.names or not re.fullmatch(r"[a-z][a-z0-9_]*", name) or _LIKE_A_CELL.fullmatch(name):
            raise ValueError(f"{name!r} is taken, is not in lower case, or could be read as a cell")
        if name.upper() in CATALOGUE:  # Excel looks among the workbook's names before the add-in's functions.
            raise ValueError(f"{name!r} would hide the function of that name")
        self.names[name] = Named(area, style, has_spare_room)

    def stretch(self) -> None:
        """Takes headings, bars and notes to the edge of a table that is wider than usual."""
        width = max(column + 1 for _, column in self.cells)
        for (row, column), cell in self.cells.items():
            if cell.span > 1 and column + cell.span == COLUMNS < width:
                self.cells[row, column] = replace(cell, span=width - column)

    def watch(self, label: str, column: int, cell: Cell, faults: list[tuple[str, str]]) -> Area:
        """Places a note that gives way to the first fault: a condition, and an expression for its words."""
        shown = expression(cell.content)
        for condition, words in reversed(faults):
            shown = f"IF({condition},{quoted(PROBLEM)}&{words},{shown})"
        lines = max(cell.lines, 2 if cell.span < COLUMNS else 1)
        area = self.put(column, Cell(Formula(f"={shown}"), cell.look, span=cell.span, lines=lines))
        self.red_when.append((area, has_problem(area.local)))
        self.watched.append(Watched([self.name, *self.sections.values()][-1], label, area))
        return area


def has_problem(address: str) -> str:
    return f"LEFT({address},{len(PROBLEM)})={quoted(PROBLEM)}"


def error_fault(area: Area, source: Area | None = None) -> tuple[str, str]:
    """The fault of a result that holds an error value, with xlrisk's reason for it."""
    fallback = quoted("an error value. Is xlrisk installed in this spreadsheet program?")
    return f"ISERROR(SUM({area.local}))", f"IFERROR(XLRISK_WHY({(source or area).local}),{fallback})"


def quoted(text: str) -> str:
    """Text within a formula, where one literal holds 255 characters at most."""
    pieces = [text[start : start + _LONGEST_LITERAL] for start in range(0, len(text) or 1, _LONGEST_LITERAL)]
    return "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)


def expression(content: object) -> str:
    return content.removeprefix("=") if isinstance(content, Formula) else quoted(str(content))

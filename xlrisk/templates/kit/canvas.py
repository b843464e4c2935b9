"""What has been placed on a sheet, before any of it is written."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.templates.kit.area import Area
from xlrisk.templates.kit.faults import PROBLEM, Fault, Stage, Watched, error_fault
from xlrisk.templates.kit.formulas import Formula, expression, only_if, quoted
from xlrisk.templates.kit.styles import TEXT, Style

__all__ = ["COLUMNS", "PROBLEM", "Area", "Canvas", "Cell", "Formula", "error_fault"]

COLUMNS = 8
"""A sheet is this wide, unless a table is wider."""

_LIKE_A_CELL = re.compile(r"[a-z]{1,3}\d+|r\d*(c\d*)?|c\d*|true|false")


class Link(str):
    """The name of a sheet, written as a link to it."""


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
class Result:
    """A value or a table, which shows only while the bar is not red."""

    top: int
    body: Area
    note: Cell
    """What its message cell says when nothing is wrong."""
    part: str
    is_table: bool = False


@dataclass(frozen=True)
class Headline:
    label: str
    name: str
    area: Area
    part: str
    is_price: bool


@dataclass
class Shared:
    """What the sheets of a book have in common."""

    names: dict[str, Named] = field(default_factory=dict)
    formulas: dict[str, str] = field(default_factory=dict)
    """Names that stand for a formula of built-in functions, such as an array, and not for cells."""
    part: str = ""
    """While an optional part is laid out, the name of the cell that says whether it is used."""
    money_places: str = ""
    """The name of a cell with the decimals of all money. Without one, each amount has its own."""


@dataclass(eq=False)
class Canvas:
    name: str
    shared: Shared
    prices: bool = True
    """Whether its results go blank under a red bar."""
    row: int = 3
    """The next free row. The title and the two rows of the bar are above it."""
    cells: dict[tuple[int, int], Cell] = field(default_factory=dict)
    arrays: list[tuple[Area, str]] = field(default_factory=list)
    widths: dict[int, float] = field(default_factory=dict)
    open_columns: dict[int, Cell] = field(default_factory=dict)
    """The look of the empty rest of a long input column."""
    validations: list[tuple[Area, dict[str, Any]]] = field(default_factory=list)
    red_when: list[tuple[Area, str]] = field(default_factory=list)
    amber_when: list[tuple[Area, str]] = field(default_factory=list)
    masked: set[tuple[int, int]] = field(default_factory=set)
    """Cells whose numbers a format hides under a red bar."""
    ruled_when_filled: list[Area] = field(default_factory=list)
    total_rows: dict[Area, str] = field(default_factory=dict)
    """For those of them that end in a total, the label of that row."""
    repeated_row: int | None = None
    """The header of a long listing, printed on each of its pages."""
    last_printed: int | None = None
    """The rows below it are spare, or repeat those of another sheet."""
    is_one_page: bool = False
    charts: list[tuple[int, tuple[Any, ...]]] = field(default_factory=list)
    sections: dict[int, str] = field(default_factory=dict)
    """Headings by row."""
    watched: list[Watched] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    headlines: list[Headline] = field(default_factory=list)
    input_parts: list[str] = field(default_factory=list)
    """The part that each of its inputs belongs to."""
    remarks_row: int | None = None
    """The first of two rows under the headlines, for the assumptions and the warnings."""
    hidden_rows: set[int] = field(default_factory=set)
    marks: list[Area] = field(default_factory=list)
    """Where published figures get their pass marks."""
    blank_when: list[tuple[Area, str]] = field(default_factory=list)
    """Tables that lose their fill and rules while they have nothing to show."""
    is_landscape: bool = False
    """Even if it would fit upright, for larger type on a page that is signed."""
    is_narrow: bool = False
    """Whether its columns are narrower than usual, so that a wide table prints upright."""
    years_or_dates: list[Area] = field(default_factory=list)
    """Columns of years, in which a larger number shows as a date."""
    years_across: list[Area] = field(default_factory=list)
    """Cells of amounts, where a pasted row of years must not show as money."""
    is_opened: bool = False
    """Whether the workbook opens on it, so that it is also the sheet that prints."""
    is_workings: bool = False
    """Whether it has the steps or checks behind a price. Few read them, so only its first page prints."""
    is_sent: bool = False
    is_hidden: bool = False

    @property
    def names(self) -> dict[str, Named]:
        return self.shared.names

    def area(self, column: int, rows: int = 1, columns: int = 1) -> Area:
        return Area(self.name, self.row, column, rows, columns)

    def put(self, column: int, cell: Cell, below: int = 0) -> Area:
        self.cells[self.row + below, column] = replace(cell, content=self._in_part(cell.content))
        return Area(self.name, self.row + below, column)

    def put_array(self, area: Area, formula: str) -> None:
        self.arrays.append((area, expression(self._in_part(Formula(formula)))))

    def _in_part(self, content: object) -> object:
        """A part that is left out calculates nothing, and so has no errors."""
        part = self.shared.part
        return only_if(part, content) if part and isinstance(content, Formula) else content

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

    def watch(self, label: str, column: int, note: Cell, faults: Sequence[Fault]) -> Watched:
        """Places a note that gives way to the first fault. A part that is left out has only moved cells."""
        shown, part = expression(note.content), self.shared.part
        if isinstance(note.content, Formula):
            shown = f'IFERROR({shown},"")'
        for fault in sorted(faults, key=lambda fault: list(Stage).index(fault.stage))[::-1]:
            condition = fault.condition
            if part and fault.stage is not Stage.MOVED:
                condition = f"IF({part},{condition},FALSE)"
            shown = f"IF({condition},{quoted(fault.stage.prefix)}&{fault.words},{shown})"
        lines = max(note.lines, 2 if note.span < COLUMNS else 1)
        self.cells[self.row, column] = Cell(Formula(f"={shown}"), note.look, span=note.span, lines=lines)
        watched = Watched(self.name, label, self.area(column), faults)
        self.red_when.append((watched.message, watched.is_red))
        self.watched.append(watched)
        return watched

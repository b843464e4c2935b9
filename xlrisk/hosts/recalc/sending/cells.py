"""The cells of one sheet that a reader sees."""

import math
from collections import defaultdict
from xml.etree.ElementTree import Element

from xlrisk.hosts.recalc.areas import LAST_COLUMN, LAST_ROW, Area, cell_address, full_address
from xlrisk.hosts.recalc.column import within
from xlrisk.hosts.recalc.files import markup
from xlrisk.hosts.recalc.files.package import Tab
from xlrisk.hosts.recalc.files.reading import area_of, numbered_cells, numbered_rows, text_of
from xlrisk.hosts.recalc.files.writing import cell_xml
from xlrisk.hosts.recalc.sending.covers import Cover, covers_on, hides
from xlrisk.hosts.recalc.sending.geometry import DIGIT_WIDTH, PIXELS_IN_A_POINT, Box, bounds
from xlrisk.hosts.recalc.sending.job import Job
from xlrisk.hosts.recalc.sending.parts import copied, new_root
from xlrisk.hosts.recalc.sending.rules import Rules
from xlrisk.hosts.recalc.sending.sight import column_runs, is_hidden
from xlrisk.hosts.recalc.sending.styles import LOOKS
from xlrisk.sheet.core.cells import Cell

_Place = tuple[int, int]
_USUAL_POINTS, _FEWEST_LETTERS, _INDENT = 11.0, 4, 9
_ALIGNED = {"left": 0.0, "top": 0.0, "center": 0.5, "right": 1.0}


class Strings:
    """The text of the sent cells, and no other."""

    def __init__(self, job: Job) -> None:
        parts = job.package.related(job.package.main, "sharedStrings").values()
        self._source = [item for part in parts for item in markup.children(job.package.read(part), "si")]
        self._numbers: dict[str | Element, int] = {}
        self.part = new_root("sst")

    def number(self, text: str, cell: Element | None) -> str:
        formatted = self.formatted(text, cell)
        key = text if formatted is None else formatted
        if key not in self._numbers:
            self._numbers[key] = len(self.part)
            item = markup.add(self.part, "si")
            if formatted is None:
                _add_text(item, text)
            else:
                for source in markup.children(formatted, "r"):
                    run = markup.add(item, "r")
                    run.extend(copied(font, LOOKS) for font in markup.children(source, "rPr"))
                    _add_text(run, text_of(source))
        return str(self._numbers[key])

    def formatted(self, text: str, cell: Element | None) -> Element | None:
        """The cell's text in runs of different fonts, if it has them."""
        item = None if cell is None else markup.child(cell, "is")
        if cell is not None and cell.get("t") == "s" and markup.child(cell, "f") is None:
            item = next((self._source[int(v.text)] for v in markup.children(cell, "v") if v.text), None)
        is_in_runs = item is not None and "".join(map(text_of, markup.children(item, "r"))) == text
        return item if is_in_runs else None


def _add_text(parent: Element, text: str) -> None:
    markup.add(parent, "t", markup.escaped(text)).set("xml:space", "preserve")


def _inside(by_column: dict[int, list[int]], area: Area) -> list[_Place]:
    columns = by_column.keys() & area.columns
    return [(row, n) for n in columns for row in by_column[n][within(by_column[n], area)]]


class SeenCells:
    def __init__(self, job: Job, tab: Tab, root: Element, strings: Strings, headers: list[Area]) -> None:
        """`headers` are those of tables, whose background comes from the table's style."""
        sheet = tab.name
        self._job, self._strings, self._sight = job, strings, job.sent[sheet]
        self._rows = dict(numbered_rows(root))
        self._column_runs = column_runs(root)
        self._sources = {(n, column): c for n, row in self._rows.items() for column, c in numbered_cells(row)}
        held = job.outcome.contents(Area(sheet, 1, 1, LAST_ROW, LAST_COLUMN))
        places = sorted(place for place in held.keys() | self._sources.keys() if self._sight.shows(*place))
        by_column = defaultdict(list)
        for row, column in places:
            by_column[column].append(row)
        self.rules = Rules(job, sheet, root, by_column)
        self._painted = self.rules.painted + headers
        merged = [area_of(sheet, cell) for cell in markup.descendants(root, "mergeCell")]
        covered = {at for area in merged for at in _inside(by_column, area) if at != (area.top, area.left)}
        self.values = {at: None if at in covered else self._shown(at, held.get(at)) for at in places}
        self.values.update(dict.fromkeys(self._under_drawings(tab, by_column, merged)))
        for place in sorted(
            at for at, value in held.items() if self.values.get(at) is not value and value != ""
        ):
            job.withheld[sheet].add(place)
            kind = "hidden cells" if self._sight.in_bounds(*place) else "cells outside the print area"
            job.leave_out(kind, full_address(sheet, cell_address(*place)))

    def _under_drawings(self, tab: Tab, by_column: dict[int, list[int]], merged: list[Area]) -> list[_Place]:
        geometry, wholes = self._job.geometry(tab), {(area.top, area.left): area for area in merged}
        over: dict[_Place, list[Cover]] = defaultdict(list)
        for cover in covers_on(self._job.package, tab, geometry):
            area = geometry.under(bounds(cover.matrix))
            for at in {*_inside(by_column, area), *(at for at, one in wholes.items() if one.overlap(area))}:
                if self.values.get(at) is not None:
                    over[at].append(cover)
        return [
            at
            for at, covers in over.items()
            if hides(covers, self._writing(at, geometry.of_area(wholes.get(at, Area(tab.name, *at, *at)))))
        ]

    def _writing(self, place: _Place, cell: Box) -> Box:
        """About where in a cell its value is written, since a cover is often drawn over that alone."""
        value, styles = self.values[place], self._job.styles
        style = styles.entry("cellXfs", self._style(place))
        alignment = next(markup.children(style, "alignment"), Element(""))
        sizes = markup.children(styles.entry("fonts", style.get("fontId", "0")), "sz")
        points = next((float(size.get("val", _USUAL_POINTS)) for size in sizes), _USUAL_POINTS)
        is_number = isinstance(value, float)
        letters = max(len(f"{value:.0f}" if is_number else str(value)), _FEWEST_LETTERS)
        length = letters * DIGIT_WIDTH * points / _USUAL_POINTS
        room, depth = cell.right - cell.left, cell.bottom - cell.top
        lines = math.ceil(length / max(room, 1)) if markup.is_set(alignment, "wrapText") else 1
        width, height = min(length, room), min(lines * points * PIXELS_IN_A_POINT, depth)
        usual = 1.0 if is_number else 0.0 if isinstance(value, str) else 0.5
        across = _ALIGNED.get(alignment.get("horizontal", ""), usual)
        indent = min(_INDENT * int(alignment.get("indent", 0)), room - width) * (1 - 2 * across)
        left = cell.left + across * (room - width) + indent
        top = cell.top + _ALIGNED.get(alignment.get("vertical", ""), 1.0) * (depth - height)
        return Box(left, top, left + width, top + height)

    def _style(self, place: _Place) -> str:
        """A cell that a spill has just reached has the style of its row or column."""
        if place in self._sources:
            return self._sources[place].get("s", "0")
        row = self._rows.get(place[0])
        if row is not None and markup.is_set(row, "customFormat"):
            return row.get("s", "0")
        return next((run.get("style", "0") for numbers, run in self._column_runs if place[1] in numbers), "0")

    def _shown(self, place: _Place, value: Cell) -> Cell:
        if value is None or value == "":
            return None
        is_painted = any(place[0] in area.rows and place[1] in area.columns for area in self._painted)
        item = self._strings.formatted(value, self._sources.get(place)) if isinstance(value, str) else None
        runs = [] if item is None else [run for run in markup.children(item, "r") if text_of(run).strip()]
        style, rules = self._style(place), self.rules.looks.get(place, ())
        looks = [(*rules, run) for run in runs] or [rules]
        seen = [self._job.styles.shown(value, style, look, not is_painted) for look in looks]
        return None if None in seen else seen[0]

    def columns(self) -> Element:
        columns = Element("cols")
        for _, run in self._column_runs:
            columns.append(self._line(run, {"col": "min max width customWidth"}, "style"))
        return columns

    def data(self) -> Element:
        spelled: dict[int, str] = defaultdict(str)
        for place, value in self.values.items():
            address, style = cell_address(*place), self._job.styles.of_cell(self._style(place))
            if isinstance(value, str):
                number = self._strings.number(value, self._sources.get(place))
                spelled[place[0]] += f'<c r="{address}" s="{style}" t="s"><v>{number}</v></c>'
            else:
                spelled[place[0]] += cell_xml(address, style, value)
        data = Element("sheetData")
        for row in sorted(spelled.keys() | self._rows.keys()):
            if row in self._rows:
                data.append(self._line(self._rows[row], {"row": "ht customHeight customFormat"}, "s"))
                data[-1].set("r", str(row))
                data[-1].append(markup.verbatim(spelled.pop(row, "")))
            else:
                data.append(markup.verbatim(f'<row r="{row}">{spelled.pop(row)}</row>'))
        return data

    def _line(self, source: Element, allowed: dict[str, str], style: str) -> Element:
        """A hidden row or column stays, empty, so that the others keep their addresses."""
        line = copied(source, allowed)
        if is_hidden(source):
            line.set("hidden", "1")
        elif style in source.attrib:
            line.set(style, self._job.styles.of_cell(source.attrib[style]))
        return line

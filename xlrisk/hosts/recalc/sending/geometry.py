"""Where on a sheet its cells and drawings lie. Lengths are in pixels from the top left corner."""

from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from xlrisk.arrays import Floats
from xlrisk.hosts.recalc.areas import LAST_COLUMN, LAST_ROW, Area
from xlrisk.hosts.recalc.files import markup
from xlrisk.hosts.recalc.files.reading import numbered_rows
from xlrisk.hosts.recalc.sending.sight import column_runs

UNITS_IN_A_PIXEL = 9525
PIXELS_IN_A_POINT = 4 / 3
DIGIT_WIDTH = 7
"""That of Excel's standard font, in which column widths are given."""


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


class Axis:
    """The rows or the columns, numbered from 1."""

    def __init__(self, usual: float, own: Mapping[int, float], last: int) -> None:
        edges = np.array(sorted({0, last, *own, *(number - 1 for number in own)}), dtype=float)
        sizes = np.diff(edges) * [own.get(int(number), usual) for number in edges[1:]]
        self._edges, self._ends, self._last = edges, np.append(0, sizes.cumsum()), last

    def end(self, number: int) -> float:
        return float(np.interp(number, self._edges, self._ends))

    def within(self, before: int, offset: float) -> float:
        """The place at this offset into the line that follows so many."""
        return min(self.end(before) + offset, self.end(before + 1))

    def between(self, start: float, end: float) -> tuple[int, int]:
        """The first and last line that a stretch lies on."""
        inner = np.interp([start + 1e-3, max(end - 1e-3, start + 1e-3)], self._ends, self._edges)
        first, last = np.minimum(inner.astype(int) + 1, self._last).tolist()
        return first, last


class Geometry:
    def __init__(self, sheet: str, root: Element) -> None:
        usual = next(markup.children(root, "sheetFormatPr"), Element(""))
        height = float(usual.get("defaultRowHeight", 15))
        width = float(usual.get("defaultColWidth", float(usual.get("baseColWidth", 8)) + 8 / DIGIT_WIDTH))

        def size(line: Element, name: str, default: float, pixels: float) -> float:
            return 0 if markup.is_set(line, "hidden") else round(float(line.get(name, default)) * pixels)

        heights = {n: size(row, "ht", height, PIXELS_IN_A_POINT) for n, row in numbered_rows(root)}
        widths = {n: size(run, "width", width, DIGIT_WIDTH) for ns, run in column_runs(root) for n in ns}
        other_rows = 0 if markup.is_set(usual, "zeroHeight") else round(height * PIXELS_IN_A_POINT)
        self.sheet = sheet
        self.rows = Axis(other_rows, {n: h for n, h in heights.items() if h != other_rows}, LAST_ROW)
        self.columns = Axis(round(width * DIGIT_WIDTH), widths, LAST_COLUMN)

    def of_area(self, area: Area) -> Box:
        across, down = self.columns.end, self.rows.end
        return Box(across(area.left - 1), down(area.top - 1), across(area.right), down(area.bottom))

    def under(self, box: Box) -> Area:
        top, bottom = self.rows.between(box.top, box.bottom)
        left, right = self.columns.between(box.left, box.right)
        return Area(self.sheet, top, left, bottom, right)

    def of_anchor(self, anchor: Element) -> Box:
        """An anchor has two corners, or else a size and either one corner or a position."""
        parts = {markup.local(part.tag): part for part in anchor}
        left, top = self._corner(parts["from"]) if "from" in parts else pixels(parts.get("pos"), "x", "y")
        if "to" in parts:
            return Box(left, top, *self._corner(parts["to"]))
        width, height = pixels(parts.get("ext"), "cx", "cy")
        return Box(left, top, left + width, top + height)

    def _corner(self, corner: Element) -> tuple[float, float]:
        at = {markup.local(edge.tag): int(edge.text or 0) for edge in corner}
        return (
            self.columns.within(at["col"], at.get("colOff", 0) / UNITS_IN_A_PIXEL),
            self.rows.within(at["row"], at.get("rowOff", 0) / UNITS_IN_A_PIXEL),
        )


def pixels(element: Element | None, *names: str) -> list[float]:
    return [0.0 if element is None else float(element.get(name, 0)) / UNITS_IN_A_PIXEL for name in names]


def frame(box: Box, degrees: float = 0.0, flips: tuple[bool, bool] = (False, False)) -> Floats:
    """The matrix that lays the unit square on a box, flipped and then turned clockwise about its middle."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    sides = np.array([box.right - box.left, box.bottom - box.top]) * np.where(flips, -1, 1)
    matrix = np.eye(3)
    matrix[:2, :2] = np.array([[cos, -sin], [sin, cos]]) * sides
    matrix[:2, 2] = (
        np.array([box.left + box.right, box.top + box.bottom]) / 2 - matrix[:2, :2].sum(axis=1) / 2
    )
    return matrix


def bounds(matrix: Floats) -> Box:
    corners = (matrix @ [[0, 0, 1, 1], [0, 1, 0, 1], [1, 1, 1, 1]])[:2]
    return Box(*corners.min(axis=1).tolist(), *corners.max(axis=1).tolist())

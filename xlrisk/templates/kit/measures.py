"""The widths of columns, the heights of rows and the page breaks that keep text whole."""

import math
import textwrap
from collections.abc import Callable

from xlrisk.templates.kit.canvas import COLUMNS, Canvas, Cell
from xlrisk.templates.kit.charts import CHART_ROWS
from xlrisk.templates.kit.styles import FONT, LOOKS

ROW_POINTS = 16.5
PIXELS_A_POINT = 4 / 3

_WIDTHS, _NARROW_WIDTHS = (36, 15), (33, 11)
"""Of the labels, and of the other columns."""
_TALLEST_ROW = 409
_PAGE_SHAPE = 1.3  # Height over width, within the margins of both A4 and Letter.
_LANDSCAPE_SHAPE = 0.64
_WIDEST_PORTRAIT = 185
_NEAR_TOP = 6


def column_widths(canvas: Canvas) -> list[float]:
    count = max(COLUMNS, *(column + 1 for _, column in canvas.cells))
    label, usual = _NARROW_WIDTHS if canvas.is_narrow else _WIDTHS
    return [max(canvas.widths.get(c, 0), usual if c else label) for c in range(count)]


def is_landscape(canvas: Canvas) -> bool:
    return canvas.is_landscape or sum(column_widths(canvas)) > _WIDEST_PORTRAIT


def pixels(widths: list[float]) -> int:
    return sum(int(width * 7 + 5) for width in widths)


def wraps(cell: Cell) -> bool:
    return bool(LOOKS[cell.look].get("text_wrap")) or cell.style.is_text


def row_heights(canvas: Canvas, widths: list[float], shown: Callable[[int, int], object]) -> dict[int, float]:
    """Of the rows taller than usual. Spreadsheets fit a row to neither merged cells nor changing formulas."""
    heights: dict[int, float] = {}
    for (row, column), cell in canvas.cells.items():
        look, lines = FONT | LOOKS[cell.look], cell.lines
        if wraps(cell) and isinstance(text := shown(row, column), str):
            size = look["font_size"] * (1.1 if look.get("bold") else 1)
            letters = math.floor((sum(widths[column : column + cell.span]) - 2) * 10.5 / size)
            lines = max(lines, sum(len(textwrap.wrap(line, letters)) or 1 for line in text.splitlines()))
        height = min(lines * look["font_size"] * 1.25 + 4, _TALLEST_ROW)
        if height > heights.get(row, ROW_POINTS):
            heights[row] = height
    return heights


def repeated_rows(canvas: Canvas) -> tuple[int, int]:
    """The first and last that head each page. The title and terms join a long table's header that is near them."""
    header = canvas.repeated_row or 0
    return (0 if header <= _NEAR_TOP else header), header


def page_height(canvas: Canvas, widths: list[float]) -> float:
    """In points, when these columns fill its width."""
    return pixels(widths) / PIXELS_A_POINT * (_LANDSCAPE_SHAPE if is_landscape(canvas) else _PAGE_SHAPE)


def row_count(canvas: Canvas) -> int:
    return max([0, *(row + 1 for row, _ in canvas.cells), *(row + CHART_ROWS for row, _ in canvas.charts)])


def page_breaks(
    canvas: Canvas,
    widths: list[float],
    heights: dict[int, float],
    shown: Callable[[int, int], object],
    end: int,
) -> list[int]:
    """Before each section above the row `end` that would otherwise be cut. The spare rows at its end may be."""
    page = page_height(canvas, widths)
    first, last = repeated_rows(canvas)
    page -= sum(heights.get(row, ROW_POINTS) for row in range(first, last + 1))
    filled = {row for row, column in canvas.cells if shown(row, column) not in (None, "")}
    filled |= {row + CHART_ROWS - 1 for row, _ in canvas.charts}
    if end < row_count(canvas):  # The last printed spare rows must not spill onto a page of their own.
        filled.add(end - 1)
    starts = [0, *[row for row in canvas.sections if row < end][1:]]
    if canvas.is_landscape and canvas.blank_when:
        # Tables that may be hidden end the sheet. They keep their room, and share a page with the section before.
        filled.add(end - 1)
        starts.pop()
    breaks, used, is_page_empty = [], 0.0, False
    for start, stop in zip(starts, [*starts[1:], end], strict=True):
        rows = [heights.get(row, ROW_POINTS) * (row not in canvas.hidden_rows) for row in range(start, stop)]
        last = max(filled.intersection(range(start, stop)), default=start)
        # A section that is cut is better than a page of spare rows alone.
        if used and not is_page_empty and used + sum(rows[: last - start + 1]) > page:
            breaks.append(start)
            used = 0.0
        used, is_page_empty = (used + sum(rows[: last - start + 1])) % page, False
        for row, height in enumerate(rows[last - start + 1 :], last + 1):
            # Where the printer would break among spare rows is not known, so the next section could be cut.
            if used + height > page and row + 1 < stop < end:
                breaks.append(row)
                used, is_page_empty = 0.0, True
            used += height
    return breaks

"""The rows of a sheet that are printed, so that neither spare rows nor workings fill many pages."""

from xlrisk.templates.kit.area import Area
from xlrisk.templates.kit.canvas import Canvas
from xlrisk.templates.kit.measures import ROW_POINTS, column_widths, page_height, row_count

TOP_ONLY = "Only the top of this sheet is printed. Clear its print area for the rest."


def printed_rows(canvas: Canvas, heights: dict[int, float]) -> int:
    """How many, from the top. Workings stop at the last section that the first page holds."""
    if canvas.last_printed is not None:
        return canvas.last_printed + 1
    if canvas.is_workings:
        room = page_height(canvas, column_widths(canvas))
        for row in range(row_count(canvas)):
            if (room := room - heights.get(row, ROW_POINTS)) < 0:
                later_starts = [start for start in sorted(canvas.sections)[1:] if start <= row]
                return max(later_starts, default=row)
    return row_count(canvas)


def print_area(canvas: Canvas, rows: int, columns: int) -> str | None:
    """The formula of the sheet's print area, or None if all of it is printed.

    A long table that ends a sheet is printed down to its last filled row. Excel calculates such an area, and
    Calc ignores it: a fixed one would drop the rows that are filled later.
    """
    area = Area(canvas.name, 0, 0, rows, columns)
    if rows < row_count(canvas) or canvas.last_printed is not None:
        return f"={area.address}"
    page = page_height(canvas, column_widths(canvas))
    for table in canvas.ruled_when_filled:
        if table.rows * ROW_POINTS > page and table.row + table.rows >= rows:
            last = f"MAX({table.row + 1},(LEN({table.address})>0)*ROW({table.address}))"
            return f"={area.first.address}:INDEX({area.address},{last},{columns})"
    return None

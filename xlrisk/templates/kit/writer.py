"""Writing a book with XlsxWriter. The same book and values give the same bytes."""

import datetime
import io
from collections.abc import Mapping
from functools import cache
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname

from xlrisk.templates.kit import measures, printing
from xlrisk.templates.kit.area import Area
from xlrisk.templates.kit.book import Book
from xlrisk.templates.kit.canvas import Canvas, Cell, Link
from xlrisk.templates.kit.charts import CHART_ROWS, draw
from xlrisk.templates.kit.conditional import add_conditional_formats
from xlrisk.templates.kit.formulas import Formula
from xlrisk.templates.kit.styles import FONT, INPUT_TAB, LOOKS, Style, padded

Values = Mapping[tuple[str, int, int], object]
"""What a calculation left in each cell, by sheet, row and column from 0."""

_CREATED = datetime.datetime(2026, 1, 1)
_A4 = 9
_SENT = "send_this_sheet"


class _EmptyText(str):
    """XlsxWriter caches a result equal to "" as no result, which a viewer shows as 0 or recalculates."""

    __hash__ = str.__hash__

    def __eq__(self, other: object) -> bool:
        return False


def write(book: Book, values: Values) -> bytes:
    """Formulas, and through them charts, get their cached values from `values`."""
    file = io.BytesIO()
    workbook = xlsxwriter.Workbook(file, {"in_memory": True, "use_future_functions": True})
    workbook.set_properties({"title": book.template.title, "author": "xlrisk", "created": _CREATED})
    for canvas in book.canvases:
        _SheetWriter(workbook, canvas, values).write()
    for name, named in book.names.items():
        workbook.define_name(name, f"={named.area.address}")
    for name, formula in book.formulas.items():
        workbook.define_name(name, formula)
    for corner in (Area(canvas.name, 0, 0) for canvas in book.canvases if canvas.is_sent):
        workbook.define_name(f"{quote_sheetname(corner.sheet)}!{_SENT}", f"={corner.address}")
    workbook.close()
    return file.getvalue()


class _SheetWriter:
    def __init__(self, workbook: Any, canvas: Canvas, values: Values) -> None:
        self._workbook, self._canvas, self._values = workbook, canvas, values
        self._sheet = workbook.add_worksheet(canvas.name)
        self._widths = measures.column_widths(canvas)
        self._format = cache(self._new_format)
        self._in_arrays = {at for area, _ in canvas.arrays for at in area.cells()}

    def write(self) -> None:
        canvas, sheet = self._canvas, self._sheet
        self._set_up_page()
        starts = {}
        for area, formula in canvas.arrays:
            starts[area.row, area.column] = True
            look = self._format_of(area.column, canvas.cells[area.row, area.column])
            sheet.write_array_formula(
                *area.corners, f"{{={formula}}}", look, self._cached(area.row, area.column)
            )
        for (row, column), cell in sorted(canvas.cells.items()):
            if (row, column) not in starts:
                self._write_cell(row, column, cell)
        for area, validation in canvas.validations:
            sheet.data_validation(*area.corners, validation)
        add_conditional_formats(self._workbook, sheet, canvas)
        self._draw_charts()

    def _set_up_page(self) -> None:
        canvas, sheet = self._canvas, self._sheet
        for column, width in enumerate(self._widths):
            rest = canvas.open_columns.get(column)
            sheet.set_column(column, column, width, rest and self._format_of(column, rest))
        if canvas.open_columns:  # Keeps their fill out of the gaps above the table.
            for row in {*range(max(row for row, _ in canvas.cells))} - {row for row, _ in canvas.cells}:
                sheet.set_row(row, None, self._format_of(0, Cell(None, "spare")))
        heights = measures.row_heights(canvas, self._widths, self._shown)
        sheet.set_default_row(measures.ROW_POINTS)
        for row, height in heights.items():
            sheet.set_row(row, height)
        for row in canvas.hidden_rows:
            sheet.set_row(row, options={"hidden": True})
        if canvas.is_opened:
            sheet.activate()
        if canvas.is_hidden:
            sheet.hide()
        if canvas.validations:
            sheet.set_tab_color(INPUT_TAB)
        sheet.repeat_rows(*measures.repeated_rows(canvas))
        sheet.hide_gridlines(2)
        sheet.freeze_panes(3, 0)
        sheet.set_paper(_A4)
        if measures.is_landscape(canvas):
            sheet.set_landscape()
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        is_one_page = canvas.is_one_page or canvas.is_workings
        sheet.fit_to_pages(1, int(is_one_page))
        rows = printing.printed_rows(canvas, heights)
        if not is_one_page:
            sheet.set_h_pagebreaks(measures.page_breaks(canvas, self._widths, heights, self._shown, rows))
        if area := printing.print_area(canvas, rows, len(self._widths)):
            self._workbook.define_name(f"{quote_sheetname(canvas.name)}!_xlnm.Print_Area", area)
        is_cut = canvas.is_workings and rows < measures.row_count(canvas)
        sheet.set_footer(f"&L&8&F: &A&C&8{printing.TOP_ONLY * is_cut}&R&8Page &P of &N")

    def _write_cell(self, row: int, column: int, cell: Cell) -> None:
        sheet, look = self._sheet, self._format_of(column, cell)
        if cell.span > 1:
            sheet.merge_range(row, column, row, column + cell.span - 1, "", look)
        content = self._shown(row, column)
        if isinstance(cell.content, Formula):
            sheet.write_formula(row, column, str(cell.content), look, self._cached(row, column))
        elif content is None or content == "":
            sheet.write_blank(row, column, None, look)
        elif isinstance(content, Link):
            sheet.write_url(row, column, f"internal:{Area(content, 0, 0).address}", look, str(content))
        elif isinstance(content, str):
            sheet.write_string(row, column, content, look)
        else:
            sheet.write(row, column, content, look)

    def _draw_charts(self) -> None:
        height = CHART_ROWS * measures.ROW_POINTS * measures.PIXELS_A_POINT
        for row, charts in self._canvas.charts:
            width = measures.pixels(self._widths) // len(charts)
            for index, chart in enumerate(charts):
                drawn = draw(self._workbook, chart, self._canvas.names, self._largest)
                drawn.set_size({"width": width - 6, "height": height})
                self._sheet.insert_chart(
                    row, 0, drawn, {"x_offset": index * width, "description": chart.title}
                )

    def _largest(self, area: Area) -> float:
        cells = (self._values.get((area.sheet, area.row + row, area.column)) for row in range(area.rows))
        return max((cell for cell in cells if isinstance(cell, (int, float))), default=0)

    def _shown(self, row: int, column: int) -> object:
        content = self._canvas.cells[row, column].content
        is_calculated = isinstance(content, Formula) or (row, column) in self._in_arrays
        return self._values.get((self._canvas.name, row, column)) if is_calculated else content

    def _cached(self, row: int, column: int) -> object:
        value = self._shown(row, column)
        return _EmptyText() if value is None or value == "" else value

    def _format_of(self, column: int, cell: Cell) -> Any:
        return self._format(cell.look, cell.style, column == 0, measures.wraps(cell))

    def _new_format(self, look: str, style: Style, is_first: bool, wraps: bool) -> Any:
        # The first column is wide, for labels, so numbers in it keep to the left with them.
        is_left = is_first or style.is_text
        is_padded = not is_left and style.cell_format != "General"
        align = {
            "align": "left" if is_left else "right",
            "indent": int(not is_first and not is_padded),
            "shrink": not wraps,  # A number too long for its column gets smaller, and never shows as ####.
        }
        shown = padded(style.cell_format) if is_padded else style.cell_format
        return self._workbook.add_format(
            FONT | LOOKS[look] | align | {"num_format": shown, "text_wrap": wraps}
        )

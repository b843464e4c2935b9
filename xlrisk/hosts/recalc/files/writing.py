"""Puts the results into the cells of the package, and leaves all else as it is."""

from collections import defaultdict
from xml.etree.ElementTree import Element

from xlrisk.hosts.recalc.areas import Area, cell_address, parse_address
from xlrisk.hosts.recalc.files import markup
from xlrisk.hosts.recalc.files.package import Package, sheet_parts
from xlrisk.hosts.recalc.files.reading import numbered_cells, numbered_rows
from xlrisk.hosts.recalc.outcome import Outcome
from xlrisk.hosts.recalc.values import CALC, SPILL, VALUE
from xlrisk.hosts.recalc.workbook import Entry, Sheet, Workbook
from xlrisk.sheet.cells import Cell, CellError

_AFTER_CALCULATION_SETTINGS = (
    "oleSize customWorkbookViews pivotCaches smartTagPr smartTagTypes webPublishing fileRecoveryPr "
    "webPublishObjects extLst"
)


def write_results(package: Package, book: Workbook, outcome: Outcome) -> None:
    for name, part in sheet_parts(package).items():
        if book.sheet(name).formulas:
            _write_sheet(package.edit(part), book.sheet(name), outcome)
    if any(
        not problem.calculated or problem.error in (SPILL.code, CALC.code) for problem in outcome.problems
    ):
        _calculate_on_opening(package.edit(package.main))


def _write_sheet(root: Element, sheet: Sheet, outcome: Outcome) -> None:
    values: dict[int, dict[int, Cell]] = defaultdict(dict)
    spills: dict[tuple[int, int], Area] = {}
    for formula in sheet.formulas.values():
        if formula.entry is Entry.SPILL:
            for row in formula.area.rows:
                values[row].update(dict.fromkeys(formula.area.columns))
    for anchor, formula in sheet.formulas.items():
        area, rows = outcome.results(formula)
        for row, cells in enumerate(rows, area.top):
            values[row].update(enumerate(cells, area.left))
        if formula.entry is Entry.SPILL:
            spills[anchor] = area
    row_elements = dict(numbered_rows(root))
    column_styles = [style for style in markup.descendants(root, "col") if "style" in style.attrib]
    data = next(markup.children(root, "sheetData"))
    for row in values.keys() - row_elements.keys():
        row_elements[row] = Element(markup.tag(data, "row"))
    for row, element in row_elements.items():
        element.set("r", str(row))
        if row in values:
            for column, cell in _cells(element, row, values[row], column_styles).items():
                _set_value(cell, values[row][column])
                if (row, column) in spills:
                    next(markup.children(cell, "f")).set("ref", spills[row, column].address)
    data[:] = [row_elements[row] for row in sorted(row_elements)]
    _widen_dimension(root, values)


def _cells(
    element: Element, row: int, wanted: dict[int, Cell], column_styles: list[Element]
) -> dict[int, Element]:
    """The row's cells in the wanted columns. One that is missing is added, in the style that it showed."""
    cells = dict(numbered_cells(element))
    if missing := wanted.keys() - cells.keys():
        for column in missing:
            cells[column] = Element(markup.tag(element, "c"))
            styles = [element.get("s", "0")] if markup.is_set(element, "customFormat") else []
            styles += [
                s.attrib["style"]
                for s in column_styles
                if int(s.attrib["min"]) <= column <= int(s.attrib["max"])
            ]
            if styles:
                cells[column].set("s", styles[0])
        for column, cell in cells.items():
            cell.set("r", cell_address(row, column))
        markup.remove(element, "c")
        element[:0] = [cells[column] for column in sorted(cells)]
        element.attrib.pop("spans", None)
    return {column: cells[column] for column in wanted}


def _set_value(cell: Element, value: Cell) -> None:
    markup.remove(cell, "v", "is", "extLst")
    cell.attrib.pop("t", None)
    cell.attrib.pop("vm", None)
    if isinstance(value, CellError):
        # A file can't spell the newer errors in a cell. Excel too saves them as #VALUE!.
        kind, text = "e", VALUE.code if value.code in (SPILL.code, CALC.code) else value.code
    elif isinstance(value, bool):
        kind, text = "b", str(int(value))
    elif isinstance(value, str):
        kind, text = "str", markup.escaped(value)
    elif value is not None:
        kind, text = "", repr(value).removesuffix(".0")
    else:
        return
    element = markup.add(cell, "v", text)
    if kind:
        cell.set("t", kind)
    if text != text.strip():
        element.set("xml:space", "preserve")


def _widen_dimension(root: Element, values: dict[int, dict[int, Cell]]) -> None:
    """Some readers go no further than the size that a sheet states."""
    for dimension in markup.children(root, "dimension"):
        if stated := parse_address(dimension.get("ref", "")):
            bottom, right = max(values), max(map(max, values.values()))
            dimension.set("ref", stated.on("").hull(Area("", bottom, right, bottom, right)).address)


def _calculate_on_opening(root: Element) -> None:
    settings = markup.child(root, "calcPr")
    if settings is None:
        settings = Element(markup.tag(root, "calcPr"))
        later = _AFTER_CALCULATION_SETTINGS.split()
        root.insert(
            next((n for n, e in enumerate(root) if markup.local(e.tag) in later), len(root)), settings
        )
    settings.set("fullCalcOnLoad", "1")

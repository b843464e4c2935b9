"""The Checks sheet: a row for each run of faults, in the order of their causes, and the master check."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from xlsxwriter.utility import quote_sheetname

from xlrisk.hosts.recalc.bar import ALL_PASS
from xlrisk.templates.kit.area import Area, rectangles, row_of
from xlrisk.templates.kit.canvas import COLUMNS, Canvas, Cell
from xlrisk.templates.kit.causes import Cause
from xlrisk.templates.kit.example import Example
from xlrisk.templates.kit.faults import Stage
from xlrisk.templates.kit.formulas import Formula, expression, quoted
from xlrisk.templates.kit.guard import MAY_PRICE, MAY_SHOW, Guard
from xlrisk.templates.kit.page import Page
from xlrisk.templates.kit.styles import TEXT

_LABEL_WIDTH = 60
_IN_A_ROW = 12  # Excel takes 8,192 characters and 64 nested functions in a formula.
_INPUTS_NAMED = 3
_CALCULATED = ("result", "headline", "spare")
_MISSING = (
    "xlrisk is missing from this spreadsheet program, so nothing can be calculated. Install it (xlrisk install), "
    "or ask for a copy with values only."
)


class _Row(NamedTuple):
    label: str
    message: str
    """An expression, which gives empty text if all is well."""


def write_checks(
    page: Page, canvases: Sequence[Canvas], causes: Sequence[Cause], guard: Guard, example: Example
) -> str:
    """Returns an expression for the first fault, or empty text."""
    canvas = page.canvas
    canvas.widths[0] = _LABEL_WIDTH
    page.heading("The state of the workbook")
    canvas.put(0, Cell("Version of xlrisk", "label"))
    # Calc keeps the saved values as it opens a file, but for those that depend on a volatile function.
    version = canvas.put(1, Cell(Formula("=XLRISK_VERSION()&LEFT(TODAY(),0)"), "result"))
    canvas.row += 1
    example.write_flags(canvas)
    first = [
        _Row("xlrisk is installed", f'IF(ISERROR({version.local}),{quoted(_MISSING)},"")'),
        *(row for sheet in canvases for row in _typed_over(sheet.name, _calculated(sheet, guard))),
        *_some_part_used(example),
        *_watched(causes, canvases),
    ]
    shown = [row for sheet, cells in guard.shown.items() for row in _typed_over(sheet, cells)]
    headlines = [
        row
        for sheet, areas in groupby(guard.headlines, lambda area: area.sheet)
        for row in _typed_over(sheet, {(area.row, area.column) for area in areas})
    ]
    rows = [*first, *shown, *headlines]
    gates = {
        MAY_SHOW: ("Results may show", len(first)),
        MAY_PRICE: ("Headlines may show", len(first) + len(shown)),
    }
    top = canvas.row + len(gates) + 2
    for name, (label, count) in gates.items():
        passed = f'=COUNTIF({Area(canvas.name, top, 1, count).local},"pass")={count}'
        canvas.put(0, Cell(label, "label"))
        canvas.define(name, canvas.put(1, Cell(Formula(passed), "result")), TEXT)
        canvas.row += 1
    page.heading("The checks, causes first")
    return _write_rows(canvas, rows)


def _write_rows(canvas: Canvas, rows: Sequence[_Row]) -> str:
    marks, messages = canvas.area(1, len(rows)), canvas.area(2, len(rows))
    for label, formula in rows:
        canvas.put(0, Cell(label, "label"))
        message = canvas.put(2, Cell(Formula(f"={formula}"), "note", span=COLUMNS - 2, lines=2))
        canvas.put(1, Cell(Formula(f'=IF(IFERROR({message.local}="",FALSE),"pass","FAIL")'), "check"))
        canvas.row += 1
    canvas.red_when.append((marks, f'{marks.first.local}<>"pass"'))
    first = f'INDEX({messages.address},MATCH("FAIL",{marks.address},0))'
    damaged = quoted("Cells that the checks need were deleted or changed: undo that (Ctrl+Z), or see Checks.")
    return f'IF(COUNTIF({marks.address},"pass")={len(rows)},"",IFERROR({first},{damaged}))'


def master_check(first_fault: str, prices: bool) -> Formula:
    opening = quoted("No price. " if prices else "A check fails. ")
    return Formula(f'=IF({first_fault}="",{quoted(ALL_PASS)},{opening}&{first_fault})')


def _watched(causes: Sequence[Cause], canvases: Sequence[Canvas]) -> Iterator[_Row]:
    for (sheet, stage), run in groupby(causes, lambda cause: (cause.watched.sheet, cause.stage)):
        members = list(run)
        for start in range(0, len(members), _IN_A_ROW):
            found = '""'
            for cause in reversed(members[start : start + _IN_A_ROW]):
                starts = stage.starts(cause.watched.message.address)
                found = f"IF({starts},{_words(cause, canvases)},{found})"
            yield _Row(f"{sheet}: {stage.sound}", found)


def _words(cause: Cause, canvases: Sequence[Canvas]) -> str:
    """The cell to mend, its label and the message. An error's cause is most likely an input that it reads."""
    watched, names = cause.watched, {name: named.area for name, named in canvases[0].names.items()}
    label, cell = watched.label, watched.cell
    if watched.mend:
        cell = names[watched.mend]
        sheet = next(canvas for canvas in canvases if canvas.name == cell.sheet)
        at = (cell.row, 0) if cell == cell.first and cell.column else (cell.row - 1, cell.column)
        heading = sheet.cells[at].content if cell.columns == 1 else None
        if isinstance(heading, Formula) and cell == cell.first:
            label = heading
        else:  # A header that is a formula may show nothing.
            is_plain = heading is not None and not isinstance(heading, Formula)
            label = str(heading) if is_plain else "the table that starts here"
    message = watched.message.address
    words = f'{expression(label)}&": "&MID({message},{len(cause.stage.prefix) + 1},999)'
    if cell:  # A reference to an input that was moved would have followed it.
        words = f'{cell.in_words(row_of(message) if cause.stage is Stage.MOVED else watched.mend_row)}&", "&{words}'
    inputs = [area for canvas in canvases for area, _ in canvas.validations]
    read = [names[name] for name in cause.reads if name in names and any(map(names[name].overlaps, inputs))]
    if read and not (watched.mend or any(watched.cell == area for area in inputs)):
        words += f'&IF(RIGHT({message},1)=".","",".")&" Look at "&'
        words += '&", "&'.join(area.in_words() for area in read[:_INPUTS_NAMED]) + '&"."'
    return words


def _some_part_used(example: Example) -> Iterator[_Row]:
    """Where all the data are in optional parts, one of them is needed."""
    blocks = example.blocks
    if blocks and all(block.part and not example.parts[block.part] for block in blocks):
        used = ",".join(dict.fromkeys(block.part for block in blocks))
        start = f"{quoted(f'{blocks[0].label}: fill it in, from ')}&{blocks[0].area.in_words()}"
        words = f'{start}&", or fill in another part of the workbook."'
        yield _Row("Some part is filled in", f'IF(OR({used}),"",{words})')


def _calculated(canvas: Canvas, guard: Guard) -> set[tuple[int, int]]:
    """The cells whose formulas the checks rest on. A paper's figures check themselves."""
    if canvas.marks:
        return set()
    cells = {
        at
        for at, cell in canvas.cells.items()
        if cell.look in _CALCULATED and isinstance(cell.content, Formula)
    }
    cells |= {(area.row, area.column) for area, _ in canvas.arrays}
    headlines = {(area.row, area.column) for area in guard.headlines if area.sheet == canvas.name}
    return cells - guard.shown.get(canvas.name, set()) - headlines


def _typed_over(sheet: str, cells: set[tuple[int, int]]) -> Iterator[_Row]:
    """Formulas are counted, so that an empty row may be inserted among them."""
    areas = rectangles(sheet, cells)
    words = quoted(
        " held a formula, and was typed over or cleared. Undo that (Ctrl+Z): change only yellow cells."
    )
    for start in range(0, len(areas), _IN_A_ROW):
        found = '""'
        for area in reversed(areas[start : start + _IN_A_ROW]):
            cells_of = area.address
            typed = f"(1-ISFORMULA({cells_of}))"
            column = f"CHAR(64+SUMPRODUCT(MAX({typed}*COLUMN({cells_of}))))"
            row = f"INT(SUMPRODUCT(MAX({typed}*ROW({cells_of}))))"
            is_short = f"SUMPRODUCT(--ISFORMULA({cells_of}))<{area.rows * area.columns}"
            found = f"IF({is_short},{column}&{row},{found})"
        place = quoted(f"{quote_sheetname(sheet)}!")
        yield _Row(f"{sheet}: no result is typed over", f'IF({found}="","",{place}&{found}&{words})')

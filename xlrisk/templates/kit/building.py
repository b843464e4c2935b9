"""From a book to a calculated workbook."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from xlrisk.hosts.recalc import Outcome, recalculate
from xlrisk.sheet.cells import CellError
from xlrisk.templates.kit.book import ALL_PASS, MASTER_CHECK, Book
from xlrisk.templates.kit.canvas import Area, Canvas, Formula
from xlrisk.templates.kit.writer import write


@dataclass(frozen=True)
class Built:
    content: bytes
    headlines: list[tuple[str, str]]
    """Label and value, as text."""
    problems: list[str]
    """The failed master check, and each cell where an error arose, with its reason."""


def build(book: Book) -> Built:
    """Writes the book twice: to calculate it, and then with the values, which also set the rows' heights."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "draft.xlsx")
        draft.write_bytes(write(book, {}))
        outcome = recalculate(draft)
    values = {key: value for canvas in book.canvases for key, value in _values(canvas, outcome).items()}
    headlines = [
        (label, book.names[name].style.show(_cached(outcome[name])))
        for canvas in book.canvases
        for label, name in canvas.headlines
    ]
    problems = [str(problem) for problem in outcome.problems if not problem.source]
    if outcome[MASTER_CHECK] != ALL_PASS:
        problems.insert(0, f"{book.names[MASTER_CHECK].area.address}: {outcome[MASTER_CHECK]}")
    return Built(write(book, values), headlines, problems)


def _cached(value: object) -> object:
    return value.code if isinstance(value, CellError) else value


def _values(canvas: Canvas, outcome: Outcome) -> dict[tuple[str, int, int], object]:
    areas = [area for area, _ in canvas.arrays]
    areas += [
        Area(canvas.name, *at) for at, cell in canvas.cells.items() if isinstance(cell.content, Formula)
    ]
    return {
        (canvas.name, row, column): _cached(value)
        for area in areas
        for row, cells in enumerate(outcome.rows(area.address), area.row)
        for column, value in enumerate(cells, area.column)
    }

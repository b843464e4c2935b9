"""The first sheet of every template: what it is for, its main results, and where everything is."""

from collections.abc import Sequence

from xlrisk import __version__
from xlrisk.templates.kit.canvas import COLUMNS, Canvas, Cell, Formula, Link
from xlrisk.templates.kit.page import Page

_KEY = (
    ("Input", "input", "Change only these cells. Paste as values, so that they keep their checks."),
    ("Result", "headline", "Every other number is a formula, and moves when an input does."),
    ("Printed figure", "printed", "A figure from a paper, to compare with ours."),
)
_HOW_TO_USE = (
    "A wrong input turns the bar at the top of each sheet red, with the reason in the bar and beside the "
    "input. Use no result while it is red. The formulas need xlrisk, in Excel or Calc: without it they show "
    "a name error."
)


def write_about(page: Page, purpose: str, source: str, limits: Sequence[str], sheets: list[Canvas]) -> None:
    page.heading("Purpose")
    page.text(purpose)
    if headlines := [headline for sheet in sheets for headline in sheet.headlines if headline[1]]:
        page.heading("At a glance")
        for label, name in headlines:
            style = page.canvas.names[name].style
            _row(page, Cell(label, "label"), Cell(Formula(f"={name}"), "headline", style, style.columns))
    page.heading("Sheets")
    for sheet in sheets:
        _row(page, Cell(Link(sheet.name), "link"), _words(" · ".join(sheet.sections.values())))
    page.heading("How to use it")
    for sample, look, meaning in _KEY:
        _row(page, Cell(sample, look), _words(meaning))
    page.text(_HOW_TO_USE)
    for heading, paragraphs in (
        ("Source", [source]),
        ("Limits", limits),
        ("Version", [f"Made with xlrisk {__version__}."]),
    ):
        page.heading(heading)
        for paragraph in paragraphs:
            page.text(paragraph)


def _words(text: str) -> Cell:
    return Cell(text, "note", span=COLUMNS - 1)


def _row(page: Page, left: Cell, right: Cell) -> None:
    page.canvas.put(0, left)
    page.canvas.put(1, right)
    page.canvas.row += 1

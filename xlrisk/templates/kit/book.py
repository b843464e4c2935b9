"""A template, and its book of sheets with the About and Checks sheets that every one has."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby

from xlrisk.sheet.listing import Listing
from xlrisk.templates.kit.about import write_about
from xlrisk.templates.kit.canvas import (
    COLUMNS,
    PROBLEM,
    Canvas,
    Cell,
    Formula,
    Named,
    Watched,
    expression,
    has_problem,
    quoted,
)
from xlrisk.templates.kit.page import Page
from xlrisk.templates.kit.styles import TEXT

MASTER_CHECK = "master_check"
ALL_PASS = "All checks pass."

_CHECK_LABEL_WIDTH = 60
_MESSAGES_IN_A_CHECK = 25  # Excel nests 64 functions at most.


@dataclass(frozen=True)
class Template:
    title: str
    purpose: str
    source: str
    limits: tuple[str, ...]
    """What the workbook assumes and leaves out, a paragraph each."""
    lay_out: Callable[["Book"], None]
    example_listing: Callable[[], Listing] | None = None
    """Set if the template takes `--losses`: it makes the invented listing that stands in without."""

    @property
    def summary(self) -> str:
        """The first sentence of the purpose, which `xlrisk new` and the ribbon list."""
        return self.purpose.split(". ")[0].rstrip(".") + "."

    def book(self, listing: Listing | None = None) -> "Book":
        book = Book(self, listing or (self.example_listing() if self.example_listing else None))
        self.lay_out(book)
        book.finish()
        return book


class Book:
    """Fill `inputs`, `results` and `workings`, and add any other `sheet`. A sheet left empty is dropped."""

    def __init__(self, template: Template, listing: Listing | None) -> None:
        self.template = template
        self.names: dict[str, Named] = {}
        self.canvases: list[Canvas] = []
        self._listing = listing
        self._about = self.sheet("About")
        self.inputs = self.sheet("Inputs")
        self.results = self.sheet("Results")
        self.workings = self.sheet("Workings")

    @property
    def listing(self) -> Listing:
        """The user's losses, or the template's example."""
        if self._listing is None:
            raise ValueError("the template has no example_listing")
        return self._listing

    def sheet(self, name: str, after: Page | None = None, before: Page | None = None) -> Page:
        """By default it goes last but for Checks."""
        position = self.canvases.index(after.canvas) + 1 if after else len(self.canvases)
        if before:
            position = self.canvases.index(before.canvas)
        self.canvases.insert(position, Canvas(name, self.names))
        return Page(self.canvases[position])

    def finish(self) -> None:
        template = self.template
        self.canvases[1:] = [canvas for canvas in self.canvases[1:] if canvas.cells or canvas.charts]
        master = self._write_checks(self.sheet("Checks"))
        write_about(self._about, template.purpose, template.source, template.limits, self.canvases[1:])
        for canvas in self.canvases:
            is_first = canvas is self._about.canvas
            canvas.row = 0
            title = self.template.title if is_first else f"{self.template.title}: {canvas.name}"
            canvas.put(0, Cell(title, "title", span=COLUMNS))
            formula = Formula(master if is_first else f"={MASTER_CHECK}")
            bar = canvas.put(0, Cell(formula, "check", span=COLUMNS, lines=2), below=1)
            canvas.red_when.append((bar, f"IFERROR({bar.local}<>{quoted(ALL_PASS)},TRUE)"))
            canvas.define(MASTER_CHECK if is_first else None, bar, TEXT)
            canvas.stretch()

    def _write_checks(self, page: Page) -> str:
        """A row for each section, with its first problem. Returns the formula of the master check."""
        groups: list[list[Watched]] = []
        for sheet in self.canvases:
            for _, members in groupby(sheet.watched, lambda watched: watched.section):
                section = list(members)
                groups += [
                    section[i : i + _MESSAGES_IN_A_CHECK]
                    for i in range(0, len(section), _MESSAGES_IN_A_CHECK)
                ]
        page.heading("Every input is valid, no result is an error, and every check holds")
        canvas = page.canvas
        canvas.widths[0] = _CHECK_LABEL_WIDTH
        marks, messages = canvas.area(1, len(groups)), canvas.area(2, len(groups))
        for group in groups:
            canvas.put(0, Cell(f"{group[0].area.sheet}: {group[0].section}", "label"))
            message = canvas.put(2, Cell(_first_problem(group), "note", span=COLUMNS - 2, lines=2))
            canvas.put(1, Cell(Formula(f'=IF(IFERROR({message.local}="",FALSE),"pass","FAIL")'), "check"))
            canvas.row += 1
        canvas.red_when.append((marks, f'{marks.first.local}<>"pass"'))
        first = f'INDEX({messages.address},MATCH("FAIL",{marks.address},0))'
        failed = f'"A check fails. "&IFERROR({first},"See the Checks sheet.")'
        return f'=IF(COUNTIF({marks.address},"pass")={len(groups)},{quoted(ALL_PASS)},{failed})'


def _first_problem(group: list[Watched]) -> Formula:
    found = '""'
    for watched in reversed(group):
        address = watched.area.address
        sheet, label = watched.area.sheet, expression(watched.label)
        place = label if watched.label == sheet else f"{quoted(sheet + ', ')}&{label}"
        found = f'IF({has_problem(address)},{place}&": "&MID({address},{len(PROBLEM) + 1},999),{found})'
    return Formula(f"={found}")

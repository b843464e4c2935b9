"""A template, and its book of sheets with those that every one has."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from xlrisk.sheet.listing import Listing
from xlrisk.templates.kit.about import write_about
from xlrisk.templates.kit.area import Area
from xlrisk.templates.kit.bar import write_bar
from xlrisk.templates.kit.canvas import Canvas, Headline, Shared
from xlrisk.templates.kit.causes import in_order
from xlrisk.templates.kit.checks import master_check, write_checks
from xlrisk.templates.kit.example import Block, Example
from xlrisk.templates.kit.formulas import LONGEST_ARRAY_FORMULA, Formula, entered_length
from xlrisk.templates.kit.guard import Guard
from xlrisk.templates.kit.page import Page
from xlrisk.templates.kit.remarks import Remarks, remark


@dataclass(frozen=True)
class Template:
    title: str
    purpose: str
    source: str
    limits: tuple[str, ...]
    """What the workbook assumes and leaves out, a paragraph each."""
    lay_out: Callable[["Book"], None]
    example_listing: Callable[[], Listing] | None = None
    """It makes the invented listing that stands in without `--losses`."""
    has_optional_listing: bool = False
    """True for a template with `loss_model.add_sizes`, whose example has no listing."""
    needs_owners: bool = False
    """True if its listing must say whose each loss is."""
    is_long_tail: bool = False
    """True if it takes a listing's ALAE and earlier evaluations."""
    takes_details: bool = False
    """True if it takes a listing's claim numbers, dates, statuses, sums insured, exclude flags and index."""
    prices: bool = True
    """False if no result is a price, so that all of them show under a red bar."""

    @property
    def takes_losses(self) -> bool:
        return self.has_optional_listing or self.example_listing is not None

    @property
    def summary(self) -> str:
        """The first sentence of the purpose, which `xlrisk new` and the ribbon list."""
        return self.purpose.split(". ")[0].rstrip(".") + "."

    def book(self, listing: Listing | None = None, blank: bool = False) -> "Book":
        """With a listing there is no invented data. `blank` leaves out the example's terms too."""
        book = Book(self, listing, blank)
        self.lay_out(book)
        book.finish()
        return book


class Book:
    """Fill `inputs`, `results` and `workings`, and add any other `sheet`. A sheet left empty is dropped."""

    def __init__(self, template: Template, listing: Listing | None, blank: bool = False) -> None:
        self.template = template
        self.is_blank, self.is_example = blank, listing is None and not blank
        self.canvases: list[Canvas] = []
        self._shared = Shared()
        self.names, self.formulas = self._shared.names, self._shared.formulas
        self._listing = listing or (template.example_listing() if template.example_listing else None)
        copy = Canvas("Example", self._shared, prices=False, is_hidden=True)
        self._example = Example(copy, blank, listing.losses if listing else None)
        self._remarks = Remarks()
        self._about = self.sheet("About", prices=False)
        self.inputs = self.sheet("Inputs")
        self.results = self.sheet("Results")
        self.workings = self.sheet("Workings")

    @property
    def listing(self) -> Listing:
        """The user's losses, or the template's example, which may have none."""
        return self._listing or Listing((), None, "")

    @property
    def data(self) -> list[Block]:
        return self._example.blocks

    @property
    def headlines(self) -> list[Headline]:
        return [headline for canvas in self.canvases for headline in canvas.headlines if headline.name]

    def sheet(
        self, name: str, after: Page | None = None, before: Page | None = None, prices: bool = True
    ) -> Page:
        """By default it goes last. Without `prices`, as for diagnostics, its results show under a red bar."""
        position = self.canvases.index(after.canvas) + 1 if after else len(self.canvases)
        if before:
            position = self.canvases.index(before.canvas)
        self.canvases.insert(position, Canvas(name, self._shared, prices and self.template.prices))
        return Page(self.canvases[position], self._example)

    @contextmanager
    def part(self, name: str, when: str = "") -> Iterator[None]:
        """What is laid out within is left out unless it is used, as the name `{name}_used` tells.

        It is used if it has data, but not if that is all the example's while other data is the user's. With
        `when`, a condition on inputs, it is used exactly while that holds. `{name}_is_own` tells whether any
        of its data is the user's.
        """
        if self._shared.part:
            raise ValueError(f"the part {name!r} is within another")
        self._shared.part = flag = f"{name}_used"
        self._example.parts[flag] = when.removeprefix("=") or self._example.parts.get(flag, "")
        try:
            yield
        finally:
            self._shared.part = ""

    def keep(self, values: Sequence[object]) -> None:
        """Says that the table with this column came with the listing, so that it stays when the example goes."""
        self._example.kept.append(values)

    def warn(self, when: str, words: str) -> None:
        """Turns the bar amber while a condition holds. It is for judgement: a wrong price needs a `check`."""
        self._remarks.warnings.append(remark(words, when, self._shared.part))

    def assume(self, words: str, when: str = "") -> None:
        """States a sentence beside the price, always or while a condition holds."""
        self._remarks.assumptions[remark(words, when, self._shared.part)] = self._shared.part

    def state_terms(self, words: str, when: str = "") -> None:
        """Says what is priced beside each page's title, on sheets that are sent too. See `account`."""
        self._remarks.terms[remark(words, when, self._shared.part)] = self._shared.part

    def finish(self) -> None:
        template, canvases, remarks = self.template, self.canvases, self._remarks
        canvases[1:] = [canvas for canvas in canvases[1:] if canvas.cells or canvas.charts]
        for canvas in canvases:
            Page(canvas, self._example).end_headlines()
        causes = in_order(canvases)
        guard = self._guard()
        checks = self.sheet("Checks", prices=False)
        checks.canvas.is_workings = True
        first_fault = write_checks(checks, canvases[1:-1], causes, guard, self._example)
        remarks.write(checks)
        guard.redirect(canvases)
        write_about(self._about, template.purpose, template.source, template.limits, canvases[1:], remarks)
        remarks.place_beside_prices(canvases)
        write_bar(
            canvases[0],
            template.title,
            (),
            master_check(first_fault, template.prices),
            remarks.terms_on(None),
        )
        for canvas in canvases[1:]:
            write_bar(
                canvas, f"{template.title}: {canvas.name}", self.headlines, None, remarks.terms_on(canvas)
            )
        _refuse_long_arrays(canvases)
        if self._example.is_invented:
            canvases.append(self._example.canvas)

    def _guard(self) -> Guard:
        """Workings hold the steps to a price, so a format hides their numbers under a red bar."""
        priced = [canvas for canvas in self.canvases if canvas.prices and not canvas.marks]
        workings = [canvas for canvas in priced if "workings" in canvas.name.lower()]
        guard = Guard(Canvas("Formulas", self._shared, row=2))
        guard.cover([canvas for canvas in priced if canvas not in workings])
        if guard.formulas.cells:
            self.canvases.append(guard.formulas)
        for canvas in (*workings, guard.formulas):
            canvas.is_workings = True
            canvas.masked |= {at for at, cell in canvas.cells.items() if not cell.style.is_text}
        return guard


def _refuse_long_arrays(canvases: list[Canvas]) -> None:
    for canvas in canvases:
        for area, formula in _array_formulas(canvas):
            if (length := entered_length(formula, area.row, area.column)) > LONGEST_ARRAY_FORMULA:
                raise ValueError(
                    f"the add-in could not enter the array formula at {area.address}, of {length} characters: "
                    f"move some of it to a cell or to Book.formulas. It is {formula}"
                )


def _array_formulas(canvas: Canvas) -> Iterator[tuple[Area, str]]:
    yield from canvas.arrays
    for at, cell in canvas.cells.items():
        if isinstance(cell.content, Formula) and cell.content.startswith("{"):
            yield Area(canvas.name, *at), cell.content

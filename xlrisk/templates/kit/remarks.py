"""What is said beside a price: the assumptions, the amber warnings, and that it is the example's."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from xlrisk.hosts.recalc.bar import WARNING_LIST, WARNINGS
from xlrisk.templates.kit.area import Area
from xlrisk.templates.kit.canvas import COLUMNS, Canvas, Cell
from xlrisk.templates.kit.example import HAS_OWN_DATA
from xlrisk.templates.kit.formulas import Formula, expression, quoted
from xlrisk.templates.kit.guard import IS_NOT_RED
from xlrisk.templates.kit.page import Page
from xlrisk.templates.kit.styles import COUNT, TEXT

ASSUMPTIONS, EXAMPLE_NOTICE = "assumptions", "example_notice"

_INVENTED = "These results are for the invented example."
_LINES_OF_WARNINGS = 4
_ASSUMPTIONS_A_LINE = 6
_MANY_ASSUMPTIONS = 14


@dataclass
class Remarks:
    """Each is an expression, which gives a sentence or empty text."""

    warnings: list[str] = field(default_factory=list)
    assumptions: dict[str, str] = field(default_factory=dict)
    """Each with the part that it is made for, or empty text."""
    terms: dict[str, str] = field(default_factory=dict)
    """Likewise."""
    _found: Area | None = None
    _terms_at: dict[str, str] = field(default_factory=dict)

    def write(self, page: Page) -> None:
        """On the Checks sheet. Warnings judge a price, so there are none without one."""
        canvas = page.canvas
        page.heading("Warnings and assumptions")
        self._found = canvas.area(2, len(self.warnings) or 1)
        for index, warning in enumerate(self.warnings or ['""']):
            canvas.put(0, Cell("Warnings so far", "label"))
            words = Formula(f'=IF({IS_NOT_RED},{warning},"")')
            message = canvas.put(2, Cell(words, "note", span=COLUMNS - 2, lines=2))
            above = Area(canvas.name, canvas.row - 1, 1).local if index else "0"
            count = canvas.put(1, Cell(Formula(f"={above}+(LEN({message.local})>0)"), "result", COUNT))
            canvas.row += 1
        canvas.define(WARNINGS, count, COUNT)
        for name, label, formula in (
            (ASSUMPTIONS, "Assumptions", f"={_joined(self.assumptions)}"),
            (EXAMPLE_NOTICE, "The example", f'=IF({HAS_OWN_DATA},"",{quoted(_INVENTED)})'),
        ):
            canvas.put(0, Cell(label, "label"))
            canvas.define(name, canvas.put(1, Cell(Formula(formula), "note", span=COLUMNS - 1)), TEXT)
            canvas.row += 1
        for part in dict.fromkeys(self.terms.values()):
            said = _joined(words for words, own in self.terms.items() if own == part)
            canvas.put(0, Cell("Terms", "label"))
            self._terms_at[part] = canvas.put(1, Cell(Formula(f"={said}"), "note", span=COLUMNS - 1)).address
            canvas.row += 1

    def terms_on(self, canvas: Canvas | None) -> Formula | None:
        """A sheet whose results are all of some parts has only their terms. A paper's has none."""
        parts = {result.part for result in canvas.results} if canvas else set()
        here = [at for part, at in self._terms_at.items() if not parts or parts & {"", part} or not part]
        if not here or (canvas and canvas.marks):
            return None
        return Formula(f"={_joined(here)}")

    def list_on(self, page: Page) -> None:
        """A row for each warning, with no gaps. The spare rows are many, so it goes last on its sheet."""
        canvas, found = page.canvas, self._found
        assert found
        rows = canvas.area(0, found.rows)
        counts = Area(found.sheet, found.row, 1, found.rows).address
        for number in range(1, found.rows + 1):
            words = f'=IF({WARNINGS}<{number},"",INDEX({found.address},MATCH({number},{counts},0)))'
            canvas.put(0, Cell(Formula(words), "remark", span=COLUMNS, lines=2))
            canvas.row += 1
        canvas.define(WARNING_LIST, rows, TEXT)
        canvas.amber_when.append((rows, f"LEN({rows.first.local})>0"))

    def place_beside_prices(self, canvases: Sequence[Canvas]) -> None:
        """Both speak of our rating, so a sheet that is sent has neither."""
        found = self._found
        assert found
        lines = [Area(found.sheet, *at).address for at in found.cells()]
        joined = "&".join(f'IF(LEN({line})=0,"",CHAR(10)&"Take care: "&{line})' for line in lines)
        height = min(len(lines) + 1, _LINES_OF_WARNINGS)
        warnings = Cell(Formula(f"=MID({joined},2,9999)"), "remark", span=COLUMNS, lines=height)
        priced_parts = {headline.part for canvas in canvases for headline in canvas.headlines} - {""}
        for canvas in canvases:
            if (row := canvas.remarks_row) is None:
                continue
            here = {headline.part for headline in canvas.headlines}
            elsewhere = set() if "" in here else priced_parts - here
            own = [words for words, part in self.assumptions.items() if part not in elsewhere]
            if own and not canvas.is_sent:
                text = ASSUMPTIONS if len(own) == len(self.assumptions) else _joined(own)
                assumed = Formula(f'=IF({text}="","","Assumed: "&{text})')
                # A row keeps its height as inputs change.
                room = max(3, len(own) // _ASSUMPTIONS_A_LINE) if len(own) > _MANY_ASSUMPTIONS else 2
                canvas.cells[row, 0] = Cell(assumed, "remark", span=COLUMNS, lines=room)
            if self.warnings and not canvas.is_sent:
                canvas.cells[row + 1, 0] = warnings
                area = Area(canvas.name, row + 1, 0)
                canvas.amber_when.append((area, f"LEN({area.local})>0"))
            canvas.hidden_rows |= {at for at in (row, row + 1) if (at, 0) not in canvas.cells}


def _joined(sentences: Iterable[str]) -> str:
    return "TRIM(" + ('&" "&'.join(sentences) or '""') + ")"


def remark(words: str, when: str, part: str) -> str:
    """A condition that is an error says nothing, since the bar is then red."""
    said = f'IFERROR(IF({when.removeprefix("=") or "TRUE"},{expression(words)},""),"")'
    return f'IF({part},{said},"")' if part else said

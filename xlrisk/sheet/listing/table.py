"""The rows under a header, and their columns by name."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from xlrisk.caching import cached_property
from xlrisk.errors import KindError
from xlrisk.sheet.listing import headers
from xlrisk.sheet.listing.contents import as_text
from xlrisk.sheet.listing.grid import SAMPLE_ROWS, Grid, Row
from xlrisk.sheet.listing.questions import Answer, flag, is_safe, question
from xlrisk.sheet.reading import labels

NO_COLUMN = "none"
_SPELLINGS: tuple[Callable[[str], str], ...] = (
    lambda text: as_text(text.replace("\\n", " ")).casefold(),
    lambda text: headers.words(text).replace(" ", ""),
    labels.key,
)


@dataclass
class Table:
    grid: Grid
    header: list[Any]
    """Empty if there is none."""
    rows: list[Row]
    """All of one length."""
    year_columns: dict[int, int] = field(default_factory=dict)
    """The year that heads each column, where several are headed so."""
    notes: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    """The rows above the header."""

    @property
    def columns(self) -> range:
        return range(len(self.rows[0][1]))

    @cached_property
    def names(self) -> list[str]:
        header = self.header or [None] * len(self.columns)
        return [as_text(header[c]) or f"column {self.grid.position(c) + 1}" for c in self.columns]

    def headed(self, means: Callable[[str], bool]) -> list[int]:
        return [column for column in self.columns if means(self.names[column])]

    def cells(self, column: int) -> list[Any]:
        return [row[column] for _, row in self.rows]

    def labels(self, column: int) -> list[Any]:
        """A merged cell labels each of its rows, though a merged amount counts only once."""
        spans = [rows for rows, position in self.grid.merged if position == self.grid.position(column)]
        if not spans:
            return self.cells(column)
        cells = {number: row[column] for number, row in self.rows}
        for rows in spans:
            cells.update(dict.fromkeys(rows, cells.get(rows[0])))
        return [cells[number] for number, _ in self.rows]

    def sample(self, column: int) -> list[Any]:
        """From all over the table, since a sorted one may start with its blanks."""
        spread = self.rows[:: len(self.rows) // SAMPLE_ROWS + 1]
        return [row[column] for _, row in spread if row[column] is not None]

    def mostly(self, holds: Callable[[Any], bool], column: int) -> bool:
        cells = self.sample(column)
        return 2 * sum(map(holds, cells)) >= max(len(cells), 1)

    def numbers(self, indices: Iterable[int]) -> list[int]:
        """The rows' numbers in the file."""
        return sorted({self.rows[index][0] for index in indices})

    def place(self, index: int, column: int) -> str:
        return f'row {self.rows[index][0]}, "{self.names[column]}"'

    def find(self, wanted: str) -> list[int]:
        """By header, or else by number or letter."""
        for spelling in _SPELLINGS:
            spelt = spelling(wanted)
            if found := [
                column for column in self.columns if spelt and spelling(self.names[column]) == spelt
            ]:
                return found
        return [column for column in self.columns if wanted.strip().upper() in self._addresses(column)]

    def column_named(self, wanted: str, option: str) -> int:
        found = self.find(wanted)
        if len(found) != 1:
            problem = f'{"several columns are" if found else "no column is"} headed "{wanted}"'
            raise question(problem, self.answers(option, found or self.columns), option)
        return found[0]

    def chosen(self, wanted: str, option: str) -> int | None:
        return None if wanted.lower() == NO_COLUMN else self.column_named(wanted, option)

    def typed(self, column: int) -> str:
        """What names the column after a flag: its header, unless that is unsafe in a shell or not its own."""
        name = self.names[column]
        is_usable = is_safe(name) and not set(name) & set("+=<>") and name.lower() != NO_COLUMN
        spellings = [name] * (is_usable and not name.startswith("column ")) + list(self._addresses(column))
        return next((one for one in spellings if self.find(one) == [column]), spellings[-1])

    def answers(self, option: str, columns: Sequence[int]) -> list[Answer]:
        return [(flag(option, self.typed(column)), self._glimpse(column)) for column in columns]

    def refusal(self, rule: str, index: int, column: int) -> KindError:
        return KindError(rule, self.place(index, column), self.rows[index][1][column])

    def _glimpse(self, column: int) -> str:
        name = self.names[column]
        cells = "  ".join(as_text(cell)[:12] for cell in self.sample(column)[:3])
        return cells if self.typed(column) == name or not self.header else f"{name[:40]}:  {cells}"

    def _addresses(self, column: int) -> tuple[str, str]:
        number = rest = self.grid.position(column) + 1
        letters = ""
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return str(number), letters

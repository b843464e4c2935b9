"""A workbook that calls every function and takes each path of the add-in, with what each cell should show."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from xlrisk.errors import shown
from xlrisk.hosts.excel import wire
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.cells import OMITTED, CellError, Rows
from xlrisk.sheet.ranges import as_rows

SHEET = "Test"

# The same Python on the same machine answers both times, so only the file's 16 digits of an input differ.
_RELATIVE_TOLERANCE = 1e-6
_SEVERITY = "Exponential(mean=1000)"


@dataclass(frozen=True)
class Case:
    label: str
    address: str
    expected: Rows

    def fault(self, value: Any) -> str | None:
        """How a range's Value2 differs from what it should be."""
        for got_row, row in zip(as_rows(wire.from_excel(value)), self.expected, strict=True):
            for got, expected in zip(got_row, row, strict=True):
                if not _agree(got, expected):
                    return f"{self.label} in {self.address} gave {shown(got)}, not {shown(expected)}"
        return None


def write_workbook(path: Path) -> list[Case]:
    """Its formulas have bare names and no values, as a template's might, so they are right only if Excel binds them."""
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False, "strings_to_urls": False}) as book:
        sheet = _Sheet(book.add_worksheet(SHEET))
        for name, function in CATALOGUE.items():
            sheet.call(name, name, function.example)
        _add_paths(book, sheet)
    return sheet.cases


def faults(sheet: Any, cases: list[Case]) -> Iterator[str]:
    """`sheet` is Excel's own Worksheet object."""
    return filter(None, (case.fault(sheet.Range(case.address).Value2) for case in cases))


class _Sheet:
    """Each case takes the next rows: its label, its formula, then its inputs."""

    def __init__(self, worksheet: Any) -> None:
        self.cases: list[Case] = []
        self._worksheet = worksheet
        self._row = 0

    def call(self, label: str, name: str, arguments: tuple[Any, ...]) -> str:
        references = ",".join("" if given is OMITTED else self._input(as_rows(given)) for given in arguments)
        return self.formula(label, f"={name}({references})", CATALOGUE[name](*arguments))

    def formula(self, label: str, formula: str, expected: Any) -> str:
        rows = as_rows(expected)
        self._worksheet.write_string(self._row, 0, label)
        block = self._take(rows)
        if len(rows) == len(rows[0]) == 1:
            self._worksheet.write_formula(*block[:2], formula, None, "not calculated")
        else:
            self._worksheet.write_array_formula(*block, f"{{{formula}}}", None, "not calculated")
        self.cases.append(Case(label, xl_range(*block), rows))
        return xl_rowcol_to_cell(*block[:2])

    def _input(self, rows: Rows) -> str:
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                if isinstance(cell, CellError):
                    self._worksheet.write_formula(
                        self._row + down, 1 + across, f"={cell.code}", None, cell.code
                    )
                else:
                    self._worksheet.write(self._row + down, 1 + across, cell)
        return xl_range(*self._take(rows))

    def _take(self, rows: Rows) -> tuple[int, int, int, int]:
        top = self._row
        self._row += len(rows)
        return top, 1, self._row - 1, len(rows[0])


def _add_paths(book: Any, sheet: _Sheet) -> None:
    limited_mean = CATALOGUE["SEV_LEV"]
    sheet.call("A blank argument", "SEV_LEV", (None, _SEVERITY))
    sheet.call("An error passed on", "SEV_LEV", (CellError("#DIV/0!"), _SEVERITY))
    sheet.call("Long text in", "SEV_LEV", (500, _SEVERITY.replace("(", "(" + " " * 1000)))
    sheet.call("Long text out", "SEV_TABLE", ([[number + 0.5] for number in range(200)],))
    sheet.call("Long text in an array", "XLRISK_PAD", ([["long " * 200], ["short"]], 3))

    failure = limited_mean(-1, _SEVERITY)
    source = sheet.call("A failure", "SEV_LEV", (-1, _SEVERITY))
    passed_on = sheet.formula("A failure passed on", f"=2*{source}", failure)
    reason = CATALOGUE["XLRISK_WHY"](failure)
    sheet.formula("The reason", f"=XLRISK_WHY({source})", reason)
    sheet.formula("The reason at its source", f"=XLRISK_WHY({passed_on})", f"{reason} (in {SHEET}!{source})")

    losses = book.add_worksheet("Losses")
    losses.write_column("A1", ["loss", 100.123456, 300.654321], book.add_format({"num_format": "$#,##0.00"}))
    losses.write("B1", 200, book.add_format({"num_format": "yyyy-mm-dd"}))
    expected = limited_mean(200, [[100.123456], [300.654321]])
    sheet.formula("A whole column, currency and a date", "=SEV_LEV(Losses!B1,Losses!A:A)", expected)


def _agree(got: Any, expected: Any) -> bool:
    if isinstance(expected, CellError):
        return isinstance(got, CellError) and got.code == expected.code
    if type(expected) in (int, float):
        return type(got) is float and math.isclose(got, expected, rel_tol=_RELATIVE_TOLERANCE)
    return got == expected or (got is None and expected == "")

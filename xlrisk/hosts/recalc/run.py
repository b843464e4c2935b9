"""From a file to its recalculated copy, or from one formula to its value."""

from collections.abc import Mapping
from pathlib import Path

from xlrisk.errors import KindError
from xlrisk.hosts.recalc.calculation import calculate
from xlrisk.hosts.recalc.files.charts import refresh_charts
from xlrisk.hosts.recalc.files.package import Package
from xlrisk.hosts.recalc.files.reading import read_workbook
from xlrisk.hosts.recalc.files.values_only import keep_values_only
from xlrisk.hosts.recalc.files.writing import write_results
from xlrisk.hosts.recalc.outcome import Outcome
from xlrisk.hosts.recalc.workbook import Sheet, Workbook
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.cells import Rows
from xlrisk.sheet.declaration import WorksheetFunction


def recalculate(
    source: Path,
    target: Path | None = None,
    *,
    values_only: bool = False,
    functions: Mapping[str, WorksheetFunction] = CATALOGUE,
) -> Outcome:
    """Calculates the workbook, and writes a copy with the new values if a target is given.

    Cells that fail are listed in the outcome, and hold error values in the copy. The target is replaced in
    one step, and may be the source unless something would be lost.
    """
    package = Package(source)
    in_place = target is not None and target.exists() and target.samefile(source)
    if in_place and values_only:
        raise KindError(f"a values-only copy can't replace {source}, whose formulas would be lost")
    if target is not None:
        package.check_target(target)
    book = read_workbook(package)
    outcome = Outcome(calculate(book, functions))
    if target is None:
        return outcome
    if in_place and (lost := next((p for p in outcome.problems if not p.calculated), None)):
        raise KindError(f"{source} was left as it is, since saved values would be lost. {lost}")
    write_results(package, book, outcome)
    refresh_charts(package, outcome)
    if values_only:
        keep_values_only(package, outcome)
    package.save(target)
    return outcome


def evaluate(formula: str, functions: Mapping[str, WorksheetFunction] = CATALOGUE) -> Rows:
    """The rows that a formula gives on an empty sheet."""
    return Outcome(calculate(Workbook({"sheet1": Sheet("Sheet1")}), functions)).rows(formula)

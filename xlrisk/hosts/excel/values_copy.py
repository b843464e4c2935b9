"""A values-only copy of the values that Excel saved. Nothing is recalculated, so any formula will do."""

import re
from pathlib import Path

from xlrisk.errors import XlriskError
from xlrisk.hosts.recalc.areas import full_address
from xlrisk.hosts.recalc.calculation import calculate
from xlrisk.hosts.recalc.files import markup
from xlrisk.hosts.recalc.files.package import Package, sheet_parts
from xlrisk.hosts.recalc.files.reading import read_workbook
from xlrisk.hosts.recalc.files.values_only import keep_values_only
from xlrisk.hosts.recalc.outcome import Outcome
from xlrisk.sheet.catalogue import CATALOGUE

_SPILL = re.compile(r"_xlfn\.ANCHORARRAY\(((?:'(?:[^']|'')*'|[^'!()]*)!)([$\w]+)\)")


def write_values_copy(source: Path, target: Path) -> None:
    if target.exists():
        raise XlriskError(f"{target} exists, and is left as it is: choose another name")
    package = Package(source)
    package.check_target(target)
    _fix_spills_in_names(package)
    for part in sheet_parts(package).values():
        for cell in markup.descendants(package.edit(part), "c"):
            markup.remove(cell, "f")
    # Only defined names are left to calculate.
    keep_values_only(package, Outcome(calculate(read_workbook(package), CATALOGUE)))
    package.save(target)


def _fix_spills_in_names(package: Package) -> None:
    """A name for a spill becomes the cells that it fills, while the formula still says which they are."""
    filled = {
        formula.location: full_address(formula.area.sheet, formula.area.fixed_address)
        for sheet in read_workbook(package).sheets.values()
        for formula in sheet.formulas.values()
    }
    for name in markup.descendants(package.edit(package.main), "definedName"):
        name.text = _SPILL.sub(
            lambda spill: filled.get(spill[1] + spill[2].replace("$", ""), spill[0]), name.text or ""
        )

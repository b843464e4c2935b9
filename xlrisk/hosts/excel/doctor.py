"""Checks each link from Excel to the calculation."""

import enum
import importlib
import platform
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyopenvba.exceptions import PyOpenVBAError

from xlrisk import __version__
from xlrisk.errors import XlriskError
from xlrisk.hosts.excel import install, modules, selftest, windows
from xlrisk.hosts.excel.addin import FILE_NAME
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.cells import VALUE_ERROR, CellError

_FAULTS_SHOWN = 5
_SELF_TEST = "Self-test"


class State(enum.Enum):
    OK = "ok"
    BROKEN = "BROKEN"
    WARNING = "warning"
    SKIPPED = "skipped"


@dataclass(frozen=True)
class Finding:
    link: str
    state: State
    message: str

    def __str__(self) -> str:
        return f"{self.state.value:<8} {self.link:<10} {self.message}"


def findings(templates: Mapping[str, str], folder: Path | None = None) -> Iterator[Finding]:
    yield Finding(
        "Python", State.OK, f"xlrisk {__version__} on Python {platform.python_version()}, {sys.executable}"
    )
    yield _functions()
    has_excel = windows.has_excel()
    try:
        path = (folder or install.startup_folder()) / FILE_NAME
    except XlriskError as error:
        yield Finding("Excel", State.SKIPPED, str(error))
        return
    if not (has_excel or folder or path.exists()):
        yield Finding("Excel", State.SKIPPED, "desktop Excel is not installed")
        return

    links = [_addin(templates, path)]
    if has_excel:
        links.append(_xlwings())
        links += [Finding("Settings", State.WARNING, obstacle) for obstacle in windows.obstacles()]
    yield from links
    if not has_excel:
        yield Finding(_SELF_TEST, State.SKIPPED, "desktop Excel is not installed")
    elif any(link.state is State.BROKEN for link in links):
        yield Finding(_SELF_TEST, State.SKIPPED, "mend what is broken first")
    else:
        yield _self_test(path)


def _functions() -> Finding:
    for name, function in CATALOGUE.items():
        try:
            result = function(*function.example)
        except Exception as error:  # A broken numpy or scipy can raise anything.
            result = CellError(VALUE_ERROR, f"{name}: {error!r}")
        if isinstance(result, CellError):
            advice = "Reinstall numpy, scipy and xlrisk with pip"
            return Finding("Functions", State.BROKEN, f"{result.reason}. {advice}")
    return Finding("Functions", State.OK, f"the examples of all {len(CATALOGUE)} calculate in Python")


def _addin(templates: Mapping[str, str], path: Path) -> Finding:
    fault = "is missing"
    if path.exists():
        try:
            different = install.for_this_python(templates).differences(path)
        except XlriskError as error:
            return Finding("Add-in", State.BROKEN, str(error))
        except (PyOpenVBAError, zipfile.BadZipFile, OSError):
            fault = "cannot be read"
        else:
            if not different:
                return Finding("Add-in", State.OK, f"{path} is up to date, and uses this Python")
            fault = "is for another Python or version" if modules.SETTINGS in different else "is out of date"
    return Finding("Add-in", State.BROKEN, f"{path} {fault}: close Excel and run `xlrisk install`")


def _xlwings() -> Finding:
    try:
        importlib.import_module("xlwings.com_server")
    except ImportError as error:
        return Finding("xlwings", State.BROKEN, f"{error}. Run `pip install --force-reinstall pywin32`")
    return Finding("xlwings", State.OK, "its server and pywin32 load")


def _self_test(addin: Path) -> Finding:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        workbook = Path(folder, "xlrisk self-test.xlsx")
        cases = selftest.write_workbook(workbook)
        try:
            with windows.new_excel() as excel:
                faults = _run(excel, addin, workbook, cases)
                version = excel.Version
        except XlriskError as error:
            return Finding(_SELF_TEST, State.BROKEN, str(error))
    if faults:
        lines = [f"{len(faults)} faults in Excel {version}:", *faults[:_FAULTS_SHOWN]]
        return Finding(_SELF_TEST, State.BROKEN, "\n    ".join(lines))
    return Finding(_SELF_TEST, State.OK, f"all {len(cases)} formulas agree with Python in Excel {version}")


def _run(excel: Any, addin: Path, workbook: Path, cases: list[selftest.Case]) -> list[str]:
    # An Excel that a program starts does not load its XLSTART folder.
    excel.Workbooks.Open(str(addin.resolve()))
    sheet = excel.Workbooks.Open(str(workbook)).Worksheets(selftest.SHEET)
    # The only function that answers, with the reason, when Python cannot be reached.
    if unreachable := excel.Run(f"{FILE_NAME}!XLRISK_WHY", 1):
        return [unreachable]
    excel.Run(f"{FILE_NAME}!XlriskSettle")
    excel.CalculateFull()
    refusal = excel.Run(f"{FILE_NAME}!XlriskDescribeOnce")
    wizard = [f"the Function Wizard refused the help: {refusal}"] if refusal else []
    return [*selftest.faults(sheet, cases), *wizard]

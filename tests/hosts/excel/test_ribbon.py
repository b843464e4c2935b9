"""The buttons of the xlrisk tab."""

import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import openpyxl
import pytest
import xlsxwriter
from pyopenvba.apps.excel import Workbook
from pyopenvba.apps.excel._windows import Window
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, member
from pyopenvba.interpreter._values import VBAArray

from tests.templates.workbooks import WORKBOOKS
from xlrisk import __version__
from xlrisk.sheet.catalogue import CATALOGUE

RELEASED = Path(__file__).parents[2] / "released" / "format_1" / "90faaa7"


class Button(VBAObject):
    def __init__(self, tag=""):
        self.tag = tag

    @member
    def Tag(self):
        return self.tag


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    return tmp_path / "temp"


def test_a_template_is_written_and_opened(excel, tmp_path, monkeypatch):
    def new(words, **_):
        """The command has tests of its own."""
        assert words[-4:-1] == ["new", "quickstart", "-o"]
        xlsxwriter.Workbook(words[-1]).close()
        return subprocess.CompletedProcess(words, 0)

    monkeypatch.setattr(subprocess, "run", new)
    excel.chosen_path = str(tmp_path / "Zoë's quote.xlsx")
    excel.run("XlriskOpenTemplate", Button("quickstart"))
    assert excel.messages == []
    assert excel.app.evaluate("ActiveWorkbook.Name") == "Zoë's quote.xlsx"


def test_a_template_never_replaces_a_file(excel, tmp_path):
    (tmp_path / "é.xlsx").write_text("mine")
    excel.chosen_path = str(tmp_path / "é.xlsx")
    excel.run("XlriskOpenTemplate", Button("quickstart"))
    assert "é.xlsx" in excel.messages[0]
    assert (tmp_path / "é.xlsx").read_text() == "mine"


@pytest.mark.parametrize("button", ["XlriskOpenTemplate", "XlriskSaveValues", "XlriskAudit", "XlriskPublish"])
def test_cancelling_does_nothing(excel, button):
    excel.run(button, Button("quickstart"))
    assert excel.messages == excel.windows.commands == []


def test_the_help_is_a_page_on_this_machine(excel):
    excel.run("XlriskOpenHelp", Button())
    page = Path(excel.followed[0]).read_text("utf-8")
    assert all(f'id="{name}"' in page for name in CATALOGUE)
    assert "src=" not in page and 'href="http' not in page


@pytest.fixture
def copying(excel, tmp_path):
    """Presses the button on a workbook with the values that Excel saved."""

    def press(saved):
        excel.book = excel.app.open_workbook(saved)
        excel.chosen_path = str(tmp_path / "for the broker.xlsx")
        save_copy = MemberSpec(
            "SaveCopyAs", "method", lambda _, path: shutil.copy(saved, path), parameters=("path",)
        )
        selected = MemberSpec(
            "SelectedSheets", "property", lambda _: VBAArray([(0, 0)], items=excel.book.sheets_[1:2])
        )
        with (
            mock.patch.dict(Workbook._vba_members, savecopyas=save_copy),
            mock.patch.dict(Window._vba_members, selectedsheets=selected),
            mock.patch.object(excel.book.calculator, "calculate_all") as calculation,
        ):
            excel.run("XlriskSaveValues", Button())
        assert calculation.called
        return openpyxl.load_workbook(excel.chosen_path)

    return press


def test_a_values_only_copy_has_what_excel_saved(excel, copying, tmp_path, temporary):
    saved = tmp_path / "quote.xlsx"
    with xlsxwriter.Workbook(saved) as book:
        sheet = book.add_worksheet("My sheet")
        sheet.write_formula("A1", '=CUBEVALUE("only Excel")', None, 7.5)
        sheet.write_formula("A2", '="="&"1+1"', None, "=1+1")
        sheet.write_dynamic_array_formula("B1:B2", "=SEV_CDF(A1:A2,1)", None, 0.25)
    copy = copying(saved)
    cells = [copy["My sheet"][address] for address in ("A1", "A2", "B1")]
    assert [(cell.value, cell.data_type) for cell in cells] == [(7.5, "n"), ("=1+1", "s"), (0.25, "n")]
    assert excel.messages == [f"Saved {excel.chosen_path}, with these sheets:\n\nMy sheet"]
    copying(saved)
    assert excel.messages[1].endswith("exists, and is left as it is: choose another name")
    assert list(temporary.iterdir()) == []


def test_a_template_that_marks_no_sheet_asks_about_the_selected_ones(excel, copying):
    copy = copying(RELEASED / "allocation.xlsx")
    name = excel.book.sheets_[1].name
    assert copy.sheetnames == [name]
    assert [name in message for message in excel.messages] == [True, True]


def test_an_audit_shows_the_stale_values_that_excel_holds(excel, tmp_path, temporary):
    saved = tmp_path / "quote.xlsx"
    with xlsxwriter.Workbook(saved) as book:
        book.add_worksheet("Mine").write_formula("A1", '=SEV_CDF(1,"Uniform(0; 4)")', None, 0.5)
    excel.chosen_path = str(tmp_path / "report.xlsx")
    save_copy = MemberSpec("SaveCopyAs", "method", lambda _, to: shutil.copy(saved, to), parameters=("to",))
    excel.book = excel.app.open_workbook(saved)
    with mock.patch.dict(Workbook._vba_members, savecopyas=save_copy):
        excel.run("XlriskAudit", Button())
        assert excel.messages == []
        assert excel.app.evaluate("ActiveWorkbook.Name") == "report.xlsx"
        excel.run("XlriskAudit", Button())
    assert excel.messages[0].endswith("exists, and is left as it is: choose another name")
    rows = list(openpyxl.load_workbook(excel.chosen_path)["Findings"].values)
    assert rows[0][0] == "Audit of quote.xlsx"
    assert rows[-1][:4] == ("Stale value", "Mine!A1", None, "saved as 0.5, and recalculated as 0.25")
    assert list(temporary.iterdir()) == []


def test_publishing_shows_its_progress_and_opens_the_rater_or_says_why_not(excel, tmp_path, temporary):
    saved = WORKBOOKS / "stop_loss.xlsx"
    with xlsxwriter.Workbook(tmp_path / "other.xlsx") as book:
        book.add_worksheet()
    excel.chosen_path, shown = str(tmp_path / "rater.xlsx"), []
    save_copy = MemberSpec("SaveCopyAs", "method", lambda _, to: shutil.copy(saved, to), parameters=("to",))
    status = replace(
        type(excel.app.application)._vba_members["statusbar"], setter=lambda _, text: shown.append(text)
    )
    excel.book = excel.app.open_workbook(tmp_path / "other.xlsx")
    with (
        mock.patch.dict(Workbook._vba_members, savecopyas=save_copy),
        mock.patch.dict(type(excel.app.application)._vba_members, statusbar=status),
    ):
        excel.run("XlriskPublish", Button())
        assert excel.messages == []
        assert excel.app.evaluate("ActiveWorkbook.Name") == "rater.xlsx"
        assert shown[0] == "xlrisk: Calculating other.xlsx" and len(shown) > 5 and shown[-1] is False
        excel.run("XlriskPublish", Button())
        saved, excel.chosen_path = tmp_path / "other.xlsx", str(tmp_path / "second.xlsx")
        excel.run("XlriskPublish", Button())
    assert excel.messages[0].endswith("exists, and is left as it is: choose another name")
    assert excel.messages[1].startswith("only a workbook from the template deductible")
    assert shown[-1] is False and list(temporary.iterdir()) == []


def test_repair(excel):
    excel.enter(A1="=IFERROR(_xludf.XLRISK_VERSION(),0)")
    excel.run("XlriskRepair", Button())
    assert excel["A1"] == __version__
    assert "now use this add-in" in excel.messages[0]

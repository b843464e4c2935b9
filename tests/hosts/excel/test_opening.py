"""What the add-in does when Excel starts and when a workbook opens."""

from dataclasses import replace
from unittest import mock

import pytest
import xlsxwriter
from pyopenvba.apps.excel import Range
from pyopenvba.formula._calc import registry, values
from pyopenvba.interpreter._values import error

from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.cells import CellError
from xlrisk.sheet.manual import summary

CALL = 'SEV_CDF({0;1E9},"Exponential(mean=1)")'
ELSEWHERE = r"C:\Users\O'Hara\AppData\Roaming\Microsoft\Excel\XLSTART\xlrisk_addin.xlam"


def test_every_function_is_described_to_the_wizard(excel):
    [timer] = excel.timers
    excel.run(timer.removeprefix("'xlrisk_addin.xlam'!"))
    for name, function in CATALOGUE.items():
        described = excel.described[f"'xlrisk_addin.xlam'!{name}"]
        assert described.category == f"xlrisk {function.category}"
        assert described.help == summary(function)
        helps = [text.removeprefix("Optional. ") for text in described.arguments]
        assert helps == [
            " ".join(argument.help.split()).removeprefix("Optional. ") for argument in function.arguments
        ]


def test_the_wizard_waits_for_a_workbook(excel):
    with mock.patch.object(excel.app.application, "active_book", None):
        excel.run("XlriskSettle")
    assert not excel.described
    excel.raise_event("WorkbookActivate")
    assert len(excel.described) == len(CATALOGUE)


def open_unbound(excel, path):
    """As an Excel that did not resolve the names on loading."""
    unknown = replace(registry.FUNCTIONS["SEV_CDF"], implementation=lambda *_: values.NAME)
    with mock.patch.dict(registry.FUNCTIONS, SEV_CDF=unknown):
        excel.book = excel.app.open_workbook(path)
        excel.calculate_full()
        assert excel["A1"] == CellError("#NAME?")


@pytest.fixture
def generated(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "generated.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_formula("A1", f"=SUM({CALL})")
        sheet.write_array_formula("B1:B2", f"{{={CALL}}}")
        sheet.write_dynamic_array_formula("C1", f"={CALL}")
        sheet.write_formula("D1", f"=IFERROR(SUM(_xludf.{CALL}),-1)")
        sheet.write_array_formula("E1:E2", f"{{={CALL}{'+0' * 130}}}")
        sheet.write_string("F1", f"={CALL}")
    return tmp_path / "generated.xlsx"


def test_bare_names_are_entered_again_each_as_it_was(excel, generated):
    open_unbound(excel, generated)
    excel.raise_event("WorkbookOpen")
    assert excel["A1:F2"] == [[1, 0, 0, 1, 0, f"={CALL}"], [None, 1, 1, None, 1, None]]
    assert excel.range("B2").vba_get("HasArray") and excel.range("C2").vba_get("HasSpill")
    assert excel.app.evaluate("Application.Calculation = xlCalculationAutomatic And Application.EnableEvents")
    assert excel.app.evaluate("Application.StatusBar") is False


def test_what_cannot_be_entered_again_is_reported(excel, generated):
    open_unbound(excel, generated)
    excel.links = [ELSEWHERE]
    excel.may_change_links = False

    def refuse(_, formula):
        raise error(1004)

    with mock.patch.dict(Range._vba_members, formula2=replace(Range._vba_members["formula2"], setter=refuse)):
        excel.raise_event("WorkbookOpen")
    assert excel["B2"] == 1
    assert "Repair formulas" in excel.app.evaluate("Application.StatusBar")


def test_only_links_to_this_add_in_are_changed(excel):
    others = [r"C:\XLRisk.xlam", r"C:\my_xlrisk_addin.xlam", r"C:\losses.xlsx"]
    excel.links = [ELSEWHERE, *others]
    excel.raise_event("WorkbookOpen")
    assert excel.links == [excel.addin.vba_get("FullName"), *others]


def test_a_workbook_that_needs_nothing_is_not_touched(excel):
    excel.enter(A1="=MY_SEV_CDF(1)", B1=f"={CALL}")
    assert excel["A1:B1"] == [[CellError("#NAME?"), 0]]
    excel.dll.server.calls.clear()
    excel.raise_event("WorkbookOpen")
    assert excel["B1"] == 0 and excel.dll.server.calls == []


@pytest.mark.parametrize(
    "prefix",
    ["'" + ELSEWHERE.replace("'", "''") + "'!", "XLRISK_ADDIN.XLAM!", "_xludf.", "'xlrisk_addin.xlam'!"],
)
def test_prefixes_are_taken_off(excel, prefix):
    formula = "='My sheet'!A1+{0}PANJER(1,{0}SEV_FIXED('It''s'!B2))"
    assert excel.run("XlriskUnqualified", formula.format(prefix)) == formula.format("")

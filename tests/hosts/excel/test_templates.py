"""The workbooks that users are given, opened through the add-in's own VBA with names unbound and slow calls."""

import functools
import gc
from collections import defaultdict

import pytest
from pyopenvba.apps.excel._calc import Calculator
from pyopenvba.apps.excel._engine_book import EngineBook

from tests.hosts.excel.pywin32_stand_in import to_python
from tests.templates.workbooks import WORKBOOKS, cached_values, differences
from xlrisk.hosts.excel import wire
from xlrisk.sheet.core.cells import CellError
from xlrisk.templates.catalogue import template_names

RELEASED = WORKBOOKS.parent / "tests" / "released" / "format_1" / "90faaa7"


@pytest.fixture(autouse=True)
def quicker_model(monkeypatch):
    """The model's own answers, sooner. No name changes here, and no formula changes what it reads."""

    @functools.cache
    def ranges_read(calculator):
        readers = defaultdict(lambda: defaultdict(set))
        for formula, areas in calculator._blocks.items():
            for area in areas:
                readers[area.sheet.lower()][area.top, area.bottom, area.left, area.right].add(formula)
        return readers

    def reading(calculator, sheet, row, column):
        found = set(calculator._readers.get((sheet, row, column), ()))
        for (top, bottom, left, right), formulas in ranges_read(calculator)[sheet].items():
            if top <= row <= bottom and left <= column <= right:
                found |= formulas
        return found

    monkeypatch.setattr(Calculator, "_reading", reading)
    monkeypatch.setattr(EngineBook, "defined_name", functools.cache(EngineBook.defined_name))
    gc.disable()
    yield
    gc.enable()


def values_on_opening(excel, path):
    excel.open(path)
    assert excel.messages == []
    found = {}
    for sheet in excel.book.sheets_:
        for row, column in list(sheet.cells_):
            cell = sheet.vba_get("Cells", [row, column])
            found[sheet.name, row - 1, column - 1] = wire.from_excel(to_python(cell.vba_get("Value2")))
    return found


@pytest.mark.parametrize("name", template_names())
def test_a_template_ends_with_its_saved_values(excel, name):
    path = WORKBOOKS / f"{name}.xlsx"
    assert differences(values_on_opening(excel, path), cached_values(path.read_bytes())) == {}
    assert excel.edited_arrays == [], "it rests on Replace, which the model has not measured on an array"


def test_a_released_workbook_with_long_arrays_opens_whole(excel):
    """Its figures may have been corrected since, so it is held to its own checks."""
    found = values_on_opening(excel, RELEASED / "renewal.xlsx")
    assert found["About", 1, 0] == "All checks pass."
    assert not [at for at, value in found.items() if isinstance(value, CellError)]
    assert {(195, 2), (196, 2), (60, 1)} <= set(excel.edited_arrays)

"""Every template, live in Calc with the extension."""

import pytest
from xlsxwriter.utility import xl_cell_to_rowcol

from tests.hosts.calc.headless import calc
from tests.templates.workbooks import ALL_PASS, WORKBOOKS, all_values, cached_values, calculate, differences
from xlrisk.templates.catalogue import find_template, template_names
from xlrisk.templates.kit import MONEY

pytestmark = pytest.mark.calc


def live_values(book):
    return {
        (sheet, *xl_cell_to_rowcol(address)): value
        for sheet, cells in book.values().items()
        for address, value in cells.items()
    }


def an_input(book):
    """The name and value of the first amount typed into a cell of its own, or else of the first number."""
    sheets = {canvas.name: canvas for canvas in book.canvases}
    typed = [
        (cell.style != MONEY, name, cell.content)
        for name, named in book.names.items()
        if (cell := sheets[named.area.sheet].cells.get((named.area.row, named.area.column)))
        and named.area == named.area.first
        and cell.look == "input"
        and isinstance(cell.content, (int, float))
        and cell.content
    ]
    return min(typed, key=lambda found: found[0])[1:] if typed else None


@pytest.mark.parametrize("name", template_names())
def test_calc_gives_the_cached_values_and_follows_a_changed_input(name):
    path, layout = WORKBOOKS / f"{name}.xlsx", find_template(name).book()
    with calc().open(path) as book:
        book.recalculate()
        before = live_values(book)
        assert book.get("master_check") == ALL_PASS
        assert not differences(before, cached_values(path.read_bytes()))
        if (typed := an_input(layout)) is None:
            return
        changed = {typed[0]: typed[1] * 1.03125}
        book.set(typed[0], changed[typed[0]])  # Calc must find the dependent cells by itself.
        after = live_values(book)
    assert sum(after.get(at) != value for at, value in before.items()) > 1
    assert not differences(after, all_values(layout, calculate(name, **changed)))


def test_the_rows_that_a_shorter_result_leaves_stay_blank():
    with calc().open(WORKBOOKS / "deductible.xlsx") as book:
        book.set("variance_ratio", 2)  # Only four methods take a negative binomial count.
        assert book.get("master_check") == ALL_PASS
        assert book.get("method_premiums")[4:] == [[None]] * 9

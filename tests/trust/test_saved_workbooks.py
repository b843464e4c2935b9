"""One quote recalculates to the same figures, whichever program saved it last."""

import io
import math

import openpyxl
import pytest

from tests.hosts.calc.headless import calc
from tests.hosts.recalc.books import parts, patch, write
from xlrisk.hosts.recalc import recalculate

SHEET = "xl/worksheets/sheet1.xml"
LOSS = '"Exponential(mean=100)"'
MACROS = b"stands in for a VBA project"
EXPECTED = {
    "D1": [[(35 + 40 + 25 + 18) / 4]],
    "D2": [[(35 + 40 + 25 + 18) / 4]],
    "E1:E3": [[100 * -math.expm1(-limit / 100)] for limit in (35, 40, 25)],
    "F1:F3": [[math.exp(-amount / 100)] for amount in (35, 40, 25)],
    "G1:H2": [[2021, 3], [2022, 1]],
}


def quote(path):
    def finish(book):
        columns = [{"header": "Year"}, {"header": "Loss", "total_function": "sum"}]
        data = [[2021, 35], [2021, 40], [2021, "25"], [2022, 18]]
        book.worksheets()[0].add_table(
            "A1:B6", {"name": "Claims", "data": data, "columns": columns, "total_row": 1}
        )
        if path.suffix == ".xlsm":
            book.add_vba_project(io.BytesIO(MACROS), True)

    cells = {
        "D1": ["=SEV_LEV(1000,Claims[Loss])", "=SEV_LEV(1000,losses)"],
        "E1": [f"=SEV_LEV(B{row},{LOSS})" for row in (2, 3, 4)],
        "F1:F3": f"{{=SEV_TAIL(B2:B4,{LOSS})}}",
        "G1:H2": "{=EXPERIENCE_YEARS(Claims[Loss],Claims[Year],,,FALSE)}",
    }
    return write(path, cells, {"losses": "=Main!$B$1:$B$5"}, finish)


def as_excel_writes_it(path):
    """With the add-in's prefix, and one formula shared by the cells that it was filled down to."""

    def change(xml):
        xml = xml.replace("<f>SEV_LEV(B2", '<f t="shared" ref="E1:E3" si="0">SEV_LEV(B2')
        for row in (3, 4):
            xml = xml.replace(f"<f>SEV_LEV(B{row},{LOSS})</f>", '<f t="shared" si="0"/>')
        assert xml.count('t="shared"') == 3
        return xml.replace(">SEV_", ">[1]!SEV_")

    patch(path, SHEET, change)


def through_openpyxl(path):
    as_excel_writes_it(path)
    openpyxl.load_workbook(path, keep_vba=path.suffix == ".xlsm").save(path)


def through_calc(path):
    with calc().open(path) as book:
        book.recalculate()
        book.save(saved := path.with_name("calc.xlsx"))
    saved.replace(path)


@pytest.mark.parametrize(
    ("save", "suffix"),
    [
        *((save, suffix) for save in (as_excel_writes_it, through_openpyxl) for suffix in ("xlsx", "xlsm")),
        pytest.param(through_calc, "xlsx", marks=pytest.mark.calc),
    ],
)
def test_the_same_figures(tmp_path, save, suffix):
    source, copy = quote(tmp_path / f"quote.{suffix}"), tmp_path / f"copy.{suffix}"
    save(source)
    assert not recalculate(source, copy).problems
    sheet = openpyxl.load_workbook(copy, data_only=True)["Main"]
    for area, rows in EXPECTED.items():
        found = [cell.value for row in sheet[area if ":" in area else f"{area}:{area}"] for cell in row]
        assert found == pytest.approx([value for row in rows for value in row], rel=1e-13), area
    assert parts(copy).get("xl/vbaProject.bin") == (MACROS if suffix == "xlsm" else None)

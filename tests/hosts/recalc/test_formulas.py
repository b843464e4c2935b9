"""References, names, tables and arguments, and the rules of Excel on which Calc is no guide."""

import openpyxl
import pytest

from tests.hosts.recalc.books import FUNCTIONS, patch, run, saved, write
from xlrisk.hosts.recalc import evaluate, recalculate

SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize(
    "prefix",
    ["", "[1]!", "xlrisk_addin.xlam!", r"'C:\Zoë B\xlrisk_addin.xlam'!", "_xludf.", "_xll.", "[2]!_xludf."],
)
def test_add_in_prefixes_are_ignored(prefix):
    assert evaluate(f"=SUM({prefix}squares(3))", FUNCTIONS) == [[20]]


@pytest.mark.parametrize(
    ("arguments", "passed"),
    [
        ("1,,3,", "[1.0, OMITTED, 3.0, OMITTED]"),
        ('Z9,"",0,TRUE', "[None, '', 0.0, True]"),
        ("Data!A:A,Data!B:B", "[[['x'], [2.0], [None]], [[None], [None], [5.0]]]"),
        ("Data!A2:A4", "[[[2.0], [None], [None]]]"),
        ('{1,-2;"a""",FALSE}', "[[[1.0, -2.0], ['a\"', False]]]"),
        ('"[1]!F(1,,A1#)","#N/A"', "['[1]!F(1,,A1#)', '#N/A']"),
    ],
)
def test_arguments_arrive_as_typed(tmp_path, arguments, passed):
    outcome = run(tmp_path, {"A1": f"=ECHO({arguments})", "Data!A1": ["x", 2], "Data!B3": 5})
    assert outcome["A1"] == passed


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("A1:A3*10", 20),
        ("SUM(A1:A3*10)", 20),
        ("SUMPRODUCT(A1:A3*10)", 60),
        ("SUM(tens)", 60),
        ("_xlfn.SINGLE(A1:A3)", 2),
        ("SQUARES(3)", 1),
        ("INDEX(SQUARES(3),3,2)", 9),
        ("INDEX(A1:A3*10,3)", 30),
        ("SUM(COUNTIF(A1:A3,{1,3}))", 2),
        ("above_left", 1),
        ("rate+'It''s'!rate", 12),
        ("SUM('Main:It''s'!A1)", 101),
        ("SUM(a1:xfd1)", 1),
        ("ROWS(B:B)", 1_048_576),
        ('COUNTIF(mixed,"*")', 2),
        ('COUNTIF(mixed,"=")', 1),
        ("COUNTIF(mixed,30)", 2),
        ("COUNTIF(mixed,TRUE)", 1),
        ('COUNTIF(D5:D6,"2020/21")', 1),
        ('MATCH("30",mixed,0)', 2),
        ("MATCH(TRUE,mixed,0)", 4),
        ("SUM(mixed)+COUNT(mixed)", 31),
        ('SUM("2",TRUE)', 3),
        ("YEAR(Z1)+MONTH(Z1)+DAY(Z1)", 1901),
        ('TRUE>"z"', True),
        ('TEXT(-0.001,"0.0")', "0.0"),
        ('1E-25&" "&1E+25', "1E-25 1E+25"),
        ('UPPER("ß")', "ß"),
        ("_xlfn.XLOOKUP(9,A1:A3,A1:A3,Z1)", 0),
    ],
)
def test_a_plain_formula_in_row_two(tmp_path, formula, value):
    def add(book):
        book.worksheets()[0].write_column("D2", [30, "30", None, "2020/21"])
        book.worksheets()[0].write_column("E3", [30, "30", None, True, "x"])

    names = {
        "tens": "=Main!$A$1:$A$3*10",
        "above_left": "=Main!XFD1048576",
        "rate": "=5",
        "mixed": "=Main!$E$3:$E$7",
    }
    path = write(tmp_path / "a.xlsx", {"A1": [1, 2, 3], "B2": "=FORMULA", "It's!A1": 100}, names, add)
    local = '<definedName name="RATE" localSheetId="1">7</definedName></definedNames>'
    patch(path, "xl/workbook.xml", lambda xml: xml.replace("</definedNames>", local))
    patch(path, SHEET, lambda xml: xml.replace("FORMULA", formula.replace("&", "&amp;")))
    outcome = recalculate(path, functions=FUNCTIONS)
    assert (outcome["B2"], outcome.problems) == (value, [])


def test_a_range_that_misses_the_formula_is_an_error_that_says_so(tmp_path):
    [problem] = run(tmp_path, {"A1": [1, 2, 3], "B9": "=A1:A3*2"}).problems
    assert (problem.cell, problem.error) == ("B9", "#VALUE!")
    assert "array formula" in problem.reason


def test_tables(tmp_path):
    def add(book):
        columns = [
            {"header": "Year", "total_string": "Total"},
            {"header": "Paid #1", "total_function": "sum"},
            {"header": "Net", "formula": "=MIN(Claims[@[Paid '#1]],25)", "total_function": "sum"},
        ]
        data = [[2020, 10], [2021, 20], [2021, 40]]
        book.worksheets()[0].add_table(
            "A1:C5", {"name": "Claims", "data": data, "columns": columns, "total_row": 1}
        )

    formulas = {
        "=SUMIF(Claims[Year],2021,claims[NET])": 45,
        "=Claims[[#Totals],[Net]]": 55,
        "=ROWS(Claims)&ROWS(Claims[])&ROWS(Claims[#All])&ROWS(Claims[[#Headers],[#Data]])": "3354",
        "=SUM(Claims[[Paid '#1]:[Net]])": 125,
        "=SUBTOTAL(9,B:B)": 70,
    }
    outcome = run(tmp_path, {"E1": list(formulas)}, finish=add)
    assert outcome["E1:E5"] == [[value] for value in formulas.values()]


def test_shared_formulas_as_excel_saves_them(tmp_path):
    path = write(tmp_path / "a.xlsx", {"A1": [1, 2, 3], "B1": ["=FIRST", "=NEXT", "=NEXT"]})
    first = '<f t="shared" ref="B1:B3" si="0">SUM(A$1:A1)*$A$2&amp;"A1"</f>'
    patch(
        path,
        SHEET,
        lambda xml: xml.replace("<f>FIRST</f>", first).replace("<f>NEXT</f>", '<f t="shared" si="0"/>'),
    )
    assert recalculate(path)["B1:B3"] == [["2A1"], ["6A1"], ["12A1"]]


def test_a_chain_far_longer_than_python_can_recurse(tmp_path):
    book = openpyxl.Workbook()
    for row in range(1, 3001):
        book.active.append([f"=A{row + 1}+1"])
    book.save(tmp_path / "a.xlsx")
    recalculate(tmp_path / "a.xlsx", tmp_path / "b.xlsx")
    assert saved(tmp_path / "b.xlsx")["A1"] == 3000


def test_running_counts_and_sums_see_the_rows_calculated_so_far(tmp_path):
    rows = range(2, 41)
    cells = {
        "A1": [1, *(f"=SUM(A$1:A{r - 1})" for r in rows)],
        "B1": [1, *(f'=COUNTIF(B$1:B{r - 1},">0")' for r in rows)],
    }
    assert run(tmp_path, cells)["A40:B40"] == [[2**38, 39]]


@pytest.mark.parametrize(
    "formula", ["=SEV_LEV(5,A1:A3)", "=SEV_TABLE(A1:A3)", "=XLRISK_PAD(A1:A3,5)", "=SEV_MIXTURE(A1:A3)"]
)
def test_an_error_that_a_formula_left_in_a_range_is_passed_on(tmp_path, formula):
    book = openpyxl.Workbook()
    for row in ([10, formula], ["=1/0"], [30]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert recalculate(tmp_path / "book.xlsx")["Sheet!B1"].code == "#DIV/0!"

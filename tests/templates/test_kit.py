import re
import zipfile

import openpyxl
import pytest

from tests.templates.workbooks import ALL_PASS, beside, cached_values, calculate, filled
from xlrisk.templates import kit
from xlrisk.templates.kit import Chart, Field, Series, measures
from xlrisk.templates.kit.building import build

NAMES = ("=1+1", "+A1", "@SUM(A1)")


def lay_out(book):
    inputs, results = book.inputs, book.results
    inputs.heading("Terms")
    inputs.input("sd", "Standard deviation", 10, kit.MONEY, kit.POSITIVE, note='A "note".')
    inputs.input(
        "cover", "Limit", "unlimited", kit.MONEY, kit.LIMIT, also=("cover>sd", "it must exceed the sd.")
    )
    inputs.input("side", "Side", "left", kit.TEXT, kit.one_of("left", "right"))
    inputs.input("size", "Severity", "Exponential(mean=5)", kit.DISTRIBUTION, kit.SEVERITY)
    inputs.table(
        "Members",
        Field("names", "Name", kit.TEXT, values=NAMES, rule=kit.ANY_TEXT),
        Field("means", "Mean", kit.MONEY, values=(5, 7, 9), rule=kit.POSITIVE),
        Field("doubles", "Double", kit.MONEY, "=2*[means]"),
        room=5,
        name="members",
        holds="terms",
    )
    results.heading("Prices")
    results.value("premium", "Premium", "=STOPLOSS_NP(100,100,sd,0,cover)", kit.MONEY, headline=True)
    results.check("Small", "premium<100", "the premium is too large.")
    results.table(
        "Pool", Field("dues", "Due", kit.MONEY), formula="=POOL_PREMIUM(means,means,doubles)", room=4
    )
    results.table(
        "Products",
        Field("bases", "Base", kit.COUNT, "=10*[#]"),
        *(Field(f"products_{k}", "Product", formula=f"=[bases]*INDEX(rates,{k})") for k in (1, 2)),
        rows=3,
    )
    inputs.table(
        "Rates", Field("rates", "Rate", kit.PERCENT, values=(0.1, 0.2), rule=kit.FRACTION), holds="terms"
    )
    inputs.table(
        "Years",
        Field("years", "Year", kit.YEAR, values=(2020,), rule=kit.number(whole=True)),
        room=3,
        holds="terms",
    )
    book.workings.report("summary", "Summary", "=SEV_SUMMARY(size)", 11)
    book.workings.value("size_cv", "Its cv", kit.pick("summary", "cv"))
    book.workings.table("Points", Field("points", "Point", formula=kit.repeat_last("dues")), rows=4)
    results.charts(
        Chart(
            "Lines",
            "Base",
            "Product",
            [Series("a", "bases", "products_1"), Series("b", "bases", "products_2")],
        ),
        Chart("Dues", "Member", "Due", [Series("Due", "names", "doubles")], "column"),
    )


TEMPLATE = kit.Template("Sample", "Every block.", "None.", ("None.",), lay_out)


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    path = tmp_path_factory.mktemp("kit") / "sample.xlsx"
    path.write_bytes(build(TEMPLATE.book()).content)
    return path


def test_a_build_is_calculated_and_reproducible(sample):
    built = build(TEMPLATE.book())
    assert (built.content, built.problems, built.headlines) == (
        sample.read_bytes(),
        [],
        [("Premium", "3.99")],
    )
    assert cached_values(built.content)["About", 1, 0] == ALL_PASS
    assert openpyxl.load_workbook(sample).sheetnames == [
        "About",
        "Inputs",
        "Results",
        "Workings",
        "Formulas",
        "Checks",
    ]


def test_the_first_sheet_has_the_headlines_and_a_link_to_each_sheet(sample):
    book = openpyxl.load_workbook(sample, data_only=True)
    rows = {row[0].value: row for row in book["About"]}
    assert rows["Premium"][1].value == pytest.approx(3.989, abs=1e-3)
    for sheet in book.sheetnames[1:]:
        assert sheet in rows[sheet][0].hyperlink.location


def test_blank_results_and_charts_are_cached(sample):
    with zipfile.ZipFile(sample) as package:
        assert '"",2*B' in (sheet := package.read("xl/worksheets/sheet2.xml").decode())
        assert sheet.count('t="str"') == sheet.count("<f>") - len(NAMES) - 1  # And the price above them.
        assert "<c:v>6</c:v>" in package.read("xl/charts/chart1.xml").decode().replace(".0<", "<")


def test_the_blocks_give_their_values(sample):
    results = calculate(sample)
    assert filled(results, "names") == list(NAMES)
    assert results["dues"] == [[10], [14], [18], [""]]
    assert filled(results, "points") == [10, 14, 18, 18]
    assert filled(results, "products_2") == [2, 4, 6]
    assert results["size_cv"] == pytest.approx(1)
    assert beside(results, "sd") == 'A "note".'


@pytest.mark.parametrize("means", [[4], [4, 6, 8, 11]])
def test_a_shorter_or_longer_table_needs_no_formula_edited(sample, means):
    results = calculate(sample, names=list("abcd"[: len(means)]), means=means)
    assert results["master_check"] == ALL_PASS
    assert filled(results, "dues") == pytest.approx([2 * mean for mean in means])


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("sd", -1, "above 0"),
        ("sd", None, "above 0"),
        ("sd", "#N/A", "above 0"),
        ("cover", "none", "or the word unlimited"),
        ("cover", 5, "exceed the sd"),
        ("side", "up", "one of left, right"),
        ("size", "Exponental(5)", "a severity"),
    ],
)
def test_a_wrong_input_is_explained_beside_it_and_on_the_first_sheet(sample, name, value, words):
    results = calculate(sample, **{name: value})
    assert words in beside(results, name)
    assert words in results["master_check"]


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"means": [5, "seven", -9]}, "marked red: 2"),
        ({"means": [5, None, 9]}, 'nothing under "Mean"'),
        ({"names": list("abcdef"), "means": [1] * 6}, "outgrown its 5 rows"),
        ({"names": list("abcde"), "means": [1] * 5}, "5 rows and has outgrown its room"),
        ({"years": [2020, 2020.5]}, "must be a whole number"),
        ({"sd": 1000}, "the premium is too large"),
        ({"rates": [0.1, 2]}, "at most 100%"),
    ],
)
def test_the_master_check_fails(sample, inputs, words):
    assert words in calculate(sample, **inputs)["master_check"]


@pytest.mark.parametrize("name", ["xl1", "rc", "Premium", "sd", "xl_premium"])
def test_a_name_that_a_spreadsheet_would_misread_is_refused(name):
    with pytest.raises(ValueError, match=name):
        TEMPLATE.book().results.value(name, "Label", "=1")


def test_an_array_formula_in_merged_cells_is_refused():
    with pytest.raises(ValueError, match="merged"):
        TEMPLATE.book().results.value(None, "Label", "{=SEV_FIXED(1)}", kit.DISTRIBUTION)


@pytest.mark.parametrize(("filled_rows", "breaks"), [(3, 0), (100, 1)])
def test_a_section_starts_a_page_only_if_its_filled_rows_would_be_cut(filled_rows, breaks):
    page = TEMPLATE.book().sheet("Long")
    page.heading("First")
    page.heading("Second")
    page.table("Rows", Field(None, "Row", values=range(filled_rows), rule=kit.ANY_NUMBER), room=100)
    canvas = page.canvas
    widths = measures.column_widths(canvas)
    found = measures.page_breaks(canvas, widths, {}, lambda *at: canvas.cells[at].content, canvas.row)
    assert len(found) == breaks


@pytest.mark.parametrize(
    ("means", "is_whole"),
    [([300.3, 5000], True), ([30.3, 5000], False), ([30.3, 500_000], True), ([300.3, 400], False)],
)
def test_an_amount_beside_thousands_drops_the_decimals_that_do_not_matter(sample, means, is_whole):
    formats = openpyxl.load_workbook(sample)["Inputs"].conditional_formatting
    rules = [rule.formula[0] for cells in formats for rule in cells.rules]
    condition = next(rule for rule in rules if ">=100000" in rule)  # That of the first double.
    results = calculate(sample, names=["A", "B"], means=means, cover=1000)
    on_inputs = re.sub(r"(?<![:$\w])\$?[A-Z]\$?\d+", r"Inputs!\g<0>", condition)
    assert results.rows(on_inputs) == [[is_whole]]


def test_about_prints_on_one_page(sample):
    about = openpyxl.load_workbook(sample)["About"]
    assert about.page_setup.fitToHeight in (None, 1)  # The file's default is 1.
    assert about.print_area


def test_only_a_percentage_says_that_its_cell_adds_the_sign(sample):
    rules = openpyxl.load_workbook(sample)["Inputs"].data_validations.dataValidation
    assert [rule.error for rule in rules if "type just 3" in rule.error] == [
        "It must be a percentage, at least 0% and at most 100%. For 3%, type just 3: the cell adds the sign."
    ]

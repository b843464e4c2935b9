"""A name that looks like a formula is never one in a workbook or a CSV file that xlrisk writes."""

import csv
import io

import openpyxl
import pytest

from tests.hosts.recalc.books import write
from xlrisk.cli.main import main
from xlrisk.templates.catalogue import find_template, template_names

NAMES = ["=1+1", "+1+1", "-1+1", "@SUM(1)", "{=1+1}", "#N/A yet"]
TAKE_LOSSES = [name for name in template_names() if find_template(name).takes_losses]


def cells_with(path, text):
    book = openpyxl.load_workbook(path)
    return [cell for sheet in book for row in sheet for cell in row if text in str(cell.value)]


def test_eval_marks_names_as_text(capsys):
    classes = ";".join(
        f'"{name}",{100 + row},1' for row, name in enumerate([*NAMES, "\t=1", "a\r=1", "a;=1"])
    )
    assert main(["eval", f"=TARIFF_EXPENSES({{{classes}}},0.5)"]) == 0
    rows = list(csv.reader(io.StringIO(capsys.readouterr().out, newline="")))
    assert [row[0] for row in rows[1:]] == [
        *(f"'{n}" for n in NAMES[:4]),
        *NAMES[4:],
        "'=1",
        "a\n'=1",
        "a;'=1",
    ]


@pytest.mark.parametrize(
    ("text", "printed"),
    [("a,=1+1", "a,'=1+1"), ("-1+A1", "'-1+A1"), ("Lognormal(-2; 2)", "Lognormal(-2; 2)")],
)
def test_eval_marks_a_lone_text(capsys, text, printed):
    assert main(["eval", f'="{text}"']) == 0
    assert capsys.readouterr().out == printed + "\n"


@pytest.mark.parametrize("values", [[], ["--values"]])
def test_recalc_writes_names_as_text(tmp_path, values):
    def classes(book):
        for row, name in enumerate(NAMES):
            book.worksheets()[0].write_string(row, 0, name)
            book.worksheets()[0].write_row(row, 1, [100 + row, 1])

    cells = {"E1": f"#=TARIFF_EXPENSES(A1:C{len(NAMES)},0.5)", "N1": "=E2"}
    source, copy = (
        write(tmp_path / "a.xlsx", cells, None, classes),
        tmp_path / "b.xlsx",
    )
    assert main(["recalc", str(source), "-o", str(copy), *values]) == 0
    book = openpyxl.load_workbook(copy)
    spilled = book["Main"]["E"][1 : len(NAMES) + 1]
    assert [(cell.value, cell.data_type) for cell in spilled] == [(name, "s") for name in NAMES]
    if values:
        assert (book["Main"]["N1"].value, book["Main"]["N1"].data_type) == ("=1+1", "s")


@pytest.mark.parametrize("template", TAKE_LOSSES)
def test_new_writes_the_names_in_a_listing_as_text(tmp_path, template):
    example = (find_template(template).example_listing or find_template("quickstart").example_listing)()
    needs_owners = find_template(template).needs_owners
    owner = ",=planted owner" * needs_owners
    rows = "".join(
        f"{year},{loss}{owner}\n" for year, loss in zip(example.years, example.losses, strict=True)
    )
    source, target = tmp_path / "=planted().csv", tmp_path / "a.xlsx"
    source.write_text(f"@planted year,=planted loss{',Member' * needs_owners}\n" + rows)
    columns = ["--column", "2", "--year-column", "1"]
    # These have no price until their members, policies, premiums, patterns or smaller losses are typed.
    needs_more = needs_owners or template in (
        "casualty",
        "deductible_book",
        "employer_stop_loss",
        "stop_loss",
    )
    assert main(["new", template, "--losses", str(source), *columns, "-o", str(target)]) == needs_more
    assert {cell.data_type for cell in cells_with(target, "planted")} == {"s"}

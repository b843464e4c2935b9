from tests.hosts.recalc.books import saved, write
from xlrisk.cli.main import main


def test_a_clean_workbook(tmp_path, capsys):
    source, target = write(tmp_path / "a.xlsx", {"A1": [2, "=A1*3", "=NA()"]}), tmp_path / "b.xlsx"
    assert main(["recalc", str(source), "-o", str(target), "--values"]) == 0
    assert (saved(target)["A2"], capsys.readouterr().err) == (6, "")


def test_errors_are_listed_with_their_sources_first(tmp_path, capsys):
    source = write(tmp_path / "a.xlsx", {"A1": ["=A2", "=1/0"]})
    assert main(["recalc", str(source), "-o", str(tmp_path / "b.xlsx")]) == 1
    assert capsys.readouterr().err.splitlines() == [
        "Main!A2: #DIV/0!: a division by zero",
        "Main!A1: #DIV/0! because of Main!A2: a division by zero",
    ]


def test_a_missing_file(tmp_path, capsys):
    assert main(["recalc", str(tmp_path / "a.xlsx"), "-o", str(tmp_path / "b.xlsx")]) == 1
    assert "a.xlsx" in capsys.readouterr().err

"""The parts of the extension that need no Calc."""

import ast
import sys
from contextlib import closing
from pathlib import Path

import pytest

from xlrisk import __version__
from xlrisk.hosts.calc import proxy
from xlrisk.hosts.calc.proxy import formulas, values
from xlrisk.hosts.calc.proxy.child import Child, ChildError


def test_the_worker_ignores_calcs_python_and_restarts_when_it_dies(monkeypatch, tmp_path):
    (tmp_path / "numpy.py").write_text("raise SystemExit('the wrong numpy')")
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    with closing(Child(sys.executable)) as child:
        assert child.call("XLRISK_VERSION", []) == __version__
        child._process.kill()
        assert child.call("XLRISK_WHY", [values.error("#NUM!", "5 € à Zürich")]) == "5 € à Zürich"
        assert child.call("NO_SUCH_FUNCTION", [])["error"] == "#NAME?"


def test_a_python_that_has_gone_is_named(tmp_path):
    with pytest.raises(ChildError, match=r"gone.*xlrisk install --calc"):
        Child(str(tmp_path / "gone")).call("XLRISK_VERSION", [])


def test_whole_columns_are_cut_at_the_same_row():
    def column(*cells):
        return tuple((cell,) for cell in cells) + (("",),) * 70_000

    assert values.from_calc([column(1.0, "", 3.0), column(4.0), None]) == [
        [[1.0], [None], [3.0]],
        [[4.0], [None], [None]],
        values.OMITTED,
    ]


def test_calls_are_found_among_text_arrays_and_quoted_sheets():
    formula = '=1+org.xlrisk.Functions.F("a"";(";{1;2|3;4};;ORG.XLRISK.FUNCTIONS.G();$\'x;(\'.A1)'
    assert [(call.name, call.arguments) for call in formulas.calls(formula)] == [
        ("G", []),
        ("F", ['"a"";("', "{1;2|3;4}", "", "ORG.XLRISK.FUNCTIONS.G()", "$'x;('.A1"]),
    ]


@pytest.mark.parametrize(
    "source", sorted(Path(proxy.__file__).parent.glob("*.py")), ids=lambda path: path.name
)
def test_the_proxy_needs_only_what_libreoffices_python_has(source):
    nodes = list(ast.walk(ast.parse(source.read_text(encoding="utf-8"), feature_version=(3, 10))))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    assert {name.partition(".")[0] for name in modules} <= sys.stdlib_module_names | {
        "uno",
        "unohelper",
        "com",
    }

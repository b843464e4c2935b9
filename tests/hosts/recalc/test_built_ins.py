"""Rules that hold for whole families of built-in functions."""

import random
import re
from pathlib import Path

import mpmath
import pytest

from tests.hosts.recalc.books import run
from tests.hosts.recalc.uses import CALLS
from xlrisk.hosts.recalc import evaluate
from xlrisk.hosts.recalc.builtins import BUILT_INS
from xlrisk.sheet.cells import CellError

TOTALS = next(group for group in CALLS if group.startswith("SUM MIN")).replace("COUNTA", "").split()
AWKWARD = [
    *(
        "",
        "0",
        "-1",
        "1",
        "2",
        "3",
        "0.5",
        "45000",
        "1E+308",
        "-1E+308",
        "1E-300",
        "1E+10",
        "TRUE",
        '""',
        '"é*"',
    ),
    *("#N/A", "Z1", "Data!A1:A4", "Data!A1:B2", "Data!Z1:Z3", "{1,2}", '{"a";TRUE;3}', "(Data!A1,Data!A2)"),
]


def test_totals_skip_text_and_true_in_ranges_and_arrays(tmp_path):
    """Calc is no guide here, since it has no logical values."""
    data = ("{1,2,4,9}", "Data!A1:A8", '{1,"30",TRUE,2,"",FALSE,4,9}')
    calls = [*(f"{name}(@)" for name in TOTALS), "NPV(0.1,@)", "LARGE(@,1)", "SUMPRODUCT(@)"]
    cells = {
        f"{c}1": [f"={call.replace('@', given)}" for call in calls]
        for c, given in zip("ABC", data, strict=True)
    }
    outcome = run(tmp_path, {**cells, "Data!A1": [1, "30", True, 2, None, "2020-01-01", 4, 9]})
    for call, (clean, *mixed) in zip(calls, outcome[f"A1:C{len(calls)}"], strict=True):
        assert mixed == [pytest.approx(clean)] * 2, call


def awkward_calls(count, seed):
    generator = random.Random(seed)
    for name in filter(lambda name: name[0].isalpha(), BUILT_INS):
        least = len(getattr(BUILT_INS[name], "required", "nn"))
        for _ in range(count):
            yield f"{name}({','.join(generator.choices(AWKWARD, k=least + generator.choice([0, 0, 1, 2])))})"


def test_awkward_arguments_give_a_value_or_an_error(tmp_path):
    calls = list(awkward_calls(12, seed=1))
    cells = {f"A{row}": f"{{={call}}}" for row, call in enumerate(calls, 1)}
    outcome = run(tmp_path, {**cells, "Data!A1": [3, "x", None, 1e308]})
    for call, [cell] in zip(calls, outcome[f"A1:A{len(calls)}"], strict=True):
        assert isinstance(cell, (str, CellError)) or (type(cell) in (float, bool) and cell - cell == 0), call


def test_the_manual_lists_the_trusted_functions():
    page = (Path(__file__).parents[3] / "docs" / "recalc.md").read_text(encoding="utf-8")
    listed = re.findall(
        r"(?<= )[A-Z][A-Z0-9.]*(?=,| \|)", page.partition("| Topic |")[2].partition("\n\n")[0]
    )
    assert set(listed) == {name for name in BUILT_INS if name[0].isalpha()} - {"SINGLE", "ANCHORARRAY"}


@pytest.mark.parametrize(
    "formula",
    [
        "GAMMA.DIST(995400,1E6,1,TRUE)",
        "CHISQ.DIST(1990800,2E6,TRUE)",
        "1-CHISQ.DIST.RT(1990800,2E6)",
        "1-POISSON.DIST(999999,995400,TRUE)",
    ],
)
def test_the_far_lower_tail_of_a_gamma_with_a_large_shape(formula):
    with mpmath.workdps(40):
        expected = float(1 - mpmath.gammainc(10**6, 995_400, regularized=True))
    assert evaluate(f"={formula}") == [[pytest.approx(expected, rel=1e-8, abs=0)]]

"""Raters, published from changed workbooks and compared with the workbooks themselves."""

import io
import re
import zipfile
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from unittest import mock

import numpy as np
import openpyxl
import pytest

from tests.hosts.calc.headless import Calc, libreoffice, new_profile
from tests.templates.test_for_excel import sheet_faults
from tests.templates.workbooks import ALL_PASS, WORKBOOKS, calculate
from xlrisk import __version__
from xlrisk.cli.main import main
from xlrisk.distributions import Exponential, Poisson
from xlrisk.errors import XlriskError
from xlrisk.pricing.deductible.maintenance import kept_by_limit
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.templates.raters import deductible_grid, publishing, trial
from xlrisk.templates.raters.design import REFER
from xlrisk.templates.raters.trial import Trial

OF_EXCEL_2007 = {
    "AND",
    "IF",
    "IFERROR",
    "INDEX",
    "ISNUMBER",
    "LEN",
    "MATCH",
    "MAX",
    "MIN",
    "N",
    "NOT",
    "ROWS",
    "SUMPRODUCT",
    "TRIM",
}
RELEASED = Path(__file__).parents[1] / "released" / "format_1" / "90faaa7"
RISK = {
    "full_premium": 50_000,
    "premium_basis": "gross",
    "fixed_expenses": 500,
    "sum_insured": 3e6,
    "expiring_deductible": 5_000,
    "expiring_limit": 15_000,
    "maintenance": 2_000,
    "mean_loss": 12_000,
    "loss_cv": 3,
    "tariff_deductible": None,
    "tariff_rebate": None,
}
SECRETS = [7_654_321.25, 98_761.5, *np.round(np.random.default_rng(1).lognormal(9, 1, 38), 2).tolist()]
LISTED = {
    "account": "Acme & Co",
    "loss_count": None,
    "mean_loss": None,
    "loss_cv": None,
    "losses": SECRETS,
    "loss_years": [2015 + row % 10 for row in range(40)],
    "limit": 1e6,
    "priority": 1.5e6,
    "smaller_losses": "never occur",
}
CHANGES = {
    "deductible": {"deductible": 11_111, "aggregate_limit": 17_777, "full_premium": 54_321},
    "stop_loss": {"priority": None, "priority_ratio": 1.37, "limit": 765_432},
}


def published(folder, name, **inputs):
    """To save time, the range is narrow and the trials are few."""
    with (
        mock.patch.object(publishing, "recalculate", lambda _: calculate(name, **inputs)),
        mock.patch.object(deductible_grid, "_WIDEST", 0.5),
        mock.patch.object(trial, "TRIALS", 20),
    ):
        publishing.publish(WORKBOOKS / f"{name}.xlsx", folder / f"{name}.xlsx")
    return folder / f"{name}.xlsx"


@pytest.fixture(scope="module")
def raters(tmp_path_factory):
    folder = tmp_path_factory.mktemp("raters")
    return {
        name: published(folder, name, **own) for name, own in (("deductible", RISK), ("stop_loss", LISTED))
    }


def text_of(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name).decode() for name in package.namelist()}


@pytest.mark.calc
def test_calc_without_the_extension_reprices_as_the_workbook_does(raters):
    with closing(Calc(libreoffice(), new_profile())) as plain:
        for name, own, price, term, more in (
            ("deductible", RISK, "gross_premium", "deductible", {}),
            ("stop_loss", LISTED, "premium", "limit", {"ratios_of": "expected claims"}),
        ):
            expected = calculate(name, **own | CHANGES[name] | more)[price]
            with plain.open(raters[name]) as book:
                for cell, value in CHANGES[name].items():
                    book.set(cell, value)
                assert book.get("master_check") == ALL_PASS
                assert book.get(price) == pytest.approx(expected, rel=1e-3)
                book.set(term, 1)
                assert book.get(price) == REFER


@pytest.mark.parametrize(
    ("name", "price", "term", "low", "high", "sign", "held"),
    [
        ("deductible", "gross_premium", "deductible", 7_100, 14_100, -1, {"aggregate_limit": 14_100.0}),
        ("deductible", "gross_premium", "aggregate_limit", 10_000, 90_000, -1, {}),
        ("deductible", "gross_premium", "full_premium", 41_000, 62_000, 1, {}),
        ("stop_loss", "premium", "priority", 1e6, 2e6, -1, {}),
        ("stop_loss", "premium", "limit", 1e5, 1e7, 1, {}),
    ],
)
def test_the_price_moves_the_right_way(raters, name, price, term, low, high, sign, held):
    rater = Trial(raters[name].read_bytes())
    prices = [rater.at(held | {term: float(value)})[price] for value in np.geomspace(low, high, 40)]
    assert all(sign * (after - before) >= 0 for before, after in pairwise(prices))
    assert prices[0] != prices[-1]


def test_there_is_no_step_at_a_point_of_the_grid(raters):
    rater = Trial(raters["deductible"].read_bytes())
    for term, point in (("deductible", 10_000), ("aggregate_limit", 20_000), ("full_premium", 50_000)):
        below, above = (rater.at({term: point + side})["gross_premium"] for side in (-1e-6, 1e-6))
        assert below == pytest.approx(above, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "price", "typed"),
    [
        *(("deductible", "gross_premium", {"deductible": bad}) for bad in (None, "ten", 7_000.0, 14_200.0)),
        *(("deductible", "rebate", {"aggregate_limit": bad}) for bad in (None, "none", 9_999.0, 2e7)),
        ("deductible", "quoted_premium", {"full_premium": 70_000.0}),
        *(("stop_loss", "premium", {"limit": bad}) for bad in (None, 0.0, "none", 1e9)),
        ("stop_loss", "premium", {"priority": 1e12}),
        ("stop_loss", "premium", {"priority_ratio": 1.2}),
    ],
)
def test_outside_its_range_it_refers(raters, name, price, typed):
    results = Trial(raters[name].read_bytes()).at(typed)
    assert results[price] == REFER and results["master_check"].startswith("Refer to the actuary: ")
    assert not results.problems


def test_it_has_the_warnings_and_none_of_the_listing(raters):
    assert "98770" in str(calculate("stop_loss", **LISTED)["warning_list"]).replace(",", "")
    everything = " ".join(text_of(raters["stop_loss"]).values())
    figures = np.array([float(found) for found in re.findall(r"\d+\.?\d*", everything.replace(",", ""))])
    assert not np.isclose(figures[:, None], SECRETS, rtol=0, atol=0.005).any()
    assert not re.search(r"\b98,?7[67]\d\b|7,?654,?321|Table\(", everything)
    assert "far above the next largest, (withheld)" in everything and "Account: Acme &amp; Co." in everything


@pytest.mark.parametrize("name", CHANGES)
def test_it_is_plain_and_says_where_it_came_from(raters, name):
    parts = text_of(raters[name])
    assert not [part for part in parts if re.search("vba|external|connection", part, re.IGNORECASE)]
    formulas = " ".join(re.findall("<(?:f|formula)>(.*?)</", " ".join(parts.values())))
    assert {"IF", "INDEX"} <= set(re.findall(r"([\w.]+)\(", re.sub('"[^"]*"', "", formulas))) <= OF_EXCEL_2007
    assert not [fault for part in parts if "worksheets/sheet" in part for fault in sheet_faults(parts[part])]
    saved = {row[0]: row[1:] for row in openpyxl.load_workbook(raters[name], data_only=True)["Rater"].values}
    assert saved["Made from"][1] == f"{name}.xlsx" and saved["Published with"][0] == f"xlrisk {__version__}"
    assert 0 < saved["Largest error measured"][0] <= 1e-3 and ALL_PASS in saved


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"priority": -1}, "red bar"),
        ({"basis": "annual totals", "totals_method": "burning cost", "priority": 5e6}, "each year's total"),
        ({"total_mean": "=2*moment_1*count_mean", "method_row": "=5"}, "disagree with the workbook"),
    ],
)
def test_refusals_write_nothing(tmp_path, inputs, words):
    with pytest.raises(XlriskError, match=words):
        published(tmp_path, "stop_loss", **inputs)
    assert not list(tmp_path.iterdir())


def test_a_simulated_total_is_priced_as_far_as_its_years_reach(tmp_path):
    total = "Simulated(Compound(Poisson(5); Exponential(1000000)))"
    rater = Trial(published(tmp_path, "stop_loss", own_total=total).read_bytes())
    typed = {"priority": 9e6, "priority_ratio": None, "limit": "unlimited", "limit_ratio": None}
    assert rater.at(typed)["net_premium"] == pytest.approx(CATALOGUE["AGG_STOPLOSS"](9e6, total), rel=1e-3)
    assert rater.at(typed | {"priority": 21e6})["net_premium"] == REFER


def test_a_burning_cost_is_withheld_since_it_may_give_a_years_total(tmp_path):
    inputs = {"basis": "annual totals", "totals_method": "normal"}
    burning_cost = f"{calculate('stop_loss', **inputs)['burning_cost']:.0f}"
    everything = " ".join(text_of(published(tmp_path, "stop_loss", **inputs)).values())
    assert "burning cost, (withheld)" in everything and f" {burning_cost}." not in everything


def test_a_warning_about_the_terms_goes_when_they_change(tmp_path):
    terms = {"priority": None, "priority_ratio": 0.9, "ratios_of": "expected claims"}
    rater = Trial(published(tmp_path, "stop_loss", **terms).read_bytes())
    assert str(rater.at({}).rows("warning_list")).count("pays in most years") == 1
    assert "pays in most years" not in str(rater.at({"priority_ratio": 1.2}).rows("warning_list"))


def test_a_rater_that_misses_the_accuracy_is_not_written(tmp_path):
    with mock.patch("xlrisk.templates.raters.layers._ERROR", 0.5), pytest.raises(XlriskError, match="out by"):
        published(tmp_path, "stop_loss")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", [*CHANGES, "renewal"])
def test_a_workbook_of_the_last_release_is_refused_with_the_remedy(tmp_path, capsys, name):
    assert main(["publish", str(RELEASED / f"{name}.xlsx"), "-o", str(tmp_path / "rater.xlsx")]) == 1
    assert f"xlrisk new {name} --blank" in capsys.readouterr().err


def test_only_force_replaces_a_file_and_never_the_workbook(tmp_path, capsys):
    source, target = tmp_path / "quote.xlsx", tmp_path / "rater.xlsx"
    source.write_bytes((WORKBOOKS / "stop_loss.xlsx").read_bytes())
    target.write_text("mine")
    assert main(["publish", str(source), "-o", str(target)]) == 1 and target.read_text() == "mine"
    assert main(["publish", str(source), "-o", str(source), "--force"]) == 1
    with mock.patch.object(trial, "TRIALS", 5):
        assert main(["publish", str(source), "-o", str(target), "--force"]) == 0
    assert "Measuring" in capsys.readouterr().out and zipfile.is_zipfile(io.BytesIO(target.read_bytes()))


@pytest.mark.parametrize(("name", "price"), [("deductible", "gross_premium"), ("stop_loss", "premium")])
def test_the_example_raters_are_small_and_price_as_their_workbooks_do(name, price):
    content = (WORKBOOKS / "raters" / f"{name}.xlsx").read_bytes()
    assert len(content) < 500_000
    assert Trial(content).at({})[price] == pytest.approx(calculate(name)[price], rel=1e-3)


def test_the_sweep_over_limits_is_a_stop_loss_curve():
    limits, kept = kept_by_limit(Exponential(mean=100), Poisson(3), 80, 0)
    capped = CATALOGUE["SEV_LAYER"]("Exponential(mean=100)", 80.0)
    for limit in (80.0, 135.0, 400.0):
        expected = CATALOGUE["AGG_STOPLOSS"](0.0, 3.0, capped, limit)
        assert np.interp(limit, limits, kept) == pytest.approx(expected, rel=1e-4)

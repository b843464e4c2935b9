"""The renewal's rater, against the workbook, XL_PROGRAMME and closed forms."""

import math
import re
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from unittest import mock

import numpy as np
import openpyxl
import pytest

from tests.hosts.calc.headless import Calc, libreoffice, new_profile
from tests.templates.test_raters import OF_EXCEL_2007, published, text_of
from tests.templates.test_renewal import NO_ALTERNATIVES
from tests.templates.test_renewal_desk import NO_LISTING, NO_PROFILE, free
from tests.templates.workbooks import ALL_PASS, calculate, filled
from xlrisk.aggregate import Compound
from xlrisk.contracts import ExcessOfLoss
from xlrisk.distributions import Layer, Mixture, Pareto, Poisson
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.templates.raters import publishing, treaty_grid, trial
from xlrisk.templates.raters.design import REFER
from xlrisk.templates.raters.trial import Trial

# The first has a pick far above its rate, the second ends at the largest loss, and the third can't be rated.
PROGRAMME = NO_ALTERNATIVES | {
    "largest_loss": 12e6,
    "layer_table": [
        ["Low", 3e6, 3e6, 0.4, 1e6, None, 2, "0%; 50%"],
        ["Top", 6e6, 6e6, 1, None, 12e6, "unlimited", 1],
        ["Odd", 1.5e6, 1.5e6, 1, None, 4e6, 3, 1],
    ],
    "layer_picks": [2.5e6],
}
NAMES = "layer", "limit", "attachment", "reinstatements", "first_cost", "second_cost", "later_cost"
LOW = dict(zip(NAMES, (1.0, 3e6, 3e6, 2.0, 0.0, 0.5, 0.5), strict=True))
TOP = dict(zip(NAMES, (2.0, 6e6, 6e6, 1.0, 1.0, 1.0, 1.0), strict=True))


@pytest.fixture(scope="module")
def book():
    return calculate("renewal", **PROGRAMME)


@pytest.fixture(scope="module")
def path(tmp_path_factory, book):
    with (
        mock.patch("tests.templates.test_raters.calculate", lambda _: book),
        mock.patch.object(treaty_grid, "_REACHES", (1.35,)),
    ):
        return published(tmp_path_factory.mktemp("rater"), "renewal")


@pytest.fixture(scope="module")
def rater(path):
    return Trial(path.read_bytes())


def test_it_agrees_with_the_quote_at_the_quoted_terms(book, rater):
    for row, terms in enumerate((LOW, TOP)):
        for result in ("premium", "reinstatement_premium"):
            assert rater.at(terms)[result] == pytest.approx(book.rows(f"{result}s")[row][0], rel=2e-4)


@pytest.mark.calc
def test_calc_without_the_extension_prices_other_terms_as_the_function_does(book, path):
    with closing(Calc(libreoffice(), new_profile())) as plain, plain.open(path) as opened:
        for typed, slip in (
            ((1, 3.7e6, 2.6e6, 3, 1, 0.5, 0.25), [0.4, 1e6, None, 3.0, "100%; 50%; 25%"]),
            ((1, 2.3e6, 3.9e6, "Unlimited", 1, 1, 1), [0.4, 1e6, None, "unlimited", 1.0]),
            ((2, 7.7e6, 5.1e6, 0, None, None, None), [1.0, None, None, 0.0, None]),
        ):
            for name, value in zip(NAMES, typed, strict=True):
                opened.set(name, value)
            model = book.rows("selected_models")[typed[0] - 1][0]
            priced = CATALOGUE["XL_PROGRAMME"](model, None, [[*typed[1:3], *slip]], "sd", book["loading"])
            expected = dict(zip(*priced, strict=True))
            assert opened.get("master_check") == ALL_PASS
            assert opened.get("expected_recoveries") == pytest.approx(expected["expected loss"], rel=1e-3)
            assert opened.get("premium") == pytest.approx(
                expected["premium"] / (1 - book["expenses"]), rel=1e-3
            )
        opened.set("reinstatements", None)
        assert opened.get("premium") == REFER


@pytest.mark.parametrize("terms", [LOW, TOP])
@pytest.mark.parametrize(("term", "sign"), [("limit", 1), ("attachment", -1)])
def test_it_moves_the_right_way_with_no_step(rater, terms, term, sign):
    def at(value, result):
        return rater.at(terms | {term: float(value)})[result]

    recoveries = [at(factor * terms[term], "expected_recoveries") for factor in np.linspace(0.75, 1.34, 25)]
    assert all(sign * (after - before) >= 0 for before, after in pairwise(recoveries))
    assert recoveries[0] != recoveries[-1]
    assert at(terms[term] - 1e-3, "premium") == pytest.approx(at(terms[term] + 1e-3, "premium"), rel=1e-8)


@pytest.mark.parametrize(
    "typed",
    [
        *({name: bad} for name in NAMES[:-1] for bad in (None, "two", -1.0)),
        *({"layer": bad} for bad in (0.0, 1.5, 2.0, 4.0)),
        *({"limit": bad} for bad in (0.0, 4.1e6, "unlimited")),
        *({"attachment": bad} for bad in (0.0, 2.2e6, 4.1e6)),
        *({"reinstatements": bad} for bad in (1.5, 5.0)),
        {"reinstatements": 3.0, "later_cost": None},
        {"first_cost": 100.0},
    ],
)
def test_outside_its_range_it_refers(rater, typed):
    results = rater.at(LOW | typed)
    assert results["premium"] == REFER and not results.problems


def test_it_says_what_it_cannot_price_and_where_the_layers_disagree(rater):
    odd = rater.at(LOW | {"layer": 3.0, "limit": 1.5e6, "attachment": 1.5e6})
    assert odd["premium"] == REFER and "not a whole number of limits" in odd["master_check"]
    assert "reaches into" not in str(rater.at(TOP).rows("warning_list"))
    lowered = rater.at(TOP | {"attachment": 5e6}).rows("warning_list")
    assert re.search("reaches into layer 1, .* too low", str(lowered))


def test_it_is_plain_and_holds_none_of_the_listing(book, path):
    everything = " ".join(text_of(path).values())
    formulas = re.sub('"[^"]*"', "", " ".join(re.findall("<f>(.*?)</", everything)))
    assert {"LN"} <= set(re.findall(r"([\w.]+)\(", formulas)) <= OF_EXCEL_2007 | {"EXP", "INT", "LN", "OR"}
    figures = set(map(float, re.findall(r"\d+\.?\d*", everything.replace(",", ""))))
    assert not figures & set(filled(book, "indexed_losses")) and "Pareto(" not in everything


@pytest.mark.parametrize("limit", [50.0, math.inf])
def test_the_table_of_a_pareto_layer_has_its_closed_form(limit):
    model = Compound(Poisson(4), Pareto(alpha=3, threshold=10))
    grid = treaty_grid.tabulate(model, ExcessOfLoss(limit, 20), (10, 30), 0, 0.5, 20_000)
    bottom, top = (
        grid.attachments[:, None],
        grid.attachments[:, None] + grid.limits * (limit / min(limit, 50)),
    )
    mean = 2000 * (bottom**-2 - top**-2)
    variance = 8000 * (1 / bottom - 1 / top) - 2 * bottom * mean
    assert grid.attachment_range == (10, 30)
    assert grid.moments[..., 0, 0] == pytest.approx(mean, rel=1e-5)
    assert grid.moments[..., 1, 0] == pytest.approx(mean + 0.5 * np.sqrt(variance), rel=3e-4)


def test_a_layer_that_ends_at_a_sum_insured_keeps_a_wide_range():
    sizes = Mixture([Layer(Pareto(alpha=1.5, threshold=10), cap) for cap in (40, 200)], [1, 1])
    grid = treaty_grid.tabulate(Compound(Poisson(2), sizes), ExcessOfLoss(20, 20), (14, 28), 3, 0.2, 30_000)
    assert (grid.cap, grid.attachment_range, grid.limit_range) == (40, (14, 28), (10, 40))


def test_picks_price_an_unlimited_layer_and_nothing_below_the_lowest(tmp_path):
    # Two losses a year above 100, with an alpha of 3.
    picks = {"layer_table": free((100, 100), ("unlimited", 200)), "layer_picks": [75, 25]}
    rater = Trial(published(tmp_path, "renewal", **NO_LISTING | NO_PROFILE | picks).read_bytes())
    assert rater.at({"attachment": 99.0})["premium"] == REFER
    top = rater.at({"layer": 2.0, "limit": "unlimited", "attachment": 333.0, "reinstatements": 0.0})
    assert top["premium"] == pytest.approx(1e6 / 333**2 * 1.2 / 0.9, rel=1e-3)
    assert rater.at({"limit": 500.0})["premium"] == REFER


def test_a_released_workbook_still_publishes_at_the_prices_that_it_stored(tmp_path):
    stored = Path(__file__).parents[1] / "released" / "format_1" / "03e8132" / "renewal.xlsx"
    with mock.patch.object(treaty_grid, "_REACHES", (1.1,)), mock.patch.object(trial, "TRIALS", 5):
        publishing.publish(stored, tmp_path / "rater.xlsx")
    rater = Trial((tmp_path / "rater.xlsx").read_bytes())
    with closing(openpyxl.load_workbook(stored, read_only=True, data_only=True)) as book:
        ((sheet, cells),) = book.defined_names["premiums"].destinations
        first_premium = book[sheet][cells.replace("$", "")][0][0].value
    assert rater.at({})["premium"] == pytest.approx(first_premium, rel=1e-3)

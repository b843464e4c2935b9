"""The quickstart's results against a simulation that uses nothing of xlrisk."""

import numpy as np
import pytest
from scipy import sparse

from tests.shared import data_column, shared_file
from tests.templates.workbooks import ALL_PASS, beside, calculate, filled
from xlrisk.cli.main import main

YEARS = 30_000
REAL = {"danish_fire": ("total", 11), "secura_motor": ("size", 14), "norwegian_fire": ("size", 21)}


class Simulation:
    def __init__(self, losses, count):
        random = np.random.default_rng(7)
        self.losses = np.array(losses, dtype=float)
        ends = np.append(0, random.poisson(count, YEARS).cumsum())
        drawn = random.integers(len(losses), size=ends[-1])
        self.years = sparse.csr_array((np.ones(drawn.size), drawn, ends), (YEARS, len(losses)))

    def totals(self, cap=np.inf):
        return self.years @ np.minimum(self.losses, cap)


def about(sample):
    """The mean, within four standard errors."""
    return pytest.approx(sample.mean(), abs=4 * sample.std() / np.sqrt(len(sample)), rel=1e-9)


@pytest.fixture(scope="module", params=["invented", *REAL])
def case(request, tmp_path_factory):
    if request.param == "invented":
        results = calculate("quickstart")
        return results, Simulation(filled(results, "losses"), 12)
    source, path = f"{request.param}.csv", tmp_path_factory.mktemp("real") / "out.xlsx"
    assert main(["new", "quickstart", "--losses", str(shared_file(f"data/{source}")), "-o", str(path)]) == 0
    column, years = REAL[request.param]
    losses = data_column(source, column)
    return calculate(path), Simulation(losses, len(losses) / years)


def test_the_total_and_its_stop_loss(case):
    results, simulation = case
    totals, var = simulation.totals(), results["total_var"]
    assert results["total_mean"] == about(totals)
    assert results["confidence"] == about(totals <= var)
    assert results["total_tvar"] == about(var + np.maximum(totals - var, 0) / (1 - results["confidence"]))
    for method in ("stoploss_exact", "stoploss_panjer"):
        assert results[method] == about(np.maximum(totals - results["priority"], 0))


def test_normal_power_is_its_transform_of_a_normal(case):
    results, simulation = case
    mean, variance, third = (np.sum(simulation.losses**k) / results["years_covered"] for k in (1, 2, 3))
    skewness = third / variance**1.5
    normal = np.maximum(np.random.default_rng(8).standard_normal(10**6), -3 / skewness)
    totals = mean + np.sqrt(variance) * (normal + skewness * (normal**2 - 1) / 6)
    assert results["stoploss_normal_power"] == about(np.maximum(totals - results["priority"], 0))


def test_the_rebates(case):
    results, simulation = case
    deductible, losses = results["deductible"], simulation.losses
    assert results["rebate"] == pytest.approx(np.minimum(losses, deductible).sum() / losses.sum())
    borne = np.minimum(simulation.totals(deductible), results["aggregate_limit"])
    assert results["rebate_limited"] * results["total_mean"] == about(borne)


def test_the_layer_breaks_even(case):
    results, simulation = case
    limit, attachment, reinstatements = (results[name] for name in ("limit", "attachment", "reinstatements"))
    claims = simulation.totals(attachment + limit) - simulation.totals(attachment)
    income = results["layer_premium"] * (1 + np.minimum(claims / limit, reinstatements))
    assert about(np.minimum(claims, (reinstatements + 1) * limit) - income) == 0


def test_the_partners(case):
    results, simulation = case
    limit, attachment, reinstatements = (results[name] for name in ("limit", "attachment", "reinstatements"))
    large = simulation.losses[simulation.losses > attachment]
    tails = [
        (len(large) / results["years_covered"], 1 / np.log(large / attachment).mean()),
        (0.5, 1.5),
        (1, 2.5),
    ]
    random, claims = np.random.default_rng(9), []
    for count, alpha in tails:
        years = np.repeat(np.arange(YEARS), random.poisson(count, YEARS))
        claims.append(
            np.bincount(years, np.minimum(attachment * random.pareto(alpha, len(years)), limit), YEARS)
        )
    assert filled(results, "pool_expected") == [about(company) for company in claims]
    assert [sd**2 for sd in filled(results, "pool_sd")] == [about((c - c.mean()) ** 2) for c in claims]
    expected, sd, claimed = (
        np.array(filled(results, f"pool_{name}")) for name in ("expected", "sd", "claims")
    )
    assert filled(results, "pool_premiums") == pytest.approx(
        expected + sd / sd.sum() * (claimed - expected).sum()
    )
    income = sum(filled(results, "allocation_premiums")) * (
        1 + np.minimum(sum(claims) / limit, reinstatements)
    )
    assert about(np.minimum(sum(claims), (reinstatements + 1) * limit) - income) == 0


def test_the_best_cover_meets_the_target_at_its_cost(case):
    results, simulation = case
    retention, priority = (
        np.inf if results[name] == "unlimited" else results[name]
        for name in ("best_retention", "best_priority")
    )
    retained = simulation.totals(retention)
    net = np.minimum(retained, priority)
    assert results["target_sd"] ** 2 == about((net - net.mean()) ** 2)
    recoveries = np.maximum(simulation.losses - retention, 0).sum() / results["years_covered"]
    stop_loss_sd = (results["best_cost"] - results["xl_loading"] * recoveries) / results["stoploss_loading"]
    ceded = retained - net
    assert (
        stop_loss_sd**2 == about((ceded - ceded.mean()) ** 2)
        or abs(stop_loss_sd) < 1e-9 * results["best_cost"]
    )


def test_another_listing_and_partner_pasted_in():
    losses = [150_000.0, 900_000.0, 420_000.0] * 70
    results = calculate(
        "quickstart",
        losses=losses,
        loss_years=[2020, 2021, 2024] * 70,
        partner_names=["East"],
        partner_counts=[2],
        partner_claims=[0],
        partner_severities=["Lognormal(mean=300000; cv=2)"],
    )
    assert results["master_check"] == ALL_PASS
    assert results["total_mean"] == sum(losses) / 5
    assert filled(results, "allocation_names") == ["The listing", "East"]


def test_a_listing_without_years_asks_for_them():
    results = calculate("quickstart", losses=[150_000.0, 900_000.0, 420_000.0], loss_years=[])
    assert "not every loss has a year" in beside(results, "years_given")
    assert results["master_check"] != ALL_PASS

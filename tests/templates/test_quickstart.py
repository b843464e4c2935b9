"""The quickstart's results against a simulation that uses nothing of xlrisk."""

import numpy as np
import pytest

from tests.shared import data_column, shared_file
from tests.templates.workbooks import ALL_PASS, calculate, filled
from xlrisk.cli.main import main
from xlrisk.hosts.recalc import read_bar
from xlrisk.templates.quickstart.example import PARTNERS

YEARS = 30_000
REAL = {"danish_fire": ("total", 11, []), "secura_motor": ("size", 14, ["--years", "1988-2001"])}
UNKNOWABLE_SLIPS = {
    "own_claims /1000": "a year's claims on a layer may be as small as that",
    "partner_claims /1000": "likewise",
}


class Simulation:
    """The n^(2/3) largest of n losses, up to 100, give way to a Pareto with their mean."""

    def __init__(self, losses, years):
        random = np.random.default_rng(7)
        self.losses, self.count = np.sort(np.array(losses, dtype=float)), len(losses) / years
        self.start = self.losses[-1 - min(round(len(losses) ** (2 / 3)), 100)]
        self.tail = self.losses > self.start
        self.alpha = 1 / (1 - self.start / self.losses[self.tail].mean())
        self.years = np.repeat(np.arange(YEARS), random.poisson(self.count, YEARS))
        self.drawn = random.choice(self.losses, self.years.size)
        large = self.drawn > self.start
        self.drawn[large] = self.start * (1 + random.pareto(self.alpha, large.sum()))

    def totals(self, cap=np.inf):
        return np.bincount(self.years, np.minimum(self.drawn, cap), YEARS)

    def excess(self, amount):
        """A year's expected excess of the single losses over an amount in the tail."""
        return self.count * self.tail.mean() * (self.start / amount) ** self.alpha * amount / (self.alpha - 1)

    def stop_loss(self, priority):
        """A sample that has a variance, since the tail beyond the priority enters by its mean."""
        return np.maximum(self.totals(priority) - priority, 0) + self.excess(priority)


def about(sample):
    """The mean, within four standard errors."""
    return pytest.approx(sample.mean(), abs=4 * sample.std() / np.sqrt(len(sample)), rel=1e-9)


@pytest.fixture(scope="module", params=["invented", *REAL])
def case(request, tmp_path_factory):
    if request.param == "invented":
        results = calculate("quickstart")
        return results, Simulation(filled(results, "losses"), 10)
    source, path = f"{request.param}.csv", tmp_path_factory.mktemp("real") / "out.xlsx"
    column, years, flags = REAL[request.param]
    listing = str(shared_file(f"data/{source}"))
    assert main(["new", "quickstart", "--losses", listing, "--column", column, *flags, "-o", str(path)]) == 0
    return calculate(path), Simulation(data_column(source, column), years)


def test_the_total_and_its_stop_loss(case):
    results, simulation = case
    var = results["total_var"]
    assert results["total_mean"] == pytest.approx(simulation.count * simulation.losses.mean())
    assert results["confidence"] == about(simulation.totals() <= var)
    assert results["total_tvar"] == about(var + simulation.stop_loss(var) / (1 - results["confidence"]))
    for method in ("stoploss_exact", "stoploss_panjer"):
        assert results[method] == about(simulation.stop_loss(results["priority"]))


def test_normal_power_is_its_transform_of_a_normal(case):
    results, simulation = case
    priority, start, alpha = results["priority"], simulation.start, simulation.alpha

    def moment(k):
        tail = (alpha * start**k - k * start**alpha * priority ** (k - alpha)) / (alpha - k)
        return simulation.count * np.where(simulation.tail, tail, simulation.losses**k).mean()

    mean, variance, third = map(moment, (1, 2, 3))
    skewness = third / variance**1.5
    normal = np.maximum(np.random.default_rng(8).standard_normal(10**6), -3 / skewness)
    totals = mean + np.sqrt(variance) * (normal + skewness * (normal**2 - 1) / 6)
    assert results["by_normal_power"] == about(np.maximum(totals - priority, 0) + simulation.excess(priority))
    is_near = abs(results["by_normal_power"] / results["stoploss_exact"] - 1) <= 0.2
    assert results["stoploss_normal_power"] == (results["by_normal_power"] if is_near else "too rough")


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
    if not results["example_notice"]:
        assert results["own_share"] == results["own_pool_premium"] == "left out"
        assert not filled(results, "partner_names") and not filled(results, "own_claims")
        return
    limit, attachment, reinstatements = (results[name] for name in ("limit", "attachment", "reinstatements"))
    random, claims = (
        np.random.default_rng(9),
        [simulation.totals(attachment + limit) - simulation.totals(attachment)],
    )
    for (_, count, *_), alpha in zip(PARTNERS, (1.5, 2.5), strict=True):
        years = np.repeat(np.arange(YEARS), random.poisson(count, YEARS))
        losses = 270_000 * (1 + random.pareto(alpha, len(years)))
        claims.append(np.bincount(years, np.clip(losses - attachment, 0, limit), YEARS))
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
    recoveries = simulation.excess(retention) if retention < np.inf else 0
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
        loss_years=[2020, 2021, 2022] * 70,
        own_claims=0,
        deductible=200_000,
        partner_names=["East"],
        partner_counts=[2],
        partner_claims=[0],
        partner_severities=["Lognormal"],
        partner_means=[300_000],
        partner_cvs=[2],
        partner_thresholds=[],
        partner_alphas=[],
    )
    assert results["master_check"] == ALL_PASS
    assert results["total_mean"] == sum(losses) / 3
    assert filled(results, "allocation_names") == ["The listing", "East"]


def test_a_layer_above_the_largest_loss_is_priced_on_the_tail():
    results = calculate("quickstart", limit=5e6, attachment=1e6, reinstatements=20, reinstatement_rate=0)
    model = Simulation(filled(results, "losses"), 10)
    assert results["layer_premium"] == pytest.approx(model.excess(1e6) - model.excess(6e6))
    # The Pareto that drew the listing gives 181,000, and the listing alone 48,000.
    assert 0.6 < results["layer_premium"] / (12 * 0.1**1.8 * 1e6 / 0.8 * (1 - 6**-0.8)) < 1.4


def test_too_few_losses_for_a_tail_price_nothing_above_the_largest():
    few = {"losses": [120_000, 900_000, 420_000, 310_000], "loss_years": [2020, 2020, 2021, 2022]}
    few["deductible"] = 150_000
    results = calculate("quickstart", **few, limit=5e6)
    assert "no tail is fitted" in results["master_check"] and results["layer_premium"] == "no price"
    assert read_bar(calculate("quickstart", **few)).warnings == ("The results rest on fewer than 20 losses.",)


def test_without_the_tail_the_listing_stands_as_it_is():
    results = calculate("quickstart", tail_choice="nothing", reinstatements=20, reinstatement_rate=0)
    in_layer = np.clip(np.array(filled(results, "losses")) - results["attachment"], 0, results["limit"])
    assert results["layer_premium"] == pytest.approx(in_layer.sum() / 10)


def test_panjer_agrees_on_thousands_of_losses_a_year(tmp_path):
    (listing := tmp_path / "many.csv").write_text("Loss\n" + "50\n100\n200\n450\n" * 3000)
    path = tmp_path / "many.xlsx"
    assert main(["new", "quickstart", "--losses", str(listing), "--years", "1", "-o", str(path)]) == 0
    results = calculate(path, priority=2.4e6)
    # At the mean, a total that is so nearly normal has a stop loss of its sd over the root of 2 pi.
    normal = np.sqrt(3000 * (50**2 + 100**2 + 200**2 + 450**2) / (2 * np.pi))
    assert results["stoploss_exact"] == pytest.approx(normal, rel=1e-4)
    assert results["stoploss_panjer"] == pytest.approx(normal, rel=0.002)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"attachment": 50_000}, "below 100,000, where the listing starts"),
        ({"aggregate_limit": 3}, "at least the deductible"),
        ({"priority": 1.1}, "Type it as money"),
        ({"limit": 0}, "above 0"),
    ],
)
def test_terms_that_contradict_the_listing_have_no_price(change, words):
    results = calculate("quickstart", **change)
    assert words in results["master_check"] and results["layer_premium"] == "no price"

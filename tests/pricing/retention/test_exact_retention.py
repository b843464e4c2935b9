"""The exact method against routes that share nothing with it, and its refusals."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import udfs
from tests.pricing.retention import brute_force
from tests.pricing.years import variance
from tests.tables import assert_refused, columns, labelled
from xlrisk.aggregate import Compound
from xlrisk.distributions import Layer
from xlrisk.pricing.retention import exact
from xlrisk.sheet.reading import distribution_readers
from xlrisk.templates.quickstart.example import invented_listing

LOGNORMAL = "Lognormal(mean=1000; cv=2)"


def amount(cell):
    return np.inf if cell == "unlimited" else cell


@pytest.mark.parametrize(
    ("frequency", "counts"),
    [
        (0.01, stats.poisson(0.01)),
        (3, stats.poisson(3)),
        (400, stats.poisson(400)),
        (100_000, stats.poisson(100_000)),
        ("NegBin(size=4; prob=0.1)", stats.nbinom(4, 0.1)),
        ("Binomial(trials=20; prob=0.7)", stats.binom(20, 0.7)),
    ],
)
def test_a_pure_stop_loss_against_the_compound_gamma_series(frequency, counts):
    number = np.arange(max(counts.ppf(1e-15), 1), counts.isf(1e-15) + 9)
    chances, shapes = counts.pmf(number), 3 * number
    chances *= counts.sf(0) / chances.sum()

    def moments(priority):
        above = [special.poch(shapes, k) * special.gammaincc(shapes + k, priority) for k in range(3)]
        first = chances @ (above[1] - priority * above[0])
        return first, chances @ (above[2] - 2 * priority * above[1] + priority**2 * above[0]) - first**2

    mean, whole = 3 * counts.mean(), 3 * counts.mean() + 9 * counts.var()

    def over(priority):
        premium, ceded = moments(priority)
        return whole - ceded - 2 * premium * (priority - mean + premium) - 0.7 * whole

    priority = optimize.brentq(over, mean, mean + 50 * np.sqrt(whole))
    premium, ceded = moments(priority)
    arguments = frequency, "Gamma(shape=3; scale=1)", np.sqrt(0.7 * whole), 0.1, 0.5
    row = columns(udfs.RETENTION_CURVE(*arguments, None, "unlimited"))
    found = row["priority"][0], row["stop loss net premium"][0], row["cost"][0]
    assert found == pytest.approx((priority, premium, 0.5 * np.sqrt(ceded)), rel=1e-6)


@pytest.mark.parametrize(
    ("rates", "ratio", "present", "loadings", "kind"),
    [
        ((6, 1, 0.1), 1, 15, (0.4, 0.2), "mix"),
        ((3, 1, 0.05), 1.3, 25, (0.7, 0.2), "mix"),
        ((1, 0.3, 0.02), 1, 15, (0.4, 0.2), "mix"),
        ((6, 1, 0.1), 1, 15, (0.7, 0.2), "at the mean"),
        ((6, 1, 0.1), 1, 3, (0.4, 0.2), "mix"),
        ((1, 0.3, 0.02), 1, 40, (0.4, 0.2), "excess of loss"),
        ((6, 1, 0.1), 1, 40, (1.2, 0.2), "stop loss"),
    ],
)
def test_the_optimum_against_every_year_listed(rates, ratio, present, loadings, kind):
    sizes = 10, 31.7, 400
    model = brute_force.Listed(sizes, rates, ratio)
    target = np.sqrt(variance(*model.total(present)))
    frequency = sum(rates) if ratio == 1 else udfs.FREQ_NEGBIN(sum(rates), ratio)
    method, lowest = ("above_mean", 1) if kind == "at the mean" else (None, 0)
    best = labelled(
        udfs.RETENTION_OPT(frequency, udfs.SEV_TABLE([sizes], [rates]), target, *loadings, method)
    )
    retentions = np.linspace(present, max(sizes), 100)
    retention, cost = brute_force.cheapest(model, retentions, target, *loadings, lowest)
    assert best["cost"] == pytest.approx(cost, rel=1e-6)
    assert min(amount(best["retention"]), max(sizes)) == pytest.approx(retention, rel=1e-4)
    totals, chances = model.total(amount(best["retention"]))
    assert np.sqrt(variance(np.minimum(totals, amount(best["priority"])), chances)) == pytest.approx(target)
    corners = {
        "excess of loss": best["priority"] == "unlimited",
        "stop loss": best["retention"] == "unlimited",
        "at the mean": best["priority over mean"] == 1,
    }
    assert [name for name, holds in corners.items() if holds] == ([] if kind == "mix" else [kind])


def test_a_priority_below_the_mean_can_be_cheapest():
    sdlog = np.sqrt(np.log(5))

    def limited_mean(x):
        z = np.log(np.maximum(x, 1e-300) / 100) / sdlog
        return 100 * special.ndtr(z - sdlog / 2) + x * special.ndtr(-z - sdlog / 2)

    model, terms = brute_force.Lattice(limited_mean, 100, 20, 20_000), (200, 0.3, 0.2)
    best = labelled(udfs.RETENTION_OPT(20, "Lognormal(mean=100; cv=2)", *terms))
    costs = [brute_force.cost(model, best["retention"] * step, *terms) for step in (0.13, 0.99, 1, 1.01, 5)]
    assert best["cost"] == pytest.approx(costs[2], rel=1e-5)
    assert best["cost"] == pytest.approx(162.5, abs=0.05)
    assert np.argmin(costs) == 2
    assert best["priority"] == pytest.approx(1402, abs=1)
    restricted = labelled(udfs.RETENTION_OPT(20, "Lognormal(mean=100; cv=2)", *terms, "above_mean"))
    assert (restricted["cost"], restricted["priority over mean"]) == (pytest.approx(264.3, abs=0.05), 1)


def test_the_optimum_with_an_infinite_variance_against_a_plain_grid():
    model = brute_force.Lattice(lambda x: 2 * (1 - (1 + x) ** -0.5), 2, 40, 700)
    terms = 14, 0.3, 0.2
    best = labelled(udfs.RETENTION_OPT(40, "Lomax(alpha=1.5; scale=1)", *terms))
    costs = [brute_force.cost(model, best["retention"] * step, *terms) for step in (0.7, 0.99, 1, 1.01, 1.4)]
    assert best["cost"] == pytest.approx(costs[2], rel=1e-6)
    assert np.argmin(costs) == 2
    assert best["priority"] == pytest.approx(brute_force.stop_loss(*model.total(best["retention"]), 14)[0])


@pytest.mark.parametrize(
    ("frequency", "severity", "present", "loadings"),
    [
        ("NegBin(mean=40; variance_ratio=3)", LOGNORMAL, 3_000, (0.3, 0.3)),
        ("Binomial(trials=30; prob=1)", LOGNORMAL, 3_000, (0.3, 0.3)),
        ("Poisson(mean=5000)", "Pareto(alpha=1.2; threshold=100)", 30_000, (0.2, 0.3)),
    ],
)
def test_the_optimum_meets_the_target_on_the_engine_and_beats_its_neighbours(
    frequency, severity, present, loadings
):
    arguments = frequency, severity, udfs.RETENTION_SD(present, frequency, severity), *loadings
    best = labelled(udfs.RETENTION_OPT(*arguments))
    size = distribution_readers.severity(severity, "")
    total = Compound(distribution_readers.frequency(frequency, ""), Layer(size, best["retention"], 0.0))
    premium, second = (total.layer_moment(np.inf, best["priority"], order) for order in (1, 2))
    kept = total.variance - second - premium * (premium + 2 * (best["priority"] - total.mean))
    assert np.sqrt(kept) == pytest.approx(arguments[2], rel=2e-6)
    assert best["stop loss cost"] == pytest.approx(loadings[1] * np.sqrt(second - premium**2), rel=2e-6)
    around = columns(udfs.RETENTION_CURVE(*arguments, None, [[best["retention"] * k] for k in (0.99, 1.01)]))
    assert (around["cost"] > best["cost"]).all()


def test_a_total_too_narrow_for_the_coarse_grids_is_not_taken_to_meet_the_target():
    """A stop loss at the mean of so many losses leaves about 0.58 of the standard deviation."""
    year = "Binomial(trials=100000; prob=1)", "Gamma(shape=100; scale=4)"
    target = 0.55 * udfs.RETENTION_SD(300.8, *year)
    assert_refused(udfs.RETENTION_CURVE(*year, target, 0.05, 0, "above_mean", 300.8)[1][2], "no priority")


def test_observed_losses_need_few_grid_points(monkeypatch):
    """They once took a minute."""
    cells, build = [], exact.CappedTotal
    monkeypatch.setattr(exact, "CappedTotal", lambda *given: cells.append(given[3].cells) or build(*given))
    best = labelled(udfs.RETENTION_OPT(12, [[loss] for loss in invented_listing().losses], 600_000, 0.3, 0.3))
    assert best["priority"] != "unlimited"
    assert 0 < sum(cells) < 2**20


def test_the_curve_runs_from_no_stop_loss_past_the_optimum():
    arguments = 60, LOGNORMAL, udfs.RETENTION_SD(3_000, 60, LOGNORMAL), 0.3, 0.3
    curve, best = columns(udfs.RETENTION_CURVE(*arguments)), labelled(udfs.RETENTION_OPT(*arguments))
    assert curve["retention"][0] == pytest.approx(3_000)
    assert (np.diff(curve["retention"]) > 0).all()
    assert curve["cost"] == pytest.approx(curve["xl cost"] + curve["stop loss cost"])
    assert best["cost"] <= curve["cost"].min() < best["cost"] * 1.002
    assert curve["retention"][-1] > best["retention"]


def test_retentions_that_need_no_stop_loss_or_cannot_meet_the_target():
    arguments = 60, LOGNORMAL, udfs.RETENTION_SD(1_000, 60, LOGNORMAL), 0.3, 0.3, "above_mean"
    low, high, none = udfs.RETENTION_CURVE(*arguments, [[500], [20_000], ["unlimited"]], False)
    assert low[:3] == [500, "unlimited", pytest.approx(0.3 * 60 * (1000 - udfs.SEV_LEV(500, LOGNORMAL)))]
    for row in (high, none):
        assert_refused(row[2], "no priority", "target_sd")


@pytest.mark.parametrize("method", ["exact", "normal"])
def test_a_target_that_is_met_or_a_cover_that_is_free_costs_nothing(method):
    def best(severity, *terms):
        return [value for _, value in udfs.RETENTION_OPT(10, severity, *terms, method)[:3]]

    assert best(LOGNORMAL, 8_000, 0.3, 0.3) == ["unlimited", "unlimited", 0]
    assert best("Fixed(amount=9)", 5 * np.sqrt(10), 0, 0.3) == [pytest.approx(5), "unlimited", 0]
    assert best(LOGNORMAL, 6_000, 0.3, 0)[::2] == ["unlimited", 0]


def test_a_free_stop_loss_takes_even_an_infinite_variance():
    best = labelled(udfs.RETENTION_OPT(10, "Lomax(alpha=1.5; scale=1)", 10, 0.3, 0))
    assert (best["retention"], best["cost"]) == ("unlimited", 0)


def test_the_standard_deviation_at_a_retention():
    first, second = 1 - np.exp(-2), 2 - 6 * np.exp(-2)
    found = udfs.RETENTION_SD(2, "NegBin(mean=5; variance_ratio=3)", "Exponential(mean=1)")
    assert found == pytest.approx(np.sqrt(5 * second + 10 * first**2), rel=1e-12)
    assert_refused(udfs.RETENTION_SD("unlimited", 5, "Pareto(alpha=2; threshold=1)"), "severity", "infinite")
    assert_refused(udfs.RETENTION_SD(-1, 5, LOGNORMAL), "retention is -1")


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({1: "Pareto(alpha=1; threshold=5)"}, ("severity", "infinite")),
        ({2: 0}, ("target_sd is 0", "above 0")),
        ({2: None}, ("target_sd", "blank")),
        ({3: -0.1}, ("xl_loading is -0.1",)),
        ({4: "half"}, ("stoploss_sd_loading",)),
        ({5: "fft"}, ("method", "exact")),
    ],
)
def test_bad_input(changed, words):
    arguments = (dict(enumerate((10, LOGNORMAL, 3_000, 0.3, 0.3, "exact"))) | changed).values()
    for function in (udfs.RETENTION_OPT, udfs.RETENTION_CURVE):
        assert_refused(function(*arguments), *words)


def test_too_many_or_negative_retentions():
    arguments = 10, LOGNORMAL, 3_000, 0.3, 0.3, None
    assert_refused(udfs.RETENTION_CURVE(*arguments, [[1.0]] * 1_000), "retentions", "the most is")
    assert_refused(udfs.RETENTION_CURVE(*arguments, [[1], [-2]]), "retentions (value 2)")

"""Simulated totals, and the comparison of structures."""

import math

import numpy as np
import pytest
from scipy import stats

import udfs
from tests import by_hand
from tests.by_hand import Slip, cells
from tests.tables import assert_refused, columns, labelled

SLIPS = [Slip(10, 10, 0.8, 5, reinstatements=1), Slip(20, 20, reinstatements=1)]
MODEL = ("Binomial(6; 0.4)", "Table([5; 25; 35; 70]; [0.5; 0.25; 0.15; 0.1])", cells(SLIPS))


@pytest.mark.parametrize("function", [udfs.AGG_NET, udfs.AGG_CEDED])
def test_it_is_labelled_and_near_every_possible_year(function):
    years, chances = by_hand.every_year(stats.binom(6, 0.4), (5, 25, 35, 70), (0.5, 0.25, 0.15, 0.1), 6)
    ceded = by_hand.ceded(SLIPS, years)
    values = ceded if function is udfs.AGG_CEDED else years.sum(axis=1) - ceded
    text = function(*MODEL, None, 1)
    assert text.startswith("Simulated(") and text.endswith("years=100000; seed=1)")
    summary = labelled(udfs.AGG_SUMMARY(text, None, 0.8))
    assert summary["method"] == "simulated: 100,000 years, seed 1"
    mean = chances @ values
    assert (summary["mean"], udfs.AGG_STOPLOSS(0, text)) == pytest.approx((mean, mean), rel=1e-6)
    assert summary["sd"] == pytest.approx(math.sqrt(chances @ (values - mean) ** 2), rel=0.01)
    tail = chances @ (values > summary["VaR"])
    assert abs(udfs.AGG_TAIL(summary["VaR"], text) - tail) < 4 * summary["error estimate"]
    compared = columns(udfs.AGG_COMPARE([["both", text]], 0.8))
    assert compared["method"] == ["simulated"]
    assert abs(compared["TVaR"] - by_hand.tvar(values, chances, 0.8)) < 4 * compared["standard error of TVaR"]


@pytest.mark.parametrize("wrapped", ["{}", "StopLossNet({}; 100; 150; 0.5)"])
def test_the_standard_errors_are_the_true_scatter_even_for_an_infinite_variance(wrapped):
    net = udfs.AGG_NET(3, "Pareto(1.4; 10)", cells([Slip(20, 20, reinstatements=1)]))
    exact = columns(udfs.AGG_COMPARE([["exact", wrapped.format(net)]], 0.98))
    rows = [[str(seed), wrapped.format(f"Simulated({net}; 10000; {seed})")] for seed in range(60)]
    runs = [columns(udfs.AGG_COMPARE(rows[first : first + 20], 0.98)) for first in (0, 20, 40)]
    for measure in ("VaR", "TVaR"):
        scores = np.concatenate(
            [(run[measure] - exact[measure]) / run[f"standard error of {measure}"] for run in runs]
        )
        assert abs(scores.mean()) < 0.5 and 0.7 < scores.std() < 1.4


def test_the_seed_decides_the_years():
    tvars = [udfs.AGG_TVAR(0.9, udfs.AGG_NET(*MODEL, 2000, seed)) for seed in (1, 2, 3, 4, 5, 6, 1)]
    assert tvars[0] == tvars[-1] != tvars[1]


def test_what_the_years_cannot_tell_is_refused():
    assert_refused(udfs.AGG_QUANTILE(0.999, udfs.AGG_NET(*MODEL, 2000)), "only 2 of", "simulate more")
    assert_refused(udfs.PREMIUM_PRINCIPLE(udfs.AGG_NET(*MODEL, 2000), "exponential", 1), "too few")
    assert_refused(udfs.AGG_NET(*MODEL, 10), "years is 10")
    assert_refused(udfs.AGG_NET(190, *MODEL[1:], 1_000_000), "100,000,000")


def test_a_heavy_tail_is_not_read_beyond_the_sample():
    """The tail at 100,000 is about 2e-6, and ten years gave a 99.99% quantile of 9,877 for 12,040."""
    layers = cells([Slip(100, 100, reinstatements=1), Slip(300, 200, reinstatements=1)])
    net = udfs.AGG_NET(2, "Pareto(1.8; 50)", layers, 100_000)
    for result in (
        udfs.AGG_TAIL(100_000, net),
        udfs.AGG_CDF(100_000, net),
        udfs.AGG_STOPLOSS(100_000, net),
        udfs.AGG_QUANTILE(0.9999, net),
        udfs.AGG_TVAR(0.9999, net),
        udfs.RUIN_PROBABILITY(100_000, 300, net, None, 1),
        udfs.STOPLOSS_CEDED(100_000, net),
        udfs.STOPLOSS_MODIFIED(5, net),
        udfs.AGG_TAIL(100_000, udfs.STOPLOSS_NET(500, net, None, 500)),
    ):
        assert_refused(result, "simulated years", "simulate more")
    assert columns(udfs.AGG_COMPARE([["net", net, 300]], 0.99, 100_000))["ruin probability"] == [
        "out of reach"
    ]
    assert udfs.AGG_TAIL(100_000, udfs.STOPLOSS_NET(500, net)) == 0
    assert udfs.AGG_TAIL(800, udfs.AGG_CEDED(2, "Pareto(1.8; 50)", layers, 100_000)) == 0


def test_the_mean_of_a_programme_that_seldom_pays_needs_no_years():
    layers = cells([Slip(100, 100, reinstatements=1), Slip(200, 200, reinstatements=1)])
    ceded = udfs.AGG_CEDED(1e-4, "Pareto(2; 100)", layers, 100_000)
    assert udfs.AGG_STOPLOSS(0, ceded) == pytest.approx(1e-4 * 75, rel=1e-6)


@pytest.mark.parametrize(("given", "ending"), [((2000,), "2000; seed=1)"), ((None, 7), "100000; seed=7)")])
@pytest.mark.parametrize("slip", [SLIPS[0], Slip(10, 10)])
def test_years_or_a_seed_sample_a_total_that_could_be_exact(slip, given, ending):
    model = *MODEL[:2], cells([slip])
    exact, sampled = udfs.AGG_NET(*model), udfs.AGG_NET(*model, *given)
    assert not exact.startswith("Simulated") and sampled.endswith(ending)
    assert udfs.AGG_TAIL(50, sampled) == pytest.approx(udfs.AGG_TAIL(50, exact), abs=0.04)
    assert udfs.STOPLOSS_COMPARE(50, sampled)[1][::2] == ["simulated", ""]


def test_a_comparison_in_closed_form():
    # A geometric count of exponential losses: the total is 0, or with probability 0.8 exponential of mean 50.
    gross = "Compound(NegBin(size=1; prob=0.2); Exponential(10))"
    rows = [
        ["Structure", "Total", "Premium"],
        ["gross", gross, 60],
        ["half", udfs.STOPLOSS_NET(0, gross, None, None, 0.5), 19],
    ]
    compared = columns(udfs.AGG_COMPARE(rows, 0.99, 100))
    var = 50 * math.log(80)
    assert compared["VaR"] == pytest.approx([var, var / 2])
    assert compared["TVaR"] == pytest.approx([var + 50, (var + 50) / 2])
    assert compared["sd"] == pytest.approx([math.sqrt(2400), math.sqrt(600)])
    assert compared["expected profit"] == pytest.approx([20, -1])
    assert compared["ruin probability"] == pytest.approx(0.8 * np.exp([-160 / 50, -119 / 25]))
    rate, none = compared["adjustment coefficient"]
    assert (0.2 + 0.8 / (1 - 50 * rate), none) == (pytest.approx(math.exp(60 * rate)), "none") and rate > 1e-3
    assert compared["method"] == ["exact", "exact"] and not compared["standard error of TVaR"].any()
    assert_refused(udfs.AGG_COMPARE([["gross", gross]], 0.99, 100), "premium")


def test_a_default_takes_the_years_that_its_usual_quantile_needs(monkeypatch):
    """With so few losses to draw it would take 2,000 years, and have 10 beyond a quantile far out in the tail."""
    monkeypatch.setattr("xlrisk.aggregate.models.simulation._USUAL_LOSSES", 8000)
    rows = [["limit", "attachment", "aggregate limit", "inuring order"], [10, 10, 20, 1], [20, 20, 20, 2]]
    net = udfs.AGG_NET(4, "Pareto(1.3; 5)", rows)
    assert "years=20000" in net
    assert udfs.AGG_QUANTILE(0.995, net) > 0
    assert_refused(udfs.AGG_QUANTILE(0.995, udfs.AGG_NET(4, "Pareto(1.3; 5)", rows, 2000)), "simulate more")

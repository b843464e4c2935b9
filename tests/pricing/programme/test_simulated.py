"""The simulated total of several layers with aggregate terms, and the comparison of structures."""

import math

import numpy as np
import pytest
from scipy import stats

import udfs
from tests.pricing.programme import by_hand
from tests.pricing.programme.by_hand import Slip, cells
from tests.tables import assert_refused, columns, labelled

SLIPS = [Slip(10, 10, 0.8, 5, reinstatements=1), Slip(20, 20, reinstatements=1)]
MODEL = ("Binomial(6; 0.4)", "Table([5; 25; 35; 70]; [0.5; 0.25; 0.15; 0.1])", cells(SLIPS))


@pytest.mark.parametrize("function", [udfs.AGG_NET, udfs.AGG_CEDED])
def test_it_is_labelled_and_near_every_possible_year(function):
    years, chances = by_hand.every_year(stats.binom(6, 0.4), (5, 25, 35, 70), (0.5, 0.25, 0.15, 0.1), 6)
    ceded = by_hand.ceded(SLIPS, years)
    values = ceded if function is udfs.AGG_CEDED else years.sum(axis=1) - ceded
    text = function(*MODEL)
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
    assert_refused(udfs.AGG_QUANTILE(0.999, udfs.AGG_NET(*MODEL, 2000)), "fewer than 10", "simulate more")
    assert_refused(udfs.PREMIUM_PRINCIPLE(udfs.AGG_NET(*MODEL, 2000), "exponential", 1), "too few")
    assert_refused(udfs.AGG_NET(*MODEL, 10), "years is 10")
    assert_refused(udfs.AGG_NET(90, *MODEL[1:], 1_000_000), "50,000,000")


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

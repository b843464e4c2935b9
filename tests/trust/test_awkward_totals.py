"""Totals that are valid but awkward: they get their value, or a reason that is true, and soon."""

import itertools
import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import udfs
from tests import by_hand
from tests.tables import assert_refused, columns, labelled
from tests.trust.calls import is_presentable
from xlrisk.aggregate.engines.adaptive import portfolios


def test_many_single_risks_with_no_common_measure_match_every_likely_year():
    chances = np.array([0.01 + i / 1e4 for i in range(25)])
    amounts = np.array([round(100000 + i * i * 137.3, 1) for i in range(25)])
    rows = [[f"r{i}", 1, *risk] for i, risk in enumerate(zip(chances, amounts, strict=True))]
    text = udfs.PORTFOLIO_COMPOUND(rows, None, None, "exact")
    # Five claims are above all the amounts asked for.
    years = [list(hit) for claims in range(5) for hit in itertools.combinations(range(25), claims)]
    totals = np.array([amounts[hit].sum() for hit in years])
    odds = chances / (1 - chances)
    probabilities = np.array([odds[hit].prod() for hit in years]) * (1 - chances).prod()
    for level in (0.9, 0.99, 0.995):
        assert udfs.AGG_QUANTILE(level, text) == approx(
            by_hand.quantile(totals, probabilities, level), rel=1e-12
        )
    assert udfs.AGG_CDF(200137.3, text) == approx(probabilities @ (totals < 200137.31), rel=1e-12)


def test_questions_in_a_row_build_a_large_lattice_once(monkeypatch):
    built, build = [], portfolios.lattice_total
    monkeypatch.setattr(portfolios, "lattice_total", lambda *given: built.append(1) or build(*given))
    losses = [[1000 + i * i] for i in range(200)]
    first, second = (udfs.AGG_CDF(amount, 4, losses) for amount in (100_000, 100_500))
    assert first < second
    assert len(built) == 1


def test_a_skewness_out_of_reach_leaves_the_rest_of_the_summary():
    summary = labelled(udfs.AGG_SUMMARY("StopLossCeded(Compound(20000; Gamma(2; 500)); 20500000; 70000)"))
    counts = np.arange(19_000, 22_000)
    shapes, ends = 2 * counts, np.array([[41_000], [41_140]])
    above = 1000 * counts * stats.gamma.sf(ends, shapes + 1) - 500 * ends * stats.gamma.sf(ends, shapes)
    assert summary["mean"] == approx(stats.poisson.pmf(counts, 20_000) @ (above[0] - above[1]), rel=1e-6)
    assert summary["skewness"] == "out of reach"


def test_a_limit_that_the_total_always_passes_needs_no_search():
    kept = 10 * stats.gamma.cdf(0.44, 1.01, scale=1000) + 0.44 * stats.gamma.sf(0.44, 0.01, scale=1000)
    assert udfs.DEDUCTIBLE_LIMIT(0.44, "Gamma(0.01; 1000)", 0.1, 1e6) == approx(0.9e6 * kept, rel=1e-9)


def test_a_constant_at_the_edge_of_floats_has_no_negative_variance():
    assert udfs.PREMIUM_PRINCIPLE("Layer(Pareto(1.2; 1e308); 100; 1e308)", "sd", 1) == approx(100)


def test_a_scale_at_the_edge_of_floats_gives_a_value_or_its_reason():
    assert is_presentable(udfs.AGG_TAIL(5, 2, "GPD(0.5; 1e308; 10)"))


@pytest.mark.parametrize("form", ["CededTotal", "NetTotal"])
def test_a_deductible_that_swallows_the_cover_in_rounding_is_refused(form):
    text = f"{form}(2; Pareto(1.8; 50); 100; 100; 1; 1e308; 200)"
    assert_refused(udfs.AGG_CDF(100, text), "aggregate_deductibles", "lost in rounding")


def test_hundreds_of_sub_portfolios_share_as_their_two_kinds_do_and_in_little_memory():
    kinds = ["Lognormal(mean=50; cv=2)", "Lognormal(mean=200; cv=2)"]
    treaty = (1000, 10, 20, 1, 5000, "C", "expected", 13.7)
    merged = columns(udfs.XL_ALLOC([["a", 20, kinds[0]], ["b", 80, kinds[1]]], *treaty))["share"]
    tracemalloc.start()
    apart = udfs.XL_ALLOC([[f"p{i}", 0.2, kinds[i >= 100]] for i in range(500)], *treaty)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert columns(apart)["share"] == approx(np.repeat(merged / [100, 400], [100, 400]), rel=1e-6)
    assert peak < 100e6

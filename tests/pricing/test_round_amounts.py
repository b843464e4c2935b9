"""Ruin and retentions on tables of a few round amounts, whose totals are all atoms, against a list of every year."""

import numpy as np
import pytest
from scipy import optimize, stats

import udfs


def column(values):
    return [[float(value)] for value in values]


def every_year(mean, weights):
    """Returns the Poisson count of each amount in every year that matters, and the years' chances."""
    each = [stats.poisson(mean * weight) for weight in weights]
    counts = np.indices([int(one.isf(1e-15)) + 2 for one in each]).reshape(len(each), -1)
    return counts, np.prod([one.pmf(count) for one, count in zip(each, counts, strict=True)], axis=0)


def sd(values, chances):
    return np.sqrt((values - values @ chances) ** 2 @ chances)


@pytest.mark.parametrize("kind", ["stop loss", "mixture", "one layer", "tower"])
def test_ruin_over_years_is_exact_for_any_total_of_whole_amounts(kind):
    amounts, weights = np.array([10, 37, 113]), [0.6, 0.3, 0.1]
    counts, chances = every_year(4, weights)
    losses, totals = udfs.SEV_TABLE(column(amounts), column(weights)), amounts @ counts
    if kind == "stop loss":
        total = udfs.AGG_NET(4, losses, [["type", "limit", "attachment"], ["stop loss", 100, 160]])
        totals = totals - np.clip(totals - 160, 0, 100)
    elif kind == "mixture":
        total = udfs.AGG_MIXTURE([[udfs.AGG_COMPOUND(mean, losses)] for mean in (4, 2)])
        fewer, theirs = every_year(2, weights)
        totals, chances = np.append(totals, amounts @ fewer), np.append(chances, theirs) / 2
    else:
        layers = [[20, 10, 1, 0], [60, 30, 0, 0]][: 1 if kind == "one layer" else 2]
        total = udfs.AGG_NET(4, losses, [["limit", "attachment", "reinstatements", "rates"], *layers])
        for limit, attachment, reinstatements, _ in layers:
            in_layer = np.clip(amounts - attachment, 0, limit) @ counts
            totals = totals - np.minimum(in_layer, limit * (reinstatements + 1))
    surviving = np.ones(1)
    for year in range(1, 11):
        surviving = np.convolve(surviving, np.bincount(totals, chances))[: 50 + 130 * year + 1]
    assert udfs.RUIN_PROBABILITY(50, 130, total, None, 10) == pytest.approx(1 - surviving.sum(), rel=1e-9)


def test_a_frontier_s_cost_and_sd_see_atoms_between_the_points_of_its_grids():
    amounts, weights = np.array([50, 100, 150]), [0.3137367764760724, 0.5743064575856038, 0.11195676593832381]
    counts, chances = every_year(3, weights)
    recovery = np.minimum(np.clip(amounts - 10, 0, 100) @ counts, 300)
    losses = udfs.SEV_TABLE(column(amounts), column(weights))
    _, (_, _, cost, risk, *_) = udfs.RETENTION_FRONTIER(3, losses, 100, 10, 2, 0, 0, 0, "sd")
    assert cost == pytest.approx(recovery @ chances, rel=1e-7)
    assert risk == pytest.approx(sd(amounts @ counts - recovery, chances), rel=1e-6)


def test_a_cost_curve_does_not_stop_at_coarse_grids_that_agree_by_chance():
    amounts, weights = np.array([20, 25, 37]), [0.28080351429504635, 0.179697832335708, 0.5394986533692456]
    counts, chances = every_year(30, weights)
    kept, target = np.minimum(amounts, 33.3) @ counts, 152.98990437136965
    priority = optimize.brentq(lambda cap: sd(np.minimum(kept, cap), chances) - target, 1000, 1300)
    cost = 0.05 * 30 * weights[2] * 3.7 + 0.3 * sd(np.maximum(kept - priority, 0), chances)
    losses = udfs.SEV_TABLE(column(amounts), column(weights))
    _, row = udfs.RETENTION_CURVE(30, losses, target, 0.05, 0.3, None, 33.3)
    assert row[1:3] == pytest.approx([priority, cost], rel=1e-6)


def test_a_layer_that_is_all_but_never_reached_goes_to_the_one_that_can_reach_it():
    rows = [["At the attachment", 0.5, "Fixed(100)"], ["Small", 0.5, "Exponential(mean=0.2)"]]
    assert [row[1] for row in udfs.XL_ALLOC(rows, 50, 100, 3, 0)[1:]] == pytest.approx([0, 1])


def test_ruin_over_years_is_exact_net_of_a_layer_that_is_always_exhausted():
    amounts, weights = np.array([15, 37]), [0.9, 0.1]
    counts, chances = every_year(80, weights)
    layer = [["limit", "attachment", "reinstatements", "rates"], [10, 10, 1, 0]]
    total = udfs.AGG_NET(80, udfs.SEV_TABLE(column(amounts), column(weights)), layer)
    of_year = np.bincount(amounts @ counts - np.minimum([5, 10] @ counts, 20), chances)
    surviving = np.ones(1)
    for year in range(1, 4):
        surviving = np.convolve(surviving, of_year)[: 100 + 1400 * year + 1]
    assert udfs.RUIN_PROBABILITY(100, 1400, total, None, 3) == pytest.approx(1 - surviving.sum(), rel=1e-8)

import math

import numpy as np
import pytest
from scipy import stats

import udfs
from tests import figures
from tests.tables import assert_refused
from xlrisk.distributions import Layer, Lognormal, Poisson
from xlrisk.pricing.deductible import few_point_losses
from xlrisk.pricing.deductible.rebate import METHODS, POISSON_METHODS, RetainedLosses
from xlrisk.sheet.text import parse
from xlrisk.templates.figures import deductible as mack


def lognormal(sdlog=mack.SDLOG, mean=1.0):
    return f"Lognormal(meanlog={math.log(mean) - sdlog**2 / 2!r}; sdlog={sdlog})"


def check(value, figure, rel=0.0):
    """`rel` is the accuracy that the exact engine states, where it is used."""
    if figure.recomputed is not None:
        assert abs(value - figure.recomputed) <= figure.precision + rel * value, figure
    if figure.printed is not None:
        assert (abs(value - figure.printed) <= figure.tolerance + 1e-12) != figure.misprint, figure


def check_reductions(figures, ratio, sdlog, count, method="exact", intervals=None):
    limits = [[ratio * figure.column for figure in figures]]
    [row] = udfs.DEDUCTIBLE_REDUCTION(ratio, lognormal(sdlog), limits, count, method, intervals)
    for value, figure in zip(row, figures, strict=True):
        check(100 * value, figure, 1e-6 if method == "exact" else 0)


@pytest.mark.parametrize(("method", "intervals"), mack.TABLE_1)
def test_table_1(method, intervals):
    check_reductions(mack.TABLE_1[method, intervals], mack.RATIO, mack.SDLOG, mack.COUNT, method, intervals)


@pytest.mark.parametrize(("ratio", "count"), mack.TABLE_2)
def test_table_2(ratio, count):
    ranks = {row[0]: row[1] for row in udfs.DEDUCTIBLE_RANKS(ratio, lognormal(), count, False)}
    for figure in mack.TABLE_2[ratio, count]:
        check(ranks[figure.column], figure)


@pytest.mark.parametrize(("sdlog", "ratio"), mack.TABLE_3)
def test_table_3(sdlog, ratio):
    check_reductions(mack.TABLE_3[sdlog, ratio], ratio, sdlog, mack.COUNT)


@pytest.mark.parametrize("figure", mack.TABLE_3_RATIOS)
def test_table_3_ratios(figure):
    placed = dict(
        udfs.DEDUCTIBLE_STANDARD(mack.RATIO, lognormal(), mack.COUNT, figure.row, figure.recomputed)
    )
    check(placed["equivalent ratio"], figure)


@pytest.mark.parametrize(("ratio", "count"), mack.TABLE_4)
def test_table_4_and_its_reduction_to_one_curve(ratio, count):
    check_reductions(mack.TABLE_4[ratio, count], ratio, mack.SDLOG, count)
    placed = dict(udfs.DEDUCTIBLE_STANDARD(ratio, lognormal(), count))
    assert placed["equivalent ratio"] == pytest.approx(ratio)
    assert placed["equivalent count"] == pytest.approx(6, abs=0.1)
    assert placed["largest gap"] < 0.03


@pytest.mark.parametrize("reduction", mack.SECTION_5)
def test_section_5(reduction):
    [row] = udfs.DEDUCTIBLE_CURVES(reduction, [list(mack.LINE_COUNTS)], None, None, False)
    _, *multiples, slope, intercept, error = row
    for value, figure in zip(multiples, mack.SECTION_5[reduction], strict=True):
        check(value, figure)
        limit = udfs.DEDUCTIBLE_LIMIT(5000, lognormal(mean=5000), reduction, figure.column)
        check(limit / 5000, figure)
    assert (slope, intercept) == pytest.approx(mack.LINES[reduction], abs=0.02)
    assert error == pytest.approx(max(abs(np.polyval([slope, intercept], mack.LINE_COUNTS) / multiples - 1)))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize("method", METHODS)
def test_rebate_is_the_plain_one_less_its_reduction_in_any_unit(method, unit):
    plain = udfs.DEDUCTIBLE_REBATE(unit, lognormal(mean=unit))
    check(plain, figures.REBATE)
    reduction = udfs.DEDUCTIBLE_REDUCTION(1, lognormal(), 2, 3, method)
    rebate = udfs.DEDUCTIBLE_REBATE(unit, lognormal(mean=unit), 2 * unit, 3, method)
    assert rebate == pytest.approx(plain * (1 - reduction), rel=1e-6)


@pytest.mark.parametrize(("deductible", "sdlog"), [(50, 0.4), (500, 2), (40_000, 2.5), (5, 3)])
def test_a_tariff_gives_back_its_lognormal(deductible, sdlog):
    loss = stats.lognorm(sdlog, scale=500 * math.exp(-(sdlog**2) / 2))
    rebate = (loss.expect(lambda x: x, ub=deductible, epsabs=0) + deductible * loss.sf(deductible)) / 500
    implied = parse(udfs.DEDUCTIBLE_SEVERITY(deductible, 500, rebate))
    assert implied.mean == pytest.approx(500, rel=1e-12)
    assert implied.sdlog == pytest.approx(sdlog, rel=1e-5)


def test_a_column_of_deductibles_and_a_row_of_limits_make_a_rating_table():
    deductibles, limits = [0, 0.5, 2, "unlimited"], [0, 1.5, "unlimited"]
    rows = udfs.DEDUCTIBLE_REBATE([[d] for d in deductibles], lognormal(), [limits], 3)
    assert rows[0] == [0, 0, 0]
    assert [row[0] for row in rows] == [0, 0, 0, 0]
    assert rows[-1][-1] == 1
    for deductible, row in zip(deductibles, rows, strict=True):
        assert row == pytest.approx([udfs.DEDUCTIBLE_REBATE(deductible, lognormal(), z, 3) for z in limits])


@pytest.mark.parametrize(
    ("frequency", "count"),
    [
        ("NegBin(size=2; prob=0.4)", stats.nbinom(2, 0.4)),
        ("Binomial(trials=6; prob=0.5)", stats.binom(6, 0.5)),
    ],
)
@pytest.mark.parametrize("method", ["exact", "matching_moments"])
def test_other_counts_and_observed_losses_by_enumeration(method, frequency, count):
    counts = np.arange(120)[:, None]
    at_deductible = np.arange(120)
    chances = count.pmf(counts) * stats.binom.pmf(at_deductible, counts, 2 / 3)
    kept = (chances * np.minimum(30 * counts + 70 * at_deductible, 250)).sum()
    rebate = udfs.DEDUCTIBLE_REBATE(100, [[30], [400], [170]], 250, frequency, method)
    assert rebate == pytest.approx(kept / (3 * 200))


@pytest.mark.parametrize("method", ["exact", "matching_moments", *POISSON_METHODS])
@pytest.mark.parametrize("count", [0.01, 4, 300])
def test_a_deductible_below_every_loss_leaves_a_plain_count(method, count):
    counts = np.arange(1000)
    expected = stats.poisson.pmf(counts, count) @ np.maximum(counts - 1.1 * count, 0) / count
    severity = "Pareto(alpha=0.8; threshold=10)"
    assert udfs.DEDUCTIBLE_REDUCTION(5, severity, 5.5 * count, count, method) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("method", "kept"),
    [("two_point_1", 2), ("two_point_2", 3), ("two_point_3", 3), ("two_point_4", 4), ("one_point_3", 2)],
)
def test_few_points_keep_their_moments(method, kept):
    loss = stats.lognorm(2, scale=math.exp(-2))
    points = few_point_losses.METHODS[method](Lognormal(-2, 2), 3.0)
    for order in range(1, kept + 1):
        moment = loss.expect(lambda x, k=order: x**k, ub=3) + 3**order * loss.sf(3)
        assert points.masses @ points.amounts**order == pytest.approx(moment)


@pytest.mark.parametrize(
    "severity",
    [lognormal(), "Gamma(shape=3; scale=0.2)", "Lomax(alpha=0.9; scale=0.1)", [[0], [0.3], [0.71], [4]]],
)
def test_bounds_nest_round_the_exact_value(severity):
    limits = [list(np.linspace(0, 6, 25))]
    order = ["one_point_lower", "two_point_lower", "exact", "two_point_upper", "one_point_upper"]
    curves = np.array([udfs.DEDUCTIBLE_REDUCTION(1, severity, limits, 3, method)[0] for method in order])
    assert np.diff(curves, axis=0).min() > -1e-6
    assert np.ptp(curves[1:4], axis=0).max() < np.ptp(curves, axis=0).max() / 2


@pytest.mark.parametrize("method", ["matching_moments", *POISSON_METHODS])
def test_gerbers_bound_is_the_largest_gap_and_holds(method):
    severity, amounts = Lognormal(-2, 2), np.linspace(0, 1, 20_001)
    retained = RetainedLosses(1.0, severity, Poisson(3), method, 10)
    points = (
        few_point_losses.matching_moments(severity, 1.0, 10)
        if method == "matching_moments"
        else few_point_losses.METHODS[method](severity, 1.0)
    )
    discrete = np.maximum(points.amounts - amounts[:, None], 0) @ points.masses
    gap = abs(Layer(severity, 1.0).layer_moment(math.inf, amounts) - discrete).max()
    assert retained.error_bound == pytest.approx(3 * gap / retained.mean, rel=1e-3)
    exact = RetainedLosses(1.0, severity, Poisson(3))
    limits = np.linspace(0, 8, 81)
    assert abs(retained.reduction(limits) - exact.reduction(limits)).max() <= retained.error_bound


def test_comparison():
    header, *rows = udfs.DEDUCTIBLE_COMPARE(1, lognormal(), 2, 3)
    by_method = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    assert tuple(by_method) == METHODS
    assert by_method["normal_power"]["error"] == pytest.approx(0.07970263 - 0.07467589, abs=1e-7)
    assert by_method["normal_power"]["error bound"] == ""
    assert 0 < 100 * by_method["matching_moments"]["error bound"] < mack.ERROR_BOUND
    rows = udfs.DEDUCTIBLE_COMPARE(1, lognormal(), 2, "NegBin(mean=3; variance_ratio=2)", None, False)
    assert [row[0] for row in rows] == ["exact", "normal_power", "translated_gamma", "matching_moments"]


@pytest.mark.parametrize("method", METHODS)
def test_a_limit_out_of_reach_takes_nothing_and_one_of_zero_takes_all(method):
    assert udfs.DEDUCTIBLE_REDUCTION(1, lognormal(), [[0, 1e308]], 3, method)[0] == pytest.approx([1, 0])


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("REBATE", (-1, lognormal()), "deductible is -1"),
        ("REBATE", (1, lognormal(), -2, 3), "aggregate_limit is -2"),
        ("REBATE", (1, lognormal(), 2), "frequency: an aggregate limit needs it"),
        ("REBATE", (1, lognormal(), 2, 0), "frequency is 0"),
        ("REBATE", (1, "Pareto(alpha=0.5; threshold=1)"), "infinite"),
        ("REBATE", (1, lognormal(), 2, "NegBin(mean=3; variance_ratio=2)", "two_point_3"), "Poisson"),
        ("REBATE", (1, lognormal(), 2, 3, "matching_moments", 7), "intervals is 7"),
        ("REBATE", (1, lognormal(), 4e4, 1e5, "matching_moments"), "use fewer"),
        ("REBATE", ([[1], [2]], lognormal(), [[1], [2], [3]], 3), "same shape"),
        ("SEVERITY", (100, 1000, 0.1), "below 0.1"),
        ("SEVERITY", (100, 1000, 0), "rebate is 0"),
        ("LIMIT", (1, lognormal(), 0, 3), "reduction is 0"),
        ("CURVES", (0.1, 3), "two different counts"),
    ],
)
def test_refusals(name, cells, reason):
    assert_refused(getattr(udfs, f"DEDUCTIBLE_{name}")(*cells), reason)


def test_a_comparison_with_a_limit_of_thousands_of_deductibles():
    """Every loss passes the deductible, so the retained total is the count."""
    table = udfs.DEDUCTIBLE_COMPARE(1, "Pareto(2; 5)", 2000, 1950)
    exact = stats.poisson(1950).sf(np.arange(2000, 3000)).sum() / 1950
    found = {row[0]: row[1] for row in table}
    assert [found["exact"], found["matching_moments"]] == pytest.approx([exact, exact], rel=1e-6)
    assert_refused(udfs.DEDUCTIBLE_COMPARE(1, "Pareto(2; 5)", 2000, 1950, 100), "intervals", "use fewer")

"""The paper's figures and equations."""

import numpy as np
import pytest
from scipy import integrate, stats

import udfs
from tests import figures
from tests.tables import assert_refused, assert_reproduces, columns, labelled
from xlrisk.templates.figures import retention as paper

GAMMA = f"Gamma(shape={paper.SHAPE}; scale={1 / paper.RATE!r})"
PRESENT = paper.PRESENT / paper.PRINTED_OVER_RETENTION
SIZE = stats.gamma(paper.SHAPE, scale=1 / paper.RATE)


def problem(count, method="normal", present=PRESENT):
    target = udfs.RETENTION_SD(present, count, GAMMA)
    return count, GAMMA, target, paper.XL_LOADING, paper.STOPLOSS_LOADING, method


def row_at(count, retention, method="normal"):
    table = columns(udfs.RETENTION_CURVE(*problem(count, method), retention))
    return {name: column[0] for name, column in table.items()}


def row_of(figure):
    is_unlimited = figure.row == "unlimited"
    return row_at(figure.column, figure.row if is_unlimited else figure.row / paper.PRINTED_OVER_RETENTION)


def cumulant(count, retention, order):
    return count * integrate.quad(lambda x: order * x ** (order - 1) * SIZE.sf(x), 0, retention)[0]


@pytest.mark.parametrize("figure", [*paper.COSTS, *paper.WITHOUT_STOP_LOSS, *paper.PURE_STOP_LOSS])
def test_the_costs(figure):
    assert_reproduces(figure, row_of(figure)["cost"])


@pytest.mark.parametrize("figure", paper.PRIORITIES)
def test_the_priorities(figure):
    assert_reproduces(figure, 100 * row_of(figure)["priority over mean"])


@pytest.mark.parametrize("figure", paper.PURE_STOP_LOSS)
def test_the_last_printed_row_is_a_stop_loss_at_the_mean(figure):
    sd = udfs.RETENTION_SD("unlimited", figure.column, GAMMA)
    at_the_mean = paper.STOPLOSS_LOADING * sd * np.sqrt(0.5 - 0.5 / np.pi)
    assert at_the_mean == pytest.approx(figure.printed, abs=250)


@pytest.mark.parametrize("count", paper.COUNTS)
def test_the_optima(count):
    best = labelled(udfs.RETENTION_OPT(*problem(count)))
    for figure in figures.OPTIMA:
        if figure.column == count:
            assert_reproduces(figure, best[figure.row])


def test_no_stop_loss_can_be_cheapest():
    best = labelled(udfs.RETENTION_OPT(*problem(paper.CORNER.column, present=paper.PRESENT)))
    assert (best["retention"], best["priority"]) == (pytest.approx(paper.PRESENT), "unlimited")
    assert_reproduces(paper.CORNER, best["cost"])


def test_the_curve_ends_where_a_stop_loss_at_the_mean_is_needed():
    *_, target, _, _, _ = arguments = problem(400, present=20_000)
    curve = columns(udfs.RETENTION_CURVE(*arguments))
    assert curve["retention"][0] == pytest.approx(20_000)
    assert (curve["priority"][0], curve["priority over mean"][-1]) == ("unlimited", 1)
    assert_reproduces(figures.LEAST_VARIANCE, target**2 / cumulant(400, curve["retention"][-1], 2))


def psi(t):
    """Eq. 28."""
    below, density = stats.norm.cdf(t), stats.norm.pdf(t)
    premium = density - t * (1 - below)
    ceded = 1 - below - t * premium - premium**2
    kept = ceded + 2 * below - 1
    return np.sqrt(kept / ceded) * (1 - 2 * below + density * kept / ((t * below + density) * (1 - below)))


def test_the_optimum_solves_the_papers_equation():
    assert_reproduces(figures.LEAST_PSI, psi(0))
    best = labelled(udfs.RETENTION_OPT(*problem(400)))
    mean, variance = (cumulant(400, best["retention"], order) for order in (1, 2))
    left = (
        paper.XL_LOADING * np.sqrt(cumulant(400, PRESENT, 2)) / (paper.STOPLOSS_LOADING * best["retention"])
    )
    assert psi((best["priority"] - mean) / np.sqrt(variance)) == pytest.approx(left, rel=1e-7)


def test_edgeworth_is_the_integral_of_the_series():
    row = row_at(20, 70_000, "edgeworth")
    mean, variance, third, fourth = (cumulant(20, 70_000, order) for order in (1, 2, 3, 4))
    skewness, kurtosis = third / variance**1.5, fourth / variance**2
    z = np.linspace(-10, 12, 200_001)
    series = np.polynomial.hermite_e.hermeval(z, [1, 0, 0, skewness / 6, kurtosis / 24, 0, skewness**2 / 72])
    chances = stats.norm.pdf(z) * series * (z[1] - z[0])
    totals = mean + z * np.sqrt(variance)
    kept, ceded = np.minimum(totals, row["priority"]), np.maximum(totals - row["priority"], 0)
    assert chances @ (kept - chances @ kept) ** 2 == pytest.approx(cumulant(20, PRESENT, 2), rel=1e-7)
    sd = np.sqrt(chances @ (ceded - chances @ ceded) ** 2)
    assert row["stop loss cost"] == pytest.approx(paper.STOPLOSS_LOADING * sd, rel=1e-7)


def test_the_dropped_terms_close_the_gap_to_the_exact_method():
    exact, normal, edgeworth = (
        labelled(udfs.RETENTION_OPT(*problem(400, method))) for method in ("exact", "normal", "edgeworth")
    )
    for item in ("retention", "priority", "cost"):
        assert abs(edgeworth[item] - exact[item]) < abs(normal[item] - exact[item]) / 100


def test_edgeworth_keeps_to_the_retentions_where_it_holds():
    severity = "Lognormal(mean=50000; cv=2)"
    arguments = 60, severity, udfs.RETENTION_SD(150_000, 60, severity)
    exact, series = (labelled(udfs.RETENTION_OPT(*arguments, 0.3, 0.3, m)) for m in ("exact", "edgeworth"))
    assert series["cost"] == pytest.approx(exact["cost"], rel=1e-3)
    assert_refused(udfs.RETENTION_OPT(*arguments, 3, 0.3, "edgeworth"), "skewness", "use exact")
    assert_refused(udfs.RETENTION_OPT(0.5, severity, 20_000, 0.3, 0.3, "edgeworth"), "skewness")
    rows = udfs.RETENTION_CURVE(*arguments, 0.3, 0.3, "edgeworth", [[500_000], ["unlimited"]], False)
    assert rows[0][2] > series["cost"]
    assert_refused(rows[1][2], "skewness")

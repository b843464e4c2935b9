"""Towers whose values came from other methods."""

import math

import numpy as np
import pytest
from scipy import stats

import udfs
from tests import by_hand
from tests.aggregate.engines.tower.on_a_lattice import OnALattice, negative_binomial
from tests.by_hand import Slip, cells
from tests.shared import data_column
from tests.tables import labelled
from xlrisk.sheet.text import parse

TOWER = [Slip(100, 100, 1, 50, 300), Slip(300, 200, 1, 0, 600), Slip(500, 500, 1, 0, 1000)]
LOGNORMAL = "Lognormal(mean=30; cv=3)"


def figures(text):
    summary = labelled(udfs.AGG_SUMMARY(text, None, 0.995))
    assert "simulated" not in summary["method"]
    return [summary[name] for name in ("mean", "VaR", "TVaR")]


def test_three_layers_on_a_lognormal():
    """The values are from a separate recursion on grids that hold all the terms."""
    net = udfs.AGG_NET(20, LOGNORMAL, cells(TOWER))
    assert figures(net) == pytest.approx([474.2527953, 1485.76804, 2593.21318], rel=1e-6)


def test_three_layers_with_their_reinstatement_premiums():
    header = ["limit", "attachment", "aggregate deductible", "reinstatements", "rates", "offered premium"]
    rows = [header, [100, 100, 50, 2, 1, 40], [300, 200, 0, 1, 1, 45], [500, 500, 0, 1, 1, 20]]
    less_initial = np.array(figures(udfs.AGG_COST(20, LOGNORMAL, rows))) - 105
    assert less_initial == pytest.approx([500.075035, 1601.2501, 2707.3154], rel=1e-6)


def test_three_layers_on_five_amounts():
    """The values are from a list of the counts of each amount."""
    net = udfs.AGG_NET(3, "Table([50; 150; 300; 700; 1500]; [0.6; 0.25; 0.1; 0.04; 0.01])", cells(TOWER))
    found = [*figures(net), udfs.AGG_STOPLOSS(500, net)]
    assert found == pytest.approx([260.6730485588, 1000, 1158.931843856, 14.52725452708], rel=1e-9)


def test_the_moments_of_a_layer_that_seldom_passes_its_deductible():
    amounts, weights = [500000, 1196377, 1223489, 1352263, 1448069], np.array([8, 1, 1, 1, 1]) / 12
    slip = Slip(1e6, 1150000, 1, 1250000, reinstatements=3)
    # Only the four amounts that reach the layer count.
    years, chances = by_hand.every_year(stats.poisson(2 / 3), amounts[1:], [0.25] * 4, 20)
    paid = slip.paid(years)
    ceded = udfs.AGG_CEDED(2, np.column_stack([amounts, weights]).tolist(), cells([slip]))
    tilted = chances * np.exp(8e-8 * paid)
    esscher = udfs.PREMIUM_PRINCIPLE(ceded, "esscher", 8e-8)
    assert [esscher, esscher] == pytest.approx([tilted @ paid / tilted.sum(), 1.9771095217], rel=1e-7)
    exponential = math.log1p(chances @ np.expm1(8e-8 * paid)) / 8e-8
    assert udfs.PREMIUM_PRINCIPLE(ceded, "exponential", 8e-8) == pytest.approx(exponential, rel=1e-7)
    off = paid - chances @ paid
    skewness = chances @ off**3 / (chances @ off**2) ** 1.5
    assert labelled(udfs.AGG_SUMMARY(ceded))["skewness"] == pytest.approx(skewness, rel=1e-7)


def test_the_tvar_of_a_net_that_is_mostly_zero():
    slip = Slip(12250, 2750, reinstatements=4)
    net = udfs.AGG_NET("NegBin(0.456; 1.5)", "Lomax(2.15; 3200)", cells([slip]))
    count, loss = negative_binomial(0.456, 1.5), stats.lomax(2.15, scale=3200)
    paid = OnALattice(count, loss.sf, [slip], 250, slip.capacity, ceded=True, most=24, cells=1)
    mean = 0.456 * loss.mean() - paid.limited_mean(slip.capacity)
    # The VaR is the atom of the years whose one loss ends in the layer.
    limited = OnALattice(count, loss.sf, [slip], 250, 3000, most=24, cells=2).limited_mean(2750)
    assert udfs.AGG_QUANTILE(0.9, net) == 2750
    assert udfs.AGG_TVAR(0.9, net) == pytest.approx(2750 + (mean - limited) / 0.1, rel=1e-6)


def test_a_premium_just_above_the_99_percent_var_of_many_losses():
    """A large simulation gave 272, with a standard error of 8."""
    programme = cells([Slip(20250, 21750, 0.9, reinstatements=3), Slip(40750, 42000, 0.95)])
    net = udfs.AGG_NET("NegBin(143; 2.3)", "Lognormal(mean=9300; cv=0.62)", programme)
    assert udfs.AGG_STOPLOSS(1_800_000, net) == pytest.approx(272, abs=8)


def test_the_adjustment_coefficient_of_a_listing_net_of_a_layer():
    losses = [[loss] for loss in data_column("secura_motor.csv", "size")]
    net = udfs.AGG_NET(26.5, losses, cells([Slip(2.5e6, 2.5e6, reinstatements=2)]))
    assert udfs.RUIN_COEFFICIENT(7e7, net) == pytest.approx(1.8226e-7, abs=0.5e-11)


def test_the_adjustment_coefficient_of_a_few_amounts_net_of_two_layers():
    amounts, weights = (4.4, 13.1, 29.7), (0.6, 0.3, 0.1)
    slips = [Slip(9.5, 5.2, 0.85, 2.1, reinstatements=1), Slip(11, 14.7, reinstatements=0)]
    years, chances = by_hand.every_year(stats.nbinom(3, 0.75), amounts, weights, 45)
    kept = years.sum(axis=1) - by_hand.ceded(slips, years)
    net = udfs.AGG_NET(
        "NegBin(size=3; prob=0.75)", np.column_stack([amounts, weights]).tolist(), cells(slips)
    )
    rate = udfs.RUIN_COEFFICIENT(7.5, net)
    assert math.log(chances @ np.exp(rate * kept)) / rate == pytest.approx(7.5, rel=1e-8)


def test_a_tvar_among_the_years_of_one_giant_loss():
    """No year exhausts the layers but for a chance of 1e-12, so the net is a plain portfolio of what they leave."""
    losses = np.append(np.random.default_rng(3).lognormal(8, 1, 120).round(2), 2e6)
    slips = [Slip(4000, 4000, reinstatements=9), Slip(8000, 8000, reinstatements=9)]
    left = losses - np.clip(losses - 4000, 0, 12_000)
    expected = udfs.AGG_TVAR(0.995, 0.9, left[:, None].tolist())
    net = udfs.AGG_NET(0.9, losses[:, None].tolist(), cells(slips))
    assert udfs.AGG_TVAR(0.995, net) == pytest.approx(expected, rel=1e-6)
    assert parse(net).engine._towers[0].kept == [0, 2, 0, 0]  # One more is over 20 times the median.


def test_two_losses_of_a_long_listing_in_the_layers_are_followed_exactly():
    """Their counts are independent, so every ceded total can be listed."""
    losses = np.append(np.random.default_rng(3).uniform(1, 900, 398).round(2), [1234.56, 2718.28])
    slips = [Slip(1000, 1000, reinstatements=2), Slip(3000, 2000, 0.85, reinstatements=1)]
    first, second = (counts.ravel() for counts in np.meshgrid(np.arange(30), np.arange(30)))
    totals = np.minimum(234.56 * first + 1000 * second, 3000) + 0.85 * np.minimum(718.28 * second, 6000)
    chances, order = stats.poisson.pmf(first, 0.5) * stats.poisson.pmf(second, 0.5), totals.argsort()
    quantile = totals[order][chances[order].cumsum().searchsorted(0.995)]
    ceded = udfs.AGG_CEDED(200, losses[:, None].tolist(), cells(slips))
    assert udfs.AGG_QUANTILE(0.995, ceded) == pytest.approx(quantile, rel=1e-12)
    expected = quantile + chances @ np.maximum(totals - quantile, 0) / 0.005
    assert udfs.AGG_TVAR(0.995, ceded) == pytest.approx(expected, rel=1e-9)


def test_three_layers_with_too_many_years_to_list_are_not_called_exact():
    losses = "Layer(Pareto(0.5; 100); 800.1)"
    programme = [
        ["limit", "attachment", "share", "aggregate deductible", "reinstatements", "rates"],
        [189.5, 100, 1, 259.615, "unlimited", 0],
        [125.3, 289.5, 0.637, 914.69, "unlimited", 0],
        [114.1, 414.8, 1, 156.317, 10, 0],
    ]
    net, sampled = (udfs.AGG_NET(20, losses, programme, years) for years in (None, 20_000))
    assert udfs.AGG_QUANTILE(0.5, net) == pytest.approx(udfs.AGG_QUANTILE(0.5, sampled), rel=0.015)

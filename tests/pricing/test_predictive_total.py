import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq

import udfs
from tests.tables import assert_refused
from xlrisk.pricing.rating.annual_totals import as_if_totals

TOTALS = [820, 1010, 760, 1480, 930, 1120, 990, 1650, 1080, 1210]


def predictive_layer(totals, priority, limit):
    """By adaptive quadrature over the chi-square variable."""
    totals = np.array(totals)
    chance, freedom = (totals > 0).mean(), totals.size - 1
    mean = totals.mean() / chance
    fitted = np.log(chance * (1 + totals.var(ddof=1) / totals.mean() ** 2)) * (1 + 1 / totals.size)

    def given(square):
        sdlog = min(np.sqrt(fitted * freedom / square), 3)
        ends = np.array([priority, priority + limit])
        deviates = np.log(mean / ends) / sdlog
        low, high = mean * stats.norm.cdf(deviates + sdlog / 2) - ends * stats.norm.cdf(deviates - sdlog / 2)
        return (low - high) * stats.chi2.pdf(square, freedom)

    return chance * quad(given, 0, 20 * freedom, points=[freedom], epsrel=1e-6)[0]


def layer_with_large_losses(totals, priority, limit):
    """Beyond one year in 15 the tail is a Lomax of alpha 2, with the same density, cut at 100 times its scale."""
    step = 1e-3 * np.mean(totals)

    def tail(amount):
        return predictive_layer(totals, amount - step / 2, step) / step

    start = brentq(lambda amount: tail(amount) - 1 / 15, np.mean(totals), 10 * np.mean(totals))
    scale = 2 / 15 * step / (tail(start - step / 2) - tail(start + step / 2))
    low, high = np.clip((np.array([priority, priority + limit]) - start) / scale, 0, 100)
    beyond = scale / 15 * (1 / (1 + low) - 1 / (1 + high) - (high - low) / 101**2) / (1 - 101**-2)
    return beyond + predictive_layer(totals, priority, np.clip(start - priority, 0, limit))


@pytest.mark.parametrize("priority", [1200, 2500])
def test_the_spread_is_in_doubt_and_the_mean_is_kept(priority):
    totals = TOTALS
    total = udfs.STOPLOSS_TOTAL([[amount] for amount in totals], large_losses="none")
    assert udfs.AGG_STOPLOSS(0, total) == pytest.approx(np.mean(totals))
    expected = predictive_layer(totals, priority, 500)
    assert udfs.AGG_STOPLOSS(priority, total, None, 500) == pytest.approx(expected, rel=1e-4)


def test_one_year_in_a_hundred_is_passed_about_that_often():
    """The lognormal fitted to ten years is passed about three times as often."""
    truth, generator = stats.lognorm(0.25), np.random.default_rng(5)
    histories = truth.rvs((60, 10, 1), generator).tolist()
    tops = [
        udfs.AGG_QUANTILE(0.99, udfs.STOPLOSS_TOTAL(history, large_losses="none")) for history in histories
    ]
    assert 0.007 < truth.sf(tops).mean() < 0.018


def test_years_without_claims_keep_their_share():
    totals = [0, 300, 0, 0, 900, 0, 0, 0]
    total = udfs.STOPLOSS_TOTAL([[amount] for amount in totals], large_losses="none")
    assert udfs.AGG_CDF(0, total) == pytest.approx(0.75)
    assert udfs.AGG_STOPLOSS(650, total, None, 300) == pytest.approx(
        predictive_layer(totals, 650, 300), rel=1e-3
    )


def test_no_cover_is_priced_that_ten_years_pass_less_than_once_in_fifteen():
    total = udfs.STOPLOSS_TOTAL([TOTALS])
    assert predictive_layer(TOTALS, 1610, 1) > 1 / 15 > predictive_layer(TOTALS, 1640, 1)
    expected = layer_with_large_losses(TOTALS, 1610, 500)
    assert udfs.AGG_STOPLOSS(1610, total, None, 500) == pytest.approx(expected, rel=1e-4)
    for refused in (
        udfs.AGG_STOPLOSS(1640, total),
        udfs.AGG_STOPLOSS(0, f"CededTotal(total={total}; cover=StopLoss(1700))"),
        udfs.AGG_STOPLOSS(1190, f"NetTotal(total={total}; cover=QuotaShare(0.3))"),
        udfs.AGG_STOPLOSS(3400, udfs.AGG_SUM([[total], [total]])),
        udfs.XL_PREMIUM(total, None, 500, 1700),
        udfs.STOPLOSS_PRIORITY(1, total),
        udfs.STOPLOSS_MODIFIED(3, total),
    ):
        assert_refused(refused, "the annual totals price none above", "large_losses")
    with_large_losses = udfs.AGG_SUM([[total], ["Compound(0.1; Pareto(2; 500))"]])
    assert udfs.AGG_STOPLOSS(2500, with_large_losses) > 0


def test_totals_of_pareto_losses_pay_on_average_for_the_highest_cover_that_they_price():
    generator = np.random.default_rng(2)
    counts = generator.poisson(30, 36_000)
    losses = np.minimum(generator.pareto(1.8, counts.sum()) + 1, 100)
    years = np.bincount(np.repeat(np.arange(counts.size), counts), losses)
    premiums, costs = [], []
    for history in years.reshape(-1, 12)[:200]:
        total = as_if_totals(history[:, None]).with_large_losses()
        premiums.append(total.total.severity.layer_moment(30, total.priority))
        costs.append(np.clip(years - total.priority, 0, 30).mean())
    assert 0.75 < np.mean(premiums) / np.mean(costs) < 1.25


def test_totals_of_pareto_losses_pay_on_average_for_an_unlimited_cover():
    generator = np.random.default_rng(2)
    counts = generator.poisson(10, 60_000)
    losses = np.minimum(generator.pareto(1.5, counts.sum()) + 1, 200)
    years = np.bincount(np.repeat(np.arange(counts.size), counts), losses)
    quotes = [dict(udfs.STOPLOSS_EXPERIENCE([one], 1)) for one in years.reshape(-1, 10)[:150].tolist()]
    costs = [np.maximum(years - quote["priority"], 0).mean() for quote in quotes]
    assert np.mean([quote["premium"] for quote in quotes]) == pytest.approx(np.mean(costs), rel=0.15)

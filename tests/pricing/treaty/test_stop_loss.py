import math
from contextlib import suppress

import numpy as np
import pytest
from scipy import stats

import udfs
from tests.pricing.test_predictive_total import predictive_layer
from tests.tables import assert_refused
from xlrisk.errors import DomainError
from xlrisk.pricing.rating.annual_totals import as_if_totals
from xlrisk.pricing.treaty.stop_loss import modified_cover

TOTALS = [820, 1010, 760, 1480, 930, 1120, 990, 1650, 1080, 1210]
K_AT_1 = stats.norm.pdf(1) - stats.norm.sf(1)


def column(values):
    return [[float(value)] for value in values]


def compound_exponential_premium(priority, count=10, mean=1000):
    n = np.arange(1, 100)
    tails = stats.gamma.sf(priority / mean, [n + 1, n])
    return stats.poisson.pmf(n, count) @ (n * mean * tails[0] - priority * tails[1])


def test_the_modified_sd_of_a_normal_total_is_its_sd():
    def premium(priority):
        return 7 * (stats.norm.pdf(z := (priority - 50) / 7) - z * stats.norm.sf(z))

    for multiple in (0, 1, 2.5):
        assert modified_cover(50, premium, multiple).modified_sd == pytest.approx(7)


def test_the_rule_gives_the_true_premium_at_its_priority():
    cover = dict(udfs.STOPLOSS_MODIFIED(1, 10, "Exponential(mean=1000)"))
    assert cover["priority"] == pytest.approx(10_000 + cover["modified sd"])
    assert cover["premium"] == pytest.approx(K_AT_1 * cover["modified sd"])
    assert cover["premium"] == pytest.approx(compound_exponential_premium(cover["priority"]))
    assert cover["modified sd"] > cover["sd"] == pytest.approx(1000 * math.sqrt(20))


def test_approximations_beside_the_exact_premium():
    rows = udfs.STOPLOSS_COMPARE(15_000, 10, "Exponential(mean=1000)", None, False)
    exact = compound_exponential_premium(15_000)
    moments = (10_000, 1000 * math.sqrt(20), 60 / 20**1.5)
    assert rows[0] == ["exact", pytest.approx(exact), 0]
    for method, premium, error in rows[1:]:
        assert premium == pytest.approx(udfs.STOPLOSS_APPROX(15_000, *moments, None, method, 240 / 400))
        assert error == pytest.approx(premium - exact, abs=1e-6 * exact)
    heavy = udfs.STOPLOSS_COMPARE(30, 10, "Pareto(alpha=2.5; threshold=1)", None, False)
    assert [row[1] == "not defined" for row in heavy] == [False, False, True, True, True]


def test_experience_of_one_group_by_hand():
    rated = dict(udfs.STOPLOSS_EXPERIENCE([["Claims"], *column(TOTALS)], 1))
    # Two years lie above the priority: (1480 + 1650 − 2 (1105 + σ′)) / 10 = K σ′.
    modified = 92 / (K_AT_1 + 0.2)
    assert rated["years above the priority"] == 2
    assert rated["modified sd"] == pytest.approx(modified) == rated["modified sd by group"]
    assert rated["priority"] == pytest.approx(1105 + modified)
    assert rated["sd"] == pytest.approx(np.std(TOTALS, ddof=1))
    assert rated["skewness"] == pytest.approx(stats.skew(TOTALS, bias=False))
    assert rated["excess kurtosis"] == pytest.approx(stats.kurtosis(TOTALS, bias=False))
    assert dict(udfs.STOPLOSS_EXPERIENCE([TOTALS], 1)) == rated


def test_groups_join_by_the_quadratic_form():
    other = [300, 0, 410, 920, 180, 0, 440, 840, 220, 350]
    own = np.array([dict(udfs.STOPLOSS_EXPERIENCE(column(g), 1))["modified sd"] for g in (TOTALS, other)])
    rated = dict(
        udfs.STOPLOSS_EXPERIENCE([["Fire", "Storm"], *map(list, zip(TOTALS, other, strict=True))], 1)
    )
    assert rated["modified sd by group"] == pytest.approx(math.sqrt(own @ np.corrcoef(TOTALS, other) @ own))
    combined = dict(udfs.STOPLOSS_EXPERIENCE(column(np.add(TOTALS, other)), 1))
    assert rated["premium"] == pytest.approx(combined["premium"])


@pytest.mark.parametrize(
    ("trend", "level"), [("linear", lambda t: 5 + t), ("exponential", lambda t: 1.07**t)]
)
def test_exposure_and_a_pure_trend_are_taken_out(trend, level):
    years, exposures = np.array([2024, 2022, 2021, 2019, 2018]), np.array([30, 26, 29, 20, 17])
    cells = (column(exposures * level(years - 2018)), column(exposures), 40, trend, column(years), 2026)
    assert_refused(udfs.STOPLOSS_AS_IF(*cells), "next_exposure", "1.72 times", "scaled")
    assert np.ravel(udfs.STOPLOSS_AS_IF(*cells, "scaled")) == pytest.approx([40 * level(8)] * 5)
    by_default = udfs.STOPLOSS_AS_IF(cells[0], cells[1], None, trend, cells[4])
    assert np.ravel(by_default) == pytest.approx([30 * level(7)] * 5)


def simulated_estimates(years, runs):
    """Two independent groups of gamma rates, whose level rises to 1 in the year rated."""
    generator, growth = np.random.default_rng(1), np.exp(np.linspace(-0.5, 0, years + 1))[:-1, None]
    for _ in range(runs):
        exposures = generator.uniform(50, 150, (years, 2))
        totals = exposures * growth * generator.gamma(9, 1 / 9, (years, 2))
        history = as_if_totals(totals, exposures, np.array([100.0, 100.0]), "exponential", method="scaled")
        with suppress(DomainError):
            yield history.mean, history.sd, history.cover(1).modified_sd


def true_modified_sd():
    total, scale = stats.gamma(18, scale=100 / 9), 100 / 9
    return modified_cover(
        200, lambda q: 200 * stats.gamma.sf(q, 19, scale=scale) - q * total.sf(q), 1
    ).modified_sd


def test_estimates_converge_on_a_long_history():
    estimates = np.array(list(simulated_estimates(2000, 40)))
    errors = estimates.mean(axis=0) - [200, 100 * math.sqrt(2) / 3, true_modified_sd()]
    assert (abs(errors) < 3 * stats.sem(estimates)).all()


@pytest.mark.parametrize(("years", "trend"), [(10, "none"), (10, "exponential"), (30, "none")])
def test_the_premium_pays_on_average_for_the_cover_that_it_is_quoted_for(years, trend):
    """Each history of gamma years sets a priority, whose true cost has a closed form."""
    histories = np.random.default_rng(1).gamma(4, 1, (400, years))
    reports = [
        udfs.STOPLOSS_EXPERIENCE(column(totals), 1, trend=trend, large_losses="none") for totals in histories
    ]
    quotes = [dict(report) for report in reports if isinstance(report, list)]
    priorities = np.array([quote["priority"] for quote in quotes])
    costs = 4 * stats.gamma.sf(priorities, 5) - priorities * stats.gamma.sf(priorities, 4)
    errors = [quote["premium"] for quote in quotes] - costs
    assert abs(errors.mean()) < 3 * stats.sem(errors) < 0.4 * costs.mean()


def test_the_papers_premium_is_a_named_method():
    own, paper = (dict(udfs.STOPLOSS_EXPERIENCE(column(TOTALS), 1, method=m)) for m in (None, "philipson"))
    assert paper["premium"] == pytest.approx(K_AT_1 * 92 / (K_AT_1 + 0.2)) == paper["premium by group"]
    assert own["premium by group"] == pytest.approx(own["premium"])
    assert own["priority"] == paper["priority"]


def test_the_papers_premium_needs_two_years_above_the_priority():
    totals = [*TOTALS[:3], 1000, *TOTALS[4:]]
    paper = udfs.STOPLOSS_EXPERIENCE(column(totals), 1, method="philipson")
    assert_refused(paper, "fewer than 2", "STOPLOSS_MODIFIED")
    own = dict(udfs.STOPLOSS_EXPERIENCE(column(totals), 1, large_losses="none"))
    assert own["premium"] == pytest.approx(predictive_layer(totals, own["priority"], 1e12), rel=1e-4)


def test_a_high_multiple_is_priced_only_without_large_losses():
    """Pareto losses would cost two or three times the premium."""
    histories = np.random.default_rng(1).gamma(4, 1, (120, 30))
    assert_refused(udfs.STOPLOSS_EXPERIENCE(column(histories[0]), 1.5), "price none above 1", "large_losses")
    quotes = [dict(udfs.STOPLOSS_EXPERIENCE(column(one), 1.5, large_losses="none")) for one in histories]
    priorities = np.array([quote["priority"] for quote in quotes])
    costs = 4 * stats.gamma.sf(priorities, 5) - priorities * stats.gamma.sf(priorities, 4)
    assert 1 < np.mean([quote["premium"] for quote in quotes]) / costs.mean() < 1.4


def test_two_nearly_equal_bad_years_do_not_price_a_rare_priority():
    totals = column([*TOTALS[:3], 1640, *TOTALS[4:]])
    assert_refused(udfs.STOPLOSS_EXPERIENCE(totals, 2), "once in about 44 years")


def test_a_group_with_one_bad_year_has_no_figure_of_its_own():
    rated = dict(udfs.STOPLOSS_EXPERIENCE([[t, 40 * (t == 930)] for t in TOTALS], 1))
    assert (rated["years above the priority"], rated["premium by group"]) == (2, "too few years")


def test_a_small_company_is_not_rated_by_scaling_down_a_market():
    generator = np.random.default_rng(1)
    market = generator.gamma(generator.poisson(1000, 40), 100)
    cells = column(market), 1, column([100] * 40), 1
    assert_refused(udfs.STOPLOSS_EXPERIENCE(*cells), "next_exposure", "0.01 times")
    assert dict(udfs.STOPLOSS_EXPERIENCE(*cells, method="scaled"))["sd"] == pytest.approx(
        market.std(ddof=1) / 100
    )


def test_the_year_rated_may_have_a_fraction():
    years = np.arange(2020, 2025)
    cells = column(1.1 ** (years - 2020)), None, None, "exponential", column(years), 2025.5
    assert np.ravel(udfs.STOPLOSS_AS_IF(*cells)) == pytest.approx([1.1**5.5] * 5)


def test_a_premium_past_bowers_bound_is_refused_and_still_compared():
    """No total with this mean and sd costs more than sd / 2 = 46,098 at its mean."""
    moments = 50_000, 92_195.44, 31.346
    assert_refused(udfs.STOPLOSS_NP(50_000, *moments), "46,097.7", "AGG_STOPLOSS")
    assert_refused(udfs.STOPLOSS_APPROX(50_000, *moments, 1e6), "Bowers")
    assert_refused(udfs.AGG_APPROX_QUANTILE(0.995, *moments), "Cantelli")
    assert_refused(udfs.AGG_APPROX_CDF(1e6, *moments), "Cantelli")
    model = 10, "Lognormal(mean=5000; cv=6)"
    sd = 5000 * math.sqrt(370)
    compared = {row[0]: row[1] for row in udfs.STOPLOSS_COMPARE(50_000, *model)}
    assert compared["exact"] < sd / 2 < compared["normal_power"]


def test_a_kurtosis_needs_its_method():
    for function in (udfs.AGG_APPROX_CDF, udfs.STOPLOSS_APPROX):
        assert_refused(function(230, 200, 14, 0.5, excess_kurtosis=5), "excess_kurtosis", "edgeworth")


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ((column(TOTALS[:3]), 1), "4 years or more"),
        ((column([*TOTALS, sum(TOTALS)]), 1), "looks like a total"),
        (([[a, 2 * a + 7, 3 * a + 7] for a in (1231, 2347, 1873, 4111)], 1), "looks like a total"),
        (([[2010 + i, total] for i, total in enumerate(TOTALS)], 1), "looks like years"),
        (([[2010 + i + (i > 1), total] for i, total in enumerate(TOTALS)], 1), "looks like years"),
        (([[total, 2020 - i] for i, total in enumerate(TOTALS)], 1), "looks like years"),
        (([["Claims", "Earned premium"], *([total, 1500] for total in TOTALS)], 1), "exposures argument"),
        (([[5], [None], [7], [9], [4]], 1), "blank"),
        ((column([2023, *(100 * total for total in TOTALS)]), 1), "looks like a year"),
        ((column(TOTALS), -1), "multiple is -1"),
        ((column(TOTALS), 1, column(TOTALS[1:])), "exposures: it must match"),
        ((column(TOTALS), 1, None, 5), "next_exposure"),
        ((column([90, 50, 20, 1]), 1, None, None, "linear"), "falls to 0"),
        ((column([0, 0, 0, 7]), 1, None, None, "exponential"), "no growth rate"),
    ],
)
def test_refusals(cells, reason):
    assert_refused(udfs.STOPLOSS_EXPERIENCE(*cells), reason)

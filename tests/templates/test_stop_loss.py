import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import udfs
from tests.pricing.test_predictive_total import layer_with_large_losses, predictive_layer
from tests.templates.quotes import assert_no_price, sent_figures
from tests.templates.workbooks import ALL_PASS, calculate, filled

UNKNOWABLE_SLIPS = {}
OWN_INPUTS = {"basis": "annual totals", "next_exposure": 7_200_000}

TOTALS = np.array([820, 1010, 760, 1480, 930, 1650])
FROM_TOTALS = {"basis": "annual totals", "priority": 1200, "limit": 400, "years": list(range(2001, 2007))}


def test_a_model_whose_total_is_a_mixture_of_gammas():
    """A negative binomial count of exponential losses."""
    terms = {"priority": 1500, "limit": 700, "loading": 0.25, "retention": "unlimited"}
    results = calculate(
        "stop_loss", loss_count=10, variance_ratio=2, family="Gamma", mean_loss=100, loss_cv=1, **terms
    )
    counts = np.arange(1, 200)
    weights = stats.nbinom.pmf(counts, 10, 0.5)

    def tail(amount, extra=0):
        return stats.gamma.sf(amount, counts + extra, scale=100)

    def premium(priority):
        low, high = (weights @ (100 * counts * tail(d, 1) - d * tail(d)) for d in (priority, priority + 700))
        return low - high

    assert results["master_check"] == ALL_PASS
    assert results["premium"] == pytest.approx(1.25 * premium(1500))
    assert results["rate_on_line"] == pytest.approx(1.25 * premium(1500) / 700)
    assert results["chance"] == pytest.approx(weights @ tail(1500))
    assert filled(results, "premiums_1") == pytest.approx(
        [premium(d) for d in filled(results, "priorities")], rel=1e-5
    )
    # The workbook finds the cumulants by its own formulas, and STOPLOSS_COMPARE by the engine's.
    compared = {
        row[0]: row[1] for row in udfs.STOPLOSS_COMPARE(1500, "NegBin(10; 2)", "Exponential(100)", 700)
    }
    names = [name.lower().replace(" ", "_") for name in filled(results, "method_names")]
    assert filled(results, "method_premiums") == pytest.approx([compared[name] for name in names])
    top = filled(results, "band_tops")[-1]
    assert sum(filled(results, "bands_covered")) == pytest.approx(
        weights @ (tail(1500) - tail(top)), rel=1e-5
    )
    assert sum(filled(results, "bands_kept")) == pytest.approx(1 - weights @ tail(1500))


def test_a_fixed_number_of_lives_and_a_priority_as_a_share_of_expected_claims():
    lives = {"lives": 40, "loss_count": 10, "family": "Fixed", "mean_loss": 1000, "loss_cv": None}
    terms = {"priority": None, "priority_ratio": 1.25, "ratios_of": "expected claims", "limit": 4000}
    results = calculate("stop_loss", **lives, **terms)
    count = stats.binom(40, 0.25)
    assert (results["master_check"], results["priority_amount"]) == (ALL_PASS, 12_500)
    assert results["net_premium"] == pytest.approx(
        count.expect(lambda n: np.clip(1000 * n - 12_500, 0, 4000))
    )
    assert results["total_kurtosis"] == pytest.approx(count.stats("k"))
    assert "Poisson" not in results["assumptions"]


@pytest.mark.parametrize(
    "total",
    [
        {"own_total": "Gamma(mean=800; cv=0.25)"},
        {"annual_mean": 800, "annual_sd": 200, "annual_family": "Gamma"},
        {
            "own_total": udfs.AGG_SUM(
                [["Annual(Gamma(shape=6; scale=50))"], ["Annual(Gamma(shape=10; scale=50))"]]
            )
        },
    ],
)
def test_loss_ratios_on_a_years_total_from_cells_or_text(total):
    terms = {
        "priority": None,
        "limit": None,
        "priority_ratio": 1.1,
        "limit_ratio": 0.3,
        "subject_premium": 1000,
    }
    results = calculate("stop_loss", **total, **terms)
    assert (results["master_check"], results["warnings"]) == (ALL_PASS, 0)
    assert results["premium_rate"] == pytest.approx(
        1.4 * quad(stats.gamma(16, scale=50).sf, 1100, 1400)[0] / 1000
    )
    assert "priority 110% of the subject premium" in results.rows("Offer!D1")[0][0]


def test_a_pasted_listing_is_the_model():
    losses = np.random.default_rng(1).lognormal(3, 1.5, 90).round(2).tolist()
    results = calculate(
        "stop_loss", losses=losses, loss_years=[2021, 2022, 2023] * 30, priority=2000, limit=900
    )
    assert (results["master_check"], results["expected_total"]) == (ALL_PASS, pytest.approx(sum(losses) / 3))


def test_a_blank_term_is_never_shown_as_0():
    results = calculate("stop_loss", priority=None, limit=None)
    assert not {0, "0"} & {row[0] for sheet in ("Results", "Offer") for row in results.rows(f"{sheet}!B4:B9")}
    assert "priority (blank)" in results.rows("Offer!D1")[0][0]


def test_an_infinite_variance_leaves_the_exact_premium_alone():
    results = calculate(
        "stop_loss",
        loss_count=50,
        mean_loss=None,
        loss_cv=None,
        own_severity="Pareto(alpha=1.8; threshold=50000)",
        smaller_losses="never occur",
    )
    assert results["master_check"] == ALL_PASS
    assert results["expected_total"] == pytest.approx(50 * 50_000 * 1.8 / 0.8)
    assert filled(results, "method_premiums")[1:] == ["not defined"] * 4
    assert "No loss below the data's threshold counts" in results["assumptions"]


def test_a_shorter_history_by_its_burning_cost_and_as_if():
    exposures = np.array([10, 10, 8, 12, 10, 15])
    history = {"totals": TOTALS.tolist(), "exposures": exposures.tolist(), "next_exposure": 11}
    results = calculate("stop_loss", totals_method="burning cost", multiple=0.5, **history, **FROM_TOTALS)
    as_if = TOTALS / exposures * 11
    assert results["master_check"] == ALL_PASS
    assert filled(results, "as_if") == pytest.approx(as_if)
    assert results["net_premium"] == pytest.approx(np.clip(as_if - 1200, 0, 400).mean())
    assert results["chance"] == pytest.approx((as_if > 1200).mean())
    excess = np.maximum(as_if - results["rule_priority"], 0).mean()
    assert results["rule_factor"] * results["rule_sd"] == pytest.approx(excess)
    assert results["rule_premium"] > excess


def test_a_longer_history_with_no_exposures_by_the_normal_method():
    totals = np.tile(TOTALS, 5)
    history = {
        "totals": totals.tolist(),
        "years": list(range(1990, 2020)),
        "exposures": [None],
        "next_exposure": None,
    }
    results = calculate("stop_loss", totals_method="normal", **FROM_TOTALS | history)
    normal = stats.norm(totals.mean(), totals.std(ddof=1))
    assert results["master_check"] == ALL_PASS
    assert results["net_premium"] == pytest.approx(
        normal.expect(lambda x: x - 1200, lb=1200, ub=1600) + 400 * normal.sf(1600)
    )


def _history(totals, **terms):
    return {"totals": list(totals), "exposures": [], "limit": 5e6, "priority": 1e7} | terms


def _lognormal_layer(mean, variance):
    """Of 5m xs 10m, by quadrature."""
    spread = np.log1p(variance / mean**2)
    return quad(stats.lognorm(spread**0.5, scale=mean * np.exp(-spread / 2)).sf, 1e7, 1.5e7)[0]


SKEW = [1e5 * ratio for ratio in (42, 55, 38, 61, 47, 290, 52, 44, 68, 35, 58, 49)]
STEADY = [8e6 * (1 + 0.15 * (-1) ** year) for year in range(12)]
GROWING = [total * 1.15 ** (year - 12) for year, total in enumerate(STEADY)]


def test_pasted_totals_are_priced_by_a_true_distribution_and_never_by_the_examples_model():
    results = calculate("stop_loss", **_history(SKEW))
    assert results["master_check"] == ALL_PASS
    assert results["net_premium"] == pytest.approx(layer_with_large_losses(SKEW, 1e7, 5e6), rel=1e-3)
    assert filled(results, "method_premiums")[5] == pytest.approx(
        _lognormal_layer(np.mean(SKEW), np.var(SKEW, ddof=1))
    )
    assert results["lowest_other"] == pytest.approx(5e6 / 12)
    normal = stats.norm(np.mean(SKEW), np.std(SKEW, ddof=1))
    assert results["highest_other"] == pytest.approx(quad(normal.sf, 1e7, 1.5e7)[0])
    assert "no trend" in results["assumptions"]
    assert results["rule_premium"] == pytest.approx(
        layer_with_large_losses(SKEW, results["rule_priority"], 1e18), rel=1e-3
    )
    assert results["one_in_200"] == "not defined"
    assert "not defined" not in filled(results, "premiums_1")


def test_totals_of_small_losses_price_a_remote_priority():
    results = calculate("stop_loss", large_losses="none", **_history(STEADY, priority=1.2e7))
    assert results["net_premium"] == pytest.approx(predictive_layer(STEADY, 1.2e7, 5e6), rel=1e-3)


def test_years_without_claims_keep_their_share():
    totals = np.array([0, 0, 3, 0, 12, 0, 0, 1, 0, 0, 20, 0]) * 1e6
    mean = totals[totals > 0].mean()
    variance = 3 * (totals.var(ddof=1) + totals.mean() ** 2) - mean**2
    results = calculate("stop_loss", **_history(totals.tolist()), totals_method="lognormal")
    assert results["net_premium"] == pytest.approx(_lognormal_layer(mean, variance) / 3)


@pytest.mark.parametrize(
    ("totals", "said", "words"),
    [
        (STEADY, {}, None),
        (STEADY, {"exposures": [1e7] * 12, "subject_premium": 1.2e7}, "is not the exposure rated"),
        (GROWING, {"trend_kind": "none", "priority": 5e6}, "still grow"),
        ([*STEADY[:-1], 2e6], {"latest_is": "complete"}, "counts as a whole year"),
    ],
)
def test_what_the_user_has_said_is_priced_with_a_warning(totals, said, words):
    results = calculate("stop_loss", **_history(totals, priority=9e6) | said)
    assert results["expected_total"] == pytest.approx(np.mean(totals))
    assert [words in warning for warning in filled(results, "warning_list")] == [True] * bool(words)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (_history(SKEW, next_exposure=7e6), "leave it blank, since the past years have no exposures"),
        (_history(SKEW, years=[2014.5, *range(2015, 2026)]), 'under "Year" must be a whole number'),
        ({"basis": "annual totals", "totals_method": "burning cost", "priority": 9e6}, "no premium above 0"),
        ({"totals": SKEW}, "invented example"),
        (_history(SKEW, basis="model"), "no model of your own"),
        (_history(SKEW, loss_count=5, mean_loss=1e6, loss_cv=1), "more than one of a model"),
        ({"limit": 0.3, "priority": 1.1}, "Priority: it is far from the expected loss"),
        ({"priority_ratio": 1.1, "subject_premium": 7e6}, "Priority: fill in this or the ratio below it"),
        ({"priority_ratio": 1.1, "priority": None}, "Subject premium: fill it in"),
        ({"priority_ratio": 1.1, "priority": None, "subject_premium": 7e3}, "Use one unit of money"),
        ({"loss_count": 50, "mean_loss": 1e5, "loss_cv": 1, "lives": 20}, "that is no larger"),
        ({"lives": 2000}, "invented example"),
        ({"own_total": "Compound(3)"}, "an aggregate loss as text: it must be the text of an aggregate loss"),
        ({"limit": 0}, "Limit: it must be a number, above 0"),
        (_history([*SKEW[:-1], 4_900]), "Use one unit of money"),
        (_history(STEADY, exposures=[1] * 11 + [2]), "the exposure rated is 1.92 times"),
        (_history(STEADY, priority=1.2e7), "the totals price no priority above"),
        (
            {"loss_count": 50, "mean_loss": None, "loss_cv": None, "own_severity": "Pareto(3; 8e4)"},
            "the losses start at 80000",
        ),
        (_history(GROWING), "grow by 14"),
        (_history([*STEADY[:-1], 2e6]), "2025 has 2000000"),
        (
            {
                "loss_count": 50,
                "mean_loss": None,
                "loss_cv": None,
                "own_severity": "Pareto(3; 2e5)",
                "retention": 1e5,
            },
            "knows no loss below 200000",
        ),
    ],
)
def test_there_is_no_price(inputs, words):
    assert_no_price(calculate("stop_loss", **inputs), words, "net_premium", "premium", "premiums_1")


def test_the_offer_holds_no_net_premium_or_loading():
    assert sent_figures("stop_loss") == {"Offer": {"Limit", "Priority", "Premium", "Rate on line"}}


UNEVEN_YEARS = [
    year for year, count in enumerate([30, 9, 41, 12, 38, 10, 44, 27], 2011) for _ in range(count)
]
UNEVEN = {
    "loss_years": UNEVEN_YEARS,
    "losses": np.random.default_rng(4).gamma(1, 200_000, len(UNEVEN_YEARS)).tolist(),
}
NO_FIGURES = dict.fromkeys(["loss_count", "mean_loss", "loss_cv"])


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"annual_mean": 5e6, "annual_sd": 1e6, "retention": 2e5}, "it can cap only the losses of a model"),
        ({"limit": None, "limit_ratio": 0.001, "subject_premium": 7e6}, "Or the limit as a ratio: it is far"),
        ({"loss_count": 50, "mean_loss": 1e5, "loss_cv": None}, "Its cv: fill it in"),
        (UNEVEN | NO_FIGURES | {"lives": 20}, "Number of lives, if it is fixed: it is below the 26.4"),
        (UNEVEN | NO_FIGURES | {"lives": 2000}, "too much for independent lives"),
    ],
)
def test_the_bar_names_the_input_that_does_not_fit(inputs, words):
    assert_no_price(calculate("stop_loss", **inputs), words, "premium")


def test_lives_may_be_said_to_be_independent_whatever_the_listing_shows():
    results = calculate("stop_loss", **UNEVEN, **NO_FIGURES, lives=2000, variance_ratio=1)
    assert results["expected_total"] == pytest.approx(sum(UNEVEN["losses"]) / 8)

import numpy as np
import pytest
from scipy import stats

import udfs
from tests.templates.workbooks import ALL_PASS, calculate, filled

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


def test_an_infinite_variance_leaves_the_exact_premium_alone():
    results = calculate("stop_loss", own_severity="Pareto(alpha=1.8; threshold=50000)", retention="unlimited")
    assert results["master_check"] == ALL_PASS
    assert results["expected_total"] == pytest.approx(50 * 50_000 * 1.8 / 0.8)
    assert filled(results, "method_premiums")[1:] == ["not defined"] * 4


def test_a_shorter_history_by_its_burning_cost_and_as_if():
    exposures = np.array([10, 10, 8, 12, 10, 15])
    history = {"totals": TOTALS.tolist(), "exposures": exposures.tolist(), "next_exposure": 11}
    results = calculate("stop_loss", totals_method="burning cost", **history, **FROM_TOTALS)
    as_if = TOTALS / exposures * 11
    assert results["master_check"] == ALL_PASS
    assert filled(results, "as_if") == pytest.approx(as_if)
    assert results["net_premium"] == pytest.approx(np.clip(as_if - 1200, 0, 400).mean())
    assert results["chance"] == pytest.approx((as_if > 1200).mean())
    excess = np.maximum(as_if - results["rule_priority"], 0).mean()
    assert results["rule_premium"] == pytest.approx(excess)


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


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"exposures": [None]}, "leave it blank, since the past years have no exposures"),
        ({"years": [2014.5, *range(2015, 2026)]}, 'under "Year" must be a whole number'),
        ({"basis": "annual totals", "totals_method": "burning cost", "priority": 9e6}, "no premium above 0"),
    ],
)
def test_a_wrong_input_is_explained(inputs, words):
    assert words in calculate("stop_loss", **inputs)["master_check"]

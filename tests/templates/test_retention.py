"""The retention workbook against a plain search."""

import numpy as np
import pytest

from tests import figures
from tests.pricing.retention import brute_force
from tests.pricing.years import variance
from tests.templates.workbooks import ALL_PASS, beside, calculate, filled


def test_other_losses_and_margins():
    results = calculate(
        "retention",
        loss_frequency="NegBin(mean=4.05; variance_ratio=1.3)",
        loss_severity="Table(amounts=[10; 31.7; 400]; weights=[3; 1; 0.05])",
        present_retention=25,
        xl_loading=0.7,
        stoploss_loading=0.2,
    )
    model = brute_force.Listed((10, 31.7, 400), (3, 1, 0.05), 1.3)
    terms = np.sqrt(variance(*model.total(25))), 0.7, 0.2
    retention, cost = brute_force.cheapest(model, np.linspace(25, 400, 40), *terms)
    assert results["master_check"] == ALL_PASS
    assert results["marked_retention"] == results["best_retention"] == pytest.approx(retention, rel=1e-4)
    assert results["best_cost"] == pytest.approx(cost)
    assert results["saving"] == pytest.approx(0.7 * model.ceded(25) - cost, rel=1e-5)
    costs = [brute_force.cost(model, retention, *terms) for retention in filled(results, "drawn_retentions")]
    assert filled(results, "drawn_costs") == pytest.approx(costs, rel=2e-6)
    assert filled(results, "by_exact") == [
        results[f"best_{item}"] for item in ("retention", "priority", "cost")
    ]
    assert set(filled(results, "by_edgeworth")) == {"not valid here"}
    optima = [figure.recomputed for figure in figures.OPTIMA if figure.row == "cost"]
    assert filled(results, "verbeek_costs") == pytest.approx(optima, abs=0.005)


def test_a_target_that_needs_no_cover():
    results = calculate("retention", target_given=1e6, method="normal")
    assert results["master_check"] == ALL_PASS
    assert [results[f"best_{item}"] for item in ("retention", "priority", "cost")] == [
        "unlimited",
        "unlimited",
        0,
    ]
    assert results["saving"] == results["present_cost"] > 0


def test_a_wrong_input_is_explained():
    results = calculate("retention", loss_severity="Lognormal(mean=5)", xl_loading=-1)
    assert "it must be a severity" in results["master_check"]
    assert "at least 0" in beside(results, "xl_loading")

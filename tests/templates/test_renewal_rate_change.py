"""The change in rate when the structure changes, against closed forms."""

import numpy as np
import pytest
from scipy import integrate

from tests.templates.test_renewal import PROFILE, exposure_tail
from tests.templates.test_renewal_desk import NO_LISTING, NO_PROFILE, free
from tests.templates.workbooks import ALL_PASS, calculate, filled

LOADED = 1.2 / 0.9


def expiring(*layers):
    return [["Old", limit, foot, 1, None, None, "unlimited", 0, paid] for limit, foot, paid in layers]


def pareto(limit, foot, size=1.0):
    """The loss to a layer from two losses a year above 100 times the size, with an alpha of 3."""
    return (100 * size) ** 3 * (foot**-2 - (foot + limit) ** -2)


def test_a_split_layer_follows_each_new_ones_selection_and_dropped_or_new_cover_is_left_out():
    def exposure(limit, foot):
        return integrate.quad(exposure_tail, foot, foot + limit, points=[30])[0]

    selected = np.array([2 * exposure(10, 10), exposure(20, 20), exposure(40, 40)])
    offers = selected * LOADED * [1.1, 0.99, 3]
    old = expiring((25, 10, 1.1 * LOADED * (selected[0] + exposure(15, 20))), (5, 5, 900))
    results = calculate(
        "renewal",
        **NO_LISTING,
        profile=PROFILE,
        loss_ratio=0.6,
        curve=3,
        layer_table=free((10, 10), (20, 20), (40, 40)),
        layer_picks=[selected[0]],
        offer_premiums=offers.tolist(),
        expiring_table=[[None] * 9, *old],
    )
    assert results["master_check"] == ALL_PASS
    assert filled(results, "rate_changes") == pytest.approx([0, -0.1], abs=1e-6)
    assert filled(results, "renewed_premiums")[2] == "new layer"
    assert filled(results, "renewed_shares") == pytest.approx([1, 0])
    assert results["total_rate_change"] == pytest.approx(
        offers[:2].sum() / (1.1 * LOADED * selected[:2].sum()) - 1
    )
    assert [cell for cell in results.rows("quote_expiring")[0] if cell] == [25, 5, 30]


def test_picks_are_carried_down_to_an_expiring_layer_and_an_alternative_that_attach_lower():
    results = calculate(
        "renewal",
        **NO_LISTING | NO_PROFILE | {"inflation": 0, "option_a_table": free((50, 50)), "confidence": 0.9},
        layer_table=free((100, 100), (200, 200)),
        layer_picks=[pareto(100, 100), pareto(200, 200)],
        offer_premiums=[110],
        expiring_table=expiring((120, 80, 160)),
    )
    assert results["master_check"] == ALL_PASS
    assert filled(results, "rate_changes") == pytest.approx(
        [(110 / pareto(100, 100)) / (160 / pareto(120, 80)) - 1], rel=1e-5
    )
    assert filled(results, "cover_recoveries")[2] == pytest.approx(pareto(50, 50), rel=1e-5)
    assert sum("Pareto alpha of 3." in warning for warning in filled(results, "warning_list")) == 2


@pytest.mark.parametrize(("growth", "risks"), [(1.1, 1.1 / 1.05), (1.02, 1)])
def test_merged_layers_are_set_against_last_years_losses(growth, risks):
    """The quote is from a single pick. Premium growth beyond the inflation means more risks."""
    results = calculate(
        "renewal",
        **NO_LISTING | NO_PROFILE | {"inflation": 0.05, "subject_premium": 1000 * growth},
        layer_table=free((300, 100)),
        layer_picks=[pareto(300, 100)],
        pick_alpha=3,
        offer_premiums=[150],
        expiring_subject_premium=1000,
        expiring_table=expiring((200, 200, 30), (100, 100, 95)),
    )
    assert results["master_check"] == ALL_PASS
    assert filled(results, "attach_chances") == pytest.approx([1 - np.exp(-2)])
    last_loss = pareto(300, 100, 1 / 1.05) / risks
    assert results["total_rate_change"] == pytest.approx((150 / pareto(300, 100)) / (125 / last_loss) - 1)
    assert filled(results, "plain_changes") == pytest.approx([150 / (125 * growth) - 1])
    assert filled(results, "renewed_premiums") == pytest.approx([125])

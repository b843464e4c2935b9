"""A severity that was fitted above a threshold prices nothing for which the smaller losses count."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.tables import assert_refused, call, columns

# The logarithms of these over 100 have the mean 1/2, so the fit is a Pareto with an alpha of 2.
LOSSES = [[100 * math.exp(log)] for log in (0.05, 0.15, 0.3, 0.5, 0.7, 1.3)]
FIT = call("FIT_SEVERITY", LOSSES, "Pareto", 100)
TYPED = "Pareto(alpha=2; threshold=100)"
LACKS = "lacks the losses under"
PRICED = ["limit", "attachment", "offered premium"]


def policy(expiring, new, limit="unlimited"):
    return [["Mill", 100, "unlimited", expiring, new, limit]]


AT_AN_AMOUNT = {
    "XL_PREMIUM": lambda x, at: (1, x, 100, at, 1, 1),
    "XL_PROGRAMME": lambda x, at: (1, x, [[100, at]]),
    "AGG_COST": lambda x, at: (1, x, [PRICED, [100, at, 10]]),
    "TREATY_RESULT": lambda x, at: (1, x, [PRICED, [100, at, 10]]),
    "XL_ALLOC": lambda x, at: ([["North", 1, x], ["South", 2, TYPED]], 100, at),
    "RETENTION_SD": lambda x, at: (at, 1, x),
    "RETENTION_FRONTIER": lambda x, at: (1, x, 100, at),
    "POOL_MOMENTS": lambda x, at: ([["A", at, 500], ["B", 100, 500]], [["A", 1, x], ["B", 1, TYPED]]),
}
OF_ALL_LOSSES = {
    "AGG_STOPLOSS": lambda x: (500, 1, x),
    "STOPLOSS_COMPARE": lambda x: (500, 1, x),
    "STOPLOSS_MODIFIED": lambda x: (1, 1, x),
    "STOPLOSS_PRIORITY": lambda x: (50, 1, x),
    "STOPLOSS_CEDED": lambda x: (500, 1, x),
    "STOPLOSS_EMPLOYER": lambda x: (5, x, 300, 1.25),
    "TREATY_SLIDING_SCALE": lambda x: (call("AGG_COMPOUND", 1, x), 400, [[0.5, 0.35], [0.7, 0.2]]),
    "TREATY_PROFIT_COMMISSION": lambda x: (x, 400, 0.2),
    "TREATY_SWING_PREMIUM": lambda x: (call("AGG_COMPOUND", 1, x), 1.25, 100, 900),
    "RUIN_PROBABILITY": lambda x: (1000, 400, 1, x),
    "RUIN_COEFFICIENT": lambda x: (400, 1, call("SEV_LAYER", x, 1000)),
    "DEDUCTIBLE_REBATE": lambda x: (200, x),
    "DEDUCTIBLE_REDUCTION": lambda x: (200, x, 400, 2),
    "DEDUCTIBLE_AMOUNT": lambda x: (0.75, x),
    "DEDUCTIBLE_LIMIT": lambda x: (200, x, 0.1, 2),
    "DEDUCTIBLE_QUOTE": lambda x: (policy(100, 200, 600), x),
    "EXPOSURE_LER": lambda x: (200, x),
    "EXPOSURE_ILF": lambda x: (400, 200, x),
    "EXPOSURE_RATE": lambda x: ([[1000, 50]], 200, 200, 0.6, x, "liability"),
}


def test_the_text_carries_the_threshold():
    assert f"Above(severity={TYPED}; lower=100)" == FIT
    assert call("FIT_REPORT", LOSSES, "Pareto", 100)[0][1] == FIT
    assert columns(call("FIT_RANK", LOSSES, "Pareto", 100))["severity"] == [FIT]
    assert call("FIT_SEVERITY", LOSSES, "Pareto", 100, smaller_losses="none") == TYPED


@pytest.mark.parametrize("name", AT_AN_AMOUNT)
def test_terms_are_priced_from_the_threshold_up(name):
    cells = AT_AN_AMOUNT[name]
    assert_refused(call(name, *cells(FIT, 99)), f"{LACKS} 100", "SEV_SPLICE", "smaller_losses")
    fitted, typed = (call(name, *cells(severity, 100)) for severity in (FIT, TYPED))
    if name == "AGG_COST":
        fitted, typed = (call("AGG_STOPLOSS", 0, text) for text in (fitted, typed))
    assert np.array(fitted, object).ravel().tolist() == approx(np.array(typed, object).ravel().tolist())


@pytest.mark.parametrize("name", OF_ALL_LOSSES)
def test_what_needs_every_loss_is_refused(name):
    assert_refused(call(name, *OF_ALL_LOSSES[name](FIT)), f"{LACKS} 100", "SEV_SPLICE")


@pytest.mark.parametrize(
    ("family", "breaks"), [("Exponential", None), ("GPD", None), ("TruncatedPareto", 5000)]
)
def test_every_family_keeps_its_distribution(family, breaks):
    above, whole = (call("FIT_SEVERITY", LOSSES, family, 100, None, breaks, word) for word in (None, "none"))
    assert call("SEV_LEV", 300, above) == approx(call("SEV_LEV", 300, whole), rel=1e-12)
    assert_refused(call("XL_PREMIUM", 1, above, 100, 50), f"{LACKS} 100")
    assert call("XL_PREMIUM", 1, whole, 50, 50) == approx(50)


def test_the_small_losses_give_the_right_price():
    # Four losses of 80 come with each large one.
    whole = call("SEV_SPLICE", "Fixed(80)", FIT, 100, 0.2)
    assert call("XL_PREMIUM", 5, whole, 50, 50) == approx(4 * 30 + 50)
    assert call("DEDUCTIBLE_REBATE", 200, whole) == approx((4 * 80 + 150) / (4 * 80 + 200))
    mixed = call("SEV_MIXTURE", [["Fixed(80)"], [FIT]], [[4], [1]])
    assert call("XL_PREMIUM", 5, mixed, 50, 50) == approx(4 * 30 + 50)


def test_a_typed_severity_is_the_whole_loss():
    assert call("XL_PREMIUM", 1, TYPED, 50, 50) == approx(50)
    assert call("DEDUCTIBLE_REBATE", 200, TYPED) == approx(0.75)


def test_the_threshold_stays_with_the_losses():
    for severity, lowest in [
        (call("SEV_SCALED", FIT, 1.1), 110),
        (call("SEV_LAYER", FIT, 1000), 100),
        (call("SEV_LAYER", FIT, 1000, 30), 70),
        (call("SEV_RETAINED", FIT, 100, 400), 100),
        (call("SEV_TRUNCATED", FIT, 150, 900), 150),
        (call("SEV_SPLICE", FIT, "Pareto(3; 400)", 400), 100),
        (call("SEV_MIXTURE", [[FIT], [call("SEV_SCALED", FIT, 2)]]), 200),
    ]:
        assert_refused(call("XL_PREMIUM", 1, severity, 10, lowest - 1), f"{LACKS} {lowest}")
        assert call("XL_PREMIUM", 1, severity, 10, lowest) > 0


def test_a_layer_above_it_lacks_nothing():
    assert call("AGG_STOPLOSS", 0, 1, call("SEV_LAYER", FIT, 100, 100), 1e6) == approx(50)
    ceded = call("AGG_CEDED", 1, FIT, [[100, 100]])
    assert call("TREATY_SWING_PREMIUM", ceded, 1.25, 0, "unlimited") == approx(1.25 * 50)
    assert call("XL_ATTACHMENT", 25, 1, FIT, 200) == approx(200, rel=1e-5)


def test_a_quote_above_it_has_a_premium_and_no_rebate():
    quoted = columns(call("DEDUCTIBLE_QUOTE", policy(100, 200), FIT))
    assert (quoted["net premium"], quoted["rebate"]) == (approx([50]), ["not known"])
    assert_refused(call("DEDUCTIBLE_QUOTE", policy(0, 200), FIT), f"{LACKS} 100")


def test_an_exposure_curve_and_a_pools_limits_need_them():
    ratios = call("FIT_SEVERITY", [[0.12], [0.15], [0.2], [0.3], [0.6], [1]], "MBBEFD", 0.1)
    assert_refused(call("EXPOSURE_CURVE", 0.5, ratios), f"{LACKS} 0.1")
    assert_refused(call("POOL_LIMITS", [["A", 1, FIT]], 105), f"{LACKS} 100")


def test_a_threshold_far_below_the_losses_leaves_a_whole_severity():
    assert call("DEDUCTIBLE_REBATE", 200, call("FIT_SEVERITY", LOSSES, "Lognormal", 5)) > 0.8
    assert_refused(call("DEDUCTIBLE_REBATE", 200, call("FIT_SEVERITY", LOSSES, "Lognormal", 10)), LACKS)

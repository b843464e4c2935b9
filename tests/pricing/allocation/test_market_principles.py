"""Shares under the market's principles, against years that are listed or integrated one by one."""

import numpy as np
import pytest
from scipy import optimize, stats

import udfs
from tests.tables import assert_refused, columns

CURVES = {
    "wang": (lambda s, a: stats.norm.cdf(stats.norm.ppf(s) + a), 0, 5),
    "proportional_hazard": (lambda s, a: s**a, 0.05, 1),
    "dual": (lambda s, a: 1 - (1 - s) ** a, 1, 1000),
    "tvar": (lambda s, a: np.minimum(s / (1 - a), 1), 0, 0.999),
    "cost_of_capital": (lambda s, a: (s + a * np.minimum(s / 0.01, 1)) / (1 + a), 0, 1000),
}
FIXED = [["Small", 1.2, "Fixed(130)"], ["Large", 0.3, "Fixed(400)"]]
SMOOTH = [["A", 0.4, "Pareto(1.3; 100)"], ["B", 3, "Exponential(60)"]]


def shares(*cells, function=udfs.XL_ALLOC, **options):
    return columns(function(*cells, **options))["share"]


@pytest.mark.parametrize("scheme", "AC")
@pytest.mark.parametrize("principle", CURVES)
def test_each_pays_for_its_recoveries_in_the_weighted_years(principle, scheme):
    """The layer is 100 xs 100 with one reinstatement at 100%, so the losses in it are 30 and 100."""
    small, large = (counts.ravel() for counts in np.mgrid[:30, :20])
    chances, totals = stats.poisson.pmf(small, 1.2) * stats.poisson.pmf(large, 0.3), 30 * small + 100 * large
    paid = np.minimum(totals, 200 if scheme == "C" else 100)
    premiums = 75 * (1 + (scheme == "C") * np.minimum(totals, 100) / 100)
    at_least, above = (
        np.minimum(test(paid, paid[:, None]) @ chances, 1) for test in (np.greater_equal, np.greater)
    )
    curve, *bounds = CURVES[principle]

    def weights(a):
        return chances * (curve(at_least, a) - curve(above, a)) / (at_least - above)

    found = weights(optimize.brentq(lambda a: weights(a) @ (paid - premiums), *bounds))
    own = found @ (paid * 30 * small / np.maximum(totals, 1)) / (found @ paid)
    assert shares(FIXED, 100, 100, 1, 1, 75, scheme, principle) == pytest.approx([own, 1 - own], abs=1e-6)
    events = [["Rate", "Small", "Large"], [1.2, 130, 0], [0.3, 0, 400]]
    by_event = shares(events, 100, 100, 1, 1, 75, scheme, principle, function=udfs.XL_ALLOC_EVENTS)
    assert by_event == pytest.approx([own, 1 - own], abs=1e-6)


@pytest.mark.parametrize("principle", ["wang", "tvar"])
def test_smooth_losses_agree_with_a_simulation_and_splitting_moves_no_bill(principle):
    terms = 100, 100, "unlimited", 0, 120, "C", principle
    exact, sampled = shares(SMOOTH, *terms), columns(udfs.XL_ALLOC_SIMULATED(SMOOTH, *terms))
    assert exact[0] == pytest.approx(sampled["share"][0], abs=3 * sampled["standard error of share"][0])
    halves = [SMOOTH[0], *([name, 1.5, "Exponential(60)"] for name in "BC")]
    assert shares(halves, *terms)[0] == pytest.approx(exact[0], abs=2e-6)


def test_a_premium_with_no_loading_is_shared_by_expected_recoveries_and_one_out_of_reach_is_refused():
    assert shares(SMOOTH, 100, 100, 1, 1, 20, "C", "wang") == pytest.approx(
        shares(SMOOTH, 100, 100, 1, 1), abs=1e-6
    )
    assert_refused(udfs.XL_ALLOC(SMOOTH, 100, 100, 1, 1, 101, "C", "wang"), "more than the wang principle")
    assert_refused(udfs.XL_ALLOC(SMOOTH, "unlimited", 100, 0, 0, 900, "C", "dual"), "needs a limit")

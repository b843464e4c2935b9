"""A band's risks are spread between its bounds, and a severity is not used below its threshold."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import udfs
from tests.tables import assert_refused

HEADER = ["From", "To", "Risks", "Average sum insured", "Premium"]
TOTAL_LOSSES = "Fixed(1)"
PARETO = "Pareto(alpha=2; threshold=100)"


def rate(profile, attachment, curve=TOTAL_LOSSES):
    return udfs.EXPOSURE_RATE(profile, "unlimited", attachment, 1, curve)


@pytest.mark.parametrize("attachment", [900, 1300, 1600, 1900])
def test_a_layer_above_the_average_is_charged_for_the_larger_risks(attachment):
    scale = optimize.brentq(lambda s: stats.truncexpon(1000 / s, 1000, s).mean() - 1400, 100, 5000)
    excess = stats.truncexpon(1000 / scale, 1000, scale).expect(
        lambda x: x - attachment, lb=max(attachment, 1000)
    )
    assert rate([HEADER, [1000, 2000, 50, 1400, 1400]], attachment) == approx(excess, rel=0.015)


def test_an_open_band_is_exponential():
    assert rate([HEADER, [1000, "and over", 50, 1400, 1400]], 1800) == approx(400 * math.exp(-2), rel=0.02)


def test_few_risks_narrow_the_band():
    """Two risks that average 1,200 are uniform from 1,000 to 1,400."""
    assert rate([HEADER, [1000, 2000, 1, 1200, 1200]], 1200) == 0
    assert rate([HEADER, [1000, 2000, 2, 1200, 1200]], 1200) == approx(50, rel=0.005)
    single_risks = [["From", "To", "Sum insured", "Premium"], [1000, 2000, 1200, 7], [1000, 2000, 1500, 9]]
    assert rate(single_risks, 1500) == 0


@pytest.mark.parametrize(("header", "bounds"), [("Up to", (1000, 2000, 4000)), ("From", (0, 1000, 2000))])
def test_one_column_of_bounds_gives_the_other(header, bounds):
    rows = zip(bounds, (0, 50, 0), (0, 1500, 0), (0, 1500, 0), strict=True)
    assert rate([[header, *HEADER[2:]], *map(list, rows)], 1500) == approx(125, rel=0.005)


def test_the_model_has_the_same_sizes_and_a_surplus_sees_each():
    profile = [[*HEADER, "Deductible"], [1000, 2000, 50, 1500, 1500, 0], [0, 1000, 90, 300, 800, 50]]
    model = dict(udfs.EXPOSURE_MODEL(profile, 1, 3))
    in_layer = udfs.SEV_LAYER_MOMENT(1000, 800, model["severity"], 1)
    count = udfs.FREQ_SUMMARY(model["frequency"])[0][1]
    assert count * in_layer == approx(udfs.EXPOSURE_RATE(profile, 1000, 800, 1, 3))
    surplus = f"CededTotal(total={model['model']}; cover=Surplus(capacity=5000; line=1500))"
    assert udfs.AGG_STOPLOSS(0, surplus) == approx(125, rel=0.005)


def test_policy_limits_stay_within_the_table_of_factors():
    factors = [[100, 1], [200, 1.4], [300, 1.8]]
    found = udfs.EXPOSURE_RATE([HEADER, [0, 500, 50, 200, 1]], 100, 200, 1, factors, "liability")
    mean_factor = np.mean([1.2, 1.6])
    assert found == approx(0.4 / 4 / mean_factor, rel=0.005)


def test_a_single_parameter_pareto_serves_above_its_threshold_only():
    assert udfs.EXPOSURE_ILF(400, 100, PARETO) == approx(1.75)
    assert udfs.EXPOSURE_LER([[0, 200]], PARETO) == [approx([0, 0.75])]
    for refused in (
        udfs.EXPOSURE_ILF(400, 50, PARETO),
        udfs.EXPOSURE_ILF(50, 400, PARETO),
        udfs.EXPOSURE_LER(50, PARETO),
        udfs.EXPOSURE_RATE([[1000, 10]], 500, 50, 0.6, PARETO, "liability"),
    ):
        assert_refused(refused, "no loss below 100", "rate 50")
    assert udfs.EXPOSURE_LER(50, PARETO, None, "none") == approx(0.25)


@pytest.mark.parametrize("tail", ["GPD(0.5; 80; 100)", "Truncated(Lognormal(4; 1); 100)"])
def test_a_fitted_tail_gives_no_ratio(tail):
    assert_refused(udfs.EXPOSURE_ILF(1000, 200, tail), "no loss below 100", "SEV_SPLICE")


@pytest.mark.parametrize("whole", ["Uniform(100; 300)", "Fixed(200)", [[120], [280]]])
def test_whole_models_have_no_threshold(whole):
    assert udfs.EXPOSURE_LER(50, whole) == approx(0.25)

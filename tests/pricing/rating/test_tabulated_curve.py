"""First-loss scales and increased limit factors in two columns. The tables are invented."""

import json

import numpy as np
import pytest
from pytest import approx

from tests.shared import shared_file
from tests.tables import assert_refused, columns, labelled
from xlrisk.sheet.catalogue import CATALOGUE

SCALE = [["% of value", "% of premium"], [0.1, 0.4], [0.25, 0.6], [0.5, 0.8], [1, 1]]
FACTORS = [["Limit", "ILF"], [100e3, 1], [250e3, 1.3], [500e3, 1.6], [1e6, 1.9]]
BROKERS = ["From", "To", "Number of risks", "Total sum insured", "Premium"]
POLICIES = [[1e6, 1e6]]


def call(name, *cells):
    return CATALOGUE[name](*cells)


@pytest.mark.parametrize(
    "scale",
    [SCALE, SCALE[1:-1], [[0, 0], *SCALE[1:]], SCALE[:0:-1], [[100 * x, 100 * g] for x, g in SCALE[1:]]],
    ids=["headed", "no ends", "both ends", "descending", "percent"],
)
def test_a_scale_gives_back_its_rows(scale):
    assert call("EXPOSURE_CURVE", [[0, 0.1, 0.25, 0.5, 1, 2]], scale)[0] == approx([0, 0.4, 0.6, 0.8, 1, 1])


@pytest.mark.parametrize("c", [1.5, 3, 5])
def test_layers_between_the_rows_of_a_scale_cost_what_the_curve_behind_it_does(c):
    """At c = 3, straight lines would make the first 60% too cheap, and the fifth 65% too dear."""
    b, g = np.exp(3.1 - 0.15 * c * (1 + c)), np.exp(c * (0.78 + 0.12 * c))

    def bernegger(x):
        return np.log(((g - 1) * b + (1 - g * b) * b**x) / (1 - b)) / np.log(g * b)

    scale = [[x, bernegger(x)] for x in (0.1, 0.25, 0.5)]
    ends = np.array([0, 0.005, 0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.35, 0.5, 0.75, 1])
    assert np.diff(call("EXPOSURE_CURVE", [ends.tolist()], scale)[0]) == approx(
        np.diff(bernegger(ends)), rel=0.07
    )


@pytest.mark.parametrize(
    ("factor", "limits"),
    [
        (lambda x: 2 - x**-0.5, (1, 2, 5, 10)),
        (lambda x: 1 + np.log(x), (1, 2, 5, 10)),
        (lambda x: x**0.3, (1, 10)),
    ],
    ids=["Pareto 1.5", "Pareto 1", "Riebesell"],
)
def test_layers_between_the_rows_of_factors_cost_what_the_curve_behind_them_does(factor, limits):
    """On the first, straight lines would make 1 xs 2 a third too cheap, and 1 xs 4 nearly two thirds too dear."""
    table, ends = [[x, factor(x)] for x in limits], np.array([1, 1.5, 2, 3, 4, 5, 7.5, 10])
    rates = call(
        "EXPOSURE_RATE", [[10, 1]], [np.diff(ends).tolist()], [ends[:-1].tolist()], 1, table, "liability"
    )
    assert rates[0] == approx(np.diff(factor(ends)) / factor(10), rel=0.015)
    assert call("EXPOSURE_ILF", 3, 1, table) == approx(factor(3), rel=1e-3)


def test_a_bent_table_never_grows_steeper_and_its_model_is_short():
    random = np.random.default_rng(1)
    for _ in range(20):
        limits = np.cumprod(random.uniform(1.05, 5, 8))
        factors = np.cumsum(np.cumprod(random.uniform(0.05, 1, 8)) * np.diff(limits, prepend=0))
        table, amounts = np.column_stack([limits, factors]).tolist(), np.geomspace(limits[0], limits[-1], 200)
        curve = call("EXPOSURE_ILF", [amounts.tolist()], limits[0], table)[0]
        assert (np.diff(np.diff(curve) / np.diff(amounts)) < 1e-9).all()
        model = labelled(call("EXPOSURE_MODEL", [[limits[-1], 1]], 1, table, "liability"))
        assert len(model["severity"]) < 500
        assert call("EXPOSURE_ILF", [amounts.tolist()], limits[0], model["severity"])[0] == approx(curve)


def test_a_layer_on_a_scale():
    # 250 xs 250 above a deductible of 100 is from 35% to 60% of the value. Tenths are read as straight.
    tenths = np.column_stack(
        [np.arange(1, 11) / 10, [0.4, 0.54, 0.64, 0.72, 0.8, 0.84, 0.88, 0.92, 0.96, 1]]
    ).tolist()
    band = columns(call("EXPOSURE_BANDS", [[1000, 200, None, None, 100]], 250, 250, 0.6, tenths))
    assert band["loss in layer"] == approx([120 * (0.84 - 0.68) / (1 - 0.4)])
    assert band["count in layer"] == approx([120 * 0.8 / 1000 / (1 - 0.4)])


def test_a_layer_on_factors():
    assert call("EXPOSURE_RATE", POLICIES, 5e5, 5e5, 0.65, FACTORS, "liability") == approx(650e3 * 0.3 / 1.9)
    assert call("EXPOSURE_RATE", POLICIES, 5e6, 2e6, 0.65, FACTORS, "liability") == 0
    assert call("EXPOSURE_ILF", 1e6, 250e3, FACTORS) == approx(1.9 / 1.3)
    assert call("EXPOSURE_LER", 100e3, FACTORS, 500e3) == approx(1 / 1.6)


@pytest.mark.parametrize(("curve", "basis"), [(SCALE, "property"), (FACTORS, "liability")])
def test_the_model_of_a_table_prices_its_layers(curve, basis):
    profile = [[1e6, 3e5], [6e5, 2e5]]
    model = labelled(call("EXPOSURE_MODEL", profile, 0.65, curve, basis))
    premium = call("XL_PREMIUM", model["frequency"], model["severity"], 4e5, 3e5)
    assert premium == approx(call("EXPOSURE_RATE", profile, 4e5, 3e5, 0.65, curve, basis), rel=1e-9)


def test_a_rounded_scale_gives_back_its_rows_and_has_a_model():
    fractions = np.arange(1, 101) / 100
    shares = np.round(call("EXPOSURE_CURVE", [fractions.tolist()], 4)[0], 3)
    assert (np.diff(shares, 2) > 1e-9).any()
    scale = np.column_stack([fractions, shares]).tolist()
    assert call("EXPOSURE_CURVE", [fractions.tolist()], scale)[0] == approx(shares, abs=1e-12)
    severity = labelled(call("EXPOSURE_MODEL", [[1, 1]], 1, scale))["severity"]
    assert call("EXPOSURE_CURVE", [fractions.tolist()], severity)[0] == approx(shares, abs=1.0001e-3)


def test_amounts_and_probabilities_are_still_a_severity():
    assert call("EXPOSURE_CURVE", 0.5, [[0.1, 0.3], [1, 0.7]]) == approx(0.38 / 0.73)
    assert call("EXPOSURE_CURVE", 0.5, [[0.02], [0.1], [0.3], [1]]) == approx(0.92 / 1.42)


@pytest.mark.parametrize(
    ("curve", "basis", "words"),
    [
        ([[1], [1.3], [1.6], [1.9]], "liability", "read as losses"),
        ([["Factor"], [1.3], [1.6]], "liability", "read as losses"),
        ([["First loss scale"], [0.4], [0.6]], "property", "read as losses"),
        ([[0.4], [0.6], [0.8], [1]], "property", "read as losses"),
        ("Beta(2; 5)", "liability", "severity in money"),
        (SCALE, "liability", "not an exposure curve"),
        (FACTORS, "property", "liability basis"),
        (FACTORS[:-1], "liability", "factor for 1,000,000 is needed"),
        ([FACTORS[0], [6e5, 1], [1e6, 1.2]], "liability", "factor for 500,000 is needed"),
        ([row[::-1] for row in FACTORS], "liability", "limits first"),
        ([row[::-1] for row in SCALE], "property", "sum insured first"),
        ([[0.1, 0.6], [0.5, 0.2], [0.7, 0.1]], "property", "curve (row 2): its second column must rise"),
        ([[0.1, 0.4], [0.1, 0.5], [1, 1]], "property", "two values at 0.1"),
        ([[0.1, 0.4], [1, 0.9]], "property", "whole loss"),
        ([*SCALE[:-1], [1, 0.9], [1.2, 0.97]], "property", "curve (row 6): a scale that reaches"),
        ([[10, 0.4], [50, 0.8], [120, 1]], "property", "curve (row 1): a share"),
        ([[0.1, 0.4], [0.5, 0.55], [0.6, 0.9], [1, 1]], "property", "curve (row 2): it grows steeper"),
        ([*FACTORS[:3], [500e3, 1.36], [1e6, 1.9]], "liability", "curve (row 4): it grows steeper"),
        ([*FACTORS[:3], [500e3, -1.6], [1e6, 1.9]], "liability", "curve (row 4): both"),
        ([[0.1, 0.5, 1], [0.4, 0.8, 1]], "property", "TRANSPOSE"),
    ],
)
def test_a_curve_that_would_be_misread(curve, basis, words):
    assert_refused(call("EXPOSURE_RATE", POLICIES, 5e5, 5e5, 0.65, curve, basis), words)


def test_a_scale_that_no_severity_has():
    scale = [[0.1, 0.5], [0.5, 0.83], [0.7, 0.87], [1, 1]]
    assert call("EXPOSURE_CURVE", 0.7, scale) == approx(0.87)
    assert_refused(call("EXPOSURE_MODEL", POLICIES, 0.65, scale), "steeper after 0.7")


@pytest.mark.parametrize(
    "profile",
    [
        [["Total sum insured", "Total premium", "Number of risks"], [40_000, 200, 40], [0, 0, 0]],
        [["Risks", "TSI", "Premium"], [40, 40_000, 200]],
        [["Average sum insured", "Premium", "Risks"], [1000, 200, 40]],
        [["TIV", "Premium"], [1000, 200]],
        [BROKERS, [0, 500, 0, 0, 0], [501, 2000, 40, 40_000, 200], [2001, None, 0, 0, 0]],
        [["Band", *BROKERS, "Average SI"], ["A", 501, "and over", 40, 40_000, 200, 1000]],
        [["SI from", "SI to", "Risks", "Sum insured", "Premium"], [501, 2000, 40, 40_000, 200]],
        [["SI from", "SI to", "Risks", "Sum insured", "Premium"], [501, 2000, 40, 1000, 200]],
        [["Up to", "Policies", "TSI", "Premium"], [2000, 40, 40_000, 200]],
    ],
)
def test_a_bands_average_is_read(profile):
    assert call("EXPOSURE_BANDS", profile, 500, 500, 0.6, SCALE)[1][:3] == approx([1000, 200, 120])


@pytest.mark.parametrize(
    ("header", "words"),
    [
        (["Total sum insured", "Premium"], "headed Risks"),
        (["Sum insured (total)", "Premium"], "headed Risks"),
        (["Aggregate exposure", "Premium"], "headed Risks"),
        (["Sum insured", "Premium", "Risks"], "could be either"),
        (["Band up to", "Premium"], "not at a bound"),
    ],
)
def test_a_sum_insured_that_is_not_the_average(header, words):
    assert_refused(call("EXPOSURE_RATE", [header, [40_000, 200, 40][: len(header)]], 500, 500, 0.6, 3), words)


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        ([BROKERS, [501, 2000, 40, 40, 200]], "(row 2, sum insured): the average, 1, lies outside"),
        ([BROKERS, [501, 2000, None, 40_000, 200]], "(row 2, risks)"),
        ([BROKERS, [501, 2000, 40, None, 200]], "(row 2, sum insured) is blank"),
        ([BROKERS, [501, 2000, 40, 40_000, 200], ["Total", None, 40, 40_000, 200]], "(row 3)"),
        ([["From", "To", "Premium"], [0, 500, 9], [500, None, 200]], "(row 2, sum insured): bounds alone"),
        ([["Lower", "Upper", "Premium"], [500, 1500, 200]], "add Average sum insured"),
    ],
)
def test_a_bad_band_names_its_cell(profile, words):
    assert_refused(call("EXPOSURE_RATE", profile, 500, 500, 0.6, SCALE), words)


@pytest.mark.parametrize("unit", [1, 100])
def test_a_scale_past_the_sum_insured(unit):
    scale = (unit * np.array([[0.2, 0.5], [1, 0.9], [1.5, 1]])).tolist()
    assert call("EXPOSURE_CURVE", [[1, 1.5, 2]], scale)[0] == approx([0.9, 1, 1])
    profile = [[1000, 200, 0.6, None, 200]]
    expected = 120 * (1 - 0.9) / (1 - 0.5)
    assert call("EXPOSURE_RATE", profile, 900, 800, 0.6, scale) == approx(expected)
    model = labelled(call("EXPOSURE_MODEL", profile, 0.6, scale))
    assert call("XL_PREMIUM", model["frequency"], model["severity"], 900, 800) == approx(expected)


def test_clarks_exposure_rating():
    problems = json.loads(shared_file("treaties.json").read_text())["problems"]
    [clark] = (one for one in problems if one["id"] == "tabulated_curve")
    shares, profile, loss_ratio, _ = clark["problem"].values()
    scale = [[tenths / 10, share] for tenths, share in enumerate(shares)]
    found = call("EXPOSURE_RATE", profile, 400_000, 100_000, loss_ratio, scale)
    assert found == approx(clark["values"]["expected_loss"], rel=clark["relative_tolerance"])


@pytest.mark.parametrize(
    "header",
    [
        ["Lower limit", "Upper limit", "# Risks", "Aggregate sum insured", "GWP"],
        ["Min TIV", "Max TIV", "Location count", "TIV", "Premium"],
        ["From", "To", "Nb of risks", "Sums insured", "Annual premium"],
    ],
)
def test_brokers_headers_and_a_band_of_dashes(header):
    profile = [header, [0, 500, "-", "-", "-"], [501, 2000, 4, 4000, 100]]
    assert call("EXPOSURE_BANDS", profile, 500, 500, 0.6, [[0.5, 0.8], [1, 1]])[1][:3] == approx(
        [1000, 100, 60]
    )

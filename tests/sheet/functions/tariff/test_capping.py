import math

import numpy as np
import pytest

import udfs
from tests import figures
from tests.tables import assert_refused, assert_reproduces, columns, pasted
from xlrisk.pricing.tariff.capping import SPREADS, Agencies, reference_ratios

AGENCIES = [["Arles", 1000, 10], ["Brest", 600, 25], ["Caen", 400, 15]]
CLAIMS = [
    ["Arles", 50, "property"],
    ["Arles", 300, "bodily"],
    ["Arles", 50, "property"],
    ["Brest", 100, "bodily"],
    ["Brest", 500, "bodily"],
]
BY_HAND = {  # At 200, the capped claims are 300, 300 and 0, and the excess is 400.
    "capped_claims": [500 / 1000, 500 / 600, 0],
    "claim_counts": [540 / 1000, 460 / 600, 0],
    "vehicles": [380 / 1000, 500 / 600, 120 / 400],
    "premiums": [500 / 1000, 420 / 600, 80 / 400],
    "off_premiums": [300 / 800, 300 / 480, 0],
}


@pytest.mark.parametrize("spread", SPREADS)
def test_each_spread_by_hand_and_what_it_conserves(spread):
    agencies, claims = (
        pasted(["agency", "premium", "vehicles"], AGENCIES),
        pasted(["agency", "amount", "kind"], CLAIMS),
    )
    table = columns(udfs.TARIFF_CAPPING(agencies, claims, 200, "fixed", spread))
    assert table["adjusted ratio"] == pytest.approx(BY_HAND[spread])
    assert table["excess"].tolist() == [100, 300, 0]
    assert (table["adjusted premium"] - table["adjusted claims"]).sum() == pytest.approx(2000 - 1000)


@pytest.mark.parametrize(("share", "threshold"), [(0, 100), (0.005, 100), (0.01, 99), (0.29, 71), (0.999, 1)])
def test_a_percentile_caps_that_share_of_the_claims(share, threshold):
    claims = [["A", amount] for amount in range(1, 101)]
    assert columns(udfs.TARIFF_CAPPING([["A", 1e4]], claims, share, "percentile"))["threshold"] == threshold


def test_a_variable_percentile_goes_by_band_of_premium():
    table = columns(udfs.TARIFF_CAPPING(AGENCIES, CLAIMS, [[0, 0.5], [1000, 0.34]], "variable percentile"))
    assert table["threshold"].tolist() == [50, 100, 100]
    assert table["excess"].tolist() == [250, 400, 0]


def test_the_criterion_by_hand():
    """The mean bodily claim is 300, so the reference ratios are 0.4, 1 and 0, as the raw ones are."""
    table = columns(udfs.TARIFF_CAPPING_BIAS(AGENCIES, CLAIMS, [[200], ["unlimited"], [None]]))
    for spread, ratios in BY_HAND.items():
        assert table[spread] == pytest.approx([math.dist(ratios, [0.4, 1, 0]) / math.sqrt(3), 0], abs=1e-15)
    assert table["best"][0] == "capped_claims"


def test_groups_go_by_size_and_large_property_claims_count_as_bodily():
    """All five claims are averaged to 200: references of 0.6, 2/3 and 0, against 0.4, 1 and 0."""
    agencies = [row[:2] for row in AGENCIES[::-1]]
    table = columns(udfs.TARIFF_CAPPING_BIAS(agencies, CLAIMS, 200, None, 2, 40))
    assert table["mean premium"].tolist() == [800, 400]
    assert table["uncapped"] == pytest.approx([math.hypot(0.2, 1 / 3) / math.sqrt(2), 0])
    assert table["vehicles"] == ["", ""]


def test_a_middling_threshold_is_fairest_on_an_invented_motor_book():
    generator = np.random.default_rng(6)
    agencies, claims = [], []
    for agency in range(80):
        quality = generator.gamma(8, 1 / 8)
        agencies.append([agency, 400_000])
        claims += [
            [agency, x, "property"] for x in generator.exponential(900, generator.poisson(100)).tolist()
        ]
        claims += [
            [agency, x, "bodily"]
            for x in generator.lognormal(8.5, 1.7, generator.poisson(8 * quality)).tolist()
        ]
    gaps = columns(udfs.TARIFF_CAPPING_BIAS(agencies, claims, [500, 30_000, "unlimited"]))["off_premiums"]
    assert gaps[1] < min(gaps[0], gaps[2])


def test_the_mean_bodily_claim():
    """One agency has a single small bodily claim, and another all the rest."""
    owners = np.minimum(np.arange(figures.BODILY_COUNT), 1)
    amounts = np.where(owners, (figures.BODILY_TOTAL - 1) / (figures.BODILY_COUNT - 1), 1)
    ratios = reference_ratios(Agencies(np.ones(2), amounts, owners), owners >= 0)
    assert_reproduces(figures.MEAN_BODILY_CLAIM, ratios[0])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((AGENCIES[1:], CLAIMS, 200), ["Arles", "no row of agencies"]),
        ((AGENCIES, CLAIMS, -1), ["threshold"]),
        ((AGENCIES, CLAIMS, 200, "percentile"), ["threshold", "share"]),
        ((AGENCIES, CLAIMS, [100, 200]), ["one cell"]),
        ((AGENCIES, CLAIMS, [[500, 0.1]], "variable_percentile"), ["first band"]),
        (([row[:2] for row in AGENCIES], CLAIMS, 200, None, "vehicles"), ["vehicles"]),
        ((AGENCIES, CLAIMS, 0, None, "capped_claims"), ["cannot be spread"]),
        ((AGENCIES, [["Caen", 5000]], 200), ["whole premium"]),
        (([*AGENCIES, ["All", 2000, 50]], CLAIMS, 200), ["total"]),
    ],
)
def test_refusals(arguments, words):
    assert_refused(udfs.TARIFF_CAPPING(*arguments), *words)


def test_the_criterion_needs_the_kinds():
    assert_refused(udfs.TARIFF_CAPPING_BIAS(AGENCIES, [row[:2] for row in CLAIMS], 200), "kind")


def test_an_agency_with_claims_is_no_total_even_if_its_premium_is_a_sum():
    agencies = [["Arles", 18_465_184], ["Brest", 25_251_533], ["Caen", 43_716_717]]
    assert_refused(udfs.TARIFF_CAPPING(agencies, CLAIMS, 200), "row 3", "total")
    found = columns(udfs.TARIFF_CAPPING(agencies, [*CLAIMS, ["Caen", 150, "property"]], 200))
    assert found["claims"].tolist() == [400, 600, 150]

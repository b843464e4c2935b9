"""DEVELOP_LAYERS and DEVELOP_LATEST, against sums by hand and invented claims whose ultimate cost is known."""

import numpy as np
import pytest
from pytest import approx

from benchmarks import open_claims
from tests.tables import assert_refused, call, columns
from xlrisk.development.layers import ClaimHistories

_ = None
CLAIMS = [
    ["Claim", "Origin", 2021, 2022, 2023],
    ["Abel", 2021, 120, 150, 260],
    ["Baker", 2021, _, 130, _],
    ["Cole", 2022, _, 140, 190],
    ["Dean", 2023, _, _, 170],
]


def rows_of(amounts, years):
    """What is known at the end of the tenth year, with a row for each evaluation."""
    return [
        [claim, 2016 + year, 2016 + year + age, amount]
        for claim, (path, year) in enumerate(zip(amounts.tolist(), years.tolist(), strict=True))
        for age, amount in enumerate(path[: 10 - year])
        if amount
    ]


def test_a_layers_own_factor_by_hand():
    """The second year added 60 + 50 on an exposure of 3, and the third 50 on 1. Exposures of 4 and 6 lack them."""
    table = columns(
        call("DEVELOP_LAYERS", CLAIMS, [[100, 100], ["count", 100]], 100, exposure=[[1], [2], [4]])
    )
    assert table["latest"].tolist() == [290, 4]
    assert table["own factor"] == approx([1 + (110 / 3 * 4 + 50 * 6) / 290, 1 + 4 / 3 / 4])
    assert table["factor"][1] == approx(4 / 3)


@pytest.mark.parametrize("name", list(open_claims.PROCESSES)[1:])
def test_the_factor_is_near_the_truth_where_that_of_the_count_is_not(name):
    found = open_claims.study(open_claims.PROCESSES[name])
    assert found["developed"][:2] == approx([1, 1], abs=0.12)
    assert found["developed"][2] == approx(1, abs=0.2)
    assert abs(found["count alone"][2] - 1) > 0.2
    assert found["covered"].mean() > 0.75


def test_growth_of_a_pareto_by_a_factor_is_counted_once():
    """Every claim doubles after a year, so every layer of the youngest year will grow 2^alpha times."""
    first = np.tile(100 * ((np.arange(2000) + 0.5) / 2000) ** (-1 / 1.5), 2)
    known = np.array([[True, True], [True, False]])
    seen = ClaimHistories(np.outer(first, [1, 2]), np.repeat([0, 1], 2000), known, np.ones(2), 200)
    for layer in ((300, 200), (5000, 500), (5000, 5000), (1e5, 1e5), (np.inf, 1e4), (None, 9000)):
        assert seen.factor(*layer).value == approx(2 / (1 + 2**-1.5), rel=0.01)


def test_claims_that_never_move_have_no_development():
    claims = [[i, 2020 + i % 4, 2020 + i % 4, 100 + i * i] for i in range(300)]
    table = columns(call("DEVELOP_LAYERS", claims, [[1e3, 200], [1e5, 1e4], ["unlimited", 1e6]], 100))
    assert table["factor"] == approx([1, 1, 1])
    assert table["standard error"] == approx([0, 0, 0], abs=1e-9)
    assert table["own factor"][2] == ""


def test_claims_that_grow_into_a_policy_limit_are_developed_up_to_it():
    random = np.random.default_rng(3)
    process = open_claims.PROCESSES["large claims are reserved lower, and settle later"]
    amounts, years = np.minimum(open_claims.histories(process, random, 8000), 8e5), np.arange(8000) % 10
    table = columns(call("DEVELOP_LAYERS", rows_of(amounts, years), [[2e5, 2e5], [4e5, 4e5]], 1e5))
    true = [np.clip(amounts[:, -1] - bound, 0, bound).sum() for bound in (2e5, 4e5)]
    assert np.multiply(table["latest"], table["factor"]) == approx(true, rel=0.1)


def test_an_excluded_claim_is_as_if_never_listed():
    without = [row for row in CLAIMS if row[0] != "Abel"]
    for name, terms in (("DEVELOP_LAYERS", ([[100, 100]], 100)), ("DEVELOP_TRIANGLE", (100, 100))):
        assert call(name, CLAIMS, *terms, exclude=[["abel"], [_]]) == call(name, without, *terms)


def test_the_latest_amounts():
    listed = [["Abel", 2021, 260], ["Baker", 2021, 130], ["Cole", 2022, 190], ["Dean", 2023, 170]]
    assert [row[:3] for row in call("DEVELOP_LATEST", CLAIMS)[1:]] == listed
    long = [[7, 2021, 2023, 5], [7, 2021, 2021, 9], [7, 2022, 2022, 4]]
    assert call("DEVELOP_LATEST", long)[1:] == [["7", 2021, 5, 9], ["7", 2022, 4, 4]]


@pytest.mark.parametrize(
    "claims",
    [
        [
            ["Claim", "Origin", "As at", "Paid", "Outstanding"],
            ["a", 2021, 2021, _, 90],
            ["a", 2021, 2022, 70, "-"],
        ],
        [
            ["Claim", "Origin", "As at", "Paid to date", "O/S"],
            ["a", 2021, 2021, 0, 90],
            ["a", 2021, 2022, 50, 20],
        ],
        [
            ["Claim", "Date of loss", "As at", "Paid", "Reserve", "Total incurred"],
            ["a", 2021, 2021, 1, 2, 90],
            ["a", 2021, 2022, 3, 4, 70],
        ],
        [["Claim", "Origin", "Paid 2021", "OS 2021", "Paid 2022", "OS 2022"], ["a", 2021, 10, 80, 70, _]],
        [
            ["Claim", "Origin", "Paid 2021", "Paid 2022", "Incurred 2021", "Incurred 2022"],
            ["a", 2021, 1, 2, 90, 70],
        ],
    ],
)
def test_a_claim_counts_as_paid_plus_outstanding(claims):
    assert call("DEVELOP_LATEST", claims)[1:] == [["a", 2021, 70, 90]]


@pytest.mark.parametrize(
    ("claims", "named", "words"),
    [
        (CLAIMS, {"threshold": 150}, "below the threshold"),
        (CLAIMS, {"exposure": [[1], [2]]}, "2 values for the 3 years"),
        (CLAIMS, {"exclude": "Eve"}, "no claim has that name"),
        ([*CLAIMS, ["Abel", 2023, _, _, 5]], {"exclude": "Abel"}, "several years"),
        (CLAIMS, {"layers": [[5, 900]], "threshold": 900}, "no claim of the period is above it"),
        ([["a", 2021, 2021, 150], ["b", 2023, 2023, 150]], {}, "both the ages 1 and 2"),
        ([["a", 2021, 2021, 150], ["Total", 2021, 2021, 150]], {}, "marks a total"),
    ],
)
def test_what_can_not_be_developed(claims, named, words):
    assert_refused(
        call("DEVELOP_LAYERS", claims, **{"layers": [[100, 100]], "threshold": 100} | named), words
    )

import math

import numpy as np
import pytest

from tests.templates.workbooks import ALL_PASS, calculate, filled

PAPER = ["Bohman", "Bohman workings"]


def settle(**inputs):
    return calculate("pool", PAPER, **{"runs": 2} | inputs)


def test_more_members_and_a_longer_listing():
    """Each member's claims vary less than an exponential's, so the fit is the least plus an exponential."""
    sizes = np.arange(1, 13)
    amounts = np.linspace(10, 30, 41)
    members = [[f"Member {size}", 25 * size, "unlimited"] for size in sizes.tolist()]
    members[0][1] = 12
    claims = [
        [f"Member {size}", 2030, size * amount] for amount in amounts.tolist() for size in sizes.tolist()
    ]
    results = settle(members=members, claims=claims)
    lower, least, excess = np.array([row[1] for row in members]), 10 * sizes, 10 * sizes
    reach = np.exp(-(lower - least) / excess)
    expected = len(amounts) * excess * reach
    sd = excess * np.sqrt(len(amounts) * (2 * reach - reach**2))
    claimed = np.maximum(np.outer(sizes, amounts) - lower[:, None], 0).sum(axis=1)
    premiums = expected + sd * (claimed - expected).sum() / sd.sum()
    assert results["master_check"] == ALL_PASS
    assert results["year_settled"] == 2030
    assert filled(results, "expected") == pytest.approx(expected)
    assert filled(results, "premiums") == pytest.approx(premiums, abs=0.01)
    assert results["pool_moved"] == pytest.approx(np.maximum(premiums - claimed, 0).sum(), abs=0.1)


def test_a_shorter_listing_an_earlier_year_and_a_trial_of_its_members():
    claims = [[name, year, amount] for name in "AB" for year in (2024, 2025) for amount in (10, 20, 30)]
    results = settle(
        members=[["A", 15, 25], ["B", 15, 25]],
        claims=[*claims, ["A", 2025, 900]],
        year_given=2024,
        business=[[name, 20, "Exponential(mean=10)"] for name in "AB"],
        wanted_claims=None,
        trial_method="known",
        runs=400,
    )
    assert results["master_check"] == ALL_PASS
    assert filled(results, "premiums") == [15, 15]
    assert filled(results, "trial_expected") == pytest.approx([200 * (math.exp(-1.5) - math.exp(-2.5))] * 2)
    assert filled(results, "trial_saved") == pytest.approx([0.5, 0.5], abs=0.03)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"claims": [["Coast", 2025, 10], ["Coats", 2025, 20]]}, "Coats"),
        ({"upper_limits": [5] * 7}, "upper"),
    ],
)
def test_a_wrong_input_is_explained(inputs, words):
    message = settle(**inputs)["master_check"]
    assert message.startswith("A check fails") and words in message

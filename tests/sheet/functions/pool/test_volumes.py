import numpy as np
import pytest
from pytest import approx

import udfs
from tests.tables import assert_refused, columns

MEMBERS = [["A", 100, 1000], ["B", 100, 1000]]
COUNTS = {"A": [40] * 5, "B": [10, 20, 40, 60, 80]}
CLAIMS = [
    [name, 2021 + age, 150] for name, own in COUNTS.items() for age, n in enumerate(own) for _ in range(n)
]
VOLUMES = [["B", 2021 + age, 25 * count] for age, count in enumerate(COUNTS["B"])]


def test_a_growing_member_pays_for_its_size_of_today():
    bills = columns(udfs.POOL_SETTLEMENT(MEMBERS, CLAIMS, volumes=VOLUMES))
    assert bills["expected claims"] == approx([40 * 50, 80 * 50]) == bills["premium"]
    assert bills["sd"] == approx(50 * np.sqrt([40, 80]))
    steps = columns(udfs.POOL_STATEMENT(MEMBERS, CLAIMS, volumes=VOLUMES))
    assert steps["own claims"] == approx([0, 20 * 50], abs=1e-9)


def test_a_prior_grows_with_the_member():
    members = [["Member", "Lower", "Upper", "Prior"], ["A", 100, 1000, None], ["B", 100, 1000, 500]]
    assert columns(udfs.POOL_SETTLEMENT(members, CLAIMS, volumes=VOLUMES))["expected claims"][1] == approx(
        4000
    )


@pytest.mark.parametrize(
    ("volumes", "words"),
    [
        (None, "the claims of B plainly grow more"),
        (VOLUMES[1:], "B has none for 2021"),
        ([*VOLUMES, VOLUMES[0]], "two volumes"),
        ([["C", 2021, 5]], "C"),
        ([["B", 2021, 0]], "row 1, volume"),
        ([["Member", "Year", "Premium"], *VOLUMES], "constant prices"),
    ],
)
def test_what_is_refused(volumes, words):
    assert_refused(udfs.POOL_SETTLEMENT(MEMBERS, CLAIMS, volumes=volumes), words)


@pytest.mark.parametrize("counts", [COUNTS["B"], [10, 20, 40, 60, 900]], ids=["shared growth", "a storm"])
def test_what_is_no_members_own_trend(counts):
    both = {"A": COUNTS["B"], "B": counts}
    claims = [
        [name, 2021 + age, 150] for name, own in both.items() for age, n in enumerate(own) for _ in range(n)
    ]
    assert sum(columns(udfs.POOL_SETTLEMENT(MEMBERS, claims))["premium"]) == approx(50 * (80 + counts[-1]))


def test_growth_is_not_subsidised_in_the_trial():
    business = [["A", 20, "Exponential(100)", 0], ["B", 20, "Exponential(100)", 0.1]]
    trial = udfs.POOL_SIMULATE(MEMBERS, business, 15, method="burning_cost")
    assert (np.abs(columns(trial)["bias"]) < 3 * np.array(columns(trial)["bias error"])).all()
    assert columns(udfs.POOL_SIMULATE(MEMBERS, business, 15, method="fitted"))["bias"][0] > 0.1

import math
from datetime import date

import numpy as np
import pytest

from tests.hosts.calc.headless import calc
from tests.shared import data_rows
from tests.sheet.functions.pool import by_hand
from tests.templates.quotes import assert_no_price, sent_figures
from tests.templates.workbooks import ALL_PASS, WORKBOOKS, calculate, filled
from xlrisk.templates.catalogue import find_template

UNKNOWABLE_SLIPS = {}
OWN_INPUTS = {"runs": 2, "inflation": 0.03}

PAPER = ["Bohman"]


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
    results = settle(members=members, claims=claims, year_given=2030, method="fitted")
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
    claims = [[name, year, amount] for name in "AB" for year in (2023, 2024, 2025) for amount in (10, 20, 30)]
    results = settle(
        members=[["A", 15, 25], ["B", 15, 25]],
        claims=[*claims, ["A", 2025, 900]],
        year_given=2024,
        business=[[name, 20, "Exponential", 10] for name in "AB"],
        wanted_claims=None,
        trial_method="known",
        runs=400,
    )
    assert results["master_check"] == ALL_PASS
    assert filled(results, "premiums") == [15, 15]
    assert filled(results, "trial_expected") == pytest.approx([200 * (math.exp(-1.5) - math.exp(-2.5))] * 2)
    assert filled(results, "trial_saved") == pytest.approx([0.5, 0.5], abs=0.03)
    for sheet, is_stated in (("Results", True), ("Trial", False)):
        assert any("no inflation" in str(cell) for cell in filled(results, f"{sheet}!A1:A20")) == is_stated


MEMBERS = [[name, 26, "unlimited"] for name in "AB"]
CLAIMS = [[name, year, amount] for name in "AB" for year in range(2020, 2026) for amount in (20, 40) * 10]
POOL = {"members": MEMBERS, "claims": CLAIMS}


def test_a_new_member_pays_by_its_prior_and_a_later_claim_moves_nothing():
    results = settle(
        members=[*MEMBERS, ["C", 26, "unlimited", 2025, 50]],
        claims=[*CLAIMS, ["C", 2025, 0], ["A", 2026, 90]],
    )
    # Each old member recovers 14 ten times a year, and the prior is taken to come in recoveries of that size.
    expected = by_hand.shared([(140, 140, 140 * 14), (140, 140, 140 * 14), (0, 50, 50 * 14)])
    assert results["year_settled"] == 2025
    assert filled(results, "billed_premiums") == pytest.approx(expected, abs=0.01)
    assert filled(results, "warning_list") == [
        "Claims dated after the year settled are left out: 1, up to 2026."
    ]
    assert results["least_saved"] == "left out"


def test_a_last_premium_in_another_unit_is_queried():
    results = settle(**POOL, last_premiums=[140, 140_000])
    assert "last premium of B" in filled(results, "warning_list")[0]


def test_a_trial_alone_settles_no_invented_claims():
    results = settle(business=[[name, 20, "Exponential(mean=100)"] for name in "AB"])
    assert (results["master_check"], results["pool_moved"]) == (ALL_PASS, "left out")
    assert filled(results, "trial_expected") == pytest.approx([500, 500])


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"claims": [*CLAIMS, ["Coats", 2025, 20]]}, "Coats"),
        ({"members": [[name, 26, 5] for name in "AB"]}, "upper"),
        ({"year_given": None}, "Year to settle"),
        ({"members": [*MEMBERS, ["C", 26, 99, 2025]]}, "Prior: C has no history"),
        (
            {"members": [*MEMBERS, ["C", 26, 99, 2025]], "claims": [*CLAIMS, ["C", 2025, 5]]},
            "C has no history",
        ),
        ({"members": [MEMBERS[0], ["B", 300, 999]]}, "cover would be free"),
        ({"members": [MEMBERS[0], ["B", 15, 999]]}, "every claim of B is well above its lower limit"),
        ({"members": [MEMBERS[0], ["B", 26_000, 99_000]]}, "Use one unit of money"),
        ({"claims": CLAIMS[:-19]}, "B lists under half its usual number"),
        ({"claims": [row for row in CLAIMS if row[:2] != ["B", 2022]]}, "B has no row for 2022"),
        ({"claims": [row for row in CLAIMS if row[1] == 2025]}, "A has no history"),
        ({"years_left": [None, 2023]}, "the year that B left"),
        (
            {"members": [*MEMBERS, ["C", 26, 99, 2025, 1]], "claims": [*CLAIMS, *[["C", 2025, 90]] * 2]},
            "the prior of C is 1: its claims on the pool, 128 a year, plainly exceed it",
        ),
        ({"addressee": "Z"}, "Statement for: no row"),
        (
            {"claims": [[name, year, amount * 1.1 ** (year - 2025)] for name, year, amount in CLAIMS]},
            "grow by 10%",
        ),
    ],
)
def test_there_is_no_price(inputs, words):
    assert_no_price(settle(**POOL | inputs), words, "pool_moved", "premiums", "billed_pays", "stated_pays")


def test_the_bills_hold_no_estimate_of_a_members_risk():
    sent = sent_figures("pool")
    assert sent.keys() == {"Bills", "Statement"}
    assert sent["Bills"] == {"Year settled", "Claims on the pool", "Premium", "Pays", "Receives"}


def test_a_members_statement_has_its_claims_its_bill_and_its_steps():
    members = [
        ["A", 26, 99, None, None, None, 150],
        [None] * 7,
        ["B", 22, 60, None, None, None, 170],
    ]
    claims = CLAIMS + [["b ", 2025, amount] for amount in (35, 30, 25, 90)]
    # B gives dates: the first and last days of the years.
    days = {
        year: [(date(year, *day) - date(1899, 12, 30)).days for day in ((1, 1), (12, 31))]
        for year in range(2020, 2026)
    }
    dated = [
        [name, year if name == "A" else days[year][row % 4 // 2], amount]
        for row, (name, year, amount) in enumerate(claims)
    ]
    results = settle(members=members, claims=dated, addressee="B", inflation=0, account="Northern pool")
    named = [[name.strip().upper(), *rest] for name, *rest in claims]
    last, now = (by_hand.premiums(members[::2], named, year)[1] for year in (2024, 2025))
    assert (results["master_check"], results["warnings"]) == (ALL_PASS, 0)
    assert results["Statement!D1"].startswith("Pool: Northern pool. Year 2025, by burning cost")
    assert filled(results, "stated_recoveries") == [38, *[18] * 10, 13]
    assert (results["stated_rest"], results["stated_claims"]) == (8 + 3, 242)
    assert results["stated_receives"] == pytest.approx(242 - now, abs=0.01)
    assert (results["first_listed"], results["last_listed"], filled(results, "listed_now")[0]) == (
        2020,
        2025,
        20,
    )
    shared = results["stated_expected"] + results["stated_pool"] * results["stated_share"]
    assert shared == pytest.approx(now, abs=0.01)
    steps = [results[f"stated_step_{name}"] for name in ("last_premium", "revisions", "inflation", "own")]
    assert steps == pytest.approx([170, last - 170, 0, now - last], abs=0.01)


def test_the_size_of_a_claim_above_the_upper_limit_moves_no_bill():
    members = [[name, 26, 100] for name in "AB"]
    bills = [
        filled(settle(members=members, claims=[*CLAIMS, ["A", 2025, amount]]), "premiums")
        for amount in (100, 4000)
    ]
    assert (
        bills[0]
        == bills[1]
        == pytest.approx(by_hand.premiums(members, [*CLAIMS, ["A", 2025, 100]], 2025), abs=0.01)
    )


def test_twelve_members_of_the_norwegian_listing_are_settled_three_years_running():
    """The last member joins in the second of the years, and the first leaves after it."""
    _, *rows = data_rows("norwegian_fire.csv")
    rows = [row for row in rows if row[0] >= 1986]
    sizes = np.arange(4, 16)
    owners = np.random.default_rng(1).choice(12, len(rows), p=sizes / sizes.sum()).tolist()
    members = [[f"Member {k}", 1000 + 100 * k, 20_000, None, None, None] for k in range(12)]
    members[0][5], members[11][3:5] = 1991, [1991, 30_000]
    claims = [
        [f"Member {k}", year, size]
        for k, (year, size) in zip(owners, rows, strict=True)
        if (k, year) != (0, 1992) and (k < 11 or year >= 1991)
    ]
    billed = [None] * 12
    for year in (1990, 1991, 1992):
        known = [row for row in claims if row[1] <= year]
        table = [[*row, last] for row, last in zip(members, billed, strict=True)]
        results = settle(members=table, claims=known, year_given=year, inflation=0.03)
        pool = [by_hand.figures(member, known, year, 0.03) for member in members]
        if year > 1990:
            claimed, mean, variance = pool[11]
            size = sum(row[2] for row in pool) / sum(row[1] for row in pool)
            weights = 0.5 ** (np.arange(7) / 5)
            prior = 1 if year == 1991 else weights[2:].sum() / weights.sum()
            pool[11] = (
                claimed,
                prior * 30_000 + (1 - prior) * mean,
                prior * 30_000 * size + (1 - prior) * variance,
            )
        assert (results["master_check"], results["warnings"]) == (ALL_PASS, 0)
        assert filled(results, "premiums") == pytest.approx(by_hand.shared(pool), abs=0.01)
        assert not any(filled(results, "step_revisions"))
        billed = filled(results, "premiums")
        assert round(100 * sum(billed)) == round(100 * sum(row[0] for row in pool))


@pytest.mark.calc
def test_a_row_inserted_under_the_header_is_red():
    with calc().open(WORKBOOKS / "pool.xlsx") as book:
        book.insert_row(find_template("pool").book().names["claims"].area.first.address)
        assert "Claims" in book.get("master_check")
        assert book.get("pool_moved") == "no price"


def test_a_growing_member_needs_its_volumes():
    counts = {"A": [40] * 5, "B": [10, 20, 40, 60, 80]}
    claims = [
        [name, 2021 + age, 1050]
        for name, own in counts.items()
        for age, n in enumerate(own)
        for _ in range(n)
    ]
    inputs = {
        "members": [["A", 1000, 9000], ["B", 1000, 9000]],
        "claims": claims,
        "year_given": 2025,
        "inflation": 0,
    }
    assert "the claims of B plainly grow" in calculate("pool", **inputs)["master_check"]
    results = calculate("pool", volumes=[["B", 2021 + age, n] for age, n in enumerate(counts["B"])], **inputs)
    assert results["master_check"] == ALL_PASS
    assert filled(results, "premiums") == pytest.approx([2000, 4000])

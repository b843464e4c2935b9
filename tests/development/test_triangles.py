"""One invented triangle in the layouts that people keep, and triangles made from single claims."""

import datetime

import numpy as np
import pytest
from pytest import approx

from tests.tables import assert_refused, call, columns

_ = None
BARE = [[100, 150, 165], [200, 280, _], [300, _, _]]
YEARS = [2021, 2022, 2023]
CELLS = [(y, k, v) for y, row in zip(YEARS, BARE, strict=True) for k, v in enumerate(row) if v]
BY_CALENDAR = [[100, 150, 165], [_, 200, 280], [_, _, 300]]


def serial(*day):
    return float((datetime.date(*day) - datetime.date(1899, 12, 30)).days)


def labelled(header, rows=BARE, origins=YEARS):
    return [
        *([header] if header else []),
        *([origin, *row] for origin, row in zip(origins, rows, strict=True)),
    ]


LAYOUTS = {
    "bare": BARE,
    "labels": labelled(["AY", 12, 24, 36]),
    "blank corner": labelled([_, 0, 1, 2]),
    "words": labelled(["Year", "Dev 1", "Dev 2", "Dev 3"], origins=["UY 2021", "UY 2022", "UY 2023"]),
    "treaty years": labelled(
        ["UY", "12 months", "24 months", "36 months"], origins=["2021/22", "2022/23", "2023/24"]
    ),
    "origins alone": labelled(None),
    "counted origins": labelled(None, origins=[1, 2, 3]),
    "ages alone": [[12, 24, 36], *BARE],
    "titles": [
        ["Motor, as at 31 December 2023", _, _, _],
        [_] * 4,
        ["Origin", "Development", _, _],
        *labelled([_, 1, 2, 3]),
    ],
    "margins": [[_] * 5, *([_, *row, ""] for row in BARE)],
    "on its side": [list(row) for row in zip(*labelled(["Age", 1, 2, 3]), strict=True)],
    "calendar years": labelled(["AY", *YEARS], BY_CALENDAR),
    "calendar dates": labelled([_, *(serial(year, 9, 30) for year in YEARS)], BY_CALENDAR),
    "calendar zeros": labelled(["AY", *YEARS], [[v or 0 for v in row] for row in BY_CALENDAR]),
    "calendar, bare": BY_CALENDAR,
    "zeros for the future": labelled(["AY", 1, 2, 3], [[v or 0 for v in row] for row in BARE]),
    "dashes for the future": [[v or "-" for v in row] for row in BARE],
    "increments": labelled(["Incremental paid", 1, 2, 3], [[100, 50, 15], [200, 80, _], [300, _, _]]),
    "not cumulative": labelled(["Non-cumulative", 1, 2, 3], [[100, 50, 15], [200, 80, _], [300, _, _]]),
    "long increments under a title": [
        ["Incremental", _, _],
        ["Origin", "Dev", "Value"],
        *([y, k, v - (k and BARE[y - 2021][k - 1])] for y, k, v in CELLS),
    ],
    "NA for the future": labelled(["origin", 1, 2, 3], [[v or "NA" for v in row] for row in BARE]),
    "from N": labelled(["AY", "N", "N+1", "N+2"]),
    "as in accounts": labelled(
        ["Accident year", *YEARS],
        origins=["At end of accident year", "One year later", "2 years later"],
        rows=list(zip(*BARE, strict=True)),
    ),
    "long": [[y, 12 * k + 12, v] for y, k, v in CELLS[::-1]],
    "long, headed": [
        ["Value", "Line", "Evaluation date", "Accident year"],
        *([v, "Motor", f"31/12/{y + k}", y] for y, k, v in CELLS),
    ],
    "long, own words": [["Jahr", "Abwicklung", "Betrag"], *([y, y + k, v] for y, k, v in CELLS)],
    "long, quarters": [[f"2021Q{y - 2020}", f"2021 Q{y + k - 2020}", v] for y, k, v in CELLS],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout(layout):
    assert columns(call("DEVELOP_ULTIMATE", LAYOUTS[layout]))["ultimate"] == approx([165, 308, 473, 946])


def test_the_newest_origin_first():
    table = columns(call("DEVELOP_ULTIMATE", labelled(["AY", 1, 2, 3], BARE[::-1], YEARS[::-1])))
    assert (table["origin"][0], table["ultimate"][0]) == (2023, approx(473))


@pytest.mark.parametrize("known", [3, 2], ids=["an age apart", "two ages apart"])
def test_zeros_for_the_future_of_a_wide_triangle(known):
    rows = [[100, 150, 165, 170], [200, 300, 330][:known] + [0] * (4 - known)]
    assert columns(call("DEVELOP_ULTIMATE", rows))["ultimate"][:2] == approx([170, 340])


def test_a_claim_may_fall_out_of_a_layer():
    assert columns(call("DEVELOP_FACTORS", [[10, 40, 50], [10, 0, _], [5, _, _]]))["factor"] == approx(
        [2, 1.25, 1]
    )


def test_small_counts_are_no_labels():
    assert columns(call("DEVELOP_ULTIMATE", [[1, 2, 3], [2, 4, _], [3, _, _]]))["ultimate"] == approx(
        [3, 6, 9, 18]
    )


def test_a_gap_takes_out_only_the_factors_that_need_it():
    rows = [[_, 150, 165, 170], [90, _, 120, _], [200, 280, _, _], [300, _, _, _]]
    assert columns(call("DEVELOP_FACTORS", rows))["factor"] == approx([1.4, 1.1, 170 / 165, 1])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (labelled(["AY", 1, 2, 3], [[100, 150, 165], [200, "n/a", _], [300, _, _]]), "(row 3, column 3)"),
        ([*labelled(["AY", 1, 2, 3]), ["Total", 600, 430, 165]], "(row 5, column 1)"),
        ([*BARE, [600, 430, 165]], "sum of the other rows"),
        (labelled(["Large loss movements", 1, 2, 3]), "just one of those words"),
        (labelled(["Cumulative, not incremental", 1, 2, 3]), "just one of those words"),
        ([*BARE, [1.43, 1.1, 1]], "(origin 4): it is longer"),
        ([*labelled(["AY", 1, 2, 3]), ["Factor", 1.43, 1.1, _]], "(row 5, column 1)"),
        ([*labelled(["AY", 1, 2, 3]), [2024, _, _, _]], "(origin 2024): it has no value"),
        (labelled(["AY", 1, 2, "Ultimate"]), "(row 1, column 4)"),
        (labelled(["AY", "Premium", 1, 2]), "(row 1, column 2)"),
        (labelled(["AY", 1, 2, 2]), "(row 1, column 4)"),
        (labelled(["AY", 1, 2, 3], origins=[2021, 2022, 2022]), "(row 4, column 1)"),
        (labelled(["AY", *YEARS]), "(row 3, column 2) is 200: it is evaluated before"),
        ([[100, 50, 15], [200, 80, _], [300, _, _]], "(origin 1, age 2) is 50: the values fall"),
        ([[100, 150, 165], [200, 280, 280], [300, 300, 300]], "(origin 2, age 3) is 280: the latest"),
        ([[100, 150, 165, 170], [200, 280, 300, 300]], "(origin 2, age 4) is 300: the latest"),
        ([[100, 150, 165, 170], [200, 280, _, 320], [300, _, _, 480]], "(age 4): even the newest"),
        ([[10, 15, 16, 17], [20, 28, 30, 0], [30, 40, _, _], [30, _, _, _]], "(origin 2, age 4) is 0"),
        ([*LAYOUTS["long"], [2022, 24, 5]], "(row 7, development)"),
        ([[2021, "2021-12-31", 5], [2021, "2022-09-30", 8], [2022, "2022-09-30", 4]], "two year ends"),
        ([[2021, "01/04/2021", 5], [2021, "01/07/2021", 8]], "either way round"),
    ],
)
def test_a_bad_triangle_names_its_cell(rows, words):
    assert_refused(call("DEVELOP_ULTIMATE", rows), words)


WIDE_CLAIMS = [
    ["Insured", "Date of loss", 2021, 2022, 2023, "Status"],
    ["Abel", "2021-03-01", 80, 150, 260, "open"],
    ["Baker", "2021-11-20", _, 130, _, "closed"],
    ["Cole", "2022-05-14", 0, 120, 90, "open"],
]
LONG_CLAIMS = [["a", 2021, 12, 80], ["a", 2021, 36, 260], ["a", 2021, 24, 150], ["b", 2021, 24, 130]]
LONG_CLAIMS += [["a", 2022, 12, 120], ["a", 2022, 24, 90]]


@pytest.mark.parametrize("claims", [WIDE_CLAIMS, LONG_CLAIMS], ids=["wide", "long"])
def test_a_layers_triangle_and_its_counts(claims):
    assert call("DEVELOP_TRIANGLE", claims, 100, 100)[1:] == [
        [2021, 0, 80, 130],
        [2022, 20, 0, ""],
        [2023, 0, "", ""],
    ]
    counts = call("DEVELOP_TRIANGLE", claims, "count", 130, [[2020, 2022]], 2023, 0.1)
    assert counts[1:] == [[2020, "", 0, 0, 0], [2021, 0, 2, 2, ""], [2022, 1, 0, "", ""]]


def test_claims_in_treaty_years_from_july():
    claims = [["Date of loss", "2021-06-30", "2022-06-30"], ["2021-03-01", 5, 7], ["2021-07-01", _, 4]]
    assert call("DEVELOP_TRIANGLE", claims, "unlimited", 0, year_start=7)[1:] == [[2020, 5, 7], [2021, 4, ""]]


def test_the_counts_still_to_be_reported_are_those_that_came():
    generator, claims, late = np.random.default_rng(5), [], 0
    for claim in range(6000):
        year, delay = generator.integers(2019, 2024), generator.choice(4, p=[0.4, 0.3, 0.2, 0.1])
        amount = 100 * (1 + generator.pareto(2))
        late += year + delay > 2023 and amount > 120
        claims += [[claim, int(year), int(year + delay), amount]] * int(year + delay <= 2023)
    table = columns(call("DEVELOP_ULTIMATE", call("DEVELOP_TRIANGLE", claims, "count", 120)))
    assert table["reserve"][-1] == approx(late, rel=0.12)  # That is two and a half standard errors.


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["A", 2021, 24, 155], "(row 7, development) is 24: this claim already"),
        (["c", 2021, 24, -5], "(row 7, value)"),
        (["c", 2021, 18, 5], "12 apart"),
        (["c", "soon", 24, 5], "(row 7, origin)"),
    ],
)
def test_a_bad_claim_names_its_row(row, words):
    assert_refused(call("DEVELOP_TRIANGLE", [*LONG_CLAIMS, row], 100, 100), words)


@pytest.mark.parametrize("filler", [0, 120])
def test_claims_by_age_with_a_filled_future(filler):
    claims = [["Year", 12, 24], [2021, 80, 150], [2022, 120, filler]]
    assert_refused(call("DEVELOP_TRIANGLE", claims, 100, 100), "(row 3, development)", "future")


def test_a_claim_with_two_rows():
    claims = [["Claim", "Year", 2021, 2022], ["a", 2021, 80, 150], ["A", 2021, 10, 150]]
    assert_refused(call("DEVELOP_TRIANGLE", claims, 100, 100), "(row 3, development)", "already")


def test_claims_by_ages_from_n_with_a_dash_until_they_are_reported():
    claims = [
        ["Claim", "Origin", "N", "N+1"],
        ["a", 2021, 120, 150],
        ["b", 2021, "-", 130],
        ["c", 2022, 110, _],
    ]
    table = columns(call("DEVELOP_TRIANGLE", claims, 100, 100))
    assert (*table[1], table[2][0]) == (20, 10, 80)


@pytest.mark.parametrize(
    "claims",
    [
        [["Claim", "Origin", "Development", "Incremental paid"], ["a", 2021, 1, 150], ["a", 2021, 2, 20]],
        [["Movements", _, _, _], ["Claim", "Origin", 2021, 2022], ["a", 2021, 150, 20]],
    ],
)
def test_movements_are_no_claim_amounts(claims):
    assert_refused(call("DEVELOP_TRIANGLE", claims, 100, 100), "add its movements up")

"""Factors, tails and ultimates. The triangles are invented, but for the two published ones."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.shared import data_rows
from tests.tables import assert_refused, call, columns
from xlrisk.development.factors import developed, link_factors
from xlrisk.development.mack import standard_errors
from xlrisk.development.triangle import Triangle
from xlrisk.sheet.reading import patterns

SMALL = [[100, 150, 165], [200, 280, None], [300, None, None]]
SMALL_DEVELOPED = np.array([1, 1 / 1.1, 300 / 430 / 1.1])
FALLING = [
    [310, 655, 790, 845, 838, 851],
    [275, 702, 811, 799, 846, None],
    [402, 690, 905, 968, None, None],
    [351, 810, 902, None, None, None],
    [298, 590, None, None, None, None],
    [433, None, None, None, None, None],
]


def ultimate(*cells, **named):
    return columns(call("DEVELOP_ULTIMATE", *cells, **named))


def mack_1993(rows):
    """Theorem 3 and its corollary, term by term."""
    n, c = len(rows), [list(row) for row in rows]
    volume = [sum(c[i][k] for i in range(n - k - 1)) for k in range(n - 1)]
    f = [sum(c[i][k + 1] for i in range(n - k - 1)) / volume[k] for k in range(n - 1)]
    s = [
        sum(c[i][k] * (c[i][k + 1] / c[i][k] - f[k]) ** 2 for i in range(n - k - 1)) / (n - k - 2)
        for k in range(n - 2)
    ]
    s.append(min(s[-1] ** 2 / s[-2], s[-1], s[-2]))
    for i in range(n):
        for k in range(n - i, n):
            c[i][k] = c[i][k - 1] * f[k - 1]
    ahead = [range(n - i - 1, n - 1) for i in range(n)]
    each = [
        c[i][-1] ** 2 * sum(s[k] / f[k] ** 2 * (1 / c[i][k] + 1 / volume[k]) for k in ahead[i])
        for i in range(n)
    ]
    shared = sum(
        c[i][-1]
        * sum(row[-1] for row in c[i + 1 :])
        * sum(2 * s[k] / f[k] ** 2 / volume[k] for k in ahead[i])
        for i in range(n)
    )
    return [row[-1] for row in c], np.sqrt([*each, sum(each) + shared]), f, s, volume


@pytest.mark.parametrize(
    ("name", "reserve", "error"),
    [("raa", 52_135.228, 26_909.011), ("taylor_ashe", 18_680_855.612, 2_447_094.861)],
)
def test_the_published_triangles(name, reserve, error):
    table = ultimate(data_rows(f"{name}_triangle.csv"))
    assert table["origin"][-1] == "total"
    assert (table["reserve"][-1], table["standard error"][-1]) == approx((reserve, error), abs=5e-4)


def test_the_chain_ladder_with_negative_movements():
    ultimates, errors, *_ = mack_1993(FALLING)
    table = ultimate(FALLING)
    assert table["ultimate"] == approx([*ultimates, sum(ultimates)], rel=1e-12)
    assert table["standard error"] == approx(errors, rel=1e-12)


def test_a_tail_as_large_as_the_line_is_at_an_age_has_the_lines_errors_there():
    ultimates, errors, f, s, volume = mack_1993(FALLING)
    ages = np.arange(1, 6)

    def at_seven(values):
        return math.exp(np.polyval(np.polyfit(ages, np.log(values), 1), 7))

    tail, amounts = 1 + at_seven(np.subtract(f, 1)), np.array([*ultimates, sum(ultimates)])
    squares = (errors * tail) ** 2 + amounts * at_seven(s) + amounts**2 * at_seven(np.divide(s, volume))
    table = ultimate(FALLING, tail=tail)
    assert table["ultimate"] == approx(amounts * tail)
    assert table["standard error"] == approx(np.sqrt(squares))


def test_bornhuetter_ferguson_and_cape_cod():
    premiums = np.array([250.0, 400, 500])
    exposure = [["Premium"], *premiums[:, None].tolist()]
    table = ultimate(SMALL, "bornhuetter_ferguson", exposure, [[0.6, 0.7, 0.8]], 1.25)
    assert table["reserve"][:3] == approx(premiums * [0.6, 0.7, 0.8] * (1 - SMALL_DEVELOPED / 1.25))
    assert table["standard error"] == [""] * 4
    ratio = (165 + 280 + 300) / (premiums @ SMALL_DEVELOPED)
    assert ultimate(SMALL, "cape_cod", exposure)["ultimate"][-1] == approx(ratio * premiums.sum())


def test_a_selected_pattern():
    assert ultimate(SMALL, pattern=[["To ultimate", 4, 2, 1.2]])["ultimate"][:3] == approx([198, 560, 1200])
    beside = [["To ultimate"], [1.2], [2], [4]]
    assert ultimate(SMALL, pattern=beside)["ultimate"][:3] == approx([198, 560, 1200])
    assert ultimate(SMALL[::-1], pattern=[beside[0], *beside[:0:-1]])["ultimate"][:3] == approx(
        [1200, 560, 198]
    )
    table = call("DEVELOP_FACTORS", FALLING, "exponential")
    assert ultimate(FALLING, pattern=table)["ultimate"] == approx(
        ultimate(FALLING, tail="exponential")["ultimate"]
    )


@pytest.mark.parametrize(
    ("curve", "excess"), [("exponential", lambda k: 0.5**k), ("inverse_power", lambda k: k**-3.0)]
)
def test_a_curve_carries_on_factors_that_lie_on_it(curve, excess):
    row = np.cumprod([100, *(1 + excess(np.arange(1, 105)))])
    rows = [[*row[: 5 - i], *[None] * i] for i in range(5)]
    assert ultimate(rows, tail=curve)["ultimate"][:5] == approx([row[-1]] * 5)
    table = call("DEVELOP_FACTORS", rows, curve)
    paid = patterns.payments(table, "pattern")
    assert paid[:-1] == approx(np.diff(row, prepend=0)[: paid.size - 1] / row[-1])
    assert paid.size > 6 and paid[-1] < 0.001


def test_averages():
    def first_factor(rows, **named):
        return columns(call("DEVELOP_FACTORS", rows, **named))["factor"][0]

    assert first_factor(SMALL, average="simple") == approx(1.45)
    assert first_factor(FALLING, latest=2) == first_factor(FALLING[::-1], latest=2) == approx(1400 / 649)


def test_an_origin_that_stays_at_nothing_has_no_factor_to_average():
    rows = [[100, 150, 165], [0, 0, None], [200, 280, None], [300, None, None]]
    assert columns(call("DEVELOP_FACTORS", rows, average="simple"))["factor"][0] == approx((1.5 + 1.4) / 2)


def test_late_reports_count():
    table = ultimate([[0, 40, 50], [10, 20, None], [5, None, None]])
    assert table["ultimate"][:3] == approx([50, 25, 37.5])


def test_the_standard_error_with_movements_from_zero_is_that_of_the_simulated_reserves():
    random, rates = np.random.default_rng(2), np.array([1.6, 1.5, 1.2, 0.8, 0.5, 0.3, 0.2, 0.1])
    future, misses, errors, from_zero = np.add.outer(range(12), range(8)) > 11, [], [], 0
    for _ in range(400):
        counts = random.poisson(rates, (12, 8)).cumsum(axis=1)
        triangle = Triangle(np.where(future, np.nan, counts), tuple(range(12)), tuple(range(8)))
        shares = developed(np.append(link_factors(triangle), 1))[triangle.reached]
        misses.append((triangle.latest / shares).sum() - counts[:, -1].sum())
        errors.append(standard_errors(triangle)[1])
        from_zero += (counts[:-1, 0] == 0).any()
    assert from_zero > 300
    assert np.mean(np.square(errors)) ** 0.5 == approx(np.mean(np.square(misses)) ** 0.5, rel=0.15)


def test_a_movement_from_zero_by_hand():
    """The factor is 2, the weights 10 and 30, the residuals 20 and -20, and their squares are worth 4/3 sigmas."""
    table = ultimate([[0, 20], [20, 20], [0, None], [5, None]])
    spread = (400 / 10 + 400 / 30) / (4 / 3)
    assert table["standard error"][2:4] == approx([(10 * spread) ** 0.5, (15 * spread + 2.5 * spread) ** 0.5])


def test_an_age_by_which_nothing_is_ever_known():
    rows = [[0, 4, 5], [0, 2, None], [0, None, None]]
    assert_refused(call("DEVELOP_ULTIMATE", rows), "origin 3, age 1", "cape_cod")
    assert ultimate(rows, "cape_cod", 1)["reserve"][2] == approx(7 / 1.8)


@pytest.mark.parametrize(
    ("named", "words"),
    [
        ({"exposure": 5}, "does not use it"),
        ({"method": "bornhuetter_ferguson", "exposure": 5}, "loss_ratio: the method"),
        ({"method": "cape_cod", "exposure": [[5], [6]]}, "2 values for 3 origins"),
        ({"method": "cape_cod", "exposure": [[5], [None], [None]]}, "1 values for 3 origins"),
        ({"method": "bornhuetter_ferguson", "exposure": 500, "loss_ratio": 65}, "65% is 0.65"),
        ({"tail": 0.05}, "1.05 for 5%"),
        ({"tail": 1.1, "pattern": [[0.5, 1]]}, "its own tail"),
        ({"pattern": [[24, 0.5], [36, 0.8], [48, 1]]}, "its age is 24"),
    ],
)
def test_arguments_that_do_not_fit(named, words):
    assert_refused(call("DEVELOP_ULTIMATE", SMALL, **named), words)


def test_factors_that_do_not_fall_have_no_tail():
    assert_refused(call("DEVELOP_FACTORS", [[10, 11, 14], [10, 11, None]], "exponential"), "too slowly")

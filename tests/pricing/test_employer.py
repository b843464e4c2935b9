import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import udfs
from tests.tables import assert_refused


def priced(*arguments):
    headings, *rows = udfs.STOPLOSS_EMPLOYER(*arguments)
    return [dict(zip(headings, row, strict=True)) for row in rows]


@pytest.mark.parametrize("level_cv", [0, 0.1])
def test_claims_that_all_pass_the_deductible_make_a_binomial_total(level_cv):
    rows = priced("Binomial(200; 0.3)", "Pareto(3; 100)", 80, 1.1, 500, 900, None, level_cv, [[0, 0.1]])
    counts, sdlog = np.arange(201), np.sqrt(np.log1p(level_cv**2))

    def above(amount):
        if not level_cv:
            return np.maximum(80 * counts - amount, 0)
        deviate = np.log(np.maximum(80 * counts, 1) / amount) / sdlog
        return 80 * counts * stats.norm.cdf(deviate + sdlog / 2) - amount * stats.norm.cdf(
            deviate - sdlog / 2
        )

    premium = stats.binom.pmf(counts, 200, 0.3) @ (above(5280) - above(6180))
    for row, least in zip(rows, (100, 110), strict=True):
        assert row["attachment"] == pytest.approx(5280)
        assert row["aggregate premium"] == pytest.approx(premium, rel=1e-4)
        assert row["specific premium"] == pytest.approx(60 * (1.5 * least - least**3 / 580**2 / 2 - 80))


def test_a_laser_has_its_own_deductible_and_counts_up_to_the_common_one():
    laser = stats.lognorm(np.sqrt(np.log(1.25)), scale=120 / np.sqrt(1.25))
    lasers = [["A", 120, 0.5, 200], ["B", 1e6, 0.01, "unlimited"]]
    [row] = priced("Binomial(1; 1)", "Fixed(30)", 100, 1.01, None, None, lasers, 0)
    counted = 130 + quad(laser.sf, 0, 100)[0]
    assert row["aggregate claims"] == pytest.approx(counted)
    assert row["specific premium"] == pytest.approx(quad(laser.sf, 200, np.inf)[0])
    assert row["aggregate premium"] == pytest.approx(quad(laser.sf, 1.01 * counted - 130, 100)[0])
    assert row["aggregate chance"] == pytest.approx(laser.sf(1.01 * counted - 130))


def test_a_laser_below_the_common_deductible_is_refused():
    result = udfs.STOPLOSS_EMPLOYER(9, "Fixed(30)", 100, 1.25, None, None, [["A", 120, 0.5, 50]])
    assert_refused(result, "at least the specific deductible")


def test_a_large_plan_has_a_doubt_of_five_percent_in_its_level_unless_told():
    """The members' own spread is 0.3%, so the total is all but lognormal."""
    [row] = priced("Binomial(100000; 0.5)", "Fixed(1)", 10, 1.1)
    variance = np.log1p(0.05**2) + np.log1p(1e-5)
    total = stats.lognorm(variance**0.5, scale=50_000 * np.exp(-variance / 2))
    assert row["aggregate premium"] == pytest.approx(quad(total.sf, 55_000, 90_000)[0], rel=1e-3)

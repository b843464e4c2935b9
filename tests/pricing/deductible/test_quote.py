from collections import defaultdict

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import udfs
from tests.tables import assert_refused

AMOUNTS, CHANCES = (30, 70, 130, 900), (0.4, 0.3, 0.2, 0.1)
TABLE = "Table([30; 70; 130; 900]; [0.4; 0.3; 0.2; 0.1])"


def kept_loss_by_loss(count, deductible, limit, maintenance):
    """Follows the slip: each loss bears what is left of the limit, and at least the maintenance deductible."""
    states, kept = {0: 1.0}, 0.0
    for occurs in count.sf(np.arange(45)):
        after = defaultdict(float)
        for paid, chance in states.items():
            for amount, its_chance in zip(AMOUNTS, CHANCES, strict=True):
                borne = min(amount, max(maintenance, min(deductible, limit - paid)))
                kept += occurs * chance * its_chance * borne
                after[min(paid + borne, limit)] += chance * its_chance
        states = after
    return kept


@pytest.mark.parametrize(
    ("limit", "maintenance"), [(250, 20), (317, 45), (100, 100), (1500, 20), (50_000, 20)]
)
@pytest.mark.parametrize(("text", "count"), [(4, stats.poisson(4)), ("NegBin(4; 2)", stats.nbinom(4, 0.5))])
def test_a_maintenance_deductible_loss_by_loss(text, count, limit, maintenance):
    rebate = udfs.DEDUCTIBLE_REBATE(100, TABLE, limit, text, None, None, maintenance)
    kept = kept_loss_by_loss(count, 100, limit, maintenance)
    assert rebate * 4 * np.dot(AMOUNTS, CHANCES) == pytest.approx(kept, rel=2e-6)


def test_a_maintenance_deductible_on_two_continuous_losses():
    def limited_mean(deductible):
        return 1 - np.exp(-deductible)

    second = quad(
        lambda x: np.exp(-x) * limited_mean(np.clip(2.3 - min(x, 2), 0.4, 2)), 0, 40, points=(0.3, 1.9, 2)
    )
    rebate = udfs.DEDUCTIBLE_REBATE(2, "Exponential(1)", 2.3, "Binomial(2; 1)", None, None, 0.4)
    assert 2 * rebate == pytest.approx(limited_mean(2) + second[0], rel=1e-6)


def test_a_policy_renewed_from_one_aggregate_limit_to_another():
    def net(*terms):
        return 4 * np.dot(AMOUNTS, CHANCES) - kept_loss_by_loss(stats.poisson(4), *terms)

    def gross(*terms):
        return (1.1 * net(*terms) + 25) / 0.8

    policy = ["A", gross(50, 120, 10), "unlimited", 50, 100, 250, 20, 120, 10]
    [row] = udfs.DEDUCTIBLE_QUOTE([policy], TABLE, 1, 0.1, 0.2, 25, "gross", None, False)
    assert row[4] == pytest.approx(4)
    assert row[6:] == pytest.approx(
        [net(100, 250, 20), gross(100, 250, 20), row[7] / policy[1] - 1], rel=2e-6
    )


def test_the_variance_ratio_acts_on_the_expiring_aggregate_limit_as_on_the_new_one():
    def net(*terms):
        return 4 * np.dot(AMOUNTS, CHANCES) - kept_loss_by_loss(stats.nbinom(4, 0.5), *terms, 0)

    policy = ["A", net(50, 120), "unlimited", 50, 100, 250, 0, 120]
    [row] = udfs.DEDUCTIBLE_QUOTE([policy], TABLE, 2, *[None] * 5, False)
    assert (row[4], row[6]) == pytest.approx((4, net(100, 250)), rel=2e-6)


def test_losses_are_capped_at_the_sum_insured_or_scaled_to_it():
    policies = [["Small", 100, 500, 0, 50], ["Large", 100, 2000, 0, 50]]
    capped, scaled = (
        [row[5] for row in udfs.DEDUCTIBLE_QUOTE(policies, "Uniform(0; 1000)", *[None] * 5, size, False)]
        for size in (None, 1000)
    )
    assert capped == pytest.approx([48.75 / 375, 48.75 / 500])
    assert scaled == pytest.approx([47.5 / 250, 49.375 / 1000])


def test_a_tariffs_mean_and_rebate_hold_under_the_sum_insured():
    loss = udfs.SEV_LAYER(udfs.DEDUCTIBLE_SEVERITY(800, 1000, 0.3, 40_000), 40_000)
    assert (udfs.SEV_LEV("unlimited", loss), udfs.SEV_LEV(800, loss)) == pytest.approx((1000, 300))


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (["B", 100, 500, 0, 500], "row 2, deductible"),
        (["B", 100, 500, 0, 50, 3], "at least the deductible"),
        (["B", 100, 500, 0, 50, 200, 60], "at most the deductible"),
        (["B", 100, 500, None, 50], "a blank is never read as zero"),
    ],
)
def test_a_wrong_policy_is_named(policy, words):
    rows = [[*row, *[None] * (7 - len(row))] for row in (["A", 100, 500, 0, 50], policy)]
    assert_refused(udfs.DEDUCTIBLE_QUOTE(rows, TABLE), words)


def test_a_premium_that_is_net_of_an_expiring_deductible():
    """Above the threshold, a GPD's excess premium falls as (1 + xi x / scale)^(1 - 1 / xi)."""
    losses = "GPD(xi=0.5505; scale=734.15; threshold=500)"
    [row] = udfs.DEDUCTIBLE_QUOTE([["A", 4900, "unlimited", 500, 1000]], losses, *[None] * 6, False)
    assert row[6] == pytest.approx(4900 * (1 + 0.5505 * 500 / 734.15) ** (1 - 1 / 0.5505))
    assert round(row[6]) == 3778


@pytest.mark.parametrize("limit", [250, 4_950, 5_050])
def test_short_and_long_aggregate_limits_against_the_count_of_equal_losses(limit):
    count = limit / 100
    premium = 1000 * count - stats.poisson(count).expect(lambda n: np.minimum(100 * n, limit))
    policy = ["A", premium, "unlimited", 100, 0, "unlimited", 0, limit]
    assert udfs.DEDUCTIBLE_QUOTE([policy], "Fixed(1000)")[1][4] == pytest.approx(count)


def test_policies_with_the_same_terms_keep_their_own_sums_insured():
    insured = (1000, 500, 110)
    policies = [[f"Policy {cap}", 300, cap, 0, 100, 250, 20] for cap in insured]
    for cap, row in zip(insured, udfs.DEDUCTIBLE_QUOTE(policies, TABLE, headers=False), strict=True):
        count = 300 / (np.minimum(AMOUNTS, cap) @ CHANCES)
        assert row[6] == pytest.approx(300 - kept_loss_by_loss(stats.poisson(count), 100, 250, 20), rel=1e-5)
    halved = udfs.DEDUCTIBLE_QUOTE(policies[:2], TABLE, scaled_from=1000, headers=False)[1]
    count = 600 / np.dot(AMOUNTS, CHANCES)
    assert halved[6] == pytest.approx(
        300 - kept_loss_by_loss(stats.poisson(count), 200, 500, 40) / 2, rel=1e-5
    )


@pytest.mark.parametrize("count", [0.3, 8, 60])
def test_an_aggregate_limit_on_a_high_deductible_against_a_plain_lattice(count):
    """The premium is a small share of the losses, so what is kept must hold to more digits than it does."""
    cells, size = 2**13, 2**19
    tails = -np.diff(np.exp(-np.linspace(0, 5, cells + 1))) * cells / 5
    of_loss = -np.diff(tails, prepend=1, append=0)
    above = 1 - np.fft.irfft(np.exp(count * (np.fft.rfft(of_loss, size) - 1))).cumsum()
    policy = ["A", 100 * count, "unlimited", 0, 500, 1500]
    [row] = udfs.DEDUCTIBLE_QUOTE([policy], "Exponential(100)", headers=False)
    assert row[6] == pytest.approx(100 * count - above[: 3 * cells].sum() * 500 / cells, rel=1e-6)

"""Sums, mixtures and programmes of each other, from cells, against years drawn and covered by hand."""

import math

import numpy as np
import pytest

import udfs
from tests import by_hand
from tests.by_hand import Slip, cells
from tests.tables import assert_refused, columns, labelled
from xlrisk.errors import DomainError
from xlrisk.sheet.text import parse, to_text

YEARS = 200_000
FIRE, MOTOR = "Compound(3; Pareto(2.5; 10))", "Compound(2; Gamma(2; 12))"
STORMY = "Compound(NegBin(size=2; prob=0.5); Gamma(2; 12))"
PLAIN, LIMITED, SHARED = Slip(20, 15), Slip(20, 15, reinstatements=1), Slip(30, 35, 0.8, 5, reinstatements=0)


@pytest.fixture(scope="module")
def drawn():
    generator = np.random.default_rng(8)
    return {
        FIRE: by_hand.drawn_years(generator.poisson(3, YEARS), lambda n: 10 + 10 * generator.pareto(2.5, n)),
        MOTOR: by_hand.drawn_years(generator.poisson(2, YEARS), lambda n: generator.gamma(2, 12, n)),
        STORMY: by_hand.drawn_years(
            generator.negative_binomial(2, 0.5, YEARS), lambda n: generator.gamma(2, 12, n)
        ),
    }


def net(losses, *slips):
    return losses.sum(axis=1) - by_hand.ceded(slips, losses)


def assert_agrees(text, totals, simulated):
    """Within four standard errors, of our sample as well where we take one."""
    assert text.startswith("Simulated(") == simulated
    assert to_text(parse(text)) == text
    error = 4 * math.sqrt(1 / totals.size + simulated / 100_000)
    for amount in np.quantile(totals, [0.3, 0.9, 0.99]) + 0.01:
        above, excess = totals > amount, np.clip(totals - amount, 0, 200)
        assert udfs.AGG_TAIL(amount, text) == pytest.approx(above.mean(), abs=error * above.std())
        assert udfs.AGG_STOPLOSS(amount, text, None, 200) == pytest.approx(
            excess.mean(), abs=error * excess.std()
        )
    assert udfs.AGG_STOPLOSS(0, text) == pytest.approx(totals.mean(), abs=error * totals.std())


@pytest.mark.parametrize(
    ("first", "second"), [([PLAIN], [PLAIN]), ([LIMITED], [SHARED]), ([LIMITED, SHARED], [LIMITED, SHARED])]
)
def test_a_sum_of_two_nets(drawn, first, second):
    nets = udfs.AGG_NET(FIRE, None, cells(first)), udfs.AGG_NET(STORMY, None, cells(second))
    text = udfs.AGG_SUM(*nets)
    assert_agrees(text, net(drawn[FIRE], *first) + net(drawn[STORMY], *second), False)
    assert udfs.AGG_STOPLOSS(0, text) == pytest.approx(sum(udfs.AGG_STOPLOSS(0, one) for one in nets))


@pytest.mark.parametrize(
    ("other", "slips", "ceded_simulated", "net_simulated"),
    [
        (STORMY, [PLAIN], False, False),
        (MOTOR, [LIMITED], False, False),
        (STORMY, [LIMITED], False, True),
        (MOTOR, [LIMITED, SHARED], False, False),
    ],
)
def test_a_programme_on_a_sum_of_two_portfolios(drawn, other, slips, ceded_simulated, net_simulated):
    book, losses = udfs.AGG_SUM(FIRE, other), np.hstack([drawn[FIRE], drawn[other]])
    assert_agrees(udfs.AGG_CEDED(book, None, cells(slips)), by_hand.ceded(slips, losses), ceded_simulated)
    assert_agrees(udfs.AGG_NET(book, None, cells(slips)), net(losses, *slips), net_simulated)
    priced = columns(udfs.XL_PROGRAMME(book, None, cells(slips)))
    by_hand.assert_within_error(priced["expected loss"][0], slips[0].paid(losses))
    by_hand.assert_within_error(priced["expected count"][0], (losses > 15).sum(axis=1))
    by_hand.assert_within_error(udfs.XL_PREMIUM(book, None, 20, 15, 1, 0), LIMITED.paid(losses))


def test_a_layer_on_what_a_quota_share_leaves_is_exact(drawn):
    kept = f"NetTotal(total={FIRE}; cover=QuotaShare(0.25))"
    assert_agrees(udfs.AGG_NET(kept, None, cells([LIMITED])), net(0.75 * drawn[FIRE], LIMITED), False)


def test_a_layer_on_what_a_limited_layer_leaves(drawn):
    in_layer = np.clip(drawn[FIRE] - 15, 0, 20)
    left = drawn[FIRE] - np.diff(np.minimum(in_layer.cumsum(axis=1), 20), axis=1, prepend=0)
    inner = udfs.AGG_NET(FIRE, None, cells([Slip(20, 15, reinstatements=0)]))
    text = udfs.AGG_CEDED(inner, None, cells([Slip(40, 16)]))
    assert_agrees(text, Slip(40, 16).paid(left), True)
    assert_refused(udfs.AGG_QUANTILE(1, text), "simulated years")
    assert_refused(udfs.XL_PREMIUM(inner, None, 40, 16), "XL_PROGRAMME")


def test_either_portfolio_may_use_up_the_cover_first():
    """The stop loss pays the first loss up to 10. It leaves 0 and 30, or 20 and 10, with equal chances."""
    book = "Sum([Compound(Binomial(1; 1); Fixed(10)); Compound(Binomial(1; 1); Fixed(30))])"
    text = udfs.AGG_CEDED(udfs.STOPLOSS_NET(0, book, None, 10), None, [[100, 20]])
    assert udfs.AGG_STOPLOSS(0, text) == pytest.approx(5, abs=4 * 5 / math.sqrt(100_000))


@pytest.mark.parametrize("slips", [[LIMITED], [LIMITED, SHARED]])
def test_a_programme_on_a_mixture(drawn, slips):
    text = udfs.AGG_NET(f"MixedTotal([{FIRE}; {STORMY}]; [1; 3])", None, cells(slips))
    totals = np.where(np.arange(YEARS) % 4, net(drawn[STORMY], *slips), net(drawn[FIRE], *slips))
    assert_agrees(text, totals, False)


def test_a_stop_loss_on_a_sum_of_stop_loss_nets(drawn):
    parts = udfs.STOPLOSS_NET(60, FIRE, None, 50), udfs.STOPLOSS_NET(70, MOTOR)
    fire, motor = drawn[FIRE].sum(axis=1), drawn[MOTOR].sum(axis=1)
    totals = fire - np.clip(fire - 60, 0, 50) + np.minimum(motor, 70)
    text = udfs.AGG_SUM(udfs.STOPLOSS_CEDED(100, udfs.AGG_SUM(*parts)), STORMY)
    assert_agrees(text, np.maximum(totals - 100, 0) + drawn[STORMY].sum(axis=1), True)


def test_a_simulated_total_added_to_itself_is_two_independent_ones():
    one = f"Simulated({MOTOR}; 40000; 5)"
    summary = labelled(udfs.AGG_SUMMARY(udfs.AGG_SUM(one, one), None, 0.9))
    assert summary["sd"] == pytest.approx(math.sqrt(4 * 6 * 144), rel=0.02)
    assert summary["method"] == "simulated: 40,000 years, seed 5"


def test_the_standard_error_of_a_heavy_sum_is_its_true_scatter():
    book = "Sum([Compound(2; Pareto(1.4; 10)); Compound(NegBin(3; 2); Lomax(1.7; 20))])"
    rows = [[str(seed), f"Simulated({book}; 10000; {seed})"] for seed in range(60)]
    runs = [columns(udfs.AGG_COMPARE(rows[first : first + 20], 0.98)) for first in (0, 20, 40)]
    scores = np.concatenate(
        [(run["TVaR"] - udfs.AGG_TVAR(0.98, book)) / run["standard error of TVaR"] for run in runs]
    )
    assert abs(scores.mean()) < 0.5 and 0.7 < scores.std() < 1.4


def test_a_layer_on_many_lives_sees_each_life_alone():
    amounts = np.arange(1, 81) * 10.0
    lives = f"IndividualRisks([{'; '.join(map(str, amounts))}]; [{'; '.join(['0.1'] * 80)}])"
    paid = np.clip(amounts - 200, 0, 300)
    assert udfs.XL_PREMIUM(lives, None, 300, 200) == pytest.approx(0.1 * paid.sum())
    summary = labelled(udfs.AGG_SUMMARY(udfs.AGG_NET(lives, None, [[300, 200]])))
    assert summary["sd"] == pytest.approx(math.sqrt(0.09 * np.sum((amounts - paid) ** 2)))
    assert udfs.AGG_CDF(0, udfs.AGG_CEDED(lives, None, [[300, 200]])) == pytest.approx(0.9**60)


def test_an_approximation_still_says_so_when_it_is_net():
    rough = "ApproximateCompound(2; Fixed(30); jewell)"
    summary = labelled(udfs.AGG_SUMMARY(udfs.AGG_SUM(udfs.AGG_NET(rough, None, [[10, 10]]), MOTOR)))
    assert summary["method"] == "approximation: jewell"


def test_a_severity_is_needed_with_a_frequency_and_refused_with_a_model():
    assert_refused(udfs.AGG_NET(2, None, [[10, 10]]), "severity", "required")
    assert_refused(udfs.XL_PREMIUM(FIRE, "Fixed(5)", 10, 10), "severity", "leave it out")


def test_a_stop_loss_on_the_large_losses_alone_is_refused():
    large = "LargeLosses(total=Compound(Binomial(trials=1; prob=1); Fixed(30)); threshold=20)"
    assert udfs.AGG_STOPLOSS(0, large) == pytest.approx(30)
    for refused in (udfs.AGG_STOPLOSS([[0], [10]], large), udfs.STOPLOSS_PRIORITY(5, large)):
        assert "lacks the losses under 20" in refused.reason
    with pytest.raises(DomainError, match="lacks the losses under 20"):
        parse(large).stop_loss(10)
    for small in (0, 7):
        whole = udfs.AGG_SUM(large, f"Annual(Fixed({small}))")
        assert udfs.AGG_STOPLOSS(10, whole) == pytest.approx(20 + small)

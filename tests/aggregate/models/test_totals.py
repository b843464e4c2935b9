"""The exact ceded and net totals, against every possible year, integrals and a simulation."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import udfs
from tests import by_hand
from tests.by_hand import Slip, cells
from tests.tables import assert_refused, labelled
from xlrisk.sheet.text import parse, to_text

AMOUNTS, CHANCES = (5, 25, 35, 70), (0.5, 0.25, 0.15, 0.1)
TABLE = [list(row) for row in zip(AMOUNTS, CHANCES, strict=True)]
COUNTS = {
    "Poisson(0.6)": (stats.poisson(0.6), 13),
    "Binomial(6; 0.4)": (stats.binom(6, 0.4), 6),
    "NegBin(size=4; prob=0.92)": (stats.nbinom(4, 0.92), 13),
}
YEARS = {text: by_hand.every_year(count, AMOUNTS, CHANCES, most) for text, (count, most) in COUNTS.items()}
PROGRAMMES = {
    "no terms": [Slip(10, 10), Slip(20, 20, 0.5)],
    "one reinstatement": [Slip(20, 20, reinstatements=1)],
    "deductible alone": [Slip(20, 20, deductible=10)],
    "all terms, under a plain layer": [Slip(20, 10, 0.8, 5, 30), Slip(30, 30)],
    "unlimited layer": [Slip(math.inf, 20, 1, 10, 60)],
    "from the ground up": [Slip(30, 0, 0.5, reinstatements=0), Slip(math.inf, 50)],
    "awkward amounts": [Slip(20, 20, 0.85, 13.7, reinstatements=1)],
    "two limited layers": [Slip(10, 10, 0.8, 5, reinstatements=1), Slip(20, 20, reinstatements=1)],
    "three, with a gap and odd terms": [
        Slip(11.3, 7.7, 0.85, 3.1, reinstatements=2),
        Slip(9.9, 21.5, 0.375, reinstatements=0),
        Slip(math.inf, 31.4, 1, 17.7, 50.3),
    ],
    "no common measure": [Slip(6 * math.pi, 9.1, 0.8, math.e, 31.07), Slip(30, 30, 1 / 3)],
}


def assert_is_the_distribution(text, values, probabilities):
    # The amounts are atoms, and then just short of them.
    amounts = np.array([0, 5, 10, 20, 25, 30, 40, 60, 9.9, 19.9, 39.9, 77])
    expected = [probabilities @ (values <= amount + 1e-9) for amount in amounts]
    assert udfs.AGG_CDF([amounts.tolist()], text)[0] == pytest.approx(expected, rel=1e-6)
    premiums = [probabilities @ np.clip(values - amount, 0, 25) for amount in amounts]
    assert udfs.AGG_STOPLOSS([amounts.tolist()], text, None, 25)[0] == pytest.approx(
        premiums, rel=1e-6, abs=1e-10
    )
    summary = labelled(udfs.AGG_SUMMARY(text, None, 0.99))
    mean = probabilities @ values
    sd = math.sqrt(probabilities @ (values - mean) ** 2)
    exact = {
        "mean": mean,
        "sd": sd,
        "skewness": probabilities @ (values - mean) ** 3 / sd**3,
        "VaR": by_hand.quantile(values, probabilities, 0.99),
        "TVaR": by_hand.tvar(values, probabilities, 0.99),
    }
    assert {name: summary[name] for name in exact} == pytest.approx(exact, rel=1e-6)
    exponential = math.log(probabilities @ np.exp(0.004 * values)) / 0.004
    assert udfs.PREMIUM_PRINCIPLE(text, "exponential", 0.004) == pytest.approx(exponential, rel=1e-6)
    second = probabilities @ np.clip(values - 5, 0, 40) ** 2
    assert parse(text).layer_moment(40, 5, 2) == pytest.approx(second, rel=1e-6)


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("slips", PROGRAMMES.values(), ids=PROGRAMMES)
def test_ceded_and_net_match_every_possible_year(count, slips):
    years, probabilities = YEARS[count]
    ceded = by_hand.ceded(slips, years)
    assert_is_the_distribution(udfs.AGG_CEDED(count, TABLE, cells(slips)), ceded, probabilities)
    assert_is_the_distribution(
        udfs.AGG_NET(count, TABLE, cells(slips)), years.sum(axis=1) - ceded, probabilities
    )


@pytest.mark.parametrize(
    ("priority", "limit", "share"), [(20, 30, 1), (20, 30, 0.75), (0, None, 0.4), (10, None, 0.5)]
)
def test_a_stop_loss_or_quota_share_on_the_net_matches_every_possible_year(priority, limit, share):
    count, slips = "Binomial(6; 0.4)", PROGRAMMES["one reinstatement"]
    years, probabilities = YEARS[count]
    net = years.sum(axis=1) - by_hand.ceded(slips, years)
    paid = share * np.clip(net - priority, 0, limit)
    cover = (priority, udfs.AGG_NET(count, TABLE, cells(slips)), None, limit, share)
    assert_is_the_distribution(udfs.STOPLOSS_CEDED(*cover), paid, probabilities)
    assert_is_the_distribution(udfs.STOPLOSS_NET(*cover), net - paid, probabilities)


@pytest.mark.parametrize("amount", [12.0, 33.0, 47.0, 90.0])
def test_the_net_of_two_continuous_losses_matches_an_integral(amount):
    slip, loss = Slip(20, 15, 0.8, 6, 22), stats.expon(scale=25)

    def net(first, second):
        return first + second - slip.share * slip.paid(np.array([first, second]))

    def chance_given(first):
        """The net is piecewise linear and rising in the second loss."""
        own = min(max(first - 15, 0), 20)
        corners = np.sort([0, 15, 35, *np.clip([21 - own, 43 - own], 15, 35), 1000])
        second = np.interp(amount, [net(first, corner) for corner in corners], corners)
        return math.exp(-first / 25) / 25 * -math.expm1(-second / 25)

    expected = integrate.quad(chance_given, 0, amount + 20, points=[15, 21, 23, 35], limit=200, epsabs=1e-9)[
        0
    ]
    text = udfs.AGG_NET("Binomial(2; 1)", f"Exponential({loss.mean()})", cells([slip]))
    assert udfs.AGG_CDF(amount, text) == pytest.approx(expected, rel=1e-6)


def test_a_heavy_tailed_net_matches_a_simulation():
    generator = np.random.default_rng(5)
    counts = generator.negative_binomial(6, 0.5, 100_000)
    years = by_hand.drawn_years(counts, lambda size: 10 * (1 + generator.pareto(1.6, size)))
    slips = [Slip(20, 20, 0.9, 10, reinstatements=1), Slip(60, 40)]
    net = years.sum(axis=1) - by_hand.ceded(slips, years)
    text = udfs.AGG_NET("NegBin(6; 2)", "Pareto(1.6; 10)", cells(slips))
    for level in (0.5, 0.99):
        by_hand.assert_within_error(level, net <= udfs.AGG_QUANTILE(level, text))
    by_hand.assert_within_error(udfs.AGG_STOPLOSS(150, text, None, 200), np.clip(net - 150, 0, 200))
    assert labelled(udfs.AGG_SUMMARY(text))["sd"] == "infinite"


def test_every_layer_sees_the_whole_loss_and_every_layer_counts():
    layers = [Slip(10, 10), Slip(20, 20)]
    one_loss = ("Binomial(1; 1)", "Fixed(35)", cells(layers))
    assert udfs.AGG_QUANTILE(0.5, udfs.AGG_CEDED(*one_loss)) == 25
    assert udfs.AGG_QUANTILE(0.5, udfs.AGG_NET(*one_loss)) == 10
    # Each loss recovers 10 and 15, so the lower layer's one reinstatement runs out, and the upper one's too.
    three = ("Binomial(3; 1)", "Fixed(35)", cells([slip._replace(reinstatements=1) for slip in layers]))
    assert udfs.AGG_QUANTILE(0.5, udfs.AGG_CEDED(*three)) == 20 + 40
    assert udfs.AGG_QUANTILE(0.5, udfs.AGG_NET(*three)) == 105 - 60


@pytest.mark.parametrize(
    "slip", [Slip(0, 50), Slip(20, 50, 0, 5), Slip(20, 50, aggregate_limit=0), Slip(20, 100, 1, 5)]
)
def test_a_layer_that_cannot_pay_leaves_the_gross(slip):
    model = (2, "Fixed(100)", cells([slip]))
    assert udfs.AGG_STOPLOSS(0, udfs.AGG_CEDED(*model)) == 0
    assert udfs.AGG_STOPLOSS(0, udfs.AGG_NET(*model)) == pytest.approx(200)


def test_a_net_without_aggregate_terms_can_be_summed():
    net = udfs.AGG_NET(2, "Fixed(100)", [[50, 30]])
    assert udfs.AGG_STOPLOSS(0, udfs.AGG_SUM(net, net)) == pytest.approx(2 * 2 * 50)


STORED = (
    "NetTotal(frequency=Poisson(mean=2); severity=Fixed(amount=35); limits=[10; unlimited]; attachments=[10; 20]; "
    "shares=[1; 0.5]; aggregate_deductibles=[0; 5]; aggregate_limits=[20; unlimited])"
)


@pytest.mark.parametrize(
    "text",
    [
        STORED,
        STORED.replace("Net", "Ceded"),
        f"Simulated(total={STORED}; years=1000; seed=7)",
        f"StopLossNet(total={STORED}; priority=5; limit=unlimited; share=0.5)",
        f"StopLossCeded(total={STORED}; priority=5; limit=10; share=1)",
    ],
)
def test_stored_text_reads_back_as_it_was(text):
    assert to_text(parse(text)) == text


def test_observed_losses_are_written_once_and_too_many_are_condensed():
    losses = np.random.default_rng(1).lognormal(3, 1, (3000, 1)).tolist()
    programme = cells([Slip(20, 20, reinstatements=1), Slip(60, 40, reinstatements=1)])
    assert len(udfs.STOPLOSS_NET(100, udfs.AGG_NET(3, losses[:1500], programme))) < 32_767
    assert "Condensed(" in udfs.AGG_NET(3, losses, programme)


def test_a_layer_with_too_many_losses_for_the_exact_route_is_simulated():
    text = udfs.AGG_NET(500, "Fixed(35)", cells([Slip(10, 10, reinstatements=379)]))
    assert text.startswith("Simulated(") and udfs.AGG_STOPLOSS(0, text) == pytest.approx(500 * 35 - 3800)


def test_refusals():
    assert_refused(udfs.AGG_NET(2, "Fixed(35)", [[20, 10], [20, 20]]), "overlap above 20")
    assert_refused(udfs.AGG_NET(2, "Fixed(35)", [[-5, 10]]), "row 1, limit", "is -5")
    assert_refused(udfs.AGG_CDF(5, "NetTotal(500; Fixed(35); 10; 10; 1; 0; 5000)"), "up to 200", "Simulated")
    assert_refused(udfs.STOPLOSS_NET(10, 2, "Fixed(35)", 5, 50), "share is 50")
    assert_refused(udfs.STOPLOSS_NET(-1, 2, "Fixed(35)"), "priority is -1")

"""Values from other software and from textbooks, and inputs on which other software has gone wrong."""

import numpy as np
import pytest

import udfs
from tests.shared import reference
from tests.tables import assert_refused, columns, labelled

ONE_OR_TWO = [[1, 0.5], [2, 0.5]]


def row(result):
    return np.ravel(result).tolist()


@pytest.mark.parametrize(
    ("case", "rounding"),
    [("disc_upper", "down"), ("disc_lower", "up"), ("disc_rounding", "nearest"), ("disc_unbiased", "mean")],
)
def test_discretised_gamma(case, rounding):
    assert columns(udfs.SEV_DISCRETISE("Gamma(2; 1)", 0.5, 5, rounding))["probability"].tolist() == reference(
        case
    )


@pytest.mark.parametrize(
    ("case", "frequency"),
    [("agg_pois", 10), ("agg_bin", "Binomial(25; 0.4)"), ("agg_zt", "ZeroModified(Poisson(3); 0)")],
)
def test_gamma_losses_on_a_grid(case, frequency):
    table = columns(udfs.PANJER(frequency, "Gamma(2; 1)", 0.5, 200))
    cumulative, stop_loss = table["cumulative"], table["stop loss"]
    at = cumulative.searchsorted(0.995)
    beyond = at / 2 + stop_loss[at] / (1 - cumulative[at])
    assert [*cumulative[[20, 40, 80]], *stop_loss[[40, 80]], at / 2, beyond] == reference(case)


def test_dental_plan():
    count = "CountTable([0.05; 0.1; 0.15; 0.2; 0.25; 0.15; 0.06; 0.03; 0.01])"
    chances = [0.15, 0.2, 0.25, 0.125, 0.075, 0.05, 0.05, 0.05, 0.025, 0.025]
    losses = [[25 * step, chance] for step, chance in enumerate(chances, 1)]
    mean, *premiums = row(udfs.AGG_STOPLOSS([[0, 25, 100, 500]], count, losses))
    assert [mean, udfs.AGG_CDF(100, count, losses), *premiums] == reference("kpw_dental")
    table = columns(udfs.PANJER(count, losses))
    mean, *premiums = table["stop loss"][[0, 1, 4, 20]]
    assert [mean, table["cumulative"][4], *premiums] == reference("kpw_dental")


@pytest.mark.parametrize(
    ("case", "frequency", "losses", "rows"),
    [
        ("kpw_zm_binomial", "ZeroModified(Binomial(3; 0.3); 0.4)", [[0, 0.3], [50, 0.5], [150, 0.2]], 5),
        ("kaas_panjer", 4, [[1, 0.25], [2, 0.5], [3, 0.25]], 4),
    ],
)
def test_first_probabilities(case, frequency, losses, rows):
    assert columns(udfs.PANJER(frequency, losses))["probability"][:rows].tolist() == reference(case)


def test_geometric_count():
    premiums = udfs.AGG_STOPLOSS([[5, 10, 15]], "NegBin(2; 3)", [[5, 0.2], [10, 0.3], [20, 0.5]])
    assert row(premiums) == reference("lda_stop_loss")


def test_inflation_then_a_deductible():
    paid = "Layer(Scaled(Table([40; 80; 120; 200]); 1.5); unlimited; 100)"
    summary = labelled(udfs.AGG_SUMMARY(udfs.FREQ_NEGBIN(300, 8 / 3), paid))
    assert [summary["mean"], summary["sd"] ** 2] == reference("lda_deductible_nb")


def test_ruin_as_a_geometric_total_of_ladder_heights():
    """The heights mix the same exponentials, in proportion to their means, and 5/7 is the chance of one more."""
    heights = f"Mixture([Exponential({1 / 3!r}); Exponential({1 / 7!r})]; [7; 3])"
    assert row(udfs.AGG_TAIL([[0, 1, 2, 5]], "NegBin(2.5; 3.5)", heights)) == reference("ruin_mixed_exp")


@pytest.mark.parametrize("deductible", [0, 100])
def test_reinstatement_premiums(deductible):
    terms = [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (3, 0), (3, 1)]
    premiums = [udfs.XL_PREMIUM(0.5, "Pareto(1.2; 100)", 100, 100, *pair, deductible) for pair in terms]
    assert premiums == reference(f"sundt_aad{deductible}")


def test_a_rate_for_each_reinstatement():
    layer = "Layer(Pareto(1.2; 100); 100; 100)"
    first, second, third = row(udfs.AGG_STOPLOSS([[30, 130, 230]], 0.5, layer, 100))
    premium = udfs.XL_PREMIUM(0.5, "Pareto(1.2; 100)", 100, 100, 2, [[1, 0.5]], 30)
    assert premium == pytest.approx((first + second + third) / (1 + (first + second / 2) / 100), rel=1e-6)


@pytest.mark.parametrize(
    ("count", "priorities"), [(1, [2, 4, 8]), (10, [20, 30, 40]), (100, [200, 220, 260])]
)
def test_uniform_losses(count, priorities):
    assert row(udfs.AGG_STOPLOSS([priorities], count, "Uniform(1; 3)")) == reference(f"gerber_lambda{count}")


def test_an_operational_risk_quantile():
    assert udfs.AGG_QUANTILE(0.999, 100, "Lognormal(0; 2)") == reference("shevchenko_q999")


def test_a_count_whose_chance_of_no_loss_underflows():
    table = columns(udfs.PANJER(1000, ONE_OR_TWO))
    assert table["probability"].min() >= 0
    for chance in table["cumulative"][1500], udfs.AGG_CDF(1500, 1000, ONE_OR_TWO):
        assert chance == pytest.approx(0.5063824382, abs=1e-10)
    for premium in table["stop loss"][1600], udfs.AGG_STOPLOSS(1600, 1000, ONE_OR_TWO):
        assert premium == pytest.approx(0.4570490042, abs=1e-9)
    assert udfs.AGG_QUANTILE(0.995, 1000, ONE_OR_TWO) == 1630


def test_a_short_grid_does_not_wrap_around():
    table = columns(udfs.PANJER(20, ONE_OR_TWO, 1, 32))
    assert table["stop loss"][0] == pytest.approx(30)
    probability = table["probability"]
    assert probability[0] == pytest.approx(2.0612e-9, abs=1e-13)
    assert 1 - probability.sum() == pytest.approx(0.40047182, abs=1e-8)


def test_a_count_that_is_never_zero():
    expected = [0, 0.36067376, 0.40575798, 0.09768248]
    assert columns(udfs.PANJER("Logarithmic(0.5)", ONE_OR_TWO))["probability"][:4] == pytest.approx(
        expected, abs=1e-8
    )
    assert row(udfs.AGG_CDF([[0, 1, 2, 3]], "Logarithmic(0.5)", ONE_OR_TWO)) == pytest.approx(
        np.cumsum(expected), abs=1e-8
    )


def test_quantiles_and_tvar_at_an_atom():
    one_loss = "Binomial(1; 1)", [[0, 0.9], [100, 0.08], [200, 0.02]]
    assert row(udfs.AGG_QUANTILE([[0.9, 0.95, 0.98]], *one_loss)) == [0, 100, 100]
    assert udfs.AGG_TVAR(0.95, *one_loss) == pytest.approx(140, rel=1e-12)


def test_an_infinite_mean_is_said_to_be_so():
    loss = "Pareto(0.5; 1)"
    assert labelled(udfs.AGG_SUMMARY(1, loss))["mean"] == "infinite"
    for result in (
        udfs.AGG_TVAR(0.9, 1, loss),
        udfs.AGG_STOPLOSS(10, 1, loss),
        udfs.XL_PREMIUM(1, loss, "unlimited", 10),
    ):
        assert_refused(result, "infinite")
    assert udfs.XL_PREMIUM(1, loss, 10, 10) == pytest.approx(2.61971659, abs=1e-8)
    assert udfs.AGG_STOPLOSS(10, "Binomial(1; 1)", loss, 10) == pytest.approx(2.61971659, rel=1e-6)


def test_a_quantile_on_which_three_coarse_grids_nearly_agree():
    """The value is from plain lattices, which share no code with the engine."""
    size = "Mixture(components=[Lognormal(16.97; 1.09); Pareto(2.63; 334000000)]; weights=[0.86; 0.14])"
    assert udfs.AGG_QUANTILE(0.99, 3.72, size) == pytest.approx(2_114_615_134, rel=1e-6)


def test_three_coarse_grids_that_agree_by_chance():
    """Small losses are hardly a cell wide on them. The value is from the benchmark's plain lattices."""
    losses = "Mixture([Lognormal(13.58; 0.99); Pareto(2.69; 21700000)]; [0.85; 0.15])"
    assert udfs.AGG_TAIL(56_400_000, 2.11, losses) == pytest.approx(0.0492479143, rel=1e-6)

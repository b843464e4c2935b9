"""FIT_MODEL from a threshold so low that no family holds from there up."""

import numpy as np
import pytest
from scipy import stats

import udfs
from tests.fitting.cells import column, columns
from tests.fitting.test_model import model, ranged
from tests.shared import data_column
from xlrisk.sheet.text import parse


def spread_evenly(count, first, second, turn):
    """Returns the quantiles of losses from 100 whose alpha changes at `turn`, and ten years to hold them."""
    hazards, at_turn = -np.log((np.arange(count) + 0.5) / count), first * np.log(turn / 100)
    logs = np.minimum(hazards, at_turn) / first + np.maximum(hazards - at_turn, 0) / second
    return 100 * np.exp(logs), 2011 + np.arange(count) % 10


def burning_cost(losses, years, limit, attachment):
    return np.clip(np.asarray(losses) - attachment, 0, limit).sum() / years


def price(losses, years, width, attachment, **given):
    return udfs.XL_PREMIUM(model(losses, years, **given), None, width, attachment)


@pytest.mark.parametrize(("count", "tolerance"), [(1000, 0.08), (10_000, 0.05)])
@pytest.mark.parametrize(("first", "second", "turn"), [(2.5, 1.3, 250), (1.2, 2.5, 300)])
def test_a_tail_that_turns_is_priced_at_its_own_alpha(count, tolerance, first, second, turn):
    layer = (500 ** (1 - second) - 1000 ** (1 - second)) / (second - 1)
    true = count / 10 * (100 / turn) ** first * turn**second * layer
    table = columns(ranged([[500, 500]], *spread_evenly(count, first, second, turn)))
    assert table["expected loss"][0] == pytest.approx(true, rel=tolerance)
    assert table["low"][0] < true < table["high"][0]


def test_small_losses_move_neither_a_high_layer_nor_its_interval():
    losses, years = spread_evenly(3000, 2.5, 1.3, 250)
    table = columns(ranged([[3000, 3000]], losses, years, [[losses[100]], [300], [100]]))
    assert table["losses"] == [100, (losses > 300).sum(), 3000]
    for figure in ("expected loss", "low", "high"):
        assert table[figure][1:] == pytest.approx([table[figure][0]] * 2, rel=0.01)


def test_a_layer_among_the_small_losses_has_its_burning_cost_and_that_figures_error():
    losses, years = 100 + stats.lognorm(1, scale=60).ppf((np.arange(5000) + 0.5) / 5000), np.arange(5000) % 10
    table = columns(ranged([[100, 200]], losses, 2011 + years))
    paid = np.clip(losses - 200, 0, 100)
    assert table["expected loss"][0] == pytest.approx(paid.sum() / 10, rel=0.015)
    assert table["high"][0] - table["low"][0] == pytest.approx(
        2 * 1.645 * np.sqrt(paid @ paid) / 10, rel=0.04
    )


def test_the_count_in_the_tail_is_as_uncertain_as_its_hundred_losses_leave_it():
    losses, years = spread_evenly(2000, 2, 2, 250)
    ceded = parse(udfs.AGG_CEDED(model(losses, years), None, [[1e-3, losses[100]]]))
    # The expected count is a gamma with the shape 100.5 and the rate 10.
    assert (ceded.mean * 1e3, ceded.variance * 1e6) == pytest.approx((10.05, 10.05 + 1.005), rel=3e-3)


def test_losses_at_low_policy_limits_count_as_at_least_that_large():
    losses, years = spread_evenly(3000, 1.5, 1.5, 250)
    limits = np.resize([150, 400, 1e9], 3000)
    found = [
        price(np.minimum(losses, limits), years, size, size, limit=column(limits)) for size in (200, 1000)
    ]
    assert found == pytest.approx(
        [300 * 2000 * (size**-0.5 - (2 * size) ** -0.5) for size in (200, 1000)], rel=0.03
    )


def test_a_named_family_holds_from_the_threshold_up():
    losses, years = spread_evenly(500, 2.5, 1.3, 250)
    chance = (1 + np.log(10) / np.log(losses / 100).sum()) ** -500
    for families in ("Pareto", "Pareto, Pareto"):
        assert price(losses, years, 1e-4, 1000, families=families) == pytest.approx(
            50.05e-4 * chance, rel=1e-6
        )
    assert "Pareto" not in model(losses, years, families="Lognormal", largest_loss=1e5)


def test_no_price_jumps_as_a_loss_passes_the_start_of_the_tail_or_the_break():
    losses, years = spread_evenly(200, 2.5, 1.3, 250)

    def log_prices(amounts):
        return np.log(
            [price(np.append(one, losses[1:]), years, 1000, 1000, largest_loss=1e4) for one in amounts]
        )

    for passed in losses[99:103]:
        assert np.ptp(log_prices([passed * (1 - 1e-5), passed * (1 + 1e-5)])) < 2e-3
    assert np.abs(np.diff(log_prices(np.geomspace(200, 600, 24)), 2)).max() < 0.01


@pytest.mark.parametrize("smallest", [100, 120, 300])
def test_no_price_jumps_at_a_hundred_losses_even_if_they_start_above_the_threshold(smallest):
    listings = [spread_evenly(count, 1.6, 1.6, 250) for count in (99, 100, 101, 102)]
    prices = [price(losses * smallest / 100, years, 2000, 2000) / losses.size for losses, years in listings]
    assert prices == pytest.approx([prices[0]] * 4, rel=0.02)


@pytest.mark.parametrize("count", [25, 100])
def test_a_gap_above_the_threshold_does_not_lighten_the_tail(count):
    losses, years = spread_evenly(count, 1.6, 1.6, 250)
    expected = price(losses * 3, years, 2000, 2000, threshold=300)
    assert price(losses * 3, years, 2000, 2000) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("blur", [0, 1e-3])
@pytest.mark.parametrize(
    ("count", "rank", "equal"), [(400, 60, 40), (400, 80, 60), (400, 100, 50), (25, 24, 15)]
)
def test_a_heap_at_the_start_of_the_tail_does_not_move_a_layer_above_it(count, rank, equal, blur):
    losses, years = spread_evenly(count, 1.6, 1.6, 250)
    heaped = np.append(losses, losses[rank] * (1 + blur * np.linspace(0, 1, equal)))
    found = price(heaped, np.resize(years, heaped.size), 1000, 1000)
    assert found == pytest.approx(price(losses, years, 1000, 1000), rel=0.05)


def test_a_short_listing_rounded_to_its_threshold_is_priced_nearly_as_if_it_were_not():
    losses, years = spread_evenly(25, 1.6, 1.6, 250)
    assert price(np.round(losses / 50) * 50, years, 2000, 2000) == pytest.approx(
        price(losses, years, 2000, 2000), rel=0.2
    )


def test_a_short_pareto_listing_is_loaded_little_more_than_by_the_doubt_in_its_alpha():
    losses, years = spread_evenly(25, 1.6, 1.6, 250)
    for size in (500, 2000):
        assert (
            0.9 < price(losses, years, size, size) / price(losses, years, size, size, families="Pareto") < 1.3
        )


@pytest.mark.parametrize("unit", [10, 50, 100])
def test_losses_in_round_figures_are_priced_near_their_burning_cost(unit):
    losses, years = spread_evenly(1000, 1.5, 1.5, 250)
    losses = np.round(losses / unit) * unit
    assert price(losses, years, 500, 500) == pytest.approx(burning_cost(losses, 10, 500, 500), rel=0.06)


def test_secura_from_its_reporting_threshold_is_priced_as_from_a_high_one():
    losses, years = (data_column("secura_motor.csv", name) for name in ("size", "year"))
    alpha, start = 1 / 0.2710874, 2_580_026
    by_hill = 95 / 14 * start**alpha * (8e6 ** (1 - alpha) - 16e6 ** (1 - alpha)) / (alpha - 1)
    table = columns(ranged([[8e6, 8e6]], losses, years, [[1.2e6], [2e6], [2.5e6], [3e6]]))
    # Hill's published alpha is taken as certain, which is cheaper than the doubt in it.
    assert max(table["low"]) < by_hill < min(table["expected loss"])
    assert max(table["expected loss"]) < 1.1 * min(table["expected loss"])


@pytest.mark.parametrize(
    ("file", "names", "span", "threshold", "attachments"),
    [
        ("danish_fire.csv", ("total", "date"), 11, 1, [1, 3, 10]),
        ("norwegian_fire.csv", ("size", "year"), 21, 500, [500, 2000, 10_000, 50_000]),
    ],
)
def test_fire_layers_are_near_their_burning_costs(file, names, span, threshold, attachments):
    losses, years = (data_column(file, name) for name in names)
    table = columns(ranged([[one, one] for one in attachments], losses, years, threshold))
    expected = [burning_cost(losses, span, one, one) for one in attachments]
    assert table["expected loss"] == pytest.approx(expected, rel=0.05)

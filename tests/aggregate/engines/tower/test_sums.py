"""The tables and lists of sums in one band, against plain convolution and counting."""

import numpy as np
import pytest

from xlrisk.aggregate.engines.adaptive.split import Part
from xlrisk.aggregate.engines.tower import sums
from xlrisk.distributions import Poisson, Table


@pytest.mark.parametrize("losses", [3, 200], ids=["by shifts", "by transforms"])
@pytest.mark.parametrize("mass", [1.0, 0.25])
def test_a_long_table_has_the_tails_of_the_sums(losses, mass):
    width, cells, rows = 8_000, 20_000, 5
    places = np.append(np.random.default_rng(1).choice(width, losses - 1, replace=False), width)
    of_one = mass / losses * (places[:, None] > np.arange(width)).sum(axis=0)
    tails = sums.tails_of_sums(of_one, mass, cells, rows)
    table = sums.Table(tails.T, 2.0, width // 2, 1)

    chances = np.zeros(rows * width)
    chances[0] = 1
    for count in range(1, rows):
        chances = sum(np.roll(chances, place) for place in places) * mass / losses
        expected = chances[:0:-1].cumsum()[::-1][:cells]
        assert abs(tails[count] - expected).max() < 1e-13
        beyond = -table.read(np.array([0.0, 2.0 * width]), True)[:, count]
        assert beyond == pytest.approx([2 * expected.sum(), 2 * expected[width:].sum()], rel=1e-12, abs=1e-9)


def test_a_list_is_given_up_early_only_if_its_distinct_likely_sums_are_too_many():
    many, likely = np.arange(1.0, 60_001), np.full(60_000, 1e-6)
    assert sums._surely_too_many(many, likely)
    assert not sums._surely_too_many(many % 1000, likely)
    assert not sums._surely_too_many(many, likely * (many < 1000))


@pytest.mark.parametrize(("losses", "mean_count"), [(6, 0.5), (60, 0.1), (300, 3.0)])
def test_a_listings_sums_hold_on_a_coarse_table_from_some_count(losses, mean_count):
    """The losses are whole numbers, so plain convolution gives every sum. No grid of the tables holds them."""
    width, rows = 9_973, 16
    places = np.append(np.random.default_rng(losses).choice(width - 1, losses - 1, replace=False) + 1, width)
    counts = Poisson(mean_count).pmf(np.arange(rows))
    found = sums.DiffuseSums(Part(Poisson(mean_count), Table(places), 0), width, 8.0 * width, counts)
    assert found.stepped and found.size < 2**21 / 1.5

    of_one = np.fft.rfft(np.bincount(places) / losses, 2**18)
    chances = counts @ np.fft.irfft(of_one ** np.arange(rows)[:, None])
    tails = chances[:0:-1].cumsum()[::-1]
    amounts = np.arange(40, int(np.argmax(tails < 1e-7)), 997)
    amounts = amounts[amounts < 7 * width]
    layers = found.integral(np.array([8.0 * width]), 1) - found.integral(1.0 * amounts, 1)
    assert layers @ counts == pytest.approx([tails[one : 8 * width].sum() for one in amounts], rel=1e-6)
    read, reach = found.integral(amounts + 0.5, 0) @ counts, np.ceil(2e-4 * amounts).astype(int)
    assert (tails[amounts + reach] * (1 - 1e-6) <= read).all()
    assert (read <= tails[amounts - reach] * (1 + 1e-6)).all()

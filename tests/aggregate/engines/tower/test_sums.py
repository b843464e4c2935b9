"""The tables and lists of sums in one band, against plain convolution and counting."""

import numpy as np
import pytest

from xlrisk.aggregate.engines.tower import sums


@pytest.mark.parametrize("losses", [3, 200], ids=["by shifts", "by transforms"])
@pytest.mark.parametrize("mass", [1.0, 0.25])
def test_a_long_table_has_the_tails_of_the_sums(losses, mass):
    width, cells, rows = 8_000, 20_000, 5
    places = np.append(np.random.default_rng(1).choice(width, losses - 1, replace=False), width)
    of_one = mass / losses * (places[:, None] > np.arange(width)).sum(axis=0)
    tails = sums._tails_of_sums(of_one, mass, cells, rows)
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

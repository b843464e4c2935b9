"""Layers that hundreds of losses reach. With losses of two amounts, two Poisson counts give every year."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from xlrisk.aggregate import Ceded, Compound, Net, Sum
from xlrisk.aggregate.models import solvable
from xlrisk.contracts import ExcessOfLoss, Programme
from xlrisk.distributions import NegBin, Pareto, Poisson, Table

GROSS = Compound(Poisson(302), Table([150, 330], [300 / 302, 2 / 302]))
TOWER = Programme(
    [
        ExcessOfLoss(100, 100, reinstatements=4, rates=(0,), share=0.8),
        ExcessOfLoss(200, 200, reinstatements=1, rates=(0,)),
    ]
)
SMALL, LARGE = (counts.ravel() for counts in np.meshgrid(np.arange(600), np.arange(40)))
CHANCES = stats.poisson.pmf(SMALL, 300) * stats.poisson.pmf(LARGE, 2)
CEDED = 0.8 * np.minimum(50 * SMALL + 100 * LARGE, 500) + np.minimum(130 * LARGE, 400)


@pytest.mark.parametrize(("side", "totals"), [(Ceded, CEDED), (Net, 150 * SMALL + 330 * LARGE - CEDED)])
def test_the_layers_above_keep_their_terms(side, totals):
    model, order, mean = side(GROSS, TOWER), totals.argsort(), CHANCES @ totals
    median = totals[order][CHANCES[order].cumsum().searchsorted(0.5)]
    assert [model.mean, model.variance] == approx([mean, CHANCES @ (totals - mean) ** 2], rel=1e-6)
    assert model.quantile([0, 0.5]) == approx([0, median], rel=1e-6)
    assert model.stop_loss(median) == approx(CHANCES @ np.maximum(totals - median, 0), rel=1e-6)


def test_a_tower_that_is_all_exhausted_pays_its_capacity():
    ceded = Ceded(Compound(Poisson(500), Table([150, 330])), TOWER)
    assert [ceded.mean, ceded.sd, ceded.quantile(0.01), ceded.tvar(0.99)] == approx([800, 0, 800, 800])


def test_such_nets_add_exactly():
    gross = Compound(Poisson(500), Table([150, 330]))
    twice = Sum([Net(gross, TOWER)] * 2)
    assert twice.quantile(0.995) == approx(Sum([gross] * 2).quantile(0.995) - 1600, rel=1e-9)


def test_a_layer_that_may_have_capacity_left_is_not_taken_for_exhausted():
    """It has 15,200 a year, with an sd of 880, so one year in a million is short of 11,200."""
    assert solvable(Net(GROSS, ExcessOfLoss(100, 100, reinstatements=111, rates=(0,)))).is_simulated


def test_thousands_of_small_losses_under_a_heavy_tail_need_no_simulation():
    tower = [
        ExcessOfLoss(10.4e6, 7e6, reinstatements=1, rates=(0,)),
        ExcessOfLoss(45.6e6, 31.8e6, reinstatements=1, rates=(0,)),
    ]
    assert not solvable(Net(Compound(NegBin(1890, 3.4), Pareto(1.33, 29100)), Programme(tower))).is_simulated


def test_a_layer_with_150_losses_a_year_and_capacity_left_is_a_tower():
    gross = Compound(Poisson(152), Table([150, 330], [150 / 152, 2 / 152]))
    net = Net(gross, ExcessOfLoss(100, 100, aggregate_limit=7700))
    chances = stats.poisson.pmf(SMALL, 150) * stats.poisson.pmf(LARGE, 2)
    totals = 150 * SMALL + 330 * LARGE - np.minimum(50 * SMALL + 100 * LARGE, 7700)
    assert net.stop_loss(17_000) == approx(chances @ np.maximum(totals - 17_000, 0), rel=1e-6)

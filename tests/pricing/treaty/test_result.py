"""The reinsurer's result where a reinstatement earns more than its loss, so that it falls as well as rises."""

import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from xlrisk.aggregate import Compound
from xlrisk.contracts import ExcessOfLoss, Placement
from xlrisk.distributions import Exponential, Fixed, Poisson
from xlrisk.pricing.treaty.result import result_of


def loss_on(total, rates, premium, deductible):
    """The layer is 100 wide."""
    paid = np.clip(total - deductible, 0, 100 * (len(rates) + 1))
    back = sum(rate * np.clip(paid - 100 * k, 0, 100) / 100 for k, rate in enumerate(rates))
    return paid - premium * (1 + back)


def result(model, rates, premium, deductible, probability):
    layer = ExcessOfLoss(100, 0, reinstatements=len(rates), rates=rates, aggregate_deductible=deductible)
    found = result_of(model, Placement(layer, premium=premium), probability)
    assert not found.is_simulated
    return [found.sd, found.loss_probability, found.expected_deficit, found.loss_at_probability]


@pytest.mark.parametrize("probability", [0.05, 0.5, 0.9, 0.995])
@pytest.mark.parametrize(("rates", "deductible"), [((1, 1), 0), ((0, 0, 1.5, 0), 30), ((0, 0, 2, 2), 0)])
def test_on_equal_losses_it_follows_from_their_count(rates, deductible, probability):
    counts = np.arange(60)
    chances, losses = stats.poisson.pmf(counts, 4), loss_on(70.0 * counts, rates, 120, deductible)
    order = losses.argsort()
    expected = [
        math.sqrt(chances @ (losses - chances @ losses) ** 2),
        chances @ (losses > 0),
        chances @ np.maximum(losses, 0),
        losses[order][chances[order].cumsum().searchsorted(probability)],
    ]
    found = result(Compound(Poisson(4), Fixed(70)), rates, 120, deductible, probability)
    assert found == approx(expected, rel=1e-6)


@pytest.mark.parametrize("probability", [0.02, 0.6, 0.995])
def test_on_exponential_losses_it_follows_from_the_gamma_series(probability):
    """No loss fills the layer, but for a chance of 2e-9. The loss rises to 200, falls to 300 and rises to 400."""
    counts, rates = np.arange(1, 130), (0, 0, 2)
    chances = stats.poisson.pmf(counts, 46)

    def cdf(total):
        return chances @ stats.gamma.cdf(total, counts, scale=5)

    def mean_of(function):
        def weighted(total):
            return function(loss_on(total, rates, 150, 0)) * (
                chances @ stats.gamma.pdf(total, counts, scale=5)
            )

        edges = [0, 150, 200, 225, 300, 400, 700]
        return sum(integrate.fixed_quad(np.vectorize(weighted), *ends, n=20)[0] for ends in pairwise(edges))

    def tail(loss):
        late = 1 - cdf(450 + loss) if loss < -50 else 0
        return cdf(min(225 - loss / 2, 300)) - cdf(150 + loss) + late

    mean = mean_of(lambda loss: loss)
    expected = [
        math.sqrt(mean_of(lambda loss: (loss - mean) ** 2)),
        tail(0),
        mean_of(lambda loss: max(loss, 0)),
        optimize.brentq(lambda loss: tail(loss) - (1 - probability), -150, 50),
    ]
    assert result(Compound(Poisson(46), Exponential(5)), rates, 150, 0, probability) == approx(
        expected, rel=1e-6
    )


def test_a_layer_that_is_always_exhausted_has_one_result():
    found = result(Compound(Poisson(3000), Exponential(50)), (1, 1), 120, 0, 0.995)
    assert found == approx([0, 0, 0, 300 - 3 * 120])

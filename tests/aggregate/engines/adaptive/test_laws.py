"""What must hold of any total, and the agreement of the engine's routes with each other."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import special

import udfs
from xlrisk.aggregate import Compound, Sum
from xlrisk.aggregate.engines.adaptive.single_layer import SingleLayer
from xlrisk.distributions import (
    MBBEFD,
    Binomial,
    Gamma,
    Layer,
    Lognormal,
    NegBin,
    Pareto,
    PiecewisePareto,
    Poisson,
    Retained,
    Scaled,
    Table,
    Truncated,
    Weibull,
)

MODELS = {
    "heavy": (Poisson(4), Pareto(1.1, 1.0)),
    "many": (NegBin(20_000, 4), Lognormal(0, 1.5)),
    "layer": (Poisson(2), Layer(Pareto(1.2, 100.0), 250.0, 130.0)),
    "net": (NegBin(6, 2), Retained(Lognormal(1, 1.2), [3, 10], [2, 7.3], [0.9, 1])),
    "total losses": (Binomial(20, 0.2), MBBEFD.swiss_re(3)),
    "round amounts": (Poisson(40), Table([0.1, 0.3, 2.5], [5, 3, 1])),
}


@pytest.fixture(params=MODELS)
def total(request):
    return Compound(*MODELS[request.param])


def test_stop_loss_premiums_fall_and_are_convex(total):
    priorities = np.linspace(*total.quantile([0.001, 0.999]), 60)
    premiums = total.stop_loss(priorities)
    assert (np.diff(premiums) < 0).all()
    assert (np.diff(premiums, 2) > -4e-6 * premiums[:-2]).all()
    assert (premiums >= total.mean - priorities).all()


def test_layers_add_up_to_the_mean(total):
    edges = np.append(0, total.quantile([0.4, 0.9, 0.99]))
    layers = [
        float(total.stop_loss(start, width))
        for start, width in zip(edges, np.diff(edges, append=math.inf), strict=True)
    ]
    assert sum(layers) == pytest.approx(total.frequency.expected * total.severity.mean, rel=1e-6)


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_results_scale_with_money(total, factor):
    scaled = Compound(total.frequency, Scaled(total.severity, factor))
    amounts = total.quantile([0.5, 0.995])
    assert scaled.quantile([0.5, 0.995]) == pytest.approx(amounts * factor, rel=2e-6, abs=0)
    assert scaled.sf(amounts * factor) == pytest.approx(total.sf(amounts), rel=2e-6)
    assert scaled.stop_loss(amounts * factor) == pytest.approx(
        total.stop_loss(amounts) * factor, rel=2e-6, abs=0
    )
    assert scaled.tvar(0.99) == pytest.approx(total.tvar(0.99) * factor, rel=2e-6, abs=0)


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_a_layer_premium_scales_with_money(factor):
    def premium(unit):
        return udfs.XL_PREMIUM(2, f"Pareto(1.4; {100 * unit})", 300 * unit, 150 * unit, 2, 1, 170 * unit)

    assert premium(factor) == pytest.approx(premium(1) * factor, rel=2e-6, abs=0)


def past_the_short_cut(frequency, layer):
    """A second portfolio, which has no losses, leaves the total to the engine."""
    return Sum([Compound(frequency, layer), Compound(Poisson(0), layer)])


def test_the_short_cut_for_one_layer_agrees_with_the_engine():
    generator, answered = np.random.default_rng(3), 0
    for case in range(120):
        shape, count = generator.uniform(0.3, 3), 10 ** generator.uniform(-3, 1.5)
        loss = (Lognormal(0, shape), Gamma(shape, 1.0), Pareto(shape, 1.0), Weibull(shape, 1.0))[case % 4]
        loss = Truncated(loss, 1.0) if case % 5 == 0 else loss
        frequency = (Poisson(count), NegBin(count, 3), Binomial(40, count / 40))[case % 3]
        limit = 10 ** generator.uniform(-2, 2)
        layer = Layer(loss, limit, float(generator.choice([0, 1, 2.7])))
        start = limit * float(generator.choice([0, 1, 1.001, generator.uniform(0.5, 6), 30]))
        width = float(generator.choice([math.inf, limit, 0.7 * limit]))
        short = SingleLayer.of(frequency, layer)
        if short and (premium := short.premium(start, start + width)) is not None:
            engine = past_the_short_cut(frequency, layer)
            assert premium == pytest.approx(engine.stop_loss(start, width), rel=1e-6, abs=1e-12 * engine.mean)
            answered += 1
    assert answered > 90


@pytest.mark.parametrize("frequency", [Poisson(0.05), NegBin(6, 2.5)], ids=["rare", "working"])
@pytest.mark.parametrize(
    "loss",
    [Pareto(1.6, 100), Pareto(1.6, 317), PiecewisePareto([0.8, 9, 2], [100, 263, 331]), Lognormal(5.7, 0.1)],
    ids=["smooth", "starts inside", "steep piece", "narrow peak"],
)
def test_the_short_cut_gives_a_layers_whole_price(frequency, loss):
    layer = Layer(loss, 235.0, 215.0)
    short, engine = SingleLayer.of(frequency, layer), past_the_short_cut(frequency, layer)
    for start, end in [(0.0, 705.0), (117.5, 470.0)]:
        assert short.premium(start, end) == pytest.approx(engine.layer_moment(end - start, start), rel=1e-6)
        second = engine.layer_moment(end - start, start, 2)
        assert short.second_moment(start, end) == pytest.approx(second, rel=1e-6)
    full = 470 * (1 - 1e-11)
    assert short.exhaustion(full) == pytest.approx(engine.sf(full), rel=1e-6, abs=1e-12)
    assert short.exhaustion(470.0) is None


@pytest.mark.parametrize("count", [1e-6, 0.05, 0.3, 0.5, 0.7, 2, 9])
def test_the_short_cut_lets_nothing_wrap_around(count):
    """Every loss is a full one, so the total is the count, whether the transform is a short one or not."""
    short = SingleLayer.of(Poisson(count), Layer(Pareto(2, 100.0), 1.0))
    for limits in (4, 6, 8):
        exact = np.cumsum(special.pdtrc(np.arange(limits), count))
        found = short.premiums(np.zeros(limits), np.arange(1.0, limits + 1))
        assert found == pytest.approx(exact, rel=1e-13 if count < 1 else 1e-9, abs=0)


def test_a_value_does_not_depend_on_what_was_asked_before():
    first, second = (Compound(Poisson(3), Lognormal(0, 1.1)) for _ in range(2))
    second.sf(np.geomspace(0.1, 900, 50))
    assert first.sf(20.0) == second.sf(20.0)
    assert first.quantile(0.9) == second.quantile(0.9)


def test_a_long_range_keeps_its_order_and_little_memory():
    total = Compound(Poisson(3), Layer(Lognormal(0, 1), 5.0))
    priorities = np.random.default_rng(1).uniform(3, 20, (50_000, 2))
    tracemalloc.start()
    premiums = total.stop_loss(priorities)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60e6
    assert premiums[::5000] == pytest.approx(total.stop_loss(priorities[::5000]), rel=2e-6)

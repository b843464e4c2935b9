"""The promise of docs/accuracy.md, against methods that share nothing with the engine."""

import math

import numpy as np
import pytest

import udfs
from tests.aggregate import oracles
from tests.aggregate.promise import assert_holds
from tests.tables import assert_refused, labelled
from xlrisk.aggregate import Compound, Sum
from xlrisk.distributions import (
    Binomial,
    CountTable,
    Exponential,
    Fixed,
    Gamma,
    Layer,
    Logarithmic,
    Lognormal,
    Lomax,
    Mixture,
    NegBin,
    Pareto,
    Poisson,
    PoissonInverseGaussian,
    Table,
    Uniform,
    ZeroModified,
)

COUNTS = [
    *(Poisson(mean) for mean in (0.001, 1, 30, 1000, 100_000)),
    NegBin(0.01, 3),
    NegBin(100, 30),
    NegBin(100_000, 2),
    Binomial(1, 1),
    Binomial(5, 0.9),
    Binomial(200_000, 0.5),
    Logarithmic(0.9),
    ZeroModified(Poisson(3), 0),
    ZeroModified(Poisson(100_000), 0.3),
    PoissonInverseGaussian(4, 8),
    CountTable([0.1, 0, 0.5, 0.4]),
]


@pytest.mark.parametrize("shape", [0.05, 1, 2.5])
@pytest.mark.parametrize("frequency", COUNTS, ids=str)
def test_gamma_losses(frequency, shape):
    assert_holds(Compound(frequency, Gamma(shape, 3.0)), oracles.GammaSeries(frequency, shape, 3.0))


@pytest.mark.parametrize(("count", "lower", "upper"), [(0.5, 0, 1), (3, 1, math.pi), (3, 10, 11)])
def test_uniform_losses_and_their_kinks(count, lower, upper):
    total, truth = Compound(Poisson(count), Uniform(lower, upper)), oracles.UniformSeries(count, lower, upper)
    assert_holds(total, truth, [lower + upper, 2 * upper, 2.0002 * upper], [0.5, 0.995])


@pytest.mark.parametrize(
    ("count", "alpha", "threshold"),
    [(0.001, 1.1, 0), (1, 1.5, 0), (30, 1.1, 1), (1000, 2.5, 1), (1e5, 1.1, 1)],
)
def test_power_tails(count, alpha, threshold):
    total = Compound(Poisson(count), Pareto(alpha, 1.0) if threshold else Lomax(alpha, 1.0))
    truth = oracles.PowerTailInversion(count, alpha, threshold, 100 if count > 100 else 40)
    assert_holds(total, truth, levels=[0.5, 0.9999])


@pytest.mark.parametrize("cap", [0.1, 1, 5])
@pytest.mark.parametrize(
    "frequency", [Poisson(0.001), Poisson(1.5), Binomial(3, 1), Binomial(6, 0.5)], ids=str
)
def test_the_atoms_of_a_cap(frequency, cap):
    amounts = cap * np.array([1 - 1e-9, 1, 1.0001, 2, 2.5])
    total = Compound(frequency, Layer(Exponential(1.0), cap))
    assert_holds(total, oracles.CappedExponential(frequency, cap), amounts, [0.3, 0.995])


def test_a_layer_far_out_is_a_cap_with_fewer_losses():
    total = Compound(Poisson(2000), Layer(Exponential(1.0), 2.0, 8.0))
    assert_holds(total, oracles.CappedExponential(Poisson(2000 * math.exp(-8)), 2.0), [2, 3, 4], [0.9])


@pytest.mark.parametrize("amounts", [(0.1, 0.2, 0.7), (1000, 2500, 1e6), (1, math.e, math.pi)])
@pytest.mark.parametrize("frequency", [Poisson(0.3), Binomial(12, 0.6), CountTable([0, 0.5, 0.5])], ids=str)
def test_few_amounts_are_exact(frequency, amounts):
    total = Compound(frequency, Table(amounts, [0.5, 0.3, 0.2]))
    truth = oracles.Enumeration(frequency, amounts, [0.5, 0.3, 0.2])
    steps = truth.amounts[1:12]
    for asked in (steps, steps * (1 - 1e-9)):
        assert total.sf(asked) == pytest.approx([truth.sf(x) for x in asked], rel=1e-12, abs=1e-15)
        assert total.stop_loss(asked) == pytest.approx(
            [truth.stop_loss(x) for x in asked], rel=1e-9, abs=1e-15 * total.mean
        )
    levels = np.array([0.61, 0.93, 0.995])
    expected = truth.amounts[truth.chances.cumsum().searchsorted(levels)]
    assert total.quantile(levels) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("count", "shape", "fixed_count", "amount"),
    [
        pytest.param(0.5, 1, 3, 2.0, id="round amounts among others"),
        pytest.param(0.5, 0.05, 0.5, 1.0, id="an infinite density just past each atom"),
        pytest.param(10_000, 1, 100, 300.0, id="ripples that a coarse grid would smooth away"),
        pytest.param(1000, 1, 10, 1000.0, id="a rare amount that stands clear of the rest"),
    ],
)
def test_a_fixed_amount_among_gamma_losses(count, shape, fixed_count, amount):
    truth = oracles.WithFixedLosses(fixed_count, amount, oracles.GammaSeries(Poisson(count), shape))
    mixed = Compound(
        Poisson(count + fixed_count), Mixture([Gamma(shape, 1.0), Fixed(amount)], [count, fixed_count])
    )
    assert_holds(mixed, truth, [amount, 2 * amount], [0.3, 0.995])
    parts = Compound(Poisson(count), Gamma(shape, 1.0)), Compound(Poisson(fixed_count), Fixed(amount))
    assert_holds(Sum(parts), truth, [amount], [0.9])


@pytest.mark.parametrize("count", [2, 3000])
def test_nearly_equal_losses_ripple(count):
    assert_holds(
        Compound(Poisson(count), Gamma(1e4, 1e-4)),
        oracles.GammaSeries(Poisson(count), 1e4, 1e-4),
        levels=[0.3],
    )


@pytest.mark.parametrize("count", [30, 45, 50])
def test_a_ripple_that_only_the_finest_grid_would_see(count):
    truth = oracles.GammaSeries(Poisson(count), 400, 3.0)
    assert_holds(Compound(Poisson(count), Gamma(400, 3.0)), truth, levels=[0.3, 0.5, 0.9])


def test_a_narrow_peak_that_an_attachment_cuts_in_half_still_ripples():
    """The plain lattice splits each of many evenly spaced losses between its two nearest points."""
    losses, size, span = 95 + (np.arange(10**5) + 0.5) / 10**4, 2**18, 0.15
    below, share = np.divmod(np.minimum(losses, 50 + losses / 2) / span, 1)
    below = below.astype(int)
    of_loss = (np.bincount(below, 1 - share, size) + np.bincount(below + 1, share, size)) / losses.size
    chances = np.fft.irfft(np.exp(200 * (np.fft.rfft(of_loss) - 1)))
    retained = udfs.SEV_RETAINED("Uniform(95; 105)", 2000, 100, 0.5)
    expected = chances @ np.maximum(np.arange(size) * span - 21_500, 0)
    assert udfs.AGG_STOPLOSS(21_500, 200, retained) == pytest.approx(expected, rel=3e-6)


def test_the_overtones_of_a_sharp_ripple():
    total = Compound(Poisson(533.5), Mixture([Exponential(1.0), Fixed(310.88)], [500, 33.5]))
    truth = oracles.WithFixedLosses(33.5, 310.88, oracles.GammaSeries(Poisson(500), 1))
    assert total.cdf(16_386.0) == pytest.approx(1 - truth.sf(16_386.0), rel=1e-6)


def test_a_listing_in_fine_steps_is_smoothed_by_other_losses():
    listing = Table(np.random.default_rng(2).integers(1000, 3000, 900) / 1e6 + 1)
    total = Sum([Compound(Poisson(7), listing), Compound(Poisson(60), Exponential(1.0))])
    # The listing's losses differ by a thousandth, which moves a quantile far less than this.
    truth = oracles.WithFixedLosses(7, listing.mean, oracles.GammaSeries(Poisson(60), 1))
    assert truth.sf(float(total.quantile(0.9))) == pytest.approx(0.1, rel=1e-5)


def test_a_quantile_in_the_steep_rise_after_a_large_atom():
    total = Compound(Poisson(3.5), Mixture([Exponential(1.0), Fixed(1e4)], [3, 0.5]))
    truth = oracles.WithFixedLosses(0.5, 1e4, oracles.GammaSeries(Poisson(3), 1))
    quantile = float(total.quantile(0.995))
    assert truth.sf(quantile * (1 + 1e-6)) <= 0.005 <= truth.sf(quantile * (1 - 1e-6))


def test_a_quantile_far_beyond_a_narrow_bulk_is_one_large_loss_on_top_of_it():
    total = Compound(Poisson(1e5), Lognormal(0, 3))
    assert total.quantile(1 - 1e-6) == pytest.approx(total.severity.isf(1e-11) + total.mean, rel=1e-3)


@pytest.mark.parametrize("scale", [1, 1000])
def test_a_sum_of_portfolios_of_one_gamma_scale(scale):
    """Negative binomial counts of one variance ratio add up, and so do binomial ones of one probability."""
    for parts, whole in (
        ([NegBin(scale * mean, 3) for mean in (0.5, 1, 2)], NegBin(3.5 * scale, 3)),
        ([Binomial(scale * trials, 0.3) for trials in (2, 5)], Binomial(7 * scale, 0.3)),
    ):
        assert_holds(
            Sum([Compound(count, Gamma(0.7, 1.0)) for count in parts]), oracles.GammaSeries(whole, 0.7)
        )


def test_a_sum_of_capped_portfolios():
    parts = [Compound(Binomial(trials, 0.4), Layer(Exponential(1.0), 1.5)) for trials in (1, 2, 3)]
    assert_holds(Sum(parts), oracles.CappedExponential(Binomial(6, 0.4), 1.5), [1.5, 3], [0.5, 0.995])


@pytest.mark.parametrize("shape", [0.3, 1, 4])
@pytest.mark.parametrize("count", [0.1, 3, 50, 20_000])
def test_the_summary_states_an_error_that_covers_the_true_one(count, shape):
    summary = labelled(udfs.AGG_SUMMARY(count, f"Gamma({shape}; 2)"))
    truth = oracles.GammaSeries(Poisson(count), shape, 2.0)
    tail = udfs.AGG_TAIL(summary["VaR"], count, f"Gamma({shape}; 2)")
    assert abs(tail - truth.sf(summary["VaR"])) <= summary["error estimate"] <= 1e-6 * tail
    assert summary["mean"] == pytest.approx(2 * shape * count)
    assert summary["sd"] == pytest.approx(2 * math.sqrt(count * shape * (shape + 1)))
    assert summary["TVaR"] == pytest.approx(
        summary["VaR"] + truth.stop_loss(summary["VaR"]) / 0.005, rel=1e-6
    )
    assert summary["resolution"] == 0


def test_what_cannot_be_reached_is_refused():
    assert_refused(udfs.AGG_QUANTILE(1 - 1e-14, 3, "Exponential(1)"), "could not be brought within")
    assert_refused(udfs.AGG_CDF(1e7, 1e7, "Gamma(mean=1; cv=1e-6)"), "could not be brought within")

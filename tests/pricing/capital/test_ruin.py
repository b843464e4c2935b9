"""Ruin probabilities and the adjustment coefficient."""

import math

import numpy as np
import pytest
from scipy import integrate, signal, special, stats

import udfs
from tests.by_hand import Slip, assert_within_error, cells, drawn_years
from tests.shared import reference
from tests.tables import assert_refused


def test_ruin_with_mixed_exponential_losses():
    two_portfolios = f"Sum([Compound(1.5; Exponential({1 / 3})); Compound(1.5; Exponential({1 / 7}))])"
    assert udfs.RUIN_PROBABILITY([[0, 1, 2, 5]], 1, two_portfolios)[0] == reference("ruin_mixed_exp")


def test_the_coefficient_of_gamma_losses():
    assert udfs.RUIN_COEFFICIENT(2.4, 1, "Gamma(2; 1)") == reference("adjustment_coef")


@pytest.mark.parametrize("premium", [20.02, 25, 2000])
def test_exponential_losses_in_closed_form(premium):
    capital, rate = np.array([0, 3, 50, 400, 5000]), 0.1 - 2 / premium
    expected = 20 / premium * np.exp(-rate * capital)
    found = udfs.RUIN_PROBABILITY([capital.tolist()], premium, 2, "Exponential(10)")[0]
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-12)
    assert udfs.RUIN_COEFFICIENT(premium, 2, "Exponential(10)") == pytest.approx(rate)


@pytest.mark.parametrize("capital", [0.4, 1, 2.7, 6])
def test_losses_of_one_size_by_erlangs_series(capital):
    terms = (
        math.exp(0.8 * (capital - k)) * (0.8 * (k - capital)) ** k / math.factorial(k)
        for k in range(int(capital) + 1)
    )
    assert udfs.RUIN_PROBABILITY(capital, 1, 0.8, "Fixed(1)") == pytest.approx(1 - 0.2 * sum(terms), rel=1e-6)


def test_a_heavy_tail_matches_simulated_record_lows_and_has_no_coefficient():
    # The amounts by which the surplus breaks its record low are Lomax, with an alpha that is one less.
    generator = np.random.default_rng(2)
    lows = drawn_years(generator.geometric(0.5, 200_000) - 1, lambda size: 10 * generator.pareto(0.5, size))
    assert_within_error(udfs.RUIN_PROBABILITY(500, 80, 2, "Lomax(1.5; 10)"), lows.sum(axis=1) > 500)
    assert_refused(udfs.RUIN_COEFFICIENT(80, 2, "Lomax(1.5; 10)"), "too heavy")
    assert_refused(udfs.RUIN_COEFFICIENT(80, 2, "Lognormal(2; 1)"), "too heavy")


@pytest.mark.parametrize("capital", [0, 31.7, 300])
def test_two_year_ends_by_an_integral(capital):
    year = stats.gamma(3, scale=20)
    second = integrate.quad(lambda s: year.pdf(s) * year.sf(capital + 140 - s), 0, capital + 70, epsabs=0)[0]
    found = udfs.RUIN_PROBABILITY(capital, 70, "Binomial(1; 1)", "Gamma(3; 20)", 2)
    assert found == pytest.approx(year.sf(capital + 70) + second, rel=1e-6)


@pytest.mark.parametrize(("capital", "premium"), [(20, 20), (0, 10), (0, 30), (23, 17.3)])
def test_a_surplus_of_exactly_zero_is_not_ruin(capital, premium):
    alive = np.ones(1)
    for year in range(1, 6):
        alive = np.convolve(alive, stats.poisson.pmf(np.arange(60), 1.5))[
            : int((capital + year * premium) / 10) + 1
        ]
    assert udfs.RUIN_PROBABILITY(capital, premium, 1.5, "Fixed(10)", 5) == pytest.approx(
        1 - alive.sum(), rel=1e-6
    )


def test_ruin_and_the_coefficient_net_of_a_layer_match_a_simulation():
    generator, slip = np.random.default_rng(4), Slip(20, 20, reinstatements=1)
    years = drawn_years(generator.poisson(3, 200_000), lambda size: generator.gamma(2, 8, size))
    net = years.sum(axis=1) - slip.paid(years)
    text = udfs.AGG_NET(3, "Gamma(2; 8)", cells([slip]))
    ruined = ((net - 48).reshape(-1, 5).cumsum(axis=1) > 60).any(axis=1)
    assert_within_error(udfs.RUIN_PROBABILITY(60, 48, text, None, 5), ruined)
    assert_within_error(1, np.exp(udfs.RUIN_COEFFICIENT(48, text) * (net - 48)))


def test_certain_and_impossible_ruin():
    assert udfs.RUIN_PROBABILITY(100, 20, 2, "Exponential(10)") == 1
    assert udfs.RUIN_PROBABILITY(100, 20, 2, "Pareto(0.9; 1)") == 1
    assert udfs.RUIN_PROBABILITY(100, 20, 0, "Exponential(10)") == 0
    assert_refused(udfs.RUIN_COEFFICIENT(20, 2, "Exponential(10)"), "ruin is certain")
    assert_refused(udfs.RUIN_COEFFICIENT(30, "StopLossNet(Compound(2; Exponential(10)); 25)"), "never exceed")


def test_refusals():
    assert_refused(udfs.RUIN_PROBABILITY(100, 30, "NegBin(2; 1.5)", "Exponential(10)"), "years", "Poisson")
    assert_refused(udfs.RUIN_PROBABILITY(-1, 30, 2, "Exponential(10)"), "capital is -1")
    assert_refused(udfs.RUIN_PROBABILITY(1, 30, 2, "Exponential(10)", 0), "years is 0")
    simulated = udfs.AGG_NET(2, "Exponential(10)", cells([Slip(5, 5, 1, 1), Slip(5, 10, 1, 1)]), 1000)
    assert_refused(udfs.RUIN_PROBABILITY(1, 30, simulated, None, 2), "1 year only")


@pytest.mark.parametrize("capital", [1000, 1000.001, 999.999, 999.9, 999])
@pytest.mark.parametrize(
    "total",
    [
        "Compound(0.8; Fixed(1000))",
        "MixedTotal([Compound(0.8; Fixed(1000))])",
        "StopLossNet(Compound(0.8; Fixed(2000)); 0; unlimited; 0.5)",
        "NetTotal(0.8; Fixed(3000); [2000]; [1000])",
    ],
)
def test_a_total_that_passes_the_capital_by_a_hair_is_ruin(capital, total):
    alive = np.ones(1)
    for year in (1, 2, 3):
        alive = np.convolve(alive, stats.poisson.pmf(range(9), 0.8))[: int(capital // 1000) + year + 1]
    assert udfs.RUIN_PROBABILITY(capital, 1000, total, None, 3) == pytest.approx(1 - alive.sum())


def carried_on_whole_numbers(count, amounts, capital, premium, years, size=2**19):
    """Returns the ruin probability from a plain recursion, for a Poisson count of equally likely whole amounts."""
    of_loss = np.bincount(amounts, minlength=size) / amounts.size
    year, alive = np.fft.irfft(np.exp(count * (np.fft.rfft(of_loss) - 1))), np.ones(1)
    for barrier in capital + premium * np.arange(1, years + 1):
        alive = signal.fftconvolve(alive, year[: barrier + 1])[: barrier + 1]
    return 1 - alive.sum()


@pytest.mark.parametrize(("losses", "cap"), [(12, None), (300, None), (300, 20_000)])
def test_few_losses_from_a_listing_hold_to_its_resolution(losses, cap):
    """With the cap, sums of capped losses lie exactly at the barriers."""
    cents = np.rint(np.random.default_rng(1).lognormal(9.5, 0.6, losses)).astype(int).clip(0, cap)
    found = udfs.RUIN_PROBABILITY(200, 100, 0.5, (cents[:, None] / 100).tolist(), 6)
    least, most = (carried_on_whole_numbers(0.5, cents, 20_000 + off, 10_000, 6) for off in (16, -16))
    assert least <= found <= most
    assert found == pytest.approx(carried_on_whole_numbers(0.5, cents, 20_000, 10_000, 6), rel=1e-3)


@pytest.mark.parametrize("capital", [100, 99.99, 100.01, 137])
def test_a_capped_loss_at_or_beside_the_barrier_by_an_integral(capital):
    """One loss a year, capped at 150, and a premium of 100: two capped losses leave the capital less 100."""
    loss, barrier = stats.expon(scale=80), capital + 200

    def second(first):
        return loss.sf(barrier - first) * (barrier - first < 150)

    below = integrate.quad(lambda x: loss.pdf(x) * second(x), min(barrier - 150, 150), 150, epsabs=0)[0]
    found = udfs.RUIN_PROBABILITY(capital, 100, "Binomial(1; 1)", "Layer(Exponential(80); 150)", 2)
    assert found == pytest.approx(below + loss.sf(150) * second(150), rel=1e-6, abs=2e-12)


@pytest.mark.parametrize(("capital", "count", "years"), [(1000, 1, 5), (400, 3, 2)])
def test_a_table_with_one_odd_amount_survives_a_surplus_of_exactly_zero(capital, count, years):
    """Its round amounts add up to the barriers exactly, but only cents hold them all."""
    cents = np.repeat([3333, 5000, 10_000, 20_000, 50_000], [1, 3, 3, 2, 1])
    found = udfs.RUIN_PROBABILITY(capital, 200, count, (cents[:, None] / 100).tolist(), years)
    expected = carried_on_whole_numbers(count, cents, 100 * capital, 20_000, years, 2**20)
    assert found == pytest.approx(expected, rel=1e-4)


def test_thirty_years_of_a_capped_loss_with_an_infinite_density_at_zero():
    """The plain recursion keeps the mean of each cell, and halves the point at a barrier, where no atom lies."""

    def plain(cells):
        limited = 100 * special.gammainc(2, np.sqrt(np.arange(200 * cells + 1) / cells / 50))
        of_loss = -np.diff(np.diff(limited) * cells, prepend=1, append=0) / 2
        of_loss[150 * cells] += 0.5
        gap = 1 - np.fft.rfft(of_loss, 2**13 * cells)
        year, alive, ruin = np.fft.irfft(np.exp(25 * (1 - np.sqrt(1 + 0.4 * gap)))), np.ones(1), 0.0
        for barrier in cells * (1037 + 1000 * np.arange(1, 31)):
            totals = signal.fftconvolve(alive, year)
            alive = totals[: barrier + 1]
            alive[-1] /= 2
            ruin += totals[barrier:].sum()
        return ruin

    losses = udfs.SEV_MIXTURE([["Layer(Weibull(0.5; 50); 200)"], ["Fixed(150)"]])
    found = udfs.RUIN_PROBABILITY(1037, 1000, udfs.FREQ_POISSON_INVERSE_GAUSSIAN(5, 1.2), losses, 30)
    assert found == pytest.approx((4 * plain(8) - plain(4)) / 3, rel=1e-6)

"""The moments of a stop loss keep their digits, however seldom it pays."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import udfs
from xlrisk.aggregate import Ceded, Compound, Mixture, Sum
from xlrisk.aggregate.engines.tilted_moments import tilted_moments
from xlrisk.contracts import Payoff, StopLoss
from xlrisk.distributions import Binomial, Fixed, Gamma, Layer, Lognormal, Lomax, NegBin, Poisson, Table
from xlrisk.errors import AccuracyError

COUNTS = np.arange(1, 400)


def assert_cumulants(total, priority, limit, raw):
    m1, m2, m3, m4 = raw
    third, fourth = m3 - 3 * m1 * m2 + 2 * m1**3, m4 - 4 * m1 * m3 - 3 * m2**2 + 12 * m1**2 * m2 - 6 * m1**4
    ceded = Ceded(total, StopLoss(priority, limit))
    assert [ceded.cumulant(k) for k in (2, 3, 4)] == pytest.approx(
        [m2 - m1**2, third, fourth], rel=1e-6, abs=0
    )


def gammas(count):
    return Compound(count, Gamma(2, 1))


@pytest.mark.parametrize(("priority", "limit"), [(40, math.inf), (67, math.inf), (78, math.inf), (78, 3)])
@pytest.mark.parametrize(
    ("total", "chances"),
    [
        (gammas(Poisson(10)), stats.poisson.pmf(COUNTS, 10)),
        (Sum([gammas(Poisson(4)), gammas(NegBin(6, 1.2))]), None),
        (
            Mixture([gammas(Poisson(8)), gammas(Binomial(30, 0.4))]),
            (stats.poisson.pmf(COUNTS, 8) + stats.binom.pmf(COUNTS, 30, 0.4)) / 2,
        ),
    ],
    ids=["one", "sum", "mixture"],
)
def test_gamma_losses_against_their_series(total, chances, priority, limit):
    if chances is None:
        counts = np.arange(400)
        chances = np.convolve(stats.poisson.pmf(counts, 4), stats.nbinom.pmf(counts, 30, 1 / 1.2))[COUNTS]
    nodes, weights = np.polynomial.legendre.leggauss(80)
    half = min(limit, 150) / 2
    paid = (nodes + 1) * half
    tails = stats.gamma.sf(priority + paid[:, None], 2 * COUNTS) @ chances * weights * half
    assert_cumulants(total, priority, limit, [k * paid ** (k - 1) @ tails for k in (1, 2, 3, 4)])


def test_a_heavy_tail_whose_excess_is_a_lomax_again():
    raw = [0.5 * 11.0**-6 * stats.lomax(6, scale=11).moment(k) for k in (1, 2, 3, 4)]
    assert_cumulants(Compound(Binomial(1, 0.5), Lomax(6, 1)), 10, math.inf, raw)


@pytest.mark.parametrize("limit", [math.inf, 20])
def test_equal_losses(limit):
    paid = np.clip(7.0 * COUNTS - 100, 0, limit)
    raw = [paid**k @ stats.poisson.pmf(COUNTS, 3) for k in (1, 2, 3, 4)]
    assert_cumulants(Compound(Poisson(3), Fixed(7)), 100, limit, raw)


@pytest.mark.parametrize("limit", [math.inf, 200])
def test_twenty_thousand_losses_a_year(limit):
    counts = np.arange(18_500, 22_500)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    half = min(limit, 2000) / 2
    paid = (nodes + 1) * half
    tails = stats.gamma.sf(42_000 + paid[:, None], 2 * counts) @ stats.poisson.pmf(counts, 20_000)
    raw = [k * paid ** (k - 1) @ (tails * weights * half) for k in (1, 2, 3, 4)]
    assert_cumulants(gammas(Poisson(20_000)), 42_000, limit, raw)


def test_a_variance_that_no_tilt_finds_is_refused_where_rounding_would_show():
    total = Compound(Poisson(20_000), Lognormal(0, 1))
    assert Ceded(total, StopLoss(34_500, 400)).variance > 0
    with pytest.raises(AccuracyError, match="the variance"):
        Ceded(total, StopLoss(35_300, 400)).cumulant(2)


@pytest.mark.parametrize(
    ("count", "pairs"), [(Poisson(50), 1250), (NegBin(2, 1.5), 2.5), (Binomial(2, 0.5), 0.25)]
)
@pytest.mark.parametrize(("attachment", "deductible"), [(30, 30), (47, 47), (47, 70), (90, 47)])
def test_a_layer_on_light_losses_that_is_all_but_never_hit(count, pairs, attachment, deductible):
    """An exponential loss in the layer is exponential again. Years with three such losses are too rare to count."""
    limit, reaching = 39.3, math.exp(-attachment)

    def of_one(left):
        """It is the mean square of what one loss in the layer has above `left`."""
        room = max(limit - left, 0)
        return 2 * math.exp(-left) * stats.gamma.cdf(room, 2) if left > 0 else left**2 - 2 * left + 2

    kinks = [at for at in (deductible - limit, deductible) if 0 < at < limit]
    of_two = integrate.quad(
        lambda x: math.exp(-x) * of_one(deductible - x), 0, limit, points=kinks, epsabs=0
    )[0]
    of_two += math.exp(-limit) * of_one(deductible - limit)
    expected = count.expected * reaching * of_one(deductible) + pairs * reaching**2 * of_two
    loss = Layer(Gamma(1, 1), limit, attachment)
    terms = Payoff((deductible, 2 * limit, math.inf), (0.0, 1.0, 0.0))
    right = pytest.approx(expected, rel=1e-6, abs=0)
    assert tilted_moments([(1.0, ((count, loss),))], terms, 2).item() == right
    ceded = Ceded(Compound(count, loss), StopLoss(deductible, 2 * limit))
    assert ceded.variance == (right if ceded.mean else 0)  # A mean that rounds to 0 has no variance.


def test_a_few_listed_losses_in_whole_units_that_seldom_pass_the_priority():
    """Each amount has a Poisson count of its own, and all years with up to five of each are listed."""
    amounts, counts = np.array([90_001, 250_003, 470_011]), np.indices((6, 6, 6)).reshape(3, -1)
    chances = stats.poisson.pmf(counts, 5e-5).prod(axis=0)
    paid = np.maximum(amounts @ counts - 400_000.0, 0)
    assert_cumulants(
        Compound(Poisson(1.5e-4), Table(amounts)), 400_000, math.inf, [chances @ paid**k for k in range(1, 5)]
    )


@pytest.mark.parametrize(
    ("mean", "shape", "limit", "attachment", "deductible"),
    [(0.24, 1.59, 4608, 6890, 4602), (1.1, 1.3, 2759, 7657, 5484)],
)
def test_a_remote_layer_whose_deductible_is_nearly_whole_limits(mean, shape, limit, attachment, deductible):
    """Up to six losses in the layer are convolved directly, on spans of 1 and a half, and extrapolated."""
    loss = stats.weibull_min(shape, scale=1500)
    size, reaching = mean / 0.6, loss.sf(attachment)
    counts = stats.nbinom(size, 1 / (1 + 0.6 * reaching))

    def second_moment(span):
        tails = loss.sf(attachment + np.arange(span / 2, limit, span)) / reaching
        masses, total, found = -np.diff(tails, prepend=1, append=0), np.ones(1), 0
        for number in range(1, 7):
            total = np.convolve(total, masses)
            paid = np.clip(np.arange(total.size) * span - deductible, 0, 2 * limit)
            found += counts.pmf(number) * (paid**2 @ total)
        return found

    layer = [
        ["limit", "attachment", "aggregate deductible", "aggregate limit"],
        [limit, attachment, deductible, 2 * limit],
    ]
    header, row = udfs.XL_PROGRAMME(f"NegBin({mean}; 1.6)", f"Weibull({shape}; 1500)", layer)
    sd = row[header.index("sd")]
    assert sd**2 == pytest.approx((4 * second_moment(0.5) - second_moment(1)) / 3, rel=1e-6, abs=0)


@pytest.mark.parametrize("losses", ["Pareto(2.5; 50)", "InverseGaussian(100; 40)"])
def test_a_layer_whose_deductible_takes_all_that_its_one_loss_can_be_pays_nothing(losses):
    programme = [["limit", "attachment", "aggregate deductible", "reinstatements"], [100, 25, 100, 0]]
    _, row = udfs.XL_PROGRAMME("Binomial(1; 0.3)", losses, programme)
    assert row[2:5] == [0, 0, 0]

"""Every count against sums over its own probabilities, and those against mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import special

from xlrisk import distributions as d
from xlrisk.distributions.counts import scaled_log1p
from xlrisk.distributions.sampling import seeded

COUNTS = [
    d.Poisson(0),
    d.Poisson(1e-9),
    d.Poisson(7.5),
    d.NegBin(0, 3),
    d.NegBin(4, 1),
    d.NegBin(4, 1 + 1e-11),
    d.NegBin(0.3, 6),
    d.Binomial(0, 0.5),
    d.Binomial(25, 0.4),
    d.Binomial(4, 1),
    d.Binomial(4, 0),
    d.Logarithmic(1e-6),
    d.Logarithmic(0.8),
    d.PoissonInverseGaussian(3, 9),
    d.PoissonInverseGaussian(1e-3, 2e-6),
    d.PoissonInverseGaussian(40, 1e14),
    d.PoissonInverseGaussian(2, 4).others(),
    d.PoissonInverseGaussian(2, 5).others().others().others().others(),
    d.ZeroModified(d.Poisson(3), 0),
    d.ZeroModified(d.Poisson(1e-7), 0),
    d.ZeroModified(d.Poisson(40), 0),
    d.ZeroModified(d.Poisson(3), 1),
    d.ZeroModified(d.Binomial(3, 0.3), 0.4),
    d.ZeroModified(d.NegBin(2, 3), 0.9),
    d.ZeroModified(d.Logarithmic(0.5), 0.25),
    d.CountTable([0.05, 0.1, 0, 0.6, 0.25, 0]),
    d.CountTable([0, 0, 1]),
    d.CountTable([1]),
]
each_count = pytest.mark.parametrize("count", COUNTS, ids=repr)
N = np.arange(400.0)


def close(value, rel=1e-12, floor=1e-40):
    return pytest.approx(value, rel=rel, abs=floor)


def poisson_inverse_gaussian(n, mean, shape):
    """The Poisson term, integrated over the inverse Gaussian density, is a Bessel function, here a finite sum."""
    rate = mp.mpf(shape) / mean**2 + 2
    at, degree = mp.sqrt(rate * shape), max(int(n) - 1, 0)
    series = sum(math.comb(degree + j, j) * math.perm(degree, j) / (2 * at) ** j for j in range(degree + 1))
    bessel = mp.sqrt(mp.pi / (2 * at)) * mp.exp(-at) * series * (shape / rate) ** (n / 2 - 0.25)
    return mp.sqrt(2 * shape / mp.pi) * mp.exp(mp.mpf(shape) / mean) * bessel / mp.factorial(n)


@pytest.mark.parametrize(
    ("count", "at", "formula"),
    [
        *(
            (d.Poisson(m), at, lambda n, m=m: mp.exp(-m) * mp.mpf(m) ** n / mp.factorial(n))
            for m, at in [(0.001, [0, 1, 9]), (14.2, [0, 3, 14, 15, 60]), (1e9, [10**9, 10**9 + 200_000])]
        ),
        *(
            (d.NegBin(m, 3), at, lambda n, r=m / 2: mp.binomial(n + r - 1, n) * 2**n / mp.mpf(3) ** (n + r))
            for m, at in [(0.125, [0, 1, 90]), (1e5, [97_000, 100_000, 104_000])]
        ),
        (
            d.Binomial(10**6, 0.25),
            [248_000, 250_000],
            lambda n: mp.binomial(10**6, n) * mp.mpf(0.75) ** 10**6 / 3**n,
        ),
        *(
            (d.PoissonInverseGaussian(m, s), at, lambda n, m=m, s=s: poisson_inverse_gaussian(n, m, s))
            for m, s, at in [(3, 2, [0, 1, 300]), (800, 2e5, [700, 800])]
        ),
        (d.Logarithmic(0.5), [1, 2, 50], lambda n: mp.mpf(0.5) ** n / (n * mp.log(2))),
    ],
)
def test_probabilities_keep_13_digits_at_any_mean(count, at, formula):
    with mp.workdps(40):
        assert count.pmf(at) == close([float(formula(mp.mpf(n))) for n in at], 1e-13)


@each_count
def test_moments_and_tails(count):
    masses = count.pmf(N)
    assert masses.sum() == close(1)
    assert count.pmf([-1, 0.5]).tolist() == [0, 0]
    assert count.cdf(N[:30] + 0.5) == close(masses.cumsum()[:30])
    assert count.sf(N[:30]) == close(masses[::-1].cumsum()[::-1][1:31])
    mean = N @ masses
    second, third, fourth = ((N - mean) ** order @ masses for order in (2, 3, 4))
    expected = [mean, second, third, fourth - 3 * second**2]
    assert [count.cumulant(order) for order in (1, 2, 3, 4)] == close(expected, 1e-10, 1e-25)
    assert masses[count.negligible_above + 1 :].sum() <= 1e-18 * masses[1:].sum()
    assert not masses[count.largest < N].any()


@each_count
def test_generating_function(count):
    masses = count.pmf(N)
    for gaps in (np.array([1, 0.9, 0.3, 0, -0.05]), 1 - 0.97 * np.exp(1j * np.linspace(0, 3, 9))):
        assert np.exp(count.log_pgf(gaps)) == close((1 - gaps[:, None]) ** N @ masses, floor=1e-14)
    assert np.exp(count.log_pgf(0.9)) == close(0.1**N @ masses)
    for gap in (1e-20, 1e-20 + 2e-20j):
        assert count.log_pgf(gap) == close(-gap * count.expected)


@each_count
def test_derived_counts(count):
    masses = count.pmf(N)
    for kept in (0, 1e-13, 0.3, 1):
        few = N[:6, None]
        binomial = special.comb(N, few) * kept**few * (1 - kept) ** np.maximum(N - few, 0)
        assert count.thinned(kept).pmf(N[:6]) == close(binomial @ masses, 1e-11, 1e-60)
        if (weights := masses * kept**N).sum():
            assert count.given_all(kept).pmf(N[:6]) == close(weights[:6] / weights.sum(), 1e-11)
    if count.expected:
        assert count.others().pmf(N[:20]) == close((N * masses)[1:21] / count.expected)


@each_count
def test_samples(count):
    draws = count.sample(seeded(3), 4000)
    assert (draws <= N[:12, None]).mean(axis=1) == pytest.approx(count.cdf(N[:12]), abs=0.03)


def test_a_generating_function_out_of_the_range_of_floats():
    assert d.ZeroModified(d.Poisson(5000), 0).log_pgf([0.5, -1]) == close([-2500, 5000])
    assert d.CountTable([0] * 3000 + [1]).log_pgf([0.5, -1]) == close(
        [-3000 * math.log(2), 3000 * math.log(2)]
    )
    for count in (
        d.NegBin(2, 3),
        d.PoissonInverseGaussian(2, 2),
        d.Logarithmic(0.8),
        d.ZeroModified(d.NegBin(2, 3), 0.1),
    ):
        assert count.log_pgf(-0.6) == math.inf
    assert d.Binomial(3, 1).log_pgf(1.0) == -math.inf


@pytest.mark.parametrize("size", [1e-12, 1e-3, 0.4, 1e6])
def test_a_long_complex_logarithm_keeps_its_digits(size):
    values = size * (np.exp(1j * np.linspace(-3, 3, 2000)) + (size > 1))
    assert scaled_log1p(-2.5, values) == pytest.approx(-2.5 * special.log1p(values), rel=1e-14, abs=0)

"""What must hold between the methods of any severity, however it is built."""

import math

import numpy as np
import pytest
from scipy import special

from xlrisk import distributions as d
from xlrisk.distributions.sampling import seeded
from xlrisk.errors import AccuracyError, DomainError

BODY = d.Table([0, 0.3, 1.1, 1.1, 2.7, 4, 9.5])
LOGNORMAL = d.Lognormal(0.3, 1.2)
MIXED = d.Mixture([d.Gamma(0.5, 3), d.Fixed(2.3), d.Uniform(4, 6)], [3, 1, 2])
SEVERITIES = [
    LOGNORMAL,
    d.Lognormal(1, 0.02),
    d.Lognormal(-2, 3),
    d.Gamma(0.3, 5),
    d.Gamma(40, 0.1),
    d.Weibull(0.5, 2),
    d.Weibull(7, 2),
    d.Exponential(2),
    d.Pareto(1.1, 1),
    d.Pareto(6, 1),
    d.Lomax(0.8, 2),
    d.GPD(-0.3, 2, 1),
    d.GPD(-1.7, 2),
    d.Uniform(1, 3),
    d.Beta(0.5, 0.7, 8),
    d.Beta(30, 90, 8),
    d.Burr(0.1, 25, 2),
    d.LogLogistic(0.9, 2),
    d.LogLogistic(12, 2),
    d.TransformedBeta(2, 1.5, 3, 2),
    d.InverseGaussian(2, 0.3),
    d.InverseGamma(0.8, 2),
    d.InverseGamma(25, 60),
    d.InverseWeibull(0.9, 2),
    d.InverseWeibull(6, 2),
    d.LogGamma(1.5, 1.5),
    d.LogGamma(7.5, 6),
    d.MBBEFD.swiss_re(5, 7),
    d.MBBEFD(1e-6, 3, 7),
    d.MBBEFD(30, 2, 7),
    d.PiecewisePareto([1, 0, 2.5], [1, 2, 3]),
    BODY,
    d.Fixed(3),
    d.Fixed(0),
    MIXED,
    d.Scaled(MIXED, 1.1),
    d.Scaled(d.Pareto(0.5, 1), 0),
    d.Layer(LOGNORMAL, 3, 1.5),
    d.Layer(LOGNORMAL, math.inf, 2),
    d.Layer(d.Pareto(1.2, 1), 0, 2),
    d.Layer(BODY, 3, 0.1),
    d.Layer(d.Layer(MIXED, 5, 0.2), 2.5, 0.7),
    d.Retained(d.Pareto(2.5, 1), [1, 2, math.inf], [1.5, 2.5, 9], [1, 0.4, 0.7]),
    d.Retained(MIXED, [1, 1], [1.3, 4.5]),
    d.Ceded(d.Exponential(3), [1, 2], [1, 3], 0.9),
    d.Truncated(d.Pareto(0.7, 1), 0, 50),
    d.Truncated(d.Gamma(2, 1), 60),
    d.Truncated(d.Layer(MIXED, 4, 1)),
    d.Truncated(BODY, 0.3, 5),
    d.PiecewisePareto([0.2, 1, 9, 2.5], [0.5, 1, 2, 2.1]),
    d.Splice(d.PiecewisePareto([3, 0.5, 7], [1, 1.5, 50]), LOGNORMAL, 4),
    d.Splice(d.PiecewisePareto([1.5], [1]), d.GPD(-0.3, 2, 3), 3),
    d.Splice(BODY, d.GPD(0.4, 2, 3), 3),
    d.Splice(LOGNORMAL, d.Pareto(1.5, 1), 4, 0.05),
]
each_severity = pytest.mark.parametrize("severity", SEVERITIES, ids=lambda s: " ".join(repr(s).split())[:70])


def integral(function, edges, points=30):
    """Over each interval between the edges."""
    nodes, weights = special.roots_legendre(points)
    half = np.diff(edges) / 2
    return function(edges[:-1, None] + half[:, None] * (nodes + 1)) @ weights * half


def smooth_between(severity, low, high):
    cuts = np.concatenate(([low, high], severity.landmarks, severity.atoms[0]))
    return np.unique(np.clip(cuts, low, high))


@each_severity
def test_layer_moments_integrate_the_tail(severity):
    limits, attachments = np.array([[0, 1e-3, 0.9, 2.5, 40, 3, 1]]), np.array([[1, 2, 0, 0.7, 1.1, 0, 70]])
    for order in (1, 2, 3, 4):
        moments = severity.layer_moment(limits, attachments, order)
        assert moments.shape == limits.shape
        for limit, start, moment in zip(limits[0], attachments[0], moments[0], strict=True):
            edges = smooth_between(severity, start, start + limit)
            parts = integral(lambda x, a=start, k=order: k * (x - a) ** (k - 1) * severity.sf(x), edges)
            assert moment == pytest.approx(parts.sum(), rel=1e-11, abs=1e-30)


@each_severity
def test_cell_tails_are_layer_means(severity):
    for span in (0.013, 0.5, 7.0):
        means = severity.layer_moment(span, span * np.arange(200)) / span
        assert severity.cell_tails(span, 200) == pytest.approx(means, rel=1e-9, abs=1e-12)
        assert severity.cell_tails(span, 200).sum() == pytest.approx(means.sum(), rel=1e-13)


@each_severity
def test_six_points_suffice_between_landmarks(severity):
    landmarks = severity.landmarks
    assert landmarks.size < 600 and (np.diff(landmarks) > 0).all()
    assert np.isin(severity.kinks, landmarks).all()
    if not severity.continuous_mass:
        assert not landmarks.size
        return
    assert severity.continuous_sf(landmarks[-1]) <= 1e-30
    edges = np.append(0.0, landmarks)
    rough, fine = integral(severity.continuous_sf, edges, 6), integral(severity.continuous_sf, edges)
    bounded = 1e-15 * landmarks[-1] if severity.upper < math.inf else 0
    assert (abs(rough - fine)[1:] <= 3e-12 * fine[1:] + bounded + 1e-30).all()
    assert abs(rough - fine)[0] <= 1e-12 * fine.sum()


@each_severity
def test_atoms_and_density_make_up_the_distribution(severity):
    amounts, masses = severity.atoms
    assert (np.diff(amounts) > 0).all() and (masses > 0).all()
    assert masses.sum() + severity.continuous_mass == pytest.approx(1, abs=1e-14)
    at = np.unique(np.concatenate(([-1, 0, 0.05, 1.7, 2.9, 5.5, 61], amounts, np.nextafter(amounts, -1))))
    assert severity.sf(at) + severity.cdf(at) == pytest.approx(1, abs=1e-14)
    discrete = (amounts > at[:, None]) @ masses
    assert severity.sf(at) == pytest.approx(severity.continuous_sf(at) + discrete, abs=1e-14)
    edges = smooth_between(severity, 0.01, min(70, 0.999 * severity.upper + 0.01 * (not severity.upper)))
    assert integral(severity.pdf, edges) == pytest.approx(-np.diff(severity.continuous_sf(edges)), abs=1e-12)
    assert severity.sf([-1, math.inf]).tolist() == [1, 0]
    assert severity.cdf([-1, math.inf]).tolist() == [0, 1]


@pytest.mark.parametrize("upper", [9, math.inf])
def test_a_density_that_is_infinite_at_a_least_loss_above_0(upper):
    """Floats can't follow that density, so the mass next to the least loss must come from the cdf."""
    severity, top = d.Truncated(d.LogGamma(0.2, 1.5), 0, upper), math.log(upper)
    reciprocal = 0.6**0.2 * special.gammainc(0.2, 2.5 * top) / special.gammainc(0.2, 1.5 * top)
    assert severity.expect(lambda amounts: 1 / amounts) == pytest.approx(reciprocal, rel=1e-12)


@each_severity
def test_a_quantile_is_the_least_amount_that_reaches_the_probability(severity):
    levels = np.array([1e-6, 0.01, 0.3, 0.5, 0.77, 0.99, 0.9999])
    for amounts in (severity.quantile(levels), severity.isf(1 - levels)):
        assert (severity.cdf(amounts * (1 + 1e-12)) >= levels * (1 - 1e-9)).all()
        assert (severity.cdf(amounts * (1 - 1e-6) - 1e-300) <= levels * (1 + 1e-9)).all()
    atoms = severity.atoms[0]
    assert severity.quantile(severity.cdf(atoms)).tolist() == atoms.tolist()
    assert severity.quantile(1.0) == severity.isf(0.0) == severity.upper
    assert severity.quantile(0.0) == severity.isf(1.0) <= severity.quantile(1e-9)
    assert np.shape(severity.quantile(0.5)) == np.shape(severity.sf(1.0)) == ()


@each_severity
def test_expectations_give_the_cumulants(severity):
    assert severity.expect(np.ones_like) == pytest.approx(1, abs=1e-12)
    capped = severity.expect(lambda x: np.minimum(x, 1.9) ** 2, 1.9)
    assert capped == pytest.approx(severity.layer_moment(1.9, order=2), rel=1e-12)
    for order in (1, 2, 3):
        if order >= severity.tail_index:
            assert severity.cumulant(order) == severity.moment(order) == math.inf
        elif order + 1 < severity.tail_index:
            centre = severity.mean * (order > 1)
            central = severity.expect(lambda x, c=centre, k=order: (x - c) ** k)
            assert severity.cumulant(order) == pytest.approx(central, rel=1e-10, abs=1e-13)


@each_severity
def test_samples_follow_the_cdf(severity):
    draws = severity.sample(seeded(1), 2000)
    at = severity.quantile([0.1, 0.5, 0.9])
    assert (draws <= at[:, None]).mean(axis=1) == pytest.approx(severity.cdf(at), abs=0.045)


@each_severity
def test_log_mgf_integrates_the_tail(severity):
    rate = min(0.4 * severity.decay_rate, 0.5)
    if not rate:
        assert severity.log_mgf(1e-9) == math.inf
        return
    edges = smooth_between(severity, 0, severity.isf(1e-30))
    gain = integral(lambda x: rate * np.exp(rate * x) * severity.sf(x), edges).sum()
    assert severity.log_mgf(rate) == pytest.approx(math.log1p(gain), rel=1e-11)
    assert severity.log_mgf(1e-14) == pytest.approx(1e-14 * severity.mean, rel=1e-11, abs=0)


def test_log_mgf_at_extreme_rates():
    excess = d.Layer(d.Exponential(1), math.inf, 3)
    assert excess.log_mgf(0.99999) == pytest.approx(math.log1p(math.exp(-3) * 0.99999 / (1 - 0.99999)), 1e-9)
    assert excess.log_mgf(1) == math.inf
    assert d.Uniform(0, 1).log_mgf(5000) == pytest.approx(5000 - math.log(5000), 1e-13)
    assert d.Uniform(0, 1).log_mgf(-5000) == pytest.approx(-math.log(5000), 1e-12)
    with pytest.raises(AccuracyError):
        d.Weibull(2, 1).log_mgf(1e4)


def test_retained_and_ceded_add_up_to_the_loss():
    terms = ([0.2, 2, math.inf], [0.1, 0.3, 5], [1, 0.5, 0.25])
    kept, ceded = d.Retained(LOGNORMAL, *terms), d.Ceded(LOGNORMAL, *terms)
    assert ceded.apply([0.05, 0.3, 1.3, 9]) == pytest.approx([0, 0.2, 0.7, 2.2])
    assert kept.apply([0.05, 0.3, 1.3, 9]) == pytest.approx([0.05, 0.1, 0.6, 6.8])
    assert kept.mean + ceded.mean == pytest.approx(LOGNORMAL.mean, rel=1e-13)
    with pytest.raises(DomainError, match="overlap above 15"):
        d.Retained(LOGNORMAL, [10, 10], [10, 15])


def test_narrow_peaks():
    assert d.Lognormal(math.log(50), 0.01).narrow_peaks == pytest.approx([50])
    assert d.Layer(d.Uniform(99, 101), 80, 50).narrow_peaks == pytest.approx([50])
    assert not d.Layer(d.Uniform(99, 101), 80, 99).narrow_peaks.size
    assert not LOGNORMAL.narrow_peaks.size


def test_equal_parameters_make_equal_keys():
    def build():
        return [
            d.Table([2, 1, 2]),
            d.Splice(BODY, d.Pareto(2, 3), 3),
            d.Retained(MIXED, 1, [1, 5]),
            d.Gamma(2, 3),
        ]

    assert len({*build(), *build(), d.Table([1, 2], [1, 2]), d.Weibull(2, 3), d.Ceded(MIXED, 1, [1, 5])}) == 6


def test_a_long_weighted_table_does_not_drift():
    table = d.Table(np.arange(1.0, 100_001), np.full(100_000, 1e-5))
    assert table.quantile([0.1, 0.9, 0.99999]).tolist() == [10_000, 90_000, 99_999]
    assert table.isf([1e-5, 0.3]).tolist() == [99_999, 70_000]


@pytest.mark.parametrize("points", [1, 7, 500])
def test_grouping_keeps_the_mean(points):
    table = d.Table(np.random.default_rng(2).pareto(1.3, 20_000))
    grouped = table.grouped(points)
    assert 0.9 * points <= grouped.amounts.size <= points
    assert grouped.mean == pytest.approx(table.mean, rel=1e-13)
    if points == 500:
        at = np.geomspace(1e-3, table.upper, 300)
        assert grouped.layer_moment(math.inf, at) == pytest.approx(table.layer_moment(math.inf, at), rel=2e-4)

"""Fits against likelihoods written with scipy.stats, which share no code with ours."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import udfs
from tests.fitting.cells import column, columns, labelled, reason
from tests.shared import reference
from xlrisk.fitting.observations import grouped, individual
from xlrisk.fitting.severity import USUAL_FAMILIES, BoundaryError, fit_severity
from xlrisk.sheet.core.cells import OMITTED, CellError
from xlrisk.sheet.text import parse


class Bernegger:
    def __init__(self, b, g):
        self.b, self.g = b, g

    def _denominator(self, x):
        return (self.g - 1) * self.b ** (1 - x) + 1 - self.g * self.b

    def sf(self, x):
        return np.where(x <= 1, (1 - self.b) / self._denominator(np.minimum(x, 1)), 0)

    def logpdf(self, x):
        b, g = self.b, self.g
        return np.log((b - 1) * (g - 1) * math.log(b) * b ** (1 - x) / self._denominator(x) ** 2)

    def isf(self, tail):
        b, g = self.b, self.g
        return 1 - np.log(((1 - b) / np.maximum(tail, 1 / g) - 1 + g * b) / (g - 1)) / math.log(b)


class TransformedBeta:
    def __init__(self, alpha, tau, power, scale):
        self.odds, self.power, self.scale = stats.betaprime(tau, alpha), power, scale

    def sf(self, x):
        return self.odds.sf((x / self.scale) ** self.power)

    def logpdf(self, x):
        odds = (x / self.scale) ** self.power
        return self.odds.logpdf(odds) + np.log(self.power * odds / x)

    def isf(self, tail):
        return self.scale * self.odds.isf(tail) ** (1 / self.power)


FLOOR = 0.02
PEERS = {
    "Exponential": (lambda mean: stats.expon(scale=mean), [0.3]),
    "Pareto": (lambda alpha: stats.pareto(alpha, scale=FLOOR), [0.8]),
    "GPD": (lambda xi, scale: stats.genpareto(xi, FLOOR, scale), [0.3, 0.2]),
    "Lognormal": (lambda meanlog, sdlog: stats.lognorm(sdlog, scale=math.exp(meanlog)), [-2, 1.2]),
    "Gamma": (lambda shape, scale: stats.gamma(shape, scale=scale), [1.7, 0.15]),
    "Weibull": (lambda shape, scale: stats.weibull_min(shape, scale=scale), [0.7, 0.2]),
    "Lomax": (lambda alpha, scale: stats.lomax(alpha, scale=scale), [1.5, 0.2]),
    "LogLogistic": (lambda shape, scale: stats.fisk(shape, scale=scale), [1.8, 0.2]),
    "InverseGaussian": (lambda mean, shape: stats.invgauss(mean / shape, scale=shape), [0.3, 0.2]),
    "Burr": (lambda alpha, power, scale: stats.burr12(power, alpha, scale=scale), [0.8, 2.5, 0.15]),
    "TransformedBeta": (TransformedBeta, [0.5, 0.6, 4, 0.15]),
    "Beta": (stats.beta, [1.2, 3]),
    "MBBEFD": (Bernegger, [3.7, 12]),
}


def draw(family, size, seed=1):
    """Losses above thresholds of their own, and limits that some of them reach."""
    generator = np.random.default_rng(seed)
    peer, truth = PEERS[family]
    thresholds = generator.choice([FLOOR, 0.03, 0.06], size)
    losses = peer(*truth).isf(generator.random(size) * peer(*truth).sf(thresholds))
    limits = generator.choice([0.5, 0.9, 1.0 if family == "MBBEFD" else math.inf], size)
    return np.minimum(losses, limits), thresholds, limits


def assert_is_peak(fit, log_likelihood):
    """One Newton step on the peer's likelihood moves no parameter, and its curvature gives our errors."""
    found = np.array(list(fit.parameters.values()))
    steps = np.diag(np.abs(found))

    def slope(at):
        return np.array([log_likelihood(at + 1e-5 * s) - log_likelihood(at - 1e-5 * s) for s in steps]) / 2e-5

    covariance = np.linalg.inv([(slope(found - 1e-4 * s) - slope(found + 1e-4 * s)) / 2e-4 for s in steps])
    assert fit.log_likelihood == pytest.approx(log_likelihood(found), rel=1e-11)
    assert np.abs(covariance @ slope(found)).max() < 1e-7
    errors = np.sqrt(covariance.diagonal()) * np.abs(found)
    assert list(fit.standard_errors.values()) == pytest.approx(errors, rel=2e-3)


@pytest.mark.parametrize("family", PEERS)
def test_truncated_and_censored(family):
    losses, thresholds, limits = draw(family, 3000)
    capped = losses >= limits * (1 - 1e-13)
    fit = fit_severity(individual(losses, thresholds, limits), family)

    def log_likelihood(parameters):
        peer = PEERS[family][0](*parameters)
        reached = np.log(peer.sf(limits[capped])).sum() - np.log(peer.sf(thresholds)).sum()
        return peer.logpdf(losses[~capped]).sum() + reached

    assert_is_peak(fit, log_likelihood)
    peer = PEERS[family][0](*fit.parameters.values())
    assert fit.severity.sf([FLOOR, 0.4]) == pytest.approx([1, peer.sf(0.4) / peer.sf(FLOOR)], rel=1e-10)


@pytest.mark.parametrize("family", PEERS)
def test_grouped(family):
    edges = np.array([FLOOR, 0.04, 0.07, 0.1, 0.15, 0.25, 0.4, 0.6, 0.9, math.inf])
    peer, truth = PEERS[family]

    def shares(parameters):
        tails = np.append(peer(*parameters).sf(edges[:-1]), 0)
        return -np.diff(tails) / tails[0]

    counts = np.random.default_rng(2).multinomial(20_000, shares(truth))
    fit = fit_severity(grouped(edges[:-1], edges[1:], counts), family)
    assert_is_peak(fit, lambda parameters: counts @ np.log(shares(parameters)))


@pytest.mark.parametrize("family", USUAL_FAMILIES)
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_money_has_no_unit(family, unit):
    data = draw(family, 800)
    fit, scaled = (fit_severity(individual(*(k * part for part in data)), family) for k in (1, unit))
    assert scaled.severity.isf([0.5, 1e-3]) == pytest.approx(unit * fit.severity.isf([0.5, 1e-3]), rel=1e-7)


@pytest.mark.parametrize("spread", [1e-4, 1e-2, 1, 6])
def test_narrow_and_wide_losses(spread):
    logs = 7 + spread * np.random.default_rng(3).standard_normal(200)
    observed = individual(np.exp(logs))
    lognormal = fit_severity(observed, "Lognormal")
    assert list(lognormal.parameters.values()) == pytest.approx([logs.mean(), logs.std()], rel=1e-8)
    assert lognormal.standard_errors["meanlog"] == pytest.approx(logs.std() / math.sqrt(200), rel=1e-5)
    gamma = fit_severity(observed, "Gamma").parameters
    assert gamma["shape"] == pytest.approx(stats.gamma.fit(np.exp(logs), floc=0)[0], rel=1e-5)
    assert gamma["shape"] * gamma["scale"] == pytest.approx(np.exp(logs).mean(), rel=1e-8)
    gaps = logs - logs.max()
    shape = optimize.brentq(
        lambda k: np.average(gaps, weights=np.exp(k * gaps)) - gaps.mean() - 1 / k, 0.01, 1e6, xtol=1e-14
    )
    assert fit_severity(observed, "Weibull").parameters["shape"] == pytest.approx(shape, rel=1e-7)


@pytest.mark.parametrize("xi", [-0.45, 0, 2.5])
def test_gpd_of_any_tail(xi):
    excess = stats.genpareto(xi, scale=40).rvs(2000, random_state=4)
    fit = fit_severity(individual(100 + excess, 100), "GPD")
    theirs, _, scale = stats.genpareto.fit(excess, xi, floc=0, scale=40)
    assert list(fit.parameters.values()) == pytest.approx([theirs, scale], abs=2e-4, rel=1e-4)
    assert fit.log_likelihood >= stats.genpareto.logpdf(excess, theirs, 0, scale).sum() - 1e-9


def test_piecewise_pareto_has_a_closed_form():
    losses = column([120, 150, 180, 250, 400, 900])
    fit = labelled(udfs.FIT_REPORT(losses, "piecewise pareto", 100, 900, 200))
    lower, upper = 3 / math.log(1.2 * 1.5 * 1.8 * 2**3), 2 / math.log(1.25 * 2 * 4.5)
    assert [fit["alpha from 100"], fit["alpha from 200"]] == pytest.approx([lower, upper], rel=1e-9)
    assert udfs.SEV_CDF(400, fit["severity"]) == pytest.approx(1 - 2.0 ** -(lower + upper))


def test_uniform():
    plain = labelled(udfs.FIT_REPORT(column([12, 15, 19, 30]), "Uniform", 10))
    assert (plain["upper"], plain["standard error of upper"]) == (30, "")
    assert plain["status"].startswith("on a boundary")
    # Three of five lie below the limit, which is 20 above the threshold.
    censored = labelled(udfs.FIT_REPORT(column([12, 15, 19, 30, 30]), "Uniform", 10, 30))
    assert censored["upper"] == pytest.approx(10 + 20 * 5 / 3, rel=1e-9)


def test_censored_pareto():
    text = udfs.FIT_SEVERITY(column([1200, 1500, 2100, 3400, 5000, 5000]), "Pareto", 1000, 5000)
    assert parse(text).severity.alpha == reference("pareto_mle_censored")


def test_pareto_without_a_threshold_starts_at_the_smallest_loss():
    fit = fit_severity(individual([10, 20, 80]), "Pareto")
    assert (fit.severity.threshold, fit.parameter_count) == (10, 2)
    assert fit.parameters["alpha"] == pytest.approx(3 / math.log(16))


def test_losses_at_the_threshold_count_only_where_the_listing_starts():
    assert individual([10, 10, 20, 30], 10).count == 4
    assert individual([5, 10, 20, 30], 10).count == 2
    assert individual([5, 10, 20, 30], [6, 10, 10, 10]).count == 3


def test_ranges_with_headers_blanks_and_text():
    losses = column(["Loss", 10, None, "", "30", 50, *[None] * 50])
    thresholds = column(["Deductible", None, None, None, 5, 5, *[None] * 50])
    limits = column(["Limit", "unlimited", None, None, None, 50, *[None] * 50])
    assert parse(udfs.FIT_SEVERITY(losses, "exponential", thresholds, limits)).mean == pytest.approx(40)
    assert parse(udfs.FIT_SEVERITY(column([10, None, "", 30]), "Exponential")).mean == pytest.approx(20)
    assert udfs.FIT_SEVERITY(column([10, CellError("#N/A"), 30]), "Exponential") == CellError("#N/A")


def test_bands_in_three_columns():
    bands = [["From", "To", "Count"], [0, 10, 60], [10, 20, 25], [20, None, 15]]
    # The band of a loss is geometric: 85 of 140 trials ended it.
    assert parse(udfs.FIT_SEVERITY(bands, "Exponential")).mean == pytest.approx(-10 / math.log(55 / 140))
    above = udfs.FIT_SEVERITY(bands, "Exponential", 10)
    assert udfs.SEV_CDF(20, above) == pytest.approx(25 / 40)


HEAVIER_THAN_PARETO = np.exp(stats.gamma(0.7).ppf((np.arange(300) + 0.5) / 300))
LIGHT = stats.gamma(3).ppf((np.arange(300) + 0.5) / 300)


@pytest.mark.parametrize(
    ("family", "losses", "threshold", "message"),
    [
        ("Lognormal", HEAVIER_THAN_PARETO, 1, "becomes a Pareto"),
        ("Weibull", HEAVIER_THAN_PARETO, 1, "becomes a Pareto"),
        ("Lomax", HEAVIER_THAN_PARETO, 1, "becomes a Pareto"),
        ("LogLogistic", HEAVIER_THAN_PARETO, 1, "becomes a Pareto"),
        ("Gamma", HEAVIER_THAN_PARETO, 1, "shape falls to 0"),
        ("Lomax", LIGHT, 0, "becomes an Exponential"),
        ("Burr", stats.beta(2, 2).ppf((np.arange(300) + 0.5) / 300), 0, "becomes a Weibull"),
        ("GPD", stats.beta(2, 1).ppf((np.arange(300) + 0.5) / 300), 0, "xi falls"),
    ],
)
def test_a_boundary_says_so(family, losses, threshold, message):
    with pytest.raises(BoundaryError, match=message):
        fit_severity(individual(losses, threshold), family)


def test_a_ranking_keeps_the_families_that_fail():
    table = columns(udfs.FIT_RANK(column(LIGHT), "Lomax; Beta, Gamma, Normal, Exponential"))
    assert table["family"] == ["Gamma", "Exponential", "Lomax", "Beta", "Normal"]
    assert table["AIC"][1:3] == [pytest.approx(2 + 600 * (1 + math.log(LIGHT.mean()))), ""]
    for status, words in zip(table["status"][1:], ["converged", "boundary", "ratios", "one of"], strict=True):
        assert words in status


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((column([0, 5, 9]), "Gamma"), "a loss of 0"),
        ((column([-1, 5, 9]), "Gamma"), "is -1"),
        ((column([5, 5, 5]), "Gamma"), "do not vary"),
        ((column([5, 5, 5]), "Pareto", 5), "do not vary"),
        ((column([4, 5, 7]), "Gamma", 10), "none is above"),
        ((column([4, 5, 7]), "Gamma", OMITTED, 3), "every one is censored"),
        ((column([4, 5, 7]), "Gamma", 3, 2), "below the threshold"),
        ((column([4, 5, 7]), "Gamma", column([1, 2])), "do not line up"),
        ((column([4, 5, 7]), "Fixed"), "one of"),
        ((column([4, 5, 7]), "PiecewisePareto", 3), "needs them"),
        ((column([4, 5, 7]), "PiecewisePareto", 3, OMITTED, 8), "must ascend"),
        (([[2020, 4], [2021, 5]], "Gamma"), "one row or one column"),
        (([[2020, 4000, 9000], [2021, 5000, 9000]], "Gamma"), "overlap"),
        (([[0, 10, 5], [10, 20, 7]], "Gamma", 5), "inside a band"),
        (([[0, 10, 5], [10, 20, 7]], "Pareto"), "starts above 0"),
        (([[0, 10, 5], [10, None, 7]], "Gamma"), "too few"),
    ],
)
def test_refusals(arguments, message):
    assert message in reason(udfs.FIT_SEVERITY(*arguments))


def test_breaks_that_no_ranked_family_takes_are_refused():
    assert "name one among" in reason(udfs.FIT_RANK(column([11, 13, 19, 45]), OMITTED, 10, OMITTED, 20))


def test_condensed_losses_keep_three_moments_of_their_logs():
    losses = np.random.default_rng(1).lognormal(0, 1.5, 20_000).round(2) + 0.01
    few = individual(losses).exact.condensed()
    assert few.size <= 260
    assert losses.min() <= few.amounts.min() <= few.amounts.max() <= losses.max()
    for order in range(4):
        assert few.total(few.logs**order) == pytest.approx((np.log(losses) ** order).sum(), rel=1e-9)


def test_a_long_listing_tells_a_very_flat_peak_from_a_boundary():
    """The lognormal is a limit of the transformed beta, and the Pareto one of the Burr."""
    losses = np.random.default_rng(1).lognormal(8, 1.5, 100_000)
    fit = fit_severity(individual(losses), "TransformedBeta")
    logs = np.log(losses)
    assert fit.log_likelihood > stats.norm.logpdf(logs, logs.mean(), logs.std()).sum() - logs.sum()
    with pytest.raises(BoundaryError, match="becomes a Pareto"):
        fit_severity(individual(1000 * np.linspace(1, 0, 20_000, endpoint=False) ** -0.6), "Burr")


@pytest.mark.parametrize(("xi", "has_errors"), [(-0.3, True), (-0.7, False)])
def test_a_gpd_has_standard_errors_only_where_they_hold(xi, has_errors):
    losses = 100 + 100 * ((1 - (np.arange(200) + 0.5) / 200) ** -xi - 1) / xi
    report = dict(udfs.FIT_REPORT(column(losses.tolist()), "GPD", 100))
    assert report["xi"] == pytest.approx(xi, abs=0.03)
    assert isinstance(report["standard error of xi"], float) == has_errors

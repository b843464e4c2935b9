"""FIT_MODEL and FIT_MODEL_RANGE against closed forms, and a posterior integrated from scipy's densities."""

import numpy as np
import pytest
from scipy import integrate, stats

import udfs
from tests.fitting.cells import column, columns, labelled, reason
from tests.shared import data_column
from xlrisk.aggregate import Compound, Mixture
from xlrisk.distributions import Layer, NegBin
from xlrisk.fitting import observations
from xlrisk.fitting.posterior import USUAL_TAILS, SeverityPosterior
from xlrisk.fitting.tail_families import TAIL_FAMILIES, AlphaPrior
from xlrisk.sheet.text import parse

# In ten years, 25 losses whose logs over 100 add up to 15.625.
_LOGS = -np.log((np.arange(25) + 0.5) / 25)
LOSSES = 100 * np.exp(_LOGS * 15.625 / _LOGS.sum())
YEARS = 2011 + np.arange(25) % 10
_OPTIONS = (
    *("families", "period", "exposure", "target_exposure", "largest_loss"),
    *("limit", "prior_alpha", "prior_sd", "development", "year_start"),
)
REINSTATED = [["limit", "attachment", "reinstatements", "rates"], [500, 500, 1, 1]]


def model(losses=LOSSES, years=YEARS, threshold=100, **given):
    return udfs.FIT_MODEL(column(losses), column(years), threshold, *map(given.get, _OPTIONS))


def ranged(programme, losses=LOSSES, years=YEARS, thresholds=100, **given):
    return udfs.FIT_MODEL_RANGE(
        column(losses), column(years), thresholds, programme, *map(given.get, _OPTIONS)
    )


def pareto_layer(count, shape, rate, limit, attachment):
    """Under a gamma alpha, the chance of a loss above x is the gamma's Laplace transform at log(x / 100)."""
    return (
        count
        * integrate.quad(lambda x: (1 + np.log(x / 100) / rate) ** -shape, attachment, attachment + limit)[0]
    )


def test_a_gamma_alpha_and_count_give_the_figures_of_an_independent_transform():
    text = model(families="Pareto", largest_loss=5000)
    assert udfs.XL_PREMIUM(text, None, 500, 500, 1, 1) == pytest.approx(58.39380905, rel=1e-6)
    assert columns(udfs.XL_PROGRAMME(text, None, REINSTATED))["expected loss"] == pytest.approx([65.45987343])
    assert udfs.AGG_QUANTILE(0.99, text) == pytest.approx(5156.3105, rel=1e-6)
    assert udfs.AGG_TVAR(0.99, text) == pytest.approx(6047.2095, rel=1e-6)


def test_a_market_prior_limits_exposure_and_green_years_enter_the_gammas():
    exposure, reported = np.linspace(80, 125, 10), np.array([1] * 7 + [0.9, 0.8, 0.6])
    text = model(
        families="Pareto",
        period=column(range(2011, 2021)),
        exposure=column(exposure),
        target_exposure=130,
        limit=400,
        prior_alpha=2,
        prior_sd=0.5,
        development=column(reported),
    )
    shape, rate = 16 + (LOSSES < 400).sum(), 8 + np.log(np.minimum(LOSSES, 400) / 100).sum()
    expected = pareto_layer(25.5 * 130 / (exposure @ reported), shape, rate, 2000, 1000)
    assert udfs.XL_PREMIUM(text, None, 2000, 1000) == pytest.approx(expected, rel=1e-6)


def test_dates_fall_in_treaty_years():
    dates = [f"{year + place % 2}-{'03' if place % 2 else '09'}-15" for place, year in enumerate(YEARS)]
    assert udfs.FIT_MODEL([[x] for x in LOSSES], [[x] for x in dates], 100, *[None] * 9, 7) == model()


def test_a_cap_inside_a_layer_shortens_it():
    capped, whole = model(families="Pareto", largest_loss=800), model(families="Pareto")
    found, expected = (
        udfs.AGG_STOPLOSS(300, udfs.AGG_CEDED(text, None, [[limit, 500]]))
        for text, limit in ((capped, 500), (whole, 300))
    )
    assert found == pytest.approx(expected, rel=1e-6)


def test_a_loss_at_the_largest_loss_is_censored():
    capped = np.minimum(LOSSES, 400)
    assert model(capped, largest_loss=400) == model(capped, largest_loss=400, limit=400)


def test_years_that_vary_widen_the_count():
    years = np.repeat([2011, 2012, 2013, 2014], [1, 14, 2, 8])
    ratio = np.var([1, 14, 2, 8], ddof=1) / 6.25
    count = parse(model(years=years, families="Pareto")).total.totals[0].frequency
    assert (count.mean, count.variance_ratio) == pytest.approx((25.5 / 4, ratio * (1 + 1 / 4)))


def _by_scipy(family, limit):
    """Returns the evidence and the mean chance of a loss over 700, on a plain grid, under the documented priors."""
    midpoints = (np.arange(160) + 0.5) / 160

    def logistic(low, high, centre, scale):
        shapes, prior = low + (high - low) * midpoints[:, None], stats.logistic(centre, scale)
        return np.exp(shapes), prior.pdf(shapes) * (high - low) / 160 / (prior.cdf(high) - prior.cdf(low))

    alphas, weights = np.exp(np.linspace(-2, 3.5, 120))[None], 1.0
    if family == "Pareto":
        whole = stats.pareto(alphas, scale=100)
    elif family == "Exponential":
        whole = stats.expon(scale=900 / (alphas * np.log(10)))
    elif family == "GPD":
        ratios, weights = logistic(-4, 20, 0, 1)
        xi = np.log1p(9 / ratios) / (alphas * np.log(10))
        whole = stats.genpareto(xi, 100, 100 * ratios * xi)
    elif family == "Weibull":
        powers, weights = logistic(np.log(0.1), np.log(5), np.log(0.5), 0.5)
        whole = stats.weibull_min(
            powers, scale=100 * ((10**powers - 1) / (alphas * np.log(10))) ** (1 / powers)
        )
    else:
        sdlogs, weights = logistic(np.log(0.1), np.log(6), 0, 0.5)
        whole = stats.lognorm(sdlogs, scale=100 * np.exp(-sdlogs * np.linspace(-6, 30, 400)))
        alphas = (whole.logsf(100) - whole.logsf(1000)) / np.log(10)
    terms = sum(whole.logpdf(x) if x < limit else whole.logsf(limit) for x in LOSSES) - 25 * whole.logsf(100)
    masses = np.exp(terms) * weights * stats.gamma(4, scale=0.5).pdf(alphas) * np.gradient(alphas, axis=1)
    return masses.sum(), (masses * np.exp(whole.logsf(700) - whole.logsf(100))).sum()


def _with_a_break(hazard, limit):
    """It is as `_by_scipy`. The likelihood is averaged, in logs, over the documented logistic blur of the break."""
    logs, exact = np.log(np.minimum(LOSSES, limit) / 100), limit > LOSSES
    at = hazard * (2 + logs.sum()) / (4 + exact.sum())
    blurred = np.maximum(stats.logistic(at, 0.07 * at).ppf((np.arange(4000) + 0.5) / 4000), 0)[:, None]
    beyond, passed = np.maximum(logs - blurred, 0).sum() / 4000, (logs[exact] > blurred).sum() / 4000
    changes, prior = np.log(5) * ((np.arange(160)[:, None] + 0.5) / 80 - 1), stats.logistic(0, 0.7)
    first = np.exp(np.linspace(-2, 3.5, 120))
    second = first * np.exp(changes)

    def hazard_at(log):
        return first * min(log, at) + second * max(log - at, 0)

    likelihood = first ** (exact.sum() - passed) * second**passed
    likelihood *= np.exp(-first * (logs.sum() - beyond) - second * beyond)
    alphas = hazard_at(np.log(10)) / np.log(10)
    masses = (
        likelihood
        / LOSSES[exact].prod()
        * stats.gamma(4, scale=0.5).pdf(alphas)
        * np.gradient(alphas, axis=1)
    )
    masses *= prior.pdf(changes) * np.log(5) / 80 / (prior.cdf(np.log(5)) - prior.cdf(-np.log(5)))
    return np.array([masses.sum(), (masses * np.exp(-hazard_at(np.log(7)))).sum()])


def test_the_families_weights_and_tail_are_those_of_the_posterior():
    found = np.array([_by_scipy(family, 600) for family in TAIL_FAMILIES])
    found[0] += _with_a_break(2.5, 600)
    evidence, tails = found.T
    given = {"families": ", ".join(TAIL_FAMILIES), "limit": 600, "prior_alpha": 2, "prior_sd": 1}
    table = columns(ranged([[0.001, 700]], **given))
    weights = [table[f"{family} weight"][0] for family in TAIL_FAMILIES]
    assert weights == pytest.approx(evidence / evidence.sum(), rel=1e-3)
    assert table["expected loss"][0] == pytest.approx(2.55 * 0.001 * tails.sum() / evidence.sum(), rel=1e-3)


@pytest.mark.parametrize("count", [3, 10, 200])
@pytest.mark.parametrize(
    "sizes", [stats.pareto(1.2, scale=100), stats.lognorm(1, 100, 60), stats.expon(100, 30)]
)
def test_the_scenarios_hold_the_posteriors_layers(count, sizes):
    observed = observations.individual(sizes.rvs(count, random_state=count), 100)
    posterior = SeverityPosterior(observed, list(TAIL_FAMILIES), AlphaPrior())
    severities, weights = posterior.scenarios(np.inf)
    for attachment in 100 * 1.7 ** np.arange(12):
        if posterior.masses @ posterior.tails(np.log([attachment / 50])) > 1e-5:
            means = [one.layer_moment(attachment, attachment) for one in severities]
            expected = posterior.masses @ posterior.layer_means(attachment, attachment)[0]
            assert np.dot(weights, means) == pytest.approx(expected, rel=1e-3)


def test_the_scenarios_hold_the_spread_of_whole_years():
    posterior = SeverityPosterior(observations.individual(LOSSES, 100), ["Pareto", "GPD"], AlphaPrior())
    count = NegBin(2.55, 1.1)
    severities, weights = posterior.scenarios(5000)
    few = Mixture([Compound(count, Layer(one, 5000)) for one in severities], weights)
    years = [Compound(count, Layer(posterior.severity(i), 5000)) for i in range(posterior.masses.size)]
    second = posterior.masses @ [year.variance + year.mean**2 for year in years]
    assert few.variance + few.mean**2 == pytest.approx(second, rel=1e-3)


def test_the_scenarios_hold_the_tvar_of_the_whole_grid():
    posterior = SeverityPosterior(observations.individual(LOSSES, 100), USUAL_TAILS, AlphaPrior())
    severities, weights = posterior.scenarios(5000)
    amounts = (np.arange(50) + 0.5) * 100

    def tvar(tails, masses):
        """Both sides share one lattice, and a Poisson count of 5."""
        transforms = np.fft.rfft(-np.diff(tails, axis=1, prepend=1, append=0), 512)
        chances, totals = np.fft.irfft(masses @ np.exp(5 * (transforms - 1))), np.arange(512)
        return (totals + np.maximum(totals - totals[:, None], 0) @ chances / 0.005).min()

    whole = tvar(posterior.tails(np.log(np.maximum(amounts / 100, 1))), posterior.masses)
    assert tvar([one.sf(amounts) for one in severities], np.array(weights)) == pytest.approx(whole, rel=8e-3)
    assert len(severities) <= 10


def test_the_last_digit_of_the_losses_does_not_change_the_text():
    nudged = model(np.nextafter(LOSSES, 0), largest_loss=np.nextafter(5000, 0))
    assert nudged.split("largest_loss")[0] == model(largest_loss=5000).split("largest_loss")[0]


def test_the_interval_is_that_of_draws_from_the_posterior():
    draws = (np.arange(300) + 0.5) / 300
    alphas, counts = stats.gamma(25, scale=1 / 15.625).ppf(draws), stats.gamma(25.5, scale=0.1).ppf(draws)
    edges = np.linspace(500, 1000, 33)
    tails = (100 / ((edges[1:] + edges[:-1]) / 2)) ** alphas[:, None]
    plain = counts[:, None] * tails.mean(axis=1) * 500
    # The aggregate loss to the layer, on a lattice, for 500 in excess of an aggregate deductible of 250.
    transforms = np.fft.rfft(-np.diff(tails, axis=1, prepend=1, append=0), 256) - 1
    paid = np.clip(np.arange(256) * 500 / 32 - 250, 0, 500)
    limited = [np.fft.irfft(np.exp(count * transforms)) @ paid for count in counts]
    table = columns(ranged([[500, 500, 1, 0, None], [500, 500, 1, 250, 500]], families="Pareto"))
    for row, (values, tolerance) in enumerate([(plain, 2e-3), (limited, 1e-2)]):
        expected = np.quantile(values, [0.05, 0.95])
        assert [table["low"][row], table["high"][row]] == pytest.approx(expected, rel=tolerance)


def test_the_interval_of_a_layer_ends_at_the_largest_loss():
    draws = (np.arange(300) + 0.5) / 300
    alphas, counts = stats.gamma(25, scale=1 / 15.625).ppf(draws), stats.gamma(25.5, scale=0.1).ppf(draws)
    means = 100 * (15 ** (1 - alphas) - 10 ** (1 - alphas)) / (1 - alphas)
    table = columns(ranged([[1000, 1000], [1000, 1500]], families="Pareto", largest_loss=1500))
    low, high = np.quantile(np.outer(counts, means), [0.05, 0.95])
    assert table["low"] + table["high"] == pytest.approx([low, 0, high, 0], rel=2e-3)


def test_years_that_vary_reach_an_aggregate_deductible_more_often_in_the_interval_too():
    # A thin layer at the threshold is used up by each loss, so only the count is uncertain.
    yearly = [1, 14, 2, 8]
    ratio = np.var(yearly, ddof=1) / 6.25
    counts = stats.gamma(25.5 / ratio, scale=ratio / 4).ppf([0.05, 0.95])
    beyond = [stats.nbinom(n / (ratio - 1), 1 / ratio).expect(lambda k: k - 8, lb=8) for n in counts]
    years = np.repeat([2011, 2012, 2013, 2014], yearly)
    table = columns(ranged([[0.01, 100, 1, 0.08]], years=years, families="Pareto"))
    assert table["low"] + table["high"] == pytest.approx(0.01 * np.array(beyond), rel=1e-3)


def test_the_table_prices_as_the_model_does_and_skips_a_layer_under_the_threshold():
    programme = [*REINSTATED, [100, 120, 2, 1]]
    table = columns(ranged(programme, thresholds=[[100], [130]]))
    direct = columns(udfs.XL_PROGRAMME(model(), None, programme))
    assert table["pure premium"][:2] == pytest.approx(direct["pure premium"], rel=1e-9)
    assert table["losses"] == [25, 25, (LOSSES > 130).sum(), (LOSSES > 130).sum()]
    assert table["low premium"][0] < table["pure premium"][0] < table["high premium"][0]
    assert table["expected loss"][3] == ""


@pytest.mark.parametrize(("header", "value"), [("franchise", 700), ("order", 2)])
def test_the_table_refuses_a_layer_whose_interval_it_cannot_give(header, value):
    programme = [["limit", "attachment", header], [100, 100, None], [500, 500, value]]
    assert "no plain layer" in reason(ranged(programme))


def test_it_serves_as_any_model():
    text = model(largest_loss=5000)
    net, ceded = (side(text, None, [[500, 500]]) for side in (udfs.AGG_NET, udfs.AGG_CEDED))
    gross = udfs.AGG_STOPLOSS(0, text)
    assert udfs.AGG_STOPLOSS(0, net) + udfs.AGG_STOPLOSS(0, ceded) == pytest.approx(gross)
    offered = [["limit", "attachment", "offered premium"], [500, 500, 70]]
    cost = udfs.AGG_COST(text, None, offered)
    assert udfs.AGG_STOPLOSS(0, cost) == pytest.approx(udfs.AGG_STOPLOSS(0, net) + 70)
    assert udfs.AGG_STOPLOSS(0, udfs.AGG_SUM([[text], [text]])) == pytest.approx(2 * gross)


@pytest.mark.parametrize("families", ["Pareto", "Exponential", None])
def test_an_unlimited_cover_needs_a_largest_loss_however_light_the_tail(families):
    losses, years = 100 + 10 * np.tile(_LOGS, 8), np.tile(YEARS, 8)
    text = model(losses, years, families=families)
    assert "largest_loss" in reason(udfs.XL_PREMIUM(text, None, "unlimited", 120))
    assert "largest_loss" in reason(udfs.AGG_STOPLOSS(0, text))
    assert "largest_loss" in reason(udfs.AGG_TVAR(0.99, text))
    assert "largest_loss" in reason(ranged([["unlimited", 120]], losses, years, families=families))
    assert (
        udfs.XL_PREMIUM(model(losses, years, families=families, largest_loss=1e4), None, "unlimited", 120) > 0
    )


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"threshold": 550}, "A model needs 3"),
        ({"threshold": 1e5}, "no loss of the period"),
        ({"families": "Burr"}, "each must be one of Pareto"),
        ({"largest_loss": 50}, "above the threshold"),
        ({"prior_alpha": 2}, "go together"),
        ({"development": column([1] * 9 + [0])}, "nothing of 2020 is developed"),
    ],
)
def test_bad_input_is_refused(given, words):
    assert words in reason(model(**given))


def test_the_danish_prices_at_three_thresholds_lie_in_each_others_intervals():
    losses, dates = (data_column("danish_fire.csv", name) for name in ("total", "date"))
    table = columns(ranged([[10, 10], [150, 50]], losses, dates, [[5], [8], [10]]))
    for layer, burning_cost in enumerate([58.897839, 34.225444]):
        prices, lows, highs = (table[name][layer::2] for name in ("expected loss", "low", "high"))
        assert max(lows) < min(*prices, burning_cost) <= max(*prices, burning_cost) < min(highs)


def test_securas_price_does_not_jump_with_its_last_year():
    losses, years = (data_column("secura_motor.csv", name) for name in ("size", "year"))

    def change(threshold, families):
        texts = (model(losses, years, threshold, families=families, period=[[1988, y]]) for y in (2001, 2000))
        return np.ptp(np.log([udfs.XL_PREMIUM(text, None, 8e6, 8e6) for text in texts]))

    for threshold in (1.2e6, 2e6, 2.5e6):
        alone = max(change(threshold, family) for family in ("Pareto", "GPD", "Lognormal"))
        assert change(threshold, None) < alone + 0.01


def test_no_price_jumps_where_another_family_fits_best():
    listings = [100 + (LOSSES - 100) ** power * 60 ** (1 - power) for power in np.linspace(0.7, 1, 13)]
    best = {udfs.FIT_RANK(column(one), "Pareto, GPD, Lognormal", 100)[1][0] for one in listings}
    prices = np.log([udfs.XL_PREMIUM(model(one), None, 1000, 1000) for one in listings])
    assert len(best) > 1
    assert np.abs(np.diff(prices, 3)).max() < 0.004  # Four times the tolerance of one price.


def test_green_years_count_for_their_reported_share():
    counts, shares = np.array([3, 19, 2, 11, 1, 4, 0]), np.array([1, 1, 0.9, 0.7, 0.5, 0.25, 0])
    found = labelled(udfs.FIT_FREQUENCY_REPORT(column(counts), "NegBin", None, None, column(shares)))
    mean = 40 / shares.sum()

    def log_likelihood(ratio):
        """Thinning a negative binomial keeps its size."""
        return stats.nbinom(mean / (ratio - 1), 1 / (1 + shares[:-1] * (ratio - 1))).logpmf(counts[:-1]).sum()

    ratio = found["variance ratio"]
    assert found["mean"] == pytest.approx(mean)
    assert found["log-likelihood"] == pytest.approx(log_likelihood(ratio))
    assert log_likelihood(ratio) > max(log_likelihood(ratio * 0.9999), log_likelihood(ratio * 1.0001))
    by_age = udfs.FIT_FREQUENCY(column(counts), "NegBin", None, None, column([0, 0.25, 0.5, 0.7, 0.9, 1]))
    assert by_age == found["frequency"]

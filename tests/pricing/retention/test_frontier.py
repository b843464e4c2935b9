"""The frontier against listed years, a recursion and the tower engine."""

import json
import math

import numpy as np
import pytest
from scipy import optimize, signal, special, stats

import udfs
from tests.pricing.years import all_years, variance
from tests.shared import data_column, shared_file

LOSS = "Lognormal(mean=30; cv=3)"
SIZES, RATES = np.array([10, 31.7, 400]), (3, 1, 0.3)
LISTED = "NegBin(mean=4.3; variance_ratio=1.3)", "Table(amounts=[10; 31.7; 400]; weights=[3; 1; 0.3])"


def column(*values):
    return [[value] for value in values]


def frontier(*arguments):
    header, *rows = udfs.RETENTION_FRONTIER(*arguments)
    return [dict(zip(header, row, strict=True)) for row in rows]


def risk(amounts, chances, measure, probability):
    if measure == "sd":
        return np.sqrt(variance(amounts, chances))
    order = amounts.argsort()
    var = amounts[order][chances[order].cumsum().searchsorted(probability)]
    return var if measure == "VaR" else var + chances @ np.maximum(amounts - var, 0) / (1 - probability)


@pytest.mark.parametrize(("measure", "rate"), [("TVaR", 0), ("VaR", 0), ("sd", 0), ("TVaR", 1), ("sd", 0.5)])
def test_every_possible_year(measure, rate):
    counts, chances = all_years(RATES, 1.3, 34)
    rows = frontier(*LISTED, column(100, 300), column(20, 50), 1, rate, 0.3, 0.01, measure, 0.99)
    for row in rows:
        limit = row["limit"]
        total = counts @ np.clip(SIZES - row["attachment"], 0, limit)
        paid, reinstated = np.minimum(total, 2 * limit), rate * np.minimum(total / limit, 1)
        cost = 1.3 * chances @ paid + 0.01 * limit
        initial = cost / (1 + chances @ reinstated)
        net = counts @ SIZES - paid + initial * (1 + reinstated) - cost
        expected = cost, initial, risk(net, chances, measure, 0.99)
        assert (row["cost"], row["initial premium"], row["net risk"]) == pytest.approx(expected, rel=1e-6)
    for row in rows:
        beaten = any(x["cost"] < row["cost"] and x["net risk"] <= row["net risk"] * (1 + 1e-5) for x in rows)
        assert row["efficient"] is not beaten


def test_a_smooth_total_against_a_mixture_of_gammas():
    """A layer from the ground up that is never used up leaves, of exponential losses, fewer of the same."""
    counts = np.arange(1, 60)
    for row in frontier(8, "Exponential(mean=100)", column(50, 100, 200), 0, None, None, 0, 0, "VaR", 0.99):
        chances = stats.poisson.pmf(counts, 8 * np.exp(-row["limit"] / 100))
        assert chances @ stats.gamma.sf(row["net risk"], counts, scale=100) == pytest.approx(0.01, rel=1e-5)


@pytest.mark.parametrize(
    ("count", "reinstatements", "measure"),
    [
        (20, 0, "VaR"),
        ("NegBin(20; 2)", 2, "TVaR"),
        ("Binomial(3; 0.9)", 1, "TVaR"),
        (20, "unlimited", "TVaR"),
    ],
)
def test_shared_grids_agree_with_the_engine_on_a_whole_book(count, reinstatements, measure):
    small, large = "Annual(Gamma(mean=900; cv=0.1))", udfs.AGG_COMPOUND(count, LOSS)
    book = udfs.AGG_SUM(column(large, small))
    for row in frontier(book, None, column(150, 900), column(50, 275), reinstatements, 0, 0, 0, measure)[1:3]:
        layer = [
            ["limit", "attachment", "reinstatements", "rates"],
            [row["limit"], row["attachment"], reinstatements, 0],
        ]
        net = udfs.AGG_SUM(column(udfs.AGG_NET(large, None, layer), small))
        read = udfs.AGG_TVAR if measure == "TVaR" else udfs.AGG_QUANTILE
        assert row["net risk"] == pytest.approx(read(0.995, net), rel=2e-6)
        assert row["cost"] == pytest.approx(udfs.XL_PREMIUM(large, None, *layer[1]), rel=1e-5)


@pytest.mark.parametrize("measure", ["TVaR", "sd"])
def test_cost_and_risk_are_those_of_the_cedants_whole_cost(measure):
    count = "NegBin(20; 2)"
    (row,) = frontier(count, LOSS, 500, 100, 1, 1, 0.2, 0, measure)
    layer = [
        ["limit", "attachment", "reinstatements", "rates", "offered premium"],
        [500, 100, 1, 1, row["initial premium"]],
    ]
    whole = udfs.AGG_COST(count, LOSS, layer)
    expected = (
        dict(udfs.AGG_SUMMARY(whole))["sd"] if measure == "sd" else udfs.AGG_TVAR(0.995, whole) - row["cost"]
    )
    assert row["net risk"] == pytest.approx(expected, rel=1e-6)


def test_a_listing_whose_amounts_are_off_the_grid():
    """With no reinstatement, Cov(S, R) = λ E X (R with the loss X added − R), on a lattice of ten euros."""
    losses, count, limit = np.round(data_column("secura_motor.csv", "size"), -1), 26.5, 100_000
    (row,) = frontier(count, column(*losses.tolist()), 10 * limit, 3e6, 0, None, 0, 0, "sd")
    in_layer, size = np.clip(losses / 10 - 3e5, 0, limit).astype(int), 2**19
    tilt = np.exp(-20 * np.arange(size) / size)
    one = np.fft.rfft(np.bincount(in_layer, minlength=size) / losses.size * tilt)
    masses = (np.fft.irfft(np.exp(count * (one - 1))) / tilt)[:limit]
    unused = 10 * np.append(0, masses.cumsum().cumsum())
    spread = masses @ (10.0 * (limit - np.arange(limit))) ** 2 - unused[-1] ** 2
    spread += count * np.mean(losses**2 + 2 * losses * (unused[limit - in_layer] - unused[-1]))
    assert row["cost"] == pytest.approx(10 * limit - unused[-1], rel=1e-6)
    assert row["net risk"] == pytest.approx(np.sqrt(spread), rel=1e-6)


def test_the_reference_frontier():
    (case,) = (
        p for p in json.loads(shared_file("treaties.json").read_text())["problems"] if p["id"] == "frontier"
    )
    grid = column(*range(100, 2001, 100)), column(*range(50, 526, 25))
    rows = frontier(20, LOSS, *grid, 1, 0, 0, 0.02, "TVaR", 0.995, 100)
    within_150 = min((row for row in rows if row["cost"] <= 150), key=lambda row: row["net risk"])
    winners = [*(row for row in rows if row["best"]), within_150]
    for row, expected in zip(winners, case["values"].values(), strict=True):
        assert row["efficient"]
        found = [row[name] for name in ("limit", "attachment", "cost", "net risk")]
        assert found == pytest.approx(list(expected.values()), rel=case["relative_tolerance"])


def test_the_best_within_a_risk_limit_is_the_cheapest_and_none_may_qualify():
    terms = 20, LOSS, column(500, 1000, "unlimited"), column(100, 200), 1, 0, 0.3, 0, "VaR", 0.99
    rows = frontier(*terms, None, 1300)
    allowed = [row for row in rows if row["net risk"] <= 1300]
    assert 1 < len(allowed) < len(rows)
    assert [row for row in rows if row["best"]] == [min(allowed, key=lambda row: row["cost"])]
    assert not any(row["best"] for row in frontier(*terms, 1, 1300))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((2, "Pareto(1.5; 50)", 100, 100, None, None, 0, 0, "sd"), "sd is infinite"),
        ((2, LOSS, "unlimited", 100, None, None, 0, 0.02), "no limit to charge for"),
        ((2, LOSS, 100, 100, 1), "need a rate"),
        (("Annual(Gamma(mean=9; cv=0.1))", None, 100, 100), "no individual losses"),
        (("Simulated(Compound(2; Exponential(100)))", None, 100, 100), "simulated"),
    ],
)
def test_refusals(arguments, words):
    assert words in str(udfs.RETENTION_FRONTIER(*arguments))


def test_a_layer_that_the_engine_could_only_simulate():
    generator = np.random.default_rng(1)
    years = np.repeat(np.arange(50_000), generator.negative_binomial(14, 1 / 3, 50_000))
    listing = 12 * ((np.arange(300) + 0.5) / 300) ** (-1 / 3.5)
    losses = generator.choice(listing, years.size)
    paid = np.minimum(np.bincount(years, np.clip(losses - 14, 0, 7), 50_000), 13 * 7)
    reinstated = np.minimum(paid, 12 * 7) / 7
    premiums = paid.mean() * (1 + reinstated) / (1 + reinstated.mean())
    whole = np.bincount(years, losses, 50_000) - paid + premiums
    model = "NegBin(28; 3)", column(*listing.tolist())
    _, row = udfs.RETENTION_FRONTIER(*model, [[7]], [[14]], 12, 1, 0, 0, "VaR", 0.9)
    assert row[2] + row[3] == pytest.approx(np.quantile(whole, 0.9), rel=0.006)


@pytest.mark.parametrize("limit", [8_300.0, 2_150.0])
def test_hundreds_of_total_losses_in_a_layer_with_odd_terms(limit):
    """Losses are small and exponential, or total. Given the total ones, the net is a mixture of gammas."""
    small, total, attachment, mean = 900, 400, 913.0, 30.0
    sizes = f"Mixture(components=[Exponential({mean}); Fixed(1000)]; weights=[{small}; {total}])"
    (row,) = frontier(small + total, sizes, limit, attachment, 3, 1, 0, 0, "TVaR", 0.995)
    numbers, counts = np.arange(280, 560)[:, None], np.arange(700, 1120)
    in_layer = numbers * (1000 - attachment)
    paid, reinstated = np.minimum(in_layer, 4 * limit), np.minimum(in_layer / limit, 3)
    of_number = stats.poisson.pmf(numbers, total)
    initial = (of_number * paid).sum() / (1 + (of_number * reinstated).sum())
    fixed = numbers * 1000 - paid + initial * (reinstated - (of_number * reinstated).sum())
    chances = of_number * stats.poisson.pmf(counts, small)

    def tvar_at(var):
        room = np.maximum(var - fixed, 0) / mean
        above = counts * mean * special.gammaincc(counts + 1, room) - (var - fixed) * special.gammaincc(
            counts, room
        )
        return var + (chances * above).sum() / 0.005

    least = optimize.minimize_scalar(tvar_at, bounds=(4e5, 5e5), options={"xatol": 3}).fun
    assert row["net risk"] == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("measure", ["TVaR", "VaR", "sd"])
@pytest.mark.parametrize(
    ("count", "size"), [(0.3, "Pareto(2.6; 31)"), ("NegBin(70; 2)", "Layer(Lognormal(3; 1); 213)")]
)
def test_odd_terms_agree_with_the_cedants_whole_cost(count, size, measure):
    (row,) = frontier(count, size, 117.3, 101.9, 2, column(1, 0.3), 0.2, 0, measure, 0.999)
    layer = [
        ["limit", "attachment", "reinstatements", "rates", "offered premium"],
        [117.3, 101.9, 2, "1; 0.3", row["initial premium"]],
    ]
    whole = udfs.AGG_COST(count, size, layer)
    if measure == "sd":
        expected = dict(udfs.AGG_SUMMARY(whole))["sd"]
    else:
        expected = (udfs.AGG_TVAR if measure == "TVaR" else udfs.AGG_QUANTILE)(0.999, whole) - row["cost"]
    assert row["net risk"] == pytest.approx(expected, rel=2e-6)


def test_a_tvar_whose_var_is_the_attachment():
    """One exponential loss at most: the net is the attachment, unless the loss goes through the layer."""
    (row,) = frontier("Binomial(1; 0.2)", "Exponential(100)", 310, 137, 0, 0, 0, 0, "TVaR", 0.99)
    assert row["net risk"] == pytest.approx(137 + 0.2 * 100 * np.exp(-4.47) / 0.01, rel=1e-6)


def test_a_working_layer_whose_reinstatements_cost_more_than_it_pays():
    """Losses are 3 or 8, and a total is known from the two counts."""
    rates = np.array([17.0, 9.5])
    counts, chances = all_years(tuple(rates), 3, 170)
    model = "NegBin(26.5; 3)", "Table(amounts=[3; 8]; weights=[17; 9.5])"
    (row,) = frontier(*model, 4.2, 1.4, 12, 1, 0.3)
    total = counts @ np.array([1.6, 4.2])
    paid, reinstated = np.minimum(total, 13 * 4.2), np.minimum(total / 4.2, 12)
    initial = 1.3 * chances @ paid / (1 + chances @ reinstated)
    net = counts @ np.array([3, 8]) - paid + initial * (reinstated - chances @ reinstated)
    assert row["net risk"] == pytest.approx(risk(net, chances, "TVaR", 0.995), rel=1e-6)


def test_a_tvar_whose_var_is_zero():
    """Over half the years have no loss, and the layer all but always pays the rest whole."""
    model = "NegBin(1.11; 2.5)", "Layer(Pareto(1.1; 15); 500)"
    (row,) = frontier(*model, 980, 0, 4, 1, 0.3, 0, "TVaR", 0.5)
    assert row["net risk"] == pytest.approx(row["cost"] - row["initial premium"], rel=1e-5)


@pytest.mark.parametrize(("limit", "rate"), [(1e7, 0), (999_999_999, 1), (1e15, 0)])
def test_a_layer_far_wider_than_its_losses(limit, rate):
    """Losses are 3 or 8, or all but never twice the limit. Each unit recovered costs the same to reinstate."""
    counts, chances = all_years((2.0, 0.7), 1, 60)
    size = f"Table(amounts=[3; 8; {2 * limit}]; weights=[2; 0.7; 1e-40])"
    (row,) = frontier(2.7, size, limit, 1.4, 1, rate, 0, 0.02)
    total = counts @ np.array([1.6, 6.6])
    net = 1.4 * counts.sum(axis=1) + rate * row["initial premium"] * (total - chances @ total) / limit
    assert row["net risk"] == pytest.approx(risk(net, chances, "TVaR", 0.995), rel=1e-6)


@pytest.mark.parametrize(("limit", "rate"), [(1e7, 0), (1e9, 1), (1e15, 0)])
def test_the_sd_net_of_a_very_wide_layer(limit, rate):
    """Each loss keeps 175, a share of the layer for its reinstatement, and all above it. The losses are Pareto."""
    (row,) = frontier(20, "Pareto(2.5; 20)", limit, 175, 1, rate, 0, 0.02, "sd")
    share, top = rate * row["initial premium"] / limit, 175 + limit

    def part(start, end, kept, slope):
        first, second = (20**2.5 * (start**-power - end**-power) / power for power in (1.5, 0.5))
        return 2 * slope * ((kept - slope * start) * first + slope * second)

    square = (
        400 + part(20, 175, 20, 1) + part(175, top, 175, share) + part(top, np.inf, 175 + share * limit, 1)
    )
    assert row["net risk"] == pytest.approx(np.sqrt(20 * square), rel=1e-6)


def test_a_very_wide_layer_leaves_a_long_tail_up_to_the_attachment():
    (row,) = frontier(20, LOSS, 1e9, 175, 1, 0, 0, 0.02)
    assert row["net risk"] == pytest.approx(udfs.AGG_TVAR(0.995, 20, f"Layer({LOSS}; 175)"), rel=1e-6)


@pytest.mark.parametrize(("reinstatements", "rate"), [(0, 0), (2, 0), (1, 1), ("unlimited", 0)])
def test_a_var_at_one_observed_loss(reinstatements, rate):
    """The amounts have no common span, and most years in the tail have the largest alone."""
    sizes, rates = np.sqrt([151, 1013, 160_001]), np.array([0.2, 0.1, 0.02])
    counts, chances = all_years(tuple(rates), 1.2, 22)
    size = f"Table(amounts=[{'; '.join(map(str, sizes))}]; weights=[20; 10; 2])"
    (row,) = frontier("NegBin(0.32; 1.2)", size, 77.7, 20.3, reinstatements, rate)
    total = counts @ np.clip(sizes - 20.3, 0, 77.7)
    paid = total if reinstatements == "unlimited" else np.minimum(total, 77.7 * (reinstatements + 1))
    reinstated = rate * np.minimum(total / 77.7, 1)
    initial = chances @ paid / (1 + chances @ reinstated)
    net = counts @ sizes - paid + initial * (reinstated - chances @ reinstated)
    expected = initial, risk(net, chances, "TVaR", 0.995)
    assert (row["initial premium"], row["net risk"]) == pytest.approx(expected, rel=1e-6)


def test_of_layers_that_pay_alike_the_narrowest_is_efficient():
    rows = frontier("NegBin(30; 1.7)", f"Layer({LOSS}; 500)", column(9000, 3100, 5000, 7700), 400, 1, 0)
    assert [row["limit"] for row in rows if row["efficient"]] == [3100]


def test_a_capped_loss_that_nets_nearly_a_whole_number_of_attachments():
    """One total loss nets the VaR, which is 28.97 attachments. Only the years with two losses pass it."""
    cap, limit, attachment, chance = 9_472_480, 520_000, 309_000, 0.048
    var, span = cap - limit, 40
    nets = np.arange(span / 2, var, span)
    tails = stats.lognorm.sf(np.where(nets < attachment, nets, nets + limit), 1.11, scale=math.exp(14.86))
    masses = -np.diff(tails, prepend=1, append=0)
    both = signal.fftconvolve(masses, masses)
    tvar = var + chance**2 * (both @ np.maximum(np.arange(both.size) * span - var, 0)) / 0.005
    year = f"Binomial(2; {chance})", f"Layer(Lognormal(14.86; 1.11); {cap})"
    for measure, expected in (("VaR", var), ("TVaR", tvar)):
        found = udfs.RETENTION_FRONTIER(*year, limit, attachment, "unlimited", 0, 0.3, 0, measure)
        assert found[1][3] == pytest.approx(expected, rel=1e-6)

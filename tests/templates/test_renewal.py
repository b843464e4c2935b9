"""The renewal workbook, driven as a user does, against sums by hand and a simulation."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.by_hand import Slip, assert_within_error, ceded, drawn_years
from tests.templates.workbooks import ALL_PASS, calculate, filled
from xlrisk.hosts.recalc import read_bar

# A longer listing than the example's, in another unit. 2013 is loss-free, and 2021 is left out as unfinished.
_DRAW = np.random.default_rng(6)
YEARS = _DRAW.integers(2014, 2022, 260)
LOSSES = np.round(4 * (1 + _DRAW.pareto(1.6, YEARS.size)), 2)
PERIOD = np.arange(2013, 2021)
PREMIUMS = 500 + 30 * np.arange(8)
PROFILE = [[30, 400, None, None], [90, 300, 0.7, None], [250, 200, None, 4]]
SLIPS = [
    Slip(10, 20, 0.5, 5, reinstatements=2, rates=(1, 0.5)),
    Slip(20, 30, aggregate_limit=50),
    Slip(50, 50, 0.9, reinstatements=1, rates=(1,)),
    Slip(100, 100, reinstatements=0),
    Slip(100, 250, reinstatements=1, rates=(1,)),
]
LAYERS = [
    ["First", 10, 20, 0.5, 5, None, 2, "100%; 50%"],
    ["Second", 20, 30, 1, None, 50, "unlimited", 0],
    [3, 50, 50, 0.9, None, None, 1, 1],
    ["Fourth", 100, 100, 1, None, None, 0, None],
    ["Fifth", 100, 250, 1, None, None, 1, 1],
]
OWN_INPUTS = {
    "cedant": "Ours",
    "subject_premium": 60e6,
    "reported_from": 250e3,
    "inflation": 0.04,
    "largest_loss": 25e6,
    "loss_ratio": 0.55,
    "curve": 3.5,
    "premium_trend": 0.03,
}
UNKNOWABLE_SLIPS = {}
INPUTS = {
    "cedant": None,
    "losses": LOSSES.tolist(),
    "loss_years": YEARS.tolist(),
    "treaty_year": 2023,
    "first_year_given": 2013,
    "last_year_given": 2020,
    "reported_from": 4,
    "inflation": 0.05,
    "threshold": 10,
    "size_choice": "Pareto",
    "largest_loss": 400,
    "subject_premium": 900,
    "premium_trend": 0.02,
    "premium_history": np.column_stack([PERIOD, PREMIUMS]).tolist(),
    "profile": PROFILE,
    "loss_ratio": 0.6,
    "curve": 3,
    "profile_error": 0.4,
    "layer_table": LAYERS,
    "layer_picks": [None, None, None, 2.5],
    "loading": 0.2,
    "expenses": 0.125,
    "option_a_table": LAYERS[2:3],
    "option_b_table": [[None] * 8],
    "confidence": 0.99,
}
NO_ALTERNATIVES = {"option_a_table": [[None] * 8], "option_b_table": [[None] * 8]}
NO_PREMIUMS = {"premium_history": [[None] * 2], "subject_premium": None}

INDEXED = np.where(YEARS <= 2020, LOSSES * 1.05 ** (2023 - YEARS), 0)
BY_YEAR = INDEXED * (PERIOD[:, None] == YEARS)
WEIGHTS = PREMIUMS * 1.02 ** (2023 - PERIOD) / 900
LARGE = INDEXED[INDEXED > 10]
COUNTS, LOGS = (BY_YEAR > 10).sum(axis=1), np.log(LARGE / 10).sum()
# Under the priors of the manual, alpha is a gamma with the shape n and the rate LOGS.
COUNT, ALPHA = (LARGE.size + 0.5) / WEIGHTS.sum(), LARGE.size / LOGS
_EXPECTED = LARGE.size * WEIGHTS / WEIGHTS.sum()
RATIO = max(1, ((COUNTS - _EXPECTED) ** 2 / _EXPECTED).sum() / 7) * (1 + 1 / WEIGHTS.sum())


@pytest.fixture(scope="module")
def results():
    return calculate("renewal", **INPUTS)


def column(results, name):
    return np.array(filled(results, name))


def in_layer(tail, slip, order=1):
    def integrand(x):
        return order * x ** (order - 1) * tail(slip.attachment + x)

    return integrate.quad(integrand, 0, slip.limit, points=[90 - slip.attachment] * (slip.attachment == 50))[
        0
    ]


def exposure_tail(amount):
    """Losses a year above the amount, on Bernegger's curves."""
    count = 0
    for sum_insured, premium, loss_ratio, c in PROFILE:
        c = c or 3
        b, g = math.exp(3.1 - 0.15 * c * (1 + c)), math.exp(c * (0.78 + 0.12 * c))
        mean = sum_insured * math.log(g * b) * (1 - b) / (math.log(b) * (1 - g * b))
        if amount < sum_insured:
            tail = (1 - b) / ((g - 1) * b ** (1 - amount / sum_insured) + 1 - g * b)
            count += premium * (loss_ratio or 0.6) / mean * tail
    return count


def fitted_tail(amount):
    return COUNT * (1 + math.log(amount / 10) / LOGS) ** -LARGE.size


def simulated(count, seed):
    generator = np.random.default_rng(seed)
    spread = (RATIO - 1) * count / COUNT
    counts = generator.negative_binomial(count / spread, 1 / (1 + spread), 50_000)
    alphas = np.repeat(generator.gamma(LARGE.size, 1 / LOGS, counts.size), counts)
    return drawn_years(counts, lambda _: np.minimum(10 * (1 + generator.pareto(alphas)), 400))


def test_a_pasted_listing_is_indexed_and_fitted(results):
    assert results["master_check"] == ALL_PASS and not results.problems
    assert results["layer_cover"] == pytest.approx(0.5 * 5 + 20 + 0.9 * 50 + 100 + 100)
    assert results["complete_from"] == pytest.approx(4 * 1.05**10)
    assert filled(results, "period_counts") == (BY_YEAR > 10).sum(axis=1).tolist()
    assert (results["yearly_count"], results["variance_ratio"]) == pytest.approx((COUNT, RATIO), rel=1e-5)
    assert results["threshold_alpha"] == pytest.approx(ALPHA)
    assert column(results, "drawn_losses")[-1] == pytest.approx(LARGE.max())
    assert column(results, "drawn_periods")[-1] == pytest.approx(2 * LARGE.size / COUNT, rel=1e-5)


def test_experience_and_exposure_are_blended(results):
    burning = [np.clip(INDEXED - slip.attachment, 0, slip.limit).sum() / WEIGHTS.sum() for slip in SLIPS]
    assert column(results, "burning_costs") == pytest.approx(burning)
    fitted = np.array([in_layer(fitted_tail, slip) for slip in SLIPS])
    assert column(results, "fitted_losses") == pytest.approx(fitted, rel=1e-5)
    exposure, variance = (np.array([in_layer(exposure_tail, slip, k) for slip in SLIPS[:4]]) for k in (1, 2))
    assert column(results, "exposure_losses") == pytest.approx([*exposure, 0])
    credibility = WEIGHTS.sum() / (WEIGHTS.sum() + variance / (0.4 * exposure) ** 2)
    blend = credibility * fitted[:4] + (1 - credibility) * exposure
    # The fourth layer has a pick of its own, and no band reaches the fifth.
    assert column(results, "selected_losses") == pytest.approx([*blend[:3], 2.5, fitted[4]], rel=1e-5)
    totals = [np.clip(BY_YEAR - slip.attachment, 0, slip.limit).sum(axis=1) / WEIGHTS for slip in SLIPS]
    as_if = sum(
        s.share * np.clip(t - s.deductible, 0, s.capacity) for s, t in zip(SLIPS, totals, strict=True)
    )
    assert column(results, "as_if_recoveries") == pytest.approx(as_if)


@pytest.mark.parametrize("row", range(len(SLIPS)))
def test_the_quote_matches_a_simulation_of_the_slip(results, row):
    slip = SLIPS[row]
    price = {
        name: filled(results, name)[row]
        for name in (
            "selected_losses",
            "quoted_premiums",
            "recovery_sds",
            "attach_chances",
            "exhaust_chances",
        )
    }
    years = simulated(COUNT * price["selected_losses"] / in_layer(fitted_tail, slip), row)
    paid, premium = slip.share * slip.paid(years), price["quoted_premiums"]
    assert_within_error(price["recovery_sds"] ** 2, (paid - paid.mean()) ** 2)
    assert_within_error(0.2 * price["recovery_sds"], 0.875 * premium * (1 + slip.reinstated(years)) - paid)
    assert_within_error(price["attach_chances"], paid > 0)
    assert_within_error(price["exhaust_chances"], slip.paid(years) >= slip.capacity)
    assert filled(results, "rates_on_line")[row] == pytest.approx(premium / slip.share / slip.limit)
    assert filled(results, "premium_rates")[row] == pytest.approx(premium / 900)


def test_the_comparison_matches_a_simulation(results):
    scale = column(results, "selected_losses").sum() / sum(in_layer(fitted_tail, slip) for slip in SLIPS)
    years = simulated(COUNT * scale, 9)
    assert len(filled(results, "cost_vars")) == 3  # The empty alternative has no figures.
    for row, slips in enumerate(([], SLIPS, SLIPS[2:3])):
        cost = years.sum(axis=1) - ceded(slips, years)
        assert_within_error(filled(results, "cover_recoveries")[row], years.sum(axis=1) - cost)
        offers = filled(results, ("layer", "layer", "option_a")[row] + "_offers")[1:]
        cost += sum(offer * (1 + slip.reinstated(years)) for slip, offer in zip(slips, offers, strict=False))
        assert_within_error(filled(results, "cost_means")[row], cost)
        var = filled(results, "cost_vars")[row]
        low, high = np.quantile(cost, [0.9878, 0.9922])  # At least four standard errors of the sample.
        assert low <= var <= high
        assert filled(results, f"kept_{row + 1}")[3] == pytest.approx(var)
        assert filled(results, "kept_vars")[row] == pytest.approx(
            var - filled(results, "cover_premiums")[row]
        )


def test_the_range_holds_nine_in_ten_of_the_posterior(results):
    generator, seen_ratio = np.random.default_rng(2), RATIO / (1 + 1 / WEIGHTS.sum())
    alphas = generator.gamma(LARGE.size, 1 / LOGS, 200_000)
    counts = stats.gamma((LARGE.size + 0.5) / seen_ratio, scale=seen_ratio / WEIGHTS.sum()).rvs(
        alphas.size, generator
    )
    losses = counts * 10**alphas * (50 ** (1 - alphas) - 100 ** (1 - alphas)) / (alphas - 1)
    assert_within_error(0.05, losses < filled(results, "low_losses")[2])
    assert_within_error(0.05, losses > filled(results, "high_losses")[2])
    assert (column(results, "low_premiums") < column(results, "premiums")).all()
    assert (column(results, "premiums") < column(results, "high_premiums")).all()


def test_another_threshold_or_inflation_is_a_fit_of_its_own(results):
    def third_layer(indexed, threshold):
        logs = np.log(indexed[indexed >= threshold] / threshold)
        count = (logs.size + 0.5) / WEIGHTS.sum()
        return in_layer(lambda x: count * (1 + math.log(x / threshold) / logs.sum()) ** -logs.size, SLIPS[2])

    assert results["lower_threshold"] < 10 < results["higher_threshold"]
    for name, indexed, threshold in (
        ("lower", INDEXED, results["lower_threshold"]),
        ("higher", INDEXED, results["higher_threshold"]),
        ("slower", INDEXED * (1.03 / 1.05) ** (2023 - YEARS), 10),
        ("faster", INDEXED * (1.07 / 1.05) ** (2023 - YEARS), 10),
    ):
        assert filled(results, f"{name}_losses")[2] == pytest.approx(
            third_layer(indexed, threshold), rel=1e-5
        )


def test_without_exposure_the_price_can_be_the_burning_cost_with_the_fit_above_it():
    layer = [["Only", 200, 20, 1, None, None, "unlimited", 0]]
    changes = {
        "profile": [[None] * 4],
        **NO_PREMIUMS,
        "layer_table": layer,
        "layer_picks": [None],
        "option_a_table": layer,
        "experience_choice": "burning cost",
        "loading_principle": "expected",
        "largest_loss": None,
    }
    results = calculate("renewal", **INPUTS | changes)
    assert results["master_check"] == ALL_PASS
    assert 20 < LARGE.max() < 220
    above = (LARGE.size + 0.5) / COUNT * integrate.quad(fitted_tail, LARGE.max(), 220)[0]
    burnt = np.maximum(INDEXED - 20, 0).sum()
    assert results["total_premium"] == pytest.approx((burnt + above) / 8 * 1.2 / 0.875)
    assert set(filled(results, "cost_means") + filled(results, "cost_tvars")) == {"no largest loss"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"threshold": 300_000}, "below the indexed reporting threshold"),
        ({"layer_attachments": [300_000, 3e6, 6e6, 12e6]}, "the indexed listing lacks losses"),
        (
            {"layer_attachments": [1.5e6, 2e6, 6e6, 12e6]},
            "overlap",
        ),
        ({"layer_deductibles": [1500]}, "Annual aggregate deductible: one is tiny"),
        ({"reported_from": 300}, "Losses are reported from: it is far from"),
        ({"reported_from": 3e8}, "Losses are reported from: it is far from"),
        ({"layer_table": [[None] * 8, ["Top", 1e6, 2e6, 1, None, None, 1, 1]]}, "empty row"),
        ({"layer_aggregate_limits": [0]}, "Annual aggregate limit"),
        ({"layer_aggregate_limits": [3]}, "below the limit for one loss"),
        ({"subject_premium": 60_000}, "but the subject premium on Inputs is 60,000"),
        (INPUTS | {"past_years": list(range(2014, 2022))}, "one premium for each year from 2013 to 2020"),
        (INPUTS | {"band_premiums": [0.4, 0.3, 0.2]}, "premiums add up to 0.9"),
        (INPUTS | {"band_premiums": [0.4, 0.3, 0.2], **NO_PREMIUMS}, "the profile implies 0."),
        (INPUTS | {"treaty_year": 2012}, "not be before the last year observed"),
    ],
)
def test_inputs_that_contradict_each_other_have_no_price(change, words):
    results = calculate("renewal", **change | NO_ALTERNATIVES)
    assert words in results["master_check"]
    assert results["total_premium"] == "no price" and not filled(results, "quote_prices")


def test_other_terms_and_assumptions_for_the_example_stay_green():
    results = calculate(
        "renewal", inflation=0.05, largest_loss=30e6, subject_premium=62e6, loss_ratio=0.6, **NO_ALTERNATIVES
    )
    assert results["master_check"] == ALL_PASS and results["warnings"] == 0
    assert "invented example" in results["example_notice"]


def test_what_calls_for_judgement_is_amber_and_priced():
    picked = calculate("renewal", layer_picks=[300_000], pick_reasons=["The mill is sold"], **NO_ALTERNATIVES)
    assert read_bar(picked).warnings == ("Layer 1 is priced far from its burning cost.",)
    assert filled(picked, "selected_losses")[0] == 300_000


def test_the_quote_gives_the_most_that_each_layer_pays_in_a_year():
    layers = [
        ["Reinstated", 2e6, 1e6, 1, None, None, 2, 1],
        ["Capped", 2e6, 3e6, 1, None, 5e6, 2, 1],
        ["Capped alone", 2e6, 5e6, 1, None, 7e6, "unlimited", 1],
        ["Open", 2e6, 7e6, 1, None, None, "unlimited", 1],
        ["Once", 2e6, 9e6, 1, None, "unlimited", 0, 1],
    ]
    results = calculate("renewal", layer_table=layers, **NO_ALTERNATIVES)
    assert filled(results, "annual_limits") == [6e6, 5e6, 7e6, "unlimited", 2e6]

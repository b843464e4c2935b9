"""The casualty workbook, against a chain ladder by hand, closed forms, and a simulation of each payment."""

import numpy as np
import pytest
from scipy.integrate import quad

from tests.shared import shared_file
from tests.templates.workbooks import ALL_PASS, calculate, filled
from xlrisk.sheet.listing import read_listing
from xlrisk.templates.casualty import TEMPLATE, example
from xlrisk.templates.kit.writer import write

LISTING = example.invented_listing()
YEARS = np.arange(2016, 2026)
THRESHOLD, CAP = 900_000, example.LARGEST_LOSS
LAYERS = ((1e6, 1e6, 1e6, np.inf), (2e6, 2e6, 0, np.inf), (4e6, 4e6, 0, 12e6))
"""Limit, attachment, annual aggregate deductible and annual aggregate limit."""
PAYMENTS, DATES = np.diff(example.PAID, prepend=0), np.arange(len(example.PAID)) + 0.5
PARETO = {"size_choice": "Pareto", "threshold": THRESHOLD}
REAL_LAYERS = ((1e5, 2.5e5), (2.5e5, 5e5))
UNLIMITED = ["Top", "unlimited", 2e6, 1, None, None, "unlimited", 0]
UNKNOWABLE_SLIPS = {}
OWN_INPUTS = {
    "cedant": "Own",
    "subject_premium": 71e6,
    "reported_from": 3e5,
    "inflation": 0.045,
    "largest_loss": 1e7,
    "index_rate": 0.03,
    "interest": 0.025,
    "loss_ratio": 0.6,
    "premium_trend": 0.04,
}
NO_PROFILE = {"profile": [], "limit_factors": []}


def written(folder, listing=None):
    (path := folder / "casualty.xlsx").write_bytes(write(TEMPLATE.book(listing), {}))
    return path


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    return written(tmp_path_factory.mktemp("example"))


def indexed(amounts, years):
    return np.array(amounts) * (1 + example.INFLATION) ** (2026 - np.array(years))


LOSSES = indexed(LISTING.losses, LISTING.years)
RATIOS = np.array(LISTING.alae) / LISTING.losses
LARGE = LOSSES[LOSSES > THRESHOLD]
ALAE = np.average(RATIOS[LOSSES > THRESHOLD], weights=LARGE)
EXPOSURES = np.array(
    [premium * (1 + example.PREMIUM_TREND) ** (2026 - year) for year, premium in example.PREMIUMS]
)
EXPOSURES /= example.SUBJECT_PREMIUM


def shares_developed(measure):
    """Of each year, by the chain ladder on a measure of each claim."""
    claims = {}
    for claim, year, evaluated, amount in LISTING.evaluations:
        claims.setdefault((claim, year), np.zeros(10))[evaluated - year :] = indexed(amount, year)
    triangle = np.array(
        [sum(measure(path) for (_, own), path in claims.items() if own == year) for year in YEARS]
    )
    factors = [triangle[: 9 - age, age + 1].sum() / triangle[: 9 - age, age].sum() for age in range(9)]
    return 1 / np.cumprod([1, *factors[::-1]])


SHARES = shares_developed(lambda path: 1.0 * (path > THRESHOLD))
VOLUME = EXPOSURES @ SHARES


def fitted(bottom, top, volume=VOLUME):
    """A Pareto's alpha has a gamma posterior, whose average of the tail has a closed form."""
    logs = np.log(LARGE / THRESHOLD).sum()
    area = quad(lambda x: (1 + np.log(x / THRESHOLD) / logs) ** -LARGE.size, bottom, min(top, CAP))[0]
    return (LARGE.size + 0.5) / volume * area


def deflators(clause, margin):
    index = (1 + example.INDEX) ** DATES
    return {
        "none": np.ones(DATES.size),
        "full": index,
        "franchise": np.where(index > 1.1, index, 1),
        "severe inflation": np.maximum(index / (1 + (margin or 0)), 1),
    }[clause]


def simulated(clause, margin, treatment, variance_ratio, years=150_000):
    """Each layer's recoveries in each year, and their present value. The terms apply afresh after every payment."""
    random, mean = np.random.default_rng(1), (LARGE.size + 0.5) / VOLUME
    counts = random.poisson(random.gamma(mean / (variance_ratio - 1), variance_ratio - 1, years))
    year = np.repeat(np.arange(years), counts)
    alphas = random.gamma(LARGE.size, 1 / np.log(LARGE / THRESHOLD).sum(), years)
    losses = np.minimum(THRESHOLD * random.random(year.size) ** (-1 / alphas[year]), CAP)
    met, on_top = (losses * (1 + ALAE), 1) if treatment == "included" else (losses, 1 + ALAE)
    raised = PAYMENTS.cumsum() / (PAYMENTS / deflators(clause, margin)).cumsum()
    for limit, attachment, deductible, most in LAYERS:
        reach, recovered, value = met > attachment, 0, 0
        amounts, their_years = met[reach], year[reach]
        for date, paid, factor in zip(DATES, example.PAID, raised, strict=True):
            total = np.bincount(
                their_years, np.clip(amounts * paid - attachment * factor, 0, limit * factor), years
            )
            so_far = on_top * np.clip(total - deductible * factor, 0, most * factor)
            value, recovered = value + (so_far - recovered) / (1 + example.INTEREST) ** date, so_far
        yield recovered, value


@pytest.mark.parametrize(
    ("clause", "margin", "treatment"),
    [("full", None, "pro rata"), ("franchise", 0.1, "included"), ("severe inflation", 0.15, "pro rata")],
)
def test_the_quote_matches_a_simulation_of_each_payment(workbook, clause, margin, treatment):
    terms = {"index_clause": clause, "index_margin": margin, "alae_treatment": treatment}
    results = calculate(workbook, **PARETO, **NO_PROFILE, **terms)
    assert results["master_check"] == ALL_PASS
    raised = 1 / (PAYMENTS / deflators(clause, margin)).sum()
    scale = raised / (1 + ALAE * (treatment == "included"))
    expected = [(1 + ALAE) * fitted(bottom * scale, (bottom + limit) * scale) for limit, bottom, *_ in LAYERS]
    assert filled(results, "selected_losses") == pytest.approx(expected, rel=1e-5)
    years = list(simulated(clause, margin, treatment, results["variance_ratio"]))
    for place, (recovered, value) in enumerate(years):
        error = 4 * recovered.std() / np.sqrt(recovered.size)
        assert filled(results, "nominal_recoveries")[place] == pytest.approx(recovered.mean(), abs=error)
        assert filled(results, "discount_factors")[place] == pytest.approx(
            value.sum() / recovered.sum(), rel=1e-3
        )
        assert filled(results, "attach_chances")[place] == pytest.approx((recovered > 0).mean(), abs=0.005)
    recovered, value = years[1]
    premium = value.mean() * (1 + 0.15 * recovered.std() / recovered.mean()) / 0.9
    assert filled(results, "premiums")[1] == pytest.approx(premium, rel=0.01)
    met = LOSSES * (1 + RATIOS * (treatment == "included"))
    on_top = 1 + RATIOS * (treatment == "pro rata")
    burnt = [
        on_top @ np.clip(met - bottom * raised, 0, limit * raised) / VOLUME for limit, bottom, *_ in LAYERS
    ]
    assert filled(results, "burning_costs") == pytest.approx(burnt)


def test_development_and_limit_factors_match_those_worked_by_hand(workbook):
    results = calculate(workbook, **PARETO, tail_factor=1.1)
    assert filled(results, "year_shares") == pytest.approx(SHARES / 1.1)
    raised = 1 / (PAYMENTS / deflators("full", None)).sum()
    limits, premiums = np.transpose(example.PROFILE)

    def factor(amount):
        return np.interp(np.minimum(limits, amount), *np.transpose(example.FACTORS))

    for place, (limit, attachment, *_) in enumerate(LAYERS):
        bottom, top = attachment * raised, (attachment + limit) * raised
        exposure = example.LOSS_RATIO * premiums @ ((factor(top) - factor(bottom)) / factor(np.inf))
        assert filled(results, "exposure_losses")[place] == pytest.approx(exposure * (1 + ALAE))
        plain = fitted(attachment, attachment + limit, EXPOSURES.sum())
        assert filled(results, "reported_fits")[place] == pytest.approx(plain, rel=1e-5)
        steps = [[cell for cell in row if cell != ""][place] for row in results.rows("quote_clauses")]
        assert sum(steps[:5]) == pytest.approx(steps[5])
    own = shares_developed(lambda path: np.clip(path - 1e6 * raised, 0, 1e6 * raised))
    assert filled(results, "own_factors")[0] == pytest.approx(1.1 * EXPOSURES.sum() / (EXPOSURES @ own))


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"paid_shares": []}, "need to know when claims are paid"),
        ({"index_clause": "franchise"}, "fill it in for a franchise"),
        ({"largest_loss": None, "layer_table": [UNLIMITED]}, "an unlimited layer needs one"),
    ],
)
def test_what_can_not_be_priced_is_red(workbook, inputs, words):
    results = calculate(workbook, **inputs)
    assert words in results["master_check"]
    assert results["total_premium"] == "no price"


@pytest.fixture(scope="module")
def from_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    rows = [",".join(map(str, row)) for row in LISTING.evaluations]
    (path := folder / "claims.csv").write_text("\n".join(["Claim no,Year,Evaluation,Incurred", *rows]))
    return written(
        folder, read_listing(path, long_tail=True, latest="Evaluation", inflation=str(example.INFLATION))
    )


OWN_TERMS = {
    **PARETO,
    "layer_table": [["First", 1e6, 1e6, 1, None, None, "unlimited", 0]],
    "largest_loss": CAP,
}


def test_a_file_of_evaluations_is_developed_with_nothing_invented(from_file):
    results = calculate(from_file, **OWN_TERMS)
    assert results["total_expected_loss"] == pytest.approx(fitted(1e6, 2e6, SHARES.sum()), rel=1e-5)


def test_a_selected_pattern_is_by_age_and_expiring_terms_move_no_price(from_file):
    expiring = [["Old", 1.3e6, 7e5, 1, None, None, "unlimited", 0, 3e6]]
    pattern = {"selected_shares": [0.3, 0.6, 0.8, 1], "evaluation_year": 2026, "treaty_year": 2026}
    results = calculate(from_file, **OWN_TERMS, **pattern, expiring_table=expiring)
    assert results["total_expected_loss"] == pytest.approx(fitted(1e6, 2e6, 8 + 0.8 + 0.6), rel=1e-5)
    assert filled(results, "expiring_technicals")[0] > results["total_premium"]


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"triangle": []}, "the latest years of a long tail lack claims"),
        ({"triangle": [], "selected_shares": [0.5, 1]}, "age of each year"),
        ({"inflation": None}, "too much to leave blank"),
        ({"last_year_given": 2023}, "valued after the last year observed"),
        ({"paid_shares": [0.2, 0.5, 0.3]}, "the shares are cumulative"),
    ],
)
def test_a_listing_with_a_pattern_missing_or_wrong_is_red(from_file, inputs, words):
    assert words in calculate(from_file, **inputs)["master_check"]


def test_real_liability_claims_with_their_limits_and_alae_are_priced_near_their_burning_cost(tmp_path):
    listing = read_listing(shared_file("data/loss_alae.csv"), long_tail=True, years="1")
    layers = [
        [str(bottom), top - bottom, bottom, 1, None, None, "unlimited", 0] for bottom, top in REAL_LAYERS
    ]
    results = calculate(written(tmp_path, listing), layer_table=layers, alae_treatment="included")
    whole = np.add(listing.losses, listing.alae)
    burnt = [(np.clip(whole, bottom, top) - bottom).sum() for bottom, top in REAL_LAYERS]
    assert filled(results, "burning_costs") == pytest.approx(burnt)
    assert filled(results, "expected_recoveries") == pytest.approx(burnt, rel=0.1)

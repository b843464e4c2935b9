"""The casualty workbook, against a chain ladder by hand, closed forms, and a simulation of each payment."""

import numpy as np
import pytest
from scipy.integrate import quad

import udfs
from benchmarks import open_claims
from tests.shared import data_rows, shared_file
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
COUNT_ALONE = {"size_development": "none"}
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


def triangle_of(measure):
    claims = {}
    for claim, year, evaluated, amount in LISTING.evaluations:
        claims.setdefault((claim, year), np.zeros(10))[evaluated - year :] = indexed(amount, year)
    return np.array(
        [sum(measure(path) for (_, own), path in claims.items() if own == year) for year in YEARS]
    )


def additive_factor(measure):
    triangle = triangle_of(measure)
    steps = np.diff(triangle, prepend=0)
    rate = sum(steps[: 10 - age, age].sum() / EXPOSURES[: 10 - age].sum() for age in range(10))
    return rate * EXPOSURES.sum() / triangle[:, -1].sum()


def shares_developed(measure):
    """Of each year, by the chain ladder on a measure of each claim."""
    triangle = triangle_of(measure)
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
    results = calculate(workbook, **PARETO, **NO_PROFILE, **COUNT_ALONE, **terms)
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
    # The pattern is that of the claims above the threshold, so smaller ones would show a trend that is not there.
    totals = np.bincount(np.array(LISTING.years)[LOSSES > THRESHOLD] - YEARS[0], LARGE, YEARS.size)
    slope = np.polyfit(YEARS[totals > 0], np.log((totals / SHARES / EXPOSURES)[totals > 0]), 1)[0]
    assert results["trend_slope"] == pytest.approx(slope)
    raised = 1 / (PAYMENTS / deflators("full", None)).sum()
    limits, premiums = np.transpose(example.PROFILE)

    def factor(amount):
        return np.ravel(udfs.EXPOSURE_ILF([np.minimum(limits, amount).tolist()], 1e6, example.FACTORS))

    for place, (limit, attachment, *_) in enumerate(LAYERS):
        bottom, top = attachment * raised, (attachment + limit) * raised
        exposure = example.LOSS_RATIO * premiums @ ((factor(top) - factor(bottom)) / factor(np.inf))
        assert filled(results, "exposure_losses")[place] == pytest.approx(exposure * (1 + ALAE))
        plain = fitted(attachment, attachment + limit, EXPOSURES.sum())
        assert filled(results, "reported_fits")[place] == pytest.approx(plain, rel=1e-5)
        steps = [[cell for cell in row if cell != ""][place] for row in results.rows("quote_clauses")]
        assert [sum(steps[:6]), sum(steps[6:9])] == pytest.approx([steps[6], steps[9]])
    # The first layer lies partly under the anchor, and its own triangle is near the factor in use.
    own = 1.1 * additive_factor(lambda path: np.clip(path - 1e6 * raised, 0, 1e6 * raised))
    assert filled(results, "own_factors")[0] == pytest.approx(own)
    assert filled(results, "layer_factors")[0] == pytest.approx(own, rel=0.1)
    low, high, least, most, error = (
        np.array(filled(results, name))
        for name in ("low_losses", "high_losses", "low_selections", "high_selections", "factor_errors")
    )
    assert (error > 0.3 * (1 - 1 / 1.1)).all()
    assert np.log(most / least) == pytest.approx(np.hypot(np.log(high / low), 2 * 1.6448536 * error))


def assert_red(results, *faults):
    """Faults that have nothing to do with each other share a calculation. Checks has each, and the bar the first."""
    messages = " ".join(str(cell) for row in results.rows("Checks!A1:D1000") for cell in row)
    assert [words for words in faults if words not in messages] == []
    assert any(words in results["master_check"] for words in faults)
    assert results["total_premium"] == "no price"


def test_what_can_not_be_priced_is_red(workbook):
    terms = {"paid_shares": [], "index_clause": "franchise", "largest_loss": None, "layer_table": [UNLIMITED]}
    assert_red(
        calculate(workbook, **PARETO, **NO_PROFILE, **terms),
        "need to know when claims are paid",
        "fill it in for a franchise",
        "an unlimited layer needs one",
    )


def free(*bounds):
    return [[f"xs {bottom:g}", limit, bottom, 1, None, None, "unlimited", 0] for limit, bottom in bounds]


def test_the_expiring_terms_are_priced_on_their_own_clauses(workbook):
    layer = free((1e6, 1e6))
    terms = {
        **PARETO,
        **NO_PROFILE,
        **COUNT_ALONE,
        "layer_table": layer,
        "interest": 0,
        "loading": 0,
        "expenses": 0,
    }
    raised = 1 / (PAYMENTS / deflators("full", None)).sum()
    old = {"expiring_table": [[*layer[0], 3e6]], "expiring_index_clause": "none"}
    for new, expiring, ratios in (
        ("pro rata", "not covered", (ALAE, 0)),
        ("not covered", "pro rata", (0, ALAE)),
    ):
        results = calculate(workbook, **terms, **old, alae_treatment=new, expiring_alae_treatment=expiring)
        assert results["total_premium"] == pytest.approx(
            (1 + ratios[0]) * fitted(1e6 * raised, 2e6 * raised), rel=1e-5
        )
        assert filled(results, "expiring_technicals") == pytest.approx(
            [(1 + ratios[1]) * fitted(1e6, 2e6)], rel=1e-5
        )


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
    **COUNT_ALONE,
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
    assert results["master_check"] == ALL_PASS
    assert results["total_expected_loss"] == pytest.approx(fitted(1e6, 2e6, 8 + 0.8 + 0.6), rel=1e-5)
    assert filled(results, "expiring_technicals")[0] > results["total_premium"]


@pytest.mark.parametrize(
    ("inputs", "faults"),
    [
        (
            {"triangle": [["A", 2024, "2024-09-30", 5e5], ["A", 2024, "2025-12-31", 6e5]]},
            ["Triangle!A7, the table that starts here: ", "part way through a year"],
        ),
        ({"evaluation_month": 9, "years_given": 9.75}, ["does not show that month", "already allows"]),
        ({"triangle": []}, ["the latest years of a long tail lack claims"]),
        ({"triangle": [], "selected_shares": [0.5, 1]}, ["age of each year"]),
        (
            {"inflation": None, "last_year_given": 2023, "paid_shares": [0.2, 0.5, 0.3]},
            ["too much to leave blank", "valued after the last year observed", "the shares are cumulative"],
        ),
    ],
)
def test_a_listing_with_a_pattern_missing_or_wrong_is_red(from_file, inputs, faults):
    assert_red(calculate(from_file, **OWN_TERMS, **inputs), *faults)


def test_aggregate_triangles_give_both_patterns(from_file):
    """The paid factors are 3 and 1.5, so the excess over 1 falls to a quarter each year."""
    incurred = [["Year", 12, 24, 36], [2023, 50, 80, 100], [2024, 100, 160], [2025, 70]]
    paid = [[16, 48, 72], [32, 96], [8]]
    terms = {"triangle": [], "evaluation_year": 2025, "interest": 0.03}
    results = calculate(from_file, **OWN_TERMS, **terms, incurred=incurred, paid=paid)
    assert filled(results, "selected_losses") == pytest.approx([fitted(1e6, 2e6, 8 + 0.8 + 0.5)], rel=1e-5)
    assert results["incurred_reserve"] == pytest.approx(40 + 70)
    grown = np.cumprod([1, *(1 + 2 * 0.25 ** np.arange(30))])
    assert filled(results, "paid_totals")[:5] == pytest.approx(grown[:5] / grown[-1])


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    (path := tmp_path_factory.mktemp("blank") / "casualty.xlsx").write_bytes(
        write(TEMPLATE.book(blank=True), {})
    )
    return path


def test_a_wide_triangle_alone_is_priced_at_the_true_ultimate_cost_of_growing_claims(blank):
    process = open_claims.PROCESSES["large claims are reserved lower, and settle later"]
    random, bounds = np.random.default_rng(4), ((3e5, 3e5), (1.2e6, 1.2e6))
    amounts, years = open_claims.histories(process, random, 3000).round(), np.arange(3000) % 10
    wide = [
        [f"C{claim}", 2016 + year, *[None] * year, *path[: 10 - year]]
        for claim, (path, year) in enumerate(zip(amounts.tolist(), years.tolist(), strict=True))
        if max(path[: 10 - year]) > 1.5e5
    ]
    wide.append(["Settled for costs", 2024, *[None] * 8, 2e5, 900])
    terms = {"layer_table": free(*bounds), "inflation": 0, "largest_loss": 2e7}
    results = calculate(blank, triangle=[["Claim", "Origin", *YEARS.tolist()], *wide], **terms)
    assert results["master_check"] == ALL_PASS
    assert results["complete_from"] == pytest.approx(1.5e5, rel=0.01)
    true = [300 * 1e5**1.6 * (bottom**-0.6 - (bottom + limit) ** -0.6) / 0.6 for limit, bottom in bounds]
    assert filled(results, "expected_recoveries") == pytest.approx(true, rel=0.12)
    assert np.less(filled(results, "low_selections"), true).all()
    assert np.greater(filled(results, "high_selections"), true).all()
    assert filled(results, "counted_fits")[1] < 0.85 * true[1]


def test_a_last_evaluation_part_way_through_a_year_counts_each_year_from_its_own_age(from_file):
    def assert_priced_on(at_year_ends, part, **inputs):
        newest = at_year_ends[0] * part ** (1 + np.log(at_year_ends[1] / at_year_ends[0]) / np.log(3))
        earlier = np.interp(np.arange(9) + part, np.arange(len(at_year_ends)), at_year_ends)
        price = calculate(from_file, **OWN_TERMS, **inputs)["total_expected_loss"]
        assert price == pytest.approx(fitted(1e6, 2e6, newest + earlier.sum()), rel=1e-5)

    september = [[*row[:2], {2025: "2025-09-30"}.get(row[2], row[2]), row[3]] for row in LISTING.evaluations]
    counts = triangle_of(lambda path: 1.0 * (path > THRESHOLD))
    factors = [counts[: 8 - age, age + 1].sum() / counts[: 8 - age, age].sum() for age in range(8)]
    factors.append(1 + (counts[0, 9] / counts[0, 8] - 1) / 0.75)
    assert_priced_on(1 / np.cumprod([1, *factors[::-1]])[::-1], 0.75, triangle=september)
    june = [
        ["Year", 2023, 2024, "2025-06-30"],
        [2023, 40, 80, 90],
        [2024, None, 70, 90],
        [2025, None, None, 9],
    ]
    assert_priced_on([0.4, 0.8, 1], 0.5, triangle=[], evaluation_year=2025, incurred=june)
    listed = {"triangle": [], "evaluation_year": 2025, "evaluation_month": 6}
    assert_priced_on([0.3, 0.6, 1], 0.5, **listed, selected_shares=[0.3, 0.6, 1])


def test_an_excluded_claim_and_an_index_by_year_reach_the_triangle_too(from_file, blank):
    largest = int(np.argmax(LISTING.losses))
    name = list(dict.fromkeys(row.claim for row in LISTING.evaluations))[largest]
    levels = {year: 100 * 1.03 ** (year - 2016) * (1.2 if year > 2020 else 1) for year in range(2016, 2027)}
    index = {"index_years": list(levels), "index_levels": list(levels.values()), "inflation": None}
    terms = {**OWN_TERMS, "size_development": "triangle", "reported_from": 3e5}
    marked = calculate(from_file, **terms, **index, exclude_flags=[None] * largest + ["yes"])
    by_hand = [
        [claim, year, when, amount * levels[2026] / levels[year]]
        for claim, year, when, amount in LISTING.evaluations
        if claim != name
    ]
    terms["reported_from"] *= levels[2026] / levels[2016]
    restated = calculate(blank, **terms, triangle=by_hand, inflation=0)
    assert marked["master_check"] == ALL_PASS
    for figure in ("total_premium", "development_factor"):
        assert marked[figure] == pytest.approx(restated[figure], rel=1e-6)


def test_layers_between_the_rows_of_the_limit_factors_cost_what_the_curve_behind_them_does(blank):
    """Straight lines would make the first 33% too cheap, and the second 33% too dear."""

    def factor(limit):
        return 2 - (limit / 1e6) ** -0.5

    table = [[limit, factor(limit)] for limit in (10e6, 5e6, 2e6, 1e6)]
    bounds = ((1e6, 2e6), (2e6, 3e6), (2.5e6, 7.5e6))
    results = calculate(
        blank, profile=[[1e7, 1e7]], limit_factors=table, loss_ratio=0.6, layer_table=free(*bounds)
    )
    true = [6e6 * (factor(bottom + limit) - factor(bottom)) / factor(1e7) for limit, bottom in bounds]
    assert filled(results, "expected_recoveries") == pytest.approx(true, rel=0.02)
    (warning,) = filled(results, "warning_list")
    assert "ALAE are covered in addition" in warning


def test_increased_limit_factors_alone_give_a_quote(blank):
    """The factors are straight from 1m to 4m, so a claim that passes 1m ends at 4m."""
    profile = {
        "profile": [[4e6, 1e7]],
        "limit_factors": [[1e6, 1], [2.5e6, 1.125], [4e6, 1.25]],
        "loss_ratio": 0.625,
    }
    layer = [["Layer", 3e6, 1e6, 1, 1e6, None, "unlimited", 0]]
    results = calculate(blank, **profile, layer_table=layer, alae_ratio=0.1)
    assert results["master_check"] == ALL_PASS
    assert filled(results, "selected_losses") == pytest.approx([1.1 * 1.25e6])
    assert results["total_expected_loss"] == pytest.approx(
        1.1 * (1.25e6 - 1e6 * (1 - np.exp(-1.25 / 3))), rel=1e-5
    )


def typed(listing):
    """Pasting a listing into the blank workbook saves writing another."""
    columns = {
        "losses": listing.losses,
        "loss_years": listing.years,
        "policy_limits": listing.policy_limits,
        "alae_amounts": listing.alae,
    }
    return {name: list(column) for name, column in columns.items() if column} | {
        "inflation": listing.inflation
    }


def test_real_liability_claims_with_their_limits_and_alae_are_priced_near_their_burning_cost(blank):
    listing = read_listing(shared_file("data/loss_alae.csv"), long_tail=True, years="1")
    layers = [
        [str(bottom), top - bottom, bottom, 1, None, None, "unlimited", 0] for bottom, top in REAL_LAYERS
    ]
    results = calculate(blank, **typed(listing), years_given=1, layer_table=layers, alae_treatment="included")
    whole = np.add(listing.losses, listing.alae)
    burnt = [(np.clip(whole, bottom, top) - bottom).sum() for bottom, top in REAL_LAYERS]
    assert filled(results, "burning_costs") == pytest.approx(burnt)
    assert filled(results, "expected_recoveries") == pytest.approx(burnt, rel=0.1)


def test_secura_is_developed_by_the_published_triangles(blank):
    listing = read_listing(
        shared_file("data/secura_motor.csv"), long_tail=True, years="1988-2001", inflation="0"
    )
    raa, ashe = data_rows("raa_triangle.csv"), data_rows("taylor_ashe_triangle.csv")
    terms = {"layer_table": free((2.5e6, 2.5e6)), "largest_loss": 5e7, "evaluation_year": 2001}
    results = calculate(blank, **typed(listing), **terms, incurred=raa, paid=ashe)
    assert [results["incurred_reserve"], results["incurred_error"]] == pytest.approx([52_135.228, 26_909.011])
    to_ultimate = [8.920, 2.974, 1.832, 1.441, 1.230, 1.105, 1.060, 1.026, 1.009, 1, 1, 1, 1, 1]
    burnt = np.clip(np.subtract(listing.losses, 2.5e6), 0, 2.5e6).sum() / np.reciprocal(to_ultimate).sum()
    assert filled(results, "burning_costs") == pytest.approx([burnt], rel=2e-4)
    assert results["total_expected_loss"] == pytest.approx(burnt, rel=0.05)
    paid = filled(results, "paid_totals")
    factors = [3.491, 1.747, 1.457, 1.174, 1.104, 1.086, 1.054, 1.077, 1.018]
    assert np.divide(paid[1:10], paid[:9]) == pytest.approx(factors, abs=5e-4)


def test_a_wide_file_keeps_each_claim_number_beside_its_loss(tmp_path):
    (path := tmp_path / "wide.csv").write_text(
        "Claim no,Year,2023,2024,2025\nA1,2023,,,700\nB2,2024,,510,530\nC3,2023,90,95,99"
    )
    book = TEMPLATE.book(read_listing(path, long_tail=True, with_details=True, column="2025"))
    (sheet,) = (canvas for canvas in book.canvases if canvas.name == "Losses")
    numbers, losses = (book.names[name].area for name in ("claim_numbers", "losses"))
    rows = [
        [sheet.cells[area.row + row, area.column].content for area in (numbers, losses)] for row in range(3)
    ]
    assert rows == [["A1", 700], ["B2", 530], ["C3", 99]]

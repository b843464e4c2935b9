"""XL_ALLOC and its kin against the paper, every year listed, and closed forms."""

import numpy as np
import pytest
from scipy import special, stats

import udfs
from tests import figures
from tests.pricing.allocation import by_definition
from tests.pricing.years import all_years
from tests.tables import assert_refused, assert_reproduces, columns, pasted
from xlrisk.aggregate import Compound
from xlrisk.contracts import ExcessOfLoss
from xlrisk.distributions import Lomax, Pareto, Poisson
from xlrisk.pricing.allocation import grids
from xlrisk.pricing.allocation.moments import exact_moments
from xlrisk.pricing.allocation.schemes import Rule, from_moments
from xlrisk.pricing.allocation.shared_loss import of_portfolios
from xlrisk.templates.figures import allocation as paper

SUNDT = [list(row) for row in paper.PORTFOLIOS]
TREATY = paper.LIMIT, paper.ATTACHMENT, paper.REINSTATEMENTS, paper.RATE
RULES = [(scheme, principle) for scheme in "ABCD" for principle in ("expected", "sd", "variance")]
EVENTS = [
    ["Event", "Rate", "Home", "Farm"],
    ["Gale", 0.6, 150, 30],
    ["Flood", 0.3, 80, 240],
    ["Hail", 0.5, 0, 131.7],
]


def assert_same(table, expected, rel=1e-6):
    found = columns(table)
    for name, values in expected.items():
        assert found[name] == pytest.approx(values, rel=rel), name


@pytest.mark.parametrize("figure", paper.SHARES)
def test_the_papers_table(figure):
    table = columns(udfs.XL_ALLOC(SUNDT, *TREATY, paper.PREMIUM, figure.row, figure.column))
    assert_reproduces(figure, 100 * table["share"][1])
    assert table["initial premium"].sum() == pytest.approx(paper.PREMIUM, rel=1e-12)


def test_the_papers_pure_premium_and_loading():
    assert_reproduces(figures.PURE_PREMIUM, columns(udfs.XL_ALLOC(SUNDT, *TREATY))["initial premium"].sum())
    terms = ExcessOfLoss(*TREATY[:3], (paper.RATE,))
    rule = Rule(paper.PREMIUM, "C", "sd")
    year = of_portfolios(np.array([0.02, 0.3]), [Pareto(1.3, 100), Pareto(1.2, 100)], terms)
    moments = exact_moments(*year, terms, rule.basis_width(terms), True)
    initial = from_moments(moments, rule).initial_premium
    risks = (
        moments.basis_variance
        - 2 * initial * moments.covariance
        + initial**2 * moments.reinstatement_variance
    )
    for loading in (initial * (1 + moments.reinstatement.sum()) - moments.basis) / np.sqrt(risks):
        assert_reproduces(figures.LOADING, loading)


@pytest.mark.parametrize(("scheme", "principle"), RULES)
@pytest.mark.parametrize(
    ("rates", "deductible", "ratio"),
    [((), 0, 1), ((0, 0), 0, 1), ((1,), 0, 1.5), ((0, 0.5, 1), 0, 1), ((1, 0), 45.5, 1.5)],
)
def test_against_every_year_listed(scheme, principle, rates, deductible, ratio):
    portfolios = [
        ["Small", 0.9, "Fixed(amount=83.7)"],
        ["Mixed", 0.8, udfs.SEV_TABLE([[20], [110], [400]], [[0.25], [0.5], [0.25]])],
    ]
    # The losses that miss the layer thin the count, which takes its variance ratio nearer 1.
    counts, chances = all_years([0.9, 0.4, 0.2], 1 + (ratio - 1) * 1.5 / 1.7, 36)
    own = counts @ np.array([[33.7, 0], [0, 60], [0, 100]])
    expected = by_definition.allocation(own, chances, 100, rates, 90, scheme, principle, deductible)
    treaty = 100, 50, len(rates), [list(rates)] if rates else None
    assert_same(udfs.XL_ALLOC(portfolios, *treaty, 90, scheme, principle, deductible, ratio), expected)


@pytest.mark.parametrize(("scheme", "principle"), RULES)
@pytest.mark.parametrize(("reinstatements", "rates"), [(2, (0, 1)), ("unlimited", (0.5,) * 40)])
def test_shared_events_against_every_year_listed(scheme, principle, reinstatements, rates):
    counts, chances = all_years([0.6, 0.3, 0.5], 1.3, 32)
    own = counts @ np.array([[150 * 80 / 180, 30 * 80 / 180], [25, 75], [0, 31.7]])
    expected = by_definition.allocation(own, chances, 100, rates, 110, scheme, principle)
    treaty = 100, 100, reinstatements, [list(rates)] if reinstatements == 2 else rates[0]
    assert_same(udfs.XL_ALLOC_EVENTS(EVENTS, *treaty, 110, scheme, principle, 0, 1.3), expected)


@pytest.mark.parametrize("long_tail", [0, np.inf])
@pytest.mark.parametrize("count", [0.001, 2, 300])
def test_gamma_losses_of_one_scale_against_their_series(count, long_tail, monkeypatch):
    """Given the counts, the share of the total is a beta variable that is independent of the total."""
    monkeypatch.setattr(grids, "_LONG", long_tail)
    deductible, shapes, counts = 1.5 * count + 0.5, np.array([1, 2.5]), np.array([0.7, 0.3]) * count
    first, second = (np.arange(stats.poisson.isf(1e-15, mean) + 3) for mean in counts)
    chances = np.outer(stats.poisson.pmf(first, counts[0]), stats.poisson.pmf(second, counts[1])).ravel()[1:]
    own = np.array(np.meshgrid(first * shapes[0], second * shapes[1], indexing="ij")).reshape(2, -1)[:, 1:]
    shape = own.sum(axis=0)
    tails = [special.poch(shape, k) * special.gammaincc(shape + k, deductible) for k in range(3)]
    means = own / shape * (tails[1] - deductible * tails[0]) @ chances
    excess_squared = tails[2] - 2 * deductible * tails[1] + deductible**2 * tails[0]
    sds = np.sqrt(own * (own + 1) / (shape * (shape + 1)) * excess_squared @ chances - means**2)
    premium = 1.4 * means.sum()
    portfolios = [
        [f"Shape {a}", n, f"Gamma(shape={a}; scale=1)"] for a, n in zip(shapes, counts, strict=True)
    ]
    table = udfs.XL_ALLOC(portfolios, "unlimited", 0, "unlimited", None, premium, "C", "sd", deductible)
    initial = means + sds / sds.sum() * (premium - means.sum())
    assert_same(table, {"expected recovery": means, "initial premium": initial})


@pytest.mark.parametrize(("alpha", "count", "ratio"), [(1.1, 0.5, 1), (2.2, 4, 3), (1.5, 2_000, 1)])
def test_an_unlimited_layer_on_a_heavy_tail_against_the_premium_of_the_whole(alpha, count, ratio):
    severities = [f"Pareto(alpha={alpha}; threshold=70)", "Lognormal(mean=60; cv=3)"]
    portfolios = [[f"Part {k}", count / 2, severities[k - 1]] for k in (1, 2)]
    deductible = 123.4 * count
    table = columns(udfs.XL_ALLOC(portfolios, "unlimited", 100, 0, None, None, "C", None, deductible, ratio))
    frequency = count if ratio == 1 else udfs.FREQ_NEGBIN(count, ratio)
    whole = udfs.XL_PREMIUM(frequency, udfs.SEV_MIXTURE([severities]), "unlimited", 100, 0, None, deductible)
    assert table["expected recovery"].sum() == pytest.approx(whole, rel=2e-6)


def test_the_variance_of_a_heavy_tail_above_a_deductible():
    """The year's variance is known, so only the part below the deductible needs a grid."""
    terms = ExcessOfLoss(np.inf, 0, aggregate_deductible=2)
    moments = exact_moments(*of_portfolios(np.array([1.0]), [Lomax(2.1, 1.1)], terms), terms, np.inf, True)
    first, second = (Compound(Poisson(1), Lomax(2.1, 1.1)).layer_moment(np.inf, 2, order) for order in (1, 2))
    assert moments.basis_variance == pytest.approx([second - first**2], rel=2e-6)


def test_free_reinstatements_without_end_in_closed_form():
    portfolios = [["Light", 3, "Exponential(mean=10)"], ["Heavy", 1, "Lomax(alpha=3; scale=40)"]]
    means, variances = np.array([30, 20]), np.array([3 * 200 + 30**2 / 4, 1600 + 20**2 / 4])
    table = udfs.XL_ALLOC(portfolios, "unlimited", 0, "unlimited", None, 60, "C", "variance", 0, 2)
    assert_same(table, {"initial premium": means + 10 * variances / variances.sum()}, 1e-12)


def test_many_like_sub_portfolios_share_the_premium_of_the_whole_by_their_counts():
    counts, severity = np.arange(1, 201) / 5_000, "Lognormal(mean=80; cv=2)"
    treaty = 300, 100, 3, [[0, 0.5, 1]]
    table = udfs.XL_ALLOC(
        [[f"Part {n}", n, severity] for n in counts.tolist()], *treaty, None, None, None, 70
    )
    whole = udfs.XL_PREMIUM(counts.sum(), severity, *treaty, 70)
    assert_same(table, {"initial premium": whole * counts / counts.sum()}, 2e-6)


def test_one_that_cannot_reach_the_layer_pays_nothing():
    portfolios = [*SUNDT, ["Low", 5, "Fixed(amount=100)"], ["Closed", 0, "Pareto(alpha=0.5; threshold=1)"]]
    alone = columns(udfs.XL_ALLOC(SUNDT, *TREATY, 23, "C", "sd"))["share"]
    assert_same(udfs.XL_ALLOC(portfolios, *TREATY, 23, "C", "sd"), {"share": [*alone, 0, 0]})


def test_tables_as_people_paste_them():
    clean = udfs.XL_ALLOC(SUNDT, *TREATY)
    assert udfs.XL_ALLOC(pasted(["Line", "Claims a year", "Distribution"], SUNDT), *TREATY) == clean
    assert udfs.XL_ALLOC(SUNDT, *TREATY, None, None, None, None, None, False) == clean[1:]
    events = udfs.XL_ALLOC_EVENTS(EVENTS, *TREATY)
    assert columns(events)["name"] == ["Home", "Farm"]
    assert udfs.XL_ALLOC_EVENTS(pasted(EVENTS[0], EVENTS[1:]), *TREATY) == events
    assert udfs.XL_ALLOC_EVENTS([row[1:] for row in EVENTS], *TREATY) == events


@pytest.mark.parametrize(("scheme", "principle"), [("A", "expected"), ("C", "sd"), ("D", "variance")])
def test_the_simulation_is_within_its_standard_error_which_is_right(scheme, principle):
    arguments = SUNDT, *TREATY, 23, scheme, principle, 10, 1.5
    exact = columns(udfs.XL_ALLOC(*arguments))["share"][1]
    runs = [columns(udfs.XL_ALLOC_SIMULATED(*arguments, 10_000, seed)) for seed in range(12)]
    scores = np.array([(run["share"][1] - exact) / run["standard error of share"][1] for run in runs])
    assert abs(scores.mean()) < 1
    assert 0.5 < scores.std() < 1.6
    assert udfs.XL_ALLOC_SIMULATED(*arguments) == udfs.XL_ALLOC_SIMULATED(*arguments, 10_000, 1)


def test_a_simulation_of_very_many_small_losses_draws_those_that_reach_the_layer():
    """All the losses of these years would pass the limit on simulated amounts."""
    rows = [
        ["Motor", 20_000, "Lognormal(1; 1.1)"],
        ["Fire", 900, "Mixture([Exponential(5); Pareto(2; 40)]; [0.99; 0.01])"],
        ["Glass", 5000, "Uniform(0; 3)"],
    ]
    arguments = rows, 200, 100, 1, 1, None, None, None, None, 3000
    exact, found = columns(udfs.XL_ALLOC(*arguments)), columns(udfs.XL_ALLOC_SIMULATED(*arguments))
    assert found["share"] == pytest.approx(exact["share"], abs=4 * max(found["standard error of share"]))
    assert found["expected recovery"] == pytest.approx(exact["expected recovery"], rel=0.05)


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({0: [["A", -1, "Fixed(amount=150)"]]}, ("portfolios (row 1", "0 or more")),
        ({0: [["A", 1, "Paretto(alpha=2)"]]}, ("portfolios (row 1, severity",)),
        ({0: [["A", 1, None], SUNDT[0]]}, ("row 1", "severity", "blank")),
        ({0: [*SUNDT, ["Total", 0.32, "Fixed(amount=1)"]]}, ("row 3", "Total")),
        ({0: [["A", 0, "Fixed(amount=150)"]]}, ("whole count", "above 0")),
        ({0: [["A", 1, "Fixed(amount=50)"]]}, ("attachment is 100", "no loss reaches")),
        ({0: [[f"P{k}", 1, "Fixed(amount=150)"] for k in range(501)]}, ("portfolios", "more than 500 rows")),
        ({0: [[f"P{k}", 1, SUNDT[0][2]] for k in range(101)], 1: "unlimited", 4: 0, 8: 50}, ("at most 100",)),
        ({1: -5}, ("limit is -5",)),
        ({1: 0}, ("limit is 0",)),
        ({1: "unlimited", 4: 0, 7: "sd"}, ("variance is infinite",)),
        ({4: None}, ("rates", "need a rate")),
        ({4: [[1, 1]]}, ("rates", "2 for 1")),
        ({5: 0}, ("premium is 0",)),
        ({5: None, 7: "sd"}, ("premium", "needs one")),
        ({5: 5, 7: "sd"}, ("premium is 5", "negative share")),
        ({6: "E"}, ("scheme",)),
        ({7: "mean"}, ("principle",)),
        ({8: 1e6}, ("aggregate_deductible",)),
        ({9: 0.5}, ("variance_ratio is 0.5",)),
    ],
)
def test_bad_input(changed, words):
    arguments = dict(enumerate((SUNDT, *TREATY, 23, "C", "expected", 0, 1))) | changed
    assert_refused(udfs.XL_ALLOC(*arguments.values()), *words)


@pytest.mark.parametrize(
    ("events", "words"),
    [
        (EVENTS[1:], ("header row",)),
        ([["Rate", "Home", "home"], [1, 200, 3]], ("a name of its own",)),
        ([["Rate", "Home", "Total"], [1, 200, 200]], ("twice",)),
        ([["Rate", "Home"], [1, -200]], ("row 2", "0 or more")),
        ([["Rate", "Home", "Farm"], [1, 200, None], [1, 5, 5]], ("row 2", "blank")),
    ],
)
def test_bad_events(events, words):
    assert_refused(udfs.XL_ALLOC_EVENTS(events, *TREATY), *words)


@pytest.mark.parametrize(("years", "words"), [(10, "years is 10"), (10**9, "simulated amounts")])
def test_too_few_or_too_many_years(years, words):
    assert_refused(udfs.XL_ALLOC_SIMULATED(SUNDT, *TREATY, 23, "C", "sd", 0, 1, years), words)

import math

import numpy as np
import pytest
from scipy import stats

from tests import figures
from tests.hosts.calc.headless import calc
from tests.templates.quotes import assert_no_price, sent_figures
from tests.templates.workbooks import ALL_PASS, WORKBOOKS, beside, cached_values, calculate, filled
from xlrisk.sheet.listing import Listing
from xlrisk.templates.catalogue import find_template
from xlrisk.templates.figures import deductible as mack
from xlrisk.templates.kit.building import build

UNKNOWABLE_SLIPS = {}


def rate(**inputs):
    plain = {"sum_insured": "unlimited", "expiring_deductible": 0} if "full_premium" in inputs else {}
    return calculate("deductible", ["Mack"], **plain | inputs)


def test_a_tariff_gives_the_quote_and_the_table_of_macks_example_at_another_count():
    mean, count = 400, 6
    results = rate(
        full_premium=count * mean,
        mean_loss=mean,
        tariff_deductible=mean,
        tariff_rebate=figures.REBATE.recomputed,
        deductible=mean,
        aggregate_limit=2 * mean,
        table_deductibles=[mean, None, *range(500, 1500, 100)],
        multiples_of="the deductible",
        table_multiples=[1, 1.5, 2, 2.5, 3, 50],
    )
    reductions = [figure.recomputed / 100 for figure in mack.TABLE_4[1, count]]
    rebates = [figures.REBATE.recomputed * (1 - reduction) for reduction in [*reductions, 0]]
    assert results["master_check"] == ALL_PASS
    assert results["reduction"] == pytest.approx(reductions[2], abs=1e-6)
    assert results["quoted_premium"] == pytest.approx(count * mean * (1 - rebates[2]), rel=1e-6)
    assert [filled(results, f"rebates_{k}")[0] for k in range(1, 7)] == pytest.approx(rebates, abs=1e-6)
    assert filled(results, "gross_premiums_1")[0] == pytest.approx(
        count * mean * (1 - rebates[0]) * 1.1 / 0.75
    )
    ratios = np.array([mean, *range(500, 1500, 100)]) / mean
    plain = stats.norm.cdf(np.log(ratios) / 2 - 1) + ratios * stats.norm.sf(np.log(ratios) / 2 + 1)
    assert filled(results, "rebates_plain") == pytest.approx(plain, abs=1e-7)
    assert results["standard_count"] == pytest.approx(count, rel=1e-5)
    assert len(filled(results, "method_names")) == 13


def test_an_own_severity_and_a_negative_binomial_count():
    """Every loss fills the deductible, so the policyholder bears 100 for each, up to 250."""
    results = rate(
        own_severity="Pareto(alpha=2; threshold=500)",
        smaller_losses="never occur",
        mean_loss=None,
        tariff_deductible=None,
        tariff_rebate=None,
        full_premium=2000,
        variance_ratio=2,
        deductible=100,
        aggregate_limit=250,
        table_deductibles=[100],
    )
    count = stats.nbinom(2, 0.5)
    borne = count.expect(lambda n: np.minimum(100 * n, 250))
    assert results["master_check"] == ALL_PASS
    assert results["quoted_premium"] == pytest.approx(2000 - borne)
    assert results["limit_price"] == pytest.approx(200 - borne)
    assert results["limit_chance"] == pytest.approx(count.sf(2))
    given_up = count.expect(lambda n: np.maximum(100 * n - results["limit_bought"], 0), maxcount=200)
    assert given_up == pytest.approx(20, rel=1e-5)
    assert filled(results, "method_premiums")[0] == pytest.approx(2000 - borne)


def test_no_aggregate_limit():
    results = rate(
        full_premium=24_000,
        own_severity="Exponential(mean=8000)",
        aggregate_limit="unlimited",
        table_deductibles=[],
    )
    assert results["master_check"] == ALL_PASS
    assert results["rebate"] == pytest.approx(1 - math.exp(-10 / 8))
    assert (results["limit_price"], results["limit_chance"]) == (0, 0)
    assert (results["warnings"], filled(results, "rebates_plain")) == (0, [])


def test_a_gross_premium_that_is_net_of_an_expiring_deductible_from_plain_cells():
    sizes = {
        "family": "GPD",
        "mean_loss": 500 + 734.15 / 0.4495,
        "losses_from": 500,
        "loss_alpha": 1 / 0.5505,
    }
    loadings = {"risk_loading": 0.05, "expenses": 0.3, "fixed_expenses": 105, "premium_basis": "gross"}
    terms = {"deductible": 1000, "aggregate_limit": "unlimited", "table_deductibles": []}
    results = rate(full_premium=7500, expiring_deductible=500, account="Mill", **sizes, **loadings, **terms)
    net = 4900 * (1 + 0.5505 * 500 / 734.15) ** (1 - 1 / 0.5505)
    assert (results["master_check"], results["warnings"]) == (ALL_PASS, 0)
    assert (results["quoted_premium"], results["gross_premium"]) == pytest.approx((net, 1.5 * net + 150))
    assert net + results["risk_margin"] + results["expense_amount"] == pytest.approx(results["gross_premium"])
    assert results.rows("Offer!D1")[0][0].startswith(
        "Account: Mill. Deductible 1,000, aggregate limit unlimited."
    )


def test_a_sum_insured_a_maintenance_deductible_and_limits_that_scale_with_the_risk():
    """Every loss is above 500, and is 800 on average under the sum insured."""
    sizes = {"family": "Pareto", "mean_loss": None, "losses_from": 500, "loss_alpha": 2, "sum_insured": 1250}
    terms = {"deductible": 100, "aggregate_limit": 4050, "maintenance": 20, "table_deductibles": [100, 2000]}
    results = rate(full_premium=32_000, smaller_losses="never occur", usual_count=40, **sizes, **terms)
    counts = np.arange(200)

    def rebate(kept):
        return stats.poisson.pmf(counts, 40) @ kept / 32_000

    assert (results["master_check"], results["warnings"]) == (ALL_PASS, 0)
    assert results["rebate"] == pytest.approx(
        rebate(np.minimum(100 * counts, 4050) + 20 * (counts - 41).clip(0))
    )
    assert filled(results, "limits_3") == [5000, "no cover"]
    kept = np.minimum(100 * counts, 5000) + 20 * (counts - 50).clip(0)
    assert filled(results, "rebates_3")[0] == pytest.approx(rebate(kept))


def test_a_listing_alone_is_quoted_at_terms_of_its_own_size():
    losses = np.random.default_rng(1).lognormal(3, 1.5, 90).round(2)
    book = find_template("deductible").book(Listing(tuple(losses), (2021, 2022, 2023) * 30, "A test."))
    built = build(book)
    assert not built.problems
    area = book.names["ground_up_premium"].area
    assert cached_values(built.content)[area.sheet, area.row, area.column] == pytest.approx(losses.sum() / 3)


def test_a_listing_above_a_threshold_starts_with_no_aggregate_limit():
    losses = (5000 + np.random.default_rng(1).lognormal(8, 1, 90)).round(2)
    book = find_template("deductible").book(Listing(tuple(losses), (2021, 2022, 2023) * 30, "A test."))
    saved = cached_values(build(book).content)
    found = [book.names[name].area for name in ("aggregate_limit", "master_check")]
    assert [saved[area.sheet, area.row, area.column] for area in found] == ["unlimited", ALL_PASS]


def test_a_portfolios_listing_gives_one_risk_its_sizes_but_not_its_count():
    losses = np.random.default_rng(1).lognormal(8, 1.5, 300).round(2)
    listing = {"losses": losses.tolist(), "loss_years": [2021] * 70 + [2022] * 140 + [2023] * 90}
    results = rate(full_premium=2 * losses.mean(), maintenance=1000, table_deductibles=[], **listing)
    assert (results["master_check"], results["warnings"]) == (ALL_PASS, 0)
    assert (results["loss_count"], results["count_spread"]) == (pytest.approx(2), 1)


TARIFF = {"full_premium": 30_000, "mean_loss": 10_000, "tariff_deductible": 10_000, "tariff_rebate": 0.32}
ABOVE_5000 = {
    "full_premium": 30_000,
    "expiring_deductible": 5000,
    "own_severity": "Pareto(alpha=2; threshold=5000)",
}


@pytest.mark.parametrize(
    ("terms", "is_amber"),
    [
        ({"full_premium": 5e7, "aggregate_limit": 1.5e7, "usual_count": 4000}, False),
        ({"full_premium": 5e7, "aggregate_limit": "unlimited"}, True),
        ({"full_premium": 51_000}, True),  # The least premium that passes, typed a thousand times too high.
        ({"deductible": 5e6, "aggregate_limit": 1e8, "far_apart": "as meant"}, True),
    ],
)
def test_a_risk_beyond_the_quick_methods_is_still_quoted(terms, is_amber):
    results = rate(table_deductibles=[10_000], **TARIFF | terms)
    assert (results["master_check"], results["warnings"] > 0) == (ALL_PASS, is_amber)


def test_the_rating_table_has_no_rebate_below_the_datas_threshold():
    results = rate(
        **ABOVE_5000, table_deductibles=[1_000, 20_000], usual_count=5, aggregate_limit="unlimited"
    )
    assert filled(results, "rebates_plain") == ["no data", pytest.approx(1 - 5_000 / 20_000 / 2)]


def test_a_rebate_that_no_loss_could_earn_is_explained():
    results = rate(**TARIFF | {"tariff_deductible": 1000, "tariff_rebate": 0.2})
    assert "below that deductible over the mean loss" in beside(results, "tariff_rebate")
    assert "The tariff's rebate" in results["master_check"]


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"deductible": 5_000, "aggregate_limit": 3}, "Aggregate limit: it must be at least the deductible"),
        ({"aggregate_limit": 0}, "Aggregate limit: it must be a number, above 0"),
        (ABOVE_5000 | {"aggregate_limit": 40_000}, "Aggregate limit: losses below 5000 would use it up too"),
        (ABOVE_5000 | {"deductible": 600}, "Deductible: the severity knows no loss below 5000"),
        (
            {"full_premium": 900, "expiring_deductible": 100, "own_severity": "Table([100; 800]; [1; 1])"}
            | {"aggregate_limit": "unlimited"},
            "no loss of the severity exceeds",
        ),
        ({"full_premium": 80_000}, "Mean loss: it still contains the invented example"),
        (TARIFF | {"sum_insured": 2_370_000}, "Sum insured: it still contains the invented example"),
        (TARIFF | {"sum_insured": None}, "Sum insured: fill it in"),
        (TARIFF | {"sum_insured": 9_000}, "Sum insured: it must be above each deductible"),
        (TARIFF | {"loss_cv": 2}, "a tariff gives the spread"),
        (TARIFF | {"usual_count": 0.003}, "over ten times away from your own number"),
        (
            ABOVE_5000 | {"expiring_deductible": 0},
            "Expiring deductible: the premium on hand pays for losses below",
        ),
        (TARIFF | {"full_premium": 30}, "less than one loss in 200 years"),
    ],
)
def test_there_is_no_price(inputs, words):
    assert_no_price(rate(**inputs), words, "rebate", "quoted_premium", "rebates_plain")


def test_the_offer_holds_only_the_terms_the_rebate_and_the_premium():
    assert sent_figures("deductible") == {
        "Offer": {"Sum insured", "Deductible", "Aggregate limit", "Rebate", "Premium"}
    }


@pytest.mark.calc
def test_an_input_cut_and_pasted_on_another_is_red():
    with calc().open(WORKBOOKS / "deductible.xlsx") as book:
        book.move("tariff_deductible", "deductible")
        assert "A deductible in the tariff: it was cut and pasted" in book.get("master_check")
        assert book.get("rebate") == "no price"


def test_the_text_of_a_fit_is_left_to_the_books_own_check():
    """The premium above a deductible of 1,000 is halved at 2,000, since alpha is 2."""
    terms = {
        "full_premium": 500,
        "expiring_deductible": 1000,
        "sum_insured": "unlimited",
        "aggregate_limit": "unlimited",
    }
    results = calculate(
        "deductible", ["Mack"], own_severity="Above(Pareto(2; 1000); 1000)", deductible=2000, **terms
    )
    assert results["master_check"] == ALL_PASS
    assert results["quoted_premium"] == pytest.approx(250)

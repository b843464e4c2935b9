import numpy as np
import pytest
from scipy import stats

from tests.templates.quotes import assert_no_price, sent_figures
from tests.templates.workbooks import ALL_PASS, calculate, filled

UNKNOWABLE_SLIPS = {}
PLAN = {
    "members": 61,
    "claim_chance": 0.7,
    "cost_trend": 0.1,
    "trend_months": 24,
    "mean_loss": 5000,
    "loss_cv": 2,
    "specific_deductible": 30_000,
    "specific_limit": 200_000,
    "aggregate_limit": 100_000,
    "corridor": 1.2,
    "risk_loading": 0.2,
    "expenses": 0.2,
    "fixed_expenses": 800,
}


def lognormal(mean, cv):
    return stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=mean / np.sqrt(1 + cv**2))


def layer(claims, low, high):
    return claims.expect(lambda x: x - low, lb=low, ub=high) + (high - low) * claims.sf(high)


def test_the_rates_and_their_trend_against_quadrature_and_simulated_years():
    results = calculate("employer_stop_loss", lasers=[["A", 80_000, 0.5, 100_000]], **PLAN)
    assert (results["master_check"], results["warnings"]) == (ALL_PASS, 0)
    attachment = 1.2 * (42 * layer(lognormal(6050, 2), 0, 3e4) + layer(lognormal(8e4, 0.5), 0, 3e4))
    assert results["attachment_factor"] == pytest.approx(attachment / 732)
    generator, years = np.random.default_rng(4), 40_000
    others = lognormal(6050, 2).rvs((years, 60), generator) * (generator.random((years, 60)) < 0.7)
    claims = np.column_stack([others, lognormal(8e4, 0.5).rvs(years, generator)])
    levels = lognormal(1, 0.05).rvs(years, generator)
    for row, factor in (1, 1), (4, 1.1):
        specific = 42 * layer(lognormal(6050 * factor, 2), 3e4, 23e4) + layer(
            lognormal(8e4 * factor, 0.5), 1e5, 3e5
        )
        assert filled(results, "trend_specific")[row] == pytest.approx(1.5 * specific / 732)
        paid = np.clip(levels * np.minimum(factor * claims, 3e4).sum(axis=1) - attachment, 0, 1e5)
        rates = (1.5 * paid + 1000) / 732
        assert filled(results, "trend_aggregate")[row] == pytest.approx(
            rates.mean(), abs=3 * stats.sem(rates)
        )
    assert results["premium"] == pytest.approx(filled(results, "trend_premiums")[1])


def test_a_listing_of_claimants_leaves_out_the_examples_lasers_and_trend():
    claims = lognormal(5000, 2).rvs(200, np.random.default_rng(1)).round(2).tolist()
    listing = {"losses": claims, "loss_years": [2024, 2025] * 100, "inflation": 0.06}
    results = calculate(
        "employer_stop_loss", members=130, claim_chance=None, specific_deductible=20_000, **listing
    )
    assert results["master_check"] == ALL_PASS
    assert results["expected_claims"] == pytest.approx(
        (1.06**2 * sum(claims[::2]) + 1.06 * sum(claims[1::2])) / 2
    )


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"members": 90}, "invented example"),
        (PLAN | {"lasers": [["A", 80_000, 0.5, 20_000]]}, "at least the specific deductible"),
        (PLAN | {"family": "Pareto", "loss_cv": None, "losses_from": 2000}, "needs the smaller ones too"),
        (PLAN | {"members": 2000, "level_cv": 0.01}, "known within 2%"),
        (PLAN | {"specific_deductible": 30}, "Use one unit of money"),
    ],
)
def test_there_is_no_price(inputs, words):
    assert_no_price(calculate("employer_stop_loss", **inputs), words, "premium", "trend_specific")


def test_the_offer_holds_no_net_premium_or_lasers_claims():
    assert sent_figures("employer_stop_loss")["Offer"] == {
        *(
            "Deductible",
            "Specific rate",
            "Attachment factor",
            "Attachment",
            "Aggregate limit",
            "Aggregate rate",
        ),
        *("Members", "Premium for the year", "Own deductible"),
    }

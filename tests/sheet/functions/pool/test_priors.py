import numpy as np
import pytest

import udfs
from tests.tables import assert_refused, columns

CLAIMS = [[member, year, 150] for member in "AB" for year in (2024, 2025) for _ in range(10)]


def members(prior):
    return [["Member", "Lower", "Upper", "Prior"], ["A", 100, 1000, None], ["B", 100, 1000, prior]]


@pytest.mark.parametrize("function", [udfs.POOL_SETTLEMENT, udfs.POOL_STATEMENT])
@pytest.mark.parametrize(
    ("prior", "words"),
    [(0.5, "all but free"), (100, "500 a year, plainly exceed it"), (500_000, "exceeds its claims")],
)
def test_a_prior_that_the_claims_contradict_needs_agreeing(function, prior, words):
    assert_refused(function(members(prior), CLAIMS), "the prior of B", words)
    assert sum(columns(function(members(prior), CLAIMS, priors="agreed"))["premium"]) == pytest.approx(1000)


@pytest.mark.parametrize("prior", [300, 500, 2000])
def test_a_prior_that_chance_explains_is_taken(prior):
    weights = [0.5 ** (age / 5) for age in range(7)]
    expected = (500 * sum(weights[:2]) + prior * sum(weights[2:])) / sum(weights)
    assert columns(udfs.POOL_SETTLEMENT(members(prior), CLAIMS))["expected claims"][1] == pytest.approx(
        expected
    )


def test_the_true_prior_of_heavy_claims_is_taken():
    generator, prior = np.random.default_rng(3), 10 * 100 * (1 - 100**-0.1) / 0.1
    pool = [["Member", "Lower", "Upper", "Prior"], ["A", 100, 10_000, prior], ["B", 100, 10_000, prior]]
    for _ in range(40):
        claims = [
            [member, year, 100 * (1 + excess)]
            for member in "AB"
            for year in range(2021, 2026)
            for excess in generator.pareto(1.1, generator.poisson(10)).tolist()
        ]
        assert isinstance(udfs.POOL_SETTLEMENT(pool, claims), list)

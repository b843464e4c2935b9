import math

import numpy as np
import pytest
from scipy import optimize, stats

import udfs
from tests.fitting.cells import column, labelled, reason
from xlrisk.sheet.text import parse

COUNTS, EXPOSURE = np.array([3, 9, 0, 5, 14, 6]), np.array([80, 85, 90, 96, 100, 108])


def fitted(family):
    return labelled(udfs.FIT_FREQUENCY_REPORT(column(COUNTS), family, column(EXPOSURE), 115))


def test_poisson():
    fit, expected = fitted("Poisson"), EXPOSURE * 37 / 559
    pearson = stats.chisquare(COUNTS, expected)
    assert [fit["mean"], fit["standard error of mean"]] == pytest.approx(
        [115 * 37 / 559, 115 * 37**0.5 / 559]
    )
    assert fit["log-likelihood"] == pytest.approx(stats.poisson(expected).logpmf(COUNTS).sum())
    assert fit["observed variance ratio"] == pytest.approx(pearson.statistic / 5)
    assert fit["Poisson p-value"] == pytest.approx(pearson.pvalue)


def test_negative_binomial():
    def loss(parameters):
        mean, ratio = parameters
        return -stats.nbinom.logpmf(COUNTS, mean * EXPOSURE / 115 / (ratio - 1), 1 / ratio).sum()

    peer = optimize.minimize(loss, [7, 3], method="Nelder-Mead", options={"xatol": 1e-8})
    steps = 1e-3 * np.eye(2)
    curvature = [
        [
            loss(peer.x + a + b) - loss(peer.x + a - b) - loss(peer.x - a + b) + loss(peer.x - a - b)
            for a in steps
        ]
        for b in steps
    ]
    errors = np.sqrt(np.linalg.inv(np.array(curvature) / 4e-6).diagonal())
    fit = fitted("best")
    assert [fit["mean"], fit["variance ratio"], fit["AIC"]] == pytest.approx([*peer.x, 4 + 2 * peer.fun])
    ours = [fit["standard error of mean"], fit["standard error of variance ratio"]]
    assert ours == pytest.approx(errors, rel=1e-5)


def test_binomial():
    fit = fitted("Binomial")
    assert fit["variance ratio"] == pytest.approx(1 - 37 / 559)
    assert fit["log-likelihood"] == pytest.approx(stats.binom(EXPOSURE, 37 / 559).logpmf(COUNTS).sum())


def test_steady_counts_are_poisson():
    counts = column(["Count", 4, 5, 4, 6, "", None])
    frequency = parse(udfs.FIT_FREQUENCY(counts))
    assert (frequency.expected, frequency.variance) == (4.75, 4.75)
    assert "boundary" in reason(udfs.FIT_FREQUENCY(counts, "NegBin"))
    assert labelled(udfs.FIT_FREQUENCY_REPORT(4))["standard error of mean"] == math.sqrt(4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((column([0, 0]),), "no loss in any year"),
        ((column([1, -2]),), "is -2"),
        ((column([1, 2]), None, column([5, 6])), "go together"),
        ((column([1, None, 2]), None, column([5, 6, 7]), 8), "never read as zero"),
        ((column([1, 2]), None, column([5, 0]), 8), "above 0"),
        ((column([1, 2]), "Binomial"), "number of risks"),
    ],
)
def test_refusals(arguments, message):
    assert message in reason(udfs.FIT_FREQUENCY(*arguments))

"""The Pareto with a known top, against scipy's density and a plain search."""

import numpy as np
import pytest
from scipy import optimize, stats

import udfs
from tests.tables import assert_refused, labelled

START, TOP = 100.0, 2500.0


def law(alpha):
    return stats.truncpareto(alpha, TOP / START, scale=START)


LOSSES = law(0.9).rvs(300, random_state=np.random.default_rng(4))
THRESHOLDS = np.where((np.arange(300) % 2 == 0) & (LOSSES > 150), 150, START)
EDGES = np.array([START, 200, 500, 1500, 4000])
COUNTS = np.histogram(LOSSES, EDGES)[0]


def individual(one):
    terms = np.where(LOSSES >= 1000, one.logsf(1000), one.logpdf(LOSSES))
    return (terms - one.logsf(THRESHOLDS)).sum()


@pytest.mark.parametrize(
    ("cells", "log_likelihood"),
    [
        ((LOSSES, START, None), lambda one: one.logpdf(LOSSES).sum()),
        ((LOSSES, THRESHOLDS, 1000), individual),
        (
            (np.column_stack([EDGES[:-1], EDGES[1:], COUNTS]), None, None),
            lambda one: COUNTS @ np.log(np.diff(one.cdf(EDGES))),
        ),
    ],
    ids=["plain", "thresholds and a limit", "grouped"],
)
def test_the_fit_is_the_peak_of_the_likelihood(cells, log_likelihood):
    best = optimize.minimize_scalar(
        lambda a: -log_likelihood(law(a)), bounds=(0.2, 3), options={"xatol": 1e-9}
    )
    report = labelled(udfs.FIT_REPORT(cells[0], "Truncated Pareto", *cells[1:], TOP))
    assert report["alpha"] == pytest.approx(best.x, rel=1e-6)
    assert report["log-likelihood"] == pytest.approx(-best.fun, rel=1e-10)
    assert udfs.SEV_LEV("unlimited", report["severity"]) == pytest.approx(law(best.x).mean(), rel=1e-6)


@pytest.mark.parametrize(
    ("losses", "breaks", "words"),
    [
        (LOSSES, None, "its top"),
        (LOSSES, [[500, TOP]], "one amount"),
        (LOSSES, 1000, "a loss exceeds it"),
        ([[2100, 2200, 2350, 2400]], TOP, "alpha falls to 0"),
    ],
)
def test_refusals(losses, breaks, words):
    assert_refused(udfs.FIT_SEVERITY(losses, "TruncatedPareto", START, None, breaks), words)

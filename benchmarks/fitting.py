"""The time of a fit to 100,000 losses, beside scipy's own.

Both start from a numpy array, and scipy is told the location. "From cells" starts both from rows of cells.
The gain is our log-likelihood less that of scipy's fit, both by scipy's density: it shows who found the peak.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import udfs
from benchmarks import report
from benchmarks.cold import cold_time
from benchmarks.timing import best_time
from xlrisk.fitting.observations import individual
from xlrisk.fitting.severity import fit_severity

_BUDGET = 0.1
_ABOUT_AS_LONG = 1.5
SIZE = 100_000

# The family, its threshold, scipy's distribution, what scipy holds fixed, and our parameters as scipy's.
CASES = [
    ("Exponential", 0, stats.expon(0, 900), {}, lambda mean: (0, mean)),
    ("Pareto", 100, stats.pareto(1.5, 0, 100), {"fscale": 100}, lambda alpha: (alpha, 0, 100)),
    ("Lognormal", 0, stats.lognorm(1.4, 0, 900), {}, lambda meanlog, sdlog: (sdlog, 0, np.exp(meanlog))),
    ("Gamma", 0, stats.gamma(1.8, 0, 900), {}, lambda shape, scale: (shape, 0, scale)),
    ("InverseGaussian", 0, stats.invgauss(2, 0, 900), {}, lambda mean, shape: (mean / shape, 0, shape)),
    ("Weibull", 0, stats.weibull_min(0.7, 0, 900), {}, lambda shape, scale: (shape, 0, scale)),
    ("GPD", 100, stats.genpareto(0.5, 100, 900), {"floc": 100}, lambda xi, scale: (xi, 100, scale)),
    ("Lomax", 0, stats.lomax(2.2, 0, 900), {}, lambda alpha, scale: (alpha, 0, scale)),
    ("LogLogistic", 0, stats.fisk(1.8, 0, 900), {}, lambda shape, scale: (shape, 0, scale)),
    ("Burr", 0, stats.burr12(1.5, 2, 0, 900), {}, lambda alpha, power, scale: (power, alpha, 0, scale)),
]


def run() -> list[str]:
    header = ["family", "xlrisk, ms", "scipy, ms", "ratio", "gain", "ratio from cells"]
    return [report.table([*header, f"at most {_ABOUT_AS_LONG}× from cells"], [_row(*case) for case in CASES])]


def _row(
    family: str,
    threshold: float,
    truth: Any,
    fixed: dict[str, float],
    as_scipy: Callable[..., tuple[float, ...]],
) -> list[str]:
    losses = truth.rvs(SIZE, random_state=1)
    rows = losses[:, None].tolist()
    peer_fit = partial(truth.dist.fit, **{"floc": 0, **fixed})

    def fit(amounts: np.ndarray) -> Any:
        return fit_severity(individual(amounts, threshold), family)

    our_time, ours = cold_time(lambda near_1: partial(fit, losses * near_1), _BUDGET)
    their_time, theirs = best_time(lambda: partial(peer_fit, losses), _BUDGET)
    our_cells, _ = cold_time(
        lambda near_1: partial(udfs.FIT_SEVERITY, [[rows[0][0] * near_1], *rows[1:]], family, threshold),
        _BUDGET,
    )
    their_cells = their_time + best_time(lambda: partial(np.array, rows), _BUDGET)[0]
    gain = truth.dist.nnlf(theirs, losses) - truth.dist.nnlf(as_scipy(*ours.parameters.values()), losses)
    return [
        family,
        report.ms(our_time),
        report.ms(their_time),
        report.times(our_time / their_time),
        report.scientific(gain),
        report.times(our_cells / their_cells),
        report.verdict(our_cells <= _ABOUT_AS_LONG * their_cells),
    ]

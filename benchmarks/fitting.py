"""Time of a fit to 100,000 losses beside scipy's own, in one run: python benchmarks/fitting.py

Both start from a numpy array, and scipy is told the location. "From cells" starts both from rows of cells.
The gain is our log-likelihood less that of scipy's fit, both by scipy's density: it shows who found the peak.
"""

import os
import time
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy import stats

import udfs
from xlrisk.fitting.observations import individual
from xlrisk.fitting.severity import fit_severity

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


def timed(work):
    """The result, and the least processor time in milliseconds of as many runs as fit in half a second."""
    times = []
    while sum(times) < 0.5:
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, 1000 * min(times)


def compare(family, threshold, truth, fixed, as_scipy):
    losses = truth.rvs(SIZE, random_state=1)
    rows = losses[:, None].tolist()
    peer_fit = partial(truth.dist.fit, **{"floc": 0, **fixed})
    ours, our_time = timed(lambda: fit_severity(individual(losses, threshold), family))
    theirs, their_time = timed(lambda: peer_fit(losses))
    text, our_cells = timed(lambda: udfs.FIT_SEVERITY(rows, family, threshold))
    _, their_cells = timed(lambda: peer_fit(np.array(rows).ravel()))
    assert isinstance(text, str), text
    gain = truth.dist.nnlf(theirs, losses) - truth.dist.nnlf(as_scipy(*ours.parameters.values()), losses)
    times = f"{our_time:.1f} | {their_time:.1f} | {our_time / their_time:.2f}"
    print(f"| {family} | {times} | {our_cells / their_cells:.2f} | {gain:.0e} |", flush=True)


if __name__ == "__main__":
    print("| family | xlrisk, ms | scipy, ms | ratio | ratio from cells | gain |\n|---|---|---|---|---|---|")
    for case in CASES:
        compare(*case)

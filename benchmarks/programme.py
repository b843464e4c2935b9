"""Time to price ten layers, beside a plain numpy simulation of them, in one run: python benchmarks/programme.py

The simulation's error is its worst relative standard error of a layer's expected loss. Ours is under 1e-6.
"""

import os
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import udfs

COUNT, XI, SCALE, THRESHOLD, YEARS = 10, 0.5, 7, 10, 100_000
LIMITS = 10 * 1.5 ** np.arange(10)
ATTACHMENTS = 10 + LIMITS.cumsum() - LIMITS
PROGRAMME = [
    [limit, start, 1, 0, "unlimited", 2, 1] for limit, start in zip(LIMITS, ATTACHMENTS, strict=True)
]
MODEL = (COUNT, f"GPD({XI}; {SCALE}; {THRESHOLD})")


def simulate():
    generator = np.random.default_rng(1)
    year = np.repeat(np.arange(YEARS), generator.poisson(COUNT, YEARS))
    losses = THRESHOLD + SCALE / XI * generator.pareto(1 / XI, year.size)
    errors = []
    for limit, start in zip(LIMITS, ATTACHMENTS, strict=True):
        paid = np.minimum(np.bincount(year, np.clip(losses - start, 0, limit), YEARS), 3 * limit)
        errors.append(paid.std() / paid.mean() / np.sqrt(YEARS))
    return max(errors)


def timed(work):
    """One run, so that no cache serves it."""
    start = time.process_time()
    result = work()
    assert isinstance(result, (float, list)), result
    return result, 1000 * (time.process_time() - start)


if __name__ == "__main__":
    udfs.XL_PROGRAMME(1, "GPD(0.4; 1; 1)", [[2, 2]])
    error, simulation = timed(simulate)
    print(f"| task | ms | ratio |\n|---|---|---|\n| simulation, error {error:.1%} | {simulation:.0f} | 1 |")
    tasks = {
        "ten layers, `sd` loading": lambda: udfs.XL_PROGRAMME(*MODEL, PROGRAMME, "sd", 0.2),
        "exact VaR net of one": lambda: udfs.AGG_QUANTILE(0.995, udfs.AGG_NET(*MODEL, PROGRAMME[1:2])),
        "simulated VaR net of ten": lambda: udfs.AGG_QUANTILE(0.995, udfs.AGG_NET(*MODEL, PROGRAMME)),
    }
    for name, task in tasks.items():
        _, spent = timed(task)
        print(f"| {name} | {spent:.0f} | {spent / simulation:.2f} |")

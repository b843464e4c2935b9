"""The least processor time of many runs. The Python peers are timed by this same code."""

import gc
import time
from collections.abc import Callable
from typing import Any

BUDGET = 0.4
"""Seconds spent on a figure that is reported."""


def best_time(prepare: Callable[[], Callable[[], Any]], budget: float = BUDGET) -> tuple[float, Any]:
    """Seconds, and the last result. `prepare` is not timed, and gives the work for one run.

    There are three runs at least, unless they overrun the budget tenfold.
    """
    gc.collect()
    gc.freeze()  # Or the work would be charged for searching earlier sections' results for garbage.
    best, runs, began = float("inf"), 0, time.process_time()
    while not runs or time.process_time() - began < budget * (10 if runs < 3 else 1):
        work = prepare()
        start = time.process_time()
        result = work()
        best = min(best, time.process_time() - start)
        runs += 1
    return best, result

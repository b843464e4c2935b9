"""Running xlrisk with nothing remembered from an earlier call.

Two guards, neither of which names a cache. Inputs are nudged in their last digits, so that no key has been
seen before, and the functools caches are found and emptied.
"""

import functools
import gc
import itertools
import sys
from collections.abc import Callable
from typing import Any

from benchmarks.timing import BUDGET, best_time
from xlrisk.sheet.core.cells import CellError

Work = Callable[[], Any]
Case = Callable[[float], Work]
"""Takes a factor very near 1 for its inputs, and gives the work to time."""

_Cache = type(functools.cache(len))
_runs = itertools.count(1)


def nudge() -> float:
    """A new factor each time, within 1e-9 of 1 for four million runs."""
    return 1 + next(_runs) * sys.float_info.epsilon


def forget() -> None:
    """A cache with no bound holds constants, such as quadrature rules. The nudge defeats any that does not."""
    for cache in _caches(len(sys.modules)):
        if cache.cache_parameters()["maxsize"] is not None:
            cache.cache_clear()


def prepared(case: Case) -> Work:
    work = case(nudge())
    forget()
    return work


def cold_time(case: Case, budget: float = BUDGET) -> tuple[float, Any]:
    seconds, result = best_time(lambda: prepared(case), budget)
    return seconds, succeeded(result)


def succeeded(result: Any) -> Any:
    """An error comes back quickly, and must never be reported as a time."""
    if isinstance(result, CellError):
        raise RuntimeError(str(result))
    if isinstance(result, list) and result and not isinstance(result[0], list):
        for cell in result:
            succeeded(cell)
    return result


@functools.lru_cache(maxsize=1)
def _caches(_modules_loaded: int) -> list[Any]:
    gc.unfreeze()  # The search skips what is frozen.
    return [
        found
        for found in gc.get_objects()
        if type(found) is _Cache and (found.__module__ or "").startswith("xlrisk")
    ]

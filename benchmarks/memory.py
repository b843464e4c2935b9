"""The ceiling on the memory of a call with default settings."""

import multiprocessing
import resource
import sys
import time

import udfs
from benchmarks import large_calls, report
from benchmarks.large_calls import Call
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.core.cells import CellError

_CEILING = 200e6
_UNIT = 1 if sys.platform == "darwin" else 1024
# This imports every function, so that no call is charged for it.
_EXAMPLES = [(name, function.example) for name, function in CATALOGUE.items()]


def run() -> str:
    heavy = large_calls.heavy()
    # Each call has a new process, in which no memory freed by another can hide its own.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    with context.Pool(1, maxtasksperchild=1) as pool:
        of_examples = dict(zip(CATALOGUE, pool.map(_measure, _EXAMPLES, 1), strict=True))
        of_heavy = pool.map(_measure, heavy.values(), 1)
    largest = max(of_examples, key=lambda name: of_examples[name][0])
    measured = {f"{largest}, the largest of all {len(_EXAMPLES)} functions' examples": of_examples[largest]}
    measured.update(zip((f"{name}, {title}" for title, (name, _) in heavy.items()), of_heavy, strict=True))
    rows = [
        [
            title + " (refused)" * refused,
            report.ms(seconds),
            f"{peak / 1e6:.0f}",
            report.verdict(peak <= _CEILING),
        ]
        for title, (peak, seconds, refused) in measured.items()
    ]
    return report.table(["call", "ms", "peak MB", f"at most {_CEILING / 1e6:.0f} MB"], rows)


def _measure(call: Call) -> tuple[int, float, bool]:
    """How far the process's resident memory rose, the time, and whether the result was an error."""
    name, cells = call
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    result = getattr(udfs, name)(*cells)
    seconds = time.process_time() - start
    peak = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * _UNIT
    return peak, seconds, isinstance(result, CellError)

"""Time and peak memory at ten times the size."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import udfs
from benchmarks import large_calls, report
from benchmarks.cold import Work, cold_time, prepared
from benchmarks.large_calls import Call

_BUDGET = 0.1
_ALLOWANCE = 2
"""For logarithms, for grids that come in powers of two, and for arrays that outgrow the processor's cache."""

# What grows, the call, the smaller size, and the powers of the size that time and memory should follow.
_CASES = [
    ("expected claims", large_calls.expected_claims, 10_000, 0.5, 0.5),
    ("observed losses", large_calls.observed_claims, 10_000, 1, 1),
    ("losses", large_calls.fitted_claims, 10_000, 1, 1),
    ("losses", large_calls.burnt_claims, 10_000, 1, 1),
    ("layers", large_calls.burnt_layers, 10, 1, 1),
    ("layers", large_calls.priced_layers, 5, 1, 1),
    ("members", large_calls.members, 20, 1, 1),
    ("sub-portfolios", large_calls.sub_portfolios, 20, 1, 1),
    ("points", large_calls.table_points, 4096, 2, 1),
    ("amounts", large_calls.amounts_asked, 1000, 1, 1),
]


def run() -> str:
    rows = []
    for what, call, size, time_power, memory_power in _CASES:
        small, large = (partial(_case, call, count) for count in (size, 10 * size))
        times = [cold_time(case, _BUDGET)[0] for case in (small, large)]
        peaks = [_peak(prepared(case)) for case in (small, large)]
        time_growth, memory_growth = times[1] / times[0], peaks[1] / peaks[0]
        met = time_growth <= _ALLOWANCE * 10**time_power and memory_growth <= _ALLOWANCE * 10**memory_power
        title = f"{call(size)[0]}, {size:,} {what}"
        rows.append(
            [
                title,
                " → ".join(map(report.ms, times)),
                f"{report.times(time_growth)} ({10**time_power:.0f}×)",
                " → ".join(report.figure(peak / 1e6) for peak in peaks),
                f"{report.times(memory_growth)} ({10**memory_power:.0f}×)",
                report.verdict(met),
            ]
        )
    header = ["from", "ms", "growth (method's)", "peak MB", "growth (method's)", ""]
    return report.table(header, rows)


def _case(call: Callable[[int, float], Call], count: int, near_1: float) -> Work:
    name, cells = call(count, near_1)
    return partial(getattr(udfs, name), *cells)


def _peak(work: Work) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak

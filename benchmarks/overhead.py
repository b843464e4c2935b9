"""What a call costs beyond its mathematics: cells in, text parsed, cells out, and the import."""

import math
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

import udfs
from benchmarks import report
from benchmarks.cold import cold_time, forget, nudge, succeeded
from benchmarks.races import lognormal
from benchmarks.timing import best_time
from xlrisk.distributions import Lognormal
from xlrisk.sheet import distribution_readers, readers
from xlrisk.sheet.catalogue import CATALOGUE

_BATCH = 200
_LOSSES = 100_000
_OVER_BARE_CALL, _OVER_ARRAY, _OVER_LIBRARIES = 3, 3, 1.3
_LIBRARIES = "numpy, scipy.special, scipy.fft, xlwings"
_IMPORTS = 7


def run() -> list[str]:
    call_rows, stages = _calls()
    import_row, modules = _import()
    header = ["what", "xlrisk", "beside", "its time", "ratio", "at most", ""]
    return [report.table(header, [*call_rows, *_ranges(), import_row]), stages, *modules]


def _row(title: str, ours: float, beside: str, theirs: float, most: float) -> list[str]:
    shown = (lambda s: f"{report.figure(s * 1e6)} µs") if theirs < 1e-4 else (lambda s: f"{report.ms(s)} ms")
    ratio = ours / theirs
    return [
        title,
        shown(ours),
        beside,
        shown(theirs),
        report.times(ratio),
        f"{most}×",
        report.verdict(ratio <= most),
    ]


def _bare_limited_mean(limit: float, meanlog: float, sdlog: float) -> float:
    score = (np.log(limit) - meanlog) / sdlog
    return np.exp(meanlog + sdlog**2 / 2) * special.ndtr(score - sdlog) + limit * special.ndtr(-score)


def _each(function: Callable[..., Any], arguments: Callable[[float], tuple[Any, ...]]) -> float:
    """Seconds a call. One is too short to time alone."""

    def batch() -> Callable[[], list[Any]]:
        calls = [arguments(nudge()) for _ in range(_BATCH)]
        forget()
        return lambda: [function(*cells) for cells in calls]

    seconds, results = best_time(batch)
    succeeded(results)
    return seconds / _BATCH


def _calls() -> tuple[list[list[str]], str]:
    def new_text(near_1: float) -> tuple[float, str]:
        return 500 * near_1, lognormal(6.5 * near_1, 1.2 * near_1)

    def known_text(near_1: float) -> tuple[float, str]:
        return 500 * near_1, lognormal(6.5, 1.2)

    assert math.isclose(udfs.SEV_LEV(*known_text(1)), _bare_limited_mean(500, 6.5, 1.2))
    bare = _each(_bare_limited_mean, lambda near_1: (500 * near_1, 6.5, 1.2))
    whole_new, whole_known = _each(udfs.SEV_LEV, new_text), _each(udfs.SEV_LEV, known_text)
    hollow = replace(CATALOGUE["SEV_LEV"], body=lambda limit, severity, order=1: limit)
    around_new, around_known = _each(hollow, new_text), _each(hollow, known_text)
    rows = [
        _row(f"Overhead of SEV_LEV, {text}", seconds, "the bare formula", bare, _OVER_BARE_CALL)
        for text, seconds in (("new text", around_new), ("text seen before", around_known))
    ]
    loss = Lognormal(6.5, 1.2)
    stages = {
        "The bare formula, by scipy.special": bare,
        "Two numbers from their text, by float() alone": _each(
            lambda a, b: (float(a), float(b)), lambda near_1: (repr(6.5 * near_1), repr(1.2 * near_1))
        ),
        "Making the distribution, with its checks": _each(Lognormal, lambda near_1: (6.5 * near_1, 1.2)),
        "Turning numpy's warnings off and on": _each(np.errstate(all="ignore")(lambda: None), lambda _: ()),
        "Overhead, text seen before": around_known,
        "Overhead, new text": around_new,
        "The library's limited mean": _each(loss.layer_moment, lambda near_1: (500 * near_1,)),
        "The whole call, text seen before": whole_known,
        "The whole call, new text": whole_new,
    }
    parts = [[name, report.figure(s * 1e6), report.times(s / bare)] for name, s in stages.items()]
    return rows, report.table(["part of SEV_LEV", "µs", "over the bare formula"], parts)


def _ranges() -> list[list[str]]:
    column = np.random.default_rng(1).lognormal(7, 1.5, (_LOSSES, 1)).tolist()
    bare = best_time(lambda: partial(np.array, column))[0]

    def timed(read: Callable[[Any, str], Any], cells: list[list[Any]]) -> float:
        def case(near_1: float) -> Callable[[], Any]:
            return partial(read, [*cells[:-1], [near_1]], "losses")

        return cold_time(case)[0]

    untidy = [["Loss"], *([None] if index % 50 == 0 else row for index, row in enumerate(column))]
    cases = {
        "as numbers": timed(readers.series, column),
        "with a header and gaps": timed(readers.series, untidy),
        "sorted into a severity": timed(distribution_readers.severity, column),
    }
    return [
        _row(f"{_LOSSES:,} losses {title}", seconds, "numpy.array", bare, _OVER_ARRAY)
        for title, seconds in cases.items()
    ]


def _python(*arguments: str) -> subprocess.CompletedProcess[str]:
    # An installed package has its bytecode.
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    root = Path(udfs.__file__).parent
    return subprocess.run(
        [sys.executable, *arguments], env=settings, cwd=root, capture_output=True, text=True, check=True
    )


def _import_time(modules: str) -> float:
    code = f"from time import process_time as now; start = now(); import {modules}; print(now() - start)"
    return float(_python("-c", code).stdout)


def _import() -> tuple[list[str], list[str]]:
    pairs = [[_import_time(modules) for modules in ("udfs", _LIBRARIES)] for _ in range(_IMPORTS)]
    ours, theirs = np.min(pairs, axis=0)
    row = _row("`import udfs`", ours, _LIBRARIES, theirs, _OVER_LIBRARIES)
    if ours <= _OVER_LIBRARIES * theirs:
        return row, []
    log = _python("-X", "importtime", "-c", f"import {_LIBRARIES}, udfs").stderr.rpartition("| xlwings\n")[2]
    fields = [line.removeprefix("import time:").split("|") for line in log.splitlines()]
    slowest = sorted(((int(own), name.strip()) for own, _, name in fields), reverse=True)[:8]
    lines = [f"{own / 1000:6.1f}  {name}" for own, name in slowest]
    return row, [
        "\n".join([f"The slowest of {len(fields)} modules to import, in ms:", "", "```", *lines, "```"])
    ]

"""The time to recalculate each template, by `xlrisk recalc`'s engine."""

import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import report
from benchmarks.cold import forget
from xlrisk.hosts.recalc import recalculate
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.templates.catalogue import find_template, template_names
from xlrisk.templates.kit.writer import write

_RUNS = 2
_FUNCTIONS_LISTED = 6


class _Stopwatch:
    """The catalogue, with the time in each function's body added up."""

    def __init__(self) -> None:
        self.seconds: Counter[str] = Counter()
        self.calls: Counter[str] = Counter()
        self.functions = {
            name: replace(function, body=partial(self._timed, name, function.body))
            for name, function in CATALOGUE.items()
        }

    def _timed(self, name: str, body: Callable[..., Any], /, *values: Any, **named: Any) -> Any:
        start = time.process_time()
        try:
            return body(*values, **named)
        finally:
            self.seconds[name] += time.process_time() - start
            self.calls[name] += 1


def _recalculation(path: Path) -> tuple[float, _Stopwatch]:
    watch = _Stopwatch()
    forget(constants_too=True)
    start = time.process_time()
    outcome = recalculate(path, functions=watch.functions)
    seconds = time.process_time() - start
    if outcome.problems:
        raise RuntimeError(f"{path.name}: {outcome.problems[0]}")
    return seconds, watch


def run() -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        timed = {}
        for name in template_names():
            path = Path(folder, f"{name}.xlsx")
            path.write_bytes(write(find_template(name).book(), {}))
            timed[name] = min((_recalculation(path) for _ in range(_RUNS)), key=lambda found: found[0])
        slowest = max(timed, key=lambda name: timed[name][0])
        forget(constants_too=True)
        profile = report.profile(
            f"The {slowest} template", lambda: partial(recalculate, Path(folder, f"{slowest}.xlsx")), 1
        )
    rows = [
        [
            name,
            report.ms(seconds),
            report.ms(watch.seconds.total()),
            f"{watch.calls.total():,}",
            watch.seconds.most_common(1)[0][0],
        ]
        for name, (seconds, watch) in timed.items()
    ]
    watch = timed[slowest][1]
    functions = [
        [name, f"{watch.calls[name]:,}", report.ms(seconds)]
        for name, seconds in watch.seconds.most_common(_FUNCTIONS_LISTED)
    ]
    return [
        report.table(["template", "ms", "in xlrisk's functions, ms", "calls", "most time in"], rows),
        report.table([f"function in {slowest}, the slowest", "calls", "ms"], functions),
        profile,
    ]

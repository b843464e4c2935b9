"""A whole run of realistic problems, measured in yardsticks."""

import multiprocessing
import sys
import traceback
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import fft

from benchmarks import report
from benchmarks.realistic import calls, trials, workbooks
from benchmarks.realistic.trials import Trial
from benchmarks.realistic.workbooks import Change
from benchmarks.report import Measure
from benchmarks.timing import best_time

FIRST_SEED, CALLS = 5_000_000, 2500
"""Tune on other seeds, so that these stay a fair sample."""
_USUAL, _SLOWEST, _REFUSAL, _TEMPLATE = 100, 1000, 700, 700
_TIGHTNESS = (1e-5, 2e-3, 0.1)


class Run(NamedTuple):
    trials: list[Trial]
    changes: list[Change]
    yardstick: float

    def measures(self) -> list[Measure]:
        def count(title: str, found: int) -> Measure:
            return Measure(title, f"{found:,}", "0", not found)

        def time(title: str, seconds: float, target: int, is_whole: bool = True) -> Measure:
            found = seconds / self.yardstick
            return Measure(title, f"{found:,.0f} yardsticks", f"{target:,}", found <= target and is_whole)

        seconds = [one.seconds for one in self.trials]
        core = [one.seconds for one in self.trials if one.of_set == "core"]
        refusals = [one.seconds for one in self.trials if one.refusal]
        worst = max(self.changes, key=lambda change: (bool(change.failure), change.seconds))
        change = (
            f"One input changed, in the slowest template (`{worst.template}`{', red' * bool(worst.failure)})"
        )
        return [
            count("Calls wrong beyond the stated accuracy", sum(bool(one.wrong) for one in self.trials)),
            count(
                "Calls refused, though the answer exists", sum(one.is_wrongly_refused for one in self.trials)
            ),
            time("The 95th percentile call", np.quantile(seconds, 0.95), _USUAL),
            time("The same, of the core calls alone", np.quantile(core, 0.95), _USUAL),
            time("The slowest call", max(seconds), _SLOWEST),
            *(
                [time(f"The slowest of {len(refusals)} refusals", max(refusals), _REFUSAL)]
                if refusals
                else []
            ),
            time(change, worst.seconds, _TEMPLATE, not worst.failure),
        ]

    def summary(self) -> str:
        asked = [one.tightness for one in self.trials if one.has_answer]
        shares = [np.mean(np.array(asked) <= bound) for bound in _TIGHTNESS]
        median = np.median([one.seconds for one in self.trials]) / self.yardstick
        return (
            f"The run had {len(self.trials):,} calls, on seeds from {self.trials[0].seed:,}. A yardstick was"
            f" {report.ms(self.yardstick)} ms, and the median call took {report.figure(median)} of them.\n"
            f"The checks would have caught an error of 1e-5 in {shares[0]:.1%} of the answers, of 0.2% in"
            f" {shares[1]:.1%}, and of 10% in {shares[2]:.1%}."
        )

    def details(self) -> str:
        """Each template, and each call that misses a target."""

        def misses(one: Trial) -> bool:
            is_slow = one.seconds > (_REFUSAL if one.refusal else _SLOWEST) * self.yardstick
            return is_slow or bool(one.wrong) or one.is_wrongly_refused

        return "\n".join(map(str, [*self.changes, *filter(misses, self.trials)]))

    def chart(self) -> dict:
        """It is what chart.py draws."""
        times = defaultdict(list)
        for one in self.trials:
            times[one.name if one.of_set == "core" else "Every other function"].append(
                one.seconds / self.yardstick
            )
        templates = [change.seconds / self.yardstick for change in self.changes]
        return {"calls": times, "templates": templates, "targets": [_USUAL, _SLOWEST, _TEMPLATE]}


def _yardstick() -> float:
    masses = np.full(2**16, 2.0**-16)
    return best_time(lambda: lambda: fft.irfft(np.exp(10 * (fft.rfft(masses) - 1))))[0]


def _judged(trial: Trial) -> Trial:
    """A check that fails leaves its call unchecked, so that a long run is not lost."""
    try:
        return trials.judged_twice(trial)._replace(result=None)
    except Exception:
        print(f"The check of {trial.of_set} {trial.seed} failed.\n{traceback.format_exc()}", file=sys.stderr)
        return trial


def _timed(first_seed: int, count: int) -> Run:
    trials.warm_up()
    before = _yardstick()
    timed = [trials.timed(*problem) for problem in calls.drawn(first_seed, count)]
    yardstick = min(before, _yardstick())
    return Run(timed, list(map(workbooks.worst_change, workbooks.TEMPLATES)), yardstick)


def run(first_seed: int, count: int) -> Run:
    """The timing has a process of its own, since what it leaves in memory would slow the later sections."""
    context = multiprocessing.get_context("spawn")
    with context.Pool(1) as pool:
        found = pool.apply(_timed, (first_seed, count))
    with context.Pool() as pool:
        return found._replace(trials=pool.map(_judged, found.trials, 10))

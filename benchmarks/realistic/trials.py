"""A call is timed with nothing remembered. It is judged afterwards, so that no check disturbs a time."""

import gc
import math
import time
from typing import Any, NamedTuple

from benchmarks import cold
from benchmarks.realistic.calls import problem
from benchmarks.realistic.checks.truths import Truth, finer_lattices
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.core.ranges import first_error


class Trial(NamedTuple):
    """`tightness` is the least relative error that the check would have caught in the call's main figure."""

    seed: int
    of_set: str
    name: str
    account: str
    seconds: float
    result: Any
    refusal: str
    has_answer: bool
    wrong: str = ""
    tightness: float = math.inf

    @property
    def is_wrongly_refused(self) -> bool:
        return bool(self.refusal) and self.has_answer

    def __str__(self) -> str:
        outcome = f"WRONG {self.wrong}" if self.wrong else self.refusal or f"checked to {self.tightness:.0e}"
        outcome = "REFUSED " * self.is_wrongly_refused + outcome
        return f"{self.of_set} {self.seed} | {self.seconds * 1e3:.0f} ms | {self.name} | {self.account} | {outcome}"


def warm_up() -> None:
    """No call is charged for an import."""
    for function in CATALOGUE.values():
        function(*function.example)


def timed(seed: int, of_set: str = "core") -> Trial:
    account, call = problem(seed, of_set)
    cold.forget()
    gc.collect()
    gc.freeze()  # Or a call would be charged for searching the earlier results for garbage.
    start = time.process_time()
    result = call.work()
    seconds = time.process_time() - start
    error = first_error([cell for row in result for cell in row] if isinstance(result, list) else [result])
    return Trial(seed, of_set, call.name, str(account), seconds, result, str(error or ""), not call.cause)


def judged(trial: Trial) -> Trial:
    if trial.is_wrongly_refused:
        return trial
    _, call = problem(trial.seed, trial.of_set)
    if call.cause:
        wrong = f"{trial.refusal or trial.result}, for a refusal that names {call.cause}"
        return trial._replace(wrong="" if call.cause in trial.refusal else wrong)
    accuracy, wrong, tightnesses = call.stated_accuracy(), [], []
    for value, truth in call.check(trial.result):
        true, doubt = truth if isinstance(truth, Truth) else Truth(truth)
        allowed = accuracy * abs(true) + doubt
        if not abs(value - true) <= allowed:
            wrong.append(f"{value:.10g} for {true:.10g} ± {doubt:.2g}")
        tightnesses.append(allowed / abs(true) if true else math.inf if allowed else 0.0)
    return trial._replace(wrong="; ".join(wrong[:3]), tightness=tightnesses[0] if tightnesses else math.inf)


def judged_twice(trial: Trial) -> Trial:
    """The finer lattices have the last word."""
    if not (found := judged(trial)).wrong:
        return found
    with finer_lattices():
        return judged(trial)


def trial(seed: int, of_set: str = "core") -> Trial:
    return judged_twice(timed(seed, of_set))

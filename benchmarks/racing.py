"""Running a race: tuning each peer, timing all, and judging the targets."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from benchmarks import report
from benchmarks.cold import cold_time
from benchmarks.peers.environment import Answer, Peers
from benchmarks.races import Entry, Race, Settings, Target, simulated_shares
from benchmarks.timing import BUDGET, best_time

OUR_TOLERANCE = 1e-6
PEER_TOLERANCE = 1e-5
"""A tuned peer may be ten times less exact than xlrisk must be."""

_NO_RESULT = 0.1
_LONGEST_TRIAL = 0.3
_QUICK_TRIAL = 0.02
_RETRIES, _RETRIED_POINTS = 3, 2**18


@dataclass(frozen=True)
class Run:
    who: str
    settings: Settings
    seconds: float
    error: float
    """Infinite if there was no result."""


@dataclass(frozen=True)
class Outcome:
    race: Race
    ours: Run
    defaults: list[Run]
    tuned: list[Run]
    trials: list[Run]

    def rival(self, target: Target) -> Run | None:
        if target.against == "tuned":
            return _best(self.defaults + self.tuned)
        if target.against == "fastest":
            whole = [run for run in self.defaults + self.tuned if run.error < _NO_RESULT]
            return min(whole, key=lambda run: run.seconds, default=None)
        return next((run for run in self.defaults if run.who == target.against), None)


def run(race: Race, peers: Peers | None) -> Outcome:
    entries = [entry for entry in race.entries if peers or entry.peer == "simulation"]
    trials = {entry.peer: _trials(race, peers, entry) for entry in entries}
    chosen = [best for found in trials.values() if (best := _best(found))]
    # Only now are the reported times taken, close together, and xlrisk's on both sides of the peers'.
    ours = _ours(race)
    defaults = [_attempt(race, peers, entry.peer, entry.default, BUDGET) for entry in entries]
    tuned = [_retimed(race, peers, best) for best in chosen]
    ours = min(ours, _ours(race), key=lambda found: found.seconds)
    return Outcome(race, ours, defaults, tuned, [trial for found in trials.values() for trial in found])


def _ours(race: Race) -> Run:
    seconds, cells = cold_time(race.ours, BUDGET / 2)
    return Run("xlrisk", {}, seconds, race.error(race.values(cells), False))


def _retimed(race: Race, peers: Peers | None, trial: Run) -> Run:
    again = _attempt(race, peers, trial.who, trial.settings, BUDGET)
    return replace(again, seconds=min(again.seconds, trial.seconds))


def _attempt(race: Race, peers: Peers | None, peer: str, settings: Settings, budget: float) -> Run:
    if peer == "simulation":
        return _simulation(race, settings)
    answer: Answer = peers.ask(peer, race.function, budget, {**race.problem, **settings})
    rounded = peer == "aggregate" or settings.get("keep_mean") == 0
    error = race.error(answer.values, rounded) if answer.values.size else math.inf
    return Run(peer, settings, answer.seconds, math.inf if math.isnan(error) else error)


def _simulation(race: Race, settings: Settings) -> Run:
    seconds, _ = best_time(lambda: partial(simulated_shares, **settings))
    errors = [race.error(simulated_shares(**settings, seed=seed), False) for seed in range(100)]
    return Run("simulation", settings, seconds, float(np.median(errors)))


def _trials(race: Race, peers: Peers | None, entry: Entry) -> list[Run]:
    """Each ladder is climbed until it is well within our own tolerance, or slow."""
    trials = []
    for ladder in entry.ladders:
        for settings in ladder:
            trial = _trial(race, peers, entry.peer, settings)
            trials.append(trial)
            if trial.error < OUR_TOLERANCE / 10 or trial.seconds > _LONGEST_TRIAL:
                break
    return trials


def _trial(race: Race, peers: Peers | None, peer: str, settings: Settings) -> Run:
    trial = _attempt(race, peers, peer, settings, 0)
    # gemact refuses a grid on which rounding makes a probability negative. A slightly other span may pass.
    for step in range(1, _RETRIES + 1):
        if trial.error == math.inf and "end" in settings and settings["points"] <= _RETRIED_POINTS:
            trial = _attempt(race, peers, peer, {**settings, "end": settings["end"] + step}, 0)
    if trial.error < _NO_RESULT and trial.seconds < _QUICK_TRIAL:
        return _attempt(race, peers, peer, trial.settings, _QUICK_TRIAL / 2)
    return trial


def _best(runs: list[Run]) -> Run | None:
    """The fastest that is within the tolerance, or else the most exact."""
    close = [run for run in runs if run.error <= PEER_TOLERANCE]
    if close:
        return min(close, key=lambda run: run.seconds)
    return min((run for run in runs if run.error < math.inf), key=lambda run: run.error, default=None)


def measures(outcomes: list[Outcome]) -> list[report.Measure]:
    def measure(outcome: Outcome, target: Target, rival: Run) -> report.Measure:
        words = {"tuned": "the best tuned peer, {}", "fastest": "the fastest peer, {}"}.get(
            target.against, "{}"
        )
        title = f"{outcome.race.title}, beside {words.format(rival.who)}"
        ratio = rival.seconds / outcome.ours.seconds
        met = ratio >= (target.factor or 0) and outcome.ours.error <= OUR_TOLERANCE
        return report.as_fast(title, ratio, rival.error, target.factor, met)

    pairs = [(outcome, target) for outcome in outcomes for target in outcome.race.targets]
    return [measure(outcome, target, rival) for outcome, target in pairs if (rival := outcome.rival(target))]


def details(outcomes: list[Outcome]) -> str:
    rows = []
    for outcome in outcomes:
        rows.append([outcome.race.title, "xlrisk", *_figures(outcome.ours), *[""] * 4])
        for default in outcome.defaults:
            tuned = next((run for run in outcome.tuned if run.who == default.who), None)
            settings = ", ".join(f"{k} {v:,.0f}" for k, v in tuned.settings.items()) if tuned else ""
            runs = (
                run for run in outcome.defaults + outcome.tuned + outcome.trials if run.who == default.who
            )
            exact = [run.seconds for run in runs if run.error <= OUR_TOLERANCE]
            as_exact = report.ms(min(exact)) if exact else "not reached"
            rows.append(["", default.who, *_figures(default), *_figures(tuned), settings, as_exact])
    header = ["work", "by", "default, ms", "error", "tuned, ms", "error", "settings", "within 1e-6, ms"]
    return report.table(header, rows)


def _figures(run: Run | None) -> list[str]:
    if run is None:
        return ["", ""]
    return ["fails", ""] if run.error == math.inf else [report.ms(run.seconds), report.scientific(run.error)]

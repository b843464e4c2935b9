"""Exact net TVaRs beside simulations of 100,000 years: of a tower, and of a frontier of 400 layers."""

import math
from functools import partial

import numpy as np

import udfs
from benchmarks import report
from benchmarks.cold import Work, cold_time
from benchmarks.peers.environment import Peers
from benchmarks.problems import SIMULATED_YEARS, TOWER_LAYERS, TOWER_LEVEL
from benchmarks.races import lognormal
from benchmarks.racing import OUR_TOLERANCE
from benchmarks.realistic import sizes
from benchmarks.realistic.accounts import Risk
from benchmarks.realistic.checks import towers, truths
from benchmarks.timing import BUDGET, best_time
from tests.by_hand import Slip

Model = dict[str, float]
Layers = tuple[tuple[float, float, float], ...]
"""Each has its limit, attachment and aggregate limit."""

_MODELS = (
    {"count": 20.0, "meanlog": math.log(30 / math.sqrt(10)), "sdlog": math.sqrt(math.log(10))},
    {"count": 4.0, "meanlog": math.log(100 / math.sqrt(10)), "sdlog": math.sqrt(math.log(10))},
)
"""Their mean losses are 30 and 100, with a cv of 3. Fewer losses are quicker to simulate, and harder to refine."""
_PEERS = {"pal": ("Proteus Actuarial Library", 20, BUDGET), "gemact": ("gemact", 3, 0)}
"""Each comes with the number of seeds that its time allows, and the time for repeating the first."""
_SEEDS = 20
_LEAST_SPEED = 0.5

_LIMITS = [[100.0 * step] for step in range(1, 21)]
_ATTACHMENTS = [[25.0 * step] for step in range(2, 22)]
_MOST_SIMULATIONS, _FRONTIER_TOLERANCE = 20, 1e-5
_CHECKED = slice(None, None, 21)
"""These layers have each limit and each attachment among them."""


def _simulated(layers: Layers, count: float, meanlog: float, sdlog: float, seed: int = 0) -> float:
    generator = np.random.default_rng(seed)
    year = np.repeat(np.arange(SIMULATED_YEARS), generator.poisson(count, SIMULATED_YEARS))
    losses = generator.lognormal(meanlog, sdlog, year.size)
    net = np.bincount(year, losses, SIMULATED_YEARS)
    for limit, attachment, most in layers:
        net -= np.minimum(np.bincount(year, np.clip(losses - attachment, 0, limit), SIMULATED_YEARS), most)
    return float(np.sort(net)[round(TOWER_LEVEL * SIMULATED_YEARS) :].mean())


def _truth(layers: Layers, count: float, meanlog: float, sdlog: float) -> float:
    risk = Risk(count, 1, sizes.lognormal_of(meanlog, sdlog))
    slips = [Slip(limit, attachment, aggregate_limit=most) for limit, attachment, most in layers]
    return truths.past_quantile(towers.tower(risk, slips), TOWER_LEVEL, risk.mean).tvar(TOWER_LEVEL).value


def _nudged(model: Model, near_1: float) -> tuple[float, str]:
    return model["count"] * near_1, lognormal(model["meanlog"], model["sdlog"] * near_1)


def _net_of_tower(model: Model, near_1: float) -> Work:
    programme = [[limit, attachment, 1, 0, most] for limit, attachment, most in TOWER_LAYERS]
    return lambda: udfs.AGG_TVAR(TOWER_LEVEL, udfs.AGG_NET(*_nudged(model, near_1), programme))


def _tower(model: Model, peers: Peers | None) -> list[report.Measure]:
    truth, simulation = _truth(TOWER_LAYERS, **model), partial(_simulated, TOWER_LAYERS, **model)
    baseline, _ = best_time(lambda: simulation)
    seconds, value = cold_time(partial(_net_of_tower, model))

    def beside(name: str, taken: float, values: list[float], target: float | None = None) -> report.Measure:
        title = f"TVaR net of five layers, {model['count']:g} losses a year, beside {name}"
        met = taken >= _LEAST_SPEED * seconds and abs(value / truth - 1) <= OUR_TOLERANCE
        return report.as_fast(
            title, taken / seconds, np.median(np.abs(np.array(values) / truth - 1)), target, met
        )

    found = [beside("plain numpy", baseline, [simulation(seed=seed) for seed in range(_SEEDS)], _LEAST_SPEED)]
    for peer, (name, seeds, budget) in _PEERS.items() if peers else ():
        answers = [
            peers.ask(peer, "tower", budget * (not seed), {**model, "seed": seed}) for seed in range(seeds)
        ]
        if failure := next((answer.failure for answer in answers if answer.failure), None):
            raise SystemExit(f"{name} failed: {failure}")
        found.append(beside(name, min(one.seconds for one in answers), [one.values[0] for one in answers]))
    return found


def tower(peers: Peers | None) -> list[report.Measure]:
    return [measure for model in _MODELS for measure in _tower(model, peers)]


def frontier() -> list[report.Measure]:
    """Each layer has one free reinstatement."""
    model = _MODELS[0]

    def ours(near_1: float) -> Work:
        return partial(udfs.RETENTION_FRONTIER, *_nudged(model, near_1), _LIMITS, _ATTACHMENTS, 1, 0)

    seconds, (_, *rows) = cold_time(ours)
    error = max(abs(row[3] / _truth(((*row[:2], 2 * row[0]),), **model) - 1) for row in rows[_CHECKED])
    ratio = seconds / best_time(lambda: partial(_simulated, ((2000, 325, 4000),), **model))[0]
    title = f"A frontier of {len(rows)} layers, beside plain numpy on one of them"
    met = ratio <= _MOST_SIMULATIONS and error <= _FRONTIER_TOLERANCE
    return [report.Measure(title, f"{report.times(ratio)} as long", f"{_MOST_SIMULATIONS}×", met)]

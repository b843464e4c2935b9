"""The problems on which xlrisk meets its peers: our call, the truth, the peers' settings and the targets."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

import udfs
from benchmarks import references
from benchmarks.cold import Case, Work
from benchmarks.problems import (
    MACK_LIMITS,
    REINSTATEMENT_TERMS,
    SUNDT_PORTFOLIOS,
    SUNDT_PREMIUM,
    TABLE_POINTS,
    TABLE_SPAN,
)

Settings = dict[str, float]
Ladder = list[Settings]
"""From coarse to fine."""
Error = Callable[[np.ndarray, bool], float]
"""Of some values, given whether their losses were rounded to the grid."""


@dataclass(frozen=True)
class Entry:
    peer: str
    default: Settings
    ladders: list[Ladder]


@dataclass(frozen=True)
class Target:
    factor: float | None
    """None for a comparison that is shown with no target."""
    against: str
    """A peer, at its defaults, or "tuned" for the best tuned peer, or "fastest" for any that gives a result."""


@dataclass(frozen=True)
class Race:
    name: str
    title: str
    function: str
    """What the peers call it."""
    ours: Case
    error: Error
    entries: list[Entry]
    targets: list[Target]
    problem: Settings = field(default_factory=dict)
    """Given to each peer beside its settings."""
    values: Callable[[Any], np.ndarray] = np.ravel
    """From our cells."""


def lognormal(meanlog: float, sdlog: float) -> str:
    return f"Lognormal(meanlog={meanlog!r}; sdlog={sdlog!r})"


def pareto(alpha: float) -> str:
    return f"Pareto(alpha={alpha!r}; threshold=100)"


def _relative(truth: Callable[[], np.ndarray]) -> Error:
    return lambda values, _rounded: float(np.abs(values / truth() - 1).max())


def _ladder(name: str, first: int, last: int, **fixed: float) -> Ladder:
    """Powers of two, and half way between them."""
    sizes = [size for power in range(first, last + 1) for size in (2**power, 3 * 2 ** (power - 1))]
    return [{name: size, **fixed} for size in sizes[:-1]]


def _doubling(name: str, first: int, last: int, **fixed: float) -> Ladder:
    return _ladder(name, first, last, **fixed)[::2]


_LAYER_ENTRIES = [
    Entry("aggregate", {}, [_doubling("cells", 4, 12)]),
    Entry("gemact", {}, [_ladder("cells", 4, 12, keep_mean=keep) for keep in (0, 1)]),
    Entry("actuar", {}, [_ladder("cells", 4, 11, stop_early=1)]),
]
_BESIDE_TUNED = Target(None, "tuned")


def _mack(near_1: float) -> Work:
    limits = [[limit * near_1 for limit in MACK_LIMITS]]
    return partial(udfs.DEDUCTIBLE_REDUCTION, near_1, lognormal(-2 * near_1, 2 * near_1), limits, 3 * near_1)


def _reinstatements(near_1: float) -> Work:
    loss, limit = pareto(1.2 * near_1), 100 * near_1
    layer, deductibles = (0.5 * near_1, loss, limit, 100.0), [[0.0], [limit], [2 * limit]]
    return lambda: [
        udfs.XL_PREMIUM(*layer, [[0.0, 1.0, 2.0, 3.0]], 0.0, deductibles),
        udfs.XL_PREMIUM(*layer, [[1.0, 2.0, 3.0]], 1.0, deductibles),
    ]


def _in_order_of_terms(grids: list[Any]) -> np.ndarray:
    """The grid of free reinstatements starts from none, and that of paid ones from one."""
    return np.array([grids[rate][start][count - rate] for start, count, rate in REINSTATEMENT_TERMS])


def _quantile(name: str, probability: float, count: int, sdlog: int, targets: list[Target]) -> Race:
    mean, sd = count * math.exp(sdlog**2 / 2), math.sqrt(count) * math.exp(sdlog**2)
    # What only a user who had the answer could know: the least range, and the largest loss, that will do.
    if sdlog == 1:
        end, largest = mean + 8 * sd, 1000
        windows = [{"start": mean - 8 * sd, "end": end}]
        gemact = [{"end": end, "largest": largest}]
        recursion = {"end": end, "largest": 400}
    else:
        end = 16_384
        windows = [{"end": reach, "largest": 6000} for reach in (2**14, 2**15)]
        gemact = [{"end": 8192, "largest": 6000, "tilt": 1}]
        recursion = {"end": 5900}
    by_aggregate = [_doubling("points", 9, 19, **window) for window in windows]
    by_gemact = [_ladder("points", 10, 20, **reach, keep_mean=keep) for reach in gemact for keep in (0, 1)]
    return Race(
        name,
        f"{probability:.1%} quantile: Poisson {count:,}, lognormal(0, {sdlog})",
        "quantile",
        lambda near_1: partial(udfs.AGG_QUANTILE, probability, count * near_1, lognormal(0, sdlog * near_1)),
        _relative(partial(references.quantile, probability, count, sdlog)),
        [
            Entry("aggregate", {}, by_aggregate),
            Entry("gemact", {"end": end}, by_gemact),
            Entry("actuar", {"end": end}, [_ladder("points", 9, 18, **recursion)]),
        ],
        targets,
        {"probability": probability, "count": count, "sdlog": sdlog},
    )


def _panjer(near_1: float) -> Work:
    return partial(udfs.PANJER, 100 * near_1, lognormal(0, 2 * near_1), TABLE_SPAN, float(TABLE_POINTS))


def _grid_error(values: np.ndarray, rounded: bool) -> float:
    """The largest in a cumulative probability, against the contender's own way of putting a loss on the grid."""
    truth = references.grid_probabilities(rounded)
    return float(np.abs(np.cumsum(values - truth)[:-1]).max())


def _allocation(near_1: float) -> Work:
    rows = [[f"Part {alpha}", count * near_1, pareto(alpha * near_1)] for count, alpha in SUNDT_PORTFOLIOS]
    return partial(udfs.XL_ALLOC, rows, 100 * near_1, 100.0, 1.0, 1.0, SUNDT_PREMIUM, "C", "sd")


def simulated_shares(years: int = 10_000, seed: int = 0) -> np.ndarray:
    """Sundt's simulation, as quickly as numpy allows: all of a sub-portfolio's losses are drawn at once."""
    generator = np.random.default_rng(seed)
    own = []
    for count, alpha in SUNDT_PORTFOLIOS:
        losses = generator.poisson(count * years)
        paid = np.minimum(100 * generator.pareto(alpha, losses), 100)
        own.append(np.bincount(generator.integers(years, size=losses), paid, years))
    return references.sundt_shares(np.array(1 / years), own)


RACES = [
    Race(
        "mack",
        "Mack's four exact values",
        "mack",
        _mack,
        _relative(references.mack),
        _LAYER_ENTRIES,
        [Target(100, "aggregate"), Target(1, "tuned")],
    ),
    Race(
        "panjer",
        "PANJER on 2^14 points",
        "panjer",
        _panjer,
        _grid_error,
        [
            Entry(peer, {}, [[{"whole": 1, "keep_mean": keep}] for keep in (0, 1)])
            for peer in ("gemact", "actuar")
        ],
        [Target(30, "fastest")],
        values=lambda rows: np.array(rows[1:])[:, 1],
    ),
    *(
        _quantile(f"count{power}", 0.995, 10**power, 1, [Target(10, "aggregate"), _BESIDE_TUNED])
        for power in (3, 4, 5)
    ),
    _quantile("heavy", 0.999, 100, 2, [Target(3, "tuned")]),
    Race(
        "reinstatements",
        "21 reinstatement premiums",
        "reinstatements",
        _reinstatements,
        _relative(references.reinstatements),
        _LAYER_ENTRIES,
        [Target(10, "aggregate"), Target(1, "tuned")],
        values=_in_order_of_terms,
    ),
    Race(
        "allocation",
        "XL_ALLOC on Sundt's example",
        "allocation",
        _allocation,
        _relative(references.sundt),
        [Entry("simulation", {"years": 10_000}, [])],
        [Target(None, "simulation")],
        values=lambda rows: np.array([row[1] for row in rows[1:3]]),
    ),
]

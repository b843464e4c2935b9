"""The problem of each seed. The core set is the daily work, and the wider set has every other pricing function."""

import numpy as np

from benchmarks.realistic.accounts import Account
from benchmarks.realistic.asking import Call
from benchmarks.realistic.kinds import (
    allocation,
    capital,
    core,
    deductibles,
    development,
    fitting,
    impossible,
    pool,
    rating,
    tariff,
    years,
)

_WIDER = (years, allocation, rating, fitting, development, deductibles, pool, capital, tariff)
SETS = {
    "core": core.KINDS,
    "wider": tuple(kind for topic in _WIDER for kind in topic.KINDS),
    "impossible": impossible.KINDS,
}
_SHARES = {"wider": 0.28, "impossible": 0.02}


def problem(seed: int, of_set: str = "core") -> tuple[Account, Call]:
    account, kinds = Account(np.random.default_rng(seed if of_set == "core" else [seed, 1])), SETS[of_set]
    return account, kinds[seed % len(kinds)](account)


def drawn(first: int, calls: int) -> list[tuple[int, str]]:
    """The seeds and sets of a run."""
    counts = {of_set: round(share * calls) for of_set, share in _SHARES.items()}
    counts = {"core": calls - sum(counts.values()), **counts}
    return [(seed, of_set) for of_set, count in counts.items() for seed in range(first, first + count)]

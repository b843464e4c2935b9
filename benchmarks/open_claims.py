"""How near DEVELOP_LAYERS comes to the true factor to ultimate, on invented claims whose whole history is known.

    python -m benchmarks.open_claims

The baseline is the factor of the number of claims above the 50th largest, which leaves their sizes as they stand.
A second table sets a last evaluation at 30 September or 30 June against one at 31 December.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from xlrisk.arrays import Floats, Indices
from xlrisk.development.layers import ClaimHistories

YEARS, CLAIMS = 10, 1500
RANKS = (40, 12, 3)
"""Each layer attaches where so many claims of the ten years end above, and is as wide as that amount."""
_AGES = np.arange(YEARS)
_UNIT = 100_000

Process = Callable[[np.random.Generator, int], Floats]


def _pareto(random: np.random.Generator, count: int, slowness: float) -> tuple[Floats, Floats]:
    """Returns the logarithms of the ultimate amounts, and the share of each claim's time open that is left."""
    logs = random.exponential(1 / 1.6, (count, 1))
    settled = np.minimum(2 + random.poisson(2 + slowness * logs), YEARS - 1)
    return logs, np.clip(1 - _AGES / settled, 0, 1)


def _all_alike(random: np.random.Generator, count: int) -> Floats:
    logs, left = _pareto(random, count, 0)
    return np.exp(logs) * (1 - 0.6 * random.random((count, 1)) * left)


def _large_reserved_low(random: np.random.Generator, count: int) -> Floats:
    logs, left = _pareto(random, count, 1.2)
    return np.exp(logs - left * (0.2 + 0.9 * logs * random.random((count, 1))))


def _large_reserved_high(random: np.random.Generator, count: int) -> Floats:
    logs, left = _pareto(random, count, 1.2)
    return np.exp(logs + left * 0.5 * logs * random.random((count, 1)))


def _jumps(random: np.random.Generator, count: int) -> Floats:
    logs, left = _pareto(random, count, 1.2)
    first = np.minimum(logs, random.normal(0.4, 0.8, (count, 1)))
    return np.exp(np.where(left > 1 - random.random((count, 1)) ** 0.5, first, logs))


def _wandering(growth: float) -> Process:
    def process(random: np.random.Generator, count: int) -> Floats:
        first = random.normal(0, 0.85, (count, 1))
        settled = 1 + random.poisson(np.clip(3 + 1.5 * first, 0.1, 9))
        steps = random.normal(np.log1p(growth) - 0.3**2 / 2, 0.3, (count, YEARS))
        return np.exp(first + (steps * (_AGES > 0) * (settled >= _AGES)).cumsum(axis=1))

    return process


PROCESSES: dict[str, Process] = {
    "all claims are reserved low alike": _all_alike,
    "large claims are reserved lower, and settle later": _large_reserved_low,
    "a standard reserve jumps to the final amount": _jumps,
    "open claims wander, and are right on average": _wandering(0),
    "open claims wander, and grow 10% a year": _wandering(0.1),
    "large claims are reserved too high": _large_reserved_high,
}


def histories(process: Process, random: np.random.Generator, count: int) -> Floats:
    """Returns each claim's amount at every age. Half are reported late."""
    reported = random.choice(4, (count, 1), p=[0.5, 0.3, 0.15, 0.05])
    return _UNIT * process(random, count) * (reported <= _AGES)


def study(process: Process, accounts: int = 300, pool: int = 300_000) -> dict[str, Floats]:
    """Returns, by layer, the mean factors over the true one, and how often the true one is within a 90% range."""
    random = np.random.default_rng(11)
    claims, known = histories(process, random, pool), np.add.outer(_AGES, _AGES) < YEARS
    bounds = np.quantile(claims[:, -1], [1 - rank / CLAIMS for rank in RANKS])
    by_age = np.array([np.clip(claims - bound, 0, bound).mean(axis=0) for bound in bounds])
    true, rows = by_age[:, -1] / by_age.mean(axis=1), []
    for _ in range(accounts):
        amounts, years = claims[random.integers(pool, size=CLAIMS)], random.integers(YEARS, size=CLAIMS)
        ranked = np.sort(amounts[np.arange(CLAIMS), YEARS - 1 - years])[::-1]
        seen = ClaimHistories(amounts * known[years], years, known, np.ones(YEARS), ranked[400])
        factors, counted = [seen.factor(bound, bound) for bound in bounds], seen.own_factor(None, ranked[50])
        values, errors = np.transpose([(factor.value, factor.standard_error) for factor in factors])
        covered = abs(np.log(values / true)) < 1.645 * errors / values
        rows.append([values / true, (counted.value if counted else 1) / true, covered])
    return dict(zip(("developed", "count alone", "covered"), np.mean(rows, axis=0), strict=True))


def evaluated(amounts: Floats, first_seen: Floats, years: Indices, part: float) -> Floats:
    """Returns the amounts at each year's end, with the last evaluation when `part` of the tenth year has passed.

    A claim's history starts at `first_seen`, in years from the start of its origin, and moves on each anniversary.
    """
    ages = np.minimum(_AGES + 1, YEARS - 1 + part - years[:, None])
    steps = np.floor(ages - first_seen).astype(int)
    return np.take_along_axis(amounts, np.maximum(steps, 0), axis=1) * (steps >= 0)


def part_year_study(process: Process, accounts: int = 2000, pool: int = 300_000) -> dict[str, Floats]:
    """Returns, by layer, the mean ultimate loss from a part year's evaluation over that from December's."""
    random = np.random.default_rng(11)
    claims, known = histories(process, random, pool), np.add.outer(_AGES, _AGES) < YEARS
    bounds = np.quantile(claims[:, -1], [1 - rank / CLAIMS for rank in RANKS])
    totals = {part: np.zeros(len(RANKS)) for part in (1, 0.75, 0.5)}
    for _ in range(accounts):
        amounts, years = claims[random.integers(pool, size=CLAIMS)], random.integers(YEARS, size=CLAIMS)
        first_seen = random.random((CLAIMS, 1)) + random.exponential(0.25, (CLAIMS, 1))
        for part, total in totals.items():
            paths = evaluated(amounts, first_seen, years, part)
            seen = ClaimHistories(paths, years, known, np.ones(YEARS), np.sort(paths[:, -1])[-401], part)
            total += [seen.latest(bound, bound) * seen.factor(bound, bound).value for bound in bounds]
    return {"September": totals[0.75] / totals[1], "June": totals[0.5] / totals[1]}


if __name__ == "__main__":
    for measure, (name, process) in product((study, part_year_study), PROCESSES.items()):
        figures = measure(process).items()
        print(
            name, *(f"{key}: {', '.join(f'{x:.0%}' for x in values)}" for key, values in figures), sep=" | "
        )

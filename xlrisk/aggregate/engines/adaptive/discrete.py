"""The exact total of discrete losses: by listing its outcomes, or on their common span.

Many risks that each claim a fixed amount or nothing, such as lives, are first gathered into a few portfolios.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.special import gammaln

from xlrisk import limits
from xlrisk.aggregate.engines.adaptive.grid import Grid, atom_tails
from xlrisk.aggregate.engines.adaptive.steps import Steps, common_span
from xlrisk.aggregate.engines.adaptive.structure import Portfolio, Portfolios
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import Binomial, Fixed, Frequency, Severity, Table
from xlrisk.distributions.special_functions import log_binomial_term
from xlrisk.errors import DomainError

_MOST_OUTCOMES = 300_000  # Such a list takes a few megabytes, and serves all the windows of a total.
_MOST_IN_A_WINDOW = 30_000  # This list is made anew for each window, so it must be quicker.
_OUTCOMES_OF_A_BLOCK = 2**14
"""A block of about fifteen different lives has so many totals, which are still quick to list."""
_NEGLIGIBLE = 1e-22
"""All of a block's outcomes that are this unlikely add up to far less than the tolerance."""
_COUNTS_AT_ONCE = 256
_MOST_CLAIMS = 100
"""A class that expects more claims would fill a block on its own."""


@dataclass(frozen=True, eq=False)
class DiscretePart:
    """It is a count of losses that take these positive amounts, and are 0 with what probability is left."""

    frequency: Frequency
    amounts: Floats
    probabilities: Floats


def listed_total(parts: Sequence[DiscretePart], top: float = math.inf) -> Steps | None:
    """Returns every outcome that is not negligible, or None if there are too many. Those above `top` become one."""
    most = _MOST_OUTCOMES if math.isinf(top) else _MOST_IN_A_WINDOW
    amounts, probabilities = np.zeros(1), np.ones(1)
    for part in parts:
        outcomes = _outcomes(part, most // amounts.size)
        if outcomes is None:
            return None
        amounts = (amounts[:, None] + outcomes[0]).ravel()
        probabilities = (probabilities[:, None] * outcomes[1]).ravel()
        if (above := amounts > top).any():
            amounts = np.append(amounts[~above], 2 * top)
            probabilities = np.append(probabilities[~above], probabilities[above].sum())
    order = amounts.argsort()
    return Steps.of(amounts[order], probabilities[order])


def lattice_total(parts: Sequence[DiscretePart], grid: Grid) -> Steps:
    """Returns the total within the window of a grid whose span divides every amount."""
    log_transform = sum(grid.compounded(part.frequency, _whole_tails(part, grid)) for part in parts)
    tails = grid.invert(grid.tail_transform(log_transform))
    amounts = (grid.origin + np.arange(grid.cells, dtype=np.float64)) * grid.span
    return Steps(amounts, np.concatenate([[1.0], tails]))


def _whole_tails(part: DiscretePart, grid: Grid) -> Floats:
    return atom_tails(np.rint(part.amounts / grid.span), part.probabilities, Grid(1.0, 0, grid.cells))


def _outcomes(part: DiscretePart, budget: int) -> tuple[Floats, Floats] | None:
    positive = float(part.probabilities.sum())
    frequency = part.frequency.thinned(min(positive, 1.0))
    most, kinds = frequency.negligible_above, part.amounts.size
    if min(kinds, most) > 20 or math.comb(most + kinds, min(kinds, most)) > budget or kinds > 1000:
        return None
    counts = np.arange(most + 1)
    of_count = frequency.pmf(counts)
    if kinds == 1:
        return counts * part.amounts[0], of_count
    # Multinomial terms, built up one amount at a time.
    log_factorial = gammaln(counts + 1.0)
    used, totals, log_weights = np.zeros(1, np.intp), np.zeros(1), np.zeros(1)
    for amount, log_share in zip(part.amounts, np.log(part.probabilities / positive), strict=True):
        room = most + 1 - used
        source = np.repeat(np.arange(used.size), room)
        taken = np.arange(source.size) - (room.cumsum() - room)[source]
        used, totals = used[source] + taken, totals[source] + taken * amount
        log_weights = log_weights[source] + taken * log_share - log_factorial[taken]
    weights = np.exp(log_weights + log_factorial[used])
    # Each count's terms sum to 1 but for rounding in the logarithms, which this takes out.
    return totals, weights * (of_count / np.bincount(used, weights))[used]


def is_fixed_risk(count: Frequency, loss: Severity) -> bool:
    is_few = isinstance(count, Binomial) and count.expected <= _MOST_CLAIMS
    return is_few and not loss.continuous_mass and loss.atoms[0].size == 1


def gathered(portfolios: Portfolios) -> list[Portfolio]:
    """Returns portfolios with the same total, but other single losses. The engine's time is in their square."""
    rows, others = [], []
    for count, loss in portfolios:
        if isinstance(count, Binomial) and is_fixed_risk(count, loss):
            rows.append((count, loss.upper))
        else:
            others.append((count, loss))
    blocks = _blocks(sorted(rows, key=lambda row: row[1])) if rows else ()
    few = [*others, *map(_as_one_risk, islice(blocks, limits.SUMMED_PORTFOLIOS + 1))]
    if len(few) > limits.SUMMED_PORTFOLIOS:
        raise DomainError("too many of them differ for an exact total; round them to fewer", "amounts")
    return few


def _blocks(rows: list[tuple[Binomial, float]]) -> Iterator[tuple[Floats, Floats]]:
    """Yields the outcomes of as many neighbouring rows as can be listed together, with their probabilities."""
    totals: Floats = np.zeros(1)
    chances: Floats = np.ones(1)
    span = common_span(floats([amount for _, amount in rows]))
    for (_, amount), of_claims in zip(rows, _masses([count for count, _ in rows]), strict=True):
        claims = np.arange(float(of_claims.size))
        if totals.size * claims.size > 4 * _OUTCOMES_OF_A_BLOCK or totals.size > _OUTCOMES_OF_A_BLOCK:
            yield totals, chances
            totals, chances = np.zeros(1), np.ones(1)
        sums = np.add.outer(totals, claims * amount).ravel()
        if sums[-1] <= span * sums.size:  # Sums so close together are counted more quickly than sorted.
            places = np.rint(sums / span).astype(np.intp)
            totals = np.arange(places[-1] + 1.0) * span
        else:
            totals, places = np.unique(sums, return_inverse=True)
        chances = floats(np.bincount(places, np.outer(chances, of_claims).ravel()))
        totals, chances = totals[chances > _NEGLIGIBLE], chances[chances > _NEGLIGIBLE]
    yield totals, chances


def _masses(counts: list[Binomial]) -> Iterator[Floats]:
    """Yields each count's probabilities up to the last that matters. They are worked out for many at once."""
    for start in range(0, len(counts), _COUNTS_AT_ONCE):
        batch = counts[start : start + _COUNTS_AT_ONCE]
        sizes = [count.negligible_above + 1 for count in batch]
        claims = np.concatenate([np.arange(size) for size in sizes])
        trials, chance = np.repeat([(count.trials, count.prob) for count in batch], sizes, axis=0).T
        masses = np.exp(log_binomial_term(claims, trials - claims, chance, 1 - chance))
        yield from np.split(masses, np.cumsum(sizes)[:-1])


def _as_one_risk(block: tuple[Floats, Floats]) -> tuple[Binomial, Table | Fixed]:
    totals, chances = (values[block[0] > 0] for values in block)
    claiming = float(chances.sum())
    return Binomial(1, min(claiming, 1.0)), Table(totals, chances / claiming) if claiming else Fixed(0.0)

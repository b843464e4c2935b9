"""How many losses reach each band of a tower, and how many of those end in it."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from xlrisk.arrays import Floats
from xlrisk.distributions import Frequency

_RARE = 1e-15  # Some hundreds of pairs of counts are this rare, and together they are within the tolerance.


def log_splits(most: int, ending: float, through: float) -> Floats:
    """Takes the chances that a loss ends in a band and goes through it, and the most losses that reach it.

    Returns the log probability that K go through (the row) and n end in it (the column), given that K + n reach it.
    """
    counts, reaching = np.arange(most + 1), ending + through
    log_factorial = gammaln(np.arange(2 * most + 1) + 1.0)
    of_through = xlogy(counts, through / reaching) - log_factorial[: most + 1]
    of_ending = xlogy(counts, ending / reaching) - log_factorial[: most + 1]
    sums = np.add.outer(counts, counts)
    return np.where(sums <= most, log_factorial[sums] + of_through[:, None] + of_ending, -np.inf)


class Level(NamedTuple):
    """It has the pairs of counts that share a band's values: those with so many `through`, or with any more."""

    through: int
    ranges: list[tuple[int, int, int]]
    """Each K, from the highest down, comes with the range of its n."""
    size: int
    """It is the end of all those ranges."""


def levels_of(pairs: Floats, past: int) -> list[Level]:
    """Groups the pairs that are not 0, from the highest K down."""
    held = pairs > 0
    (rows,) = np.nonzero(held.any(axis=1))
    lows, highs = held.argmax(axis=1), held.shape[1] - held[:, ::-1].argmax(axis=1)
    ranges = zip(rows.tolist(), lows[rows].tolist(), highs[rows].tolist(), strict=True)
    groups = [(k, list(own)) for k, own in groupby(reversed(list(ranges)), lambda one: min(one[0], past))]
    return [Level(through, own, max(high for _, _, high in own)) for through, own in groups]


def end_of(levels: list[Level]) -> int:
    """Returns 1 more than the highest count that reaches their band."""
    return max((through + high for level in levels for through, _, high in level.ranges), default=1)


class Counts:
    """It holds the pairs of counts that matter in one band, given the probabilities of the count that reaches it."""

    def __init__(self, reaching: Floats, ending: float, through: float) -> None:
        most = reaching.size - 1
        sums = np.minimum(np.add.outer(np.arange(most + 1), np.arange(most + 1)), most)
        splits = np.exp(log_splits(most, ending, through))
        joint = splits * reaching[sums]
        # Every count that can reach the band keeps its likeliest split, so that no probability is lost.
        likeliest = np.zeros(most + 1)
        np.maximum.at(likeliest, sums.ravel(), joint.ravel())
        splits[(joint < np.minimum(_RARE * reaching[1:].sum(), likeliest[sums])) | (joint == 0)] = 0
        splits /= np.maximum(np.bincount(sums.ravel(), splits.ravel()), 1e-300)[sums]
        rows, columns = np.nonzero(splits)
        kept = np.s_[: rows.max() + 1, : columns.max() + 1]
        self.reaching = reaching
        self.splits: Floats = splits[kept]
        """It has the probability of K through and n ending, given their sum."""
        self.joint: Floats = (splits * reaching[sums])[kept]

    @property
    def most_ending(self) -> int:
        return self.splits.shape[1] - 1


def counts_of(frequency: Frequency, chances: Sequence[float]) -> tuple[Floats, list[Counts]]:
    """Takes the chance that a loss ends in each band, from the lowest up.

    Returns the probabilities of the count that reaches the lowest, and each band's `Counts`.
    """
    count = frequency.thinned(min(sum(chances), 1.0))
    lowest = count.pmf(np.arange(count.negligible_above + 1))
    lowest[lowest < _RARE / 10 * lowest[1:].sum()] = 0
    reaching = lowest = np.trim_zeros(lowest, "b") / lowest.sum()
    bands = []
    for index, ending in enumerate(chances):
        bands.append(Counts(reaching, ending, sum(chances[index + 1 :])))
        reaching = bands[-1].joint.sum(axis=1)
    return lowest, bands

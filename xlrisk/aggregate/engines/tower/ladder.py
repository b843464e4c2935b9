"""Nested grids whose frequencies lie side by side, so that one pass down a tower serves them all."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

import numpy as np

from xlrisk.aggregate.engines.adaptive.grid import Grid, atom_tails, severity_tails
from xlrisk.aggregate.engines.adaptive.split import Part
from xlrisk.aggregate.engines.tower.sums import Atoms
from xlrisk.arrays import Complexes, Floats, floats
from xlrisk.distributions import Frequency

_FINER, _MOST_IF_FINER = 16, 2**12  # One transform so much longer costs less than those of the layers.
# Cutting a transform off at this share of its size makes it ring less than rounding does.
_LOG_NOTHING = -37.0
_FOUR_POINTS = np.arange(-1, 3)[:, None]
# The tails that result when each point between two others is shared among four, by Lagrange's weights.
_HALVING = np.array([-1, 1, 8, 8, 1, -1]) / 16


class Ladder:
    """Its cubic grids cover the same amounts, each with half the span of the last."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self.grids = grids
        circles = [(-grid.origin * grid.log_z, grid.one_minus_z) for grid in grids]
        self.to_origin, self.one_minus_z = map(_joined, zip(*circles, strict=True))
        """The first is the logarithm of the transform that moves the origin to 0."""
        self.frequencies = self.one_minus_z.size

    def transform(self, each: Iterable[Floats]) -> Complexes:
        """Takes masses or tails for each grid."""
        return _joined([grid.transform(values) for grid, values in zip(self.grids, each, strict=True)])

    def invert(self, transform: Complexes) -> list[Floats]:
        return [grid.invert(transform[own]) for grid, own in zip(self.grids, self._places, strict=True)]

    def of_amounts(self, amounts: Floats) -> Complexes:
        """Returns a row for each."""
        atoms = Atoms(np.arange(amounts.size), amounts, np.ones(amounts.size))
        return self.transform(atom_masses(atoms, amounts.size, grid) for grid in self.grids)

    def gaps(self, part: Part, rows: int) -> Complexes:
        """Returns 1 less the transform of one loss and, if more `rows` are needed, the same of its kept atoms."""
        coarsest, finest = self.grids[0], self.grids[-1]
        # The finest reaches to the end of the coarsest's margin, so that the others follow from it.
        longer = finest._replace(
            cells=(coarsest.cells + coarsest.margin) * 2 ** (len(self.grids) - 1) - finest.margin
        )
        gaps = [self._of_tails(severity_tails(part.severity, longer))]
        if rows > 1:
            kept = part.amounts.size and self._of_tails(atom_tails(part.amounts, part.probabilities, longer))
            gaps.append(np.full(self.frequencies, part.diffuse_mass) + kept)
        return np.array(gaps)

    def gaps_of_many(self, part: Part, count: Frequency) -> Complexes:
        """Returns one row of `gaps` for many small losses, whose errors add up unless their grids are finer.

        Such a grid has the same frequencies, and higher ones. It serves where their total has nothing at those.
        """
        gaps = self.gaps(part, 1)
        if self.grids[-1].cells > _MOST_IF_FINER:
            return gaps
        others = Ladder(
            [one._replace(span=one.span / _FINER, cells=one.cells * _FINER) for one in self.grids]
        )
        better = others.gaps(part, 1)
        for own, other in zip(self._places, others._places, strict=True):
            first = better[:, other][:, : own.stop - own.start]
            at_ends = count.log_pgf(first[0, [0, -1]]).real
            if at_ends[1] - at_ends[0] < _LOG_NOTHING:
                gaps[:, own] = first
        return gaps

    @property
    def _places(self) -> list[slice]:
        return [
            slice(*ends)
            for ends in pairwise(accumulate((one.size // 2 + 1 for one in self.grids), initial=0))
        ]

    def _of_tails(self, tails: Floats) -> Complexes:
        margin, each = self.grids[0].margin, [tails]
        for _ in self.grids[1:]:
            padded = np.concatenate([np.zeros(margin + 2), each[0], np.zeros(2)])
            each.insert(0, np.correlate(padded, _HALVING)[::2])
        return self.one_minus_z * self.transform(
            own[: grid.cells + 2 * margin] for grid, own in zip(self.grids, each, strict=True)
        )


def atom_masses(atoms: Atoms, size: int, grid: Grid) -> Floats:
    """Returns a row for each count, with each atom shared among four points. Those past the grid go to its end."""
    points = grid.cells + 2 * grid.margin
    position = np.minimum(atoms.amount / grid.span, grid.cells + grid.margin - 3)
    cell = position.astype(np.intp)
    t = position - cell
    outer, inner = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    weights = np.array([outer * (2 - t), inner * (t - 1), -inner * t, outer * (t + 1)]) * atoms.probability
    places = atoms.losses * points + cell + grid.margin + _FOUR_POINTS
    return floats(np.bincount(places.ravel(), weights.ravel(), size * points)).reshape(size, points)


def _joined(parts: Sequence[Complexes]) -> Complexes:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

"""A total, split by its number of diffuse losses: none, one, and the remainder.

The atoms of a severity that can be followed exactly are *kept*. All its other losses are *diffuse*. Years with
no diffuse loss make the atoms of the total, and years with one make the jumps of its density. Both are worked
out exactly, with no grid. Only the remainder goes on a grid, and it is smooth.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xlrisk.aggregate.engines.adaptive.discrete import DiscretePart
from xlrisk.aggregate.engines.adaptive.grid import Grid, atom_tails, log_pgf_in_place, severity_tails
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT, Steps
from xlrisk.arrays import Complexes, Floats
from xlrisk.caching import cached_property
from xlrisk.distributions.frequency import Frequency
from xlrisk.distributions.severity import Severity
from xlrisk.errors import AccuracyError

NEGLIGIBLE = 1e-18  # It is a millionth of the absolute tolerance, so many such years can be left out.
_BLOCK = 2**16  # An array of this size takes a megabyte at most.
_ON_A_POINT = 2e-15  # Only rounding keeps an atom that is so near, relatively, off a grid's point.
_MANY_AMOUNTS = 2**11  # With fewer, looking for equal amounts saves nothing.
_MOST_PAIRS = 2**24  # Each pair evaluates the severity once, and so many take about a second.


class Part:
    """It holds one portfolio's losses. 0 is kept, with the `keep` likeliest positive atoms and so many `largest`."""

    def __init__(self, frequency: Frequency, severity: Severity, keep: int | None, largest: int = 0) -> None:
        self.frequency, self.severity = frequency, severity
        amounts, probabilities = severity.atoms
        kept = positive = amounts > 0
        self.diffuse_atoms: Steps | None = None
        self.diffuse_mass = severity.continuous_mass
        if keep is not None and keep + largest < positive.sum():
            kept = np.zeros(amounts.size, bool)
            kept[np.argsort(-probabilities * positive, kind="stable")[:keep]] = True
            kept[amounts.size - largest :] = True
            self.diffuse_atoms = Steps.of(amounts[positive & ~kept], probabilities[positive & ~kept])
            self.diffuse_mass += float(self.diffuse_atoms.tails[0])
        self.amounts, self.probabilities = amounts[kept], probabilities[kept]
        self.kept_mass = min(float(probabilities[kept | ~positive].sum()), 1.0)

    def diffuse_integral(self, amount: Floats, order: int, rounding: Floats | float = 0.0) -> Floats:
        """Over the diffuse losses alone, it is P(X > amount) at order 0, else E min(X, amount)^order."""
        if order == 0:
            tail = self.severity.continuous_sf(amount) if self.severity.continuous_mass else 0 * amount
            return (
                tail
                if self.diffuse_atoms is None
                else tail + self.diffuse_atoms.integral(amount + rounding, 0)
            )
        whole = self.severity.layer_moment(amount, 0.0, order)
        return whole - self._kept.integral(amount, order) if self.amounts.size else whole

    @cached_property
    def _kept(self) -> Steps:
        return Steps.of(self.amounts, self.probabilities)


@dataclass(frozen=True, eq=False)
class Term:
    """These are the years in which all losses are kept, but for one diffuse loss of `part` if that is given.

    `counts` are those of each part's kept losses in such a year, or None where they add nothing.
    """

    weight: float
    counts: tuple[Frequency | None, ...]
    part: int | None


class Split:
    def __init__(self, portfolios: Sequence[tuple[Frequency, Severity]], keep: int | None) -> None:
        self.parts = [Part(frequency, severity, keep) for frequency, severity in portfolios]
        self.terms = list(self._terms())
        self.has_remainder = any(part.diffuse_mass for part in self.parts)
        self.has_diffuse_atoms = any(part.diffuse_atoms is not None for part in self.parts)
        self.remainder_mass = 1 - sum(term.weight * self._extra_mass(term) for term in self.terms)

    def discrete_parts(self, term: Term) -> list[DiscretePart]:
        return [
            DiscretePart(count, part.amounts, part.probabilities / part.kept_mass)
            for count, part in zip(term.counts, self.parts, strict=True)
            if count is not None
        ]

    def exact_integral(self, totals: Sequence[Steps], amount: Floats, order: int, floor: float) -> Floats:
        """Integrates over the years with one diffuse loss at most, given the total of each term's kept losses."""
        result = np.zeros(amount.shape)
        of_total: dict[Steps, Floats] = {}
        for term, total in zip(self.terms, totals, strict=True):
            if total not in of_total:
                of_total[total] = total.integral(amount, order, floor)
            result += (term.weight * self._extra_mass(term)) * of_total[total]
            if term.part is not None:
                result += term.weight * _added_by_one(self.parts[term.part], total, amount, order, floor)
        return result

    def remainder(self, grid: Grid) -> Floats:
        """Returns the tails of the years with two diffuse losses or more."""
        gap, kept = grid.one_minus_z, self._kept_gaps(grid)

        def whole_circle(period: Complexes | float) -> Complexes | float:
            if isinstance(period, float) or period.size == gap.size:
                return period
            return np.tile(period, gap.size // period.size + 1)[: gap.size]

        of_counts = {
            counts: self._of_kept(counts, kept, grid) for counts in {t.counts: 0 for t in self.terms}
        }
        rest = whole_circle(
            sum((t.weight * self._extra_mass(t) * of_counts[t.counts] for t in self.terms), 0.0)
        )
        with_one = {term.part: term for term in self.terms}
        log_transform: Complexes | float = 0.0
        for index, part in enumerate(self.parts):
            whole = grid.transform(severity_tails(part.severity, grid))
            whole *= gap
            if one := with_one.get(index):
                diffuse = whole - whole_circle(kept[index])
                diffuse *= whole_circle(one.weight * (1 + of_counts[one.counts]))
                rest = np.subtract(rest, diffuse, out=diffuse)
            log_transform += log_pgf_in_place(part.frequency, whole)
            del whole
        transform = grid.less_one(log_transform)
        np.subtract(rest, transform, out=transform)
        return grid.invert(np.divide(transform, gap, out=transform))

    @property
    def transforms_held(self) -> int:
        """`remainder` holds so many at once for the kept losses."""
        with_atoms = sum(part.amounts.size > 0 for part in self.parts) if self.terms else 0
        return with_atoms + len({term.counts for term in self.terms})

    def _kept_gaps(self, grid: Grid) -> list[Complexes | float]:
        """Returns each part's kept probability less its transform.

        That of a lone atom on a point of the grid repeats round the circle, and one period of it is enough.
        """
        parts = self.parts if self.terms else []
        if not grid.origin and all(part.amounts.size <= 1 for part in parts):
            places = [min(float(part.amounts.sum()) / grid.span, grid.cells + grid.margin) for part in parts]
            if all(abs(place - round(place)) <= _ON_A_POINT * place for place in places):
                period = grid.size // math.gcd(grid.size, *map(round, places))
                if period <= grid.cells:
                    return [
                        grid.gap_of_point(round(place), period) * part.probabilities[0] if place else 0.0
                        for part, place in zip(parts, places, strict=True)
                    ]
        return [
            grid.one_minus_z * grid.transform(atom_tails(part.amounts, part.probabilities, grid))
            if part.amounts.size
            else 0.0
            for part in parts
        ]

    def _of_kept(
        self, counts: tuple[Frequency | None, ...], kept: Sequence[Complexes | float], grid: Grid
    ) -> Complexes | float:
        """Returns the transform of the kept losses' total, less 1."""
        if not (any(counts) or grid.origin):
            return 0.0
        return grid.less_one(
            sum(
                log_pgf_in_place(count, np.divide(gaps, part.kept_mass))
                for count, part, gaps in zip(counts, self.parts, kept, strict=True)
                if count is not None
            )
        )

    def _extra_mass(self, term: Term) -> float:
        return 1.0 if term.part is None else self.parts[term.part].diffuse_mass

    def _terms(self) -> Iterator[Term]:
        frequencies = [part.frequency for part in self.parts]
        yield from self._term(frequencies, 1.0, None)
        for index, part in enumerate(self.parts):
            if part.diffuse_mass:
                others = [*frequencies[:index], part.frequency.others(), *frequencies[index + 1 :]]
                yield from self._term(others, part.frequency.expected, index)

    def _term(self, frequencies: list[Frequency], factor: float, index: int | None) -> Iterator[Term]:
        pairs = list(zip(frequencies, self.parts, strict=True))
        chance = math.exp(sum(float(count.log_pgf(min(part.diffuse_mass, 1.0))) for count, part in pairs))
        if chance > NEGLIGIBLE / max(factor, 1.0):
            counts = (count.given_all(part.kept_mass) if part.amounts.size else None for count, part in pairs)
            yield Term(factor * chance, tuple(counts), index)


def _added_by_one(part: Part, total: Steps, amount: Floats, order: int, floor: float) -> Floats:
    """Returns what one diffuse loss adds to the integral of a total of kept ones."""
    if amount.size > _MANY_AMOUNTS:  # Layers often share their top.
        distinct, place = np.unique(amount, return_inverse=True)
        if distinct.size < amount.size:
            return _added_by_one(part, total, distinct, order, floor)[place]
    reached = total.amounts.searchsorted(amount.max() * (1 + SAME_AMOUNT), "right")
    starts, weights = total.amounts[:reached], total.probabilities[:reached]
    if reached > 64:
        likely = np.abs(weights) > NEGLIGIBLE * 1e-6
        starts, weights = starts[likely], weights[likely]
    if amount.size > _MANY_AMOUNTS and amount.size * starts.size > _MOST_PAIRS:
        raise AccuracyError(
            f"the total has {starts.size:,} sums of fixed losses beside its other losses, and would take too "
            "long to read at so many amounts. Ask for fewer values, or for ruin in one year only"
        )
    added = np.empty(amount.size)
    rows = max(_BLOCK // max(starts.size, 1), 1)
    for first in range(0, amount.size, rows):
        block = amount[first : first + rows, None]
        room, rounding = block - starts, block * SAME_AMOUNT
        values = part.diffuse_integral(np.where(room > rounding, room, 0.0), order, rounding)
        if order == 0:
            values = values * (room >= -rounding)
        elif order == 2:
            values = values + 2 * (starts - floor) * part.diffuse_integral(np.maximum(room, 0), 1)
        added[first : first + rows] = values @ weights
    return added

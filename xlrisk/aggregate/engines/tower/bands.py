"""The bands that a tower cuts a loss into, and what each adds to the total when K losses pass it and n end in it.

Each method takes K, and answers for every n.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from xlrisk.aggregate.engines.adaptive import structure
from xlrisk.aggregate.engines.adaptive.split import Part
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT
from xlrisk.aggregate.engines.tower.counts import Counts, Level, levels_of
from xlrisk.aggregate.engines.tower.sums import Atoms, DiffuseSums, joined, kept_sums
from xlrisk.arrays import Floats, Indices, floats
from xlrisk.caching import cached_property
from xlrisk.contracts import Payoff
from xlrisk.distributions import Frequency
from xlrisk.numerics import not_reached

ORDERS = 5  # Moments go from order 0 to 4.
_LARGEST_EXPONENT = 500  # The exponential overflows at 709, and sums of it need room.


class Spread(NamedTuple):
    """It has some diffuse amounts, each from 0 to its `extent`. Their `masses` may be below 1."""

    integral: Callable[[Floats, Indices, int], Floats]
    """It takes amounts in that range, which of them each is of, and an order, and is as `Part.diffuse_integral`."""
    masses: Floats
    extent: Floats


class Outcomes(NamedTuple):
    """They are the years of a band that are an atom, or an atom plus one diffuse amount, whose mass is left out."""

    through: Indices
    atoms: Atoms
    which: Indices
    """It is the place of that amount in the spread, or −1."""
    spread: Spread | None


class Band(ABC):
    """Once `past` losses have gone through it, each more adds `step`, whatever the others are."""

    past: int
    step: float

    def __init__(self, part: Part, counts: Counts) -> None:
        self.part, self.counts, self.size = part, counts, counts.most_ending + 1

    @property
    def stepped(self) -> bool:
        return self.part.diffuse_atoms is not None

    @cached_property
    def levels(self) -> list[Level]:
        return levels_of(self.counts.splits, self.past)

    @abstractmethod
    def least(self, through: Floats) -> Floats:
        """Returns what it adds if no loss ends in it."""

    @abstractmethod
    def outcomes(self) -> Outcomes:
        """They are for each K up to `past`."""

    @abstractmethod
    def means(self, through: int) -> Floats: ...

    @abstractmethod
    def moments(self, through: int) -> Floats:
        """Returns a row for each order. One that is infinite is 0."""

    @abstractmethod
    def log_mgfs(self, through: int, rate: float, size: int, noise: float) -> Floats:
        """It answers for `size` counts, with `noise` added to each probability that comes from a table."""

    @abstractmethod
    def chances_of_zero(self, through: int) -> Floats: ...


class FreeBand(Band):
    """No aggregate term touches it. Its `part` is what a loss that ends in it adds."""

    past = 0

    def __init__(self, part: Part, counts: Counts, step: float) -> None:
        super().__init__(part, counts)
        self.step = step

    def least(self, through: Floats) -> Floats:
        return self.step * through

    def outcomes(self) -> Outcomes:
        return free_outcomes(self.part, self.size - 1)

    def means(self, through: int) -> Floats:
        return floats(np.arange(self.size) * self.part.severity.mean)

    def moments(self, through: int) -> Floats:
        cumulants = [self.part.severity.cumulant(order) for order in range(1, ORDERS)]
        return from_cumulants(floats(np.outer(np.nan_to_num(cumulants, posinf=0), np.arange(self.size))))

    def log_mgfs(self, through: int, rate: float, size: int, noise: float) -> Floats:
        return floats(np.arange(size) * self.part.severity.log_mgf(rate))

    def chances_of_zero(self, through: int) -> Floats:
        return self.part.severity.cdf(0.0) ** np.arange(self.size)


class Slope(NamedTuple):
    """While the sum of the losses in the layer goes from `start` to `end`, the band rises from `level`."""

    start: float
    end: float
    slope: float
    level: float


class LimitedBand(Band):
    """It adds `yearly` of its total. Its `part` is how far a loss that ends in it goes in, up to `width`."""

    def __init__(self, part: Part, counts: Counts, width: float, yearly: Payoff, ending: Frequency) -> None:
        super().__init__(part, counts)
        self.width, self.yearly = width, yearly
        self._corner, _, self._last_slope = yearly.stretches[-1]
        self.corners_passed_by = math.ceil(self._corner / width - SAME_AMOUNT)
        self.past = min(self.corners_passed_by, len(counts.splits) - 1)
        self.step = self._last_slope * width
        loss = part.severity
        self._reach = max(self.size - 1, 1) * loss.upper
        """No sum that matters is higher, so each is capped here."""
        if not self._last_slope:
            self._reach = min(self._reach, self._corner)
        if part.diffuse_mass and self.size > 2:
            self._reach = min(self._reach, structure.bulk(ending, loss.mean, loss.moment(2), loss.upper)[1])
        self._slopes = [self._find_slopes(through, self._reach) for through in range(self.past + 1)]
        self._below_corner = lru_cache(maxsize=2)(self._find_below_corner)

    @cached_property
    def kept(self) -> Atoms:
        return kept_sums(self.part, self.size - 1, self._reach)

    @cached_property
    def diffuse(self) -> DiffuseSums | None:
        if not self.part.diffuse_mass or self.size == 1:
            return None
        return DiffuseSums(self.part, self.part.severity.upper, self._reach, self.counts.joint.sum(axis=0))

    @property
    def stepped(self) -> bool:
        return super().stepped or bool(self.diffuse and self.diffuse.stepped)

    def least(self, through: Floats) -> Floats:
        return self.yearly.apply(through * self.width)

    def slopes(self, through: int) -> list[tuple[Slope, Floats]]:
        """Each comes with the diffuse sums' tails at its start and at its end."""
        return list(zip(self._slopes[through], self._tails_at_ends[through], strict=False))

    def outcomes(self) -> Outcomes:
        through = np.repeat(np.arange(self.past + 1), [atoms.losses.size for atoms in self.atoms])
        atoms, which = joined(*self.atoms), np.full(through.size, -1)
        if not (slopes := [(k, *one) for k in range(self.past + 1) for one in self.slopes(k)]):
            return Outcomes(through, atoms, which, None)
        levels, rises, tails = zip(*slopes, strict=True)
        counts = np.tile(np.arange(self.size), len(slopes))
        start, end, slope, level = np.repeat(rises, self.size, axis=0).T
        at_start, at_end = np.concatenate(tails, axis=1)
        extent = slope * (np.clip(counts * self.part.severity.upper, start, end) - start)
        return Outcomes(
            np.append(through, np.repeat(levels, self.size)),
            joined(atoms, Atoms(counts, level, np.ones(counts.size))),
            np.append(which, np.arange(counts.size)),
            Spread(self._along_slopes(counts, start, slope, at_end), at_start - at_end, extent),
        )

    def means(self, through: int) -> Floats:
        means = self._of_kept(through, self.kept, lambda amounts: amounts, self.size)
        if self.diffuse:
            means += self.diffuse.masses * self._level(through, 0.0)
            for (_, _, slope, _), ends in zip(
                self._slopes[through], self._integrals_at_ends[through], strict=True
            ):
                means += slope * (ends[1] - ends[0])
        return means

    def moments(self, through: int) -> Floats:
        orders = np.arange(ORDERS)[:, None]
        moments = floats(
            [self._of_kept(through, self.kept, partial(_power, k), self.size) for k in range(ORDERS)]
        )
        if self.diffuse:
            moments += self._level(through, 0.0) ** orders * self.diffuse.masses
            for start, end, slope, level in self._slopes[through]:
                nodes, weights = self.diffuse.quadrature(start, end)
                moments[1:] += (
                    orders[1:] * slope * (level + slope * (nodes - start)) ** orders[:-1]
                ) @ weights
        return moments

    def log_mgfs(self, through: int, rate: float, size: int, noise: float) -> Floats:
        """The sums are capped at the last corner. What lies beyond follows from one loss's generating function."""
        start, last = through * self.width, rate * self._last_slope
        at_corner = rate * float(self._level(0, self._corner))
        on_line = (
            at_corner + last * (start - self._corner) + np.arange(size) * self.part.severity.log_mgf(last)
        )
        if start >= self._corner * (1 - SAME_AMOUNT):
            return on_line
        if max(abs(at_corner), abs(last * self._corner)) > _LARGEST_EXPONENT:
            raise not_reached("the moment generating function")
        kept, diffuse = self._below_corner(size)
        room = self._corner - start
        kept = kept._replace(amount=np.minimum(kept.amount, room))
        capped = self._of_kept(through, kept, lambda amounts: np.exp(rate * amounts), size)
        line = floats(np.bincount(kept.losses, kept.probability * np.exp(last * (kept.amount - room)), size))
        if diffuse:
            rows = diffuse.masses.size
            capped[:rows] += diffuse.masses * math.exp(rate * self._level(through, 0.0))
            line[:rows] += diffuse.masses * math.exp(-last * room)
            for low, high, slope, level in self._find_slopes(
                through, min(room, (rows - 1) * self.part.severity.upper), True
            ):
                nodes, weights = diffuse.quadrature(low, high)
                capped[:rows] += (rate * slope * np.exp(rate * (level + slope * (nodes - low)))) @ weights
                line[:rows] += (last * np.exp(last * (nodes - room))) @ weights
            capped[rows:], line[rows:] = math.exp(at_corner), 1.0
        reaches = np.arange(size) * self.part.severity.upper > room
        logs = np.log(np.maximum(capped, 0) + noise * math.exp(max(at_corner, 0)) * reaches)
        if not last:
            return logs
        # The line through the corner, with the sums capped and without, differs by what lies beyond it.
        capped_line = at_corner + np.log(np.maximum(line, 1e-300))
        if last > 0:
            beyond = on_line + np.log(np.maximum(-np.expm1(capped_line - on_line), 0))
            return np.where(reaches, np.logaddexp(logs, beyond), logs)
        rest = np.exp(on_line) - np.exp(capped_line) + noise * np.exp(on_line)
        return np.where(reaches, np.log(np.maximum(np.exp(logs) + rest, 1e-300)), logs)

    def chances_of_zero(self, through: int) -> Floats:
        count, amount, probability = self.atoms[through]
        return floats(np.bincount(count, probability * (amount == 0), self.size))

    def _level(self, through: Indices | int, in_layer: Floats | float) -> Floats:
        total = through * self.width + floats(in_layer)
        # A sum that meets a deductible but for rounding adds nothing.
        deductible = self.yearly.rising[0].start
        return np.where(total > deductible * (1 + SAME_AMOUNT), self.yearly.apply(total), 0.0)

    def _find_slopes(self, through: int, reach: float, level_too: bool = False) -> list[Slope]:
        slopes, filled, level = [], through * self.width, 0.0
        for start, end, slope in self.yearly.stretches:
            low, high = max(start - filled, 0.0), min(end - filled, reach)
            if (slope or level_too) and high - low > SAME_AMOUNT * (filled + high):
                slopes.append(Slope(low, high, slope, level + slope * max(filled - start, 0.0)))
            level += slope and slope * (end - start)
        return slopes

    def _find_below_corner(self, size: int) -> tuple[Atoms, DiffuseSums | None]:
        loss, kept = self.part.severity, kept_sums(self.part, size - 1, self._corner)
        if not self.part.diffuse_mass:
            return kept, None
        # By Maurer's inequality, a sum of more losses than this is below the corner with a chance under exp(−45).
        counts = np.arange(size)
        rows = np.count_nonzero(counts * loss.mean - self._corner <= np.sqrt(90 * counts * loss.moment(2)))
        chances = np.pad(self.counts.joint.sum(axis=0), (0, size))[:rows]
        return kept, DiffuseSums(self.part, loss.upper, min(self._corner, (rows - 1) * loss.upper), chances)

    def _of_kept(self, through: int, kept: Atoms, function: Callable[[Floats], Floats], size: int) -> Floats:
        return floats(
            np.bincount(kept.losses, kept.probability * function(self._level(through, kept.amount)), size)
        )

    def _at_ends(self, order: int) -> list[Floats]:
        """For each K, it has the diffuse sums' integral at the start and at the end of each slope."""
        if not self.diffuse:
            return [np.empty((0, 2, self.size))] * len(self._slopes)
        ends = floats([rise[:2] for slopes in self._slopes for rise in slopes]).ravel()
        values = self.diffuse.integral(ends, order)
        if order == 0:
            values[ends == 0] = self.diffuse.masses
        return np.split(
            values.reshape(-1, 2, self.size), np.cumsum([len(slopes) for slopes in self._slopes])[:-1]
        )

    @cached_property
    def _tails_at_ends(self) -> list[Floats]:
        return self._at_ends(0)

    @cached_property
    def _integrals_at_ends(self) -> list[Floats]:
        return self._at_ends(1)

    @cached_property
    def atoms(self) -> list[Atoms]:
        """They are those of the kept losses, and those where the terms level the diffuse ones."""
        found, counts, kept = [], np.arange(self.size), self.kept
        levels = self._level(np.arange(self.past + 1)[:, None], np.append(kept.amount, self._reach))
        for slopes, tails, own in zip(self._slopes, self._tails_at_ends, levels, strict=True):
            parts = [kept._replace(amount=own[:-1])]
            if self.diffuse:
                ends = np.concatenate([[self.diffuse.masses], tails.reshape(-1, self.size), [0.0 * counts]])
                heights = [*(rise.level for rise in slopes), own[-1]]
                for height, masses in zip(heights, ends[::2] - ends[1::2], strict=True):
                    if masses.any():
                        parts.append(Atoms(counts, np.full(self.size, height), masses))
            found.append(joined(*parts))
        return found

    def _along_slopes(
        self, counts: Indices, starts: Floats, slopes: Floats, at_ends: Floats
    ) -> Callable[[Floats, Indices, int], Floats]:
        """Returns the integral of a spread, whose amounts are each one count's sum along one slope."""
        sums = self.diffuse
        assert sums

        @cache
        def up_to_starts(power: int) -> Floats:
            return sums.integral(starts, power, counts)

        def integral(amounts: Floats, which: Indices, order: int) -> Floats:
            count, start, slope, at_end = counts[which], starts[which], slopes[which], at_ends[which]
            inside = amounts / slope
            if order == 0:
                return sums.integral(start + inside, 0, count) - at_end

            def from_start(power: int) -> Floats:
                return sums.integral(start + inside, power, count) - up_to_starts(power)[which]

            moment = from_start(1) if order == 1 else from_start(2) - 2 * start * from_start(1)
            return slope**order * (moment - at_end * inside**order)

        return integral


def free_outcomes(part: Part, most: int) -> Outcomes:
    """They are the years with up to `most` losses, of which one at most is diffuse."""
    kept = kept_sums(part, most)
    fewer = (kept.losses < most) & (part.diffuse_mass > 0)
    counts = kept.losses[fewer] + 1
    atoms = joined(kept, Atoms(counts, kept.amount[fewer], counts * kept.probability[fewer]))
    which = np.repeat([-1, 0], [kept.losses.size, counts.size])
    spread = Spread(
        lambda amount, _, order: part.diffuse_integral(amount, order, SAME_AMOUNT * amount),
        np.full(1, part.diffuse_mass),
        np.full(1, part.severity.upper),
    )
    return Outcomes(np.zeros_like(which), atoms, which, spread)


def from_cumulants(cumulants: Floats) -> Floats:
    """Takes a row for each order from 1, and returns the moments from order 0."""
    moments = [np.ones(cumulants.shape[1:])]
    for order in range(1, len(cumulants) + 1):
        terms = [math.comb(order - 1, k) * cumulants[k] * moments[-1 - k] for k in range(order)]
        moments.append(np.sum(terms, axis=0))
    return floats(moments)


def _power(order: int, amounts: Floats) -> Floats:
    return amounts**order

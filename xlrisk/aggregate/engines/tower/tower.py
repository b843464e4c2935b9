"""One portfolio under a tower: its bands, and the recursion down them that gives transforms or moments."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from xlrisk import limits
from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal
from xlrisk.aggregate.engines.adaptive.split import Part
from xlrisk.aggregate.engines.tower.bands import (
    ORDERS,
    Band,
    FreeBand,
    LimitedBand,
    from_cumulants,
)
from xlrisk.aggregate.engines.tower.counts import Level, counts_of, end_of, levels_of, log_splits
from xlrisk.aggregate.engines.tower.sums import TooManyOutcomesError
from xlrisk.aggregate.engines.tower.terms import Terms, between, paid_on
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import Fixed, Frequency, Layer, Severity
from xlrisk.distributions.numerics import quietly
from xlrisk.errors import DomainError
from xlrisk.numerics import RELATIVE, not_reached

Values = NDArray[Any]
"""They are transforms, moments or probabilities: their kind is the first axis, and a count the second."""

_FEW_IN_A_LAYER = 3  # The sums of so few amounts are quicker to list than to tabulate, and have large steps.
_GIANT = 20  # Such a loss is so many times the typical one.
_NOISE = 1e-15  # A probability in a table may be off by this much from rounding alone.
_BLOCK, _NARROWEST_BLOCK = 2**16, 512  # Products in such blocks stay in the processor's cache.
_FFT_WORK = 8  # A transform takes about as long as so many products.
_COUNT_WORK = 15  # So does the generating function of a count.


class Tower:
    """It follows exactly the atoms that a loss has with a chance of at least `least_kept`.

    So it does up to so many `giants` above the layers. Each crowds its years together, far out where grids are coarse.
    With those it also follows the losses in a layer that has very few.
    It raises DomainError if it has too many losses. The losses `below` the lowest layer may be any number.
    """

    def __init__(
        self, frequency: Frequency, loss: Severity, terms: Terms, least_kept: float, giants: int = 0
    ) -> None:
        self.frequency, self.terms = frequency, terms
        yearly = {layer.attachment: layer for layer in terms.limited}
        edges = [-1.0]
        for attachment, limit, _ in terms.limited:
            # The top of one layer may miss the next attachment by rounding.
            edges[-1:] = [edges[-1], attachment] if attachment > edges[-1] * (1 + 1e-12) else [attachment]
            edges.append(attachment + limit)
        edges.append(math.inf)
        self.chance_below, *chances = loss.between(edges[:-1], edges[1:]).tolist()
        while chances and not chances[-1]:
            chances.pop()
        self._chances = chances
        _require_few_losses(frequency.thinned(min(sum(chances), 1.0)))
        self.reaching, counts = counts_of(frequency, chances)

        def part(severity: Severity, chance: float, largest: int) -> Part:
            amounts, masses = severity.atoms
            return Part(frequency, severity, int(np.sum(masses[amounts > 0] * chance >= least_kept)), largest)

        def free_part(bottom: float, top: float, chance: float) -> Part:
            within = loss.conditioned(bottom, top) if chance and chance < 1 else loss
            largest = 0
            if giants and top == math.inf and bottom > 0 and loss.atoms[0].size > 1:
                largest = int(np.sum(loss.atoms[0][-giants:] > max(bottom, _GIANT * loss.typical)))
            return part(
                paid_on(within, between(terms.free, max(bottom, 0), top)) if chance else Fixed(0.0),
                chance,
                largest,
            )

        self.below = free_part(-1.0, edges[1], self.chance_below)
        self.step = float(terms.free.apply(edges[1])) if chances else 0.0
        """Each loss that reaches the lowest layer adds this much below it."""
        self.bands: list[Band] = []
        """They go from the highest down."""
        for (bottom, top), chance, count in zip(pairwise(edges[1:]), chances, counts, strict=False):
            band: Band
            if layer := yearly.get(bottom):
                inside = Layer(loss.conditioned(bottom, top), layer.limit, bottom) if chance else Fixed(0.0)
                atoms = 0 if inside.continuous_mass or not giants else inside.atoms[0].size
                own = part(inside, chance, atoms if atoms <= _FEW_IN_A_LAYER else 0)
                band = LimitedBand(own, count, *layer[1:], frequency.thinned(chance))
            else:
                step = float(between(terms.free, bottom, top).apply(top)) if top < math.inf else 0.0
                band = FreeBand(free_part(bottom, top, chance), count, step)
            self.bands.insert(0, band)

    @property
    def kept(self) -> list[int]:
        return [part.amounts.size for part in self.parts]

    def reuse(self, earlier: "Tower") -> None:
        """Takes from the same tower, with other atoms kept, the bands that are alike. They may have their tables."""
        pairs = zip(self.bands, earlier.bands, strict=True)
        self.bands = [old if old.part.amounts.size == new.part.amounts.size else new for new, old in pairs]

    @cached_property
    def counts_below(self) -> dict[Frequency, list[int]]:
        """Returns each count of the losses below, with the numbers that reach the lowest layer when it holds."""
        return self._counts_below(self.reaching)

    @property
    def parts(self) -> list[Part]:
        return [self.below, *(band.part for band in self.bands)]

    @property
    def tail_index(self) -> float:
        return min(part.severity.tail_index for part in self.parts)

    @cached_property
    def work(self) -> int:
        """Counts the products that one row of a transform takes, at each frequency."""
        splits = [(band.counts.splits, band.past) for band in self.bands]
        transforms = sum(np.count_nonzero(pairs[: past + 1]) + len(pairs) for pairs, past in splits)
        products = sum(np.count_nonzero(pairs) for pairs, _ in splits)
        is_poisson = self.frequency.variance == self.frequency.expected
        below = bool(self.below.severity.upper) * (1 if is_poisson else np.count_nonzero(self.reaching))
        return int(products + _FFT_WORK * transforms + _COUNT_WORK * (below + 1))

    @cached_property
    def floor(self) -> tuple[float, float]:
        below = (self.frequency.thinned(self.chance_below), self.below.severity)
        return PortfolioTotal((below,)).floor if self.below.severity.upper else (0.0, 0.0)

    @quietly
    def with_count_below(self, share: float, most: int) -> Floats:
        """Returns the chance that K losses reach the layers (the row) and n are of this share of those below."""
        if not (below := self.chance_below * share):
            return self.reaching[:, None]
        above, counts = sum(self._chances), np.arange(most + 1)
        reaching = np.arange(self.reaching.size)[:, None]
        logs = np.log(above / (above + below) * (1 + counts / reaching))
        logs[0] = -counts * math.log1p(above / below)
        return self.frequency.thinned(min(above + below, 1.0)).pmf(reaching + counts) * np.exp(
            logs.cumsum(axis=0)
        )

    def levels_within(self, reach: float, rare: float) -> list[list[Level]]:
        """Returns each band's levels, without the years that are sure to add more than `reach` to those below.

        The rarest of the others are left out too, up to a chance of `rare` in all.
        """
        found: list[list[Level]] = []
        reaching, counts = self.reaching, floats(np.arange(self.reaching.size))
        least = self.step * counts
        for band in reversed(self.bands):
            rows, columns = band.counts.splits.shape
            sums = np.minimum(np.add.outer(np.arange(rows), np.arange(columns)), reaching.size - 1)
            lowest = band.least(counts[:rows])[:, None] + least[sums]
            joint = band.counts.splits * reaching[sums] * (lowest <= reach)
            ascending = np.sort(joint, axis=None)
            left_out = ascending.cumsum().searchsorted(rare / len(self.bands), "right")
            joint[joint < (ascending[left_out] if left_out < joint.size else math.inf)] = 0
            found.insert(0, levels_of(joint, band.past))
            reaching, least = joint.sum(axis=1), lowest[:, 0]
        return found

    @cached_property
    def mean(self) -> float:
        mean = self.frequency.expected * self.chance_below * self.below.severity.mean
        mean += self.step * float(self.reaching @ np.arange(self.reaching.size))
        for band in self.bands:
            joint, beyond = band.counts.joint, np.arange(len(band.counts.joint)) - band.past
            if self.tail_index <= 1:
                return math.inf
            mean += sum(float(joint[k] @ band.means(k)) for k in range(band.past))
            mean += float(joint[band.past :].sum(axis=0) @ band.means(band.past))
            mean += band.step * float(joint.sum(axis=1) @ np.maximum(beyond, 0))
        return mean

    @cached_property
    @quietly
    def cumulants(self) -> Floats:
        """They are of the orders from 2 to 4, and mean nothing from the tail index on."""
        orders = np.arange(ORDERS)[:, None]
        above = self.descend(
            1.0 * (orders == 0),
            lambda band, levels: (band.moments(level.through)[..., None] for level in levels),
            _moments_of_sum,
            lambda amounts: (amounts**orders)[..., None],
            _moments_of_sum,
        )
        below = np.zeros((ORDERS - 1, self.reaching.size))
        for count, reaching in self.counts_below.items():
            total = PortfolioTotal(((count, self.below.severity),))
            below[:, reaching] = np.nan_to_num([[total.cumulant(k)] for k in range(1, ORDERS)], posinf=0)
        below[0] -= self.mean
        _, first, *central = _moments_of_sum(above[..., 0], from_cumulants(below)) @ self.reaching
        second, third, fourth = central
        # The first is only the quadrature's error in the mean, but it would be large beside a small variance.
        variance = max(second - first**2, 0.0)
        return floats([variance, third - 3 * first * second, fourth - 4 * first * third - 3 * variance**2])

    @cached_property
    @quietly
    def chance_of_zero(self) -> float:
        adding = float(self.below.severity.sf(0.0))
        if self.step:
            return math.exp(self.frequency.log_pgf(min(sum(self._chances) + self.chance_below * adding, 1.0)))
        above = self.descend(
            np.ones((1, 1)),
            lambda band, levels: (band.chances_of_zero(level.through)[None, :, None] for level in levels),
            np.multiply,
            lambda amounts: 1.0 * (amounts == 0)[None, :, None],
            np.multiply,
        )
        return min(max(float(self.with_count_below(adding, 0)[:, 0] @ above[0, :, 0]), 0.0), 1.0)

    @quietly
    def log_mgf(self, rate: float) -> float:
        """It leaves out no split of the counts, and takes ever more losses while the rarest still matter."""
        if any(math.isinf(part.severity.log_mgf(rate)) for part in self.parts):
            return math.inf
        count = self.frequency.thinned(min(sum(self._chances), 1.0))
        if self._diverges(rate):
            return math.inf
        most = count.negligible_above
        while most <= 2 * limits.DEPENDENT_COUNT:
            reaching = count.pmf(np.arange(most + 1))
            try:
                terms = self._log_terms(rate, reaching, 0.0)
            except (TooManyOutcomesError, DomainError):
                break
            value = float(logsumexp(terms))
            if most >= count.largest or (terms[-1] < value - 30 and terms[-1] < terms[-2]):
                noisy = (
                    float(logsumexp(self._log_terms(rate, reaching, _NOISE))) if self._steep(rate) else value
                )
                if not abs(noisy - value) <= RELATIVE / 10 * abs(value):
                    break
                return value - math.log(reaching.sum())
            most = int(min(2 * most, count.largest))
        raise not_reached("the moment generating function")

    def _steep(self, rate: float) -> bool:
        """Says whether the terms may magnify the rounding in a table to anywhere near the tolerance."""
        corners = [(yearly.steepest, yearly.stretches[-1].start) for _, _, yearly in self.terms.limited]
        return abs(rate) * max((slope * corner for slope, corner in corners), default=0.0) > 10

    def _diverges(self, rate: float) -> bool:
        """Past all corners the total grows as if there were none, so both have the function or neither."""
        passed, of_one = self.step, self.chance_below * math.exp(min(self.below.severity.log_mgf(rate), 700))
        for band, chance in zip(reversed(self.bands), self._chances, strict=True):
            slope = band.step / band.width if isinstance(band, LimitedBand) else 1.0
            of_one += chance * math.exp(min(rate * passed + band.part.severity.log_mgf(rate * slope), 700))
            passed += band.step
        return float(self.frequency.log_pgf(1 - of_one)) == math.inf

    def _log_terms(self, rate: float, reaching: Floats, noise: float) -> Floats:
        """Returns the log of what each count that reaches the lowest layer adds to the generating function."""
        size = reaching.size
        counts, above = np.arange(size), np.where(np.arange(size), -np.inf, 0.0)
        through, ending = counts[None, :], (counts[:, None] - counts) % size
        for index, band in zip(reversed(range(len(self.bands))), self.bands, strict=True):
            past = band.corners_passed_by if isinstance(band, LimitedBand) else 0
            own = floats([band.log_mgfs(k, rate, size, noise) for k in range(min(past, size - 1) + 1)])
            logs = (
                own[np.minimum(counts, past)]
                + (rate * band.step * np.maximum(counts - past, 0) + above)[:, None]
            )
            logs += log_splits(size - 1, self._chances[index], sum(self._chances[index + 1 :]))
            above = logsumexp(logs[through, ending], axis=1)
        below = np.zeros(size)
        of_one = -math.expm1(min(self.below.severity.log_mgf(rate), 700))
        for count, numbers in self._counts_below(reaching).items():
            below[numbers] = count.log_pgf(of_one)
        return np.log(reaching) + above + below + rate * self.step * counts

    def _counts_below(self, reaching: Floats) -> dict[Frequency, list[int]]:
        counts: dict[Frequency, list[int]] = {}
        frequency = self.frequency
        for number in range(np.flatnonzero(reaching)[-1] + 1 if self.below.severity.upper else 0):
            frequency = frequency.others() if number else frequency
            if reaching[number]:
                counts.setdefault(frequency.given_all(self.chance_below), []).append(number)
        return counts

    def descend(
        self,
        start: Values,
        of_band: Callable[[Band, list[Level]], Iterator[Values]],
        of_sum: Callable[[Values, Values], Values],
        of_amounts: Callable[[Floats], Values],
        shifted: Callable[[Values, Values], Values],
        levels: Sequence[list[Level]] | None = None,
    ) -> Values:
        """Returns the values of all but the losses below, for each count that reaches the lowest layer.

        `start` has the values of 0, `of_sum` gives those of a sum of independent amounts, and `shifted` does so
        where the second is fixed. Given each band's `levels`, it stops at the highest count that they reach.
        """
        levels = levels or [band.levels for band in self.bands]
        counts, reached = max(map(end_of, levels), default=1), 1
        above = np.zeros((len(start), counts, start.shape[1]), start.dtype)
        above[:, 0] = start

        def blocks(counts: int) -> list[slice]:
            width = max(_BLOCK // (len(start) * counts), _NARROWEST_BLOCK)
            return [slice(first, first + width) for first in range(0, start.shape[1], width)]

        def shift(past: int, step: float, rows: int) -> None:
            height = max(_BLOCK // start.size, 1)
            for first in range(past + 1, rows if step else 0, height):
                moved = above[:, first : min(first + height, rows)]
                moved[:] = shifted(moved, of_amounts(step * floats(first - past + np.arange(moved.shape[1]))))

        for band, own in zip(self.bands, levels, strict=True):
            held = {through for level in own for through, _, _ in level.ranges}
            above[:, [through for through in range(reached) if through not in held]] = 0
            shift(band.past, band.step, max(held, default=0) + 1)
            reached = end_of(own)
            # From the highest count down, each is read before a lower one adds to it.
            for level, values in zip(own, of_band(band, own), strict=True):
                for block in blocks(level.size):
                    for through, low, high in level.ranges:
                        added = of_sum(above[:, through, None, block], values[:, low:high, block])
                        parts = added.view(float)  # A real factor is slow to apply to complex numbers.
                        parts *= band.counts.splits[through, low:high, None]
                        above[:, through, block] = 0
                        above[:, through + low : through + high, block] += added
                del values  # The next are as large.
        shift(0, self.step, counts)
        return above


def _moments_of_sum(first: Floats, second: Floats) -> Floats:
    return floats(
        [sum(math.comb(k, i) * first[i] * second[k - i] for i in range(k + 1)) for k in range(ORDERS)]
    )


def _require_few_losses(reaching: Frequency) -> None:
    if reaching.expected > limits.DEPENDENT_LOSSES or reaching.negligible_above > limits.DEPENDENT_COUNT:
        rule = (
            f"an exact total with aggregate terms takes a mean of up to {limits.DEPENDENT_LOSSES}, and no "
            f"real chance of over {limits.DEPENDENT_COUNT:,} in one year"
        )
        raise DomainError(rule, "the mean count of losses in the lowest layer", reaching.expected)

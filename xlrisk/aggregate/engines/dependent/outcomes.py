"""The distribution of the dependent total: on one grid, or outcome by outcome for a few fixed losses."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
import scipy.fft
from numpy.polynomial.polynomial import polyval
from scipy.special import gammaln

from xlrisk.aggregate.engines.adaptive.grid import Grid, atom_tails, severity_tails
from xlrisk.aggregate.engines.adaptive.steps import Steps
from xlrisk.aggregate.engines.dependent.loss_classes import LossClasses
from xlrisk.arrays import Complexes, Floats, floats
from xlrisk.contracts import Payoff
from xlrisk.distributions import Frequency, Layer
from xlrisk.distributions.piecewise_linear import PiecewiseLinear

_MOST_KINDS = 100  # Each kind takes a pass over all the years so far.
_MOST_CANDIDATES = 2_000_000  # Their arrays take about 100 MB.
_NEGLIGIBLE = 1e-20
"""So many candidates with this probability are still far below the tolerance."""


def on_grid(classes: LossClasses, grid: Grid) -> tuple[Floats, float]:
    """Returns its tails, and the mean there of what `LossClasses.joint` gives."""
    gap, weights, past = grid.one_minus_z, classes.weights, classes.past_corners
    below_gap = gap * grid.transform(severity_tails(classes.below, grid))
    # The shift to the origin goes in here, since either factor alone may overflow.
    shift = -grid.origin * grid.log_z
    of_count = {
        count: np.exp(count.log_pgf(below_gap) + shift) for count in set(classes.counts_below.values())
    }
    below = {reaching: of_count[count] for reaching, count in classes.counts_below.items()}
    common: Complexes | float = 1.0
    if len(of_count) == 1:  # As for a Poisson count, the losses below the layer are independent of the rest.
        common, below = next(iter(of_count.values())), {}
    through = 1 - gap * grid.transform(severity_tails(classes.through, grid))
    step = classes.last_slope * classes.width
    through_past = through * (1 - gap * grid.transform(atom_tails(np.array([step]), np.ones(1), grid)))

    # So many losses within the layer fill the window with what lies below it, whatever they bring to the layer.
    end = grid.span * (grid.cells + grid.margin)
    near = int(np.count_nonzero(classes.at_bottom * np.arange(len(weights)) < end))
    at_the_end = 1 - gap * grid.transform(atom_tails(floats([end]), np.ones(1), grid))
    sums, transform = _SumsInLayer(classes, grid), np.zeros(gap.size, complex)
    for within, row in enumerate(weights):
        running = cache(partial(sums.of_count, within))
        value = np.zeros(gap.size, complex)
        # Horner's rule in the number through the layer. Past the last corner, each more is only a shift.
        for count in range(int(np.flatnonzero(row).max(initial=-1)), -1, -1):
            value *= through_past if count >= past else through
            term: Complexes | float = row[count] * below.get(within + count, 1.0) if row[count] else 0.0
            if count > past:
                value += term
            elif count == past or row[count]:
                joint = at_the_end
                if within < near:
                    joint = 1 - gap * grid.transform(_joint_tails(classes, grid, running, within, count))
                value = (value + term) * joint if count == past else value + term * joint
        transform += value
    beyond = weights[:, past:].sum(axis=0)
    mean = step * float(beyond @ np.arange(beyond.size))
    for count in range(min(past + 1, weights.shape[1])):
        shares = weights[:, past:].sum(axis=1) if count == past else weights[:, count]
        mean += _joint_mean(classes, grid, sums, shares, count)
    return grid.invert((1 - common * transform) / gap), mean


class _SumsInLayer:
    """It gives the running sum of the tails of the total of losses within the layer.

    Each slope has a grid of its own, which it maps point for point onto the grid of the total.
    """

    def __init__(self, classes: LossClasses, grid: Grid) -> None:
        self._grids: dict[float, tuple[Grid, Complexes, Complexes]] = {}
        self._powers: dict[float, tuple[int, Complexes]] = {}
        for slope in {classes.slope + slope for _, _, slope in classes.terms.stretches} - {0.0}:
            span, most = grid.span / slope, len(classes.weights) * classes.width
            needed = min(classes.last_corner / span + grid.cells + grid.margin, most / span)
            own = Grid(span, 0, scipy.fft.next_fast_len(math.ceil(needed) + 2, real=True))
            gap = own.one_minus_z
            self._grids[slope] = own, gap, 1 - gap * own.transform(severity_tails(classes.within, own))
            self._powers[slope] = 0, np.ones(gap.size, complex)

    def of_count(self, count: int, slope: float) -> Floats:
        """The counts must be asked for in ascending order."""
        (done, power), loss = self._powers[slope], self._grids[slope][2]
        for _ in range(done, count):
            power *= loss
        self._powers[slope] = count, power
        return self._running(1 - power, slope)

    def of_mixture(self, shares: Floats, slope: float) -> Floats:
        """Returns the sum over the counts, each times its share."""
        loss, counts = self._grids[slope][2], np.flatnonzero(shares)
        first, mixed = int(counts[0]), np.zeros(loss.size, complex)
        live = np.flatnonzero(abs(loss) ** first > _NEGLIGIBLE)
        mixed[live] = polyval(loss[live], shares[first : counts[-1] + 1]) * loss[live] ** first
        return self._running(shares.sum() - mixed, slope)

    def _running(self, complement: Complexes, slope: float) -> Floats:
        own, gap, _ = self._grids[slope]
        return np.append(0.0, own.invert(complement / gap).cumsum())


def _stretches_left(classes: LossClasses, through: int) -> Iterator[tuple[float, float, float]]:
    """Yields where `LossClasses.joint` rises with the total within the layer, and how steeply."""
    for start, end, slope in classes.terms.stretches:
        start, end = max(start - through * classes.width, 0), end - through * classes.width
        if slope + classes.slope and start < end:
            yield start, end, slope + classes.slope


def _joint_tails(
    classes: LossClasses, grid: Grid, running_at: Callable[[float], Floats], within: int, through: int
) -> Floats:
    """Returns those of `LossClasses.joint`. Amounts are in spans."""
    edges = np.arange(grid.cells + grid.margin + 1.0)
    tails = np.zeros(grid.cells + 2 * grid.margin)
    window = tails[grid.margin :]
    window += np.clip(float(classes.joint(within, through, 0.0)) / grid.span - edges[:-1], 0, 1)
    for start, end, slope in _stretches_left(classes, through):
        least = float(classes.joint(within, through, start)) / grid.span
        if start < within * classes.width and least < edges[-1]:
            running, scale = running_at(slope), slope / grid.span
            places = np.clip(edges + (start * scale - least), start * scale, end * scale)
            window += np.diff(np.interp(places, np.arange(running.size, dtype=float), running))
    return tails


def _joint_mean(classes: LossClasses, grid: Grid, sums: _SumsInLayer, shares: Floats, through: int) -> float:
    """Returns the sum of the means of `LossClasses.joint` on the grid, with a share for each number within."""
    within = np.arange(shares.size)
    mean = float(shares @ (within * classes.at_bottom + classes.joint(0, through, 0.0)))
    for start, end, slope in _stretches_left(classes, through):
        if (reaching := shares * (start < within * classes.width)).any():
            running, scale = sums.of_mixture(reaching, slope), slope / grid.span
            first, last = np.interp([start * scale, end * scale], np.arange(running.size), running)
            whole = (reaching @ within) * classes.within.mean * scale
            mean += float((whole if math.isinf(end) else last) - first) * grid.span
    return mean


def listed(frequency: Frequency, untouched: PiecewiseLinear, layer: Layer, terms: Payoff) -> Steps | None:
    """Returns None if the losses are not discrete, or their years are too many."""
    if untouched.severity.continuous_mass:
        return None
    losses, chances = untouched.severity.atoms
    # A loss counts by two amounts, and losses that agree in both are one kind.
    kinds, kind_of = np.unique(untouched.apply(losses) + 1j * layer.apply(losses), return_inverse=True)
    chances = floats(np.bincount(kind_of, chances))
    matters = (kinds != 0) & (chances > 0)
    if np.count_nonzero(matters) > _MOST_KINDS:
        return None
    # Kind by kind, each year so far takes every number of the next. Unlikely years are dropped on the way.
    counts, sums, log_terms = np.zeros(1, np.intp), np.zeros(1, complex), np.zeros(1)
    probabilities, covered = np.ones(1), 0.0
    for kind, chance in zip(kinds[matters], chances[matters], strict=True):
        covered = min(covered + chance, 1.0)
        so_far = frequency.thinned(covered)
        if so_far.negligible_above > _MOST_CANDIDATES:
            return None
        numbers = np.arange(so_far.negligible_above + 1)
        room = np.clip(numbers.size - counts, 0, frequency.thinned(chance).negligible_above + 1)
        if room.sum() > _MOST_CANDIDATES:
            return None
        log_factorial = gammaln(numbers + 1.0)
        year = np.repeat(np.arange(counts.size), room)
        taken = np.arange(year.size) - (room.cumsum() - room)[year]
        counts = counts[year] + taken
        log_terms = log_terms[year] + (numbers * np.log(chance) - log_factorial)[taken]
        orders = np.exp(log_terms + (log_factorial - numbers * np.log(covered))[counts])
        probabilities = so_far.pmf(numbers)[counts] * orders
        kept = probabilities > _NEGLIGIBLE * min(so_far.expected, 1)
        counts, log_terms, probabilities = counts[kept], log_terms[kept], probabilities[kept]
        sums = sums[year[kept]] + taken[kept] * kind
    amounts, place = np.unique(sums.real + terms.apply(sums.imag), return_inverse=True)
    return Steps.of(amounts, np.bincount(place, probabilities) / probabilities.sum())

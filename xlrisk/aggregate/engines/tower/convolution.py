"""The tails of the sums of 1, 2, 3, ... losses on a grid."""

import numpy as np
import scipy.fft

from xlrisk import work
from xlrisk.aggregate.engines.adaptive.grid import Grid, atom_tails
from xlrisk.arrays import Floats, floats

_MOST_AT_ONCE, _AT_ONCE = 8, 2**14  # More losses at once take fewer transforms, but longer ones.
_FEW_MASSES = 64  # So many shifts of a long row take less time than its transforms.


def coarsened(of_one: Floats, mass: float, cells: int) -> tuple[Floats, Floats]:
    """Returns the tails of a loss on fewer cells, shared between two points and among four that are all on the grid."""
    masses = -np.diff(of_one, prepend=mass, append=0.0)
    (held,) = np.nonzero(masses)
    position = floats(held * (cells / of_one.size))
    first = np.clip(position.astype(np.intp) - 1, 0, cells - 3)
    t = position - first - 1
    outer, inner = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    weights = np.array([outer * (2 - t), inner * (t - 1), -inner * t, outer * (t + 1)]) * masses[held]
    cubic = np.bincount((first + np.arange(4)[:, None]).ravel(), weights.ravel(), cells + 1)
    return atom_tails(position, masses[held], Grid(1.0, 0, cells)), cubic[:0:-1].cumsum()[::-1]


def tails_of_sums(
    of_one: Floats, mass: float, cells: int, rows: int, of_first: Floats | None = None
) -> Floats:
    """A sum is above an amount if its last few losses are, or else if the others are above what those leave."""
    masses = -np.diff(of_one, prepend=mass, append=0.0)
    if of_first is None and cells > _AT_ONCE and np.count_nonzero(masses) <= _FEW_MASSES:
        return _tails_by_shifts(of_one, masses, mass, cells, rows)
    few = min(max(rows - 1, 1), max(_AT_ONCE // cells, 2), _MOST_AT_ONCE)
    longest = max(rows - 1, 1) * of_one.size + 1
    if longest <= (size := max(cells, of_one.size) + few * of_one.size) and rows - 1 <= _MOST_AT_ONCE:
        few = max(rows - 1, 1)
    size = scipy.fft.next_fast_len(min(size, longest), real=True)
    padded = np.zeros((2, size))
    padded[0, : masses.size], padded[1, : of_one.size] = masses, of_one
    of_masses, of_tails = np.repeat(scipy.fft.rfft(padded)[:, None], few, axis=1)
    for count in range(1, few):
        of_tails[count] *= of_masses[count - 1]
        of_tails[count] += mass * of_tails[count - 1]
        of_masses[count] *= of_masses[count - 1]
    tails = np.zeros((rows, cells))
    if rows > 1:
        tails[1, : of_one.size] = (of_one if of_first is None else of_first)[:cells]
    for done in range(of_first is not None, rows - 1, few):
        transforms = of_tails[
            (not done) : rows - 1 - done
        ]  # One loss has no need of the transforms' rounding.
        if done:
            transforms = (
                mass**done * transforms + scipy.fft.rfft(tails[done], size) * of_masses[: len(transforms)]
            )
        for count, row in enumerate(scipy.fft.irfft(transforms, size), max(done + 1, 2)):
            end = min(cells, count * of_one.size)
            tails[count, :end] = row[:end]
        work.add((len(transforms) + 1) * size)
    return tails


def _tails_by_shifts(of_one: Floats, masses: Floats, mass: float, cells: int, rows: int) -> Floats:
    """It suits a listing with few losses in the layer, which has `masses` at few points of the grid."""
    from scipy.linalg.blas import daxpy

    tails, places = np.zeros((rows, cells)), np.flatnonzero(masses[:cells]).tolist()
    for count in range(1, rows):
        tails[count, : of_one.size] = mass ** (count - 1) * of_one[:cells]
        for place in places if count > 1 else ():
            size = min((count - 1) * of_one.size, cells - place)
            daxpy(tails[count - 1], tails[count], size, masses[place], offy=place)
        work.add(cells)
    return tails

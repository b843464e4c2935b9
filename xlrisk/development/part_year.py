"""A last evaluation part way through a year, after others at each year's end.

Each origin is developed from its own age, on the pattern of the whole years. Only the last step, which no origin has
finished, is measured on a part of a year: without it, claims that still grow then would be priced up to a tenth low.
"""

import math

import numpy as np

from xlrisk.arrays import Floats, Indices

STEEPEST_START = 2
"""The first year's development goes with at most this power of the claims' mean age."""


def to_whole_step(part: float) -> float:
    """Returns the factor from the movement in a part of a year to the whole's. A month or two would be mostly noise."""
    return 1 / max(part, 0.5)


def first_year_share(part: float, first: float, second: float) -> float:
    """Returns what shows after a part of the first year, over what shows at its end.

    Only that part of the losses has happened, and they are younger. Their development is taken to be a power of
    their mean age, which triples from the `first` year's end to the `second`'s.
    """
    power = math.log(second / first, 3) if 0 < first < second else 0
    return float(part ** (1 + min(power, STEEPEST_START)))


def shares_at(shares: Floats, reached: Indices, parts: Floats | float) -> Floats:
    """Returns the shares developed when only `parts` of the years up to the ages `reached` have passed."""
    parts = np.broadcast_to(parts, reached.shape)
    between = parts * shares[reached] + (1 - parts) * shares[np.maximum(reached - 1, 0)]
    for row in np.flatnonzero((reached == 0) & (parts < 1)):
        between[row] *= first_year_share(parts[row], shares[0], shares[:2][-1])
    return between


def to_year_ends(origin: Indices, ages: Floats) -> tuple[Floats, Floats] | None:
    """Returns each cell's age at its year's end and each origin's part of that year, if the last diagonal is short.

    Ages are in months, or in years with a fraction.
    """
    year = 1 if (ages % 1).any() else 12
    parts = np.round(ages % year / year, 12)
    is_short = parts > 0
    latest = np.zeros(origin.max() + 1)
    np.maximum.at(latest, origin, ages)
    if is_short.all() or np.unique(ages[is_short]).size < 2 or np.unique(parts[is_short]).size > 1:
        return None
    if ages.min() <= 0 or (ages < latest[origin])[is_short].any():
        return None
    of_origins = np.ones(latest.size)
    of_origins[origin[is_short]] = parts[is_short]
    return np.ceil(ages / year) * year, of_origins

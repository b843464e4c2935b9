"""Sums and means of rows that belong to groups."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlrisk.arrays import Floats, floats

Codes = NDArray[np.intp]
"""This is each row's group, numbered from 0."""

Label = TypeVar("Label", bound=Hashable)


def numbered(labels: Iterable[Label]) -> tuple[list[Label], Codes]:
    """Returns the distinct labels in the order that they first appear, and each row's place among them."""
    places: dict[Label, int] = {}
    codes = np.array([places.setdefault(label, len(places)) for label in labels], dtype=np.intp)
    return list(places), codes


def group_totals(codes: Codes, values: ArrayLike, groups: int = 0) -> Floats:
    """`groups` is their number, where the last ones may have no rows."""
    return floats(np.bincount(codes, floats(values), groups))


def run_totals(values: Floats, sizes: NDArray[np.int64]) -> Floats:
    """It is quicker, for groups of these sizes that follow one another."""
    totals = np.zeros(sizes.size)
    totals[sizes > 0] = np.add.reduceat(values, (sizes.cumsum() - sizes)[sizes > 0])
    return totals


def group_means(codes: Codes, values: Floats, weights: Floats | None = None) -> Floats:
    """A group of no weight has a mean of 0."""
    sizes = np.bincount(codes, weights)
    return group_totals(codes, values if weights is None else values * weights) / np.where(
        sizes > 0, sizes, 1
    )


def group_rows(codes: Codes, groups: int = 0) -> list[Codes]:
    """Returns the positions of each group's rows."""
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes, None, groups))[:-1])

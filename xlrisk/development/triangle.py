"""A cumulative triangle, and how one is made from single claims."""

from dataclasses import dataclass

import numpy as np

from xlrisk import limits
from xlrisk.arrays import Floats, Indices, floats
from xlrisk.development.part_year import to_whole_step
from xlrisk.errors import DomainError

NO_WHOLE_YEAR = (
    "its last evaluation is part way through a year, so the factors need two year ends before that"
)


@dataclass(frozen=True, eq=False)
class Triangle:
    """It has a row for each origin and a column for each age, with NaN where nothing is known.

    >>> Triangle([[10, 15], [12, np.nan]], origins=(2023, 2024), ages=(1, 2)).latest.tolist()
    [15.0, 12.0]
    """

    values: Floats
    origins: tuple[float | str, ...]
    ages: tuple[float, ...]
    parts: Floats | None = None
    """If the last evaluation is part way through a year, how much of the year up to each origin's latest age it saw."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", floats(self.values))
        check_size(*self.values.shape)
        if (empty := np.isnan(self.values).all(axis=1)).any():
            rule = "it has no value. Type 0 if it has had no loss, or leave it out"
            raise DomainError(rule, self.place(int(empty.argmax())))

    @property
    def reached(self) -> Indices:
        """Returns the column of each origin's latest value."""
        return len(self.ages) - 1 - np.isnan(self.values[:, ::-1]).argmin(axis=1)

    @property
    def latest(self) -> Floats:
        return self.values[np.arange(len(self.origins)), self.reached]

    def whole_years(self) -> "Triangle":
        """Returns it at year ends alone. A last age that no origin has reached is estimated from the part seen."""
        if self.parts is None:
            return self
        values, short = self.values.copy(), self.parts < 1
        values[short, self.reached[short]] = np.nan
        if np.isnan(np.diff(values)).all():
            raise DomainError(NO_WHOLE_YEAR, "triangle")
        if np.isnan(values[:, -1]).all():
            before, seen = self.values[:, -2:].T
            # A fall in a few claims must not be carried on to nothing.
            values[:, -1] = np.maximum(before + (seen - before) * to_whole_step(self.parts.min()), seen / 2)
        rows = np.flatnonzero(~np.isnan(values).all(axis=1))
        return Triangle(values[rows], tuple(self.origins[row] for row in rows), self.ages)

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """Names a row, a column or a cell for a message."""
        parts = [] if row is None else [f"origin {self.origins[row]}"]
        parts += [] if column is None else [f"age {self.ages[column]:g}"]
        return f"triangle ({', '.join(parts)})"


def check_size(origins: int, ages: int, name: str = "triangle") -> None:
    if max(origins, ages) > limits.TRIANGLE_PERIODS:
        rule = (
            f"it has {origins:,} origins and {ages:,} ages; the most of each is {limits.TRIANGLE_PERIODS:,}"
        )
        raise DomainError(rule, name)


def claim_paths(claim: Indices, age: Indices, amount: Floats, ages: int) -> Floats:
    """Returns a row for each claim and a column for each age, from an entry for each evaluation of each claim.

    A claim counts as 0 until it is first listed, and keeps its last amount where it is not listed again.
    """
    paths = np.full((claim.max(initial=-1) + 1, ages), np.nan)
    paths[claim, age] = amount
    for column in range(ages):
        gaps = np.isnan(paths[:, column])
        paths[gaps, column] = paths[gaps, column - 1] if column else 0
    return paths

"""Terms on a year's total: a function of it that is linear but for two corners."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlrisk.arrays import Floats, floats


class Stretch(NamedTuple):
    start: float
    end: float
    slope: float


@dataclass(frozen=True)
class AnnualTerms:
    """g(T) grows at the slope `inside` from the deductible until the capacity is used, and else at `outside`.

    Of a share s, what is kept has the slopes s outside and 0 inside; what is ceded has 0 and s.
    """

    deductible: float
    capacity: float
    outside: float
    inside: float

    @property
    def stretches(self) -> list[Stretch]:
        used = self.deductible + self.capacity
        every = (
            Stretch(0.0, self.deductible, self.outside),
            Stretch(self.deductible, used, self.inside),
            Stretch(used, math.inf, self.outside),
        )
        return [stretch for stretch in every if stretch.end > stretch.start]

    @property
    def rising(self) -> list[Stretch]:
        return [stretch for stretch in self.stretches if stretch.slope]

    def apply(self, total: ArrayLike) -> Floats:
        total = floats(total)
        parts = (slope * (np.clip(total, start, end) - start) for start, end, slope in self.rising)
        return sum(parts, np.zeros(total.shape))

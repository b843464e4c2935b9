"""The years of independent towers that are not listed, on the grids of one window."""

from functools import reduce

import numpy as np

from xlrisk.aggregate.engines.adaptive.grid import Grid
from xlrisk.aggregate.engines.tower import transforms
from xlrisk.aggregate.engines.tower.exact_years import ExactYears
from xlrisk.aggregate.engines.tower.ladder import Ladder
from xlrisk.aggregate.engines.tower.tower import Tower
from xlrisk.arrays import Floats
from xlrisk.distributions.numerics import quietly

_READ_PAST = 1.125  # A curve reads three cells past its window, which has over thirty.


class Remainder:
    """Years that are sure to pass the window cost no work, and nor do others with a chance of `rare` in all."""

    def __init__(
        self, towers: list[Tower], years: ExactYears | None, width: float, rare: float = 0.0
    ) -> None:
        self._towers, self.years, self.rare = towers, years, rare
        self._levels = [tower.levels_within(_READ_PAST * width, rare / len(towers)) for tower in towers]

    def on_grid(self, grid: Grid) -> Floats:
        return self.on_ladder(Ladder([grid]))[0]

    @quietly
    def on_ladder(self, ladder: Ladder) -> list[Floats]:
        """Returns their tails on each grid."""
        floors = np.array([tower.floor[0] if ladder.grids[0].origin else 0.0 for tower in self._towers])
        shares, years = floors / (floors.sum() or 1.0), self.years
        each = zip(self._towers, self._levels, shares, strict=True)
        rows = reduce(
            transforms.times,
            (transforms.of_tower(one, own, ladder, 3 if years else 1, share) for one, own, share in each),
        )
        gap = 1 - years.mass - (rows[0] - rows[1] - rows[2]) if years else 1 - rows[0]
        return ladder.invert(gap / ladder.one_minus_z)

"""What a layer with reinstatements is expected to pay and to reinstate, on lattices that divide its limit.

The engine plans a window for any amount. Here every amount is a whole number of limits, so no plan is needed.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from xlrisk.aggregate.engines.adaptive.grid import Grid
from xlrisk.aggregate.engines.choice import Scenarios
from xlrisk.aggregate.engines.tower.close_up import PADDING, TILT
from xlrisk.arrays import Floats, floats
from xlrisk.contracts import ExcessOfLoss
from xlrisk.numerics import RELATIVE, refine

_FIRST_CELLS, _LEVELS, _MOST_CELLS = 2**7, 4, 2**16
_ROUGH_MARGIN = 8  # Atoms between the points make the error fall irregularly.


def recovery_and_reinstatement(
    scenarios: Scenarios, layer: ExcessOfLoss, has_atoms: bool
) -> tuple[float, float]:
    """The second is the reinstatement premium over the initial one. It raises AccuracyError if no lattice serves."""
    allowed = RELATIVE / (_ROUGH_MARGIN if has_atoms else 2)
    found = refine(_on_lattices(scenarios, layer), lambda values: allowed * values, "the premium", _LEVELS)
    recovery, premiums = found.value.tolist()
    return recovery, max(premiums - 1, 0.0)


def _on_lattices(scenarios: Scenarios, layer: ExcessOfLoss) -> Iterator[Floats]:
    """Yields the recovery, and all the premiums over the initial one."""
    covers = round(layer.capacity / layer.limit)
    room = 1 << (covers - 1).bit_length()
    if _FIRST_CELLS * room > _MOST_CELLS or layer.limit < 1e-6 * layer.attachment:
        return
    rates = np.diff(layer.reinstatement_fraction(layer.limit * np.arange(covers + 1.0)))
    for level in count():
        if (cells := _FIRST_CELLS << level) * room > _MOST_CELLS:
            return
        used = np.zeros((1 if level else _LEVELS, covers))
        edges = layer.attachment + layer.limit / cells * np.arange(cells + 1.0)
        for chance, portfolios in scenarios:
            of_losses = [size.tail_integrals(edges) / (edges[1:] - edges[:-1]) for _, size in portfolios]
            for row in used[::-1]:
                points = of_losses[0].size
                grid = Grid(1.0, 0, points * room, TILT, padding=PADDING)
                logs = sum(
                    grid.compounded(frequency, tails)
                    for (frequency, _), tails in zip(portfolios, of_losses, strict=True)
                )
                total = grid.invert(grid.tail_transform(logs))[: covers * points]
                row += chance / points * total.reshape(covers, points).sum(axis=1)
                of_losses = [(tails[::2] + tails[1::2]) / 2 for tails in of_losses]
        values = floats([layer.limit * used.sum(axis=1), 1 + used @ rates]).T
        yield values[0] if level else values

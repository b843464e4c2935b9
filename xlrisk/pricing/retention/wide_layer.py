"""No grid spans a layer far wider than its losses. But it is then a plain share of each loss, within these bounds.

The two differ only where the layer's total T passes its first corner c, which is at least one limit. Small losses
all but never add up to c. In a year with a large one, T − c is no more than the layer's total of the other losses.
"""

import math
from typing import NamedTuple

from xlrisk.aggregate import Compound
from xlrisk.aggregate.engines.adaptive import structure
from xlrisk.aggregate.engines.adaptive.structure import Portfolio
from xlrisk.contracts import ExcessOfLoss

_PARTS = 2, 3, 4, 6, 8, 16  # A large loss is one of these parts of the corner, the first that serves.
_SELDOM, _NEVER = 1e-6, 1e-12


class Excess(NamedTuple):
    """These bound the years in which T passes c. S is the gross total."""

    chance: float
    mean: float
    """It is E (T − c)⁺."""
    with_gross: float
    """It is E S (T − c)⁺."""


def excess_over(corner: float, layer: ExcessOfLoss, portfolio: Portfolio) -> Excess | None:
    """Returns None where the layer is not so wide."""
    count, size = portfolio
    for parts in _PARTS:
        small = min(corner / parts, layer.limit)
        large = layer.attachment + small
        chance = count.expected * float(size.sf(large)) if small < layer.limit else 0.0
        if chance > _SELDOM:
            return None
        mean, second = (float(size.layer_moment(small, layer.attachment, order)) for order in (1, 2))
        if not count.expected * second:
            return Excess(0.0, 0.0, 0.0)
        rare = _NEVER * min(count.expected * second / corner / corner, 1.0)
        if rare > 1e-200 and structure.bulk(count, mean, second, small, rare)[1] < corner:
            break
    else:
        return None
    if not chance:
        return Excess(0.0, 0.0, 0.0)
    others = Compound(count.others(), size)
    in_layer = others.frequency.expected * float(size.layer_moment(layer.limit, layer.attachment))
    in_large = chance * large + count.expected * float(size.layer_moment(math.inf, large))
    return Excess(
        chance, chance * in_layer, in_large * in_layer + chance * (others.variance + others.mean**2)
    )

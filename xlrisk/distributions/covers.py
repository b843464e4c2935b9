"""A loss after terms that apply to each loss: scaling, a layer or cap, and several layers with shares."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import checks
from xlrisk.arrays import floats
from xlrisk.caching import cached_property
from xlrisk.distributions.numerics import SLACK
from xlrisk.distributions.piecewise_linear import PiecewiseLinear
from xlrisk.distributions.severity import Severity
from xlrisk.errors import DomainError, KindError
from xlrisk.limits import SEVERITY_PIECES, SEVERITY_WORK


@dataclass(frozen=True)
class Scaled(PiecewiseLinear):
    """It is factor × X, as for inflation, a currency or a quota share.

    >>> from xlrisk.distributions import Exponential
    >>> Scaled(Exponential(mean=100), 1.25).mean
    125.0
    """

    factor: float

    def __post_init__(self) -> None:
        checks.non_negative("factor", self.factor)

    def _stretches(self) -> Iterable[tuple[float, float, float]]:
        return [(0.0, math.inf, self.factor)]

    def log_mgf(self, rate: float) -> float:
        return self.severity.log_mgf(rate * self.factor)

    def _cumulant(self, order: int) -> float:
        return self.factor**order * self.severity.cumulant(order) if self.factor else 0.0


@dataclass(frozen=True)
class Layer(PiecewiseLinear):
    """It is min((X − attachment)⁺, limit), zeros included. At attachment 0 it is a cap.

    >>> from xlrisk.distributions import Pareto
    >>> f"{Layer(Pareto(alpha=2, threshold=100), limit=100, attachment=100).mean:.2f}"
    '50.00'
    """

    limit: float
    attachment: float = 0.0

    def __post_init__(self) -> None:
        checks.limit("limit", self.limit)
        checks.non_negative("attachment", self.attachment)

    def _stretches(self) -> Iterable[tuple[float, float, float]]:
        return [(self.attachment, self.limit, 1.0)]

    def moment(self, order: int) -> float:
        if order not in self._moments:
            self._moments[order] = float(self.severity.layer_moment(self.limit, self.attachment, order))
        return self._moments[order]

    @cached_property
    def _moments(self) -> dict[int, float]:
        """Each cumulant asks for all the lower ones again."""
        return {}


@dataclass(frozen=True, init=False)
class _SharedLayers(PiecewiseLinear):
    """Each of these layers has a share, and sees the whole loss. One value of a term serves for all layers."""

    limits: tuple[float, ...]
    attachments: tuple[float, ...]
    shares: tuple[float, ...]

    def __init__(
        self, severity: Severity, limits: ArrayLike, attachments: ArrayLike, shares: ArrayLike = 1.0
    ) -> None:
        terms = {"limits": limits, "attachments": attachments, "shares": shares}
        count = max(np.size(values) for values in terms.values())
        checks.between("the number of layers", count, 1, SEVERITY_PIECES)
        object.__setattr__(self, "severity", severity)
        for name, values in terms.items():
            if np.size(values) not in (1, count):
                raise KindError(f"there must be one, or one for each of the {count} layers", name)
            object.__setattr__(self, name, tuple(np.resize(floats(values), count).tolist()))
        checks.limit("limits", limits)
        checks.non_negative("attachments", attachments)
        checks.fraction("shares", shares)
        shares_by_stretch(self._layers)
        if self.work > SEVERITY_WORK:
            raise DomainError(f"its layers and those inside it make more than {SEVERITY_WORK:,} pieces")

    @property
    def _layers(self) -> list[tuple[float, float, float]]:
        return list(zip(self.limits, self.attachments, self.shares, strict=True))


class Ceded(_SharedLayers):
    """It is the sum of the layers' shares of a loss.

    >>> from xlrisk.distributions import Fixed
    >>> Ceded(Fixed(500), limits=[100, 400], attachments=[100, 200], shares=[1, 0.5]).mean
    250.0
    """

    def _stretches(self) -> Iterable[tuple[float, float, float]]:
        return shares_by_stretch(self._layers)


class Retained(_SharedLayers):
    """It is a loss less the layers' shares of it.

    >>> from xlrisk.distributions import Fixed
    >>> Retained(Fixed(500), limits=300, attachments=100).mean
    200.0
    """

    def _stretches(self) -> Iterable[tuple[float, float, float]]:
        return [(start, width, 1 - share) for start, width, share in shares_by_stretch(self._layers)]


def shares_by_stretch(layers: Sequence[tuple[float, float, float]]) -> list[tuple[float, float, float]]:
    """Takes limits, attachments and shares. Returns the start, width and total share of every stretch of a loss."""
    stretches = []
    corners = sorted({0.0, math.inf, *(end for size, start, _ in layers for end in (start, size + start))})
    for low, high in pairwise(corners):
        if high > low * (1 + SLACK):  # 0.2 xs 0.1 ends where a layer xs 0.3 begins.
            over = [layer for layer in layers if layer[1] <= low and high <= layer[0] + layer[1]]
            total = math.fsum(share for _, _, share in over)
            if total >= 1 + SLACK:
                raise DomainError(f"layers overlap above {low:,.12g} and take {total:.4%} of the loss there")
            exact = [size for size, start, _ in over if (start, start + size) == (low, high)]
            stretches.append((low, exact[0] if exact else high - low, 1.0 if total > 1 - SLACK else total))
    return stretches

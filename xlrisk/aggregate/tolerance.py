"""The accuracy that the engine promises. docs/accuracy.md states it for users."""

from dataclasses import dataclass

from xlrisk import limits
from xlrisk.errors import AccuracyError

RELATIVE = 1e-6
ABSOLUTE = 1e-12
"""Of the mean for a premium, and of 1 for a probability, where that allows more."""

ROUNDING = 4e-15
"""What arithmetic alone may cost, on the same scale."""

RESOLUTION = 2e-4
"""Of countless small steps, a probability is that of an amount this close, relatively, to the one asked for."""

STEPPED_AIM = RESOLUTION / 10


@dataclass(frozen=True)
class Accuracy:
    """How a tail probability was found."""

    method: str
    start: float
    span: float
    points: int
    error: float
    resolution: float
    """0, or RESOLUTION where the total has countless small steps."""


def not_reached(what: str) -> AccuracyError:
    return AccuracyError(
        f"{what} could not be brought within {RELATIVE:.0e} on {limits.GRID_CELLS:,} grid points. "
        "It is too far in the tail, or the distribution has detail far finer than the amount"
    )

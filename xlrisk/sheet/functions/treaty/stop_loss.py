"""Stop loss covers: the exact premium beside its approximations, and the ceded and net totals."""

import math

from xlrisk import checks
from xlrisk.aggregate import Aggregate, Ceded, Net
from xlrisk.aggregate.approximations import METHODS, Approximation
from xlrisk.aggregate.models import solvable
from xlrisk.contracts import StopLoss
from xlrisk.distributions import LossDistribution
from xlrisk.errors import DomainError, InfiniteError
from xlrisk.sheet.core.declaration import Argument, Group, worksheet_function
from xlrisk.sheet.core.results import Columns
from xlrisk.sheet.functions.aggregate.arguments import TOTAL, method_of
from xlrisk.sheet.reading import readers
from xlrisk.sheet.reading.named_rows import HEADERS
from xlrisk.sheet.text import to_text

CATEGORY = "Stop loss"


def _approximate(year: LossDistribution, method: str, priority: float, limit: float) -> float | None:
    try:
        return float(Approximation.of(year, method).stop_loss(priority, limit))
    except DomainError:
        return None


@worksheet_function(
    CATEGORY,
    Argument(
        "priority", readers.number, "The attachment point: the aggregate loss above which the cover pays."
    ),
    TOTAL,
    Argument("limit", readers.limit, "The most that the cover pays; unlimited if omitted."),
    HEADERS,
    example=(15_000, 10, "Exponential(mean=1000)"),
)
def stoploss_compare(priority: float, year: Aggregate, limit: float = math.inf) -> Columns:
    """The exact net stop loss premium, and beside it each approximation from moments with its error.

    An approximation reads "not defined" if a moment that it needs is infinite, or its premium is negative.
    A premium too high to be possible, which STOPLOSS_NP refuses, is shown here with its error.
    """
    checks.non_negative("priority", priority)
    checks.limit("limit", limit)
    year.require_complete(StopLoss(priority, limit))
    exact = float(year.stop_loss(priority, limit))
    if math.isinf(exact):
        raise InfiniteError("the mean loss is infinite, so the cover must have one", "limit")
    premiums = [_approximate(year, method, priority, limit) for method in METHODS]
    return {
        "method": [method_of(year), *METHODS],
        "premium": [exact, *("not defined" if premium is None else premium for premium in premiums)],
        "error": [
            None if year.approximations or year.is_simulated else 0.0,
            *(None if premium is None else premium - exact for premium in premiums),
        ],
    }


def _covered(
    priority: float, year: Aggregate, limit: float = math.inf, share: float = 1.0
) -> tuple[Aggregate, StopLoss]:
    return year, StopLoss(priority, limit, share)


_COVERED = Group(
    _covered,
    Argument(
        "priority",
        readers.number,
        "The attachment point: the aggregate loss above which the cover pays. 0 for a quota share.",
    ),
    TOTAL,
    Argument("limit", readers.limit, "The most that 100% of the cover pays. Unlimited if omitted."),
    Argument("share", readers.number, "The part of the cover that is ceded, from 0 to 1. 1 if omitted."),
)
_EXAMPLE = (15000, 10, "Lognormal(mean=1000; cv=2)", 10000, 0.9)


@worksheet_function(CATEGORY, _COVERED, example=_EXAMPLE)
def stoploss_ceded(covered: tuple[Aggregate, StopLoss]) -> str:
    """The text of what a stop loss or a quota share pays in a year. Any AGG_ function and PREMIUM_PRINCIPLE take it."""
    return to_text(solvable(Ceded(*covered)))


@worksheet_function(CATEGORY, _COVERED, example=_EXAMPLE)
def stoploss_net(covered: tuple[Aggregate, StopLoss]) -> str:
    """The text of an aggregate loss after a stop loss, a quota share or a loss corridor. Any AGG_ function takes it.

    For a cover on the net of a programme, give AGG_NET's text in place of the frequency. A loss corridor is a stop
    loss that the cedant gives back: take the ceded losses, and the corridor's start and width in money.
    """
    return to_text(solvable(Net(*covered)))

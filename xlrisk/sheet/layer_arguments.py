"""The arguments that describe a layer or a programme of layers, shared by the functions that take them."""

import math
from typing import Any

from xlrisk.sheet import readers
from xlrisk.sheet.declaration import Argument


def reinstatements(given: Any, name: str) -> int | None:
    """A whole number, or None for the word unlimited."""
    return None if math.isinf(readers.limit(given, name)) else readers.whole_number(given, name)


def rates(given: Any, name: str) -> tuple[float, ...]:
    return tuple(readers.series(given, name).tolist())


LIMIT = Argument(
    "limit", readers.limit, 'The most that the layer pays for one loss: 100 in "100 xs 50". Or unlimited.'
)
ATTACHMENT = Argument(
    "attachment", readers.number, 'The amount of a loss above which the layer pays: 50 in "100 xs 50".'
)
REINSTATEMENTS = Argument(
    "reinstatements",
    reinstatements,
    "How many times the limit is reinstated in a year: 0 or more, or unlimited. Unlimited if omitted.",
    blank_rule="it could mean none or no end of them: type 0 or unlimited",
)
RATES = Argument(
    "rates",
    rates,
    "The price of a reinstatement as a fraction of the initial premium, pro rata to amount: "
    "one for all, or a range with one for each. 1 is 100% and 0 is free.",
)
AGGREGATE_DEDUCTIBLE = Argument(
    "aggregate_deductible",
    readers.number,
    "The part of the year's total in the layer that the cedant keeps before the layer pays. 0 if omitted.",
)

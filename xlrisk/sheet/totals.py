"""Finding a totals row among amounts, so that it is never taken for one of them."""

import re
from collections.abc import Sequence

import numpy as np

from xlrisk.arrays import Floats

_WORDS = r"(grand |sub ?-?)?totals?|sum|summe|gesamt(summe)?|totaal|totale|totalt|i alt|somme|suma"
_LABEL = re.compile(rf"\W*(\d{{4}} )?({_WORDS})( (for )?\d{{4}})?\W*", re.IGNORECASE)
_HINT = re.compile(rf"\b({_WORDS}|all|overall|combined)\b", re.IGNORECASE)

_MANY = 10
"""With this many amounts, a near match is no coincidence, and may be a total of unrounded figures."""

LABELLED_RULE = "it marks a total; leave the total out of the range"
UNLABELLED_RULE = (
    "it equals the sum of the others, so it looks like a total. Leave it out of the range or, "
    "if it is not a total, move it to another place in the list"
)


def is_total_label(cell: object) -> bool:
    return isinstance(cell, str) and bool(_LABEL.fullmatch(cell))


def hints_at_total(cell: object) -> bool:
    """Such as "Motor total" or "All classes". It may also be a name, so the amounts must bear it out."""
    return isinstance(cell, str) and bool(_HINT.search(cell))


def sums_those_above(amounts: Floats, index: int) -> bool:
    """Whether an amount is the sum of an unbroken run of two or more just above it."""
    runs = np.cumsum(amounts[:index][::-1])[1:]
    return bool(amounts[index] and (np.abs(runs - amounts[index]) <= 1e-4 * abs(amounts[index])).any())


def find_total(amounts: Floats) -> int | None:
    """The index of an amount that is the sum of those before it, or of a first that is the sum of the rest.

    Short lists of round amounts add up by chance (10, 20, 30), so they need more evidence.
    """
    if len(amounts) < 3 or not np.isfinite(amounts).all():
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        running = np.cumsum(amounts)
        near = np.abs(amounts[1:] - running[:-1]) <= 1e-3 * np.abs(amounts[1:])
    if abs(running[-1] - 1) < 1e-9:  # Probabilities, of which one is a half.
        return None
    for index in np.flatnonzero(near & (amounts[1:] != 0))[:_MANY] + 1:
        if _is_sum(amounts[index], amounts[:index], last=index == len(amounts) - 1):
            return int(index)
    if _is_sum(amounts[0], amounts[1:], last=False):
        return 0
    return _first_subtotal(amounts.tolist()) if near.any() else None


def find_totals_row(columns: Sequence[Floats]) -> int | None:
    """The row that is a total in every one of the columns."""
    rows = {find_total(column) for column in columns}
    return rows.pop() if len(rows) == 1 else None


def _first_subtotal(amounts: list[float]) -> int | None:
    """Where the whole list falls into runs that each end in their sum, with or without a grand total."""
    ends, telling, start, run = [], 0, 0, 0.0
    for index, amount in enumerate(amounts):
        if run and abs(amount - run) <= 1e-6 * abs(amount):
            ends.append(index)
            telling += (index - start > 1) * (1 if _is_round(amount) else 2)
            start, run = index + 1, 0.0
        else:
            run += amount
    is_grand_total = abs(3 * run - sum(amounts)) <= 1e-6 * abs(run) and start == len(amounts) - 1
    return ends[0] if telling > 2 and (start == len(amounts) or is_grand_total) else None


def _is_round(amount: float) -> bool:
    return abs(float(f"{amount:.3g}") - amount) <= 1e-12 * abs(amount)


def _is_sum(total: float, parts: Floats, last: bool) -> bool:
    count = np.count_nonzero(parts)
    with np.errstate(over="ignore", invalid="ignore"):
        gap = abs(total - parts.sum())
    if count >= _MANY:
        return bool(total and gap <= (1e-3 if last else 1e-5) * abs(total))
    is_round = _is_round(total)
    if last:
        return bool(count >= (3 if is_round else 2) and gap <= 1e-4 * abs(total))
    return bool(count >= 3 and not is_round and gap <= 1e-9 * abs(total))

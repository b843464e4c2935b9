"""Finding a totals row among amounts, so that it is never taken for one of them."""

import re
from collections.abc import Sequence

import numpy as np

from xlrisk.arrays import Floats

_WORDS = r"(grand |sub ?-?)?totals?|sum|summe|gesamt(summe)?|totaal|totale|totalt|i alt|somme|suma"
_LABEL = re.compile(rf"\W*(\d{{4}} )?({_WORDS})( (for )?\d{{4}})?\W*", re.IGNORECASE)

_MANY = 10
"""With this many amounts, a near match is no coincidence, and may be a total of unrounded figures."""

LABELLED_RULE = "it marks a total; leave the total out of the range"
UNLABELLED_RULE = (
    "it equals the sum of the others, so it looks like a total. Leave it out of the range or, "
    "if it is not a total, move it to another place in the list"
)


def is_total_label(cell: object) -> bool:
    return isinstance(cell, str) and bool(_LABEL.fullmatch(cell))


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
    return 0 if _is_sum(amounts[0], amounts[1:], last=False) else None


def find_totals_row(columns: Sequence[Floats]) -> int | None:
    """The row that is a total in every one of the columns."""
    rows = {find_total(column) for column in columns}
    return rows.pop() if len(rows) == 1 else None


def _is_sum(total: float, parts: Floats, last: bool) -> bool:
    count = np.count_nonzero(parts)
    with np.errstate(over="ignore", invalid="ignore"):
        gap = abs(total - parts.sum())
    if count >= _MANY:
        return bool(total and gap <= (1e-3 if last else 1e-5) * abs(total))
    is_round = abs(float(f"{total:.3g}") - total) <= 1e-12 * abs(total)
    if last:
        return bool(count >= (3 if is_round else 2) and gap <= 1e-4 * abs(total))
    return bool(count >= 3 and not is_round and gap <= 1e-9 * abs(total))

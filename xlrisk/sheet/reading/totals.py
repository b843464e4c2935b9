"""Finding a totals row among amounts, so that it is never taken for one of them."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc

from xlrisk.arrays import Floats

_WORDS = r"(grand |sub ?-?)?totals?|sum|summe|gesamt(summe)?|totaal|totale|totalt|i alt|somme|suma"
_LABEL = re.compile(rf"\W*(\d{{4}} )?({_WORDS})( (for )?\d{{4}})?\W*", re.IGNORECASE)
_HINT = re.compile(rf"\b({_WORDS}|all|overall|combined)\b", re.IGNORECASE)

_MANY = 10
"""With this many amounts, a near match is no coincidence, and may be a total of unrounded figures."""

_TOO_RARE_FOR_CHANCE = 1e-5
"""So that about one honest listing in tens of thousands is refused."""

_KEPT = range(1_000, 100_000)
"""A workbook gives one listing to a dozen cells. At these lengths the answer is worth keeping, and its key is small."""

LABELLED_RULE = "it marks a total; leave the total out of the range"
UNLABELLED_RULE = (
    "it equals the sum of others beside it, so it looks like a total. Leave it out of the range or, "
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
    """The index of a total or a subtotal, above or below what it sums.

    Short lists of round amounts add up by chance (10, 20, 30), so they need more evidence.
    """
    return _in_recent(np.asarray(amounts, float).tobytes()) if len(amounts) in _KEPT else _in(amounts)


@lru_cache(maxsize=4)
def _in_recent(amounts: bytes) -> int | None:
    return _in(np.frombuffer(amounts))


def _in(amounts: Floats) -> int | None:
    if len(amounts) < 3 or not np.isfinite(amounts).all():
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        running = np.cumsum(amounts)
        near = np.abs(amounts[1:] - running[:-1]) <= 1e-3 * np.abs(amounts[1:])
    if abs(running[-1] - 1) < 1e-9:  # Probabilities, of which one is a half.
        return None
    for index in np.flatnonzero(near & (amounts[1:] != 0))[:_MANY] + 1:
        recurs = np.count_nonzero(amounts == amounts[index]) > 2
        if not recurs and _is_sum(amounts[index], amounts[:index], last=index == len(amounts) - 1):
            return int(index)
    if _is_sum(amounts[0], amounts[1:], last=False):
        return 0
    if near.any() and (below := _first_subtotal(amounts.tolist())) is not None:
        return below
    above = _subtotal_above(amounts)
    return _unlikely_sum(amounts) if above is None else above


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


def _subtotal_above(amounts: Floats) -> int | None:
    """As `_first_subtotal`, upside down. A grand total may still stand at the foot."""
    with np.errstate(over="ignore", invalid="ignore"):
        if abs(3 * amounts[-1] - amounts.sum()) <= 1e-6 * abs(amounts[-1]):
            amounts = amounts[:-1]
    found = _first_subtotal(amounts[::-1].tolist())
    return None if found is None else len(amounts) - 1 - found


def _unlikely_sum(amounts: Floats) -> int | None:
    """The first of the amounts that sum a run beside them, if chance can't explain so many so exact.

    A running sum lands on a given amount with a chance of about its grain over its step. Each of n amounts
    has two tries, so the number of landings as unlikely as p is nearly Poisson, with the mean 2 n p.
    """
    places = np.flatnonzero(amounts)
    filled = amounts[places]
    if filled.size < 3 or filled.min() < 0 or filled.max() > 1e15:
        return None
    down, down_chances = _landings(filled)
    up, up_chances = _landings(filled[::-1])
    found, chances = np.append(down, filled.size - 1 - up), np.append(down_chances, up_chances)
    order = np.argsort(chances)
    tails = gammainc(np.arange(1, order.size + 1), 2 * filled.size * chances[order])
    if not order.size or tails.min() > _TOO_RARE_FOR_CHANCE:
        return None
    return int(places[found[order[: tails.argmin() + 1]].min()])


def _landings(amounts: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The amounts that are the sum of two or more just after them, and the chance of each."""
    running = np.cumsum(amounts)
    noise = 1e-14 * running[-1]
    ends = np.searchsorted(running, running + amounts - noise).clip(max=amounts.size - 1)
    lengths = ends - np.arange(amounts.size)
    found = np.flatnonzero((abs(running[ends] - running - amounts) <= noise) & (lengths > 1))
    trio = amounts[[found, found + 1, ends[found]]]
    # Amounts that recur come from a tariff, where one item is often the sum of two others.
    distinct, counts = np.unique(amounts, return_counts=True)
    recurs = (counts[np.searchsorted(distinct, trio)] > 1).any(axis=0)
    unit = 10.0 ** np.ceil(np.log10(100 * noise)) if noise > 1e-300 else 1.0
    grain = np.gcd.reduce(np.rint(trio / unit).astype(np.int64), axis=0) * unit
    chances = np.maximum(grain, unit) * lengths[found] / amounts[found]
    return found[~recurs], chances[~recurs]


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

"""What was understood, in sentences to check against the broker's file."""

import math
from collections.abc import Sequence

from xlrisk.sheet.listing import columns, headers
from xlrisk.sheet.listing.amounts import shown_amount
from xlrisk.sheet.listing.questions import counted, rows_named
from xlrisk.sheet.listing.table import Table


def of_rows(table: Table, left_out: dict[str, set[int]], unit: str) -> list[str]:
    """`left_out` has the rows for each reason."""
    numbers = [number for number, _ in table.rows]
    read = f"Read {counted(len(numbers), unit)}, from row {min(numbers)} to {max(numbers)}"
    reasons = [f"Left out {why}: {rows_named(table.numbers(rows))}." for why, rows in left_out.items()]
    return [f"{read}, and left out {sum(map(len, left_out.values())):,}.", *reasons]


def of_other_amounts(table: Table, taken: Sequence[int], read: Sequence[int]) -> list[str]:
    """Such as expenses, or the reserve beside what is paid. Those `read` for another purpose go unsaid."""
    if any(headers.is_whole(table.names[column]) for column in taken):
        return []
    names = [table.names[column] for column in columns.amount_columns(table) if column not in {*taken, *read}]
    parts = ", ".join(f'"{name}"' for name in names if headers.is_part(name))
    return [f"Not added to the losses: {parts}."] if parts else []


def of_nil_claims(losses: dict[int, float]) -> list[str]:
    count = sum(not loss for loss in losses.values())
    return [f"Kept at 0: {counted(count, 'nil claim')}."] if count else []


def of_period(period: tuple[int, int] | None, duration: float | None, years: dict[int, int] | None) -> str:
    if period:
        return f"Period: {period[0]} to {period[1]}, as given."
    if duration:
        return f"Period: {duration:.6g} year{'s' * (duration != 1)}, as given."
    if years:
        return f"Period: {min(years.values())} to {max(years.values())}, from the first loss to the last."
    return "Period: not known."


def of_amounts(table: Table, losses: dict[int, float]) -> str:
    total, largest = math.fsum(losses.values()), max(losses, key=losses.__getitem__)
    row = table.rows[largest][0]
    return f"Total: {shown_amount(total)}. Largest loss: {shown_amount(losses[largest])}, in row {row}."

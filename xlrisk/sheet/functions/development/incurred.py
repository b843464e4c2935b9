"""One amount for each evaluation of a claim, where a table has paid, outstanding or incurred side by side."""

import re
from collections import defaultdict
from typing import Any

from xlrisk.sheet.core.cells import is_blank
from xlrisk.sheet.functions.development.labels import DASHES
from xlrisk.sheet.reading import labels, range_readers, readers
from xlrisk.sheet.reading.claim_parts import OUTSTANDING, PAID
from xlrisk.sheet.reading.columns import NumberedRows
from xlrisk.sheet.reading.patterns import INCREMENTAL_WORDS

_AMOUNT = rf"{PAID}|{OUTSTANDING}|incurred|total|amounts?|loss(es)?"
_BESIDE_THE_DATE = re.compile(rf"\b({_AMOUNT}|claims?|case|indemnity|cumulative|to date)\b")


def keep_incurred(rows: NumberedRows, name: str) -> None:
    """Changes the rows. A column of the whole is kept, or else paid and outstanding are added, and the others go."""
    spare = []
    for place, (_, header) in enumerate(rows[: labels.MOST_HEADINGS + 1]):
        for date, columns in _by_evaluation(header).items():
            paid, outstanding = (
                [column for column in columns if labels.says(header[column], words)]
                for words in (PAID, OUTSTANDING)
            )
            whole = [column for column in columns if (column in paid) == (column in outstanding)]
            if len(columns) == 1 or len(whole) > 1 or not (whole or len(paid) == len(outstanding) == 1):
                continue
            kept = (whole or paid)[0]
            if not whole:
                _add(rows[place + 1 :], kept, outstanding[0], name)
            header[kept] = header[kept] if date else "Incurred"
            spare += [column for column in columns if column != kept]
        if spare:
            break
    for _, row in rows:
        for column in spare:
            row[column] = None


def _by_evaluation(header: list[Any]) -> dict[str, list[int]]:
    """Returns the columns of amounts by the date in their headers, which is empty where each row has its own."""
    found = defaultdict(list)
    for column, cell in enumerate(header):
        if labels.says(cell, _AMOUNT) and not labels.says(cell, INCREMENTAL_WORDS):
            date = " ".join(_BESIDE_THE_DATE.sub("", labels.key(cell)).split())
            if not date or re.search(r"\d", date):
                found[date].append(column)
    return found


def _add(rows: NumberedRows, paid: int, outstanding: int, name: str) -> None:
    parts = paid, outstanding
    read = range_readers.in_one_style([row[j] for _, row in rows for j in parts], name, readers.number)
    for number, row in rows:
        amounts = [
            0.0 if row[j] in DASHES else read(row[j], f"{name} (row {number}, column {j + 1})")
            for j in parts
            if not is_blank(row[j])
        ]
        row[paid] = sum(amounts) if amounts else None

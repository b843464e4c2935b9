"""Readers of a severity or a frequency: text, a range of losses, or a Poisson mean."""

import math
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from xlrisk import checks
from xlrisk.arrays import Floats
from xlrisk.distributions import CountTable, Frequency, Poisson, Severity, Table
from xlrisk.distributions.counts import SUM_TOLERANCE
from xlrisk.errors import KindError, XlriskError, shown
from xlrisk.limits import COUNT_TABLE_ROWS
from xlrisk.sheet.core import number_text
from xlrisk.sheet.core.cells import Rows, is_blank
from xlrisk.sheet.core.ranges import Reader, as_rows, flatten, pass_on_errors, position, trimmed
from xlrisk.sheet.core.sweeps import RangeGiven, Terms
from xlrisk.sheet.reading import labels, lines, range_readers, readers
from xlrisk.sheet.reading.terms import read_terms
from xlrisk.sheet.text import parse

SEVERITY_HELP = (
    "The size of one loss: text such as Lognormal(mean=1000; cv=2), a row or column of observed losses, "
    "or two columns or rows of amount and probability."
)
FREQUENCY_HELP = "The number of losses: a Poisson mean, or text such as NegBin(mean=3; variance_ratio=1.5)."

PROBABILITY_WORDS = r"probs?|probabilit\w*|wahrscheinlichkeit\w*|pmf|pdf|cdf|^weights?$|^chances?$"
_ROUNDED_SUM = 1.5e-3
"""How far from 1 a few probabilities of three decimals may sum."""

_RANGE_RULE = (
    "a range must be one row or column of losses, or two of amount and probability. "
    "Select the losses alone, or type SEV_TABLE(amounts, weights)"
)


def severity(given: Any, name: str) -> Severity:
    """Distribution text, one row or column of observed losses, or two of amount and probability."""
    if type(given) is str and given[-1:] == ")" and given[0].isalpha():
        found = parse(given, name)
        if isinstance(found, Severity):
            return found
    return _severity(given, name)


def whole_severity(given: Any, name: str) -> Severity:
    """A severity for a result in which every loss counts, however small."""
    found = severity(given, name)
    found.require_complete(name=name)
    return found


def frequency(given: Any, name: str) -> Frequency:
    """Distribution text, or a number: the Poisson mean."""
    if type(given) is float and 0 <= given < math.inf:
        return Poisson(given)
    if not _is_one_cell(given):
        pass_on_errors(flatten(given, name)[0])
        if table := count_table(given, name):
            return table
        rule = "it must be one cell. For the probabilities of 0, 1, 2, ... losses type FREQ_TABLE(range)"
        raise RangeGiven(f"{rule}; a range of losses is a severity", name, partial(_counts, given, name))
    cell: Any = readers.one_cell(given, name)
    if not _is_distribution_text(cell):
        mean = readers.number(cell, name)
        checks.non_negative(name, mean)
        return Poisson(mean)
    found = parse(cell, name)
    if not isinstance(found, Frequency):
        raise KindError(
            f"that is {_what(found)}; it must be a count, such as 3 or Poisson(mean=3)", name, cell
        )
    return found


def count_table(given: Any, name: str) -> CountTable | None:
    """Reads two rows or columns of whole counts and their probabilities. Returns None for anything else."""
    rows = trimmed(as_rows(given), name)
    if len(rows) < 2 or len(rows[0]) < 2:
        return None
    try:
        table = _from_table(rows, name)
    except XlriskError:
        return None
    if (table.amounts % 1).any():
        return None
    checks.whole(f"the counts of {name}", table.amounts, 0, COUNT_TABLE_ROWS - 1)
    return CountTable(np.bincount(table.amounts.astype(np.intp), table.weights))


def _counts(given: Any, name: str, read: Reader) -> Terms:
    """Reads a range of counts to calculate with in turn. The probabilities of one count must not pass for means."""
    counts = read_terms(given, name, read)
    cells = flatten(given, name)[0]
    means = np.vectorize(lambda count: getattr(count, "expected", math.nan), otypes=[float])(counts.values)
    sums = [line.sum() for line in (*means, *means.T) if line.size > 1]
    is_typed_out = any(_is_distribution_text(cells[index]) for index in counts.places.flat)
    headings = cells[: counts.places.flat[0]]
    if not is_typed_out and (
        any(abs(total - 1) <= _ROUNDED_SUM for total in sums)
        or any(labels.says(heading, PROBABILITY_WORDS) for heading in headings)
    ):
        rule = (
            "its numbers look like probabilities. For those of 0, 1, 2, ... losses type FREQ_TABLE(range) or, "
            'if they are means, "Poisson(" & range & ")"'
        )
        raise KindError(rule, name)
    return counts


@dataclass(frozen=True)
class SeverityLine:
    """A row or column of severities as text."""

    severities: list[Severity]
    line: lines.Line
    """Their places, to pair them with another range."""


def severities(given: Any, name: str) -> SeverityLine:
    cells, height, width = flatten(given, name)
    pass_on_errors(cells)
    if min(height, width) > 1:
        raise KindError("it must be one row or one column of distribution text", name)
    filled = [index for index, cell in enumerate(cells) if not is_blank(cell)]
    first, start = cells[filled[0]], 0
    # A misspelt distribution has digits, and must not be dropped as a header.
    if len(filled) > 1 and labels.is_heading(first) and not any(map(str.isdigit, str(first))):
        start = filled.pop(0) + 1
    places = np.full(len(cells), np.nan)
    places[filled] = filled
    found = [severity(cells[index], position(name, index, height, width)) for index in filled]
    return SeverityLine(found, lines.Line(name, places, start, height, width))


def _is_one_cell(given: Any) -> bool:
    if type(given) in (float, str):
        return True
    rows = as_rows(given)
    return len(rows) == 1 and len(rows[0]) == 1


def _is_distribution_text(cell: object) -> bool:
    return isinstance(cell, str) and (
        (cell.rstrip()[-1:] == ")" and cell[0].isalpha()) or not number_text.readings(cell)
    )


def _what(distribution: object) -> str:
    if isinstance(distribution, Frequency):
        return "a frequency, the number of losses"
    return "a severity, the size of one loss" if isinstance(distribution, Severity) else "an aggregate loss"


def _severity(given: Any, name: str) -> Severity:
    if _is_one_cell(given):
        return _from_cell(readers.one_cell(given, name), name)
    rows = as_rows(given)
    if len(rows) > 1 and isinstance(rows[0], (list, tuple, np.ndarray)) and len(rows[0]) > 1:
        rows = trimmed(rows, name)
        if rows and len(rows[0]) > 1:
            return _from_table(rows, name)
    _refuse_text_in_range(rows, name)
    losses = range_readers.series(rows, name)
    checks.non_negative(name, losses)
    _refuse_probabilities(losses, range_readers.heading_of(rows, name), name)
    return Table(losses)


def _refuse_probabilities(losses: Floats, heading: str, name: str) -> None:
    if labels.says(heading, PROBABILITY_WORDS) and not labels.says(heading, "loss(es)?|amounts?|size"):
        sign = f"it is headed {shown(heading)}"
    elif losses.size > 1 and abs(losses.sum() - 1) <= _ROUNDED_SUM:
        sign = "it sums to 1"
    else:
        return
    raise KindError(
        f"{sign}, so its numbers look like probabilities. Put the amounts in a column on their left "
        "and select both or, if they are losses, type SEV_TABLE(range)",
        name,
    )


def _refuse_text_in_range(rows: Rows, name: str) -> None:
    """Distribution text at the head of a range would be dropped as its header."""
    for cell in flatten(rows[: labels.MOST_HEADINGS], name)[0][: labels.MOST_HEADINGS]:
        if isinstance(cell, str) and cell.endswith(")"):
            try:
                parse(cell)
            except XlriskError:
                continue
            raise KindError("distribution text must be one cell; to combine several, use SEV_MIXTURE", name)


def _from_cell(cell: Any, name: str) -> Severity:
    if not _is_distribution_text(cell):
        amount = shown(readers.number(cell, name))
        rule = f"a lone number is not a severity. Type Fixed(amount={amount}) or Exponential(mean={amount})"
        raise KindError(rule, name, cell)
    found = parse(cell, name)
    if not isinstance(found, Severity):
        rule = f"that is {_what(found)}; it must be the size of one loss, such as Lognormal(mean=1000; cv=2)"
        raise KindError(rule, name, cell)
    return found


def _from_table(rows: Rows, name: str) -> Table:
    pass_on_errors([cell for row in rows for cell in row])
    if len(rows) == 2:
        # Four numbers that can be read both ways are the same table either way.
        with suppress(XlriskError) if len(rows[0]) == 2 else nullcontext():
            return _from_lines([rows[0]], [rows[1]], "row", name)
    if len(rows[0]) != 2:
        raise KindError(f"it has {len(rows[0]):,} columns; {_RANGE_RULE}", name)
    return _from_lines([[row[0]] for row in rows], [[row[1]] for row in rows], "column", name)


def _from_lines(first: Rows, second: Rows, line: str, name: str) -> Table:
    amounts = lines.numbers(first, f"{line} 1 of {name}")
    chances = lines.weights(second, f"{line} 2 of {name}")
    total = float(chances.values.sum())
    if not abs(total - 1) <= SUM_TOLERANCE:
        cause = ", as if it had a totals row" if abs(total - 2) <= 2 * SUM_TOLERANCE else ""
        raise KindError(f"its second {line} sums to {shown(total)}, not 1{cause}; {_RANGE_RULE}", name)
    checks.non_negative(amounts.name, amounts.values)
    checks.non_negative(chances.name, chances.values)
    return Table(amounts.values, amounts.beside(chances))

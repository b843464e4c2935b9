"""The reader of single claims at several evaluations: a row for each evaluation, or a column for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, dropwhile
from typing import Any, NamedTuple

import numpy as np

from xlrisk.arrays import Floats, Indices, floats
from xlrisk.development.part_year import to_year_ends
from xlrisk.development.triangle import check_size
from xlrisk.errors import DomainError, KindError
from xlrisk.pricing.groups import numbered
from xlrisk.sheet.core.cells import is_blank
from xlrisk.sheet.core.ranges import flatten
from xlrisk.sheet.functions.development import labels as axes
from xlrisk.sheet.functions.development.incurred import keep_incurred
from xlrisk.sheet.reading import days, labels, range_readers, readers, totals
from xlrisk.sheet.reading.patterns import INCREMENTAL_WORDS
from xlrisk.sheet.reading.periods import YearStart, age_of, is_calendar
from xlrisk.sheet.reading.records import Column, records

_CLAIM = Column("claim", readers.text, aliases=("id", "claim id", "claim no", "claim number", "reference"))
_ORIGIN = Column(
    "origin",
    axes.label,
    aliases=(*axes.ORIGIN_HEADERS, "date of loss", "loss date", "accident date", "dol"),
)
_long_rows = records(
    _CLAIM,
    _ORIGIN,
    Column("development", axes.label, aliases=axes.DEVELOPMENT_HEADERS),
    Column("value", readers.number, aliases=axes.VALUE_HEADERS),
)


class _Entries(NamedTuple):
    """Each has an item for every evaluation of every claim."""

    rows: Sequence[int]
    claims: Sequence[str]
    origins: Sequence[Any]
    evaluations: Sequence[Any]
    amounts: Sequence[float]


@dataclass(frozen=True, eq=False)
class Evaluated:
    """It has an entry for each evaluation of each claim."""

    claim: Indices
    year: Indices
    age: Indices
    """It is 0 at the evaluation in the claim's own year."""
    amount: Floats
    evaluations: Indices
    """These are the years in which the claims were evaluated."""
    names: list[str]
    years: Indices
    """These two have an item for each claim."""
    part: float
    """How much of its year had passed by the last evaluation, if the others were at each year's end."""


@dataclass(frozen=True, eq=False)
class Claims:
    name: str
    entries: _Entries
    headers: list[Any]
    """These are the evaluations that have a column, even if it is empty."""

    def evaluated(self, start: YearStart) -> Evaluated:
        origins, place = self.entries.origins, self._place("origin")
        dated = {cell: readers.year(cell, place(origins.index(cell))) for cell in dict.fromkeys(origins)}
        dated |= days.settled(origins, self._place("origin"), start.year_of)
        year = np.array([dated[cell] for cell in origins])
        age, evaluations, part = self._ages(year, start)
        check_size(int(evaluations.max() - year.min()) + 1, int(age.max()) + 1, self.name)
        # Some cedants number their claims afresh each year, so a claim is known by its origin too.
        names, name = numbered(self.entries.claims)
        folded = numbered(map(str.casefold, names))[1][name]
        _, firsts, claim = np.unique(folded * (year.max() + 1) + year, return_index=True, return_inverse=True)
        repeated = np.ones(age.size, dtype=bool)
        repeated[np.unique(claim * (age.max() + 1) + age, return_index=True)[1]] = False
        self._refuse(
            repeated, "this claim already has an amount at that evaluation; give paid or incurred, once"
        )
        amount = floats(self.entries.amounts)
        if (amount < 0).any():
            where = self._place("value")(int((amount < 0).argmax()))
            rule = "it must be the claim's whole amount at that evaluation, 0 or more, and not a movement"
            raise DomainError(rule, where, float(amount[amount < 0][0]))
        if part == 1 and not is_calendar(self.entries.evaluations[0]):
            self._refuse_filler(claim, year, age, amount)
        named = [names[i] for i in name[firsts].tolist()]
        return Evaluated(claim, year, age, amount, evaluations, named, year[firsts], part)

    def _refuse_filler(self, claim: Indices, year: Indices, age: Indices, amount: Floats) -> None:
        """Ages do not say when the last evaluation was, so a filled future would pass for years without change."""
        future = year + age > max(year.min() + age.max(), year.max())
        order = np.lexsort((age, claim))
        is_still = amount == 0
        is_still[order[1:]] |= (np.diff(claim[order]) == 0) & (np.diff(amount[order]) == 0)
        if is_still[future].all() and age[year == year.max()].max() == age.max():
            self._refuse(
                future, "it seems to lie in the future, filled with 0 or the latest amount; leave it blank"
            )

    def _ages(self, year: Indices, start: YearStart) -> tuple[Indices, Indices, float]:
        cells, count = [*self.entries.evaluations, *self.headers], year.size
        place = self._place("development")
        if is_calendar(cells[0]):
            ended = axes.months_ended(cells, place, start.month)
            part = self._last_part(ended[:count] - start.month + 1)
            evaluations = ((ended - start.month) // 12).astype(np.intp)
            age = evaluations[:count] - year
            self._refuse(age < 0, "it is before the claim's origin")
            return age, np.unique(evaluations[evaluations <= evaluations[:count].max()]), part
        ages = axes.ages(cells, place)
        part = 1.0
        if not (ages % 1).any() and to_year_ends(year - year.min(), ages[:count]):
            part, ages = self._last_part(12 * year + ages[:count]), np.ceil(ages / 12) * 12
        first = ages.min()
        in_months = first >= 3 and not ((ages - first) % 12).any() and (first >= 12 or ages.max() > first)
        steps = np.ceil(ages / 12) - 1 if in_months else ages - min(first, 1)
        self._refuse(steps[:count] % 1 != 0, "ages must be whole years, or months that are 12 apart")
        if not in_months and first >= 3 and not (ages % 3).any():
            self._refuse(ages[:count] % 12 != 0, "ages in months must be 12 apart")
        age = steps[:count].astype(np.intp)
        check_size(int((year + age).max() - year.min()) + 1, 1, self.name)
        return age, np.arange(year.min(), (year + age).max() + 1), part

    def _last_part(self, months: Floats) -> float:
        """`months` have passed by each evaluation, so that a year's end is a multiple of 12."""
        last, first = months.max(), months.min()
        is_other = (months - first) % 12 != 0
        is_part = first % 12 == 0 and last % 12 != 0
        rule = (
            "it is at another time of year than the first. Keep one evaluation a year, all in one month. Only the "
            "last may be part way through a year, after others at each year's end"
        )
        self._refuse(is_other & (months < last) if is_part else is_other, rule)
        return float(last % 12 / 12) if is_part else 1.0

    def _place(self, column: str) -> axes.Place:
        rows = self.entries.rows
        return lambda index: f"{self.name} (row {rows[min(index, len(rows) - 1)]}, {column})"

    def _refuse(self, faulty: Any, rule: str) -> None:
        if faulty.any():
            index = int(faulty.argmax())
            raise DomainError(rule, self._place("development")(index), self.entries.evaluations[index])


def read_claims(given: Any, name: str) -> Claims:
    if plain := _plain(given, name):
        return plain
    block, rows, title = axes.read_block(given, name)
    _refuse_movements([title], name)
    keep_incurred(rows, name)
    for count, (_, row) in enumerate(rows[: labels.MOST_HEADINGS + 1]):
        origins = [j for j, cell in enumerate(row) if labels.key(cell) in _ORIGIN.keys]
        evaluations = [j for j, cell in enumerate(row) if is_calendar(cell) or age_of(cell) is not None]
        if origins and evaluations:
            if len(origins) > 1:
                raise KindError("two of its columns are headed as origin", name)
            return _wide(row, rows[count + 1 :], origins[0], evaluations, name)
    if any(map(is_calendar, rows[0][1][1:])) and labels.is_heading(rows[0][1][0]) and len(rows[0][1]) != 4:
        raise KindError("with a column for each evaluation, head the year or date of loss Origin", name)
    found = _long_rows(block, name)
    _refuse_movements([found[0].headings.get("value")], name)
    columns = ([row[column] for row in found] for column in ("claim", "origin", "development", "value"))
    return Claims(name, _Entries([row.row for row in found], *columns), [])


def _plain(given: Any, name: str) -> Claims | None:
    """Reads a name and three numbers in every row, column by column, which is several times quicker."""
    cells, _, width = flatten(given, name)
    if width != 4 or not cells or len(cells) % 4:
        return None
    columns: list[list[Any]] = [cells[column::4] for column in range(4)]
    claims, *numbers = columns
    if set(map(type, chain(*numbers))) - {float, int} or set(map(type, claims)) - {str, float, int}:
        return None
    names = {cell: cell.strip() if isinstance(cell, str) else f"{cell:.15g}" for cell in set(claims)}
    if (
        "" in names.values()
        or labels.key(claims[0]) in _ORIGIN.keys
        or not np.isfinite(floats(numbers)).all()
    ):
        return None
    if totals.hints_at_total(" ".join(names.values())):
        return None
    if any(age_of(cell) is None and not is_calendar(cell) for cell in {*numbers[0], *numbers[1]}):
        return None
    return Claims(name, _Entries(range(1, len(claims) + 1), [names[cell] for cell in claims], *numbers), [])


def _refuse_movements(headings: list[Any], name: str) -> None:
    for heading in headings:
        if labels.says(heading, INCREMENTAL_WORDS):
            rule = "a layer applies to a claim's whole amount at each evaluation; add its movements up, or reword this"
            raise KindError(rule, f"a heading of {name}", heading)


def _wide(header: list[Any], rows: list[Any], origin: int, evaluations: list[int], name: str) -> Claims:
    _refuse_movements([header[j] for j in evaluations], name)
    for column in range(evaluations[0], evaluations[-1]):
        if column not in (*evaluations, origin) and not all(is_blank(row[column]) for _, row in rows):
            rule = "it lies among the evaluations, so it must be a year, a date or an age"
            raise KindError(rule, f"{name} (the header of column {column + 1})", header[column])
    read = range_readers.in_one_style([row[j] for _, row in rows for j in evaluations], name, readers.number)
    named = next((j for j, cell in enumerate(header) if labels.key(cell) in _CLAIM.keys), None)
    entries = []
    for number, row in rows:
        if any(map(totals.is_total_label, row)):
            raise KindError(totals.LABELLED_RULE, f"{name} (row {number})")
        listed = dropwhile(
            lambda cell: cell[1] in axes.DASHES, [(j, row[j]) for j in evaluations if not is_blank(row[j])]
        )
        amounts = [(header[j], read(cell, f"{name} (row {number}, column {j + 1})")) for j, cell in listed]
        # Zeros before a claim was reported say nothing, and may lie before its origin.
        while amounts and not amounts[0][1]:
            del amounts[0]
        claim = f"Row {number}" if named is None or is_blank(row[named]) else readers.text(row[named], name)
        entries += [(number, claim, row[origin], *amount) for amount in amounts]
    if not entries:
        raise KindError(range_readers.NO_NUMBERS, name)
    return Claims(name, _Entries(*zip(*entries, strict=True)), [header[j] for j in evaluations])

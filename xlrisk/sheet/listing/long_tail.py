"""What a motor or liability listing says beside each loss: its ALAE, and its amounts at earlier evaluations."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from xlrisk.errors import KindError
from xlrisk.sheet.listing import headers
from xlrisk.sheet.listing.amounts import Amounts
from xlrisk.sheet.listing.choices import Choices
from xlrisk.sheet.listing.claims import Claims
from xlrisk.sheet.listing.contents import as_text, is_date
from xlrisk.sheet.listing.evaluation_columns import carry_forward, evaluation_columns
from xlrisk.sheet.listing.layout import year_named
from xlrisk.sheet.listing.losses import Evaluation
from xlrisk.sheet.listing.questions import counted
from xlrisk.sheet.listing.table import Table
from xlrisk.sheet.reading import days, labels
from xlrisk.sheet.reading.periods import DATE_AMONG_WORDS, evaluation_dates, is_calendar, time_of_year

_ALAE = r"a?lae|dcc|expenses?|defen[cs]e|legal"
_WITH_THE_LOSS = r"incl\w*|excl\w*|loss and|ratio|treatment"
_AS_AT = re.compile(r"\b(as (at|of|on)|e?valu(ed|ated|ation)|stand|stichtag)\b", re.I)


class LongTail:
    """`rates` has the exchange rate of each row that was kept, and `listed` are all the rows that are claims.

    `columns` are those of each evaluation, if they stand side by side. The rows `carried` were blank at the last.
    """

    def __init__(
        self,
        table: Table,
        choices: Choices,
        losses: Amounts,
        rates: dict[int, float],
        listed: Sequence[int],
        columns: dict[int, list[int]],
        carried: set[int],
    ) -> None:
        self._table, self._choices, self._losses = table, choices, losses
        self._rates, self._listed = rates, listed
        self._columns, self._carried = columns, carried

    def alae(self, claims: Claims, kept: Sequence[int]) -> tuple[float, ...] | None:
        table = self._table
        found = [column for column in table.headed(is_alae) if column not in self._losses.columns]
        if not found:
            return None
        last = max(self._columns, default=None)
        if dated := [column for column in found if last and year_named(table.header[column]) == last]:
            found = dated
            if earlier := evaluation_columns(table, found):
                carry_forward(table, earlier)
        found = [column for column in found if headers.is_whole(table.names[column])] or found
        names = " plus ".join(f'"{table.names[column]}"' for column in found)
        are_parts = [
            sum(means(table.names[column]) for column in found)
            for means in (headers.is_paid, headers.is_outstanding)
        ]
        if len(found) > 1 and (len(found) > 2 or are_parts != [1, 1]):
            raise KindError("several columns may hold the ALAE; add them up in one", names)
        amounts = Amounts(table, found, self._choices.decimal_mark).of(self._rates)
        rows = {group[0]: group for group in claims.groups(list(self._rates))[1]}
        if self._choices.repeats != "add":
            rows = {}
        table.notes.append(f"ALAE from {names}.")
        return tuple(
            sum(amounts.get(row, 0.0) * self._rates[row] for row in rows.get(index, [index]))
            for index in kept
        )

    def evaluations(
        self, claims: Claims, numbered: Sequence[int], years: dict[int, int]
    ) -> tuple[Evaluation, ...]:
        """Of the claims whose rows are in `years`: from their other rows, or from the columns of each evaluation."""
        table, latest = self._table, self._choices.latest
        if latest is not None:
            cells = self._by_row(claims, table.column_named(latest, "--latest"), years)
        elif self._columns:
            cells = self._by_column(years)
        else:
            return ()
        totals: dict[tuple[int, Any], float] = defaultdict(float)
        for index, when, amount in cells:
            totals[index, when] += amount * self._rates[index]
        if len({when for _, when in totals}) < 2:
            return ()
        self._refuse_a_year_that_is_not_over({when for _, when in totals})
        numbers = table.labels(numbered[0]) if numbered else [None] * len(table.rows)
        names = {index: as_text(numbers[index]) for index in years}
        if len({name.casefold() for name in names.values()} - {""}) < len(names):
            names = {index: f"Row {table.rows[index][0]}" for index in years}
        table.notes.append(f"Kept for the triangle: {counted(len(totals), 'evaluation')}.")
        places = {index: place for place, index in enumerate(years)}
        in_order = sorted(totals.items(), key=lambda entry: places[entry[0][0]])
        return tuple(
            Evaluation(names[index], years[index], when, amount) for (index, when), amount in in_order
        )

    def _refuse_a_year_that_is_not_over(self, evaluated: set[Any]) -> None:
        """A title or a column may date the file. It does not say whether the earlier years are at their ends."""
        table = self._table
        if not all(isinstance(when, int) and when < 10_000 for when in evaluated):
            return
        last = max(evaluated)
        if self._columns and DATE_AMONG_WORDS.search(table.names[self._losses.columns[0]]):
            return
        stated = [f"{table.names[c]} {as_text(table.rows[0][1][c])}" for c in table.columns]
        for text in (*table.titles, *stated):
            if (words := _AS_AT.search(text)) and (date := DATE_AMONG_WORDS.search(text, words.end())):
                found = [reading.get(date[0], (0, 0, 0)) for reading in days.readings([date[0]])]
                if all(year == last and month < 12 for year, month, _ in found):
                    raise KindError(
                        f"it is valued at {date[0]}, but a bare {last} is read as 31 December. Write that date "
                        f"in place of {last}, and the earlier evaluations' too unless they are year ends"
                    )

    def _by_row(self, claims: Claims, column: int, years: dict[int, int]) -> Iterator[tuple[int, Any, float]]:
        cells = self._table.labels(column)
        rows = {index: group for group in claims.groups(self._listed)[1] for index in group}
        for index in years:
            for row, amount in self._losses.of(rows.get(index, [index])).items():
                when = as_text(cells[row])
                yield index, int(when) if when.isdecimal() else when, amount

    def _by_column(self, years: dict[int, int]) -> Iterator[tuple[int, Any, float]]:
        last = max(self._columns)
        are_ages = not is_calendar(last)
        dates = {} if are_ages else self._dates()
        for when, columns in self._columns.items():
            # The last age may lie in a claim's future, but the last year is one in which all were evaluated.
            rows = [index for index in years if not (are_ages and when == last and index in self._carried)]
            for index, amount in Amounts(self._table, columns, self._choices.decimal_mark).of(rows).items():
                if amount or are_ages or when >= years[index]:
                    yield index, dates.get(when, when), amount

    def _dates(self) -> dict[int, str]:
        """Returns the date in each year's header, if the last is at another time of year than the one before."""
        heads = {year: as_text(self._table.header[columns[0]]) for year, columns in self._columns.items()}
        found = evaluation_dates(heads.values(), "a header")
        dates = {year: found.get(head, head) for year, head in heads.items()}
        *_, before, last = dates.values()
        if time_of_year(before) == time_of_year(last):
            return {}
        return {year: date for year, date in dates.items() if days.readings([date])[0]}


def dates_its_end(evaluations: Sequence[Evaluation]) -> bool:
    """Tells whether they give the month of the last, by a date or by ages in months such as 21."""
    evaluated = {evaluation.evaluated for evaluation in evaluations}
    ages = [when for when in evaluated if isinstance(when, int) and not is_calendar(when)]
    return any(map(is_date, evaluated)) or (min(ages, default=0) >= 3 and any(age % 12 for age in ages))


def is_alae(heading: str) -> bool:
    words = headers.words(heading)
    return labels.says(words, _ALAE) and not labels.says(words, _WITH_THE_LOSS)

"""The reader of a development pattern: shares or factors, by age or beside the years, with or without labels.

Argument("pattern", patterns.payments, ...)         # the share paid in each year, adding up to 1
Argument("development", patterns.development, ...)

development.of_years(period)                        # the share of each year's ultimate that is known
"""

import re
from dataclasses import dataclass, replace
from enum import Enum
from itertools import chain
from typing import Any, NoReturn

import numpy as np

from xlrisk.arrays import Floats, floats
from xlrisk.errors import DomainError, KindError
from xlrisk.sheet.core import dates
from xlrisk.sheet.core.cells import Cell, Rows, is_blank
from xlrisk.sheet.core.ranges import as_rows, pass_on_errors, position, trimmed
from xlrisk.sheet.reading import labels, range_readers, readers, totals
from xlrisk.sheet.reading.periods import age_of, first_repeat, is_calendar

_ROUNDING = 0.005
"""Printed shares may miss 100% by this much."""
_MOST_DEVELOPED = 3
"""Reserves may be released, but a year that stands at three times its ultimate is a slip of the unit."""
_LARGEST_FACTOR = 10_000
_FACTOR_WORDS = r"factors?|[lc]dfs?|\w*faktor\w*"
_SHARE_WORDS = r"shares?|percent\w*|pct|proportion|developed|reported|paid|incurred|emerged"
_STILL_TO_COME = (
    r"(un|not (yet )?)(reported|paid|developed|emerged)"
    r"|(?<!incl )ibne?r|(?<!and )outstanding|remaining|to come"
)
INCREMENTAL_WORDS = r"incr\w*|movements?|(non|not|un|de) ?cum\w*|paid in (the |each )?year"
LATEST_AGE, LATEST_SHARE = "latest age", "latest developed"
"""These head the columns that DEVELOP_FACTORS adds for a last evaluation part way through a year."""


class _Kind(Enum):
    CUMULATIVE = "Cumulative share"
    INCREMENTAL = "Incremental share"
    TO_ULTIMATE = "Factor to ultimate"
    AGE_TO_AGE = "Age-to-age factor"


@dataclass(frozen=True, eq=False)
class Pattern:
    """It holds the values as typed, since what they mean can depend on the years that they are for."""

    name: str
    values: Floats
    places: list[str]
    heading: str
    ages: Floats | None = None
    years: Floats | None = None
    spanned: _Kind | None = None
    """Labels such as 12-24 or 12-Ult say what kind of factors they head."""
    latest: "Pattern | None" = None
    """The same at the ages of a last evaluation part way through a year, which are those of a listing."""

    def by_age(self, count: int = 0) -> Floats:
        """Returns the cumulative shares from the first age on, for at least `count` ages."""
        if self.years is not None:
            raise KindError("it is by year; give it by age, from the first year of development", self.name)
        shares = self._shares(self._kind(beside_years=False))
        if count > shares.size and abs(shares[-1] - 1) > _ROUNDING:
            self._refuse(-1, f"{count} ages are needed, and it stops short of ultimate; add the later ones")
        return np.append(shares, np.ones(max(count - shares.size, 0)))

    def of_years(self, period: Floats, latest_loss: float = -np.inf) -> Floats:
        """Returns each year's developed share. By age, the first value is that of the period's latest year."""
        if self.latest is not None:
            return self.latest.of_years(period, latest_loss)
        if self.years is not None:
            shares = dict(zip(self.years.tolist(), self._of_rows(self.years), strict=True))
            if missing := [year for year in period.tolist() if year not in shares]:
                raise DomainError(f"it has no row for {missing[0]:.0f}; type 1 if that is final", self.name)
            return floats([shares[year] for year in period.tolist()])
        if (beside := self.beside(period)) is not None:
            return beside
        if latest_loss > period.max():
            rule = (
                f"it is by age, and there are losses of {latest_loss:.0f}, so the age of {period.max():.0f} is "
                "not known. Give two columns, year and factor to ultimate"
            )
            raise KindError(rule, self.name)
        self.require_yearly()
        ages = (period.max() - period).astype(np.intp)
        return self.by_age(int(ages.max()) + 1)[ages]

    def beside(self, times: Floats) -> Floats | None:
        """Returns the developed shares if it has a value for each of these origins in turn, and is not by age."""
        return self._of_rows(times) if self.years is None and self._lies_beside(times) else None

    def _of_rows(self, times: Floats) -> Floats:
        shares, oldest = self._shares(self._kind(beside_years=True)), int(times.argmin())
        if shares[oldest] < min(shares[times.argmax()], 0.5):
            self._refuse(oldest, "the oldest year would be less developed than the newest; check the order")
        return shares

    def require_yearly(self) -> None:
        if self.ages is None:
            return
        steps = np.diff(self.ages)
        step = 12 if self.ages[0] > 1 or 12 in steps else 1
        if self.ages[0] > (23 if step == 12 and 1 not in steps else 1):
            self._refuse(0, f"its age is {self.ages[0]:g}; start with the first year of development")
        if (steps != step).any():
            self._refuse(int((steps != step).argmax()) + 1, "its age must be a year on from the one before")

    def _lies_beside(self, period: Floats) -> bool:
        """By age a pattern ends at ultimate, while beside rising years it starts there."""
        if self.ages is not None:
            return False
        if self._stated() in (_Kind.INCREMENTAL, _Kind.AGE_TO_AGE):
            return False
        if self._stated() is None and self._adds_up():
            if self.values.size == period.size > 1 and (np.diff(self.values) <= 0).all():
                self._ask(_Kind.CUMULATIVE, _Kind.INCREMENTAL)
            return False
        first, last = abs(self._scaled[[0, -1]] - 1)
        if self.values.size == period.size:
            return bool(first <= last or period[0] > period[-1])
        if first < last:
            rule = f"it has {self.values.size} values for {period.size} years; give one for each"
            raise KindError(f"{rule}, or a pattern by age from the first year of development", self.name)
        return False

    def _stated(self) -> _Kind | None:
        def says(words: str) -> bool:
            return labels.says(self.heading, words)

        are_shares = "%" in self.heading or (says(_SHARE_WORDS) and not says(_FACTOR_WORDS))
        if says("age to age|links?|ata") or (says(INCREMENTAL_WORDS) and says(_FACTOR_WORDS)):
            return _Kind.AGE_TO_AGE
        if says(f"{INCREMENTAL_WORDS}|in (the |each )?year"):
            return _Kind.INCREMENTAL
        if not are_shares and (says("to ult\\w*|cdfs?") or (says(r"cum\w*|ult\w*") and says(_FACTOR_WORDS))):
            return _Kind.TO_ULTIMATE
        return _Kind.CUMULATIVE if says(r"cum\w*|developed|to date") and self._may_be_shares() else None

    def _may_be_shares(self) -> bool:
        return self._scaled.min() < 1 or "%" in self.heading or labels.says(self.heading, _SHARE_WORDS)

    def _kind(self, beside_years: bool) -> _Kind:
        values = self._scaled
        if labels.says(self.heading, _STILL_TO_COME) and not (
            labels.says(self.heading, _FACTOR_WORDS) and values.min() >= 1
        ):
            self._refuse(0, "its heading says that it is the share still to come; give 1 less that share")
        if stated := self._stated():
            if beside_years and stated in (_Kind.INCREMENTAL, _Kind.AGE_TO_AGE):
                raise KindError("by year it must be cumulative shares or factors to ultimate", self.name)
            return stated
        says_shares = "%" in self.heading or labels.says(self.heading, _SHARE_WORDS)
        if labels.says(self.heading, _FACTOR_WORDS) or (values.min() >= 1 < values.max() and not says_shares):
            if self.spanned:
                return self.spanned
            if not beside_years and (values[1:] != 1).any():
                self._ask(_Kind.TO_ULTIMATE, _Kind.AGE_TO_AGE)
            return _Kind.TO_ULTIMATE
        if not beside_years and self._adds_up():
            return _Kind.INCREMENTAL
        if values.max() > 1 + _ROUNDING and not says_shares:
            self._ask(_Kind.CUMULATIVE, _Kind.TO_ULTIMATE, int(values.argmax()))
        if (
            not beside_years
            and values[-1] < values.max() <= 1 + _ROUNDING
            and abs(values[-1] - 1) > _ROUNDING
        ):
            rule = (
                f"the shares add up to {values.sum():.6g}, not 1, and cumulative ones would not fall to this"
            )
            self._refuse(-1, rule)
        return _Kind.CUMULATIVE

    def _shares(self, kind: _Kind) -> Floats:
        values = self._scaled
        if kind in (_Kind.TO_ULTIMATE, _Kind.AGE_TO_AGE):
            sound = (values >= 1 / _MOST_DEVELOPED) & (values <= _LARGEST_FACTOR)
            self._require(sound, f"a factor must be from 1/{_MOST_DEVELOPED} to {_LARGEST_FACTOR:,}")
            if kind is _Kind.TO_ULTIMATE:
                return 1 / values
            return np.append(1 / values[::-1].cumprod()[::-1], 1.0)
        shares = values.cumsum() if kind is _Kind.INCREMENTAL else values
        rule = f"the share developed must be from 0 to {_MOST_DEVELOPED} (40% is 0.4)"
        self._require((shares >= 0) & (shares <= _MOST_DEVELOPED), rule)
        return shares / shares[-1] if kind is _Kind.INCREMENTAL and self._adds_up() else shares

    @property
    def _scaled(self) -> Floats:
        values = self.values
        is_whole = min(abs(values[[0, -1]] - 100).min(), abs(values.sum() - 100)) <= 100 * _ROUNDING
        in_percent = (is_whole or "%" in self.heading) and values.max() > _MOST_DEVELOPED
        return values / 100 if in_percent and not labels.says(self.heading, _FACTOR_WORDS) else values

    def _adds_up(self) -> bool:
        return bool(abs(self._scaled.sum() - 1) <= _ROUNDING * (1 + 1e-9))

    def _require(self, holds: Any, rule: str) -> None:
        if not holds.all():
            self._refuse(int(holds.argmin()), rule)

    def _refuse(self, index: int, rule: str) -> NoReturn:
        raise DomainError(rule, self.places[index], float(self.values[index]))

    def _ask(self, one: _Kind, other: _Kind, index: int = 0) -> NoReturn:
        rule = f'the pattern can be read in two ways; head it "{one.value}" or "{other.value}"'
        raise KindError(rule, self.places[index], float(self.values[index]))


def payments(given: Any, name: str) -> Floats:
    """Returns the share paid in each year. None is negative, and they add up to 1."""
    pattern = development(given, name)
    pattern.require_yearly()
    paid = pattern.by_age()
    shares = np.diff(paid, prepend=0.0)
    if (shares < 0).any():
        index = min(int((shares < 0).argmax()), pattern.values.size - 1)
        pattern._refuse(index, "it makes a year's payment negative; smooth the pattern")
    if abs(paid[-1] - 1) > _ROUNDING:
        rule = "the shares must add up to 1, or be cumulative and end at 1; say when the rest is paid"
        pattern._refuse(-1, rule)
    return shares / paid[-1]


def development(given: Any, name: str) -> Pattern:
    """Reads one row or column, or that beside its ages or years, or the table of DEVELOP_FACTORS."""
    rows = trimmed(given, name)
    pass_on_errors(list(chain.from_iterable(rows)))
    if len(rows[0]) > 2 and list(rows[0][-2:]) == [LATEST_AGE, LATEST_SHARE]:
        yearly, latest = (
            development([row[part] for row in rows], name) for part in (slice(-2), slice(-2, None))
        )
        return replace(yearly, latest=latest)
    height, width = len(as_rows(given)), len(as_rows(given)[0])
    is_across = len(rows[0]) > len(rows) and "developed" not in rows[0] and not _has_header(rows)
    lines = rows if is_across else [list(column) for column in zip(*rows, strict=True)]
    used = [index for index, line in enumerate(lines) if not all(map(is_blank, line))]
    if len(used) > 2:
        used = [used[0], *(index for index in used if lines[index][0] == "developed")]
        if len(used) != 2:
            rule = "it must be one row or column of shares or factors, with or without their ages or years"
            raise KindError(f"{rule}; or the table of DEVELOP_FACTORS, with its header", name)

    def place(line: int, index: int) -> str:
        return position(name, line * width + index if is_across else index * width + line, height, width)

    cells = lines[used[-1]]
    start, end = _body(cells)
    read = range_readers.in_one_style(cells[start:end], name, readers.number)
    places = [place(used[-1], index) for index in range(start, end)]
    values = floats([read(cell, where) for cell, where in zip(cells[start:end], places, strict=True)])
    if not values.size:
        raise KindError(range_readers.NO_NUMBERS, name)
    heading = " ".join(str(cell) for cell in cells[:start] if not is_blank(cell))
    if len(used) == 1:
        return Pattern(name, values, places, heading)
    beside = [(lines[used[0]][index], place(used[0], index)) for index in range(start, end)]
    if all(is_calendar(cell) for cell, _ in beside):
        years = floats([readers.year(*label) for label in beside])
        _require_distinct(years, beside)
        return Pattern(name, values, places, heading, years=years)
    if len(beside) > 1 and labels.key(beside[-1][0]) in ("ult", "ultimate") and values[-1] in (1, 100):
        del beside[-1]  # It says nothing of when the rest comes.
        values, heading = values[:-1], f"{heading} %" if values[-1] == 100 else heading
    ages = floats([_age(*label) for label in beside])
    _require_distinct(ages, beside)
    order = ages.argsort()
    spanned = _spanned([cell for cell, _ in beside])
    return Pattern(name, values[order], [places[i] for i in order], heading, ages[order], spanned=spanned)


def _spanned(ages: list[Cell]) -> _Kind | None:
    ends = [found[1] for age in ages if (found := re.search(r"\d\s*(?:-|–|to)\s*(\d|u)", str(age).lower()))]
    if len(ends) < len(ages):
        return None
    return _Kind.TO_ULTIMATE if set(ends) == {"u"} else _Kind.AGE_TO_AGE if ends.count("u") < 2 else None


def _has_header(rows: Rows) -> bool:
    return len(rows) > 1 and all(labels.is_heading(cell) and age_of(cell) is None for cell in rows[0])


def _body(cells: list[Cell]) -> tuple[int, int]:
    """Returns where the headings end and where the empty end starts. A blank before a value is a gap."""
    filled = [index for index, cell in enumerate(cells) if not is_blank(cell)]
    headings = 0
    while headings < len(filled) and labels.is_heading(cells[filled[headings]]):
        headings += 1
    return filled[headings - 1] + 1 if headings else 0, filled[-1] + 1


def _age(cell: Cell, where: str) -> float:
    if totals.is_total_label(cell):
        raise KindError(totals.LABELLED_RULE, where, cell)
    age = age_of(cell)
    if age is None or age >= dates.FIRST_YEAR:
        raise KindError("the labels must all be ages, such as 1 or 12 months, or all be years", where, cell)
    return age


def _require_distinct(values: Floats, cells: list[tuple[Cell, str]]) -> None:
    if (index := first_repeat(values.tolist())) is not None:
        cell, where = cells[index]
        raise KindError("an earlier value has the same label", where, cell)

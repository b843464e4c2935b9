"""The reader of a risk profile: a row for each band or risk, with the band's bounds if a broker sent it."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from typing import Any

from xlrisk import checks
from xlrisk.errors import DomainError, KindError
from xlrisk.sheet.core.ranges import trimmed
from xlrisk.sheet.functions.rating.curves import read_curve
from xlrisk.sheet.reading import labels, readers
from xlrisk.sheet.reading.columns import Mistaken
from xlrisk.sheet.reading.records import Column, Record, records

_OF_THE_BAND = r"total|aggregate|tsi|tiv|sum of|gesamt\w*|cumul\w*"
_AVERAGE = r"average|avg|mean|per"
_OF_ONE_RISK = f"{_AVERAGE}|limit|pml"
_TOTALS = (
    "total sum insured",
    "total sums insured",
    "total si",
    "total insured value",
    "total pml",
    "total exposure",
    "aggregate sum insured",
    "aggregate sums insured",
    "aggregate si",
    "tsi",
    "tiv",
)
_AVERAGES = (
    "sums insured",
    "average sum insured",
    "average si",
    "avg sum insured",
    "avg si",
    "si",
    "pml",
    "policy limit",
    "limit",
)
_OPEN_ENDS = ("and above", "and over", "and more", "or more", "above", "over", "max", "+", ">", "-")
_ROUNDED_BOUND = 0.01


def _upper_bound(given: Any, name: str) -> float:
    is_open = readers.text(given, name).lower().replace("&", "and") in _OPEN_ENDS
    return readers.limit("unlimited" if is_open else given, name)


def _amount(given: Any, name: str) -> float:
    """Accounts write 0 as a dash."""
    return 0.0 if readers.text(given, name) == "-" else readers.number(given, name)


def _bound_headers(*words: str) -> tuple[str, ...]:
    forms: tuple[str, ...] = ("{}", "band {}", "sum insured {}", "si {}", "tiv {}", "tsi {}")
    forms += ("{} sum insured", "{} si", "{} tiv", "{} tsi", "{} bound", "{} limit", "{} band")
    return tuple(form.format(word) for word in words for form in forms)


_SUM_INSURED = Column(
    "sum_insured",
    readers.number,
    aliases=(*_AVERAGES, *_TOTALS),
    mistaken=(
        Mistaken(
            "from|to|lower|upper|min|max",
            "a band is rated from its average sum insured, not at a bound; give the average",
            unless=_OF_ONE_RISK,
        ),
    ),
)
_TERMS = (
    Column(
        "premium",
        _amount,
        aliases=(
            *("premiums", "total premium", "gross premium", "written premium", "earned premium", "gwp"),
            *("gross written premium", "net premium", "subject premium", "gnpi", "annual premium"),
        ),
        totalled=True,
    ),
    Column("loss_ratio", readers.number, None, ("expected loss ratio", "elr")),
    Column("curve", read_curve, None, ("c", "severity")),
    Column("deductible", readers.number, 0.0),
    Column(
        "risks",
        _amount,
        None,
        (
            *("number of risks", "no of risks", "no risks", "risk count", "count", "number"),
            *("policies", "number of policies", "no of policies", "policy count"),
            *(
                "nb of risks",
                "nb risks",
                "locations",
                "number of locations",
                "no of locations",
                "location count",
            ),
        ),
        named_only=True,
    ),
    Column("band", readers.text, "", ("band no", "band name", "name"), named_only=True),
)
_FROM = Column("from", _amount, 0.0, _bound_headers("from", "lower", "min"), named_only=True)
_TO = Column("to", _upper_bound, math.inf, _bound_headers("to", "up to", "upper", "max"), named_only=True)

_plain_rows = records(_SUM_INSURED, *_TERMS)
_banded_rows = records(
    Column("sum_insured", _amount, None, _AVERAGES),
    *_TERMS,
    _FROM,
    _TO,
    Column("total_sum_insured", _amount, None, _TOTALS, named_only=True),
)


def read_profile(given: Any, name: str) -> list[Record]:
    """Returns the bands that hold risks, each with its average as `sum_insured`, and any `bounds`."""
    is_banded = any(map(_is_banded_header, trimmed(given, name)[: labels.MOST_HEADINGS + 1]))
    rows = (_banded_rows if is_banded else _plain_rows)(given, name)
    is_total = not is_banded and _gives_totals(rows[0])
    every_row, rows = (
        rows,
        [row for row in rows if any(row.get(key) for key in ("premium", "sum_insured", "total_sum_insured"))],
    )
    if not rows:
        raise KindError("every band is empty", name)
    if is_banded and "sum_insured" in rows[0].headings and "total_sum_insured" not in rows[0].headings:
        is_total = _bounds_show_totals(rows)
    for row in rows:
        with row.located():
            if is_total:
                row["total_sum_insured"], row["sum_insured"] = row["sum_insured"], None
            if row["sum_insured"] is None:
                row["sum_insured"] = _average(row)
            if is_banded and not _is_within(row["sum_insured"], row):
                rule = (
                    f"the average, {row['sum_insured']:,.12g}, lies outside its band. Put all amounts in one unit, "
                    "give a total with its number of risks, or leave out bounds that are of another amount"
                )
                raise DomainError(rule, "sum insured")
    if is_banded:
        _add_bounds(rows, every_row)
    return rows


def _add_bounds(rows: list[Record], every_row: list[Record]) -> None:
    """They are those of the sizes that a band's risks can have. With one column, the neighbours give the other."""
    headings = rows[0].headings
    starts, ends = (sorted({row[side] for row in every_row}) for side in ("from", "to"))
    alike = Counter((row["from"], row["to"]) for row in rows)
    is_average = labels.says(headings.get("sum_insured"), _AVERAGE)
    for row in rows:
        average, lower, upper = row["sum_insured"], row["from"], row["to"]
        is_one_risk = not (row["risks"] or is_average) and alike[lower, upper] > 1
        if is_one_risk or (len(alike) == 1 and (lower, upper) == (0, math.inf)):
            continue
        if "from" not in headings:
            lower = [0.0, *ends][bisect_left(ends, upper)]
        if "to" not in headings:
            upper = [*starts, math.inf][bisect_right(starts, lower)]
        if row["risks"] and lower < average < upper:  # One risk is largest when all the others are least.
            others = max(row["risks"] - 1, 0)
            lower, upper = (
                max(lower, average - (others and others * (upper - average))),
                min(upper, average + others * (average - lower)),
            )
        row["bounds"] = lower, upper


def _is_banded_header(row: list[Any]) -> bool:
    keys = {labels.key(cell) for cell in row if isinstance(cell, str)}
    has_two_sums = keys & set(_TOTALS) and keys & {"sum insured", *_AVERAGES}
    return bool(has_two_sums) or sum(bool(keys & column.keys) for column in (_FROM, _TO, _SUM_INSURED)) > 1


def _is_within(average: float, row: Record) -> bool:
    return row["from"] * (1 - _ROUNDED_BOUND) <= average <= row["to"] * (1 + _ROUNDED_BOUND)


def _bounds_show_totals(rows: list[Record]) -> bool:
    """A plain Sum insured is a total if more bands then hold their own average."""
    known = [row for row in rows if row["risks"] and row["sum_insured"] is not None]
    as_totals = sum(_is_within(row["sum_insured"] / row["risks"], row) for row in known)
    as_averages = sum(_is_within(row["sum_insured"], row) for row in known)
    if labels.says(rows[0].headings["sum_insured"], _AVERAGE) or as_totals == as_averages:
        return _gives_totals(rows[0])
    return as_totals > as_averages


def _average(row: Record) -> float:
    total = row.get("total_sum_insured")
    if total is not None:
        if row["risks"] is None:
            raise KindError(
                "a total sum insured is divided by it; give it in a column headed Risks", "risks", None
            )
        checks.positive("risks", row["risks"])
        return total / row["risks"]
    if {"sum_insured", "total_sum_insured"} & set(row.headings):
        raise KindError("it is required, and a blank is never read as zero", "sum insured", None)
    raise KindError(
        "bounds alone do not give a band's average; add Average sum insured, or Risks and Total sum insured",
        "sum insured",
    )


def _gives_totals(row: Record) -> bool:
    """Tells whether the sums insured are those of whole bands. TSI and TIV are also said of one risk."""
    heading, has_risks = row.headings.get("sum_insured"), "risks" in row.headings
    is_total = labels.says(heading, _OF_THE_BAND) and not labels.says(heading, _AVERAGE)
    if is_total and not has_risks and not labels.says(heading, "tsi|tiv"):
        rule = (
            "a band is rated at its average. Add a column headed Risks or, for single risks, say Sum insured"
        )
        raise KindError(rule, f"a header of {row.table}", heading)
    if has_risks and not is_total and not labels.says(heading, _OF_ONE_RISK):
        rule = "beside a number of risks it could be either: head it Total sum insured or Average sum insured"
        raise KindError(rule, f"a header of {row.table}", heading)
    return is_total and has_risks

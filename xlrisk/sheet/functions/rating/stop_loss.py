"""Philipson's rule for rating a stop loss, from a known distribution or from past annual totals."""

import re
from typing import Any

import numpy as np

from xlrisk.aggregate import Aggregate
from xlrisk.arrays import Floats
from xlrisk.contracts import StopLoss
from xlrisk.errors import DomainError, KindError
from xlrisk.pricing.rating.annual_totals import METHODS, TRENDS, as_if_totals
from xlrisk.pricing.treaty import stop_loss
from xlrisk.pricing.treaty.stop_loss import ModifiedCover
from xlrisk.sheet.core.cells import is_blank
from xlrisk.sheet.core.declaration import Argument, worksheet_function
from xlrisk.sheet.core.ranges import trimmed
from xlrisk.sheet.core.results import Report, or_word, report
from xlrisk.sheet.functions.aggregate.arguments import TOTAL
from xlrisk.sheet.functions.rating.arguments import point_in_time, points_in_time
from xlrisk.sheet.functions.treaty.stop_loss import CATEGORY
from xlrisk.sheet.reading import labels, range_readers, readers, totals
from xlrisk.sheet.text import to_text

_EXPOSURE_HEADING = re.compile(r"(.* )?(premiums?|exposures?|sums? insured)( income)?|gnpi|epi|gwp")


def _by_year(given: Any, name: str) -> Floats:
    """Reads the numbers below any header. A single row is one group's years."""
    rows = trimmed(given, name)
    while len(rows) > 1 and all(is_blank(cell) or labels.is_heading(cell) for cell in rows[0]):
        rows = rows[1:]
    block = np.atleast_2d(range_readers.numbers(rows, name))
    return block.T if len(block) == 1 else block


def _annual_totals(given: Any, name: str) -> Floats:
    block = _by_year(given, name)
    row = totals.find_totals_row(list(block.T))
    if row is not None:
        raise DomainError(totals.UNLABELLED_RULE, f"{name} (row {row + 1} of its numbers)")
    for place, values in enumerate(block.T, 1):
        if range_readers.is_headed_by_year(values):
            raise KindError(range_readers.YEAR_HEADER_RULE, f"{name} (column {place})", float(values[0]))
    is_sum = np.isclose(2 * block, block.sum(axis=1, keepdims=True), rtol=1e-3, atol=0).all(axis=0)
    if block.shape[1] > 2 and block.any() and is_sum.any():
        rule = "it is the sum of the other columns, so it looks like a total; leave it out"
        raise DomainError(rule, f"{name} (column {is_sum.argmax() + 1})")
    if block.shape[1] > 1:
        _refuse_other_columns(given, block, name)
    return block


def _refuse_other_columns(given: Any, block: Floats, name: str) -> None:
    """Years or premiums beside the claims would be added to them as another group."""
    for place, values in enumerate(block.T, 1):
        if _looks_like_years(values):
            raise KindError(
                "it looks like years; give those in the years argument", f"{name} (column {place})"
            )
    for row in trimmed(given, name)[: -len(block)]:
        for place, heading in enumerate(row, 1):
            if len(row) > 1 and _EXPOSURE_HEADING.fullmatch(labels.key(heading or "")):
                rule = "every column is a group's claims; give this one in the exposures argument"
                raise KindError(rule, f"{name} (column {place})", heading)


def _looks_like_years(values: Floats) -> bool:
    """Years are counted one by one, or are calendar years or yearly serial dates in order with a few missing."""
    steps = np.diff(values)
    if not steps.size or (values % 1).any() or not ((steps > 0).all() or (steps < 0).all()):
        return False
    steps = abs(steps)
    calendar = values.min() >= 1900 and values.max() <= 2200 and np.median(steps) == 1
    return bool((steps == 1).all() or calendar or np.isin(steps, (365, 366)).all())


def _years(given: Any, name: str) -> Floats:
    return points_in_time(given, name).values


_TOTALS = Argument(
    "totals", _annual_totals, "The claims of each past year: a row for each year, a column for each group."
)
_RESTATEMENT = (
    Argument(
        "exposures",
        _by_year,
        "Subject premium, sums insured or policies, laid out as totals. Equal if omitted.",
    ),
    Argument(
        "next_exposure",
        range_readers.sequence,
        "Each group's exposure in the year rated; by default its latest.",
    ),
    Argument(
        "trend", readers.choice(*TRENDS), "In claims per exposure: none (default), linear or exponential."
    ),
    Argument("years", _years, "The year of each row. By default they are consecutive, oldest first."),
    Argument("next_year", point_in_time, "The year rated; by default the one after the latest."),
    Argument(
        "method",
        readers.choice(*METHODS),
        "checked (default) refuses to scale totals by more than 1.5 on average, up or down, since more risks vary "
        "less. scaled: any factor, if exposure is claim size. philipson: also no allowance for estimation.",
    ),
)


_LARGE_LOSSES = Argument(
    "large_losses",
    readers.choice("possible", "none"),
    "possible (default) gives the total a Pareto tail, and refuses a priority too high for the years to price. "
    "none: no one loss can move a year's total much, as all are small or capped.",
)
_INVENTED_TOTALS = [[820], [1010], [760], [1480], [930], [1120], [990], [1650], [1080], [1210]]


_MULTIPLE = Argument(
    "multiple",
    readers.number,
    "k, from 0 to 5: the priority is the mean plus k modified standard deviations.",
)


def _cover_rows(
    cover: ModifiedCover | None, suffix: str = "", allowance: float = 1.0
) -> dict[str, float | str]:
    values = (
        (cover.priority, allowance * cover.premium, cover.modified_sd) if cover else ("too few years",) * 3
    )
    labels = (f"{label}{suffix}" for label in ("priority", "premium", "modified sd"))
    return dict(zip(labels, values, strict=True))


@worksheet_function(CATEGORY, _MULTIPLE, TOTAL, example=(1, 10, "Exponential(mean=1000)"))
def stoploss_modified(multiple: float, year: Aggregate) -> Report:
    """Philipson's rule for a known distribution: a priority of mean + kσ′ costs Kσ′. A report.

    K depends on k alone. The modified standard deviation σ′ makes the premium exact, and is the ordinary
    one for a normal aggregate loss.
    """
    year.require_complete(StopLoss(0.0))
    cover = stop_loss.cover_for(year, multiple)
    moments = {"factor K": cover.factor, "mean": year.mean, "sd": or_word(year.sd, "infinite")}
    return report(_cover_rows(cover) | moments)


@worksheet_function(CATEGORY, _TOTALS, _MULTIPLE, *_RESTATEMENT, _LARGE_LOSSES, example=(_INVENTED_TOTALS, 1))
def stoploss_experience(
    totals: Floats,
    multiple: float,
    exposures: Floats | None = None,
    next_exposure: Floats | None = None,
    trend: str = "none",
    years: Floats | None = None,
    next_year: float | None = None,
    method: str = "checked",
    large_losses: str = "possible",
) -> Report:
    """Philipson's rule from past annual totals of one group or several, with exposure and trend taken out.

    A report. Its first rows rate the groups' combined totals. Those "by group" join each group's own modified
    standard deviation through the groups' correlations. The moments go with STOPLOSS_APPROX, for any priority.
    The premium is that of STOPLOSS_TOTAL, since a new year lies further from an estimated mean than the years
    behind it did. The history must be as long as the priority's return period: 7 years at a multiple of 1, and 44
    at 2. Where fewer than two years of a group exceed its own priority, the rows by group read "too few years".
    """
    history = as_if_totals(totals, exposures, next_exposure, trend, years, next_year, method)
    cover = history.cover(multiple)
    moments = {
        "factor K": cover.factor,
        "mean": history.mean,
        "sd": history.sd,
        "skewness": history.skewness,
        "excess kurtosis": history.excess_kurtosis,
        "years above the priority": int((history.combined > cover.priority).sum()),
    }
    if method == "philipson":
        history.require_years_above(cover)
    allowance = 1.0 if method == "philipson" else history.allowance(cover, large_losses != "none")
    by_group = _cover_rows(history.cover_by_group(multiple), " by group", allowance)
    return report(_cover_rows(cover, "", allowance) | moments | by_group)


@worksheet_function(CATEGORY, _TOTALS, *_RESTATEMENT, example=(_INVENTED_TOTALS, None, None, "exponential"))
def stoploss_as_if(
    totals: Floats,
    exposures: Floats | None = None,
    next_exposure: Floats | None = None,
    trend: str = "none",
    years: Floats | None = None,
    next_year: float | None = None,
    method: str = "checked",
) -> Floats:
    """Past annual totals restated to the exposure and level of the year rated: a row for each year."""
    return as_if_totals(totals, exposures, next_exposure, trend, years, next_year, method).amounts


@worksheet_function(CATEGORY, _TOTALS, *_RESTATEMENT, _LARGE_LOSSES, example=(_INVENTED_TOTALS,))
def stoploss_total(
    totals: Floats,
    exposures: Floats | None = None,
    next_exposure: Floats | None = None,
    trend: str = "none",
    years: Floats | None = None,
    next_year: float | None = None,
    method: str = "checked",
    large_losses: str = "possible",
) -> str:
    """The text of next year's aggregate loss, from past annual totals. Any AGG_ function takes it.

    It is lognormal with their mean as if, and allows for how little a few years tell of the spread. That raises
    the price of high layers. A year without claims keeps its share. Unless large_losses is none, it prices no
    priority that is passed less than once in 15 years, or in twice the years given, and has a Pareto tail beyond.
    """
    if method == "philipson":
        raise KindError("it must be checked or scaled, since this allows for estimation", "method", method)
    history = as_if_totals(totals, exposures, next_exposure, trend, years, next_year, method)
    return to_text(history.predictive() if large_losses == "none" else history.with_large_losses())

"""The text of an aggregate loss, and its probabilities, quantiles and premiums, with no grid to choose."""

from typing import Any

import numpy as np

from xlrisk import checks, limits
from xlrisk.aggregate import Aggregate, Compound, Mixture, Sum
from xlrisk.aggregate.models import solvable
from xlrisk.arrays import NO_LIMIT, Floats
from xlrisk.distributions import Frequency, Severity
from xlrisk.errors import CAP_THE_LOSSES, AccuracyError, DomainError, InfiniteError, KindError
from xlrisk.pricing.capital.equity import tail_measures
from xlrisk.pricing.capital.ruin import adjustment_coefficient
from xlrisk.pricing.capital.year_end_ruin import year_end_ruin
from xlrisk.pricing.pacing import paced
from xlrisk.sheet.core.cells import is_blank
from xlrisk.sheet.core.declaration import Argument, Group, worksheet_function
from xlrisk.sheet.core.ranges import flatten, pass_on_errors, position
from xlrisk.sheet.core.results import Columns, Report, or_word, report
from xlrisk.sheet.functions.aggregate.arguments import (
    FREQUENCY,
    LIMIT,
    PRIORITY,
    PROBABILITY,
    SEVERITY,
    TOTAL,
    aggregate,
    method_of,
)
from xlrisk.sheet.reading import lines, range_readers, readers
from xlrisk.sheet.reading.named_rows import HEADERS
from xlrisk.sheet.reading.records import Column, Record, records
from xlrisk.sheet.text import to_text

CATEGORY = "Aggregate"

_EXAMPLE = (10, "Lognormal(mean=1000; cv=2)")
_AMOUNT = Argument("amount", range_readers.numbers, "An amount of aggregate loss, or a range of them.")


def _level(probability: float = 0.995) -> float:
    checks.require("probability", probability, lambda p: (p > 0) & (p < 1), "it must be above 0 and below 1")
    return probability


_LEVEL = Group(
    _level, Argument("probability", readers.number, "The level of the VaR and TVaR. 0.995 if omitted.")
)


@worksheet_function(CATEGORY, _AMOUNT, TOTAL, example=(20000, *_EXAMPLE))
def agg_cdf(amount: Floats, year: Aggregate) -> Floats:
    """The probability that the aggregate loss is at most an amount."""
    year.engine.require_resolved(amount)
    return year.cdf(amount)


@worksheet_function(CATEGORY, _AMOUNT, TOTAL, example=(100000, *_EXAMPLE))
def agg_tail(amount: Floats, year: Aggregate) -> Floats:
    """The probability that the aggregate loss exceeds an amount. Far out it has more digits than 1 − AGG_CDF."""
    return year.tail(amount)


@worksheet_function(CATEGORY, PROBABILITY, TOTAL, example=(0.995, *_EXAMPLE))
def agg_quantile(probability: Floats, year: Aggregate) -> Floats:
    """The quantile (VaR) of the aggregate loss: the least amount that is not exceeded with this probability."""
    quantile = year.quantile(probability)
    if np.isinf(quantile).any():
        raise InfiniteError(
            "the aggregate loss has no upper bound, so this quantile is infinite", "probability", 1
        )
    return quantile


@worksheet_function(CATEGORY, PROBABILITY, TOTAL, example=(0.99, *_EXAMPLE))
def agg_tvar(probability: Floats, year: Aggregate) -> Floats:
    """The TVaR of the aggregate loss: the mean of its quantiles above the probability. It is right at an atom too."""
    if year.tail_index <= 1:
        raise InfiniteError(f"its mean is infinite, and so is every TVaR; {CAP_THE_LOSSES}", "severity")
    return year.tvar(probability)


@worksheet_function(CATEGORY, PRIORITY, TOTAL, LIMIT, example=(15000, *_EXAMPLE))
def agg_stoploss(priority: Floats, year: Aggregate, limit: Floats = NO_LIMIT) -> Floats:
    """The exact net stop loss premium, E min((S − priority)⁺, limit). At priority 0 with no limit it is the mean."""
    premium = year.stop_loss(priority, limit)
    if np.isinf(premium).any():
        raise InfiniteError(
            f"its mean is infinite, and so is an unlimited premium; {CAP_THE_LOSSES}", "severity"
        )
    return premium


@worksheet_function(CATEGORY, TOTAL, _LEVEL, example=_EXAMPLE)
def agg_summary(year: Aggregate, probability: float) -> Report:
    """A report on the aggregate loss: its moments, VaR and TVaR, and the grid and error estimate at that VaR.

    The grid is the finest that the tail probability there needed; each question chooses its own. The error
    estimate is of that probability. The resolution is 0 unless the distribution has countless small steps, as
    from observed losses or terms with no common span. A probability is then that of an amount within that
    fraction of the one asked for. The error of a named approximation reads `not known`.
    """
    quantile = float(year.quantile(probability))
    accuracy = year.engine.accuracy(quantile)
    error = float(f"{accuracy.error:.3g}")  # Its later digits are rounding.
    return report(
        {
            "mean": or_word(year.mean, "infinite"),
            "sd": or_word(year.sd, "infinite"),
            "skewness": _skewness(year),
            "probability of 0": year.cdf(0.0),
            "probability": probability,
            "VaR": quantile,
            "TVaR": year.tvar(probability) if year.tail_index > 1 else "infinite",
            "method": method_of(year, accuracy.method),
            "grid start": accuracy.start,
            "span": accuracy.span,
            "points": accuracy.points,
            "error estimate": "not known" if year.approximations else error,
            "resolution": accuracy.resolution,
        }
    )


def _skewness(year: Aggregate) -> float | str:
    try:
        return or_word(year.skewness, "infinite")
    except AccuracyError:
        return "out of reach"


def _aggregates(given: Any, name: str) -> list[Aggregate]:
    return _placed_aggregates(given, name)[0]


def _placed_aggregates(given: Any, name: str) -> tuple[list[Aggregate], lines.Line]:
    """Returns the totals, and their places to pair them with another range."""
    cells, height, width = flatten(given, name)
    pass_on_errors(cells)
    filled = [(index, cell) for index, cell in enumerate(cells) if not is_blank(cell)]
    # A misspelt total has digits, and must not be dropped as a header.
    has_header = len(filled) > 1 and isinstance(filled[0][1], str) and not any(map(str.isdigit, filled[0][1]))
    start = filled.pop(0)[0] + 1 if has_header else 0
    places = np.full(len(cells), np.nan)
    places[[index for index, _ in filled]] = 0
    totals = [aggregate(cell, position(name, index, height, width)) for index, cell in filled]
    return totals, lines.Line(name, places, start, height, width)


@worksheet_function(CATEGORY, FREQUENCY, SEVERITY, example=(10, "Lognormal(meanlog=6; sdlog=1.2)"))
def agg_compound(frequency: Frequency, severity: Severity) -> str:
    """The text of one portfolio's annual aggregate loss. Any AGG_ function takes it in place of the frequency."""
    return to_text(Compound(frequency, severity))


@worksheet_function(
    CATEGORY,
    Argument("portfolios", _aggregates, "The text of any aggregate loss, gross or net, or a range of them."),
    Argument("more", _aggregates, "Another, or another range."),
    example=([["Compound(3; Exponential(mean=100))"], ["Compound(NegBin(2; 1.5); Fixed(50))"]],),
)
def agg_sum(portfolios: list[Any], more: list[Any] | None = None) -> str:
    """The text of the sum of independent aggregate losses, gross or net.

    It is exact where it can be, as for a few portfolios that are each net of a tower. Otherwise, as when a part
    is simulated, the text begins with `Simulated`, and AGG_COMPARE gives the standard errors.
    """
    return to_text(solvable(Sum((*portfolios, *(more or ())))))


@worksheet_function(
    CATEGORY,
    Argument(
        "totals", _placed_aggregates, "A row or column with the text of any aggregate losses, gross or net."
    ),
    Argument("weights", lines.weights, "The probability of each. Equal if omitted."),
    example=(
        [["Compound(3; Exponential(mean=100))"], ["Compound(6; Exponential(mean=150))"]],
        [[0.8], [0.2]],
    ),
)
def agg_mixture(totals: tuple[list[Aggregate], lines.Line], weights: lines.Line | None = None) -> str:
    """The text of an aggregate loss that follows one of several models all year. Weights are scaled to sum to 1.

    Use it for scenarios and for doubt between models. SEV_MIXTURE chooses anew for each loss, which averages the
    doubt away and understates the bad years. It is exact if every one of the models is.
    """
    models, places = totals
    paired = None if weights is None else tuple(places.beside(weights).tolist())
    return to_text(solvable(Mixture(tuple(models), paired)))


_STRUCTURES = records(
    Column("name", readers.text, aliases=("structure", "programme")),
    Column("total", aggregate, aliases=("net", "losses", "aggregate")),
    Column("premium", readers.number, None, ("net premium", "premium kept")),
    most_rows=limits.COMPARED_STRUCTURES,
)
_GROSS = "Compound(10; Gamma(shape=2; scale=500))"


@worksheet_function(
    CATEGORY,
    Argument(
        "structures",
        _STRUCTURES,
        "A row for each: name, the text of an aggregate loss, [the premium that is left after expenses and cover].",
    ),
    _LEVEL,
    Argument("capital", readers.number, "The capital at the start of the year, for the ruin probability."),
    HEADERS,
    example=(
        [["gross", _GROSS, 12000], ["stop loss", f"StopLossNet({_GROSS}; 15000; 10000)", 11500]],
        0.995,
        8000,
    ),
)
def agg_compare(structures: list[Record], probability: float, capital: float | None = None) -> Columns:
    """Aggregate losses side by side: mean, sd, VaR and TVaR, and the standard errors of any that is simulated. A table.

    With premiums it goes on to the expected profit and the adjustment coefficient, which is `none` for a heavy tail
    or a premium that is not above the mean. With capital too it ends with the probability of ruin at the year's end.
    A figure that too few simulated years bear on reads `out of reach`.
    """
    with_premiums = capital is not None or any(row["premium"] is not None for row in structures)
    rows = []
    for row in paced(structures, "structures"):
        with row.located():
            rows.append({"structure": row["name"], **_risk(row["total"], probability)})
            if with_premiums:
                rows[-1] |= _result(row["total"], row["premium"], capital)
    return {heading: [row[heading] for row in rows] for heading in rows[0]}


def _risk(total: Aggregate, probability: float) -> dict[str, Any]:
    tail = tail_measures(total, probability)
    return {
        "mean": or_word(total.mean, "infinite"),
        "sd": or_word(total.sd, "infinite"),
        "VaR": tail.var,
        "TVaR": or_word(tail.tvar, "infinite"),
        "method": method_of(total),
        "standard error of VaR": tail.var_error,
        "standard error of TVaR": tail.tvar_error,
    }


def _result(total: Aggregate, premium: float | None, capital: float | None) -> dict[str, Any]:
    if premium is None:
        raise KindError(
            "it is required for every structure, if for one or for the ruin probability", "premium"
        )
    checks.positive("premium", premium)
    try:
        coefficient = or_word(adjustment_coefficient(total, premium), "infinite")
    except DomainError:
        coefficient = "none"
    except AccuracyError:
        coefficient = "out of reach"
    result = {"expected profit": or_word(premium - total.mean, "none"), "adjustment coefficient": coefficient}
    if capital is not None:
        try:
            result["ruin probability"] = year_end_ruin(capital, premium, total, 1)
        except AccuracyError:
            result["ruin probability"] = "out of reach"
    return result

"""Deductibles with an annual aggregate limit."""

import math
from typing import Any

from xlrisk import checks
from xlrisk.arrays import NO_LIMIT, Floats, floats
from xlrisk.distributions import Frequency, Severity
from xlrisk.errors import KindError
from xlrisk.pricing.deductible import curves
from xlrisk.pricing.deductible import rebate as rating
from xlrisk.pricing.deductible.rebate import INTERVALS, RatingTable, RetainedLosses
from xlrisk.sheet.core.declaration import Argument, Group, worksheet_function
from xlrisk.sheet.core.results import Columns, Report, each, report
from xlrisk.sheet.reading import distribution_readers, range_readers, readers
from xlrisk.sheet.reading.named_rows import HEADERS
from xlrisk.sheet.text import to_text

CATEGORY = "Deductibles"

_LOSSES = "Lognormal(meanlog=-2; sdlog=2)"

_DEDUCTIBLE = Argument("deductible", readers.number, "What the policyholder keeps of each loss.")
_SEVERITY = Argument(
    "severity",
    distribution_readers.whole_severity,
    "The loss from the ground up: text, or a range of losses.",
)
_FREQUENCY = Argument(
    "frequency", distribution_readers.frequency, "The year's count of those losses: text, or a Poisson mean."
)
_METHOD = Argument(
    "method",
    readers.choice(*rating.METHODS),
    "exact (default), normal_power, translated_gamma or matching_moments. For a Poisson count also "
    "two_point_1 to _4, two_point_lower, two_point_upper, one_point_lower, one_point_upper or one_point_3.",
)
_INTERVALS = Argument(
    "intervals", readers.whole_number, "For matching_moments: an even number, 100 by default."
)


def _method(method: str | None = None, intervals: int | None = None) -> tuple[str, int]:
    if method is None and intervals is not None:
        raise KindError("only matching_moments takes them; name that method, or leave them out", "intervals")
    return method or "exact", INTERVALS if intervals is None else intervals


def _policy(
    deductible: Floats,
    severity: Severity,
    aggregate_limit: Floats = NO_LIMIT,
    frequency: Frequency | None = None,
    method: str | None = None,
    intervals: int | None = None,
    maintenance: float = 0.0,
) -> RatingTable:
    return RatingTable(
        deductible, severity, aggregate_limit, frequency, *_method(method, intervals), maintenance
    )


_POLICY = Group(
    _policy,
    Argument("deductible", range_readers.limits, "What the policyholder keeps of each loss. May be a range."),
    _SEVERITY,
    Argument(
        "aggregate_limit",
        range_readers.limits,
        "The annual aggregate limit on what the policyholder keeps; unlimited if omitted. May be a range: "
        "a row of limits and a column of deductibles give a rating table.",
    ),
    _FREQUENCY,
    _METHOD,
    _INTERVALS,
    Argument(
        "maintenance",
        readers.number,
        "What the policyholder still keeps of each loss once the limit is reached.",
    ),
)
_STANDARD = Group(
    curves.StandardCurves,
    Argument("sdlog", readers.number, "That of the standard curves' lognormal loss: 2 by default."),
    Argument("ratio", readers.number, "The standard curves' deductible over the mean loss: 1 by default."),
)


@worksheet_function(CATEGORY, _POLICY, example=(1, _LOSSES, 2, 3))
def deductible_rebate(policy: RatingTable) -> Floats:
    """The rebate for a deductible, as a fraction of the full net premium. An aggregate limit needs the frequency.

    It is the part of the expected losses that the policyholder keeps. The approximations are Mack's (1984).
    """
    return policy.rebate()


@worksheet_function(CATEGORY, _POLICY, example=(1, _LOSSES, [[1, 1.5, 2, 2.5]], 3))
def deductible_reduction(policy: RatingTable) -> Floats:
    """The fraction of a deductible's rebate that an aggregate limit takes away.

    It is 0 without a limit, and where the deductible earns no rebate.
    """
    return policy.reduction()


@worksheet_function(
    CATEGORY,
    _DEDUCTIBLE,
    Argument("mean_loss", readers.number, "The mean of one loss, from the ground up."),
    Argument("rebate", readers.number, "The tariff's rebate for this deductible with no aggregate limit."),
    Argument("sum_insured", readers.limit, "If given, the mean and the rebate are of losses capped at it."),
    example=(10_000, 10_000, 0.3173),
)
def deductible_severity(
    deductible: float, mean_loss: float, rebate: float, sum_insured: float = math.inf
) -> str:
    """The lognormal loss that a tariff implies: it has this mean, and earns this rebate at this deductible.

    The text is of the loss before the cap at any sum insured, which SEV_LAYER or DEDUCTIBLE_QUOTE applies.
    """
    return to_text(rating.implied_lognormal(deductible, mean_loss, rebate, sum_insured))


@worksheet_function(
    CATEGORY,
    _DEDUCTIBLE,
    _SEVERITY,
    Argument("reduction", range_readers.numbers, "The fraction of the rebate to give up. May be a range."),
    _FREQUENCY,
    _METHOD,
    _INTERVALS,
    example=(1, _LOSSES, 0.1, 3),
)
def deductible_limit(
    deductible: float,
    severity: Severity,
    reduction: Floats,
    frequency: Frequency,
    method: str | None = None,
    intervals: int | None = None,
) -> Floats:
    """The aggregate limit that takes away a set fraction of a deductible's rebate."""
    retained = RetainedLosses(deductible, severity, frequency, *_method(method, intervals))
    return each(retained.limit_for, reduction, "reduction")


@worksheet_function(
    CATEGORY,
    _DEDUCTIBLE,
    _SEVERITY,
    Argument("aggregate_limit", readers.number, "The annual aggregate limit on what the policyholder keeps."),
    _FREQUENCY,
    _INTERVALS,
    HEADERS,
    example=(1, _LOSSES, 2, 3),
)
def deductible_compare(
    deductible: float,
    severity: Severity,
    aggregate_limit: float,
    frequency: Frequency,
    intervals: int | None = None,
) -> Columns:
    """Every method beside the exact one: the reduction of the rebate, its error, and a bound on that error.

    The bound is Gerber's. It holds at every aggregate limit, and only the discrete methods have one.
    Methods that assume a Poisson count are left out for any other. If `intervals` is omitted, a limit of over
    1,300 deductibles gets as many as the recursion has room for.
    """
    checks.non_negative("aggregate_limit", aggregate_limit)
    if intervals is None:
        intervals = curves.usual_intervals(deductible, aggregate_limit, frequency)
    methods = curves.by_every_method(RetainedLosses(deductible, severity, frequency, "exact", intervals))
    reductions = floats([one.reduction(floats(aggregate_limit)) for one in methods])
    return {
        "method": [one.method for one in methods],
        "reduction": reductions,
        "error": reductions - reductions[0],
        "error bound": [one.error_bound for one in methods],
    }


@worksheet_function(CATEGORY, _DEDUCTIBLE, _SEVERITY, _FREQUENCY, HEADERS, example=(1, _LOSSES, 3))
def deductible_ranks(deductible: float, severity: Severity, frequency: Frequency) -> Columns:
    """Mack's eight quick methods ranked by accuracy for a Poisson count, as in his Table 2; 1 is best.

    They are compared at 20 equally spaced aggregate limits, between the reductions of 50% and 5%.
    """
    errors = curves.method_errors(RetainedLosses(deductible, severity, frequency))
    return {
        "method": curves.RANKED_METHODS,
        "mean rank": curves.mean_ranks(errors),
        "largest error": errors.max(axis=1),
    }


@worksheet_function(
    CATEGORY,
    Argument("reductions", range_readers.sequence, "Fractions of the rebate: a row of the table for each."),
    Argument(
        "counts", range_readers.sequence, "Poisson mean counts, two or more: a column of the table for each."
    ),
    _STANDARD,
    HEADERS,
    example=(0.1, [[1, 3]]),
)
def deductible_curves(reductions: Floats, counts: Floats, standard: curves.StandardCurves) -> list[list[Any]]:
    """Standard rating curves: the aggregate limit, in deductibles, that gives each reduction at each count.

    The last columns are a straight line in the count, for counts in between, and its largest relative error.
    DEDUCTIBLE_STANDARD gives the count at which to read the curves for a risk.
    """
    multiples = standard.multiples(reductions, counts)
    rows = [
        [reduction, *row, *curves.straight_line(counts, row)]
        for reduction, row in zip(reductions, multiples, strict=True)
    ]
    return [["reduction", *counts, "slope", "intercept", "line error"], *rows]


@worksheet_function(CATEGORY, _DEDUCTIBLE, _SEVERITY, _FREQUENCY, _STANDARD, example=(2, _LOSSES, 3))
def deductible_standard(
    deductible: float, severity: Severity, frequency: Frequency, standard: curves.StandardCurves
) -> Report:
    """A report that places a risk among the standard rating curves, and says how much is lost by using them.

    The equivalent ratio of deductible to mean loss goes with the standard sdlog and the risk's own count.
    The equivalent count goes with the standard sdlog and ratio. The largest gap is between that curve and
    the risk's own, over reductions from 50% to 5%.
    """
    retained = RetainedLosses(deductible, severity, frequency)
    count = standard.equivalent_count(retained)
    return report(
        {
            "equivalent ratio": standard.equivalent_ratio(retained) or "none",
            "equivalent count": count,
            "largest gap": standard.largest_gap(retained, count),
        }
    )

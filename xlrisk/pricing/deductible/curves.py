"""The curve of the reduction over the aggregate limit: methods compared, and reduced to a few rating curves.

Mack (1984), sections 4 and 5.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from xlrisk import checks, limits
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import Frequency, Lognormal, Poisson
from xlrisk.errors import DomainError
from xlrisk.numerics import crossing
from xlrisk.pricing.deductible import rebate
from xlrisk.pricing.deductible.rebate import RetainedLosses
from xlrisk.pricing.pacing import paced

RANKED_METHODS = (*rebate.MOMENT_METHODS, *rebate.POISSON_METHODS[:6])
"""These are the eight of the paper's Table 2."""

RELEVANT_REDUCTIONS = (0.5, 0.05)
"""This is the part of the curve in which most policies lie."""

MATCHED_REDUCTION = 0.15
"""A standard curve is made to meet the risk's own here, in the middle of that part on a log scale."""

_COMPARED_LIMITS = 20
_HIGHEST_RATIO = 1e87


def usual_intervals(deductible: float, aggregate_limit: float, frequency: Frequency) -> int:
    """They are fewer where the recursion of matching moments could not otherwise reach the limit."""
    if not 0 < deductible < aggregate_limit < frequency.negligible_above * deductible:
        return rebate.INTERVALS
    room = (limits.MATCHED_POINTS - 2) * deductible / aggregate_limit
    return min(max(2 * int(room / 2), 2), rebate.INTERVALS)


def by_every_method(exact: RetainedLosses) -> list[RetainedLosses]:
    """Returns the same losses under each method that takes their count."""
    poisson = isinstance(exact.frequency, Poisson)
    methods = [m for m in rebate.METHODS if poisson or m not in rebate.POISSON_METHODS]
    return [replace(exact, method=method) for method in methods]


def _relevant_limits(exact: RetainedLosses) -> Floats:
    first, last = (exact.limit_for(reduction) for reduction in RELEVANT_REDUCTIONS)
    return np.linspace(first, last, _COMPARED_LIMITS)


def method_errors(exact: RetainedLosses) -> Floats:
    """Returns a row for each of RANKED_METHODS: its absolute error at equally spaced limits in the relevant part."""
    approximations = [replace(exact, method=method) for method in RANKED_METHODS]
    annual = _relevant_limits(exact)
    return abs(floats([one.reduction(annual) for one in approximations]) - exact.reduction(annual))


def mean_ranks(errors: Floats) -> Floats:
    """Returns 1 for a row that is best in every column. Errors within rounding of each other share their rank."""
    gaps = errors[:, None] - errors[None, :]
    return ((gaps > 1e-12).sum(axis=1) + ((abs(gaps) <= 1e-12).sum(axis=1) + 1) / 2).mean(axis=1)


@dataclass(frozen=True)
class StandardCurves:
    """These are poisson counts of lognormal losses, with a deductible of `ratio` times the mean loss."""

    sdlog: float = 2.0
    ratio: float = 1.0

    def __post_init__(self) -> None:
        checks.between("sdlog", self.sdlog, 0.01, 10)
        checks.between("ratio", self.ratio, 1e-6, 1e6)

    def curve(self, count: float) -> RetainedLosses:
        """Its amounts are in units of the deductible, so that a limit is the multiple k."""
        severity = Lognormal(-math.log(self.ratio) - self.sdlog**2 / 2, self.sdlog)
        return RetainedLosses(1.0, severity, Poisson(count))

    def multiples(self, reductions: Floats, counts: Floats) -> Floats:
        """Returns the limit, in deductibles, that gives each reduction (rows) at each count (columns)."""
        checks.positive("counts", counts)
        checks.require(
            "reductions", reductions, lambda x: (x > 0) & (x < 1), "it must be above 0 and below 1"
        )
        if reductions.size * counts.size > limits.SOLVED_VALUES:
            raise DomainError(f"with the counts they make over {limits.SOLVED_VALUES:,} cells", "reductions")
        curves = [self.curve(count) for count in counts.tolist()]
        cells = paced(list(product(reductions.tolist(), curves)), "reductions")
        return floats([curve.limit_for(one) for one, curve in cells]).reshape(reductions.size, counts.size)

    def equivalent_ratio(self, retained: RetainedLosses) -> float | None:
        """Returns the ratio at which a loss of this sdlog fills the same share of the deductible, if there is one."""
        share = float(retained.severity.layer_moment(retained.deductible)) / retained.deductible
        if share >= 1 - 1e-12:
            return None
        ratio = crossing(
            lambda r: share - rebate.lognormal_rebate(r, self.sdlog) / r, 1.0, 0.0, _HIGHEST_RATIO
        )
        return ratio if ratio < _HIGHEST_RATIO else None

    def equivalent_count(self, retained: RetainedLosses) -> float:
        """Returns the count whose standard curve meets that of these losses at MATCHED_REDUCTION."""
        multiple = floats(retained.limit_for(MATCHED_REDUCTION) / retained.deductible)

        def gap(count: float) -> float:
            return float(self.curve(count).reduction(multiple)) - MATCHED_REDUCTION

        # At this count the mean alone is far enough above the limit.
        high = float(multiple) / (1 - MATCHED_REDUCTION) / self.curve(1.0).mean * 1.001
        low = high * 1e-3
        if gap(low) > 0:
            raise DomainError(
                "no standard curve falls as fast as this risk's; try a larger ratio", "ratio", self.ratio
            )
        return crossing(gap, high, low, high)

    def largest_gap(self, retained: RetainedLosses, count: float) -> float:
        """Returns the most by which the standard curve misses the reduction in the relevant part."""
        annual = _relevant_limits(retained)
        standard = self.curve(count).reduction(annual / retained.deductible)
        return float(np.max(abs(standard - retained.reduction(annual))))


def straight_line(counts: Floats, multiples: Floats) -> tuple[float, float, float]:
    """Returns the slope, intercept and worst error of the multiple over the count, by least relative squares."""
    if len(set(counts.tolist())) < 2:
        raise DomainError("a line needs two different counts or more", "counts")
    slope, intercept = np.polyfit(counts, multiples, 1, w=1 / multiples)
    return float(slope), float(intercept), float(np.max(abs((slope * counts + intercept) / multiples - 1)))

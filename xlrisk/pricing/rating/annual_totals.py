"""A stop loss rated from past annual totals, for one group of business or several (Philipson, sections 6–9).

A group's total is its exposure, times a trend, times a stationary variable (eq. 2).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from xlrisk import checks
from xlrisk.aggregate import Compound
from xlrisk.aggregate.detailed import PricedUpTo
from xlrisk.arrays import Floats
from xlrisk.distributions import GPD, Binomial, Lognormal, Mixture, Severity, Splice, Truncated
from xlrisk.errors import DomainError
from xlrisk.numerics import crossing
from xlrisk.pricing.rating.experience import LARGEST_EXPOSURE_CHANGE, is_small_change
from xlrisk.pricing.treaty.stop_loss import ModifiedCover, modified_cover

TRENDS = ("none", "linear", "exponential")
METHODS = ("checked", "scaled", "philipson")
FEWEST_YEARS_ABOVE = 2
FEWEST_YEARS = 4
"""The fourth cumulant needs this many."""
RETURN_PERIOD_FOR_A_YEAR, LONGEST_RETURN_PERIOD = 2, 15
_HIGHEST_MULTIPLE = 1
_ALL_THE_SAME = "they are all the same as if, which tells nothing of a bad year"
_LOWER_IT = ", so they cannot price it. Lower it, or fit a distribution and use STOPLOSS_MODIFIED"
_MOST_GROWTH = 1e30
_LARGE_LOSS_XI, _LARGEST_LOSS = 0.5, 200
"""That is a Pareto alpha of 2. The tail ends at this many times its scale, so that it has moments."""
_SCORES = np.linspace(-4.5, 4.5, 19)
_WIDEST_SDLOG = 3.0
"""A wider lognormal keeps its mean only through years that no limited cover would ever see."""


@dataclass(frozen=True, eq=False)
class AsIfTotals:
    """Each past year (rows) of each group (columns) is restated to the exposure and level of the year rated."""

    amounts: Floats
    fitted_parameters: int
    """Each group has 1 for the mean alone, and 2 with a trend."""
    leverage: float
    """This is the variance of the level fitted for the year rated, over that of one year."""

    @property
    def combined(self) -> Floats:
        return self.amounts.sum(axis=1)

    @property
    def mean(self) -> float:
        return float(self.combined.mean())

    @property
    def sd(self) -> float:
        return self._sd_of(self.combined)

    @property
    def skewness(self) -> float:
        """It comes from the k-statistics, as Excel's SKEW does."""
        n = len(self.amounts)
        return n / ((n - 1) * (n - 2)) * self._standard_sum(3)

    @property
    def excess_kurtosis(self) -> float:
        """It comes from the k-statistics, as Excel's KURT does."""
        n, fourth = len(self.amounts), self._standard_sum(4)
        return fourth and (n * (n + 1) / (n - 1) * fourth - 3 * (n - 1) ** 2) / ((n - 2) * (n - 3))

    def predictive(self) -> Compound:
        """Returns next year's aggregate loss: 0 as often as before, and otherwise lognormal with an uncertain spread.

        The variance of its logarithm is the fitted one, widened by the error of the level, over a chi-square
        variable of mean 1. The mean stays that of the years, where a log-Student total would have none.
        """
        if not self.sd > 1e-9 * self.mean:
            raise DomainError(_ALL_THE_SAME, "totals")
        count = len(self.amounts)
        chance, freedom = np.count_nonzero(self.combined) / count, count - self.fitted_parameters
        fitted = math.log(chance * (1 + (self.sd / self.mean) ** 2))
        # The normal scores of the chi-square variable make the integrand smooth, so equal steps serve.
        precisions = special.chdtri(freedom, special.ndtr(_SCORES)) / freedom
        variances = np.minimum(fitted * (1 + self.leverage) / precisions, max(fitted, _WIDEST_SDLOG**2))
        sizes = [Lognormal(math.log(self.mean / chance) - v / 2, math.sqrt(v)) for v in variances]
        return Compound(Binomial(1, chance), Mixture(sizes, np.exp(-(_SCORES**2) / 2)))

    def with_large_losses(self) -> PricedUpTo:
        """Returns the predictive total where large losses may drive it, with the highest priority that it prices.

        Beyond that, most histories have met no such loss, and look just like those that never will. So its tail
        there is that of one large loss.
        """
        total = self.predictive()
        period = min(RETURN_PERIOD_FOR_A_YEAR * len(self.amounts), LONGEST_RETURN_PERIOD)
        with_claims = period * total.frequency.expected
        chance = min(1 / with_claims, 0.5)
        start = float(total.severity.isf(chance))
        highest = start if with_claims >= 2 else float(total.severity.isf(min(1 / with_claims, 1)))
        size = _with_pareto_tail(total.severity, start, chance)
        return PricedUpTo(Compound(total.frequency, size), max(highest, self.mean))

    def cover(self, multiple: float) -> ModifiedCover:
        """Returns σ′ from the mean of the indemnities that the combined totals would have drawn (section 5)."""
        cover = _burning_cover(self.combined, multiple)
        count, needed = len(self.amounts), math.ceil(1 / special.ndtr(-multiple))
        if not cover.modified_sd > 0:
            raise DomainError(_ALL_THE_SAME, "totals")
        if count < needed:
            rule = f"such a priority is passed once in about {needed:,} years, and there are {count}"
            raise DomainError(rule + _LOWER_IT, "multiple", multiple)
        return cover

    def require_years_above(self, cover: ModifiedCover) -> None:
        """The paper's premium rests on those years alone."""
        if not _is_supported(cover, self.combined):
            count = len(self.amounts)
            rule = f"fewer than {FEWEST_YEARS_ABOVE} of the {count} years exceed the priority that it gives"
            raise DomainError(rule + _LOWER_IT, "multiple", cover.multiple)

    def allowance(self, cover: ModifiedCover, has_large_losses: bool) -> float:
        """Returns what the cover costs in a new year, over what it would have cost in the years that set its priority.

        Those years lie closer to their own mean and spread than a new one will.
        """
        if has_large_losses and cover.multiple > _HIGHEST_MULTIPLE:
            rule = (
                f"annual totals price none above {_HIGHEST_MULTIPLE}, since a large loss that they have not met could "
                "cost far more. Model the losses and use STOPLOSS_MODIFIED or, if no one loss can move a year's "
                "total much, give none as large_losses"
            )
            raise DomainError(rule, "multiple", cover.multiple)
        total = self.with_large_losses().total if has_large_losses else self.predictive()
        assert isinstance(total, Compound)
        return (
            total.frequency.expected
            * float(total.severity.layer_moment(math.inf, cover.priority))
            / cover.premium
        )

    def cover_by_group(self, multiple: float) -> ModifiedCover | None:
        """Returns σ′ as the quadratic form of section 6: each group's own σ′, joined by the groups' correlations.

        None if too few of a group's years exceed its own priority.
        """
        deviations = self.amounts - self.amounts.mean(axis=0)
        modified = np.zeros(len(deviations))
        for group, deviation in zip(self.amounts.T, deviations.T, strict=True):
            own = _burning_cover(group, multiple)
            if own.modified_sd:
                if not _is_supported(own, group):
                    return None
                modified += own.modified_sd / self._sd_of(group) * deviation
        return ModifiedCover(self.mean, multiple, self._sd_of(modified))

    def _sd_of(self, values: Floats) -> float:
        return float(values.std(ddof=self.fitted_parameters))

    def _standard_sum(self, order: int) -> float:
        sd = float(self.combined.std(ddof=1))
        return float((((self.combined - self.mean) / sd) ** order).sum()) if sd > 1e-13 * self.mean else 0.0


def _with_pareto_tail(size: Severity, start: float, chance: float) -> Severity:
    """The tail takes over with no step in the density. A tail that is heavier already is left as it is."""
    scale = chance / float(size.pdf(start))
    tail = Truncated(GPD(_LARGE_LOSS_XI, scale, start), upper=start + _LARGEST_LOSS * scale)
    spliced = Splice(size, tail, start)
    return spliced if spliced.mean > size.mean else size


def _burning_cover(totals: Floats, multiple: float) -> ModifiedCover:
    return modified_cover(float(totals.mean()), lambda q: float(np.maximum(totals - q, 0).mean()), multiple)


def _is_supported(cover: ModifiedCover, totals: Floats) -> bool:
    """The priority never passes the worst year, so with that year alone above it the premium falls towards 0."""
    return cover.modified_sd > 0 and int((totals > cover.priority).sum()) >= FEWEST_YEARS_ABOVE


def as_if_totals(
    totals: Floats,
    exposures: Floats | None = None,
    next_exposure: Floats | None = None,
    trend: str = "none",
    years: Floats | None = None,
    next_year: float | None = None,
    method: str = "checked",
) -> AsIfTotals:
    """`totals` and `exposures` have a row for each year and a column for each group.

    Years default to 1, 2, ...; the year rated to the one after the latest, and its exposure to the latest's.
    """
    count, groups = totals.shape
    checks.non_negative("totals", totals)
    if count < FEWEST_YEARS:
        raise DomainError(
            f"it needs {FEWEST_YEARS} years or more, one in each row, and has {count}", "totals"
        )
    years = np.arange(1.0, count + 1) if years is None else years
    if len(years) != count or len(set(years.tolist())) != count:
        raise DomainError(f"it needs {count} different years, one for each row of totals", "years")
    if exposures is None:
        if next_exposure is not None:
            raise DomainError("it needs the exposures of the past years", "next_exposure")
        exposures = np.ones_like(totals)
    checks.positive("exposures", exposures)
    checks.comparable("exposures", exposures)
    if exposures.shape != totals.shape:
        raise DomainError(f"it must match totals: {count} years of {groups} group(s)", "exposures")
    next_exposure = exposures[years.argmax()] if next_exposure is None else next_exposure
    checks.non_negative("next_exposure", next_exposure)
    if next_exposure.size != groups:
        raise DomainError(f"it must have one value for each of the {groups} group(s)", "next_exposure")
    next_year = float(years.max() + 1) if next_year is None else next_year
    reach = 2 * float(np.ptp(years))
    checks.between("next_year", next_year, float(years.min()) - reach, float(years.max()) + reach)
    if method == "checked":
        _require_like_exposure(exposures, next_exposure.ravel())

    rates = totals / exposures
    if trend != "none":
        level = _linear_level if trend == "linear" else _exponential_level
        rates = np.column_stack([z / level(z, years - next_year) if z.any() else z for z in rates.T])
    of_slope = 0.0 if trend == "none" else float((next_year - years.mean()) ** 2 / years.var())
    return AsIfTotals(rates * next_exposure.ravel(), 1 if trend == "none" else 2, (1 + of_slope) / count)


def _require_like_exposure(exposures: Floats, next_exposure: Floats) -> None:
    """Where exposure counts risks, scaling gets a year's variance wrong by the factor that it scales by."""
    for factor in (next_exposure / exposures).mean(axis=0):
        if factor and not is_small_change(factor):
            rule = (
                f"it is on average {factor:.3g} times a past year's, and totals scale only within a factor of "
                f"{LARGEST_EXPOSURE_CHANGE}: more risks vary less. Fit a frequency and a severity or, if the "
                "change is in the size of claims alone, as with inflation, name the method scaled"
            )
            raise DomainError(rule, "next_exposure")


def _linear_level(rates: Floats, times: Floats) -> Floats:
    """Returns the least squares line at each time, relative to its value at time 0."""
    slope, intercept = np.polyfit(times, rates, 1)
    fitted = intercept + slope * times
    if min(intercept, fitted.min()) <= 0:
        raise DomainError("the fitted line falls to 0 or below; use exponential", "trend", "linear")
    return fitted / intercept


def _exponential_level(rates: Floats, times: Floats) -> Floats:
    """Returns the growth that leaves the restated rates uncorrelated with time.

    That is the gamma regression with a log link. Unlike a line through logarithms, it takes loss-free years.
    """
    centred = (times - times.mean()) / np.ptp(times)

    def drift(growth: float) -> float:
        return -float(centred @ (rates / rates.max() * growth**-centred))

    if not drift(1 / _MOST_GROWTH) < 0 < drift(_MOST_GROWTH):
        rule = "a group has losses only in its early or only in its late years, so no growth rate fits it"
        raise DomainError(rule, "trend", "exponential")
    return crossing(drift, 1.0, 1 / _MOST_GROWTH, _MOST_GROWTH, within=1e-14) ** (times / np.ptp(times))

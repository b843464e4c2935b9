"""What a pool expects of each member, from its own years and its prior."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.pricing.groups import run_totals
from xlrisk.pricing.pool.fit import Counts, fitted_moments
from xlrisk.pricing.pool.member import Member

DEFAULT_HALF_LIFE = 5.0
PRIOR_YEARS = 5
"""A prior counts as so many years. With one, three quiet years would leave a small member a fifth of it to pay."""


class Experience(NamedTuple):
    """The claims on the pool, and the mean and sd that are estimated for them."""

    claims: Floats
    expected: Floats
    sd: Floats


@dataclass(frozen=True)
class Estimator:
    half_life: float = DEFAULT_HALF_LIFE
    largest: int | None = None
    """The paper's fit takes so many of each year's claims. Without it, the estimate is the burning cost."""

    def __post_init__(self) -> None:
        checks.limit("half_life", self.half_life)
        if self.largest is not None:
            checks.whole("largest", self.largest, 2)

    def each_year(self, member: Member, claims: Floats, counts: Counts) -> Experience:
        """`claims` holds one year after another, each descending, and `counts` says how many each year has.

        Under a Poisson count, the sum of a year's squared recoveries estimates its variance without bias.
        """
        paid = member.recoveries(claims)
        total = run_totals(paid, counts)
        if self.largest is None:
            return Experience(total, total, np.sqrt(run_totals(paid**2, counts)))
        return Experience(total, *fitted_moments(member, claims, counts, self.largest))

    def faded(self, years: Experience, volumes: Floats | None = None) -> Experience:
        """Averages each year, along the first axis, with the earlier ones (eqs. 2.2.8 and 2.2.9).

        The mean and the variance are then brought from the average volume to that year's own.
        """
        growth = 1.0 if volumes is None else volumes / self._faded(volumes)
        sd = self._faded(years.sd**self._power) ** (1 / self._power)
        return Experience(years.claims, self._faded(years.expected) * growth, sd * np.sqrt(growth))

    def with_priors(
        self, own: Experience, members: Sequence[Member], years: ArrayLike, growth: ArrayLike = 1.0
    ) -> Experience:
        """Members lie along the last axis. Each has so many `years` of its own, and has grown so much in them.

        In its first year the prior is all. After that it stands for the years before, and fades as they would.
        """
        has_prior = np.array([member.prior is not None for member in members])
        if not has_prior.any():
            return own
        priors = floats([member.prior or 0.0 for member in members]) * floats(growth)
        counted = np.asarray(years, dtype=np.intp)
        is_prior = np.arange(PRIOR_YEARS + counted.max()) < PRIOR_YEARS
        later = self._faded(floats(is_prior))[PRIOR_YEARS - 1 + counted]
        weight = np.where(counted > 1, later, counted) * has_prior
        assumed_sd = self._prior_sds(own, priors, floats([member.width for member in members]))
        spread = weight * assumed_sd**self._power + (1 - weight) * own.sd**self._power
        expected = weight * priors + (1 - weight) * own.expected
        return Experience(own.claims, expected, spread ** (1 / self._power))

    def _prior_sds(self, own: Experience, priors: Floats, widths: Floats) -> Floats:
        """A prior varies as the members' own claims do, or by its own amount if theirs don't."""
        mean, spread = (values.sum(axis=-1, keepdims=True) for values in (own.expected, own.sd**self._power))
        ratio = spread / np.where(spread > 0, mean, 1.0)
        if self.largest is None:  # The ratio is then the size of a recovery, which a member's cover bounds.
            return np.sqrt(priors * np.minimum(np.where(spread > 0, ratio, priors), widths))
        return priors * np.where(spread > 0, ratio, 1.0)

    @property
    def _power(self) -> int:
        """The paper averages standard deviations. A burning cost has years of 0, and averages variances."""
        return 2 if self.largest is None else 1

    def _faded(self, values: Floats) -> Floats:
        fade = 0.5 ** (1 / self.half_life) if self.half_life > 0 else 0.0
        means = values.copy()
        weight = 1.0
        for year in range(1, len(means)):
            weight = 1 + fade * weight
            means[year] = values[year] / weight + means[year - 1] * (1 - 1 / weight)
        return means

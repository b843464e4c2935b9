"""Many years of a pool, simulated: Bohman and Grenander, sections 4 and 5."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from xlrisk import checks, limits
from xlrisk.arrays import Floats
from xlrisk.distributions.sampling import Generator, seeded, thinned
from xlrisk.distributions.severity import Severity
from xlrisk.errors import AccuracyError, DomainError
from xlrisk.pricing.pool.estimates import Estimator, Experience
from xlrisk.pricing.pool.fit import Counts
from xlrisk.pricing.pool.member import ClaimClass, Member, class_moments
from xlrisk.pricing.pool.settlement import premiums

_BATCH_VALUES = 2**16
_MOST_GROWTH = 1000


@dataclass(frozen=True)
class Simulation:
    """The arrays are by year, run and member, in each year's money. Properties have a value for each member."""

    expected: Floats
    """These are the true expected claims on the pool, which are the same in every run."""
    estimates: Floats
    claims: Floats
    premiums: Floats

    @property
    def bias(self) -> Floats:
        """Returns the mean premium over the true expected claims, less 1."""
        return self._relative(self.premiums.mean(axis=(0, 1))) - 1

    @property
    def bias_error(self) -> Floats:
        """Returns the standard error of the bias. Runs are independent; the years of one are not."""
        by_run = self.premiums.mean(axis=0)
        return self._relative(by_run.std(axis=0, ddof=1) / math.sqrt(len(by_run)))

    @property
    def estimate_bias(self) -> Floats:
        return self._relative(self.estimates.mean(axis=(0, 1))) - 1

    @property
    def variance_saved(self) -> Floats:
        """Returns 1 less the premium's variance over that of the claims, each taken about its own year's mean."""
        claims, due = (values.var(axis=1).mean(axis=0) for values in (self.claims, self.premiums))
        if not claims.all():
            raise AccuracyError(
                "a member's claims were the same in every run: use more runs, or a lower limit"
            )
        return 1 - due / claims

    def _relative(self, values: Floats) -> Floats:
        return values / self.expected.mean(axis=(0, 1))


def variance_over_years(values: Floats) -> Floats:
    """Returns the variance between the years of one run, trend included, averaged over the runs: that of Table 5.1."""
    return values.var(axis=0, ddof=1).mean(axis=0)


def simulate(
    pool: Sequence[tuple[Member, Sequence[ClaimClass]]],
    years: int,
    runs: int,
    seed: int,
    estimator: Estimator,
    inflation: float = 0.0,
    known: bool = False,
) -> Simulation:
    """Premiums use the members' estimates and priors, or their true moments if these are `known`.

    Limits, priors and earlier claims are indexed, so inflation only scales each year's results. A burning cost of
    one year shares nothing, so under it a member without a prior brings the listing of one earlier year.
    Its volumes are known too, as a settlement is given them. The paper's fit has none.
    """
    checks.whole("years", years, 2, limits.POOL_YEARS)
    checks.whole("runs", runs, 2)
    checks.whole("seed", seed)
    checks.require("inflation", inflation, lambda x: (x > -1) & (x <= 1), "it must be above -1, up to 1")
    volumes = [[_volumes(part, years) for part in business] for _, business in pool]
    largest = estimator.largest or 1
    depths = [
        [_depth(member, part, volume.max(), largest) for part, volume in zip(business, grown, strict=True)]
        for (member, business), grown in zip(pool, volumes, strict=True)
    ]
    drawn_years = years + (estimator.largest is None)
    _check_size(len(pool) * years * runs, sum(map(sum, depths)) * drawn_years * runs, runs)

    expected, sd = np.empty((2, years, 1, len(pool)))
    seen = np.empty((3, years, runs, len(pool)))
    growth = np.ones((years, 1, len(pool)))
    for i, (member, business) in enumerate(pool):
        expected[:, 0, i], sd[:, 0, i] = _true_moments(member, business, volumes[i])
        generator = seeded([seed, i])
        listed = int(estimator.largest is None and member.prior is None)
        grown = [np.r_[volume[:listed], volume] for volume in volumes[i]]
        own = _simulate_member(generator, member, business, grown, depths[i], runs, estimator)
        if estimator.largest is None:
            growth[..., i] = expected[..., i] / expected[0, 0, i]
        stated = np.r_[growth[:listed, :, i], growth[..., i]]
        seen[..., i] = np.array(estimator.faded(Experience(*own.reshape(3, -1, runs)), stated))[:, listed:]
    claims, estimates = seen[0], expected
    if not known:
        ages = np.arange(1, years + 1)[:, None, None]
        _, estimates, sd = estimator.with_priors(
            Experience(*seen), [member for member, _ in pool], ages, growth
        )
    prices = ((1 + inflation) ** np.arange(years))[:, None, None]
    due = premiums(estimates, sd, claims)
    return Simulation(expected * prices, estimates * prices, claims * prices, due * prices)


def _check_size(member_years: int, draws: int, runs: int) -> None:
    excess = max(member_years / limits.POOL_MEMBER_YEARS, draws / limits.SIMULATED_VALUES)
    if excess > 1:
        most = int(runs / excess)
        advice = f"use {most:,} runs at most" if most >= 2 else "use fewer years, or higher lower limits"
        raise DomainError(f"the simulation is too large: {advice}", "runs", runs)


def _volumes(part: ClaimClass, years: int) -> Floats:
    volumes = (1 + part.growth) ** np.arange(years, dtype=np.float64)
    if volumes[-1] > _MOST_GROWTH:
        raise DomainError(
            f"over {years} years it multiplies the count by more than {_MOST_GROWTH}", "growth", part.growth
        )
    return volumes


def _depth(member: Member, part: ClaimClass, volume: float, largest: int) -> int:
    """Returns how many of a class's largest claims hold all that the fit takes and all that reach the pool."""
    reach = part.frequency.thinned(float(part.severity.sf(member.lower)))
    return max(largest, math.ceil(volume) * reach.negligible_above)


def _true_moments(
    member: Member, business: Sequence[ClaimClass], volumes: list[Floats]
) -> tuple[Floats, Floats]:
    mean, variance = np.zeros((2, volumes[0].size))
    for part, volume in zip(business, volumes, strict=True):
        class_mean, class_variance = class_moments(member, part)
        squares = part.frequency.expected * part.severity.layer_moment(member.width, member.lower, 2)
        copies, share = np.divmod(volume, 1)
        mean += volume * class_mean
        variance += (copies + share**2) * class_variance + share * (1 - share) * squares
    if not mean[0] > 0:
        raise DomainError(f"no claim of {member.name} can reach its lower limit", "members")
    return mean, np.sqrt(variance)


def _simulate_member(
    generator: Generator,
    member: Member,
    business: Sequence[ClaimClass],
    volumes: list[Floats],
    depths: list[int],
    runs: int,
    estimator: Estimator,
) -> Floats:
    """Returns three rows: the claims on the pool, and the estimated mean and sd, for every run of every year."""
    counts = [_counts(generator, part, volume, runs) for part, volume in zip(business, volumes, strict=True)]
    batch = max(_BATCH_VALUES // sum(depths), 1)
    sources = [LargestClaims(part.severity, depth) for part, depth in zip(business, depths, strict=True)]
    results = []
    for start in range(0, counts[0].size, batch):
        parts = zip(sources, counts, strict=True)
        each = [source.draw(generator, n[start : start + batch]) for source, n in parts]
        drawn = np.sort(np.hstack(each))[:, ::-1] if len(each) > 1 else each[0]
        drawn = drawn[:, : max(estimator.largest or 1, (drawn > member.lower).sum(axis=1).max())]
        present = drawn != NO_CLAIM
        results.append(np.array(estimator.each_year(member, drawn[present], present.sum(axis=1))))
    return np.hstack(results)


def _counts(generator: Generator, part: ClaimClass, volumes: Floats, runs: int) -> Counts:
    """Growth adds independent copies of the class, the last of them thinned, which suits any frequency."""
    counts = np.zeros((volumes.size, runs), dtype=np.int64)
    for copy in range(math.ceil(volumes.max())):
        present = volumes > copy
        drawn = part.frequency.sample(generator, int(present.sum()) * runs).reshape(-1, runs)
        counts[present] += thinned(generator, drawn, np.minimum(volumes[present] - copy, 1.0)[:, None])
    return counts.ravel()


NO_CLAIM = -1.0

_REACH = 32
"""This is the log odds of the rarest tail probability that is tabulated, about 1e-14."""
_STEPS = 128
"""So many quantiles span a unit of log odds. Between them a Pareto of index 1 is off by under 1e-5."""
_SPARE = 3 * _STEPS
"""So many more are tabulated than one batch needs, which usually serves the later ones."""


class LargestClaims:
    def __init__(self, severity: Severity, depth: int) -> None:
        self.severity, self.depth = severity, depth
        self._quantiles = np.full(2 * _REACH * _STEPS + 2, np.nan)

    def draw(self, generator: Generator, counts: Counts) -> Floats:
        """Returns a row for each count, descending, and filled with NO_CLAIM.

        The least of n uniform tail probabilities are sums of exponential steps, over the sum of n + 1 of them.
        """
        depth = min(self.depth, int(counts.max()))
        present = np.arange(depth) < counts[:, None]
        steps = np.cumsum(generator.standard_exponential(present.shape) * present, axis=1)
        rest = generator.standard_gamma(np.maximum(counts - depth, 0) + 1)
        odds = steps / (steps[:, -1:] - steps + rest[:, None])
        claims = np.full(present.shape, NO_CLAIM)
        if depth:
            claims[present] = self._amounts(odds[present])
        return claims

    def _amounts(self, odds: Floats) -> Floats:
        """Returns the claims that are exceeded with these odds."""
        if self.severity.continuous_mass == 0:
            amounts, masses = self.severity.atoms
            return amounts[::-1][np.searchsorted(np.cumsum(masses[:0:-1]), odds / (1 + odds))]
        place = (np.log(np.clip(odds, np.exp(-_REACH), np.exp(_REACH))) + _REACH) * _STEPS
        below = place.astype(np.intp)
        self._tabulate(int(below.min()), int(below.max()) + 2)
        return self._quantiles[below] + (place - below) * np.diff(self._quantiles)[below]

    def _tabulate(self, start: int, end: int) -> None:
        """A mixture's quantile is a search, too slow to make for each of millions of claims, or for unused odds."""
        if np.isnan(self._quantiles[start:end]).any():
            places = np.arange(max(start - _SPARE, 0), min(end + _SPARE, self._quantiles.size))
            places = places[np.isnan(self._quantiles[places])]
            self._quantiles[places] = self.severity.isf(expit(places / _STEPS - _REACH))

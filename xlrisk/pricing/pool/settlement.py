"""From the members' claim listings to a year's settlement: Bohman and Grenander, section 2.2."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from xlrisk import checks, limits
from xlrisk.arrays import Floats, floats
from xlrisk.errors import DomainError
from xlrisk.pricing.pool.estimates import Estimator, Experience
from xlrisk.pricing.pool.member import Member
from xlrisk.pricing.rating.indexing import factors_at_rate, factors_from_levels
from xlrisk.pricing.rounding import rounded, rounded_to_total

Index = float | dict[int, float]
"""A yearly rate of inflation, or a price index by year."""

_NEXT_TO_NOTHING = 1e-3
"""Expected claims below this part of a member's lower limit and of its cover are no price for that cover."""
_PLAINLY = 1e-3
_DOUBT = 1.5
"""A prior is a judgement, and may be off by this factor."""
_SMALLEST_PRIOR, _LARGEST_CLAIM = 100, 30
"""They are a divisor and a multiple of a member's lower limit."""


@dataclass(frozen=True)
class Listing:
    """These are a member's claims from the ground up, with the year of each, and its first and last years."""

    member: Member
    amounts: Floats
    years: Floats
    joined: int
    left: int | None = None
    volumes: dict[int, float] | None = None
    """Its claims are as many as these, by year. Without them its business is level."""

    def __post_init__(self) -> None:
        name = self.member.name
        checks.non_negative(f"a claim of {name}", self.amounts)
        checks.whole(f"a claim's year for {name}", self.years, 0, 9999)
        checks.whole(f"the year that {name} joined", self.joined, 0, 9999)
        if self.left is not None:
            checks.whole(f"the year that {name} left", self.left, self.joined, 9999)

    def takes_part(self, year: int) -> bool:
        return self.joined <= year and (self.left is None or year <= self.left)

    def growth(self, year: int) -> Floats:
        """Returns the volume of each of its years up to this one, over that of the first."""
        years = range(self.joined, year + 1)
        if self.volumes is None:
            return np.ones(len(years))
        if missing := set(years) - set(self.volumes):
            rule = (
                f"{self.member.name} has none for {min(missing)}. Give one for each of its years, or for none"
            )
            raise DomainError(rule, "volumes")
        return floats([self.volumes[one] for one in years]) / self.volumes[self.joined]

    def on_the_pool(self, year: int, index: Index) -> tuple[Floats, Floats]:
        """Returns the years of its claims on the pool up to this one, and their amounts in its money."""
        past = (self.years <= year) & (self.years >= self.joined)
        factors = _index_factors(index, self.joined, year)[(self.years[past] - self.joined).astype(np.int64)]
        paid = self.member.recoveries(self.amounts[past] * factors)
        return self.years[past][paid > 0], paid[paid > 0]

    def check_years(self, year: int) -> None:
        """Up to `year`, it must have a row for each year of its membership, and for no other."""
        name, listed = self.member.name, set(self.years[self.years <= year].tolist())
        if listed and min(listed) < self.joined <= year:
            rule = f"it has a claim in {min(listed):.0f}: give the first year of its listing"
            raise DomainError(rule, f"the year that {name} joined", self.joined)
        if listed and self.left is not None and max(listed) > self.left:
            rule = f"it has a claim in {max(listed):.0f}: give the last year in which it took part"
            raise DomainError(rule, f"the year that {name} left", self.left)
        if self.takes_part(year) and (missing := set(range(self.joined, year + 1)) - listed):
            rule = (
                f"{name} has no row for {min(missing)}, and a missing listing is not a year free of claims. "
                "Add its claims, or a claim of 0 if it had none, or give the years that it joined and left"
            )
            raise DomainError(rule, "claims")


@dataclass(frozen=True)
class Settlement:
    """Each array has a value for each member."""

    expected: Floats
    sd: Floats
    claims: Floats
    premiums: Floats
    balances: Floats
    """The member receives its claims less its premium."""


def settle(
    listings: Sequence[Listing], year: int, index: Index, estimator: Estimator, rounding: float | None = None
) -> Settlement:
    """The limits and priors are in the money of `year`, and earlier claims are brought to it."""
    seen = experience(listings, year, index, estimator)
    for listing, expected in zip(listings, seen.expected, strict=True):
        if listing.takes_part(year):
            _refuse_free_cover(listing, expected, year, estimator)
    return shared(seen, rounding)


def shared(seen: Experience, rounding: float | None) -> Settlement:
    claims, expected, sd = seen
    if rounding is None:
        due = premiums(expected, sd, claims)
        return Settlement(expected, sd, claims, due, claims - due)
    paid = rounded(claims, rounding)
    due = rounded_to_total(premiums(expected, sd, paid), paid.sum(), rounding)
    return Settlement(expected, sd, paid, due, rounded(paid - due, rounding))


def experience(
    listings: Sequence[Listing], year: int, index: Index, estimator: Estimator, money_of: int | None = None
) -> Experience:
    """Returns each member's claims of `year` and the estimates then, which are 0 if it takes no part."""
    first = min(listing.joined for listing in listings)
    if not first <= year < first + limits.POOL_YEARS:
        rule = f"it must be within {limits.POOL_YEARS} years from the first year reported, {first}"
        raise DomainError(rule, "year", year)
    factors = _index_factors(index, first, year if money_of is None else money_of)[: year + 1 - first]
    own, years = np.zeros((3, len(listings))), np.zeros(len(listings))
    growth = np.ones(len(listings))
    for i, listing in enumerate(listings):
        listing.check_years(year)
        if listing.takes_part(year):
            own[:, i] = _latest(listing, year, factors[listing.joined - first :], estimator)
            years[i], growth[i] = year + 1 - listing.joined, listing.growth(year)[-1]
    return estimator.with_priors(Experience(*own), [listing.member for listing in listings], years, growth)


def _latest(listing: Listing, year: int, factors: Floats, estimator: Estimator) -> list[float]:
    past = listing.years <= year
    ages = (listing.years[past] - listing.joined).astype(np.int64)
    amounts = listing.amounts[past] * factors[ages]
    counts = np.bincount(ages, minlength=factors.size)
    years = estimator.each_year(listing.member, amounts[np.lexsort((-amounts, ages))], counts)
    return [values[-1] for values in estimator.faded(years, listing.growth(year))]


def _refuse_free_cover(listing: Listing, expected: float, year: int, estimator: Estimator) -> None:
    member = listing.member
    if estimator.largest is not None:
        is_free = not listing.amounts[listing.years <= year].any()
    else:  # With no half-life each pays its own claims back, so nobody has cover.
        is_free = estimator.half_life > 0 and expected <= _NEXT_TO_NOTHING * min(member.lower, member.width)
    if is_free and (member.prior is None or (member.prior == 0 and estimator.largest is None)):
        rule = (
            "it has claimed next to nothing from the pool, so its cover would be free: "
            "give its expected claims in a column headed prior"
        )
        raise DomainError(rule, f"the member {member.name}")


def refuse_unfit_priors(listings: Sequence[Listing], year: int, index: Index) -> None:
    """A prior that is too low lets a member ride free, and one in another unit would make it pay for all."""
    for listing in listings:
        member = listing.member
        if member.prior and listing.takes_part(year):
            paid, years = listing.on_the_pool(year, index)[1], float(listing.growth(year).sum())
            if fault := _prior_fault(member, member.prior, paid, years):
                rule = f"{fault}. Give money a year, in the limits' unit or, if it is right, say that priors are agreed"
                raise DomainError(rule, f"the prior of {member.name}", member.prior)


def _prior_fault(member: Member, prior: float, paid: Floats, years: float) -> str:
    """The prior is tested as a Poisson number of claims on the pool."""
    if prior < min(member.lower, member.width) / _SMALLEST_PRIOR:
        return "it is far below its limits, so the cover would be all but free"
    # Claims of uneven size vary as fewer of this size would.
    size = paid @ paid / paid.sum() if paid.size else 0.0
    if size and special.gammainc(paid.sum() / size, _DOUBT * prior * years / size) < _PLAINLY:
        return f"its claims on the pool, {paid.sum() / years:,.4g} a year, plainly exceed it"
    # However large the claims that it stands for, some would have been seen.
    largest = min(member.width, _LARGEST_CLAIM * max(member.lower, paid.max(initial=0)))
    if largest and special.pdtr(paid.size, prior / _DOUBT * years / largest) < _PLAINLY:
        return f"it plainly exceeds its claims on the pool, {paid.sum() / years:,.4g} a year"
    return ""


def _index_factors(index: Index, first: int, year: int) -> Floats:
    """Returns what brings each year from the first to the money of the one settled."""
    years = np.arange(first, year + 1)
    if isinstance(index, dict):
        return factors_from_levels(years, year, index)
    return factors_at_rate(years, year, index)


def premiums(expected: ArrayLike, sd: ArrayLike, claims: ArrayLike) -> Floats:
    """Returns each member's expected claims, plus a part of the pool's deviation in proportion to its sd.

    Members lie along the last axis, and years may lie along others.
    """
    expected, sd, claims = (np.atleast_1d(floats(values)) for values in (expected, sd, claims))
    for name, values in (("expected", expected), ("sd", sd), ("claims", claims)):
        checks.non_negative(name, values)
        if values.shape[-1] != expected.shape[-1]:
            rule = f"it has {values.shape[-1]} values and expected has {expected.shape[-1]}"
            raise DomainError(f"{rule}: each member needs one in both", name)
    deviation = (claims - expected).sum(axis=-1, keepdims=True)
    total_sd = sd.sum(axis=-1, keepdims=True)
    checks.finite("the sum of sd", total_sd)
    certain = total_sd == 0
    if (certain & (abs(deviation) > 1e-12 * claims.sum(axis=-1, keepdims=True))).any():
        raise DomainError(
            "it is 0 for every member, so nobody bears the gap between claims and expected", "sd"
        )
    return expected + sd / np.where(certain, 1.0, total_sd) * deviation

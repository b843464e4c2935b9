"""From the members' claim listings to a year's settlement: Bohman and Grenander, section 2.2."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xlrisk import checks, limits
from xlrisk.arrays import Floats, floats
from xlrisk.errors import DomainError
from xlrisk.pricing import indexation
from xlrisk.pricing.pool import premium
from xlrisk.pricing.pool.estimate import HALF_LIFE, LARGEST, experience, faded
from xlrisk.pricing.pool.member import Member


@dataclass(frozen=True)
class Listing:
    """A member's claims from the ground up, with the year of each, and the first year that it reports on."""

    member: Member
    amounts: Floats
    years: Floats
    joined: int

    def __post_init__(self) -> None:
        name = self.member.name
        checks.non_negative(f"a claim of {name}", self.amounts)
        checks.whole(f"a claim's year for {name}", self.years, 0, 9999)
        checks.whole(f"the year that {name} joined", self.joined, 0, 9999)


@dataclass(frozen=True)
class Settlement:
    """A value for each member."""

    expected: Floats
    sd: Floats
    claims: Floats
    premiums: Floats
    balances: Floats
    """Claims less premium: what the member receives."""


def settle(
    listings: Sequence[Listing],
    year: int,
    index: float | Mapping[int, float] = 0.0,
    half_life: float = HALF_LIFE,
    largest: int = LARGEST,
    rounding: float | None = None,
) -> Settlement:
    """The limits are in the money of `year`, and earlier claims are brought to it.

    `index` is a yearly rate of inflation, or a price index by year. A member that joins later takes no part.
    """
    first = min(listing.joined for listing in listings)
    if not first <= year < first + limits.POOL_YEARS:
        rule = f"it must be within {limits.POOL_YEARS} years from the first year reported, {first}"
        raise DomainError(rule, "year", year)
    factors = _index_factors(index, first, year)
    rows = [
        _estimate(listing, year, factors[listing.joined - first :], half_life, largest)
        for listing in listings
    ]
    expected, sd, claims = floats(rows).T
    if rounding is None:
        premiums = premium.premiums(expected, sd, claims)
        return Settlement(expected, sd, claims, premiums, claims - premiums)
    paid = premium.rounded(claims, rounding)
    premiums = premium.rounded_to_total(premium.premiums(expected, sd, paid), paid.sum(), rounding)
    return Settlement(expected, sd, paid, premiums, premium.rounded(paid - premiums, rounding))


def _estimate(
    listing: Listing, year: int, factors: Floats, half_life: float, largest: int
) -> tuple[float, float, float]:
    """The faded expected claims and sd, and the year's own claims on the pool."""
    if listing.joined > year:
        return 0.0, 0.0, 0.0
    if (listing.years < listing.joined).any():
        rule = f"it has a claim in {listing.years.min():.0f}: give the first year of its listing"
        raise DomainError(rule, f"the year that {listing.member.name} joined", listing.joined)
    past = listing.years <= year
    ages = (listing.years[past] - listing.joined).astype(np.int64)
    amounts = listing.amounts[past] * factors[ages]
    counts = np.bincount(ages, minlength=factors.size)
    seen = experience(listing.member, amounts[np.lexsort((-amounts, ages))], counts, largest)
    return faded(seen.expected, half_life)[-1], faded(seen.sd, half_life)[-1], seen.claims[-1]


def _index_factors(index: float | Mapping[int, float], first: int, year: int) -> Floats:
    """What brings each year from the first to the money of the one settled."""
    years = np.arange(first, year + 1)
    if isinstance(index, Mapping):
        return indexation.factors_from_levels(years, year, index)
    return indexation.factors_at_rate(years, year, index)

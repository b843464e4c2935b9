"""An invented liability account: its large claims at each year's end, premiums, limits profile and patterns.

No figure is round, so that none of a user's is mistaken for one left over from the example.
"""

import random

from xlrisk.sheet.listing import Listing
from xlrisk.sheet.listing.losses import Evaluation

CEDANT = "Invented Liability Insurance"
REPORTED_FROM = 297_000
LARGEST_LOSS = 10_030_000
INFLATION, INDEX, INTEREST = 0.0455, 0.0305, 0.0265
PREMIUM_TREND = 0.0395
LOSS_RATIO = 0.617
SUBJECT_PREMIUM = 71_340_000
PREMIUMS = tuple((2016 + age, round(43e6 * 1.052**age, -5) + 41_000) for age in range(10))
PROFILE = ((1e6, 3.13e6), (2e6, 5.06e6), (5e6, 10.09e6), (10e6, 53.06e6))
"""Policy limit, and premium."""
FACTORS = ((5e5, 0.871), (1e6, 1.0), (2e6, 1.094), (3e6, 1.135), (5e6, 1.175), (7.5e6, 1.2), (10e6, 1.214))
"""Limit, and increased limit factor."""
PAID = (0.021, 0.083, 0.187, 0.322, 0.468, 0.603, 0.717, 0.808, 0.879, 0.932, 0.971, 1.0)
"""The share of a large claim that is paid by the end of each year."""

_CLAIMS, _ALPHA, _SMALLEST = 260, 1.6, 300_000
_YEARLY_GROWTH = 1.052 * (1 + INFLATION) ** _ALPHA / (1 + PREMIUM_TREND)
"""Of the count: the account grows, and inflation lifts more claims over the reporting threshold."""
_YEARS_UNREPORTED = (0, 0, 0, 0, 1, 1, 1, 2, 2, 3)
_MOST_YEARS_OPEN = 6


def invented_listing() -> Listing:
    """Pareto claims that are reported late, and reserved too low at first, the large ones most of all."""
    draw = random.Random(3).random
    years = [year for year, _ in PREMIUMS]
    weights = [_YEARLY_GROWTH**age for age in range(len(years))]
    counts = [round(_CLAIMS * weight / sum(weights) * (0.85 + 0.3 * draw())) for weight in weights]
    dated = [year for year, count in zip(years, counts, strict=True) for _ in range(count)]
    # One claim from each equal slice of probability, so that the sample is typical of its distribution.
    tails = sorted(
        ((rank + 0.4 + 0.5 * draw()) / len(dated) for rank in range(len(dated))), key=lambda _: draw()
    )
    evaluations: list[Evaluation] = []
    latest: dict[str, Evaluation] = {}
    for number, (year, tail) in enumerate(zip(dated, tails, strict=True), 1):
        final = min(_SMALLEST * tail ** (-1 / _ALPHA), 0.9 * LARGEST_LOSS / (1 + INFLATION) ** (2026 - year))
        reported = year + _YEARS_UNREPORTED[int(len(_YEARS_UNREPORTED) * draw())]
        settled, shortfall = year + 1 + int(_MOST_YEARS_OPEN * draw()), draw() * (1 - 0.7 * tail**0.3)
        for now in range(reported, years[-1] + 1):
            amount = round(final * (1 - shortfall * max(settled - now, 0) / (settled - year)), -2)
            if amount >= _SMALLEST and (now <= max(settled, reported) or now == years[-1]):
                evaluations.append(Evaluation(f"L{number:03}", year, now, amount))
                latest[evaluations[-1].claim] = evaluations[-1]
    claims = latest.values()
    return Listing(
        tuple(claim.amount for claim in claims),
        tuple(claim.year for claim in claims),
        f"{len(claims)} invented claims, drawn from a Pareto with a fixed seed.",
        inflation=INFLATION,
        alae=tuple(round(claim.amount * (0.02 + 0.14 * draw()), -1) for claim in claims),
        evaluations=tuple(evaluations),
        invented=True,
    )

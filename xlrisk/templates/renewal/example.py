"""An invented property account: its losses, premiums and risk profile."""

import random

from xlrisk.sheet.listing import Listing

REPORTED_FROM = 250_000
INFLATION = 0.04
PREMIUM_TREND = 0.03
SUBJECT_PREMIUM = 60e6
PREMIUMS = tuple((2016 + age, round(36e6 * 1.048**age, -5)) for age in range(10))
PROFILE = ((400e3, 19e6), (1e6, 15e6), (2.5e6, 11e6), (5e6, 8e6), (10e6, 4.5e6), (25e6, 2.5e6))
"""Average sum insured, and premium."""

_LOSSES, _ALPHA = 170, 1.4


def invented_listing() -> Listing:
    """Pareto losses that inflate from year to year, so that the older years report fewer."""
    draw = random.Random(7).random
    years = [year for year, _ in PREMIUMS]
    weights = [
        premium * ((1 + INFLATION) ** _ALPHA / (1 + PREMIUM_TREND)) ** age
        for age, (_, premium) in enumerate(PREMIUMS)
    ]
    counts = [round(_LOSSES * weight / sum(weights) * (0.7 + 0.6 * draw())) for weight in weights]
    dated = [year for year, count in zip(years, counts, strict=True) for _ in range(count)]
    # One loss from each equal slice of probability, so that the sample is typical of its distribution.
    tails = sorted(
        ((rank + 0.4 + 0.5 * draw()) / len(dated) for rank in range(len(dated))), key=lambda _: draw()
    )
    losses = [round(REPORTED_FROM * tail ** (-1 / _ALPHA), -2) for tail in tails]
    return Listing(
        tuple(losses), tuple(dated), f"{len(losses)} invented losses, drawn from a Pareto with a fixed seed."
    )

"""The invented listing, and the measures that scale the example terms to any listing."""

import random

import numpy as np

from xlrisk.sheet.listing import Listing
from xlrisk.templates.kit import (
    round_amount,
    typical_loss,
)


def invented_listing() -> Listing:
    draw = random.Random(1984).random
    years = sorted(2015 + int(10 * draw()) for _ in range(120))
    losses = [round(100_000 * (1 - draw()) ** (-1 / 1.8), -2) for _ in years]
    return Listing(tuple(losses), tuple(years), "120 invented losses, drawn from a Pareto with a fixed seed.")


def yearly_moments(listing: Listing, cap: float = np.inf) -> tuple[float, float]:
    """The mean and standard deviation of a year's capped losses, to scale the example terms by."""
    years = max(listing.years) - min(listing.years) + 1 if listing.years else 1
    losses = np.minimum(listing.losses, cap)
    return float(losses.sum() / years), float(np.sqrt(losses @ losses / years))


def example_layer(listing: Listing) -> tuple[float, float]:
    """Limit and attachment of a layer that about two losses a year reach, and at least one in the listing."""
    years = sum(listing.losses) / yearly_moments(listing)[0]
    attachment = typical_loss(listing, 1 - min(max(2 * years, 10) / len(listing.losses), 0.5))
    if attachment >= max(listing.losses):
        attachment = round_amount(max(listing.losses) / 2)
    return round_amount(2 * attachment), attachment

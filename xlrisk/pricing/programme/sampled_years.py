"""Years of losses drawn at random and put through a programme."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlrisk.arrays import Floats
from xlrisk.distributions.sampling import seeded
from xlrisk.pricing.programme.totals import ProgrammeTotal

_LOSSES_AT_ONCE = 500_000


class SampledYears(NamedTuple):
    totals: Floats
    per_loss_totals: Floats
    """The part of each total that aggregate terms do not touch. Its distribution is known exactly."""
    large: Floats
    """That part of every loss where it is above `large_from`: about one loss in ten years."""
    large_years: np.ndarray
    large_from: float


@lru_cache(maxsize=4)
def sample_years(total: ProgrammeTotal, years: int, seed: int) -> SampledYears:
    """The losses depend on the frequency, severity, years and seed alone, so programmes meet the same years."""
    frequency, per_loss = total.frequency, total.per_loss
    generator = seeded(seed)
    counts = frequency.cdf(np.arange(frequency.negligible_above)).searchsorted(
        generator.random(years), "right"
    )
    large_from = float(per_loss.isf(min(0.1 / frequency.expected, 1.0)))
    step = max(int(_LOSSES_AT_ONCE / max(frequency.expected, 1)), 1)
    totals, per_loss_totals = np.zeros(years), np.zeros(years)
    large, large_years = [], []
    for first in range(0, years, step):
        these = slice(first, first + step)
        size = counts[these].size
        year = np.repeat(np.arange(size), counts[these])
        losses = total.severity.isf(1 - generator.random(year.size))
        untouched = per_loss.apply(losses)
        totals[these] = per_loss_totals[these] = np.bincount(year, untouched, size)
        is_large = untouched > large_from
        large.append(untouched[is_large])
        large_years.append(first + year[is_large])
        for layer, terms in sorted(total.with_terms, key=lambda part: part.layer.attachment):
            reaching = losses > layer.attachment
            losses, year = losses[reaching], year[reaching]
            totals[these] += terms.apply(np.bincount(year, layer.apply(losses), size))
    return SampledYears(
        totals, per_loss_totals, np.concatenate(large), np.concatenate(large_years), large_from
    )

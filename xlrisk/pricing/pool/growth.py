"""The test that stops a settlement in which the others would pay for one member's growth."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from xlrisk.arrays import Floats
from xlrisk.errors import DomainError
from xlrisk.pricing.pool.settlement import Index, Listing

_FALSE_ALARMS = 1e-4  # This is for the whole pool, so each of its members has a part of it.
_LEAST_GROWTH = 0.03
_FEWEST_YEARS = 3


def refuse_unstated_growth(listings: Sequence[Listing], year: int, index: Index) -> None:
    """Members without volumes are compared with each other, since a trend that all share moves no bill much."""
    level = [one for one in listings if one.volumes is None and one.takes_part(year)]
    ages = [(year - one.on_the_pool(year, index)[0]).astype(np.intp) for one in level]
    found, plain_score = [], -special.ndtri(_FALSE_ALARMS / 2 / max(len(level), 1))
    for joined in {one.joined for one in level if year + 1 - one.joined >= _FEWEST_YEARS}:
        years = year + 1 - joined
        present = [(one, own) for one, own in zip(level, ages, strict=True) if one.joined <= joined]
        counts = np.array([np.bincount(own[own < years], minlength=years)[::-1] for _, own in present], float)
        everyone = counts.sum(axis=0)
        for (one, _), own in zip(present, counts, strict=True):
            if one.joined == joined and _has_trend(own, everyone if len(present) > 1 else None, plain_score):
                found.append((np.polyfit(np.arange(years), own / own.mean(), 1)[0], one.member.name))
    if found:
        slope, name = max(found, key=lambda pair: abs(pair[0]))
        rule = (
            f"the claims of {name} plainly grow {'more' if slope > 0 else 'fewer'} against the others', so an average "
            "of its years would lag. Give its number of risks in each year, or the same number if that is level"
        )
        raise DomainError(rule, "volumes")


def _has_trend(own: Floats, everyone: Floats | None, plain_score: float) -> bool:
    """It is Armitage's test of a trend in a share, widened by any scatter about the trend, as storms make."""
    weights = np.ones(own.size) if everyone is None else everyone
    seen = weights > 0
    if not own.any() or seen.sum() < _FEWEST_YEARS:
        return False
    share = own.sum() / weights.sum()
    variance = share if everyone is None else share * (1 - share)
    times, own, weights = np.flatnonzero(seen), own[seen], weights[seen]
    times = times - weights @ times / weights.sum()
    slope = own @ times / (weights @ times**2)
    scatter = weights @ (own / weights - share - slope * times) ** 2 / (own.size - 2)
    error = math.sqrt(max(variance, scatter) / (weights @ times**2))
    return bool(abs(slope) > max(plain_score * error, _LEAST_GROWTH * variance))

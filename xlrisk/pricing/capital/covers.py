"""The catastrophe cover and the large-claim compensator: Straub (1984), sections 1.3 and 2.4."""

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.pricing.groups import Codes, group_totals


def layered(amounts: Floats, limit: float, attachment: float) -> Floats:
    checks.non_negative("amount", amounts)
    checks.limit("limit", limit)
    checks.non_negative("attachment", attachment)
    return np.clip(amounts - attachment, 0.0, limit)


def recoveries(
    events: Codes, amounts: Floats, limit: float, attachment: float, priorities: ArrayLike
) -> tuple[Floats, Floats]:
    """What the catastrophe cover and the compensator pay on each profit centre's part of an event.

    The cover works on the event's total and is shared in proportion. The compensator takes what a centre's
    share of the cover's attachment exceeds its priority by, so a loss that outruns the cover stays with the centre.
    """
    checks.non_negative("amount", amounts)
    checks.limit("priority", priorities)
    totals = group_totals(events, amounts)[events]
    divisors = np.where(totals > 0, totals, 1.0)
    cover = amounts * (layered(totals, limit, attachment) / divisors)
    below_cover = amounts * (np.minimum(totals, attachment) / divisors)
    return cover, np.maximum(below_cover - floats(priorities), 0.0)


def doubled_periods(years: float, return_periods: Floats) -> Floats:
    """The length of the record at which each scenario is built in: the nearest doubling of the years observed.

    Doubling the record and adding a scenario once makes it recur at that length: 80 years for a century.
    One that is expected within the years observed needs no doubling, and keeps its own period.
    """
    checks.positive("years", years)
    checks.positive("return period", return_periods)
    doubled = years * np.exp2(np.round(np.log2(return_periods / years)))
    return np.where(return_periods < years, return_periods, doubled)

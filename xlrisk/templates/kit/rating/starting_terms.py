"""The terms that a workbook starts with: the example's own, or layers scaled to the user's listing."""

import math
from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np

from xlrisk.sheet.listing import Listing
from xlrisk.templates.kit.indexed_listing import index_listing, round_amount_up
from xlrisk.templates.kit.listing import FEWEST_AT_A_LIMIT
from xlrisk.templates.kit.quote import Row

_ROUND_FIGURES = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_MODELLED_A_YEAR, _FEWEST_MODELLED = 10, 50
_CEDED_A_YEAR, _FEWEST_CEDED = 1, 6
_MOST_LAYERS = 4
_MOST_LOSS_ON_LINE = 0.3
"""A layer that burns more is a working layer, whose reinstatements the market prices in rather than charges for."""
_DEVIATIONS_COVERED = 2.5
"""Of a year's loss to a layer, above its mean. So the reinstatements run out about once in fifty years."""


@dataclass(frozen=True)
class StartingTerms:
    treaty_year: int | None
    layers: list[Row]


def starting_terms(listing: Listing) -> StartingTerms:
    """About one loss a year is ceded. Every layer attaches where the listing is complete, and below its largest."""
    if listing.invented:
        edges = (1.5e6, 3e6, 6e6, 12e6, 20e6)
        return StartingTerms(
            2026, [_row(place, *ends, max(4 - place, 1)) for place, ends in enumerate(pairwise(edges), 1)]
        )
    losses, years, complete_from = index_listing(listing)
    largest_first, limit = np.sort(losses)[::-1], _common_limit(listing)

    def ranked(rank: float) -> float:
        return float(largest_first[min(round(rank), largest_first.size - 1)])

    def row(place: int, bottom: float, top: float) -> Row:
        used = (np.clip(losses, bottom, top) - bottom) / (top - bottom)
        on_line, deviation = used.sum() / years, math.sqrt(used @ used / years)
        reinstatements = max(math.ceil(on_line + _DEVIATIONS_COVERED * deviation) - 1, 1)
        return _row(place, bottom, top, reinstatements)._replace(rate=int(on_line <= _MOST_LOSS_ON_LINE))

    largest = limit or ranked(0)
    # Losses at a limit say little of the shape, so as many again are modelled below it.
    censored = 2 * int((losses >= limit).sum()) if limit else 0
    modelled = min(ranked(censored + max(_MODELLED_A_YEAR * years, _FEWEST_MODELLED)), largest / 2)
    least = (
        round_amount_up(complete_from * (1 + 1e-9)) if listing.inflation or listing.index else complete_from
    )
    lowest = max(_round_down(modelled), least)
    ceded = min(ranked(max(_CEDED_A_YEAR * years, _FEWEST_CEDED)), largest / 2)
    is_seen = (losses > _round_up(ceded)).sum() >= _FEWEST_CEDED and _round_up(ceded) <= 0.6 * largest
    retention = max(_round_up(ceded) if is_seen else _round_down(ceded), _round_up(lowest))
    if retention >= largest:
        retention = lowest
    top = limit if limit and limit > retention else _round_up(max(largest, 1.1 * retention))
    count = min(max(round(math.log2(top / retention)), 2), _MOST_LAYERS)  # Each about doubles the cover.
    between = (_round(retention * (top / retention) ** (place / count)) for place in range(1, count))
    points = sorted({retention, *(edge for edge in between if retention < edge < largest), top})
    last_year = listing.period[1] if listing.period else max(listing.years) if listing.years else None
    layers = [row(place, *ends) for place, ends in enumerate(pairwise(points), 1)]
    return StartingTerms(last_year and last_year + 1, layers)


def _common_limit(listing: Listing) -> float | None:
    rated = [loss for loss, is_out in zip_longest(listing.losses, listing.details.excluded) if not is_out]
    largest = max(rated, default=0)
    return largest if rated.count(largest) >= FEWEST_AT_A_LIMIT else None


def _row(place: int, bottom: float, top: float, reinstatements: int) -> Row:
    return Row(f"Layer {place}", float(f"{top - bottom:.12g}"), bottom, reinstatements=reinstatements)


def _round_figures(amount: float) -> list[float]:
    power = math.floor(math.log10(amount))
    return [float(f"{figure}e{exponent}") for exponent in (power - 1, power) for figure in _ROUND_FIGURES]


def _round_down(amount: float) -> float:
    return max(figure for figure in _round_figures(amount) if figure <= amount)


def _round(amount: float) -> float:
    return min(_round_figures(amount), key=lambda figure: abs(math.log(figure / amount)))


def _round_up(amount: float) -> float:
    return min(figure for figure in _round_figures(amount) if figure >= amount)

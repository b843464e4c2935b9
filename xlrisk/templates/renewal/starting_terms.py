"""The inputs that a workbook starts with: the example's own, or terms scaled to the user's listing."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xlrisk.sheet.listing import Listing
from xlrisk.templates.renewal import example

_ROUND_FIGURES = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_MODELLED_A_YEAR, _FEWEST_MODELLED = 10, 50
_CEDED_A_YEAR, _FEWEST_CEDED = 2, 6
_SIMULATED_LOSSES = 1_500_000


@dataclass(frozen=True)
class StartingTerms:
    cedant: str
    treaty_year: int
    threshold: float
    edges: tuple[float, ...]
    """Where the layers meet, from the retention to the top."""
    largest_loss: float
    simulated_years: int = 100_000
    reported_from: float | None = None
    inflation: float = 0.0
    premium_trend: float = 0.0
    subject_premium: float | None = None
    premiums: tuple[tuple[int, float], ...] = ()
    profile: tuple[tuple[float, float], ...] = ()

    @property
    def layers(self) -> list[tuple[float, float]]:
        """Limit and attachment."""
        return [(float(f"{top - bottom:.12g}"), bottom) for bottom, top in pairwise(self.edges)]


def starting_terms(listing: Listing) -> StartingTerms:
    """A user's listing gets no invented exposure and no inflation: those would change the price unasked."""
    if listing == example.invented_listing():
        return StartingTerms(
            "Invented Fire Insurance",
            treaty_year=2026,
            threshold=500e3,
            edges=(1.5e6, 3e6, 6e6, 12e6, 20e6),
            largest_loss=25e6,
            reported_from=example.REPORTED_FROM,
            inflation=example.INFLATION,
            premium_trend=example.PREMIUM_TREND,
            subject_premium=example.SUBJECT_PREMIUM,
            premiums=example.PREMIUMS,
            profile=example.PROFILE,
        )
    assert listing.years
    years = max(listing.years) - min(listing.years) + 1
    largest_first = np.sort([loss for loss in listing.losses if loss > 0] or [1.0])[::-1]

    def ranked(rank: int) -> float:
        return float(largest_first[min(rank, largest_first.size - 1)])

    modelled = ranked(max(_MODELLED_A_YEAR * years, _FEWEST_MODELLED))
    threshold = max(_round_down(modelled), float(largest_first[-1]))
    retention = max(_round_down(ranked(max(_CEDED_A_YEAR * years, _FEWEST_CEDED))), _round_up(threshold))
    top = _round_up(max(ranked(0), 2 * retention))
    count = 4 if top >= 8 * retention else 3
    between = (_round_down(retention * (top / retention) ** (place / count)) for place in range(1, count))
    yearly = max((largest_first >= threshold).sum() / years, 1)
    return StartingTerms(
        "Name of the cedant",
        treaty_year=max(listing.years) + 1,
        threshold=threshold,
        edges=tuple(sorted({retention, *between, top})),
        largest_loss=2 * top,
        simulated_years=int(np.clip(round(_SIMULATED_LOSSES / yearly, -4), 10_000, 100_000)),
    )


def _round_figures(amount: float) -> list[float]:
    power = math.floor(math.log10(amount))
    return [float(f"{figure}e{exponent}") for exponent in (power - 1, power) for figure in _ROUND_FIGURES]


def _round_down(amount: float) -> float:
    return max(figure for figure in _round_figures(amount) if figure <= amount)


def _round_up(amount: float) -> float:
    return min(figure for figure in _round_figures(amount) if figure >= amount)

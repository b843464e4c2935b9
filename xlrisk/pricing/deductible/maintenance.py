"""What a policyholder keeps when a maintenance deductible follows the aggregate limit.

After retained losses of s, the next loss bears the deductible clip(z − s, m, a). The year's expected total is
therefore the sum over s of that deductible's limited mean, times the expected number of losses that find s before
them. That measure has the generating function (1 − P(f)) / (1 − f), for the count's P and a retained loss's f.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft, special

from xlrisk import limits, work
from xlrisk.aggregate import Compound
from xlrisk.aggregate.engines.adaptive.steps import common_span
from xlrisk.aggregate.engines.fixed_grid.discretise import discretise
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import Frequency, Layer, Severity
from xlrisk.errors import AccuracyError
from xlrisk.numerics import RELATIVE, doublings, refine

_FEWEST_SPANS, _MOST_ROUND_SPANS = 16, 2_000
_FAR_DEVIATIONS = 10
_DAMPING = 22.0
"""What wraps around the transform is damped by exp(−22), and rounding grows by exp(11) at most."""
_SWEEP_POINTS, _MOST_SWEEP_POINTS, _SPANS_IN_A_LOSS = 2_048, 65_536, 16
_FARTHEST = 30
_SMALL_GRID = 2**14
_FOR_KINKS = 4, 4
"""Kinks between the points, as a listing's, make grids agree by chance. So the error has a margin, from more grids."""


class Maintained:
    """The deductible and the aggregate limit are finite. The grids are kept, since a search tries many counts."""

    def __init__(
        self, severity: Severity, deductible: float, aggregate_limit: float, maintenance: float
    ) -> None:
        self._retained, self._limit, self._maintenance = (
            Layer(severity, deductible),
            aggregate_limit,
            maintenance,
        )
        self._least = float(self._retained.layer_moment(maintenance))
        self._grids: dict[int, tuple[Floats, Floats]] = {}

    def kept(self, frequency: Frequency) -> float:
        """Returns the expected loss that is kept in a year."""
        always = frequency.expected * self._least
        top, reach = self._retained.upper, self._limit - self._maintenance
        if reach <= 0 or self._maintenance >= top:
            return always
        if self._is_out_of_reach(frequency):
            return frequency.expected * self._retained.mean
        what = "the effect of the maintenance deductible"
        on_grids = self._on_grids(frequency, limits.GRID_CELLS)
        margin, fewest = _FOR_KINKS if self._retained.atoms[0].size > 2 else (1, 3)
        return float(refine(on_grids, lambda kept: RELATIVE / margin * kept, what, fewest).value[0])

    def rest_of(self, whole: float, frequency: Frequency) -> float | None:
        """Returns the expected loss less what is kept, if small grids hold that smaller amount to the tolerance."""
        on_grids = (whole - kept for kept in self._on_grids(frequency, _SMALL_GRID))
        margin, fewest = _FOR_KINKS
        try:
            return float(
                refine(on_grids, lambda rest: RELATIVE / margin * rest, "the premium", fewest).value[0]
            )
        except AccuracyError:
            return None

    def _on_grids(self, frequency: Frequency, most_cells: int) -> Iterator[Floats]:
        top, reach = self._retained.upper, self._limit - self._maintenance
        for spans in doublings(self._first_spans, most_cells * top / max(reach, top)):
            if spans not in self._grids:
                self._grids[spans] = self._grid(spans)
            masses, gains = self._grids[spans]
            kept = _losses_finding(frequency, masses, gains.size) @ gains
            yield floats([frequency.expected * self._least + kept])

    def _is_out_of_reach(self, frequency: Frequency) -> bool:
        """A limit that takes nothing away needs no grid to reach it."""
        mean = frequency.expected * self._retained.mean
        room = (self._limit - mean) / _FAR_DEVIATIONS - self._retained.upper
        if room <= 0:
            return False
        total = Compound(frequency, self._retained)
        return room > total.sd and bool(total.stop_loss(self._limit) < RELATIVE / 10 * mean)

    def _grid(self, spans: int) -> tuple[Floats, Floats]:
        """Returns a retained loss's masses, and what is kept above the maintenance after each total."""
        retained, span = self._retained, self._retained.upper / spans
        points = math.ceil((self._limit - self._maintenance) / span)
        deductibles = self._limit - span * np.arange(points)
        means, is_cut = np.full(points, retained.mean), deductibles < retained.upper
        means[is_cut] = retained.layer_moment(deductibles[is_cut])
        return discretise(retained, span, min(spans + 1, points)), means - self._least

    @cached_property
    def _first_spans(self) -> int:
        """The span divides the largest retained loss, which is the likeliest one, and other round amounts if it can."""
        top = self._retained.upper
        span = common_span(np.append(self._retained.atoms[0], top))
        spans = round(top / span) if span * _MOST_ROUND_SPANS >= top else 1
        return spans * math.ceil(_FEWEST_SPANS / spans)


def _losses_finding(frequency: Frequency, masses: Floats, points: int) -> Floats:
    """Returns the expected number of losses before which the retained total is at each point of the grid."""
    size = fft.next_fast_len(2 * points + 2, real=True)
    work.add(2 * size)
    damping = np.exp(-_DAMPING / size * np.arange(points))
    gap = 1 - fft.rfft(masses * damping[: masses.size], size)
    return floats(fft.irfft(-special.expm1(frequency.log_pgf(gap)) / gap, size)[:points] / damping)


def kept_by_limit(
    severity: Severity, frequency: Frequency, deductible: float, maintenance: float
) -> tuple[Floats, Floats]:
    """Returns aggregate limits, up to one that takes nothing away, and the expected loss kept under each.

    It uses one grid and does not refine it, so a caller must measure the error.
    """
    retained = Layer(severity, deductible)
    top, mean, square = retained.upper, retained.mean, retained.moment(2)
    spread = math.sqrt(frequency.expected * (square - mean**2) + frequency.cumulant(2) * mean**2)
    reach = frequency.expected * mean + 6 * spread + 4 * top
    premium = frequency.expected * float(severity.layer_moment(math.inf, deductible))
    while True:
        spans = max(_SWEEP_POINTS * top / reach, _SPANS_IN_A_LOSS * top / math.sqrt(square))
        spans = math.ceil(min(spans, _MOST_SWEEP_POINTS * top / reach))
        span = top / spans
        points = math.ceil(reach / span)
        amounts = span * np.arange(points)
        borne = retained.layer_moment(np.clip(amounts[: spans + 1], maintenance, None))
        # From one limit to the next, only the losses that find the total within a deductible of it bear more.
        finding = _losses_finding(frequency, discretise(retained, span, spans + 1), points)
        size = fft.next_fast_len(points + spans, real=True)
        work.add(3 * size)
        gains = fft.irfft(fft.rfft(finding, size) * fft.rfft(np.diff(borne, prepend=borne[0]), size), size)
        kept = frequency.expected * borne[0] + np.cumsum(gains[:points])
        if kept[-1] - kept[-1 - spans] <= RELATIVE * premium or reach > _FARTHEST * (spread + top + kept[-1]):
            return floats(amounts), floats(kept)
        reach *= 1.5

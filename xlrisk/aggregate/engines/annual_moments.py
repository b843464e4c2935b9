"""Moments of a total after annual terms that its layer moments do not give: E φ(g(S)) for a smooth φ.

Past the last corner g is a straight line, for which S's own cumulants give the answer. What g adds below that
corner is a bounded function of S. It is taken as linear between close nodes, where it is a sum of S's layers.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
import scipy.fft

from xlrisk import limits, work
from xlrisk.aggregate.engines.fixed_grid.discretise import discretise
from xlrisk.aggregate.engines.interface import Engine
from xlrisk.arrays import Floats, floats
from xlrisk.contracts import Payoff
from xlrisk.distributions import Frequency, Layer, Severity
from xlrisk.numerics import ABSOLUTE, RELATIVE, doublings, not_reached, refine

_PARTS = (64, 256, 1024, 4096)  # Each try takes four times the work, so the failed ones add little.
_MOST_CANCELLATION = 300  # Moments good to 3e-9 then still leave the tolerance.
_LARGEST_EXPONENT = 500  # The exponential overflows at 709, and sums of it need room.


class CurvedMoments:
    def __init__(self, total: Engine, terms: Payoff) -> None:
        self._total, self._terms = total, terms
        self._corner, _, self._slope = terms.stretches[-1]
        self._intercept = float(terms.apply(self._corner)) - self._slope * self._corner
        self._layers: dict[int, tuple[Floats, Floats]] = {}

    def central_moment(self, mean: float, order: int, spread: float) -> float:
        """The tolerance is relative to the moment, or to this power of `spread` if that is more."""
        straight = self._straight_moment(mean, order) if self._slope else 0.0
        moment = self._expected(lambda amount: (amount - mean) ** order, straight, spread**order)
        if abs(straight) > _MOST_CANCELLATION * max(abs(moment), spread**order):
            raise not_reached(f"the moment of order {order}")
        return moment

    def log_mgf(self, rate: float) -> float:
        straight = self._total.log_mgf(rate * self._slope) + rate * self._intercept if self._slope else 0.0
        if math.isinf(straight):
            return math.inf
        if max(straight, rate * float(self._terms.apply(self._corner))) > _LARGEST_EXPONENT:
            raise not_reached("the moment generating function")
        return math.log1p(self._expected(lambda amount: np.expm1(rate * amount), math.expm1(straight), 0.0))

    def _straight_moment(self, mean: float, order: int) -> float:
        return self._total.moment_about((mean - self._intercept) / self._slope, order, 1 / self._slope)

    def _expected(self, function: Callable[[Floats], Floats], straight: float, scale: float) -> float:
        """`straight` is the expectation along the last line, or 0 if that is level."""
        noise, earlier = 0.0, math.inf

        def on_grids() -> Iterator[Floats]:
            nonlocal noise
            for parts in _PARTS:
                nodes, above = self._layers.get(parts) or self._find_layers(parts)
                values = function(self._terms.apply(nodes))
                if self._slope:
                    values = values - function(self._intercept + self._slope * nodes)
                slopes = {step: np.diff(values[::step]) / np.diff(nodes[::step]) for step in (4, 2, 1)}
                noise = ABSOLUTE * above[0] * np.abs(slopes[1]).max()
                yield straight + values[0] - floats([[slopes[k] @ np.diff(above[::k])] for k in slopes])

        def tolerance(value: Floats) -> float:
            nonlocal earlier
            if noise > (allowed := RELATIVE * max(abs(value[0]), scale)):
                raise not_reached("the moment")  # Closer nodes would not lessen the layers' own error.
            # Atoms between the nodes let one try's grids agree by chance, so the try before must agree too.
            moved, earlier = abs(value[0] - earlier), value[0]
            return allowed - noise if moved <= allowed else -1.0

        return refine(on_grids(), tolerance, "the moment").value.item()

    def _find_layers(self, parts: int) -> tuple[Floats, Floats]:
        """Returns the nodes, closest round the total's bulk, and the mean of the layer from each to the last corner."""
        total, corner = self._total, self._corner
        middle = float(total.layer_moment(corner))
        spread = max(float(total.layer_moment(max(corner - middle, 0.0), middle)), 1e-6 * corner)
        marks = middle + spread * np.outer([-1, 1], 2.0 ** np.arange(20)).ravel()
        corners = floats([stretch.start for stretch in self._terms.stretches])
        clear = (marks > 0) & (marks < corner) & (np.abs(marks[:, None] - corners).min(axis=1) > spread / 4)
        edges = np.union1d(corners, marks[clear])
        nodes = np.append(np.linspace(edges[:-1], edges[1:], parts, endpoint=False).T.ravel(), corner)
        self._layers[parts] = nodes, total.layer_moment(corner - nodes, nodes)
        return self._layers[parts]


_FEWEST_CELLS = 64  # A smaller transform saves no time.
_STEEPEST = 100  # No loss is tilted by more than this exponent, so nothing overflows.
_WRAPPED = 1e-11  # It is just above the rounding in a transform's mean.


def tilted_log_mgf(frequency: Frequency, severity: Severity, terms: Payoff, rate: float) -> float:
    """Returns log E exp(rate g(S)) for a bounded g, where it rests on years too rare for the engine to see.

    The losses are tilted by exp(θ x) until those years are common, summed on a grid, and the tilt is undone.
    """
    corner = terms.stretches[-1].start
    loss = Layer(severity, corner)  # A larger loss fills the cover just the same.
    spans = {cells: loss.upper / cells for cells in doublings(_FEWEST_CELLS, limits.GRID_CELLS)}
    on_grids = (
        floats([_on_grid(frequency, discretise(loss, span, cells + 1), span, terms, rate)])
        for cells, span in spans.items()
    )
    return refine(on_grids, lambda value: RELATIVE * value, "the exponential moment", fewest=4).value.item()


def _on_grid(frequency: Frequency, masses: Floats, span: float, terms: Payoff, rate: float) -> float:
    amounts, corner = np.arange(masses.size) * span, terms.stretches[-1].start
    # Chernoff's tilt, which centres the total on the corner, but none steeper than the function itself.
    tilts = min(rate * terms.steepest, _STEEPEST / amounts[-1]) * np.linspace(0, 1, 65) ** 2
    log_mgfs = floats([frequency.log_pgf(-masses @ np.expm1(tilt * amounts)) for tilt in tilts])
    best = int((log_mgfs - tilts * corner).argmin())
    tilted = masses * np.exp(tilts[best] * amounts)
    size = scipy.fft.next_fast_len(math.ceil(8 * corner / span), real=True)
    while size <= 2 * limits.GRID_CELLS:
        work.add(2 * size)
        chances = scipy.fft.irfft(
            np.exp(frequency.log_pgf(1 - scipy.fft.rfft(tilted, size)) - log_mgfs[best]), size
        )
        totals = np.arange(size) * span
        # Whatever wrapped around would have lowered the mean.
        mean = (
            frequency.expected
            * (tilted @ amounts)
            * np.exp(frequency.others().log_pgf(1 - tilted.sum()) - log_mgfs[best])
        )
        if abs(mean - chances @ totals) < _WRAPPED * totals[-1]:
            paying = totals > terms.rising[0].start
            exponents = rate * terms.apply(totals[paying])
            logs = exponents - tilts[best] * totals[paying]
            gain = (chances[paying] * -np.expm1(-exponents)) @ np.exp(logs - logs.max())
            return (
                float(np.logaddexp(0, np.log(gain) + logs.max() + log_mgfs[best])) if gain > 0 else math.nan
            )
        size *= 2
    raise not_reached("the exponential moment")

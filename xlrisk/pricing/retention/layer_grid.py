"""The net risk of many alternative layers, on shared grids that halve until it is accurate."""

import math

import numpy as np

from xlrisk import workings
from xlrisk.aggregate.engines.adaptive import quantiles
from xlrisk.aggregate.engines.adaptive.curve import Curves
from xlrisk.aggregate.engines.adaptive.grid import TILT
from xlrisk.aggregate.engines.adaptive.window import Content, Stage, Window
from xlrisk.aggregate.engines.choice import as_one_portfolio
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.contracts import ExcessOfLoss, Payoff
from xlrisk.numerics import RELATIVE, error_of, extrapolate
from xlrisk.pricing.retention.layer_windows import (
    FILLED,
    AtAttachment,
    Effort,
    NetOfLayer,
    NetOnGrid,
    place_of,
)
from xlrisk.pricing.retention.layer_years import Attachment
from xlrisk.pricing.retention.whole_book import WholeBook

MOMENT_NEEDED = {"TVaR": 1, "VaR": 0, "sd": 2}
WORTH_SHARING, LAST_RESORT = Effort(6, 2**15, 2**20, 2**25), Effort(12, 2**18, 2**22, 2**27)
_FEW_AMOUNTS = 100
_RARE = 1e-9  # Each kind of year that is left out has at most this share of the tail's chance.
_RARE_FOR_SD, _ROUNDING = 1e-16, 1e-13  # A net variance may be a small difference of large moments.
_BEST_GAIN = 16  # An error falls no more than so many times with each grid.
_NEARBY = np.linspace(-1.5, 1.5, 49)  # In cells. A TVaR is level at its VaR, so these steps cost it 1e-8.


class SharedGrids:
    """It finds the net risk of a layer, or NaN where its grids do not reach the tolerance."""

    def __init__(self, book: WholeBook, measure: str, probability: float) -> None:
        self._book, self._measure, self._chance = book, measure, 1 - probability
        self._gross = book.plus_attritional(book.losses)
        scenarios = [(chance, as_one_portfolio(part)) for chance, part in book.losses.scenarios or []]
        self._scenarios = [(chance, portfolio) for chance, portfolio in scenarios if portfolio]
        is_finite = bool(scenarios) and self._gross.engine.tail_index > MOMENT_NEEDED[measure]
        self._serves = is_finite and len(self._scenarios) == len(scenarios)
        self._latest: AtAttachment | None = None

    def risk(self, layer: ExcessOfLoss, premiums: Payoff | None, effort: Effort = WORTH_SHARING) -> float:
        """`premiums` are for reinstatements, and add to the net total."""
        if not self._serves or (math.isinf(layer.capacity) and (premiums or self._measure == "sd")):
            return math.nan
        if not (self._latest and self._latest.amount == layer.attachment):
            rare = _RARE_FOR_SD if self._measure == "sd" else _RARE * min(self._chance, 1 - self._chance)
            parts = [(weight, Attachment(one, layer.attachment, rare)) for weight, one in self._scenarios]
            self._latest = AtAttachment(self._book, parts, self._chance, self._measure)
        if not all(part.rare for _, part in self._latest.parts):
            return math.nan
        one = NetOfLayer(self._latest, layer, premiums, effort)
        found = self._sd(one) if self._measure == "sd" else self._in_tail(one)
        if not math.isnan(found):
            workings.note("refined", workings.REFINED)
        return found

    @cached_property
    def _tolerance(self) -> float:
        """The sums of a few fixed amounts ripple at their differences too, which a grid may smooth away."""
        sizes = [size for _, (_, size) in self._scenarios]
        has_few = any(not size.continuous_mass and size.atoms[0].size <= _FEW_AMOUNTS for size in sizes)
        return RELATIVE / 8 if has_few else RELATIVE

    def _sd(self, layer: NetOfLayer) -> float:
        results: list[Floats] = []
        rounding = _ROUNDING * (self._gross.variance + layer.terms.capacity**2)
        for relief, square, product in layer.moments():
            variance = self._gross.variance + square - relief**2
            results.append(floats([variance - 2 * (product - relief * self._book.losses.mean)]))
            if len(results) >= 4:
                estimate = extrapolate(results)
                if error_of(estimate)[0] + rounding <= RELATIVE * estimate[0, 0]:
                    return math.sqrt(estimate[0, 0])
        return math.nan

    def _in_tail(self, layer: NetOfLayer) -> float:
        nets: list[NetOnGrid] = []
        for done, net in enumerate(layer.nets(self._gross.mean if self._measure == "TVaR" else 0.0), 1):
            nets = [*nets[-3:], net]
            if len(nets) < (4 if net.is_rough and self._book.has_atoms else 3):
                continue
            found, error = self._at_atom(nets, layer) or (
                self._tvar(nets) if self._measure == "TVaR" else self._var(nets)
            )
            allowed = self._tolerance * found
            if len(nets) == 3 and not net.is_rough:  # A rough one's error has a margin already.
                allowed /= quantiles.THREE_GRIDS_MARGIN
            if error <= allowed:
                return found
            if math.inf > error > allowed * _BEST_GAIN ** (layer.effort.grids - done):
                break
        return math.nan

    def _tvar(self, nets: list[NetOnGrid]) -> tuple[float, float]:
        """It is the least of q + E(S − q)⁺ / chance."""
        grid, tails, raised, _ = nets[-1]
        amounts = grid.span * (place_of(tails, grid, self._chance) + _NEARBY)
        if not 0 < amounts[0] < amounts[-1] < grid.span * grid.cells:
            return math.nan, math.inf
        estimate = _curves(nets).estimate(amounts, 1) / -self._chance
        estimate[0] += amounts - raised
        least = int(estimate[0].argmin())
        error = float(error_of(estimate)[least]) if 0 < least < amounts.size - 1 else math.inf
        return float(estimate[0, least]), error

    def _var(self, nets: list[NetOnGrid]) -> tuple[float, float]:
        """Its error is the tail's, over the density."""
        grid, _, raised, _ = nets[-1]
        width = grid.span * grid.cells
        stage = Stage(Window(0.0, width, width, True, Content(None, None, 1.0, TILT)), _curves(nets))
        (found,), _ = quantiles.search(stage, floats([self._chance]))
        if not grid.span < found < width - grid.span:
            return math.nan, math.inf
        estimate = stage.estimate(found + grid.span * np.array([-0.5, 0.0, 0.5]), 0)
        density = 2 * float(np.min(-np.diff(estimate[0]))) / grid.span
        return found - raised, float(error_of(estimate).max()) / density if density > 0 else math.inf

    def _at_atom(self, nets: list[NetOnGrid], layer: NetOfLayer) -> tuple[float, float] | None:
        """Years in which every loss reaches a layer, and is paid free, net a whole number of attachments."""
        grid, tails, raised, _ = nets[-1]
        each, chance = layer.terms.attachment, self._chance
        if raised or layer.premiums or not each >= nets[0].grid.span:
            return None
        amount = each * round(grid.span * place_of(tails, grid, chance) / each)
        if not 0 < amount < FILLED[1] * grid.span * grid.cells:
            return None
        results = []
        for grid, tails, *_ in nets:
            at = grid.margin + round(amount / grid.span)
            results.append(floats([amount - grid.span * tails[:at].sum() / chance]))
        before, after = tails[at - 4 : at], tails[at : at + 4]
        if not before[-1] - 2 * np.ptp(before) > chance > after[0] + 2 * np.ptp(after):
            return None
        estimate = extrapolate(results)
        return (amount, 0.0) if self._measure == "VaR" else (estimate[0, 0], error_of(estimate)[0])


def _curves(nets: list[NetOnGrid]) -> Curves:
    return Curves([net.grid for net in nets], [net.tails for net in nets], 0.0, rough=nets[-1].is_rough)

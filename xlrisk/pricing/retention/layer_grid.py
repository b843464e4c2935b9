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
from xlrisk.distributions.numerics import NOTHING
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
from xlrisk.pricing.retention.quiet_years import QuietYears
from xlrisk.pricing.retention.whole_book import FEW_AMOUNTS, WholeBook

MOMENT_NEEDED = {"TVaR": 1, "VaR": 0, "sd": 2}
WORTH_SHARING, LAST_RESORT = Effort(9, 2**15, 2**21, 2**24), Effort(12, 2**18, 2**22, 2**27)
_RARE = 1e-9  # Each kind of year that is left out has at most this share of the tail's chance.
_RARE_FOR_SD, _ROUNDING = 1e-16, 1e-13  # A net variance may be a small difference of large moments.
_WORTH_LISTING = 0.01  # Quiet years with under this share of the tail's chance stay on the grids.
_LEVEL = 2e-8  # Neighbouring amounts whose TVaRs differ so little have found the least.
_BEST_GAIN = 16  # An error falls no more than so many times with each grid.
# A rough one seldom does more than this, or this from the fifth grid on.
_ROUGH_GAIN, _LATE_GAIN, _LATE = 5, 3, 5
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
        self._latest: tuple[object, AtAttachment] | None = None

    def risk(self, layer: ExcessOfLoss, premiums: Payoff | None, effort: Effort = WORTH_SHARING) -> float:
        """`premiums` are for reinstatements, and add to the net total."""
        if not self._serves or (math.isinf(layer.capacity) and (premiums or self._measure == "sd")):
            return math.nan
        quiet = self._quiet
        nets = [(weight * years.with_losses, years.net(layer, premiums)) for weight, years in quiet]
        totals = [(chance, total) for chance, total in nets if total]
        if len(totals) < len(nets):
            quiet, totals = [], []
        shared = self._at(layer.attachment, quiet)
        if not all(part.rare for _, part in shared.parts):
            return math.nan
        one = NetOfLayer(shared, layer, premiums, effort, totals)
        if self._measure == "sd":
            found = self._sd(one)
        else:
            left_out = sum(weight * years.gross_mean for weight, years in quiet)
            found = self._in_tail(one, self._gross.mean - left_out if self._measure == "TVaR" else 0.0)
        if not math.isnan(found):
            workings.note("refined", workings.REFINED)
        return found

    def _at(self, attachment: float, quiet: list[tuple[float, QuietYears]]) -> AtAttachment:
        if not (self._latest and self._latest[0] == (attachment, quiet)):
            rare = _RARE_FOR_SD if self._measure == "sd" else _RARE * min(self._chance, 1 - self._chance)
            chances = [years.chances for _, years in quiet] or [NOTHING] * len(self._scenarios)
            parts = [
                (weight, Attachment(one, attachment, rare, left_out))
                for (weight, one), left_out in zip(self._scenarios, chances, strict=True)
            ]
            self._latest = (attachment, quiet), AtAttachment(self._book, parts, self._chance, self._measure)
        return self._latest[1]

    @cached_property
    def _quiet(self) -> list[tuple[float, QuietYears]]:
        """They are kept off the grids of a TVaR, where they are likely enough to disturb them."""
        if self._measure != "TVaR" or self._book.attritional or not self._book.has_atoms:
            return []
        found = [(weight, QuietYears(one, self._chance)) for weight, one in self._scenarios]
        return found if all(years.with_losses > _WORTH_LISTING * self._chance for _, years in found) else []

    @cached_property
    def _fewest_rough_grids(self) -> int:
        """Atoms let three agree by chance, but the one atom of a cap hardly disturbs a TVaR."""
        is_capped = all(size.continuous_mass and size.atoms[0].size <= 1 for _, (_, size) in self._scenarios)
        return 3 if not self._book.has_atoms or (is_capped and self._measure == "TVaR") else 4

    @cached_property
    def _tolerance(self) -> float:
        """The sums of a few fixed amounts ripple at their differences too, which a grid may smooth away."""
        amounts = [size.atoms[0].size for _, (_, size) in self._scenarios if not size.continuous_mass]
        return RELATIVE * max(min([FEW_AMOUNTS, *amounts]) / FEW_AMOUNTS, 1 / 8)

    def _sd(self, layer: NetOfLayer) -> float:
        results: list[Floats] = []
        rounding = _ROUNDING * (self._gross.variance + layer.terms.capacity**2)
        for relief, square, product in layer.moments():
            variance = self._gross.variance + square - relief**2
            results.append(floats([variance - 2 * (product - relief * self._book.losses.mean)]))
            if len(results) >= 4:
                estimate = extrapolate(results)
                if error_of(estimate)[0] + rounding <= self._tolerance * estimate[0, 0]:
                    return math.sqrt(estimate[0, 0])
        return math.nan

    def _in_tail(self, layer: NetOfLayer, gross_mean: float) -> float:
        nets: list[NetOnGrid] = []
        for done, net in enumerate(layer.nets(gross_mean), 1):
            nets = [*nets[-3:], net]
            if len(nets) < (self._fewest_rough_grids if net.is_rough else 3):
                continue
            found, error = self._at_atom(nets, layer) or (
                self._tvar(nets, layer) if self._measure == "TVaR" else self._var(nets)
            )
            allowed = self._tolerance * found
            if len(nets) == 3 and not net.is_rough:  # A rough one's error has a margin already.
                allowed /= quantiles.THREE_GRIDS_MARGIN
            if error <= allowed:
                return found
            gain = _BEST_GAIN if not net.is_rough else _ROUGH_GAIN if done < _LATE else _LATE_GAIN
            if math.inf > error > allowed * gain ** (layer.effort.grids - done):
                break
        return math.nan

    def _tvar(self, nets: list[NetOnGrid], layer: NetOfLayer) -> tuple[float, float]:
        """It is the least of q + E(S − q)⁺ / chance. The quiet years may bend that sharply, so it looks ever closer."""
        grid, tails, raised, is_rough = nets[-1]
        amounts = grid.span * (place_of(layer.all_tails(nets[-1]), grid, self._chance) + _NEARBY)
        if not (raised if layer.quiet else 0) < amounts[0] < amounts[-1] < grid.span * grid.cells:
            return math.nan, math.inf
        estimate = _curves(nets, is_rough and len(nets) > 3).estimate(amounts, 1) / -self._chance
        # Their second measure has the curves' margin already, but no roughness.
        if is_rough and len(nets) == 3:
            at = grid.margin + round(amounts[amounts.size // 2] / grid.span)
            roughness = np.abs(np.diff(tails[at - 4 : at + 4], 4)).sum() * grid.span / 2
            estimate[2] = np.abs(estimate[2]) + roughness / self._chance
        amounts -= raised
        on_grids = estimate[0] + amounts
        values = on_grids + layer.quiet_premium(amounts) / self._chance
        if not 0 < (least := int(values.argmin())) < amounts.size - 1:
            return math.nan, math.inf
        error, closer = float(error_of(estimate)[least]), amounts
        while layer.quiet and np.ptp(values[least - 1 : least + 2]) > _LEVEL * values[least] > error / 100:
            closer = np.linspace(closer[least - 1], closer[least + 1], amounts.size)
            values = np.interp(closer, amounts, on_grids) + layer.quiet_premium(closer) / self._chance
            least = min(max(int(values.argmin()), 1), amounts.size - 2)
        return float(values[least]), error

    def _var(self, nets: list[NetOnGrid]) -> tuple[float, float]:
        """Its error is the tail's, over the density."""
        grid, _, raised, is_rough = nets[-1]
        width = grid.span * grid.cells
        stage = Stage(
            Window(0.0, width, width, True, Content(None, None, 1.0, TILT)), _curves(nets, is_rough)
        )
        (found,), _ = quantiles.search(stage, floats([self._chance]))
        if not grid.span < found < width - grid.span:
            return math.nan, math.inf
        estimate = stage.estimate(found + grid.span * np.array([-0.5, 0.0, 0.5]), 0)
        density = 2 * float(np.min(-np.diff(estimate[0]))) / grid.span
        return found - raised, float(error_of(estimate).max()) / density if density > 0 else math.inf

    def _at_atom(self, nets: list[NetOnGrid], layer: NetOfLayer) -> tuple[float, float] | None:
        """Years in which every loss reaches a layer, and is paid free, net a whole number of attachments."""
        grid, _, raised, _ = nets[-1]
        each, chance = layer.terms.attachment, self._chance
        if raised or layer.premiums or not each >= nets[0].grid.span:
            return None
        tails = layer.all_tails(nets[-1])
        amount = each * round(grid.span * place_of(tails, grid, chance) / each)
        if not 0 < amount < FILLED[1] * grid.span * grid.cells:
            return None
        at = grid.margin + round(amount / grid.span)
        before, after = tails[at - 4 : at], tails[at : at + 4]
        if not before[-1] - 2 * np.ptp(before) > chance > after[0] + 2 * np.ptp(after):
            return None
        # The step may be that of another atom in the same cell, as of a capped loss.
        if self._book.has_atoms:
            own = self._chance_of_attachments(layer.terms, round(amount / each))
            if not after[0] - np.ptp(after) + own > chance > before[-1] + np.ptp(before) - own:
                return None
        if self._measure == "VaR":
            return amount, 0.0
        kept = [one.span * tails[: one.margin + round(amount / one.span)].sum() for one, tails, *_ in nets]
        estimate = extrapolate(floats(kept)[:, None]) / chance
        quiet = float(layer.quiet_premium(floats(amount))) / chance
        return amount - estimate[0, 0] + quiet, error_of(estimate)[0]

    def _chance_of_attachments(self, layer: ExcessOfLoss, losses: int) -> float:
        """Returns a lower bound on the chance of so many losses, of which the layer leaves only its attachment."""
        top, found = layer.attachment + min(layer.limit, layer.capacity / losses), 0.0
        for weight, (count, size) in self._scenarios:
            within = float(size.between(np.nextafter(layer.attachment, 0), top))
            if positive := float(size.sf(0.0)):
                found += weight * float(count.thinned(positive).pmf(losses)) * (within / positive) ** losses
        return found


def _curves(nets: list[NetOnGrid], rough: bool) -> Curves:
    return Curves([net.grid for net in nets], [net.tails for net in nets], 0.0, rough=rough)

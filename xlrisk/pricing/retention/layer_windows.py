"""Chooses the window and the grids for the net of each layer. Those at one attachment share what lies below it."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import count
from typing import NamedTuple

import numpy as np

from xlrisk.aggregate.engines.adaptive import structure
from xlrisk.aggregate.engines.adaptive.grid import Grid
from xlrisk.aggregate.engines.adaptive.structure import Portfolio, Structure
from xlrisk.aggregate.engines.tower import close_up
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.contracts import ExcessOfLoss, Payoff
from xlrisk.distributions import Severity
from xlrisk.numerics import RELATIVE, STEPPED_AIM
from xlrisk.pricing.retention.layer_on_grid import LayersOnGrid
from xlrisk.pricing.retention.layer_years import Attachment, LimitedLayer
from xlrisk.pricing.retention.whole_book import WholeBook


class Effort(NamedTuple):
    """These are the most grids for one layer, cells on one, and points in its sums and in all its kinds of year."""

    grids: int
    cells: int
    points: int
    work: int


_FEWEST_CELLS, _TRIAL_CELLS, _LARGEST_TRIAL, _LARGEST_KEPT = 128, 2**10, 2**14, 2**12
_FINE_RIPPLE = 2e-4  # A ripple with so short a period, as a share of the VaR, does not move a TVaR.
# A first grid with more cells is put off, where years may be quiet.
_UNFELT, _WORTH_A_LOOK = RELATIVE / 5, 2**9
FILLED = 0.4, 0.92  # The VaR lies within these shares of its window.
_MOST_WINDOWS = 12


class NetOnGrid(NamedTuple):
    """It is a net total on one grid. Its amounts are `raised` by so much."""

    grid: Grid
    tails: Floats
    """The first, far below 0, is lowered by the grid's own mean. So their integral is minus a stop loss premium."""
    raised: float
    is_rough: bool
    """It may have kinks or atoms between the grid's points."""


class _Plan(NamedTuple):
    """The first grid has so many cells. If the total is smooth, one fine grid serves all for the small losses."""

    cells: int
    smooth: list[LayersOnGrid] | None


class AtAttachment:
    def __init__(
        self, book: WholeBook, parts: list[tuple[float, Attachment]], chance: float, measure: str
    ) -> None:
        self.parts, self.chance, self.amount = parts, chance, parts[0][1].amount
        self._attritional, self._measure = book.attritional_portfolios, measure
        self.unit = self.amount or structure.typical_loss(parts[0][1].size)
        """Windows are this wide, times a power of two, so that the atoms at its multiples lie on the grids."""
        self.busy = 1 - sum(weight * float(part.quiet.sum()) for weight, part in parts)
        """It is the chance of a year that is not quiet."""
        self.latest_var = 0.0
        """It is a rough one, from which to look for the next layer's."""
        self._plans: dict[tuple[float, float], _Plan] = {}
        self._grids: dict[Grid, list[LayersOnGrid]] = {}

    def grid(self, width: float, cells: int) -> Grid:
        if min(self.chance, 1 - self.chance) < close_up.LEAST_TAIL:
            return Grid(width / cells, 0, cells, cubic=True)
        return Grid(width / cells, 0, cells, close_up.TILT, True, close_up.PADDING)

    def on_grid(self, grid: Grid) -> list[LayersOnGrid]:
        if not (found := self._grids.get(grid)):
            found = [LayersOnGrid(part, self._attritional, grid) for _, part in self.parts]
            if grid.cells <= _LARGEST_KEPT:
                self._grids[grid] = found
        return found

    def plan(self, width: float, lowest: float, unfelt: float) -> _Plan:
        """The VaR is no less than `lowest`. A TVaR is known not to feel a ripple with a period up to `unfelt`."""
        if (key := (width, self._coarsest_span(lowest, unfelt))) not in self._plans:
            self._plans[key] = self._plan(*key)
        return self._plans[key]

    def _plan(self, width: float, coarsest_span: float) -> _Plan:
        rough = _Plan(_doubled(_FEWEST_CELLS, width / coarsest_span / 8), None)
        if width / coarsest_span > _LARGEST_TRIAL or not all(part.may_be_smooth for _, part in self.parts):
            return rough
        # It is fine enough to show any ripple, so one that it does not show is damped by the small losses.
        trial = self.grid(width, _doubled(_TRIAL_CELLS, width / coarsest_span))
        if (waves := max(part.frequencies for part in self.on_grid(trial)) / trial.padding) > trial.cells / 4:
            return rough
        # Each loss errs by (ω span)⁴ / 40 at most. A third of the highest frequency is the last that weighs.
        losses = max(part.count.expected for _, part in self.parts) + len(self._attritional)
        cells = _doubled(trial.cells, waves * 2 * math.pi / 3 * (losses / 40 / RELATIVE) ** 0.25)
        smooth = self.on_grid(self.grid(width, cells))
        # The waves of a short listing come faintly into step again, at frequencies that only this grid has.
        waves = max(part.frequencies for part in smooth) / trial.padding
        return _Plan(_doubled(_FEWEST_CELLS, 2 * waves), smooth) if waves <= trial.cells / 2 else rough

    @cached_property
    def rough_gross(self) -> float:
        return sum(
            weight * _rough_quantile(self.chance, (part.count, part.size), *self._attritional)
            for weight, part in self.parts
        )

    def _coarsest_span(self, start: float, unfelt: float) -> float:
        """A fine ripple moves a TVaR by the square of its period, but a VaR lies on any lattice of the losses."""
        if self._measure == "TVaR":
            return min(
                one.coarsest_span(start, max(_FINE_RIPPLE * start, unfelt)) for one in self._structures
            )
        if any(one.discrete and one.atom_span > STEPPED_AIM * start for one in self._structures[::2]):
            return STEPPED_AIM * start
        return min(one.coarsest_span(start) for one in self._structures)

    @cached_property
    def _structures(self) -> list[Structure]:
        """The net ripples with the losses at the attachment, and with any that make the gross ripple."""
        return [
            _structure((part.count, size), *self._attritional)
            for _, part in self.parts
            for size in (part.size, part.capped or part.size)
        ]


class NetOfLayer:
    def __init__(
        self,
        shared: AtAttachment,
        terms: ExcessOfLoss,
        premiums: Payoff | None,
        effort: Effort,
        quiet: list[tuple[float, Severity]],
    ) -> None:
        """`quiet` has the net totals of the years that are kept off the grids, with their chances."""
        self._shared, self.terms, self.premiums, self.effort = shared, terms, premiums, effort
        self.quiet = quiet
        self._weights = [weight for weight, _ in shared.parts]
        self._limited = [
            LimitedLayer(part, terms, premiums) for _, part in shared.parts if terms.capacity < math.inf
        ]

    def moments(self) -> Iterator[Floats]:
        """Yields those of the relief on ever finer lattices."""
        for level in count(1):
            moments = np.zeros(3)
            for weight, part in zip(self._weights, self._limited, strict=True):
                if not (years := part.years(self.terms.capacity, level, self.effort.points)):
                    return
                moments += weight * part.moments(years)
            yield moments

    def nets(self, gross_mean: float, may_raise: bool = True) -> Iterator[NetOnGrid]:
        """Yields the net total on ever finer grids, of a window that holds its VaR. Quiet years count as 0."""
        shared, (least, most) = self._shared, FILLED
        raised, tried = max((part.most for part in self._limited), default=0.0), set()
        # Raising the total widens its window, which pays only where the layer is narrow beside the VaR.
        from_gross = raised <= (rough := shared.rough_gross) / 2 and may_raise
        rough = shared.latest_var + raised * from_gross if shared.latest_var else rough
        on = partial(self._net, from_gross=from_gross, mean=gross_mean)
        for _ in range(_MOST_WINDOWS):
            width = shared.unit * 2.0 ** math.ceil(math.log2(rough / most / shared.unit))
            # Where a ripple calls for a fine grid, a coarse one may first find that the TVaR does not feel it.
            most_cells = _WORTH_A_LOOK if self.quiet else self.effort.cells
            plan = self._plan(width, least * width - from_gross * raised, 0.0, most_cells)
            if not (net := on(width, plan or _Plan(_FEWEST_CELLS, None), 0)):
                return
            filled = place_of(self.all_tails(net), net.grid, shared.chance) / net.grid.cells
            if filled <= most and (filled >= least or width in tried):
                break
            tried.add(width)
            rough = width * (1.5 if filled > most else max(1.05 * filled, 1 / 32))
        else:
            return
        shared.latest_var = max(filled * width - net.raised, 0.0)
        if net.raised and self._may_be_at_atom(net):
            yield from self.nets(gross_mean, may_raise=False)
            return
        if plan:
            yield net
        first, lowest = 1 if plan else 0, 0.9 * shared.latest_var
        if not (
            plan := plan or self._plan(width, lowest, self._unfelt(net, filled, lowest), self.effort.cells)
        ):
            return
        for level in range(first, self.effort.grids):
            if plan.cells << level > self.effort.cells or not (net := on(width, plan, level)):
                return
            yield net

    def _plan(self, width: float, lowest: float, unfelt: float, most_cells: int) -> _Plan | None:
        plan = self._shared.plan(width, lowest, unfelt)
        return plan if plan.cells <= min(most_cells, self.effort.cells // 8) else None

    def _may_be_at_atom(self, net: NetOnGrid) -> bool:
        """A free layer leaves atoms at multiples of its attachment. Raising the total would take them off the grids."""
        each, var, span = self._shared.amount, self._shared.latest_var, net.grid.span
        return (
            not self.premiums
            and each >= 8 * span
            and var < 4.5 * each
            and abs(math.remainder(var, each)) < span
        )

    def _unfelt(self, net: NetOnGrid, filled: float, var: float) -> float:
        """Returns a period that may be smoothed away. A lattice moves a premium by density × period² / 8 at most."""
        at = net.grid.margin + round(filled * net.grid.cells)
        density = 2 * float(np.median(np.abs(np.diff(net.tails[at - 4 : at + 4])))) / net.grid.span
        return math.sqrt(8 * _UNFELT * var * self._shared.chance / density) if self.quiet and density else 0.0

    def all_tails(self, net: NetOnGrid) -> Floats:
        """Returns the tails with those of the quiet years, which are read in the middle of each cell."""
        if not self.quiet:
            return net.tails
        amounts = (np.arange(net.tails.size) + (0.5 - net.grid.margin)) * net.grid.span - net.raised
        return net.tails + sum(chance * total.sf(amounts) for chance, total in self.quiet)

    def quiet_premium(self, priority: Floats) -> Floats:
        """Returns the quiet years' part of the stop loss premium."""
        return floats(sum(chance * total.layer_moment(math.inf, priority) for chance, total in self.quiet))

    def _net(self, width: float, plan: _Plan, level: int, from_gross: bool, mean: float) -> NetOnGrid | None:
        grid, smooth = self._shared.grid(width, plan.cells << level), plan.smooth
        gap, raised = np.full(grid.log_z.size, self._shared.busy, complex), 0.0
        for index, part in enumerate(smooth or self._shared.on_grid(grid)):
            if self._limited:
                layer = self._limited[index]
                beyond = 0.0 if from_gross else width
                years = layer.years(self.terms.capacity + beyond, level, self.effort.points, grid)
                if not years:
                    return None
                cells = years.totals.size + (0 if part.merges_rows(grid) else grid.cells)
                if years.place.size * cells > self.effort.work:
                    return None
                transform, relief = part.net(layer, years, from_gross, grid), layer.mean_relief(years)
                raised = from_gross * layer.most
            else:
                top = self.terms.attachment + self.terms.limit
                transform, relief = part.with_excess(top, grid), self._recoveries[index]
            gap[: transform.size] -= self._weights[index] * transform
            mean -= self._weights[index] * relief
        is_rough = not smooth or any(layer.is_irregular for layer in self._limited)
        tails = grid.invert(gap / grid.one_minus_z)
        # Any other mean's error would be magnified by 1 / chance.
        tails[0] -= (mean + raised * self._shared.busy) / grid.span
        return NetOnGrid(grid, tails, raised, is_rough)

    @cached_property
    def _recoveries(self) -> list[float]:
        """Returns the expected ones, where the layer has no aggregate limit."""
        terms = self.terms.limit, self.terms.attachment
        return [
            float(part.count.expected - part.quiet @ np.arange(part.quiet.size))
            * float(part.size.layer_moment(*terms))
            for _, part in self._shared.parts
        ]


@lru_cache(maxsize=4)  # Every attachment asks for that of the gross total.
def _structure(*portfolios: Portfolio) -> Structure:
    return Structure(portfolios)


@lru_cache(maxsize=128)
def _rough_quantile(chance: float, *portfolios: Portfolio) -> float:
    return float(structure.rough_quantile(portfolios, floats([chance]))[0])


def _doubled(cells: int, needed: float) -> int:
    return cells << math.ceil(math.log2(max(needed / cells, 1)))


def place_of(tails: Floats, grid: Grid, chance: float) -> float:
    """Returns roughly where the tail has this chance, in cells. It looks from the top, since a grid rings near 0."""
    inside = tails[grid.margin : grid.margin + grid.cells]
    above = np.flatnonzero(inside > chance)
    if not above.size or above[-1] == grid.cells - 1:
        return float(grid.cells if above.size else 0)
    cell = int(above[-1])
    return cell + 0.5 + float((inside[cell] - chance) / (inside[cell] - inside[cell + 1]))

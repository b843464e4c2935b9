"""The total of independent towers, as the adaptive FFT needs it described."""

import math
import weakref
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from xlrisk import checks, workings
from xlrisk.aggregate.engines.adaptive import structure
from xlrisk.aggregate.engines.adaptive.grid import PADDING, STEEP_TILT, TILT, Grid
from xlrisk.aggregate.engines.adaptive.steps import Steps
from xlrisk.aggregate.engines.adaptive.structure import Portfolio, Structure
from xlrisk.aggregate.engines.adaptive.window import SHORT_OF_THE_END, Content, Window
from xlrisk.aggregate.engines.tower import close_up, plans
from xlrisk.aggregate.engines.tower.close_up import CloseUp
from xlrisk.aggregate.engines.tower.mixtures import Tailored, blended_quantile, blended_tvar
from xlrisk.aggregate.engines.tower.plans import Covered, Plan
from xlrisk.aggregate.engines.tower.remainder import Remainder
from xlrisk.aggregate.engines.tower.sums import TooManyOutcomesError
from xlrisk.aggregate.engines.tower.terms import added, paid_on
from xlrisk.aggregate.engines.tower.tower import Tower
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.errors import DomainError
from xlrisk.numerics import ABSOLUTE, RELATIVE, RESOLUTION, STEPPED_AIM

_STEPPED_AIM = RESOLUTION / 3  # The finest of those grids then resolves any amount in its window.
# So short a ripple spans two cells of the grid that resolves its steps.
_UNSEEN_IN_A_CLOSE_UP = RESOLUTION / 2
_LARGEST_KEPT = 2**16  # A window then keeps a megabyte of tails, which took seconds to find.
_PEAK_END = 1.4  # A narrow peak is at least two of its widths below this multiple of its place.
_LARGE = 2**18  # Tables of so many entries take 4 MB.
_KEPT_CLOSE_UPS = 12  # With their sketches, so many cover a table of return periods.
_ROUGH = 0.01  # A sketch leaves out years with this share of the tail.
_COARSER_FOR_PREMIUMS = 4  # The finest grid of a stage still shows three quarters of a ripple.
_CELLS_TRIED = 2**14  # An atom at the priority defeats every grid of a first try, so it must end soon.
# Where the years to list are likelier, an amount is too often at one of their atoms.
_FEW_FOR_A_FIRST_TRY = 0.5


@dataclass(frozen=True)
class TowerTotal(Tailored):
    """It raises DomainError at once if it would be too slow, so that the total is simulated instead."""

    portfolios: tuple[Covered, ...]

    def __post_init__(self) -> None:
        if self._plain_tower:
            return
        towers, years = self._plan
        if self._listed or (self.lattice and 4 * self._reach <= self.lattice * plans.most_cells(towers, 1)):
            return
        needed: float = plans.CELLS_IF_STEPPED if years else plans.CELLS_IF_MANY_BELOW
        if not self._stepped:
            needed = plans.FEWEST_CELLS if years else needed
            if self._structure.ripples:
                needed = max(needed, self._cells_for_ripples(plans.most_cells(towers, 3 if years else 1)))
        if plans.most_cells(towers, 3 if years else 1) < needed:
            raise DomainError("the layers with aggregate terms have too many losses for an exact total")

    @property
    def mean(self) -> float:
        return sum(tower.mean for tower in self._noted_towers())

    def cumulant(self, order: int) -> float:
        if order >= self.tail_index:
            return math.inf
        return (
            self.mean
            if order == 1
            else sum(float(tower.cumulants[order - 2]) for tower in self._noted_towers())
        )

    def log_mgf(self, rate: float) -> float:
        return sum(tower.log_mgf(rate) for tower in self._noted_towers()) if rate else 0.0

    @cached_property
    def tail_index(self) -> float:
        return min(tower.tail_index for tower in self._towers)

    @property
    def upper(self) -> float:
        return sum(terms.of_equal_losses(count.largest, loss.upper) for count, loss, terms in self.portfolios)

    @cached_property
    def lower(self) -> float:
        return sum(
            terms.of_equal_losses(structure.fewest_losses(count), float(loss.quantile(0.0)))
            for count, loss, terms in self.portfolios
        )

    @cached_property
    def ceiling(self) -> float:
        return sum(
            terms.of_equal_losses(count.negligible_above, loss.upper)
            for count, loss, terms in self.portfolios
        )

    @cached_property
    def log_chance_of_zero(self) -> float:
        chance = math.prod(tower.chance_of_zero for tower in self._towers)
        return math.log(chance) if chance else -math.inf

    @cached_property
    def floor(self) -> tuple[float, float]:
        floors, widths = zip(*(tower.floor for tower in self._towers), strict=True)
        return (0.0, 0.0) if not any(floors) or self._plan.years else (sum(floors), max(widths))

    @property
    def usable_share(self) -> float:
        return SHORT_OF_THE_END

    @property
    def unit(self) -> float:
        return self._structure.unit

    @cached_property
    def atom_span(self) -> float:
        return plans.atom_span(self._towers)

    @property
    def lattice(self) -> float:
        return self.atom_span if self._discrete else 0.0

    def rough_quantile(self, tail: Floats) -> Floats:
        return np.minimum(1.5 * structure.rough_quantile(self._like, tail), self.ceiling)

    def quick_tvar(self, chance: Floats) -> Floats:
        return blended_tvar([(1.0, self)], chance)

    def quantile(self, probability: ArrayLike) -> Floats:
        checks.fraction("probability", probability)
        chance = floats(probability)
        found = np.full(chance.shape, math.nan)
        if not self._discrete and (usual := (chance >= 0.5) & (chance <= 1 - close_up.LEAST_TAIL)).any():
            found[usual] = blended_quantile([(1.0, self)], chance[usual])
        if (pending := np.isnan(found)).any():
            found[pending] = super().quantile(chance[pending])
        return found

    def sketch(self, top: float, tail: float) -> tuple[Floats, Floats]:
        return self._kept(_sketch, self._first_grid(top), tail)

    def window_for(self, top: float, tail: float, for_tvar: bool) -> Window:
        on_lattice = top - self.floor[0] <= self.lattice * plans.most_cells(self._towers, 1) / 2
        if self._listed or (self.lattice and on_lattice) or not close_up.LEAST_TAIL <= tail <= 0.5:
            return self.window(top)
        workings.note("refined", workings.REFINED)
        return self._kept(_close_up, self._first_grid(top), tail, for_tvar and self._has_first_try)

    def content(self, width: float) -> Content:
        (towers, years), floor = self._plan, self.floor[0]
        if years and self._listed:
            return Content(years.integral, None, 0.0, TILT)
        tilt = structure.tilt_for(self._like, self.log_chance_of_zero, floor, width)
        remainder = Remainder(towers, years, width)
        if width <= self.lattice * plans.most_cells(towers, 1):
            cells = scipy.fft.next_fast_len(math.ceil(width / self.lattice) + 32, real=True)
            grid = Grid(self.lattice, math.floor(floor / self.lattice), cells, tilt, True)
            tails = remainder.on_grid(grid)[grid.margin : -grid.margin]
            steps = Steps((grid.origin + np.arange(float(cells))) * grid.span, np.append(1.0, tails))
            return Content(
                partial(steps.integral, floor=floor), None, 0.0, tilt, lattice=grid.span, lattice_grid=grid
            )
        span = self._coarsest_spans([floor + width / 8], floor + width)[0]
        content = self._on_grids(remainder, tilt, span)
        span *= _COARSER_FOR_PREMIUMS
        if not self._has_first_try or 16 * width > span * (most := plans.most_cells(towers, 1)):
            return content
        cells = int(min(max(_CELLS_TRIED, 16 * width / span), most))
        first_try = self._on_grids(Remainder(towers, None, width), tilt, span)
        return replace(content, for_premiums=replace(first_try, most_cells=cells, is_last_resort=False))

    def _on_grids(self, remainder: Remainder, tilt: float, coarsest_span: float) -> Content:
        towers, years = self._towers, remainder.years
        return Content(
            exact=partial(years.integral, rare=remainder.rare) if years else None,
            remainder=remainder.on_grid,
            remainder_mass=1 - years.mass if years else 1.0,
            tilt=tilt,
            coarsest_span=coarsest_span,
            most_cells=plans.most_cells(towers, 3 if years else 1),
            largest_kept=_LARGEST_KEPT,
            stepped=self._stepped,
            aim=_STEPPED_AIM,
            lattice=self.lattice,
            irregular=True,
        )

    def _first_grid(self, top: float) -> Grid:
        floor, narrowest = self.floor
        # A narrower one would tilt more steeply than the floor allows.
        narrowest *= close_up.TILT / close_up.PADDING * PADDING / STEEP_TILT
        return close_up.first_grid(floor, max(top - floor, narrowest), None if self._stepped else self.unit)

    @cached_property
    def _kept(self) -> Callable[..., Any]:
        """Remembers what a function makes of this total and its arguments, so that a VaR and its TVaR share it."""
        total = weakref.proxy(self)  # The total and its grids are then freed at once.
        return lru_cache(_KEPT_CLOSE_UPS)(lambda make, *arguments: make(total, *arguments))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in super().__getstate__().items() if name != "_kept"}

    def _coarsest_spans(self, starts: list[float], top: float, tail: float = 0.0) -> list[float]:
        """Returns the span that shows the ripples from each amount to the top, where the tail is `tail` or more."""
        # Where steps are resolved only to a share of the amount, finer ripples are lost among them.
        ignored = (_UNSEEN_IN_A_CLOSE_UP if tail else STEPPED_AIM) * top * self._stepped
        spans = [self._structure.coarsest_span(start, ignored) for start in starts]
        if min(spans) == math.inf or self.upper < math.inf:
            return spans
        # A total that only a loss beyond all the peaks and atoms can reach is as smooth as that loss.
        periods, reach = [period for period, _ in self._structure.ripples], 0.0
        for count, loss in self._like:
            cap = max(_PEAK_END * max(periods), float(loss.atoms[0].max(initial=0)))
            first, second = (float(loss.layer_moment(cap, 0.0, order)) for order in (1, 2))
            # Years far rarer than that tail, or than one loss beyond the top, are within the tolerance.
            rare = max(RELATIVE / 10 * max(tail, min(count.expected, 1) * float(loss.sf(top))), ABSOLUTE / 10)
            reach += structure.bulk(count, first, second, cap, rare)[1] if first else 0.0
        return [span if start < reach else math.inf for start, span in zip(starts, spans, strict=True)]

    def _cells_for_ripples(self, affordable: int) -> float:
        """Under a heavy tail the ripples end far below the total's reach, and only narrower windows need show them."""
        floor, width, span = self.floor[0], self._reach, self._structure.coarsest_span(self._reach)
        while 16 * width > affordable * span:
            if self._coarsest_spans([floor + width / 8], floor + width)[0] < math.inf:
                break
            width /= 2
        return 16 * width / span

    def _noted_towers(self) -> list[Tower]:
        """Tells an audit that their moments rest on refined tables, if they do."""
        if any(band.diffuse for band in plans.limited_bands(self._towers)):
            workings.note("refined", workings.REFINED)
        return self._towers

    @property
    def _towers(self) -> list[Tower]:
        return [self._plain_tower] if self._plain_tower else self._plan.towers

    @cached_property
    def _plain_tower(self) -> Tower | None:
        return plans.plain_tower(self.portfolios)

    @cached_property
    def _has_first_try(self) -> bool:
        """Says whether a premium or a TVaR first tries coarser grids with no listed years."""
        is_smooth = not (self._discrete or self._stepped)
        return is_smooth and math.prod(map(plans.chance_of_few_below, self._towers)) < _FEW_FOR_A_FIRST_TRY

    @cached_property
    def _plan(self) -> Plan:
        if not self._plain_tower:
            return plans.best_plan(self.portfolios, lambda: self._reach)
        try:
            return plans.plan_for([self._plain_tower], lambda: self._reach)
        except TooManyOutcomesError:
            raise DomainError(f"{plans.TOO_MANY_OUTCOMES}; give it years to simulate") from None

    @property
    def is_large(self) -> bool:
        """It builds no table that is still waiting for a question."""
        sums = [band.diffuse for band in plans.limited_bands(self._towers) if band.diffuse]
        years = None if self._plain_tower else self._plan.years
        return sum(one.size for one in sums if one.is_tabulated) + 2 * (years.size if years else 0) > _LARGE

    @cached_property
    def _reach(self) -> float:
        """Guesses how far above the bulk's lower end the total reaches in all but one year in 10,000."""
        high, low = self.rough_quantile(np.array([1e-4, 1 - 1e-4]))
        return float(max(high - low, high / 8))

    @cached_property
    def _discrete(self) -> bool:
        return plans.is_discrete(self._towers)

    @property
    def _listed(self) -> bool:
        return self._discrete and self._plan.years is not None

    @cached_property
    def _stepped(self) -> bool:
        return (self._discrete and not self._plan.years) or any(
            tower.below.diffuse_atoms is not None or any(band.stepped for band in tower.bands)
            for tower in self._towers
        )

    @cached_property
    def _like(self) -> list[Portfolio]:
        """Returns portfolios of about this size and grain, for guesses: each layer has its slope in a usual year."""
        portfolios = []
        for count, loss, terms in self.portfolios:
            layers = terms.free.layers
            for attachment, limit, yearly in terms.limited:
                usual = count.expected * float(loss.layer_moment(limit, attachment))
                slope = next(slope for _, end, slope in yearly.stretches if end > usual)
                layers.append((limit, attachment, slope if yearly.stretches[-1].slope else yearly.steepest))
            if not (paid := paid_on(loss, added(layers))).sf(0.0):
                paid = paid_on(loss, added([(limit, start, 1.0) for start, limit, _ in terms.limited]))
            portfolios.append((count, paid))
        return portfolios

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self._like)


_latest = lru_cache(maxsize=1)(TowerTotal)
_maybe_large: weakref.WeakValueDictionary[int, TowerTotal] = weakref.WeakValueDictionary()
"""These were small when they were kept, but a question may have built their tables since."""


@lru_cache(maxsize=32)
def _recent_if_small(portfolios: tuple[Covered, ...]) -> TowerTotal | None:
    for earlier in [one for one in _maybe_large.copy().values() if one.is_large]:
        _maybe_large.pop(id(earlier), None)
        _recent_if_small.cache_clear()
    if (total := _latest(portfolios)).is_large:
        return None
    _maybe_large[id(total)] = total
    return total


def tower_total(*portfolios: Covered) -> TowerTotal:
    """Returns a recent equal engine if there is one, so that neighbouring cells share its tables and grids."""
    return _recent_if_small(portfolios) or _latest(portfolios)


def _sketch(total: TowerTotal, grid: Grid, tail: float) -> tuple[Floats, Floats]:
    remainder = Remainder(total._towers, None, grid.cells * grid.span, _ROUGH * min(tail, 1 - tail))
    tails = remainder.on_grid(grid)[grid.margin : -grid.margin]
    return (grid.origin + 0.5 + np.arange(grid.cells)) * grid.span, tails


def _close_up(total: TowerTotal, first: Grid, tail: float, is_first_try: bool) -> CloseUp:
    """A first try lists no years, and its finest grid alone shows the ripples. Both do little to a TVaR."""
    floor, top = total.floor[0], (first.origin + first.cells) * first.span
    years = None if is_first_try else total._plan.years
    remainder = Remainder(total._towers, years, first.cells * first.span, close_up.RARE * tail)
    # Rather than follow the ripples of lower amounts, it leaves those to another window.
    starts = [floor + share * (top - floor) for share in (1 / 8, close_up.UPPER_PART)]
    spans = total._coarsest_spans(starts, top, tail)
    higher = spans[0] < min(spans[1], first.span / 4)
    content = total._on_grids(
        remainder, first.tilt, spans[higher] * (_COARSER_FOR_PREMIUMS if is_first_try else 1)
    )
    fallback = (lambda: total._kept(_close_up, first, tail, False)) if is_first_try else None
    return CloseUp(floor, starts[higher], first, content, remainder.on_ladder, fallback)

"""The total of independent portfolios, each a count of independent losses."""

import math
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from xlrisk import limits
from xlrisk.aggregate.engines.adaptive import structure
from xlrisk.aggregate.engines.adaptive.discrete import gathered, lattice_total, listed_total
from xlrisk.aggregate.engines.adaptive.grid import Grid, severity_tails
from xlrisk.aggregate.engines.adaptive.refinement import AdaptiveEngine, Readings
from xlrisk.aggregate.engines.adaptive.single_layer import SingleLayer
from xlrisk.aggregate.engines.adaptive.spectrum import Spectrum
from xlrisk.aggregate.engines.adaptive.split import Split
from xlrisk.aggregate.engines.adaptive.steps import Steps
from xlrisk.aggregate.engines.adaptive.structure import Portfolio, Portfolios, Structure
from xlrisk.aggregate.engines.adaptive.window import Content
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import Table, ZeroModified
from xlrisk.distributions.frequency import Frequency
from xlrisk.distributions.numerics import SLACK, flattened, lone_number
from xlrisk.distributions.piecewise_linear import PiecewiseLinear
from xlrisk.distributions.severity import Severity
from xlrisk.numerics import ABSOLUTE, STEPPED_AIM, not_reached

# Beside a continuous part, every atom of the total costs an evaluation of the severity for each amount.
_MOST_MIXED_LATTICE_CELLS = 2**13
_SLOW_MIXED_LATTICE_CELLS = 2**9
_QUICK_LATTICE_CELLS = 2**13  # Up to this size a transform is quicker than listing outcomes.
_LARGE_LATTICE_CELLS = 2**16  # A window on such a lattice holds over a megabyte.
_SHORT_RIPPLE = 1e-3  # A period up to this share of a window is often too short to move a result.
_CELLS_FOR_A_SPECTRUM = 1024  # The finest grid then holds the widest band of frequencies.
_TRANSFORMS_HELD = 3
"""So many fit on the finest grid. A sum that needs more has fewer cells, to stay within its memory."""
_LONG_LISTING = 20_000
"""A cache holds on to the losses, at about 60 bytes each."""


@dataclass(frozen=True)
class PortfolioTotal(AdaptiveEngine):
    all_portfolios: tuple[Portfolio, ...]

    @cached_property
    def portfolios(self) -> Portfolios:
        """Holds those that can have a loss."""
        active = [pair for pair in self.all_portfolios if pair[0].expected > 0 and pair[1].upper > 0]
        return gathered(active) if len(active) > limits.SUMMED_PORTFOLIOS else active

    def cumulant(self, order: int) -> float:
        if order >= self.tail_index:
            return math.inf
        return sum((_compound_cumulant(*pair, order) for pair in self.portfolios), 0.0)

    @cached_property
    def mean(self) -> float:
        return self.cumulant(1)

    def log_mgf(self, rate: float) -> float:
        total = 0.0
        for frequency, severity in self.portfolios:
            of_one = severity.log_mgf(rate)
            if frequency.variance == 0:
                total += frequency.expected * of_one
            else:
                total += math.inf if of_one > 700 else float(frequency.log_pgf(-math.expm1(of_one)))
        return total

    @cached_property
    def tail_index(self) -> float:
        return min((severity.tail_index for _, severity in self.portfolios), default=math.inf)

    @property
    def upper(self) -> float:
        return sum((frequency.largest * severity.upper for frequency, severity in self.portfolios), 0.0)

    @cached_property
    def lower(self) -> float:
        if self.log_chance_of_zero > -math.inf:
            return 0.0
        return sum(
            structure.fewest_losses(count) * float(size.quantile(0.0)) for count, size in self.portfolios
        )

    @cached_property
    def ceiling(self) -> float:
        if any(math.isinf(severity.upper) for _, severity in self.portfolios):
            return math.inf
        return sum(
            (frequency.negligible_above * severity.upper for frequency, severity in self.portfolios), 0.0
        )

    @cached_property
    def log_chance_of_zero(self) -> float:
        return sum((float(count.log_pgf(float(size.sf(0.0)))) for count, size in self.portfolios), 0.0)

    @cached_property
    def floor(self) -> tuple[float, float]:
        if self.log_chance_of_zero > structure.LOG_NEVER:
            return 0.0, 0.0
        return structure.chernoff_floor(self.portfolios)

    @property
    def unit(self) -> float:
        return self._structure.unit

    @property
    def atom_span(self) -> float:
        return self._structure.atom_span if self.portfolios else 0.0

    @property
    def lattice(self) -> float:
        return self.atom_span if self._structure.discrete else 0.0

    @property
    def span_of_kinks(self) -> float:
        """Every atom and kink of the losses is a multiple of this amount, unless it is 0."""
        return self._structure.piece if self._structure.aligned else 0.0

    def coarsest_span(self, start: float, ignored: float) -> float:
        return self._structure.coarsest_span(start, ignored)

    def on_cubic_grid(self, span: float, cells: int) -> tuple[Floats, int]:
        """Returns the tails of the discretised losses' total, with no estimate of the error, and the index of 0."""
        grid = Grid(span, 0, scipy.fft.next_fast_len(cells, real=True), cubic=True)
        log_transform = sum(
            grid.compounded(count, severity_tails(loss, grid)) for count, loss in self.portfolios
        )
        tails = grid.invert(grid.tail_transform(log_transform))
        tails[: grid.margin] += 1
        return tails[: grid.margin + cells], grid.margin

    def rough_quantile(self, tail: Floats) -> Floats:
        return structure.rough_quantile(self.portfolios, tail)

    def has_large_content(self, width: float) -> bool:
        span = self._structure.atom_span
        on_large_lattice = span * _LARGE_LATTICE_CELLS < width <= span * limits.GRID_CELLS
        return on_large_lattice and self._structure.discrete and self._all_kept[1] is None

    def content(self, width: float) -> Content:
        floor = self.floor[0]
        tilt = structure.tilt_for(self.portfolios, self.log_chance_of_zero, floor, width)
        is_one = len(self.portfolios) == 1
        if is_one and self.has_large_content(width):
            # The lattice is summed only if it is read, which it seldom is for a premium.
            split, grid = self._all_kept[0], self._lattice_grid(width, tilt)
            totals = cache(partial(_on_lattice, split, grid))
            content = replace(
                self._content(width, tilt, split, [], grid),
                exact=lambda amount, order: split.exact_integral(totals(), amount, order, floor),
            )
        else:
            content = self._content(width, tilt, *self._exact_part(width, tilt))
        slow_from = _SLOW_MIXED_LATTICE_CELLS if content.remainder else _LARGE_LATTICE_CELLS
        is_slow = is_one and content.lattice_grid and width > slow_from * self.atom_span
        if is_slow and self._few_kept[0].has_diffuse_atoms:
            return replace(content, for_premiums=self._content(width, tilt, *self._few_kept, None))
        return content

    def _content(
        self, width: float, tilt: float, split: Split, totals: list[Steps], lattice_grid: Grid | None
    ) -> Content:
        floor, shape = self.floor[0], self._structure
        exact = partial(split.exact_integral, totals, floor=floor) if totals else None
        if not split.has_remainder:
            return Content(exact, None, 0.0, tilt, lattice=self.lattice, lattice_grid=lattice_grid)
        # Steps so fine are within the resolution, and move a premium only by the square of their size.
        finest_step = STEPPED_AIM * width if split.has_diffuse_atoms else 0.0
        coarsest_span = shape.coarsest_span(floor + width / 8, finest_step)
        if not (split.terms or split.has_diffuse_atoms):
            if width > coarsest_span * limits.GRID_CELLS:
                raise not_reached("the result")
            if coarsest_span == math.inf and (spectrum := Spectrum.of(self.portfolios, width, tilt)):
                return Content(None, spectrum.tails, 1.0, tilt, coarsest_span=width / _CELLS_FOR_A_SPECTRUM)
        has_ripples = shape.coarsest_span(floor + width / 8) < math.inf
        piece = shape.piece if split.terms and shape.piece <= floor + width else 0.0
        return Content(
            exact=exact,
            remainder=split.remainder,
            remainder_mass=split.remainder_mass,
            tilt=tilt,
            piece=piece,
            coarsest_span=coarsest_span,
            short_ripple=shape.longest_period(floor + width / 8, _SHORT_RIPPLE * width),
            span_for_long_ripples=shape.coarsest_span(floor + width / 8, _SHORT_RIPPLE * width),
            most_cells=limits.GRID_CELLS * _TRANSFORMS_HELD // max(split.transforms_held, _TRANSFORMS_HELD),
            irregular=(bool(split.terms) and not shape.aligned) or (has_ripples and not piece),
            stepped=split.has_diffuse_atoms,
            lattice=self.lattice,
            lattice_grid=lattice_grid,
        )

    def layer_within(self, limit: Floats, attachment: Floats, order: int, allowed: Floats) -> Floats:
        scale = (
            self.mean if order == 1 else np.minimum((limit + attachment) ** 2, self.mean**2 + self.variance)
        )
        if limit.ndim or self._single_layer or not allowed > ABSOLUTE * scale:
            return self.layer_moment(limit, attachment, order)
        return self._layer(limit, attachment, order, allowed)

    def _quantile(self, asked: Floats) -> Floats:
        if self._years_with_losses is None:
            return super()._quantile(asked)
        share, total = self._years_with_losses
        among = 1 - (1 - asked) / share
        return np.where(among > SLACK, total.quantile(np.where(among > SLACK, among, 0.0)), self.lower)

    def _probability(self, amount: ArrayLike, above: bool, used: Readings | None = None) -> Floats:
        layer = self._single_layer if above and used is None and lone_number(amount) > 0 else None
        if layer and (chance := layer.exhaustion(lone_number(amount))) is not None:
            return floats(chance)
        if self._years_with_losses is None:
            return super()._probability(amount, above, used)
        share, total = self._years_with_losses
        among = share * total._probability(amount, above, used)
        return among + (1 - share) * ((floats(amount) < 0) == above)

    def _layer(self, limit: ArrayLike, attachment: ArrayLike, order: int, allowed: Floats | None) -> Floats:
        if order == 1 and allowed is None and (layer := self._single_layer):
            if isinstance(limit, float) and isinstance(attachment, float):
                if (premium := layer.premium(attachment, attachment + limit)) is not None:
                    return floats(premium)
            else:
                width, start, shape = flattened(limit, attachment)
                if (premiums := layer.premiums(start, start + width)) is not None:
                    return premiums.reshape(shape)
        if order == 2 and isinstance(limit, float) and isinstance(attachment, float):
            layer = self._single_layer
            if layer and (moment := layer.second_moment(attachment, attachment + limit)) is not None:
                return floats(moment)
        if self._years_with_losses is None:
            return super()._layer(limit, attachment, order, allowed)
        share, total = self._years_with_losses
        return share * total._layer(limit, attachment, order, allowed)

    @cached_property
    def _single_layer(self) -> SingleLayer | None:
        return SingleLayer.of(*self.all_portfolios[0]) if len(self.all_portfolios) == 1 else None

    @cached_property
    def _years_with_losses(self) -> "tuple[float, PortfolioTotal] | None":
        """Returns their share and total, where a year has no loss or else very many: no window suits both."""
        (count, severity), *others = self.all_portfolios
        if others or not (isinstance(count, ZeroModified) and count.expected):
            return None
        if count.frequency.log_pgf(1.0) >= structure.LOG_NEVER:
            return None
        return count.positive_prob, PortfolioTotal(((count.frequency, severity),))

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self.portfolios)

    def _exact_part(self, width: float, tilt: float) -> tuple[Split, list[Steps], Grid | None]:
        """Keeps all atoms if their totals can be listed or put on a lattice, and else the likeliest few."""
        split, totals = self._all_kept
        if totals is not None:
            return split, totals, None
        span = self._structure.atom_span
        if len(split.parts) > 1 and not split.has_remainder and width > span * _QUICK_LATTICE_CELLS:
            # Many single risks have countless outcomes, but few that are small.
            low = listed_total(split.discrete_parts(split.terms[0]), self.floor[0] + 1.01 * width)
            if low:
                return split, [low], None
        if span and width / span <= (_MOST_MIXED_LATTICE_CELLS if split.has_remainder else limits.GRID_CELLS):
            grid = self._lattice_grid(width, tilt)
            return split, _on_lattice(split, grid), grid
        return *self._few_kept, None

    def _lattice_grid(self, width: float, tilt: float) -> Grid:
        span = self._structure.atom_span
        cells = scipy.fft.next_fast_len(math.ceil(width / span * 1.001) + 2, real=True)
        return Grid(span, math.floor(self.floor[0] / span), cells, tilt)

    @cached_property
    def _all_kept(self) -> tuple[Split, list[Steps] | None]:
        split = Split(self.portfolios, None)
        return split, _listed(split)

    @cached_property
    def _few_kept(self) -> tuple[Split, list[Steps]]:
        split = Split(self.portfolios, 1)
        totals = _listed(split)
        if totals is None:
            split = Split(self.portfolios, 0)
            totals = [Steps.of(np.zeros(1), np.ones(1))] * len(split.terms)
        return split, totals


_recent = lru_cache(maxsize=32)(PortfolioTotal)
_latest_of_a_long_listing = lru_cache(maxsize=1)(PortfolioTotal)


def portfolio_total(*portfolios: Portfolio) -> PortfolioTotal:
    """Returns a recent equal engine if there is one, so that neighbouring cells share its grids."""
    for _, ground_up in portfolios:
        while isinstance(ground_up, PiecewiseLinear):
            ground_up = ground_up.severity
        if isinstance(ground_up, Table) and ground_up.amounts.size > _LONG_LISTING:
            return _latest_of_a_long_listing(portfolios)
    return _recent(portfolios)


def _on_lattice(split: Split, grid: Grid) -> list[Steps]:
    by_counts = {term.counts: term for term in split.terms}
    of_counts = {key: lattice_total(split.discrete_parts(term), grid) for key, term in by_counts.items()}
    return [of_counts[term.counts] for term in split.terms]


def _listed(split: Split) -> list[Steps] | None:
    of_counts: dict[tuple[Frequency | None, ...], Steps] = {}
    for term in split.terms:
        if term.counts not in of_counts:
            total = listed_total(split.discrete_parts(term))
            if total is None:
                return None
            of_counts[term.counts] = total
    return [of_counts[term.counts] for term in split.terms]


def _compound_cumulant(frequency: Frequency, severity: Severity, order: int) -> float:
    """The count's cumulant function is composed with the severity's."""
    n = [0.0, *(frequency.cumulant(k) for k in range(1, order + 1))]
    x = [0.0, *(severity.cumulant(k) for k in range(1, order + 1))]
    if order == 1:
        return n[1] * x[1]
    if order == 2:
        return n[1] * x[2] + n[2] * x[1] ** 2
    if order == 3:
        return n[1] * x[3] + 3 * n[2] * x[1] * x[2] + n[3] * x[1] ** 3
    return (
        n[1] * x[4]
        + n[2] * (4 * x[1] * x[3] + 3 * x[2] ** 2)
        + 6 * n[3] * x[1] ** 2 * x[2]
        + n[4] * x[1] ** 4
    )

"""The dependent total, as the adaptive FFT needs it described."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from xlrisk import limits, workings
from xlrisk.aggregate.engines.adaptive import structure
from xlrisk.aggregate.engines.adaptive.grid import PADDING, TILT, Grid
from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal, portfolio_total
from xlrisk.aggregate.engines.adaptive.refinement import AdaptiveEngine
from xlrisk.aggregate.engines.adaptive.steps import Steps, common_span, span_of
from xlrisk.aggregate.engines.adaptive.structure import Structure
from xlrisk.aggregate.engines.adaptive.window import SHORT_OF_THE_END, Content
from xlrisk.aggregate.engines.dependent import moments, outcomes
from xlrisk.aggregate.engines.dependent.loss_classes import LossClasses
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.contracts import Payoff
from xlrisk.distributions import Frequency, Layer, Severity
from xlrisk.distributions.piecewise_linear import PiecewiseLinear
from xlrisk.errors import DomainError

_LOG_RARE = math.log(1e-12)  # Rarer years are within the absolute tolerance.
_LOG_FAINT = math.log(1e-7)  # From the bulk of the total up, atoms so rare are within the relative one.
_MOST_WORK = 6e8  # It bounds the products on one grid, so that a refusal comes in seconds.
_CELLS_A_PIECE = 64  # A piece has eight cells on the coarsest of four grids.
_FEW_PIECES = 100  # So few fit on a small grid.


@dataclass(frozen=True)
class DependentTotal(AdaptiveEngine):
    """`untouched` is ρ, as a function of the ground-up severity. The layer must be reached, and g have a corner."""

    frequency: Frequency
    untouched: PiecewiseLinear
    layer: Layer
    terms: Payoff
    effort: int = 1
    """Its finest grid may take so many times the usual work."""

    def __post_init__(self) -> None:
        if len(self.terms.stretches) < 2 or not self._in_layer.upper:
            raise DomainError("no loss reaches the layer, or it has no aggregate terms", "terms")
        self._classes.require_few_losses()
        _ = self._like  # It refuses premiums that make a loss cost more than itself.

    @cached_property
    def mean(self) -> float:
        stretches = floats(self.terms.rising)
        layered = self._in_layer.layer_moment(stretches[:, 1] - stretches[:, 0], stretches[:, 0])
        return self.frequency.expected * self.untouched.mean + float(stretches[:, 2] @ layered)

    def cumulant(self, order: int) -> float:
        if order >= self.tail_index:
            return math.inf
        workings.note("refined", workings.REFINED)
        return self.mean if order == 1 else _cumulant(self, order)

    def log_mgf(self, rate: float) -> float:
        return moments.log_mgf(self._classes, rate) if rate else 0.0

    @property
    def tail_index(self) -> float:
        return self._classes.through.tail_index

    @property
    def upper(self) -> float:
        return self._of_equal_losses(self.frequency.largest, self.untouched.severity.upper)

    @cached_property
    def lower(self) -> float:
        return self._of_equal_losses(
            structure.fewest_losses(self.frequency), float(self.untouched.severity.quantile(0.0))
        )

    @cached_property
    def ceiling(self) -> float:
        return self._of_equal_losses(self.frequency.negligible_above, self.untouched.severity.upper)

    @cached_property
    def log_chance_of_zero(self) -> float:
        loss, terms = self.untouched.severity, self.terms
        free = self.untouched.bands[0].start if self.untouched.bands else math.inf
        log_all_free = float(self.frequency.log_pgf(float(loss.sf(free))))
        if log_all_free == -math.inf or not loss.cdf(free) or free <= self.layer.attachment:
            return log_all_free
        in_layer = Layer(loss.conditioned(-1.0, free), self.layer.limit, self.layer.attachment)
        total = PortfolioTotal(((self.frequency.given_all(float(loss.cdf(free))), in_layer),))
        chance = float(total.cdf(terms.rising[0].start))
        return log_all_free + math.log(chance) if chance else -math.inf

    @cached_property
    def floor(self) -> tuple[float, float]:
        classes = self._classes
        floor, narrowest = (
            PortfolioTotal(((self.frequency.thinned(classes.chances[0]), classes.below),)).floor
            if classes.counts_below
            else (0.0, 0.0)
        )
        # The losses in the layer are followed as far as the last corner, on a grid as fine as the window's.
        steepest = classes.slope + self.terms.steepest
        return floor, max(
            narrowest, steepest * min(classes.last_corner, len(classes.weights) * classes.width) / 8
        )

    @property
    def usable_share(self) -> float:
        return SHORT_OF_THE_END

    @cached_property
    def unit(self) -> float:
        reach = 4 * float(self._term_marks.max())
        fits = (span for span in self._spans if span * self._most_cells >= reach * _CELLS_A_PIECE)
        return next(fits, reach)

    @cached_property
    def atom_span(self) -> float:
        """Every atom is a sum of whole or shared amounts of the losses and the terms."""
        bands = (*self.untouched.bands, *self.layer.bands)
        amounts = [
            *self.untouched.severity.atoms[0],
            *self.terms.widths,
            *(x for band in bands for x in band[:2]),
        ]
        return span_of(np.outer([*self.terms.slopes, *(band.slope for band in bands)], span_of(amounts)))

    def rough_quantile(self, tail: Floats) -> Floats:
        return structure.rough_quantile(self._like, tail) + self.terms.apply(
            self._in_layer.mean if self.tail_index > 1 else 0.0
        )

    def content(self, width: float) -> Content:
        floor, classes = self.floor[0], self._classes
        if self._listed:
            return Content(partial(self._listed.integral, floor=floor), None, 0.0, TILT)
        drifts: dict[Grid, float] = {}  # It only grows, by a number for each grid, so threads can share it.

        def remainder(grid: Grid) -> Floats:
            tails, joint_mean = outcomes.on_grid(classes, grid)
            drifts[grid] = joint_mean + self._mean_of_the_rest - self.mean
            return tails

        tilt = structure.tilt_for(self._like, self.log_chance_of_zero, floor, width)
        rare = _LOG_FAINT if tilt == TILT else _LOG_RARE
        has_atoms = (
            self._few_below(classes.below.continuous_mass, rare) and floor + width / 8 < self._atoms_reach
        )
        fits = width / self.unit * _CELLS_A_PIECE <= self._most_cells * (1 if floor else 2)
        exact = fits and self.unit == self._spans[0]
        heaviest = float(classes.below.atoms[1][classes.below.atoms[0] > 0].max(initial=0))
        large_atoms = self._few_below(max(float(classes.below.sf(0.0)) - heaviest, 0.0))
        aligned = has_atoms and (exact or (fits and large_atoms and self.unit in self._spans))
        return Content(
            exact=None,
            remainder=remainder,
            remainder_mass=1.0,
            tilt=tilt,
            piece=self.unit if aligned else 0.0,
            jumps=aligned,
            coarsest_span=self._structure.coarsest_span(floor + width / 8),
            most_cells=self._most_cells,
            stepped=has_atoms and not exact,
            irregular=not (has_atoms and exact),  # The corners of the terms lie between the points.
            drift=drifts.__getitem__ if self.tail_index > 1 else None,
        )

    @cached_property
    def _classes(self) -> LossClasses:
        return LossClasses(self.frequency, self.untouched, self.layer, self.terms)

    @cached_property
    def _listed(self) -> Steps | None:
        """Where the amounts have a coarse common span, a grid is as exact, and quicker."""
        if self._spans[0] * _FEW_PIECES >= self._term_marks.max():
            return None
        return outcomes.listed(self.frequency, self.untouched, self.layer, self.terms)

    @cached_property
    def _in_layer(self) -> PortfolioTotal:
        return portfolio_total((self.frequency, self.layer))

    @cached_property
    def _like(self) -> list[tuple[Frequency, Severity]]:
        """Returns a portfolio of about this size, for guesses."""
        classes, terms = self._classes, self.terms
        share = classes.last_slope if self.untouched.upper else terms.steepest
        return [
            (
                self.frequency,
                classes.with_layer(self.untouched.severity, self.layer.limit, self.layer.attachment, share),
            )
        ]

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self._like)

    @cached_property
    def _mean_of_the_rest(self) -> float:
        below, _, through = self._classes.chances
        return self.frequency.expected * (
            below * self._classes.below.mean + through * self._classes.through.mean
        )

    @cached_property
    def _most_cells(self) -> int:
        weights, past = self._classes.weights, self._classes.past_corners
        work = np.count_nonzero(weights) + 6 * np.count_nonzero(weights[:, : past + 1]) + 8 * len(weights)
        # The transforms of the losses below the layer are all held at once, one for each distinct count.
        memory = limits.GRID_CELLS * 2 // (len(set(self._classes.counts_below.values())) + 7)
        return int(min(self.effort * _MOST_WORK / (PADDING * work), memory))

    @cached_property
    def _term_marks(self) -> Floats:
        """Returns the amounts whose sums the terms alone make atoms and kinks of."""
        classes = self._classes
        in_layer = [classes.width, *(start for start, _, _ in self.terms.stretches)]
        marks = np.append(np.outer(self._slopes, in_layer), classes.at_bottom)
        return marks[marks > 0]

    @cached_property
    def _marks(self) -> Floats:
        classes = self._classes
        atoms = (
            classes.below.atoms[0],
            classes.through.atoms[0],
            np.outer(self._slopes, classes.within.atoms[0]),
        )
        marks = np.concatenate([self._term_marks, *(part.ravel() for part in atoms)])
        return marks[marks > 0]

    @property
    def _slopes(self) -> list[float]:
        return [self._classes.slope, *self.terms.slopes]

    @cached_property
    def _spans(self) -> tuple[float, float]:
        """Returns the span of all atoms, with the kinks if that is not much finer, and that of the terms' own."""
        span = common_span(self._marks)
        with_kinks = common_span(np.append(span, self._like[0][1].kinks)) if span else 0.0
        return with_kinks if 8 * with_kinks >= span else span, common_span(self._term_marks)

    @cached_property
    def _atoms_reach(self) -> float:
        reaching = sum(self._classes.weights.shape)
        below = self.frequency.negligible_above * float(self._classes.below.atoms[0].max(initial=0))
        return below + 3 * reaching * float(self._marks.max())

    def _few_below(self, share: float, log_rare: float = _LOG_RARE) -> bool:
        """Says whether a year may well have no loss among this share of those below the layer."""
        return float(self.frequency.log_pgf(self._classes.chances[0] * share)) > log_rare

    def _of_equal_losses(self, count: float, loss: float) -> float:
        if not count:
            return 0.0
        untouched, in_layer = (
            float(self.untouched.apply(loss)),
            min(max(loss - self.layer.attachment, 0), self.layer.limit),
        )
        return (count * untouched if untouched else 0.0) + float(
            self.terms.apply(count * in_layer if in_layer else 0.0)
        )


@lru_cache(maxsize=16)
def _cumulant(total: DependentTotal, order: int) -> float:
    return moments.cumulant(total._classes, total.mean, order)

"""The total under one layer with aggregate terms, which two engines serve. The tower is the quicker."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from numpy.typing import ArrayLike

from xlrisk.aggregate.engines.adaptive.refinement import AdaptiveEngine
from xlrisk.aggregate.engines.dependent.total import DependentTotal
from xlrisk.aggregate.engines.interface import Accuracy, Engine
from xlrisk.aggregate.engines.tower.plans import Covered
from xlrisk.aggregate.engines.tower.total import TowerTotal, tower_total
from xlrisk.arrays import Floats
from xlrisk.caching import cached_property
from xlrisk.errors import AccuracyError, DomainError

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class OneLayerTotal(Engine):
    """A question that the first engine can't bring within the tolerance goes to the next."""

    dependent: DependentTotal
    covered: Covered

    @cached_property
    def first(self) -> AdaptiveEngine:
        return next(self._engines())

    def sf(self, amount: ArrayLike) -> Floats:
        return self._ask(lambda total: total.sf(amount))

    def cdf(self, amount: ArrayLike) -> Floats:
        return self._ask(lambda total: total.cdf(amount))

    def quantile(self, probability: ArrayLike) -> Floats:
        return self._ask(lambda total: total.quantile(probability))

    def quick_tvar(self, chance: Floats) -> Floats:
        return self.first.quick_tvar(chance)

    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        return self._ask(lambda total: total.layer_moment(limit, attachment, order))

    def precise_stop_loss(self, priority: Floats, allowed: Floats) -> Floats:
        return self._ask(lambda total: total.precise_stop_loss(priority, allowed))

    def cumulant(self, order: int) -> float:
        return self._ask(lambda total: total.cumulant(order))

    def log_mgf(self, rate: float) -> float:
        return self._ask(lambda total: total.log_mgf(rate))

    def accuracy(self, amount: float) -> Accuracy:
        return self._ask(lambda total: total.accuracy(amount))

    @property
    def upper(self) -> float:
        return self.dependent.upper

    @property
    def tail_index(self) -> float:
        return self.dependent.tail_index

    @property
    def atom_span(self) -> float:
        return self.first.atom_span

    @property
    def lattice(self) -> float:
        return 0.0 if self.covered.loss.continuous_mass else self.atom_span

    def _ask(self, question: Callable[[Engine], Answer]) -> Answer:
        for engine in self._engines():
            try:
                return question(engine)
            except AccuracyError as error:
                refusal = error
        raise refusal

    def _engines(self) -> Iterator[AdaptiveEngine]:
        if self.tower:
            yield self.tower
        yield self.dependent
        yield self._last_resort

    @cached_property
    def _last_resort(self) -> DependentTotal:
        """A listing's errors fall irregularly, so one grid more often settles what would be refused."""
        return replace(self.dependent, effort=2)

    @cached_property
    def tower(self) -> TowerTotal | None:
        with suppress(DomainError):
            return tower_total(self.covered)
        return None

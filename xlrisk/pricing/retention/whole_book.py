"""A book as a cover on each loss sees it: the losses that it can cap, and the annual totals that it cannot."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from xlrisk.aggregate import Aggregate, Compound, Mixture, Sum
from xlrisk.aggregate.engines.adaptive.structure import Portfolios
from xlrisk.aggregate.engines.choice import Scenarios
from xlrisk.aggregate.models import Annual
from xlrisk.caching import cached_property
from xlrisk.distributions import Layer, Severity
from xlrisk.distributions.severity import ADD_THE_SMALL_LOSSES
from xlrisk.errors import DomainError, KindError

FEW_AMOUNTS = 100


@dataclass(frozen=True)
class WholeBook:
    losses: Aggregate
    attritional: tuple[Annual, ...]

    @classmethod
    def of(cls, year: Aggregate) -> "WholeBook":
        """In a sum, each `Annual` is attritional: none of its losses reaches a retention."""
        parts = list(_parts(year))
        losses = _added([part for part in parts if not isinstance(part, Annual)] or parts)
        losses.require_single_losses()
        return cls(losses, tuple(part for part in parts if isinstance(part, Annual)))

    def plus_attritional(self, total: Aggregate) -> Aggregate:
        return _added([total, *self.attritional])

    @cached_property
    def scenarios(self) -> Scenarios:
        if not (scenarios := self.losses.scenarios):
            rule = (
                "it must be a count and a severity, or sums and mixtures of such portfolios and Annual(...) "
                "totals, with no aggregate terms or simulation"
            )
            raise KindError(rule, "frequency")
        return scenarios

    @cached_property
    def portfolios(self) -> Portfolios:
        """Returns those of every scenario."""
        return [portfolio for _, portfolios in self.scenarios for portfolio in portfolios]

    @cached_property
    def attritional_portfolios(self) -> Portfolios:
        return [portfolio for part in self.attritional for portfolio in part.engine.all_portfolios]

    def require_complete(self, retention: float, argument: str = "retention") -> None:
        """Raises DomainError if losses that the model leaves out would pass the retention."""
        if retention < (threshold := self.losses.complete_above) * (1 - 1e-9):
            rule = (
                f"the model lacks the losses under {threshold:,.12g}, and a retention of {retention:,.12g} also "
                f"cedes some of those. {ADD_THE_SMALL_LOSSES}"
            )
            raise DomainError(rule, argument)

    def retained(self, retention: float) -> Aggregate:
        totals = [_added([*self.capped(part, retention), *self.attritional]) for _, part in self.scenarios]
        return (
            Mixture(tuple(totals), tuple(chance for chance, _ in self.scenarios)) if totals[1:] else totals[0]
        )

    def capped(self, portfolios: Portfolios, retention: float) -> list[Compound]:
        return [
            Compound(count, size if retention >= size.upper else self._layer(size, retention, 0.0))
            for count, size in portfolios
        ]

    @cached_property
    def _layer(self) -> Callable[[Severity, float, float], Layer]:
        """A severity keeps its moments, which are asked for more than once."""
        return lru_cache(maxsize=64)(Layer)

    def ceded(self, retention: float) -> float:
        if math.isinf(retention):
            return 0.0
        return sum(
            chance * count.expected * float(size.layer_moment(math.inf, retention))
            for chance, portfolios in self.scenarios
            for count, size in portfolios
        )

    @cached_property
    def has_atoms(self) -> bool:
        return any(size.atoms[0].size for _, _, size in self.losses.ground_up)

    @cached_property
    def has_few_amounts(self) -> bool:
        """Every total is then an atom, and grids that miss the atoms can agree by chance."""
        return all(
            not size.continuous_mass and size.atoms[0].size <= FEW_AMOUNTS for _, size in self.portfolios
        )

    @property
    def largest_loss(self) -> float:
        return max(size.upper for _, size in self.portfolios)

    def rarely_reached(self, chance: float) -> float:
        """Returns a loss that no portfolio passes more often than this in a year."""
        return max(float(size.isf(chance / max(count.expected, 1))) for count, size in self.portfolios)


def _parts(year: Aggregate) -> Iterator[Aggregate]:
    if isinstance(year, Sum):
        for part in year.parts:
            yield from _parts(part)
    else:
        yield year


def _added(parts: list[Aggregate]) -> Aggregate:
    return parts[0] if len(parts) == 1 else Sum(tuple(parts))

"""What every model of an aggregate loss answers."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import checks, workings
from xlrisk.aggregate.clauses import (
    Classes,
    Losses,
    priorities_of,
    refuse_covers_of_all_losses,
    require_attached_above,
    require_details,
    require_supported,
)
from xlrisk.aggregate.engines import choice
from xlrisk.aggregate.engines.interface import Engine
from xlrisk.aggregate.engines.sampler import Sampler, batches
from xlrisk.arrays import Floats, Indices
from xlrisk.caching import cached_property
from xlrisk.contracts import Cover, StopLoss, YearLossTable
from xlrisk.contracts.losses import Details
from xlrisk.distributions import Frequency, LossDistribution, Severity
from xlrisk.distributions.condensed import is_condensed


class Aggregate(LossDistribution):
    """Results hold to the tolerance with no grid to choose, or raise AccuracyError, unless it is `Simulated`.

    >>> from xlrisk.aggregate import Compound
    >>> from xlrisk.distributions import Exponential, Poisson
    >>> year: Aggregate = Compound(Poisson(2), Exponential(100))
    >>> f"{year.mean:.0f}, {year.sd:.0f}"
    '200, 200'
    """

    @cached_property
    @abstractmethod
    def engine(self) -> Engine: ...

    @property
    def inner(self) -> "Sequence[tuple[float, Aggregate]]":
        """Returns the models that it is made of, each after the chance that it holds."""
        return ()

    @abstractmethod
    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable: ...

    def sample(self, years: int, seed: int = 1) -> Iterator[YearLossTable]:
        """Yields the single losses of so many years, in batches."""
        return (table for table, _ in batches(self, years, seed))

    @property
    def ground_up(self) -> list[tuple[float, Frequency, Severity]]:
        return [(weight * chance, n, x) for weight, part in self.inner for chance, n, x in part.ground_up]

    @property
    def scenarios(self) -> choice.Scenarios | None:
        """Returns the total as independent losses after all its terms, if it is such a total."""
        return choice.scenarios_of(self.engine)

    @property
    def approximations(self) -> frozenset[str]:
        """Returns the named methods by which this total, or a part of it, stands in for another."""
        if not self.inner and any(is_condensed(loss) for _, _, loss in self.ground_up):
            return frozenset(["condensed listing"])
        return frozenset().union(*(part.approximations for _, part in self.inner))

    @cached_property
    def details(self) -> frozenset[Details]:
        """Returns what it knows of its losses beside their amounts, for each kind of loss that it has."""
        return frozenset().union(*(part.details for _, part in self.inner)) or frozenset([Details()])

    @cached_property
    def losses(self) -> Losses:
        return Losses(self.engine, self.details, self._classes)

    def _classes(self) -> Classes | None:
        """A model whose losses may differ in their details says which have which."""
        return None

    def paid_within(self, years: int) -> "Aggregate":
        """Returns the same model, on only the payments of so many years."""

        def restricted(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(restricted, value))
            return value.paid_within(years) if isinstance(value, Aggregate) else value

        model: Any = self
        return replace(model, **{one.name: restricted(getattr(self, one.name)) for one in fields(model)})

    def require_cover(self, cover: Cover) -> None:
        """Raises KindError, with what to give, if the cover needs what the model does not know."""
        if not cover.is_annual:
            self.require_single_losses()
        require_details(self.details, cover.needs)

    @cached_property
    def complete_above(self) -> float:
        """Returns the amount under which it is known to lack losses, as a model of large losses does."""
        return max((part.complete_above for _, part in self.inner), default=0.0)

    @property
    def highest_priority(self) -> float:
        """Returns the amount above which its data can't price a cover, as a few annual totals can't."""
        return math.inf

    def require_complete(self, cover: Cover, ceded: bool = True) -> None:
        """Raises DomainError if the cover would also pay on the losses that the model lacks.

        What a quota share leaves of the large losses is right without the small ones.
        """
        if ceded:
            require_supported(self.highest_priority, priorities_of(cover))
        if self.complete_above:
            require_attached_above(self.complete_above, cover, self.details)
            refuse_covers_of_all_losses(self.complete_above, cover, ceded)

    def require_single_losses(self) -> None:
        """Raises KindError if a part of it is known only as an aggregate loss."""
        for _, part in self.inner:
            part.require_single_losses()

    @property
    def is_simulated(self) -> bool:
        return self.engine.route == "simulated"

    def tail(self, amount: ArrayLike) -> Floats:
        """Returns P(S > amount) as an answer of its own, which a sample must be large enough for."""
        self.engine.require_resolved(amount)
        return self.sf(amount)

    def stop_loss(self, priority: ArrayLike, limit: ArrayLike = math.inf) -> Floats:
        """Returns E min((S − priority)⁺, limit)."""
        premium = self.layer_moment(limit, priority)
        # Or it is the mean of the losses that the model has.
        if np.any(priority) or np.isfinite(limit).any():
            self.require_complete(StopLoss(float(np.max(priority))))
        self.engine.require_resolved_layer(priority, limit)
        return premium

    @workings.noted
    def tvar(self, probability: ArrayLike) -> Floats:
        """Returns the mean of the quantiles above the probability."""
        checks.require(
            "probability", probability, lambda p: (p >= 0) & (p < 1), "it must be from 0 to below 1"
        )
        return self.engine.tvar(probability)

    @workings.noted
    def sf(self, amount: ArrayLike) -> Floats:
        return self.engine.sf(amount)

    @workings.noted
    def cdf(self, amount: ArrayLike) -> Floats:
        return self.engine.cdf(amount)

    @workings.noted
    def quantile(self, probability: ArrayLike) -> Floats:
        return self.engine.quantile(probability)

    @workings.noted
    def layer_moment(self, limit: ArrayLike, attachment: ArrayLike = 0.0, order: int = 1) -> Floats:
        return self.engine.layer_moment(limit, attachment, order)

    def cumulant(self, order: int) -> float:
        return self.engine.mean if order == 1 else self.engine.cumulant(order)

    def log_mgf(self, rate: float) -> float:
        return self.engine.log_mgf(rate)

    @property
    def upper(self) -> float:
        return self.engine.upper

    @property
    def tail_index(self) -> float:
        return self.engine.tail_index

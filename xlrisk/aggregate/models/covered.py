"""What a cover pays on a model, and what it leaves."""

import math
from dataclasses import dataclass
from typing import ClassVar

from xlrisk.aggregate.clauses import (
    Losses,
    after,
    applied,
    share_left,
)
from xlrisk.aggregate.engines.interface import Engine
from xlrisk.aggregate.engines.sampler import Sampler
from xlrisk.aggregate.models.base import Aggregate
from xlrisk.arrays import Indices
from xlrisk.caching import cached_property
from xlrisk.contracts import Cover, YearLossTable
from xlrisk.contracts.losses import Details


@dataclass(frozen=True)
class Covered(Aggregate):
    """It is one side of a cover on a total."""

    total: Aggregate
    cover: Cover
    is_ceded: ClassVar[bool]

    def __post_init__(self) -> None:
        self.total.require_cover(self.cover)
        self.total.require_complete(self.cover, self.is_ceded)

    @cached_property
    def complete_above(self) -> float:
        return 0.0 if self.is_ceded else self.total.complete_above * share_left(self.cover)

    @property
    def highest_priority(self) -> float:
        """A quota share scales it."""
        share = abs(self.is_ceded - share_left(self.cover))
        return share * self.total.highest_priority if share else math.inf

    @cached_property
    def losses(self) -> Losses:
        return self.total.losses.ceded(self.cover) if self.is_ceded else self.total.losses.net(self.cover)

    @cached_property
    def details(self) -> frozenset[Details]:
        return frozenset(after(self.cover, one, self.is_ceded) for one in self.total.details)

    @cached_property
    def engine(self) -> Engine:
        return self.losses.engine

    @property
    def inner(self) -> list[tuple[float, Aggregate]]:
        return [(1.0, self.total)]

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        split = applied(self.cover, self.total.draw(sampler, years))
        return split.ceded if self.is_ceded else split.net


class Ceded(Covered):
    """It is what the cover pays.

    >>> from xlrisk.aggregate import Compound
    >>> from xlrisk.contracts import ExcessOfLoss
    >>> from xlrisk.distributions import Pareto, Poisson
    >>> f"{Ceded(Compound(Poisson(0.5), Pareto(1.2, 100)), ExcessOfLoss(100, 100, reinstatements=0)).mean:.4f}"
    '27.8476'
    """

    is_ceded = True


class Net(Covered):
    """It is what the cover leaves. Premiums, for reinstatements too, are not in it.

    >>> from xlrisk.aggregate import Compound
    >>> from xlrisk.contracts import ExcessOfLoss, QuotaShare
    >>> from xlrisk.distributions import Fixed, Poisson
    >>> after_quota_share = Net(Compound(Poisson(2), Fixed(100)), QuotaShare(0.3))
    >>> Net(after_quota_share, ExcessOfLoss(50, 40)).mean
    80.0
    """

    is_ceded = False

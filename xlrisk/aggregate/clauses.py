"""The engine of a cover whose clauses need more than a loss's amount, or that has an inuring order.

Most clauses reduce to plain terms. Among losses with the same details, a surplus is a quota share, and an index
clause stretches the layer. On either side of a franchise, the layer is plain or absent. What is left is sampled.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlrisk.aggregate.engines import choice
from xlrisk.aggregate.engines.adaptive.portfolios import portfolio_total
from xlrisk.aggregate.engines.annual import AnnualTotal
from xlrisk.aggregate.engines.interface import Engine
from xlrisk.aggregate.engines.unsolved import Unsolved
from xlrisk.caching import cached_property
from xlrisk.contracts import Cover, ExcessOfLoss, Payoff, QuotaShare, Split, StopLoss, YearLossTable
from xlrisk.contracts.losses import Detail, Details
from xlrisk.distributions import Ceded, Fixed, Frequency, Mixture, Severity
from xlrisk.distributions.covers import shares_by_stretch
from xlrisk.distributions.numerics import SLACK
from xlrisk.distributions.sampling import seeded
from xlrisk.distributions.severity import ADD_THE_SMALL_LOSSES
from xlrisk.errors import DomainError, KindError

_NOT_MODELLED: dict[Detail, str] = {
    "event": (
        "a model has no events, so price event terms on a listing, with EXPERIENCE_BURN and its details. "
        "If the severity is that of a whole event, make the type xl and leave the event limit blank"
    ),
    "sum_insured": (
        "a surplus needs sums insured: give the model of a risk profile, from the last row of EXPOSURE_MODEL"
    ),
    "alae_share": (
        "the model has no ALAE: put it inside WithALAE(total; ratio) or, "
        "if they are included and the severity has them already, leave alae blank"
    ),
    "pattern": "it needs a payment pattern: give AGG_PAID(pattern, frequency, severity) as the model",
}
_NEGLIGIBLE = 1e-200
"""A range of losses with less probability than this can't be conditioned on, and adds nothing."""


class LossClass(NamedTuple):
    """It is a portfolio of independent losses that share their details."""

    frequency: Frequency
    severity: Severity
    details: Details


Classes = list[tuple[float, list[LossClass]]]
"""Each scenario has its probability and its independent classes."""


def require_details(details: frozenset[Details], needs: Sequence[Detail]) -> None:
    for need in needs:
        if any(getattr(one, need, None) is None for one in details):
            raise KindError(_NOT_MODELLED[need])


def after(cover: Cover, details: Details, ceded: bool) -> Details:
    return details._replace(sum_insured=None) if ceded else cover.leaves(details)


def applied(cover: Cover, losses: YearLossTable) -> Split:
    """Applies a cover to sampled years, whose losses get uniform dates if it needs them."""
    parts = (part for stage in cover.stages for part in stage.parts)
    if losses.day is None and any(isinstance(part, ExcessOfLoss) and part.pro_rata_time for part in parts):
        # A generator of their own leaves the losses as every other programme meets them.
        draws = seeded([losses.year.size, int(losses.year.sum())]).random(losses.year.size)
        losses = replace(losses, day=2 * (np.sort(losses.year + draws / 2) - losses.year))
    return cover.apply(losses)


@dataclass(frozen=True)
class Losses:
    """This is what is known of the losses that a cover sees, without a sample."""

    engine: Engine
    details: frozenset[Details]
    find_classes: Callable[[], Classes | None]
    """It is asked only where the details differ."""

    @cached_property
    def classes(self) -> Classes | None:
        """Returns the independent losses, unless terms on the year have made them depend on each other."""
        if not (scenarios := choice.scenarios_of(self.engine)):
            return None
        if len(self.details) > 1:
            return self.find_classes()
        (details,) = self.details
        return [(chance, [LossClass(*one, details) for one in part]) for chance, part in scenarios]

    def net(self, cover: Cover) -> "Losses":
        losses = self
        for stage in cover.stages:
            losses = losses._side(stage, False)
        return losses

    def ceded(self, cover: Cover) -> "Losses":
        return self._side(cover, True)

    def plain(self, cover: Cover, ceded: bool) -> Cover | None:
        """Returns the cover with payoffs that pays the same on all these losses, if the engines take one."""
        first, *others = {cover.given(details) for details in self.details}
        if not ceded and _shares_a_layer_with_a_stop_loss(first):
            return None
        return first if not others and all(part.payoffs() for part in first.parts) else None

    def _side(self, cover: Cover, ceded: bool) -> "Losses":
        details = frozenset(after(cover, one, ceded) for one in self.details)
        return Losses(self._engine(cover, ceded), details, lambda: self._each_loss(cover, ceded))

    def _engine(self, cover: Cover, ceded: bool) -> Engine:
        if plain := self.plain(cover, ceded):
            return choice.for_cover(self.engine, plain, ceded)
        if classes := self._each_loss(cover, ceded):
            return engine_of(classes)
        seen = accumulate(cover.stages[:-1], Losses.net, initial=self)
        paid = [on._paid(part) for on, stage in zip(seen, cover.stages, strict=True) for part in stage.parts]
        if ceded and len(paid) == 1:
            return paid[0]
        reason = "its clauses and terms on the year act together"
        if ceded:
            upper = min(sum(one.upper for one in paid), self.engine.upper)
            return Unsolved(reason, upper, [(1.0, one) for one in paid])
        has_mean = all(one.upper < math.inf for one in paid) or self.engine.exact_mean != math.inf
        means = [(1.0, self.engine), *((-1.0, one) for one in paid)]
        return Unsolved(reason, self.engine.upper, means if has_mean else ())

    def _paid(self, cover: Cover) -> Engine:
        """Gives the engine of one cover's recoveries."""
        if plain := self.plain(cover, True):
            return choice.for_cover(self.engine, plain, True)
        if classes := self._each_loss(cover, True):
            return engine_of(classes)
        if isinstance(cover, ExcessOfLoss):
            per_year, *others = {cover.given(details).per_year for details in self.details}
            if not others and (classes := self._each_loss(cover.on_each_loss, True)):
                return AnnualTotal(engine_of(classes), per_year)
        return Unsolved(
            "the losses under the cover depend on each other, or differ in their terms", self.engine.upper
        )

    def _each_loss(self, cover: Cover, ceded: bool) -> Classes | None:
        """Returns one side of a cover that has no terms on the year."""
        found: Classes = []
        for chance, part in self.classes or []:
            found.append((chance, []))
            for count, loss, details in part:
                if (severity := side_of(loss, cover.given(details), ceded)) is None:
                    return None
                found[-1][1].append(LossClass(count, severity, after(cover, details, ceded)))
        return found or None


def _shares_a_layer_with_a_stop_loss(cover: Cover) -> bool:
    """The engines give each cover its own share of a loss to leave a part of. A stop loss sees all of the loss."""
    payoffs = filter(None, (part.payoffs() for part in cover.parts))
    try:
        shares_by_stretch(
            [
                (size, start, share * year.steepest)
                for loss, year in payoffs
                for size, start, share in loss.layers
            ]
        )
    except DomainError:
        return True
    return False


def engine_of(classes: Classes) -> Engine:
    scenarios = []
    for chance, part in classes:
        portfolios = [(count, loss) for count, loss, _ in part]
        merged = choice.as_one_portfolio(portfolios)
        scenarios.append((chance, portfolio_total(merged) if merged else portfolio_total(*portfolios)))
    return choice.for_mixture(scenarios)


def side_of(loss: Severity, cover: Cover, ceded: bool) -> Severity | None:
    """Returns what a cover pays or leaves of a loss, unless that depends on the year's other losses."""
    franchises = [part.franchise if isinstance(part, ExcessOfLoss) else 0.0 for part in cover.parts]
    plain = [replace(part, franchise=0.0) if isinstance(part, ExcessOfLoss) else part for part in cover.parts]
    payoffs = [found for part in plain if (found := part.payoffs())]
    if len(payoffs) < len(plain) or Payoff.on_each_loss(payoffs) is None:
        return None
    ends = [-1.0, *sorted({amount * (1 + SLACK) for amount in franchises if amount}), math.inf]
    pieces, weights = [], []
    for low, high in pairwise(ends):
        if (weight := float(loss.between(low, high))) > _NEGLIGIBLE:
            active = [one for one, amount in zip(payoffs, franchises, strict=True) if amount <= max(low, 0)]
            paid = Payoff.on_each_loss(active)
            assert paid is not None
            layers = (paid if ceded else paid.rest()).layers
            within = loss if len(ends) == 2 else loss.conditioned(low, high)
            pieces.append(Ceded(within, *zip(*layers, strict=True)) if layers else Fixed(0.0))
            weights.append(weight)
    return Mixture(pieces, weights) if len(pieces) > 1 else pieces[0]


def share_left(cover: Cover) -> float:
    """Returns what its quota shares leave of a loss that is too small for any layer."""
    return math.prod(1 - sum(map(_share_of_all, stage.parts)) for stage in cover.stages)


def _share_of_all(cover: Cover) -> float:
    """Returns the share of a quota share, which a stop loss of the whole total is too."""
    if isinstance(cover, StopLoss) and not cover.priority and cover.limit == math.inf:
        return cover.share
    return cover.share if isinstance(cover, QuotaShare) else 0.0


def refuse_covers_of_all_losses(threshold: float, cover: Cover, ceded: bool) -> None:
    """Raises DomainError for a stop loss on large losses alone, or for what a quota share pays of them."""
    for part in (part for stage in cover.stages for part in stage.parts):
        if isinstance(part, (QuotaShare, StopLoss)) and part.share and (ceded or not _share_of_all(part)):
            raise DomainError(
                f"the model lacks the losses under {threshold:,.12g}, on which a quota share or a stop loss also "
                f"pays. For layers after a quota share, give AGG_NET of it as the model. {ADD_THE_SMALL_LOSSES}"
            )


def require_attached_above(threshold: float, cover: Cover, details: frozenset[Details]) -> None:
    """Raises DomainError for a layer that pays on gross losses under the threshold."""
    for stage in cover.stages:
        for layer in (part for part in stage.parts if isinstance(part, ExcessOfLoss)):
            lowest = max(layer.attachment, layer.franchise) * min(map(layer.stretch, details))
            if lowest < threshold * (1 - 1e-12):
                rule = (
                    f"the model lacks the losses under {threshold:,.12g}, on which this layer also pays. "
                    f"{ADD_THE_SMALL_LOSSES}"
                )
                raise DomainError(rule, "attachment", layer.attachment)
        threshold *= share_left(stage)


def priorities_of(cover: Cover) -> list[float]:
    """Returns the least gross total at which each of its layers and stop losses pays."""
    found, share = [], 1.0
    for stage in cover.stages:
        for part in stage.parts if share > 0 else ():
            if isinstance(part, StopLoss):
                found.append(part.priority / share)
            elif isinstance(part, ExcessOfLoss):
                found.append((part.attachment + part.aggregate_deductible) / share)
        share *= share_left(stage)
    return found


def require_supported(highest: float, priorities: ArrayLike) -> None:
    if highest < math.inf and (priority := float(np.max(priorities, initial=0))) > highest * (1 + SLACK):
        rule = (
            f"the annual totals price none above {highest:,.12g}, since a large loss that they have not met could "
            "cost far more. Model the large losses and add them with AGG_SUM or, if no one loss can move a "
            "year's total much, give STOPLOSS_TOTAL none as its large_losses"
        )
        raise DomainError(rule, "priority", priority)

"""The one place that chooses an engine. Each function takes the engines of a model's parts, and gives the model's.

| model                                                       | engine         |
|-------------------------------------------------------------|----------------|
| portfolios, after any terms on single losses                | PortfolioTotal |
| any total, after terms on the year                          | AnnualTotal    |
| a portfolio under one layer with aggregate terms            | OneLayerTotal  |
| a portfolio under several such layers; sums of such totals  | TowerTotal     |
| too many losses for those, in layers that they exhaust      | ExhaustedTotal |
| one of several exact totals                                 | MixedTotal     |
| any other                                                   | Unsolved, until `Simulated` samples it |
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, product

from xlrisk import limits
from xlrisk.aggregate.engines.adaptive.portfolios import PortfolioTotal, portfolio_total
from xlrisk.aggregate.engines.adaptive.structure import Portfolio, Portfolios, fewest_losses
from xlrisk.aggregate.engines.annual import AnnualTotal
from xlrisk.aggregate.engines.dependent.total import DependentTotal
from xlrisk.aggregate.engines.exhausted import ExhaustedTotal, is_surely_exhausted
from xlrisk.aggregate.engines.interface import Engine
from xlrisk.aggregate.engines.mixed import MixedTotal
from xlrisk.aggregate.engines.one_layer import OneLayerTotal
from xlrisk.aggregate.engines.tower.plans import Covered
from xlrisk.aggregate.engines.tower.terms import Layers, LimitedLayer, Terms, added, paid_on
from xlrisk.aggregate.engines.tower.total import TowerTotal, tower_total
from xlrisk.aggregate.engines.unsolved import Unsolved
from xlrisk.contracts import Cover, Payoff
from xlrisk.distributions import Ceded, Layer, Mixture, Poisson, Retained, Scaled, Severity
from xlrisk.distributions.piecewise_linear import PiecewiseLinear
from xlrisk.errors import DomainError

Scenarios = list[tuple[float, Portfolios]]
"""Each has its probability and its independent portfolios, and holds for the whole year."""
Limited = list[tuple[Payoff, AnnualTotal]]
"""Each layer with aggregate terms has its part of a loss, and what it adds in a year."""


def scenarios_of(engine: Engine) -> Scenarios | None:
    """Returns the total as independent losses, unless terms on the year have made them depend on each other."""
    if isinstance(engine, PortfolioTotal):
        return [(1.0, engine.all_portfolios)]
    if isinstance(engine, MixedTotal):
        found = [(weight, inner) for weight, total in engine.scenarios if (inner := scenarios_of(total))]
        if len(found) == len(engine.scenarios):
            return [(weight * chance, part) for weight, inner in found for chance, part in inner]
    if isinstance(engine, AnnualTotal) and (factor := engine.payoff.factor) is not None:
        gross = scenarios_of(engine.total) or []
        return [(chance, [(n, Scaled(x, factor)) for n, x in part]) for chance, part in gross] or None
    return None


def as_one_portfolio(portfolios: Portfolios) -> Portfolio | None:
    """Poisson portfolios add up to one, whose severity is a mixture of theirs."""
    active = [(count, loss) for count, loss in portfolios if count.expected] or portfolios[:1]
    if len(active) == 1:
        return active[0]
    if not all(isinstance(count, Poisson) for count, _ in active):
        return None
    whole = sum(count.expected for count, _ in active)
    return Poisson(whole), Mixture(
        [loss for _, loss in active], [count.expected / whole for count, _ in active]
    )


def for_mixture(scenarios: Sequence[tuple[float, Engine]]) -> Engine:
    if len(scenarios) == 1:
        return scenarios[0][1]
    if all(total.route == "exact" for _, total in scenarios):
        return MixedTotal(tuple(scenarios))
    return Unsolved("a scenario has no exact total", max(total.upper for _, total in scenarios), scenarios)


def for_sum(parts: Sequence[Engine]) -> Engine:
    if len(parts) == 1:
        return parts[0]
    if shift := sum(part.shift for part in parts if isinstance(part, ExhaustedTotal)):
        total = for_sum([part.total if isinstance(part, ExhaustedTotal) else part for part in parts])
        if total.route == "exact":
            return ExhaustedTotal(total, shift, sum(float(part.quantile(0.0)) for part in parts))
    choices = list(filter(None, map(scenarios_of, parts)))
    if len(choices) < len(parts):
        return _sum_of_towers(parts)
    if math.prod(map(len, choices)) > limits.PORTFOLIO_SCENARIOS:
        return _unsolved_sum(f"their scenarios combine in over {limits.PORTFOLIO_SCENARIOS} ways", parts)
    return for_mixture(
        [
            (
                math.prod(chance for chance, _ in way),
                portfolio_total(*(one for _, part in way for one in part)),
            )
            for way in product(*choices)
        ]
    )


def for_cover(gross: Engine, cover: Cover, ceded: bool, extra: Sequence[Payoff | None] = ()) -> Engine:
    """Gives the engine of what the cover pays if `ceded`, and otherwise of what it leaves.

    `extra` has an entry for each of the cover's parts: a payoff, such as reinstatement premiums, that is added
    to the total. It acts on the year's sum of that part's payoff on each loss, and may have slopes above 1.
    """
    extra = extra or [None] * len(cover.parts)
    upper = math.inf if any(extra) else gross.upper
    payoffs = list(filter(None, (part.payoffs() for part in cover.parts)))
    if len(payoffs) < len(cover.parts):
        return Unsolved("a cover has no payoffs", upper)
    per_loss, per_year = payoffs[0]
    if len(payoffs) == 1 and per_loss.factor == 1:
        if ceded and per_year.layers:
            limit, priority, _ = per_year.layers[0]
            gross.require_resolved_layer(priority, limit)
        return AnnualTotal(gross, _with_extra(per_year if ceded else per_year.rest(), extra[0]))
    if scenarios := scenarios_of(gross):
        return for_mixture(
            [(chance, _after_layers(part, payoffs, ceded, extra, chance == 1)) for chance, part in scenarios]
        )
    return Unsolved("the losses under the cover have terms on the year's total, or are simulated", upper)


def _after_layers(
    portfolios: Portfolios,
    payoffs: list[tuple[Payoff, Payoff]],
    ceded: bool,
    extra: Sequence[Payoff | None],
    is_alone: bool,
) -> Engine:
    """The total is a part of each loss that counts whatever else happens, plus a payoff of each limited layer."""
    layers, limited = [], []
    for (per_loss, per_year), premiums in zip(payoffs, extra, strict=True):
        in_layer = portfolio_total(*((count, _part_of(loss, per_loss)) for count, loss in portfolios))
        share = per_year.steepest
        if _annual_terms_matter(portfolios, per_loss, per_year, in_layer):
            yearly = _with_extra(per_year if ceded else per_year.rest(share), premiums)
            limited.append((per_loss, AnnualTotal(in_layer, yearly)))
            share = 0.0 if ceded else share
        elif premiums and premiums.steepest and _is_reached(portfolios, per_loss, in_layer):
            limited.append((per_loss, AnnualTotal(in_layer, premiums)))
        layers += [(limit, attachment, slope * share) for limit, attachment, slope in per_loss.layers]

    def untouched(loss: Severity) -> PiecewiseLinear:
        return (Ceded if ceded else Retained)(loss, *zip(*(layers or [(0.0, 0.0, 0.0)]), strict=True))

    if len(limited) > 1 and any(per_loss.factor == 1 for per_loss, _ in limited):
        upper = math.inf if any(extra) else portfolio_total(*portfolios).upper
        return Unsolved("a stop loss sees the same losses as another cover with aggregate terms", upper)
    free = portfolio_total(*((count, untouched(loss)) for count, loss in portfolios))
    if not limited:
        return free
    if len(limited) == 1 and not free.upper:
        return limited[0][1]
    bands = [(end - start, start, slope) for start, end, slope, *_ in untouched(portfolios[0][1]).bands]
    try:
        terms = _terms(bands, limited)
        # That is quicker than a tower, but can't share its windows with other scenarios.
        if is_alone and (exhausted := _past_exhausted_layers(portfolios, bands, limited)):
            merged = as_one_portfolio(portfolios)
            return replace(exhausted, covered=merged and Covered(*merged, terms))
        if terms.limited and len(limited) == 1:
            covered, (per_loss, annual) = _covered(portfolios, terms), limited[0]
            if isinstance(layer := _part_of(covered.loss, per_loss), Layer):
                with suppress(DomainError):
                    dependent = DependentTotal(
                        covered.frequency, untouched(covered.loss), layer, annual.payoff
                    )
                    return OneLayerTotal(dependent, covered)
        return _under_terms(portfolios, terms)
    except DomainError as refusal:
        unsolved = _unsolved_sum(str(refusal), [free, *(annual for _, annual in limited)])
    return _past_exhausted_layers(portfolios, bands, limited) or unsolved


def _terms(free: Layers, limited: Limited) -> Terms:
    return Terms.of(free, [_limited_layer(per_loss, annual.payoff) for per_loss, annual in limited])


def _under_terms(portfolios: Portfolios, terms: Terms) -> Engine:
    if terms.limited:
        return tower_total(_covered(portfolios, terms))
    return portfolio_total(*((count, paid_on(loss, terms.free)) for count, loss in portfolios))


def _past_exhausted_layers(portfolios: Portfolios, free: Layers, limited: Limited) -> ExhaustedTotal | None:
    """A layer that is always exhausted adds its last slope of each loss, and a fixed amount."""
    straight, others, shift = list(free), Limited(), 0.0
    for per_loss, annual in limited:
        if is_surely_exhausted(annual):
            corner, _, last = annual.payoff.stretches[-1]
            straight += [(limit, attachment, slope * last) for limit, attachment, slope in per_loss.layers]
            shift += float(annual.payoff.apply(corner)) - last * corner
        else:
            others.append((per_loss, annual))
    if len(others) == len(limited):
        return None
    try:
        total = _under_terms(portfolios, _terms(straight, others))
    except DomainError:
        return None
    if -shift > total.mean / 2:  # The tolerance is relative, so taking off more would magnify the error.
        return None
    fewest = [(fewest_losses(count), float(loss.quantile(0.0))) for count, loss in portfolios]

    def least(per_loss: Payoff) -> float:
        return sum(count * float(per_loss.apply(loss)) for count, loss in fewest)

    lower = least(added(free)) + sum(float(annual.payoff.apply(least(one))) for one, annual in limited)
    return ExhaustedTotal(total, shift, lower)


def _with_extra(yearly: Payoff, extra: Payoff | None) -> Payoff:
    return added(yearly.layers + extra.layers) if extra else yearly


def _limited_layer(per_loss: Payoff, yearly: Payoff) -> LimitedLayer:
    (limit, attachment, share), *others = per_loss.layers
    if others:
        raise DomainError("a cover with aggregate terms is no plain layer")
    of_whole = [(width / share, start / share, slope * share) for width, start, slope in yearly.layers]
    return LimitedLayer(attachment, limit, added(of_whole))


def _covered(portfolios: Portfolios, terms: Terms) -> Covered:
    if not (merged := as_one_portfolio(portfolios)):
        raise DomainError("aggregate terms cover several portfolios that are not all Poisson")
    return Covered(*merged, terms)


def _sum_of_towers(parts: Sequence[Engine]) -> Engine:
    try:
        choices = [_as_towers(part) for part in parts]
        if math.prod(map(len, choices)) > limits.SUMMED_TOWERS:
            raise DomainError(
                f"a part has aggregate terms, and there are over {limits.SUMMED_TOWERS} scenarios"
            )
        ways = [list(zip(*way, strict=True)) for way in product(*choices)]
        if any(sum(map(len, towers)) > limits.SUMMED_TOWERS for _, towers in ways):
            raise DomainError(
                f"a part has aggregate terms, and there are over {limits.SUMMED_TOWERS} portfolios"
            )
        return for_mixture([(math.prod(chances), tower_total(*chain(*towers))) for chances, towers in ways])
    except DomainError as refusal:
        return _unsolved_sum(str(refusal), parts)


def _as_towers(engine: Engine) -> list[tuple[float, list[Covered]]]:
    """Returns the total's scenarios as independent towers, or raises DomainError."""
    if isinstance(engine, (OneLayerTotal, ExhaustedTotal)) and engine.covered:
        return [(1.0, [engine.covered])]
    if isinstance(engine, TowerTotal):
        return [(1.0, list(engine.portfolios))]
    if isinstance(engine, PortfolioTotal):
        return [(1.0, [Covered(count, loss, Terms()) for count, loss in engine.portfolios])]
    if isinstance(engine, MixedTotal):
        return [
            (weight * chance, part) for weight, one in engine.scenarios for chance, part in _as_towers(one)
        ]
    if isinstance(engine, AnnualTotal) and (factor := engine.payoff.factor) is not None:
        return [
            (chance, [one._replace(terms=one.terms.times(factor)) for one in part])
            for chance, part in _as_towers(engine.total)
        ]
    if isinstance(engine, AnnualTotal) and (scenarios := scenarios_of(engine.total)):
        terms = Terms.of([], [_limited_layer(Payoff(), engine.payoff)])
        return [(chance, [_covered(part, terms)]) for chance, part in scenarios]
    raise DomainError("a part of the sum is simulated, or has a stop loss above other aggregate terms")


def _part_of(loss: Severity, payoff: Payoff) -> PiecewiseLinear:
    (limit, attachment, share), *others = layers = payoff.layers or [(0.0, 0.0, 1.0)]
    return Ceded(loss, *zip(*layers, strict=True)) if others or share != 1 else Layer(loss, limit, attachment)


def _annual_terms_matter(
    portfolios: Portfolios, per_loss: Payoff, per_year: Payoff, in_layer: PortfolioTotal
) -> bool:
    """They do if the layer pays at all, and less in some years than it would without them."""
    if not (per_year.steepest and _is_reached(portfolios, per_loss, in_layer)):
        return False
    _, corner, slope = per_year.stretches[0]
    return slope < per_year.steepest or corner < in_layer.ceiling


def _is_reached(portfolios: Portfolios, per_loss: Payoff, in_layer: PortfolioTotal) -> bool:
    """A light tail has no largest loss, yet its chance of reaching the layer can underflow to 0."""
    return bool(in_layer.upper) and any(loss.sf(per_loss.layers[0][1]) for _, loss in portfolios)


def _unsolved_sum(reason: str, parts: Sequence[Engine]) -> Unsolved:
    """Means add, however the parts depend on each other."""
    return Unsolved(reason, sum(part.upper for part in parts), [(1.0, part) for part in parts])

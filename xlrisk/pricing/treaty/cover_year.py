"""What one cover pays on a model in a year, and when: exact wherever its terms allow, and otherwise sampled."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from xlrisk.aggregate import Aggregate, Ceded
from xlrisk.aggregate.clauses import applied, require_details, side_of
from xlrisk.aggregate.detailed import Rescaled
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT
from xlrisk.aggregate.engines.choice import Scenarios, as_one_portfolio
from xlrisk.aggregate.models import Simulated, of_scenarios, simulated, solvable_beyond
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.contracts import Cover, ExcessOfLoss, StopLoss
from xlrisk.contracts.long_tails import YieldCurve
from xlrisk.distributions import Layer, Scaled, Severity
from xlrisk.errors import CAP_THE_LOSSES, InfiniteError
from xlrisk.numerics import RELATIVE, not_reached
from xlrisk.pricing.pacing import paced

Amount = TypeVar("Amount", float, Floats)

_DATE_NODES = (4, 8, 16, 32, 64, 128, 256)
"""A few losses a year need 8. A layer that is used up within days needs them all."""


class _Tally(NamedTuple):
    """Each is a mean over the sampled years."""

    losses: float
    attached: float
    exhausted: float
    reinstated: float


def in_layer(model: Aggregate, terms: ExcessOfLoss) -> Scenarios | None:
    """Returns what falls in 100% of the layer, in the money of the slip, if those losses are independent."""
    model.require_cover(terms)
    model.require_complete(terms)
    bare = replace(terms.on_each_loss, index=None, alae=None) if terms.franchise else None

    def part_of(loss: Severity) -> Severity:
        return (bare and side_of(loss, bare, True)) or Layer(loss, terms.limit, terms.attachment)

    if not terms.needs:
        return [
            (chance, [(n, part_of(x)) for n, x in part]) for chance, part in model.scenarios or []
        ] or None
    found: Scenarios = []
    for chance, classes in model.losses.classes or []:
        portfolios = [(n, part_of(Scaled(x, 1 / terms.stretch(details)))) for n, x, details in classes]
        merged = as_one_portfolio(portfolios)
        found.append((chance, [merged] if merged else portfolios))
    return found or None


def expected_reinstatement(total: Aggregate, terms: ExcessOfLoss) -> float:
    """Returns the expected reinstatement premium over the initial one, pro rata to amount alone."""
    start, width, rate = terms.paid_tranches
    if rate.size == 1:  # Plain numbers are several times quicker.
        return rate.item() * float(total.layer_moment(width.item(), start.item())) / terms.limit
    return float(rate @ total.layer_moment(width, start)) / terms.limit if rate.size else 0.0


@dataclass(frozen=True)
class CoverYear:
    """The model is of the losses that the cover sees. Money is for the cover's share.

    >>> from xlrisk.aggregate import Compound
    >>> from xlrisk.distributions import Fixed, Poisson
    >>> layer = ExcessOfLoss(100, 50, rates=(1,), pro_rata_time=True)
    >>> f"{CoverYear(Compound(Poisson(2), Fixed(150)), layer).reinstated:.4f}"
    '1.0000'
    """

    model: Aggregate
    terms: Cover

    @cached_property
    def layer_total(self) -> Aggregate | None:
        """Returns the year's losses in 100% of an excess of loss layer, where they have an exact distribution."""
        return of_scenarios(self._in_layer) if self._in_layer else None

    @cached_property
    def stretch(self) -> float | None:
        """Returns the factor by which clauses raise the layer, if it is the same for all losses."""
        layer = self.terms
        factors = (
            {layer.stretch(one) for one in self.model.details} if isinstance(layer, ExcessOfLoss) else {}
        )
        return next(iter(factors)) if len(factors) == 1 else None

    @cached_property
    def recoveries(self) -> Aggregate:
        layer = self.terms
        if not (isinstance(layer, ExcessOfLoss) and self.layer_total and self.stretch):
            return solvable_beyond(Ceded(self.model, layer), 0.0)
        paid = Ceded(self.layer_total, StopLoss(layer.aggregate_deductible, layer.capacity, layer.share))
        return paid if self.stretch == 1 else Rescaled(paid, self.stretch)

    @property
    def expected_loss(self) -> float:
        if math.isinf(mean := self.recoveries.mean):
            raise InfiniteError(
                f"its mean is infinite, so an unlimited layer has no premium; {CAP_THE_LOSSES}", "severity"
            )
        return mean

    @property
    def standard_error(self) -> float:
        """It is that of the expected loss."""
        exact = self.recoveries.engine.exact_mean is not None
        return 0.0 if exact else standard_error(self.recoveries, 0.0)

    @cached_property
    def reinstated(self) -> float:
        """Returns the expected reinstatement premium over the initial premium."""
        layer = self.terms
        if not (isinstance(layer, ExcessOfLoss) and layer.paid_tranches.rate.size):
            return 0.0
        if not (self._in_layer and self.layer_total):
            return self._tally.reinstated
        if layer.pro_rata_time:
            return _over_the_year(self._in_layer, layer)
        return expected_reinstatement(self.layer_total, layer)

    @property
    def expected_count(self) -> float | None:
        """It counts the losses that reach an excess of loss layer."""
        layer = self.terms
        if not isinstance(layer, ExcessOfLoss):
            return None
        if not layer.limit:
            return CoverYear(self.model, replace(layer.on_each_loss, limit=math.inf)).expected_count
        if not self._in_layer:
            return self._tally.losses
        return sum(chance * n.expected * float(x.sf(0.0)) for chance, part in self._in_layer for n, x in part)

    @property
    def attach_probability(self) -> float:
        """A cover attaches if it pays anything."""
        layer = self.terms
        if not isinstance(layer, ExcessOfLoss):
            return float(self.recoveries.sf(0.0))
        if not layer.capacity:
            return 0.0
        total = self.layer_total
        return float(total.sf(layer.aggregate_deductible)) if total else self._tally.attached

    @property
    def exhaust_probability(self) -> float:
        """It is exhausted if it pays all of its capacity."""
        cover = self.terms
        if isinstance(cover, StopLoss) and 0 < cover.share * cover.limit < math.inf:
            return float(self.recoveries.sf(_just_below(cover.share * cover.limit)))
        if not (isinstance(cover, ExcessOfLoss) and 0 < cover.capacity < math.inf):
            return 0.0
        total = self.layer_total
        top = _just_below(cover.aggregate_deductible + cover.capacity)
        return float(total.sf(top)) if total else self._tally.exhausted

    @cached_property
    def pattern(self) -> Floats:
        """Returns the share of the expected recoveries that falls due in each year.

        At each date the terms apply to what has been paid so far, so a layer pays later than the ground up.
        """
        require_details(self.model.details, ["pattern"])
        years = self._pattern_years
        if not self.expected_loss:
            return np.zeros(years)
        dates = paced(range(1, years + 1), "pattern")
        so_far = floats([self._paid_within(date) for date in dates])
        return np.diff(so_far, prepend=0.0) / so_far[-1]

    def discount_factor(self, interest: YieldCurve | None) -> float:
        """Returns the present value of the recoveries over their amount."""
        if interest is None or not self.pattern.any():
            return 1.0
        return float(self.pattern @ interest.discount_factors(self.pattern.size))

    @property
    def _pattern_years(self) -> int:
        return max(len(details.pattern or ()) for details in self.model.details)

    def _exact_mean(self) -> float | None:
        """A layer with no aggregate terms needs no engine, which takes longer to build than its mean does."""
        layer = self.terms
        is_plain = (
            isinstance(layer, ExcessOfLoss) and not layer.aggregate_deductible and math.isinf(layer.capacity)
        )
        if not (is_plain and self._in_layer and self.stretch):
            return self.recoveries.engine.exact_mean
        assert isinstance(layer, ExcessOfLoss)
        mean = sum(chance * n.expected * x.mean for chance, part in self._in_layer for n, x in part)
        return self.stretch * layer.share * mean

    def _paid_within(self, years: int) -> float:
        early = self.model.paid_within(years)
        is_exact = self.recoveries.engine.exact_mean is not None
        if is_exact and years == self._pattern_years:
            return self.expected_loss
        if is_exact and (mean := CoverYear(early, self.terms)._exact_mean()) is not None:
            return mean
        # Every date meets the same years, so that their errors cancel, and an early one may have few recoveries.
        sampled_years, seed = self._sampling
        return (
            sum(table.loss.sum() for table in Ceded(early, self.terms).sample(sampled_years, seed))
            / sampled_years
        )

    @cached_property
    def _in_layer(self) -> Scenarios | None:
        return in_layer(self.model, self.terms) if isinstance(self.terms, ExcessOfLoss) else None

    @property
    def _sampling(self) -> tuple[int, int]:
        sampled = self.recoveries if isinstance(self.recoveries, Simulated) else simulated(self.model)
        return sampled.years or 0, sampled.seed

    @cached_property
    def _tally(self) -> _Tally:
        layer, (years, seed), sums = self.terms, self._sampling, np.zeros(4)
        assert isinstance(layer, ExcessOfLoss)
        for table in self.model.sample(years, seed):
            subject = layer.subject(table)
            totals = subject.totals()
            sums += floats(
                [
                    int(np.count_nonzero(subject.loss)),
                    int(np.count_nonzero(_just_below(totals) > layer.aggregate_deductible)),
                    int(np.count_nonzero(totals > _just_below(layer.aggregate_deductible + layer.capacity))),
                    float(np.sum(applied(layer, table).reinstatement_fractions)),
                ]
            )
        return _Tally(*(sums / years).tolist())


def standard_error(total: Aggregate, priority: float) -> float:
    """Returns that of the stop loss premium, which is 0 for an exact aggregate loss."""
    by_year = total.engine.by_year(priority, math.inf)
    return float(by_year.std()) / math.sqrt(by_year.size)


def _over_the_year(losses: Scenarios, layer: ExcessOfLoss) -> float:
    """Pro rata to time, the premium is the mean over the year of the premium pro rata to amount so far.

    With uniform dates, the losses up to a date are the year's, each kept with the chance of coming before it.
    """

    def so_far(date: float) -> float:
        thinned: Scenarios = [(chance, [(n.thinned(date), x) for n, x in part]) for chance, part in losses]
        return expected_reinstatement(of_scenarios(thinned), layer)

    last = math.inf
    for count in paced(_DATE_NODES, "pro rata time"):
        nodes, weights = np.polynomial.legendre.leggauss(count)
        mean = float(weights @ floats([so_far(date) for date in ((nodes + 1) / 2).tolist()])) / 2
        if abs(mean - last) <= RELATIVE * mean:
            return mean
        last = mean
    raise not_reached("the reinstatement premium pro rata to time")


def _just_below(amount: Amount) -> Amount:
    """Full losses use the capacity exactly, so the atom at the amount counts."""
    return amount * (1 - 10 * SAME_AMOUNT)

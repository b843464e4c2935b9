"""The reinsurer's result on one cover, at the premium that is offered."""

import math
from dataclasses import dataclass

import numpy as np

from xlrisk.aggregate import Aggregate
from xlrisk.aggregate.clauses import applied
from xlrisk.aggregate.detailed import Rescaled
from xlrisk.aggregate.engines.annual import AnnualTotal
from xlrisk.aggregate.engines.interface import Engine
from xlrisk.aggregate.engines.sampler import Sampler
from xlrisk.aggregate.engines.unsolved import Unsolved
from xlrisk.aggregate.models import solvable_beyond, with_years_for
from xlrisk.arrays import Indices
from xlrisk.caching import cached_property
from xlrisk.contracts import ExcessOfLoss, Payoff, Placement, YearLossTable
from xlrisk.contracts.long_tails import YieldCurve
from xlrisk.contracts.payoff import Stretch
from xlrisk.errors import DomainError
from xlrisk.pricing.treaty.cover_year import CoverYear, standard_error
from xlrisk.pricing.treaty.uneven import SignedPayoff, Uneven


@dataclass(frozen=True)
class TreatyResult:
    """Money is for the share, and for a year. A deficit is a result below 0."""

    expected_premium: float
    """It includes the reinstatement premiums."""
    expenses: float
    expected_loss: float
    sd: float
    loss_probability: float
    expected_deficit: float
    loss_at_probability: float
    is_simulated: bool
    standard_error: float
    """This is that of the expected deficit."""

    @property
    def expected_result(self) -> float:
        return self.expected_premium - self.expenses - self.expected_loss

    @property
    def deficit_ratio(self) -> float | None:
        return self.expected_deficit / self.expected_premium if self.expected_premium else None

    @property
    def return_on_capital(self) -> float | None:
        """The capital is the loss at the probability. There is none if even that year makes a profit."""
        return self.expected_result / self.loss_at_probability if self.loss_at_probability > 0 else None


def result_of(
    model: Aggregate, row: Placement, probability: float, interest: YieldCurve | None = None
) -> TreatyResult:
    """The model is of the losses that the row's cover sees."""
    year, kept, layer = CoverYear(model, row.terms), row.reinsurers_premium, row.terms
    factor = year.discount_factor(interest)
    outgo: Aggregate | Uneven
    break_even = kept
    if not (isinstance(layer, ExcessOfLoss) and layer.paid_tranches.rate.size):
        outgo = Rescaled(with_years_for(year.recoveries, probability), factor)
    elif (reinstated := _Outgo(model, layer, factor, kept)).allowance and reinstated.of_layer_total:
        outgo = reinstated.of_layer_total
    else:
        break_even = kept + reinstated.allowance
        outgo = with_years_for(solvable_beyond(reinstated, break_even), probability)
    income = 1 + year.reinstated
    return TreatyResult(
        expected_premium=(row.premium or 0.0) * income,
        expenses=((row.premium or 0.0) - kept) * income,
        expected_loss=factor * year.expected_loss,
        sd=outgo.sd,
        loss_probability=float(outgo.tail(break_even)),
        expected_deficit=float(outgo.stop_loss(break_even)),
        loss_at_probability=float(outgo.quantile(probability)) - break_even,
        is_simulated=isinstance(outgo, Aggregate) and outgo.is_simulated,
        standard_error=standard_error(outgo, break_even) if isinstance(outgo, Aggregate) else 0.0,
    )


@dataclass(frozen=True)
class _Outgo(Aggregate):
    """It is a layer's discounted recoveries less its reinstatement premiums, plus the `allowance`."""

    total: Aggregate
    layer: ExcessOfLoss
    discount_factor: float
    premium: float

    @cached_property
    def allowance(self) -> float:
        """It keeps the total from falling below 0 where a reinstatement earns more than the loss that it follows."""
        layer = self.layer
        _, width, rate = layer.paid_tranches
        stretch = min(map(layer.stretch, self.total.details))
        gains = self.premium * rate / layer.limit - self.discount_factor * stretch * layer.share
        if math.isinf(most := float(gains[gains > 0] @ width[gains > 0])):
            rule = (
                "at this premium, every loss earns more in reinstatement premium than it costs, so the result "
                "has no upper bound"
            )
            raise DomainError(rule, "offered premium")
        return most

    @property
    def _most(self) -> float:
        """Returns a bound on it. Pro rata to time, the losses may come too late to bring any premium."""
        layer = self.layer
        if math.isinf(layer.capacity):
            return math.inf
        start, width, _ = layer.paid_tranches
        totals = np.concatenate([[0.0, layer.aggregate_deductible + layer.capacity], start, start + width])
        stretch = max(map(layer.stretch, self.total.details))
        back = 0.0 if layer.pro_rata_time else self.premium * layer.reinstatement_fraction(totals)
        return self.allowance + float(
            np.max(self.discount_factor * stretch * layer.per_year.apply(totals) - back)
        )

    @cached_property
    def engine(self) -> Engine:
        if self.allowance or not (exact := self.of_layer_total):
            return Unsolved("the result depends on more than the aggregate loss to the layer", self._most)
        slopes = tuple(max(slope, 0.0) for slope in exact.payoff.slopes)
        return AnnualTotal(exact.total.engine, Payoff(exact.payoff.widths, slopes))

    @cached_property
    def of_layer_total(self) -> Uneven | None:
        """Returns it without the allowance, if it follows from the aggregate loss to the layer."""
        year, layer = CoverYear(self.total, self.layer), self.layer
        if layer.pro_rata_time or not (year.layer_total and year.stretch):
            return None
        paid = layer.per_year.stretches
        back = layer.reinstatement_premium(self.premium).stretches
        corners = sorted({start for start, _, _ in paid + back})
        slopes = [
            self.discount_factor * year.stretch * _slope(paid, corner) - _slope(back, corner)
            for corner in corners
        ]
        return Uneven(year.layer_total, SignedPayoff((*np.diff(corners).tolist(), math.inf), tuple(slopes)))

    @cached_property
    def complete_above(self) -> float:
        """The layer has all its losses, whatever the model lacks below it."""
        return 0.0

    @property
    def inner(self) -> list[tuple[float, Aggregate]]:
        return [(1.0, self.total)]

    def draw(self, sampler: Sampler, years: Indices) -> YearLossTable:
        split = applied(self.layer, self.total.draw(sampler, years))
        outgo = self.discount_factor * split.ceded.totals() - self.premium * split.reinstatement_fractions[0]
        return YearLossTable(sampler.years, years, np.maximum(outgo[years] + self.allowance, 0))


def _slope(stretches: list[Stretch], amount: float) -> float:
    return next(slope for _, end, slope in stretches if amount < end)

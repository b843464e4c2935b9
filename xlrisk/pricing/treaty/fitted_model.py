"""A model of next year fitted to few losses, and how far a layer's price could lie from the one that it gives."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from xlrisk import checks, work
from xlrisk.aggregate import Aggregate, Compound
from xlrisk.aggregate.predictive import predictive
from xlrisk.caching import cached_property
from xlrisk.contracts import ExcessOfLoss
from xlrisk.distributions import Layer, NegBin, Severity
from xlrisk.errors import DomainError, InfiniteError
from xlrisk.fitting.counts import CountPosterior
from xlrisk.fitting.posterior import SeverityPosterior
from xlrisk.numerics import crossing
from xlrisk.pricing.treaty.cover_year import CoverYear

_NEXT_TO_NOTHING = 1e-12
"""A bound under this share of the expected loss is given as 0."""


class LayerCost(NamedTuple):
    expected_loss: float
    pure_premium: float


@dataclass(frozen=True, eq=False)
class FittedModel:
    count: CountPosterior
    sizes: SeverityPosterior
    largest_loss: float = math.inf

    def __post_init__(self) -> None:
        if not self.largest_loss > self.sizes.threshold:
            rule = f"it must be above the threshold, {self.sizes.threshold:,.12g}"
            raise DomainError(rule, "largest_loss", self.largest_loss)

    @cached_property
    def scenarios(self) -> tuple[list[Severity], list[float]]:
        return self.sizes.scenarios(self.largest_loss)

    @cached_property
    def next_year(self) -> Aggregate:
        return predictive(self.count.frequency, *self.scenarios, self.largest_loss)

    def covers(self, terms: ExcessOfLoss) -> bool:
        """Below the threshold it knows of no losses."""
        return terms.attachment >= self.sizes.threshold * (1 - 1e-12)

    def cost(self, terms: ExcessOfLoss) -> LayerCost:
        return _cost(self.next_year, terms)

    def interval(self, terms: ExcessOfLoss, confidence: float) -> tuple[LayerCost, LayerCost]:
        """Returns the costs between which the true one lies, with even chances of its lying on either side.

        The bounds are posterior quantiles of the expected loss before aggregate terms. Those terms are then
        applied under the most typical count and severity that have such an expected loss.
        """
        checks.between("confidence", confidence, 0.5, 0.999)
        width = min(terms.limit, self.largest_loss - terms.attachment)
        if math.isinf(width):
            raise InfiniteError(
                "an unlimited layer needs one: no listing rules out an infinite mean", "largest_loss"
            )
        if width <= 0:
            return LayerCost(0.0, 0.0), LayerCost(0.0, 0.0)
        means, shared_variance = self.sizes.layer_means(width, terms.attachment)
        means = np.maximum(means, 1e-200 * width)
        # The doubt in the share of losses that reach the tail acts as doubt in the count does.
        shape = 1 / (1 / self.count.shape + shared_variance)
        outside = (1 - confidence) / 2
        return self._bound(terms, means, shape, outside), self._bound(terms, means, shape, 1 - outside)

    def _bound(self, terms: ExcessOfLoss, means: np.ndarray, shape: float, probability: float) -> LayerCost:
        """`shape` is that of the gamma by which the means are multiplied."""
        masses, scales = self.sizes.masses, self.count.shape * self.count.scale / shape * means
        mean = shape * float(masses @ scales)
        least, most = _NEXT_TO_NOTHING * mean, mean / (1 - probability)
        score = float(special.ndtri(probability))

        def beyond(amount: float) -> float:
            work.add(work.SPECIAL_FUNCTION * scales.size)
            below = float(masses @ special.gammainc(shape, amount / scales))
            return float(special.ndtri(min(max(below, 1e-300), 1 - 1e-16))) - score

        # The expected loss is nearly lognormal, so the search starts there, and finds the score nearly straight.
        logs = np.log(scales) + special.digamma(shape)
        centre = float(masses @ logs)
        spread = math.sqrt(masses @ (logs - centre) ** 2 + special.zeta(2, shape))
        start = min(max(math.exp(min(centre + score * spread, 700)), least), most)
        bound = crossing(beyond, start, least, most, step=min(spread / 5, 1.0), within=1e-10)
        if bound == least:
            return LayerCost(0.0, 0.0)
        # Given the bound, the severities differ mainly in the size of a loss that reaches the layer.
        log_masses = np.log(masses) + shape * np.log(bound / scales) - bound / scales
        reaching = self.sizes.tails(np.log([terms.attachment / self.sizes.threshold]))[:, 0]
        order = np.argsort(means / np.maximum(reaching, 1e-200))
        cumulative = np.exp(log_masses[order] - log_masses.max()).cumsum()
        severity = self.sizes.severity(order[cumulative.searchsorted(cumulative[-1] / 2)])
        if math.isfinite(self.largest_loss):
            severity = Layer(severity, self.largest_loss)
        count = bound / float(severity.layer_moment(terms.limit, terms.attachment))
        return _cost(Compound(NegBin(count, self.count.variance_ratio), severity), terms)


def _cost(model: Aggregate, terms: ExcessOfLoss) -> LayerCost:
    year = CoverYear(model, terms)
    return LayerCost(year.expected_loss, year.expected_loss / (1 + year.reinstated))

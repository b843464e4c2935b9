"""Losses sorted into those below a layer, within it and through it, and the joint count of the last two."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from xlrisk import limits
from xlrisk.aggregate.engines.adaptive.split import NEGLIGIBLE
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.contracts import Payoff
from xlrisk.distributions import Ceded, Fixed, Frequency, Layer, Severity
from xlrisk.distributions.piecewise_linear import PiecewiseLinear
from xlrisk.errors import DomainError

_MOST_LOSSES = 100  # With so many in the layer, a question on a listing already takes seconds.


class LossClasses:
    """A loss that alone takes T past the last corner of g counts as through the layer, however wide that is."""

    def __init__(self, frequency: Frequency, untouched: PiecewiseLinear, layer: Layer, terms: Payoff) -> None:
        self.frequency, self.untouched, self.terms = frequency, untouched, terms
        self.last_corner, _, self.last_slope = terms.stretches[-1]
        self.width = min(layer.limit, self.last_corner)
        self.past_corners = math.ceil(self.last_corner / self.width - 1e-12)
        """So many losses through the layer leave g no corner to turn."""
        loss, bottom, top = untouched.severity, layer.attachment, layer.attachment + self.width
        self.at_bottom = float(untouched.apply(bottom))
        self.slope = self._slope_within(bottom, top)
        self.chances = float(loss.cdf(bottom)), float(loss.between(bottom, top)), float(loss.sf(top))
        below, within, through = (
            loss.conditioned(*ends) if chance else Fixed(0.0)
            for chance, ends in zip(
                self.chances, ((-1.0, bottom), (bottom, top), (top, math.inf)), strict=True
            )
        )
        self.below = self.with_layer(below, 0.0, 0.0, 0.0)
        self.within = Layer(within, self.width, bottom)
        """This is its part in the layer, whereas the other two are what they add to the total."""
        self.through = self.with_layer(through, layer.limit - self.width, top, self.last_slope)

    def with_layer(self, loss: Severity, limit: float, attachment: float, share: float) -> Ceded:
        """Returns ρ of a loss, plus a share of a layer of it."""
        layers = [(band.end - band.start, band.start, band.slope) for band in self.untouched.bands]
        return Ceded(loss, *zip(*layers, (limit, attachment, share), strict=True))

    def require_few_losses(self) -> None:
        reaching = self._reaching
        if reaching.expected > _MOST_LOSSES or reaching.negligible_above > limits.DEPENDENT_COUNT:
            rule = (
                f"an exact total with aggregate terms takes a mean of up to {_MOST_LOSSES}, and no "
                f"real chance of over {limits.DEPENDENT_COUNT:,} in one year"
            )
            raise DomainError(rule, "the mean count of losses in the layer", reaching.expected)

    @cached_property
    def _reaching(self) -> Frequency:
        return self.frequency.thinned(min(sum(self.chances[1:]), 1.0))

    @cached_property
    def weights(self) -> Floats:
        """Holds the probability of n losses within the layer (the row) and m through it (the column)."""
        (_, within, through), reaching = self.chances, self._reaching
        most = reaching.negligible_above
        n, m = np.arange(most + 1)[:, None], np.arange(most + 1)
        log_factorial = gammaln(np.arange(2 * most + 1) + 1.0)
        share = through / (within + through)
        logs = (
            log_factorial[n + m] - log_factorial[n] - log_factorial[m] + xlogy(m, share) + xlogy(n, 1 - share)
        )
        weights = reaching.pmf(np.arange(2 * most + 1))[n + m] * np.exp(logs)
        weights[weights < NEGLIGIBLE * min(reaching.expected, 1)] = 0
        rows, columns = np.nonzero(weights)
        return weights[: rows.max() + 1, : columns.max() + 1] / weights.sum()

    @cached_property
    def counts_below(self) -> dict[int, Frequency]:
        """Returns the count of the losses below the layer, by the number that reach it. Empty if they add nothing."""
        if not self.below.upper:
            return {}
        possible = set(np.add(*np.nonzero(self.weights)).tolist())
        counts, frequency = {}, self.frequency
        for reaching in range(max(possible) + 1):
            frequency = frequency.others() if reaching else frequency
            if reaching in possible:
                counts[reaching] = frequency.given_all(self.chances[0])
        return counts

    def joint(self, within: int, through: int, total: ArrayLike) -> Floats:
        """Returns what the losses within the layer, which sum to `total` in it, add: their ρ, and all of g."""
        return (
            within * self.at_bottom
            + self.slope * floats(total)
            + self.terms.apply(floats(total) + through * self.width)
        )

    def _slope_within(self, bottom: float, top: float) -> float:
        slack = 1e-12 * top
        bands = [
            band for band in self.untouched.bands if band.start < top - slack and band.end > bottom + slack
        ]
        covered = sum(min(band.end, top) - max(band.start, bottom) for band in bands)
        if bands and (len({band.slope for band in bands}) > 1 or covered < top - bottom - 2 * slack):
            raise DomainError("another layer starts or ends inside the one with aggregate terms", "programme")
        return bands[0].slope if bands else 0.0

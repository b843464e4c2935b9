"""Shares under the market's principles, each of which weighs the layer's bad years more than their chance.

The principle's parameter is the one that prices the whole layer at its premium. Each sub-portfolio then pays for its
own recoveries under the same weights, so the parts add up, and splitting one moves no bill.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xlrisk.arrays import Floats
from xlrisk.contracts import ExcessOfLoss
from xlrisk.distributions import Frequency
from xlrisk.errors import AccuracyError, DomainError
from xlrisk.numerics import RELATIVE, STEPPED_AIM, refine
from xlrisk.pricing.allocation.grids import has_long_tail, share_integrals
from xlrisk.pricing.allocation.moments import kinks_of
from xlrisk.pricing.allocation.shared_loss import SeparateLosses, SharedLoss
from xlrisk.pricing.principles.distortion import DISTORTIONS

_CAPITAL_TAIL = 0.01
_UNSEEN = 1e-13
"""A grid's rounding hides smaller chances."""
_MANY_MARKS = 3


def _curve(name: str, parameter: Callable[[float], float]) -> Callable[[Floats, float], Floats]:
    def distorted(chances: Floats, load: float) -> Floats:
        with np.errstate(divide="ignore"):
            return np.exp(DISTORTIONS[name](np.log(chances), parameter(load)))

    return distorted


MARKET_PRINCIPLES: dict[str, Callable[[Floats, float], Floats]] = {
    "wang": _curve("wang", lambda load: 5 * load),
    "proportional_hazard": _curve("proportional_hazard", lambda load: 0.05**load),
    "dual": _curve("dual", lambda load: 1000**load),
    "tvar": lambda chances, load: np.minimum(chances * 1e9**load, 1),
    "cost_of_capital": lambda chances, load: (
        chances + load * (np.minimum(chances / _CAPITAL_TAIL, 1) - chances)
    ),
}
"""Each distorts exceedance probabilities. A load from 0 to 1 spans its parameter's range."""


@dataclass(frozen=True)
class Distortion:
    principle: str
    premium: float
    terms: ExcessOfLoss
    basis_width: float
    pays_reinstatements: bool
    """The premium that is shared is paid again for reinstatements, as in scheme C."""

    def basis(self, totals: Floats) -> Floats:
        return np.clip(totals - self.terms.aggregate_deductible, 0, self.basis_width)

    def weighted_basis(self, totals: Floats, chances: Floats) -> Floats:
        """Returns what each total pays, times its weight, in units of the initial premium.

        Years that pay the same have the same weight. The mean is 1, or more if the premium has no loading.
        """
        from scipy.optimize import brentq

        paid, place = np.unique(self.basis(totals), return_inverse=True)
        masses = np.bincount(place, chances)
        reached = np.append(masses[::-1].cumsum()[::-1], 0).clip(0, 1)
        reached[0], reached[reached < _UNSEEN] = 1, 0
        fractions = self.terms.reinstatement_fraction(paid + self.terms.aggregate_deductible)
        premiums = self.premium * (1 + fractions * self.pays_reinstatements)
        curve = MARKET_PRINCIPLES[self.principle]

        def shortfall(load: float) -> float:
            return float(np.diff(curve(reached, load)) @ (premiums - paid))

        load = 0.0 if shortfall(0) >= 0 else 1.0 if shortfall(1) <= 0 else brentq(shortfall, 0, 1, xtol=1e-13)
        unseen = np.ptp(paid[max(np.count_nonzero(reached) - 1, 0) :])
        if unseen * curve(np.array([_UNSEEN]), load)[0] > 10 * RELATIVE * self.premium and load < 1:
            rule = "at this premium it rests on years too rare to be found: limit the reinstatements, or take another"
            raise AccuracyError(rule, "principle", self.principle)
        weights = -np.diff(curve(reached, load))
        densities = np.divide(weights, masses, out=np.zeros(paid.size), where=masses != 0)
        return (densities * paid)[place] / float(weights @ premiums)

    def require_reached(self, shares: Floats) -> None:
        if shares.sum() < 1 - 10 * STEPPED_AIM:
            rule = f"it is more than the {self.principle} principle can ask for this cover"
            raise DomainError(rule, "premium", self.premium)


def distorted_shares(frequency: Frequency, loss: SharedLoss, distortion: Distortion) -> Floats:
    if isinstance(loss, SeparateLosses) and math.isinf(distortion.terms.limit) and has_long_tail(loss):
        raise DomainError(
            f"the {distortion.principle} principle needs a limit on losses with long tails", "limit"
        )

    def values(totals: Floats, chances: Callable[[], Floats]) -> Floats:
        return np.array([distortion.weighted_basis(totals, chances()), 0 * totals])

    def on_grids() -> Iterator[Floats]:
        # An atom takes in the years within half a span of it, which is an error of the first order.
        found = share_integrals(frequency, loss, values, kinks_of(distortion.terms, distortion.basis_width))
        return (2 * fine[0] - coarse[0] for coarse, fine in pairwise(found))

    # Losses of many separate amounts put the years in an order that no grid quite settles.
    tolerance = STEPPED_AIM if np.unique(loss.marks).size > _MANY_MARKS else RELATIVE
    shares = refine(on_grids(), lambda _: tolerance, "the allocation", fewest=4).value.clip(min=0)
    distortion.require_reached(shares)
    return shares / shares.sum()

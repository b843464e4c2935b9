"""Exposure rating: a layer's share of the premium of a risk profile (Bernegger 1997)."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xlrisk import checks, limits
from xlrisk.aggregate.detailed import RiskProfile
from xlrisk.arrays import Floats, floats
from xlrisk.caching import cached_property
from xlrisk.distributions import MBBEFD, BandLoss, Mixture, Poisson, Severity
from xlrisk.distributions.bands import payment, spread
from xlrisk.errors import DomainError, InfiniteError
from xlrisk.pricing.rating import thresholds
from xlrisk.pricing.rating.tabulated_curve import TabulatedCurve

Curve: TypeAlias = Severity | TabulatedCurve

_BANDS_LIKE_A_CURVE = 200


def limited_mean_ratio(severity: Curve, amount: ArrayLike, base: float = math.inf) -> Floats:
    """Returns E min(X, amount) / E min(X, base): an exposure curve, loss elimination ratio or limit factor."""
    below, whole = severity.layer_moment(amount), float(severity.layer_moment(base))
    if math.isinf(whole) or np.isinf(below).any():
        raise InfiniteError("its mean is infinite, so it needs a limit", "severity")
    if whole == 0:
        raise DomainError("its losses are all 0", "severity")
    return below / whole


@dataclass(frozen=True)
class Band:
    """It holds risks of one size, or of that average size between two bounds.

    For property, `curve` is the loss as a fraction of the sum insured, and the deductible comes off that loss.
    For liability, it is the loss in money, and `sum_insured` is the policy's limit above its deductible.
    """

    sum_insured: float
    premium: float
    loss_ratio: float
    curve: Curve
    deductible: float = 0.0
    liability: bool = False
    bounds: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        checks.positive("sum_insured", self.sum_insured)
        checks.non_negative("premium", self.premium)
        rule = "it must be from 0 to 10 (65% is 0.65)"
        checks.require("loss_ratio", self.loss_ratio, lambda x: (x >= 0) & (x <= 10), rule)
        checks.non_negative("deductible", self.deductible)
        if self.liability and self._has_damage_ratios:
            rule = (
                "for liability it must be a severity in money, or limits and factors, not an exposure curve"
            )
            raise DomainError(rule, "curve")
        if self.deductible >= (1 if self.liability else self.sum_insured) * self.curve.upper:
            raise DomainError("no loss exceeds it", "deductible", self.deductible)

    @property
    def _has_damage_ratios(self) -> bool:
        """Money may be in millions, so losses up to 1 tell only beside a limit that dwarfs them."""
        if isinstance(self.curve, MBBEFD) and self.curve.upper == 1:
            return True
        return self.curve.upper <= 1 and self.sum_insured >= 1000

    @cached_property
    def extent(self) -> tuple[float, float]:
        """Returns the bounds, less any sizes that could have no claim, or that a table of factors lacks."""
        lower, upper = self.bounds or (self.sum_insured, self.sum_insured)
        if not self.liability:
            return max(lower, self.deductible / self.curve.upper), upper
        if isinstance(self.curve, TabulatedCurve):
            first, last = self.curve.amounts[1] - self.deductible, self.curve.upper - self.deductible
            return max(lower, first), min(upper, last)
        return max(lower, thresholds.threshold_of(self.curve)), upper

    def payment(self) -> Severity:
        assert isinstance(self.curve, Severity)
        if self.extent[0] < self.sum_insured < self.extent[1]:
            basis = "liability" if self.liability else "property"
            return BandLoss(self.curve, self.sum_insured, *self.extent, self.deductible, basis)
        return payment(self.curve, self.sum_insured, self.deductible, self.liability)


class Profile:
    """Each method that takes a layer returns a value for each band. Within, there is a row for each size."""

    def __init__(self, bands: Sequence[Band]) -> None:
        self.bands = tuple(bands)
        spreads = [spread(band.sum_insured, *band.extent) for band in bands]
        sizes, self._shares = (np.concatenate(column) for column in zip(*spreads, strict=True))
        self._band = np.repeat(np.arange(len(bands)), [own.size for own, _ in spreads])
        self._rows_by_curve: dict[Curve, list[int]] = defaultdict(list)
        for row, band in enumerate(self._band.tolist()):
            self._rows_by_curve[bands[band].curve].append(row)
        self.expected = floats([band.premium * band.loss_ratio for band in bands])
        terms = floats([(band.liability, band.deductible, max(band.curve.upper, 1)) for band in bands])
        self._is_liability, self._deductible, reach = terms[self._band].T
        self._unit = np.where(self._is_liability, 1.0, sizes)
        """This is the money that 1 on the curve stands for."""
        self._cover = np.where(self._is_liability, sizes, sizes * reach - self._deductible)
        """This is the most that a policy pays. A scale past 100% has covers on top of the sum insured."""
        paid = self._mean_in_layer(math.inf, 0.0)
        if not paid.all():
            raise DomainError(f"no loss of band {paid.argmin() + 1} exceeds its deductible", "profile")
        self.counts = self.expected / paid
        """This is the expected number of losses from the ground up, with those that stay under the deductible."""

    def layer_losses(self, limit: float, attachment: float) -> Floats:
        checks.limit("limit", limit)
        checks.non_negative("attachment", attachment)
        return self.counts * self._mean_in_layer(limit, attachment)

    def total_layer_losses(self, limit: Floats, attachment: Floats) -> Floats:
        """Returns the losses of all the bands together, for each of some layers."""
        layers = np.broadcast(limit, attachment).size
        most = limits.EXPOSURE_RATINGS // (len(self._rows_by_curve) + self._band.size // _BANDS_LIKE_A_CURVE)
        if layers > most:
            raise DomainError(f"it has {layers:,} layers; one call rates {most:,} on this profile", "limit")
        return np.vectorize(lambda *layer: self.layer_losses(*layer).sum(), otypes=[float])(limit, attachment)

    def layer_counts(self, attachment: float) -> Floats:
        """Returns the expected number of the policies' payments that exceed the attachment."""
        checks.non_negative("attachment", attachment)
        tails = np.empty(self._band.size)
        for curve, rows in self._rows_by_curve.items():
            tails[rows] = curve.sf((self._deductible[rows] + attachment) / self._unit[rows])
        return self.counts * self._by_band(np.where(attachment < self._cover, tails, 0.0))

    def model(self) -> tuple[Poisson, Severity]:
        """Returns the count of the profile's losses, and what a policy pays for one of them."""
        counts, payments, _ = self._with_losses
        total = float(np.sum(counts))
        weights = tuple(count / total for count in counts)
        return Poisson(total), Mixture(payments, weights) if len(payments) > 1 else payments[0]

    def model_by_band(self) -> RiskProfile:
        """Returns the same losses, each with its sum insured, as a surplus needs."""
        return RiskProfile(*self._with_losses)

    @cached_property
    def _with_losses(self) -> tuple[tuple[float, ...], tuple[Severity, ...], tuple[float, ...]]:
        """Returns the count, the payment for a loss and the sum insured of each band that expects any."""
        tables: dict[Curve, Severity] = {
            curve: curve.severity() for curve in self._rows_by_curve if isinstance(curve, TabulatedCurve)
        }
        if tables:
            bands = [
                replace(one, curve=tables.get(one.curve, one.curve), bounds=one.extent) for one in self.bands
            ]
            return Profile(bands)._with_losses
        if not self.counts.any():
            raise DomainError("it has no expected loss", "profile")
        used = [band for band, count in zip(self.bands, self.counts, strict=True) if count]
        counts = tuple(self.counts[self.counts > 0].tolist())
        return counts, tuple(band.payment() for band in used), tuple(band.sum_insured for band in used)

    def _mean_in_layer(self, limit: float, attachment: float) -> Floats:
        widths = np.clip(self._cover - attachment, 0, limit) / self._unit
        starts = (self._deductible + attachment) / self._unit
        means = np.empty(self._band.size)
        for curve, rows in self._rows_by_curve.items():
            if self._is_liability[rows[0]]:
                thresholds.require_known(curve, np.append(starts[rows], starts[rows] + widths[rows]), "curve")
            means[rows] = curve.layer_moment(widths[rows], starts[rows])
        return self._by_band(means * self._unit)

    def _by_band(self, values: Floats) -> Floats:
        return floats(np.bincount(self._band, self._shares * values))

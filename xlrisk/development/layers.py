"""What each layer will come to, from single claims that are reported late and that grow or shrink while open.

The triangle of a high layer has too few claims to give a factor. So one is measured at an anchor, where there are
enough, for two things: the number of claims above it, and the sum of their logarithms over it. The second holds how
the sizes develop, spread included. Above the anchor, the factor on the number of claims is taken to be the power of
the amount that reproduces both. No claim is moved, so none that crosses an amount can be counted twice.

Each measure is developed by its movements for each unit of exposure, which stay sound where a triangle has zeros.
tests/development/test_layers.py sets the result against invented claims whose ultimate cost is known.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from xlrisk.arrays import Floats, Indices, floats
from xlrisk.caching import cached_property
from xlrisk.development.part_year import first_year_share, to_whole_step
from xlrisk.development.triangle import NO_WHOLE_YEAR
from xlrisk.errors import DomainError
from xlrisk.numerics import crossing

ANCHOR_CLAIMS = 100
"""With half as many the factors scatter more, and with twice as many they miss a curve in the development."""
_STEEPEST_FALL = 3
"""The power is at least minus so many times the tail's alpha. It is at most that alpha, where the tail is flat."""
_POINTS, _WEIGHTS = special.roots_sh_legendre(24)


class Factor(NamedTuple):
    value: float
    influences: Floats
    """Each claim's part in the error of its logarithm."""

    @property
    def standard_error(self) -> float:
        return self.value * math.sqrt(self.influences @ self.influences)


class _Measure(NamedTuple):
    """Each has an entry for every claim. The ultimate adds what its movements foretell of the younger years."""

    latest: Floats
    ultimate: Floats

    @property
    def factor(self) -> Factor | None:
        now, later = self.latest.sum(), self.ultimate.sum()
        return Factor(later / now, self.ultimate / later - self.latest / now) if min(now, later) > 0 else None


@dataclass(frozen=True, eq=False)
class ClaimHistories:
    amounts: Floats
    """A row for each claim and a column for each age. The amounts are indexed, and 0 until it is reported."""
    origin: Indices
    """Each claim's row of `known`."""
    known: np.ndarray
    """Whether each origin was evaluated at each age."""
    exposure: Floats
    threshold: float
    """The claims are complete above it."""
    part: float = 1.0
    """How much of its year had passed by the last evaluation, if the others were at each year's end."""

    def latest(self, limit: float | None, attachment: float) -> float:
        """No limit stands for the number of claims above the attachment, here and below."""
        return float(in_layer(self._latest, limit, attachment).sum())

    def own_factor(self, limit: float | None, attachment: float) -> Factor | None:
        """Returns the factor of the layer's own triangle, if it has one."""
        return self._measure(in_layer(self.amounts, limit, attachment)).factor

    def factor(self, limit: float | None, attachment: float) -> Factor:
        """Returns the layer's own factor for its part under the anchor, and that of the power for the rest."""
        anchor = self._anchor
        if limit is None:
            return (
                self._own(None, attachment) if attachment < anchor else self._above(attachment, attachment)[0]
            )
        top = attachment + limit
        if top <= anchor:
            return self._own(limit, attachment)
        upper, upper_loss = self._above(max(attachment, anchor), top)
        if attachment >= anchor:
            return upper
        lower = self._measure(in_layer(self.amounts, anchor - attachment, attachment))
        now = lower.latest.sum() + upper_loss
        later = lower.ultimate.sum() + upper_loss * upper.value
        if later <= 0:
            raise _vanishes(attachment)
        moved = lower.ultimate - lower.latest * later / now + upper_loss * upper.value * upper.influences
        return Factor(later / now, moved / later)

    def _own(self, limit: float | None, attachment: float) -> Factor:
        if (factor := self.own_factor(limit, attachment)) is None:
            raise _vanishes(attachment)
        return factor

    def _above(self, bottom: float, top: float) -> tuple[Factor, float]:
        """Returns the mean factor between two amounts, and the loss between them on a Pareto from the anchor."""
        count, power, power_influences = self._power
        # Nothing shows how the factor goes on past the largest claim, so it stays level there.
        highest = math.log(self.amounts.max() / self._anchor)
        start = math.log(bottom / self._anchor)
        end = math.log(top / self._anchor) if math.isfinite(top) else max(start, highest)
        logs = start + (end - start) * _POINTS
        slope = 1 - 1 / self._logs.mean()
        log_losses = np.log(_WEIGHTS) + slope * logs
        logs = np.minimum(logs, highest)
        developed = special.softmax(log_losses) * np.exp(power * logs)
        influences = count.influences + power_influences * (developed @ logs) / developed.sum()
        loss = self._logs.size * self._anchor * (end - start) * np.exp(log_losses).sum()
        return Factor(count.value * developed.sum(), influences), loss

    @cached_property
    def _power(self) -> tuple[Factor, float, Floats]:
        """Returns the factor at the anchor, the power, and each claim's part in the power's error."""
        count, logs = self._own(None, self._anchor), self._logs
        sizes = self._measure(np.log(np.maximum(self.amounts / self._anchor, 1)))
        alpha, wanted = 1 / logs.mean(), sizes.ultimate.sum() / count.value

        def power_at(step: float) -> float:
            return alpha * (step - _STEEPEST_FALL - 1)

        def total(power: float) -> float:
            """The sum of the logarithms is the integral of the number of claims above each."""
            return float(logs @ special.exprel(power * logs))

        level = _STEEPEST_FALL + 1
        power = power_at(crossing(lambda step: total(power_at(step)) - wanted, level, 1, level + 1, 0.1))
        slope = logs**2 @ np.exp(power * np.outer(logs, _POINTS)) @ (_POINTS * _WEIGHTS)
        terms = np.log(np.maximum(self._latest / self._anchor, 1))
        own = terms * special.exprel(power * terms)
        return count, power, (sizes.ultimate / count.value - wanted * count.influences - own) / slope

    @cached_property
    def _anchor(self) -> float:
        """Returns the amount that `ANCHOR_CLAIMS` exceed, and as many more as stand at one common limit."""
        ranked = np.sort(self._latest)[::-1]
        if not ranked.size or ranked[0] <= self.threshold:
            raise DomainError("no claim of the period is above it at the latest evaluation", "threshold")
        rank = ANCHOR_CLAIMS + np.count_nonzero(ranked == ranked[0]) - 1
        return max(self.threshold, ranked[rank] if rank < ranked.size else 0)

    @cached_property
    def _logs(self) -> Floats:
        return np.log(self._latest[self._latest > self._anchor] / self._anchor)

    @cached_property
    def _reached(self) -> Indices:
        return self.known.shape[1] - 1 - self.known[:, ::-1].argmax(axis=1)

    @cached_property
    def _latest(self) -> Floats:
        return self.amounts[np.arange(self.origin.size), self._reached[self.origin]]

    @cached_property
    def _whole(self) -> np.ndarray:
        """Returns `known`, without an evaluation that is part way through a year."""
        if self.part == 1:
            return self.known
        whole = self.known & (np.arange(self.known.shape[1]) < self._reached[:, None])
        if not (whole[:, :-1] & whole[:, 1:]).any():
            raise DomainError(NO_WHOLE_YEAR, "claims")
        return whole

    @cached_property
    def _foretold(self) -> Floats:
        """Returns the weight of each claim's step: the exposure that has yet to make it, over that which has."""
        made = self._whole[:, :-1] & self._whole[:, 1:]
        to_make = np.clip(np.arange(made.shape[1]) + 2 - self.part - self._reached[:, None], 0, 1)
        if self.part < 1:
            made[:, -1] = self.known[:, -2:].all(axis=1)
        ahead, behind = self.exposure @ to_make, self.exposure @ made
        if self.part < 1:
            ahead[-1] *= to_whole_step(self.part)  # No origin has finished the last step.
        if (unseen := (ahead > 0) & (behind == 0)).any():
            age = int(unseen.argmax()) + 1
            raise DomainError(f"no origin is evaluated at both the ages {age} and {age + 1}", "claims")
        return (made * ahead / np.where(behind > 0, behind, 1))[self.origin]

    def _measure(self, values: Floats) -> _Measure:
        latest = values[np.arange(self.origin.size), self._reached[self.origin]]
        ultimate = latest + np.einsum("ij,ij->i", np.diff(values, axis=1), self._foretold)
        if self.part < 1 and (newest := self.exposure @ (self._reached == 0)):
            ultimate += newest * self._rest_of_first_year(values)
        return _Measure(latest, ultimate)

    def _rest_of_first_year(self, values: Floats) -> Floats:
        """Returns each claim's part in what a unit of exposure has yet to show by the end of its own year."""
        first, both = self._whole[:, 0], self._whole[:, 0] & self._whole[:, 1]
        shown = first_year_share(self.part, *values[both[self.origin], :2].sum(axis=0))
        return (1 - shown) * values[:, 0] * first[self.origin] / (self.exposure @ first)


def in_layer(amounts: Floats, limit: float | None, attachment: float) -> Floats:
    return floats(amounts > attachment) if limit is None else np.clip(amounts - attachment, 0, limit)


def _vanishes(amount: float) -> DomainError:
    rule = f"above {amount:,.6g}, the older years' claims fell by more than the younger years have, so no factor fits"
    return DomainError(rule, "claims")

"""A claim as a mix of severities and fixed amounts, which may be negative, and sums of such claims."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from xlrisk import limits
from xlrisk.aggregate import Aggregate, Compound, Sum
from xlrisk.aggregate.models import IndividualRisks
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import (
    Binomial,
    CountTable,
    Fixed,
    Frequency,
    Mixture,
    Poisson,
    Severity,
    Table,
    Truncated,
)
from xlrisk.errors import DomainError, InfiniteError
from xlrisk.pricing.portfolio.signed_lattice import LATTICE_ONLY, SignedLattice

Outcome = float | Severity
_NEGLIGIBLE = 1e-18


class ClaimMix:
    """It weighs outcomes. One of 0 is no claim: `weight` is that of the others, which make up the claim."""

    def __init__(self, outcomes: Iterable[tuple[Outcome, float]]) -> None:
        self._weights: dict[Outcome, float] = {}
        for outcome, weight in outcomes:
            claiming = float(outcome.sf(0)) if isinstance(outcome, Severity) else float(outcome != 0)
            if weight * claiming > 0:
                self._weights[outcome] = self._weights.get(outcome, 0.0) + weight * claiming
        self.weight = math.fsum(self._weights.values())

    @property
    def shares(self) -> tuple[tuple[Outcome, float], ...]:
        """Returns each outcome with its share of the claims."""
        return tuple((outcome, weight / self.weight) for outcome, weight in self._weights.items())

    @property
    def has_negative(self) -> bool:
        return any(not isinstance(outcome, Severity) and outcome < 0 for outcome in self._weights)

    def moment(self, order: int) -> float:
        """It is 0 where there is no claim."""
        terms = [
            weight * (one.moment(order) / float(one.sf(0)) if isinstance(one, Severity) else one**order)
            for one, weight in self._weights.items()
        ]
        if math.inf in terms:
            raise InfiniteError("an amount has an infinite mean or variance; cap it", "classes")
        return math.fsum(terms) / self.weight if terms else 0.0

    def severity(self) -> Severity:
        if self.has_negative:
            raise DomainError(
                "a distribution's text holds no negative amounts; use PORTFOLIO_TABLE", "classes"
            )
        fixed = {one: weight for one, weight in self._weights.items() if not isinstance(one, Severity)}
        if len(self._weights) - len(fixed) > limits.PORTFOLIO_SEVERITIES:
            rule = f"it has over {limits.PORTFOLIO_SEVERITIES} different severities; group like risks"
            raise DomainError(rule, "classes")
        parts = [
            (one if one.cdf(0) == 0 else Truncated(one, 0.0), weight / self.weight)
            for one, weight in self._weights.items()
            if isinstance(one, Severity)
        ]
        if fixed:
            amounts, weights = floats(list(fixed)), floats(list(fixed.values()))
            table = Table(amounts, weights / weights.sum()) if len(fixed) > 1 else Fixed(float(amounts[0]))
            parts.append((table, float(weights.sum()) / self.weight))
        return parts[0][0] if len(parts) == 1 else Mixture(*zip(*parts, strict=True))

    def atoms(self) -> tuple[Floats, Floats]:
        """Returns every amount with its probability."""
        amounts, masses = [], []
        for one, weight in self._weights.items():
            if isinstance(one, Severity) and one.continuous_mass > 0:
                raise DomainError(f"{LATTICE_ONLY} a number or a table, not continuous", "classes")
            values, chances = one.atoms if isinstance(one, Severity) else (floats([one]), floats([1]))
            amounts.append(values[values != 0])
            masses.append(weight / self.weight * chances[values != 0] / chances[values != 0].sum())
        return np.concatenate(amounts), np.concatenate(masses)


Part = tuple[Frequency, ClaimMix]
"""This is a count of claims and their size, independent of the other parts of a total."""


def merged(parts: Sequence[Part]) -> list[Part]:
    """Returns the same total in fewer parts: all Poisson counts as one, and the binomial counts of one claim as one.

    So a list of policies takes as many parts as it has different sums insured.
    """
    poisson = [(count, claim) for count, claim in parts if isinstance(count, Poisson)]
    kept = [(count, claim) for count, claim in parts if not isinstance(count, (Poisson, Binomial))]
    if poisson:
        mix = ClaimMix(
            (one, count.expected * share / (float(one.sf(0)) if isinstance(one, Severity) else 1))
            for count, claim in poisson
            for one, share in claim.shares
        )
        kept.append((Poisson(mix.weight), mix))
    alike: dict[object, list[Part]] = {}
    for count, claim in parts:
        if isinstance(count, Binomial):
            alike.setdefault(claim.shares, []).append((count, claim))
    for group in alike.values():
        summed = _sum_of_counts([count for count, _ in group]) if len(group) > 1 else None
        kept += group if summed is None else [(summed, group[0][1])]
    return kept


def _sum_of_counts(counts: Sequence[Frequency]) -> Frequency | None:
    """Returns None if the sum is too long for a table."""
    masses = np.ones(1)
    for count in counts:
        if masses.size + count.negligible_above > limits.COUNT_TABLE_ROWS:
            return None
        masses = np.convolve(masses, count.pmf(np.arange(count.negligible_above + 1.0)))
        masses = masses[: np.flatnonzero(masses > _NEGLIGIBLE)[-1] + 1]
    return CountTable(np.where(masses > _NEGLIGIBLE, np.minimum(masses, 1), 0))


def as_aggregate(parts: Sequence[Part]) -> Aggregate:
    # Merging leaves a part for each amount, so it is no use where those are many.
    amounts_insured = {row[0] for row in map(_fixed_risks, parts) if row}
    fewer = parts if len(amounts_insured) > limits.SUMMED_PORTFOLIOS else _few_if_possible(parts)
    lives: list[IndividualRisks] = []
    if len(fewer) > limits.SUMMED_PORTFOLIOS and (rows := [*filter(None, map(_fixed_risks, parts))]):
        amounts, chances, counts = zip(*rows, strict=True)
        lives.append(IndividualRisks(amounts, chances, counts if max(counts) > 1 else None))
        fewer = merged([part for part in parts if not _fixed_risks(part)])
    try:
        taken = len(fewer) + sum(len(total.engine.portfolios) for total in lives)
    except DomainError:
        taken = len(parts)
    if taken > limits.SUMMED_PORTFOLIOS:
        rule = (
            "they have too many different claims for an exact aggregate loss. Round the amounts to fewer, "
            "or name the approximation jewell as the method"
        )
        raise DomainError(rule, "classes")
    totals = [*lives, *(Compound(count, claim.severity()) for count, claim in fewer)]
    return Sum(tuple(totals)) if len(totals) > 1 else (totals or [Compound(Poisson(0.0), Fixed(0.0))])[0]


def _few_if_possible(parts: Sequence[Part]) -> Sequence[Part]:
    return merged(parts) if len(parts) > limits.SUMMED_PORTFOLIOS else parts


def _fixed_risks(part: Part) -> tuple[float, float, int] | None:
    """Returns the amount, probability and number, if these are a fixed number of risks with one positive amount."""
    count, ((amount, _), *others) = part[0], part[1].shares
    if isinstance(count, Binomial) and not others and not isinstance(amount, Severity) and amount > 0:
        return amount, count.prob, count.trials
    return None


def cdf_and_stop_loss(parts: Sequence[Part], amounts: Floats) -> Floats:
    """Returns a row of each, at amounts that may be negative."""
    fewer, is_signed = _few_if_possible(parts), any(claim.has_negative for _, claim in parts)
    if is_signed or len(fewer) > limits.SUMMED_PORTFOLIOS:
        try:
            lattice = SignedLattice.of([(count, *claim.atoms()) for count, claim in fewer])
            return np.stack([lattice.cdf(amounts), lattice.stop_loss(amounts)])
        except DomainError:
            if is_signed:
                raise
    total, above = as_aggregate(parts), np.maximum(amounts, 0)
    return np.stack([np.where(amounts < 0, 0, total.cdf(above)), total.stop_loss(above) + above - amounts])

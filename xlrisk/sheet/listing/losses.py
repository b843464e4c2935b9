"""The losses that a template starts from."""

import datetime
from dataclasses import dataclass, field
from typing import NamedTuple


class Evaluation(NamedTuple):
    claim: str
    year: int
    """That of the loss."""
    evaluated: int | str
    """A year, an age or a date."""
    amount: float


class Details(NamedTuple):
    """Each has an entry for every loss, or none at all."""

    claims: tuple[str | None, ...] = ()
    days: tuple[datetime.date | None, ...] = ()
    statuses: tuple[str | None, ...] = ()
    sums_insured: tuple[float | None, ...] = ()
    excluded: tuple[bool, ...] = ()


@dataclass(frozen=True)
class Listing:
    losses: tuple[float, ...]
    years: tuple[int, ...] | None
    """The year of each loss, if the file has years or dates."""
    source: str
    """Where the losses came from, in a sentence."""
    notes: tuple[str, ...] = ()
    """What was understood, in sentences: the rows left out and why, the period, the total and the largest loss."""
    period: tuple[int, int] | None = None
    """The first and last year observed, if the user said. Every loss lies within them."""
    duration: float | None = None
    """The number of years observed, if the user gave that in place of the period."""
    inflation: float | None = None
    """The yearly rate, if the user said. 0 says that there is none."""
    policy_limits: tuple[float | None, ...] | None = None
    """The policy limit of each loss, or None for one that has none."""
    owners: tuple[str, ...] | None = None
    """The subsidiary or member whose each loss is, for a template that needs it."""
    alae: tuple[float, ...] | None = None
    """The allocated loss adjustment expenses beside each loss, for a template of long tails."""
    evaluations: tuple[Evaluation, ...] = ()
    """Likewise, each claim's amount at every evaluation, in the order of the losses. The latest is its loss."""
    details: Details = field(default_factory=Details)
    """What else the file says of each loss, for a template that shows the bordereau."""
    index: tuple[tuple[int, float], ...] = ()
    """Likewise, the level of a price index by year."""
    invented: bool = False
    """Whether this is a template's example."""

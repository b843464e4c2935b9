"""The arguments that describe an aggregate loss: a frequency and a severity, or the text of an aggregate."""

from typing import Any

from xlrisk.aggregate import Aggregate, Compound
from xlrisk.distributions import Frequency, LossDistribution, Severity
from xlrisk.distributions.severity import ADD_THE_SMALL_LOSSES
from xlrisk.errors import DomainError, KindError
from xlrisk.sheet.core.declaration import Argument, Group
from xlrisk.sheet.core.ranges import as_rows
from xlrisk.sheet.reading import distribution_readers, range_readers
from xlrisk.sheet.text import parse


def frequency_or_aggregate(given: Any, name: str) -> Frequency | Aggregate:
    if type(given) is float:
        return distribution_readers.frequency(given, name)
    if isinstance(_parsed(given, name), Severity):
        rule = (
            "that is a severity, the size of one loss; it must be a count, such as 3 or Poisson(mean=3). "
            "If it is the distribution of the aggregate loss or loss ratio, put it inside Annual(...)"
        )
        raise KindError(rule, name, as_rows(given)[0][0])
    return _aggregate(given, name) or distribution_readers.frequency(given, name)


def loss_distribution(given: Any, name: str) -> LossDistribution:
    """Reads a severity, or the text of an aggregate."""
    return _aggregate(given, name) or distribution_readers.severity(given, name)


def require_all_losses(losses: LossDistribution) -> None:
    """Against a premium every loss counts, so a model of the large ones alone would show a false profit."""
    if isinstance(losses, Aggregate | Severity) and (lowest := losses.complete_above):
        raise DomainError(
            f"the model lacks the losses under {lowest:,.12g}, and they count here. {ADD_THE_SMALL_LOSSES}"
        )


def aggregate(given: Any, name: str) -> Aggregate:
    found = _aggregate(given, name)
    if found is None:
        raise KindError(
            "it must be the text of an aggregate loss, as AGG_COMPOUND(frequency, severity) gives, or Annual(...)",
            name,
        )
    return found


def total(frequency: Frequency | Aggregate, severity: Severity | None = None) -> Aggregate:
    if isinstance(frequency, Aggregate):
        if severity is not None:
            raise KindError(
                "leave it out: the text in place of the frequency is already an aggregate loss", "severity"
            )
        return frequency
    if severity is None:
        raise KindError("it is required, unless the frequency is the text of an aggregate loss", "severity")
    return Compound(frequency, severity)


def method_of(year: Aggregate, otherwise: str = "") -> str:
    """Says how a result was found, for a report. An approximation is never called exact."""
    if year.approximations:
        named = f"approximation: {', '.join(sorted(year.approximations))}"
        return (
            f"{named}; {otherwise or 'simulated'}" if year.is_simulated or otherwise == "simulated" else named
        )
    return otherwise or ("simulated" if year.is_simulated else "exact")


def _aggregate(given: Any, name: str) -> Aggregate | None:
    found = _parsed(given, name)
    return found if isinstance(found, Aggregate) else None


def _parsed(given: Any, name: str) -> object:
    rows = as_rows(given)
    cell = rows[0][0] if len(rows) == 1 and len(rows[0]) == 1 else None
    if not (isinstance(cell, str) and cell.rstrip().endswith(")") and cell.lstrip()[0].isalpha()):
        return None
    return parse(cell, name)


FREQUENCY = Argument("frequency", distribution_readers.frequency, distribution_readers.FREQUENCY_HELP)
SEVERITY = Argument("severity", distribution_readers.severity, distribution_readers.SEVERITY_HELP)
FREQUENCY_OR_AGGREGATE = Argument(
    "frequency",
    frequency_or_aggregate,
    f"{distribution_readers.FREQUENCY_HELP} Or the text of an aggregate loss, and then no severity.",
)
TOTAL = Group(total, FREQUENCY_OR_AGGREGATE, SEVERITY)
PRIORITY = Argument(
    "priority",
    range_readers.numbers,
    "The attachment point: the aggregate loss above which the cover pays. May be a range.",
)
LIMIT = Argument(
    "limit", range_readers.limits, "The most that the cover pays; unlimited if omitted. May be a range."
)
PROBABILITY = Argument(
    "probability", range_readers.numbers, "A probability such as 0.995, or a range of them."
)

"""Severities made of observed losses or of other severities. Each function writes distribution text."""

import math
from typing import Any

import numpy as np

from xlrisk import distributions as d
from xlrisk.arrays import Floats
from xlrisk.errors import DomainError, KindError
from xlrisk.sheet.core.declaration import Argument, Group, worksheet_function
from xlrisk.sheet.functions.aggregate.arguments import SEVERITY
from xlrisk.sheet.functions.treaty import arguments
from xlrisk.sheet.reading import distribution_readers, lines, range_readers, readers, totals
from xlrisk.sheet.reading.distribution_readers import SeverityLine
from xlrisk.sheet.text import to_text

CATEGORY = "Severity"


def _layers(limits: lines.Line, attachments: lines.Line, shares: lines.Line | None = None) -> tuple[Any, ...]:
    def for_each_layer(term: lines.Line) -> Floats:
        return term.values if term.height * term.width == 1 else attachments.beside(term)

    return for_each_layer(limits), attachments.values, for_each_layer(shares) if shares else 1.0


_LAYERS = Group(
    _layers,
    Argument("limits", arguments.widths, "The limit of each layer, or unlimited."),
    Argument("attachments", lines.numbers, "The attachment of each layer."),
    Argument(
        "shares", lines.numbers, "The share of each layer that is ceded, or one for all. 100% if omitted."
    ),
)
_WEIGHT_HEADINGS = (
    r"^(prob\w*|weights?|chances?|frequency|((claim|loss) )?counts?|(number|no) of (claims|losses))$"
)
_ROUNDED = 1.5e-3
_PARETO = "Pareto(alpha=1.2; threshold=100)"
_PROGRAMME_EXAMPLE = (_PARETO, [[100], [300]], [[100], [200]], 0.9)


def _amounts(given: Any, name: str) -> lines.Line:
    rule = "the losses come first, and their weights second"
    range_readers.refuse_heading(given, name, _WEIGHT_HEADINGS, rule)
    return lines.numbers(given, name)


def _refuse_swapped(amounts: Floats, weights: Floats) -> None:
    """Weights that sum to 1 are always taken as they are, and so are counts that fall as the amounts rise."""
    if amounts.size < 2 or abs(weights.sum() - 1) <= _ROUNDED:
        return
    is_in_order = (np.diff(amounts) > 0).all() and (np.diff(weights) <= 0).all()
    # Round figures may be losses from the largest down, unless they are percentages.
    if is_in_order and not (weights % 1).any() and ((weights % 5).any() or weights.sum() == 100):
        return
    are_shares = abs(amounts.sum() - 1) <= _ROUNDED
    are_percentages = abs(amounts.sum() / 100 - 1) <= _ROUNDED and weights.max() > 100
    # A table is listed by its amounts, which are round, and has fewer losses as they rise.
    are_counts = amounts.size > 2 and not (amounts % 1).any() and amounts[0] > amounts[-1]
    is_listed = (np.diff(weights) > 0).all() and not (weights % 10).any() and weights.max() > amounts.max()
    if are_shares or are_percentages or (are_counts and is_listed):
        raise KindError(
            "they look like the weights, which come second. If they are the losses, give weights that sum to 1",
            "amounts",
        )


@worksheet_function(
    CATEGORY,
    Argument("amounts", _amounts, "A row or column of losses."),
    Argument("weights", lines.weights, "A weight, count or probability for each. Equal if omitted."),
    Argument(
        "points", readers.whole_number, "Groups the losses into at most this many. 500 always fit a cell."
    ),
    example=([[0], [100], [200]], [[0.9], [0.08], [0.02]]),
)
def sev_table(amounts: lines.Line, weights: lines.Line | None = None, points: int | None = None) -> str:
    """Observed or weighted losses as text, to nest in other severities. Weights are scaled to sum to 1.

    Grouping puts the mean of neighbouring losses in their place. It keeps the mean and lowers the variance
    a little; the largest losses usually stay as they are. A listing too long for plain text is packed, and grouped
    only if it must be. Its text begins with `Condensed` and the largest relative error of a layer's price.
    """
    if weights is None:
        range_readers.refuse_total(amounts.cells, amounts.name, amounts.height, amounts.width)
        table = d.Table(amounts.values)
    else:
        paired = amounts.beside(weights)
        _refuse_swapped(amounts.values, paired)
        if (row := totals.find_totals_row([amounts.values, paired])) is not None:
            raise DomainError(
                totals.UNLABELLED_RULE, f"amounts (value {row + 1})", float(amounts.values[row])
            )
        table = d.Table(amounts.values, paired)
    return to_text(table if points is None else table.grouped(points))


@worksheet_function(
    CATEGORY,
    Argument("components", distribution_readers.severities, "A row or column of severities, as text."),
    Argument("weights", lines.numbers, "A probability or expected count for each. Equal if omitted."),
    example=([["Exponential(mean=10)"], ["Exponential(mean=100)"]], [[0.9], [0.1]]),
)
def sev_mixture(components: SeverityLine, weights: lines.Line | None = None) -> str:
    """A loss that comes from one of several severities, as text. Weights are scaled to sum to 1."""
    paired = None if weights is None else components.line.beside(weights)
    return to_text(d.Mixture(components.severities, paired))


@worksheet_function(
    CATEGORY,
    Argument(
        "body", distribution_readers.severity, "The severity up to the threshold: text or observed losses."
    ),
    Argument(
        "tail", distribution_readers.severity, "The severity above the threshold, such as a fitted GPD."
    ),
    Argument("threshold", readers.number, "The amount where the tail takes over."),
    Argument("tail_prob", readers.number, "P(X > threshold). If omitted, it is the body's."),
    example=([[12], [25], [31], [48], [95], [160], [410]], _PARETO, 100),
)
def sev_splice(body: d.Severity, tail: d.Severity, threshold: float, tail_prob: float | None = None) -> str:
    """One severity up to a threshold and another above it, as text: observed losses with a fitted tail.

    The body is taken given that it is at most the threshold, and the tail given that it is above.
    """
    return to_text(d.Splice(body, tail, threshold, tail_prob))


@worksheet_function(
    CATEGORY,
    SEVERITY,
    Argument("lower", readers.number, "Losses up to this amount are left out. 0 if omitted."),
    Argument("upper", readers.limit, "Losses above this amount are left out. Unlimited if omitted."),
    example=(_PARETO, 100, 5000),
)
def sev_truncated(severity: d.Severity, lower: float = 0.0, upper: float = math.inf) -> str:
    """A severity given that lower < X <= upper, as text. Its frequency counts only the losses that remain.

    To keep large losses and pay them up to a cap, use SEV_LAYER.
    """
    return to_text(d.Truncated(severity, lower, upper))


@worksheet_function(
    CATEGORY,
    SEVERITY,
    Argument("factor", readers.number, "What multiplies each loss: 1.05 for 5% inflation."),
    example=(_PARETO, 1.05),
)
def sev_scaled(severity: d.Severity, factor: float) -> str:
    """Every loss times a factor, as text: for inflation, a currency or a quota share."""
    return to_text(d.Scaled(severity, factor))


@worksheet_function(
    CATEGORY,
    SEVERITY,
    Argument("limit", readers.limit, "The most that is paid for one loss, or unlimited."),
    Argument("attachment", readers.number, "The amount above which a loss is paid. 0 if omitted: a cap."),
    example=(_PARETO, 100, 200),
)
def sev_layer(severity: d.Severity, limit: float, attachment: float = 0.0) -> str:
    """What a layer pays of one loss, as text. A loss below it counts as 0, so the frequency is unchanged."""
    return to_text(d.Layer(severity, limit, attachment))


@worksheet_function(CATEGORY, SEVERITY, _LAYERS, example=_PROGRAMME_EXAMPLE)
def sev_ceded(severity: d.Severity, layers: tuple[Any, ...]) -> str:
    """What several layers together pay of one loss, as text. Each sees the whole loss."""
    return to_text(d.Ceded(severity, *layers))


@worksheet_function(CATEGORY, SEVERITY, _LAYERS, example=_PROGRAMME_EXAMPLE)
def sev_retained(severity: d.Severity, layers: tuple[Any, ...]) -> str:
    """What is left of one loss after one or more layers, as text. Each sees the whole loss.

    The layers have no aggregate terms: their reinstatements are unlimited.
    """
    return to_text(d.Retained(severity, *layers))

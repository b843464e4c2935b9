"""Commissions and premiums that move with a treaty's losses."""

from xlrisk.distributions import LossDistribution
from xlrisk.pricing.treaty import loss_sensitive
from xlrisk.sheet.core.declaration import Argument, worksheet_function
from xlrisk.sheet.functions.aggregate.arguments import loss_distribution, require_all_losses
from xlrisk.sheet.reading import readers
from xlrisk.sheet.reading.records import Column, Record, records

CATEGORY = "Treaty terms"

_LOSSES = Argument(
    "losses",
    loss_distribution,
    "The treaty's losses for a year: an aggregate loss as text, such as AGG_CEDED gives, a severity that stands "
    "for the whole year, or a range of annual totals.",
)
_PREMIUM = Argument("premium", readers.number, "The treaty's premium for the year.")
_EXAMPLE = "Lognormal(mean=620; cv=0.25)"


@worksheet_function(
    CATEGORY,
    _LOSSES,
    _PREMIUM,
    Argument(
        "scale",
        records(
            Column("loss_ratio", readers.number),
            Column("commission", readers.number, aliases=("commission rate",)),
        ),
        "A row for each point of the scale: loss ratio, commission. Both are fractions of the premium.",
    ),
    example=(_EXAMPLE, 1000, [[0.5, 0.35], [0.6, 0.3], [0.7, 0.2]]),
)
def treaty_sliding_scale(losses: LossDistribution, premium: float, scale: list[Record]) -> float:
    """The expected commission on a sliding scale, as a fraction of the premium.

    The scale is straight between its points, and level beyond the first and the last. Nothing is carried forward.
    """
    require_all_losses(losses)
    ratios, commissions = ([row[column] for row in scale] for column in ("loss_ratio", "commission"))
    return loss_sensitive.sliding_commission(losses, premium, ratios, commissions)


@worksheet_function(
    CATEGORY,
    _LOSSES,
    _PREMIUM,
    Argument("share", readers.number, "The part of the profit that is given back, from 0 to 1."),
    Argument(
        "expenses",
        readers.number,
        "The fixed commission and the reinsurer's expenses, as a fraction of the premium. 0 if omitted.",
    ),
    example=(_EXAMPLE, 1000, 0.2, 0.3),
)
def treaty_profit_commission(
    losses: LossDistribution, premium: float, share: float, expenses: float = 0.0
) -> float:
    """The expected profit commission, as a fraction of the premium. No deficit is carried forward."""
    require_all_losses(losses)
    return loss_sensitive.profit_commission(losses, premium, share, expenses)


@worksheet_function(
    CATEGORY,
    _LOSSES,
    Argument("factor", readers.number, "What the losses are multiplied by: 1.25 for a loading of 100/80."),
    Argument("minimum", readers.number, "The least premium, in money."),
    Argument("maximum", readers.limit, "The highest premium, in money, or unlimited."),
    Argument("basic", readers.number, "A premium that is added to the loaded losses. 0 if omitted."),
    example=(_EXAMPLE, 1.25, 600, 1000),
)
def treaty_swing_premium(
    losses: LossDistribution, factor: float, minimum: float, maximum: float, basic: float = 0.0
) -> float:
    """The expected premium of a swing-rated treaty: basic + factor × losses, between a minimum and a maximum."""
    require_all_losses(losses)
    return loss_sensitive.swing_premium(losses, factor, minimum, maximum, basic)

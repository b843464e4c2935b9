"""Exposure curves, the rating of a risk profile, and Pareto extrapolation from one layer to another."""

import math
from typing import NamedTuple

import numpy as np

from xlrisk import checks
from xlrisk.arrays import Floats
from xlrisk.distributions import Severity
from xlrisk.errors import DomainError, KindError
from xlrisk.pricing.rating import exposure, pareto_layers, thresholds
from xlrisk.pricing.rating.pareto_layers import LayerOrCount
from xlrisk.sheet.core.cells import NUMBER_ERROR, CellError
from xlrisk.sheet.core.declaration import Argument, Group, worksheet_function
from xlrisk.sheet.core.results import Columns, Report, report
from xlrisk.sheet.functions.rating.arguments import read_limit_or_count
from xlrisk.sheet.functions.rating.curves import Points, on_basis, read_curve, read_severity_or_factors
from xlrisk.sheet.functions.rating.profiles import read_profile
from xlrisk.sheet.functions.treaty.arguments import ATTACHMENT, LIMIT
from xlrisk.sheet.reading import range_readers, readers
from xlrisk.sheet.reading.named_rows import HEADERS
from xlrisk.sheet.reading.records import Record
from xlrisk.sheet.text import to_text

CATEGORY = "Exposure rating"

CURVE = Argument(
    "curve",
    read_curve,
    "The c of a Swiss Re curve (1.5, 2, 3 and 4 are Y1 to Y4, and 5 is Lloyd's) or that name; two columns, "
    "share of the sum insured and share of the loss; or a severity of the loss as a fraction of the sum insured.",
)
SEVERITY = Argument(
    "severity",
    read_severity_or_factors,
    "The loss from the ground up; or two columns, limit and increased limit factor.",
)
_SMALLER_LOSSES = Argument(
    "smaller_losses",
    readers.choice("possible", "none"),
    "possible (default) refuses what needs the losses below a severity's threshold. none: no loss is smaller.",
)
PROFILE = Argument(
    "profile",
    read_profile,
    "A row for each band or risk: average sum insured, premium, [loss ratio], [curve], [deductible]. "
    "Or under headers as brokers send it: From, To, Risks, Total sum insured, Premium. "
    "Risks are spread between From and To.",
)


class _Defaults(NamedTuple):
    loss_ratio: float | None = None
    curve: Severity | Points | None = None
    basis: str = "property"


_DEFAULTS = Group(
    _Defaults,
    Argument("loss_ratio", readers.number, "The expected loss ratio of each band that has none of its own."),
    Argument("curve", read_curve, "As in EXPOSURE_CURVE, for each band that has none of its own."),
    Argument(
        "basis",
        readers.choice("property", "liability"),
        "property (the default); or liability, where the sum insured is the policy limit, and the curve is a "
        "severity in money or two columns, limit and increased limit factor.",
    ),
)

_INVENTED = [["Sum insured", "Premium"], [400, 900], [1500, 650], [4000, 300]]


def _profile(rows: list[Record], defaults: _Defaults) -> exposure.Profile:
    bands, liability = [], defaults.basis == "liability"
    is_used = any(row["curve"] is None for row in rows)
    common = on_basis(defaults.curve, liability) if is_used and defaults.curve else None
    for row in rows:
        with row.located():
            loss_ratio = defaults.loss_ratio if row["loss_ratio"] is None else row["loss_ratio"]
            curve = common if row["curve"] is None else on_basis(row["curve"], liability)
            if loss_ratio is None or curve is None:
                name = "loss_ratio" if loss_ratio is None else "curve"
                raise KindError(f"give it in the profile, or as the argument {name}", name, None)
            bands.append(
                exposure.Band(
                    row["sum_insured"],
                    row["premium"],
                    loss_ratio,
                    curve,
                    row["deductible"],
                    liability,
                    row.get("bounds"),
                )
            )
    return exposure.Profile(bands)


@worksheet_function(
    CATEGORY,
    Argument(
        "fraction", range_readers.numbers, "The deductible or retention as a fraction of the sum insured."
    ),
    CURVE,
    example=(0.5, 3),
)
def exposure_curve(fraction: Floats, curve: Severity | Points) -> Floats:
    """The share of the expected loss that lies below a fraction of the sum insured. It is 1 from 100% on, unless a
    table runs further."""
    checks.non_negative("fraction", fraction)
    return exposure.limited_mean_ratio(on_basis(curve, liability=False), fraction)


@worksheet_function(
    CATEGORY,
    Argument("deductible", range_readers.numbers, "The amount of each loss that the insured keeps."),
    SEVERITY,
    Argument(
        "limit", readers.limit, "The most of a loss that is covered, from the ground up. None if omitted."
    ),
    _SMALLER_LOSSES,
    example=(500, "Exponential(mean=1000)"),
)
def exposure_ler(
    deductible: Floats, severity: exposure.Curve, limit: float = math.inf, smaller_losses: str = "possible"
) -> Floats:
    """The loss elimination ratio: the share of the expected loss that a deductible removes."""
    checks.non_negative("deductible", deductible)
    checks.require("limit", limit, lambda x: x > 0, "it must be above 0, or unlimited")
    return _ratio(severity, np.minimum(deductible, limit), limit, smaller_losses)


def _ratio(severity: exposure.Curve, amount: Floats, base: float, smaller_losses: str) -> Floats:
    if smaller_losses != "none":
        otherwise = ". If no loss is ever smaller, give none as smaller_losses"
        thresholds.require_known(severity, np.append(amount, base), "severity", otherwise)
    return exposure.limited_mean_ratio(severity, amount, base)


@worksheet_function(
    CATEGORY,
    Argument("limit", range_readers.limits, "The policy limit to be priced, or unlimited."),
    Argument("basic_limit", readers.number, "The limit whose factor is 1."),
    SEVERITY,
    _SMALLER_LOSSES,
    example=(5000, 1000, "Lomax(alpha=2.5; scale=1500)"),
)
def exposure_ilf(
    limit: Floats, basic_limit: float, severity: exposure.Curve, smaller_losses: str = "possible"
) -> Floats:
    """The increased limit factor: the expected loss under a limit over that under the basic limit.
    It has no load for expenses or risk."""
    checks.limit("limit", limit)
    checks.positive("basic_limit", basic_limit)
    return _ratio(severity, limit, basic_limit, smaller_losses)


@worksheet_function(
    CATEGORY,
    PROFILE,
    Argument("limit", range_readers.limits, "The layer's limit, or a range of them."),
    Argument("attachment", range_readers.numbers, "The layer's attachment, or a range of them."),
    _DEFAULTS,
    example=(_INVENTED, 1000, 1000, 0.65, 3),
)
def exposure_rate(profile: list[Record], limit: Floats, attachment: Floats, defaults: _Defaults) -> Floats:
    """The expected loss a year, in money, to a per-risk layer from a risk profile, before aggregate terms.
    For those, price the frequency and severity of EXPOSURE_MODEL."""
    return _profile(profile, defaults).total_layer_losses(limit, attachment)


@worksheet_function(
    CATEGORY, PROFILE, LIMIT, ATTACHMENT, _DEFAULTS, HEADERS, example=(_INVENTED, 1000, 1000, 0.65, 3)
)
def exposure_bands(profile: list[Record], limit: float, attachment: float, defaults: _Defaults) -> Columns:
    """A table of EXPOSURE_RATE band by band: sum insured, premium, expected loss, the part of it in the layer,
    and the expected number of losses that reach the layer."""
    rated = _profile(profile, defaults)
    return {
        "sum insured": [band.sum_insured for band in rated.bands],
        "premium": [band.premium for band in rated.bands],
        "expected loss": rated.expected,
        "loss in layer": rated.layer_losses(limit, attachment),
        "count in layer": rated.layer_counts(attachment),
    }


@worksheet_function(CATEGORY, PROFILE, _DEFAULTS, example=(_INVENTED, 0.65, 3))
def exposure_model(profile: list[Record], defaults: _Defaults) -> Report:
    """A report of the Poisson frequency and the severity that a risk profile implies, as text for any
    function that prices aggregate terms or gives a distribution.

    The last row, `model`, stands for both and knows each band's sum insured. XL_PROGRAMME on it gives the exposure
    rate of any programme, a surplus included.
    """
    rated = _profile(profile, defaults)
    frequency, severity = rated.model()
    try:
        by_band: str | CellError = to_text(rated.model_by_band())
    except DomainError as error:
        by_band = CellError(NUMBER_ERROR, f"EXPOSURE_MODEL: model: {error}")
    return report({"frequency": to_text(frequency), "severity": to_text(severity), "model": by_band})


def _known(
    known_limit: float | None, known_attachment: float, known_loss: float
) -> tuple[LayerOrCount, float]:
    return LayerOrCount(known_limit, known_attachment), known_loss


_KNOWN = Group(
    _known,
    Argument("known_limit", read_limit_or_count, "The limit of the layer that is known, or the word count."),
    Argument(
        "known_attachment", readers.number, "Its attachment, or the amount that the counted losses exceed."
    ),
    Argument("known_loss", readers.number, "Its expected loss a year before aggregate terms, or the count."),
)
_WANTED = Group(
    LayerOrCount,
    Argument(
        "limit",
        read_limit_or_count,
        "The layer's limit; or the word count, for losses above the attachment.",
    ),
    ATTACHMENT,
)


@worksheet_function(
    CATEGORY,
    _WANTED,
    Argument("alpha", readers.number, "The Pareto alpha of the losses across both layers."),
    _KNOWN,
    example=(4000, 4000, 1.8, 2000, 2000, 100),
)
def exposure_pareto_layer(wanted: LayerOrCount, alpha: float, known: tuple[LayerOrCount, float]) -> float:
    """A layer's expected loss, by Pareto extrapolation from that of another layer or from the count above
    an amount."""
    return pareto_layers.extrapolate(wanted, alpha, *known)


@worksheet_function(
    CATEGORY,
    _WANTED,
    Argument("expected_loss", readers.number, "The layer's expected loss a year before aggregate terms."),
    _KNOWN,
    example=(2000, 2000, 100, "count", 1000, 1),
)
def exposure_pareto_alpha(
    wanted: LayerOrCount, expected_loss: float, known: tuple[LayerOrCount, float]
) -> float:
    """The Pareto alpha implied by the expected losses of two layers, by a layer and the count above an amount,
    or by two counts."""
    return pareto_layers.implied_alpha(wanted, expected_loss, *known)

"""EXPOSURE_*: exposure curves, and the rating of a risk profile."""

import math
from typing import Any

import numpy as np

from xlrisk import checks
from xlrisk.arrays import Floats
from xlrisk.distributions import MBBEFD, Severity
from xlrisk.errors import KindError
from xlrisk.pricing import exposure
from xlrisk.sheet import distribution_readers, range_readers, readers
from xlrisk.sheet.declaration import Argument, worksheet_function
from xlrisk.sheet.layer_arguments import ATTACHMENT, LIMIT
from xlrisk.sheet.named_rows import HEADERS
from xlrisk.sheet.number_text import readings
from xlrisk.sheet.ranges import flatten
from xlrisk.sheet.records import Column, Record, records
from xlrisk.sheet.results import report, table
from xlrisk.sheet.spills import require_table
from xlrisk.sheet.text import to_text

CATEGORY = "Exposure rating"

_NAMED_CURVES = {"y1": 1.5, "y2": 2.0, "y3": 3.0, "y4": 4.0, "lloyds": 5.0, "lloyd's": 5.0}


def _read_curve(given: Any, name: str) -> Severity:
    cells, _, _ = flatten(given, name)
    if len(cells) == 1:
        word = readers.text(cells[0], name).lower()
        if word in _NAMED_CURVES or readings(word):
            return MBBEFD.swiss_re(_NAMED_CURVES.get(word) or readers.number(cells[0], name))
    return distribution_readers.severity(given, name)


CURVE = Argument(
    "curve",
    _read_curve,
    "The c of a Swiss Re curve (1.5, 2, 3 and 4 are Y1 to Y4, and 5 is Lloyd's), one of those names, "
    "or a severity of the loss as a fraction of the sum insured.",
)
SEVERITY = Argument("severity", distribution_readers.severity, "The loss from the ground up.")
PROFILE = Argument(
    "profile",
    records(
        Column(
            "sum_insured",
            readers.number,
            aliases=("average sum insured", "si", "pml", "policy limit", "limit"),
        ),
        Column("premium", readers.number, totalled=True),
        Column("loss_ratio", readers.number, None, ("expected loss ratio", "elr")),
        Column("curve", _read_curve, None, ("c", "severity")),
        Column("deductible", readers.number, 0.0),
    ),
    "A row for each band or risk: average sum insured, premium, [loss ratio], [curve], [deductible].",
)
_FOR_THE_PROFILE = (
    Argument("loss_ratio", readers.number, "The expected loss ratio of each band that has none of its own."),
    Argument("curve", _read_curve, "As in EXPOSURE_CURVE, for each band that has none of its own."),
    Argument(
        "basis",
        readers.choice("property", "liability"),
        "property (the default); or liability, where the curve is a severity in money and the sum insured "
        "is the policy limit, as with increased limit factors.",
    ),
)

_INVENTED = [["Sum insured", "Premium"], [400, 900], [1500, 650], [4000, 300]]


def _profile(
    rows: list[Record], loss_ratio: float | None, curve: Severity | None, basis: str
) -> exposure.Profile:
    bands = []
    for row in rows:
        with row.located():
            for name, common in (("loss_ratio", loss_ratio), ("curve", curve)):
                if row[name] is None:
                    if common is None:
                        raise KindError(f"give it in the profile, or as the argument {name}", name, None)
                    row[name] = common
            bands.append(exposure.Band(**row, liability=basis == "liability"))
    return exposure.Profile(bands)


@worksheet_function(
    CATEGORY,
    Argument(
        "fraction", range_readers.numbers, "The deductible or retention as a fraction of the sum insured."
    ),
    CURVE,
    example=(0.5, 3),
)
def exposure_curve(fraction: Floats, curve: Severity) -> Floats:
    """The share of the expected loss that lies below a fraction of the sum insured. It is 1 from 100% on."""
    checks.non_negative("fraction", fraction)
    exposure.check_damage_ratios(curve)
    return exposure.limited_mean_ratio(curve, fraction)


@worksheet_function(
    CATEGORY,
    Argument("deductible", range_readers.numbers, "The amount of each loss that the insured keeps."),
    SEVERITY,
    Argument(
        "limit", readers.limit, "The most of a loss that is covered, from the ground up. None if omitted."
    ),
    example=(500, "Exponential(mean=1000)"),
)
def exposure_ler(deductible: Floats, severity: Severity, limit: float = math.inf) -> Floats:
    """The loss elimination ratio: the share of the expected loss that a deductible removes."""
    checks.non_negative("deductible", deductible)
    checks.require("limit", limit, lambda x: x > 0, "it must be above 0, or unlimited")
    return exposure.limited_mean_ratio(severity, np.minimum(deductible, limit), limit)


@worksheet_function(
    CATEGORY,
    Argument("limit", range_readers.limits, "The policy limit to be priced, or unlimited."),
    Argument("basic_limit", readers.number, "The limit whose factor is 1."),
    SEVERITY,
    example=(5000, 1000, "Lomax(alpha=2.5; scale=1500)"),
)
def exposure_ilf(limit: Floats, basic_limit: float, severity: Severity) -> Floats:
    """The increased limit factor: the expected loss under a limit over that under the basic limit.
    It has no load for expenses or risk."""
    checks.limit("limit", limit)
    checks.positive("basic_limit", basic_limit)
    return exposure.limited_mean_ratio(severity, limit, basic_limit)


@worksheet_function(
    CATEGORY,
    PROFILE,
    Argument("limit", range_readers.limits, "The layer's limit, or a range of them."),
    Argument("attachment", range_readers.numbers, "The layer's attachment, or a range of them."),
    *_FOR_THE_PROFILE,
    example=(_INVENTED, 1000, 1000, 0.65, 3),
)
def exposure_rate(
    profile: list[Record],
    limit: Floats,
    attachment: Floats,
    loss_ratio: float | None = None,
    curve: Severity | None = None,
    basis: str = "property",
) -> Floats:
    """The expected loss a year, in money, to a per-risk layer from a risk profile, before aggregate terms.
    For those, price the frequency and severity of EXPOSURE_MODEL."""
    require_table(limit=limit, attachment=attachment)
    return _profile(profile, loss_ratio, curve, basis).total_layer_losses(limit, attachment)


@worksheet_function(
    CATEGORY,
    PROFILE,
    LIMIT,
    ATTACHMENT,
    *_FOR_THE_PROFILE,
    HEADERS,
    example=(_INVENTED, 1000, 1000, 0.65, 3),
)
def exposure_bands(
    profile: list[Record],
    limit: float,
    attachment: float,
    loss_ratio: float | None = None,
    curve: Severity | None = None,
    basis: str = "property",
    headers: bool = True,
) -> list[list[Any]]:
    """A table of EXPOSURE_RATE band by band: sum insured, premium, expected loss, the part of it in the layer,
    and the expected number of losses that reach the layer."""
    rated = _profile(profile, loss_ratio, curve, basis)
    columns = {
        "sum insured": [band.sum_insured for band in rated.bands],
        "premium": [band.premium for band in rated.bands],
        "expected loss": rated.expected,
        "loss in layer": rated.layer_losses(limit, attachment),
        "count in layer": rated.layer_counts(attachment),
    }
    return table(columns, headers)


@worksheet_function(CATEGORY, PROFILE, *_FOR_THE_PROFILE, example=(_INVENTED, 0.65, 3))
def exposure_model(
    profile: list[Record],
    loss_ratio: float | None = None,
    curve: Severity | None = None,
    basis: str = "property",
) -> list[list[Any]]:
    """A report of the Poisson frequency and the severity that a risk profile implies, as text for any
    function that prices aggregate terms or gives a distribution."""
    frequency, severity = _profile(profile, loss_ratio, curve, basis).model()
    return report({"frequency": to_text(frequency), "severity": to_text(severity)})

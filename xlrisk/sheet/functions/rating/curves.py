"""The readers of an exposure curve and of a table of increased limit factors, or of the losses behind them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xlrisk.arrays import Floats
from xlrisk.caching import cached_property
from xlrisk.distributions import MBBEFD, Severity
from xlrisk.errors import DomainError, KindError
from xlrisk.pricing.rating.exposure import Curve
from xlrisk.pricing.rating.tabulated_curve import TabulatedCurve
from xlrisk.sheet.core.number_text import readings
from xlrisk.sheet.core.ranges import flatten, pass_on_errors, trimmed
from xlrisk.sheet.reading import distribution_readers, labels, lines, range_readers, readers

_NAMED_CURVES = {"y1": 1.5, "y2": 2.0, "y3": 3.0, "y4": 4.0, "lloyds": 5.0, "lloyd's": 5.0}
_CURVE_WORDS = (
    r"curve|scale|first loss|factors?|ilfs?|relativit\w+|g [xd]|premium|cumulative|(share|of) (the )?(expected )?loss"
    r"|courbe|\w*kurve"
)
_LOSS_WORDS = r"damage|loss(es)?|claims?|amounts?"
_LARGEST_FACTOR = 20


@dataclass(frozen=True, eq=False)
class Points:
    """The basis makes these two columns a scale or a table of factors."""

    amounts: Floats
    levels: Floats
    name: str
    rows: list[int]

    def _place(self, amount: float) -> str:
        """Names the last row at or under an amount."""
        under = np.where(self.amounts <= amount, self.amounts, -np.inf)[::-1]
        return f"{self.name} (row {self.rows[-1 - int(under.argmax())]})"

    @cached_property
    def shares(self) -> TabulatedCurve:
        return TabulatedCurve.of_shares(self.amounts, self.levels, self._place)

    @cached_property
    def factors(self) -> TabulatedCurve:
        return TabulatedCurve.of_factors(self.amounts, self.levels, self._place)


def on_basis(curve: Severity | Points, liability: bool) -> Curve:
    if isinstance(curve, Points):
        return curve.factors if liability else curve.shares
    if not liability and curve.upper > 1:
        rule = "it must be a loss as a fraction of the sum insured, at most 1; or choose the liability basis"
        raise DomainError(rule, "curve")
    if not liability:
        curve.require_complete(name="curve")
    return curve


def read_curve(given: Any, name: str) -> Severity | Points:
    cells, _, _ = flatten(given, name)
    if len(cells) == 1:
        word = readers.text(cells[0], name).lower()
        if word in _NAMED_CURVES or readings(word):
            return MBBEFD.swiss_re(_NAMED_CURVES.get(word) or readers.number(cells[0], name))
    return _severity_or_points(given, name)


def read_severity_or_factors(given: Any, name: str) -> Curve:
    return on_basis(_severity_or_points(given, name), liability=True)


def _severity_or_points(given: Any, name: str) -> Severity | Points:
    rows = trimmed(given, name)
    pass_on_errors([cell for row in rows for cell in row])
    height, width = len(rows), len(rows[0])
    if height > 1 and width == 2:
        amounts, levels = (
            lines.numbers([[row[j]] for row in rows], f"column {j + 1} of {name}") for j in (0, 1)
        )
        heading = range_readers.heading_of([[row[1]] for row in rows], name)
        # Probabilities that miss 1 a little are no curve either: the reader of a severity says what is wrong.
        are_probabilities = labels.says(heading, distribution_readers.PROBABILITY_WORDS) or (
            abs(levels.values.sum() - 1) < 0.02 and not labels.says(heading, _CURVE_WORDS)
        )
        if not are_probabilities:
            numbers = np.flatnonzero(~np.isnan(amounts.cells)) + 1
            return Points(amounts.values, amounts.beside(levels), name, numbers.tolist())
    elif min(height, width) > 1:
        raise KindError("a curve must be two columns; if it runs across, put it in TRANSPOSE( )", name)
    elif height * width > 1 and not all(isinstance(cell, str) and "(" in cell for cell in rows[-1]):
        _refuse_half_a_curve(range_readers.sequence(rows, name), range_readers.heading_of(rows, name), name)
    return distribution_readers.severity(given, name)


def _refuse_half_a_curve(values: Floats, heading: str, name: str) -> None:
    """One column is read as losses, which the values of a curve are not."""
    rises = values.size > 2 and (np.diff(values) > 0).all()
    # Damage ratios are mostly small, while a scale soon passes a half.
    is_scale = rises and values[-1] in (1, 100) and np.median(values) > values[-1] / 2
    are_factors = rises and 1 in values[:-1] and values[-1] <= _LARGEST_FACTOR
    if labels.says(heading, _CURVE_WORDS) or (
        (is_scale or are_factors) and not labels.says(heading, _LOSS_WORDS)
    ):
        raise KindError(
            "it looks like the values of a curve or like factors, and one column would be read as losses. Put the "
            "shares of the sum insured, or the limits, on its left and select both; for losses type SEV_TABLE(range)",
            name,
        )

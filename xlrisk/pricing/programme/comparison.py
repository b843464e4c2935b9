"""The measures by which structures of cover are compared, with standard errors where a total is simulated."""

import math
from dataclasses import dataclass

import numpy as np

from xlrisk import checks
from xlrisk.aggregate import Aggregate
from xlrisk.arrays import Floats, floats
from xlrisk.pricing.programme.simulated import Simulated
from xlrisk.pricing.programme.stop_loss import AfterStopLoss


@dataclass(frozen=True)
class TailMeasures:
    """The standard errors are 0 for an exact total."""

    var: float
    tvar: float
    var_error: float = 0.0
    tvar_error: float = 0.0


def tail_measures(total: Aggregate, probability: float) -> TailMeasures:
    checks.require("probability", probability, lambda p: (p > 0) & (p < 1), "it must be above 0 and below 1")
    var = float(total.quantile(probability))
    tvar = float(total.tvar(probability)) if total.tail_index > 1 else math.inf
    if not is_simulated(total):
        return TailMeasures(var, tvar)
    by_year = _by_year(total, var, math.inf)
    tvar_error = float(by_year.std()) / math.sqrt(by_year.size) / (1 - probability)
    return TailMeasures(var, tvar, float(np.ptp(_quantile_range(total, probability))) / 4, tvar_error)


def is_simulated(total: Aggregate) -> bool:
    return is_simulated(total.total) if isinstance(total, AfterStopLoss) else isinstance(total, Simulated)


def _quantile_range(total: Aggregate, probability: float) -> Floats:
    if isinstance(total, AfterStopLoss):
        return total.terms.apply(_quantile_range(total.total, probability))
    assert isinstance(total, Simulated)
    return total.quantile_range(probability)


def _by_year(total: Aggregate, priority: float, limit: float) -> Floats:
    if isinstance(total, AfterStopLoss):
        layers = total.layers_of_total(floats(limit), floats(priority))
        parts = (slope * _by_year(total.total, float(start), float(width)) for width, start, slope in layers)
        return sum(parts, np.zeros(1))
    assert isinstance(total, Simulated)
    return total.by_year(priority, limit)

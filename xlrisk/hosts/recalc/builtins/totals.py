"""Sums, counts and statistics of ranges."""

import math
from typing import Any

import numpy as np

from xlrisk.hosts.recalc.areas import Area
from xlrisk.hosts.recalc.arrays import varying_height
from xlrisk.hosts.recalc.builtins.references import as_area
from xlrisk.hosts.recalc.builtins.signature import built_in, from_engine
from xlrisk.hosts.recalc.scope import Scope
from xlrisk.hosts.recalc.values import VALUE, finite, to_number

_AT_ONCE = {"SUM": sum, "MIN": min, "MAX": max}


def _declare_total(name: str) -> None:
    @built_in(name, "l/l+")
    def total(scope: Scope, *values: Any) -> Any:
        # Text and TRUE count as numbers when typed as arguments, but not inside a range.
        lists = [value if isinstance(value, (Area, np.ndarray)) else to_number(value) for value in values]
        return scope.context.engine.call(name, *lists)


for (
    _name
) in "SUM MIN MAX PRODUCT SUMSQ AVERAGE MEDIAN STDEV STDEV.S STDEVP STDEV.P VAR VAR.S VARP VAR.P".split():
    _declare_total(_name)

from_engine("COUNT COUNTA", "r/r+")
from_engine("COUNTIF SUMIF AVERAGEIF", "rv/r")
from_engine("COUNTIFS", "rv/rv+")
from_engine("SUMIFS AVERAGEIFS MAXIFS MINIFS", "rrv/rv+")
from_engine("LARGE SMALL PERCENTILE PERCENTILE.INC QUARTILE", "ln")


@built_in("SUMPRODUCT", "p/p+")
def _sumproduct(scope: Scope, *values: Any) -> Any:
    arrays = list(map(scope.array, values))
    if len({array.shape for array in arrays}) > 1:
        return VALUE
    height = varying_height(arrays)
    factors = [[cell if type(cell) is float else 0.0 for cell in a[:height].ravel().tolist()] for a in arrays]
    with np.errstate(all="ignore"):
        rows = np.prod(factors, axis=0).reshape(height, -1).sum(axis=1)
        return finite(float(rows.sum() + rows[-1] * (len(arrays[0]) - height)))

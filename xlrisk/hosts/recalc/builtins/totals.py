"""Sums, counts and statistics of ranges."""

from typing import Any

import numpy as np

from xlrisk.hosts.recalc.areas import Area
from xlrisk.hosts.recalc.arrays import as_array, first_error, varying_height
from xlrisk.hosts.recalc.builtins.references import as_area
from xlrisk.hosts.recalc.builtins.signature import built_in
from xlrisk.hosts.recalc.scope import Scope
from xlrisk.hosts.recalc.values import DIV0, NA, VALUE, Untrusted, as_failure, finite, number_in, to_number
from xlrisk.sheet.cells import CellError, PassedOn

_ON_EVERY_ROW: dict[str, Any] = {"SUM": sum, "MIN": min, "MAX": max}
_SUBTOTALS = ("AVERAGE", "COUNT", "COUNTA", "MAX", "MIN", "PRODUCT", "STDEV", "STDEVP", "SUM", "VAR", "VARP")


def totalled(values: tuple[Any, ...]) -> list[Any]:
    """Text and TRUE count as numbers when typed as arguments, but not inside a range."""
    return [value if isinstance(value, (Area, np.ndarray)) else to_number(value) for value in values]


def _declare_total(name: str) -> None:
    @built_in(name, "l/l+")
    def total(scope: Scope, *values: Any) -> Any:
        lists = totalled(values)
        if name in _ON_EVERY_ROW:
            cells = [scope.first(v) if isinstance(v, Area) and v.is_cell else v for v in lists]
            if all(type(cell) is float for cell in cells):
                return finite(_ON_EVERY_ROW[name](cells))
        return scope.context.engine.call(name, *lists)


for _name in (
    *(
        "SUM",
        "MIN",
        "MAX",
        "PRODUCT",
        "SUMSQ",
        "AVERAGE",
        "MEDIAN",
        "GEOMEAN",
        "AVEDEV",
        "DEVSQ",
        "SKEW",
        "KURT",
    ),
    *("STDEV", "STDEV.S", "STDEVP", "STDEV.P", "VAR", "VAR.S", "VARP", "VAR.P"),
):
    _declare_total(_name)


def _declare_count(name: str, counts_if_typed: Any) -> None:
    @built_in(name, "w/w+")
    def count(scope: Scope, *values: Any) -> float:
        return sum(
            scope.context.engine.call(name, value)
            if isinstance(value, (Area, np.ndarray))
            else float(counts_if_typed(value))
            for value in values
        )


_declare_count(
    "COUNT", lambda v: number_in(v) is not None if isinstance(v, str) else not isinstance(v, CellError)
)
_declare_count("COUNTA", lambda _: True)


@built_in("COUNTBLANK", "r")
def _count_blank(scope: Scope, value: Any) -> float:
    area = as_area(value)
    cells = scope.array(scope.context.store.used_part(area)).flat
    return float(len(area.rows) * len(area.columns) - sum(cell not in (None, "") for cell in cells))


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


@built_in("SUBTOTAL", "nr/r+")
def _subtotal(scope: Scope, kind: float, *values: Any) -> Any:
    if kind // 100 not in (0, 1) or not 1 <= kind % 100 <= len(_SUBTOTALS):
        return VALUE
    name = _SUBTOTALS[int(kind % 100) - 1]
    arrays = [_for_subtotal(scope, as_area(value), skip_hidden=kind > 100) for value in values]
    error = None if name.startswith("COUNT") else next(filter(None, map(first_error, arrays)), None)
    return as_failure(error) if error else scope.context.engine.call(name, *arrays)


def _for_subtotal(scope: Scope, area: Area, skip_hidden: bool) -> Any:
    """The cells, with blanks for hidden rows and for other subtotals."""
    sheet = scope.context.book.sheet(area.sheet)
    array = scope.array(scope.context.store.used_part(area)).copy()
    hidden = [row - area.top for row in sheet.hidden_rows if 0 <= row - area.top < len(array)]
    if hidden and not skip_hidden:
        raise Untrusted("a file does not say which hidden rows were filtered out: use SUBTOTAL 101 to 111")
    array[hidden] = None
    for down, across in np.ndindex(array.shape):
        formula = sheet.formulas.get((area.top + down, area.left + across))
        if formula and "SUBTOTAL(" in formula.text.upper():
            array[down, across] = None
    return array


def _pairs(scope: Scope, first: Any, second: Any) -> list[Any]:
    """The two ranges as columns, without the pairs in which either is not a number."""
    columns = scope.array(first).ravel(), scope.array(second).ravel()
    if len(columns[0]) != len(columns[1]):
        raise PassedOn(NA)
    pairs = [[x, y] for x, y in zip(*columns, strict=True) if type(x) is type(y) is float]
    if not pairs:
        raise PassedOn(DIV0)
    return np.hsplit(as_array(pairs), 2)


def _declare_paired(name: str) -> None:
    built_in(name, "pp")(lambda scope, *ranges: scope.context.engine.call(name, *_pairs(scope, *ranges)))


for _name in ("CORREL", "COVAR", "COVARIANCE.P", "COVARIANCE.S", "SLOPE", "INTERCEPT", "RSQ"):
    _declare_paired(_name)


@built_in("FORECAST FORECAST.LINEAR", "npp")
def _forecast(scope: Scope, x: float, *ranges: Any) -> Any:
    return scope.context.engine.call("FORECAST.LINEAR", x, *_pairs(scope, *ranges))

"""Lookups. The engine finds the position; the cell is then taken here, so that an error keeps its reason."""

from typing import Any

from xlrisk.hosts.recalc.builtins.references import as_block, part_of
from xlrisk.hosts.recalc.builtins.signature import built_in
from xlrisk.hosts.recalc.scope import Scope
from xlrisk.hosts.recalc.values import NA, REF, VALUE, Untrusted, to_value
from xlrisk.sheet.cells import CellError


@built_in("MATCH", "vr/n")
def _match(scope: Scope, key: Any, among: Any, order: float = 1.0) -> Any:
    block = as_block(among)
    if key is None or min(block.shape) > 1:
        return NA
    return scope.context.engine.call("MATCH", key, block, float((order > 0) - (order < 0)))


def _line(block: Any, place: int, is_row: bool) -> Any:
    height, width = block.shape
    return part_of(block, place, 0, 1, width) if is_row else part_of(block, 0, place, height, 1)


def _declare_table_lookup(name: str, keys_in_row: bool) -> None:
    @built_in(name, "vrn/b")
    def look_up(scope: Scope, key: Any, table: Any, index: float, approximate: bool = True) -> Any:
        block = as_block(table)
        if index < 1:
            return VALUE
        place = int(to_value(_match(scope, key, _line(block, 0, keys_in_row), float(approximate))))
        if int(index) > block.shape[not keys_in_row]:
            return REF
        return scope.first(_line(_line(block, int(index) - 1, keys_in_row), place - 1, not keys_in_row))


_declare_table_lookup("VLOOKUP", keys_in_row=False)
_declare_table_lookup("HLOOKUP", keys_in_row=True)


@built_in("LOOKUP", "va/a")
def _lookup(scope: Scope, key: Any, among: Any, results: Any = None) -> Any:
    block = as_block(among)
    is_wide = block.shape[1] > block.shape[0]
    found = _line(block, min(block.shape) - 1, is_wide) if results is None else as_block(results)
    if min(found.shape) > 1 or max(found.shape) != max(block.shape):
        raise Untrusted("LOOKUP is supported only with results in one row or column, as long as its keys")
    place = int(to_value(_match(scope, key, _line(block, 0, is_wide))))
    return scope.first(_line(found, place - 1, found.shape[0] > 1))


@built_in("XMATCH", "va/nN")
def _xmatch(scope: Scope, key: Any, among: Any, mode: float = 0.0, direction: float | None = None) -> Any:
    block = as_block(among)
    if min(block.shape) > 1:
        return VALUE
    return scope.context.engine.call("XMATCH", key, block, mode, 1.0 if direction is None else direction)


@built_in("XLOOKUP", "vaa/EnN")
def _xlookup(scope: Scope, key: Any, among: Any, results: Any, if_missing: Any = None, *modes: Any) -> Any:
    keys, found = as_block(among), as_block(results)
    is_column = keys.shape[1] == 1 and keys.shape[0] == found.shape[0]
    if not is_column and keys.shape != (1, found.shape[1]):
        return VALUE
    place = _xmatch(scope, key, keys, *modes)
    if isinstance(place, CellError):
        return if_missing if place.code == NA.code and if_missing is not None else place
    return _line(found, int(place) - 1, is_column)

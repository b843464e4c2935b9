"""formualizer, asked for one built-in function at a time.

Left to calculate a whole workbook it mishandles arrays, spills and skipped arguments without a word. So it
is given values only, and one call whose arguments have already been checked.
"""

from itertools import groupby
from typing import Any

import formualizer
import numpy as np

from xlrisk.hosts.recalc.areas import Area
from xlrisk.hosts.recalc.arrays import as_array, each, first_error
from xlrisk.hosts.recalc.store import Store
from xlrisk.hosts.recalc.values import CALC, DIV0, NA, NAME, NULL, NUM, REF, SPILL, VALUE, Untrusted, finite
from xlrisk.sheet.cells import CellError

_ERRORS = {"Null": NULL, "Div": DIV0, "Value": VALUE, "Ref": REF, "Num": NUM, "Na": NA, "Calc": CALC}
_KINDS = {error.code: kind for kind, error in _ERRORS.items()} | {NAME.code: "Name", SPILL.code: "Spill"}
_CALLS = "Calls"
_BLANK = "B1"


class Engine:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._mirrors = {name: f"Sheet_{place}" for place, name in enumerate(store.sheets)}
        self._handed: list[Any] = []
        self._result: Any = None
        settings = formualizer.EvaluationConfig()
        settings.enable_parallel = False
        mode = formualizer.WorkbookMode.Ephemeral
        self._book = formualizer.Workbook(
            config=formualizer.WorkbookConfig(mode=mode, eval_config=settings, enable_changelog=False)
        )
        self._book.set_temporal_egress("serial")
        for sheet in (_CALLS, *self._mirrors.values()):
            self._book.add_sheet(sheet)
        handed = self._handed
        self._book.register_function(
            "HANDED", lambda n: handed[int(n)], min_args=1, max_args=1, volatile=True
        )
        # A result that is caught by a function escapes the engine's cap of 10,000 cells on a spill.
        self._book.register_function("CATCH", handed.append, min_args=1, max_args=1, volatile=True)

    def call(self, name: str, *arguments: Any) -> Any:
        self._handed.clear()
        call = f"{name}({','.join(map(self._spelled, arguments))})"
        count = len(self._handed)
        self._book.set_formula(_CALLS, 1, 1, f"=CATCH({call})")
        uncaught = self._book.evaluate_cell(_CALLS, 1, 1)
        result = self._handed[-1] if len(self._handed) > count else uncaught
        if isinstance(result, list):
            return as_array([[_taken(cell, name) for cell in row] for row in result])
        return _taken(result, name)

    def _spelled(self, value: Any) -> str:
        if isinstance(value, (float, bool)):
            return repr(value).upper()
        if value is None:
            return _BLANK
        if isinstance(value, Area):
            self._mirror(value)
            return f"{self._mirrors[value.sheet]}!{value.address}"
        if not isinstance(value, np.ndarray):
            self._handed.append(_given(value))
        else:
            self._handed.append((each(_given, value) if first_error(value) else value).tolist())
        return f"HANDED({len(self._handed) - 1})"

    def _mirror(self, area: Area) -> None:
        self._store.require(area)
        for number, column in self._store.columns(area):
            for _, run in groupby(enumerate(sorted(column.changed_rows)), lambda pair: pair[1] - pair[0]):
                rows = [row for _, row in run]
                cells = [[_given(column.cells[row])] for row in rows]
                self._book.set_values_batch(self._mirrors[area.sheet], rows[0], number, cells)
            column.changed_rows.clear()


def _given(cell: Any) -> Any:
    return {"type": "Error", "kind": _KINDS.get(cell.code, "Value")} if isinstance(cell, CellError) else cell


def _taken(cell: Any, name: str) -> Any:
    if cell is None or isinstance(cell, (str, bool)):
        return cell
    if isinstance(cell, (int, float)):
        return finite(float(cell))
    if isinstance(cell, dict) and cell.get("kind") in _ERRORS:
        return _ERRORS[cell["kind"]]
    raise Untrusted(f"the engine could not calculate {name} with these arguments")

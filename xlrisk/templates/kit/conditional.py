"""A sheet's conditional formats. Calc applies only one to a cell, where Excel merges all that hold."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from xlrisk.templates.kit.canvas import Area, Canvas
from xlrisk.templates.kit.styles import BAD, MONEY, RULED, padded

_OTHER_AMOUNTS = (("-5E-09", "5E-09", "0"), ("-0.1", "0.1", "0.0000"), ("-1E+99", "-1000", "#,##0"))
"""Least, most and format. A number format has room for two conditions, and money needs more."""


def add_conditional_formats(workbook: Any, sheet: Any, canvas: Canvas) -> None:
    def add(areas: list[Area], rule: dict[str, Any], look: dict[str, Any]) -> None:
        if areas:
            ranges = " ".join(area.local for area in areas)
            sheet.conditional_format(
                *areas[0].corners, rule | {"format": workbook.add_format(look), "multi_range": ranges}
            )

    for area, condition in canvas.red_when:
        add([area], _when(condition), BAD)
    amounts = {at for at, cell in canvas.cells.items() if cell.style == MONEY}
    for table in canvas.ruled_when_filled:
        cells = set(table.cells())
        money, others = _runs(canvas.name, cells & amounts), _runs(canvas.name, cells - amounts)
        for least, most, shown in _OTHER_AMOUNTS if money else ():
            # Calc's own "between" takes the empty text of a spare row for 0, and would rule it.
            first = money[0].first.local
            between = _when(f"AND(ISNUMBER({first}),{first}>={least},{first}<={most})")
            add(money, between, RULED | {"num_format": padded(shown)})
        for areas in (money, others):
            add(areas, _when(f"LEN(${table.first.local})>0"), RULED)
        amounts -= cells
    for least, most, shown in _OTHER_AMOUNTS:
        between = {"type": "cell", "criteria": "between", "minimum": least, "maximum": most}
        add(_runs(canvas.name, amounts), between, {"num_format": padded(shown)})


def _when(condition: str) -> dict[str, Any]:
    return {"type": "formula", "criteria": condition}


def _runs(sheet: str, cells: Iterable[tuple[int, int]]) -> list[Area]:
    """The cells, by row and column, joined down each column."""
    runs: list[Area] = []
    for column, row in sorted(at[::-1] for at in cells):
        if runs and (runs[-1].column, runs[-1].row + runs[-1].rows) == (column, row):
            runs[-1] = replace(runs[-1], rows=runs[-1].rows + 1)
        else:
            runs.append(Area(sheet, row, column))
    return runs

"""A sheet's conditional formats. Calc applies only one to a cell, where Excel merges all that hold."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from xlsxwriter.utility import xl_range_abs

from xlrisk.sheet.core.dates import LAST_YEAR
from xlrisk.templates.kit.area import Area, runs
from xlrisk.templates.kit.canvas import Canvas
from xlrisk.templates.kit.styles import (
    AMBER,
    BAD,
    BAR_IS_RED,
    BLANK,
    DATE,
    LOOKS,
    MASK,
    MONEY,
    MONEY_PLACES,
    RULED,
    YEAR,
    Style,
    decimals,
    padded,
)

_Format = tuple[list[Area], dict[str, Any], dict[str, Any]]
"""Cells, a rule and a look."""

_WHOLE = {"num_format": padded("#,##0")}
_OTHER_AMOUNTS = (("-5E-09", "5E-09", "0"), ("-0.1", "0.1", "0.0000"), ("-1E+99", "-1000", "#,##0"))
"""Least, most and format. A number format has room for two conditions, and money needs more."""


def add_conditional_formats(workbook: Any, sheet: Any, canvas: Canvas) -> None:
    def add(areas: list[Area], rule: dict[str, Any], look: dict[str, Any]) -> None:
        if areas:
            ranges = " ".join(area.local for area in areas)
            sheet.conditional_format(
                *areas[0].corners, rule | {"format": workbook.add_format(look), "multi_range": ranges}
            )

    for area, condition in canvas.blank_when:
        add([area], _when(condition), BLANK)
    for area, condition in canvas.red_when:
        add([area], _when(condition), BAD)
    for area, condition in canvas.amber_when:
        add([area], _when(condition), AMBER)
    add(runs(canvas.name, canvas.masked), _when(BAR_IS_RED), MASK)
    # As the cells' own format, it would make other programs read the years as days of 1905.
    is_date = {"type": "cell", "criteria": ">", "value": LAST_YEAR}
    add(canvas.years_or_dates, is_date, {"num_format": DATE.cell_format})
    for area in canvas.years_across:
        own, left, right = (replace(area.first, column=area.column + step).local for step in (0, -1, 1))
        is_next = f"OR(N({own})=N({left})+1,N({own})=N({right})-1)"
        add([area], _when(f"AND(N({own})<={LAST_YEAR},{is_next})"), {"num_format": YEAR.cell_format})
    for areas, rule, look in _one_scale(canvas) if canvas.shared.money_places else _own_scales(canvas):
        add(areas, rule, look)


def _amounts(canvas: Canvas) -> set[tuple[int, int]]:
    return {at for at, cell in canvas.cells.items() if cell.style == MONEY}


def _one_scale(canvas: Canvas) -> Iterator[_Format]:
    """All money has the same decimals."""

    def scaled(areas: list[Area], condition: str, look: dict[str, Any]) -> Iterator[_Format]:
        for places in MONEY_PLACES:
            rule = _also(condition, _when(f"{canvas.shared.money_places}={places}"))
            yield areas, rule, look | {"num_format": padded(decimals(places).cell_format)}

    amounts = _amounts(canvas)
    for table in canvas.ruled_when_filled:
        cells, is_filled = set(table.cells()), f"LEN(${table.first.local})>0"
        looks = [(is_filled, RULED)]
        if table in canvas.total_rows:
            looks.insert(0, (f'${table.first.local}="{canvas.total_rows[table]}"', LOOKS["headline"]))
        for condition, look in looks:
            yield from scaled(runs(canvas.name, cells & amounts), condition, look)
            yield runs(canvas.name, cells - amounts), _when(condition), look
        amounts -= cells
    # The spare rows of a listing are not among the cells.
    inputs = [area for area, _ in canvas.validations if _style_of(canvas, area) == MONEY]
    results = runs(canvas.name, {at for at in amounts if canvas.cells[at].look != "input"})
    yield from scaled([*inputs, *results], "", {})


def _style_of(canvas: Canvas, area: Area) -> Style | None:
    cell = canvas.cells.get((area.row, area.column)) or canvas.open_columns.get(area.column)
    return cell.style if cell else None


def _own_scales(canvas: Canvas) -> Iterator[_Format]:
    """The decimals of an amount follow its size, and that of the amounts beside it."""
    amounts = _amounts(canvas)
    for table in canvas.ruled_when_filled:
        cells = set(table.cells())
        money, others = runs(canvas.name, cells & amounts), runs(canvas.name, cells - amounts)
        if money:
            yield money, _among_thousands(money), RULED | _WHOLE
        for least, most, shown in _OTHER_AMOUNTS if money else ():
            # Calc's own "between" takes the empty text of a spare row for 0, and would rule it.
            first = money[0].first.local
            between = _when(f"AND(ISNUMBER({first}),{first}>={least},{first}<={most})")
            yield money, between, RULED | {"num_format": padded(shown)}
        for areas in (money, others):
            yield areas, _when(f"LEN(${table.first.local})>0"), RULED
        amounts -= cells
    inputs = [area for area, _ in canvas.validations if (area.row, area.column) in amounts]
    typed = {at for at in amounts if canvas.cells[at].look == "input"}
    for section in _by_section(canvas, inputs):
        yield section, _among_thousands(section, is_typed=True), _WHOLE
    for section in _by_section(canvas, runs(canvas.name, amounts - typed)):
        yield section, _among_thousands(section), _WHOLE
    money = runs(canvas.name, amounts)
    for least, most, shown in _OTHER_AMOUNTS:
        between = {"type": "cell", "criteria": "between", "minimum": least, "maximum": most}
        yield money, between, {"num_format": padded(shown)}


def _by_section(canvas: Canvas, areas: list[Area]) -> list[list[Area]]:
    """An amount that is alone under its heading has none to match."""
    tops, sections = sorted(canvas.sections), defaultdict(list)
    for area in sorted(areas, key=lambda area: (area.column, area.row)):
        sections[bisect(tops, area.row)].append(area)
    return [section for section in sections.values() if sum(area.rows for area in section) > 1]


def _among_thousands(areas: list[Area], is_typed: bool = False) -> dict[str, Any]:
    """Beside amounts that show no decimals, a smaller one drops its own, unless they matter or were typed."""
    cell = areas[0].first.local
    largest = f"MAX({','.join(xl_range_abs(*area.corners) for area in areas)})"
    needless = f"{cell}=INT({cell})" if is_typed else f"OR(ABS({cell})>=100,{largest}>=100000)"
    return _when(
        f"IF(ISNUMBER({cell}),AND(ABS({cell})>=1,{largest}>=1000,{needless},NOT({BAR_IS_RED})),FALSE)"
    )


def _also(condition: str, rule: dict[str, Any]) -> dict[str, Any]:
    return _when(f"AND({condition},{rule['criteria']})") if condition else rule


def _when(condition: str) -> dict[str, Any]:
    return {"type": "formula", "criteria": condition}

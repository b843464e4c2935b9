"""Native charts of named columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from xlrisk.templates.kit.canvas import Area, Named
from xlrisk.templates.kit.styles import (
    FONT,
    GREY,
    MILLIONS_AXIS,
    MONEY,
    NAVY,
    RULE_GREY,
    SERIES_COLOURS,
    SHORT_AXIS,
)

CHART_ROWS = 18
_MILLIONS_FROM = 1e6


@dataclass(frozen=True)
class Series:
    """`x` and `y` are names of columns, or of single values to mark one point.

    An empty `label` stands for the header of the column `y`, which may be a formula.
    """

    label: str
    x: str
    y: str
    mark: Literal["line", "dashes", "points", "spot"] = "line"


@dataclass(frozen=True)
class Chart:
    """A scatter chart has numbers along x; column and stacked column charts have categories.

    Spreadsheets draw blank text as zero, so only a column chart may have spare room: see `repeat_last`.
    """

    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    kind: Literal["scatter", "column", "stacked"] = "scatter"
    log_x: bool = False
    log_y: bool = False
    y_range: tuple[float, float] | None = None
    first_rows: int | None = None
    """Draws only so many, where a table's spare room would leave most of the chart empty."""


def repeat_last(name: str) -> str:
    """A Field's formula that copies a column with spare room, and fills the room with its last number."""
    return f"=INDEX({name},MIN([#],COUNT({name})))"


def round_step(least: str) -> str:
    """The formula for a step of one significant digit, at least the value named."""
    return f"=ROUNDUP({least},-INT(LOG10({least})))"


def draw(workbook: Any, chart: Chart, names: Mapping[str, Named], largest: Callable[[Area], float]) -> Any:
    """`largest` gives the greatest value in an area, by which an axis of money is labelled."""
    is_stacked = chart.kind == "stacked"
    drawn = workbook.add_chart(
        {"type": "column", "subtype": "stacked"} if is_stacked else {"type": chart.kind}
    )
    for index, series in enumerate(chart.series):
        x, y = names[series.x], names[series.y]
        if chart.kind == "scatter" and (x.has_spare_room or y.has_spare_room):
            raise ValueError(f"{chart.title!r} would draw spare room as zeros: copy it with repeat_last")
        data = {"categories": _cells(x.area, chart.first_rows), "values": _cells(y.area, chart.first_rows)}
        colour = SERIES_COLOURS[index % len(SERIES_COLOURS)]
        label = series.label or [y.area.sheet, y.area.row - 1, y.area.column]
        drawn.add_series({"name": label, **data, **_paint(chart, series, colour)})
    first = chart.series[0]
    drawn.set_title({"name": chart.title, "name_font": _font(11, NAVY, bold=True)})
    x, y = names[first.x], names[first.y]
    x_format = SHORT_AXIS if x.style == MONEY else x.style.axis_format
    drawn.set_x_axis(_axis(chart.x_title, x_format, chart.log_x, gridlines=False))
    in_millions = y.style == MONEY and not chart.log_y and largest(y.area) >= _MILLIONS_FROM
    y_format = MILLIONS_AXIS if in_millions else y.style.axis_format
    ends = {"min": chart.y_range[0], "max": chart.y_range[1]} if chart.y_range else {}
    drawn.set_y_axis(_axis(chart.y_title, y_format, chart.log_y, gridlines=True) | ends)
    drawn.set_legend({"position": "bottom", "font": _font(9)} if len(chart.series) > 1 else {"none": True})
    drawn.set_chartarea({"border": {"color": RULE_GREY}})
    return drawn


def _cells(area: Area, most_rows: int | None) -> list[object]:
    return [area.sheet, *replace(area, rows=min(area.rows, most_rows or area.rows)).corners]


def _paint(chart: Chart, series: Series, colour: str) -> dict[str, Any]:
    if chart.kind != "scatter":
        return {"fill": {"color": colour}, "gap": 60 if chart.kind == "column" else 15}
    if series.mark in ("points", "spot"):
        size = 10 if series.mark == "spot" else 4
        marker = {"type": "circle", "size": size, "fill": {"color": colour}, "border": {"color": colour}}
        return {"line": {"none": True}, "marker": marker}
    dashes = "dash" if series.mark == "dashes" else "solid"
    return {"line": {"color": colour, "width": 2, "dash_type": dashes}, "marker": {"type": "none"}}


def _axis(title: str, number_format: str, log: bool, gridlines: bool) -> dict[str, Any]:
    return {
        "name": title,
        "name_font": _font(9),
        "num_font": _font(9),
        "num_format": number_format,
        "label_position": "low",
        "line": {"color": GREY},
        "major_gridlines": {"visible": gridlines, "line": {"color": RULE_GREY}},
        **({"log_base": 10, "crossing": "min"} if log else {}),
    }


def _font(size: int, colour: str = GREY, bold: bool = False) -> dict[str, Any]:
    return {"name": FONT["font_name"], "size": size, "color": colour, "bold": bold}

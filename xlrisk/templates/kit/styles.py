"""Number formats, colours and the look of each kind of cell."""

from dataclasses import dataclass
from typing import Any

from xlrisk.hosts.recalc.bar import ALL_PASS

NO_PRICE = "no price"
BAR_IS_RED = f'IFERROR($A$2<>"{ALL_PASS}",TRUE)'
"""The condition of a format, on any sheet."""

_FORMAT_SECTIONS = 4  # The last is for text.


@dataclass(frozen=True)
class Style:
    """How a value is shown: in a cell, on a chart's axis, and printed by `xlrisk new`."""

    cell_format: str
    printed: str
    """A Python format specification."""
    unit: str = ""
    """Shown beside a value that states no unit of its own."""
    axis_format: str = "General"
    is_text: bool = False
    columns: int = 1
    """How many columns a single value takes."""

    def show(self, value: object) -> str:
        return format(value, self.printed) if isinstance(value, (int, float)) else str(value)


def by_size(large: str, small: str, least: int = 1000) -> str:
    """A number format. Negative numbers get a section of their own: in any other, Calc drops their sign."""
    return f"[>={least}]{large};[<0]-{small};{small}"


def padded(number_format: str) -> str:
    """Keeps a number off the cell's edge. Calc draws an indent unevenly along a row of numbers."""
    sections = number_format.split(";")
    if len(sections) < _FORMAT_SECTIONS and "@" not in number_format:
        sections.append("@")
    return ";".join(f"{section}_)_)" for section in sections)


_AXIS = by_size("#,##0", "General")
MILLIONS_AXIS = by_size('#,##0.0##,,"m"', "General", 100_000)
SHORT_AXIS = '[>=1000000]#,##0.0##,,"m";[>=100000]0,"k";General'
"""For amounts side by side, where labels of six digits would touch. Not for negative ones."""


def decimals(places: int, unit: str = "") -> Style:
    return Style(f"#,##0.{'0' * places}".rstrip("."), f",.{places}f", unit, _AXIS)


def percent(places: int) -> Style:
    return Style(f"0.{'0' * places}".rstrip(".") + "%", f".{places}%", "%", "0.0%" if places > 1 else "0%")


# Money may be in units or in millions, so its decimals follow its size.
MONEY = Style(by_size("#,##0", "#,##0.00"), ",.2f", "money", _AXIS)
MONEY_PLACES = (0, 2, 3, 4)
"""What a book may choose from, if all its money has the same decimals."""
MIXED = Style(by_size("#,##0", "#,##0.0000"), ",.4f")
"""For a column that holds both amounts and fractions, as a report does."""
NUMBER = decimals(3)
COUNT = decimals(0)
PERCENT = percent(1)
YEAR = Style("0", ".0f", "year", "0")
DATE = Style("d mmm yyyy", ".0f")
SCIENTIFIC = Style("0.0E+00", ".1e", axis_format="0E+00")
TEXT = Style("General", "g", is_text=True)
DISTRIBUTION = Style("General", "g", is_text=True, columns=3)
HELD_TEXT = Style('0;-0;0;"held as text"', "g")
"""For distribution text that a function writes to 16 digits. The cell holds all of it. Not for spare rows."""

NAVY, GREY, RULE_GREY = "#1F3864", "#595959", "#D9D9D9"
SERIES_COLOURS = ("#1F3864", "#E07B00", "#2E9C8F", "#B03060", "#7F7F7F", "#6FA8DC", "#7A5C00", "#7E57C2")
FONT: dict[str, Any] = {"font_name": "Arial", "font_size": 10, "valign": "vcenter"}
BAD = {"font_color": "#9C0006", "bg_color": "#FFC7CE"}
GOOD = {"font_color": "#006100", "bg_color": "#E2F0D9"}
AMBER = {"font_color": "#7A4B00", "bg_color": "#FFE3A3"}
MASK = {"num_format": padded(";".join([f'"{NO_PRICE}"'] * 3))}

INPUT_TAB = "#F2C811"
RULED = {"bottom": 1, "bottom_color": RULE_GREY}
BLANK = {"num_format": ";;;", "bg_color": "#FFFFFF", "bottom": 1, "bottom_color": "#FFFFFF"}
LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": NAVY, "text_wrap": True},
    "heading": {"bold": True, "font_size": 12, "font_color": NAVY, "bottom": 2, "bottom_color": NAVY},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True},
    "prose": {"text_wrap": True},
    "label": {"text_wrap": True, **RULED},
    "note": {"font_size": 9, "font_color": GREY, "text_wrap": True, **RULED},
    "caption": {"font_size": 9, "font_color": GREY, "text_wrap": True},
    "result": RULED,
    "spare": {},
    "point": {"font_color": GREY},
    "remark": {"font_size": 9, "text_wrap": True},
    "link": {"font_color": NAVY, "underline": 1, **RULED},
    "headline": {"bold": True, "bg_color": "#E8EDF7", **RULED},
    "printed": {"italic": True, "font_color": GREY, **RULED},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9CC", "border": 1, "border_color": RULE_GREY},
    "check": {"bold": True, "text_wrap": True, **GOOD},
    "notice": {"font_size": 9, "text_wrap": True, **GOOD},
}

"""Figures and tables as Markdown, for the terminal and for docs/speed.md alike."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def figure(value: float) -> str:
    """Three digits, or more if they come before the decimal point."""
    decimals = max(2 - math.floor(math.log10(abs(value))), 0) if value else 0
    return f"{value:,.{decimals}f}"


def ms(seconds: float) -> str:
    return figure(seconds * 1e3)


def times(ratio: float) -> str:
    return f"{figure(ratio)}×"


def scientific(error: float) -> str:
    return f"{error:.0e}".replace("e-0", "e-").replace("e+00", "")


def verdict(met: bool) -> str:
    return "met" if met else "**MISSED**"


class Measure(NamedTuple):
    """A row of the table of targets. One with no target is only shown."""

    title: str
    found: str
    target: str = ""
    met: bool = True


def targets(measures: list[Measure]) -> str:
    rows = [[*one[:3], verdict(one.met) if one.target else ""] for one in measures]
    return table(["measure", "found", "target", ""], rows)


def as_fast(title: str, ratio: float, error: float, target: float | None, met: bool) -> Measure:
    """The ratio is the rival's time over ours, and the error is the rival's."""
    wanted = f"{target:g}×" if target else ""
    return Measure(f"{title} (its error {scientific(error)})", f"{times(ratio)} as fast", wanted, met)

"""Figures, tables and profiles as Markdown, for the terminal and for docs/speed.md alike."""

import cProfile
import math
import pstats
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

MISSED = "**MISSED**"
_PROFILE_ROWS = 8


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
    return "met" if met else MISSED


def profile(title: str, prepare: Callable[[], Callable[[], Any]], runs: int = 5) -> str:
    """Where the time goes: by function, without what it calls, and by package."""
    profiler = cProfile.Profile(time.process_time)
    for _ in range(runs):
        profiler.runcall(prepare())
    stats = pstats.Stats(profiler).stats
    whole = sum(own for _, _, own, _, _ in stats.values())
    calls = sum(count for _, count, _, _, _ in stats.values()) // runs
    ranked = sorted(stats.items(), key=lambda item: -item[1][2])[:_PROFILE_ROWS]
    lines = [
        f"{own / whole:4.0%} {count / runs:8,.0f}  {_place(file, name)}"
        for (file, _, name), (_, count, own, _, _) in ranked
    ]
    return "\n".join(
        [f"Profile of {title}, {calls:,} calls in all:", "", "```", "time    calls", *lines, "```"]
    )


def _place(file: str, name: str) -> str:
    if file == "~":
        return name.strip("<>").split(" at 0x")[0]
    parts = Path(file).parts
    packages = [index for index, part in enumerate(parts) if part in ("xlrisk", "numpy", "scipy", "openpyxl")]
    return f"{'/'.join(parts[packages[-1] if packages else -1 :])}: {name}"

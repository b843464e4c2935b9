"""Figures, tables and profiles as Markdown, for the terminal and for docs/speed.md alike."""

import cProfile
import math
import pstats
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

MISSED = "**MISSED**"
_PROFILE_ROWS = 6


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
    """Where the time goes: by package, and by function without what it calls."""
    profiler = cProfile.Profile(time.process_time)
    for _ in range(runs):
        profiler.runcall(prepare())
    found = [
        (own, count / runs, _place(file), name.split(" at 0x")[0].strip("<>"))
        for (file, _, name), (_, count, own, _, _) in pstats.Stats(profiler).stats.items()
    ]
    whole, calls = sum(row[0] for row in found), sum(row[1] for row in found)
    packages: Counter[str] = Counter()
    for own, _, place, name in found:
        packages[_package(place, name)] += own / whole
    shares = ", ".join(f"{name} {share:.0%}" for name, share in packages.most_common() if share > 0.02)
    lines = [
        f"{own / whole:4.0%} {count:8,.0f}  {f'{place}: ' if place else ''}{name}"
        for own, count, place, name in sorted(found, reverse=True)[:_PROFILE_ROWS]
    ]
    return "\n".join(
        [f"**{title}**: {calls:,.0f} calls; {shares}.", "", "```", "time    calls", *lines, "```"]
    )


def _place(file: str) -> str:
    """The path from its package on, or nothing for compiled code."""
    parts = Path(file).parts
    roots = [index for index, part in enumerate(parts) if part in ("xlrisk", "numpy", "scipy", "openpyxl")]
    return "" if file == "~" else "/".join(parts[roots[-1] if roots else -1 - (parts[-1] == "__init__.py") :])


def _package(place: str, name: str) -> str:
    if "pocketfft" in place + name or "duccfft" in place + name:
        return "the transforms"
    parts = place.split("/")
    if parts[0] == "xlrisk" and len(parts) > 2:
        return f"`{parts[0]}.{parts[1]}`"
    return "built-ins and libraries" if parts[0] != "xlrisk" else "the rest of xlrisk"

"""Rewriting the figures of docs/speed.md, and its chart. The prose is left alone."""

import json
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from benchmarks.peers.environment import Peers
from benchmarks.racing import Outcome, Run

_DOCS = Path(__file__).parents[1] / "docs"
_PAGE = _DOCS / "speed.md"
_CHART = _DOCS / "images" / "speed.png"


def rewrite(section: str, figures: str) -> None:
    """They go between <!-- section --> and <!-- end -->."""
    text = _PAGE.read_text(encoding="utf-8")
    place = re.search(rf"<!-- {section} -->\n(.*?)<!-- end -->", text, re.DOTALL)
    if not place:
        raise SystemExit(f"{_PAGE} has no place for {section}")
    _PAGE.write_text(f"{text[: place.start(1)]}\n{figures}\n\n{text[place.end(1) :]}", encoding="utf-8")


def redraw(outcomes: list[Outcome], peers: Peers) -> None:
    def points(outcome: Outcome, runs: list[Run]) -> dict[str, list[tuple[float, float]]]:
        return {
            entry.peer: [(run.seconds, run.error) for run in runs if run.who == entry.peer]
            for entry in outcome.race.entries
        }

    races = [
        {
            "title": outcome.race.title,
            "ours": (outcome.ours.seconds, outcome.ours.error),
            "default": points(outcome, outcome.defaults),
            "tuned": points(outcome, outcome.trials + outcome.tuned),
        }
        for outcome in outcomes
        if outcome.race.charted
    ]
    _CHART.parent.mkdir(exist_ok=True)
    peers.run("benchmarks.peers.chart", str(_CHART), given=json.dumps(races))


def machine(peers: Peers | None) -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", details.read_text()) if details.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy"))
    lines = [
        f"- Hardware: {named[1] if named else platform.machine()}, {os.cpu_count()} cores, {platform.system()}.",
        f"- xlrisk: {libraries} on Python {platform.python_version()}.",
    ]
    return "\n".join([*lines, f"- Peers: {peers.versions}."] if peers else lines)

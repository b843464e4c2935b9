"""Rewriting the figures of docs/speed.md, and its chart. The prose is left alone."""

import json
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from benchmarks.peers.environment import Peers

_DOCS = Path(__file__).parents[1] / "docs"
_PAGE = _DOCS / "speed.md"
_CHART = _DOCS / "images" / "speed.png"


def rewrite(figures: str, chart: dict, peers: Peers) -> None:
    """Each part goes between <!-- its name --> and <!-- end -->."""
    text = _PAGE.read_text(encoding="utf-8")
    for name, part in {"figures": figures, "machine": machine(peers)}.items():
        place = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        if not place:
            raise SystemExit(f"{_PAGE} has no place for the {name}")
        text = f"{text[: place.start(1)]}\n{part}\n\n{text[place.end(1) :]}"
    _PAGE.write_text(text, encoding="utf-8")
    peers.run("benchmarks.realistic.chart", str(_CHART), given=json.dumps(chart))


def machine(peers: Peers | None) -> str:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", details.read_text()) if details.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy"))
    lines = [
        f"- Hardware: {named[1] if named else platform.machine()}, {os.cpu_count()} cores, {platform.system()}.",
        f"- xlrisk: {libraries} on Python {platform.python_version()}.",
    ]
    return "\n".join([*lines, f"- Peers: {peers.versions}."] if peers else lines)

"""Draws each call's time, in the peers' environment, which has matplotlib. The times come as JSON."""

import json
import sys

import numpy as np
from matplotlib.figure import Figure

_WITHIN, _OVER, _LINES = "#0072B2", "#D55E00", "#555555"


def draw(calls: dict[str, list[float]], templates: list[float], targets: list[int], path: str) -> None:
    usual, slowest, of_template = targets
    ordered = sorted(calls.items(), key=lambda row: np.median(row[1]), reverse=True)
    rows = [("A template, after one input changes", templates), *ordered]
    figure = Figure(figsize=(10, 1.4 + 0.25 * len(rows)), layout="constrained")
    axes, random = figure.subplots(), np.random.default_rng(1)
    for height, (_, times) in enumerate(rows):
        colours = np.where(np.array(times) > (slowest if height else of_template), _OVER, _WITHIN)
        axes.scatter(times, height + random.uniform(-0.28, 0.28, len(times)), 13, colours, alpha=0.55, lw=0)
    for target, words in ((usual, "95% of calls"), (slowest, "every call")):
        axes.vlines(target, 0.5, len(rows) - 0.3, _LINES, ":")
        axes.text(target, len(rows) - 0.2, f"Target for\n{words}", color=_LINES, ha="center", va="bottom")
    axes.vlines(of_template, -0.5, 0.5, _LINES, ":")
    axes.set_yticks(range(len(rows)), [f"{name} ({len(times):,})" for name, times in rows])
    axes.set(xscale="log", xlabel="Processor time, in yardsticks", ylim=(-0.7, len(rows) + 1.2))
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,g}")
    axes.grid(color="#EEEEEE")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    draw(**json.load(sys.stdin), path=sys.argv[1])

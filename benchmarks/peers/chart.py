"""Draws error against time, in the peers' environment, which has matplotlib. The runs come as JSON."""

import json
import math
import sys

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

_COLOURS = {"aggregate": "#0072B2", "gemact": "#009E73", "actuar": "#CC79A7"}
_OURS = {"marker": "*", "markersize": 17, "color": "#D55E00", "linestyle": ""}
_DEFAULT = {
    "marker": "s",
    "markersize": 8,
    "markerfacecolor": "white",
    "markeredgewidth": 1.6,
    "linestyle": "",
}
_TUNED = {"marker": "o", "markersize": 3.5, "linewidth": 1.4}
_PROMISE = {"color": "#777777", "linestyle": ":", "linewidth": 1}
_LEAST_ERROR, _MOST_ERROR = 1e-10, 1.0

Point = tuple[float, float]


def _shown(points: list[Point]) -> tuple[list[float], list[float]]:
    kept = [(seconds, error) for seconds, error in points if error < math.inf]
    return [1e3 * s for s, _ in kept], [min(max(error, _LEAST_ERROR), _MOST_ERROR) for _, error in kept]


def _frontier(points: list[Point]) -> list[Point]:
    """The settings that no other beats in both time and error."""
    best: list[Point] = []
    for seconds, error in sorted(points):
        if error < (best[-1][1] if best else math.inf):
            best.append((seconds, error))
    return best


def _panel(axes: Axes, race: dict) -> None:
    for peer, colour in _COLOURS.items():
        axes.plot(*_shown(_frontier(race["tuned"][peer])), color=colour, **_TUNED)
        axes.plot(*_shown(race["default"][peer]), color=colour, **_DEFAULT)
    axes.plot(*_shown([race["ours"]]), **_OURS)
    axes.axhline(1e-6, **_PROMISE)
    axes.set(xscale="log", yscale="log", ylim=(_LEAST_ERROR / 5, _MOST_ERROR * 5))
    axes.set_title(race["title"], fontsize=10.5, loc="left")
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,g}")
    axes.grid(color="#EEEEEE")
    axes.spines[["top", "right"]].set_visible(False)


def draw(races: list[dict], path: str) -> None:
    figure = Figure(figsize=(12, 7), layout="constrained")
    panels = figure.subplots(math.ceil(len(races) / 3), 3, sharex=True, sharey=True)
    for axes, race in zip(panels.flat, races, strict=False):
        _panel(axes, race)
    figure.supxlabel("Processor time, ms", fontsize=11)
    figure.supylabel("True relative error", fontsize=11)
    keys = {
        "xlrisk, with no settings": _OURS,
        **{f"{peer}, tuned": {"color": colour, **_TUNED} for peer, colour in _COLOURS.items()},
        "a peer's defaults": {"color": "#444444", **_DEFAULT},
        "xlrisk's tolerance": _PROMISE,
    }
    handles = [Line2D([], [], label=label, **style) for label, style in keys.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(keys), frameon=False)
    figure.savefig(path, dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    draw(json.load(sys.stdin), sys.argv[1])

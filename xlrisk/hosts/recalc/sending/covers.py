"""What lies over a sheet's cells, and which values it keeps a reader from seeing.

Anyone could move a cover aside, and some stay behind. So what is not known to be clear counts as solid.
"""

import math
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from xlrisk.arrays import Floats
from xlrisk.hosts.recalc.files import markup
from xlrisk.hosts.recalc.files.package import Package, Tab
from xlrisk.hosts.recalc.sending.geometry import Box, Geometry, bounds, frame, pixels
from xlrisk.hosts.recalc.sending.transparency import SOLID, Bytes, opacities

_Opacity = Callable[[Floats, Floats], NDArray[Any] | float]
"""From 0 to 1, at points across and down the unit square."""

_FAINTEST = 0.15
"""Through less light than this, nothing is read."""
_POINTS = np.reshape(np.meshgrid((np.arange(12) + 0.5) / 12, (np.arange(4) + 0.5) / 4), (2, -1))
_WHOLE = 100_000
_THINNEST_LINE = 4
_OBJECTS = ("sp", "cxnSp", "pic", "graphicFrame", "grpSp", "contentPart")
_LINES = ("line", "straightConnector1")
_OUTLINES: dict[str, _Opacity] = {
    "ellipse": lambda x, y: np.hypot(x - 0.5, y - 0.5) <= 0.5,
    "donut": lambda x, y: abs(np.hypot(x - 0.5, y - 0.5) - 0.375) <= 0.125,
    "frame": lambda x, y: np.maximum(abs(x - 0.5), abs(y - 0.5)) >= 0.375,
}
"""Any other shape is taken to fill its box."""
_CONTROL = re.compile(
    r"""ObjectType=["'](?:Button|Drop|List|Edit|Scroll|Spin|Pict)["'](?:(?!ObjectType).)*?Anchor>([\d,\s]+)<""",
    re.DOTALL,
)


class Cover(NamedTuple):
    matrix: Floats
    opacity: _Opacity


def hides(covers: list[Cover], writing: Box) -> bool:
    """Whether, between them, they keep half or more of what is written there from being read."""
    points = frame(writing) @ np.vstack([_POINTS, np.ones(_POINTS.shape[1])])
    light = np.ones(points.shape[1])
    for matrix, opacity in covers:
        x, y, _ = np.linalg.solve(matrix, points)
        if (inside := np.maximum(abs(x - 0.5), abs(y - 0.5)) <= 0.5).any():
            light[inside] *= 1 - opacity(x[inside], y[inside])
    return bool(np.mean(light < _FAINTEST) >= 0.5)


def covers_on(package: Package, tab: Tab, geometry: Geometry) -> list[Cover]:
    found: list[Cover] = []
    for part in package.related(tab.part, "drawing").values():
        drawing = _Drawing(package, part)
        for anchor in _parts(package.read(part), "twoCellAnchor", "oneCellAnchor", "absoluteAnchor"):
            box = geometry.of_anchor(anchor)
            for one in _parts(anchor, *_OBJECTS):
                found += drawing.covers(one, _placed(_transform(one), box, is_anchored=True))
    for part in package.related(tab.part, "vmlDrawing").values():
        found += _controls(package.data(part), geometry)
    return [cover for cover in found if abs(np.linalg.det(cover.matrix)) > 1e-6]


def _controls(legacy: bytes, geometry: Geometry) -> Iterator[Cover]:
    """Buttons, lists and embedded objects. Excel does not keep this part well-formed, so it is only searched."""
    across, down = geometry.columns.within, geometry.rows.within
    for anchor in _CONTROL.findall(legacy.decode("latin-1")):
        if len(at := list(map(int, re.findall(r"\d+", anchor)))) == 8:
            box = Box(across(*at[:2]), down(*at[2:4]), across(*at[4:6]), down(*at[6:]))
            yield Cover(frame(box), lambda x, y: 1.0)


def _parts(parent: Element, *names: str) -> Iterator[Element]:
    """The children of these names, under any prefix. Newer kinds of object are wrapped in a choice."""
    for part in parent:
        if markup.local(part.tag) == "AlternateContent":
            for choice in part[:1]:
                yield from _parts(choice, *names)
        elif markup.local(part.tag) in names:
            yield part


def _at(parent: Element, *path: str) -> Element:
    """Each step names the children that will do. It is a nameless element where there is none."""
    for names in path:
        parent = next(_parts(parent, *names.split()), Element(""))
    return parent


def _transform(one: Element) -> Element:
    return own if (own := _at(one, "xfrm")).tag else _at(one, "spPr grpSpPr", "xfrm")


def _box(transform: Element, corner: str, size: str) -> Box:
    (left, top), (width, height) = (
        pixels(_at(transform, corner), "x", "y"),
        pixels(_at(transform, size), "cx", "cy"),
    )
    return Box(left, top, left + width, top + height)


def _placed(transform: Element, box: Box, is_anchored: bool = False) -> Floats:
    degrees = float(transform.get("rot", 0)) / 60_000
    if is_anchored and 45 <= degrees % 180 < 135:  # The anchor is then that of the object on its side.
        box = bounds(frame(box, 90))
    return frame(box, degrees, (markup.is_set(transform, "flipH"), markup.is_set(transform, "flipV")))


def _share(element: Element, name: str, default: float) -> float:
    text = element.get(name)
    return default if text is None else float(text[:-1]) / 100 if text.endswith("%") else float(text) / _WHOLE


def _fill(look: Element, otherwise: float) -> float:
    """The opacity of a fill. That of a gradient is its greatest."""
    fill = _at(look, "noFill solidFill gradFill pattFill blipFill grpFill")
    kind = markup.local(fill.tag)
    if kind in ("", "noFill"):
        return 0.0 if kind else otherwise
    colours = [one for one in fill.iter() if markup.local(one.tag).endswith("Clr") and one.attrib]
    return max((_share(_at(colour, "alpha"), "val", 1.0) for colour in colours), default=1.0)


def _line(look: Element, matrix: Floats) -> Iterator[Cover]:
    """A thick line strikes a figure out. It runs from one corner of its box to the other."""
    [width], stroke = pixels(_at(look, "ln"), "w"), _fill(_at(look, "ln"), 1.0)
    if width >= _THINNEST_LINE:
        (x, y, _), (across, down, _) = matrix @ [0.5, 0.5, 1], matrix @ [1, 1, 0]
        half = math.hypot(across, down) / 2
        box = Box(x - half, y - width / 2, x + half, y + width / 2)
        yield Cover(frame(box, math.degrees(math.atan2(down, across))), lambda x, y: stroke)


class _Drawing:
    def __init__(self, package: Package, part: str) -> None:
        self._package = package
        self._links = package.related(part, "chart") | package.related(part, "image")
        self._opacities = cache(self._read_opacities)

    def covers(self, one: Element, matrix: Floats) -> Iterator[Cover]:
        if len(one) and markup.is_set(_at(one[0], "cNvPr"), "hidden"):
            return
        kind, look = markup.local(one.tag), _at(one, "spPr")
        shape = _at(look, "prstGeom").get("prst", "")
        outline = _OUTLINES.get(shape, lambda x, y: 1.0)
        if kind == "grpSp":
            yield from self._of_group(one, matrix)
        elif kind == "cxnSp" or shape in _LINES:
            yield from _line(look, matrix)
        else:
            fill = self._background(one)
            if fill:
                yield Cover(matrix, lambda x, y: outline(x, y) * fill)
            if kind == "pic":
                yield Cover(matrix, lambda x, y: outline(x, y) * self._of_picture(one, x, y))

    def _background(self, one: Element) -> float:
        if markup.local(one.tag) in ("sp", "pic"):
            return _fill(_at(one, "spPr"), float(_at(one, "style", "fillRef").get("idx", "0") != "0"))
        if source := self._linked(_at(one, "graphic", "graphicData", "chart")):
            chart = self._package.read(source)
            return max(_fill(_at(chart, "spPr"), 1.0), _fill(_at(chart, "chart", "plotArea", "spPr"), 0.0))
        return 1.0

    def _of_group(self, group: Element, matrix: Floats) -> Iterator[Cover]:
        inner = frame(_box(_transform(group), "chOff", "chExt"))
        for one in _parts(group, *_OBJECTS):
            own = _transform(one)
            if own.tag and np.linalg.det(inner):
                yield from self.covers(
                    one, matrix @ np.linalg.solve(inner, _placed(own, _box(own, "off", "ext")))
                )
            else:
                yield from self.covers(one, matrix)

    def _of_picture(self, picture: Element, x: Floats, y: Floats) -> Floats:
        image, crop = _at(picture, "blipFill", "blip"), _at(picture, "blipFill", "srcRect")
        found = self._opacities(self._linked(image))

        def pixel(place: Floats, edges: str, count: int) -> Floats:
            start, end = (_share(crop, edge, 0.0) for edge in edges)
            return np.clip((start + place * (1 - start - end)) * count, 0, count - 1)

        rows, columns = pixel(y, "tb", found.shape[0]), pixel(x, "lr", found.shape[1])
        return (
            found[rows.astype(int), columns.astype(int)] / 255 * _share(_at(image, "alphaModFix"), "amt", 1.0)
        )

    def _read_opacities(self, part: str) -> Bytes:
        return opacities(self._package.data(part)) if part else SOLID

    def _linked(self, element: Element) -> str:
        parts = (
            self._links.get(link, "") for key, link in element.items() if key.endswith((":id", ":embed"))
        )
        return next((part for part in parts if part in self._package), "")

"""Refreshes the copy of its data that each chart keeps, which is what a preview draws."""

from xml.etree.ElementTree import Element

from xlrisk.hosts.recalc.files import markup
from xlrisk.hosts.recalc.files.package import LINK, Package, chart_parts
from xlrisk.hosts.recalc.outcome import Outcome
from xlrisk.hosts.recalc.values import to_text
from xlrisk.sheet.cells import Cell, CellError, Rows

_MAY_BE_TEXT = ("cat", "xVal")


def refresh_charts(package: Package, outcome: Outcome) -> None:
    for part in chart_parts(package):
        for parent in list(package.edit(part).iter()):
            for source in parent:
                if markup.local(source.tag) in ("numRef", "strRef", "multiLvlStrRef"):
                    reference = "".join(element.text or "" for element in markup.children(source, "f"))
                    if reference and not LINK.search(reference):
                        _refresh(source, outcome.rows(reference), markup.local(parent.tag))


def _refresh(source: Element, rows: Rows, role: str) -> None:
    cells = [cell for row in rows for cell in row]
    if (
        markup.local(source.tag) == "numRef"
        and role in _MAY_BE_TEXT
        and any(c and isinstance(c, str) for c in cells)
    ):
        source.tag = markup.tag(source, "strRef")
    kind = markup.local(source.tag).removesuffix("Ref")
    formats = list(markup.descendants(source, "formatCode"))
    counts = [count.get("val") for count in markup.descendants(source, "ptCount")]
    markup.remove(source, "numCache", "strCache", "multiLvlStrCache")
    cache = Element(markup.tag(source, f"{kind}Cache"))
    source.insert(1, cache)
    if kind == "num":
        markup.add(cache, "formatCode", formats[0].text if formats else "General")
    if kind != "multiLvlStr":
        markup.add(cache, "ptCount", val=str(len(cells)))
        _add_points(cache, cells, numbers=kind == "num")
        return
    across = counts == [str(len(rows[0]))] and len(rows) != len(rows[0])
    levels = rows if across else [list(level) for level in zip(*rows, strict=True)]
    markup.add(cache, "ptCount", val=str(len(levels[0])))
    for level in reversed(levels):
        _add_points(markup.add(cache, "lvl"), level, numbers=False)


def _add_points(cache: Element, cells: list[Cell], numbers: bool) -> None:
    """A blank or an error is left out, which draws a gap."""
    for index, cell in enumerate(cells):
        if isinstance(cell, float) or not (numbers or cell is None or isinstance(cell, CellError)):
            text = repr(cell) if numbers else markup.escaped(to_text(cell))
            markup.add(markup.add(cache, "pt", idx=str(index)), "v", text)

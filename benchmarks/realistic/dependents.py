"""Which formulas Excel calculates again when an input changes: all that refer to it, however indirectly."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, reduce

from xlrisk.hosts.recalc.areas import Area
from xlrisk.hosts.recalc.scope import Context
from xlrisk.hosts.recalc.syntax import Call, Node, Operation, Reference, parse

_FILLED_DOWN = 1500
"""So many formulas in a column count as one, which keeps the search short."""


class Dependents:
    def __init__(self, context: Context) -> None:
        self._book = context.book
        self._named, self._direct = cache(self._of_name), cache(self._readers_of)
        in_columns = defaultdict(list)
        for formula, area in context.store.filled.items():
            in_columns[area.sheet, area.left].append((formula, area))
        self._readers: dict[tuple[str, int], dict] = defaultdict(lambda: defaultdict(set))
        for filled in in_columns.values():
            read = [(area, set(self._read(parse(f.text), area.sheet, f.shift))) for f, area in filled]
            for reader, areas in read if len(read) < _FILLED_DOWN else [_as_one(read)]:
                for area in areas:
                    for column in range(area.left, min(area.right, area.left + 200) + 1):
                        self._readers[area.sheet, column][area.top, area.bottom].add(reader)

    def inputs(self) -> Iterator[tuple[str, Area]]:
        """Each column of a named range that has values and no formula, under its narrowest name."""
        names = [(name, *areas) for _, name in self._book.names if len(areas := self._named(name)) == 1]
        seen = set()
        for name, area in sorted(names, key=lambda named: named[1].shape[1]):
            sheet = self._book.sheet(area.sheet)
            for part in (area._replace(left=column, right=column) for column in area.columns):
                is_typed = (part.top, part.left) not in sheet.formulas
                if part not in seen and is_typed and not any(part.overlap(f.area) for f in sheet.arrays):
                    seen.add(part)
                    yield name, part

    def of(self, changed: Area) -> set[Area]:
        found, latest = set(), {changed}
        while latest:
            spans = {
                (area.sheet, column, area.top, area.bottom) for area in latest for column in area.columns
            }
            latest = set().union(*(self._direct(*span) for span in spans)) - found
            found |= latest
        return found

    def _readers_of(self, sheet: str, column: int, top: int, bottom: int) -> set[Area]:
        ranges = self._readers[sheet, column].items()
        return set().union(*(readers for (first, last), readers in ranges if first <= bottom and top <= last))

    def _read(self, node: Node, sheet: str, shift: tuple[int, int] = (0, 0)) -> Iterator[Area]:
        if isinstance(node, Reference):
            if node.address:
                yield node.address.on(self._book.sheet(node.sheet or sheet).name, *shift)
            else:
                yield from self._named(node.text.lower())
        elif isinstance(node, Call | Operation):
            for part in node.arguments if isinstance(node, Call) else node.operands:
                yield from self._read(part, sheet, shift)

    def _of_name(self, name: str) -> set[Area]:
        formula = self._book.names.get((None, name))
        return set(self._read(parse(f"({formula.removeprefix('=')})"), "")) if formula else set()


def _as_one(read: list[tuple[Area, set[Area]]]) -> tuple[Area, set[Area]]:
    hulls: dict[tuple, Area] = {}
    for area in (area for _, areas in read for area in areas):
        key = area.sheet, area.left, area.right
        hulls[key] = hulls.get(key, area).hull(area)
    return reduce(Area.hull, (area for area, _ in read)), set(hulls.values())

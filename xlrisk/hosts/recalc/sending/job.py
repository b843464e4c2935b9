"""What the steps of one copy share."""

from collections import defaultdict
from dataclasses import dataclass, field

from xlrisk.hosts.recalc.areas import Area
from xlrisk.hosts.recalc.files.package import Package, Tab, sheet_parts
from xlrisk.hosts.recalc.outcome import Outcome
from xlrisk.hosts.recalc.sending.geometry import Geometry
from xlrisk.hosts.recalc.sending.parts import NewFile
from xlrisk.hosts.recalc.sending.sight import Sight
from xlrisk.hosts.recalc.sending.styles import Styles


@dataclass
class Job:
    package: Package
    outcome: Outcome
    styles: Styles
    is_as_saved: bool
    """The values are those that Excel saved, so what else it saved with them is current too."""
    file: NewFile = field(default_factory=NewFile)
    sent: dict[str, Sight] = field(default_factory=dict)
    """The worksheets that go."""
    withheld: dict[str, set[tuple[int, int]]] = field(default_factory=lambda: defaultdict(set))
    """The rows and columns of their cells whose values stay behind."""
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """Kinds of thing, each with the names or places of those that stay behind."""
    _sights: dict[str, Sight] = field(default_factory=dict)
    _geometries: dict[str, Geometry] = field(default_factory=dict)

    def leave_out(self, kind: str, *items: str) -> None:
        self.left_out.setdefault(kind, []).extend(items)

    def sight(self, sheet: str) -> Sight:
        """Of any worksheet, sent or not, without bounds."""
        if sheet not in self._sights:
            self._sights[sheet] = Sight(self.package.read(sheet_parts(self.package)[sheet]))
        return self._sights[sheet]

    def geometry(self, tab: Tab) -> Geometry:
        if tab.name not in self._geometries:
            self._geometries[tab.name] = Geometry(tab.name, self.package.read(tab.part))
        return self._geometries[tab.name]

    def sends_whole(self, area: Area) -> bool:
        withheld = self.withheld[area.sheet]
        return area.sheet in self.sent and not any(r in area.rows and c in area.columns for r, c in withheld)

"""The charts, pictures and shapes that a reader sees on a sheet."""

from xml.etree.ElementTree import Element

from xlrisk.hosts.recalc.areas import Area, full_address
from xlrisk.hosts.recalc.files import markup
from xlrisk.hosts.recalc.files.charts import anchored_cells
from xlrisk.hosts.recalc.files.package import Tab
from xlrisk.hosts.recalc.sending.charts import chart_root
from xlrisk.hosts.recalc.sending.job import Job
from xlrisk.hosts.recalc.sending.parts import LINK_ID, drawn
from xlrisk.hosts.recalc.sending.pictures import pixels_only

_OBJECTS = ("xdr:sp", "xdr:cxnSp", "xdr:pic", "xdr:graphicFrame", "xdr:grpSp")
_LEFT_OUT = "drawings that are hidden, cropped, linked to a cell or of another kind"


def drawing_links(job: Job, tab: Tab, sheet_part: str) -> list[Element]:
    links = []
    for source in job.package.related(tab.part, "drawing").values():
        drawing = _Drawing(job, source)
        root = drawn(job.package.read(source))
        if len(root) < len(job.package.read(source)):
            job.leave_out(_LEFT_OUT)
        root[:] = [anchor for anchor in root if drawing.keeps(anchor, _place(job, tab, anchor))]
        if len(root):
            links.append(
                Element("drawing", {LINK_ID: job.file.add(sheet_part, "drawing", drawing.part, root)})
            )
    return links


def _place(job: Job, tab: Tab, anchor: Element) -> Area:
    if tab.kind != "worksheet" or anchor.tag == "xdr:twoCellAnchor":
        return anchored_cells(anchor, tab.name)
    geometry = job.geometry(tab)
    return geometry.under(geometry.of_anchor(anchor))


class _Drawing:
    def __init__(self, job: Job, source: str) -> None:
        self._job = job
        self._charts = job.package.related(source, "chart")
        self._pictures = job.package.related(source, "image")
        self.part = job.file.next_name("xl/drawings/drawing{}.xml")

    def keeps(self, holder: Element, place: Area) -> bool:
        """Of an anchor or a group. It is left with only the objects that may go."""
        sight = self._job.sent.get(place.sheet)
        objects = [child for child in holder if child.tag in _OBJECTS]
        unfit = [
            one for one in objects if (sight and not sight.shows_any(place)) or not self._goes(one, place)
        ]
        for one in unfit:
            holder.remove(one)
        if unfit or not objects:
            self._job.leave_out(_LEFT_OUT, full_address(place.sheet, place.part().address))
        return len(unfit) < len(objects)

    def _goes(self, one: Element, place: Area) -> bool:
        properties = next(one.iter("xdr:cNvPr"), one)
        # A shape that shows a cell holds the text of the last calculation in Excel.
        is_stale = one.attrib.pop("textlink", None) is not None and not self._job.is_as_saved
        if markup.is_set(properties, "hidden") or is_stale:
            return False
        properties.set("name", f"Object {properties.get('id')}")
        if one.tag == "xdr:grpSp":
            return self.keeps(one, place)
        if one.tag == "xdr:pic":
            return self._add_picture(one)
        return one.tag != "xdr:graphicFrame" or self._add_chart(one, place)

    def _add_chart(self, frame: Element, place: Area) -> bool:
        chart = next(frame.iter("c:chart"), None)
        if chart is None or (source := self._charts.get(chart.attrib.pop("link", ""))) is None:
            return False
        part = self._job.file.next_name("xl/charts/chart{}.xml")
        chart.set(LINK_ID, self._job.file.add(self.part, "chart", part, chart_root(self._job, source, place)))
        return True

    def _add_picture(self, picture: Element) -> bool:
        """The file of a cropped picture still holds what was cut off."""
        image = next(picture.iter("a:blip"), None)
        is_cropped = any(
            edge.strip("0%") for crop in picture.iter("a:srcRect") for edge in crop.attrib.values()
        )
        if image is None or is_cropped:
            return False
        source = self._pictures.get(image.attrib.pop("link", ""), "")
        if source not in self._job.package or not (found := pixels_only(self._job.package.data(source))):
            return False
        part = f"{self._job.file.next_name('xl/media/image{}')}.{found[1]}"
        image.set("r:embed", self._job.file.add(self.part, "image", part, found[0]))
        return True

"""Turns a recalculated package into one that needs no add-in, and stamps it."""

import posixpath
from collections.abc import Iterator
from itertools import count
from xml.etree.ElementTree import Element

from xlrisk import __version__
from xlrisk.hosts.recalc.areas import full_address
from xlrisk.hosts.recalc.files import markup
from xlrisk.hosts.recalc.files.package import LINK, Package, chart_parts, links_of, sheet_parts
from xlrisk.hosts.recalc.outcome import Outcome
from xlrisk.hosts.recalc.values import NA
from xlrisk.sheet.cells import Cell, Rows

_WORKSHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_LONGEST_FORMULA = 8192
_PROBLEMS_LISTED = 1000


def keep_values_only(package: Package, outcome: Outcome) -> None:
    for part in sheet_parts(package).values():
        _drop_formulas(package.edit(part))
        for table in package.related(part, "table").values():
            for column in markup.descendants(package.edit(table), "tableColumn"):
                markup.remove(column, "calculatedColumnFormula", "totalsRowFormula")
                column.attrib.pop("totalsRowFunction", None)
    package.drop("calcChain")
    _fix_names(package.edit(package.main), outcome)
    if not any(map(LINK.search, _formulas_left(package))):
        package.drop("externalLink")
        markup.remove(package.edit(package.main), "externalReferences")
    _stamp(package, outcome)


def _drop_formulas(root: Element) -> None:
    for cell in markup.descendants(root, "c"):
        markup.remove(cell, "f")
        cell.attrib.pop("cm", None)
        if cell.get("t") == "str":
            _set_text(cell, "".join(value.text or "" for value in markup.children(cell, "v")))


def _fix_names(root: Element, outcome: Outcome) -> None:
    """A name that is calculated becomes its cells or its value, so that charts and rules still work."""
    tabs = [tab.attrib["name"] for tab in markup.descendants(root, "sheet")]
    for name in markup.descendants(root, "definedName"):
        if any(sign in (name.text or "") for sign in "(#") or LINK.search(name.text or ""):
            reference = name.attrib["name"]
            if "localSheetId" in name.attrib:
                reference = full_address(tabs[int(name.attrib["localSheetId"])], reference)
            area = outcome.area(reference)
            name.text = (
                full_address(area.sheet, area.fixed_address) if area else _constant(outcome.rows(reference))
            )


def _constant(rows: Rows) -> str:
    text = ";".join(",".join(map(_literal, row)) for row in rows)
    if len(text) > _LONGEST_FORMULA:
        return NA.code
    return text if len(rows) == len(rows[0]) == 1 else f"{{{text}}}"


def _literal(cell: Cell) -> str:
    if isinstance(cell, str):
        return '"' + markup.escaped(cell).replace('"', '""') + '"'
    return repr(cell).upper() if isinstance(cell, (float, bool)) else NA.code


def _formulas_left(package: Package) -> Iterator[str]:
    """Those of validation rules, conditional formats and charts."""
    for part in (*sheet_parts(package).values(), *chart_parts(package)):
        for element in package.read(part).iter():
            if markup.local(element.tag) in ("f", "formula", "formula1", "formula2"):
                yield element.text or ""


def _set_text(cell: Element, text: str) -> None:
    markup.remove(cell, "v")
    cell.set("t", "inlineStr")
    markup.add(markup.add(cell, "is"), "t", text).set("xml:space", "preserve")


def _stamp(package: Package, outcome: Outcome) -> None:
    """Adds a last sheet that says where the values came from, and why any of them is an error."""
    lines = [f"Values only. Calculated by xlrisk {__version__} from {package.path.name}."]
    lines += map(str, outcome.problems[:_PROBLEMS_LISTED])
    root = package.edit(package.main)
    namespace = root.attrib["xmlns" + (":" + markup.tag(root, "")[:-1] if ":" in root.tag else "")]
    sheet = Element("worksheet", xmlns=namespace)
    data = markup.add(sheet, "sheetData")
    for row, line in enumerate(lines, 1):
        _set_text(markup.add(markup.add(data, "row", r=str(row)), "c", r=f"A{row}"), markup.escaped(line))

    tabs = next(markup.children(root, "sheets"))
    taken = {tab.attrib["name"].lower() for tab in tabs}
    folder = posixpath.dirname(package.main)
    name, file = next(
        (name, file)
        for number in count(1)
        if (name := f"xlrisk {number}" if number > 1 else "xlrisk") not in taken
        and posixpath.join(folder, file := f"worksheets/stamp{number}.xml") not in package
    )
    package.add(posixpath.join(folder, file), markup.serialise(sheet), _WORKSHEET_TYPE)
    links = package.edit(links_of(package.main))
    kind = next(link.attrib["Type"] for link in links if link.attrib["Type"].endswith("/worksheet"))
    link_id = posixpath.basename(file)
    markup.add(links, "Relationship", Id=link_id, Type=kind, Target=file)
    # The prefix of the link's attribute may be declared on each tab.
    attributes = {k: link_id if k.endswith(":id") else v for k, v in tabs[0].items() if ":" in k}
    sheet_id = max(int(tab.attrib["sheetId"]) for tab in tabs) + 1
    markup.add(tabs, "sheet", None, **attributes).attrib.update(name=name, sheetId=str(sheet_id))

"""XML that is written back as it was read.

Prefixes are kept as part of the names: Excel refuses a file whose prefixes were renamed or dropped, as
ElementTree's own parser would.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder, tostring
from xml.parsers import expat

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def parse(data: bytes) -> Element:
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.Parse(data, True)
    return builder.close()


def _refuse_doctype(*_: object) -> None:
    raise expat.ExpatError("a workbook has no document type declaration")


def serialise(root: Element) -> bytes:
    return (_DECLARATION + tostring(root, encoding="unicode").replace("\r", "&#13;")).encode()


def local(name: str) -> str:
    return name.rpartition(":")[2]


def tag(relative: Element, name: str) -> str:
    """The name, with the prefix that a related element has."""
    return relative.tag[: relative.tag.find(":") + 1] + name


def child(parent: Element, name: str) -> Element | None:
    wanted = tag(parent, name)
    for element in parent:
        if element.tag == wanted:
            return element
    return None


def children(parent: Element, name: str) -> Iterator[Element]:
    wanted = tag(parent, name)
    return iter([element for element in parent if element.tag == wanted])


def descendants(parent: Element, name: str) -> Iterator[Element]:
    return parent.iter(tag(parent, name))


def add(parent: Element, name: str, text: str | None = None, **attributes: str) -> Element:
    element = Element(tag(parent, name), attributes)
    element.text = text
    parent.append(element)
    return element


def remove(parent: Element, *names: str) -> None:
    parent[:] = [element for element in parent if local(element.tag) not in names]


def is_set(element: Element, attribute: str) -> bool:
    return element.get(attribute) in ("1", "true")


def unescaped(text: str) -> str:
    """A workbook spells the characters that XML lacks as _x000D_."""
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


def escaped(text: str) -> str:
    return _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)

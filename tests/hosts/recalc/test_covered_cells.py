"""A figure that drawings hide stays out of the values copy, and one that can be read through them goes."""

import io
import struct
import zlib

import numpy as np
import openpyxl
import pytest
import xlsxwriter

from tests.hosts.recalc.books import parts
from xlrisk.hosts.excel.values_copy import write_values_copy
from xlrisk.hosts.recalc.files.package import zipped
from xlrisk.hosts.recalc.sending.transparency import opacities

pytestmark = pytest.mark.filterwarnings("ignore:DrawingML support is incomplete")

DRAWING = "xl/drawings/drawing1.xml"
PIXEL = 9525
SOLID = '<a:solidFill><a:srgbClr val="FFFFFF"/></a:solidFill>'


def png(rows, width, colours=6, depth=8, clear=b"", step=4):
    """The rows take the five filters in turn, byte by byte as the PNG standard gives them."""

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    stored, last = [], [0] * len(rows[0])
    for number, row in enumerate(rows):
        stored.append(number % 5)
        for byte, a, b, c in zip(row, [0] * step + row, last, [0] * step + last, strict=False):
            paeth = min((a, b, c), key=lambda one: abs(a + b - c - one))
            stored.append((byte - (0, a, b, (a + b) // 2, paeth)[number % 5]) % 256)
        last = row
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, len(rows), depth, colours, 0, 0, 0))
    pixels = chunk(b"IDAT", zlib.compress(bytes(stored)))
    return b"\x89PNG\r\n\x1a\n" + header + (clear and chunk(b"tRNS", clear)) + pixels + chunk(b"IEND", b"")


def test_the_opacity_of_each_pixel_is_read():
    image = np.random.default_rng(1).integers(0, 256, (11, 24))
    rows = image.tolist()
    assert (opacities(png(rows, 6)) == image[:, 3::4]).all()
    assert (opacities(png(rows, 3, depth=16, step=8)) == image[:, 6::8]).all()
    assert (opacities(png(rows, 12, colours=4, step=2)) == image[:, 1::2]).all()
    assert opacities(png([[0b00011011]] * 5, 3, 3, 2, b"\0\x80", 1)).tolist() == [[0, 128, 255]] * 5
    assert opacities(png([[1, 2, 3, 1, 2, 4]] * 5, 2, 2, 8, b"\0\1\0\2\0\3", 3)).tolist() == [[0, 255]] * 5
    assert opacities(png(rows, 6)[:60]).tolist() == opacities(b"GIF89a").tolist() == [[255]]


def withheld(tmp_path, draw, change=lambda xml: xml):
    """A1:D4 hold figures, in cells of 64 by 20 pixels."""
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for row in range(4):
            sheet.write_row(row, 0, [9876.0] * 4)
        draw(sheet)
    held = parts(tmp_path / "a.xlsx")
    if DRAWING in held:
        held[DRAWING] = change(held[DRAWING].decode()).encode()
    (tmp_path / "a.xlsx").write_bytes(zipped(held))
    write_values_copy(tmp_path / "a.xlsx", tmp_path / "b.xlsx")
    copy = openpyxl.load_workbook(tmp_path / "b.xlsx").active
    return " ".join(cell.coordinate for row in copy["A1:D4"] for cell in row if cell.value is None)


@pytest.mark.parametrize(
    ("alphas", "effect", "hidden"),
    [
        ((255, 255), "", "B2 C2"),
        ((0, 255), "", "C2"),
        ((90, 0), "", ""),
        ((255, 255), "<a:grayscl/>", "B2 C2"),
        ((255, 255), '<a:alphaModFix amt="40000"/>', ""),
    ],
)
def test_a_picture_hides_what_its_solid_pixels_lie_on(tmp_path, alphas, effect, hidden):
    picture = io.BytesIO(png([[9, 9, 9, alphas[0], 9, 9, 9, alphas[1]]] * 5, 2))
    options = {"image_data": picture, "x_scale": 64, "y_scale": 4}

    def with_effect(xml):
        return xml.replace('r:embed="rId1"/>', f'r:embed="rId1">{effect}</a:blip>')

    assert withheld(tmp_path, lambda sheet: sheet.insert_image("B2", "a.png", options), with_effect) == hidden


def place(x, y, width, height, prefix="a:", names=("off", "ext")):
    return (
        f'<{prefix}{names[0]} x="{x * PIXEL}" y="{y * PIXEL}"/>'
        f'<{prefix}{names[1]} cx="{width * PIXEL}" cy="{height * PIXEL}"/>'
    )


def shape(kind="rect", fill=SOLID, turn=0, at=""):
    return (
        '<xdr:sp><xdr:nvSpPr><xdr:cNvPr id="2" name="a"/><xdr:cNvSpPr/></xdr:nvSpPr>'
        f'<xdr:spPr><a:xfrm rot="{turn * 60000}">{at}</a:xfrm><a:prstGeom prst="{kind}"/>{fill}</xdr:spPr></xdr:sp>'
    )


def at_position(box, one):
    where = place(*box, "xdr:", ("pos", "ext"))
    return f"<xdr:absoluteAnchor>{where}{one}<xdr:clientData/></xdr:absoluteAnchor>"


BY_SIZE = (
    "<xdr:oneCellAnchor><xdr:from><xdr:col>1</xdr:col><xdr:colOff>0</xdr:colOff><xdr:row>1</xdr:row>"
    f'<xdr:rowOff>0</xdr:rowOff></xdr:from><xdr:ext cx="{128 * PIXEL}" cy="{40 * PIXEL}"/>{shape()}'
    "<xdr:clientData/></xdr:oneCellAnchor>"
)
GROUP = (
    '<xdr:grpSp><xdr:nvGrpSpPr><xdr:cNvPr id="3" name="g"/></xdr:nvGrpSpPr><xdr:grpSpPr><a:xfrm>'
    f"{place(5, 5, 4, 4, names=('chOff', 'chExt'))}</a:xfrm></xdr:grpSpPr>"
    f"{shape(at=place(5, 5, 1, 1))}{shape(at=place(8, 7, 1, 1))}</xdr:grpSp>"
)
CHOICE = '<mc:AlternateContent xmlns:mc="urn:mc"><mc:Choice>{}</mc:Choice></mc:AlternateContent>'.format
TINT = '<a:solidFill><a:srgbClr val="FFFF00"><a:alpha val="{}"/></a:srgbClr></a:solidFill>'.format
B2 = 64, 20, 64, 20
CASES = {
    "placed by its size": (BY_SIZE, "B2 C2 B3 C3"),
    "placed by its position": (at_position(B2, shape()), "B2"),
    "over the digits alone": (at_position((98, 24, 29, 14), shape("roundRect")), "B2"),
    "beside the digits": (at_position((64, 20, 34, 20), shape()), ""),
    "in strips": ("".join(at_position((x, 20, 8, 20), shape()) for x in range(96, 128, 8)), "B2"),
    "a group": (at_position((0, 0, 256, 80), GROUP), "A1 D3"),
    "turned": (at_position((80, 0, 48, 80), shape(turn=90)), "B1 B2 B3 B4"),
    "a thick line": (at_position((64, 32, 128, 0), shape("line", f'<a:ln w="{16 * PIXEL}"/>')), "B2 C2"),
    "a thin line": (at_position((64, 32, 128, 0), shape("line", f'<a:ln w="{PIXEL}"/>')), ""),
    "a newer kind": (CHOICE(at_position(B2, "<xdr:graphicFrame/>")), "B2"),
    "all but opaque": (at_position(B2, shape(fill=TINT(98_000))), "B2"),
    "a highlight": (at_position(B2, shape(fill=TINT(40_000))), ""),
    "a ring": (at_position(B2, shape("ellipse", "<a:noFill/>")), ""),
}


def with_box(sheet):
    sheet.insert_textbox("H9", "")


def instead(anchors):
    return lambda xml: f"{xml[: xml.index('<xdr:twoCellAnchor')]}{anchors}</xdr:wsDr>"


@pytest.mark.parametrize(("anchors", "hidden"), CASES.values(), ids=CASES)
def test_a_shape_hides_the_figures_that_it_lies_on(tmp_path, anchors, hidden):
    assert withheld(tmp_path, with_box, instead(anchors)) == hidden


def test_a_size_is_measured_against_the_sheets_own_rows_and_columns(tmp_path):
    def draw(sheet):
        with_box(sheet)
        sheet.set_column_pixels("B:B", 128)
        sheet.set_row(2, None, None, {"hidden": True})

    assert withheld(tmp_path, draw, instead(BY_SIZE)) == "B2 A3 B3 C3 D3 B4"


def test_a_button_hides_a_figure_and_a_note_does_not(tmp_path):
    def draw(sheet):
        sheet.write_comment("A3", "A note")
        sheet.insert_button("B2", {"width": 64, "height": 20})

    assert withheld(tmp_path, draw) == "B2"

"""A values-only copy holds what a reader sees, and no byte of anything else."""

import io
import re
import struct
import zlib

import openpyxl
import pytest
import xlsxwriter

from tests.hosts.recalc.books import parts, patch, run, saved, write
from xlrisk.errors import XlriskError
from xlrisk.hosts.excel.values_copy import write_values_copy
from xlrisk.hosts.recalc import SheetsNeeded, recalculate
from xlrisk.hosts.recalc.sending.pictures import pixels_only

SHEET = "xl/worksheets/sheet1.xml"
FIGURE = 987654
"""Every secret is this figure, or has the word SECRET in it."""
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
TEMPLATE = {"master_check": "=Inputs!$A$1"}
PASSING = {"A1": "=Inputs!A2*2", "Inputs!A1": ["All checks pass.", 21]}


def png(*extra):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 1, 1, 8, 0, 0, 0, 0))
    pixels = chunk(b"IDAT", zlib.compress(b"\0\x80"))
    return (
        b"\x89PNG\r\n\x1a\n" + header + b"".join(chunk(*one) for one in extra) + pixels + chunk(b"IEND", b"")
    )


def plant_in_cells(book, sheet):
    sheet.write_column("A1", ["Premium", 1250.5, True])
    sheet.write_formula("B1", f'=IF(SECRET_loading>0,A2*2,"SECRET{FIGURE}")', None, 2501)
    sheet.write_rich_string("C1", "half ", book.add_format({"bold": True}), "bold")
    sheet.write_url("D1", "https://example.com/SECRET", string="site", tip="SECRET tip")
    sheet.write_comment("A1", "SECRET note", {"author": "SECRET author"})
    for row, options in ((4, {"hidden": True}), (5, {})):
        sheet.set_row(row, 15 if options else 0.5, book.add_format({"num_format": '0"SECRET"'}), options)
        sheet.write_row(row, 0, ["SECRET row", FIGURE])
    sheet.set_column("F:F", None, None, {"hidden": True})
    sheet.write_column("F1", ["SECRET column", FIGURE, FIGURE])
    sheet.merge_range("A8:B8", "merged", book.add_format())
    sheet.write("B8", "SECRET under a merge")
    unseen = [{"num_format": ";;;"}, {"font_color": "white"}, {"font_color": "red", "bg_color": "red"}]
    for row, look in enumerate([*unseen, {"num_format": '"on request"'}], 8):
        sheet.write(row, 0, FIGURE, book.add_format(look))
    sheet.write("A13", FIGURE)
    for cell, test, look in (("A13", f"=A13={FIGURE}", unseen[0]), ("A2", f"=A2<{FIGURE}", {"bold": True})):
        sheet.conditional_format(cell, {"type": "formula", "criteria": test, "format": book.add_format(look)})
    sheet.write("B13", FIGURE)
    only_excel = {"type": "formula", "criteria": "=ONLY_EXCEL()", "format": book.add_format(unseen[1])}
    sheet.conditional_format("B13", only_excel)
    never = book.add_format({"num_format": '"SECRET"'})
    sheet.conditional_format("A2", {"type": "cell", "criteria": ">", "value": FIGURE, "format": never})
    sheet.data_validation("A2", {"validate": "list", "source": ["SECRET"], "input_message": "SECRET"})
    columns = [{"header": "Year"}, {"header": "SECRET header", "formula": f"={FIGURE}"}]
    sheet.add_table("E15:F17", {"name": "SECRET_table", "columns": columns, "data": [[2020], [2021]]})
    sheet.add_table("A15:A17", {"name": "SECRET_too", "columns": [{"header": "Layer"}], "data": [[1], [2]]})
    sheet.add_sparkline("D2", {"range": "'SECRET rating'!A1:A3"})
    sheet.autofilter("A20:A21")
    sheet.filter_column("A", "x != SECRET")


def plant_in_drawings(book, sheet):
    for place, options in (("H1", {"description": "SECRET"}), ("H40", {"x_scale": 0.1, "y_scale": 0.1})):
        chart = book.add_chart({"type": "line"})
        source = "='SECRET rating'!"
        values = source + ("$B$1:$B$3" if place == "H1" else "$A$1:$A$3")
        chart.add_series({"name": source + "$C$1", "categories": source + "$D$1:$D$3", "values": values})
        chart.add_series({"name": "SECRET series", "values": "=Offer!$F$2:$F$3"})
        chart.set_title({"name": source + "$C$1"})
        sheet.insert_chart(place, chart, options | {"object_position": 4})
    for row in range(39, 42):
        sheet.set_row(row, None, None, {"hidden": True})
    logo = io.BytesIO(png((b"tEXt", b"Author\0SECRET")))
    sheet.insert_image("A23", "SECRET.png", {"image_data": logo, "url": "https://example.com/SECRET"})
    sheet.insert_textbox("A25", "Subject to terms", {"description": "SECRET"})
    sheet.insert_button("D25", {"macro": "SECRET", "caption": "SECRET"})


@pytest.fixture
def planted(tmp_path):
    path = tmp_path / "SECRET folder" / "SECRET quote.xlsm"
    path.parent.mkdir()
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Offer")
        plant_in_cells(book, sheet)
        plant_in_drawings(book, sheet)
        sheet.set_header("&CSECRET &Z")
        sheet.set_footer("&RPage &P of &N")
        sheet.set_vba_name("SECRET")
        rating = book.add_worksheet("SECRET rating")
        rating.write_column(
            "A1", [FIGURE] * 3, book.add_format({"font_name": "SECRET", "num_format": '"SECRET"0'})
        )
        rating.write_column("B1", [11, FIGURE, 33])
        rating.write_column("D1", ["low", "SECRET", "high"])
        rating.write("C1", "Price")
        rating.set_row(1, None, None, {"hidden": True})
        rating.hide()
        book.add_worksheet("SECRET deep").very_hidden()
        names = {"SECRET_loading": f"={FIGURE}", "SECRET_cell": "=Offer!$F$2", "premium": "=Offer!$A$2"}
        names |= {"SECRET_rates": "='SECRET rating'!$A$1", "long": '=REPT("SECRET",99)'}
        for name, formula in names.items():
            book.define_name(name, formula)
        book.set_properties(dict.fromkeys(("title", "author", "company", "hyperlink_base"), "SECRET"))
        book.set_custom_property("SECRET", FIGURE)
        book.add_vba_project(io.BytesIO(b"SECRET macro"), True)
    extension = '<extLst><ext uri="SECRET"><SECRET/></ext></extLst>'
    for kind in ("externalLink", "pivotCacheDefinition", "connections", "customXml", "notYetInvented"):
        link = f'<Relationship Id="{kind}" Type="{LINKS}/{kind}" Target="SECRET{kind}.xml"/></Rel'
        patch(path, f"xl/SECRET{kind}.xml", lambda _: "<SECRET/>")
        patch(path, "xl/_rels/workbook.xml.rels", lambda xml, link=link: xml.replace("</Rel", link))
    changes = {
        "xl/workbook.xml": [
            ("<workbookPr", '<absPath url="C:\\SECRET"/><fileSharing userName="SECRET"/><workbookPr'),
            ('name="premium"', 'name="premium" comment="SECRET"'),
        ],
        "xl/sharedStrings.xml": [
            ("</sst>", "<si><t>SECRET unused</t></si></sst>"),
            ("Premium</t>", 'Premium</t><rPh sb="0" eb="1"><t>SECRET</t></rPh>'),
        ],
        "xl/styles.xml": [('name="Normal"', 'name="SECRET"'), ("</font>", extension + "</font>")],
        "xl/theme/theme1.xml": [('name="Office', 'name="SECRET')],
        SHEET: [("<sheetData>", '<!--SECRET--><scenarios><scenario name="SECRET"/></scenarios><sheetData>')],
        "xl/charts/chart1.xml": [
            ("</c:ser>", extension.replace("ext", "c:ext") + "</c:ser>"),
            ("<c:chart>", "<c:pivotSource><c:name>SECRET</c:name></c:pivotSource><c:chart>"),
        ],
    }
    for part, pairs in changes.items():
        for old, new in pairs:
            assert old.encode() in parts(path)[part]
            patch(path, part, lambda xml, old=old, new=new: xml.replace(old, new))
    return path


def by_command(source, target, sheets=None):
    return recalculate(source, target, values_only=True, sheets=sheets).sent.sheets


BOTH_WAYS = pytest.mark.parametrize("send", [by_command, write_values_copy])


def points(series):
    return {point.idx: point.v for point in series.pt}


@BOTH_WAYS
def test_no_secret_is_in_any_byte(planted, tmp_path, send):
    copy = tmp_path / "copy.xlsx"
    assert send(planted, copy) == ["Offer"]
    secret = re.compile(rf"secret|{FIGURE}".encode(), re.IGNORECASE)
    assert sum(len(secret.findall(data)) for data in parts(planted).values()) > 80
    assert [name for name, data in parts(copy).items() if secret.search(name.encode() + data)] == []
    assert not secret.search(copy.read_bytes())

    assert saved(copy) == {
        "A1": "Premium",
        "A2": 1250.5,
        "A3": True,
        "B1": 2501,
        "C1": "half bold",
        "D1": "site",
        "A8": "merged",
        "A12": "on request",
        "A15": "Layer",
        "A16": 1,
        "A17": 2,
        "E15": "Year",
        "E16": 2020,
        "E17": 2021,
    }
    book = openpyxl.load_workbook(copy, rich_text=True)
    sheet = book["Offer"]
    assert (book.sheetnames, list(book.defined_names), len(sheet.tables)) == (["Offer"], ["premium"], 1)
    assert sheet["C1"].value[1].font.b and sheet.oddFooter.right.text == "Page &P of &N"
    assert {str(one.sqref): one.rules[0].dxf.font is not None for one in sheet.conditional_formatting}["A2"]
    [chart] = sheet._charts
    [series] = chart.series
    assert (series.tx.v, chart.title.tx.rich.p[0].r[0].t) == ("Price", "Price")
    assert points(series.cat.strLit) == {0: "low", 1: "high"}
    assert {place: float(value) for place, value in points(series.val.numLit).items()} == {0: 11, 1: 33}
    assert b"<AppVersion>12.0000<" in parts(copy)["docProps/app.xml"]
    assert parts(copy)["xl/media/image1.png"] == png()
    assert b"Subject to terms" in parts(copy)["xl/drawings/drawing1.xml"]


@BOTH_WAYS
def test_what_a_format_or_a_drawing_hides_stays_behind(tmp_path, send):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet, peers, look = book.add_worksheet(), book.add_worksheet(), book.add_format
        codes = ["[White]0", "[Color 2]0;0", '[>100]"";0', '[<0]0;[<9]0;""']
        faint = [{"font_color": "#FEFEFE"}, {"bg_color": "#050505"}]
        for row, hiding in enumerate([*({"num_format": code} for code in codes), *faint]):
            sheet.write(row, 0, FIGURE, look(hiding))
        sheet.write_rich_string("A7", "Price ", look({"font_color": "white"}), "SECRET")
        sheet.write("A8", "SECRET", look({"num_format": "[White]@"}))
        for cell in ("A9", "A10", "C21", "J5"):
            sheet.write(cell, FIGURE)
        sheet.conditional_format("A9", {"type": "icon_set", "icon_style": "3_flags", "icons_only": True})
        sheet.conditional_format("A10", {"type": "data_bar", "bar_only": True, "data_bar_2010": True})
        sheet.insert_textbox("C20", "", {"x_offset": -9})
        sheet.insert_textbox("C30", "Draft", {"fill": {"none": True}})
        peers.write_row("A1", ["SECRET client", 5])
        peers.hide()
        chart = book.add_chart({"type": "column"})
        chart.add_series({"name": "=Sheet2!A1", "categories": "=Sheet2!A1", "values": "=Sheet2!B1"})
        chart.set_x_axis({"visible": False})
        chart.set_legend({"none": True})
        chart.set_title({"none": True})
        sheet.insert_chart("H2", chart)
        codes = ['[>100]"refer";0', "0;[White]0", '[=1]"yes";[=0]"no"', "[Red]0", '0;"less"', "0;0;0;@"]
        for row, code in enumerate(codes):
            sheet.write(row, 1, 1, look({"num_format": code}))
        sheet.write("B21", 1)
        sheet.write("D31", 1)
    send(tmp_path / "a.xlsx", tmp_path / "b.xlsx")
    assert not re.findall(b"SECRET|%d" % FIGURE, b"".join(parts(tmp_path / "b.xlsx").values()))
    cells = openpyxl.load_workbook(tmp_path / "b.xlsx").active
    assert [value for row in cells.values for value in row if value is not None] == [1] * 8


def test_what_stays_behind_is_reported(planted, tmp_path):
    left_out = recalculate(planted, tmp_path / "copy.xlsx", values_only=True).sent.left_out
    assert left_out["sheets"] == ["SECRET rating", "SECRET deep"]
    assert set(left_out["names"]) == {"SECRET_loading", "SECRET_cell", "SECRET_rates", "long"}
    assert {"Offer!F2", "Offer!B5", "Offer!B8", "Offer!A10", "Offer!A13"} < set(left_out["hidden cells"])
    assert {"macros", "links", "comments and form controls", "headers and footers"} < left_out.keys()


def test_a_jpeg_keeps_only_its_pixels():
    def segment(kind, data):
        return bytes([0xFF, kind]) + struct.pack(">H", len(data) + 2) + data

    picture = (
        segment(0xDB, b"table") + segment(0xC0, b"frame") + segment(0xDA, b"scan") + b"\1\xff\0\xff\xd0\2"
    )
    thumbnail = segment(0xE1, b"Exif SECRET \xff\xd8\xff\xd9")
    found = pixels_only(b"\xff\xd8" + thumbnail + picture + segment(0xFE, b"SECRET") + b"\xff\xd9SECRET")
    assert found == (b"\xff\xd8" + picture + b"\xff\xd9", "jpeg")


@BOTH_WAYS
def test_a_template_sends_the_pages_that_it_marks(tmp_path, send):
    names = {**TEMPLATE, "Main!send_this_sheet": "=Main!$A$1"}
    cells = {**PASSING, "A1": 42, "C1": "our margin"}
    source = write(tmp_path / "a.xlsx", cells, names, lambda book: book.worksheets()[0].print_area("A1:B9"))
    assert send(source, tmp_path / "b.xlsx") == ["Main"]
    assert saved(tmp_path / "b.xlsx") == {"A1": 42}
    assert send(source, tmp_path / "c.xlsx", ["inputs"]) == ["Inputs"]


@BOTH_WAYS
def test_a_template_that_marks_none_needs_a_choice(tmp_path, send):
    source = write(tmp_path / "a.xlsx", PASSING, TEMPLATE)
    with pytest.raises(SheetsNeeded, match="--sheets") as refusal:
        send(source, tmp_path / "b.xlsx")
    assert refusal.value.choices == ["Main", "Inputs"]
    with pytest.raises(XlriskError, match='no visible sheet "Quote"'):
        send(source, tmp_path / "b.xlsx", ["Main", "Quote"])
    assert list(tmp_path.iterdir()) == [source]


@BOTH_WAYS
@pytest.mark.parametrize("verdict", ["The limit is missing.", "=1/0", None])
def test_nothing_leaves_under_a_red_bar(tmp_path, send, verdict):
    source = write(tmp_path / "a.xlsx", {**PASSING, "Inputs!A1": [verdict, 21]}, TEMPLATE)
    with pytest.raises(XlriskError, match="bar is red"):
        send(source, tmp_path / "b.xlsx", ["Main"])
    assert list(tmp_path.iterdir()) == [source]


@BOTH_WAYS
def test_references_stay_as_they_were_typed(tmp_path, send):
    names = {
        "both": "='Quote (2)'!$A$1:$A$2,'Quote (2)'!$C$1",
        "above": "='Quote (2)'!A1048576",
        "top": "=OFFSET('Quote (2)'!$A$1,0,0,2,1)",
        "moving": "=OFFSET('Quote (2)'!A1,1,0)",
    }

    def titles(book):
        book.worksheets()[1].repeat_rows(0)
        book.worksheets()[1].repeat_columns(0)

    send(
        write(tmp_path / "a.xlsx", {"Quote (2)!A1": [1, 2]}, names, titles),
        tmp_path / "b.xlsx",
        ["Quote (2)"],
    )
    book = openpyxl.load_workbook(tmp_path / "b.xlsx")
    kept = {name: "=" + defined.value for name, defined in book.defined_names.items()}
    assert kept == {"both": names["both"], "above": names["above"], "top": "='Quote (2)'!$A$1:$A$2"}
    assert (book.active.print_title_rows, book.active.print_title_cols) == ("$1:$1", "$A:$A")


def line_chart(values, on_its_own_sheet=False):
    def add(book):
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": values, "values_data": [5, 6]})
        if on_its_own_sheet:
            book.add_chartsheet("Graph").set_chart(chart)
        else:
            book.worksheets()[0].insert_chart("C2", chart)

    return add


def test_a_chart_goes_on_reading_cells_that_are_sent(tmp_path):
    chart = line_chart("=Main!$B$1:$B$2", on_its_own_sheet=True)
    outcome = run(tmp_path, {"A1": "#=SQUARES(2)"}, finish=chart, values_only=True)
    assert outcome.sent.sheets == ["Main", "Graph"]
    values = openpyxl.load_workbook(tmp_path / "out.xlsx")["Graph"]._charts[0].series[0].val.numRef
    assert (values.f, [float(point.v) for point in values.numCache.pt]) == ("Main!$B$1:$B$2", [1, 4])


def test_a_chart_that_loses_some_of_its_cells_holds_all_its_points(tmp_path):
    def add(book):
        chart = book.add_chart({"type": "column"})
        chart.add_series({"categories": "=Main!$A$1:$A$2", "values": "=Rating!$A$1:$A$2"})
        book.worksheets()[0].insert_chart("C2", chart)

    run(tmp_path, {"A1": ["low", "high"], "Rating!A1": [5, 6]}, finish=add, values_only=True, sheets=["Main"])
    [series] = openpyxl.load_workbook(tmp_path / "out.xlsx").active._charts[0].series
    assert (points(series.cat.strLit), len(series.val.numLit.pt)) == ({0: "low", 1: "high"}, 2)


@pytest.mark.parametrize("values_only", [False, True])
def test_a_chart_that_cannot_be_calculated_is_reported(tmp_path, values_only):
    names = {"first": "=TAKE(Main!$A$1:$A$3,2)"}
    outcome = run(tmp_path, {"A1": [1, 2, 3]}, names, line_chart("=Main!first"), values_only=values_only)
    [problem] = outcome.problems
    assert (problem.cell, problem.calculated) == ("C2", False) and "TAKE" in problem.reason


def test_the_ribbon_keeps_the_points_that_only_excel_can_calculate(tmp_path):
    names = {"first": "=TAKE(Main!$A$1:$A$3,2)", "table": "=_xlfn.ANCHORARRAY(Main!$B$1)"}
    cells = {"A1": [5, 6, 7], "B1:B2": "#=ONLY_EXCEL()"}
    write_values_copy(
        write(tmp_path / "a.xlsx", cells, names, line_chart("=Main!first")), tmp_path / "b.xlsx"
    )
    book = openpyxl.load_workbook(tmp_path / "b.xlsx")
    assert [float(point.v) for point in book.active._charts[0].series[0].val.numLit.pt] == [5, 6]
    assert {name: one.value for name, one in book.defined_names.items()} == {"table": "Main!$B$1:$B$2"}


def test_the_reason_for_an_error_stays_behind(tmp_path):
    outcome = run(tmp_path, {"A1": [f"=SQUARES(-{FIGURE})", "=MY_MACRO()"]}, values_only=True)
    assert str(FIGURE) in outcome.problems[0].reason
    assert saved(tmp_path / "out.xlsx") == {"A1": "#NUM!", "A2": "#NAME?"}
    assert str(FIGURE) not in str(parts(tmp_path / "out.xlsx"))


@BOTH_WAYS
def test_a_figure_under_a_solid_picture_stays_behind_and_one_under_a_stamp_goes(tmp_path, send):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet, size = book.add_worksheet(), {"x_scale": 200, "y_scale": 200}
        sheet.write("B3", FIGURE)
        sheet.write("B23", 1)
        for place, picture in (("A1", png()), ("A21", png((b"tRNS", b"\0\x80")))):
            sheet.insert_image(place, "a.png", {"image_data": io.BytesIO(picture), **size})
    send(tmp_path / "a.xlsx", tmp_path / "b.xlsx")
    assert b"%d" % FIGURE not in b"".join(parts(tmp_path / "b.xlsx").values())
    assert openpyxl.load_workbook(tmp_path / "b.xlsx").active["B23"].value == 1

import datetime

import openpyxl
import pytest

from tests.shared import data_column, shared_file
from xlrisk import limits
from xlrisk.errors import XlriskError
from xlrisk.sheet.listing import read_listing

LOSSES, YEARS = (1200.5, 830, 45000), (2019, 2019, 2021)
CLEAN = "year,loss\n2019,1200.5\n2019,830\n2021,45000\n"


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        path = tmp_path / "losses.csv"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_listing(path, **options)

    return read_content


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        CLEAN.removeprefix("year,loss\n"),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Schäden;\n\nDatum;Schadenhöhe\n1.2.2019;1.200,50 €\n3.4.19;830\n5.6.2021;45.000\n".encode("cp1252"),
        'Large losses, fire\nThreshold,500\n\nDate,Loss\n,USD\n1/2/2019,"$1,200.50"\n\n3/4/2019,$830\n'
        '5/6/2021,"45,000"\nTotal,"47,030.50"\nAverage,15676.83\nSource: claims system\n',
        "year,loss\n2019,1200.5\n2019,830\n2019 Total,2030.5\n2021,45000\n2021 Total,45000\n"
        "Grand Total,47030.5",
        CLEAN + ",47030.5\n",
        CLEAN.replace("2021", "year,loss\n2021"),
        "Kind,Claim no,Reported date,Date of loss,Paid,Total incurred\n"
        "Total,7,2020-01-01,2019-12-01,1,1200.5\n"
        "Part,9,2020-01-01,2019-12-02,5,830\nTotal,12,2022-01-01,2021-12-01,2,45000\n",
        {
            "Notes": [["From the claims system"]],
            "Data": [
                ["Losses"],
                [],
                [None, "When", "Amount"],
                [None, datetime.date(2019, 1, 2), 1200.5],
                [None, datetime.datetime(2019, 3, 4, 5), "830"],
                [None, datetime.date(2021, 5, 6), 45000],
                [None, "Total", 47030.5],
            ],
        },
    ],
)
def test_the_same_listing_as_people_save_it(read, content):
    listing = read(content)
    assert (listing.losses, listing.years) == (LOSSES, YEARS)


def test_one_column_with_decimal_commas(read):
    listing = read("loss\n1200,5\n830\n45000,00\n")
    assert (listing.losses, listing.years) == (LOSSES, None)


def test_it_says_what_was_taken_and_left_out(read):
    listing = read(CLEAN + "2021,\nTotal,47030.5\n")
    assert listing.source == '3 losses from "loss" of losses.csv, with years from "year".'
    assert [note[-12:] for note in listing.notes] == ["o amount: 5.", "e totals: 6."]


@pytest.mark.parametrize(
    ("content", "message", "options", "losses"),
    [
        ("fire,theft\n5,6\n9,8\n", '--column from "fire", "theft"', {"column": "Theft"}, (6, 8)),
        ("5,6\n9,8\n", "--column", {"column": "B"}, (6, 8)),
        ("year;loss\n2019;1.234\n", "row 2.*1234 or 1.234.*--decimal", {"decimal": ","}, (1234,)),
        ("year,loss\n2019,5\n2019,7\n,6\n", "row 4.*--year-column none", {"year_column": "none"}, (5, 7, 6)),
        ("uw year,paid date,loss\n2019,1/2/2020,5\n", "--year-column", {"year_column": "1"}, (5,)),
        ({"A": [[5]], "B": [[6]]}, '--sheet from "A", "B"', {"sheet": "b"}, (6,)),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(read, content, message, options, losses):
    with pytest.raises(XlriskError, match=message):
        read(content)
    assert read(content, **options).losses == losses


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no numbers"),
        ("loss\n", "no numbers"),
        ("loss\n0\n", "no loss above 0"),
        ("loss\n1200.5\n830\n45000\n47030.5\n", "row 5.*looks like a total. Delete the row"),
        ("name,loss\na,5\nb,7\nTotal,99\n", "row 4.*not the sum"),
        ("year,loss\n2019,n/a\n2020,5\n", 'row 2, "loss" is "n/a"'),
        ("loss\n5\nopen\n7\n", 'row 3, "loss" is "open"'),
        ("year,loss\n2019,(5)\n2020,5\n", "row 2.*negative"),
        ("year,loss\n2019,1,200\n2020,500\n", "row 2.*needs quotes"),
        ('name,loss\n"a,5\nb,6\n', "unclosed quote"),
        ("loss\n$5\n£6\n", "mixes currencies"),
        ("year,premium\n2019,5\n", "not clear which column"),
        ({"Data": [["loss"], [5], ["=A2*2"]]}, "row 3.*not calculated"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500), "save it as .xlsx or CSV"),
        (b"PK\x03\x04 cut short", "can't be read as a workbook"),
    ],
)
def test_a_listing_that_is_refused(read, content, message):
    with pytest.raises(XlriskError, match=f"losses.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(("limit", "size"), [("LISTING_BYTES", 20), ("LISTING_LOSSES", 2)])
def test_limits(read, monkeypatch, limit, size):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(XlriskError, match="more than"):
        read(CLEAN)


@pytest.mark.parametrize(
    ("name", "column", "years"),
    [
        ("danish_fire.csv", "total", range(1980, 1991)),
        ("secura_motor.csv", "size", range(1988, 2002)),
        ("loss_alae.csv", "loss", ()),
    ],
)
def test_real_listings(name, column, years):
    listing = read_listing(shared_file(f"data/{name}"))
    assert list(listing.losses) == data_column(name, column)
    assert set(listing.years or ()) == set(years)

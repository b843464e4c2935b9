"""A last evaluation at 30 September, against sums by hand and invented claims whose whole history is known."""

import datetime
import math

import numpy as np
import pytest
from pytest import approx

from benchmarks import open_claims
from tests.tables import assert_refused, call, columns
from xlrisk.errors import KindError
from xlrisk.sheet.listing import read_listing

_ = None
ROWS = [[2022, 100, 150, 180, 185], [2023, _, 200, 330, 360], [2024, _, _, 300, 420], [2025, _, _, _, 150]]
DATES = ["2022-12-31", "2023-12-31", "2024-12-31", "2025-09-30"]
WIDE = [["Origin", *DATES], *ROWS]
LONG = [[year, date, value] for year, *row in ROWS for date, value in zip(DATES, row, strict=True) if value]
MONTHS = [[year, 12 * (int(date[:4]) - year) + int(date[5:7]), value] for year, date, value in LONG]
IN_WORDS = [f"Incurred {date[8:]}/{date[5:7]}/{date[:4]}" for date in DATES]
LAYOUTS = {
    "wide": WIDE,
    "years, then a date": [["Origin", 2022, 2023, 2024, datetime.date(2025, 9, 30)], *ROWS],
    "dates among words": [["Origin", *IN_WORDS], *ROWS],
    "months by name": [["Origin", "Dec 2022", "Dec 2023", "Dec 2024", "Sep 2025"], *ROWS],
    "a quarter": [["Origin", 2022, 2023, 2024, "Q3 2025"], *ROWS],
    "long": LONG,
    "long, in months": MONTHS,
}
LAST = 1 + 5 / 0.75 / 180
FIRST, SECOND, THIRD = 1 / 1.6 / 1.2 / LAST, 1 / 1.2 / LAST, 1 / LAST
NEWEST = 0.75 * 0.75 ** math.log(1.6, 3)
SHARES = np.array([THIRD / 4 + 3 / 4, SECOND / 4 + 3 * THIRD / 4, FIRST / 4 + 3 * SECOND / 4, FIRST * NEWEST])
LATEST = np.array([185, 360, 420, 150])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_origin_is_developed_from_its_own_age(layout):
    rows = LAYOUTS[layout]
    claims = rows if len(rows[0]) > 3 else [["a", *row] for row in rows]
    for triangle in (rows, call("DEVELOP_TRIANGLE", claims, "unlimited", 0)):
        table = columns(call("DEVELOP_ULTIMATE", triangle, tail=1.1))
        assert table["ultimate"][:4] == approx(1.1 * LATEST / SHARES)
        assert set(table["standard error"]) == {""}


@pytest.mark.parametrize("tail", [1.1, "exponential"])
def test_the_table_of_factors_serves_as_a_pattern(tail):
    table = call("DEVELOP_FACTORS", WIDE, tail)
    assert columns(table)["factor"][:3] == approx([1.6, 1.2, LAST])
    assert columns(table)["latest age"][:4] == approx([9, 21, 33, 45])
    own = columns(call("DEVELOP_ULTIMATE", WIDE, tail=tail))["ultimate"]
    assert columns(call("DEVELOP_ULTIMATE", WIDE, pattern=table))["ultimate"] == approx(own)


def test_a_burning_cost_takes_the_shares_at_the_last_evaluation():
    def burn(pattern):
        return call(
            "EXPERIENCE_BURN", [[50, 60]], [[2024, 2025]], [[100, 0]], [[2022, 2025]], development=pattern
        )

    by_hand = [
        ["Year", "Cumulative share"],
        *([2022 + row, share] for row, share in enumerate(SHARES.tolist())),
    ]
    for ours, theirs in zip(burn(call("DEVELOP_FACTORS", WIDE)), burn(by_hand), strict=True):
        assert ours == approx(theirs)


def test_a_pattern_at_the_latest_ages_is_not_interpolated():
    pattern = [[9, 0.25], [21, 0.5], [33, 0.8], [45, 1]]
    assert columns(call("DEVELOP_ULTIMATE", WIDE, pattern=pattern))["ultimate"][:4] == approx(
        [185, 450, 840, 600]
    )


def test_a_layer_adds_what_is_left_of_each_step():
    """A unit of exposure has 600 / 6 at first, and then moves by 180 / 3, by 30 / 1, and by 5 / 1 in nine months."""
    table = columns(call("DEVELOP_LAYERS", WIDE, [[1000, 1e-9]], 1e-9, exposure=[[1, 2, 3, 4]]))
    to_come = 2 * 30 / 4 + 3 * (60 / 4 + 30) + 4 * (100 * (1 - NEWEST) + 60 + 30)
    to_come += (1 / 4 + 2 + 3 + 4) * 5 / 0.75
    assert table["own factor"] == approx([1 + to_come / LATEST.sum()])


@pytest.mark.parametrize(
    ("heads", "words"),
    [
        ([2022, 2023, "2024-09-30", 2025], "Only the last may be"),
        (["2022-09-30", "2023-09-30", "2024-09-30", "2025-06-30"], "Only the last may be"),
        ([2022, 2023, 2024, "2025 YTD"], "give its date"),
        ([2022, 2023, 2024, "01/10/2025"], "either way round"),
    ],
)
def test_what_is_ambiguous_is_refused(heads, words):
    rows = [["Origin", *heads], *ROWS]
    assert_refused(call("DEVELOP_FACTORS", rows), words)
    assert_refused(call("DEVELOP_LATEST", rows), words)


def test_a_wide_file_keeps_the_date_of_its_last_column(tmp_path):
    def evaluated(heads):
        lines = [",".join(str(cell or "") for cell in row) for row in [["Year", *heads], *ROWS]]
        (path := tmp_path / "wide.csv").write_text("\n".join(lines))
        return [row.evaluated for row in read_listing(path, long_tail=True, column=heads[-1]).evaluations[:4]]

    assert evaluated(IN_WORDS) == ["31/12/2022", "31/12/2023", "31/12/2024", "30/09/2025"]
    assert evaluated(["2022", "2023", "2024", "2025-09-30"]) == [2022, 2023, 2024, "2025-09-30"]
    with pytest.raises(KindError, match="give its date"):
        evaluated(["2022", "2023", "2024", "2025 YTD"])


def _saved(path, rows):
    path.write_text("\n".join(",".join(str(cell or "") for cell in row) for row in rows))
    return path


@pytest.mark.parametrize(
    "style",
    [
        "%b-%y",
        "%m/%d/%y",
        "%d.%m.%y",
        "%d-%b-%y",
        "Incurred %b-%y",
        "Incurred @ %m/%d/%y",
        "Incurred %d %B %Y",
    ],
)
def test_headers_are_dated_as_spreadsheets_save_them(tmp_path, style):
    ends = [*(datetime.date(year, 12, 31) for year in (2022, 2023, 2024)), datetime.date(2025, 9, 30)]
    heads = [end.strftime(style) for end in ends]
    path = _saved(tmp_path / "wide.csv", [["Year", *heads], *ROWS])
    claims = [list(row) for row in read_listing(path, long_tail=True, column=heads[-1]).evaluations]
    dated = [["Origin", *map(str, ends)], *ROWS]
    assert call("DEVELOP_TRIANGLE", claims, 1e9, 0) == call("DEVELOP_TRIANGLE", dated, 1e9, 0)


@pytest.mark.parametrize("last", ["Q3 2025", "Sep 2025", "Sep-25"])
def test_paid_and_outstanding_columns_are_alike_whatever_their_month(tmp_path, last):
    heads = [f"{part} {when}" for when in (2024, last) for part in ("Paid", "OS")]
    path = _saved(tmp_path / "wide.csv", [["Year", *heads], [2024, 1, 20, 5, 30], [2024, 2, 40, 6, 50]])
    found = read_listing(path, long_tail=True, column=f"Paid {last}+OS {last}").evaluations
    assert [tuple(row[2:]) for row in found[:2]] == [(2024, 21), (last, 35)]


def test_a_bare_year_is_refused_where_the_file_says_that_it_is_not_over(tmp_path):
    def read(*rows, column="2025"):
        return read_listing(_saved(tmp_path / "wide.csv", rows), long_tail=True, column=column)

    header = ["Year", 2022, 2023, 2024, 2025]
    for title in (["Large losses as at 30 September 2025"], ["Valuation date", "06/30/2025"]):
        with pytest.raises(KindError, match="a bare 2025 is read as 31 December"):
            read(title, header, *ROWS)
    with pytest.raises(KindError, match="valued at 2025-09-30"):
        read([*header, "As at"], *([*row, "2025-09-30"] for row in ROWS))
    for title in ("As at 31/12/2025", "As at 15 February 2026", "Treaty from 1 July 2025"):
        assert read([title], header, *ROWS).evaluations
    septembers = [f"{year}-09-30" for year in header[1:]]
    assert read(["As at 30/09/2025"], ["Year", *septembers], *ROWS, column=septembers[-1]).evaluations


def test_ages_in_months_explain_the_months_with_no_loss(tmp_path):
    days = [datetime.date(2023, 1, 1) + datetime.timedelta(day) for day in range(0, 900, 2)]
    ages = {2023: (12, 24, 30), 2024: (12, 18), 2025: (6,)}
    rows = [[f"C{day:%y%j}", day, age, 900] for day in days for age in ages[day.year]]
    path = _saved(tmp_path / "long.csv", [["Claim", "Date of loss", "Age", "Incurred"], *rows])
    assert len(read_listing(path, long_tail=True, latest="Age").losses) == len(days)


def test_the_months_after_a_dated_evaluation_are_not_missing(tmp_path):
    days = [datetime.date(2023, 1, 1) + datetime.timedelta(day) for day in range(0, 900, 2)]
    lines = [f"C{day:%y%j},{day},{'900' * (day.year < 2025)},950" for day in days]
    (path := tmp_path / "wide.csv").write_text(
        "\n".join(["Claim,Date of loss,2024-12-31,2025-06-30", *lines])
    )
    assert len(read_listing(path, long_tail=True, column="2025-06-30").losses) == len(days)


def test_september_and_june_give_the_ultimate_loss_that_december_does():
    process = open_claims.PROCESSES["large claims are reserved lower, and settle later"]
    for ratios in open_claims.part_year_study(process, accounts=500, pool=50_000).values():
        # One account's ratio has an sd of up to 11% and 21%, so these are three standard errors.
        assert list(ratios[:2]) == [approx(1, abs=0.015), approx(1, abs=0.03)]


def test_the_shares_are_those_of_claims_that_are_reported_after_an_exponential_delay():
    def reported(age):
        """Losses fall evenly over the year, and the delay has a mean of 1."""
        return min(age, 1) - math.exp(-age) * (math.exp(min(age, 1)) - 1)

    cells = [
        [year, months, 1000 * reported(months / 12)]
        for year in range(10)
        for months in (*range(12, 12 * (10 - year), 12), 12 * (9 - year) + 9)
    ]
    assert columns(call("DEVELOP_ULTIMATE", cells))["ultimate"][:10] == approx([1000] * 10, rel=0.06)

"""A bordereau, inuring covers, picks or exposure alone, an offer and an expiring price."""

import datetime
import re

import numpy as np
import pytest
from scipy import integrate

from tests.by_hand import assert_within_error, drawn_years
from tests.templates.test_renewal import NO_ALTERNATIVES, PROFILE, exposure_tail
from tests.templates.test_renewal_listings import CLEARED, pareto_loss
from tests.templates.workbooks import ALL_PASS, WORKBOOKS, calculate, filled, parts
from xlrisk.errors import XlriskError
from xlrisk.hosts.recalc import read_bar
from xlrisk.sheet.listing import read_listing
from xlrisk.templates.kit import measures
from xlrisk.templates.kit.writer import write
from xlrisk.templates.renewal import TEMPLATE

_DRAW = np.random.default_rng(3)
YEARS = np.repeat(np.arange(2018, 2026), 6)
LOSSES = np.round(10 * (1 + _DRAW.pareto(1.4, YEARS.size)), 2)
SUMS = np.round(LOSSES * _DRAW.uniform(1, 4, YEARS.size))
IS_EXCLUDED = np.arange(YEARS.size) % 16 == 5
INDEX = dict(zip(range(2018, 2027), (100, 102, 103, 108, 119, 126, 129, 132, 136), strict=True))
AT_COST = {"loading_principle": "expected", "loading": 0.2, "expenses": 0.1}
NO_LISTING = CLEARED | NO_ALTERNATIVES | AT_COST | {"losses": [None], "loss_years": [None]}
NO_LISTING |= {"premium_history": [[None] * 2]}
NO_PROFILE = {"profile": [[None] * 4]}


def free(*bounds):
    return [[f"L{row}", *ends, 1, None, None, "unlimited", 0] for row, ends in enumerate(bounds, 1)]


@pytest.fixture(scope="module")
def bordereau(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desk")
    rows = (
        f"=C{row},{13 + row % 9}/03/{year},{'Closed' if row % 4 else 'Open'},{loss},{total},{'Y' * int(flag)}\n"
        for row, (year, loss, total, flag) in enumerate(zip(YEARS, LOSSES, SUMS, IS_EXCLUDED, strict=True))
    )
    (folder / "claims.csv").write_text(
        "Claim no,Date of loss,Status,Incurred,Sum insured,Exclude\n" + "".join(rows)
    )
    (folder / "index.csv").write_text(
        "Year,Index\n" + "".join(f"{y},{level}\n" for y, level in INDEX.items())
    )
    listing = read_listing(folder / "claims.csv", with_details=True, index=str(folder / "index.csv"))
    (path := folder / "renewal.xlsx").write_bytes(write(TEMPLATE.book(listing), {}))
    return path


def test_a_bordereau_is_indexed_netted_and_set_against_the_expiring_price(bordereau):
    factors = np.array([INDEX[2026] / INDEX[year] for year in YEARS])
    kept = 0.75 * (1 - np.clip(SUMS * factors - 60, 0, 120) / (SUMS * factors))
    net = (LOSSES * factors * kept)[~IS_EXCLUDED]
    cap = 0.75 * (2000 - 120)
    results = calculate(
        bordereau,
        **AT_COST,
        quota_share=0.25,
        surplus_line=60,
        surplus_capacity=120,
        largest_loss=2000,
        threshold=15,
        size_choice="Pareto",
        layer_table=free((20, 20), ("unlimited", 40)),
        subject_premium=1100,
        expiring_subject_premium=1000,
        expiring_table=[["Old", 27, 13, 1, None, None, "unlimited", 0, 30]],
        offer_premiums=[21],
        offer_reasons=["To keep the lead"],
    )
    assert results["master_check"] == ALL_PASS
    first = results.rows("Losses!A8:G8")[0]
    assert first[3:5] == ["=C0", "Open"]
    assert first[0] == (datetime.date(2018, 3, 13) - datetime.date(1899, 12, 30)).days
    assert results["complete_from"] == pytest.approx(LOSSES[~IS_EXCLUDED].min() * 1.36 * 0.75)
    burnt = [np.clip(net - 20, 0, 20).sum() / 8, np.maximum(net - 40, 0).sum() / 8]
    assert filled(results, "burning_costs") == pytest.approx(burnt)
    fitted = np.array([pareto_loss(net[net > 15], 15, 8, *ends) for ends in ((20, 20), (cap - 40, 40))])
    technical = fitted * 1.2 / 0.9
    assert filled(results, "premiums") == pytest.approx(technical, rel=1e-5)
    assert results["offered_premium"] == pytest.approx(21 + technical[1], rel=1e-5)
    total = [technical.sum(), 21 + technical[1], (21 + technical[1]) / technical.sum()]
    assert filled(results, "quote_prices_totals")[:3] == pytest.approx(total, rel=1e-5)
    # The expiring layer attaches under the threshold, so both layers are compared on a fit from there.
    # Last year's losses were smaller by the index, and the rest of the premium's growth is more risks.
    step = INDEX[2026] / INDEX[2025]
    new, old = (pareto_loss(net[net > 13], 13, 8, *ends) for ends in ((20, 20), (27 * step, 13 * step)))
    assert results["total_rate_change"] == pytest.approx(21 / (30 * 1.1 * new / old) - 1, rel=1e-4)
    assert results["money_places"] == 2
    assert results["stated_reasons"] == "L1, offer: To keep the lead."
    assert "to exclude are left out: 3" in results["assumptions"] and "12 of 45" in results["assumptions"]
    assert "The claim in row 13 of Losses is excluded with no reason." in read_bar(results).warnings
    on_broker = [cell for row in results.rows("Broker!A1:L50") for cell in row]
    assert not any(cell == pytest.approx(technical[0], rel=1e-4) or "lead" in str(cell) for cell in on_broker)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"treaty_year": 2027}, "each year from 2018 to 2025, and for 2027"),
        ({"surplus_line": 60, "surplus_capacity": 120, "sums_insured": [99]}, "Losses!F9, Sum insured"),
        ({"layer_table": free(("unlimited", 40))}, "no listing bounds an unlimited layer"),
    ],
)
def test_a_bordereau_that_lacks_what_the_terms_need_has_no_price(bordereau, change, words):
    assert words in calculate(bordereau, **change)["master_check"]


def test_ten_layers_are_quoted_on_exposure_alone_net_of_a_quota_share():
    bounds = [(8, 8 * row) for row in range(1, 11)]
    terms = {
        "profile": PROFILE,
        "loss_ratio": 0.6,
        "curve": 3,
        "quota_share": 0.5,
        "layer_table": free(*bounds),
    }
    results = calculate("renewal", **NO_LISTING | terms)
    assert results["master_check"] == ALL_PASS and "exposure, with no listing" in results["assumptions"]
    expected = [
        integrate.quad(lambda x: exposure_tail(2 * x), foot, foot + limit, points=[15, 45])[0]
        for limit, foot in bounds
    ]
    assert filled(results, "premiums") == pytest.approx(np.array(expected) * 1.2 / 0.9, rel=1e-5)
    steps = sum(expected) * np.array([1, 1, 0.2, 1.2 / 9, 0, 1.2 / 0.9])
    assert filled(results, "quote_steps_totals") == pytest.approx(steps, rel=1e-5)
    # The 95th percentile of a lognormal with a mean of 1 and a standard deviation of 0.3.
    assert filled(results, "high_premiums") == pytest.approx(
        np.array(expected) * 1.5524 * 1.2 / 0.9, rel=1e-4
    )


def test_a_layer_above_a_bands_average_is_charged_for_its_larger_risks():
    """A band whose average is its midpoint has uniform sizes, and on the curve c = 0 every loss is total."""
    band = {"profile": [[300, 600, None, None, 200, 400]], "loss_ratio": 0.6, "curve": 0, "quota_share": 0.5}
    results = calculate("renewal", **NO_LISTING | band, layer_table=free((50, 150)))
    assert results["master_check"] == ALL_PASS
    assert results["total_expected_loss"] == pytest.approx(600 * 0.6 / 300 * 50**2 / 2 / 100, rel=0.015)


def test_picks_from_one_pareto_price_an_unlimited_layer_as_that_pareto():
    # Two losses a year above 100, with an alpha of 3.
    picks = {
        "layer_table": free((100, 100), (200, 200), ("unlimited", 400)),
        "layer_picks": [75, 18.75, 6.25],
    }
    results = calculate("renewal", **NO_LISTING | NO_PROFILE | picks | {"loading_principle": "sd"})
    assert results["master_check"] == ALL_PASS
    variance = 2 * 100**3 / 400
    assert filled(results, "premiums")[2] == pytest.approx((6.25 + 0.2 * variance**0.5) / 0.9, rel=1e-5)
    assert filled(results, "attach_chances")[2] == pytest.approx(1 - np.exp(-2 / 64), rel=1e-5)
    assert read_bar(results).warnings == ("The pick for L1 has no reason beside it.",)
    heavy = {"layer_picks": [117, 83, 200], "loading_principle": "sd"}
    refused = calculate("renewal", **NO_LISTING | NO_PROFILE | picks | heavy)
    assert "no finite standard deviation" in refused["master_check"]
    capped = calculate("renewal", **NO_LISTING | NO_PROFILE | picks | heavy | {"largest_loss": 9000})
    assert filled(capped, "expected_recoveries") == pytest.approx([117, 83, 200], rel=1e-5)
    assert filled(capped, "selected_factors") == pytest.approx([1, 1, 1], rel=1e-5)


@pytest.mark.parametrize("basis", ["picks", "exposure"])
def test_programmes_are_compared_and_every_chart_is_drawn_without_a_listing(basis):
    if basis == "picks":
        inputs = NO_PROFILE | {"layer_picks": [7.5], "pick_alpha": 3, "largest_loss": 250}
    else:
        inputs = {"profile": PROFILE, "loss_ratio": 0.6, "curve": 3}
    programmes = {"layer_table": free((10, 10)), "option_b_table": free((70, 20)), "confidence": 0.9}
    results = calculate("renewal", **NO_LISTING | inputs | programmes)
    assert results["master_check"] == ALL_PASS and not results.problems

    amounts = np.geomspace(10, 250, 4000)
    tail = 2 * (10 / amounts) ** 3 if basis == "picks" else np.array([exposure_tail(x) for x in amounts])
    generator = np.random.default_rng(1)
    counts = generator.poisson(tail[0], 40_000)
    years = drawn_years(counts, lambda size: np.interp(-generator.uniform(0, tail[0], size), -tail, amounts))
    recovered = np.clip(years - 20, 0, 70).sum(axis=1)
    assert_within_error(filled(results, "cover_recoveries")[2], recovered)
    cost = years.sum(axis=1) - recovered + filled(results, "cover_recoveries")[2] * 1.2 / 0.9
    assert_within_error(filled(results, "cost_means")[2], cost)
    low, high = np.quantile(cost, [0.894, 0.906])  # Four standard errors of the sample.
    assert low <= filled(results, "cost_vars")[2] <= high

    assert (
        dict(zip(*(filled(results, name) for name in ("gross_losses", "option_b_kept")), strict=True))[90]
        == 20
    )
    multiples = np.array(filled(results, "curve_multiples"))
    assert filled(results, "drawn_chances") == pytest.approx(
        np.interp(10 * multiples, amounts, tail) / tail[0], 0.01
    )
    charts = [chart for canvas in TEMPLATE.book().canvases for _, row in canvas.charts for chart in row]
    for name in {name for chart in charts for series in chart.series for name in (series.x, series.y)}:
        assert all(isinstance(cell, float) for (cell,) in results.rows(name)), name


def test_picks_price_an_unlimited_layer_that_the_listing_cannot_bound(bordereau):
    picks = {
        "layer_table": free((20, 20), ("unlimited", 40)),
        "layer_picks": [30, 25],
        "price_basis": "picks",
    }
    results = calculate(bordereau, **AT_COST, **picks)
    assert results["master_check"] == ALL_PASS and "The listing is not rated" in results["assumptions"]
    assert results["total_premium"] == pytest.approx(55 * 1.2 / 0.9)


def test_excluding_an_outlier_answers_its_warning(bordereau):
    losses = [*LOSSES[:5], 1e6, 9e4, *LOSSES[7:]]
    warned = read_bar(calculate(bordereau, losses=losses, subject_premium=1000)).warnings
    assert IS_EXCLUDED[5] and [words[:18] for words in warned if "far above the next" in words] == [
        "The loss in row 14"
    ]


def test_one_total_loss_is_reason_to_query_a_low_price():
    example = calculate("renewal", **NO_ALTERNATIVES, layer_picks=[None, None, None, 185_000])
    assert filled(example, "layer_hits")[3] == 1
    assert "Layer 4 is priced at under 60% of its burning cost." in read_bar(example).warnings


def test_it_opens_on_the_quote_and_prints_one_page_of_the_listing():
    path = WORKBOOKS / "renewal.xlsx"
    book = parts(path.read_bytes())["xl/workbook.xml"].decode()
    assert re.findall(r'<sheet name="(\w+)"', book)[int(re.search(r'activeTab="(\d+)"', book)[1])] == "Quote"
    assert int(re.search(r"Print_Area[^>]*>Losses!\$A\$1:\$H\$(\d+)", book)[1]) < 50


@pytest.mark.parametrize(
    ("dates", "days"),
    [
        (("3/4/2020", "3/25/2020"), (4, 25)),
        (("3/4/2020", "5/6/2020"), None),
        (("2020-04-03", "2020-06-05"), (3, 5)),
    ],
)
def test_a_date_is_kept_only_where_its_month_is_plain(tmp_path, dates, days):
    (path := tmp_path / "claims.csv").write_text(
        "Date,Loss\n" + "".join(f"{date},5{date[0]}\n" for date in dates)
    )
    found = read_listing(path, with_details=True, years="2020-2020", repeats="keep").details.days
    assert tuple(day and day.day for day in found) == (days or (None, None))


@pytest.mark.parametrize(
    ("flag", "index", "words"),
    [
        ("maybe", "2021,103", "yes, no or blank"),
        ("no", "2020,103", "no other row"),
        ("no", "2021,0", "above 0"),
    ],
)
def test_a_flag_or_an_index_that_is_not_plain_is_refused(tmp_path, flag, index, words):
    (path := tmp_path / "claims.csv").write_text(f"Year,Loss,Exclude\n2020,50,{flag}\n2021,70,\n")
    (levels := tmp_path / "index.csv").write_text(f"Year,Index\n2020,100\n{index}\n")
    with pytest.raises(XlriskError, match=words):
        read_listing(path, with_details=True, index=str(levels))


def test_the_largest_possible_loss_caps_an_exposure_rate_and_the_broker_gets_a_total_row():
    inputs = {"profile": PROFILE, "loss_ratio": 0.6, "curve": 3, "largest_loss": 50}
    results = calculate("renewal", **NO_LISTING | inputs, layer_table=free((10, 10), ("unlimited", 20)))
    assert results["master_check"] == ALL_PASS
    losses = [integrate.quad(exposure_tail, *ends, points=[30])[0] for ends in ((10, 20), (20, 50))]
    assert filled(results, "selected_losses") == pytest.approx(losses, rel=1e-6)
    names, premiums, *_ = zip(*results.rows("broker_prices"), strict=True)
    assert names[2] == "Total" and not any(names[3:] + premiums[3:])
    assert premiums[:3] == pytest.approx(np.array([*losses, sum(losses)]) * 1.2 / 0.9, rel=1e-6)

    # With no alternative, the chart's other two lines are the recovery and the whole loss.
    gross = np.array(filled(results, "gross_losses"))
    assert filled(results, "option_a_kept") == pytest.approx(np.maximum(gross - 10, 0))
    assert filled(results, "option_b_kept") == pytest.approx(gross)
    assert results.rows("OFFSET(option_a_kept,-1,0,1,2)") == [["Recovered, as quoted", "Kept with no cover"]]


def test_the_largest_possible_loss_may_fall_on_a_risk_that_overflows_the_surplus():
    """Of a risk of 40 the cedant keeps 10, but of one of 200 it keeps 170, and so 34 of a loss of 40."""
    results = calculate(
        "renewal",
        **NO_LISTING | {"largest_loss": 40, "surplus_line": 10, "surplus_capacity": 30},
        profile=[[200, 900]],
        loss_ratio=0.6,
        curve=3,
        layer_table=free((30, 12)),
    )
    assert results["master_check"] == ALL_PASS and results["net_largest_loss"] == pytest.approx(34)


def test_the_signed_sheets_print_in_landscape_and_the_expiring_tables_keep_their_page():
    canvases = {canvas.name: canvas for canvas in TEMPLATE.book().canvases}
    quote = canvases["Quote"]
    assert measures.is_landscape(quote) and measures.is_landscape(canvases["Broker"])
    breaks = measures.page_breaks(
        quote, measures.column_widths(quote), {}, lambda *_: 1, measures.row_count(quote)
    )
    assert breaks[-1] == sorted(quote.sections)[-2]

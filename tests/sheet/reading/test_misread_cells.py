"""Nothing given is ignored or taken for something else: each kind has its right value or its refusal."""

import numpy as np
import pytest
from pytest import approx

from tests.tables import assert_refused, columns, labelled
from xlrisk import limits
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.core import dates
from xlrisk.sheet.core.cells import OMITTED

PARETO = "Pareto(2; 100)"
BUSINESS = [["A", 1, "Fixed(1000)"]]


def call(name, *cells, **host):
    return CATALOGUE[name](*cells, **host)


def down(*cells):
    return [[cell] for cell in cells]


def mean(*losses):
    result = call("SEV_SUMMARY", down(*losses))
    return labelled(result)["mean"] if isinstance(result, list) else result


@pytest.mark.parametrize(
    "cells", [(0.25, 0.375, 0.375), (0.333, 0.333, 0.333), ("Probability", 0.25, 0.3), ("CDF", 0.2, 0.7, 1)]
)
def test_probabilities_are_not_losses(cells):
    assert_refused(call("AGG_STOPLOSS", 2, 0.8, down(*cells)), "look like probabilities", "SEV_TABLE")


@pytest.mark.parametrize(
    ("amounts", "weights"),
    [((0.25, 0.75), (0.5, 0.5)), ((20, 30, 50), (7, 2, 1)), ((5000, 900, 100), (10, 40, 200))],
)
def test_an_ordinary_table_is_not_taken_for_a_swapped_one(amounts, weights):
    table = call("SEV_TABLE", down(*amounts), down(*weights))
    assert call("SEV_LEV", 1e9, table) == approx(np.average(amounts, weights=weights))


@pytest.mark.parametrize(
    "losses", [(2000, 2000, 50_000), (2010, 2011, 2040, 2300, 5000), (1985, 2040, 3000, 700)]
)
def test_losses_near_two_thousand_are_not_years(losses):
    assert mean(*losses) == approx(np.mean(losses))


def test_losses_that_sum_to_one_have_a_way_in():
    assert call("SEV_LEV", 1, call("SEV_TABLE", down(0.25, 0.375, 0.375))) == approx(1 / 3)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (("SEV_TABLE", down(100, 200, 500), down(0.5, 0.8, 1)), "cumulative"),
        (("SEV_TABLE", down("Loss", 100, 500), down("Return period", 10, 50)), "cumulative"),
        (("SEV_LEV", 900, [["Loss", "Exceedance probability"], [100, 0.7], [500, 0.3]]), "cumulative"),
        (("SEV_LEV", 900, down("Date of loss", 43831, 43900)), "amounts belong here"),
        (("EXPERIENCE_YEARS", down("Year", 2019, 2020), down("Loss", 1, 2)), "amounts belong here"),
        (("SEV_LEV", 900, down(2023, 1.5, 12.25, 4.1)), "looks like a year"),
        (("SEV_LEV", 900, down(2019, 2023, 15_000, 48_000, 21_000)), "looks like a year"),
        (("SEV_LEV", 900, down(2023, 2024, 500, 3100, 1200)), "looks like a year"),
        (("SEV_LEV", 900, down(2000, 2001, 1.5, 12.25, 4.1)), "looks like a year"),
        (("SEV_TABLE", down(0.9, 0.08, 0.02), down(0, 100, 200)), "look like the weights"),
        (("SEV_TABLE", down(20, 72, 8), down(125, 750, 333)), "look like the weights"),
        (("SEV_TABLE", down(41, 12, 3), down(1000, 5000, 20_000)), "look like the weights"),
        (("SEV_TABLE", down("Number of claims", 4, 9), down("Size", 7, 3)), "weights second"),
        (("FIT_FREQUENCY", down(2019, 3, 5, 4, 2)), "looks like a year"),
        (("FIT_FREQUENCY", down("Claims", 3, None, 5, 4)), "type 0"),
    ],
)
def test_a_column_of_another_kind(formula, cause):
    assert_refused(call(*formula), cause)


def indexed(heading, *values, basis=OMITTED):
    rows = [[year, value] for year, value in enumerate(values, 2022)]
    return call("EXPERIENCE_INDEX", 100, 2022, 2024, [["Year", heading], *rows] if heading else rows, basis)


@pytest.mark.parametrize(
    "table",
    [
        ("Inflation %", 8, 6, 3), ("Index", 8, 6, 3), (None, 8, 6, 3), (None, 2, 5, 8), (None, 19, 72, 54),
        ("Inflation (%)", 1, 1.1, 1.2), ("Inflation", 2, 2.1, 2.3), ("Rate change", 5, 5, 5), (None, 5, 0, 5),
        (None, 3, 3.2, 3.5), (None, 3, 3, 3), (None, 1.02, 1.03, 1.04), ("Inflation factor", 1.03, 0.99, 1.05),
        (None, 102, 103, 102.5), ("Change", 102, 103, 104), (None, 102, 103, 104),
    ],
)  # fmt: skip
def test_rates_are_not_an_index(table):
    assert_refused(indexed(*table), "yearly changes")


@pytest.mark.parametrize(
    "table",
    [
        ("Inflation", 100, 106, 109), ("Inflation", 1, 1.06, 1.09), ("Index (2015 = 100%)", 120, 126, 131),
        (None, 12.1, 12.6, 13), (None, 1, 1.8, 3.1), (None, 100, 75, 90), ("CPI", 61, 63, 62),
        (None, 1.03, 1.06, 1.1), ("Index", 1.02, 1.03, 1.04), (None, 0.99, 1, 1.01), ("CPI", 104, 105, 105.5),
        (None, 100, 99, 101), ("Index", 3, 3.2, 3.5), (None, 102, 105, 108),
    ],
)  # fmt: skip
def test_levels_keep_their_reading(table):
    assert indexed(*table) == approx(100 * table[3] / table[1])


def test_changes_serve_once_they_are_named():
    assert indexed("Inflation %", 0.08, 0.06, 0.03, basis="changes") == approx(109.18)


def test_a_date_of_the_1904_system():
    june_2021 = 42886
    assert call("EXPERIENCE_INDEX", 100, june_2021, 2026, 0.04, epoch=dates.EPOCH_1904) == approx(121.66529)
    assert call("EXPERIENCE_INDEX", 100, june_2021 + 1462, 2026, 0.04) == approx(121.66529)


@pytest.mark.parametrize(
    ("years", "words"),
    [
        ((20191, 20204, 20212, 20223), "quarter"),
        (("20191", "20204", "20212", "20223"), "quarter"),
        ((3100, 3400, 3700, 3990), "simulated year"),
        ((5100, 31000, 45000, 88000), "simulated year"),
        ((2, 1400, 2900, 43000), "read as a date"),
        ((2019, 20, 2021, 2022), "in full"),
        ((98, 99, 0, 1), "century"),
    ],
)
def test_numbers_that_only_pass_for_dates(years, words):
    assert_refused(call("EXPERIENCE_BURN", down(60, 70, 80, 90), down(*years), [[50, 50]]), words)


@pytest.mark.parametrize(
    ("years", "first", "last"),
    [
        ((9758, 20191, 33840, 38593), 1926, 2005),  # The dates of storms from 1926 to 2005.
        ((2019, 43900, "2021-03-01", "Mar-22"), 2019, 2022),
        ((1, 400, 700, 891), 1, 891),
        ((1500, 1790, 1900, 2400), 1500, 2400),
        ((3, 41, 77, 98), 1, 99),
    ],
)
def test_years_and_dates_that_are_plain(years, first, last):
    period = [[first, last]]
    burn = columns(call("EXPERIENCE_BURN", down(60, 70, 80, 90), down(*years), [[50, 50]], period))
    assert burn["burning cost"] == approx([100 / (last - first + 1)])


@pytest.mark.parametrize("text", ["Mar-19", "Mar 19", "mar/19", "Mar '19", "September 19"])
def test_a_month_with_two_digits_of_its_year(text):
    assert dates.year_of_text(text) == 2019


@pytest.mark.parametrize(
    "header",
    [
        ("ded", "lim"),
        ("Deductible", "Limit"),
        ("Priorité", "Portée"),
        ("PRIORITE", "PORTEE"),
        ("Priorität", "Haftung"),
    ],
)
def test_an_attachment_before_its_limit(header):
    # Each loss has the mean 100² (1/300 − 1/500) in 200 xs 300.
    assert columns(call("XL_PROGRAMME", 2, PARETO, [header, [300, 200]]))["expected loss"] == approx([80 / 3])


@pytest.mark.parametrize(
    "header",
    [
        ("From", "To"), ("Von", "Bis"), ("De", "À"), ("Lower", "Upper"), ("Franchise", "Plafond"),
        ("Lower limit", "Upper limit"), ("Attachment", "Exhaustion point"), ("Upper limit", "Attachment"),
        ("Selbstbehalt je Schaden", "Haftung je Schaden"), ("Limit", "Aggregate ded."), ("Eigen behoud", "Dekking"),
    ],
)  # fmt: skip
def test_headers_that_say_that_the_columns_are_not_limit_and_attachment(header):
    assert_refused(call("XL_PROGRAMME", 2, PARETO, [header, [300, 500]]), "programme")


@pytest.mark.parametrize(
    "header",
    [
        ("Kapazität", "Schwelle"), ("Size of layer", "In excess of"), ("Limit to reinsurers", "Retention limit"),
        ("Montant de garantie", "Franchise"), ("Limit (EUR)", "xs (EUR)"), ("A", "B"),
    ],
)  # fmt: skip
def test_headers_in_other_words_and_the_documented_order(header):
    assert columns(call("XL_PROGRAMME", 2, PARETO, [header, [200, 300]]))["layer"] == ["200 xs 300"]


def test_so_it_is_with_ranges_side_by_side():
    assert_refused(call("SEV_CEDED", PARETO, down("To", 500), down("From", 300)), "width")
    assert call("SEV_CEDED", PARETO, down("Limit", 200), down("xs", 300)) == call(
        "SEV_CEDED", PARETO, 200, 300
    )


def reinstated(heading, rate):
    return call("XL_PROGRAMME", 2, PARETO, [["Limit", "xs", "Reinstatements", heading], [200, 300, 1, rate]])


@pytest.mark.parametrize("heading", ["Rate", "Rate %", "Rates"])
def test_a_premium_rate_is_not_the_cost_of_a_reinstatement(heading):
    assert_refused(reinstated(heading, 0.025), "row 2", "head it Reinstatement rate")


@pytest.mark.parametrize(
    ("heading", "rate"), [("Rate", 1), ("Rate", 0), ("Rate", 0.5), ("Reinstatement rate", 0.025)]
)
def test_a_rate_that_may_be_that_cost(heading, rate):
    assert reinstated(heading, rate) == call("XL_PROGRAMME", 2, PARETO, [[200, 300, 1, 0, None, 1, rate]])


@pytest.mark.parametrize("header", [("Attachment", "Limit"), ("Retention", "Cover"), ("Priorité", "Portée")])
def test_a_width_is_not_a_pools_upper_limit(header):
    assert_refused(call("POOL_MOMENTS", [["Member", *header], ["A", 100, 300]], BUSINESS), "not its width")


@pytest.mark.parametrize(
    "header", [("From", "To"), ("Attachment", "Upper limit"), ("Min limit", "Max limit")]
)
def test_a_pools_limits_under_other_headers(header):
    pool = columns(call("POOL_MOMENTS", [["Member", *header], ["A", 100, 300]], BUSINESS))
    assert pool["expected claims"] == approx([200])


@pytest.mark.parametrize(("heading", "cell"), [("Year", 1999), ("Event ID", 10471), ("Date", "1999-12-26")])
def test_a_column_that_describes_the_event_pays_nothing(heading, cell):
    events = [["Event", "Rate", heading, "Home", "Farm"], ["Gale", 0.2, cell, 150, 30]]
    shares = columns(call("XL_ALLOC_EVENTS", events, 100, 100))
    assert shares["name"] == ["Home", "Farm"]
    assert shares["initial premium"] == approx([16 * 150 / 180, 16 * 30 / 180], rel=1e-6)


@pytest.mark.parametrize(
    "column",
    [
        ("Group", 180, 320, 130, 75),
        ("Saison", 1990, 1999, 2007, 2007),
        ("#", 1, 2, 3, 4),
        ("Std dev", 9, 8, 7, 9),
    ],
)
def test_a_column_that_is_no_sub_portfolio(column):
    events = [["Rate", "Home", "Farm"], [0.2, 150, 30], [0.05, 80, 240], [0.1, 0, 130], [0.3, 70, 5]]
    table = [[*row, cell] for row, cell in zip(events, column, strict=True)]
    assert_refused(call("XL_ALLOC_EVENTS", table, 100, 100), column[0], "leave this one out")


def test_losses_before_the_rate_are_not_passed_over():
    events = [["Event", "Home", "Rate", "Farm"], ["Gale", 150, 0.2, 30]]
    assert_refused(call("XL_ALLOC_EVENTS", events, 100, 100), "Home", "right of Rate")


@pytest.mark.parametrize(
    "cells",
    [
        ("1.200.000", "900.000", "150.000", "0,5"),
        (1.2e6, "900.000", 150e3, 0.5),
        (1.2e6, "912.345", 150e3, "0,5"),
    ],
)
def test_a_point_that_may_group_thousands(cells):
    assert_refused(call("STOPLOSS_NP", *cells), "mean", "could mean")


def test_two_currencies_in_one_call():
    assert_refused(call("STOPLOSS_NP", "USD 1200", "EUR 900", 150, 0.5), "mixes currencies")


@pytest.mark.parametrize(
    "losses",
    [("250.000", 310000, 475000, 820000), ("251.347", 310000, 475000), ("251.347", "310.992", "47.501")],
)
def test_a_point_that_the_other_losses_do_not_bear_out(losses):
    assert_refused(mean(*losses), "row 1", "could mean")


def test_a_point_that_they_do():
    assert mean("2.500", 3.1, 4.9) == approx(3.5)
    assert mean("2.500", "3.1", "4.900") == approx(3.5)


@pytest.mark.parametrize("first", ["MYR 5,000,000", "RM5,000,000", "5.000.000 RON", "₱5,000,000"])
def test_a_first_loss_with_a_currency(first):
    assert mean(first, 310000, 450000, 275000, 820000) == approx(1_371_000)


@pytest.mark.parametrize(
    "first",
    [
        "Ringgit 5,000,000",
        "ALL 5,000,000",
        "Tk 500",
        "ca.5000",
        "open",
        "not known",
        "#NUM! SEV_LEV: limit",
        "two million",
        "reserved at about 500,000",
    ],
)
def test_a_first_loss_is_never_dropped_as_a_header(first):
    assert_refused(mean("Loss", first, 310000, 450000), "row 2")


@pytest.mark.parametrize(
    "heading",
    [
        "Losses above 100,000",
        "USD 000",
        "EUR '000",
        "UY 2023",
        "Top 100",
        "Loss at 100%",
        "Layer 1",
        "Policy 884213",
    ],
)
def test_a_heading_with_a_number_in_it(heading):
    assert mean(heading, 310, 450) == approx(380)


@pytest.mark.parametrize("units", [("m", "000"), ("EUR '000", "EUR mn"), ("$k", "$bn")])
def test_columns_in_two_units(units):
    header = [f"{name} ({unit})" for name, unit in zip(("Limit", "Attachment"), units, strict=True)]
    assert_refused(call("XL_PROGRAMME", 1, PARETO, [header, [1, 500]]), "different units")


def test_columns_in_one_unit_spelt_two_ways():
    table = call("XL_PROGRAMME", 1, PARETO, [["Limit (k)", "Attachment (USD 000s)"], [100, 100]])
    assert columns(table)["expected loss"][0] == approx(50)


@pytest.mark.parametrize("top", [(2023,), ("2023",), ("Losses", 1998)])
def test_a_year_over_far_larger_amounts(top):
    assert_refused(mean(*top, 150000, 230000, 410000), "looks like a year")


@pytest.mark.parametrize(
    "losses", [(2023, 1500, 23000, 4100), (2000, 150000, 230000), (150000, 2023, 230000)]
)
def test_a_loss_that_is_only_like_a_year(losses):
    assert mean(*losses) == approx(np.mean(losses))


@pytest.mark.parametrize(
    ("losses", "row"),
    [
        ((1031450, 310200, 721250, 1547300, 451100, 275900, 820300, 2578750), 4),
        ((2578750, 1031450, 310200, 721250, 1547300, 451100, 275900, 820300), 5),
        ((91733, 1031457, 310204, 721253, 66012, 451101, 275908, 727009, 40411), 2),
        ((9173.35, 31020.41, 72125.37, 103145.78, 6601.2, 45110.11), 4),
    ],
)
def test_subtotals_wherever_they_stand(losses, row):
    assert_refused(mean(*losses), f"(row {row})", "looks like a total")


def test_a_pool_has_no_more_members_than_its_limit():
    def premiums(members):
        return call("POOL_PREMIUM", *[down(*[5.0] * members)] * 3)

    assert premiums(limits.POOL_CLASSES) == down(*[5.0] * 2000)
    assert_refused(premiums(limits.POOL_CLASSES + 1), "2,001 members")


def test_a_pools_severity_has_the_sd_given_or_is_refused():
    assert_refused(call("POOL_SEVERITY", 100, 20), "sd is 20", "mean excess, 100")
    for cells in [(100, 100), (100, 250), (100, 20, 80), (100, 20, 90)]:
        summary = labelled(call("SEV_SUMMARY", call("POOL_SEVERITY", *cells)))
        assert (summary["mean"], summary["sd"]) == approx(cells[:2])


TALLY = [[0, 620], [1, 240], [2, 90], [3, 35], [4, 15]]


def test_counts_with_their_numbers_of_policies():
    assert call("FIT_FREQUENCY", [["Claims", "Policies"], *TALLY], "Poisson") == "Poisson(mean=0.585)"
    one_by_one = down(*np.repeat(*np.transpose(TALLY)).tolist())
    tallied, listed = (call("FIT_FREQUENCY_REPORT", counts, "NegBin")[1:] for counts in (TALLY, one_by_one))
    assert dict(tallied) == approx(dict(listed), rel=1e-9)


@pytest.mark.parametrize(
    "rows",
    [
        [[2019, 3], [2020, 5]],
        [[1, 3], [2, 5], [3, 0]],
        [[3, 80], [9, 85]],
        [["Count", "Exposure"], [0, 80], [1, 85]],
    ],
)
def test_other_pairs_of_columns_are_no_such_table(rows):
    assert_refused(call("FIT_FREQUENCY", rows), "select the counts alone")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (("FIT_FREQUENCY", TALLY, "Poisson", OMITTED, 100), "target_exposure"),
        (("DEDUCTIBLE_REBATE", 1, "Exponential(1)", 2, 3, OMITTED, 10), "only matching_moments"),
        (("TARIFF_CAPPING", [["A", 900], ["B", 500]], [["A", 60], ["B", 250]], 0.01), "percentile"),
        (("CREDIBILITY_PREMIUM", down(*"aaabb"), down(None, 0.6, 0.7, 0.8, 0.9)), "groups (row 1)"),
    ],
)
def test_what_is_given_is_used_or_refused(cells, words):
    assert_refused(call(*cells), words)


@pytest.mark.parametrize("name", ["Programme", "Net", "Name"])
def test_a_first_row_named_like_a_header_is_kept_if_it_holds_a_distribution(name):
    table = call(
        "AGG_COMPARE", [[name, "Compound(3; Exponential(5))"], ["Other", "Compound(4; Exponential(5))"]]
    )
    assert [row[:2] for row in table[1:]] == [[name, 15], ["Other", 20]]


@pytest.mark.parametrize(
    ("amounts", "counts"),
    [([5, 15, 30, 50], [400, 90, 20, 3]), ([0.1, 0.2, 0.3, 0.4], [40, 30, 20, 10]), ([0.25, 0.75], [9, 1])],
)
def test_amounts_that_happen_to_sum_to_1_or_100_are_not_taken_for_weights(amounts, counts):
    table = call("SEV_TABLE", down(*amounts), down(*counts))
    assert call("SEV_LEV", "unlimited", table) == approx(np.average(amounts, weights=counts))

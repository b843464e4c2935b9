import numpy as np
import openpyxl
import pytest
from scipy import stats

from tests.templates.quotes import assert_no_price
from tests.templates.workbooks import ALL_PASS, WORKBOOKS, calculate, filled, parts
from xlrisk.templates.deductible_book import TEMPLATE
from xlrisk.templates.kit.writer import write

UNKNOWABLE_SLIPS = {}
SIZES = {"family": "Exponential", "mean_loss": 2000, "loss_cv": None}
OTHERS = [["A", 800, 5e4, 250, 500], ["B", 700, 5e4, 250, 500]]


def totals(**inputs):
    return calculate("deductible_book", ["Premiums"], **inputs)


def test_two_thousand_policies_with_losses_in_proportion_to_their_sums_insured():
    generator = np.random.default_rng(2)
    premiums, sums = generator.uniform(900, 9000, 2000), generator.uniform(2e4, 9e4, 2000)
    expiring, new = generator.choice([0.0, 250, 500], 2000), generator.choice([250.0, 1000], 2000)
    policies = np.column_stack([np.arange(2000) + 7001, premiums, sums, expiring, new]).tolist()
    loadings = {"risk_loading": 0.08, "expenses": 0.2, "fixed_expenses": 40, "premium_basis": "gross"}
    results = calculate("deductible_book", policies=policies, scaled_from=10_000, **SIZES, **loadings)

    def paid(deductibles):
        return np.exp(-deductibles / (0.2 * sums)) - np.exp(-5)

    gross = ((0.8 * premiums - 40) * paid(new) / paid(expiring) + 40) / 0.8
    assert (results["master_check"], results["warnings"]) == (ALL_PASS, 0)
    assert filled(results, "gross_premiums") == pytest.approx(gross)
    assert filled(results, "quoted_policies")[-1] == "9000"
    assert results["total_change"] == pytest.approx(gross.sum() / premiums.sum() - 1)


def test_an_aggregate_limit_and_a_maintenance_deductible_in_a_row():
    policies = [["A", 3000, "unlimited", 0, 100, 250, 10]]
    results = totals(policies=policies, **SIZES | {"family": "Fixed", "mean_loss": 1000})
    kept = stats.poisson(3).expect(lambda n: np.minimum(100 * n, 250) + 10 * np.maximum(n - 3, 0))
    assert results["total_net"] == pytest.approx(3000 - kept)


def test_a_large_risk_among_small_ones_and_a_maintenance_deductible_that_never_applies():
    policies = [*OTHERS, ["Works", 400_000, 5e7, 250, 500, None, 100]]
    results = totals(policies=policies, **SIZES)
    assert results["total_net"] == pytest.approx(401_500 * np.exp(-250 / 2000))
    assert any("never applies" in warning for warning in filled(results, "warning_list"))


@pytest.mark.parametrize(
    ("last", "sizes", "words"),
    [
        (["C", 900, 5e4, 0, 500, 3], SIZES, "Policies!F9, Aggregate limit: it must be at least"),
        (["C", 9e5, 5e4, 0, 500], SIZES, "Policies!B9, Premium on hand: it is out of all proportion"),
        (["C", 900, 600, 0, 500], SIZES, "Policies!C9, Sum insured: most losses are larger"),
        (["C", 900, 5e4, 250, 0.02], SIZES, "Policies!E9, Deductible: it is tiny"),
        (["C", 900, 5e4, 0, 5e5], SIZES, "Policies!E9, Deductible: it must be below the sum insured"),
        (["C", 900, "50,000", 0, 500], SIZES, "Policies!C9: each cell"),
        (
            ["C", 900, 5e4, 0, 500],
            SIZES | {"losses_from": 200},
            "Policies!D9, Expiring deductible: it lies among",
        ),
    ],
)
def test_there_is_no_price(last, sizes, words):
    assert_no_price(totals(policies=[*OTHERS, last], **sizes), words, "total_gross")


def test_no_policy_is_priced_on_the_invented_sizes():
    results = calculate("deductible_book", policies=OTHERS)
    assert_no_price(results, "invented example", "total_gross", "gross_premiums")


def test_every_printed_page_of_the_policies_has_the_book_and_the_headers():
    names = parts((WORKBOOKS / "deductible_book.xlsx").read_bytes())["xl/workbook.xml"].decode()
    assert ">Policies!$1:$6<" in names
    assert ">Premiums!$1:$6<" in names


@pytest.mark.parametrize("count", [2, 150])
def test_the_print_area_of_the_premiums_ends_at_the_last_policy(count):
    policies = [[f"P{number}", 800, 5e4, 250, 500] for number in range(count)]
    outcome = calculate("deductible_book", policies=policies, **SIZES)
    [printed] = outcome.areas("Premiums!_xlnm.Print_Area")
    assert printed.fixed_address == f"$A$1:$I${6 + count}"


def test_the_workings_print_one_page_and_say_so(tmp_path):
    (path := tmp_path / "book.xlsx").write_bytes(write(TEMPLATE.book(), {}))
    book = openpyxl.load_workbook(path)
    for sheet in (book["Workings"], book["Checks"]):
        assert 10 < int(sheet.print_area.rsplit("$", 1)[1]) < 70 < sheet.max_row
        assert not sheet.row_breaks.brk
        assert "Only the top" in sheet.oddFooter.center.text
    assert not book["Results"].oddFooter.center.text

"""What users stored with a release must open whole. Severities and counts are in tests/sheet/text."""

import math
import re
from collections import Counter
from pathlib import Path

import openpyxl
import pytest
from openpyxl.worksheet.cell_range import CellRange

import udfs
from tests.templates.workbooks import ALL_PASS, cached_values, calculate, differences
from xlrisk.templates.kit.canvas import Area

# One loss of 30 in every year, so that each mean is plain.
YEAR = "frequency=Binomial(trials=1; prob=1); severity=Fixed(amount=30)"
LAYER = "limits=[10]; attachments=[5]; shares=[0.5]; aggregate_deductibles=[2]; aggregate_limits=[unlimited]"
ONE_LAYER = "ExcessOfLoss(limit=10; attachment=5; share=0.5; aggregate_deductible=2; aggregate_limit=20)"
TOP = "ExcessOfLoss(limit=10; attachment=25"
TOTALS = {
    f"Compound({YEAR})": 30,
    f"Sum(parts=[Compound({YEAR}); Compound({YEAR})])": 60,
    f"CededTotal({YEAR}; {LAYER})": 4,
    f"NetTotal({YEAR}; {LAYER})": 26,
    f"Simulated(total=NetTotal({YEAR}; {LAYER}); years=1000; seed=1)": 26,
    f"StopLossCeded(total=Compound({YEAR}); priority=20; limit=6; share=0.5)": 3,
    f"StopLossNet(total=Compound({YEAR}); priority=20; limit=6; share=0.5)": 27,
    f"ApproximateCompound({YEAR}; method=jewell)": 30,
    "IndividualRisks(amounts=[10; 40]; probabilities=[0.5; 0.25]; counts=[2; 1])": 20,
    f"MixedTotal(totals=[Compound({YEAR}); NetTotal({YEAR}; {LAYER})]; weights=[1; 3])": 27,
    f"NetTotal(total=Compound({YEAR}); cover=QuotaShare(share=0.2))": 24,
    f"CededTotal(total=Compound({YEAR}); cover=StopLoss(priority=20; limit=6; share=0.5))": 3,
    f"CededTotal(total=Compound({YEAR}); cover=Programme(covers=[{ONE_LAYER}; QuotaShare(share=0.1)]))": 7,
    "Annual(severity=Fixed(amount=30))": 30,
    f"PricedUpTo(total=Compound({YEAR}); priority=40)": 30,
    "Predictive(frequency=Poisson(mean=1); severities=[Fixed(amount=10); Fixed(amount=50)]; weights=[1; 3]; "
    "largest_loss=30)": 25,
    f"CededTotal(total=LargeLosses(total=Compound({YEAR}); threshold=20); cover={TOP}))": 5,
    f"WithinLimits(total=Compound({YEAR}); limits=Table(amounts=[10; 20]); share=0.5)": 22.5,
    f"CededTotal(total=WithALAE(total=Compound({YEAR}); ratio=0.1); cover={TOP}; alae=pro_rata))": 5.5,
    f"CededTotal(total=Paid(total=Compound({YEAR}); pattern=[0; 1]); cover={TOP}; "
    "index=IndexClause(rate=0.05; franchise=0.5)))": 5,
    "CededTotal(total=RiskProfile(counts=[2]; severities=[Fixed(amount=30)]; sums_insured=[100]); "
    "cover=Surplus(capacity=75; line=25))": 45,
    f"Cost(total=Compound({YEAR}); programme=[Placed(cover=QuotaShare(share=0.2); premium=7)])": 31,
    f"CededTotal(total=Compound({YEAR}); cover=Inuring(covers=[QuotaShare(share=0.1); {TOP})]))": 5,
}

FORMAT_1 = sorted(Path(__file__).with_name("format_1").glob("*/*.xlsx"))
CHANGELOG = Path(__file__).parents[2] / "CHANGELOG.md"
CORRECTED = {
    "90faaa7/deductible": {"DEDUCTIBLE_LIMIT": ["Mack!D186"]},
    "90faaa7/stop_loss": {"STOPLOSS_EXPERIENCE": ["Workings!B20", "Workings!B29"]},
    "90faaa7/validation": {
        "AGG_SUMMARY": ["Functions!C66:C68"],
        "CAPITAL_EQUITY": ["Functions!B122"],
        "CAPITAL_SCENARIOS": ["Functions!C142", "Functions!E142:F142"],
        "CAPITAL_SECURITY": ["Functions!C147", "Functions!C149:C151"],
        "DEDUCTIBLE_LIMIT": ["Mack!D186"],
        "POOL_SETTLEMENT": ["Functions!C469:D470", "Functions!F469:G470"],
        "PORTFOLIO_COMPOUND": ["Functions!B485"],
        "PORTFOLIO_TABLE": ["Functions!C505:C507", "Functions!E505:F507", "Functions!H505:H507"],
        "STOPLOSS_EXPERIENCE": ["Functions!C739", "Functions!C748"],
    },
    "03e8132/validation": {
        "AGG_SUMMARY": ["Functions!C552:C554"],
        "RETENTION_FRONTIER": ["Functions!E424:E426"],
        "STOPLOSS_EMPLOYER": ["Functions!G308:H308"],
        "STOPLOSS_EXPERIENCE": ["Functions!C313", "Functions!C322"],
        "STOPLOSS_TOTAL": ["Functions!B344"],
    },
    "27642e5/validation": {"AGG_SUMMARY": ["Functions!C566:C568"]},
}
"""These cells now give another result. Each function has its line in the changelog, and its own test."""
_OF_A_QUOTE = ["About", "Quote", "Broker", "Rating", "Fit", "Compare", "Workings", "Formulas"]
RESTING_ON = {
    "03e8132/renewal": ("FIT_MODEL", _OF_A_QUOTE, "About!B8", pytest.approx(1, rel=0.01)),
    "03e8132/casualty": ("EXPOSURE_RATE", _OF_A_QUOTE, "About!B8", pytest.approx(0.985, rel=0.01)),
    "03e8132/retention": (
        "RETENTION_FRONTIER",
        ["What to buy", "Layer workings", "Formulas"],
        "What to buy!B11",
        pytest.approx(1, rel=1e-5),
    ),
}
"""Hundreds of cells on these sheets rest on a corrected function. The headline moves as the changelog says."""
SAMPLED = {
    "90faaa7/renewal": {
        "Compare!H16": ["Compare!E8:F8", "Compare!C16:E16", "Compare!C43:C52"],
        "Compare!H17": ["Compare!E9:F9", "Compare!C17:E17", "Compare!D43:D52"],
        "Compare!H18": ["Compare!E10:F10", "Compare!C18:E18", "Compare!E43:E52"],
    },
    "90faaa7/validation": {"Functions!G246": ["Functions!C246:C247"]},
}
"""These cells were sampled. Each group follows the cell with the largest standard error that was stored for it."""
OF_THE_SAMPLE = {
    "90faaa7/renewal": ["Compare!F16:H18", "Compare!G8:G10"],
    "90faaa7/validation": ["Functions!D246:G247"],
}
"""These cells only describe a sample, or are worked out from sampled cells."""


@pytest.mark.parametrize(("text", "mean"), TOTALS.items())
def test_the_text_of_a_total(text, mean):
    assert udfs.AGG_STOPLOSS(0, text) == pytest.approx(mean)


def test_the_text_of_packed_numbers():
    """The word was put together from the format's description, for 1.5, 2 and 2.25."""
    text = "Condensed(error=0; amounts=[packed_D5CWG6IAAAAAH7QBBBUUZGAAAAAAAAAAAAAAAAAAAAAA; 7]; weights=[1; 1; 1; 1])"
    assert udfs.SEV_LEV(3, text) == pytest.approx((1.5 + 2 + 2.25 + 3) / 4)


def test_every_release_keeps_its_workbooks():
    assert Counter(path.parent.name for path in FORMAT_1) == {"90faaa7": 10, "03e8132": 13, "27642e5": 13}


def named(path):
    return f"{path.parent.name}/{path.stem}"


@pytest.mark.parametrize("path", FORMAT_1, ids=named)
def test_a_workbook_keeps_its_values(path, tmp_path):
    saved = cached_values(path.read_bytes())
    results = calculate(path)
    assert not results.problems
    if named(path) in ("90faaa7/capital", "90faaa7/validation"):
        assert results["Straub!C36"] == 100
        results = calculate(with_the_changelogs_edit(path, tmp_path))
    assert results["master_check"] == ALL_PASS
    for function, ranges in CORRECTED.get(named(path), {}).items():
        assert f"`{function}`" in CHANGELOG.read_text("utf-8")
        for at in cells(ranges):
            assert results[Area(*at).address] != saved.pop(at)
    if named(path) in RESTING_ON:
        function, sheets, headline, move = RESTING_ON[named(path)]
        assert f"`{function}`" in CHANGELOG.read_text("utf-8")
        before = saved[next(cells([headline]))]
        assert results[Area(*next(cells([headline]))).address] / before == move
        for at in [at for at, value in saved.items() if at[0] in sheets or value == before]:
            assert isinstance(results[Area(*at).address], str) == isinstance(saved.pop(at), str)
    for error, ranges in SAMPLED.get(named(path), {}).items():
        # The difference of two samples has √2 times the error of one.
        allowed = 3 * 2**0.5 * saved[next(cells([error]))]
        for at in cells(ranges):
            assert results[Area(*at).address] == pytest.approx(saved.pop(at), abs=allowed)
    for at in cells(OF_THE_SAMPLE.get(named(path), [])):
        assert isinstance(results[Area(*at).address], str) == isinstance(saved.pop(at), str)
    now = {at: results[Area(*at).address] for at in saved}
    assert differences(without_thresholds(now), without_thresholds(saved)) == {}


def test_a_stored_quote_on_a_fitted_listing_needs_the_changelogs_replacement(tmp_path):
    """These losses give an alpha of 2, so a deductible that is doubled halves the premium."""
    listing = {"losses": [5000] + [5000 * math.exp(step / 89) for step in range(1, 90)]}
    listing |= {"loss_years": [2021, 2022, 2023] * 30, "listing_fit": "Pareto", "table_deductibles": []}
    terms = {"full_premium": 30_000, "expiring_deductible": 6000, "deductible": 12_000}
    terms |= {"sum_insured": "unlimited", "aggregate_limit": "unlimited"}
    stored = Path(__file__).with_name("format_1") / "27642e5" / "deductible.xlsx"
    assert "smaller_losses" in calculate(stored, ["Mack"], **listing, **terms)["master_check"]
    ((old, new),) = re.findall(r"replace `(.*?)` by `(.*?)`", CHANGELOG.read_text("utf-8"))
    book = openpyxl.load_workbook(stored)
    formula = book["Workings"]["B299"].value
    formula.text = formula.text.replace(old, new)
    book.save(edited := tmp_path / stored.name)
    results = calculate(edited, ["Mack"], **listing, **terms)
    assert results["master_check"] == ALL_PASS
    assert results["quoted_premium"] == pytest.approx(15_000)


def without_thresholds(values):
    """A fit's text is now inside Above(...), where it was bare or inside Truncated(...)."""
    fit = re.compile(r"(?:Above|Truncated)\(severity=(\w+\([^()]*\)); lower=[\d.]+(?:; upper=unlimited)?\)")
    return {at: fit.sub(r"\1", value) if isinstance(value, str) else value for at, value in values.items()}


def cells(ranges):
    for sheet, address in (text.split("!") for text in ranges):
        yield from ((sheet, row - 1, column - 1) for row, column in CellRange(address).cells)


def with_the_changelogs_edit(path, folder):
    (formula,) = re.findall(r"`(=INDEX\(CAPITAL_SCENARIOS.*?)`", CHANGELOG.read_text("utf-8"))
    book = openpyxl.load_workbook(path)
    book["Straub"]["C36"] = formula
    book.save(edited := folder / path.name)
    return edited

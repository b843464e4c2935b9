"""Past each limit comes a clear refusal, before the work. The manual gives the same limits."""

import ast
import gc
import json
import re
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from tests.tables import assert_refused
from tests.trust.sizes import JOBS, LOSS, refusal, rising
from xlrisk import caching, limits, work
from xlrisk.aggregate import Compound
from xlrisk.arrays import floats
from xlrisk.distributions import Layer, Poisson, Table
from xlrisk.errors import DomainError
from xlrisk.pricing.pacing import as_one_call, paced
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.listing import read_listing

ROOT = Path(__file__).resolve().parents[2]
TESTED_BELOW = {"GRID_CELLS", "CALL_STEPS", "CACHED_TEXTS"}
TESTED_WITH_RECALC = {"FORMULA_CELLS", "WORKBOOK_CHARACTERS"}
SPARE_MEGABYTES = 150


def stated():
    """Each limit's name and the words under it."""
    body = ast.parse(Path(limits.__file__).read_text()).body
    return {a.targets[0].id: b.value.value for a, b in pairwise(body) if isinstance(a, ast.Assign)}


@pytest.fixture(scope="module")
def refusals():
    if sys.platform != "linux":
        pytest.skip("the cap on memory is set as Linux sets it")
    script = (
        "import json; from tests.trust.sizes import refusals_under_a_cap; "
        f"print(json.dumps(refusals_under_a_cap({SPARE_MEGABYTES})))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_every_limit_has_a_test():
    assert set(stated()) == set(JOBS) | TESTED_BELOW | TESTED_WITH_RECALC


@pytest.mark.parametrize("name", JOBS)
def test_past_a_limit_the_refusal_is_clear_and_needs_little_memory(refusals, name):
    just_past, *far_past = refusals[name]
    assert (JOBS[name].words or f"{getattr(limits, name):,}") in just_past
    assert all(re.search(r"\d|too long|too large", reason) for reason in far_past)


def test_the_manual_gives_every_limit_as_it_is():
    rows = re.findall(r"^\| (.+?) \| ([\d,]+) \|", (ROOT / "docs/limits.md").read_text(), re.MULTILINE)
    assert dict(rows) == {words.rstrip("."): f"{getattr(limits, name):,}" for name, words in stated().items()}


def test_what_the_finest_grid_cannot_resolve_is_an_error():
    result = CATALOGUE["AGG_QUANTILE"](1 - 1e-14, 1e6, "Pareto(alpha=1.1; threshold=1)")
    assert_refused(result, f"{limits.GRID_CELLS:,} grid points")


@pytest.mark.parametrize(
    "call",
    [
        ("DEDUCTIBLE_LIMIT", 100, LOSS, [[0.1], [0.2]], 3),
        ("DEDUCTIBLE_REBATE", [[100], [200]], LOSS, 300, 3),
        ("DEDUCTIBLE_CURVES", 0.1, [[1, 3]]),
        ("POOL_LIMITS", [["a", 50, LOSS], ["b", 60, LOSS]], 500),
        ("XL_PROGRAMME", 3, LOSS, [[100, 100], [100, 200]]),
        ("AGG_COMPARE", [["a", f"Compound(3; {LOSS})"], ["b", f"Compound(4; {LOSS})"]]),
        ("RETENTION_CURVE", 400, LOSS, 2000, 0.05, 0.5, "exact", [[300], [400]]),
    ],
    ids=lambda call: call[0],
)
def test_a_slow_call_stops_between_values(monkeypatch, call):
    monkeypatch.setattr(limits, "CALL_STEPS", 0)
    assert_refused(CATALOGUE[call[0]](*call[1:]), "1 of 2 took", "ask for fewer")


def test_work_stops_at_the_same_value_whatever_other_threads_do(monkeypatch):
    monkeypatch.setattr(limits, "CALL_STEPS", 250_000)
    with ThreadPoolExecutor(1) as other, pytest.raises(DomainError, match="3 of 5 took"):
        for _ in paced(range(5), "values"):
            floats(np.zeros(100_000))
            other.submit(floats, np.zeros(1_000_000)).result()


def test_a_call_stops_at_the_same_value_whatever_was_calculated_before(monkeypatch):
    def tails(counts):
        return CATALOGUE["AGG_TAIL"](900, [[count] for count in counts], LOSS)

    caching.forget()
    start = work.so_far()
    tails(range(1, 21))
    monkeypatch.setattr(limits, "CALL_STEPS", (work.so_far() - start) * 0.8)
    caching.forget()
    cold, again = tails(range(1, 21)), tails(range(1, 21))
    for count in range(1, 13):
        tails([count])
    assert_refused(cold, "of 20 took")
    assert cold == again == tails(range(1, 21))


def test_a_call_stops_even_if_earlier_ones_have_done_all_its_work(monkeypatch):
    def call(counts):
        return as_one_call(lambda: [dear(count) for count in paced(counts, "values")])

    dear = lru_cache(8)(lambda _: work.add(100_000_000))
    monkeypatch.setattr(limits, "dear", dear, raising=False)  # It is then emptied with xlrisk's caches.
    monkeypatch.setattr(limits, "CALL_STEPS", 250_000_000)
    for count in range(5):
        call([count])
    with pytest.raises(DomainError, match="3 of 5 took"):
        call(range(5))


def test_a_range_of_hard_values_is_stopped_where_as_many_easy_ones_are_not(monkeypatch):
    monkeypatch.setattr(limits, "CALL_STEPS", 500_000)
    ruin, premiums = CATALOGUE["RUIN_PROBABILITY"], [[1200], [1300]]
    assert np.shape(ruin(2000, premiums, 10, LOSS, 1)) == (2, 1)
    assert_refused(ruin(2000, premiums, 10, LOSS, 10), "1 of 2 took")


@pytest.mark.parametrize(
    "name, before, row, after",
    [
        ("XL_PROGRAMME", (3, LOSS), [100, "spoilt 1"], ()),
        ("XL_ALLOC", (), ["a", 1, "Spoilt(1)"], (100, 100)),
        ("AGG_COMPARE", (), ["a", "Spoilt(1)", 5], ()),
    ],
)
def test_too_many_rows_are_refused_before_any_is_read(name, before, row, after):
    assert_refused(CATALOGUE[name](*before, [row] * 1000, *after), "rows, the most")


def test_caches_are_bounded():
    def sizes():
        for [mean] in rising(40, 50 + len(seen), 90):
            CATALOGUE["AGG_CDF"](500, mean / 10, f"Exponential({mean})")
            CATALOGUE["FIT_SEVERITY"](rising(20, mean, 999), "Gamma")
        caches = [one for one in gc.get_objects() if type(one) is type(lru_cache(print))]
        return {one: one.cache_info() for one in caches if one.__module__.startswith("xlrisk")}

    gc.unfreeze()  # The templates' tests hide old objects from the collector.
    seen = []
    for _ in range(2):
        seen.append(sizes())
    assert limits.CACHED_TEXTS in {info.maxsize for info in seen[1].values()}
    for cache, info in seen[0].items():
        assert info.maxsize or seen[1][cache].currsize == info.currsize, cache


def test_only_the_latest_long_listing_is_kept():
    listings = [Table(np.arange(30_000) + shift) for shift in range(3)]
    held = [weakref.ref(listing) for listing in listings]
    while listings:
        layer = Layer(listings.pop(0), 100, 100)
        assert Compound(Poisson(2), layer).engine is Compound(Poisson(2), layer).engine
    gc.collect()
    assert [listing() is not None for listing in held] == [False, False, True]


def test_a_total_with_thousands_of_atoms_is_not_read_at_countless_amounts():
    loss = "Mixture([Fixed(1); Pareto(1.5; 1e6)]; [0.999; 0.001])"
    mixed = f"MixedTotal([Compound(Logarithmic(0.99); {loss}); Compound(1; Fixed(1))])"
    assert_refused(CATALOGUE["RUIN_PROBABILITY"](1, 12000, mixed, None, 6), "too long")


def test_a_long_workbook_of_losses_is_refused_before_it_is_read(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for row in rising(300):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    monkeypatch.setattr(limits, "LISTING_LOSSES", 50)
    monkeypatch.delattr("xlrisk.sheet.listing.xlsx_file.iterparse")
    assert "more than 50 rows" in refusal(lambda: read_listing(tmp_path / "a.xlsx", sheet="Sheet"))

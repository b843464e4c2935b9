"""The time in xlrisk's functions after one input of a template changes, with 10,000 losses or a full book."""

import gc
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import cold
from benchmarks.realistic import sizes
from benchmarks.realistic.accounts import YEARS, Account
from benchmarks.realistic.asking import down, names
from benchmarks.realistic.dependents import Dependents
from benchmarks.realistic.kinds import capital, deductibles, tariff
from tests.templates.workbooks import type_in
from xlrisk.hosts.recalc import Outcome, read_bar
from xlrisk.hosts.recalc.addin import AddInFunction, Answer
from xlrisk.hosts.recalc.areas import Area
from xlrisk.hosts.recalc.calculation import calculate
from xlrisk.hosts.recalc.files.package import Package
from xlrisk.hosts.recalc.files.reading import read_workbook
from xlrisk.hosts.recalc.scope import Scope
from xlrisk.hosts.recalc.store import Store
from xlrisk.hosts.recalc.syntax import Call
from xlrisk.hosts.recalc.workbook import Workbook
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.core.declaration import WorksheetFunction
from xlrisk.sheet.listing import read_listing
from xlrisk.templates.catalogue import find_template, template_names
from xlrisk.templates.kit.writer import write

LOSSES = 10_000
TEMPLATES = [name for name in template_names() if name != "validation"]
"""That one takes no losses and no book."""
_MEANLOG, _SDLOG = 10, 1.5
_OWNERS = 8

Times = dict[tuple[Area, str, int], float]
"""Seconds by cell, function, and its place in the formula."""


class Change(NamedTuple):
    template: str
    input: str
    by_function: Counter[str]
    failure: str | None
    """What the workbook's bar says if it is red. It then gave no price, and its time means little."""

    @property
    def seconds(self) -> float:
        return self.by_function.total()

    def __str__(self) -> str:
        parts = ", ".join(f"{name} {seconds * 1e3:.0f}" for name, seconds in self.by_function.most_common(5))
        return f"{self.template} | {self.seconds * 1e3:.0f} ms | after {self.input} changes | {self.failure or parts}"


class _Timed(AddInFunction):
    """Each call reads its ranges and is made anew, as in Excel. One that recalc repeats counts once."""

    def __init__(self, function: WorksheetFunction, store: Store, times: Times) -> None:
        super().__init__(function, store, from_1904=False)
        self._remembered, self._times, self._open = self._result, times, []

    def answer(self, scope: Scope, call: Call) -> Answer:
        self._open.append((scope.home.part(), call.name, hash(repr(call))))
        try:
            return super().answer(scope, call)
        finally:
            self._open.pop()

    def calculate(self, cells: list[Any], values: tuple[Any, ...]) -> tuple[Any, None]:
        gc.disable()  # Or the call would pay for searching the workbook for garbage, which Excel holds itself.
        start = time.process_time()
        try:
            result = self._function(*cells)
        finally:
            gc.enable()
        self._times[self._open[-1]] = max(time.process_time() - start, self._times.get(self._open[-1], 0))
        return result, None


def _listing(count: int) -> list[list]:
    random = np.random.default_rng(1)
    losses = random.lognormal(_MEANLOG, _SDLOG, count).round(2)
    return down(np.resize(YEARS, count), losses, names("Company", random.integers(_OWNERS, size=count)))


def _bordereau(count: int) -> str:
    return "\n".join(["Year,Loss,Company", *(",".join(map(str, row)) for row in _listing(count))])


def _evaluations(count: int) -> list[list]:
    """The largest sixth of the claims at each year's end, which nearly fills the room for them."""
    largest = sorted(_listing(count), key=lambda row: row[1])[-count // 6 :]
    known = 1 - 0.4 ** np.arange(1, len(YEARS) + 1)
    return [
        [f"Claim {number}", origin, year, round(loss * known[year - origin] / known[YEARS[-1] - origin], 2)]
        for number, (origin, loss, _) in enumerate(largest)
        for year in range(origin, YEARS.stop)
    ]


def _typed(name: str, count: int) -> dict[str, Any]:
    """What a user would type or paste beside the listing. A book fills the room that its template has."""
    account = Account(np.random.default_rng(1), sizes.lognormal_of(_MEANLOG, _SDLOG))
    members = names("Company", range(_OWNERS))
    match name:
        case "allocation":
            premiums = account.figures(5e6, 9e6, _OWNERS)
            layer = {
                "limit": 2_350_000,
                "attachment": 1_150_000,
                "reinstatements": 2,
                "reinstatement_rates": [1],
            }
            last = {"last_year_bills": down(members, premiums / 40), "premium": 1_600_000, "principle": "sd"}
            return {
                **layer,
                **last,
                "subsidiaries": down(members, premiums),
                "actual_year": [[members[0], 2e6]],
            }
        case "casualty":
            clause = {"index_clause": "full", "index_rate": 0.03, "interest": 0.025, "alae_ratio": 0.08}
            paid = [0.02, 0.08, 0.19, 0.32, 0.47, 0.6, 0.72, 0.81, 0.88, 0.93, 0.97, 1]
            return {**clause, "triangle": _evaluations(count), "paid_shares": paid, "subject_premium": 1e8}
        case "employer_stop_loss":
            return {"members": count // len(YEARS) * 5 // 4, "specific_deductible": 250_000}
        case "pool":
            lower = account.figures(2e5, 4e5, _OWNERS)
            business = [[name, count / len(YEARS) / _OWNERS, "Lognormal", 68_000, 2.9] for name in members]
            return {
                "member_limits": down(members, lower, 10 * lower),
                "business": business,
                "wanted_claims": 1e6,
            }
        case "deductible_book":
            return {"policies": deductibles.book(account, min(count, 2000))}
        case "tariff":
            agencies, claims = tariff.agencies(account, count)[0]
            return {"agencies": agencies, "claims": claims}
        case "capital":
            return {"classes": down(names("Class", range(50)), *capital.lives(account, 50))}
    return {}


def filled(name: str, count: int) -> Workbook:
    template, listing = find_template(name), None
    with tempfile.TemporaryDirectory() as folder:
        bordereau, path = Path(folder, "losses.csv"), Path(folder, "book.xlsx")
        if template.takes_losses:
            bordereau.write_text(_bordereau(count), encoding="utf-8")
            listing = read_listing(
                bordereau,
                with_owners=template.needs_owners,
                long_tail=template.is_long_tail,
                with_details=template.takes_details,
                inflation="0.04",
                **({"owner_column": "Company"} if template.needs_owners else {}),
            )
        path.write_bytes(write(template.book(listing), {}))
        book = read_workbook(Package(path))
    for input_name, value in _typed(name, count).items():
        type_in(book, input_name, value)
    return book


def changes(name: str, count: int = LOSSES) -> list[Change]:
    """Every call is timed in one calculation, which starts with nothing remembered."""
    book, times = filled(name, count), {}
    cold.forget()
    context = calculate(
        book, {}, lambda store: {key: _Timed(f, store, times) for key, f in CATALOGUE.items()}
    )
    failure = read_bar(Outcome(context)).failure
    dependents, found = Dependents(context), []
    for input_name, area in dependents.inputs():
        cells, by_function = dependents.of(area), Counter()
        firsts = {(cell.sheet, cell.left, row) for cell in cells for row in cell.rows}
        for (home, function, _), seconds in times.items():
            if (home.sheet, home.left, home.top) in firsts:
                by_function[function] += seconds
        found.append(Change(name, input_name, by_function, failure))
    return found


def worst_change(name: str) -> Change:
    return max(changes(name), key=lambda change: change.seconds)

"""A call as a user would type it, with the check of its result."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

import udfs
from benchmarks.realistic.accounts import Account
from benchmarks.realistic.checks.truths import Truth
from benchmarks.realistic.sizes import typed
from tests import by_hand
from tests.by_hand import Slip

PROMISE = 1e-6
RESOLUTION = 2e-4
_CONDENSED = 1e-3

Figures = list[tuple[float, Truth | float]]
"""Figures of a result beside their true values. The first is the one that the call is for."""


class Formula:
    """Its arguments may be formulas too. With a `row`, it is that figure of a report."""

    def __init__(self, name: str, *arguments: Any, row: str = "", **named: Any) -> None:
        self.name, self._arguments, self._row, self._named = name, arguments, row, named

    def __call__(self) -> Any:
        arguments = [cells() if isinstance(cells, Formula) else cells for cells in self._arguments]
        result = getattr(udfs, self.name)(*arguments, **self._named)
        return dict(result)[self._row] if self._row and isinstance(result, list) else result

    @property
    def _inner(self) -> list["Formula"]:
        return [cells for cells in self._arguments if isinstance(cells, Formula)]

    @property
    def functions(self) -> list[str]:
        return [self.name, *(name for inner in self._inner for name in inner.functions)]

    @property
    def has_condensed_listing(self) -> bool:
        texts = [repr(self._arguments), *(str(inner()) for inner in self._inner)]
        return any("Condensed" in text.replace("Condensed(error=0;", "") for text in texts)


class Call(NamedTuple):
    """`accuracy` is the stated one, for losses that are held whole. A question with no answer has a `cause`,
    which its refusal must name.
    """

    work: Formula
    check: Callable[[Any], Figures]
    accuracy: float = PROMISE
    cause: str = ""

    @property
    def name(self) -> str:
        return " of ".join(dict.fromkeys(self.work.functions))

    def stated_accuracy(self) -> float:
        return max(self.accuracy, _CONDENSED * self.work.has_condensed_listing)


def against(truth: Callable[[], Truth | float]) -> Callable[[float], Figures]:
    return lambda value: [(value, truth())]


def beside(figures: Iterable[float], truths: Iterable[Truth | float]) -> Figures:
    return list(zip(figures, truths, strict=True))


def column(table: list[list], header: str) -> list:
    return [row[table[0].index(header)] for row in table[1:]]


def in_column(header: str, truths: Callable[[], Iterable]) -> Callable[[list[list]], Figures]:
    return lambda table: beside(column(table, header), truths())


def in_report(truths: Callable[[], dict[str, Truth | float]]) -> Callable[[list[list]], Figures]:
    return lambda report: [(dict(report)[label], truth) for label, truth in truths().items()]


def down(*columns: Iterable) -> list[list]:
    """Columns side by side, as rows of cells."""
    return [list(row) for row in zip(*(np.asarray(cells).tolist() for cells in columns), strict=True)]


def names(word: str, numbers: Iterable[int]) -> list[str]:
    return [f"{word} {number + 1}" for number in numbers]


def cell(amount: float) -> float | str:
    return "unlimited" if amount == math.inf else amount


def amount(value: float | str) -> float:
    return math.inf if value == "unlimited" else value


def terms(slip: Slip) -> tuple:
    return cell(slip.reinstatements), slip.rates[0], slip.deductible


def offered(account: Account, slips: list[Slip]) -> list[list]:
    premiums = [typed(s.share * (account.in_layer(s.limit, s.attachment) + 0.02 * s.limit)) for s in slips]
    rows = zip(by_hand.cells(slips), ["offered premium", *premiums], strict=True)
    return [[*row, premium] for row, premium in rows]


def of_quantile(account: Account) -> float:
    """A listing's steps are resolved less finely, as docs/accuracy.md says."""
    return RESOLUTION if "listing" in account.size.kind else PROMISE


def text_of(account: Account) -> str:
    """A table's cell holds a listing only as text."""
    return udfs.SEV_TABLE(account.size.cells) if account.size.kind == "listing" else account.size.cells

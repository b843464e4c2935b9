"""Money has no unit: in millionths or in billions, every function gives the same answer in that unit.

A function added later is covered if it speaks the same vocabulary. A new word for money goes into MONEY.
"""

import math
import re

import pytest

from tests.trust.calls import example, failed, filled, is_number, options, replaced, slots
from xlrisk import numerics
from xlrisk.aggregate import Aggregate
from xlrisk.distributions import Severity
from xlrisk.errors import XlriskError
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.core.cells import OMITTED
from xlrisk.sheet.text import parse

FACTORS = (1e-6, 1e9)
MONEY = {
    *("budget", "risk_limit", "stoploss_limit"),
    *("maintenance", "fixed_expenses", "scaled_from", "specific_limit"),
    *("amount", "amounts", "losses", "claims", "totals", "mean", "sd", "scale", "threshold", "thresholds"),
    *("limit", "limits", "attachment", "attachments", "priority", "retention", "retentions", "deductible"),
    *("aggregate_limit", "aggregate_deductible", "basic_limit", "known_limit", "known_attachment", "breaks"),
    *("premium", "expected", "expected_loss", "known_loss", "mean_loss", "target_sd", "total_sd", "span"),
    *("equity", "equity_needed", "result", "sum_insured", "lower", "upper", "rounding", "base", "body"),
    *("experience", "prior", "large_property", "severity", "risk", "gross", "net"),
    *("capital", "minimum", "maximum", "basic", "largest_loss", "offered_premium"),
}
# The power of money in an argument, or in each column of a table. An entry for one function comes first.
POWERS = {
    "profile": (1, 1),
    "FIT_LAYERS layers": (1, 1, 1),
    "DEVELOP_TRIANGLE claims": (0, 0, 0, 1),
    "DEVELOP_LAYERS claims": (0, 0, 0, 1),
    "DEVELOP_LAYERS layers": (1, 1),
    "DEVELOP_LATEST claims": (0, 0, 0, 1),
    "policies": (0, 1, 1, 1, 1),
    "TARIFF_MARGINS policies": 0,
    "members": (0, 1, 1),
    "agencies": (0, 1, 0),
    "scenarios": (0, 1, 0),
    "events": (0, 0, 1, 1),
    "risks": (0, 0, 1, 2),
    "within": 2,
    "between": 2,
    "probabilistic": 2,
    "unknown_risk": 2,
    "FREQ_.* mean": 0,
    "TREATY_SLIDING_SCALE scale": 0,
    "EXPOSURE_PARETO_ALPHA known_loss": 0,
    "SEV_INVERSE_GAUSSIAN shape": 1,
    "structures": (0, 1, 1),
    "XL_ALLOC_STATEMENT last_(limit|attachment|deductible)": 1,
    "subsidiaries": (0, 1, 1),
    "last_portfolios": (0, 0, 1, 1),
    "XL_ALLOC_SETTLEMENT premiums": (0, 1),
    "CAPITAL_ALLOC centres": (0, 1, 1, 0),
    "CAPITAL_EARNINGS centres": (0, 0, 1, 1, 1),
    "(CAPITAL_RECOVERIES|POOL_SETTLEMENT|POOL_STATEMENT) claims": (0, 0, 1),
    "PORTFOLIO_.* classes": (0, 0, 0, 1),
    "TARIFF_.* classes": (0, 1, 0),
    "TARIFF_.* curve": (0, 1, 0),
}
PROGRAMME_COLUMNS = ("limit", "attachment", "share", "aggregate_deductible", "aggregate_limit", "", "")
# These hold the logarithm of money, or a search's own noise, or say what a change of currency does.
NOT_A_POWER = re.compile(r"log-likelihood|AIC|BIC|meanlog|.*error.*|largest (gap|change .*)")


def power(function, name, value):
    if name == "parameter":  # A risk aversion is for each unit of money; a loading has no unit.
        return -(value < 0.01)
    for pattern, found in reversed(POWERS.items()):
        if re.fullmatch(pattern, f"{function.name} {name}") or pattern == name:
            return found
    if name == "programme":
        columns = value[0] if isinstance(value[0][0], str) else PROGRAMME_COLUMNS
        return tuple(int(column.replace(" ", "_") in MONEY) for column in columns[: len(value[0])])
    is_table_of_chances = name == "severity" and isinstance(value, list) and len(value[0]) == 2
    return (1, 0) if is_table_of_chances else int(name in MONEY)


def distribution(cell):
    try:
        return parse(cell) if isinstance(cell, str) and cell.endswith(")") else None
    except XlriskError:
        return None


def scaled(value, powers, factor):
    if isinstance(value, list):
        each = powers if isinstance(powers, tuple) else (powers,) * len(value[0])
        return [[scaled(cell, p, factor) for cell, p in zip(row, each, strict=False)] for row in value]
    if is_number(value):
        return value * factor**powers
    if isinstance(distribution(value), Severity):
        return f"Scaled({value}; {factor})"
    if distribution(value) and (parts := re.fullmatch(r"(Compound\((?:\w+\(.*?\)|[^;]*);)(.*)\)", value)):
        return f"{parts[1]}{scaled(parts[2].strip(), 1, factor)})"
    if distribution(value) and (parts := re.fullmatch(r"(StopLoss\w+\()(.*\)); (\d+); (\d+)\)", value)):
        return f"{parts[1]}{scaled(parts[2], 1, factor)}; {int(parts[3]) * factor}; {int(parts[4]) * factor})"
    if distribution(value) and (parts := re.fullmatch(r"Paid\((.*\))(; \[.*)", value)):
        return f"Paid({scaled(parts[1], 1, factor)}{parts[2]}"
    return value


def figures(result):
    """Each cell with its row's and column's label. Distribution text stands as its mean, or two quantiles."""
    rows = result if isinstance(result, list) else [[result]]
    for row in rows:
        for heading, cell in zip(rows[0], row, strict=True):
            if NOT_A_POWER.fullmatch(str(heading)) or NOT_A_POWER.fullmatch(str(row[0])):
                continue
            found = distribution(cell)
            if isinstance(found, Aggregate):
                yield found.mean
            elif isinstance(found, Severity):
                yield from (float(found.quantile(chance)) for chance in (0.5, 0.9))
            elif is_number(cell) or not re.search(r"\d", str(cell)):  # Labels may quote amounts.
                yield cell


def fits(clean, others, floor):
    if not all(map(is_number, (clean, *others))):
        return all(other == clean for other in others)
    return any(
        all(
            math.isclose(other / factor**p, clean, rel_tol=1e-6, abs_tol=floor)
            for other, factor in zip(others, FACTORS, strict=True)
        )
        for p in (0, 1, 2, -1)
    )


def calls(name):
    """Each working call, and the example under each of its methods."""
    function = CATALOGUE[name]
    found = [slot.cells for slot in slots(name)]
    for position, argument in enumerate(function.arguments):
        if argument.name not in ("principle", "rule", "headers"):  # They change what is money, or the labels.
            found += [replaced(example(function), position, word) for word in options(argument)]
    labelled = (c for c in found if not any(cell is False for cell in c))
    return list({repr(cells): cells for cells in labelled}.values())


@pytest.mark.parametrize("name", [name for name in CATALOGUE if not name.startswith("XLRISK_")])
def test_a_change_of_unit_changes_only_the_unit(name):
    function = CATALOGUE[name]
    for cells in calls(name):
        if failed(clean := function(*cells)):
            continue
        results = [
            function(
                *(
                    cell if cell is OMITTED else scaled(cell, power(function, argument.name, cell), factor)
                    for argument, cell in zip(function.arguments, cells, strict=True)
                )
            )
            for factor in FACTORS
        ]
        assert not any(map(failed, results)), (cells, results)
        assert [len(filled(result)) for result in results] == [len(filled(clean))] * 2, cells
        floor = numerics.ABSOLUTE * max([1, *filter(is_number, cells)])  # As the engine promises, far out.
        for first, *others in zip(*map(figures, (clean, *results)), strict=True):
            assert fits(first, others, floor), (cells, first, others)

"""DEVELOP_ULTIMATE and DEVELOP_FACTORS, which take a triangle."""

from typing import Any

import numpy as np

from xlrisk import checks
from xlrisk.arrays import Floats, floats
from xlrisk.development import factors, mack, ultimates
from xlrisk.development.part_year import shares_at
from xlrisk.development.triangle import Triangle
from xlrisk.errors import DomainError, KindError
from xlrisk.sheet.core.cells import NUMBER_ERROR, CellError
from xlrisk.sheet.core.declaration import Argument, worksheet_function
from xlrisk.sheet.core.number_text import readings
from xlrisk.sheet.core.results import Columns, or_word
from xlrisk.sheet.functions.development.triangles import read_triangle
from xlrisk.sheet.reading import lines, patterns, readers
from xlrisk.sheet.reading.named_rows import HEADERS
from xlrisk.sheet.reading.periods import is_calendar

CATEGORY = "Development"
_LAST_ROW_OF_A_TAIL = 1.001
"""A fitted tail is listed age by age until no more than this factor is left, which the next age then takes."""

_INVENTED = [
    ["Origin", 12, 24, 36, 48],
    [2021, 410, 730, 905, 950],
    [2022, 455, 860, 1010, None],
    [2023, 390, 765, None, None],
    [2024, 520, None, None, None],
]


def _read_tail(given: Any, name: str) -> float | str:
    cell = readers.one_cell(given, name)
    if isinstance(cell, str) and not readings(cell):
        return readers.choice(*factors.TAIL_CURVES)(cell, name)
    return readers.number(cell, name)


TRIANGLE = Argument(
    "triangle",
    read_triangle,
    "Cumulative losses or counts: a row for each origin and a column for each age, with or without labels; "
    "or three columns, origin, development and value.",
)
TAIL = Argument(
    "tail",
    _read_tail,
    "The factor from the last age to ultimate, 1 if omitted; or exponential or inverse_power, to fit a curve.",
)


@worksheet_function(
    CATEGORY,
    TRIANGLE,
    Argument(
        "method",
        readers.choice("chain_ladder", "bornhuetter_ferguson", "cape_cod"),
        "chain_ladder (the default), bornhuetter_ferguson or cape_cod.",
    ),
    Argument(
        "exposure",
        lines.numbers,
        "For the last two methods, the on-level premium or exposure of each origin, or one number for all.",
    ),
    Argument(
        "loss_ratio",
        lines.numbers,
        "For bornhuetter_ferguson, the expected ultimate over the exposure: one for all, or one for each origin.",
    ),
    TAIL,
    HEADERS,
    Argument(
        "pattern",
        patterns.development,
        "Selected shares or factors, by age or beside the origins, in place of the triangle's own; or the table "
        "of DEVELOP_FACTORS.",
    ),
    example=(_INVENTED,),
)
def develop_ultimate(
    triangle: Triangle,
    method: str = "chain_ladder",
    exposure: lines.Line | None = None,
    loss_ratio: lines.Line | None = None,
    tail: float | str | None = None,
    pattern: patterns.Pattern | None = None,
) -> Columns:
    """A table with a row for each origin and one for their total: latest, ultimate, reserve and standard error.
    On a triangle of counts, the reserve is the number still to be reported.

    The standard error is Mack's, so it is blank unless the chain ladder uses the triangle's own factors. It is
    blank too if the last evaluation is part way through a year. The newest origin's ultimate is then its whole year's.
    """
    for name, given, is_used in (
        ("exposure", exposure, method != "chain_ladder"),
        ("loss_ratio", loss_ratio, method == "bornhuetter_ferguson"),
    ):
        if is_used == (given is None):
            raise KindError(f"the method {method} {'needs it' if is_used else 'does not use it'}", name)
    errors: list[Any] = [None] * (len(triangle.origins) + 1)
    if pattern is None:
        links = factors.link_factors(triangle.whole_years())
        beyond = float(factors.tail_factors(links, 1.0 if tail is None else tail).prod())
        developed = _at_latest(factors.developed(np.append(links, beyond)), triangle)
        if method == "chain_ladder" and triangle.parts is None:
            errors = _standard_errors(triangle, beyond)
    elif tail is not None:
        raise KindError("a pattern runs to ultimate, so it has its own tail", "tail", tail)
    else:
        developed = _selected(pattern, triangle)
    if exposure is None:
        ultimate = ultimates.chain_ladder(triangle, developed)
    elif loss_ratio is None:
        ultimate = ultimates.cape_cod(triangle, developed, _for_each(exposure, triangle))
    else:
        sizes, ratios = _for_each(exposure, triangle), _for_each(loss_ratio, triangle)
        ultimate = ultimates.bornhuetter_ferguson(triangle, developed, sizes, ratios)
    amounts = {"latest": triangle.latest, "ultimate": ultimate, "reserve": ultimate - triangle.latest}
    with_totals = {header: np.append(column, column.sum()) for header, column in amounts.items()}
    return {"origin": [*triangle.origins, "total"], **with_totals, "standard error": errors}


def _at_latest(shares: Floats, triangle: Triangle) -> Floats:
    return shares_at(shares, triangle.reached, 1.0 if triangle.parts is None else triangle.parts)


def _standard_errors(triangle: Triangle, tail: float) -> list[Any]:
    """The ultimates hold even where Mack's model does not, so only this column shows the error."""
    try:
        each, total = mack.standard_errors(triangle, tail)
    except DomainError as error:
        return [CellError(NUMBER_ERROR, f"DEVELOP_ULTIMATE: {error}")] * (len(triangle.origins) + 1)
    return [*each, total]


def _selected(pattern: patterns.Pattern, triangle: Triangle) -> Floats:
    if pattern.years is not None and all(map(is_calendar, triangle.origins)):
        return pattern.of_years(floats([readers.year(origin, "triangle") for origin in triangle.origins]))
    if (beside := pattern.beside(floats(-triangle.reached))) is not None:
        return beside
    ages = floats(triangle.ages)
    if pattern.ages is not None:
        if triangle.parts is not None:
            own = _part_ages(ages[triangle.reached], triangle.parts, triangle)
            listed = np.isclose(own[:, None], pattern.ages)
            if listed.any(axis=1).all():
                return pattern.by_age()[listed.argmax(axis=1)]
        shared = min(ages.size, pattern.ages.size)
        ours, theirs = ages[:shared], pattern.ages[:shared]
        # Years may be counted from 0 or from 1, or be given in months.
        in_years = [run / 12 if run[0] >= 12 else run + (run[0] == 0) for run in (ours, theirs)]
        if (differ := in_years[0] != in_years[1]).any():
            index = int(differ.argmax())
            rule = f"its age is {theirs[index]:g}, where the triangle has {ours[index]:g}"
            raise DomainError(rule, pattern.places[index])
    return _at_latest(pattern.by_age(ages.size), triangle)


def _part_ages(ends: Floats, parts: Floats | float, triangle: Triangle) -> Floats:
    """Returns the ages, in the triangle's unit, when `parts` of the years up to `ends` have passed."""
    return np.round(ends - (1 - parts) * np.diff(triangle.ages).min(initial=triangle.ages[0]), 9)


def _for_each(line: lines.Line, triangle: Triangle) -> Floats:
    values, count = line.values, len(triangle.origins)
    if values.size != count and (values.size > 1 or line.height * line.width > 1 + line.start):
        raise KindError(f"it has {values.size:,} values for {count:,} origins; give one for each", line.name)
    return np.broadcast_to(values, count)


@worksheet_function(
    CATEGORY,
    TRIANGLE,
    TAIL,
    Argument(
        "average",
        readers.choice("volume", "simple"),
        "volume (the default) weights each origin's factor by its losses; simple weights them alike.",
    ),
    Argument("latest", readers.whole_number, "Each factor uses only so many of the newest origins."),
    HEADERS,
    example=(_INVENTED, 1.05),
)
def develop_factors(
    triangle: Triangle, tail: float | str = 1.0, average: str = "volume", latest: int | None = None
) -> Columns:
    """A table with a row for each age: the factor to the next age, the factor to ultimate, the share developed
    and the incremental share. The whole table serves wherever a pattern is asked for.

    A tail given as a number is the last factor. A fitted tail adds the ages that it takes to run off.
    A last evaluation part way through a year adds two columns: its ages and their shares.
    """
    if latest is not None:
        checks.positive("latest", latest)
    links = factors.link_factors(triangle.whole_years(), average == "simple", latest)
    beyond, ages = factors.tail_factors(links, tail), list(triangle.ages)
    if isinstance(tail, str):
        listed = np.count_nonzero(1 / factors.developed(beyond) > _LAST_ROW_OF_A_TAIL)
        beyond = floats([*beyond[:listed], beyond[listed:].prod(), 1])
        ages += [ages[-1] + (ages[-1] - ages[-2]) * step for step in range(1, beyond.size)]
    steps = np.append(links, beyond)
    developed = factors.developed(steps)
    at_latest = {}
    if triangle.parts is not None:
        part = float(triangle.parts.min())
        at_latest = {
            patterns.LATEST_AGE: _part_ages(floats(ages), part, triangle),
            patterns.LATEST_SHARE: shares_at(developed, np.arange(developed.size), part),
        }
    return {
        "age": ages,
        "factor": [or_word(step) for step in steps.tolist()],
        "to ultimate": [or_word(factor) for factor in (1 / developed).tolist()],
        "developed": developed,
        "incremental": np.diff(developed, prepend=0.0),
        **at_latest,
    }

"""DEVELOP_TRIANGLE, DEVELOP_LAYERS and DEVELOP_LATEST, which take single claims at several evaluations."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xlrisk import checks, limits
from xlrisk.arrays import Floats, Indices, floats
from xlrisk.development.layers import ClaimHistories, in_layer
from xlrisk.development.triangle import check_size, claim_paths
from xlrisk.errors import DomainError, KindError
from xlrisk.pricing.pacing import paced
from xlrisk.sheet.core.cells import is_blank
from xlrisk.sheet.core.declaration import Argument, Group, worksheet_function
from xlrisk.sheet.core.ranges import flatten, pass_on_errors
from xlrisk.sheet.core.results import Columns
from xlrisk.sheet.functions.development.claims import Claims, Evaluated, read_claims
from xlrisk.sheet.functions.development.functions import CATEGORY
from xlrisk.sheet.functions.rating.arguments import (
    YEAR_START,
    Years,
    observed_years,
    point_in_time,
    read_index,
    read_limit_or_count,
    read_years,
)
from xlrisk.sheet.functions.rating.indexing import index_factors
from xlrisk.sheet.reading import lines, readers
from xlrisk.sheet.reading.named_rows import HEADERS
from xlrisk.sheet.reading.periods import YearStart
from xlrisk.sheet.reading.records import Column, Record, records

_MOST_AMOUNTS = 5 * limits.RANGE_CELLS
_INVENTED_CLAIMS = [
    ["A", 2022, 2022, 80],
    ["A", 2022, 2023, 140],
    ["A", 2022, 2024, 190],
    ["B", 2022, 2023, 120],
    ["C", 2023, 2023, 130],
    ["C", 2023, 2024, 260],
    ["D", 2024, 2024, 105],
]

CLAIMS = Argument(
    "claims",
    read_claims,
    "Each claim's whole amount at yearly evaluations: four columns, claim, origin, development and value; "
    "or a row for each claim, with a column headed Origin and one for each evaluation.",
)


def _read_names(given: Any, name: str) -> set[str]:
    cells = flatten(given, name)[0]
    pass_on_errors(cells)
    return {readers.text(cell, name) for cell in set(cells) if not is_blank(cell)}


EXCLUDE = Argument("exclude", _read_names, "The claims to leave out, by their names or numbers.")


class _Paths(NamedTuple):
    origins: Indices
    known: np.ndarray
    """Whether each origin was evaluated at each age."""
    rows: Indices
    """Each claim's place among the origins."""
    amounts: Floats
    part: float


@dataclass(frozen=True)
class _Basis:
    period: Years | None = None
    to_year: float | None = None
    index: float | dict[int, float] | None = None
    year_start: YearStart | None = None

    def paths(self, claims: Claims, exclude: set[str] | None) -> _Paths:
        """Returns the indexed amounts of the period's claims at each age."""
        found = claims.evaluated(self.year_start or YearStart())
        first, last = int(found.year.min()), int(found.evaluations.max())
        origins = np.arange(first, last + 1)
        if self.period is not None:
            origins = np.unique(observed_years(self.period, None, True, self.year_start)).astype(np.intp)
            if origins[-1] > last or origins[-1] < first:
                rule = f"its last year must be from {first} to {last}, the latest evaluation"
                raise DomainError(rule, "period")
        ages = last - int(origins[0]) + 1
        check_size(origins.size, ages, "period")
        kept = np.isin(found.years, origins) & ~_excluded(found, exclude or set())
        if kept.sum() * ages > _MOST_AMOUNTS:
            rule = f"its {kept.sum():,} claims at {ages} ages make over {_MOST_AMOUNTS:,} amounts; list fewer years"
            raise DomainError(rule, "claims")
        entries = kept[found.claim]
        places = kept.cumsum()[found.claim[entries]] - 1
        amounts, years = (
            claim_paths(places, found.age[entries], found.amount[entries], ages),
            found.years[kept],
        )
        if self.index is not None and self.to_year is not None:
            amounts *= index_factors(floats(years), self.to_year, self.index)[:, None]
        elif self.index is not None or self.to_year is not None:
            raise KindError(
                "to_year and index go together", "index" if self.index is None else "to_year", None
            )
        known = np.isin(origins[:, None] + np.arange(ages), found.evaluations)
        return _Paths(origins, known, origins.searchsorted(years), amounts, found.part)


def _excluded(found: Evaluated, exclude: set[str]) -> np.ndarray:
    marked = np.zeros(len(found.names), dtype=bool)
    places: dict[str, list[int]] = {}
    for place, name in enumerate(found.names if exclude else ()):
        places.setdefault(name.casefold(), []).append(place)
    for name in sorted(exclude):
        if len(own := places.get(name.casefold(), [])) != 1:
            rule = "claims of several years have it; give each its own" if own else "no claim has that name"
            raise DomainError(rule, "exclude", name)
        marked[own] = True
    return marked


_BASIS = Group(
    _Basis,
    Argument(
        "period",
        read_years,
        "The first and last origin year. If omitted, from the first claim to the latest evaluation.",
    ),
    Argument("to_year", point_in_time, "The treaty year, to whose level the claims are indexed."),
    Argument("index", read_index, "One yearly rate, such as 5%; or two columns, year and index."),
    YEAR_START,
)


@worksheet_function(
    CATEGORY,
    CLAIMS,
    Argument(
        "limit", read_limit_or_count, "The layer's limit; or the word count, for claims above the attachment."
    ),
    Argument(
        "attachment", readers.number, "The layer's attachment, or the amount that the counted claims exceed."
    ),
    _BASIS,
    HEADERS,
    EXCLUDE,
    example=(_INVENTED_CLAIMS, 100, 100),
)
def develop_triangle(
    claims: Claims, limit: float | None, attachment: float, basis: _Basis, exclude: set[str] | None = None
) -> list[list[Any]]:
    """The cumulative triangle of a layer, or of the number of claims above an amount, from single claims at
    several evaluations. DEVELOP_FACTORS and DEVELOP_ULTIMATE take it as it is.

    Each claim is indexed from its origin year before the layer applies. It keeps its last amount where it is
    no longer listed. A year in which no claim was evaluated is left blank. A last evaluation part way through a
    year has ages of its own, such as 0.75 and 1.75.
    """
    _check_layer(limit, attachment)
    origins, known, rows, amounts, part = basis.paths(claims, exclude)
    sums = [np.bincount(rows, column, origins.size) for column in in_layer(amounts, limit, attachment).T]
    cells = floats(sums).T.astype(object)
    cells[~known] = None
    ages: list[float] = list(range(1, known.shape[1] + 1))
    if part < 1:
        is_last = origins[:, None] + np.arange(len(ages)) == origins[0] + len(ages) - 1
        both = np.stack([cells, cells], axis=2)
        both[~is_last, 0] = both[is_last, 1] = None
        cells = both.reshape(origins.size, -1)[:, :-1]
        ages = [each for age in ages for each in (age - 1 + part, age)][:-1]
    header = ["origin (cumulative)", *ages]
    return [header, *([origin, *row] for origin, row in zip(origins.tolist(), cells.tolist(), strict=True))]


def _check_layer(limit: float | None, attachment: float) -> None:
    checks.non_negative("attachment", attachment)
    if limit is not None:
        checks.limit("limit", limit)


@worksheet_function(
    CATEGORY,
    CLAIMS,
    Argument(
        "layers",
        records(
            Column("limit", read_limit_or_count),
            Column("attachment", readers.number),
        ),
        "Two columns, limit and attachment. The word count for a limit gives the claims above the attachment.",
    ),
    Argument(
        "threshold",
        readers.number,
        "The amount above which the indexed claims are complete in every year. No layer may attach lower.",
    ),
    _BASIS,
    Argument(
        "exposure", lines.numbers, "The on-level premium or exposure of each origin year. Equal if omitted."
    ),
    EXCLUDE,
    HEADERS,
    example=(_INVENTED_CLAIMS, [[100, 100], [200, 200]], 100),
)
def develop_layers(
    claims: Claims,
    layers: list[Record],
    threshold: float,
    basis: _Basis,
    exposure: lines.Line | None = None,
    exclude: set[str] | None = None,
) -> Columns:
    """Each layer's factor to ultimate for all years together, from single claims at several evaluations. It takes
    in late reports and the growth of open claims, also for a layer that few claims have reached.

    The table has the loss so far, the factor, its standard error, and the factor of the layer's own triangle alone.
    Nothing is added past the oldest year's age.
    """
    checks.positive("threshold", threshold)
    origins, known, rows, amounts, part = basis.paths(claims, exclude)
    sizes = np.ones(origins.size) if exposure is None else exposure.values
    if sizes.size != origins.size:
        rule = (
            f"it has {sizes.size:,} values for the {origins.size:,} years from {origins[0]} to {origins[-1]}"
        )
        raise KindError(rule, "exposure")
    checks.positive("exposure", sizes)
    for layer in layers:
        with layer.located():
            _check_layer(**layer)
            if layer["attachment"] < threshold:
                rule = "it is below the threshold, where the listing lacks claims"
                raise DomainError(rule, "attachment", layer["attachment"])
    large = amounts.max(axis=1) > threshold
    histories = ClaimHistories(amounts[large], rows[large], known, sizes / sizes.max(), threshold, part)

    def figures(limit: float | None, attachment: float) -> tuple[float, float, float, float | None]:
        factor, own = histories.factor(limit, attachment), histories.own_factor(limit, attachment)
        return histories.latest(limit, attachment), factor.value, factor.standard_error, own and own.value

    bounds = [(layer["limit"], layer["attachment"]) for layer in layers]
    found = {layer: figures(*layer) for layer in paced(list(dict.fromkeys(bounds)), "layers")}
    headers = "latest", "factor", "standard error", "own factor"
    return {header: [found[layer][place] for layer in bounds] for place, header in enumerate(headers)}


@worksheet_function(CATEGORY, CLAIMS, YEAR_START, HEADERS, example=(_INVENTED_CLAIMS,))
def develop_latest(claims: Claims, year_start: YearStart | None = None) -> Columns:
    """The listing that single claims at several evaluations come to: each claim, its origin year, its latest
    amount and its highest.

    The FIT_ and EXPERIENCE_ functions take the second and third columns. The least of the highest amounts shows
    from where claims are reported, which a claim that has since fallen does not.
    """
    found = claims.evaluated(year_start or YearStart())
    order = np.lexsort((found.age, found.claim))
    lasts = order[np.append(np.diff(found.claim[order]) > 0, True)]
    highest = np.zeros(len(found.names))
    np.maximum.at(highest, found.claim, found.amount)
    return {
        "claim": found.names,
        "origin": found.years.tolist(),
        "value": found.amount[lasts],
        "highest": highest,
    }

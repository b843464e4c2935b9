"""Loss ratios of agencies with their large claims capped, and which capping is fairest."""

import math
from typing import Any

import numpy as np

from xlrisk import checks, limits
from xlrisk.arrays import Floats
from xlrisk.errors import DomainError, KindError
from xlrisk.pricing.groups import group_means, group_rows
from xlrisk.pricing.tariff import capping
from xlrisk.pricing.tariff.capping import SPREADS, Agencies, Capping
from xlrisk.sheet.core.declaration import Argument, worksheet_function
from xlrisk.sheet.core.results import Columns, or_word
from xlrisk.sheet.reading import lines, readers, totals
from xlrisk.sheet.reading.named_rows import HEADERS, column, distinct_names, optional_column, places
from xlrisk.sheet.reading.records import Column, Record, records

CATEGORY = "Tariff"

_AGENCY = Column("agency", readers.text, aliases=("name", "agent"))
_AGENCIES = Argument(
    "agencies",
    records(
        _AGENCY,
        Column("premium", readers.number, aliases=("premiums",)),
        Column("vehicles", readers.number, default=None, aliases=("exposure", "policies")),
    ),
    "A row for each agency: agency, premium and, optionally, vehicles or another measure of exposure.",
)
_CLAIMS = Argument(
    "claims",
    records(
        _AGENCY,
        Column("amount", readers.number, aliases=("claim", "loss")),
        Column("kind", readers.choice("bodily", "property"), default=None, aliases=("type",)),
    ),
    "A row for each claim: agency, amount and kind, bodily or property. Only TARIFF_CAPPING_BIAS needs the kind.",
)
_RULE = Argument(
    "rule",
    readers.choice("fixed", "percentile", "variable_percentile"),
    "fixed, the default: threshold is an amount. percentile: the share of all claims to cap, such as 0.01. "
    "variable_percentile: two columns, the premium at which a band of agencies starts and its share.",
)
_bands = records(
    Column("premium", readers.number, aliases=("from", "premium from")), Column("share", readers.number)
)
_EXAMPLE = (
    [["Arles", 900, 30], ["Brest", 500, 20], ["Caen", 200, 10]],
    [
        ["Arles", 60, "property"],
        ["Arles", 250, "bodily"],
        ["Brest", 40, "property"],
        ["Brest", 90, "bodily"],
        ["Caen", 700, "bodily"],
    ],
)


@worksheet_function(
    CATEGORY,
    _AGENCIES,
    _CLAIMS,
    Argument(
        "threshold", lambda given, _: given, "Where each claim is capped, in the form that the rule takes."
    ),
    _RULE,
    Argument(
        "spread",
        readers.choice(*SPREADS),
        "off_premiums, the default, takes the excess off the premiums. Otherwise it is added to the claims "
        "in proportion to capped_claims, claim_counts, vehicles or premiums.",
    ),
    HEADERS,
    example=(*_EXAMPLE, 200),
)
def tariff_capping(
    agencies: list[Record],
    claims: list[Record],
    threshold: Any,
    rule: str = "fixed",
    spread: str = "off_premiums",
) -> Columns:
    """Agencies' loss ratios with large claims capped and the excess shared: agency, threshold, claims, capped
    claims, excess, adjusted claims, adjusted premium, loss ratio, adjusted ratio.

    Every way to spread the excess keeps the total of premiums less claims (Moreau 1984).
    """
    names, book = _book(agencies, claims)
    candidates = _candidates(book, threshold, rule)
    if len(candidates) > 1:
        raise KindError("it must be one cell; TARIFF_CAPPING_BIAS compares several", "threshold")
    capped = Capping(book, candidates[0])
    adjusted, premiums = capped.spread(spread)
    return {
        "agency": names,
        "threshold": [or_word(amount) for amount in capped.thresholds],
        "claims": book.claims,
        "capped claims": capped.capped,
        "excess": capped.excess,
        "adjusted claims": adjusted,
        "adjusted premium": premiums,
        "loss ratio": book.claims / book.premiums,
        "adjusted ratio": adjusted / premiums,
    }


@worksheet_function(
    CATEGORY,
    _AGENCIES,
    _CLAIMS,
    Argument(
        "threshold",
        lambda given, _: given,
        "A range of thresholds to compare, in the form that the rule takes.",
    ),
    _RULE,
    Argument(
        "group_size",
        readers.limit,
        "Agencies are judged in groups of this many, largest first. One group if omitted.",
    ),
    Argument(
        "large_property", readers.limit, "A property claim above this counts as bodily. None does if omitted."
    ),
    HEADERS,
    example=(*_EXAMPLE, [[100], [200], [400]]),
)
def tariff_capping_bias(
    agencies: list[Record],
    claims: list[Record],
    threshold: Any,
    rule: str = "fixed",
    group_size: float = math.inf,
    large_property: float = math.inf,
) -> list[list[Any]]:
    """Moreau's criterion for each threshold and way to spread the excess: the root mean square gap between the
    agencies' loss ratios and those with every bodily claim at the overall mean. The least is the fairest.

    There is a row for each group and threshold: group, agencies, mean premium, threshold (empty if it varies
    in the group), the gap uncapped and under each of the five spreads, and the best of these. A spread that
    cannot be made, as by vehicles where none are given, is empty.
    """
    _, book = _book(agencies, claims)
    if unknown := [row for row in claims if row["kind"] is None]:
        with unknown[0].located():
            raise KindError("the criterion needs it: bodily or property", "kind", None)
    bodily = np.array([row["kind"] == "bodily" for row in claims])
    reference = capping.reference_ratios(book, bodily, large_property)
    groups = capping.size_groups(book.premiums, group_size)
    candidates = _candidates(book, threshold, rule)
    biases = [capping.spread_biases(Capping(book, amounts), reference, groups) for amounts in candidates]
    uncapped = capping.bias(book.claims / book.premiums, reference, groups)
    mean_premiums = group_means(groups, book.premiums)
    rows = []
    for group, inside in enumerate(group_rows(groups)):
        for amounts, by_spread in zip(candidates, biases, strict=True):
            gaps = {way: values[group] for way, values in by_spread.items()}
            common = or_word(amounts[inside[0]]) if (amounts[inside] == amounts[inside[0]]).all() else None
            labels = [group + 1, inside.size, mean_premiums[group], common, uncapped[group]]
            rows.append([*labels, *map(gaps.get, SPREADS), min(gaps, key=gaps.__getitem__)])
    header = ["group", "agencies", "mean premium", "threshold", "uncapped", *SPREADS, "best"]
    return [header, *rows]


def _book(agencies: list[Record], claims: list[Record]) -> tuple[list[str], Agencies]:
    names = distinct_names(agencies, "agency")
    premiums, owners = (
        column(agencies, "premium", checks.positive),
        places(claims, "agency", names, "agencies"),
    )
    # Premiums at one rate add up by chance, and a total has no claims of its own.
    if (row := totals.find_total(premiums)) is not None and row not in owners:
        with agencies[row].located():
            raise DomainError(totals.UNLABELLED_RULE, "premium", float(premiums[row]))
    amounts = column(claims, "amount", checks.non_negative)
    return names, Agencies(
        premiums, amounts, owners, optional_column(agencies, "vehicles", checks.non_negative)
    )


def _candidates(book: Agencies, threshold: Any, rule: str) -> list[Floats]:
    """Returns, for each threshold given, the amount at which every agency's claims are capped."""
    if rule == "variable_percentile":
        bands = _bands(threshold, "threshold")
        return [capping.banded_thresholds(book, column(bands, "premium"), column(bands, "share"))]
    values = lines.limits(threshold, "threshold").values.tolist()
    if len(values) > limits.CAPPING_THRESHOLDS:
        raise DomainError(
            f"it has {len(values):,} values; the most is {limits.CAPPING_THRESHOLDS}", "threshold"
        )
    if rule == "percentile":
        values = [capping.percentile_threshold(book.amounts, share) for share in values]
    elif shares := [
        value for value in values if 0 < value < min(1, book.amounts[book.amounts > 0].min(initial=1))
    ]:
        rule = "it is below every claim, so it looks like the share of claims to cap: set rule to percentile"
        raise DomainError(rule, "threshold", shares[0])
    return [np.full(book.premiums.size, amount) for amount in values]

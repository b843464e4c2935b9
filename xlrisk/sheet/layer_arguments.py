"""The arguments that describe a layer or a programme of layers, shared by the functions that take them."""

import math
import re
from typing import Any

from xlrisk import limits
from xlrisk.errors import KindError
from xlrisk.pricing.terms import LayerTerms, NamedLayer
from xlrisk.sheet import labels, range_readers, readers
from xlrisk.sheet.cells import OMITTED, Cell, is_blank
from xlrisk.sheet.declaration import Argument
from xlrisk.sheet.number_text import readings
from xlrisk.sheet.ranges import trimmed
from xlrisk.sheet.records import Column, records
from xlrisk.sheet.results import UNLIMITED

_BLANK_REINSTATEMENTS = "it could mean none or no end of them: type 0 or unlimited"
_BETWEEN_RATES = re.compile(r"[;/|]|,\s+|(?<=%)[,\s]+")
# A limit that is misspelt or cut short, such as 1.5m, must not pass for a name and shift the columns.
_MEANT_AS_A_LIMIT = re.compile(r"unl\w*\.?|inf\w*|none|\W*([a-z]{3} )?\d[\d.,' ]*(k|mn?|mio|bn|million)?\W*")


def reinstatements(given: Any, name: str) -> int | None:
    """A whole number, or None for the word unlimited."""
    return None if math.isinf(readers.limit(given, name)) else readers.whole_number(given, name)


def rates(given: Any, name: str) -> tuple[float, ...]:
    """A range, or one cell that may hold several, as in "100%; 50%"."""
    if isinstance(given, (list, tuple)) and len(block := trimmed(given, name)) == len(block[0]) == 1:
        given = block[0][0]
    if isinstance(given, float):
        return (readers.number(given, name),)
    if isinstance(given, str):
        parts = (part.strip() for part in _BETWEEN_RATES.split(given) if part.strip())
        return tuple(0.0 if part.lower() == "free" else readers.number(part, name) for part in parts)
    return tuple(range_readers.sequence(given, name).tolist())


_NAME = Column("name", readers.text, "", ("layer", "layer name"))
_REINSTATEMENTS = Column("reinstatements", reinstatements, OMITTED, ("number of reinstatements", "reinst"))
_TERMS = (
    Column("limit", readers.limit, aliases=("cover", "layer limit")),
    Column(
        "attachment", readers.number, aliases=("xs", "excess", "attachment point", "retention", "priority")
    ),
    Column("share", readers.number, 1.0, ("placed", "placed share")),
    Column("aggregate_deductible", readers.number, 0.0, ("aad", "annual aggregate deductible")),
    Column("aggregate_limit", readers.limit, math.inf, ("aal", "annual aggregate limit")),
    _REINSTATEMENTS,
    Column("rates", rates, (), ("rate", "reinstatement rate", "reinstatement rates")),
)
_named_layers = records(_NAME, *_TERMS, most_rows=limits.PROGRAMME_LAYERS)
_layers = records(*_TERMS, _NAME, most_rows=limits.PROGRAMME_LAYERS)


def programme(given: Any, name: str) -> list[NamedLayer]:
    """One row for each layer. One without a name is called "100 xs 50"."""
    rows = [row for row in trimmed(given, name) if not all(map(is_blank, row))]
    found = (_named_layers if rows and _is_name(rows[-1][0]) else _layers)(given, name)
    headings = {labels.key(cell) for row in rows[: -len(found)] for cell in row}
    has_reinstatements = not headings.isdisjoint((_REINSTATEMENTS.name, *_REINSTATEMENTS.aliases)) or any(
        record["reinstatements"] is not OMITTED or record["rates"] for record in found
    )
    layers = []
    for record in found:
        with record.located():
            if record["reinstatements"] is OMITTED:
                if has_reinstatements:
                    raise KindError(_BLANK_REINSTATEMENTS, "reinstatements", None)
                del record["reinstatements"]
            title = record.pop("name")
            terms = LayerTerms(**record)
        cover = UNLIMITED if math.isinf(terms.limit) else f"{terms.limit:,.12g}"
        layers.append(NamedLayer(title or f"{cover} xs {terms.attachment:,.12g}", terms))
    return layers


def _is_name(cell: Cell) -> bool:
    if not isinstance(cell, str) or is_blank(cell):
        return False
    return not readings(cell) and not _MEANT_AS_A_LIMIT.fullmatch(cell.strip().lower())


LIMIT = Argument(
    "limit", readers.limit, 'The most that the layer pays for one loss: 100 in "100 xs 50". Or unlimited.'
)
ATTACHMENT = Argument(
    "attachment", readers.number, 'The amount of a loss above which the layer pays: 50 in "100 xs 50".'
)
REINSTATEMENTS = Argument(
    "reinstatements",
    reinstatements,
    "How many times the limit is reinstated in a year: 0 or more, or unlimited. Unlimited if omitted.",
    blank_rule=_BLANK_REINSTATEMENTS,
)
RATES = Argument(
    "rates",
    rates,
    "The price of a reinstatement as a fraction of the initial premium, pro rata to amount: "
    "one for all, or a range with one for each. 1 is 100% and 0 is free.",
)
AGGREGATE_DEDUCTIBLE = Argument(
    "aggregate_deductible",
    readers.number,
    "The part of the year's total in the layer that the cedant keeps before the layer pays. 0 if omitted.",
)
PROGRAMME = Argument(
    "programme",
    programme,
    "A row for each layer: [name], limit, attachment, [share], [aggregate deductible], [aggregate limit], "
    '[reinstatements], [rates]. Under headers, any order. Several rates go in one cell: "100%; 50%".',
)

"""The table in which a programme is typed: the quoted one, the expiring one, or an alternative."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from xlrisk.templates.kit import (
    ANY_TEXT,
    COUNT,
    LIMIT,
    MONEY,
    NON_NEGATIVE,
    PERCENT,
    POSITIVE,
    TEXT,
    Book,
    Field,
    Formula,
    Page,
    Rule,
    copy_of,
    number,
    percent,
)

LAYERS_ROOM = 10
TERMS = ("limit", "attachment", "share", "aggregate deductible", "aggregate limit", "reinstatements", "rates")
"""The headers that XL_PROGRAMME would give the columns of `{name}_terms`."""
LAYER_NAME = Field(None, "Layer", TEXT, copy_of("layer_names"))

_UNITS_APART = 300
_RATES = Rule(
    "a rate such as 100%, or one for each, as in 100%; 50%",
    "IF(ISNUMBER({0}),AND({0}>=0,{0}<=10),TRUE)",
    'COUNTA({0})-COUNTIF({0},"<0")-COUNTIF({0},">10")',
).optional


class Row(NamedTuple):
    name: str
    limit: float | str
    attachment: float
    share: float = 1
    aggregate_deductible: float | None = None
    aggregate_limit: float | None = None
    reinstatements: int | str = 1
    rate: float = 1


def of(column: str) -> str:
    """An expression for a column's cell in the row of a table's layer."""
    return f"INDEX({column},[#])"


def for_each_layer(formula: Callable[[int], str]) -> list[Formula]:
    """A Field's values: an array formula of its own for each quoted layer, by its row from 1."""
    rows = range(1, LAYERS_ROOM + 1)
    return [Formula(f'{{=IF(COUNTA(layer_limits)<{row},"",{formula(row)})}}') for row in rows]


def _checks_of_scale(name: str) -> list[tuple[str, str, str, str]]:
    """Each has a label, a condition, the words for its failure, and the column to mend.

    SUMPRODUCT takes its factors apart, since Calc fails on a product of ranges that lie below a sheet's last entry.
    """
    limits, attachments, kept, capped = (
        f"{name}_{column}" for column in ("limits", "attachments", "deductibles", "aggregate_limits")
    )
    return [
        *(
            (
                f"Every layer has {noun}",
                f"SUMPRODUCT(--((LEN({limits})>0)<>(LEN({name}_{column})>0)))=0",
                words,
                f"{name}_{column}",
            )
            for column, noun, words in (
                ("attachments", "an attachment", "give each layer both its limit and its attachment."),
                (
                    "reinstatements",
                    "reinstatements",
                    "type their number for each layer: 0, 1, 2 or unlimited.",
                ),
            )
        ),
        (
            "Its terms are in one unit",
            f"SUMPRODUCT(--ISNUMBER({limits}),(({limits}>{_UNITS_APART}*{attachments})+({attachments}/{_UNITS_APART}>{limits})))=0",
            f"a layer's limit and attachment are over {_UNITS_APART} times apart. Give both in one unit.",
            limits,
        ),
        (
            "So are its aggregate deductibles",
            f"SUMPRODUCT(--({kept}>0),--ISNUMBER({limits}),--({_UNITS_APART}*{kept}-{attachments}<{limits}))=0",
            "one is tiny beside its layer. It is an amount of money in the same unit, or blank for none.",
            kept,
        ),
        (
            "No aggregate limit is below its limit",
            f"SUMPRODUCT(--ISNUMBER({capped}),--ISNUMBER({limits}),--({capped}<{limits}))=0",
            "an aggregate limit is below the limit for one loss. It is an amount of money, or blank for none.",
            capped,
        ),
    ]


def terms_in_scale(*names: str) -> str:
    """The condition that the programmes pass those checks, so that no time goes on a row that is half typed."""
    conditions = (check[1] for name in names for check in _checks_of_scale(name))
    return f"AND({','.join(conditions)})"


def programme_table(
    book: Book, page: Page, name: str, label: str, rows: list[Row], note: str, *more: Field
) -> None:
    """Names the columns `{name}_limits` and so on, and `{name}_terms` from that one. All but `layer` may be empty."""
    columns = (
        ("names", "Layer", TEXT, ANY_TEXT),
        ("limits", "Limit", MONEY, LIMIT),
        ("attachments", "Attachment", MONEY, POSITIVE),
        ("shares", "Share", PERCENT, number(above=0, at_most=1)),
        ("deductibles", "Annual aggregate deductible", MONEY, NON_NEGATIVE.optional),
        ("aggregate_limits", "Annual aggregate limit", MONEY, LIMIT.optional),
        ("reinstatements", "Reinstatements", COUNT, number(at_least=0, whole=True, unlimited=True)),
        ("rates", "Cost of a reinstatement", percent(0), _RATES),
    )
    may_be_empty = name != "layer"
    fields = [
        Field(
            f"{name}_{suffix}",
            heading,
            style,
            values=[row[place] for row in rows],
            rule=replace(rule, may_be_blank=True) if may_be_empty else rule,
            width=17 * (suffix == "reinstatements"),
        )
        for place, (suffix, heading, style, rule) in enumerate(columns)
    ]
    page.table(label, *fields, *more, room=LAYERS_ROOM, name=f"{name}_table", holds="terms", note=note)
    # Without the names: a layer that is called 1 would be read as a limit.
    page.span(f"{name}_terms", f"{name}_limits", f"{name}_rates")
    checks = book.workings
    checks.heading(f"{label}: its terms")
    if name != "expiring":  # Those layers are priced one by one.
        paid = f'AGG_STOPLOSS(0,AGG_CEDED("Binomial(trials=1; prob=1)","Fixed(amount=1e30)",{name}_terms))'
        checks.value(
            f"{name}_cover",
            "Recovery on one total loss",
            f'=IF(COUNTA({name}_terms)=0,0,IF({paid}>1E+20,"unlimited",{paid}))',
            MONEY,
            note="From all layers, after shares and aggregate terms.",
            mend=f"{name}_table",
        )
    for check, condition, words, column in _checks_of_scale(name):
        checks.check(check, condition, words, mend=column)
    checks.check(
        "An unlimited layer has no paid reinstatement",
        f'SUMPRODUCT(--({name}_limits="unlimited"),--({name}_reinstatements<>0),--({name}_rates<>0))=0',
        "an unlimited layer is never exhausted. Give it unlimited reinstatements at 0%.",
        mend=f"{name}_rates",
    )

"""The treaty, the way to share it, and the sub-portfolios."""

from xlrisk.pricing.allocation.schemes import PRINCIPLES, SCHEMES
from xlrisk.templates.allocation import example
from xlrisk.templates.kit import (
    COUNT,
    LOADING,
    MONEY,
    NON_NEGATIVE,
    PERCENT,
    POSITIVE,
    TEXT,
    Book,
    Field,
    Style,
    decimals,
    number,
    one_of,
)
from xlrisk.templates.kit.account import money, percentage
from xlrisk.templates.kit.addressee import add_addressee
from xlrisk.templates.kit.plausibility import add_variance_ratio, sentence

CENTS = decimals(2, "money")
TERMS = "limit,attachment,reinstatements,reinstatement_rates"
RATES_ROOM = 5


def _rates_in_words() -> str:
    cells = (f"INDEX(reinstatement_rates,{row + 1})" for row in range(RATES_ROOM))
    listed = "&".join(f'IF(ISNUMBER({cell}),", "&{percentage(cell)},"")' for cell in cells)
    return f'IF(OR(reinstatements=0,COUNT(reinstatement_rates)=0),""," at "&MID({listed},3,99))'


def add_treaty(book: Book) -> None:
    inputs = book.inputs

    def invented(term: float) -> float | None:
        """Real losses get no invented treaty."""
        return term if book.listing.invented else None

    book.state_terms(
        sentence(
            "{} xs {}, reinstatements: {}{}. Premium {}, by scheme {} and principle {}.",
            *(money("limit"), money("attachment"), "reinstatements", _rates_in_words()),
            *(f'IF(premium="","pure",{money("premium")})', "scheme", "principle"),
        )
    )
    book.state_terms(
        sentence("Aggregate deductible {}.", money("aggregate_deductible")), "aggregate_deductible>0"
    )
    book.state_terms("Some have their own retention.", "COUNT(own_retentions)>0")
    book.state_terms(sentence("Cap {}.", percentage("cap")), "ISNUMBER(cap)")
    inputs.heading("The treaty")
    inputs.input("limit", "Limit", invented(4_000_000), MONEY, POSITIVE, note="For each and every loss.")
    inputs.input(
        "attachment",
        "Attachment",
        invented(1_000_000),
        MONEY,
        NON_NEGATIVE,
        note="It pays the part of a loss above this.",
    )
    inputs.input(
        "aggregate_deductible",
        "Annual aggregate deductible",
        0,
        MONEY,
        NON_NEGATIVE,
        holds="settings",
        note="The AAD: the losses to the layer that you keep each year before you recover.",
    )
    inputs.input(
        "premium",
        "Initial premium to share",
        invented(example.PREMIUM),
        MONEY,
        POSITIVE.optional,
        note="Leave it blank to share the pure premium, which has no margin.",
    )
    inputs.input(
        "reinstatements",
        "Reinstatements",
        invented(2),
        COUNT,
        number(at_least=0, whole=True, unlimited=True),
        unit="a year",
        holds="terms",
        note="0, a number, or the word unlimited.",
        also=(
            "OR(COUNT(reinstatement_rates)=1,COUNT(reinstatement_rates)=reinstatements)",
            "below, give one cost for all of them, or one for each.",
        ),
    )
    inputs.table(
        "Cost of reinstatements",
        Field(
            "reinstatement_rates",
            "Cost of a reinstatement",
            PERCENT,
            values=(invented(0), invented(1)),
            rule=LOADING.optional,
        ),
        room=RATES_ROOM,
        holds="terms",
        note="As a part of the initial premium: one cost for all, or one for each in order. 0% is free.",
    )


def add_method(book: Book) -> None:
    inputs = book.inputs
    inputs.heading("How to share the premium")
    inputs.input(
        "scheme",
        "Scheme",
        "C",
        TEXT,
        one_of(*SCHEMES),
        note="What the premium is taken to buy. C, the whole cover, is the usual choice. The Schemes sheet "
        "explains all four.",
    )
    inputs.input(
        "principle",
        "Principle",
        "expected",
        TEXT,
        one_of(*PRINCIPLES),
        note="The margin is shared by expected recoveries, by their standard deviation (sd), or by their variance. "
        "The others weigh the layer's bad years.",
    )
    inputs.input(
        "cap",
        "Cap on a bill's yearly change",
        None,
        PERCENT,
        number(at_least=0, at_most=3).optional,
        holds="terms",
        note="Up or down. What it holds back goes to the others, so the bills still add up. If blank, none.",
        also=('OR(cap="",history_used)', "it needs your bills on the sheet Last year."),
    )
    inputs.input(
        "rounding",
        "Round payments to",
        0.01,
        Style("General", "g", "money"),
        POSITIVE,
        holds="settings",
        note="They still add up.",
    )
    add_addressee(book, "priced_names", "allocated_names", "Bill")
    add_variance_ratio(
        book,
        "SUM(priced_counts)",
        "1 if losses come independently. More if bad years hit all sub-portfolios together.",
    )

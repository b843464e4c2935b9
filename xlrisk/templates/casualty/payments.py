"""The payment pattern, as selected or from a paid triangle, and what the index clause makes of it."""

from xlrisk.templates.casualty import example
from xlrisk.templates.casualty.development import AGES, AGES_ROOM, check_no_gap
from xlrisk.templates.kit import (
    COUNT,
    PERCENT,
    Book,
    Field,
    Page,
    decimals,
    number,
)


def add_payment_pattern(book: Book, page: Page) -> None:
    with book.part("payments"):
        page.heading("Selected payment pattern")
        page.table(
            "Payment pattern",
            AGES,
            Field(
                "paid_shares",
                "Share paid",
                PERCENT,
                values=example.PAID,
                rule=number(at_least=0, at_most=1).optional,
            ),
            rows=AGES_ROOM,
            note="The share of a large claim, from the ground up, that is paid by then. It ends at 100%. "
            "An index clause and interest need it, or else a triangle on Paid.",
        )
        check_no_gap(book.workings, "paid_shares")
        book.workings.check(
            "The payment pattern rises to 100%",
            "AND(MIN(paid_steps)>=0,ABS(SUM(paid_steps)-1)<1E-9)",
            "the shares are cumulative: they must not fall, and the last must be 100%.",
            mend="paid_shares",
        )
    book.workings.check(
        "An index clause and interest have a pattern",
        "OR(payments_used,paid_used,AND(NOT(has_index_clause),N(interest)=0))",
        "an index clause and interest need to know when claims are paid. Fill in your own pattern, or paste a "
        "triangle on Paid.",
        mend="paid_shares",
    )
    _payments(book)


def _payments(book: Book) -> None:
    """A triangle may fall, by recoveries. Its pattern then stays level. The last year pays what is left."""
    years = f"IF(payments_used,COUNT(paid_shares),IF(paid_used,MEDIAN(1,COUNT(paid_ages),{AGES_ROOM}),1))"
    so_far = "MIN(1,MAX(INDEX(paid_developed,1):INDEX(paid_developed,[#])))"
    total = f"=IF(payments_used,INDEX(paid_shares,[#]),IF([#]<{years},{so_far},1))"
    deflator = (
        'IF(index_clause="none",1,IF(index_clause="severe inflation",MAX(1,[paid_indices]/(1+N(index_margin))),'
        "IF([paid_indices]>(1+N(index_margin))*(1+1E-12),[paid_indices],1)))"
    )
    workings = book.workings
    workings.heading("The payments and the index clause")
    workings.table(
        "Payments",
        Field("paid_years", "Year", COUNT, f'=IF([#]<={years},[#],"")'),
        Field("paid_totals", "Share paid by its end", PERCENT, total),
        Field("paid_steps", "Share paid in it", PERCENT, "=[paid_totals]-N([paid_totals-1])"),
        Field("paid_indices", "Index at its middle", decimals(3), "=(1+N(index_rate))^([#]-0.5)"),
        Field("deflated_steps", "Share, deflated by the clause", PERCENT, f"=[paid_steps]/{deflator}"),
        room=AGES_ROOM,
    )
    workings.value("index_factor", "The clause raises a layer by", "=1/SUM(deflated_steps)", decimals(4))
    book.assume(
        "Large claims are paid as the aggregate triangle is.", when="AND(paid_used,NOT(payments_used))"
    )

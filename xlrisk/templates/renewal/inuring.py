"""The proportional covers that inure to the programme: a surplus, and then a quota share of what that leaves."""

from xlrisk.templates.kit import LIMIT, MONEY, PERCENT, POSITIVE, Book, number
from xlrisk.templates.kit.account import money, percentage
from xlrisk.templates.kit.plausibility import sentence

KEPT_OF_QUOTA_SHARE = "(1-N(quota_share))"

WORDING = sentence(
    "{}{}",
    'IF(ISNUMBER(surplus_line),"A surplus inures, with a retained line of "&'
    f'{money("surplus_line")}&" and a capacity of "&{money("surplus_capacity")}&". ","")',
    f'IF(N(quota_share)>0,"A quota share of "&{percentage("quota_share")}&" of the retention inures.","")',
)


def kept_of_surplus(sums: str) -> str:
    """An expression for the share of a risk that the cedant keeps. `sums` may be an array."""
    ceded = f"IF({sums}>surplus_top,surplus_top,{sums})-surplus_line"
    return f"IF(ISNUMBER(surplus_line),IF({sums}>surplus_line,1-({ceded})/{sums},1),1)"


def add_inuring(book: Book) -> None:
    page = book.inputs
    page.heading("Inuring covers")
    page.input(
        "surplus_line",
        "Surplus: retained line",
        None,
        MONEY,
        POSITIVE.optional,
        note="Blank for no surplus. The listing, the profile and the largest possible loss are before these covers.",
        also=(
            'ISNUMBER(surplus_line)=(surplus_capacity<>"")',
            "a surplus needs both its retained line and its capacity.",
        ),
    )
    page.input(
        "surplus_capacity",
        "Surplus: capacity",
        None,
        MONEY,
        LIMIT.optional,
        note="The most that it takes of a sum insured: the retained line times the number of lines.",
        also=(
            "OR(NOT(ISNUMBER(surplus_capacity)),N(surplus_capacity)>=N(surplus_line)/10)",
            "it is an amount of money, and not a number of lines.",
        ),
    )
    page.input(
        "quota_share",
        "Quota share ceded",
        None,
        PERCENT,
        number(at_least=0, below=1).optional,
        holds="terms",
        note="Of what the surplus leaves. Blank for none.",
    )
    book.formulas["surplus_top"] = "=IF(ISNUMBER(surplus_capacity),surplus_line+surplus_capacity,1E+300)"
    book.workings.heading("After the inuring covers")
    book.workings.value(
        "top_sum_insured",
        "Top sum insured",
        "=MAX(largest_loss,IF(fit_used,MAX(sums_insured),0),IF(profile_used,MAX(band_sums,band_tops),0))",
        MONEY,
        note="The largest loss may be a part of a larger risk, of which a full surplus takes a smaller share.",
    )
    kept = f"MAX({kept_of_surplus('largest_loss')},{kept_of_surplus('top_sum_insured')})"
    net = f"{KEPT_OF_QUOTA_SHARE}*largest_loss*{kept}"
    book.workings.value(
        "net_largest_loss",
        "Largest possible loss",
        f'=IF(ISNUMBER(largest_loss),{net},largest_loss&"")',
        MONEY,
    )

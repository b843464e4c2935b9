"""A mutual pool for large claims, after Bohman and Grenander."""

from xlrisk.templates.kit import Book, Template
from xlrisk.templates.kit.account import add_account
from xlrisk.templates.kit.plausibility import add_overrides
from xlrisk.templates.pool.checks import add_checks, add_trial_checks
from xlrisk.templates.pool.paper import add_paper
from xlrisk.templates.pool.settlement import (
    add_bills,
    add_estimate,
    add_members,
    add_settlement,
    add_terms,
    add_volumes,
)
from xlrisk.templates.pool.statement import add_statement, add_steps
from xlrisk.templates.pool.trial import add_trial


def _lay_out(book: Book) -> None:
    add_account(book, "Pool")
    with book.part("settlement"):
        for add in (add_terms, add_volumes, add_members, add_settlement, add_checks):
            add(book)
    add_estimate(book)
    add_overrides(book.inputs)
    with book.part("trial"):
        add_trial(book)
        add_trial_checks(book)
    with book.part("settlement"):
        for add in (add_statement, add_bills, add_steps):
            add(book)
    add_paper(book)


TEMPLATE = Template(
    "Mutual pool",
    purpose="The year's settlement of a pool in which insurers share their large claims. List the members on "
    "Inputs and paste their claims on Claims: Results says who pays and who receives, and Steps why. Bills is "
    "the page for all members, and Statement the page for one. Before you agree on a pool, describe the members' "
    "business on Trial inputs, and read on Trial what it would do to each.",
    source='Bohman and Grenander, "A mutual reinsurance scheme". The members and claims of the settlement are '
    "invented. The trial starts with the paper's eight companies.",
    limits=(
        "A member's expected claims are its own mean claims on the pool, with older years faded. So it pays "
        "much of a large claim back over the later years, unless it leaves: agree on a period of notice.",
        "In the trial the members are independent: a storm that hits them all is not shared away.",
        "The method fitted is the paper's. It needs each member's small claims too, and is biased, by more for "
        "some members than for others. The trial shows the subsidy that results.",
    ),
    lay_out=_lay_out,
    has_optional_listing=True,
    needs_owners=True,
)

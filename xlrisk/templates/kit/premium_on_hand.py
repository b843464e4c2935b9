"""A premium for full cover, from which a deductible's workbooks take the number of losses."""

from xlrisk.templates.kit import POSITIVE, TEXT, Book, decimals, one_of

FEWEST_LOSSES = 0.005
UNCONFIRMED_LOSSES = 1000 * FEWEST_LOSSES
"""Any premium that passes the first would, typed a thousand times too high, pay for more losses than this."""

IDLE_MAINTENANCE = "A maintenance deductible has no aggregate limit before it, so it never applies."


def add_premium_basis(book: Book, label: str, is_given: str = "TRUE") -> None:
    book.inputs.input(
        "premium_basis",
        label,
        "net",
        TEXT,
        one_of("net", "gross"),
        note="Net is the expected losses alone. From gross, the loadings on this sheet are taken out first.",
    )
    book.assume(
        "A premium on hand is net: it includes no expenses or profit.",
        when=f'AND({is_given},premium_basis="net")',
    )
    book.assume(
        "A premium on hand has the same loadings as the quote.", when=f'AND({is_given},premium_basis="gross")'
    )


def add_usual_count(book: Book, label: str) -> None:
    book.inputs.input(
        "usual_count",
        label,
        None,
        decimals(2),
        POSITIVE.optional,
        unit="a year",
        note="Optional, from the ground up. It changes no price, and checks the premium's unit.",
    )

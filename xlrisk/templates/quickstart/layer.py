"""An excess of loss layer: bought alone, bought with partners, or pooled."""

from xlrisk.templates.kit import (
    ANY_TEXT,
    COUNT,
    HELD_TEXT,
    LOADING,
    MONEY,
    NON_NEGATIVE,
    PERCENT,
    POSITIVE,
    TEXT,
    Book,
    Field,
    decimals,
    number,
    round_amount,
)
from xlrisk.templates.quickstart.example import example_layer

_PARTNERS_ROOM = 6


def add_layer(book: Book) -> None:
    inputs = book.inputs
    limit, attachment = example_layer(book.listing)
    inputs.heading("Excess of loss layer")
    inputs.input("limit", "Limit", limit, MONEY, POSITIVE, note="The most that the layer pays for one loss.")
    inputs.input(
        "attachment",
        "Attachment",
        attachment,
        MONEY,
        POSITIVE,
        note="It pays the part of a loss above this.",
        also=(
            "attachment<MAX(losses)",
            "it must be below the largest loss, or the listing says nothing of the layer.",
        ),
    )
    inputs.input("reinstatements", "Reinstatements", 2, COUNT, number(at_least=0, whole=True), unit="a year")
    inputs.input(
        "reinstatement_rate",
        "Cost of a reinstatement",
        1,
        PERCENT,
        LOADING,
        note="As a part of the initial premium, pro rata to amount.",
    )
    book.results.heading("Excess of loss layer")
    book.results.value(
        "layer_premium",
        "Initial premium for the layer",
        "=XL_PREMIUM(yearly_count,losses,limit,attachment,reinstatements,reinstatement_rate)",
        MONEY,
        headline=True,
        note="XL_PREMIUM: the pure premium, for the listing alone.",
    )


def add_partners(book: Book) -> None:
    inputs, workings = book.inputs, book.workings
    limit, attachment = example_layer(book.listing)
    inputs.heading("Partners who share the layer")
    inputs.input(
        "own_claims",
        "Our claims on the layer this year",
        limit,
        MONEY,
        NON_NEGATIVE,
        note="Invented, for the pool.",
    )
    severities = [f"Pareto(alpha={alpha}; threshold={attachment:.12g})" for alpha in (1.5, 2.5)]
    inputs.table(
        "Partners",
        Field("partner_names", "Partner", TEXT, values=("North", "South"), rule=ANY_TEXT),
        Field("partner_counts", "Losses a year", decimals(2), values=(0.5, 1), rule=POSITIVE),
        Field(
            "partner_claims",
            "Claims this year",
            MONEY,
            values=(0, round_amount(limit / 2)),
            rule=NON_NEGATIVE,
        ),
        Field("partner_severities", "Severity", TEXT, values=severities, rule=ANY_TEXT, width=36),
        room=_PARTNERS_ROOM,
        note="Invented companies that either buy the layer together with us, or pool their claims on it.",
    )
    workings.heading("The companies that share the layer")
    workings.value(
        "own_severity",
        "Our losses above the attachment",
        '{=FIT_SEVERITY(IF(losses>attachment,losses,""),"Pareto",attachment)}',
        HELD_TEXT,
        note="A Pareto, by maximum likelihood.",
    )
    workings.table(
        "Companies",
        Field("company_names", "Company", TEXT, _ours_or_theirs('"The listing"', "partner_names") + '&""'),
        Field(
            "company_counts",
            "Losses a year",
            decimals(2),
            _ours_or_theirs('COUNTIF(losses,">"&attachment)/years_covered', "partner_counts"),
        ),
        Field(
            "company_severities",
            "Severity",
            TEXT,
            _ours_or_theirs("own_severity", "partner_severities"),
            width=48,
        ),
        room=_PARTNERS_ROOM + 1,
        name="companies",
    )
    _allocation(book)
    _pool(book)


def _ours_or_theirs(ours: str, theirs: str) -> str:
    return f"=IF([#]=1,{ours},INDEX({theirs},[#]-1))"


def _allocation(book: Book) -> None:
    results = book.results
    results.heading("The layer bought together")
    results.value(
        "own_share", "Our share of the joint layer", "=INDEX(allocation_shares,1)", PERCENT, headline=True
    )
    results.table(
        "Allocation",
        Field("allocation_names", "Company", TEXT),
        Field("allocation_shares", "Share", PERCENT),
        Field("allocation_premiums", "Initial premium", MONEY),
        Field(None, "Expected recovery", MONEY),
        Field(None, "Expected reinstatement premium", MONEY),
        formula="=XL_ALLOC(companies,limit,attachment,reinstatements,reinstatement_rate,,,,,,FALSE)",
        room=_PARTNERS_ROOM + 1,
        note="XL_ALLOC: one layer for all, with shared reinstatements. The listing enters by its fitted tail.",
    )


def _pool(book: Book) -> None:
    results = book.results
    count, severity = "INDEX(company_counts,[#])", "INDEX(company_severities,[#])"
    first, second = (
        f"(SEV_LEV(attachment+limit,{severity},{k})-SEV_LEV(attachment,{severity},{k}))" for k in (1, 2)
    )
    results.heading("The layer pooled instead")
    results.value(
        "own_pool_premium", "Our premium to the pool", "=INDEX(pool_premiums,1)", MONEY, headline=True
    )
    results.table(
        "Pool",
        Field(None, "Company", TEXT, "=INDEX(company_names,[#])"),
        Field("pool_expected", "Expected claims", MONEY, f"={count}*{first}"),
        Field(
            "pool_sd", "Standard deviation", MONEY, f"=SQRT({count}*{second}-2*attachment*[pool_expected])"
        ),
        Field("pool_claims", "Claims this year", MONEY, _ours_or_theirs("own_claims", "partner_claims")),
        Field(
            "pool_premiums",
            "Premium to the pool",
            MONEY,
            "{=POOL_PREMIUM(pool_expected,pool_sd,pool_claims)}",
        ),
        room=_PARTNERS_ROOM + 1,
        note="POOL_PREMIUM: all of this year's claims on the layer, shared with no reinsurer.",
    )

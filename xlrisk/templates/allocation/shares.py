"""Each sub-portfolio's premium, and its share under the other schemes and principles."""

from xlrisk.pricing.allocation.schemes import PAPERS_PRINCIPLES, SCHEMES
from xlrisk.templates.allocation.inputs import CENTS, TERMS
from xlrisk.templates.allocation.rows import ROOM
from xlrisk.templates.kit import COUNT, MONEY, PERCENT, TEXT, Book, Field, percent

_NONE = "no answer"
_MEANINGS = (
    "A: the initial premium buys the first limit. Each pays to reinstate what it used itself.",
    "B: it buys the first limit and the free reinstatements. Each pays for the others as in A.",
    "C: it buys the whole cover. All pay reinstatement premiums by their shares, whoever had the loss.",
    "D: as if reinstatements were free and unlimited. It is the simplest, and roughly right if they seldom "
    "run out. Reinstatement premiums are paid as in C.",
)


def allocation_call(premium: str, scheme: str, principle: str, more: str = "") -> str:
    return f"XL_ALLOC(priced,{TERMS},{premium},{scheme},{principle},aggregate_deductible,variance_ratio,FALSE{more})"


def add_shares(book: Book) -> None:
    results = book.results
    results.heading("The treaty, and each sub-portfolio's premium")
    for name, label, formula, style, note in (
        (
            "premium_shared",
            "Initial premium shared",
            "=IF(ISNUMBER(premium),premium,pure_premium)",
            MONEY,
            "",
        ),
        (
            "pure_premium",
            "Pure initial premium",
            "=SUM(pure_premiums)",
            MONEY,
            "With its reinstatement premiums, it would just pay the recoveries on average.",
        ),
        ("expected_recovery", "Expected recoveries", "=SUM(recoveries)", MONEY, ""),
        (
            "expected_reinstatement",
            "Expected reinstatement premiums",
            "=SUM(reinstatement_premiums)",
            MONEY,
            "",
        ),
        (
            "loss_ratio",
            "Reinsurer's expected loss ratio",
            "=expected_recovery/(premium_shared+expected_reinstatement)",
            PERCENT,
            "Recoveries over initial and reinstatement premiums.",
        ),
    ):
        results.value(name, label, formula, style, note=note, headline=True, price=name == "pure_premium")
    results.table(
        "Allocation",
        Field("allocated_names", "Sub-portfolio", TEXT),
        Field("shares", "Share", percent(2)),
        Field("initial_premiums", "Initial premium", MONEY),
        Field("recoveries", "Expected recovery", MONEY),
        Field("reinstatement_premiums", "Expected reinstatement premium", MONEY),
        Field(
            "premiums_in_all",
            "Expected premium in all",
            MONEY,
            "=[initial_premiums]+[reinstatement_premiums]",
        ),
        Field(
            "loss_ratios",
            "Recovery over premium",
            PERCENT,
            f'=IF([premiums_in_all]>0,[recoveries]/[premiums_in_all],"{_NONE}")',
        ),
        Field("bills", "Bill", CENTS, "=IF(history_used,INDEX(step_bills,[#]),INDEX(rounded_premiums,[#]))"),
        formula="=" + allocation_call("premium_shared", "scheme", "principle"),
        room=ROOM,
        note="By the scheme and principle on Inputs. The bill is the initial premium after any cap.",
    )


def add_statement(book: Book) -> None:
    page = book.sheet("Statement", after=book.results)
    page.send()
    page.heading("The treaty")
    for label, name, style in (
        ("Limit", "limit", MONEY),
        ("Attachment", "attachment", MONEY),
        ("Annual aggregate deductible", "aggregate_deductible", MONEY),
        ("Reinstatements", "reinstatements", COUNT),
        ("Initial premium", "premium_shared", MONEY),
    ):
        page.value(None, label, f"={name}", style)
    page.heading("What each sub-portfolio pays")
    page.table(
        "Statement",
        Field(None, "Sub-portfolio", TEXT, "=INDEX(allocated_names,[#])"),
        Field(None, "Share", percent(2), "=INDEX(bills,[#])/premium_shared"),
        Field("stated_premiums", "Initial premium", CENTS, "=INDEX(bills,[#])"),
        room=ROOM,
        note="Any reinstatement premium comes on top.",
    )


def add_workings(book: Book) -> None:
    workings = book.workings
    workings.heading("The pure premium, found in two ways")
    workings.check(
        "The premiums add up",
        "ABS(SUM(bills)-premium_shared)<rounding/2+premium_shared/10^9",
        "the sub-portfolios' premiums do not sum to the treaty's.",
    )
    workings.value(
        "whole_premium",
        "Pure premium of all as one portfolio",
        '=IF(COUNT(own_retentions)>0,"none",XL_PREMIUM(FREQ_NEGBIN(SUM(priced_counts),variance_ratio),'
        f"IF(listing_used,sizes_text,SEV_MIXTURE(priced_severities,priced_counts)),{TERMS},aggregate_deductible))",
        MONEY,
        note="XL_PREMIUM, which knows nothing of shares, nor of own retentions.",
    )
    workings.check(
        "The two pure premiums agree",
        "IF(ISNUMBER(whole_premium),ABS(pure_premium/whole_premium-1)<1E-5,TRUE)",
        "the sub-portfolios' pure premiums do not sum to that of the whole.",
    )
    workings.table(
        "Pure premium",
        Field(None, "Sub-portfolio", TEXT),
        Field(None, "Share", percent(2)),
        Field("pure_premiums", "Pure initial premium", MONEY),
        Field(None, "Expected recovery", MONEY),
        Field(None, "Expected reinstatement premium", MONEY),
        formula="=" + allocation_call("", "", ""),
        room=ROOM,
        note="Scheme C, with no margin.",
    )
    workings.table(
        "Rounded premiums",
        Field(None, "Sub-portfolio", TEXT, "=INDEX(allocated_names,[#])"),
        Field(
            "rounded_premiums",
            "Initial premium, rounded",
            CENTS,
            f"{{=INDEX({allocation_call('premium_shared', 'scheme', 'principle', ',rounding')},0,3)}}",
        ),
        room=ROOM,
    )
    workings.table(
        "Ranks",
        Field(None, "Sub-portfolio", TEXT, "=INDEX(allocated_names,[#])"),
        Field(
            "share_ranks",
            "Rank on Results",
            COUNT,
            "=SUMPRODUCT(ISNUMBER(shares)*((shares>INDEX(shares,[#]))"
            "+(shares=INDEX(shares,[#]))*(ROW(shares)<=ROW(INDEX(shares,[#])))))",
        ),
        room=ROOM,
    )


def add_comparison(book: Book) -> None:
    page = book.sheet("Schemes", after=book.results)
    page.heading("The schemes side by side")
    for meaning in _MEANINGS:
        page.text(meaning)

    def shares(name: str, label: str, scheme: str, principle: str) -> Field:
        column = f"INDEX({allocation_call('premium_shared', scheme, principle)},0,2)"
        return Field(f"shares_{name}", label, percent(2), f'{{=IFERROR({column},"{_NONE}")}}')

    page.table(
        "Comparison",
        Field(None, "Sub-portfolio", TEXT, "=INDEX(allocated_names,[#])"),
        *(shares(name.lower(), f"Scheme {name}", f'"{name}"', "principle") for name in SCHEMES),
        *(shares(name, f"Principle: {name}", "scheme", f'"{name}"') for name in PAPERS_PRINCIPLES),
        room=ROOM,
        note="Each scheme is under the principle on Inputs, and each principle under the scheme there. A column "
        f'reads "{_NONE}" if it has no answer, as when the premium is so low that a share would be negative.',
    )

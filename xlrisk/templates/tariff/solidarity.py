"""What it costs to leave a risk factor out of a tariff, and transfers for age (De Wit and Van Eeghen 1984)."""

from xlrisk.templates.kit import (
    ANY_TEXT,
    COUNT,
    FRACTION,
    MONEY,
    NON_NEGATIVE,
    PERCENT,
    POSITIVE,
    TEXT,
    YEARLY_CHANGE,
    Book,
    Field,
    Formula,
    Page,
    copy_of,
    decimals,
    number,
    pick,
)

_RISKS_ROOM, _MARKET_ROOM, _AGES_ROOM, _COMPANIES_ROOM = 40, 100, 20, 10
_AGE = number(at_least=0, at_most=150, whole=True)
# The class with and without the factor, then policies, mean and standard deviation.
_RISKS = (
    ("town, young", "town", 1_500, 700, 3_400),
    ("town, young", "town", 500, 1_100, 4_500),
    ("town, older", "town", 8_000, 380, 2_400),
    ("country, young", "country", 1_000, 560, 3_100),
    ("country, older", "country", 6_000, 220, 1_800),
    ("country, older", "country", 3_000, 330, 2_200),
)
_COSTS = ((20, 900, 0.999), (40, 1_300, 0.997), (55, 2_100, 0.99), (65, 3_400, 0.97), (80, 5_200, 0.88))
_MARKET = (
    ("Newer", 30, 9_000),
    ("Newer", 50, 4_000),
    ("Newer", 70, 800),
    ("Older", 30, 2_500),
    ("Older", 50, 4_500),
    ("Older", 70, 4_200),
)


def add_solidarity(book: Book) -> None:
    inputs, results = book.sheet("Risks", before=book.results), book.results
    fine, coarse, policies, means, deviations = zip(*_RISKS, strict=True)
    inputs.heading("Solidarity: a factor left out")
    inputs.input(
        "variance_factor",
        "Margin for variance",
        3,
        decimals(2),
        NON_NEGATIVE,
        unit="factor",
        note="How many standard deviations of the total to hold.",
    )
    inputs.input(
        "selection_factor",
        "Margin for adverse selection",
        0.1,
        decimals(2),
        NON_NEGATIVE,
        unit="factor",
        note="How far the market can select against the tariff.",
    )
    inputs.table(
        "Types of risk",
        Field("fine_classes", "Class with the factor", TEXT, values=fine, rule=ANY_TEXT),
        Field("coarse_classes", "Class without it", TEXT, values=coarse, rule=ANY_TEXT),
        Field("risk_policies", "Policies", COUNT, values=policies, rule=POSITIVE),
        Field("risk_means", "Mean claims of a policy", MONEY, values=means, rule=NON_NEGATIVE),
        Field("risk_deviations", "Their standard deviation", MONEY, values=deviations, rule=NON_NEGATIVE),
        room=_RISKS_ROOM,
        note="Invented, with age as the factor. A row for each true type of risk: a class may hold several.",
    )
    for tariff, words in (("fine", "with the factor"), ("coarse", "without the factor")):
        _workings(book, tariff, words)
    page = book.sheet("Solidarity", before=book.workings)
    page.heading("The variance of one policy's claims")
    _compare(
        page,
        "split",
        (
            ("Chance", "probabilistic"),
            ("Differences within the classes", "unknown risk"),
            ("Differences that the tariff charges for", "known risk"),
            ("Total", "total"),
            ("Carried by the insurer", "shared"),
        ),
        "The paper's probabilistic, unknown-risk and known-risk solidarity. The insurer carries the first two.",
    )
    page.heading("Solvency margins")
    _compare(
        page,
        "margins",
        (
            ("For variance", "variance margin"),
            ("For adverse selection", "selection margin"),
            ("Total", "total"),
        ),
        "For all the policies together.",
    )
    results.heading("Solidarity")
    results.value(
        "extra_margin", "Extra margin without the factor", "=INDEX(margins_change,3)", MONEY, headline=True
    )
    results.value(
        "extra_share",
        "The same over expected claims",
        "=extra_margin/SUMPRODUCT(risk_policies,risk_means)",
        PERCENT,
    )


def _workings(book: Book, tariff: str, words: str) -> None:
    workings = book.workings
    workings.heading(f"Solidarity: {words}")
    workings.report(f"{tariff}_split", "Solidarities", f"=TARIFF_SOLIDARITY({tariff}_risks)", 7)
    arguments = ",".join(
        pick(f"{tariff}_split", row)[1:] for row in ("policies", "probabilistic", "unknown risk")
    )
    workings.report(
        f"{tariff}_margins", "Margins", f"=TARIFF_MARGINS({arguments},variance_factor,selection_factor)", 3
    )
    workings.table(
        "Types of risk",
        Field(None, "Class", TEXT, copy_of(f"{tariff}_classes")),
        Field(None, "Policies", COUNT, "=INDEX(risk_policies,[#])"),
        Field(None, "Mean", MONEY, "=INDEX(risk_means,[#])"),
        Field(None, "Variance", MONEY, "=INDEX(risk_deviations,[#])^2"),
        room=_RISKS_ROOM,
        name=f"{tariff}_risks",
    )


def _compare(page: Page, report: str, rows: tuple[tuple[str, str], ...], note: str) -> None:
    fine, coarse = (
        [Formula(pick(f"{tariff}_{report}", row)) for _, row in rows] for tariff in ("fine", "coarse")
    )
    page.table(
        "With and without the factor",
        Field(None, "Part", TEXT, values=[label for label, _ in rows]),
        Field(f"{report}_with", "With the factor", MONEY, values=fine),
        Field(f"{report}_without", "Without it", MONEY, values=coarse),
        Field(f"{report}_change", "Change", MONEY, f"=[{report}_without]-[{report}_with]"),
        note=note,
    )


def add_ages(book: Book) -> None:
    _age_inputs(book)
    page = book.sheet("Ages", before=book.workings)
    page.heading("Transfers between insurers")
    page.table(
        "Transfers",
        Field(None, "Company", TEXT),
        Field(None, "Insured", COUNT),
        Field(None, "Cost", MONEY),
        Field("transfers", "Receives (+) or pays (−)", MONEY),
        Field("premiums_before", "Level premium before", MONEY),
        Field("premiums_after", "Level premium after", MONEY),
        formula="=TARIFF_TRANSFERS(market,costs,pivot_age,transfer_rate,,FALSE)",
        room=_COMPANIES_ROOM,
        note="An insurer receives for those above the pivot age, and pays for those below it at the rate that "
        "balances the market.",
    )
    for name, title, transfers in (
        ("before", "with no transfers", ","),
        ("after", "with the transfers", "pivot_age,transfer_rate"),
    ):
        page.heading(f"The provision for ageing, {title}")
        page.table(
            "Provision",
            Field(None, "Company", TEXT),
            Field(None, "Level premium", MONEY),
            Field(None, "Discounted claims", MONEY),
            Field(None, "Discounted premiums", MONEY),
            Field(f"provisions_{name}", "Provision", MONEY),
            Field(None, "In years of premium", decimals(2)),
            formula=f"=TARIFF_RUNOFF(market,costs,interest,,{transfers},FALSE)",
            room=_COMPANIES_ROOM,
            note="If the company took no new business and held its premium level.",
        )
    book.results.value("transferred", "Transferred for age in a year", '=SUMIF(transfers,">0")', MONEY)


def _age_inputs(book: Book) -> None:
    inputs = book.sheet("Market", before=book.results)
    inputs.heading("Ages: the transfers and the cost by age")
    inputs.input("pivot_age", "Pivot age", 55, COUNT, _AGE, unit="years")
    inputs.input(
        "transfer_rate",
        "Part of the extra cost received",
        0.5,
        PERCENT,
        FRACTION,
        note="Of what an insured costs above one at the pivot age.",
    )
    inputs.input("interest", "Real rate of interest", 0.02, PERCENT, YEARLY_CHANGE, unit="a year")
    ages, costs, staying = zip(*_COSTS, strict=True)
    inputs.table(
        "Cost by age",
        Field(None, "From age", COUNT, values=ages, rule=_AGE),
        Field(None, "Yearly cost of an insured", MONEY, values=costs, rule=NON_NEGATIVE),
        Field(None, "Chance of staying a year", PERCENT, values=staying, rule=FRACTION),
        room=_AGES_ROOM,
        name="costs",
        note="Invented. The ages rise, and a row holds up to the next.",
    )
    inputs.heading("Ages: the market")
    companies, ages, insured = zip(*_MARKET, strict=True)
    inputs.table(
        "Market",
        Field(None, "Company", TEXT, values=companies, rule=ANY_TEXT),
        Field(None, "Age", COUNT, values=ages, rule=_AGE),
        Field(None, "Insured", COUNT, values=insured, rule=NON_NEGATIVE),
        room=_MARKET_ROOM,
        name="market",
        note=f"Invented. A row for each age of up to {_COMPANIES_ROOM} companies.",
    )

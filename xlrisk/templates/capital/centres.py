"""Straub's planning for a company of profit centres: their equity and internal covers."""

from xlrisk.templates.kit import (
    ANY_TEXT,
    COUNT,
    MONEY,
    NON_NEGATIVE,
    PERCENT,
    POSITIVE,
    PROBABILITY,
    TEXT,
    Book,
    Field,
    Page,
    number,
    one_of,
    percent,
)

CENTRES_ROOM = 12
_SCENARIOS_ROOM, _OBSERVED_ROOM, _EVENTS_ROOM = 8, 15, 20
_CENTRES = (
    ("Property", 60_000_000, 9_000_000, 0.08),
    ("Marine", 15_000_000, 4_000_000, 0.1),
    ("Casualty", 40_000_000, 4_000_000, 0.05),
)
_SCENARIOS = (
    ("Windstorm", 5_000_000, 10),
    ("Refinery fire", 8_000_000, 20),
    ("Severe windstorm", 14_000_000, 40),
    ("Earthquake", 30_000_000, 100),
)
_EVENTS = (
    ("March gale", "Property", 2_400_000),
    ("March gale", "Marine", 600_000),
    ("Mill fire", "Property", 1_500_000),
    ("Recall", "Casualty", 450_000),
)


def add_planning(book: Book) -> None:
    inputs = book.sheet("Planning inputs", before=book.workings)
    results = book.sheet("Planning", before=book.workings)
    _equity(inputs, results)
    _cover(inputs, results)
    _recoveries(inputs, results)


def _equity(inputs: Page, results: Page) -> None:
    names, means, deviations, loadings = zip(*_CENTRES, strict=True)
    inputs.heading("Profit centres")
    inputs.input(
        "company_ruin",
        "Tolerated chance of ruin",
        0.01,
        percent(2),
        PROBABILITY,
        note="For the whole company.",
    )
    inputs.input(
        "company_sd",
        "Standard deviation of all claims",
        None,
        MONEY,
        POSITIVE.optional,
        note="If blank, the centres are uncorrelated.",
    )
    inputs.table(
        "Centres",
        Field(None, "Centre", TEXT, values=names, rule=ANY_TEXT),
        Field(None, "Expected claims", MONEY, values=means, rule=POSITIVE),
        Field(None, "Standard deviation", MONEY, values=deviations, rule=POSITIVE),
        Field(None, "Loading", PERCENT, values=loadings, rule=POSITIVE),
        room=CENTRES_ROOM,
        name="centres",
        note="Invented. The loading is the expected result over the expected claims.",
    )
    results.heading("The equity of each profit centre")
    results.value("company_equity", "Equity that the company needs", "=SUM(centre_equity)", MONEY)
    results.table(
        "Centres",
        Field(None, "Centre", TEXT),
        Field("centre_shares", "Share", PERCENT),
        Field("centre_equity", "Equity", MONEY),
        Field(None, "Equity needed alone", MONEY),
        Field(None, "Chance of ruin on its share", PERCENT),
        formula="=CAPITAL_ALLOC(centres,company_ruin,company_sd,FALSE)",
        room=CENTRES_ROOM,
        note="The split gives every centre the same chance of ruin.",
    )


def _cover(inputs: Page, results: Page) -> None:
    inputs.heading("The internal covers")
    inputs.input(
        "cat_limit",
        "Limit of the catastrophe cover",
        19_000_000,
        MONEY,
        number(above=0, unlimited=True),
        note="For one event, over all the centres.",
    )
    inputs.input("cat_attachment", "Its attachment", 1_000_000, MONEY, POSITIVE)
    inputs.input(
        "centre_priority",
        "Priority of the compensator",
        100_000,
        MONEY,
        NON_NEGATIVE,
        note="The large-claim compensator pays a centre's part above this, up to the catastrophe cover.",
        also=(
            "centre_priority<=cat_attachment",
            "it must be at most the attachment of the catastrophe cover.",
        ),
    )
    inputs.heading("The record of catastrophes, and scenarios that it lacks")
    inputs.input(
        "years_observed",
        "Years observed",
        5,
        COUNT,
        POSITIVE,
        unit="years",
        note="Those free of claims included.",
    )
    inputs.input(
        "scenario_method",
        "A scenario recurs by",
        "doubling",
        TEXT,
        one_of("doubling", "exact"),
        note="Doubling, as in Straub: at the nearest doubling of those years. Exact: at its return period.",
    )
    inputs.table(
        "Observed",
        Field(
            "observed",
            "Large claim observed",
            MONEY,
            values=(1_500_000, 3_200_000, 2_100_000),
            rule=POSITIVE.optional,
        ),
        room=_OBSERVED_ROOM,
        note="Invented.",
    )
    names, amounts, periods = zip(*_SCENARIOS, strict=True)
    inputs.table(
        "Scenarios",
        Field(None, "Scenario", TEXT, values=names, rule=ANY_TEXT),
        Field(None, "Amount", MONEY, values=amounts, rule=POSITIVE),
        Field(None, "Return period in years", COUNT, values=periods, rule=POSITIVE),
        room=_SCENARIOS_ROOM,
        name="scenarios",
        note="Invented.",
    )
    results.heading("The price of the catastrophe cover")
    results.value("cat_premium", "Net premium", "=SUM(cat_costs)", MONEY)
    results.table(
        "Scenarios",
        Field(None, "Source", TEXT),
        Field(None, "Years", COUNT),
        Field(None, "Amount to the cover", MONEY),
        Field("cat_costs", "Yearly cost", MONEY),
        Field(None, "Cumulative cost", MONEY),
        formula="=CAPITAL_SCENARIOS(scenarios,years_observed,observed,cat_limit,cat_attachment,scenario_method,FALSE)",
        room=_SCENARIOS_ROOM + 1,
    )


def _recoveries(inputs: Page, results: Page) -> None:
    events, centres, amounts = zip(*_EVENTS, strict=True)
    inputs.heading("This year's large claims")
    inputs.table(
        "Large claims",
        Field(None, "Event", TEXT, values=events, rule=ANY_TEXT),
        Field(None, "Centre", TEXT, values=centres, rule=ANY_TEXT),
        Field(None, "Amount", MONEY, values=amounts, rule=NON_NEGATIVE),
        room=_EVENTS_ROOM,
        name="events",
        note="Invented. A row for each centre's part of each event. In a year with none, give one row with 0.",
    )
    results.heading("What the internal covers pay this year")
    results.table(
        "Recoveries",
        Field(None, "Event", TEXT),
        Field("recovery_centres", "Centre", TEXT),
        Field(None, "Gross", MONEY),
        Field("cat_recoveries", "Catastrophe cover", MONEY),
        Field("compensator_recoveries", "Compensator", MONEY),
        Field("net_claims", "Net", MONEY),
        formula="=CAPITAL_RECOVERIES(events,cat_limit,cat_attachment,centre_priority,FALSE)",
        room=_EVENTS_ROOM,
    )

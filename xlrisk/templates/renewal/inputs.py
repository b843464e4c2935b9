"""The Inputs sheet: the treaty, its layers, and the choices that the price rests on."""

from xlrisk.templates.kit import (
    ANY_TEXT,
    COUNT,
    DISTRIBUTION,
    LIMIT,
    LOADING,
    MONEY,
    NON_NEGATIVE,
    PERCENT,
    POSITIVE,
    TEXT,
    YEAR,
    YEARLY_CHANGE,
    Field,
    Page,
    number,
    one_of,
)
from xlrisk.templates.renewal.experience import YEAR_RULE, YEARS_ROOM
from xlrisk.templates.renewal.fit import FAMILIES
from xlrisk.templates.renewal.programmes import ALTERNATIVES, programme_table, starting_rows
from xlrisk.templates.renewal.starting_terms import StartingTerms


def add_inputs(page: Page, terms: StartingTerms) -> None:
    for add in (_treaty, _listing, _model, _layers, _price, _alternatives):
        add(page, terms)


def _treaty(page: Page, terms: StartingTerms) -> None:
    page.heading("Treaty")
    page.text("The terms on this sheet are examples, scaled to the listing as first written. Type your own.")
    page.input("cedant", "Cedant", terms.cedant, DISTRIBUTION, ANY_TEXT, note="For the quote.")
    page.input(
        "currency", "Currency and unit", None, TEXT, ANY_TEXT.optional, note="For the quote: EUR, or DKK m."
    )
    page.input(
        "treaty_year", "Treaty year", terms.treaty_year, YEAR, YEAR_RULE, note="The year to be priced."
    )
    page.input(
        "subject_premium",
        "Subject premium in that year",
        terms.subject_premium,
        MONEY,
        POSITIVE.optional,
        note="The cedant's estimated premium income. It may be blank if Exposure has no past premiums.",
        also=(
            "OR(ISNUMBER(subject_premium),COUNT(past_premiums)=0)",
            "it is needed, since Exposure has premiums.",
        ),
    )


def _listing(page: Page, terms: StartingTerms) -> None:
    page.heading("Listing")
    page.input(
        "first_year_given",
        "First year observed",
        None,
        YEAR,
        YEAR_RULE.optional,
        note="Blank for the year of the first loss. Type it if the period began with loss-free years.",
    )
    page.input(
        "last_year_given",
        "Last year observed",
        None,
        YEAR,
        YEAR_RULE.optional,
        note="Blank for the year of the last loss. Type an earlier one to leave out unfinished years.",
        also=(
            f"AND(last_year>=first_year,last_year-first_year<{YEARS_ROOM})",
            f"the period must have from 1 to {YEARS_ROOM} years.",
        ),
    )
    page.input(
        "reported_from",
        "Losses are reported from",
        terms.reported_from,
        MONEY,
        NON_NEGATIVE.optional,
        note="In the money of their own year. Blank for the smallest loss.",
    )
    page.input(
        "inflation",
        "Loss inflation",
        terms.inflation,
        PERCENT,
        YEARLY_CHANGE,
        unit="a year",
        note="It brings each loss to the treaty year. 0% if the listing is indexed already.",
    )


def _model(page: Page, terms: StartingTerms) -> None:
    page.heading("Model")
    page.input(
        "threshold",
        "Threshold",
        terms.threshold,
        MONEY,
        POSITIVE,
        note="Indexed losses above it are modelled. Choose it where the alpha on Fit is level.",
        also=(
            "IFERROR(OR(COUNT(loss_years)=0,threshold>=complete_from),TRUE)",
            "it is below the indexed reporting threshold, so the early years lack losses. See Fit for the least.",
        ),
    )
    best = "With best, it is the one with the lowest AIC: see Fit."
    page.input("size_choice", "Family of the sizes", "best", TEXT, one_of("best", *FAMILIES), note=best)
    page.input(
        "count_choice", "Family of the count", "best", TEXT, one_of("best", "Poisson", "NegBin"), note=best
    )
    page.input(
        "largest_loss",
        "Largest possible loss",
        terms.largest_loss,
        MONEY,
        LIMIT,
        note="The fitted sizes are capped here: the top sum insured, say. Or type unlimited.",
        also=(
            'OR(largest_loss="unlimited",largest_loss>MAX(threshold,layer_attachments))',
            "it must be above the threshold and every attachment.",
        ),
    )


def _layers(page: Page, terms: StartingTerms) -> None:
    page.heading("Programme to quote")
    programme_table(
        page,
        "layer",
        "Programme",
        starting_rows(terms.layers),
        "Amounts are for 100% of a layer. Reinstatements may be unlimited, and may have a cost each: 100%; 50%. "
        "Your own pick, if typed, replaces the blended loss on Rating.",
        Field("layer_picks", "Your own pick of the loss", MONEY, rule=POSITIVE.optional),
    )
    page.span("layer_bounds", "layer_limits", "layer_attachments")
    page.check(
        "No empty row above a layer",
        "COUNT(INDEX(layer_limits,1):INDEX(layer_limits,MAX(COUNT(layer_limits),1)))=COUNT(layer_limits)",
        "there is an empty row above a layer. Close the gap.",
    )


def _price(page: Page, _: StartingTerms) -> None:
    page.heading("Price")
    page.input(
        "experience_choice",
        "Experience rate",
        "fitted",
        TEXT,
        one_of("fitted", "burning cost"),
        note="The one to blend with exposure. A burning cost is blind above the largest loss.",
    )
    page.input(
        "loading_principle",
        "Loading is a part of",
        "sd",
        TEXT,
        one_of("sd", "expected"),
        note="The standard deviation of a layer's recoveries, or their expected value.",
    )
    page.input("loading", "Loading", 0.15, PERCENT, LOADING)
    page.input(
        "expenses",
        "Brokerage and expenses",
        0.1,
        PERCENT,
        number(at_least=0, below=1),
        note="As a part of all premiums.",
    )


def _alternatives(page: Page, terms: StartingTerms) -> None:
    first, *higher = starting_rows(terms.layers)
    examples = (
        (higher, "The example drops the first layer."),
        (
            [first._replace(aggregate_deductible=first.limit), *higher],
            "The example gives the first layer an aggregate deductible.",
        ),
    )
    for (name, label), (rows, note) in zip(ALTERNATIVES.items(), examples, strict=True):
        page.heading(label)
        programme_table(
            page, name, label, rows, f"For the Compare sheet alone. Empty, it is no cover. {note}"
        )
    page.heading("Comparison")
    page.input(
        "confidence",
        "Confidence",
        0.995,
        PERCENT,
        number(at_least=0.5, below=1),
        note="99.5% is one year in 200.",
    )
    page.input(
        "simulated_years",
        "Years to simulate",
        terms.simulated_years,
        COUNT,
        number(at_least=10_000, at_most=1_000_000, whole=True),
        unit="years",
        note="Only for a net after several layers with aggregate terms. The quote is never simulated.",
    )

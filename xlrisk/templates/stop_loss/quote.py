"""The terms, the quote, and the methods side by side."""

from xlrisk.templates.kit import (
    LOADING,
    MONEY,
    PERCENT,
    POSITIVE,
    TEXT,
    Book,
    Field,
    Formula,
    decimals,
    number,
    one_of,
    percent,
)
from xlrisk.templates.stop_loss.bases import MODEL, TOTALS, UNDEFINED, by_basis

APPROXIMATIONS = ("normal power", "translated gamma", "Edgeworth", "normal")
FIRST_METHOD = Formula(by_basis('"exact"', '"burning cost"'))
"""On annual totals, the exact calculation is their burning cost."""


def approximation(function: str, amount: str, method: str) -> str:
    """A call of STOPLOSS_APPROX or AGG_APPROX_CDF, with no moment that the method does not need."""
    skewness = "0" if method == "normal" else "total_skewness"
    limit = "limit," * (function == "STOPLOSS_APPROX")
    name = method.lower().replace(" ", "_")
    kurtosis = ",total_kurtosis" * (method == "Edgeworth")
    return f'{function}({amount},total_mean,total_sd,{skewness},{limit}"{name}"{kurtosis})'


def premium_by(method: str, priority: str) -> str:
    return f'IFERROR({approximation("STOPLOSS_APPROX", priority, method)},"{UNDEFINED}")'


def chance_by(method: str, amount: str) -> str:
    return f'IFERROR(1-{approximation("AGG_APPROX_CDF", amount, method)},"{UNDEFINED}")'


def add_terms(book: Book) -> None:
    inputs = book.inputs
    inputs.heading("The cover")
    inputs.input(
        "limit",
        "Limit",
        3_000_000,
        MONEY,
        number(above=0, unlimited=True),
        note="The most that the cover pays, or unlimited.",
    )
    inputs.input(
        "priority",
        "Priority",
        6_500_000,
        MONEY,
        POSITIVE,
        note="The cover pays what the year's total exceeds this by.",
    )
    inputs.input(
        "loading", "Loading", 0.4, PERCENT, LOADING, note="On the net premium, for expenses and profit."
    )
    inputs.heading("How to rate it")
    inputs.input(
        "basis", "Rate from", MODEL, TEXT, one_of(MODEL, TOTALS), note="A model is always priced exactly."
    )
    inputs.input(
        "totals_method",
        "Method for annual totals",
        "normal power",
        TEXT,
        one_of("burning cost", *APPROXIMATIONS),
        note="The burning cost gives nothing for a year worse than those seen.",
    )
    inputs.input(
        "multiple",
        "Multiple for Philipson's rule",
        1,
        decimals(2),
        number(at_least=0, at_most=5),
        unit="deviations",
        note="His priority lies this far above the mean. It does not affect the quote.",
    )


def add_quote(book: Book) -> None:
    results = book.results
    book.workings.value(
        "method_row",
        "Row of the method quoted",
        by_basis("1", "MATCH(totals_method,method_names,0)"),
        decimals(0),
    )
    results.heading("Quote")
    results.value(None, "Limit", "=limit", MONEY)
    results.value(None, "Priority", "=priority", MONEY)
    results.value(
        "expected_total",
        "Expected total for the year",
        "=total_mean",
        MONEY,
        headline=True,
        note=Formula(by_basis('"From the model."', '"From the annual totals."')),
    )
    results.value(
        "net_premium",
        "Net premium",
        "=INDEX(method_premiums,method_row)",
        MONEY,
        headline=True,
        note=Formula('="Method: "&INDEX(method_names,method_row)&"."'),
    )
    results.value(
        "premium",
        "Premium with the loading",
        "=IF(ISTEXT(net_premium),net_premium,net_premium*(1+loading))",
        MONEY,
        headline=True,
    )
    results.value(
        "rate_on_line",
        "Rate on line",
        '=IF(COUNT(limit,premium)=2,premium/limit,"none")',
        percent(2),
        note="That premium over the limit.",
    )
    results.value(
        "chance", "Chance that the cover pays", "=INDEX(method_chances,method_row)", PERCENT, headline=True
    )
    book.workings.check(
        "The method quoted gives a premium",
        "N(net_premium)>0",
        "the method gives no premium above 0 at this priority. Check the priority, or choose another method.",
    )


def add_methods(book: Book) -> None:
    premiums = ",".join(premium_by(method, "priority") for method in APPROXIMATIONS)
    chances = ",".join(chance_by(method, "priority") for method in APPROXIMATIONS)
    first = "INDEX(method_premiums,1)"
    book.results.heading("The methods side by side")
    book.results.table(
        "Methods",
        Field("method_names", "Method", TEXT, values=(FIRST_METHOD, *APPROXIMATIONS)),
        Field(
            "method_premiums",
            "Net premium",
            MONEY,
            f"=CHOOSE([#],AGG_STOPLOSS(priority,total,,limit),{premiums})",
        ),
        Field(
            "method_gaps",
            "Against the first row",
            PERCENT,
            f'=IF(AND([#]>1,ISNUMBER([method_premiums]),{first}>0),[method_premiums]/{first}-1,"")',
        ),
        Field(
            "method_chances",
            "Chance that it pays",
            percent(2),
            f"=CHOOSE([#],AGG_TAIL(priority,total),{chances})",
        ),
        note="The approximations use only the mean, standard deviation, skewness and, for Edgeworth, kurtosis.",
    )

"""The terms, the quote, and the methods side by side."""

from xlrisk.templates.kit import (
    MONEY,
    PERCENT,
    TEXT,
    Book,
    Field,
    Formula,
    decimals,
    percent,
)
from xlrisk.templates.kit.plausibility import sentence
from xlrisk.templates.stop_loss.bases import IS_SAMPLED, IS_TOO_HIGH, ON_MODEL, UNDEFINED, by_basis

APPROXIMATIONS = ("normal power", "translated gamma", "Edgeworth", "normal")
PREDICTIVE, BURNING_COST = "predictive", "burning cost"
FIRST_METHOD = Formula(by_basis(f'IF({IS_SAMPLED},"simulated","exact")', f'"{PREDICTIVE}"'))
"""The premium of the distribution that the workbook calls `total`."""
_METHODS = (
    FIRST_METHOD,
    *APPROXIMATIONS,
    *(Formula(by_basis('""', f'"{name}"')) for name in ("lognormal", BURNING_COST)),
)


def approximation(function: str, amount: str, method: str) -> str:
    """A call of STOPLOSS_APPROX or AGG_APPROX_CDF, with no moment that the method does not need."""
    skewness = "0" if method == "normal" else "total_skewness"
    limit = "limit_amount," * (function == "STOPLOSS_APPROX")
    name = method.lower().replace(" ", "_")
    kurtosis = ",total_kurtosis" * (method == "Edgeworth")
    return f'{function}({amount},total_mean,total_sd,{skewness},{limit}"{name}"{kurtosis})'


def premium_by(method: str, priority: str) -> str:
    return f'IFERROR({approximation("STOPLOSS_APPROX", priority, method)},"{UNDEFINED}")'


def chance_by(method: str, amount: str) -> str:
    return f'IFERROR(1-{approximation("AGG_APPROX_CDF", amount, method)},"{UNDEFINED}")'


def add_quote(book: Book) -> None:
    results = book.results
    book.workings.value(
        "method_row",
        "Row of the method quoted",
        by_basis("1", "MATCH(totals_method,method_names,0)"),
        decimals(0),
    )
    results.heading("Quote")
    for term in "limit", "priority":
        shares = (
            f'ROUND(100*{term}_amount/total_mean,1)&"% of the expected loss"&IF(subject_premium="","",'
            f'", and a loss ratio of "&ROUND(100*{term}_amount/subject_premium,1)&"%")&"."'
        )
        results.value(
            f"{term}_amount",
            term.capitalize(),
            f'=IF({term}="",{term}_ratio*ratio_base,{term})',
            MONEY,
            note=Formula(f'=IF(ISNUMBER({term}_amount),{shares},"")'),
        )
    results.value(
        "expected_total",
        "Expected aggregate loss",
        "=total_mean",
        MONEY,
        headline=True,
        note=Formula('="From the "&rated_from&"."'),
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
        price=True,
    )
    results.value(
        "rate_on_line",
        "Rate on line",
        '=IF(COUNT(limit_amount,premium)=2,premium/limit_amount,"none")',
        percent(2),
        note="That premium over the limit.",
    )
    results.value(
        "premium_rate",
        "Rate on the subject premium",
        '=IF(COUNT(subject_premium,premium)=2,premium/subject_premium,"none")',
        percent(2),
    )
    results.value(
        "chance", "Probability of attachment", "=INDEX(method_chances,method_row)", PERCENT, headline=True
    )
    for name, label, extreme in (("lowest", "Lowest", "MIN"), ("highest", "Highest", "MAX")):
        results.value(
            f"{name}_other",
            f"{label} net premium by another method",
            f'=IF(COUNT(other_premiums)=0,"none",{extreme}(other_premiums))',
            MONEY,
            headline=True,
        )
    book.workings.table(
        "Other methods",
        Field(None, "Method", TEXT, "=INDEX(method_names,[#])"),
        Field(
            "other_premiums",
            "Net premium, if not quoted",
            MONEY,
            '=IF([#]=method_row,"",INDEX(method_premiums,[#]))',
        ),
        rows=len(_METHODS),
    )
    book.workings.check(
        "The priority against the annual totals",
        f'IFERROR(NOT(AND({IS_TOO_HIGH},totals_method<>"{BURNING_COST}")),TRUE)',
        sentence(
            "the totals price no priority above {}, since a large loss that they have not met could cost far more. "
            "Give a model of the losses or, if every loss is small or capped, choose none here.",
            "ROUNDDOWN(N(highest_priority),2-INT(LOG10(total_mean)))",
        ),
        mend="large_losses",
    )
    book.workings.check(
        "The premium by the method quoted",
        "IFERROR(N(net_premium)>0,TRUE)",
        "the method gives no premium above 0 at this priority. Check the priority, or choose another method.",
        mend="priority",
    )


def add_burning_cost(book: Book) -> None:
    with book.part("totals"):
        book.workings.heading("What the cover would have paid")
        book.workings.value(
            "burning_cost", "Burning cost", "=SEV_LAYER_MOMENT(limit_amount,priority_amount,as_if,1)", MONEY
        )
        book.workings.value(
            "years_above", "Years above the priority", '=COUNTIF(as_if,">"&N(priority_amount))', decimals(0)
        )


def add_offer(book: Book) -> None:
    page = book.sheet("Offer", after=book.results)
    page.send()
    page.heading("The terms offered")
    page.value(None, "Limit", "=limit_amount", MONEY, note="The most that the cover pays in the year.")
    page.value(
        None,
        "Priority",
        "=priority_amount",
        MONEY,
        note="The cover attaches when the aggregate loss exceeds this.",
    )
    page.value(None, "Most that one loss counts for", f'=IF({ON_MODEL},retention,"as in the past")', MONEY)
    page.value(None, "Premium", "=premium", MONEY)
    page.value(None, "Rate on line", "=rate_on_line", percent(2))
    page.value(None, "Rate on the subject premium", "=premium_rate", percent(2))


def add_methods(book: Book) -> None:
    premiums = ",".join(premium_by(method, "priority_amount") for method in APPROXIMATIONS)
    chances = ",".join(chance_by(method, "priority_amount") for method in APPROXIMATIONS)
    burning_cost = by_basis('""', "burning_cost")[1:]
    share_of_years = by_basis('""', "years_above/COUNT(as_if)")[1:]
    lognormal = by_basis('""', "AGG_STOPLOSS(priority_amount,fitted_total,,limit_amount)")[1:]
    lognormal_chance = by_basis('""', "AGG_TAIL(priority_amount,fitted_total)")[1:]
    own = f'IF({IS_TOO_HIGH},"{UNDEFINED}",AGG_STOPLOSS(priority_amount,total,,limit_amount))'
    first = "INDEX(method_premiums,1)"
    book.results.heading("The methods side by side")
    book.results.table(
        "Methods",
        Field("method_names", "Method", TEXT, values=_METHODS),
        Field(
            "method_premiums",
            "Net premium",
            MONEY,
            f"=CHOOSE([#],{own},{premiums},{lognormal},{burning_cost})",
        ),
        Field(
            "method_gaps",
            "Against the first row",
            PERCENT,
            f'=IF(AND([#]>1,ISNUMBER([method_premiums]),N({first})>0),[method_premiums]/{first}-1,"")',
        ),
        Field(
            "method_chances",
            "Probability of attachment",
            percent(2),
            f"=CHOOSE([#],AGG_TAIL(priority_amount,total),{chances},{lognormal_chance},{share_of_years})",
        ),
        note="The approximations use only the mean, standard deviation, skewness and, for Edgeworth, kurtosis.",
    )

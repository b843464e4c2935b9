"""The two things that a stop loss can be rated from, and the moments of the one chosen."""

from xlrisk.templates.kit import (
    ANY_YEAR,
    DISTRIBUTION,
    HELD_TEXT,
    MIXED,
    MONEY,
    NON_NEGATIVE,
    NUMBER,
    POSITIVE,
    SEVERITY,
    TEXT,
    YEAR,
    Book,
    Field,
    decimals,
    number,
    one_of,
    pick,
)

MODEL, TOTALS = "model", "annual totals"
UNDEFINED = "not defined"
HISTORY = "totals,{}exposures,next_exposure,trend_kind,years,year_rated"
"""The arguments of the functions on annual totals. One of them has a multiple after the totals."""

_FAMILIES = ("Lognormal", "Gamma", "Weibull", "Lomax", "Pareto")
_YEARS_ROOM = 40
_TOTALS = (3_310, 4_120, 3_050, 5_480, 3_720, 4_390, 3_940, 6_650, 4_310, 4_870, 4_050, 5_720)


def by_basis(model: str, totals: str) -> str:
    return f'=IF(basis="{MODEL}",{model.removeprefix("=")},{totals.removeprefix("=")})'


def add_model(book: Book) -> None:
    inputs = book.inputs
    inputs.heading("If rated from a model")
    inputs.input("loss_count", "Losses a year", 50, decimals(2), POSITIVE, unit="a year")
    inputs.input(
        "variance_ratio",
        "Variance of the count over its mean",
        1.5,
        decimals(2),
        number(at_least=1),
        unit="ratio",
        note="1 is a Poisson count. More is a negative binomial.",
    )
    inputs.input("family", "Family of the size of a loss", "Lognormal", TEXT, one_of(*_FAMILIES))
    inputs.input("mean_loss", "Mean loss", 110_000, MONEY, POSITIVE, note="Before the retention.")
    inputs.input(
        "loss_cv",
        "Its coefficient of variation",
        2,
        decimals(2),
        POSITIVE,
        unit="ratio",
        note="The standard deviation over the mean.",
    )
    inputs.input(
        "own_severity",
        "Your own severity",
        None,
        DISTRIBUTION,
        SEVERITY.optional,
        note="Optional, such as Pareto(alpha=1.8; threshold=50000). It replaces the three cells above.",
    )
    inputs.input(
        "retention",
        "Most that one loss counts for",
        1_000_000,
        MONEY,
        number(above=0, unlimited=True),
        note="The retention under an excess of loss cover, or unlimited.",
    )

    workings = book.workings
    workings.heading("The model")
    workings.value(
        "gross_severity",
        "Size of a loss",
        '=IF(own_severity="",SEV_MEAN_CV(family,mean_loss,loss_cv),own_severity)',
        HELD_TEXT,
    )
    workings.value(
        "model_total",
        "The year's total",
        "=AGG_COMPOUND(FREQ_NEGBIN(loss_count,variance_ratio),"
        'IF(ISNUMBER(retention),SEV_RETAINED(gross_severity,"unlimited",retention),gross_severity))',
        HELD_TEXT,
    )
    workings.value("moment_1", "Mean of a loss as counted", "=SEV_LEV(retention,gross_severity)", MONEY)
    for order in (2, 3, 4):
        workings.value(
            f"moment_{order}",
            f"Its moment of order {order}",
            f'=IFERROR(SEV_LEV(retention,gross_severity,{order})/moment_1^{order},"infinite")',
            note="In units of that mean.",
        )
    workings.value("contagion", "Variance ratio less 1", "=variance_ratio-1")
    for order, terms in (
        (2, "moment_2+contagion"),
        (3, "moment_3+3*contagion*moment_2+2*contagion^2"),
        (4, "moment_4+contagion*(4*moment_3+3*moment_2^2)+12*contagion^2*moment_2+6*contagion^3"),
    ):
        workings.value(
            f"cumulant_{order}",
            f"Cumulant {order} of the total",
            f'=IF(ISNUMBER(moment_{order}),loss_count*({terms}),"infinite")',
            MIXED,
            note="In the same units.",
        )


def add_totals(book: Book) -> None:
    inputs, page = book.inputs, book.sheet("Annual totals", after=book.inputs)
    inputs.heading("If rated from annual totals")
    inputs.text("Paste the totals on the next sheet. If you rate from a model, leave the example there.")
    inputs.input(
        "year_rated", "Year rated", None, YEAR, ANY_YEAR.optional, note="If blank, the one after the latest."
    )
    inputs.input(
        "next_exposure",
        "Its exposure",
        7_200_000,
        MONEY,
        POSITIVE.optional,
        note="If blank, the latest.",
        also=(
            'OR(next_exposure="",COUNT(exposures)>0)',
            "leave it blank, since the past years have no exposures.",
        ),
    )
    inputs.input(
        "trend_kind",
        "Trend in claims over exposure",
        "none",
        TEXT,
        one_of("none", "linear", "exponential"),
        note="It is fitted to the totals, and carried on to the year rated.",
    )
    page.heading("The claims of past years")
    page.table(
        "Annual totals",
        Field("years", "Year", YEAR, values=range(2014, 2014 + len(_TOTALS)), rule=ANY_YEAR),
        Field(
            "totals", "Total claims", MONEY, values=[1_000 * total for total in _TOTALS], rule=NON_NEGATIVE
        ),
        Field(
            "exposures",
            "Exposure",
            MONEY,
            values=[5_000_000 + 180_000 * age for age in range(len(_TOTALS))],
            rule=POSITIVE.optional,
        ),
        Field("as_if", "As if in the year rated", MONEY, f"{{=STOPLOSS_AS_IF({HISTORY.format('')})}}"),
        room=_YEARS_ROOM,
        note="Invented. Give at least four years, with no gaps between the rows. The exposure may be premium, "
        "sums insured or policies: give it for all years or for none.",
    )


def add_moments(book: Book) -> None:
    workings = book.workings
    workings.heading("The annual totals")
    workings.report("history", "Annual totals", f"=STOPLOSS_EXPERIENCE({HISTORY.format('multiple,')})", 12)
    workings.heading("The total that is rated")
    workings.value(
        "total",
        "Its distribution",
        by_basis("model_total", "AGG_COMPOUND(FREQ_BINOMIAL(1,1),as_if)"),
        HELD_TEXT,
        note="From annual totals: one of the years, as if, each as likely.",
    )
    for name, label, style, model, row in (
        ("total_mean", "Mean", MONEY, "loss_count*moment_1", "mean"),
        ("total_sd", "Standard deviation", MONEY, _finite(2, "moment_1*SQRT(cumulant_2)"), "sd"),
        ("total_skewness", "Skewness", NUMBER, _finite(3, "cumulant_3/cumulant_2^1.5"), "skewness"),
        (
            "total_kurtosis",
            "Excess kurtosis",
            NUMBER,
            _finite(4, "cumulant_4/cumulant_2^2"),
            "excess kurtosis",
        ),
    ):
        workings.value(name, label, by_basis(model, pick("history", row)), style)


def _finite(order: int, formula: str) -> str:
    return f'IF(ISNUMBER(cumulant_{order}),{formula},"infinite")'

"""The three things that a stop loss can be rated from, and the moments of the one chosen."""

from xlrisk.pricing.rating.annual_totals import LONGEST_RETURN_PERIOD, RETURN_PERIOD_FOR_A_YEAR
from xlrisk.templates.kit import (
    ANY_YEAR,
    COUNT,
    DISTRIBUTION,
    HELD_TEXT,
    LIMIT,
    MONEY,
    NON_NEGATIVE,
    NUMBER,
    PERCENT,
    POSITIVE,
    TEXT,
    YEAR,
    Book,
    Field,
    Page,
    Rule,
    number,
    one_of,
    pick,
)
from xlrisk.templates.kit.loss_model import Sizes, add_count, add_sizes, is_given

MODEL, YEAR_TOTAL, TOTALS, EITHER = "model", "aggregate loss", "annual totals", "whichever is given"
ON_MODEL, ON_TOTALS = f'rated_from="{MODEL}"', f'rated_from="{TOTALS}"'
IS_BOUNDED = f'AND({ON_TOTALS},large_losses<>"none")'
IS_TOO_HIGH = f"IF({IS_BOUNDED},priority_amount>highest_priority,FALSE)"
IS_SAMPLED = 'ISNUMBER(SEARCH("Simulated",known_total))'
UNDEFINED = "not defined"
HISTORY = "totals,{}exposures,next_exposure,trend_kind,years,year_rated,exposure_method"
"""The arguments of the functions on annual totals. One of them has a multiple after the totals."""

_TOTAL = Rule(
    "the text of an aggregate loss, such as AGG_COMPOUND writes, or of its distribution",
    "ISTEXT({0})",
    probe="IFERROR(AGG_CDF(1,{0}),SEV_CDF(1,{0}))",
)
_YEARS_ROOM = 40
_TOTALS = (3_312, 4_127, 3_054, 5_483, 3_721, 4_396, 3_948, 6_652, 4_319, 4_873, 4_057, 5_724)


def by_basis(known: str, totals: str) -> str:
    """The first formula is for a distribution that is given, as a model or as the aggregate loss."""
    return f"=IF({ON_TOTALS},{totals.removeprefix('=')},{known.removeprefix('=')})"


def add_model(book: Book) -> None:
    inputs = book.inputs
    inputs.heading("What to rate it from")
    inputs.text(
        "Give one of three: a model of the number and size of the losses, the distribution of the aggregate loss, or "
        "the annual totals of past years."
    )
    add_count(book, 51.3, when=f'AND({ON_MODEL},lives="")')
    with book.part("model"):
        inputs.input(
            "lives",
            "Number of lives, if it is fixed",
            None,
            COUNT,
            number(at_least=1, whole=True).optional,
            holds="data",
            note="Each then has one loss at most. The losses a year are the lives times the probability of a claim.",
            also=(
                'OR(lives="",AND(NOT(ISTEXT(loss_count)),N(variance_ratio)<=1,N(loss_count)<=lives))',
                "it needs a number of losses a year that is no larger, and no variance of the count.",
            ),
        )
        inputs.input(
            "retention",
            "Most that one loss counts for",
            "unlimited",
            MONEY,
            LIMIT,
            holds="settings",
            note="The retention under an excess of loss cover, or unlimited.",
        )
    is_used = f'IF(has_own_data,OR({is_given()},lives<>""),COUNT(loss_count,mean_loss)>0)'
    add_sizes(book, Sizes("Lognormal", 107_300, 1.37), when=is_used)
    with book.part("model"):
        _model_workings(book.workings)


def _model_workings(workings: Page) -> None:
    workings.heading("The model")
    workings.value(
        "model_total",
        "Aggregate loss",
        '=AGG_COMPOUND(IF(lives="",given_count,FREQ_BINOMIAL(lives,count_mean/lives)),'
        'IF(ISNUMBER(retention),SEV_RETAINED(given_sizes,"unlimited",retention),given_sizes))',
        HELD_TEXT,
        mend="loss_count",
    )
    workings.value(
        "moment_1", "Mean of a loss as counted", "=SEV_LEV(retention,given_sizes)", MONEY, mend="retention"
    )
    for order in (2, 3, 4):
        workings.value(
            f"moment_{order}",
            f"Its moment of order {order}",
            f'=IFERROR(SEV_LEV(retention,given_sizes,{order})/moment_1^{order},"infinite")',
            note="In units of that mean.",
        )
    workings.value("contagion", "Variance ratio less 1", '=IF(lives="",count_spread-1,-count_mean/lives)')
    fourth = "moment_4+contagion*(4*moment_3+3*moment_2^2)+12*contagion^2*moment_2+6*contagion^3"
    workings.value(
        "model_kurtosis",
        "Its excess kurtosis",
        f'=IF(ISTEXT(loss_count),"{UNDEFINED}",IFERROR(({fourth})/count_mean/(moment_2+contagion)^2,"{UNDEFINED}"))',
        note="For a Poisson, negative binomial or binomial count.",
    )


def add_year_total(book: Book) -> None:
    inputs = book.inputs
    inputs.heading("Or the aggregate loss itself")
    with book.part("year"):
        inputs.input(
            "annual_mean",
            "Expected claims of the year",
            None,
            MONEY,
            POSITIVE.optional,
            holds="data",
            note="The expected loss ratio times the subject premium.",
            also=(
                'COUNT(annual_mean,annual_sd)=IF(own_total="",2,0)',
                "fill in this and its standard deviation, or else the text below alone.",
            ),
        )
        inputs.input("annual_sd", "Their standard deviation", None, MONEY, POSITIVE.optional, holds="data")
        inputs.input("annual_family", "Their family", "Lognormal", TEXT, one_of("Lognormal", "Gamma"))
        inputs.input(
            "own_total",
            "Or an aggregate loss as text",
            None,
            DISTRIBUTION,
            _TOTAL.optional,
            holds="data",
            note="For an actuary: what AGG_COMPOUND, AGG_SUM, AGG_NET or AGG_MIXTURE writes.",
        )
        book.workings.heading("The aggregate loss, as given")
        size = "SEV_MEAN_CV(annual_family,annual_mean,annual_sd/annual_mean)"
        text = 'IF(ISERROR(AGG_CDF(1,own_total)),"Annual("&own_total&")",own_total)'
        book.workings.value(
            "year_total", "Its distribution", f'=IF(own_total="","Annual("&{size}&")",{text})', HELD_TEXT
        )


def add_totals(book: Book) -> None:
    with book.part("totals"):
        _totals_inputs(book.inputs)
        page = book.sheet("Annual totals", after=book.inputs)
        page.heading("The claims of past years")
        page.table(
            "Annual totals",
            Field("years", "Year", YEAR, values=range(2014, 2014 + len(_TOTALS)), rule=ANY_YEAR),
            Field(
                "totals",
                "Total claims",
                MONEY,
                values=[1_000 * total for total in _TOTALS],
                rule=NON_NEGATIVE,
            ),
            Field(
                "exposures",
                "Exposure",
                MONEY,
                values=[5_013_000 + 181_000 * age for age in range(len(_TOTALS))],
                rule=POSITIVE.optional,
            ),
            Field("as_if", "As if in the year rated", MONEY, f"{{=STOPLOSS_AS_IF({HISTORY.format('')})}}"),
            room=_YEARS_ROOM,
            note="Give at least four years, fully developed, with no gaps between the rows. The exposure may be "
            "premium, sums insured or policies: give it for all years or for none.",
        )


def _totals_inputs(inputs: Page) -> None:
    inputs.heading("Or the annual totals of past years")
    inputs.text("Paste them on the sheet Annual totals.")
    inputs.input(
        "year_rated", "Year rated", None, YEAR, ANY_YEAR.optional, note="If blank, the one after the latest."
    )
    inputs.input(
        "next_exposure",
        "Its exposure",
        None,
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
        None,
        TEXT,
        one_of("none", "linear", "exponential").optional,
        note="It is fitted to the totals, and carried on to the year rated. If blank, none, unless they plainly "
        "have one.",
    )
    inputs.input(
        "latest_is",
        "State of the latest year",
        None,
        TEXT,
        one_of("complete").optional,
        note="Needed only if its total is far below the others.",
    )
    inputs.input(
        "exposure_method",
        "Large changes of exposure",
        "checked",
        TEXT,
        one_of("checked", "scaled"),
        note="Checked refuses a factor over 1.5, since more claims make a steadier total. Choose scaled if only "
        "the claims' size changes, as with inflation.",
    )
    inputs.input(
        "large_losses",
        "Losses that could move a year's total",
        "possible",
        TEXT,
        one_of("possible", "none"),
        note="Choose none if every loss is small, or capped by a retention. Only then do the totals price a "
        "priority that is seldom passed.",
    )


def add_moments(book: Book) -> None:
    workings = book.workings
    workings.heading("The aggregate loss that is rated")
    given = f'IF(model_used,"{MODEL}",IF(year_used,"{YEAR_TOTAL}","{TOTALS}"))'
    workings.value("rated_from", "Rated from", f'=IF(basis="{EITHER}",{given},basis)', TEXT)
    known = by_basis(f"IF({ON_MODEL},model_total,year_total)", '""')
    workings.value("known_total", "Its distribution, if it is given", known, HELD_TEXT)
    workings.report("summary", "Its summary", by_basis("AGG_SUMMARY(known_total)", '""'), 3)
    # A fitted trend takes a second degree of freedom.
    freedom = 'COUNT(as_if)-IF(OR(trend_kind="",trend_kind="none"),1,2)'
    for name, label, style, of_known, totals in (
        ("total_mean", "Mean", MONEY, pick("summary", "mean"), "AVERAGE(as_if)"),
        ("total_sd", "Standard deviation", MONEY, pick("summary", "sd"), f"SQRT(DEVSQ(as_if)/({freedom}))"),
        ("total_skewness", "Skewness", NUMBER, pick("summary", "skewness"), "SKEW(as_if)"),
        (
            "total_kurtosis",
            "Excess kurtosis",
            NUMBER,
            f'IF({ON_MODEL},model_kurtosis,"{UNDEFINED}")',
            "KURT(as_if)",
        ),
    ):
        workings.value(name, label, by_basis(of_known, totals), style)
    workings.value(
        "total",
        "Its distribution",
        by_basis("known_total", f"STOPLOSS_TOTAL({HISTORY.format('')},large_losses)"),
        HELD_TEXT,
        note="From annual totals it is the predictive one.",
    )
    with book.part("totals"):
        period = f"MIN({RETURN_PERIOD_FOR_A_YEAR}*COUNT(as_if),{LONGEST_RETURN_PERIOD})"
        workings.value(
            "highest_priority",
            "Highest priority that the totals price",
            f'=IF({IS_BOUNDED},MAX(AGG_QUANTILE(1-1/{period},total),total_mean),"unlimited")',
            MONEY,
        )
        workings.value(
            "claims_chance", "Share of the years with claims", '=COUNTIF(as_if,">0")/COUNT(as_if)', PERCENT
        )
        cv = "SQRT(claims_chance*(1+(total_sd/total_mean)^2)-1)"
        size = f'SEV_MEAN_CV("Lognormal",total_mean/claims_chance,{cv})'
        workings.value(
            "fitted_total",
            "The lognormal, as fitted",
            by_basis('""', f"AGG_COMPOUND(FREQ_BINOMIAL(1,claims_chance),{size})"),
            HELD_TEXT,
            note="0 as often as the annual totals are, and otherwise lognormal, with their mean and variance.",
        )

"""Tests of what a price assumes about past years: their period, that each is complete, and that they are level.

Where the data plainly contradict an assumption the bar is red, until the user has typed what holds. After
that, the same finding is a warning.
"""

from typing import NamedTuple

from xlrisk.templates.kit.book import Book
from xlrisk.templates.kit.formulas import Formula
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.observed_years import YEARS_ROOM, by_year
from xlrisk.templates.kit.page import Page
from xlrisk.templates.kit.styles import COUNT, MONEY, PERCENT, SCIENTIFIC, TEXT, YEAR, decimals
from xlrisk.templates.kit.tables import Field

PLAINLY = 0.001
"""Data plainly contradict an assumption if it gives them no more chance than this."""

_FEWEST_YEARS_FOR_A_TREND = 5
_LEAST_DRIFT = 0.1
"""Over the whole period, in logarithms. A smaller trend moves no price, however sure it is."""
_NEIGHBOURS = 5
"""An end year is set against so many years beside it, and not all, so that steady growth is not mistaken for it."""
_LONGEST_GAP = 25
_OUTLIER = 30
"""Under a Pareto with an alpha of 1.5, the largest loss is so many times the next in one listing of 160."""
_UNITS_APART, _FEWEST_TO_COMPARE = 50, 20
_MOST_YEARS_AHEAD = 5
_HIGH_INFLATION = 0.25


class Trend(NamedTuple):
    """Expressions to put in a check."""

    is_plain: str
    slope: str
    """Of the logarithms, a year."""
    words: str
    """Such as: grow by 11.4% a year."""


def add_trend(workings: Page, years: str, totals: str, name: str = "trend") -> Trend:
    """Student's test of a line through the logarithms of the totals above 0. Both name columns of one length."""
    used = f"ISNUMBER({years})*ISNUMBER({totals})*({totals}>0)"
    points = f'IF({used},LN({totals}),""),IF({used},{years},"")'
    workings.value(f"{name}_years", "Years with a total above 0", f"{{=SUM({used})}}", COUNT)
    workings.value(f"{name}_slope", "Trend in their logarithms", f"{{=IFERROR(SLOPE({points}),0)}}", PERCENT)
    workings.value(
        f"{name}_fit", "Share of the variance that it explains", f"{{=IFERROR(RSQ({points}),0)}}", PERCENT
    )
    statistic = f"SQRT(({name}_years-2)*{name}_fit/MAX(1-{name}_fit,1E-12))"
    workings.value(
        f"{name}_chance",
        "p-value of the trend",
        f"=IF({name}_years<{_FEWEST_YEARS_FOR_A_TREND},1,2*T.DIST(-{statistic},{name}_years-2,TRUE))",
        SCIENTIFIC,
        note=f"Student's t, on {_FEWEST_YEARS_FOR_A_TREND} years or more.",
    )
    return Trend(
        f"AND({name}_chance<{PLAINLY},ABS({name}_slope)*{name}_years>{_LEAST_DRIFT})",
        f"{name}_slope",
        f'IF({name}_slope>0,"grow","fall")&" by "&ROUND(100*ABS(EXP({name}_slope)-1),1)&"% a year"',
    )


def is_far_from_burning_cost(expected: str, burning_cost: str, error: str) -> str:
    """The condition for a warning. A fit to the same losses is rarely 1.5 standard errors from them."""
    is_large = f"MAX({expected},{burning_cost})>1.5*MIN({expected},{burning_cost})"
    return f"AND(ABS({expected}-{burning_cost})>1.5*{error},{is_large})"


def add_experience_checks(
    book: Book, other_remedy: str = "", totals: str = "level_totals", above: str = "complete_from"
) -> None:
    """For a book with `add_observed_years`. `other_remedy` is a sentence on a trend that is not inflation.

    A trend is sought in `totals`, which are those of the losses `above` an amount, at full exposure.
    """
    book.workings.heading("Is the period right?")
    _stray_year(book)
    _period(book)
    _empty_years(book)
    _end_year(book, "first")
    _end_year(book, "last")
    book.workings.heading("Are the years level?")
    _units(book)
    _trend(book, other_remedy, totals, above)
    _treaty_year(book)
    _outlier(book)
    twice = ",".join(f"COUNTIF(given_losses,LARGE(given_losses,{rank}))=2" for rank in (1, 3, 5, 7))
    book.warn(f"AND({twice})", "The largest losses are each listed twice. Was the listing pasted twice?")


def _stray_year(book: Book) -> None:
    """The earliest or the latest year, if it lies further from the others than chance explains."""
    workings = book.workings
    for end, nearest, sign in (("earliest", "MIN", ">"), ("latest", "MAX", "<")):
        others = f'IF(ISNUMBER(listed_years)*(listed_years{sign}{end}_year),listed_years,"")'
        workings.value(f"{end}_others", f"Losses not of the {end} year", f"{{=COUNT({others})}}", COUNT)
        workings.value(
            f"{end}_gap",
            "Empty years between it and them",
            f"{{=IF({end}_others=0,0,ABS({nearest}({others})-{end}_year)-1)}}",
            COUNT,
        )

    def is_stray(end: str, is_meant: str) -> str:
        chance = f"(1-{end}_gap/(latest_year-earliest_year+1))^{end}_others"
        is_few = f"2*{end}_others>=COUNT(given_years)"
        return f"AND({is_few},OR({chance}<{PLAINLY},{end}_gap>{_LONGEST_GAP}),NOT({is_meant}))"

    early = is_stray("earliest", "AND(ISNUMBER(first_year_given),first_year_given<=earliest_year)")
    late = is_stray("latest", "AND(ISNUMBER(last_year_given),last_year_given>=latest_year)")
    workings.value(
        "stray_year",
        "Year that stands apart",
        f'=IF(OR(NOT(is_dated),ISNUMBER(years_given)),"none",IF({early},earliest_year,IF({late},latest_year,"none")))',
        YEAR,
    )
    workings.value(
        "stray_row",
        "Its first row",
        "{=IF(ISNUMBER(stray_year),IFERROR(MATCH(stray_year,listed_years,0)+rows_above,0),0)}",
        COUNT,
    )
    workings.check(
        "No year stands apart",
        "stray_row=0",
        Formula(
            '=given_sheet&"!A"&stray_row&" is of the year "&stray_year&", far from the others. Mend it. If it is '
            'right, type the first and last year observed, or give --years "&earliest_year&"-"&latest_year&"."'
        ),
    )


def _period(book: Book) -> None:
    workings = book.workings
    is_said = "OR(ISNUMBER(years_given),AND(COUNT(given_years)=0,COUNT(first_year_given,last_year_given)=2))"
    workings.check(
        "The period is known",
        f"OR(COUNT(given_years)>0,{is_said})",
        "the losses have no years. Type how many years the listing covers, or give --years N.",
        mend="years_given",
    )
    workings.check(
        "Every loss has a year",
        f"OR(is_dated,COUNT(given_years)=0,{is_said})",
        Formula('="Losses!A"&undated_row&" is empty. Type the year, or delete the row if it is a total."'),
    )
    workings.check(
        "The period contains losses",
        "OR(stray_row>0,AND(calendar_years>0,listed_count>0))",
        "no loss above 0 lies between the first year observed and the last.",
        mend="last_year_given",
    )
    workings.value(
        "is_period_known",
        "The period can be tested",
        "=AND(is_dated,stray_row=0,calendar_years>0,listed_count>0)",
        TEXT,
    )
    # A period of n years touches at most n + 1 calendar years, or one more if n has a fraction.
    too_short = 'years_given<=COUNTIF(listed_counts,">0")-2'
    too_long = f"AND(years_given>calendar_years,(calendar_years/years_given)^listed_count<{PLAINLY})"
    workings.check(
        "The years typed fit the dates",
        f"IF(AND(is_period_known,ISNUMBER(years_given)),NOT(OR({too_short},{too_long})),TRUE)",
        Formula(
            '="the losses date from "&first_year&" to "&last_year&", which is not "&years_given&" years. Clear it, '
            'and type the first and last year observed, or give --years FIRST-LAST."'
        ),
        mend="years_given",
    )


def _empty_years(book: Book) -> None:
    workings = book.workings
    workings.value("empty_years", "Years without a loss", "=COUNTIF(listed_counts,0)", COUNT)
    workings.value(
        "empty_chance",
        "Probability of so many, at most",
        "=MIN(1,COMBIN(COUNT(period),empty_years)*(1-empty_years/COUNT(period))^SUM(listed_counts))",
        SCIENTIFIC,
        note="If each loss is as likely in one year as in another.",
    )
    is_plain = f"IF(is_period_known,empty_chance<{PLAINLY},FALSE)"
    is_said = "OR(ISNUMBER(years_given),COUNT(first_year_given,last_year_given)=2)"
    found = (
        '"the listing has no loss in "&INDEX(period,MATCH(0,listed_counts,0))'
        '&IF(empty_years>1," and "&(empty_years-1)&" more years","")&", but "'
        '&ROUND(SUM(listed_counts)/(COUNT(period)-empty_years),1)&" in each of the others."'
    )
    workings.check(
        "No year is missing",
        f"OR({is_said},NOT({is_plain}))",
        Formula(
            f'={found}&" Type the years that it covers, or give --years "&(calendar_years-empty_years)&". If they '
            'were free of losses, type the first and last year observed, or give --years "&first_year&"-"&last_year&"."'
        ),
        mend="years_given",
    )
    book.warn(f"AND(NOT(ISNUMBER(years_given)),{is_plain})", Formula(f'="Check the period: "&{found}'))


def _end_year(book: Book, end: str) -> None:
    """Given the losses of an end year and its neighbours, its own count is binomial if all are complete."""
    workings, year, given = book.workings, f"{end}_year", f"{end}_year_given"
    near = f'period,">="&({year}-{_NEIGHBOURS}),period,"<="&({year}+{_NEIGHBOURS})'
    count, together, share = f"{end}_count", f"{end}_together", f"{end}_share"
    workings.value(count, f"Losses of the {end} year", f"=SUMIF(period,{year},listed_counts)", COUNT)
    workings.value(together, "With those of the years beside it", f"=SUMIFS(listed_counts,{near})", COUNT)
    workings.value(
        share,
        "Its share of their exposure",
        f"=IFERROR(SUMIF(period,{year},period_weights)/SUMIFS(period_weights,{near}),0)",
        PERCENT,
    )
    workings.value(
        f"{end}_usual",
        "Its usual count",
        f"=IF({share}<1,({together}-{count})*{share}/(1-{share}),0)",
        decimals(1),
    )
    is_low = (
        f"IF(AND(is_period_known,NOT(ISNUMBER(years_given)),{count}<{end}_usual/2),"
        f"BINOMDIST({count},{together},{share},TRUE)<{PLAINLY},FALSE)"
    )
    found = (
        f'{year}&" has "&{count}&IF({count}=1," loss"," losses")&", where "&ROUND({end}_usual,0)&" are usual"'
    )
    without, shorter = (
        ("(last_year-1)", 'first_year&"-"&(last_year-1)')
        if end == "last"
        else ("(first_year+1)", '(first_year+1)&"-"&last_year')
    )
    workings.check(
        f"The {end} year is complete",
        f"OR(ISNUMBER({given}),NOT({is_low}))",
        Formula(
            f'={found}&". To leave it out, type "&{without}&" as the {end} year observed, or give --years "&{shorter}'
            f'&". If it is complete, type "&{year}&", or give --years "&first_year&"-"&last_year&"."'
        ),
        mend=given,
    )
    book.warn(f"AND({count}>0,{is_low})", Formula(f'={found}&", and counts as a whole year."'))


def _units(book: Book) -> None:
    """Years are compared by their losses' mean logarithm, which one catastrophe hardly moves."""
    workings = book.workings
    book.formulas["log_losses"] = '=IF(ISNUMBER(kept_years),LN(indexed_losses)-LN(MIN(indexed_losses))+1,"")'
    book.formulas["log_means"] = "=log_totals/listed_counts"
    has_losses = "ISNUMBER(listed_counts)*ISNUMBER(log_totals)*(listed_counts>0)"
    within = f"SUM(IF(ISNUMBER(log_losses),log_losses^2,0))-SUM(IF({has_losses},log_totals*log_means,0))"
    spread = f'SQRT(MAX({within},0)/MAX(listed_count-COUNTIF(listed_counts,">0"),1))'
    workings.value("log_spread", "Sd of the log losses within a year", f"{{={spread}}}", decimals(2))
    for name, pick, sign in (("smallest", "MIN", "+"), ("largest", "MAX", "-")):
        bounds = f'IF({has_losses},log_means{sign}3*log_spread/SQRT(listed_counts),"")'
        workings.value(
            f"{name}_size", f"The {name} mean, less its error", f"{{={pick}({bounds})}}", decimals(2)
        )
        year = f"{{=IFERROR(INDEX(period,MATCH({name}_size,{bounds},0)),0)}}"
        workings.value(f"{name}_size_year", "Its year", year, YEAR)
    workings.table(
        "Sizes by year",
        Field(None, "Year", YEAR, "=INDEX(period,[#])"),
        Field("log_totals", "Total of the logarithms", decimals(2), by_year(3, "", "log_losses")),
        room=YEARS_ROOM,
    )
    workings.check(
        "All years are in one unit",
        f"OR(listed_count<{_FEWEST_TO_COMPARE},largest_size-smallest_size<LN({_UNITS_APART}))",
        Formula(
            f'="on Losses, those of "&largest_size_year&" are typically over {_UNITS_APART} times those of "'
            '&smallest_size_year&". List every year in one unit and currency, and from one threshold."'
        ),
    )
    workings.check(
        "The reporting threshold is in the listing's unit",
        f"OR(N(reported_from)=0,listed_count=0,AND(N(reported_from)<=MAX(given_losses),"
        f"OR(listed_count<{_FEWEST_TO_COMPARE},N(reported_from)>smallest_listed/{_UNITS_APART})))",
        Formula(
            f'="it is far from the smallest loss, "&{as_text("smallest_listed")}&". Check its unit, or clear it."'
        ),
        mend="reported_from",
    )


def _trend(book: Book, other_remedy: str, totals: str, above: str) -> None:
    workings = book.workings
    trend = add_trend(workings, "period", totals)
    workings.value(
        "suggested_inflation",
        "Inflation that would explain it",
        f"{{=IFERROR((1+N(inflation))*EXP({trend.slope}*(1-{above}/AVERAGE("
        f'IF(indexed_losses>={above},indexed_losses,""))))-1,0)}}',
        PERCENT,
        note="Less than the trend, since inflation also lifts more losses over the reporting threshold.",
    )
    is_plain = f"IF(is_period_known,{trend.is_plain},FALSE)"
    rate = 'ROUND(100*suggested_inflation,1)&"%"'
    workings.check(
        "No trend is left unexplained",
        f"OR(ISNUMBER(inflation),NOT({is_plain}))",
        Formula(
            f'="the annual totals "&{trend.words}&", as inflation of "&{rate}&" would make them. Type the inflation, '
            f'or give --inflation "&{rate}&"; 0 says that there is none.{f" {other_remedy}".rstrip()}"'
        ),
        mend="inflation",
    )
    workings.check(
        "Indexed losses have years",
        "OR(is_dated,N(inflation)=0)",
        "losses without years can't be indexed. Clear it and leave out --inflation, or give each loss its year.",
        mend="inflation",
    )
    book.warn(
        is_plain,
        Formula(
            f'="The indexed annual totals still "&{trend.words}&", and the price rests on their average. '
            f'Inflation of "&{rate}&" would level them."'
        ),
    )
    book.warn(f"ABS(N(inflation))>{_HIGH_INFLATION}", f"Inflation is beyond {_HIGH_INFLATION:.0%} a year.")


def _treaty_year(book: Book) -> None:
    book.workings.check(
        "The treaty year is not in the past",
        "OR(NOT(is_period_known),priced_year>=last_year)",
        Formula('="it must not be before the last year observed, "&last_year&"."'),
        mend="treaty_year",
    )
    book.warn(
        f"AND(is_period_known,priced_year>last_year+{_MOST_YEARS_AHEAD})",
        Formula('="The listing ends in "&last_year&", long before the treaty year "&priced_year&"."'),
    )


def _outlier(book: Book) -> None:
    """Among the losses that are rated, so that excluding one answers the warning."""
    workings = book.workings
    book.formulas["rated_losses"] = "=IF(ISNUMBER(kept_years),listed_losses,0)"
    workings.value("largest_rated", "Largest loss that is rated, as listed", "{=MAX(rated_losses)}", MONEY)
    workings.value("second_largest", "The second largest", "{=LARGE(rated_losses,2)}", MONEY)
    workings.value(
        "largest_row", "Row of the largest", "{=MATCH(largest_rated,rated_losses,0)+rows_above}", COUNT
    )
    book.warn(
        f"AND(listed_count>=10,largest_rated>{_OUTLIER}*second_largest)",
        Formula(
            '="The loss in row "&largest_row&" of "&given_sheet&" is far above the next largest, "'
            f'&{as_text("second_largest")}&". Check its unit."'
        ),
    )

"""The claims still to come: the reporting pattern, and with it each year's share reported.

The pattern is that of the number of claims above the threshold, so it takes in late reports and claims that grow past
that amount. `growth` adds what higher or lower layers develop beyond it.
"""

from xlrisk.development.part_year import STEEPEST_START
from xlrisk.templates.casualty.claims import CLAIMS_BASIS
from xlrisk.templates.kit import (
    ANY_YEAR,
    COUNT,
    PERCENT,
    TEXT,
    YEAR,
    Book,
    Field,
    Page,
    decimals,
    number,
    one_of,
)
from xlrisk.templates.kit.plausibility import sentence

AGES_ROOM = 40
AGES = Field(None, "By the end of", TEXT, values=[f"Year {age}" for age in range(1, AGES_ROOM + 1)])

_STILL_RISING = 0.03
_IS_LEVEL = "AND(selection_used,MIN(selected_shares,1)=MAX(selected_shares,1))"


def share_reported(year: str) -> str:
    """An expression, which interpolates as `part_year` does. A year older than the pattern stays at its last share."""
    at_end, at_start = (
        f"INDEX(reported_shares,MAX(1,MIN(evaluated_year-{year}{more},COUNT(reported_shares))))"
        for more in ("+1", "")
    )
    return f"IF({year}<evaluated_year,evaluated_part*{at_end}+(1-evaluated_part)*{at_start},newest_share)"


def part_year_fields(name: str) -> tuple[Field, Field]:
    """The columns that DEVELOP_FACTORS fills if the last evaluation is part way through a year."""
    return Field(f"{name}_part_ages", "Age, if part way", decimals(2)), Field(None, "Share by then", PERCENT)


def add_development_inputs(book: Book) -> None:
    page = book.inputs
    page.heading("Development")
    page.input(
        "evaluation_year",
        "The claims are valued in",
        None,
        YEAR,
        ANY_YEAR.optional,
        note="The year of the evaluation, which gives each year its age. A triangle of single claims shows it.",
        also=(
            'OR(evaluation_year="",evaluation_year>=MAX(latest_year,last_year))',
            "it must not be before the latest year listed or observed.",
        ),
    )
    page.input(
        "evaluation_month",
        "At the end of its month",
        None,
        COUNT,
        number(at_least=1, at_most=12, whole=True).optional,
        note="9 for 30 September. Blank for 12, or for what the dates of a triangle show.",
    )
    page.input(
        "tail_factor",
        "Tail factor",
        None,
        decimals(3),
        number(at_least=0.5, at_most=5).optional,
        unit="ratio",
        note="What every layer's loss still grows by after the triangle's last age. Blank is 1.",
    )
    page.input(
        "size_development",
        "Growth of open claims (IBNER)",
        "triangle",
        TEXT,
        one_of("triangle", "none"),
        note="A triangle of single claims shows how each layer develops. None develops only their number.",
    )
    page.input(
        "development_error",
        "Likely error of a judged development",
        0.3,
        PERCENT,
        number(at_least=0, at_most=2),
        note="Of what a selected pattern, an aggregate triangle or a tail adds. It sets the range, and not the price.",
    )


def add_selected_pattern(book: Book, page: Page) -> None:
    with book.part("selection"):
        page.heading("Selected reporting pattern")
        page.table(
            "Reporting pattern",
            AGES,
            Field("selected_shares", "Share reported", PERCENT, rule=number(above=0, at_most=2).optional),
            rows=AGES_ROOM,
            note="The share of a year's large claims that stand above the threshold by then. Year 1 is the year of "
            "loss. It takes the place of a triangle's. For a listing at ultimate, type 100% in the first row.",
        )
        check_no_gap(book.workings, "selected_shares")
        book.warn(
            "INDEX(selected_shares,COUNT(selected_shares))<0.9",
            "The reporting pattern ends under 90%, and older years are developed by its last share.",
        )


def check_no_gap(page: Page, column: str) -> None:
    page.check(
        f"The {column.replace('_', ' ')} have no gap",
        f"COUNT(INDEX({column},1):INDEX({column},MAX(COUNT({column}),1)))=COUNT({column})",
        "there is an empty row above a share. Fill in every year from the first.",
        mend=column,
    )


def add_triangle_pattern(book: Book) -> None:
    """The triangle is read once, whether or not a selected pattern takes the place of its own."""
    counts = f'DEVELOP_TRIANGLE(triangle_cells,"count",model_threshold,{CLAIMS_BASIS},,,excluded_claims)'
    workings = book.workings
    workings.heading("The pattern of the claims above the threshold")
    workings.table(
        "The pattern on Triangle",
        Field("triangle_ages", "Age", COUNT),
        Field(None, "Factor", decimals(3)),
        Field(None, "To ultimate", decimals(3)),
        Field("triangle_shares", "Share reported", PERCENT),
        Field(None, "In that year", PERCENT),
        *part_year_fields("triangle"),
        formula=f'=IF(selection_used,"not used",DEVELOP_FACTORS({counts},tail_in_use,,,FALSE))',
        room=AGES_ROOM,
    )
    oldest = "IF(COUNT(triangle_part_ages)>0,MAX(triangle_part_ages),MAX(triangle_ages))"
    workings.value(
        "triangle_age",
        "Age of its first year",
        f"{{=IF(selection_used,MAX(INDEX({counts},1,0)),{oldest})}}",
        decimals(2),
        mend="triangle_claims",
    )
    workings.value("triangle_year", "Its last evaluation", "=first_tabled-1+ROUNDUP(triangle_age,0)", YEAR)


def add_shares_reported(book: Book) -> None:
    workings = book.workings
    workings.heading("The reporting pattern in use")
    workings.value(
        "pattern_source",
        "It comes from",
        '=IF(selection_used,"Patterns",IF(triangle_used,"Triangle",IF(incurred_used,"Incurred","nowhere")))',
        TEXT,
    )
    workings.value(
        "evaluated_year",
        "The claims are valued in",
        "=IF(ISNUMBER(evaluation_year),evaluation_year,"
        "MAX(latest_year,last_year,IF(triangle_used,IFERROR(triangle_year,0),0)))",
        YEAR,
    )

    def by_source(selected: str, triangle: str, incurred: str) -> str:
        return f"IF(selection_used,{selected},IF(triangle_used,{triangle},IF(incurred_used,{incurred},1)))"

    ages = by_source("COUNT(selected_shares)", "MAX(1,triangle_ages)", "MAX(1,COUNT(incurred_ages))")
    share = by_source(
        "INDEX(selected_shares,[#])",
        "SUMIF(triangle_ages,[#],triangle_shares)",
        "INDEX(incurred_developed,[#])",
    )
    workings.table(
        "Shares reported",
        Field("reported_ages", "By the end of year", COUNT, f'=IF([#]<={ages},[#],"")'),
        Field("reported_shares", "Share reported", PERCENT, f"=IF(is_dated,{share},1)"),
        room=AGES_ROOM,
    )
    _check_pattern(workings)
    _state_pattern(book)
    _part_year(book)


def _part_year(book: Book) -> None:
    workings = book.workings
    of_incurred = "IF(COUNT(incurred_part_ages)>0,MIN(incurred_part_ages)/MIN(incurred_ages),1)"
    workings.value(
        "shown_part",
        "Part of that year, as a triangle shows",
        "=IF(triangle_used,IFERROR(1+triangle_age-ROUNDUP(triangle_age,0),1),"
        f'IF(pattern_source="Incurred",IFERROR({of_incurred},1),1))',
        PERCENT,
    )
    workings.value(
        "evaluated_part",
        "Part of that year in use",
        "=IF(AND(is_dated,ISNUMBER(evaluation_month)),evaluation_month/12,shown_part)",
        PERCENT,
    )
    first, second = "INDEX(reported_shares,1)", "INDEX(reported_shares,MIN(2,COUNT(reported_shares)))"
    power = f"IFERROR(MEDIAN(0,LN({second}/{first})/LN(3),{STEEPEST_START}),0)"
    workings.value(
        "newest_share",
        "Share of that year's claims reported by then",
        f"={first}*evaluated_part^(1+{power})",
        PERCENT,
        note="Of a whole year's. Part way through it, fewer have happened, and they are younger.",
    )
    # A pattern at year ends may be moved to any month, but not one whose factors rest on that month's amounts.
    is_older = "IFERROR(AND(MAX(incurred_origins)<evaluated_year,OR(MIN(incurred_ages)=1,MIN(incurred_ages)=12)),TRUE)"
    is_free = f'AND(shown_part=1,pattern_source<>"Triangle",IF(pattern_source="Incurred",{is_older},TRUE))'
    workings.check(
        "The month agrees with the triangle",
        f"OR(ABS(evaluated_part-shown_part)<0.01,{is_free})",
        "the triangle does not show that month. If its last evaluation alone is part way through a year, give that "
        "as a date there, such as 2025-09-30. Then clear this.",
        mend="evaluation_month",
    )
    workings.check(
        "A part year is counted once",
        "OR(evaluated_part=1,last_year<evaluated_year,N(years_given)=INT(N(years_given)))",
        "the pattern already allows for the part year. Clear it, and type the first and last year observed, or give "
        "--years FIRST-LAST.",
        mend="years_given",
    )
    book.assume(
        sentence(
            "The pattern is interpolated to the end of month {} of {}.",
            "ROUND(12*evaluated_part,0)",
            "evaluated_year",
        ),
        when="evaluated_part<1",
    )
    book.assume(
        sentence(
            "By then {}% of that whole year's claims are reported, and any premium for it is the whole year's.",
            "ROUND(100*newest_share,0)",
        ),
        when="AND(evaluated_part<1,last_year=evaluated_year)",
    )


def _check_pattern(workings: Page) -> None:
    workings.check(
        "Development is allowed for",
        'OR(NOT(is_dated),pattern_source<>"nowhere")',
        "the latest years of a long tail lack claims. Paste single claims on Triangle or an aggregate triangle on "
        "Incurred, or fill in this pattern. If the listing is at ultimate, type 100% here.",
        mend="selected_shares",
    )
    workings.check(
        "A pattern from elsewhere has a date",
        f'OR(NOT(is_dated),triangle_used,ISNUMBER(evaluation_year),pattern_source="nowhere",{_IS_LEVEL})',
        "fill it in, and its month unless that is December, since the pattern needs the age of each year, and a "
        "listing does not show that.",
        mend="evaluation_year",
    )
    workings.check(
        "Developed losses have years",
        f'OR(is_dated,pattern_source="nowhere",{_IS_LEVEL})',
        "losses without years can't be developed. Give each its year, or clear the pattern and the triangles.",
        mend="loss_years",
    )
    workings.check(
        "The latest year shows some of its claims",
        f"IFERROR({share_reported('last_year')}>0,TRUE)",
        "in the triangle, no claim is above the threshold at that year's age. Type an earlier year, or select a "
        "pattern on Patterns.",
        mend="last_year_given",
    )
    workings.check(
        "A tail factor has a triangle",
        'OR(tail_in_use=1,pattern_source="Triangle",pattern_source="Incurred")',
        "it extends only a triangle's pattern. Clear it, and put the tail into the selected pattern.",
        mend="tail_factor",
    )


def _state_pattern(book: Book) -> None:
    earlier = "INDEX(reported_shares,MAX(1,COUNT(reported_shares)-2))"
    book.warn(
        f'AND(NOT(selection_used),tail_factor="",{earlier}<{1 - _STILL_RISING})',
        "The triangle still rises at its last ages, and has no tail factor.",
    )
    book.warn(
        'pattern_source="Incurred"',
        "Every layer develops as the aggregate triangle does. If that is from the ground up, they will develop more.",
    )
    book.warn("NOT(is_dated)", "The losses have no years, so nothing is added for late claims or inflation.")
    book.assume(
        sentence(
            "Claims are valued in {}, and their number is developed by {}, which adds {}%.",
            "evaluated_year",
            'IF(selection_used,"the selected pattern",IF(triangle_used,"their triangle","the aggregate triangle"))',
            "ROUND(100*(development_factor-1),1)",
        ),
        when=f"AND(is_dated,NOT({_IS_LEVEL}))",
    )
    book.assume("No more claims are to come.", when=_IS_LEVEL)

"""What stops a pool's settlement or trial, what calls for a second look, and what they assume."""

from collections.abc import Callable

from xlrisk.templates.kit import COUNT, MONEY, SCIENTIFIC, TEXT, YEAR, Book, Field, copy_of
from xlrisk.templates.kit.experience_checks import PLAINLY, add_trend
from xlrisk.templates.kit.plausibility import amount, check_scale, check_threshold, sentence
from xlrisk.templates.pool.settlement import MEMBERS_ROOM
from xlrisk.templates.pool.years import DATED_CLAIMS, in_year, so_far, year_at_end

_TREND_YEARS = 20
_ENOUGH_CLAIMS = 10
"""Even under a Pareto with an alpha of 1, so many claims all pass twice the threshold once in 1,000 listings.

The more there are, the nearer to it the smallest must be.
"""
_FEW_ON_THE_POOL = 3
_ROWS, _ABOVE_0 = 'COUNTIFS(claim_amounts,">=0"', 'COUNTIFS(claim_amounts,">0"'
_LOWER, _UPPER, _PRIOR, _LEFT = (
    f"INDEX({name},[#])" for name in ("lower_limits", "upper_limits", "priors", "years_left")
)


def _claims(criteria: str, when: Callable[[str], str] = so_far) -> str:
    """How many of a member's claims up to the year settled meet them. A claim of 0 only marks a year."""
    return "=" + when(f'COUNTIFS(claim_members,"="&[checked_names],claim_amounts,">0"{criteria}')


def _who(column: str) -> str:
    return f"INDEX(checked_names,MATCH(1,{column},0))"


def _add_members_table(book: Book) -> None:
    joined = "INDEX(years_joined,[#])"
    near_factor = f"MAX(1.1,{PLAINLY}^(-1/MAX([listed],{_ENOUGH_CLAIMS})))"
    share = "1/(year_given-[first_years]+1)"
    book.workings.heading("Each member's listing against its limits")
    book.workings.value("dated_claims", "Claims with a date for their year", DATED_CLAIMS, COUNT)
    book.workings.value("first_listed", "First year listed", year_at_end("MIN"), YEAR)
    book.workings.value("last_listed", "Last year listed", year_at_end("MAX"), YEAR)
    book.workings.table(
        "Listings",
        Field("checked_names", "Member", TEXT, copy_of("member_names")),
        Field("first_years", "First year", YEAR, f"=IF(ISNUMBER({joined}),{joined},first_listed)"),
        Field(
            "takes_part",
            "Takes part in the year",
            COUNT,
            f'=IF(AND([first_years]<=year_given,OR({_LEFT}="",{_LEFT}>=year_given)),1,0)',
        ),
        Field("listed", "Claims listed", COUNT, _claims("")),
        Field("listed_now", "In the year settled", COUNT, _claims("", in_year)),
        Field("listed_below", "Up to the lower limit", COUNT, _claims(f',claim_amounts,"<="&N({_LOWER})')),
        Field(
            "listed_near",
            "Up to a little above it",
            COUNT,
            _claims(f',claim_amounts,"<="&{near_factor}*N({_LOWER})'),
        ),
        Field(
            "listed_small", "Under a twentieth of it", COUNT, _claims(f',claim_amounts,"<"&N({_LOWER})/20')
        ),
        Field(
            "short_chances",
            "Probability of so few in the year",
            SCIENTIFIC,
            f"=IFERROR(IF(2*[listed_now]*(year_given-[first_years])<[listed]-[listed_now],"
            f"BINOMDIST([listed_now],[listed],{share},TRUE),1),1)",
        ),
        room=MEMBERS_ROOM,
        note="The probability is binomial, given all of a member's claims, where the year has under half the usual.",
    )
    first_years, listed, below, near, small, chance = (
        f"INDEX({name},[#])"
        for name in ("first_years", "listed", "listed_below", "listed_near", "listed_small", "short_chances")
    )
    is_new = f'AND({first_years}=year_given,OR(year_given>first_listed,method<>"fitted"))'
    takes_part = "INDEX(takes_part,[#])=1"
    flags = (
        ("lacks_prior", "Needs a prior", f'AND({_PRIOR}="",OR({listed}=0,{is_new}))'),
        ("starts_high", "Listed from above its limit", f"AND({listed}>={_ENOUGH_CLAIMS},{near}=0)"),
        ("lacks_small", "No small claims", f"AND({listed}>={_ENOUGH_CLAIMS},{below}=0)"),
        ("all_small", "Claims far below its limit", f"AND({listed}>=3,{small}={listed})"),
        ("is_short", "Too few in the year", f"{chance}<{PLAINLY}/COUNT(first_years)"),
        (
            "odd_prior",
            "Prior far from its limits",
            f"AND(N({_PRIOR})>0,{_LOWER}>0,OR({_PRIOR}<{_LOWER}/100,{_PRIOR}>300*{_LOWER}))",
        ),
        ("is_thin", "Few claims on the pool", f'AND({_PRIOR}="",{listed}-{below}<{_FEW_ON_THE_POOL})'),
        ("odd_upper", "Limits far apart", f"AND({_LOWER}>0,N({_UPPER})>500*{_LOWER})"),
    )
    book.workings.table(
        "Findings",
        Field(None, "Member", TEXT, copy_of("member_names")),
        *(
            Field(name, label, COUNT, f"=IFERROR(IF(AND({takes_part},{condition}),1,0),0)")
            for name, label, condition in flags
        ),
        room=MEMBERS_ROOM,
        note="1 where it is true.",
    )


def add_checks(book: Book) -> None:
    _add_members_table(book)
    book.workings.heading("The members and the year")
    for add in (_members, _units, _year, _trend):
        add(book)


def _members(book: Book) -> None:
    book.workings.check(
        "A new member's prior",
        # Claims of an unknown member may be a misspelling of this one, which the settlement reports.
        f"OR(SUM(lacks_prior)=0,SUM(listed)<{so_far(_ABOVE_0)})",
        sentence(
            "{} has no history. Give the year that it joined, and the expected claims on the pool to assume.",
            _who("lacks_prior"),
        ),
        mend="priors",
    )
    book.workings.table(
        "Free riders",
        Field(None, "Member", TEXT, copy_of("member_names")),
        Field(
            "rides_free",
            "Would pay next to nothing",
            COUNT,
            f'=IFERROR(IF(AND({_PRIOR}="",INDEX(takes_part,[#])=1,'
            'SUMPRODUCT((settled_names&""=TRIM(INDEX(member_names,[#])))*1,expected)<pool_expected/10000),1,0),0)',
        ),
        room=MEMBERS_ROOM,
    )
    book.workings.check(
        "A member's prior",
        "SUM(rides_free)=0",
        sentence(
            "the claims of {} never come near its lower limit, so its cover would be free. Give it a prior.",
            _who("rides_free"),
        ),
        mend="priors",
    )
    check_threshold(
        book,
        "The lower limits against the listing's threshold",
        "SUM(starts_high)=0",
        sentence(
            "every claim of {} is well above its lower limit. List its smaller claims, in the limits' unit.",
            _who("starts_high"),
        ),
        "lower_limits",
    )
    book.warn(
        'AND(method="fitted",SUM(lacks_small)>0)',
        sentence(
            "{} lists no claim below its lower limit, so its standard deviation is too low. List small claims too.",
            _who("lacks_small"),
        ),
    )
    book.warn(
        'AND(method<>"fitted",SUM(is_thin)>0)',
        sentence(
            f"Fewer than {_FEW_ON_THE_POOL} claims of {{}} have reached the pool, so its premium rests on chance. "
            "Give it a prior.",
            _who("is_thin"),
        ),
    )


def _units(book: Book) -> None:
    for label, column, words, mend in (
        (
            "The claims against the limits",
            "all_small",
            "every claim of {} is under a twentieth of its lower limit. Use one unit of money.",
            "lower_limits",
        ),
        (
            "The upper limits against the lower",
            "odd_upper",
            "that of {} is over 500 times its lower limit. Use one unit of money, or the word unlimited.",
            "upper_limits",
        ),
        (
            "The priors against the limits",
            "odd_prior",
            "that of {} is far from its lower limit. Type money a year, in the limits' unit.",
            "priors",
        ),
    ):
        check_scale(book, label, f"SUM({column})=0", sentence(words, _who(column)), mend)
    check_scale(
        book,
        "The rounding against the bills",
        "rounding<=MAX(claim_amounts)/1000",
        "it is over a thousandth of the largest claim.",
        "rounding",
    )
    book.warn(
        "MAX(claim_amounts)>20*LARGE(claim_amounts,2)",
        sentence(
            "A claim of {} is over 20 times any other. Check its unit.",
            "INDEX(claim_members,MATCH(MAX(claim_amounts),claim_amounts,0))",
        ),
    )


def _year(book: Book) -> None:
    workings = book.workings
    workings.check(
        "The year to settle",
        f"{in_year(_ROWS)}>0",
        sentence(
            "no claim is of that year: the listing runs from {} to {}. If it had none, list a claim of 0.",
            "first_listed",
            "last_listed",
        ),
        mend="year_given",
    )
    workings.value("claims_now", "Claims of the year settled", "=SUM(listed_now)", COUNT)
    workings.value(
        "claims_usual",
        "The members' usual number",
        "{=SUM(IFERROR(IF((first_years<year_given)*(takes_part=1),(listed-listed_now)/(year_given-first_years),0),0))}",
        COUNT,
    )
    workings.value("years_listed", "Years up to it", "=year_given-first_listed+1", COUNT)
    is_short = (
        "IF(claims_now<claims_usual/2,BINOMDIST(claims_now,claims_now+ROUND(claims_usual*(years_listed-1),0),"
        f"1/years_listed,TRUE)<{PLAINLY},FALSE)"
    )
    found = f'IF({is_short},"the pool",{_who("is_short")})'
    is_plain = f"IFERROR(OR({is_short},SUM(is_short)>0),FALSE)"
    workings.check(
        "The year's listing",
        f'OR(year_is<>"",NOT({is_plain}))',
        sentence(
            "{} lists under half its usual number of claims. Add the rest, or choose complete here.", found
        ),
        mend="year_is",
    )
    book.warn(
        is_plain, sentence("In the year settled, {} lists under half its usual number of claims.", found)
    )
    book.warn(
        "last_listed>year_given",
        sentence(
            "Claims dated after the year settled are left out: {}, up to {}.",
            f"(COUNT(claim_amounts)-{so_far(_ROWS)})",
            "last_listed",
        ),
    )
    book.warn(
        "AND(years_listed=1,COUNT(priors)<SUM(takes_part))",
        "With one year listed, the expected claims follow that year's own, so little is shared. Give priors.",
    )
    book.assume(sentence("The listing is complete from {} to {}.", "first_listed", "year_given"))


def _trend(book: Book) -> None:
    workings = book.workings
    workings.heading("Are the years level?")
    listed = in_year('SUMIFS(claim_amounts,claim_amounts,">0"', "[level_years]")
    total = f"{listed}*(1+N(inflation))^(year_given-[level_years])"
    joined_since = 'COUNTIFS(first_years,">"&[level_years],first_years,"<="&N(year_given))'
    left_since = 'COUNTIFS(years_left,">="&[level_years],years_left,"<"&N(year_given))'
    workings.table(
        "Annual totals",
        Field("level_years", "Year", YEAR, f"=N(year_given)-{_TREND_YEARS}+[#]"),
        Field(
            "level_totals",
            "Claims listed, indexed",
            MONEY,
            f'=IF({joined_since}+{left_since}>0,"",{total})',
        ),
        rows=_TREND_YEARS,
        note="Only the years that had today's members, and no others.",
    )
    trend = add_trend(workings, "level_years", "level_totals")
    workings.check(
        "The trend",
        f"OR(ISNUMBER(inflation),NOT({trend.is_plain}))",
        sentence("the annual totals {}. Type the inflation; 0 says that there is none.", trend.words),
        mend="inflation",
    )
    book.warn(
        f"AND({trend.is_plain},COUNT(volume_amounts)=0)",
        sentence("The indexed annual totals still {}. If the members grow, give their volumes.", trend.words),
    )
    book.warn("ABS(N(inflation))>0.25", "Inflation is beyond 25% a year.")
    book.assume("Claims have no inflation.", when="N(inflation)=0")
    book.assume(sentence("Claims inflate by {}% a year.", amount("100*inflation")), when="N(inflation)<>0")


def add_trial_checks(book: Book) -> None:
    book.workings.heading("The trial's limits against the business")
    check_scale(
        book,
        "The trial's claims against its limits",
        "SUM(trial_expected)>SUM(trial_lower)/100",
        "a claim would hardly ever reach the pool. Type money a year, in the unit of the claims' sizes.",
        "wanted_claims",
    )
    book.warn(
        "MIN(trial_bias)+3*MAX(trial_bias_error)<-0.1",
        "In the trial, the others pay over a tenth of one member's expected claims.",
    )

"""The steps from last year's bills to this year's, and the cap on their change."""

from xlrisk.templates.allocation.checks import once_terms_agree
from xlrisk.templates.allocation.example import SUBSIDIARIES
from xlrisk.templates.allocation.inputs import CENTS, RATES_ROOM
from xlrisk.templates.allocation.rows import ROOM, is_named, name_with_header, of_name, place_of
from xlrisk.templates.allocation.shares import allocation_call
from xlrisk.templates.kit import (
    ANY_TEXT,
    COUNT,
    LOADING,
    MONEY,
    NON_NEGATIVE,
    PERCENT,
    POSITIVE,
    TEXT,
    Book,
    Field,
    copy_of,
    decimals,
    number,
    within_factor,
)
from xlrisk.templates.kit.account import percentage
from xlrisk.templates.kit.loss_model import size_of
from xlrisk.templates.kit.plausibility import as_whole, check_scale, check_threshold, sentence, threshold_of
from xlrisk.templates.kit.styles import HELD_TEXT

STEPS = (
    ("last_bills", "Last year's bill", ""),
    ("revisions", "Revisions", "To what today's data and method give for last year, with no cap."),
    (
        "own",
        "Own risk",
        "Its expected losses: its size, its own losses and, short of credibility, the group's rate.",
    ),
    ("others", "Others' risk", "The premium is fixed, so a share rises as the others' expected losses fall."),
    ("terms", "Terms", "The limit, the retentions, the reinstatements and the aggregate deductible."),
    ("price", "The treaty's price", "The change in the premium that all share."),
    ("cap", "The cap", "What the limit on a yearly change moves to or from the others."),
    ("bills", "This year's bill", ""),
)


def add_last_year(book: Book) -> None:
    page = book.sheet("Last year", before=book.results)
    page.heading("Last year's treaty, where it differed")
    page.text(
        "This sheet is optional. It explains each bill's change, and a cap needs it. A blank term is unchanged."
    )
    page.input("last_limit", "Limit", None, MONEY, POSITIVE.optional)
    page.input("last_attachment", "Attachment", None, MONEY, NON_NEGATIVE.optional)
    page.input("last_deductible", "Annual aggregate deductible", None, MONEY, NON_NEGATIVE.optional)
    rule = number(at_least=0, whole=True, unlimited=True).optional
    page.input(
        "last_reinstatements",
        "Reinstatements",
        None,
        COUNT,
        rule,
        unit="a year",
        holds="terms",
        also=(
            'OR(COUNT(last_rates)<2,COUNT(last_rates)=IF(last_reinstatements="",reinstatements,last_reinstatements))',
            "below, give one cost for all of them, or one for each.",
        ),
    )
    page.table(
        "Last year's cost of reinstatements",
        Field("last_rates", "Cost of a reinstatement", PERCENT, rule=LOADING.optional),
        room=RATES_ROOM,
        holds="terms",
    )
    page.heading("Last year's bills")
    names, *_, bills = zip(*SUBSIDIARIES, strict=True)
    page.table(
        "Last year's bills",
        Field("last_names", "Name", TEXT, values=names, rule=ANY_TEXT),
        Field("last_bills", "Initial premium", CENTS, values=bills, rule=NON_NEGATIVE),
        Field("last_retentions", "Retention, if it differed", MONEY, rule=NON_NEGATIVE.optional),
        room=ROOM,
        name="last_year_bills",
        note="All of them, so that they add up to last year's premium. One that is missing counts as new.",
    )
    _rows(book)
    _checks(book)
    _check_cap(book)
    # The call is too long for an array formula without these. Through a plain name, Calc reads a blank as 0.
    book.formulas |= {
        "rates": "=reinstatement_rates",
        "aad": "=aggregate_deductible",
        "last_aad": '=IF(last_deductible="","",last_deductible)',
        "last_number": '=IF(last_reinstatements="","",last_reinstatements)',
    }
    page = book.sheet("Steps", after=book.results)
    page.heading("From last year's bill to this year's")
    page.table(
        "Steps",
        Field("step_names", "Name", TEXT),
        *(Field(f"step_{name}", label, CENTS) for name, label, _ in STEPS),
        formula="=XL_ALLOC_STATEMENT(priced,last_priced,limit,attachment,reinstatements,rates,premium_shared,scheme,"
        "principle,aad,variance_ratio,last_limit,last_attachment,last_number,last_rates,last_aad,"
        "cap,rounding,FALSE)",
        room=2 * ROOM,
        note="One thing changes at a time, from left to right, and each row adds up. Bill explains each step.",
    )


def _rows(book: Book) -> None:
    workings, name = book.workings, "[found_names]"
    workings.heading("Last year's rows")
    workings.table(
        "Last year's names",
        Field("found_names", "Name", TEXT, copy_of("last_names")),
        Field("rows_now", "Its row this year", COUNT, f"={place_of(name, 'priced_names')}"),
        Field(
            "rows_old", "Among last year's models", COUNT, f"=IF(models_used,{place_of(name, 'old_names')},0)"
        ),
        Field("is_unknown", "In neither", COUNT, "=IF([rows_now]+[rows_old]=0,1,0)"),
        room=ROOM,
    )
    workings.check(
        "Last year's names are known",
        "SUM(is_unknown)=0",
        sentence(
            "{} is not among this year's rows. If it has left, give it a subject premium of 0, or last year's model.",
            "INDEX(found_names,MATCH(1,is_unknown,0))",
        ),
        mend="last_names",
    )
    now, old = "MAX(INDEX(rows_now,[#]),1)", "INDEX(rows_old,[#])"
    modelled = f"IF({old}>0,{copy_of('old_counts')[1:].replace('[#]', old)},INDEX(priced_counts,{now}))"
    own = f"INDEX(own_retentions,{now})"
    attachment = "IF(ISNUMBER(last_attachment),last_attachment,attachment)"
    unchanged = f"IF(AND(INDEX(rows_now,[#])>0,ISNUMBER({own})),{own},{attachment})"
    workings.table(
        "Last year's rows",
        Field("prior_names", "Name", TEXT, copy_of("last_names")),
        Field(
            "prior_counts",
            "Expected count",
            decimals(2),
            f"=IF(listing_used,{of_name('[prior_names]', 'former_names', 'former_losses')},{modelled})",
        ),
        Field(
            "prior_severities",
            "Severity",
            HELD_TEXT,
            f"=IF({old}>0,{as_whole(size_of('old', old))},INDEX(priced_severities,{now}))",
        ),
        Field(None, "Bill", CENTS, "=INDEX(last_bills,[#])"),
        Field(
            "prior_retentions",
            "Retention",
            MONEY,
            f"=IF(ISNUMBER(INDEX(last_retentions,[#])),INDEX(last_retentions,[#]),{unchanged})",
        ),
        Field(
            "prior_is_low",
            "Below its data's threshold",
            COUNT,
            f"=IFERROR(IF([prior_retentions]<IF(listing_used,listing_threshold,{threshold_of('[prior_severities]')}),1,0),0)",
        ),
        room=ROOM,
    )
    name_with_header(workings, "last_priced", "prior_names", 5)


def _check_cap(book: Book) -> None:
    workings = book.workings
    workings.table(
        "Before the cap",
        Field("due_names", "Name", TEXT),
        Field(None, "Share", PERCENT),
        Field("due_premiums", "Initial premium", MONEY),
        Field(None, "Expected recovery", MONEY),
        Field(None, "Expected reinstatement premium", MONEY),
        Field(
            "held_bills",
            "Last bill, if it stays",
            MONEY,
            f"=IF([due_premiums]>0,{of_name('[due_names]', 'last_names', 'last_bills')},0)",
        ),
        formula="=" + allocation_call("premium_shared", "scheme", "principle"),
        room=ROOM,
    )
    workings.value(
        "held_change",
        "Change in the total of those who stay",
        '=IF(SUM(held_bills)>0,SUMIF(held_bills,">0",due_premiums)/SUM(held_bills)-1,0)',
        PERCENT,
    )
    workings.check(
        "The bills can add up within the cap",
        'IF(cap="",TRUE,ABS(held_change)<=cap+1E-12)',
        sentence(
            "the bills of those who stay {} by {} in all, so they can't add up within it. Widen it, or clear it.",
            'IF(held_change>0,"rise","fall")',
            percentage("ABS(held_change)"),
        ),
        mend="cap",
    )


def _checks(book: Book) -> None:
    workings = book.workings
    check_threshold(
        book,
        "Last year's retentions against the data's threshold",
        "OR(SUM(prior_is_low)=0,MAX(shortfalls)>0)",
        sentence(
            "the data know no loss as small as the retention of {}.",
            "INDEX(prior_names,MATCH(1,prior_is_low,0))",
        ),
        "last_attachment",
    )
    for label, first, second, mend in (
        ("Last year's bills against the premium", "SUM(last_bills)", "premium_shared", "last_bills"),
        ("Last year's limit against this year's", "last_limit", "limit", "last_limit"),
        (
            "Last year's retentions against this year's",
            "MAX(prior_retentions)",
            "MAX(retentions)",
            "last_attachment",
        ),
    ):
        words = "the two years are over 10 times apart. Use one unit of money."
        check_scale(book, label, once_terms_agree(within_factor(first, second, 10)), words, mend)
    check_scale(
        book,
        "Last year's aggregate deductible against the limit",
        once_terms_agree(within_factor("last_deductible", "limit", 100)),
        "it is over 100 times away from the limit. Type an amount of money.",
        "last_deductible",
    )
    name = "[unbilled_names]"
    had_risk = f"IF(listing_used,{of_name(name, 'former_names', 'former_losses')}>0,TRUE)"
    workings.table(
        "Those with no last bill",
        Field("unbilled_names", "Name", TEXT, "=INDEX(priced_names,[#])"),
        Field(
            "is_unbilled",
            "Counts as new",
            COUNT,
            f"=IF(AND({had_risk},SUMPRODUCT({is_named('last_names', name)}*1)=0),1,0)",
        ),
        Field(
            "lacks_past",
            "New, yet credited with past years",
            COUNT,
            "=IF(AND(listing_used,[is_unbilled]=1,COUNT(past_premiums)=0),"
            f"IF({of_name(name, 'exposed_names', 'exposed_counts')}=0,1,0),0)",
        ),
        room=ROOM,
    )
    workings.check(
        "A new subsidiary has no loss-free past",
        "SUM(lacks_past)=0",
        sentence(
            "{} has no loss and no last bill, so it seems new. Fill in this sheet, or it is credited with past years.",
            "INDEX(unbilled_names,MATCH(1,lacks_past,0))",
        ),
        mend="past_premiums",
    )
    book.warn(
        "SUM(is_unbilled)>0",
        sentence(
            "{} has no bill of last year, so it counts as new, and no cap applies to it.",
            "INDEX(unbilled_names,MATCH(1,is_unbilled,0))",
        ),
    )
    book.warn(
        'SUMPRODUCT(--(old_names<>""))>COUNTIF(rows_old,">0")',
        "One of last year's models has no bill on the sheet Last year, and is left out. Check its name.",
    )

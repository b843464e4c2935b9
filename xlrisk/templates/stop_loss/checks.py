"""What stops a stop loss's quote, what calls for a second look, and what it assumes."""

from xlrisk.templates.kit import Book, within_factor
from xlrisk.templates.kit.plausibility import (
    NONE_SMALLER,
    add_overrides,
    amount,
    check_scale,
    check_threshold,
    sentence,
)
from xlrisk.templates.stop_loss.bases import (
    EITHER,
    IS_BOUNDED,
    IS_SAMPLED,
    MODEL,
    ON_MODEL,
    ON_TOTALS,
    YEAR_TOTAL,
)
from xlrisk.templates.stop_loss.quote import BURNING_COST, PREDICTIVE

_MANY_LOSSES = 1_000
"""With more, a Poisson count varies by under 3%, which is less than its mean is ever known to."""

PAYS_MOST_YEARS = "The priority is below the expected loss, so the cover pays in most years."
"""The rater says the same, and judges it at its own terms."""


def add_checks(book: Book) -> None:
    add_overrides(book.inputs)
    book.workings.heading("The inputs against each other")
    for add in (_basis, _terms, _model, _method):
        add(book)


def _basis(book: Book) -> None:
    check = book.workings.check
    check(
        "The basis chosen",
        f'OR(basis="{EITHER}",IF(basis="{MODEL}",model_used,IF(basis="{YEAR_TOTAL}",year_used,totals_used)))',
        sentence(f'you have given no {{}} of your own. Choose "{EITHER}".', "basis"),
        mend="basis",
    )
    check(
        "The choice of a basis",
        f'NOT(AND(basis="{EITHER}",model_used+year_used+totals_used>1,example_notice=""))',
        "you have given more than one of a model, an aggregate loss and annual totals. Choose one.",
        mend="basis",
    )
    check(
        "The retention against the basis",
        "OR(model_used,NOT(ISNUMBER(retention)))",
        "it can cap only the losses of a model. Give totals that are net of it, and type unlimited here.",
        mend="retention",
    )
    book.warn(
        'IF(AND(model_used,totals_used,example_notice=""),'
        f"NOT({within_factor('AVERAGE(as_if)', 'count_mean*moment_1', 1.5)}),FALSE)",
        sentence(
            "The model expects {} a year, and the annual totals average {}.",
            amount("count_mean*moment_1"),
            amount("AVERAGE(as_if)"),
        ),
    )


def _terms(book: Book) -> None:
    check_scale(
        book,
        "The subject premium against the losses",
        within_factor("subject_premium", "total_mean", 30),
        sentence("it is far from the expected loss, {}. Use one unit of money.", amount("total_mean")),
        "subject_premium",
    )
    check_scale(
        book,
        "The standard deviation against the expected claims",
        "IF(COUNT(annual_mean,annual_sd)=2,AND(annual_sd>annual_mean/200,annual_sd<10*annual_mean),TRUE)",
        "it is far from the expected claims. Type both as money, in one unit.",
        "annual_sd",
    )
    book.warn(
        'IF(subject_premium="",FALSE,total_mean>1.5*subject_premium)',
        "The expected loss ratio is over 150%. Check the subject premium.",
    )
    book.warn(
        IS_SAMPLED,
        "The aggregate loss is simulated, so the premium has a sampling error. AGG_COMPARE gives it.",
    )
    for term, other, holds, instead in (
        (
            "priority",
            "the losses",
            "AND(priority_amount>total_mean/20,"
            "IF(ISNUMBER(total_sd),priority_amount<20*(total_mean+total_sd),priority_amount<100*total_mean))",
            "use the ratio below it",
        ),
        (
            "limit",
            "the priority",
            "IF(ISNUMBER(limit_amount),AND(limit_amount>MIN(priority_amount,total_mean)/100,"
            "limit_amount<30*MAX(priority_amount,total_mean)),TRUE)",
            "the word unlimited",
        ),
    ):
        for name, label, remedy in (
            (term, term, f"Type money in the losses' unit, or {instead}."),
            (f"{term}_ratio", f"{term}'s ratio", "Type it as a percentage, and check what it is of."),
        ):
            words = sentence(f"it is far from the expected loss, {{}}. {remedy}", amount("total_mean"))
            check_scale(book, f"The {label} against {other}", f'IF({name}="",TRUE,{holds})', words, name)
    book.warn(
        "priority_amount<total_mean",
        PAYS_MOST_YEARS,
    )
    book.warn(
        "chance<0.001",
        "The cover pays less than once in 1,000 years, so its price rests on the far tail alone.",
    )
    book.warn(
        "AND(loading>0,OR(loading<0.02,loading>3))",
        "The loading is under 2% or over 300%. Check that it is typed as a percentage.",
    )
    book.warn("N(rate_on_line)>=1", "The premium is more than the limit.")


def _model(book: Book) -> None:
    with book.part("model"):
        book.workings.check(
            "The lives against the losses",
            'IF(lives="",TRUE,count_mean<=lives)',
            sentence("it is below the {} losses a year, and a life has one at most.", amount("count_mean")),
            mend="lives",
        )
        book.workings.check(
            "The lives against the listing's years",
            f'IF(AND({ON_MODEL},N(lives)>=count_mean,listing_used,variance_ratio=""),IF(listed_spread>1,'
            "CHISQ.DIST.RT(COUNT(period)*listed_spread,COUNT(period)-1)>0.001,TRUE),TRUE)",
            sentence(
                "the variance of the listing's counts is {} times their mean, which is too much for independent "
                "lives. Clear this to price that variance, or type 1 as the variance above to leave it out.",
                amount("listed_spread"),
            ),
            mend="lives",
        )
        check_threshold(
            book,
            "The retention against the data's threshold",
            "IF(ISNUMBER(retention),retention>=loss_threshold,TRUE)",
            sentence(
                "the severity knows no loss below {}. Give a severity and a count from a lower threshold.",
                amount("loss_threshold"),
            ),
            "retention",
        )
        check_threshold(
            book,
            "The aggregate loss against the data's threshold",
            f"NOT(AND({ON_MODEL},loss_threshold>0))",
            sentence(
                "the losses start at {}, and smaller ones count towards the priority too. Give all the losses, or "
                "the aggregate loss itself. A loss that the cover leaves out is as good as none.",
                amount("loss_threshold"),
            ),
            "smaller_losses",
        )
        check_scale(
            book,
            "The retention against the losses",
            "IF(ISNUMBER(retention),SEV_TAIL(10*retention,given_sizes)<0.5,TRUE)",
            "most losses are over ten times as large as this. Use one unit of money.",
            "retention",
        )
        for when, words in (
            (
                f'count_spread=1,NOT(ISTEXT(loss_count)),lives="",count_mean>{_MANY_LOSSES}',
                "With so many losses, a Poisson count makes the year steadier than a real one. Raise its variance.",
            ),
            (
                f'lives<>"",count_mean>{_MANY_LOSSES}',
                "With so many claims, independent lives make the year steadier than a real one.",
            ),
        ):
            book.warn(f"AND({ON_MODEL},{when})", words)
        book.assume(
            "The model is that of the year rated, with no further inflation or growth.", when=ON_MODEL
        )
        book.assume(
            sentence("Each of {} independent lives has one loss at most.", "lives"),
            when=f'AND({ON_MODEL},lives<>"")',
        )
        book.assume(
            "No loss below the data's threshold counts towards the priority.",
            when=f"AND({ON_MODEL},{NONE_SMALLER})",
        )
        book.assume("Each loss counts in full.", when=f"AND({ON_MODEL},NOT(ISNUMBER(retention)))")


def _method(book: Book) -> None:
    burns = f'totals_method="{BURNING_COST}"'
    with book.part("totals"):
        for when, words in (
            (
                f"NOT({burns}),years_above=0",
                "No past year reached the priority, so the premium rests on the shape of the fitted tail.",
            ),
            (
                "net_premium<burning_cost/1.5",
                sentence("The net premium is far below the burning cost, {}.", amount("burning_cost")),
            ),
            (
                f"{burns},IF(ISNUMBER(limit_amount),priority_amount+limit_amount>MAX(as_if),TRUE)",
                "The burning cost charges nothing for the part of the cover above the worst year seen.",
            ),
            (
                f'NOT({burns}),totals_method<>"lognormal",totals_method<>"{PREDICTIVE}",ABS(total_skewness)>1',
                "The totals are too skew for an approximation from their moments. Compare the predictive method.",
            ),
        ):
            book.warn(f"AND({ON_TOTALS},{when})", words)
        book.assume("No one loss can move a year's total much.", when=f'AND({ON_TOTALS},large_losses="none")')
        book.assume(
            "A year with claims has a lognormal aggregate loss, with the mean of the years as if, and a spread "
            "that they leave in doubt.",
            when=f'AND({ON_TOTALS},totals_method="{PREDICTIVE}")',
        )
        book.assume(
            "A year with claims has a lognormal aggregate loss, fitted to the mean and variance of the years as if.",
            when=f'AND({ON_TOTALS},totals_method="lognormal")',
        )
        book.assume(
            "Beyond the highest priority that the totals price, the tail is that of one large loss.",
            when=f'AND({IS_BOUNDED},totals_method="{PREDICTIVE}")',
        )

"""What stops a deductible's quote, what calls for a second look, and what it assumes."""

from xlrisk.templates.deductible.inputs import HAS_PREMIUM
from xlrisk.templates.kit import Book, within_factor
from xlrisk.templates.kit.loss_model import REPORTED_LOWER
from xlrisk.templates.kit.plausibility import add_overrides, amount, check_scale, check_threshold, sentence
from xlrisk.templates.kit.premium_on_hand import FEWEST_LOSSES, IDLE_MAINTENANCE, UNCONFIRMED_LOSSES

_LEAST_MEDIAN = 0.001
"""Of the mean loss. A lognormal is there at an sdlog of 3.7, and Mack's most spread risk has 2.4."""

FAR_TAIL = "The rebate is over 90%, so the premium that is left rests on the severity's far tail."
"""The rater says the same, and judges it at its own terms."""


def add_checks(book: Book) -> None:
    add_overrides(book.inputs)
    book.workings.heading("The inputs against each other")
    check_threshold(
        book,
        "The deductible against the data's threshold",
        "deductible>=loss_threshold",
        sentence(
            "the severity knows no loss below {}. Give one from the ground up, or a higher deductible.{}",
            amount("loss_threshold"),
            REPORTED_LOWER,
        ),
        "deductible",
    )
    check_threshold(
        book,
        "The expiring deductible against the data's threshold",
        f"IF({HAS_PREMIUM},expiring_deductible>=loss_threshold,TRUE)",
        sentence(
            "the premium on hand pays for losses below {}, of which the severity knows nothing. Give the deductible "
            "that it is net of, or a severity from the ground up.{}",
            amount("loss_threshold"),
            REPORTED_LOWER,
        ),
        "expiring_deductible",
    )
    for name, label in (("aggregate_limit", "The aggregate limit"), ("expiring_limit", "The expiring limit")):
        check_threshold(
            book,
            f"{label} against the data's threshold",
            f"OR(loss_threshold=0,COUNT({name})=0)",
            sentence(
                "losses below {} would use it up too, and the severity knows none. Give one from the ground up.",
                amount("loss_threshold"),
            ),
            name,
        )
    book.workings.check(
        "The sum insured against the deductibles",
        "IF(ISNUMBER(sum_insured),sum_insured>MAX(deductible,N(expiring_deductible),N(tariff_deductible)*tariff_used),TRUE)",
        "it must be above each deductible. Use one unit of money.",
        mend="sum_insured",
    )
    book.workings.check(
        "The premium against the expenses",
        f"IF({HAS_PREMIUM},net_on_hand>0,TRUE)",
        "it does not cover the expenses.",
        mend="full_premium",
    )
    book.workings.check(
        "The deductible against the largest loss",
        "SEV_TAIL(deductible,severity)>0",
        "no loss of the severity exceeds it, so the cover would be free. Give a severity with a tail.",
        mend="deductible",
    )
    with book.part("tariff"):
        book.workings.check(
            "The tariff goes with the mean loss alone",
            'AND(figures_used,family="Lognormal",COUNT(loss_cv,losses_from,loss_alpha)=0)',
            "a tariff gives the spread of a lognormal with your mean loss. Clear it, or the other figures for the "
            "size of a loss.",
            mend="tariff_rebate",
        )
        check_scale(
            book,
            "The tariff against the mean loss",
            f"SEV_QUANTILE(0.5,severity)>{_LEAST_MEDIAN}*mean_loss",
            "so small a rebate would put half the losses under a thousandth of the mean. Check the units of the "
            "mean loss and of the tariff's deductible.",
            "tariff_rebate",
        )
    check_scale(
        book,
        "The deductible against the losses",
        within_factor("deductible", "severity_mean", 200),
        sentence(
            "it is over 200 times away from the mean loss, {}. Use one unit of money.",
            amount("severity_mean"),
        ),
        "deductible",
    )
    check_scale(
        book,
        "The premium against the losses",
        f"loss_count>={FEWEST_LOSSES}",
        "it would pay for less than one loss in 200 years. Use one unit of money.",
        "full_premium",
    )
    check_scale(
        book,
        "The premium against the usual number of losses",
        within_factor("loss_count", "usual_count", 10),
        sentence(
            "it pays for {} losses a year, which is over ten times away from your own number. Use "
            "one unit of money.",
            amount("loss_count"),
        ),
        "full_premium",
    )
    check_scale(
        book,
        "The sum insured against the losses",
        "IF(ISNUMBER(sum_insured),SEV_TAIL(sum_insured,given_sizes)<0.5,TRUE)",
        "most losses are larger than this. Use one unit of money.",
        "sum_insured",
    )
    check_scale(
        book,
        "The aggregate limit against the premium",
        "IF(ISNUMBER(aggregate_limit),AND(aggregate_limit>kept_mean/30,"
        "aggregate_limit<100*MAX(deductible,kept_mean)),TRUE)",
        sentence(
            "it is far from the {} that the deductible takes in a year at this premium. Use one unit of money, "
            "or the word unlimited.",
            amount("kept_mean"),
        ),
        "aggregate_limit",
    )


def add_warnings(book: Book) -> None:
    with book.part("tariff"):
        book.warn(
            f"NOT({within_factor('deductible', 'tariff_deductible', 10)})",
            "The deductible is over ten times away from the tariff's, so the rebate rests on the lognormal shape.",
        )
    is_as_listed = f"AND(listing_used,{within_factor('loss_count', 'listed_rate', 2)})"
    for when, words in (
        (
            "rebate>0.9",
            FAR_TAIL,
        ),
        (
            f'AND(loss_count>={UNCONFIRMED_LOSSES},usual_count="",NOT({is_as_listed}))',
            sentence(
                "The premium pays for {} losses a year. Check its unit, and confirm by typing roughly how many you "
                "expect on Inputs.",
                amount("loss_count"),
            ),
        ),
        (
            f"NOT({within_factor('deductible', 'expiring_deductible', 100)})",
            "The deductible is over 100 times away from the expiring one. Check their unit.",
        ),
        (
            "OR(AND(N(maintenance)>0,NOT(ISNUMBER(aggregate_limit))),"
            "AND(N(expiring_maintenance)>0,NOT(ISNUMBER(expiring_limit))))",
            IDLE_MAINTENANCE,
        ),
        (
            "N(fixed_expenses)>quoted_premium",
            "The fixed expenses are more than the net premium. Check their unit.",
        ),
        (
            "AND(rating_used,OR(MAX(table_deductibles)<deductible/50,MIN(table_deductibles)>50*deductible))",
            "The rating table's deductibles are all far from the one quoted. Check their unit.",
        ),
    ):
        book.warn(when, words)


def add_assumptions(book: Book) -> None:
    book.assume("Losses are lognormal, with the spread that the tariff's rebate implies.", when="tariff_used")
    book.assume(
        sentence("The premium on hand pays for {} losses a year.", amount("loss_count")), when=HAS_PREMIUM
    )
    book.assume(
        sentence("There are {} losses a year, as in the listing.", amount("loss_count")),
        when=f"NOT({HAS_PREMIUM})",
    )
    book.assume("Their number is Poisson.", when="count_spread=1")
    book.assume("No sum insured caps a loss.", when="NOT(ISNUMBER(sum_insured))")
    book.assume("The rebate leaves out losses below the data's threshold.", when="loss_threshold>0")

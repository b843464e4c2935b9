"""What stops a book's quote, what calls for a second look, and what it assumes."""

from xlrisk.templates.kit import COUNT, MONEY, Book, decimals, within_factor
from xlrisk.templates.kit.loss_model import REPORTED_LOWER
from xlrisk.templates.kit.plausibility import amount, check_scale, check_threshold, sentence
from xlrisk.templates.kit.premium_on_hand import FEWEST_LOSSES, IDLE_MAINTENANCE, UNCONFIRMED_LOSSES

_FAR, _NEAR = 300, 30
"""A figure that is far from the book's median is a slip, unless its row's other one is beyond near as well."""

_ROW_AT_FAULT = "deductibles_wrong+expiring_deductibles_wrong+deductible_far+expiring_far"
_TERMS = (
    ("deductibles", "aggregate_limits", "maintenances", "deductible"),
    ("expiring_deductibles", "expiring_limits", "expiring_maintenances", "expiring deductible"),
)


def add_checks(book: Book) -> None:
    workings = book.workings
    workings.heading("The policies against the losses")
    workings.value("typical_count", "Losses a year of the median policy", "=MEDIAN(loss_counts)", decimals(3))
    workings.value("median_loss", "Median loss", "=SEV_QUANTILE(0.5,given_sizes)", MONEY)
    workings.value("upper_loss", "Loss that one in four exceeds", "=SEV_QUANTILE(0.75,given_sizes)", MONEY)
    workings.value("median_premium", "Median premium on hand", "=MEDIAN(premiums_on_hand)", MONEY)
    workings.value("median_sum", "Median sum insured", "=IFERROR(MEDIAN(sums_insured),0)", MONEY)
    book.formulas["size_factors"] = (
        "=IF(N(scaled_from)>0,IF(ISNUMBER(sums_insured),sums_insured,scaled_from)/scaled_from,1)"
    )
    workings.heading("The policies one by one")
    for columns in _TERMS:
        _terms(book, *columns)
    _sizes(book)
    workings.heading("The book as a whole")
    _whole_book(book)
    _remarks(book)


def _first_row(book: Book, name: str, label: str, column: str, is_wrong: str) -> str:
    """Names the first row on Policies in which `column` has a number and the condition holds, or else 0."""
    formula = f'{{=MIN(IF(ISNUMBER({column})*{is_wrong},ROW({column}),""))}}'
    book.workings.value(name, f"{label}: first row at fault", formula, COUNT)
    return name


def _terms(book: Book, deductibles: str, limits: str, maintenances: str, deductible: str) -> None:
    for column, label, is_wrong, words in (
        (
            deductibles,
            f"The {deductible} against the sum insured",
            f"ISNUMBER(sums_insured)*({deductibles}>=sums_insured)",
            "it must be below the sum insured in its row. Use one unit of money.",
        ),
        (
            limits,
            f"The {deductible} against its aggregate limit",
            f"({limits}<{deductibles})",
            f"it must be at least the {deductible}. Type an amount of money, not a multiple.",
        ),
        (
            maintenances,
            f"The {deductible} against its maintenance",
            f"({maintenances}>{deductibles})",
            f"it must be at most the {deductible}.",
        ),
    ):
        row = _first_row(book, f"{column}_wrong", label, column, is_wrong)
        book.workings.check(label, f"{row}=0", words, mend=column, row=row)
    label = f"The {deductible} against the data's threshold"
    is_below = f"({deductibles}<0.999999*loss_threshold*size_factors)"
    row = _first_row(book, f"{deductibles}_unknown", label, deductibles, is_below)
    words = sentence(
        "it lies among losses below {}, which the severity does not know.{}",
        amount("loss_threshold"),
        REPORTED_LOWER,
    )
    check_threshold(book, label, f"{row}=0", words, deductibles, row)
    label = f"The {deductible}'s aggregate limit against the data's threshold"
    row = _first_row(book, f"{limits}_unknown", label, limits, "(loss_threshold>0)")
    words = sentence(
        "losses below {} would use it up too, and the severity knows none. Give one from the ground up.",
        amount("loss_threshold"),
    )
    check_threshold(book, label, f"{row}=0", words, limits, row)
    label = f"The {deductible} against the losses"
    is_far = f"({deductibles}>0)*({deductibles}<upper_loss*size_factors/2000)"
    row = _first_row(book, f"{deductibles}_far", label, deductibles, is_far)
    check_scale(
        book,
        label,
        f"{row}=0",
        "it is tiny beside the losses. Type an amount in their unit of money, not a percentage.",
        deductibles,
        row,
    )


def _sizes(book: Book) -> None:
    def alone(column: str, median: str, other: str, its_median: str) -> str:
        high = f"({column}>{_FAR}*{median})*(1-ISNUMBER({other})*({other}>{_NEAR}*{its_median}))"
        return f"{high}+({column}<{median}/{_FAR})*({other}>={its_median}/{_NEAR})"

    premiums, sums = ("premiums_on_hand", "median_premium"), ("sums_insured", "median_sum")
    book.formulas["odd_premiums"] = f"={alone(*premiums, *sums)}"
    book.formulas["odd_sums"] = f"={alone(*sums, *premiums)}"
    others = "it is out of all proportion to the other policies. Use one unit of money."
    for name, label, column, is_wrong, words in (
        ("premium_far", "A premium against the others", "premiums_on_hand", "odd_premiums", others),
        ("sum_far", "A sum insured against the others", "sums_insured", "odd_sums", others),
        (
            "sum_low",
            "A sum insured against the losses",
            "sums_insured",
            "(sums_insured<median_loss*size_factors)",
            "most losses are larger than this. Use one unit of money.",
        ),
        (
            "expiring_far",
            "An expiring deductible against the new one",
            "expiring_deductibles",
            f"(deductibles_far=0)*(deductibles>0)*(expiring_deductibles>{_FAR}*IF(ISNUMBER(deductibles),deductibles,0))",
            "it is far above the new deductible. Use one unit of money.",
        ),
        (
            "deductible_far",
            "A deductible against the expiring one",
            "deductibles",
            "(expiring_deductibles_far=0)*(expiring_deductibles>0)*"
            f"(deductibles>{_FAR}*IF(ISNUMBER(expiring_deductibles),expiring_deductibles,0))",
            "it is far above the expiring deductible. Use one unit of money.",
        ),
    ):
        row = _first_row(book, name, label, column, is_wrong)
        check_scale(book, label, f"{row}=0", words, column, row)


def _whole_book(book: Book) -> None:
    for label, condition, words in (
        (
            "The premiums against the losses",
            f"AND(typical_count>={FEWEST_LOSSES / 10},{within_factor('typical_count', 'usual_count', 10)})",
            sentence(
                "the median premium pays for {} losses a year. Use one unit of money.",
                amount("typical_count"),
            ),
        ),
        (
            "The deductibles against the losses",
            f'IF(scaled_from="",{within_factor("AVERAGE(deductibles)", "upper_loss", 200)},'
            f"{within_factor('scaled_from', 'median_sum', 100)})",
            "the deductibles or sums insured are far from the sizes of loss on Inputs. Use one unit of money.",
        ),
        (
            "The deductibles against the expiring ones",
            f"AND({within_factor('SUM(deductibles)', 'SUM(expiring_deductibles)', 100)},"
            f"{within_factor('MAX(aggregate_limits)', 'MAX(deductibles)', 500)})",
            "the deductibles are far from the expiring ones, or from the aggregate limits. Use one unit of money.",
        ),
    ):
        # A fault in one row is left to the check that names its cell.
        check_scale(book, label, f"IF({_ROW_AT_FAULT}>0,TRUE,{condition})", words, "policies")


def _remarks(book: Book) -> None:
    for when, words in (
        (
            f'AND(usual_count="",OR(typical_count>={UNCONFIRMED_LOSSES},typical_count<{FEWEST_LOSSES}))',
            sentence(
                "The median premium pays for {} losses a year. Check the premiums' unit, and confirm by typing roughly "
                "how many you expect on Inputs.",
                amount("typical_count"),
            ),
        ),
        (
            "SUMPRODUCT(ISNUMBER(maintenances)*(maintenances>0)*(1-ISNUMBER(aggregate_limits)))+SUMPRODUCT("
            "ISNUMBER(expiring_maintenances)*(expiring_maintenances>0)*(1-ISNUMBER(expiring_limits)))>0",
            IDLE_MAINTENANCE,
        ),
        ("MAX(rebates)>0.9", "Some rebates are over 90%, so those premiums rest on the severity's far tail."),
        (
            "N(fixed_expenses)>MEDIAN(net_premiums)",
            "The fixed expenses are more than most net premiums. Check their unit.",
        ),
    ):
        book.warn(when, words)
    book.assume("Each premium on hand is right for its expiring terms.")
    book.assume("The number of losses is Poisson.", when="count_spread=1")
    book.assume("All policies have the same sizes of loss, up to their sums insured.", when='scaled_from=""')
    book.assume("Losses are in proportion to the sum insured.", when='scaled_from<>""')
    book.assume("The rebates leave out losses below the data's threshold.", when="loss_threshold>0")

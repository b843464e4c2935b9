"""Checks on inputs that are nearly always a slip. Each stops the price until the user says otherwise."""

from xlrisk.templates.kit.book import Book
from xlrisk.templates.kit.canvas import Formula, expression, quoted
from xlrisk.templates.kit.page import Page
from xlrisk.templates.kit.rules import number, one_of
from xlrisk.templates.kit.styles import TEXT, decimals

_FAR_APART, _AS_MEANT = "Figures far apart are", "as meant"
_SMALLER, _NEVER = "Losses below the data's threshold", "never occur"
NONE_SMALLER = f'smaller_losses="{_NEVER}"'


def add_overrides(page: Page) -> None:
    """The inputs that the other functions here read."""
    page.heading("If a check stops a price that is right")
    page.input(
        "far_apart",
        _FAR_APART,
        "a slip",
        TEXT,
        one_of("a slip", _AS_MEANT),
        note=f'They are usually in different units. With "{_AS_MEANT}", they only give a warning.',
    )
    page.input(
        "smaller_losses",
        _SMALLER,
        "may occur",
        TEXT,
        one_of("may occur", _NEVER),
        note="Data that start at a threshold, as a Pareto does, can't price terms below it, unless no loss is "
        "ever smaller.",
    )


def add_variance_ratio(book: Book, count: str, note: str) -> None:
    """The input for the spread of a count whose mean is the formula `count`, with its warning."""
    book.inputs.input(
        "variance_ratio",
        "Variance of the count over its mean",
        1,
        decimals(2),
        number(at_least=1),
        unit="ratio",
        note=note,
    )
    book.warn(f"variance_ratio>10+{count}", "The variance of the count is very high for so few losses.")


def check_scale(book: Book, label: str, condition: str, words: str, mend: str, row: str = "") -> None:
    """Red unless `condition` holds, or amber once the user has said that the figures are as meant."""
    remedy = f' If that is right, set "{_FAR_APART}" to "{_AS_MEANT}" on Inputs.'
    meant = f'far_apart="{_AS_MEANT}"'
    book.workings.check(label, _unless(meant, condition), _joined(words, remedy), mend=mend, row=row)
    book.warn(f"IF({meant},NOT({condition}),FALSE)", _joined(f"{label}: ", words))


def threshold_of(severity: str) -> str:
    """The amount below which a severity says nothing. A fixed amount is a whole model, and has none."""
    least = f"SEV_QUANTILE(0,{severity})"
    return f"IF(OR({NONE_SMALLER},SEV_CDF({least},{severity})=1),0,{least})"


def as_whole(severity: str) -> str:
    """A fit's text without its own refusals, for a book that has `check_threshold` and its override."""
    return f'SUBSTITUTE({severity},"Above(","Truncated(")'


def check_threshold(book: Book, label: str, condition: str, words: str, mend: str, row: str = "") -> None:
    """Red unless `condition` holds, or the user has said that no loss lies below the threshold."""
    remedy = f' If no loss is ever smaller, set "{_SMALLER}" to "{_NEVER}" on Inputs.'
    book.workings.check(label, _unless(NONE_SMALLER, condition), _joined(words, remedy), mend=mend, row=row)


def amount(formula: str) -> str:
    """A figure as text, for a message. Formats in TEXT depend on the region, so it is only rounded."""
    return f"IF({formula}=0,0,ROUND({formula},MAX(0,2-INT(LOG10(ABS({formula}))))))"


def sentence(words: str, *figures: str) -> Formula:
    """Words with the text of a formula in place of each {}."""
    first, *rest = words.split("{}")
    pieces = [f"&{figure}&{quoted(after)}" for figure, after in zip(figures, rest, strict=True)]
    return Formula(f"={quoted(first)}{''.join(pieces)}")


def _unless(said: str, condition: str) -> str:
    """An error among the figures is reported where it arose, with its own reason."""
    return f"IF({said},TRUE,IFERROR({condition},TRUE))"


def _joined(first: str, second: str) -> Formula:
    return Formula(f"={expression(first)}&{expression(second)}")

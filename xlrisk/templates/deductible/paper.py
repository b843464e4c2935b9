"""Mack's tables, printed and computed."""

from dataclasses import replace

from xlrisk.templates.figures import deductible as mack
from xlrisk.templates.figures.figure import Figure
from xlrisk.templates.kit import TEXT, Book, Field, Page, Printed, decimals

_MATCHING_MOMENTS = 4
"""Its row in the comparison of the methods."""
_LINE_TOLERANCE = 0.01


def _loss(sdlog: float = mack.SDLOG) -> str:
    """With a mean of 1, so that the deductible is the paper's t."""
    return f"SEV_LOGNORMAL(-({sdlog:g}^2)/2,{sdlog:g})"


def _reduction(
    figure: Figure, label: str, ratio: float, sdlog: float, count: float, method: str = ""
) -> Printed:
    limit = f"{figure.column:g}*{ratio:g}"
    formula = f"=100*DEDUCTIBLE_REDUCTION({ratio:g},{_loss(sdlog)},{limit},{count:g}{method})"
    return _printed(figure, f"{label}, k = {figure.column:g}", formula)


def _printed(figure: Figure, label: str, formula: str) -> Printed:
    printed = Printed.of(figure, label, formula)
    return replace(printed, note=figure.note) if figure.note == mack.CUT_OFF else printed


def add_paper(book: Book) -> None:
    page = book.sheet("Mack")
    page.heading("Table 1: the methods")
    page.text(
        "Nothing here depends on your inputs. Tables 1, 3 and 4 give the part of the rebate that the limit "
        "takes away, in percent. t is the deductible over the mean loss, k the aggregate limit over the "
        "deductible, λ the Poisson mean and σ the lognormal's sdlog. Unless stated, t = 1, λ = 3 and σ = 2."
    )
    figures = [
        _reduction(
            figure,
            str(figure.row).replace("_", " ").capitalize(),
            mack.RATIO,
            mack.SDLOG,
            mack.COUNT,
            f',"{method}"' + (f",{intervals}" if intervals else ""),
        )
        for (method, intervals), row in mack.TABLE_1.items()
        for figure in row
        if figure.printed is not None
    ]
    page.published("Mack (1984), Table 1", figures, decimals(4))
    methods = f"DEDUCTIBLE_COMPARE({mack.RATIO:g},{_loss()},2,{mack.COUNT:g},100,FALSE)"
    page.check(
        f"Gerber's bound is below {mack.ERROR_BOUND}",
        f"100*INDEX({methods},{_MATCHING_MOMENTS},4)<{mack.ERROR_BOUND}",
        "it is above the paper's.",
        note="For matching moments with n = 100, as the paper says.",
    )
    _ranks(page)
    _same_curves(page)
    _set_reductions(page)


def _set_reductions(page: Page) -> None:
    page.heading("Section 5: the limit for a set reduction")
    page.text(
        "The paper gives no rule for its straight lines of k against λ, so a slope or intercept within "
        f"{_LINE_TOLERANCE} counts as agreeing."
    )
    figures = [
        _printed(
            figure,
            f"k for {reduction:.0%}, λ = {figure.column}",
            f"=DEDUCTIBLE_LIMIT(1,{_loss()},{reduction},{figure.column})",
        )
        for reduction, row in mack.SECTION_5.items()
        for figure in row
    ]
    counts = ",".join(map(str, mack.LINE_COUNTS))
    figures += [
        Printed(
            f"Line for {reduction:.0%}: {part}",
            printed,
            f"=INDEX(DEDUCTIBLE_CURVES({reduction},{{{counts}}},,,FALSE),1,{column})",
            _LINE_TOLERANCE,
        )
        for reduction, (slope, intercept) in mack.LINES.items()
        for column, (part, printed) in enumerate(
            (("slope", slope), ("intercept", intercept)), len(mack.LINE_COUNTS) + 2
        )
    ]
    page.published("Mack (1984), section 5", figures)


def _ranks(page: Page) -> None:
    page.heading("Table 2: the mean rank of each quick method")
    page.text(
        "1 is the most accurate. The paper does not list the limits at which it ranks the methods. Ours are 20, "
        "between the reductions of 50% and 5%, so a rank within 0.35 counts as agreeing."
    )
    fields, figures = [], []
    for index, ((ratio, count), row) in enumerate(mack.TABLE_2.items(), 1):
        ranks = f"{{=INDEX(DEDUCTIBLE_RANKS({ratio},{_loss()},{count},FALSE),0,2)}}"
        fields.append(Field(f"ranks_{index}", str(row[0].row), decimals(2), ranks))
        figures += [
            Printed.of(
                figure,
                f"{figure.row}: {str(figure.column).replace('_', ' ')}",
                f"=INDEX(ranks_{index},{place})",
            )
            for place, figure in enumerate(row, 1)
        ]
    page.published("Mack (1984), Table 2", figures, decimals(2))
    page.heading("Our mean ranks, for Table 2")
    page.table("Ranks", Field(None, "Method", TEXT, values=mack.RANKED), *fields)


def _same_curves(page: Page) -> None:
    page.heading("Table 3: a change of σ offset by a change of t")
    page.text(
        "The titles of Tables 3 and 4 are swapped in the paper. Each t gives a loss the same share of the "
        "deductible as in Table 1. Beyond their rounding, the printed reductions are good to 0.03."
    )
    figures = []
    for ((sdlog, ratio), row), found in zip(mack.TABLE_3.items(), mack.TABLE_3_RATIOS, strict=True):
        report = f"DEDUCTIBLE_STANDARD(1,{_loss()},{mack.COUNT:g},{sdlog:g},{ratio:g})"
        figures.append(Printed.of(found, f"σ = {sdlog:g}: t", f"=INDEX({report},1,2)"))
        figures += [_reduction(figure, f"σ = {sdlog:g}", ratio, sdlog, mack.COUNT) for figure in row]
    page.published("Mack (1984), Table 3", figures)
    page.heading("Table 4: a change of t offset by a change of λ")
    figures = [
        _reduction(figure, str(figure.row), ratio, mack.SDLOG, count)
        for (ratio, count), row in mack.TABLE_4.items()
        for figure in row
    ]
    page.published("Mack (1984), Table 4", figures)

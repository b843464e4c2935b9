"""Lemaire's tables, printed and computed."""

from xlrisk.templates.figures import tariff as lemaire
from xlrisk.templates.kit import COUNT, MONEY, TEXT, Book, Field, Page, Printed, decimals, percent
from xlrisk.templates.tariff.expenses import scale_fields

_COLUMNS = {
    "excess": ("overpaid", "INDEX({}_excess,{})"),
    "excess share": ("overpaid, in percent", "100*INDEX({}_share,{})"),
    "real risk premium": ("real risk premium", "INDEX({}_real_risk,{})"),
    "real level": ("real level", "INDEX({}_real,{})"),
}
_PROPORTIONAL = {"flat": "0", "linear": "SUM(paper_proportional)"}


def add_paper(book: Book) -> None:
    page, workings = book.sheet("Lemaire"), book.sheet("Lemaire workings")
    _workings(workings)
    _text(page)
    for number, case, table in ((1, "flat", lemaire.TABLE_1), (2, "linear", lemaire.TABLE_2)):
        for column, (words, source) in _COLUMNS.items():
            figures = [
                Printed.of(
                    figure,
                    f"Class {figure.row}",
                    "=" + source.format(case, lemaire.CLASSES.index(int(figure.row)) + 1),
                )
                for figure in table
                if figure.column == column
            ]
            page.heading(f"Table {number}, {case} loading: {words}")
            page.published(f"Lemaire (1984), Table {number}", figures)


def _workings(page: Page) -> None:
    kinds, loadings, proportional = zip(*lemaire.EXPENSES, strict=True)
    page.heading("The paper's scale and expenses")
    page.table(
        "Loadings",
        Field(None, "Kind of expense", TEXT, values=kinds),
        Field("paper_loadings", "Loading", percent(2), values=loadings),
        Field("paper_proportional", "Of which grows with the risk", percent(2), values=proportional),
        Field(
            "paper_charges",
            "Flat charge",
            decimals(4),
            "{=TARIFF_FLAT_CHARGE(paper_scale,paper_loadings,paper_proportional)}",
        ),
        note="Figures in italics are from the paper.",
    )
    page.table(
        "Scale",
        Field(None, "Class", TEXT, values=lemaire.CLASSES),
        Field(None, "Level", MONEY, values=lemaire.LEVELS),
        Field(None, "Policies", COUNT, values=lemaire.POLICIES),
        name="paper_scale",
    )
    for case, part in _PROPORTIONAL.items():
        page.heading(f"The {case} loading")
        page.table(
            "Expenses",
            *scale_fields(case),
            rows=len(lemaire.CLASSES),
            formula=f"=TARIFF_EXPENSES(paper_scale,SUM(paper_loadings),{part},{lemaire.BASE_LEVEL},FALSE)",
        )


def _text(page: Page) -> None:
    page.heading("Section 3: the figures in the text")
    page.text(
        "Nothing here depends on your inputs. The paper worked from loadings with more digits than it prints, so "
        "a flat charge within 0.002, and a figure of its tables within 0.011, counts as agreeing."
    )
    kinds = [kind for kind, _, _ in lemaire.EXPENSES]
    figures = [
        Printed.of(
            figure,
            f"Charge, {figure.row} loading: {figure.column}",
            f"=TARIFF_FLAT_CHARGE(paper_scale,SUM(paper_loadings),{_PROPORTIONAL[str(figure.row)]})"
            if figure.column == "total"
            else f"=INDEX(paper_charges,{kinds.index(str(figure.column)) + 1})",
        )
        for figure in lemaire.FLAT_CHARGES
    ]
    figures += [
        Printed.of(
            figure, f"Highest over lowest, {figure.row}", f"=MAX({figure.row}_real)/MIN({figure.row}_real)"
        )
        for figure in lemaire.EXTREME_RATIOS
    ]
    earmarked = "-".join(map(str, lemaire.EARMARKED_TAXES))
    figures.append(Printed.of(lemaire.GENERAL_TAX, "General tax", f"=INDEX(paper_loadings,3)-{earmarked}"))
    page.published("Lemaire (1984), section 3", figures, decimals(4))

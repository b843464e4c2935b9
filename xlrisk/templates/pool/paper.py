"""Bohman and Grenander's tables and simulation, printed and computed."""

from dataclasses import replace

from xlrisk.templates.figures import pool as paper
from xlrisk.templates.kit import COUNT, HELD_TEXT, MONEY, PERCENT, TEXT, Book, Field, Page, Printed, decimals
from xlrisk.templates.pool.trial import paper_classes, summary_fields

_RUNS = 25
_CLASSES = len(paper.CLASS_MEANS)
_SIMULATED = {
    "mean claims": "faded_claims",
    "mean premium, faded": "faded_premiums",
    "mean premium, latest year": "latest_premiums",
    "claims variance": "faded_claims_variance",
    "premium variance, faded": "faded_premium_variance",
    "premium variance, latest year": "latest_premium_variance",
}


def add_paper(book: Book) -> None:
    page, workings = book.sheet("Bohman"), book.sheet("Bohman workings")
    _companies(workings)
    page.heading("Table 2.1.1: the number of claims")
    page.text("Nothing here depends on your inputs. The paper's companies are set out on the next sheet.")
    counts = [
        Printed.of(figure, f"Company {figure.row}", f"=INDEX(company_counts,{figure.row})")
        for figure in paper.TABLE_2_1_1
    ]
    page.published(f"{paper.AUTHORS}, Table 2.1.1", counts, COUNT)
    _claim_sizes(page)
    page.heading("Table 2.2.1: the lower limits")
    page.text(f"{paper.TABLE_2_2_1[0].note} A limit within 1.5 counts as agreeing.")
    limits = [
        Printed.of(figure, f"Company {figure.row}", f"=INDEX(company_limits,{figure.row})")
        for figure in paper.TABLE_2_2_1
    ]
    page.published(f"{paper.AUTHORS}, Table 2.2.1", limits, decimals(1))
    _tails(page)
    _simulation(page, workings)


def _companies(page: Page) -> None:
    names, counts, severities = zip(*paper_classes(), strict=True)
    companies = list(dict.fromkeys(names))
    page.heading("The paper's eight companies")
    page.table(
        "Classes",
        Field("paper_names", "Company", TEXT, values=names),
        Field("paper_counts", "Claims a year", COUNT, values=counts),
        Field("paper_severities", "Size of a claim", TEXT, values=severities, width=24),
        Field(
            None,
            "Growth, with the trend",
            PERCENT,
            values=[paper.TREND * (mean > 1) for _ in companies for mean in paper.CLASS_MEANS],
        ),
        name="paper_trend",
        note="Figures from the paper.",
    )
    first_row = f"{_CLASSES}*([#]-1)"
    page.heading("Their limits")
    page.table(
        "Companies",
        Field("company_names", "Company", TEXT, values=companies),
        Field("printed_lower", "Lower limit", COUNT, values=paper.LOWER_LIMITS),
        Field("printed_upper", "Upper limit", COUNT, f"={paper.LIMIT_RATIO}*[printed_lower]"),
        Field("company_counts", "Claims a year", COUNT, "=SUMIF(paper_names,[company_names],paper_counts)"),
        Field(
            "company_limits",
            "Lower limit for 500",
            MONEY,
            f"{{=INDEX(POOL_LIMITS(paper_trend,500,{paper.LIMIT_RATIO},FALSE),0,2)}}",
        ),
        Field(
            "company_severities",
            "Size of any claim",
            HELD_TEXT,
            "=SEV_MIXTURE("
            + ",".join(
                f"INDEX({column},{first_row}+1):INDEX({column},{first_row}+{_CLASSES})"
                for column in ("paper_severities", "paper_counts")
            )
            + ")",
        ),
    )
    page.span("paper_members", "company_names", "printed_upper")
    page.span("paper_stationary", "paper_names", "paper_severities")


def _claim_sizes(page: Page) -> None:
    page.heading("Table 2.1.2: the size of a claim")
    page.text(
        "Companies 5 to 8 repeat 1 to 4. A figure within one unit of its last digit counts as agreeing."
    )
    figures = []
    for figure in paper.TABLE_2_1_2_TAILS:
        claim = f"INDEX(company_severities,{figure.column})"
        label = f"Company {figure.column}: above {figure.row} × mean"
        figures.append(
            Printed.of(figure, label, f'=SEV_TAIL({figure.row}*SEV_LEV("unlimited",{claim}),{claim})')
        )
    for figure in paper.TABLE_2_1_2_MOMENTS:
        formula = f'=SEV_LEV("unlimited",INDEX(company_severities,{figure.column}),{figure.row})'
        figures.append(
            Printed.of(figure, f"Company {figure.column}: moment {figure.row}", formula, decimals(2))
        )
    page.published(f"{paper.AUTHORS}, Table 2.1.2", figures, decimals(5))


def _tails(page: Page) -> None:
    page.heading("Table 2.3.1: two tails with the same mean and standard deviation")
    page.text(
        "The chance that a claim of mean 1 exceeds an amount. The paper heads its columns 10 and 5, but those "
        "for two exponentials come back, within 0.002, only at 11 and 6."
    )
    figures = [
        Printed.of(
            figure,
            f"{label}, sd {figure.row}: above {figure.column}",
            f"=SEV_TAIL({figure.column},{claim.format(figure.row)})",
        )
        for label, claim, table in (
            ("Exponentials", "POOL_SEVERITY(1,{})", paper.TABLE_2_3_1_EXPONENTIALS),
            ("Pareto", 'SEV_MEAN_CV("Pareto",1,{})', paper.TABLE_2_3_1_PARETO),
        )
        for figure in table
        if figure.printed is not None
    ]
    page.published(f"{paper.AUTHORS}, Table 2.3.1", figures, decimals(4))


def _simulation(page: Page, workings: Page) -> None:
    for case, title, inflation, table in (
        ("stationary", "with no trend", 0, paper.TABLE_5_1_STATIONARY),
        ("trend", "with 5% inflation and growth", paper.TREND, paper.TABLE_5_1_TREND),
    ):
        for weights, words, half_life in (
            ("faded", "earlier years faded", 5),
            ("latest", "the latest year alone", 0),
        ):
            workings.heading(f"Simulation {title}: {words}")
            workings.table(
                "Simulation",
                *summary_fields(f"{case}_{weights}"),
                rows=len(paper.COUNTS),
                formula=f"=POOL_SIMULATE(paper_members,paper_{case},{paper.YEARS},{inflation},,{half_life},,{_RUNS},,,FALSE)",
            )
        page.heading(f"Table 5.1: the simulation {title}")
        page.text(
            f"The paper prints one random run of {paper.YEARS} years, and ours is the mean of {_RUNS} runs, so they "
            f"agree only roughly. A mean within {table[0].tolerance:g}, which is three standard deviations of a "
            f"run, counts as agreeing, and so does a variance within a factor of {paper.VARIANCE_FACTOR}."
        )
        figures = []
        for figure in table:
            formula = f"=INDEX({case}_{_SIMULATED[str(figure.row)]},{figure.column})"
            shown = Printed.of(figure, f"{figure.column}: {figure.row}", formula)
            is_variance = "variance" in str(figure.row)
            figures.append(
                replace(shown, least=shown.printed / paper.VARIANCE_FACTOR) if is_variance else shown
            )
        page.published(f"{paper.AUTHORS}, Table 5.1, by company", figures, COUNT)

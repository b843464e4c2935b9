"""The Compare sheet: what the cedant keeps, and pays, under each programme."""

from xlrisk.templates.kit import (
    COUNT,
    HELD_TEXT,
    MIXED,
    MONEY,
    PERCENT,
    TEXT,
    Book,
    Chart,
    Field,
    Formula,
    Page,
    Series,
    copy_of,
    decimals,
)
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.quote import LAYERS_ROOM, column_of_prices, terms_in_scale
from xlrisk.templates.kit.quote.layers import TERMS
from xlrisk.templates.kit.rating.model import fit_model, mean_count, scaled, variance_ratio, within_limits

ALTERNATIVES = {"option_a": "Alternative A", "option_b": "Alternative B"}
"""By the start of their names. The quoted programme's is `layer`."""
_PROGRAMMES = {"layer": "Quoted", **ALTERNATIVES}
_STRUCTURES = ("No cover", *_PROGRAMMES.values())
_RETURN_PERIODS = (10, 20, 50, 100, 200)  # A wider range would need grids beyond those of the value at risk.


def add_comparison(book: Book, page: Page) -> None:
    page.text(
        Formula(
            '=IF(comparison_used,"","There is no comparison without a listing, and an alternative on Inputs.")'
        )
    )
    with book.part("comparison", when="AND(fit_used,COUNTA(option_a_terms,option_b_terms)>0)"):
        _comparison(book, page)


def _comparison(book: Book, page: Page) -> None:
    _common_model(book.workings)
    for name, label in _PROGRAMMES.items():
        _placed(book.workings, name, label)
    _totals(book.workings)
    structure = Field(None, "Programme", TEXT, copy_of("structure_names"))
    page.heading("Cost and benefit")
    page.table(
        "Cost and benefit",
        structure,
        Field("cover_premiums", "Expected premiums", MONEY, copy_of("structure_premiums")),
        Field("cover_recoveries", "Expected recoveries", MONEY, copy_of("structure_recoveries")),
        Field("cover_costs", "Cost of the cover", MONEY, "=[cover_premiums]-[cover_recoveries]"),
        Field("kept_vars", "Net value at risk", MONEY, "=INDEX(cost_vars,[#])-[cover_premiums]"),
        Field("cover_reliefs", "Relief of VaR", MONEY, "=INDEX(cost_vars,1)-[kept_vars]"),
        Field(
            "relief_costs",
            "Cost over relief",
            PERCENT,
            '=IF([cover_reliefs]>0,[cover_costs]/[cover_reliefs],"")',
        ),
        rows=len(_STRUCTURES),
        note="Net value at risk is the whole cost's less the expected premiums, so it holds a bad "
        "year's extra reinstatements. A cover pays its way if its cost over "
        "relief is below the cedant's cost of capital. All rows share one model.",
    )
    book.warn(
        "ABS(INDEX(cover_premiums,2)/(total_premium+total_reinstatement_premium)-1)>0.15",
        "Compare prices all layers on one model, and its premium is over 15% from the quote's.",
    )
    _whole_cost(page, structure)
    _return_periods(page)


def _common_model(workings: Page) -> None:
    attachments = ",".join(f"{name}_attachments" for name in _PROGRAMMES)
    workings.heading("The programmes compared")
    workings.value(
        "common_threshold", "Threshold for all programmes", f"=MIN(model_threshold,{attachments})", MONEY
    )
    workings.value(
        "common_fit",
        "Fit above it",
        f"{{=IF(common_threshold=model_threshold,tail_model,{fit_model('common_threshold')})}}",
        HELD_TEXT,
    )
    limited = within_limits("common_fit", "fitted_limits")
    workings.value(
        "common_factor",
        "Selected losses over fitted",
        f"=SUM(selected_losses)/AGG_STOPLOSS(0,AGG_CEDED({limited},,layer_bounds))",
        decimals(3),
    )
    model = scaled("common_fit", mean_count("common_fit"), variance_ratio("common_fit"), "common_factor")
    workings.value(
        "common_model",
        "Model for all programmes",
        f'=IF({terms_in_scale(*ALTERNATIVES)},{within_limits(model, "fitted_limits")},"")',
        HELD_TEXT,
    )


def _price(terms: str, column: str) -> str:
    prices = f"XL_PROGRAMME(common_model,,{terms},loading_principle,loading,,,FALSE)"
    return f"SUM(INDEX({prices},0,{column_of_prices(column)}))"


def _placed(workings: Page, name: str, label: str) -> None:
    """AGG_COST finds the premium by its header, so the first row is one."""

    def column(header: str, formula: str) -> Field:
        rows = (formula.format(row) for row in range(1, LAYERS_ROOM + 1))
        return Field(
            f"{name}_offers" if header == "offered premium" else None,
            label,
            MIXED,
            values=[header, *map(Formula, rows)],
        )

    terms = (f"INDEX({name}_terms,{{0}},{place})" for place in range(1, len(TERMS) + 1))
    premium = _price(f"INDEX({name}_terms,{{0}},0)", "premium")
    workings.table(
        f"{label}, with its premiums",
        *(column(header, f'=IF({term}="","",{term})') for header, term in zip(TERMS, terms, strict=True)),
        column("offered premium", f'=IF(INDEX({name}_limits,{{0}})="","",{premium}/(1-expenses))'),
        name=f"{name}_bought",
    )


def _totals(workings: Page) -> None:
    def for_each(uncovered: str, covered: str) -> str:
        """`covered` has {0} for the start of a programme's names."""
        cases = (f"IF(COUNTA({name}_terms)=0,{uncovered},{covered.format(name)})" for name in _PROGRAMMES)
        return f"=CHOOSE([#],{uncovered},{','.join(cases)})"

    premiums = for_each("0", f"[initial_premiums]+{_price('{0}_terms', 'reinstatement')}/(1-expenses)")
    workings.table(
        "Programmes",
        Field("structure_names", "Programme", TEXT, values=_STRUCTURES),
        Field(
            "structure_totals",
            "Whole cost",
            HELD_TEXT,
            for_each("common_model", "AGG_COST(common_model,,{0}_bought)"),
        ),
        Field("initial_premiums", "Initial premiums", MONEY, for_each("0", "SUM({0}_offers)")),
        Field("structure_premiums", "Expected premiums", MONEY, premiums),
        Field(
            "structure_recoveries",
            "Expected recoveries",
            MONEY,
            for_each("0", _price("{0}_terms", "expected")),
        ),
    )


def _whole_cost(page: Page, structure: Field) -> None:
    def if_capped(figure: str) -> str:
        return f'=IF(ISNUMBER(loss_cap),{figure},"no largest loss")'

    total = "INDEX(structure_totals,[#])"
    page.heading("The cedant's whole cost")
    page.table(
        "Whole cost",
        structure,
        Field("cost_means", "Mean", MONEY, if_capped("AGG_STOPLOSS(0,common_model)+INDEX(cover_costs,[#])")),
        Field("cost_vars", "Value at risk", MONEY, f"=AGG_QUANTILE(confidence,{total})"),
        Field("cost_tvars", "Tail value at risk", MONEY, if_capped(f"AGG_TVAR(confidence,{total})")),
        rows=len(_STRUCTURES),
        note=Formula(
            f'="The year\'s losses above "&{as_text("common_threshold")}&", less recoveries, plus initial and '
            'reinstatement premiums, at the confidence on Inputs."'
            '&IF(ISNUMBER(loss_cap),""," No listing bounds a mean: '
            'for one, type the largest possible loss on Inputs.")'
        ),
    )


def _return_periods(page: Page) -> None:
    page.heading("The whole cost by return period")
    names = [f"kept_{place}" for place in range(1, len(_STRUCTURES) + 1)]
    series = [Series("", "return_periods", name, "dashes" if name == names[0] else "line") for name in names]
    page.charts(
        Chart(
            "What a bad year costs the cedant", "One year in", "Net losses and premiums", series, log_x=True
        )
    )
    page.table(
        "Return periods",
        Field("return_periods", "One year in", COUNT, f"=CHOOSE([#],{','.join(map(str, _RETURN_PERIODS))})"),
        *(
            Field(
                name, label, MONEY, f"{{=AGG_QUANTILE(1-1/return_periods,INDEX(structure_totals,{place}))}}"
            )
            for place, (name, label) in enumerate(zip(names, _STRUCTURES, strict=True), 1)
        ),
        rows=len(_RETURN_PERIODS),
    )

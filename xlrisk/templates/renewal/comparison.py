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
    decimals,
    percent,
)
from xlrisk.templates.kit.area import Area
from xlrisk.templates.kit.canvas import COLUMNS
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.quote import LAYERS_ROOM, column_of_prices, of, terms_in_scale
from xlrisk.templates.kit.quote.layers import TERMS
from xlrisk.templates.kit.quote.model_text import rescaled
from xlrisk.templates.kit.quote.pricing import add_price_table
from xlrisk.templates.kit.rating.model import fit_model, within_limits
from xlrisk.templates.renewal.selection import picks_from, warn_of_lower_losses

ALTERNATIVES = {"option_a": "Alternative A", "option_b": "Alternative B"}
"""By the start of their names. The quoted programme's is `layer`."""
_PROGRAMMES = {"layer": "Quoted", **ALTERNATIVES}
_STRUCTURES = 1 + len(_PROGRAMMES)
"""The first has no cover."""
_RETURN_PERIODS = (10, 20, 50, 100, 200)  # A wider range would need grids beyond those of the value at risk.
_SAMPLED_YEARS = 200_000
_UNCOVERED = "Kept with no cover"


def add_comparison(book: Book, page: Page) -> None:
    _one_loss(book.workings, page)
    page.text(
        Formula(
            '=IF(comparison_used,"","For the cost of a year under each, type another programme on Alternatives.")'
        )
    )
    top = page.canvas.row
    with book.part("comparison", when="COUNTA(option_a_terms,option_b_terms)>0"):
        _comparison(book, page)
    rest = Area(page.canvas.name, top, 0, page.canvas.row - top, COLUMNS)
    page.canvas.blank_when.append((rest, "NOT(comparison_used)"))


def _one_loss(workings: Page, page: Page) -> None:
    """It needs no model, and so is drawn with no alternative too.

    A legend can't drop an entry, so an empty alternative's line shows the quoted recovery, or the loss with no cover.
    """
    attachments = ",".join(f"{name}_attachments" for name in _PROGRAMMES)

    def corners(name: str) -> list[Field]:
        limit = of(f"{name}_limits")
        top = f'=IF(ISNUMBER({limit}),[{name}_drawn_feet]+{limit},IF({limit}="",0,3*MAX({attachments})))'
        return [
            Field(f"{name}_drawn_feet", "Attachment", MONEY, f"=N({of(f'{name}_attachments')})"),
            Field(f"{name}_drawn_tops", "Top", MONEY, top),
        ]

    def kept(name: str) -> str:
        above = (
            f"([gross_losses]>{name}_drawn_{end})*([gross_losses]-{name}_drawn_{end})"
            for end in ("feet", "tops")
        )
        return f"[gross_losses]-SUMPRODUCT({name}_drawn_shares*({'-'.join(above)}))"

    def alternative(name: str, other_label: str, other: str) -> Field:
        is_empty = f"COUNTA({name}_terms)=0"
        label = Formula(f'=IF({is_empty},{other_label},"Kept under {ALTERNATIVES[name]}")')
        return Field(f"{name}_kept", label, MONEY, f"=IF({is_empty},{other},{kept(name)})")

    lacks_b = "COUNTA(option_b_terms)=0"
    recovered_or_whole = f"[gross_losses]-IF({lacks_b},[layer_kept],0)"
    workings.heading("Points of the chart of one loss")
    workings.table(
        "Corners",
        *(field for name in _PROGRAMMES for field in corners(name)),
        rows=LAYERS_ROOM,
        name="corners",
    )
    workings.table(
        "Shares",
        *(
            Field(
                f"{name}_drawn_shares",
                label,
                PERCENT,
                f"=IF(ISNUMBER({of(f'{name}_shares')}),{of(f'{name}_shares')},1)",
            )
            for name, label in _PROGRAMMES.items()
        ),
        rows=LAYERS_ROOM,
    )
    count = 2 * LAYERS_ROOM * len(_PROGRAMMES)
    beyond = "+".join(f'COUNTIF({name}_limits,"unlimited")' for name in _PROGRAMMES)
    workings.table(
        "Points of one loss",
        Field(
            "gross_losses",
            "Loss",
            MONEY,
            f"=IF([#]=1,0,IF([#]>{count + 1},MAX(corners)*IF({beyond}>0,1,1.1),SMALL(corners,[#]-1)))",
        ),
        Field("layer_kept", "Kept, as quoted", MONEY, f"={kept('layer')}"),
        alternative("option_a", f'IF({lacks_b},"Recovered, as quoted","{_UNCOVERED}")', recovered_or_whole),
        alternative("option_b", f'"{_UNCOVERED}"', "[gross_losses]"),
        rows=count + 2,
    )
    page.heading("One loss")
    series = [Series("", "gross_losses", f"{name}_kept", "dashes") for name in ALTERNATIVES]
    series.insert(0, Series("", "gross_losses", "layer_kept"))
    page.charts(Chart("Who pays a loss, before aggregate terms", "Loss", "Amount", series))


def _comparison(book: Book, page: Page) -> None:
    _common_model(book.workings)
    warn_of_lower_losses(book, 'AND(common_basis="picks",common_threshold<MIN(layer_attachments))', "Compare")
    for name, label in _PROGRAMMES.items():
        _placed(book.workings, name, label)
    _totals(book.workings)
    structure = Field(None, "Programme", TEXT, f"={of('structure_names')}")
    page.heading("Cost and benefit")
    page.table(
        "Cost and benefit",
        structure,
        Field("cover_premiums", "Expected premiums", MONEY, _if_typed(of("structure_premiums"))),
        Field("cover_recoveries", "Expected recoveries", MONEY, _if_typed(of("structure_recoveries"))),
        Field("cover_costs", "Cost of the cover", MONEY, _if_typed("[cover_premiums]-[cover_recoveries]")),
        Field("kept_vars", "Net value at risk", MONEY, _if_typed(f"{of('cost_vars')}-[cover_premiums]")),
        Field("cover_reliefs", "Relief of VaR", MONEY, _if_typed("INDEX(cost_vars,1)-[kept_vars]")),
        Field(
            "relief_costs",
            "Cost over relief",
            PERCENT,
            '=IF(N([cover_reliefs])>0,[cover_costs]/[cover_reliefs],"")',
        ),
        rows=_STRUCTURES,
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


def _if_typed(figure: str, place: int | str = "[#]") -> str:
    return f'=IF(INDEX(structure_names,{place})="","",{figure})'


def _common_model(workings: Page) -> None:
    """Losses under every attachment would be the same for all programmes, and a profile has thousands of them."""
    attachments = ",".join(f"{name}_attachments" for name in _PROGRAMMES)
    workings.heading("The programmes compared")
    workings.value(
        "common_basis",
        "Their model comes from",
        f'=IF(OR(basis<>"picks",MIN(layer_attachments)<=MIN({attachments})),basis,'
        'IF(rated_used,"listing",IF(profile_used,"exposure","picks")))',
        TEXT,
    )
    is_fitted = 'common_basis="listing"'
    workings.value(
        "common_threshold",
        "Threshold for all programmes",
        f"=MIN(IF({is_fitted},model_threshold,1E+300),{attachments})",
        MONEY,
    )
    workings.value(
        "common_fit",
        "Fit above it",
        f'{{=IF({is_fitted},IF(common_threshold=model_threshold,tail_model,{fit_model("common_threshold")}),"")}}',
        HELD_TEXT,
    )
    large = (
        "profile_count*SEV_TAIL(common_threshold,profile_sizes),SEV_TRUNCATED(profile_sizes,common_threshold)"
    )
    picked = f"IF(common_threshold<MIN(layer_attachments),{picks_from('common_threshold')},picked_model)"
    workings.value(
        "common_losses",
        "The year's losses above it",
        f'=IF({is_fitted},common_fit,IF(common_basis="picks",{picked},AGG_COMPOUND({large})))',
        HELD_TEXT,
    )
    workings.value("common_limits", "Their policy limits", f'=IF({is_fitted},fitted_limits,"")', HELD_TEXT)
    limited = within_limits("common_losses", "common_limits")
    workings.value(
        "common_factor",
        "Selected losses over that model's",
        f"=SUM(selected_losses)/AGG_STOPLOSS(0,AGG_CEDED({limited},,layer_bounds))",
        decimals(3),
    )
    model = within_limits(rescaled("common_losses", "common_factor"), "common_limits")
    workings.value(
        "common_model",
        "Model for all programmes",
        f'=IF({terms_in_scale(*ALTERNATIVES)},{model},"")',
        HELD_TEXT,
    )
    workings.value(
        "compared_model",
        "As it is compared",
        f'=IF(common_limits="",common_model,"Simulated("&common_model&"; {_SAMPLED_YEARS})")',
        HELD_TEXT,
        note="Many policy limits leave no quick exact route, so all programmes then meet the same sampled years.",
    )
    has_mean = f'IF({is_fitted},ISNUMBER(loss_cap),OR(common_basis="exposure",ISNUMBER(net_largest_loss)))'
    workings.value(
        "common_mean", "Their mean", f'=IF({has_mean},AGG_STOPLOSS(0,common_model),"no largest loss")', MONEY
    )


def _price(name: str, column: str) -> str:
    return f"SUM(INDEX({name}_compared,0,{column_of_prices(column)}))"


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

    call = f"XL_PROGRAMME(common_model,,{name}_terms,loading_principle,loading,,,FALSE)"
    add_price_table(workings, f"{label}, priced", f"{name}_compared", call, f"COUNTA({name}_terms)>0")
    terms = (f"INDEX({name}_terms,{{0}},{place})" for place in range(1, len(TERMS) + 1))
    limit = f"INDEX({name}_limits,{{0}})"
    premium = f"INDEX({name}_compared,COUNTA(INDEX({name}_limits,1):{limit}),{column_of_prices('premium')})"
    workings.table(
        f"{label}, with its premiums",
        *(column(header, f'=IF({term}="","",{term})') for header, term in zip(TERMS, terms, strict=True)),
        column("offered premium", f'=IF({limit}="","",{premium}/(1-expenses))'),
        name=f"{name}_bought",
    )


def _totals(workings: Page) -> None:
    def for_each(uncovered: str, covered: str) -> str:
        """`covered` has {0} for the start of a programme's names, and {1} for its label."""
        cases = (f'IF(COUNTA({one[0]}_terms)=0,"",{covered.format(*one)})' for one in _PROGRAMMES.items())
        return f"=CHOOSE([#],{uncovered},{','.join(cases)})"

    premiums = for_each("0", f"SUM({{0}}_offers)+{_price('{0}', 'reinstatement')}/(1-expenses)")
    workings.table(
        "Programmes",
        Field("structure_names", "Programme", TEXT, for_each('"No cover"', '"{1}"')),
        Field(
            "structure_totals",
            "Whole cost",
            HELD_TEXT,
            for_each("compared_model", "AGG_COST(compared_model,,{0}_bought)"),
        ),
        Field("structure_premiums", "Expected premiums", MONEY, premiums),
        Field("structure_recoveries", "Expected recoveries", MONEY, for_each("0", _price("{0}", "expected"))),
        rows=_STRUCTURES,
    )
    chances = ",".join(f"1-1/{period}" for period in _RETURN_PERIODS)

    def quantiles(place: int) -> Field:
        call = _if_typed(f"AGG_QUANTILE(compared_levels,INDEX(structure_totals,{place}))", place)
        return Field(f"quantiles_{place}", Formula(f"=INDEX(structure_names,{place})"), MONEY, f"{{{call}}}")

    workings.table(
        "Quantiles",
        Field("compared_levels", "Probability", percent(2), f"=CHOOSE([#],{chances},confidence)"),
        *map(quantiles, range(1, _STRUCTURES + 1)),
        rows=len(_RETURN_PERIODS) + 1,
    )
    workings.span("cost_quantiles", "quantiles_1", f"quantiles_{_STRUCTURES}")


def _whole_cost(page: Page, structure: Field) -> None:
    def if_capped(figure: str) -> str:
        return _if_typed(f"IF(ISNUMBER(common_mean),{figure},common_mean)")

    page.heading("The cedant's whole cost")
    page.table(
        "Whole cost",
        structure,
        Field("cost_means", "Mean", MONEY, if_capped(f"common_mean+{of('cover_costs')}")),
        Field("cost_vars", "Value at risk", MONEY, f"=INDEX(cost_quantiles,{len(_RETURN_PERIODS) + 1},[#])"),
        Field(
            "cost_tvars",
            "Tail value at risk",
            MONEY,
            if_capped(f"AGG_TVAR(confidence,{of('structure_totals')})"),
        ),
        rows=_STRUCTURES,
        note=Formula(
            f'="The year\'s losses above "&{as_text("common_threshold")}&", less recoveries, plus initial and '
            'reinstatement premiums, at a confidence of "&ROUND(100*confidence,3)&"%."'
            '&IF(SUMPRODUCT(--(LEFT(structure_totals,9)="Simulated"))>0," Values at risk are sampled, and may be '
            'out by a few percent.","")'
            '&IF(ISNUMBER(common_mean),""," For a mean, type the largest possible loss on Inputs.")'
        ),
    )


def _return_periods(page: Page) -> None:
    page.heading("The whole cost by return period")
    page.table(
        "Return periods",
        Field("return_periods", "One year in", COUNT, f"=CHOOSE([#],{','.join(map(str, _RETURN_PERIODS))})"),
        *(
            Field(
                f"kept_{place}",
                Formula(f"=INDEX(structure_names,{place})"),
                MONEY,
                f"={of(f'quantiles_{place}')}",
            )
            for place in range(1, _STRUCTURES + 1)
        ),
        rows=len(_RETURN_PERIODS),
    )

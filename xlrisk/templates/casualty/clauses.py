"""The index clause, ALAE and interest: their inputs, this year's and last, and the programme that carries them."""

from xlrisk.templates.casualty import example
from xlrisk.templates.kit import (
    PERCENT,
    TEXT,
    Book,
    Page,
    decimals,
    number,
    one_of,
    percent,
)
from xlrisk.templates.kit.account import percentage
from xlrisk.templates.kit.plausibility import sentence

WITH_ALAE = "(1+alae_in_use)"

_INDEX_CLAUSES = one_of("none", "full", "franchise", "severe inflation")
_MARGIN = number(above=0, at_most=1).optional
_ALAE_TREATMENTS = one_of("pro rata", "included", "not covered")


def _has_margin(clause: str) -> str:
    return f'OR({clause}="franchise",{clause}="severe inflation")'


def _columns(programme: str, clause: str, margin: str, treatment: str) -> dict[str, str]:
    """By their headers in a programme. Both years' terms share a model, which has ALAE if either covers them.

    A layer that does not cover them pays what it would pro rata, over 1 plus their ratio.
    """
    share = f"INDEX({programme}_shares,[#])"
    return {
        "share": f'IF({share}="","",{share}/IF({treatment}="not covered",1+modelled_alae,1))',
        "index": f'IF({clause}="none","",index_rate)',
        "index franchise": f'IF({clause}="franchise",{margin},"")',
        "severe inflation": f'IF({clause}="severe inflation",{margin},"")',
        "alae": f'IF({treatment}="included","included","pro rata")',
    }


CLAUSES = _columns("layer", "index_clause", "index_margin", "alae_treatment")
EXPIRING_CLAUSES = _columns("expiring", "last_index_clause", "last_index_margin", "last_alae_treatment")

INDEX_CLAUSE = (
    f'IF(index_clause="none","No index clause",IF(index_clause="full","Full index clause",'
    f'"Index clause with "&IF(index_clause="franchise","a franchise of ","severe inflation above ")'
    f"&{percentage('index_margin')}))"
)
ALAE_CLAUSE = (
    'IF(alae_treatment="pro rata","ALAE pro rata in addition",'
    'IF(alae_treatment="included","ALAE included in the loss","ALAE not covered"))'
)
"""Both are expressions for the words of a slip."""


def add_clause_inputs(book: Book) -> None:
    page, is_example = book.inputs, book.is_example
    page.heading("Clauses and interest")
    page.input(
        "index_clause",
        "Index clause",
        "full" if is_example else "none",
        TEXT,
        _INDEX_CLAUSES,
        note="Or stability clause. It raises each layer's amounts with the index, from inception to each payment.",
    )
    page.input(
        "index_margin",
        "Its franchise or margin",
        None,
        PERCENT,
        _MARGIN,
        note="Past a franchise the whole rise counts. For severe inflation, only the rise beyond the margin does.",
        also=(
            f"ISNUMBER(index_margin)={_has_margin('index_clause')}",
            "fill it in for a franchise or severe inflation, and clear it for any other clause.",
        ),
    )
    page.input(
        "index_rate",
        "Expected rise of the index",
        example.INDEX if is_example else None,
        percent(2),
        number(at_least=0, at_most=0.5).optional,
        unit="a year",
        note="Of the index that the clause names, such as wages.",
        also=(
            "OR(NOT(has_index_clause),ISNUMBER(index_rate))",
            "fill it in, since there is an index clause.",
        ),
    )
    page.input(
        "alae_treatment",
        "ALAE",
        "pro rata",
        TEXT,
        _ALAE_TREATMENTS,
        note="Allocated loss adjustment expenses: shared in addition to the limit, or part of the loss.",
    )
    page.input(
        "alae_ratio",
        "ALAE over the loss",
        None,
        PERCENT,
        number(at_least=0, at_most=3).optional,
        note="For large claims. Blank takes that of the listed claims above the threshold.",
    )
    page.input(
        "interest",
        "Interest",
        example.INTEREST if is_example else None,
        percent(2),
        number(at_least=-0.1, at_most=0.5).optional,
        unit="a year",
        note="It discounts the recoveries to inception. Blank for none.",
    )
    book.state_terms(sentence("{}. {}.", INDEX_CLAUSE, ALAE_CLAUSE))


def add_expiring_clauses(page: Page) -> None:
    page.heading("Expiring clauses, if they differ")
    note = "Blank if it is the same as on Inputs."
    page.input("expiring_index_clause", "Index clause", None, TEXT, _INDEX_CLAUSES.optional, note=note)
    page.input(
        "expiring_index_margin",
        "Its franchise or margin",
        None,
        PERCENT,
        _MARGIN,
        note=note,
        also=(
            f'IF({_has_margin("last_index_clause")},last_index_margin>0,expiring_index_margin="")',
            "fill it in for a franchise or severe inflation, and clear it for any other clause.",
        ),
    )
    page.input("expiring_alae_treatment", "ALAE", None, TEXT, _ALAE_TREATMENTS.optional, note=note)


def _last_years_clauses(book: Book) -> None:
    workings = book.workings
    for name, label, style in (
        ("index_clause", "Expiring index clause", TEXT),
        ("index_margin", "Its franchise or margin", PERCENT),
        ("alae_treatment", "Expiring ALAE", TEXT),
    ):
        workings.value(f"last_{name}", label, f'=IF(expiring_{name}="",{name},expiring_{name})', style)
    workings.value(
        "has_index_clause",
        "Either year has an index clause",
        '=OR(index_clause<>"none",last_index_clause<>"none")',
        TEXT,
    )
    book.assume(
        sentence(
            "The change in rate allows for the expiring clauses: index {}, ALAE {}.",
            "last_index_clause",
            "last_alae_treatment",
        ),
        when="AND(COUNT(expiring_premiums)>0,COUNTA(expiring_index_clause,expiring_index_margin,expiring_alae_treatment)>0)",
    )


def _alae(book: Book) -> None:
    workings = book.workings
    book.formulas["listed_alae"] = "=INDEX(alae_amounts,1):INDEX(alae_amounts,listed_rows)"
    book.formulas["alae_parts"] = "=IFERROR(listed_alae/listed_losses,0)"
    large = "IF(is_modelled,indexed_losses,0)"
    with book.part("fit"):
        workings.value(
            "listed_alae_ratio",
            "ALAE over the loss, above the threshold",
            f"{{=SUM({large}*alae_parts)/SUM({large})}}",
            PERCENT,
        )
    workings.value(
        "modelled_alae",
        "The ratio in the models",
        '=IF(AND(alae_treatment="not covered",last_alae_treatment="not covered"),0,'
        "IF(ISNUMBER(alae_ratio),alae_ratio,N(listed_alae_ratio)))",
        PERCENT,
    )
    workings.value(
        "alae_in_use",
        "The ratio that is covered",
        '=IF(alae_treatment="not covered",0,modelled_alae)',
        PERCENT,
    )
    for programme, treatment in (("layer", "alae_treatment"), ("expiring", "last_alae_treatment")):
        # A hair lower, since the model's text rounds its threshold.
        reach = f'=IF(AND({treatment}="included",modelled_alae>0),(1-1E-7)/(1+modelled_alae),1)'
        label = f"The least loss to reach, over the {programme} attachment"
        workings.value(f"{programme}_reach", label, reach, decimals(4))


def add_clause_factors(book: Book) -> None:
    book.workings.heading("The clauses")
    _last_years_clauses(book)
    _alae(book)
    book.workings.value(
        "layer_scale",
        "A layer's amounts, as the loss alone meets them",
        '=index_factor/IF(alae_treatment="included",1+alae_in_use,1)',
        decimals(4),
        note="Every claim has the same pattern and ratio, so both clauses only move the layer.",
    )
    book.assume(
        "Each claim is listed at what is expected to be paid, future inflation included.", when="fit_used"
    )
    book.assume(
        sentence(
            "The index rises by {} a year, and lifts each layer by {}%.",
            percentage("index_rate"),
            "ROUND(100*(index_factor-1),1)",
        ),
        when='index_clause<>"none"',
    )
    book.assume(sentence("ALAE are {}% of a large loss.", "ROUND(100*alae_in_use,1)"), when="alae_in_use>0")
    book.assume("Nothing is added for ALAE.", when='AND(alae_in_use=0,alae_treatment<>"not covered")')
    book.warn(
        'AND(alae_in_use=0,alae_ratio="",COUNT(alae_amounts)=0,alae_treatment="pro rata")',
        "ALAE are covered in addition, and nothing is charged for them. Type their ratio on Inputs, or 0%.",
    )
    book.assume(sentence("Recoveries are discounted at {}.", percentage("interest")), when="N(interest)<>0")
    book.assume("Recoveries are not discounted.", when="N(interest)=0")
    book.warn(
        'AND(index_clause<>"none",1+N(index_rate)>loss_growth+0.0005,loss_growth>1)',
        "The index rises faster than the claims do, which flatters the index clause.",
    )


def with_clauses(model: str) -> str:
    """The model with its ALAE and its payments. The ratio is written with no decimal mark, which varies by country."""
    return f'AGG_PAID(paid_steps,"WithALAE("&{model}&"; "&ROUND(modelled_alae*1E9,0)&"e-9)")'

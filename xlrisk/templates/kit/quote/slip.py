"""What both Quote and Broker state: whose quote it is, and the terms."""

from xlrisk.templates.kit import COUNT, DATE, MONEY, PERCENT, TEXT, Field, Formula, Page, Style, percent
from xlrisk.templates.kit.account import money
from xlrisk.templates.kit.quote.layers import LAYERS_ROOM, of
from xlrisk.templates.kit.quote.totals import NO_TOTAL, Shown, add_places, totalled_table

TOTAL_RATE = 'IF(ISNUMBER(subject_premium),SUM(quoted_premiums)/subject_premium,"not given")'
_MOST_PAID = {"layer": "annual_limits", "expiring": "expiring_annual_limits"}


def total_on_line(amounts: str) -> str:
    return f'IF(COUNT(lines)=COUNTA(layer_limits),SUM({amounts})/SUM(lines),"no limit")'


def add_treaty_line(page: Page, year: str) -> None:
    page.heading("Excess of loss quotation")
    sentences = (
        'IF(cedant="","",cedant&". ")',
        f'IF(N({year})>1900,"Treaty year "&{year}&". ","")',
        'IF(currency="","Currency: not named. ","Amounts are in "&currency&". ")',
        f'IF(ISNUMBER(subject_premium),"Subject premium: "&{money("subject_premium")}&". ","")',
        '"Underwriter: "&IF(author="","not named",author)&"."',
    )
    page.text(Formula(f"={'&'.join(sentences)}"))
    page.value(None, "Date of the quote", '=IF(quote_date="","not dated",quote_date)', DATE)


def add_stated_terms(workings: Page, programme: str) -> None:
    """A programme's terms as a slip states them, with a word in each blank."""

    def cell(column: str) -> str:
        return of(f"{programme}_{column}")

    def term(column: str, label: str, style: Style, if_blank: str = '"none"') -> Field:
        formula = f'=IF({cell(column)}="",{if_blank},{cell(column)})'
        return Field(f"{programme}_stated_{column}", label, style, formula)

    limit, count, stated, name = map(cell, ("limits", "reinstatements", "aggregate_limits", "names"))
    # MIN passes over a cell that is blank or holds text.
    most = (
        f"=IF(AND(ISNUMBER({count}),ISNUMBER({limit})),MIN(({count}+1)*{limit},{stated}),"
        f'IF(ISNUMBER({stated}),{stated},"unlimited"))'
    )
    workings.table(
        f"Terms of the {programme} table",
        Field(f"{programme}_titles", "Layer", TEXT, f'=IF({limit}="","",IF({name}="","Row [#]",{name}&""))'),
        term("shares", "Share", PERCENT, "1"),
        term("deductibles", "Annual aggregate deductible", MONEY),
        Field(_MOST_PAID[programme], "Annual aggregate limit", MONEY, most),
        term("rates", "Cost of a reinstatement", percent(0)),
        room=LAYERS_ROOM,
    )
    add_places(workings, programme)


def shown_terms(programme: str) -> list[Shown]:
    limits = f"{programme}_limits"
    return [
        Shown("Limit", limits, total=f'IF(COUNT({limits})<COUNTA({limits}),"unlimited",SUM({limits}))'),
        Shown("Attachment", f"{programme}_attachments", total=NO_TOTAL),
        Shown("Share", f"{programme}_stated_shares", PERCENT),
        Shown("Annual aggregate deductible", f"{programme}_stated_deductibles", total=NO_TOTAL),
        Shown("Annual aggregate limit", _MOST_PAID[programme], total=NO_TOTAL),
        Shown("Reinstatements", f"{programme}_reinstatements", COUNT),
        Shown("Cost of a reinstatement", f"{programme}_stated_rates", percent(0)),
    ]


def add_terms(page: Page, name: str) -> None:
    page.heading("Terms")
    note = "For 100% of the layer. Limits are for each and every loss. Reinstatements are pro rata to amount."
    totalled_table(page, "Terms", *shown_terms("layer"), note=note, name=name)

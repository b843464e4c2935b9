"""The cedant's aggregate triangles, from which the chain ladder takes a reporting pattern or a payment pattern."""

from xlrisk.development.factors import TAIL_AGES
from xlrisk.templates.casualty.development import AGES_ROOM, part_year_fields
from xlrisk.templates.casualty.pasting import ANYTHING, add_pasted_triangle
from xlrisk.templates.kit import (
    COUNT,
    MIXED,
    MONEY,
    PERCENT,
    YEAR,
    Book,
    Field,
    Page,
    decimals,
)
from xlrisk.templates.kit.observed_years import YEARS_ROOM

_ROOM = 1_000
_LAYOUTS = (
    "Cumulative and yearly: a row for each year and a column for each age, or a row for each cell, with or without "
    "headers. If the last evaluation is part way through a year, give dates in place of ages."
)


def add_aggregates(book: Book, incurred: Page, paid: Page) -> None:
    with book.part("incurred"):
        note = "It gives the reporting pattern, unless Triangle or Patterns does. Large claims or a layer suit best."
        _pasted(book, incurred, "incurred", "Aggregate triangle, incurred or counts", note)
        _factors(book.workings, "incurred", "tail_in_use")
    with book.part("paid"):
        note = (
            "It gives the payment pattern, with a fitted tail, unless Patterns does. Large claims suit best."
        )
        _pasted(book, paid, "paid", "Aggregate triangle, paid", note)
        book.workings.value(
            "paid_tail",
            "Its tail",
            '{=IF(ISERROR(INDEX(DEVELOP_FACTORS(paid_cells,"exponential"),1,1)),1,"exponential")}',
            MIXED,
            note="Factors that no curve settles have none.",
        )
        _factors(book.workings, "paid", "paid_tail")


def _pasted(book: Book, page: Page, name: str, label: str, note: str) -> None:
    fields = [
        Field(None, "Year", YEAR, rule=ANYTHING),
        Field(None, "Age", YEAR, rule=ANYTHING),
        Field(None, "Amount", MONEY, rule=ANYTHING),
    ]
    add_pasted_triangle(book, page, name, label, fields, _ROOM, f"{_LAYOUTS} {note}")


def _factors(workings: Page, name: str, tail: str) -> None:
    ages = f"{name}_ages"
    workings.table(
        f"Factors of the triangle on {name.capitalize()}",
        Field(ages, "Age", COUNT),
        Field(None, "Factor", decimals(3)),
        Field(None, "To ultimate", decimals(3)),
        Field(f"{name}_developed", "Share developed", PERCENT),
        Field(None, "Of that age alone", PERCENT),
        *part_year_fields(name),
        formula=f"=DEVELOP_FACTORS({name}_cells,{tail},,,FALSE)",
        room=AGES_ROOM + (TAIL_AGES + 1) * (name == "paid"),
    )
    step = f"(MAX({ages})-MIN({ages}))/MAX(COUNT({ages})-1,1)"
    workings.check(
        "Its ages are years, from the first",
        f"AND(OR({step}=1,{step}=12),MIN({ages})<={step})",
        "give a value at each age from the year of loss on, a year apart.",
        mend=name,
    )


def add_reserve(book: Book, page: Page) -> None:
    """The chain ladder's totals, which a user can set against the cedant's own."""
    page.heading("The aggregate triangle on Incurred")
    workings = book.workings
    with book.part("incurred"):
        workings.heading("The chain ladder on Incurred")
        workings.table(
            "Ultimates of the triangle on Incurred",
            Field("incurred_origins", "Year", YEAR),
            Field(None, "Latest", MONEY),
            Field(None, "Ultimate", MONEY),
            Field("incurred_reserves", "Reserve", MONEY),
            Field("incurred_errors", "Standard error", MONEY),
            formula='=IFERROR(DEVELOP_ULTIMATE(incurred_cells,,,,tail_in_use,FALSE),"none")',
            room=YEARS_ROOM + 1,
        )
        workings.value(
            "incurred_total", "Row of the total", "{=MAX(1,SUM(1*(LEN(incurred_origins)>0)))}", COUNT
        )
    for name, label in (
        ("reserve", "Still to come, by the chain ladder"),
        ("error", "Its standard error, by Mack"),
    ):
        figure = f'=IF(incurred_used,INDEX(incurred_{name}s,incurred_total),"no triangle")'
        page.value(f"incurred_{name}", label, figure, MONEY)

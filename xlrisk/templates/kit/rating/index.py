"""An index by year, which brings each loss to the treaty year."""

from xlrisk.sheet.listing.index import MOST_INDEX_YEARS
from xlrisk.templates.kit import (
    ANY_YEAR,
    COUNT,
    POSITIVE,
    TEXT,
    YEAR,
    Book,
    Field,
    Formula,
    Page,
    decimals,
)

_PRINTED_YEARS = 40
_STEEPEST_INDEX = 3
"""From one year to the next. More is a year on another base, or a rate of change typed for a level."""


LAST_STEP = (
    "IF(AND(is_indexed,N(earlier_index_year)>0),(SUMIF(index_years,priced_year,index_levels)"
    "/SUMIF(index_years,earlier_index_year,index_levels))^(1/(priced_year-earlier_index_year)),1)"
)
"""An expression for the index's rise into the treaty year."""


def index_factor(years: str) -> str:
    return f"IF(is_indexed,SUMIF(index_years,priced_year,index_levels)/SUMIF(index_years,{years},index_levels),1)"


def add_index(book: Book, page: Page, kind: str) -> None:
    """`kind` is the index that the note suggests. The template has a part called fit."""
    years, levels = zip(*book.listing.index, strict=True) if book.listing.index else ((), ())
    book.workings.heading("The index")
    is_whole = "AND(is_dated,indexed_years>last_year-first_tabled,COUNTIF(index_years,priced_year)=1)"
    book.workings.value("is_indexed", "It has every year", f"=IF(index_used,{is_whole},FALSE)", TEXT)
    with book.part("index", when="AND(fit_used,COUNTA(index_years,index_levels)>0)"):
        page.heading("Index by year")
        page.table(
            "Index",
            Field("index_years", "Year", YEAR, values=years, rule=ANY_YEAR),
            Field("index_levels", "Index", decimals(2), values=levels, rule=POSITIVE),
            room=MOST_INDEX_YEARS,
            holds="terms",
            note=f"The level of a price index, such as {kind}, for each year observed, and your forecast for "
            "the treaty year. The loss inflation on Inputs comes on top. It may be left empty.",
        )
        page.canvas.last_printed = book.names["index_years"].area.row + max(len(years), _PRINTED_YEARS) - 1
        has_one = "COUNTIF(index_years,first_tabled+ROW(index_years)-MIN(ROW(index_years)))=1"
        book.workings.value(
            "indexed_years",
            "Years observed that have one level",
            f"{{=SUM(({has_one})*(ROW(index_years)-MIN(ROW(index_years))<=last_year-first_tabled))}}",
            COUNT,
        )
        book.workings.value(
            "earlier_index_year",
            "Its last year before the treaty year",
            "{=MAX(IF(ISNUMBER(index_years)*(index_years<priced_year),index_years,0))}",
            YEAR,
        )
        book.workings.check(
            "The index covers the years",
            "OR(stray_row>0,is_indexed)",
            Formula(
                '=IF(is_dated,"give one level for each year from "&first_year&" to "&last_year&", and for "'
                '&priced_year,"give each loss its year")&", or clear the index."'
            ),
            mend="index_years",
        )
        before = "SUMIF(index_years,index_years-1,index_levels)"
        book.workings.check(
            "The index is a level on one base",
            f"SUMPRODUCT(({before}>0)*(index_levels>0)*((index_levels>{_STEEPEST_INDEX}*{before})"
            f"+({_STEEPEST_INDEX}*index_levels<{before})))=0",
            f"it changes over {_STEEPEST_INDEX} times within a year. Give its level, and not its rate of change.",
            mend="index_levels",
        )
        book.assume(Formula('="Losses follow the index by year, to "&priced_year&"."'))
        book.warn("N(inflation)<>0", "The loss inflation on Inputs comes on top of the index by year.")
        book.warn(
            "SUMIF(index_years,priced_year,index_levels)<SUMIF(index_years,first_tabled,index_levels)",
            "The index falls over the years. Give its level, and not the factor to the treaty year.",
        )

"""The listing as a treaty sees it: without the excluded claims, indexed, and net of the inuring covers."""

from xlrisk.templates.kit import (
    ANY_TEXT,
    COUNT,
    MONEY,
    POSITIVE,
    TEXT,
    Book,
    Field,
    Formula,
    add_listing,
)
from xlrisk.templates.kit.listing import Restatement
from xlrisk.templates.kit.rating.bordereau import (
    IS_EXCLUDED,
    exclusion_fields,
    review_exclusions,
    years_or_dates,
)
from xlrisk.templates.kit.rating.index import index_factor
from xlrisk.templates.renewal.inuring import KEPT_OF_QUOTA_SHARE, kept_of_surplus

_PRINTED_LOSSES = 40


RESTATEMENT = Restatement(
    is_excluded=IS_EXCLUDED,
    factors="index_factors*net_shares",
    year_factor=index_factor("[period]"),
    largest_share=KEPT_OF_QUOTA_SHARE,
    is_indexed="is_indexed",
)


def add_bordereau(book: Book) -> None:
    details, text = book.listing.details, ANY_TEXT.optional
    more = (
        Field("claim_numbers", "Claim number", TEXT, values=details.claims, rule=text),
        Field("statuses", "Status", TEXT, values=details.statuses, rule=text),
        Field("sums_insured", "Sum insured", MONEY, values=details.sums_insured, rule=POSITIVE.optional),
        *exclusion_fields(book),
    )
    add_listing(
        book,
        with_limits=True,
        more=more,
        dates=years_or_dates(book),
        restatement=RESTATEMENT,
        printed=_PRINTED_LOSSES,
    )
    book.formulas |= {
        f"listed_{name}": f"=INDEX({column},1):INDEX({column},listed_rows)"
        for name, column in (
            ("statuses", "statuses"),
            ("sums", "sums_insured"),
        )
    }
    # Calc writes a named formula out wherever it is used, up to 8,192 tokens, so these avoid the long `kept_years`.
    sums = "listed_sums*IF(is_dated,SUMIF(period,listed_years,loss_indices),1)"
    book.formulas |= {
        "index_factors": f"={index_factor('listed_years')}",
        "indexed_sums": f"=IF(ISNUMBER(listed_sums),{sums},1)",
        "net_shares": f"={KEPT_OF_QUOTA_SHARE}*{kept_of_surplus('indexed_sums')}",
    }
    _review(book)


def _review(book: Book) -> None:
    workings = book.workings

    def first_row(name: str, label: str, condition: str) -> None:
        workings.value(name, label, f'{{=MIN(IF({condition},ROW(listed_losses),""))}}', COUNT)

    first_row(
        "unsized_row",
        "First loss that a surplus can't share",
        "ISNUMBER(surplus_line)*ISNUMBER(kept_years)*(1-ISNUMBER(listed_sums)*(listed_sums>listed_losses/3))",
    )
    workings.check(
        "Under a surplus each loss has its sum insured",
        "unsized_row=0",
        "a surplus needs each loss's sum insured, in the unit of the loss. If the listing is net of the surplus "
        "already, clear the retained line on Inputs.",
        mend="sums_insured",
        row="unsized_row",
    )
    review_exclusions(book)
    is_open = (
        '((LEFT(listed_statuses,1)="o")+(LEFT(listed_statuses,3)="reo")+(LEFT(listed_statuses,4)="re-o"))'
    )
    workings.value(
        "open_count", "Open claims that are rated", f"{{=SUM(ISNUMBER(kept_years)*{is_open})}}", COUNT
    )
    book.assume(
        Formula('="Open claims settle at their present reserves: "&open_count&" of "&listed_count&"."'),
        when="open_count>0",
    )

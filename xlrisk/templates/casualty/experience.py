"""The years observed, each weighted by its exposure and by the share of its claims that is reported."""

from xlrisk.templates.casualty.claims import RESTATEMENT
from xlrisk.templates.casualty.development import share_reported
from xlrisk.templates.kit import COUNT, MONEY, PERCENT, Book, Field, decimals
from xlrisk.templates.kit.experience_checks import add_experience_checks
from xlrisk.templates.kit.observed_years import YEARS_ROOM, add_observed_years, at_full_exposure, by_year


def add_experience(book: Book) -> None:
    book.formulas["is_modelled"] = "=ISNUMBER(kept_years)*(indexed_losses>=model_threshold)"
    on_level = "SUMIF(past_years,[period],past_premiums)*(1+N(premium_trend))^(priced_year-[period])"
    add_observed_years(
        book,
        "[period_exposures]/year_length*[period_shares]",
        Field("period_counts", "Losses above the threshold", COUNT, by_year(2, "model_threshold")),
        Field(
            "period_exposures",
            "Exposure, before development",
            PERCENT,
            f"=IF(premiums_used,{on_level}/subject_premium,year_length)",
        ),
        Field("period_shares", "Share reported", PERCENT, f"={share_reported('[period]')}"),
        Field("large_totals", "Total of those above the threshold", MONEY, by_year(3, "model_threshold")),
        Field(
            "developed_totals",
            "The same, developed and at full exposure",
            MONEY,
            at_full_exposure("large_totals"),
        ),
        restatement=RESTATEMENT,
        is_final=False,
        smallest="MAX(smallest_listed,IF(triangle_used,lowest_peak,0))",
    )
    book.workings.value(
        "volume",
        "Complete years at the treaty year's exposure",
        "=SUM(period_weights)",
        decimals(2),
        note="The weight of the experience.",
    )
    book.workings.check(
        "The period fits the table",
        f"OR(NOT(is_period_known),calendar_years<={YEARS_ROOM})",
        f"the period may have {YEARS_ROOM} years at most. Type a later first year.",
        mend="first_year_given",
    )
    book.workings.check(
        "Inflation is allowed for",
        "OR(NOT(is_dated),ISNUMBER(inflation),index_used)",
        "it moves a casualty price too much to leave blank. Type it or give --inflation, or fill in Index; 0 says "
        "that the claims are indexed already.",
        mend="inflation",
    )
    # Smaller claims are reported sooner than the pattern says, so with them the latest years would seem to grow.
    remedy = "If the account changed in size, give its past premiums on Exposure."
    add_experience_checks(book, remedy, "developed_totals", "model_threshold")
    book.assume("Every year had the exposure of the treaty year.", when="NOT(premiums_used)")

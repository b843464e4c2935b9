"""The years observed, and their losses above the threshold."""

from xlrisk.templates.kit import (
    COUNT,
    Book,
    Field,
    Formula,
    decimals,
)
from xlrisk.templates.kit.experience_checks import add_experience_checks
from xlrisk.templates.kit.listing import Restatement
from xlrisk.templates.kit.observed_years import YEARS_ROOM, add_observed_years, at_full_exposure, by_year


def add_experience(book: Book, restatement: Restatement | None = None) -> None:
    book.formulas["is_modelled"] = "=ISNUMBER(kept_years)*(indexed_losses>=model_threshold)"
    on_level = "SUMIF(past_years,[period],past_premiums)*(1+N(premium_trend))^(priced_year-[period])"
    add_observed_years(
        book,
        f"IF(premiums_used,{on_level}/subject_premium/year_length,1)",
        Field("period_counts", "Losses above the threshold", COUNT, by_year(2, "model_threshold")),
        Field("period_rates", "The same at full exposure", decimals(1), at_full_exposure("period_counts")),
        restatement=restatement,
    )
    workings = book.workings
    workings.value(
        "volume",
        "Years at the treaty year's exposure",
        "=SUM(period_weights)",
        decimals(2),
        note="The weight of the experience. A year's exposure is its on-level premium over the subject premium.",
    )
    workings.check(
        "The period fits the table",
        f"OR(NOT(is_period_known),calendar_years<={YEARS_ROOM})",
        Formula(
            f'="the period may have {YEARS_ROOM} years at most. Type a later first year, or give --years "'
            f'&(last_year-{YEARS_ROOM - 1})&"-"&last_year&"."'
        ),
        mend="first_year_given",
    )
    add_experience_checks(book, "If the account changed in size, give its past premiums on Exposure.")


def experience_call(function: str, programme: str) -> str:
    return f"{function}(indexed_losses,kept_years,{programme},period,period_weights,1,complete_from,FALSE)"

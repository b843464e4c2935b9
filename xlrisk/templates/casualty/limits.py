"""The limits profile and the increased limit factors that rate it. They may be left empty."""

from xlrisk.templates.casualty import example
from xlrisk.templates.kit import (
    HELD_TEXT,
    MONEY,
    PERCENT,
    POSITIVE,
    TEXT,
    Book,
    Field,
    Page,
    decimals,
    number,
    within_factor,
)
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.plausibility import sentence

_BANDS_ROOM, _FACTORS_ROOM = 20, 25
_LOSS_RATIO = number(above=0, at_most=3)


def exposure_rate(limit: str, attachment: str) -> str:
    return f'EXPOSURE_RATE(profile,{limit},{attachment},loss_ratio,limit_factors,"liability")'


def add_limits_profile(book: Book, page: Page) -> None:
    with book.part("profile"):
        page.heading("Limits profile")
        page.input(
            "loss_ratio",
            "Expected loss ratio",
            example.LOSS_RATIO if book.is_example else None,
            PERCENT,
            _LOSS_RATIO,
            note="At ultimate and without ALAE, for each limit without its own.",
        )
        page.input(
            "profile_error",
            "Likely error of the exposure rate",
            0.3,
            PERCENT,
            number(at_least=0.01, at_most=5),
            note="As a standard deviation. The higher it is, the more the experience counts. "
            "Without claims it sets the range.",
        )
        _profile(book, page)
        _factors(page)
        book.warn(
            "COUNT(factor_limits)<3",
            "Two limit factors say little of the curve between them. Give a row at each attachment.",
        )
        _implied_model(book.workings)


def _implied_model(workings: Page) -> None:
    model = 'EXPOSURE_MODEL(profile,loss_ratio,limit_factors,"liability")'
    workings.heading("The model that the limits profile implies")
    workings.table(
        "The profile's model",
        Field(None, "Part", TEXT),
        Field(None, "Text", HELD_TEXT),
        formula=f"={model}",
        rows=2,
        name="profile_report",
    )
    workings.value(
        "profile_count", "Claims a year, of any size", "=INDEX(FREQ_SUMMARY(INDEX(profile_report,1,2)),1,2)"
    )
    workings.value("profile_sizes", "Their sizes", "=INDEX(profile_report,2,2)", HELD_TEXT)
    workings.value(
        "profile_model", "The year's losses", "=AGG_COMPOUND(profile_count,profile_sizes)", HELD_TEXT
    )


def _profile(book: Book, page: Page) -> None:
    limits, premiums = zip(*example.PROFILE, strict=True)
    page.table(
        "Limits profile",
        Field("band_limits", "Policy limit", MONEY, values=limits, rule=POSITIVE, telltale=False),
        Field("band_premiums", "Premium", MONEY, values=premiums, rule=POSITIVE),
        Field(None, "Loss ratio", PERCENT, rule=_LOSS_RATIO.optional),
        room=_BANDS_ROOM,
        name="profile",
        note="A row for each limit of primary policies, with the treaty year's premium. With this and the factors "
        "left empty, the price rests on experience alone, and without claims on these alone.",
    )
    page.check(
        "There is a profile, and it adds up to the subject premium",
        f"AND(COUNT(band_premiums)>0,{within_factor('SUM(band_premiums)', 'N(subject_premium)', 2)})",
        "give the premium at each limit, in the unit of the subject premium on Inputs and adding up to about that.",
        mend="band_premiums",
    )
    book.warn(
        f"NOT({within_factor('SUM(band_premiums)', 'N(subject_premium)', 1.2)})",
        "The profile's premiums differ from the subject premium by over a fifth.",
    )
    page.check(
        "The limits are in the listing's unit",
        f"AND(MAX(band_limits)>MIN(layer_attachments)/2,{within_factor('MAX(band_limits)', 'MAX(given_losses)', 200)})",
        sentence(
            "the highest limit is {}, and the largest loss {}. Give both in one unit.",
            as_text("MAX(band_limits)"),
            as_text("MAX(given_losses)"),
        ),
        mend="band_limits",
    )


def _factors(page: Page) -> None:
    limits, factors = zip(*example.FACTORS, strict=True)
    page.heading("Increased limit factors")
    page.table(
        "Increased limit factors",
        Field("factor_limits", "Limit", MONEY, values=limits, rule=POSITIVE, telltale=False),
        Field("factor_values", "Increased limit factor", decimals(3), values=factors, rule=POSITIVE),
        room=_FACTORS_ROOM,
        name="limit_factors",
        note="At the treaty year's level, without ALAE or a risk load. Between rows they follow a Pareto curve.",
    )
    page.check(
        "They span the layers and the policies",
        "AND(COUNT(factor_limits)>1,MIN(factor_limits)<=MIN(rated_attachments,band_limits),"
        "MAX(factor_limits)>=MAX(band_limits))",
        sentence(
            "give factors from {} or less, up to the highest policy limit.",
            "ROUNDDOWN(MIN(rated_attachments,band_limits),2)",
        ),
        mend="factor_limits",
    )

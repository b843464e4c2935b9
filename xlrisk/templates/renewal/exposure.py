"""The Exposure sheet: past premiums and a risk profile. Either may be left empty."""

from xlrisk.templates.kit import (
    HELD_TEXT,
    MONEY,
    PERCENT,
    POSITIVE,
    YEAR,
    YEARLY_CHANGE,
    Field,
    Page,
    decimals,
    number,
)
from xlrisk.templates.renewal.experience import YEAR_RULE, YEARS_ROOM
from xlrisk.templates.renewal.starting_terms import StartingTerms

_BANDS_ROOM = 20
_LOSS_RATIO = number(above=0, at_most=3)
_CURVE = number(at_least=0, at_most=10)


def add_exposure(page: Page, workings: Page, terms: StartingTerms) -> None:
    _profile(page, terms)
    _premiums(page, terms)
    workings.heading("The model that the risk profile implies")
    model = "IF(COUNT(band_sums)=0,{},INDEX(EXPOSURE_MODEL(profile,loss_ratio,curve),{},2))"
    sizes = model.format('"Fixed(amount=0)"', 2)
    count = model.format('"Poisson(mean=0)"', 1)
    workings.value(
        "profile_count",
        "Losses a year, of any size",
        f"{{=INDEX(FREQ_SUMMARY({count}),1,2)}}",
        decimals(2),
        note="0 without a profile.",
    )
    workings.value("profile_sizes", "Their sizes", f"{{={sizes}}}", HELD_TEXT)


def _profile(page: Page, terms: StartingTerms) -> None:
    page.heading("Risk profile")
    page.input(
        "loss_ratio", "Expected loss ratio", 0.55, PERCENT, _LOSS_RATIO, note="For each band without its own."
    )
    page.input(
        "curve",
        "Exposure curve",
        3.5,
        decimals(1),
        _CURVE,
        unit="Swiss Re c",
        note="Likewise. 1.5 is for personal lines, 2 to 3 for commercial, 4 for industrial and 5 for Lloyd's.",
    )
    page.input(
        "profile_error",
        "Likely error of the exposure rate",
        0.3,
        PERCENT,
        number(above=0, at_most=5),
        note="As a standard deviation. The higher it is, the more the experience counts.",
    )
    page.table(
        "Risk profile",
        Field(
            "band_sums",
            "Average sum insured",
            MONEY,
            values=[s for s, _ in terms.profile],
            rule=POSITIVE.optional,
        ),
        Field(
            "band_premiums", "Premium", MONEY, values=[p for _, p in terms.profile], rule=POSITIVE.optional
        ),
        Field(None, "Loss ratio", PERCENT, rule=_LOSS_RATIO.optional),
        Field(None, "Curve", decimals(1), rule=_CURVE.optional),
        room=_BANDS_ROOM,
        name="profile",
        note="A row for each band, with the treaty year's premium. Left empty, the price rests on experience alone."
        + " These bands are invented." * bool(terms.profile),
    )
    page.check(
        "Each band is complete",
        "SUMPRODUCT(--(ISNUMBER(band_sums)<>ISNUMBER(band_premiums)))=0",
        "a band needs both a sum insured and a premium.",
    )


def _premiums(page: Page, terms: StartingTerms) -> None:
    page.heading("Past premiums")
    page.input(
        "premium_trend",
        "Change in rates and values",
        terms.premium_trend,
        PERCENT,
        YEARLY_CHANGE,
        unit="a year",
        note="It brings each premium to the treaty year. Growth beyond it means more losses.",
    )
    page.check(
        "Each year observed has one premium",
        'OR(COUNT(past_premiums)=0,SUMPRODUCT(ISNUMBER(period)*(COUNTIFS(past_years,period,past_premiums,">0")=1))'
        "=COUNT(period))",
        "give one premium for each year from the first observed to the last, or clear them all.",
    )
    page.table(
        "Past premiums",
        Field(
            "past_years", "Year", YEAR, values=[year for year, _ in terms.premiums], rule=YEAR_RULE.optional
        ),
        Field(
            "past_premiums",
            "Subject premium",
            MONEY,
            values=[p for _, p in terms.premiums],
            rule=POSITIVE.optional,
        ),
        room=YEARS_ROOM,
        name="premium_history",
        note="As they were earned. Left empty, every year has the exposure of the treaty year."
        + " These premiums are invented." * bool(terms.premiums),
    )

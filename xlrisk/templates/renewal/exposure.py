"""The Exposure sheet: past premiums and a risk profile. Either may be left empty."""

from xlrisk.templates.kit import (
    HELD_TEXT,
    MIXED,
    MONEY,
    NON_NEGATIVE,
    PERCENT,
    POSITIVE,
    TEXT,
    Book,
    Field,
    Formula,
    Page,
    decimals,
    number,
    within_factor,
)
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.rating.inputs import if_example
from xlrisk.templates.kit.rating.premiums import add_past_premiums
from xlrisk.templates.renewal import example
from xlrisk.templates.renewal.inuring import KEPT_OF_QUOTA_SHARE, kept_of_surplus

_BANDS_ROOM = 20
_LOSS_RATIO = number(above=0, at_most=3)
_CURVE = number(at_least=0, at_most=10)


def add_exposure(book: Book, page: Page) -> None:
    with book.part("profile"):
        _profile(book, page)
        _implied_model(book)
    with book.part("both_rates", when="AND(fit_used,profile_used)"):
        _against_listing(book)
    with book.part("premiums"):
        add_past_premiums(book, page, example.PREMIUM_TREND, example.PREMIUMS)
    book.assume("Every year had the exposure of the treaty year.", when="AND(fit_used,NOT(premiums_used))")


def _profile(book: Book, page: Page) -> None:
    page.heading("Risk profile")
    page.input(
        "loss_ratio",
        "Expected loss ratio",
        if_example(book, example.LOSS_RATIO),
        PERCENT,
        _LOSS_RATIO,
        note="For each band without its own.",
    )
    page.input(
        "curve",
        "Exposure curve",
        if_example(book, example.CURVE),
        decimals(2),
        _CURVE,
        unit="Swiss Re c",
        note="Likewise. 1.5 is for personal lines, 2 to 3 for commercial, 4 for industrial and 5 for Lloyd's.",
    )
    page.input(
        "profile_error",
        "Likely error of the exposure rate",
        0.3,
        PERCENT,
        number(at_least=0.01, at_most=5),
        note="As a standard deviation. The higher it is, the more the experience counts. "
        "Without a listing it sets the range.",
    )
    sums, premiums = zip(*example.PROFILE, strict=True)
    page.table(
        "Risk profile",
        Field("band_sums", "Average sum insured", MONEY, values=sums, rule=POSITIVE),
        Field("band_premiums", "Premium", MONEY, values=premiums, rule=POSITIVE),
        Field("band_ratios", "Loss ratio", PERCENT, rule=_LOSS_RATIO.optional),
        Field("band_curves", "Curve", decimals(1), rule=_CURVE.optional),
        Field("band_floors", "Sums insured from", MONEY, rule=NON_NEGATIVE.optional),
        Field("band_tops", "Up to", MONEY, rule=POSITIVE.optional),
        room=_BANDS_ROOM,
        name="profile",
        note="A row for each band, with the treaty year's premium. Give the bounds if you have them: without, no risk "
        "is larger than its band's average. Left empty, the price rests on experience alone.",
    )
    page.check(
        "The bands have their bounds, or none has",
        "OR(COUNT(band_floors,band_tops)=0,AND(COUNT(band_floors)=COUNT(band_sums),COUNT(band_tops)>=COUNT(band_sums)-1))",
        "give both bounds of every band, or clear them all. Only the top band may be open.",
        mend="band_floors",
    )
    page.check(
        "The bands add up to the subject premium",
        within_factor("SUM(band_premiums)", "N(subject_premium)", 2),
        Formula(
            f'="the bands\' premiums add up to "&{as_text("SUM(band_premiums)")}&", but the subject premium on '
            f'Inputs is "&{as_text("subject_premium")}&". Give both for the treaty year, in one unit."'
        ),
        mend="band_premiums",
    )
    book.warn(
        f"NOT({within_factor('SUM(band_premiums)', 'N(subject_premium)', 1.2)})",
        "The profile's premiums differ from the subject premium by over a fifth.",
    )


def _net_profile(workings: Page) -> None:
    """EXPOSURE_MODEL finds the bounds by their headers, so the first row holds those."""

    def net(column: str) -> str:
        amount = f"INDEX({column},{{0}})"
        return f"{amount}*{KEPT_OF_QUOTA_SHARE}*{kept_of_surplus(amount)}"

    def column(name: str | None, header: str, given: str, formula: str = "") -> Field:
        cell = f"INDEX({given},{{0}})"
        rows = (
            f'=IF(ISNUMBER({cell}),{formula or cell},"")'.format(row) for row in range(1, _BANDS_ROOM + 1)
        )
        style = MONEY if formula else MIXED
        return Field(name, header, style, values=[header, *map(Formula, rows)])

    premium = f"INDEX(band_premiums,{{0}})*{KEPT_OF_QUOTA_SHARE}*{kept_of_surplus('INDEX(band_sums,{0})')}"
    workings.table(
        "The profile after the inuring covers",
        column("net_sums", "Average sum insured", "band_sums", net("band_sums")),
        column(None, "Premium", "band_premiums", premium),
        column(None, "Loss ratio", "band_ratios"),
        column(None, "Curve", "band_curves"),
        column(None, "From", "band_floors", net("band_floors")),
        column("net_tops", "To", "band_tops", net("band_tops")),
        name="net_profile",
    )


def _implied_model(book: Book) -> None:
    workings = book.workings
    workings.heading("The model that the risk profile implies")
    _net_profile(workings)
    workings.table(
        "Its count and sizes",
        Field(None, "Part", TEXT),
        Field("profile_parts", "Distribution", HELD_TEXT),
        formula="=EXPOSURE_MODEL(net_profile,loss_ratio,curve)",
        rows=3,
    )
    workings.value(
        "profile_count",
        "Losses a year, of any size",
        "=INDEX(FREQ_SUMMARY(INDEX(profile_parts,1)),1,2)",
        decimals(2),
    )
    workings.value(
        "top_risk",
        "The largest risk",
        '=IF(COUNT(band_floors)>COUNT(band_tops),"none",MAX(net_sums,net_tops))',
        MONEY,
    )
    is_capped = "AND(ISNUMBER(net_largest_loss),OR(NOT(ISNUMBER(top_risk)),N(net_largest_loss)<N(top_risk)))"
    workings.value(
        "largest_risk", "The most that it can lose", f"=IF({is_capped},net_largest_loss,top_risk)", MONEY
    )
    workings.value(
        "profile_sizes",
        "The sizes of the losses",
        f"=IF({is_capped},SEV_LAYER(INDEX(profile_parts,2),net_largest_loss),INDEX(profile_parts,2))",
        HELD_TEXT,
    )
    workings.value(
        "profile_model", "The year's losses", "=AGG_COMPOUND(profile_count,profile_sizes)", HELD_TEXT
    )


def _against_listing(book: Book) -> None:
    workings = book.workings
    workings.value(
        "profile_large", "Those above the threshold", "=profile_count*SEV_TAIL(model_threshold,profile_sizes)"
    )
    is_in_scale = within_factor("MAX(band_sums)", "largest_rated", 200)
    workings.check(
        "The sums insured are in the listing's unit",
        f"AND(MAX(net_sums,net_tops)>model_threshold,{is_in_scale})",
        Formula(
            f'="the largest sum insured is "&{as_text("MAX(band_sums)")}&", and the largest loss "'
            f'&{as_text("largest_rated")}&". Give both in one unit."'
        ),
        mend="band_sums",
    )
    found = (
        '"rofile implies "&ROUND(profile_large,2)&" losses a year above the threshold, and the listing has "'
        '&ROUND(modelled_losses/volume,2)&"."'
    )
    workings.check(
        "The profile and the listing are of one account",
        f"IFERROR({within_factor('profile_large', 'modelled_losses/volume', 30)},TRUE)",
        Formula(
            f'="the p"&{found}&" Check the units of the premiums and the sums insured, and the loss ratio."'
        ),
        mend="band_premiums",
    )
    book.warn(
        f"NOT({within_factor('profile_large', 'modelled_losses/volume', 3)})", Formula(f'="The p"&{found}')
    )

"""The distribution drawn, and the premiums at other priorities."""

from xlrisk.templates.kit import (
    MONEY,
    NUMBER,
    PERCENT,
    Book,
    Chart,
    Field,
    Page,
    Series,
    decimals,
    percent,
    pick,
    round_step,
)
from xlrisk.templates.stop_loss.bases import HISTORY, IS_BOUNDED, UNDEFINED, by_basis
from xlrisk.templates.stop_loss.quote import APPROXIMATIONS, FIRST_METHOD, premium_by

_BANDS = 30
_PRIORITIES = 16


def add_curves(book: Book) -> None:
    workings = book.workings
    workings.heading("The distribution of the aggregate loss")
    workings.value("drawn_low", "Lowest amount drawn", "=AGG_QUANTILE(0.001,total)", MONEY)
    workings.value(
        "drawn_high",
        "Highest amount drawn",
        "=MAX(AGG_QUANTILE(0.998,total),1.05*total_mean)",
        MONEY,
    )
    workings.value("least_band", "Least width of a band", f"=(drawn_high-drawn_low)/{_BANDS - 2}", MONEY)
    workings.value("band", "Width of a band", round_step("least_band"), MONEY)
    workings.table(
        "Distribution",
        Field("band_tops", "Aggregate loss, up to", MONEY, "=(ROUNDDOWN(drawn_low/band,0)+[#]-1)*band"),
        # A simulated total has too few years in the farthest bands, so the first of them takes all that is left.
        Field("band_tails", "Exceedance probability", percent(2), "=IFERROR(AGG_TAIL([band_tops],total),0)"),
        Field("band_chances", "Probability of the band", PERCENT, "=IF([#]=1,1,[band_tails-1])-[band_tails]"),
        Field("bands_kept", "Up to the priority", PERCENT, "=[band_chances]-[bands_covered]"),
        Field(
            "bands_covered",
            "Above the priority",
            PERCENT,
            "=IF([band_tops]>priority_amount,MIN([band_chances],INDEX(method_chances,1)-[band_tails]),0)",
        ),
        rows=_BANDS,
    )
    book.results.heading("The aggregate loss, and the premium at other priorities")
    book.results.charts(
        Chart(
            "Distribution of the aggregate loss",
            "Aggregate loss, up to",
            "Probability",
            [Series("", "band_tops", "bands_kept"), Series("", "band_tops", "bands_covered")],
            "stacked",
        ),
        Chart(
            "Net premium for this limit",
            "Priority",
            "Net premium",
            [
                Series("", "priorities", "premiums_1"),
                Series("", "priorities", "premiums_2", "dashes"),
                Series("", "priorities", "premiums_3", "points"),
                Series("quote", "priority_amount", "net_premium", "spot"),
            ],
        ),
    )


def add_rating_table(book: Book) -> None:
    page = book.sheet("Rating table", after=book.results)
    book.workings.heading("The priorities of the rating table")
    reach = f"IF({IS_BOUNDED},MAX(highest_priority-total_mean,total_mean/1000),drawn_high-total_mean)"
    book.workings.value("least_step", "Least step", f"={reach}/{_PRIORITIES}", MONEY)
    within = "ROUNDDOWN(least_step,-INT(LOG10(least_step)))"
    step = f"=IF({IS_BOUNDED},{within},{round_step('least_step')[1:]})"
    book.workings.value("priority_step", "Step", step, MONEY)
    page.heading("Aggregate loss")
    page.value(None, "Mean", "=total_mean", MONEY)
    page.value(None, "Standard deviation", "=total_sd", MONEY)
    page.value(
        None, "Skewness", "=total_skewness", NUMBER, note="Above about 1, the approximations are rough."
    )
    page.value(
        "one_in_200",
        "1-in-200 aggregate loss",
        f'=IF({IS_BOUNDED},"{UNDEFINED}",AGG_QUANTILE(0.995,total))',
        MONEY,
        note="Annual totals give it only where no one loss could move them.",
    )
    page.heading("Net premium by priority")
    page.table(
        "Rating table",
        Field(
            "priorities", "Priority", MONEY, "=(ROUNDDOWN(total_mean/priority_step,0)+[#]-1)*priority_step"
        ),
        Field(None, "Priority over the mean", percent(0), "=[priorities]/total_mean"),
        Field(
            "premiums_1",
            FIRST_METHOD,
            MONEY,
            f'=IFERROR(AGG_STOPLOSS([priorities],total,,limit_amount),"{UNDEFINED}")',
        ),
        *(
            Field(f"premiums_{index}", method, MONEY, f"={premium_by(method, '[priorities]')}")
            for index, method in enumerate(APPROXIMATIONS, 2)
        ),
        rows=_PRIORITIES,
        note="For the limit on Inputs, before the loading.",
    )
    _philipson(book, page)


def _philipson(book: Book, page: Page) -> None:
    book.workings.heading("Philipson's rule")
    # The quote does not rest on the rule, so a history too short for it is no failure.
    report = by_basis(
        "STOPLOSS_MODIFIED(multiple,known_total)",
        f"STOPLOSS_EXPERIENCE({HISTORY.format('multiple,')},large_losses)",
    )
    book.workings.report("rule", "Philipson's rule", f'=IFERROR({report[1:]},"{UNDEFINED}")', 4)
    page.heading("Philipson's rule: a priority that moves with the spread")
    page.text(
        "The priority is the mean plus a multiple of a modified standard deviation, and the premium is a fixed "
        "factor of that deviation. An error in the spread then moves both together. The cover has no limit. "
        "From annual totals, it needs 7 years at a multiple of 1, and a higher one only suits small or capped losses. "
        "Their premium is higher than the factor gives, since a new year strays further than those that set the "
        "priority."
    )
    for name, label, row, style in (
        ("rule_sd", "Modified standard deviation", "modified sd", MONEY),
        ("rule_factor", "Factor", "factor K", decimals(4)),
        ("rule_priority", "Priority", "priority", MONEY),
        ("rule_premium", "Net premium", "premium", MONEY),
    ):
        page.value(
            name, label, f'=IF(ISNUMBER(INDEX(rule,1,2)),{pick("rule", row)[1:]},"{UNDEFINED}")', style
        )

"""What is kept of each loss: the insured's deductible and the insurer's retention."""

from xlrisk.templates.kit import (
    LOADING,
    MONEY,
    PERCENT,
    POSITIVE,
    Book,
    pick,
    round_amount,
    typical_loss,
)
from xlrisk.templates.quickstart.example import yearly_moments


def add_deductible(book: Book) -> None:
    deductible = typical_loss(book.listing, 0.25)
    book.inputs.heading("Deductible")
    book.inputs.input(
        "deductible",
        "Deductible",
        deductible,
        MONEY,
        POSITIVE,
        note="The insured bears this much of each loss.",
    )
    book.inputs.input(
        "aggregate_limit",
        "Aggregate limit",
        round_amount(yearly_moments(book.listing, deductible)[0]),
        MONEY,
        POSITIVE,
        note="The most that the insured bears in a year.",
    )
    book.results.heading("Deductible")
    book.results.value(
        "rebate",
        "Rebate for the deductible",
        "=DEDUCTIBLE_REBATE(deductible,losses)",
        PERCENT,
        headline=True,
        note="DEDUCTIBLE_REBATE: as a part of the full net premium.",
    )
    book.results.value(
        "rebate_limited",
        "Rebate with the aggregate limit",
        "=DEDUCTIBLE_REBATE(deductible,losses,aggregate_limit,yearly_count)",
        PERCENT,
        headline=True,
    )


def add_retention(book: Book) -> None:
    inputs, results = book.inputs, book.results
    inputs.heading("Choice of retention")
    inputs.input(
        "target_sd",
        "Standard deviation to keep",
        round_amount(0.6 * yearly_moments(book.listing)[1]),
        MONEY,
        POSITIVE,
        note="Of the year's total, net of reinsurance.",
    )
    inputs.input(
        "xl_loading", "Excess of loss margin", 0.3, PERCENT, LOADING, note="On the expected recoveries."
    )
    inputs.input(
        "stoploss_loading",
        "Stop loss margin",
        0.3,
        PERCENT,
        LOADING,
        note="On the stop loss's standard deviation.",
    )
    book.workings.heading("Choice of retention")
    book.workings.report(
        "retention_report",
        "RETENTION_OPT",
        "=RETENTION_OPT(yearly_count,losses,target_sd,xl_loading,stoploss_loading)",
        rows=7,
    )
    results.heading("The cheapest cover for the standard deviation to keep")
    for item, label, note in (
        (
            "retention",
            "Best retention for each loss",
            "RETENTION_OPT. Unlimited means that the cover is not bought.",
        ),
        ("priority", "Best stop loss priority", "On the year's retained total."),
        ("cost", "Cost of that cover", "The reinsurers' margins alone."),
    ):
        results.value(f"best_{item}", label, pick("retention_report", item), MONEY, note=note, headline=True)

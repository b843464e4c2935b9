"""Inputs that contradict the listing, or are left over from the example."""

from collections.abc import Sequence

from xlrisk.templates.kit import (
    COUNT,
    MONEY,
    Book,
    Formula,
)
from xlrisk.templates.kit.listing import as_text

_FEWEST_TO_FIT, _FEW_LOSSES = 3, 20


def check_example_figures(book: Book, figures: Sequence[tuple[str, object, str, str]]) -> None:
    """Each is an input's name, the example's value, a label, and the condition that it is used."""
    left = "&".join(
        f'IF(AND({name}={value},NOT(ISFORMULA({name})),{is_used}),", {label}","")'
        for name, value, label, is_used in figures
    )
    book.workings.check(
        "No invented figure is in a real price",
        f'OR(NOT(has_own_data),{left}="")',
        Formula(f'="clear these inputs of the example, or type your own: "&MID({left},3,999)&"."'),
        mend="cedant",
    )


def check_threshold(book: Book, kept: str = "1") -> None:
    """`kept` is the part of a listed loss that is fitted."""
    workings = book.workings
    workings.check(
        "Every year reports the losses above the threshold",
        "OR(stray_row>0,model_threshold>=complete_from)",
        Formula(
            '="it is below the indexed reporting threshold, so the listing lacks losses above it. Type "'
            f'&{as_text("complete_from")}&" or more."'
        ),
        mend="threshold",
    )
    workings.check(
        "The listing starts where it is said to",
        f"OR(listed_count<{_FEW_LOSSES},model_threshold>={kept}*smallest_listed/2)",
        Formula(f'="it is far below the smallest loss, "&{as_text("smallest_listed")}&". Check its unit."'),
        mend="threshold",
    )
    workings.value("large_count", "Indexed losses from the threshold up", "{=SUM(is_modelled)}", COUNT)
    workings.check(
        "There are losses to fit",
        f"OR(listed_count=0,large_count>={_FEWEST_TO_FIT})",
        Formula(
            f'="a tail needs {_FEWEST_TO_FIT} losses above it, and the listing has "&large_count&". The largest is "'
            f'&{as_text("largest_listed")}&"."'
        ),
        mend="threshold",
    )
    book.warn(f"modelled_losses<{_FEW_LOSSES}", f"The fit rests on fewer than {_FEW_LOSSES} losses.")


def check_scale(book: Book, too_large: str) -> None:
    """`too_large` counts the losses above the largest possible one."""
    book.workings.value("rated_total", "Total of the losses that are rated", "{=SUM(rated_losses)}", MONEY)
    book.workings.check(
        "The subject premium is in the listing's unit",
        "OR(NOT(ISNUMBER(subject_premium)),rated_total/MAX(years_observed,1)<30*MAX(subject_premium,past_premiums))",
        "a year's listed losses are over 30 times as much. Give both in one unit.",
        mend="subject_premium",
    )
    book.workings.check(
        "The layers are in the listing's unit",
        "OR(listed_count=0,MAX(layer_attachments)<100*largest_listed)",
        Formula(
            f'="a layer attaches at over 100 times the largest loss, "&{as_text("largest_listed")}&". Check its unit."'
        ),
        mend="layer_attachments",
    )
    book.warn(
        f"AND(ISNUMBER(largest_loss),{too_large}>0)",
        "A listed loss is above the largest possible loss.",
    )


def check_price(book: Book, largest: str) -> None:
    book.warn(
        f"AND(ISNUMBER(largest_loss),N({largest})>50*MAX(layer_tops))",
        "The largest possible loss is far above the programme. Check its unit.",
    )
    book.warn(
        "total_premium<N(subject_premium)/10000",
        "The rate on the subject premium is under 0.01%. Check that premium's unit.",
    )
    book.warn(
        "total_loss_ratio<0.2",
        "The expected loss ratio is below 20%, so most of the premium is loading and expenses.",
    )

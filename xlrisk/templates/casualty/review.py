"""What a second underwriter would query: terms that the listing can't price, and prices that call for judgement."""

from xlrisk.templates.casualty import example
from xlrisk.templates.kit import MONEY, TEXT, Book, Field, Formula
from xlrisk.templates.kit.experience_checks import is_far_from_burning_cost
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.plausibility import sentence
from xlrisk.templates.kit.quote import LAYERS_ROOM, of
from xlrisk.templates.kit.rating.review import (
    check_example_figures,
    check_price,
    check_scale,
    check_threshold,
)

_FEWEST_FOR_A_FACTOR = 10


def add_review(book: Book) -> None:
    workings = book.workings
    workings.heading("Do the inputs fit the listing?")
    if book.is_example:
        _example_figures(book)
    check_threshold(book)
    check_scale(book, 'COUNTIF(losses,">"&N(largest_loss))')
    check_price(book, "largest_loss")
    for programme in ("layer", "expiring"):
        lowest = f"MIN({programme}_attachments)*layer_reach"
        workings.check(
            f"The listing covers every {programme} attachment",
            f"OR(stray_row>0,COUNT({programme}_attachments)=0,IFERROR({lowest}>=complete_from,TRUE))",
            sentence(
                "a layer attaches below {}, where the indexed listing lacks claims{}. Raise it, or list smaller ones.",
                as_text("complete_from/layer_reach"),
                'IF(layer_reach<1," that reach it with their ALAE","")',
            ),
            mend=f"{programme}_attachments",
        )
    workings.check(
        "The treaty year is known",
        "OR(ISNUMBER(treaty_year),NOT(is_dated),evaluated_year<=last_year)",
        "fill it in, since the claims are valued after the last year observed.",
        mend="treaty_year",
    )
    book.warn("AND(is_dated,priced_year<evaluated_year)", "The treaty year is before the claims were valued.")
    workings.check(
        "The ALAE are in the listing's unit",
        "IFERROR(listed_alae_ratio<=3,TRUE)",
        "they are over three times the large losses. Give both in one unit.",
        mend="alae_amounts",
    )
    workings.check(
        "The largest possible loss is above the layers' feet",
        "OR(NOT(ISNUMBER(largest_loss)),largest_loss>MAX(model_threshold,layer_attachments))",
        "it must be above the threshold and every attachment.",
        mend="largest_loss",
    )
    workings.check(
        "An unlimited layer has a largest loss",
        'OR(ISNUMBER(loss_cap),COUNTIF(layer_limits,"unlimited")+COUNTIF(expiring_limits,"unlimited")=0)',
        "an unlimited layer needs one, since no listing rules out a tail with no mean.",
        mend="largest_loss",
    )
    _layers(book)


def _example_figures(book: Book) -> None:
    figures = (
        ("cedant", f'"{example.CEDANT}"', "the cedant", "TRUE"),
        ("subject_premium", example.SUBJECT_PREMIUM, "the subject premium", "TRUE"),
        ("reported_from", example.REPORTED_FROM, "the amount from which losses are reported", "TRUE"),
        ("inflation", example.INFLATION, "the loss inflation", "TRUE"),
        ("largest_loss", example.LARGEST_LOSS, "the largest possible loss", "TRUE"),
        ("index_rate", example.INDEX, "the rise of the index", 'index_clause<>"none"'),
        ("interest", example.INTEREST, "the interest", "TRUE"),
        ("loss_ratio", example.LOSS_RATIO, "the loss ratio on Exposure", "profile_used"),
        ("premium_trend", example.PREMIUM_TREND, "the change in rates on Exposure", "premiums_used"),
    )
    check_example_figures(book, figures)


def _layers(book: Book) -> None:
    selected, burn, hits, blend = map(of, ("selected_losses", "burning_costs", "layer_hits", "blends"))
    is_picked, exposure, fitted = (
        f"ISNUMBER({of('layer_picks')})",
        f"N({of('exposure_losses')})",
        of("fitted_losses"),
    )
    higher = of("higher_losses")
    doubts = (
        (
            f"AND({hits}>={_FEWEST_FOR_A_FACTOR},N({of('own_factors')})>1.15*development_factor,NOT({is_picked}))",
            "develops more in its own triangle than the price allows for: see Rating",
        ),
        (
            f"AND(ISNUMBER({of('layer_limits')}),ISNUMBER(loss_cap),{of('layer_tops')}>N(loss_cap)*(1+alae_in_use))",
            "reaches above the largest possible loss",
        ),
        (
            f"NOT(ISNUMBER({of('layer_limits')}))",
            "is unlimited, so its price rests on the largest possible loss",
        ),
        (
            f"AND(ISNUMBER({higher}),OR(N({higher})<{of('low_losses')},N({higher})>{of('high_losses')}))",
            "leaves its range at a higher threshold, so smaller claims are shaping its price",
        ),
        (f"{hits}=0", "lies above every listed claim, so experience can't test its price"),
        (is_far_from_burning_cost(selected, burn, "[burn_errors]"), "is priced far from its burning cost"),
        (
            f"AND({selected}<{burn}*0.6,OR({hits}>1,{exposure}=0))",
            "is priced at under 60% of its burning cost",
        ),
        (
            f"AND({exposure}>0,MAX({exposure},{fitted})>3*MIN({exposure},{fitted}))",
            "has an exposure rate and a fitted loss over three times apart",
        ),
        (
            f"AND({is_picked},MAX({selected},{blend})>3*MIN({selected},{blend}))",
            "has a pick far from its blended loss",
        ),
        (
            f"{of('nominal_recoveries')}<{of('layer_shares')}*{selected}/5",
            "pays less than a fifth of its losses, after its aggregate terms",
        ),
    )
    first_doubt = '""'
    for condition, words in reversed(doubts):
        first_doubt = f'IF({condition},"{words}",{first_doubt})'
    variance = f"{of('layer_ratios')}*{selected}*{of('loss_spreads')}"
    book.workings.heading("Each layer, looked at again")
    book.workings.table(
        "Review",
        Field("reviewed_layers", "Layer", TEXT, f'={of("layer_names")}&""'),
        Field("burn_errors", "Standard error of the burning cost", MONEY, f"=SQRT({variance}/volume)"),
        Field("layer_doubts", "Query", TEXT, f"={first_doubt}", width=24),
        room=LAYERS_ROOM,
    )
    for row in range(1, LAYERS_ROOM + 1):
        doubt = f"INDEX(layer_doubts,{row})"
        book.warn(f"LEN({doubt})>0", Formula(f'=INDEX(reviewed_layers,{row})&" "&{doubt}&"."'))

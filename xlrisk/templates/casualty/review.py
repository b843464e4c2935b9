"""What a second underwriter would query: terms that the listing can't price, and prices that call for judgement."""

from xlrisk.templates.casualty import example
from xlrisk.templates.casualty.clauses import WITH_ALAE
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
    with book.part("fit"):
        check_threshold(book)
        check_scale(
            book,
            'COUNTIFS(losses,">"&N(largest_loss),exclude_flags,"<>yes")+COUNTIF(latest_amounts,">"&N(largest_loss))',
        )
        _check_listing(book)
    check_price(book, "largest_loss")
    _layers(book)


def _check_listing(book: Book) -> None:
    workings = book.workings
    for programme, attachments in (("layer", "layer_attachments"), ("expiring", "renewed_attachments")):
        lowest = f"MIN({attachments})*{programme}_reach"
        workings.check(
            f"The listing covers every {programme} attachment",
            f"OR(stray_row>0,COUNT({attachments})=0,IFERROR({lowest}>=complete_from,TRUE))",
            sentence(
                "a layer attaches below {}, where the indexed listing lacks claims{}. Raise it, or list smaller ones.",
                as_text(f"complete_from/{programme}_reach"),
                f'IF({programme}_reach<1," that reach it with their ALAE","")',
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


def _example_figures(book: Book) -> None:
    figures = (
        ("cedant", f'"{example.CEDANT}"', "the cedant", "TRUE"),
        ("subject_premium", example.SUBJECT_PREMIUM, "the subject premium", "TRUE"),
        ("reported_from", example.REPORTED_FROM, "the amount from which losses are reported", "fit_used"),
        ("inflation", example.INFLATION, "the loss inflation", "fit_used"),
        ("largest_loss", example.LARGEST_LOSS, "the largest possible loss", "fit_used"),
        ("index_rate", example.INDEX, "the rise of the index", 'index_clause<>"none"'),
        ("interest", example.INTEREST, "the interest", "TRUE"),
        ("loss_ratio", example.LOSS_RATIO, "the loss ratio on Exposure", "profile_used"),
        ("premium_trend", example.PREMIUM_TREND, "the change in rates on Exposure", "premiums_used"),
    )
    check_example_figures(book, figures)


def _layers(book: Book) -> None:
    selected, burn, hits, blend = map(of, ("selected_losses", "burning_costs", "layer_hits", "blends"))
    is_picked, is_limited = f"ISNUMBER({of('layer_picks')})", f"ISNUMBER({of('layer_limits')})"
    exposure, fitted, higher = f"N({of('exposure_losses')})", of("fitted_losses"), of("higher_losses")
    beyond = f"{of('layer_factors')}*(1.15+2*{of('factor_errors')})"
    on_listing = (
        (
            f"AND({hits}>={_FEWEST_FOR_A_FACTOR},N({of('own_factors')})>{beyond},NOT({is_picked}))",
            "develops more in its own triangle than the price allows for: see Development",
        ),
        (
            f"AND({is_limited},ISNUMBER(loss_cap),{of('layer_tops')}>N(loss_cap)*{WITH_ALAE})",
            "reaches above the largest possible loss",
        ),
        (f"NOT({is_limited})", "is unlimited, so its price rests on the largest possible loss"),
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
    )
    doubts = (
        *((f"IF(fit_used,{condition})", words) for condition, words in on_listing),
        (
            f"AND(NOT(fit_used),{of('layer_tops')}>MAX(band_limits)*{WITH_ALAE})",
            "reaches above the highest policy limit",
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
    variance = f"{of('layer_ratios')}*{selected}*{of('loss_spreads')}*{of('layer_growths')}"
    book.workings.heading("Each layer, looked at again")
    book.workings.table(
        "Review",
        Field("reviewed_layers", "Layer", TEXT, f'={of("layer_names")}&""'),
        Field(
            "burn_errors",
            "Standard error of the burning cost",
            MONEY,
            f'=IF(fit_used,SQRT({variance}/volume),"")',
        ),
        Field("layer_doubts", "Query", TEXT, f"={first_doubt}", width=24),
        room=LAYERS_ROOM,
    )
    for row in range(1, LAYERS_ROOM + 1):
        doubt = f"INDEX(layer_doubts,{row})"
        book.warn(f"LEN({doubt})>0", Formula(f'=INDEX(reviewed_layers,{row})&" "&{doubt}&"."'))

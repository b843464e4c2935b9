"""What a second underwriter would query: inputs that contradict the listing, and prices that call for judgement."""

from xlrisk.templates.kit import MONEY, TEXT, Book, Field, Formula, Page
from xlrisk.templates.kit.experience_checks import is_far_from_burning_cost
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.quote import LAYERS_ROOM
from xlrisk.templates.kit.rating.review import (
    check_example_figures,
    check_price,
    check_scale,
    check_threshold,
)
from xlrisk.templates.renewal import example
from xlrisk.templates.renewal.comparison import ALTERNATIVES
from xlrisk.templates.renewal.inuring import KEPT_OF_QUOTA_SHARE


def add_review(book: Book) -> None:
    book.workings.heading("Do the inputs fit the listing?")
    if book.is_example:
        _example_figures(book)
    with book.part("fit"):
        for name in ("layer", *ALTERNATIVES):
            _check_listing_covers(book.workings, name, f"{name}_attachments")
        _check_listing_covers(book.workings, "expiring", "renewed_attachments")
        check_threshold(book, KEPT_OF_QUOTA_SHARE)
        check_scale(book, 'COUNTIFS(losses,">"&N(largest_loss),exclude_flags,"<>yes")')
    check_price(book, "net_largest_loss")
    _layers(book)


def _check_listing_covers(page: Page, name: str, attachments: str) -> None:
    page.check(
        f"The listing covers every {name.replace('_', ' ')} attachment",
        f"OR(stray_row>0,COUNT({attachments})=0,MIN({attachments})>=complete_from)",
        Formula(
            f'="a layer attaches below "&{as_text("complete_from")}&", where the indexed listing lacks '
            'losses. Raise it, or list smaller losses."'
        ),
        mend=f"{name}_attachments",
    )


def _example_figures(book: Book) -> None:
    """They are not the kit's "data", since trying another inflation rate does not make the listing the user's."""
    figures = (
        ("cedant", f'"{example.CEDANT}"', "the cedant", "TRUE"),
        ("subject_premium", example.SUBJECT_PREMIUM, "the subject premium", "TRUE"),
        ("reported_from", example.REPORTED_FROM, "the amount from which losses are reported", "fit_used"),
        ("inflation", example.INFLATION, "the loss inflation", "OR(fit_used,COUNT(expiring_premiums)>0)"),
        ("largest_loss", example.LARGEST_LOSS, "the largest possible loss", "TRUE"),
        ("loss_ratio", example.LOSS_RATIO, "the loss ratio on Exposure", "profile_used"),
        ("curve", example.CURVE, "the exposure curve", "profile_used"),
        ("premium_trend", example.PREMIUM_TREND, "the change in rates on Exposure", "premiums_used"),
    )
    check_example_figures(book, figures)


def _layers(book: Book) -> None:
    def of(name: str) -> str:
        return f"INDEX({name},[#])"

    limit, attachment, selected, burn = map(
        of, ("layer_limits", "layer_attachments", "selected_losses", "burning_costs")
    )
    count = f"{of('layer_counts')}*{selected}/{of('unlimited_losses')}"
    second = f"{count}*SEV_LAYER_MOMENT({limit},{attachment},{of('layer_sizes')},2)"
    higher, blend = of("higher_losses"), of("blends")
    doubts = (
        (
            "IF(ISNUMBER(largest_net),[layer_tops]>largest_net*(1+1E-9))",
            "reaches above the largest possible loss",
        ),
        (
            f'IF(basis="listing",AND(ISNUMBER({higher}),OR(N({higher})<{of("low_losses")},'
            f"N({higher})>{of('high_losses')})))",
            "leaves its range at a higher threshold, so smaller losses are shaping its price",
        ),
        (
            f'IF(basis="listing",{attachment}>largest_listed)',
            "lies above every listed loss, so experience can't test its price",
        ),
        (
            f"IF(rated_used,{is_far_from_burning_cost(selected, burn, '[burn_errors]')})",
            "is priced far from its burning cost",
        ),
        (f"{selected}<N({burn})*0.6", "is priced at under 60% of its burning cost"),
        (
            f"IF(N({blend})>0,MAX({selected},{blend})>3*MIN({selected},{blend}))",
            "has a pick far from its rated loss",
        ),
        (
            f"IF(ISNUMBER({limit}),OR({limit}>30*{attachment},{limit}<{attachment}/30))",
            "has a limit far out of scale with its attachment",
        ),
        (
            f"AND([layer_tops]<MAX(layer_attachments),[layer_tops]<SMALL(layer_attachments,"
            f'MIN(COUNT(layer_attachments),COUNTIF(layer_attachments,"<="&N({attachment}))+1))*(1-1E-9))',
            "leaves a gap below the next layer",
        ),
        (
            f"{of('expected_recoveries')}<{of('layer_shares')}*{selected}/5",
            "pays less than a fifth of its losses, after its aggregate terms",
        ),
        (f"{of('layer_shares')}<=0.01", "has a share of 1% or less"),
    )
    first_doubt = '""'
    for condition, words in reversed(doubts):
        first_doubt = f'IF({condition},"{words}",{first_doubt})'
    book.workings.heading("Each layer, looked at again")
    book.workings.value(
        "largest_net",
        "Largest loss that the price allows",
        '=IF(basis="exposure",largest_risk,'
        'IF(ISNUMBER(loss_cap),loss_cap,IF(ISNUMBER(net_largest_loss),net_largest_loss,"none")))',
        MONEY,
    )
    book.workings.table(
        "Review",
        Field("reviewed_layers", "Layer", TEXT, f'={of("layer_names")}&""'),
        Field("layer_feet", "Foot", MONEY, f"={attachment}"),
        Field("layer_tops", "Top", MONEY, f"=IF(ISNUMBER({limit}),{attachment}+{limit},largest_net)"),
        Field(
            "burn_errors",
            "Standard error of the burning cost",
            MONEY,
            f'=IF(rated_used,IFERROR(SQRT({of("layer_ratios")}*{second}/volume),0),"")',
        ),
        Field("layer_doubts", "Query", TEXT, f"={first_doubt}", width=24),
        room=LAYERS_ROOM,
    )
    for row in range(1, LAYERS_ROOM + 1):
        doubt = f"INDEX(layer_doubts,{row})"
        book.warn(f"LEN({doubt})>0", Formula(f'=INDEX(reviewed_layers,{row})&" "&{doubt}&"."'))

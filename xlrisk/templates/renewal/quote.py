"""What the renewal adds to the Quote sheet: the range, and its basis."""

from xlrisk.templates.kit import COUNT, MONEY, Book, Chart, Field, Formula, Page, Series, percent
from xlrisk.templates.kit.listing import as_text
from xlrisk.templates.kit.quote import LAYERS_ROOM, Pricing, add_quote
from xlrisk.templates.kit.rating.index import LAST_STEP
from xlrisk.templates.kit.rating.sensitivity import add_fitted_range, add_variants
from xlrisk.templates.renewal.inuring import WORDING
from xlrisk.templates.renewal.price_range import add_range

_PRICING = Pricing(year="IF(fit_used,priced_year,treaty_year)", index=LAST_STEP)


def add_renewal_quote(book: Book, before: Page) -> None:
    with book.part("rated"):
        add_fitted_range(book.workings)
    with book.part("fit"):
        add_variants(book)
    add_quote(book, _PRICING, before, [WORDING], own_ranges=lambda page: add_range(book, page))
    _basis(book)


def _basis(book: Book) -> None:
    is_fitted = 'basis="listing"'
    book.assume(
        Formula(
            '="The tail is "&IF(size_choice="weighted","a weighted blend of families",size_choice)'
            '&", fitted to the "&modelled_losses&" losses above "'
            f"&{as_text('model_threshold')}"
            f'&IF(ISNUMBER(loss_cap),", and capped at "&{as_text("loss_cap")},", with no cap")&"."'
        ),
        when=is_fitted,
    )
    book.assume(
        "A layer under that threshold is fitted from its own attachment.",
        when=f"AND({is_fitted},MIN(layer_attachments)<model_threshold)",
    )
    book.assume("Policy limits stay as in the listing.", when=f"AND({is_fitted},COUNT(policy_limits)>0)")
    picked = '&IF(COUNT(layer_picks)>0,", and on a pick of our own","")&"."'
    book.assume(
        Formula(
            '="The price rests on the "&IF(experience_choice="fitted","fit","burning cost")'
            f'&IF(profile_used,", blended with exposure",""){picked}'
        ),
        when=is_fitted,
    )
    book.assume(Formula(f'="The price rests on exposure, with no listing"{picked}'), when='basis="exposure"')
    book.assume(
        "The price rests on our own picks, with a Poisson count and a piecewise Pareto through them.",
        when='AND(basis="picks",COUNT(layer_picks)>1)',
    )
    book.assume(
        Formula(
            '="The price rests on our own pick, with a Poisson count and a Pareto with an alpha of "&pick_alpha&"."'
        ),
        when='AND(basis="picks",COUNT(layer_picks)=1)',
    )
    book.assume(
        "The listing is not rated, since nothing bounds the unlimited layer.",
        when="AND(COUNT(losses)>0,NOT(rated_used))",
    )


def add_layers_chart(workings: Page, page: Page) -> None:
    """The market's curve of rates on line. An unlimited layer has none, so the last limited one fills its row."""

    def point(column: str) -> str:
        return f"=IF(COUNT(lines)=0,0,INDEX({column},[drawn_layers]))"

    workings.heading("Points of the chart of the layers")
    workings.table(
        "Points by layer",
        Field("drawn_layers", "Layer", COUNT, "=MAX(1,MIN([#],COUNT(lines)))"),
        Field("drawn_attachments", "Attachment", MONEY, "=INDEX(layer_attachments,[drawn_layers])"),
        Field("drawn_rates", "Rate on line, offered", percent(1), point("rates_on_line")),
        Field("drawn_costs", "Loss on line", percent(1), point("losses_on_line")),
        rows=LAYERS_ROOM,
    )
    page.heading("The layers side by side")
    series = [Series("", "drawn_attachments", column, "spot") for column in ("drawn_rates", "drawn_costs")]
    page.charts(Chart("Rate on line and loss on line", "Attachment", "Of the limit", series))

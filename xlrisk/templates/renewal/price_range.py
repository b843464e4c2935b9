"""How sure the price is: the ends of each layer's range, as a loss and as a premium."""

from xlrisk.templates.kit import HELD_TEXT, MONEY, Book, Field, Formula, Page, decimals
from xlrisk.templates.kit.quote import LAYER_NAME, LAYERS_ROOM, NO_TOTAL, Pricing, Shown, totalled_table
from xlrisk.templates.kit.rating.judged_range import judged_end, log_variance
from xlrisk.templates.kit.rating.sensitivity import ENDS
from xlrisk.templates.renewal.selection import scaled_model


def add_range(book: Book, page: Page) -> None:
    def at_end(end: str) -> str:
        return f"INDEX({end}_bounds,[#])/INDEX(unlimited_losses,[#])"

    def ratio(end: str) -> str:
        judged = judged_end(end, "judged_variance")
        return f'=IF(basis="listing",{at_end(end)},{judged})'

    workings = book.workings
    workings.heading("The range of the price")
    error = 'IF(basis="picks",pick_error,profile_error)'
    workings.value("judged_variance", "Variance of the log of a judged rate", f"={log_variance(error)}")
    for end in ENDS:
        model = scaled_model(f"MAX(1E-9,INDEX(selected_factors,[#])*[{end}_ratios])")
        workings.table(
            f"The {end} end of the range",
            LAYER_NAME,
            Field(f"{end}_ratios", f"Over the selected loss, {end}", decimals(3), ratio(end)),
            Field(f"{end}_selections", "Expected loss", MONEY, f"=INDEX(selected_losses,[#])*[{end}_ratios]"),
            Field(f"{end}_models", "Model", HELD_TEXT, f"={model}"),
            Field(f"{end}_premiums", "Technical premium", MONEY, f"={Pricing().premium(f'{end}_models')}"),
            room=LAYERS_ROOM,
        )
    page.heading("How sure is the price?")
    totalled_table(
        page,
        "Range",
        Shown("Burning cost", "burning_costs"),
        Shown("Expected loss", "selected_losses"),
        *(Shown(f"Expected loss, {end}", f"{end}_selections", total=NO_TOTAL) for end in ENDS),
        Shown("Technical premium", "premiums"),
        *(Shown(f"Technical premium, {end}", f"{end}_premiums", total=NO_TOTAL) for end in ENDS),
        name="quote_ranges",
        note=Formula(
            '="Losses are for a year and 100% of the layer, before aggregate terms. The true one lies from low to high '
            'with a probability of 90%, "&IF(basis="listing","by the doubt in the fit to the listing.",'
            f'"if the rate\'s likely error is "&ROUND(100*{error},0)&"%.")'
        ),
    )

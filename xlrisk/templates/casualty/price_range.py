"""How sure the price is: each layer's range, by the doubt in the fit and in the development together."""

from xlrisk.templates.kit import MONEY, Book, Field, Formula, Page, decimals
from xlrisk.templates.kit.quote import LAYER_NAME, LAYERS_ROOM, NO_TOTAL, Shown, of, totalled_table
from xlrisk.templates.kit.rating.judged_range import NORMAL_END, SIGNS, judged_end, log_variance
from xlrisk.templates.kit.rating.sensitivity import ENDS


def add_range(book: Book, page: Page) -> None:
    """On the scale of logarithms, the two doubts add as independent ones do. An exposure rate errs as a lognormal."""
    low, high = of("low_losses"), of("high_losses")
    half = f"LN({high}/{low})/2"
    widening = f"=IF(N({low})>0,EXP(SQRT(({half})^2+({NORMAL_END}*{of('factor_errors')})^2)-{half}),1)"

    def end(name: str) -> Field:
        fitted = f"{of(f'{name}_losses')}*[range_widenings]^{SIGNS[name]}/{of('fitted_losses')}"
        judged = judged_end(name, log_variance("profile_error"))
        loss = f"={of('selected_losses')}*IF(N({of('fitted_losses')})>0,{fitted},{judged})"
        return Field(f"{name}_selections", f"Expected loss, {name}", MONEY, loss)

    book.workings.heading("The range of the expected loss")
    book.workings.table(
        "Range with development",
        LAYER_NAME,
        Field("range_widenings", "Development widens each end by", decimals(3), widening),
        *map(end, ENDS),
        room=LAYERS_ROOM,
    )
    page.heading("How sure is the price?")
    totalled_table(
        page,
        "Range",
        Shown("Burning cost, developed", "burning_costs"),
        Shown("Exposure rate", "exposure_losses"),
        Shown("Fitted loss, developed", "fitted_losses"),
        Shown("Expected loss to 100%", "selected_losses"),
        *(Shown(f"Expected loss, {name}", f"{name}_selections", total=NO_TOTAL) for name in ENDS),
        name="quote_range",
        note=Formula(
            '="The true expected loss lies from low to high with a probability of 90%, "&IF(fit_used,"by the doubt in '
            'the fit and in the development. That leaves out inflation and the index.",'
            '"if the exposure rate\'s likely error is "&ROUND(100*N(profile_error),0)&"%.")'
        ),
    )

"""The Rating sheet: each layer's loss by experience and by exposure, and their blend."""

from xlrisk.templates.kit import COUNT, MONEY, PERCENT, TEXT, Book, Field, Formula, Page
from xlrisk.templates.kit.quote import LAYER_NAME, LAYERS_ROOM, Shown, totalled_table
from xlrisk.templates.renewal.experience import experience_call
from xlrisk.templates.renewal.selection import IS_RATED

_COUNT, _SIZES = "INDEX(layer_counts,[#])", "INDEX(layer_sizes,[#])"


def add_rating(book: Book, page: Page) -> None:
    with book.part("rated", when=IS_RATED):
        _fitted_parts(book)
        _experience(book.workings)
    _expected_losses(book.workings)
    _show(page)


def _in_layer(count: str, sizes: str, order: int = 1) -> str:
    return f"{count}*SEV_LAYER_MOMENT(INDEX(layer_limits,[#]),INDEX(layer_attachments,[#]),{sizes},{order})"


def _fitted_parts(book: Book) -> None:
    """A modelled loss may fall on any of the policies that the listed ones did, whatever its size."""

    def within_limits(row: int) -> Formula:
        bottom, top = f"INDEX(layer_feet,{row})", f"INDEX(layer_tops,{row})"
        sizes = f"INDEX(layer_sizes,{row})"
        paid = f"SEV_LEV(IF(policy_tops<{top},policy_tops,{top}),{sizes})-SEV_LEV({bottom},{sizes})"
        return Formula(f'{{=IF(limited_layers<{row},"",SUM((policy_tops>{bottom})*({paid}))/large_count)}}')

    # Each array is named once, which keeps the formula within Calc's 8,192 tokens.
    book.formulas["policy_tops"] = (
        "=IFERROR((1*indexed_losses>=model_threshold)*IFERROR(1*indexed_limits,1E+300),0)"
    )
    workings = book.workings
    workings.heading("The fitted loss to each layer")
    workings.value(
        "limited_layers",
        "Layers to rate within policy limits",
        "=IF(COUNT(policy_limits)>0,COUNTA(layer_limits),0)",
        COUNT,
    )
    top = "INDEX(layer_tops,[#])"
    burnt_to = f"MIN({top},MAX(INDEX(layer_attachments,[#]),largest_listed))"
    workings.table(
        "Parts of the fitted loss",
        LAYER_NAME,
        Field("unlimited_losses", "Without policy limits", MONEY, f"={_in_layer(_COUNT, _SIZES)}"),
        Field(
            "unburnt_losses",
            "Of that, above the largest listed loss",
            MONEY,
            f"={_COUNT}*(SEV_LEV({top},{_SIZES})-SEV_LEV({burnt_to},{_SIZES}))",
        ),
        Field(
            "limited_means",
            "One loss, within the listed limits",
            MONEY,
            values=[within_limits(row) for row in range(1, LAYERS_ROOM + 1)],
        ),
        room=LAYERS_ROOM,
    )


def _experience(workings: Page) -> None:
    burn = experience_call("EXPERIENCE_BURN", "layer_bounds")
    workings.table(
        "Burning cost",
        Field(None, "Layer", TEXT),
        Field("listed_costs", "Burning cost", MONEY),
        *(Field(None, label, MONEY) for label in ("Standard deviation", "Standard error")),
        Field("listed_hits", "Losses that reached it", COUNT),
        *(Field(None, label, MONEY) for label in ("Pure premium", "Reinstatement premium")),
        formula=f"={burn}",
        room=LAYERS_ROOM,
    )
    fitted = f"=IF(COUNT(policy_limits)=0,INDEX(unlimited_losses,[#]),{_COUNT}*INDEX(limited_means,[#]))"
    workings.table("Fit", LAYER_NAME, Field("listed_fits", "Fitted", MONEY, fitted), room=LAYERS_ROOM)


def _expected_losses(workings: Page) -> None:
    def from_listing(column: str) -> str:
        return f'=IF(rated_used,INDEX({column},[#]),"not rated")'

    experience = 'IF(experience_choice="fitted",[fitted_losses],[burning_costs]+INDEX(unburnt_losses,[#]))'
    variance = _in_layer("profile_count", "profile_sizes", 2)
    doubt = "(profile_error*[exposure_losses])^2"
    blend = f"CREDIBILITY_BLEND({experience},[exposure_losses],volume,{variance},{doubt},FALSE)"
    workings.heading("Expected loss to each layer")
    workings.table(
        "Expected loss",
        LAYER_NAME,
        Field("layer_hits", "Losses that reached it", COUNT, from_listing("listed_hits")),
        Field("burning_costs", "Burning cost", MONEY, from_listing("listed_costs")),
        Field("fitted_losses", "Fitted", MONEY, from_listing("listed_fits")),
        Field(
            "exposure_losses",
            "Exposure",
            MONEY,
            f'=IF(profile_used,{_in_layer("profile_count", "profile_sizes")},"no profile")',
        ),
        Field(
            "credibilities",
            "Weight of experience",
            PERCENT,
            f"=IF(rated_used,IF(N([exposure_losses])>0,INDEX({blend},1,2),1),0)",
        ),
        Field(
            "blends",
            "Blend",
            MONEY,
            f"=IF(rated_used,[credibilities]*{experience}+(1-[credibilities])*N([exposure_losses]),"
            'IF(profile_used,[exposure_losses],"not rated"))',
        ),
        Field(
            "selected_losses",
            "Selected",
            MONEY,
            "=IF(ISNUMBER(INDEX(layer_picks,[#])),INDEX(layer_picks,[#]),N([blends]))",
        ),
        room=LAYERS_ROOM,
    )


def _show(page: Page) -> None:
    page.heading("Expected loss to each layer")
    totalled_table(
        page,
        "Expected loss",
        Shown("Losses that reached it", "layer_hits", COUNT),
        Shown("Burning cost", "burning_costs"),
        Shown("Fitted", "fitted_losses"),
        Shown("Exposure", "exposure_losses"),
        Shown("Weight of experience", "credibilities", PERCENT),
        Shown("Blend", "blends"),
        Shown("Selected", "selected_losses"),
        name="layer_ratings",
        note="For a year and 100% of the layer, before aggregate terms, and net of any inuring covers. "
        "Experience has all the weight in a layer that no band of the profile reaches. "
        "Selected is the blend, or your own pick on Inputs.",
    )

"""The increased limit factors between their rows.

On a straight line, the first million of a stretch from 2m to 5m would cost no more than the last, and a layer there
would be a third too cheap. So each stretch is bent as a Pareto's, with the alpha that the stretches beside it show.
"""

from xlrisk.templates.kit import COUNT, MONEY, TEXT, Book, Field, decimals
from xlrisk.templates.kit.styles import SCIENTIFIC

_STEPS = 6
_STEEPEST_ALPHA = 3
_ROWS = "COUNT(factor_limits)"


def add_factor_curve(book: Book, room: int) -> None:
    """It names `factors_in_use`, which has every typed row."""
    workings = book.workings
    workings.heading("The limit factors between their rows")
    _stretches(book, room)
    _points(book, room)
    workings.value(
        "is_curved",
        "They flatten steadily, and so are bent",
        '{=NOT(ISERROR(INDEX(EXPOSURE_MODEL(profile,loss_ratio,curved_factors,"liability"),1,2)))}',
        TEXT,
    )
    book.formulas["factors_in_use"] = "=IF(is_curved,curved_factors,limit_factors)"
    book.warn(
        f"OR(NOT(is_curved),{_ROWS}<3)",
        "The limit factors show no steady curve, so they are read as straight between rows. Give a row at each "
        "attachment.",
    )


def _stretches(book: Book, room: int) -> None:
    """Each row has the stretch above it, whose slope is in proportion to the claims that reach it."""

    def limit(shift: int) -> str:
        return f"INDEX(sorted_limits,[#]{shift:+})"

    slope = f"(INDEX(sorted_factors,[#]+1)-[sorted_factors])/({limit(1)}-[sorted_limits])"
    alpha = f"2*LN([stretch_slopes-1]/[stretch_slopes])/LN({limit(1)}/[sorted_limits-1])"
    book.workings.table(
        "The factors in order",
        Field("sorted_limits", "Limit", MONEY, f'=IF([#]<={_ROWS},SMALL(factor_limits,[#]),"")'),
        Field(
            "sorted_factors",
            "Factor",
            decimals(3),
            "=INDEX(factor_values,MATCH([sorted_limits],factor_limits,0))",
        ),
        Field("stretch_slopes", "Slope above it", SCIENTIFIC, f"=IFERROR({slope},0)"),
        Field(
            "row_alphas",
            "Alpha at it",
            decimals(2),
            f"=IF({_ROWS}<3,0,IFERROR(MAX(0,MIN({_STEEPEST_ALPHA},{alpha})),{_STEEPEST_ALPHA}))",
        ),
        room=room,
        note="A stretch takes the lower alpha of its two ends, so that it is nowhere steeper than the one below it.",
    )


def _points(book: Book, room: int) -> None:
    row, part = f"INT(([#]-1)/{_STEPS})+1", f"MOD([#]-1,{_STEPS})/{_STEPS}"

    def ends(column: str) -> tuple[str, str]:
        return f"INDEX({column},[curved_rows])", f"INDEX({column},MIN([curved_rows]+1,{_ROWS}))"

    (bottom, top), (low, high) = ends("sorted_limits"), ends("sorted_factors")
    whole = f"({top}/{bottom})^(1-MIN({','.join(ends('row_alphas'))}))"
    share = f"IF(ABS([curved_powers]-1)<1E-6,{part},([curved_powers]^({part})-1)/([curved_powers]-1))"
    book.workings.table(
        "The bent factors",
        Field("curved_rows", "From row", COUNT, f'=IF([#]<={_STEPS}*({_ROWS}-1)+1,{row},"")'),
        Field("curved_powers", "Ratio of its limits, to the power 1 - alpha", decimals(3), f"={whole}"),
        Field("curved_limits", "Limit", MONEY, f"={bottom}*({top}/{bottom})^({part})"),
        Field("curved_values", "Factor", decimals(3), f"={low}+({high}-{low})*{share}"),
        room=_STEPS * (room - 1) + 1,
    )
    book.formulas["curved_factors"] = "=INDEX(curved_limits,1):INDEX(curved_values,MAX(2,COUNT(curved_rows)))"

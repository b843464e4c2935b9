"""Functions about xlrisk itself."""

from typing import Any

from xlrisk import __version__
from xlrisk.sheet.declaration import Argument, worksheet_function
from xlrisk.sheet.ranges import as_rows, first_error

CATEGORY = "About"


@worksheet_function(CATEGORY, example=())
def xlrisk_version() -> str:
    """The version of xlrisk that calculated this cell."""
    return __version__


@worksheet_function(
    CATEGORY,
    Argument(
        "cell", lambda given, _: as_rows(given), "A reference to the cell with the error.", by_reference=True
    ),
    example=([[1.0]],),
)
def xlrisk_why(cell: list[list[Any]]) -> str:
    """Why a cell shows an error: the argument, its value and the rule. Empty text if there is no error.

    An error that was passed on from another cell is followed back to its source.
    """
    if error := first_error([value for row in cell for value in row]):
        return error.reason or f"{error.code} did not come from an xlrisk function"
    return ""

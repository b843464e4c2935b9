"""Text to a distribution: remembered, or by the short cut, or else by the grammar."""

from functools import lru_cache
from typing import Any

from xlrisk import limits
from xlrisk.errors import XlriskError
from xlrisk.sheet.text import simple


def parse(text: str, name: str | None = None) -> Any:
    """The distribution that the text describes. `name` is the argument's, for messages."""
    try:
        return _parse(text)
    except XlriskError as error:
        if name:
            error.argument = f"{name}: {error.argument}" if error.argument else name
        raise


@lru_cache(maxsize=limits.CACHED_TEXTS)
def _parse(text: str) -> Any:
    found = simple.read(text)
    if found is not None:
        return found
    from xlrisk.sheet.text import reading  # It imports every kind of total, which would delay a first call.

    return reading.read(text)

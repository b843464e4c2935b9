"""Telling headings from spoiled values, and matching a heading to a name."""

import re

from xlrisk.sheet.number_text import readings

MOST_HEADINGS = 5
"""A title, a few lines under it and the header. More text than that is a column of the wrong kind."""

_IN_PLACE_OF_A_VALUE = re.compile(
    r"n/?a|n\.a\.?|nan|-?inf(inity)?|null|nil|none|tb[acd]|unknown|missing|pending|unlimited"
    r"|true|false|=.*\)|#.*[!?a]"
    r"|(about|approx\w*|ca?|circa|over|under|est)\b\W*\d.*"
    r"|\W*(\w{3} )?\d[\d.,' ]*(k|mn?|mio|mln|bn|thousand|million|billion)\b.*"
)
_UNIT = re.compile(r"[^\w.,]*000s?\W*|[$£€¥%] ?[km]?")
_BRACKETED = re.compile(r"\(.*?\)|\[.*?\]")
_WORD = re.compile(r"[^\W_]+")


def is_heading(cell: object) -> bool:
    """Text that labels a column. "12o0", "n/a" and "1.2m" do not: skipping one would lose a value."""
    if not isinstance(cell, str):
        return False
    text = cell.strip().lower()
    if _UNIT.fullmatch(text):
        return True
    if readings(text) or _IN_PLACE_OF_A_VALUE.fullmatch(text):
        return False
    return text[:1].isalpha() or sum(map(str.isalpha, text)) > sum(map(str.isdigit, text))


def key(heading: object) -> str:
    """A heading without its case, punctuation and unit: "Expected_Count (a year)" is "expected count"."""
    return " ".join(_WORD.findall(_BRACKETED.sub(" ", str(heading).casefold())))

"""Numbers stored as text: thousands separators, either decimal mark, currencies, percent, parentheses."""

import math
import re
from collections.abc import Iterable

from xlrisk.errors import KindError

_CODES = (
    "USD|EUR|GBP|CHF|JPY|CAD|AUD|NZD|DKK|NOK|SEK|PLN|CZK|HUF|CNY|RMB|HKD|SGD|INR|ZAR|BRL|MXN|KRW|AED|SAR|TRY"
)
_CURRENCY = rf"(?:(?:US|CA|AU|NZ|HK|[ACRS])?\$|[£€¥₹₩₽₺₪]|{_CODES}|kr\.?|S?Fr\.?|Rs\.?|zł|Kč)"
_WRITTEN = re.compile(
    rf"(?P<open>\()? ?(?P<sign>[-+])? ?(?P<before>{_CURRENCY})? ?(?P<inner>[-(])? ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?:e(?P<exponent>[-+]?[0-9]{1,3}))?(?:[.,]-)?"
    rf" ?(?P<percent>%)? ?(?P<after>{_CURRENCY})? ?(?P<close>\))?(?P<trailing>-)?",
    re.IGNORECASE,
)
_PLAIN_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\u200b": None, "\u200e": None, "\u200f": None, "\ufeff": None}
    | {chr(code + 0xFEE0): chr(code) for code in range(ord("!"), ord("~"))}  # Full-width forms.
)
_SAME_CURRENCY = {"EUR": "€", "GBP": "£", "USD": "$", "US$": "$", "KR.": "KR"}
# Most text is this plain, with no doubt about its decimal mark, and is read ten times as fast.
_PLAIN = re.compile(r"[0-9]{1,15}(\.([0-9]{1,2}|[0-9]{4,20}))?|[1-9][0-9]{0,2}(,[0-9]{3}){1,5}\.[0-9]{1,9}")
_LONGEST = 64


def _grammar(mark: str, separators: str) -> re.Pattern[str]:
    """Groups of three, or the Indian 12,34,567."""
    western = rf"[1-9]\d{{0,2}}([{separators}])\d{{3}}(?:\1\d{{3}})*"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if "," in separators else ""
    return re.compile(rf"(?:\d*|{western}{indian})(?:[{mark}]\d*)?")


_GRAMMARS = {".": _grammar(".", ",' "), ",": _grammar(",", ".' ")}


def readings(text: str) -> dict[str, float]:
    """What the text is worth under each decimal mark that can read it. Empty if it is not a number."""
    if _PLAIN.fullmatch(text):
        value = float(text.replace(",", ""))
        return {".": value} if "." in text else {".": value, ",": value}
    match = _match(text)
    if match is None:
        return {}
    signs = [sign for sign in match.group("open", "sign", "inner", "trailing") if sign]
    if len(signs) > 1 or ("(" in signs) != bool(match["close"]):
        return {}
    sign = "-" if signs and signs != ["+"] else ""
    exponent = int(match["exponent"] or 0) - 2 * bool(match["percent"])
    found = {}
    for mark, grammar in _GRAMMARS.items():
        if grammar.fullmatch(match["digits"]):
            digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(mark, ".")
            if math.isfinite(value := float(f"{sign}{digits}e{exponent}")):
                found[mark] = value
    if len(found) == 2 and (match["percent"] or match["exponent"]):  # Neither goes with thousands.
        mark = "," if "," in match["digits"] else "."
        return {mark: found[mark]} if found["."] != found[","] else found
    if len(found) == 2 and "," in match["digits"] and match["before"] in ("$", "£"):
        del found[","]
    return found


def to_number(text: str, name: str, mark: str | None = None) -> float:
    """`mark` settles text such as 1,234. Without it a point is decimal, unless there is a currency."""
    found = readings(text)
    if not found:
        raise KindError("it must be a number", name, text)
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if mark in found:
        return found[mark]
    if mark is None and "," not in text and currency(text) in (None, "$", "£"):
        return found["."]
    low, high = sorted(found.values(), key=abs)
    raise KindError(f"it could mean {high:.12g} or {low:.12g}; enter it as a number, not as text", name, text)


UNSETTLED = "?"
"""In place of a decimal mark, where the evidence points both ways."""


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that the texts of one range show, UNSETTLED, or None if they give no sign."""
    shown: set[str] = set()
    padded: set[str] = set()
    bare = False
    for text in texts:
        found = readings(text)
        if len(found) == 1:
            shown.update(found)
        elif found and found["."] == found[","]:
            bare = True
        elif found and max(map(abs, found.values())) % 10 == 0:
            padded.add("," if "," in text else ".")
    if shown:
        return shown.pop() if len(shown) == 1 else UNSETTLED
    # No format writes 1,200 beside 950 if the comma is decimal. A person might type 1.200 beside 2.
    if bare and padded:
        return "." if padded == {","} else UNSETTLED
    return None


def currency(text: str) -> str | None:
    match = _match(text) if text.strip("0123456789.,") else None
    written = match and (match["before"] or match["after"])
    return written.upper() if written else None


def refuse_mixed(currencies: set[str | None], name: str) -> None:
    """Amounts in two currencies can't be added. `currencies` are as `currency` gives them."""
    written = {_SAME_CURRENCY.get(sign, sign) for sign in currencies if sign}
    if len(written) > 1:
        raise KindError(f"it mixes currencies ({', '.join(sorted(written))}); convert them to one", name)


def _match(text: str) -> re.Match[str] | None:
    plain = " ".join(text.translate(_PLAIN_SIGNS).split()).removeprefix("'")
    return _WRITTEN.fullmatch(plain) if len(plain) <= _LONGEST else None

"""Tells a blank cell from a zero.

Calc hands an add-in 0 for a reference to one blank cell, whatever type the argument is declared to have.
So when a zero arrives, we look through the document for the calls that could have sent these arguments.
"""

import time
from collections import defaultdict
from typing import Any

from . import values
from .document import UNKNOWN, all_calls, padded, typed_value

# Calc may calculate an edited cell before it reports the edit, so a survey also lapses after a pause.
_PAUSE_SECONDS = 0.1


class Blanks:
    def __init__(self) -> None:
        self._document: Any = None
        self._last_call = 0.0
        self._sites: dict[str, list[list[Any]]] = {}

    def forget(self) -> None:
        self._document = None

    def call_ended(self) -> None:
        self._last_call = time.monotonic()

    def readings(self, document: Any, name: str, arguments: list[Any]) -> list[list[Any]]:
        """What the arguments may really be. There is more than one reading only if calls look alike."""
        if time.monotonic() - self._last_call > _PAUSE_SECONDS:
            self.forget()
        if 0.0 not in arguments or not hasattr(document, "Sheets"):
            return [arguments]
        if self._document is None or self._document != document:
            self._sites = _survey(document)
            self._document = document
        readings = []
        for site in self._sites.get(name, ()):
            pairs = list(zip(padded(site, len(arguments)), arguments, strict=False))
            if all(could_send(typed, given) for typed, given in pairs):
                reading = [None if typed is None else given for typed, given in pairs]
                if reading not in readings:
                    readings.append(reading)
        return readings or [arguments]


def could_send(typed: Any, given: Any) -> bool:
    if typed is UNKNOWN:
        return given != values.OMITTED
    if isinstance(typed, float) and isinstance(given, float):
        # A formula's text has 15 digits.
        return abs(typed - given) <= 1e-14 * abs(given)
    if typed is None:
        return given in (None, 0.0)
    return typed == ("" if given is None else given)


def _survey(document: Any) -> dict[str, list[list[Any]]]:
    """The typed arguments of every call, for the functions that are given a blank somewhere."""
    sites = defaultdict(list)
    seen: dict[tuple[str, str], Any] = {}
    for sheet, call in all_calls(document):
        sheet_name = sheet.getName()
        for text in call.arguments:
            if (sheet_name, text) not in seen:
                seen[sheet_name, text] = typed_value(document, sheet, text)
        sites[call.name].append([seen[sheet_name, text] for text in call.arguments])
    return {name: found for name, found in sites.items() if any(None in site for site in found)}

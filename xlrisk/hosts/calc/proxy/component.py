"""The UNO component that Calc calls, with a method for each worksheet function."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import uno
import unohelper
from com.sun.star.util import XModifyListener

from . import values
from .blanks import Blanks
from .child import Child, ChildError
from .formulas import SERVICE
from .reasons import Reasons

_BLANK_OR_ZERO = (
    "Calc hands over a blank cell as 0, and this call looks like another: one is given a blank, and one may "
    "be given 0. Fill in the blank cell, or refer to it as a range, such as B2:B2"
)


class _Edits(unohelper.Base, XModifyListener):
    """Reports each change to the documents that have called."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._documents: list[Any] = []

    def watch(self, document: Any) -> None:
        if hasattr(document, "addModifyListener") and document not in self._documents:
            self._documents.append(document)
            document.addModifyListener(self)

    def modified(self, event: Any) -> None:
        self._changed()

    def disposing(self, event: Any) -> None:
        self._documents = [document for document in self._documents if document != event.Source]
        self._changed()


class _Calculator:
    def __init__(self, python: str) -> None:
        self._child = Child(python)
        self._blanks = Blanks()
        self._edits = _Edits(self._blanks.forget)
        self._reasons = Reasons(self._ask)

    def by_value(self, name: str, document: Any, given: tuple[Any, ...]) -> Any:
        arguments = values.from_calc(given)
        if 0.0 in arguments:
            self._edits.watch(document)
        readings = self._blanks.readings(document, name, arguments)
        result, *others = (self._ask(name, reading) for reading in readings)
        if any(other != result for other in others):
            result = values.error(values.VALUE_ERROR, f"{name}: {_BLANK_OR_ZERO}")
        self._reasons.note(document, name, readings[0] if len(readings) == 1 else arguments, result)
        self._blanks.call_ended()
        return values.to_calc(result)

    def by_reference(self, name: str, document: Any, given: tuple[Any, ...]) -> Any:
        arguments = [
            [[self._reasons.traced(document, cells)]]
            if hasattr(cells, "queryFormulaCells")
            else values.from_calc([cells])[0]
            for cells in given
        ]
        try:
            return values.to_calc(self._child.call(name, arguments))
        except ChildError as failure:
            # XLRISK_WHY must still say why, when nothing else works.
            return values.to_calc(str(failure))

    def _ask(self, name: str, arguments: list[Any]) -> Any:
        try:
            return self._child.call(name, arguments)
        except ChildError as failure:
            return values.error(values.VALUE_ERROR, str(failure))


def _method(name: str, calculate: Callable[[str, Any, tuple[Any, ...]], Any]) -> Callable[..., Any]:
    return lambda _, document, *given: calculate(name, document, given)


def _create(context: Any) -> Any:
    settings = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="ascii"))
    calculator = _Calculator(settings["python"])
    methods = {
        name: _method(name, calculator.by_reference if by_reference else calculator.by_value)
        for name, by_reference in settings["functions"].items()
    }
    # The interface is not yet known when the extension is being registered.
    interface = uno.getClass("org.xlrisk.XFunctions")
    return type("Functions", (unohelper.Base, interface), methods)()


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(_create, SERVICE, (SERVICE,))

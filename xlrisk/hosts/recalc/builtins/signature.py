"""How a built-in function takes its arguments.

A signature has a letter for each argument. Those after a slash are optional, and repeat if a plus follows.

One value, so that an array of them gives an array of results:
    n  a number    t  text    b  TRUE or FALSE    v  any value but an error    e  any value
A whole range or array:
    r  as it is    l  with any error in it passed on, and several ranges allowed
    a  as r, and p as l, but calculated as an array even in a plain formula

A skipped argument is a blank, except for a capital letter, where the function is given None for its default.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlrisk.hosts.recalc.areas import Area
from xlrisk.hosts.recalc.arrays import each, first_error
from xlrisk.hosts.recalc.scope import Areas, Function, Scope
from xlrisk.hosts.recalc.syntax import Call, Node
from xlrisk.hosts.recalc.values import Untrusted, as_failure, to_logical, to_number, to_text, to_value
from xlrisk.sheet.cells import OMITTED, CellError, PassedOn

BUILT_INS: dict[str, Function] = {}

Body = Callable[..., Any]
_CONVERSIONS: dict[str, Body] = {
    "n": to_number,
    "t": to_text,
    "b": to_logical,
    "v": to_value,
    "e": lambda value: None if value is OMITTED else value,
}


def check_call(call: Call, fits: bool) -> None:
    if call.elsewhere:
        raise Untrusted(f"it calls {call.name} in another workbook")
    if not fits:
        raise Untrusted(f"{call.name} is not supported with {len(call.arguments)} arguments")


@dataclass(frozen=True)
class _BuiltIn:
    required: str
    optional: str
    repeats: bool
    body: Body

    def __call__(self, scope: Scope, call: Call) -> Any:
        extra = len(call.arguments) - len(self.required)
        check_call(
            call,
            extra >= 0 and (extra % len(self.optional) == 0 if self.repeats else extra <= len(self.optional)),
        )
        kinds = self.required + self.optional * (extra if self.repeats else 1)
        arguments: list[Any] = []
        singles: list[tuple[int, Body]] = []
        for kind, node in zip(kinds, call.arguments, strict=False):
            value = _evaluated(scope, kind.lower(), node)
            if value is OMITTED and kind.isupper():
                arguments.append(None)
            elif kind.lower() in _CONVERSIONS:
                singles.append((len(arguments), _CONVERSIONS[kind.lower()]))
                arguments.append(scope.operand(value))
            elif kind in "lp":
                arguments += [
                    _free_of_errors(scope, part) for part in (value if isinstance(value, Areas) else [value])
                ]
            else:
                arguments.append(
                    value if isinstance(value, (Area, np.ndarray)) else to_value(scope.operand(value))
                )
        given = [arguments[place] for place, _ in singles]
        across_array = any(isinstance(value, np.ndarray) for value in given)

        def apply(*cells: Any) -> Any:
            for (place, convert), cell in zip(singles, cells, strict=True):
                arguments[place] = convert(cell)
            result = self.body(scope, *arguments)
            return self._element(scope, call, result) if across_array else result

        return each(apply, *given)

    @staticmethod
    def _element(scope: Scope, call: Call, result: Any) -> Any:
        if isinstance(result, Area) and call.name in ("OFFSET", "INDIRECT"):
            raise Untrusted(f"{call.name} is not supported with an array where one value belongs")
        return scope.first(result)


def _evaluated(scope: Scope, kind: str, node: Node) -> Any:
    return (scope.for_arrays() if kind in "ap" else scope).evaluate(node)


def _free_of_errors(scope: Scope, value: Any) -> Any:
    if isinstance(value, Area):
        store = scope.context.store
        error = store.cell(value) if value.is_cell else store.first_error(value)
    else:
        error = first_error(value) if isinstance(value, np.ndarray) else value
    if isinstance(error, CellError):
        is_range = isinstance(value, np.ndarray) or (isinstance(value, Area) and not value.is_cell)
        raise PassedOn(as_failure(error) if is_range else error)
    return 0.0 if value is OMITTED else value


def built_in(names: str, signature: str) -> Callable[[Body], Body]:
    """Declares a function of the scope and its arguments, under one name or several."""
    required, _, optional = signature.removesuffix("+").partition("/")

    def declare(body: Body) -> Body:
        BUILT_INS.update(
            dict.fromkeys(names.split(), _BuiltIn(required, optional, signature.endswith("+"), body))
        )
        return body

    return declare


def plain(names: str, signature: str, function: Body) -> None:
    """Declares a function of its arguments alone."""
    built_in(names, signature)(lambda _, *arguments: function(*arguments))


def from_engine(names: str, signature: str, check: Body | None = None) -> None:
    """Declares functions that the engine calculates. `check` sees the arguments first, and may raise."""

    def declare(name: str) -> None:
        @built_in(name, signature)
        def calculate(scope: Scope, *arguments: Any) -> Any:
            if check:
                check(scope, *arguments)
            return scope.context.engine.call(name, *arguments)

    for name in names.split():
        declare(name)


def lazy(name: str, least: int, most: int = 255) -> Callable[[Body], Body]:
    """Declares a function of the scope and its arguments' trees, which evaluates only those that it needs."""

    def declare(body: Body) -> Body:
        def calculate(scope: Scope, call: Call) -> Any:
            check_call(call, least <= len(call.arguments) <= most)
            return body(scope, *call.arguments)

        BUILT_INS[name] = calculate
        return body

    return declare

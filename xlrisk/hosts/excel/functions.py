"""The catalogue as plain Python functions that xlwings can call.

`udfs` re-exports them. The add-in calls them here, where a user's own udfs.py cannot hide them.
"""

from collections.abc import Callable, Iterable
from typing import Any

from xlrisk.hosts.excel import wire
from xlrisk.hosts.excel.vba_text import parameter_name
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.cells import OMITTED, VALUE_ERROR, CellError, Result
from xlrisk.sheet.declaration import WorksheetFunction

_BY_VALUE = {"convert": wire.Converter()}
_BY_REFERENCE = {"convert": wire.Converter(wire.from_traced)}


def for_xlwings(
    function: Callable[..., Any], arguments: Iterable[tuple[str, dict[str, Any]]] = (("value", _BY_VALUE),)
) -> Callable[..., Any]:
    """Does the work of `xlwings.func`, which is slow to import and does nothing off Windows."""
    function.__dict__["__xlfunc__"] = {
        "name": function.__name__,
        "args": [
            {"name": name, "options": options, "optional": OMITTED, "doc": "", "vba": None, "vararg": False}
            for name, options in arguments
        ],
        "ret": {"doc": function.__doc__, "options": _BY_VALUE},
        "category": "xlrisk",
        "sub": False,
        "volatile": False,
        "call_in_wizard": False,
        "async_mode": None,
    }
    return function


def _exported(function: WorksheetFunction) -> Callable[..., Result]:
    by_position = function.__call__  # Bound once: quicker than calling the object.

    def call(*cells: Any, **named: Any) -> Result:
        return _call_by_name(function, cells, named) if named else by_position(*cells)

    call.__name__ = call.__qualname__ = function.name
    call.__doc__ = f"{function.signature}\n\n{function.help}"
    return for_xlwings(
        call,
        (
            (
                parameter_name(argument.name, function.name),
                _BY_REFERENCE if argument.by_reference else _BY_VALUE,
            )
            for argument in function.arguments
        ),
    )


def _call_by_name(function: WorksheetFunction, cells: tuple[Any, ...], named: dict[str, Any]) -> Result:
    rest = [named.pop(argument.name, OMITTED) for argument in function.arguments[len(cells) :]]
    for name in named:
        known = any(argument.name == name for argument in function.arguments)
        rule = "it is given twice" if known else f"it is not an argument of {function.signature}"
        return CellError(VALUE_ERROR, f"{function.name}: {name}: {rule}")
    return function(*cells, *rest)


def on_demand(members: dict[str, Any]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A module's `__getattr__` and `__dir__`, which give it each function when it is first asked for."""

    def find(name: str) -> Any:
        if name == "__all__":
            return list(CATALOGUE)
        if not (name.isupper() and name in CATALOGUE):
            raise AttributeError(f"module {members['__name__']!r} has no attribute {name!r}")
        return members.setdefault(name, _exported(CATALOGUE[name]))

    return find, lambda: sorted({*members, *CATALOGUE})


__getattr__, __dir__ = on_demand(globals())

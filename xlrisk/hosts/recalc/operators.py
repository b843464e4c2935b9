"""Excel's operators."""

import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from xlrisk import limits
from xlrisk.hosts.recalc.arrays import Array, AtOnce
from xlrisk.hosts.recalc.values import (
    DIV0,
    NUM,
    VALUE,
    Untrusted,
    as_shown,
    finite,
    to_number,
    to_text,
    to_value,
)

_CLOSE = 1e-14
_KIND_ORDER = {float: 0, str: 1, bool: 2}
sorts_alike = re.compile(r"[a-z0-9 ]*").fullmatch
"""Whether text in lower case has the same place in the order of every region."""


def _divide(left: Any, right: Any) -> Any:
    dividend, divisor = to_number(left), to_number(right)
    return finite(dividend / divisor) if divisor else DIV0


def power(left: Any, right: Any) -> Any:
    base, exponent = to_number(left), to_number(right)
    if base == 0 and exponent <= 0:
        return DIV0 if exponent else NUM
    if base < 0 and exponent % 1:
        if abs(1 / exponent % 2 - 1) < 1e-9:
            raise Untrusted("spreadsheet programs differ on an odd root of a negative number")
        return NUM
    try:
        return finite(base**exponent)
    except OverflowError:
        return NUM


def joined(*values: Any) -> Any:
    text = "".join(map(to_text, values))
    return text if len(text) <= limits.CELL_CHARACTERS else VALUE


def _comparable(left: Any, right: Any) -> tuple[Any, Any]:
    """Two things that Python compares as Excel does these values."""
    if type(left) is not float or type(right) is not float:
        left, right = to_value(left), to_value(right)
        if left is None:
            left = 0.0 if right is None else type(right)()
        if right is None:
            right = type(left)()
        if type(left) is not type(right):
            return _KIND_ORDER[type(left)], _KIND_ORDER[type(right)]
        if isinstance(left, str):
            return left.lower(), right.lower()
    if 0 < abs(left - right) < _CLOSE * abs(left):
        return as_shown(left), as_shown(right)
    return left, right


def equal(left: Any, right: Any) -> bool:
    return operator.eq(*_comparable(left, right))


def _ordering(holds: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    def compare(left: Any, right: Any) -> bool:
        first, second = _comparable(left, right)
        differing_text = isinstance(first, str) and first and second and first != second
        if differing_text and not sorts_alike(first + second):
            raise Untrusted(f'the order of "{left}" and "{right}" depends on regional settings')
        return holds(first, second)

    return compare


def _as_last_step(step: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def cancelling(left: Any, right: Any) -> Any:
        result = step(left, right)
        return 0.0 if type(result) is float and abs(result) < 2**-50 * abs(to_number(left)) else result

    return cancelling


INFIX: dict[str, Callable[[Any, Any], Any]] = {
    "+": lambda left, right: finite(to_number(left) + to_number(right)),
    "-": lambda left, right: finite(to_number(left) - to_number(right)),
    "*": lambda left, right: finite(to_number(left) * to_number(right)),
    "/": _divide,
    "^": power,
    "&": joined,
    "=": equal,
    "<>": lambda left, right: not equal(left, right),
    "<": _ordering(operator.lt),
    "<=": _ordering(operator.le),
    ">": _ordering(operator.gt),
    ">=": _ordering(operator.ge),
}

LAST_STEPS = {sign: _as_last_step(INFIX[sign]) for sign in "+-"}
"""When a formula ends in a sum or difference that cancels to rounding error, Excel gives exactly 0."""

UNARY: dict[str, Callable[[Any], Any]] = {
    "+": to_value,
    "-": lambda value: 0.0 - to_number(value),
    "%": lambda value: to_number(value) / 100,
}


def _arithmetic(function: np.ufunc) -> AtOnce:
    def apply(left: Array, right: Array) -> tuple[Array, Array]:
        result = function(left, right) + 0.0
        return result, np.isfinite(result)

    return AtOnce((float, bool), apply)


def _comparison(function: np.ufunc) -> AtOnce:
    return AtOnce((float,), lambda a, b: (function(a, b), (a == b) | (abs(a - b) >= _CLOSE * abs(a))))


_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_COMPARISONS = {
    "=": np.equal,
    "<>": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
AT_ONCE = {INFIX[sign]: _arithmetic(function) for sign, function in _ARITHMETIC.items()}
AT_ONCE |= {INFIX[sign]: _comparison(function) for sign, function in _COMPARISONS.items()}

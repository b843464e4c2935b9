"""A formula's text as a tree. formualizer parses it; references and prefixes are read here."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import formualizer

from xlrisk.hosts.recalc import operators
from xlrisk.hosts.recalc.areas import Address, parse_address
from xlrisk.hosts.recalc.arrays import as_array
from xlrisk.hosts.recalc.values import CALC, DIV0, NA, NAME, NULL, NUM, REF, SPILL, VALUE, Untrusted
from xlrisk.sheet.core.cells import OMITTED


class Constant(NamedTuple):
    value: Any


class Reference(NamedTuple):
    """Cells by address, or else a defined name or part of a table."""

    sheet: str | None
    address: Address | None
    text: str


class Operation(NamedTuple):
    apply: Callable[..., Any]
    operands: tuple["Node", ...]


class Call(NamedTuple):
    name: str
    arguments: tuple["Node", ...]
    elsewhere: bool = False
    """It was saved with the name of an add-in or of another workbook."""


Node: TypeAlias = Constant | Reference | Operation | Call

_ERRORS = {error.code: error for error in (NULL, DIV0, VALUE, REF, NAME, NUM, NA, SPILL, CALC)}
_ERROR_NAMES = {code: f"_xlerror.{place}" for place, code in enumerate(_ERRORS)}
_NAMED_ERRORS = {name: _ERRORS[code] for code, name in _ERROR_NAMES.items()}
_REFERENCE_OPERATORS = {"#": "ANCHORARRAY", "@": "SINGLE", ":": ":", " ": " ", ",": ","}
_FILE_PREFIXES = re.compile(r"^(?:_xl(?:fn|ws|udf|l)\.)+", re.IGNORECASE)
_SHEET = re.compile(r"(?:'((?:[^']|'')*)'|((?:\[\d+\])?[^'!\[]*))!(.+)", re.DOTALL)


@lru_cache(maxsize=16384)  # A template has up to 10,000 formulas, and may be calculated several times.
def parse(formula: str) -> Node:
    """The tree of a formula, given with or without its equals sign."""
    try:
        tree = formualizer.parse(_with_errors_named("=" + formula.strip().removeprefix("="))).to_dict()
    except (formualizer.ParserError, formualizer.TokenizerError) as error:
        raise Untrusted(f"the formula can't be read ({error})") from None
    node = _node(tree)
    if tree["node_type"] == "BinaryOp" and tree["operator"] in operators.LAST_STEPS:
        return Operation(operators.LAST_STEPS[tree["operator"]], node[1])  # type: ignore[arg-type,misc]
    return node


def _with_errors_named(formula: str) -> str:
    """The parser's tree does not tell the error #N/A from the text "#N/A", so errors become names."""
    if "#" not in formula:
        return formula
    tokens = [token.value for token in formualizer.tokenize(formula) if token]
    return "=" + "".join(_ERROR_NAMES.get(token.upper(), token) for token in tokens)


def _node(tree: dict[str, Any]) -> Node:
    match tree["node_type"]:
        case "Reference":
            return _reference(tree["reference"])
        case "Literal":
            return Constant(float(tree["value"]) if type(tree["value"]) is int else tree["value"])
        case "Function":
            book, _, name = tree["name"].rpartition("!")
            arguments = tuple(map(_node, tree["args"]))
            return Call(_FILE_PREFIXES.sub("", name).upper(), arguments, bool(book))
        case "BinaryOp":
            return _operation(operators.INFIX, tree["operator"], _node(tree["left"]), _node(tree["right"]))
        case "UnaryOp":
            return _operation(operators.UNARY, tree["operator"], _node(tree["operand"]))
        case "Omitted":
            return Constant(OMITTED)
        case "Array" if len(set(map(len, tree["rows"]))) == 1:
            return Constant(as_array([[_element(_node(cell)) for cell in row] for row in tree["rows"]]))
    raise Untrusted("the formula has a form that is not supported, such as a LAMBDA or a ragged array")


def _operation(known: dict[str, Any], sign: str, *operands: Node) -> Node:
    return Operation(known[sign], operands) if sign in known else Call(_REFERENCE_OPERATORS[sign], operands)


def _element(node: Node) -> Any:
    match node:
        case Constant(value):
            return value
        case Operation(apply, (Constant(float(number)),)):
            return apply(number)
    raise Untrusted("an array in braces may hold only constants")


@lru_cache(maxsize=4096)
def _reference(text: str) -> Node:
    if text in _NAMED_ERRORS:
        return Constant(_NAMED_ERRORS[text])
    sheet = None
    if prefixed := _SHEET.fullmatch(text):
        quoted, bare, text = prefixed.groups()
        sheet = bare if quoted is None else quoted.replace("''", "'")
    return Reference(sheet, parse_address(text), text)

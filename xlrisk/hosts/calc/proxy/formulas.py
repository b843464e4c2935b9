"""Finds the calls of xlrisk functions, and the references, in a formula as Calc's API spells it."""

import re
from dataclasses import dataclass, field

SERVICE = "org.xlrisk.Functions"
_PREFIX = SERVICE.upper() + "."
_TEXT = r'"(?:[^"]|"")*"'
_WORD = r"(?:'(?:[^']|'')*'|[\w$.:])+"
_NUMBER = r"[-+]?[\d.]+(?:E[-+]?\d+)?"
_TOKEN = re.compile(rf"{_TEXT}|{_WORD}\(?|\S")


@dataclass
class Call:
    name: str
    text: str = ""
    arguments: list[str] = field(default_factory=list)


def mentions_xlrisk(formula: str) -> bool:
    return _PREFIX in formula.upper()


def calls(formula: str) -> list[Call]:
    """In the order that they are calculated: an inner one before the one around it."""
    found = []
    # For each open bracket: what stands before it, where that starts, and where each argument starts.
    brackets: list[tuple[str, int, list[int]]] = []
    for token in _TOKEN.finditer(formula):
        text = token.group()
        if text.endswith(("(", "{")):
            brackets.append((text[:-1].upper(), token.start(), [token.end()]))
        elif text == ";" and brackets:
            brackets[-1][2].append(token.end())
        elif text in (")", "}") and brackets:
            name, start, starts = brackets.pop()
            if name.startswith(_PREFIX):
                ends = [*starts[1:], token.end()]
                arguments = [formula[a : b - 1].strip() for a, b in zip(starts, ends, strict=True)]
                whole = formula[start : token.end()]
                found.append(Call(name.removeprefix(_PREFIX), whole, arguments if arguments != [""] else []))
    return found


def references(formula: str) -> list[str]:
    """Every word that may be an address or a name."""
    return [word for word in _TOKEN.findall(formula) if may_be_reference(word)]


def may_be_reference(text: str) -> bool:
    return re.fullmatch(_WORD, text) is not None and constant(text) is None


def constant(text: str) -> float | str | None:
    """The value of a typed number, text or logical, and None for anything else."""
    if re.fullmatch(_TEXT, text):
        return text[1:-1].replace('""', '"')
    if re.fullmatch(_NUMBER, text):
        return float(text)
    return {"TRUE": 1.0, "FALSE": 0.0}.get(text.removesuffix("()"))

"""The grammar of distribution text, which knows nothing of the forms. It is a stored format, kept for good.

value = number ["/" number] | word | "[" value {";" value} "]" | word "(" [word "="] value {";" [word "="] value} ")"
"""

import math
import re
from dataclasses import dataclass
from typing import TypeAlias

from xlrisk import limits
from xlrisk.errors import DomainError, KindError
from xlrisk.sheet.core import number_text

_TOKEN = re.compile(
    r"(?P<number>[-+]? ?\.?[0-9](?:[0-9]|\.|[,'](?=[0-9]))*(?:e[-+]?[0-9]+)?(?: ?%)?)"
    r"|(?P<word>[^\W\d]\w*(?:[ -][^\W\d]\w*)*)|(?P<sign>[^ ])",
    re.IGNORECASE,
)
# A token keeps the space after a semicolon.
_PLAIN_NUMBER = re.compile(r"[-+ ]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?", re.IGNORECASE)
_AS_TYPED = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None, "\ufeff": None})
_END = ("end", "")

COMMA_RULE = "the comma could be a decimal mark or a separator; separate values with semicolons"


@dataclass
class Call:
    name: str
    arguments: list[tuple[str | None, "Node"]]
    """Each comes after its name, if it has one."""
    doubtful: str = ""
    """A lone unnamed number such as 2,5 is two numbers unless the form takes only one."""


Node: TypeAlias = "float | str | list[Node] | Call"


def key(word: str) -> str:
    """Returns a name without its letter case, spaces, hyphens and underscores."""
    return word.casefold().replace("_", "").replace(" ", "").replace("-", "")


def read(text: str) -> Node:
    if len(text) > limits.CELL_CHARACTERS:
        raise DomainError(f"it has more than {limits.CELL_CHARACTERS:,} characters")
    return _Reader(" ".join(text.translate(_AS_TYPED).split())).whole()


class _Reader:
    def __init__(self, text: str) -> None:
        tokens = [(match.lastgroup or "", match.group()) for match in _TOKEN.finditer(text)]
        self.pending = [_END, _END, *reversed(tokens)]
        self.taken: list[str] = []
        # Beside a decimal comma, 1.000 may be a thousand.
        self.decimal_comma = any(
            kind == "number" and "," in token and set(number_text.readings(token)) == {","}
            for kind, token in tokens
        )

    def whole(self) -> Node:
        node = self._value(0)
        if self.pending[-1] != _END:
            raise self._unexpected("nothing more")
        return node

    def _take(self) -> str:
        self.taken.append(self.pending.pop()[1])
        return self.taken[-1]

    def _unexpected(self, wanted: str) -> KindError:
        found = f'"{self.pending[-1][1][:20]}"' if self.pending[-1] != _END else "the text ends"
        place = f'after "{"".join(self.taken[-6:])[-40:]}"' if self.taken else "at the start"
        return KindError(f"{wanted} should come {place}, but {found}{' does' * (self.pending[-1] != _END)}")

    def _value(self, depth: int, listed: bool = False) -> Node:
        kind, token = self.pending[-1]
        if kind == "number":
            return self._fraction(self._number(self._take()))
        if token == "[" and not listed:
            self._take()
            return [node for _, node in self._items("]", depth)[0]]
        if kind != "word":
            raise self._unexpected("a value" if self.taken else "the name of a distribution")
        self._take()
        if self.pending[-1][1] != "(":
            return token
        if depth >= limits.TEXT_DEPTH:
            raise DomainError(f"it nests more than {limits.TEXT_DEPTH} distributions inside one another")
        self._take()
        return Call(token, *self._items(")", depth + 1))

    def _items(self, close: str, depth: int) -> tuple[list[tuple[str | None, Node]], str]:
        items: list[tuple[str | None, Node]] = []
        separators, doubtful = set(), ""
        while self.pending[-1][1] != close:
            name = None
            if close == ")" and self.pending[-1][0] == "word" and self.pending[-2][1] == "=":
                name, _ = self._take(), self._take()
            elif self.pending[-1][0] == "number" and "," in self.pending[-1][1]:
                doubtful = self.pending[-1][1]
            items.append((name, self._value(depth, listed=close == "]")))
            if self.pending[-1][1] in (";", ","):
                separators.add(self._take())
            elif self.pending[-1][1] != close:
                raise self._unexpected(f'";" or "{close}"')
        self._take()
        if doubtful and ("," in separators or (close == "]" and not separators)):
            raise KindError(f"in {doubtful} {COMMA_RULE}")
        return items, "" if separators else doubtful

    def _fraction(self, numerator: float) -> float:
        """An exercise gives a rate as 1/500, and a probability as 1/3."""
        if self.pending[-1][1] != "/":
            return numerator
        self._take()
        if self.pending[-1][0] != "number":
            raise self._unexpected("a number")
        if "," in (token := self._take()):
            raise KindError(f"in {token} {COMMA_RULE}")
        if not (denominator := self._number(token)) or not math.isfinite(numerator / denominator):
            raise DomainError(f"{numerator:.12g}/{token[:30]} is not a finite number")
        return numerator / denominator

    def _number(self, token: str) -> float:
        if _PLAIN_NUMBER.fullmatch(token) and not self.decimal_comma:
            values = {float(token)}
        else:
            found = number_text.readings(token)
            if "," not in token and "." in found and not self.decimal_comma:
                found.pop(",", None)
            values = set(found.values())
        if len(values) > 1:
            low, high = sorted(values, key=abs)
            raise KindError(f"{token} could mean {high:.12g} or {low:.12g}; type the one that is meant")
        if not values:
            raise KindError(f"{token[:30]} is not a number; separate values with semicolons")
        if not math.isfinite(value := values.pop()):
            raise DomainError(f"{token[:30]} is too large a number")
        return value

"""Functions of text."""

from typing import Any

from xlrisk import limits
from xlrisk.hosts.recalc.builtins.signature import built_in, from_engine, plain
from xlrisk.hosts.recalc.operators import joined
from xlrisk.hosts.recalc.scope import Scope
from xlrisk.hosts.recalc.values import VALUE, Untrusted, to_number, to_text

from_engine("LEN TRIM", "t")
from_engine("LEFT RIGHT", "t/n")
from_engine("MID", "tnn")
from_engine("FIND", "tt/n")
from_engine("SUBSTITUTE", "ttt/n")
from_engine("EXACT", "tt")
plain("LOWER", "t", str.lower)
plain("UPPER", "t", lambda text: "".join(c if len(c.upper()) > 1 else c.upper() for c in text))
plain("PROPER", "t", str.title)
plain("CONCATENATE", "t/t+", joined)
plain("VALUE", "v", lambda value: VALUE if isinstance(value, bool) else to_number(value))


@built_in("SEARCH", "tt/n")
def _search(scope: Scope, pattern: str, text: str, start: float = 1.0) -> Any:
    # The engine ignores the case of unaccented letters only.
    return scope.context.engine.call("SEARCH", pattern.lower(), text.lower(), start)


@built_in("REPLACE", "tnnt")
def _replace(_: Scope, text: str, start: float, count: float, new: str) -> Any:
    if start < 1 or count < 0:
        return VALUE
    return joined(text[: int(start) - 1], new, text[int(start) - 1 + int(count) :])


@built_in("REPT", "tn")
def _repeat(_: Scope, text: str, times: float) -> Any:
    if times < 0 or len(text) * int(times) > limits.CELL_CHARACTERS:
        return VALUE
    return text and text * int(times)


@built_in("CHAR", "n")
def _character(_: Scope, code: float) -> Any:
    if 128 <= code < 256:
        raise Untrusted("CHAR above 127 depends on the computer: use UNICHAR")
    return chr(int(code)) if 1 <= code < 128 else VALUE


plain(
    "UNICHAR", "n", lambda code: chr(int(code)) if 1 <= code < 0xD800 or 0xE000 <= code < 0x110000 else VALUE
)


@built_in("TEXTJOIN", "tbl/l+")
def _text_join(scope: Scope, separator: str, skip_empty: bool, *values: Any) -> Any:
    pieces = [to_text(cell) for value in values for cell in scope.array(value).flat]
    return joined(separator.join(filter(None, pieces) if skip_empty else pieces))


built_in("CONCAT", "l/l+")(lambda scope, *values: _text_join(scope, "", True, *values))

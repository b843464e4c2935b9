"""Any text to a distribution, by the grammar and the forms."""

import difflib
from collections.abc import Iterable
from contextlib import nullcontext
from functools import lru_cache
from itertools import chain
from typing import Any

from xlrisk import limits
from xlrisk.errors import KindError, within
from xlrisk.sheet.text import packing, spellings, syntax
from xlrisk.sheet.text.forms import BY_NAME_ONLY, FORMS, Form, Kind
from xlrisk.sheet.text.syntax import Call, Node, key
from xlrisk.sheet.text.writing import Carrying

_BY_NAME = {key(form.name): [other for other in FORMS if other.name == form.name] for form in FORMS}


_KEEP_THE_NAMES = ". Name each value from one of these sets, since a book's order may differ"


def parse(text: str, name: str | None = None) -> Any:
    """Returns the distribution that the text describes. `name` is the argument's, for messages."""
    if isinstance(text, Carrying):
        return text.distribution
    with within(name) if name else nullcontext():
        return _read(text)


@lru_cache(maxsize=limits.CACHED_TEXTS)
def _read(text: str) -> Any:
    node = syntax.read(text)
    if isinstance(node, str):
        forms = _forms(node)
        raise KindError(f"{forms[0].name} needs its parameters, in brackets: {_signatures(forms)}")
    if not isinstance(node, Call):
        raise KindError("it must be a name with parameters, such as Lognormal(mean=1000; cv=2)")
    return _build(node)


def _build(call: Call) -> Any:
    form, nodes = _bind(call)
    values = {
        name: _value(node, form.parameters[name], f"{name} of {form.name}") for name, node in nodes.items()
    }
    with within(form.name, "{argument} of {place}"):
        return form.build(**values)


def _forms(name: str) -> list[Form]:
    if found := _BY_NAME.get(key(spellings.OTHER_NAMES.get(key(name), name))):
        return found
    if key(name) in spellings.ADVICE_ON_NAMES:
        raise KindError(f"{name} {spellings.ADVICE_ON_NAMES[key(name)]}")
    if name[:1] in "dpqr" and key(name[1:]) in {
        *spellings.OTHER_NAMES,
        *spellings.ADVICE_ON_NAMES,
        *_BY_NAME,
    }:
        raise KindError(f"{name} is one of R's functions; type {name[1:]}, and name each value")
    names = [forms[0].name for forms in _BY_NAME.values()]
    advice = f"the names are {', '.join(names)}"
    if meant := _nearest(name, [*names, *spellings.OTHER_NAMES]):
        forms = _forms(meant)
        advice = f"did you mean {forms[0].name}? It takes {_signatures(forms)}"
    raise KindError(f'there is no distribution called "{name[:40]}"; {advice}')


def _nearest(word: str, names: Iterable[str]) -> str | None:
    keys = {key(name): name for name in names}
    return next((keys[match] for match in difflib.get_close_matches(key(word)[:40], keys, 1, 0.8)), None)


def _signatures(forms: list[Form]) -> str:
    return ", or ".join(form.signature for form in forms)


def _bind(call: Call) -> tuple[Form, dict[str, Node]]:
    """Returns the first set of parameters that the arguments fill, and the argument for each."""
    forms = _forms(call.name)
    call = spellings.respelt(call, forms[0].name)
    unnamed = [node for name, node in call.arguments if name is None]
    if unnamed and (forms[0].name in BY_NAME_ONLY or key(call.name) in spellings.OTHER_NAMES):
        raise KindError(f"name each value of {call.name}, since the books differ: {_signatures(forms)}")
    if any(name is not None for name, _ in call.arguments[: len(unnamed)]):
        raise KindError(f"in {forms[0].name}, values without a name must come before those with one")
    kinds = list(forms[0].parameters.values())
    if call.doubtful and (len(kinds) > 1 or kinds[0].many):
        raise KindError(f"in {call.doubtful} {syntax.COMMA_RULE}")
    if len(kinds) == 1 and kinds[0].many and len(unnamed) > 1:
        unnamed = [unnamed]
    named = [(name, node) for name, node in call.arguments if name is not None]
    # Only the first set goes by position: Gamma(2; cv=1) could be a shape or a mean.
    for form in forms[:1] if unnamed else forms:
        spelt = {key(name): name for name in form.parameters}
        nodes = dict(zip(form.parameters, unnamed, strict=False))
        nodes.update((spelt[key(name)], node) for name, node in named if key(name) in spelt)
        if len(nodes) == len(unnamed) + len(named) and all(name in nodes for name in form.required):
            return form, nodes
    raise KindError(f"{forms[0].name} takes {_signatures(forms)}: {_misfit(forms, len(unnamed), named)}")


def _misfit(forms: list[Form], unnamed: int, named: list[tuple[str, Node]]) -> str:
    known = {key(name): name for form in forms for name in form.parameters}
    if unnamed > len(forms[0].parameters):
        return f"{unnamed} values are too many"
    given = list(forms[0].parameters)[:unnamed]
    for name, _ in named:
        if key(name) not in known:
            meant = _nearest(name, known.values())
            return f'it has no parameter "{name[:40]}"' + (
                f"; did you mean {meant}?" if meant else _KEEP_THE_NAMES
            )
        if known[key(name)] in given:
            return f"{known[key(name)]} is given twice"
        given.append(known[key(name)])
    for form in forms:
        missing = [name for name in form.required if name not in given]
        if missing and set(given) <= set(form.parameters):
            return f"{' and '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing"
    return "name every value, from one of these sets"


def _value(node: Node, kind: Kind, name: str) -> Any:
    if kind.many:
        items = node if isinstance(node, list) else [node]
        return tuple(chain.from_iterable(_listed(item, kind, name) for item in items))
    return _single(node, kind, name)


def _listed(node: Node, kind: Kind, name: str) -> list[Any]:
    if kind.accepts is float and isinstance(node, str) and node.casefold().startswith(packing.PREFIX):
        return list(packing.unpacked(node).tolist())
    return [_single(node, kind, name)]


def _single(node: Node, kind: Kind, name: str) -> Any:
    value: Any = node
    if isinstance(node, Call):
        value = _build(node)
    elif isinstance(node, str):
        value = dict(kind.words).get(key(node))
    elif isinstance(node, float) and kind.of_number:
        value = kind.of_number(node)
    if isinstance(value, kind.accepts):
        return value
    shown = f"{node.name}(...)" if isinstance(node, Call) else "[...]" if isinstance(node, list) else node
    raise KindError(f"it must be {kind.description}", name, shown)

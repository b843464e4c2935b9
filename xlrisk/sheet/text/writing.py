"""A distribution to text, at full precision."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import is_dataclass
from functools import cache, partial
from itertools import count
from typing import Any

import numpy as np

from xlrisk import limits
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import Condensed, Table
from xlrisk.errors import DomainError, KindError
from xlrisk.sheet.core.results import UNLIMITED
from xlrisk.sheet.text import packing
from xlrisk.sheet.text.forms import FORMS

_OBJECTS = count(1)
_CONDENSED_POINTS = (5500, 4000, 2700, 2000, 1400, 1000, 700, 500, 400, 300, 200, 100)
"""The first fits if the losses have no weights. The others let weights, or several listings, share the cell."""
_MOST_GROUPS = 7000  # No more means of nine digits fit a cell.
_LEAST_PACKED, _MOST_PACKED = 100, 20_000
_CONDENSED_ERROR = 1e-3
_JUMPS = ("threshold", "lower", "upper", "franchise")
"""What becomes of a loss jumps at these parameters, so no group may span them."""
_LAYERS = (("limit", "attachment"), ("limits", "attachments"))
"""No group spans a layer's end either, so that even a thin layer keeps its mean."""
_Shortening = Callable[[Table], Table]


def to_text(distribution: Any) -> str:
    """Returns text that `parse` reads back as an equal distribution or, if no cell holds that, a `Condensed` one."""
    try:
        return whole_text(distribution)
    except _TooLongError:
        inside = list(_nested("", distribution))
    cuts = floats([value for name, value in inside if name in _JUMPS])
    sizes = np.array([value.amounts.size for _, value in inside if isinstance(value, Table)])
    attempts = [points for points in _CONDENSED_POINTS if np.minimum(sizes, points).sum() <= _MOST_GROUPS]
    for points in [_MOST_PACKED] * bool(sizes.sum() <= _MOST_PACKED) + attempts:
        with suppress(_TooLongError):
            return _text(distribution, cache(partial(_condensed, points=points, cuts=cuts)))
    raise _TooLongError


def whole_text(distribution: Any) -> str:
    """Returns the text with every listed loss, or raises DomainError."""
    return _text(distribution, _as_it_is)


class Carrying(str):
    """It is text that brings its distribution along, so that `parse` returns the very object."""

    distribution: Any


def carrying(distribution: Any) -> Carrying:
    """Lets any reader of text take a distribution from Python, even one that is too long for a cell."""
    # The number tells it from others of its kind, and from a header, which has no digit.
    text = Carrying(f"{type(distribution).__name__}(object {next(_OBJECTS)})")
    text.distribution = distribution
    return text


def call_text(name: str, /, **values: Any) -> str:
    """Returns the text of a form with these values, unchecked. Those that are None are left out."""
    return _call(name, values, _as_it_is)


def _spelt(distribution: Any) -> tuple[str, dict[str, Any]]:
    spelt = ((form.name, values) for form in FORMS if (values := form.spell(distribution)) is not None)
    if (found := next(spelt, None)) is None:
        raise KindError(f"a {type(distribution).__name__} has no text")
    return found


def _text(distribution: Any, shortened: _Shortening) -> str:
    if isinstance(distribution, Table):
        distribution = shortened(distribution)
    name, values = _spelt(distribution)
    if type(distribution) is Table and (distribution.weights == 1).all():
        del values["weights"]
    if isinstance(distribution, Condensed):
        values |= {"amounts": _packed(distribution.amounts), "weights": _packed(distribution.weights)}
    return _call(name, values, shortened)


def _call(name: str, values: dict[str, Any], shortened: _Shortening) -> str:
    given = (f"{key}={_written(value, shortened)}" for key, value in values.items() if value is not None)
    text = f"{name}({'; '.join(given)})"
    if len(text) > limits.CELL_CHARACTERS:
        raise _TooLongError
    return text


def _written(value: Any, shortened: _Shortening) -> str:
    if isinstance(value, (float, int, np.number)):
        return UNLIMITED if value == math.inf else repr(float(value) + 0.0).removesuffix(".0")
    if isinstance(value, (tuple, list, np.ndarray)):
        if 3 * len(value) > limits.CELL_CHARACTERS:
            raise _TooLongError
        items, length = [], 0
        for item in value.tolist() if isinstance(value, np.ndarray) else value:
            items.append(_written(item, shortened))
            if (length := length + len(items[-1]) + 2) > limits.CELL_CHARACTERS:
                raise _TooLongError
        return f"[{'; '.join(items)}]"
    return value if isinstance(value, str) else _text(value, shortened)


def _packed(numbers: Floats) -> list[Any]:
    count = packing.packable(numbers)
    if count < _LEAST_PACKED:
        return numbers.tolist()
    return [packing.packed(numbers[:count]), *numbers[count:].tolist()]


def _as_it_is(listing: Table) -> Table:
    return listing


def _condensed(listing: Table, points: int, cuts: Floats) -> Table:
    if listing.amounts.size <= _LEAST_PACKED:
        return listing
    # Nine digits can't tell apart losses that crowd just under the largest, as under a limit. Those keep all theirs.
    for rounded in (True, False):
        if (short := Condensed.of(listing, points, cuts, rounded)).error <= _CONDENSED_ERROR:
            return short
    raise _TooLongError


def _nested(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yields every number and listing of the text, each after the name of its parameter."""
    if isinstance(value, (tuple, list)):
        for item in value:
            yield from _nested(name, item)
    elif is_dataclass(value):
        parts = _spelt(value)[1]
        for parameter, part in parts.items():
            yield from _nested(parameter, part)
        for limit, attachment in _LAYERS:
            if parts.get(limit) is not None and parts.get(attachment) is not None:
                starts = floats(parts[attachment]).ravel()
                yield from _nested("lower", [*starts.tolist(), *(starts + floats(parts[limit])).tolist()])
    elif value is not None:
        yield name, value


class _TooLongError(DomainError):
    def __init__(self) -> None:
        super().__init__(
            f"the text would be longer than the {limits.CELL_CHARACTERS:,} characters that a cell holds, even with "
            "any listings condensed. Use fewer parts, or group each listing with SEV_TABLE's points, such as 100"
        )

"""A short cut for the commonest text: one form, with its numbers named and in order, as constructors write it.

It reads nothing that the grammar would read otherwise, and leaves all other text and every error to it.
"""

import re
from typing import Any

from xlrisk.errors import XlriskError
from xlrisk.sheet.text.loss_forms import LOSS_FORMS

WRITTEN_NUMBER = r"-?[0-9]{1,20}(?:\.[0-9]{1,24})?(?:e[-+][0-9]{2})?"
"""As constructors write one, in so few digits that it is finite."""
_NAMED = rf"([a-z_]+)=({WRITTEN_NUMBER})"
_CALL = re.compile(rf"([A-Za-z]+)\({_NAMED}(?:; ?{_NAMED}(?:; ?{_NAMED})?)?\)")
_MOST = 3

_BUILDERS = {
    (form.name, *[*form.parameters][:count], *[None] * (_MOST - count)): form.build
    for form in reversed(LOSS_FORMS)
    for count in range(len(form.required), min(len(form.parameters), _MOST) + 1)
    if all(kind.accepts is float and not kind.many for kind in [*form.parameters.values()][:count])
}


def read(text: str) -> Any:
    """The distribution, or None."""
    match = _CALL.fullmatch(text)
    if not match:
        return None
    name, first, first_value, second, second_value, third, third_value = match.groups()
    build = _BUILDERS.get((name, first, second, third))
    if not build:
        return None
    values = {first: float(first_value)}
    if second:
        values[second] = float(second_value)
    if third:
        values[third] = float(third_value)
    try:
        return build(**values)
    except XlriskError:
        return None

"""Forgetting what is cached, and a `cached_property` that takes no lock, as from Python 3.12.

That of Python 3.11 has one lock for all the instances of a class. Severities and totals nest in any order, so two
threads could each hold the lock that the other needs. Here both may work a value out, and the first one is kept.
"""

import functools
import sys
from typing import TYPE_CHECKING, Any, TypeVar

Value = TypeVar("Value")
_Cache = type(functools.cache(len))


def forget() -> None:
    """Empties xlrisk's caches. Every other hangs from one of a module, and one with no bound holds only constants."""
    for name, module in sys.modules.copy().items():
        if name.startswith("xlrisk."):
            for found in vars(module).copy().values():
                if isinstance(found, _Cache) and found.cache_parameters()["maxsize"] is not None:
                    found.cache_clear()


class cached_property(functools.cached_property[Value]):  # noqa: TID251
    if not TYPE_CHECKING:  # The types are those of the base class.

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            return self if instance is None else vars(instance).setdefault(self.attrname, self.func(instance))

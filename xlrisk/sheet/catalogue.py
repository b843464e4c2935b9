"""Every worksheet function, gathered from the modules of `functions`."""

import importlib
import pkgutil

from xlrisk.sheet import functions
from xlrisk.sheet.declaration import WorksheetFunction


def _gather() -> dict[str, WorksheetFunction]:
    found: dict[str, WorksheetFunction] = {}
    for entry in pkgutil.iter_modules(functions.__path__):
        module = importlib.import_module(f"{functions.__name__}.{entry.name}")
        for declared in vars(module).values():
            if (
                isinstance(declared, WorksheetFunction)
                and found.setdefault(declared.name, declared) is not declared
            ):
                raise TypeError(f"{declared.name} is declared twice")
    return dict(sorted(found.items()))


CATALOGUE = _gather()

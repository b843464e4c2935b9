"""Every worksheet function, gathered from the modules of `functions`."""

import importlib
import pkgutil
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path

from xlrisk.sheet import functions
from xlrisk.sheet.declaration import WorksheetFunction


class _Catalogue(Mapping[str, WorksheetFunction]):
    """In order of name. Looking one up imports only its own module, so that Excel's first call comes sooner."""

    def __init__(self) -> None:
        self._found: dict[str, WorksheetFunction] = {}

    def __getitem__(self, name: str) -> WorksheetFunction:
        if name not in self._found:
            self._found[name] = self._from_its_module(name) or self._all[name]
        return self._found[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def _from_its_module(self, name: str) -> WorksheetFunction | None:
        if "_all" in vars(self):
            return None
        # The source is only a hint: without it, every module is imported.
        heading = f"\ndef {name.lower()}(".encode(errors="replace")
        for module, source in self._sources.items():
            if heading in source:
                return next((found for found in _declared_in(module) if found.name == name), None)
        return None

    @cached_property
    def _sources(self) -> dict[str, bytes]:
        return {path.stem: path.read_bytes() for path in Path(functions.__path__[0]).glob("[a-z]*.py")}

    @cached_property
    def _all(self) -> dict[str, WorksheetFunction]:
        found: dict[str, WorksheetFunction] = {}
        for entry in pkgutil.iter_modules(functions.__path__):
            for declared in _declared_in(entry.name):
                if found.setdefault(declared.name, declared) is not declared:
                    raise TypeError(f"{declared.name} is declared twice")
        return dict(sorted(found.items()))


def _declared_in(module: str) -> list[WorksheetFunction]:
    members = vars(importlib.import_module(f"{functions.__name__}.{module}"))
    return [member for member in members.values() if isinstance(member, WorksheetFunction)]


CATALOGUE: Mapping[str, WorksheetFunction] = _Catalogue()

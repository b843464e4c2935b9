"""The functions of Excel that recalc is trusted with. A test compares each with LibreOffice Calc."""

import importlib
import pkgutil

from xlrisk.hosts.recalc.builtins.signature import BUILT_INS

__all__ = ["BUILT_INS"]

for _topic in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_topic.name}")

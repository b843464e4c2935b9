"""The functions of Excel that recalc is trusted with. A test compares each with LibreOffice Calc."""

from xlrisk.hosts.recalc.builtins import blocks, calendar, logic, lookup, numeric, references, text, totals
from xlrisk.hosts.recalc.builtins.signature import BUILT_INS

__all__ = ["BUILT_INS", "blocks", "calendar", "logic", "lookup", "numeric", "references", "text", "totals"]

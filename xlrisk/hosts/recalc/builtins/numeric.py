"""Functions of numbers."""

from xlrisk.hosts.recalc.builtins.signature import from_engine

from_engine("ABS EXP LN SQRT INT LOG10 SIGN", "n")
from_engine("ROUND ROUNDUP ROUNDDOWN MOD POWER", "nn")

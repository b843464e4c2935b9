"""Functions of text."""

from xlrisk.hosts.recalc.builtins.signature import from_engine

from_engine("LEN TRIM UPPER LOWER", "t")
from_engine("LEFT RIGHT", "t/n")
from_engine("TEXT", "vt")

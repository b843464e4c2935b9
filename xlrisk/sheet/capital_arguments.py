"""What the tables of profit centres share."""

from xlrisk.sheet import readers
from xlrisk.sheet.records import Column

CENTRE = Column("centre", readers.text, aliases=("name", "profit centre", "center", "profit center"))

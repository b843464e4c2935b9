"""The forms of text that describe a year's total. Like the others, they are stored in workbooks for good."""

from xlrisk.aggregate import Aggregate, Compound, Sum
from xlrisk.sheet.text.kinds import FREQUENCY, SEVERITY, Form, Kind

AGGREGATE = Kind("a year's total, such as Compound(frequency=3; severity=Exponential(mean=2))", Aggregate)
AGGREGATES = AGGREGATE.list_of("a list of totals, such as [Compound(...); Compound(...)]")

AGGREGATE_FORMS = (
    Form("Compound", Compound, frequency=FREQUENCY, severity=SEVERITY),
    Form("Sum", Sum, parts=AGGREGATES),
)

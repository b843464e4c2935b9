"""The distribution of a year's total loss."""

from xlrisk.aggregate.compounds import Compound, Sum, compound
from xlrisk.aggregate.total import Aggregate

__all__ = ["Aggregate", "Compound", "Sum", "compound"]

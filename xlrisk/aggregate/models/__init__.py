"""Models of a year's aggregate loss. Each says what the losses are, nests in any other, and asks an engine."""

from xlrisk.aggregate.models.base import Aggregate
from xlrisk.aggregate.models.combined import Mixture, Sum, of_scenarios
from xlrisk.aggregate.models.covered import Ceded, Covered, Net
from xlrisk.aggregate.models.portfolios import Annual, ApproximateCompound, Compound, IndividualRisks
from xlrisk.aggregate.models.simulation import Simulated, simulated, solvable, solvable_beyond, with_years_for

__all__ = [
    "Aggregate",
    "Annual",
    "ApproximateCompound",
    "Ceded",
    "Compound",
    "Covered",
    "IndividualRisks",
    "Mixture",
    "Net",
    "Simulated",
    "Sum",
    "of_scenarios",
    "simulated",
    "solvable",
    "solvable_beyond",
    "with_years_for",
]

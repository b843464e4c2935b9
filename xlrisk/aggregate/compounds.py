"""The total of one portfolio, and of several independent ones."""

from dataclasses import dataclass
from functools import lru_cache

from xlrisk import checks, limits
from xlrisk.aggregate.bounds import Portfolios
from xlrisk.aggregate.portfolios import PortfolioTotal
from xlrisk.distributions.frequency import Frequency
from xlrisk.distributions.severity import Severity
from xlrisk.errors import DomainError, KindError


@dataclass(frozen=True)
class Compound(PortfolioTotal):
    """The sum of a random count of independent losses."""

    frequency: Frequency
    severity: Severity

    def __post_init__(self) -> None:
        checks.between("frequency (its mean)", self.frequency.expected, 0, limits.EXPECTED_COUNT)

    @property
    def all_portfolios(self) -> Portfolios:
        return [(self.frequency, self.severity)]


@dataclass(frozen=True)
class Sum(PortfolioTotal):
    """The sum of independent compounds."""

    parts: tuple[PortfolioTotal, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "parts", tuple(self.parts))
        if not all(isinstance(part, PortfolioTotal) for part in self.parts):
            raise KindError(
                "each must be a Compound or a Sum: add the portfolios first, then net the sum", "parts"
            )
        if not 1 <= len(self.all_portfolios) <= limits.SUMMED_PORTFOLIOS:
            raise DomainError(f"a sum takes from 1 to {limits.SUMMED_PORTFOLIOS} portfolios", "parts")

    @property
    def all_portfolios(self) -> Portfolios:
        return [pair for part in self.parts for pair in part.all_portfolios]


@lru_cache(maxsize=32)
def compound(frequency: Frequency, severity: Severity) -> Compound:
    """A recent equal Compound if there is one, so that neighbouring cells share its grids."""
    return Compound(frequency, severity)

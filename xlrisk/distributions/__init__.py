"""Severities and frequencies."""

from xlrisk.distributions.bands import BandLoss
from xlrisk.distributions.bent import Bent
from xlrisk.distributions.beta import Beta, Burr, LogLogistic, TransformedBeta
from xlrisk.distributions.condensed import Condensed
from xlrisk.distributions.counts import Binomial, CountTable, NegBin, Poisson
from xlrisk.distributions.covers import Ceded, Layer, Retained, Scaled
from xlrisk.distributions.frequency import Frequency
from xlrisk.distributions.gamma import Gamma, Weibull
from xlrisk.distributions.inverse_gaussian import InverseGaussian
from xlrisk.distributions.lognormal import Lognormal
from xlrisk.distributions.loss import LossDistribution
from xlrisk.distributions.mbbefd import MBBEFD
from xlrisk.distributions.mixture import Mixture
from xlrisk.distributions.modified_counts import Logarithmic, ZeroModified
from xlrisk.distributions.pareto import GPD, Exponential, Lomax, Pareto, Uniform
from xlrisk.distributions.poisson_inverse_gaussian import PoissonInverseGaussian
from xlrisk.distributions.power_tails import InverseGamma, InverseWeibull, LogGamma
from xlrisk.distributions.severity import Severity
from xlrisk.distributions.splices import Above, PiecewisePareto, Splice, Truncated
from xlrisk.distributions.table import Fixed, Table

__all__ = [
    "GPD",
    "MBBEFD",
    "Above",
    "BandLoss",
    "Bent",
    "Beta",
    "Binomial",
    "Burr",
    "Ceded",
    "Condensed",
    "CountTable",
    "Exponential",
    "Fixed",
    "Frequency",
    "Gamma",
    "InverseGamma",
    "InverseGaussian",
    "InverseWeibull",
    "Layer",
    "LogGamma",
    "LogLogistic",
    "Logarithmic",
    "Lognormal",
    "Lomax",
    "LossDistribution",
    "Mixture",
    "NegBin",
    "Pareto",
    "PiecewisePareto",
    "Poisson",
    "PoissonInverseGaussian",
    "Retained",
    "Scaled",
    "Severity",
    "Splice",
    "Table",
    "TransformedBeta",
    "Truncated",
    "Uniform",
    "Weibull",
    "ZeroModified",
]

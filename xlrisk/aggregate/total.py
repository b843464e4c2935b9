"""A year's total loss, and the accuracy that results about it have."""

import math

import numpy as np
from numpy.typing import ArrayLike

from xlrisk.arrays import Floats
from xlrisk.distributions.loss import LossDistribution


class Aggregate(LossDistribution):
    """Results hold to the tolerance with no grid to choose, or raise AccuracyError."""

    def stop_loss(self, priority: ArrayLike, limit: ArrayLike = math.inf) -> Floats:
        """E min((S − priority)⁺, limit)."""
        return self.layer_moment(limit, priority)

    def tvar(self, probability: ArrayLike) -> Floats:
        """The mean of the quantiles above the probability."""
        quantile = self.quantile(probability)
        return quantile + self.stop_loss(quantile) / (1 - np.asarray(probability))

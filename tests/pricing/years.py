"""Every possible year of a few kinds of loss, with its probability. It uses nothing of xlrisk."""

import numpy as np
from scipy import special, stats


def all_years(rates, variance_ratio=1.0, most=30):
    """A row of counts for each year with up to `most` losses, and the chance of each."""
    rates = np.array(rates, dtype=float)
    counts = np.indices([most + 1] * rates.size).reshape(rates.size, -1).T
    counts = counts[counts.sum(axis=1) <= most]
    total, mean = counts.sum(axis=1), rates.sum()
    if variance_ratio == 1:
        of_total = stats.poisson.logpmf(total, mean)
    else:
        of_total = stats.nbinom.logpmf(total, mean / (variance_ratio - 1), 1 / variance_ratio)
    of_split = (
        special.gammaln(total + 1) - special.gammaln(counts + 1).sum(axis=1) + counts @ np.log(rates / mean)
    )
    chances = np.exp(of_total + of_split)
    assert 1 - chances.sum() < 1e-11
    return counts, chances


def variance(values, chances):
    return chances @ (values - chances @ values) ** 2

"""The true values, by brute force or by another method than any contender's. Nothing here uses xlrisk.

Each is good to 1e-8 or better, and is checked against a figure from elsewhere where there is one.
"""

from functools import cache

import numpy as np
from scipy import optimize

from benchmarks.problems import (
    MACK_LIMITS,
    REINSTATEMENT_TERMS,
    SUNDT_PORTFOLIOS,
    SUNDT_PREMIUM,
    TABLE_POINTS,
    TABLE_SPAN,
)
from benchmarks.realistic import sizes
from benchmarks.realistic.accounts import Risk
from benchmarks.realistic.checks import truths
from benchmarks.realistic.checks.lattices import Transform, compound
from benchmarks.realistic.sizes import Array
from tests.by_hand import Slip

_NODES, _WEIGHTS = (np.array(part) / 2 for part in np.polynomial.legendre.leggauss(12))
_NODES += 0.5


@cache
def mack() -> Array:
    risk = Risk(3, 1, sizes.lognormal_of(-2, 2))
    return np.array(
        [truths.stop_loss(compound(risk, 1), limit).value for limit in MACK_LIMITS]
    ) / risk.in_layer(1)


@cache
def reinstatements() -> Array:
    risk = Risk(0.5, 1, sizes.pareto_of(1.2, 100))
    slips = (
        Slip(100, 100, 1, 100 * start, np.inf, count, (rate,)) for start, count, rate in REINSTATEMENT_TERMS
    )
    premiums = [truths.layer(risk, slip, premium=True).value for slip in slips]
    # By actuar at a span of 0.025.
    np.testing.assert_allclose(premiums[:3], [27.847625, 31.9360444, 24.9797714], rtol=1e-7)
    return np.array(premiums)


@cache
def quantile(probability: float, count: float, sdlog: float) -> Array:
    """Of a Poisson sum of lognormal(0, sdlog) losses, by Gil-Pelaez's inversion of its characteristic function."""
    mean, sd = count * np.exp(sdlog**2 / 2), np.sqrt(count) * np.exp(sdlog**2)
    # The path of integration is turned through a right angle, which leaves a loss's integrand smooth.
    score, step = np.linspace(-10, 14, 481, retstep=True)
    density = np.exp(-((score + 0.5j * np.pi / sdlog) ** 2) / 2) * step / np.sqrt(2 * np.pi)

    def log_transform(frequency: Array) -> Array:
        decay = np.expm1(-np.outer(frequency, np.exp(sdlog * score)))
        return count * (decay @ density.real + 1j * (decay @ density.imag))

    end = 1 / sd
    while log_transform(np.array([end]))[0].real > -36:
        end *= 1.2
    panel = 0.5 / sd
    edges = np.concatenate([[0], panel * 0.5 ** np.arange(30, 0, -1), np.arange(panel, end + panel, panel)])
    frequency = (edges[:-1, None] + np.diff(edges)[:, None] * _NODES).ravel()
    terms = np.exp(log_transform(frequency)) * (np.diff(edges)[:, None] * _WEIGHTS).ravel() / frequency

    def excess(amount: float) -> float:
        return 0.5 - (np.exp(-1j * frequency * amount) @ terms).imag / np.pi - probability

    found = optimize.brentq(excess, mean, mean + 12 * sd, rtol=1e-13)
    if (probability, count, sdlog) == (0.999, 100, 2):  # Luo and Shevchenko's problem, printed as 5853.1.
        np.testing.assert_allclose(found, 5853.1, atol=0.05)
    return np.array([found])


def recursion(count: float, masses: Array) -> Array:
    """Panjer's recursion for a Poisson count, a step at a time, in extended precision."""
    weighted = (count * np.arange(masses.size) * masses.astype(np.longdouble))[::-1].copy()
    probability = np.zeros(masses.size, np.longdouble)
    probability[0] = np.exp(count * (np.longdouble(masses[0]) - 1))
    for point in range(1, masses.size):
        probability[point] = np.dot(weighted[-point - 1 : -1], probability[:point]) / point
    return probability.astype(float)


@cache
def grid_probabilities(rounded: bool) -> Array:
    """Poisson 100 and lognormal(0, 2) on the table's grid, each loss rounded, or else shared to keep its mean.

    The masses are integrals of the density, so nothing cancels in the tail.
    """
    halves = np.arange(1, 2 * TABLE_POINTS + 1) / 2
    edges = np.concatenate([0.5 ** np.arange(60, 1, -1), halves])
    position = (edges[:-1, None] + np.diff(edges)[:, None] * _NODES).ravel()
    density = np.exp(-(np.log(position * TABLE_SPAN) ** 2) / 8) / (2 * position * np.sqrt(2 * np.pi))
    weight = density * (np.diff(edges)[:, None] * _WEIGHTS).ravel()
    below = position.astype(int)
    upper_share = np.rint(position - below) if rounded else position - below
    masses = np.bincount(below, weight * (1 - upper_share), TABLE_POINTS + 1)
    masses += np.bincount(below + 1, weight * upper_share)
    return recursion(100, masses[:TABLE_POINTS])


def sundt_shares(chance: Array, own: list[Array]) -> Array:
    """Scheme C under the standard deviation principle, from outcomes of each sub-portfolio's layer total."""
    total = own[0] + own[1]
    recovered = np.minimum(total, 200) / np.maximum(total, 1e-300)
    factor = 1 + np.minimum(total, 100) / 100
    outcomes = np.array([own[0] * recovered, own[1] * recovered, factor])
    weighted = outcomes * chance
    means = weighted.sum(axis=1)
    spread = weighted @ outcomes.T - np.outer(means, means)

    def loading(part: int, premium: float) -> float:
        variance = spread[part, part] - 2 * premium * spread[part, 2] + premium**2 * spread[2, 2]
        return (premium * means[2] - means[part]) / variance**0.5

    first = optimize.brentq(lambda p: loading(0, p) - loading(1, SUNDT_PREMIUM - p), 0, SUNDT_PREMIUM / 2)
    return np.array([first, SUNDT_PREMIUM - first]) / SUNDT_PREMIUM


@cache
def sundt() -> Array:
    """The two sub-portfolios are independent, so sum over a grid of both, and extrapolate from two spans."""

    def on_grid(cells: int) -> Array:
        def chances(count: float, alpha: float, limits: int) -> Array:
            grid = Transform(100 / cells, limits * cells, limits * cells, 0)
            risk = Risk(count, 1, sizes.pareto_of(alpha, 100))
            return grid.masses(risk.generating_function(grid.of_layer(risk.size, 100, 100)))

        first, second = (
            chances(*part, limits) for part, limits in zip(SUNDT_PORTFOLIOS, (6, 10), strict=True)
        )
        own = np.indices((first.size, second.size)).reshape(2, -1) * (100 / cells)
        return sundt_shares(np.outer(first, second).ravel(), list(own))

    return (4 * on_grid(128) - on_grid(64)) / 3

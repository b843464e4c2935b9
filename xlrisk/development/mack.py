"""The standard error of the chain ladder (Mack 1993), by his recursion, which takes a tail (Mack 1999).

In his model a step's variance is in proportion to the value before it, so nothing can come of 0. In a layer's triangle
it often does. At such an age, the variance is in proportion to that value plus the age's mean value.

It is tested against the closed formulas of 1993 and a simulation, and benchmarks/triangles.py compares it with a peer.
"""

import math

import numpy as np

from xlrisk.arrays import Floats
from xlrisk.development.factors import link_factors, log_line, pairs
from xlrisk.development.triangle import Triangle
from xlrisk.errors import DomainError


def standard_errors(triangle: Triangle, tail: float = 1.0) -> tuple[Floats, float]:
    """Returns the root mean square error of each origin's reserve, and of their total."""
    before, after = pairs(triangle)
    _refuse_negative(triangle)
    factors = link_factors(triangle)
    floors = np.where(((before == 0) & (after > 0)).any(axis=0), np.nanmean(before, axis=0), 0)
    spreads = _spreads(before, after, factors, floors)
    volumes, weights = np.nansum(before, axis=0), np.nansum(before + floors, axis=0)
    errors = np.divide(spreads * weights, volumes**2, out=np.zeros(volumes.size), where=volumes > 0)
    steps = list(zip(factors, spreads, errors, floors, strict=True))
    if tail != 1:
        steps.append((tail, *_of_tail(tail, factors, spreads, errors), 0.0))
    reached, latest = triangle.reached, triangle.latest
    projected, squares, total = np.zeros(latest.size), np.zeros(latest.size), 0.0
    for age, (factor, spread, error, floor) in list(enumerate(steps))[reached.min() :]:
        if math.isinf(factor):
            raise DomainError("nothing is developed by this age", triangle.place(column=age))
        projected = np.where(reached == age, latest, projected)
        process = (projected + floor * (reached <= age)) * spread
        squares = squares * factor**2 + process + projected**2 * error
        total = total * factor**2 + process.sum() + projected.sum() ** 2 * error
        projected *= factor
    return np.sqrt(squares), math.sqrt(total)


def _refuse_negative(triangle: Triangle) -> None:
    if (negative := triangle.values < 0).any():
        row, column = np.argwhere(negative)[0]
        rule = "Mack's standard error allows no value below 0"
        raise DomainError(rule, triangle.place(row, column), float(triangle.values[row, column]))


def _spreads(before: Floats, after: Floats, factors: Floats, floors: Floats) -> Floats:
    """Returns each step's sigma squared. Where one origin alone has made it, Mack's rule carries it on."""
    used = before + floors > 0
    weights, values = np.where(used, before + floors, 0), np.where(used, before, 0)
    residuals = after - np.where(np.isinf(factors), 0, factors) * before
    squares = np.divide(residuals**2, weights, out=np.zeros(before.shape), where=used)
    # What those squares add up to on average, in sigmas squared. Without a floor it is their number less 1.
    parts = np.divide(values, values.sum(axis=0), out=np.zeros(before.shape), where=used)
    fitted = np.divide(parts**2 * weights.sum(axis=0), weights, out=np.zeros(before.shape), where=used)
    counts = used.sum(axis=0)
    spreads = squares.sum(axis=0) / np.maximum(counts - 2 + fitted.sum(axis=0), 1)
    first = int(np.isfinite(factors).argmax()) if counts.size else 0
    if not counts.size or counts[first] < 2:
        raise DomainError("Mack's standard error needs two origins with a first factor", "triangle")
    for step in first + np.flatnonzero(counts[first:] < 2):
        last, earlier = spreads[step - 1], spreads[max(step - 2, first)]
        spreads[step] = min(last, earlier, last**2 / earlier) if earlier else 0.0
    return spreads


def _of_tail(tail: float, factors: Floats, spreads: Floats, errors: Floats) -> tuple[float, float]:
    """The tail is as uncertain as the step whose factor is of its size, on lines through the logarithms."""
    ages = np.arange(1.0, factors.size + 1)
    decay = log_line(ages, abs(factors - 1))
    if decay is None or decay[0] > -1e-9:
        raise DomainError("its standard error needs factors that fall towards 1", "tail", tail)
    age = max((math.log(abs(tail - 1)) - decay[1]) / decay[0], 1)

    def at_that_age(values: Floats) -> float:
        line = log_line(ages, values / values.max()) if values.any() else None
        return float(values.max() * (math.exp(line[0] * age + line[1]) if line else 1))

    return at_that_age(spreads), at_that_age(errors)

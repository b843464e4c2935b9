"""E exp(rate g(T)) for a bounded g of a compound total, where it rests on years too rare for the engine to see.

The losses are tilted by exp(θ x) until those years are common, summed on a grid, and the tilt is undone.
"""

import math

import numpy as np
import scipy.fft

from xlrisk import limits
from xlrisk.aggregate import Compound
from xlrisk.aggregate.dependent import AnnualTerms
from xlrisk.aggregate.discretise import discretise
from xlrisk.aggregate.richardson import error_of, extrapolate
from xlrisk.aggregate.tolerance import RELATIVE, not_reached
from xlrisk.arrays import Floats, floats
from xlrisk.distributions import Frequency, Layer

_FEWEST_CELLS = 64
_STEEPEST = 100
_WRAPPED = 1e-11


def tilted_log_mgf(total: Compound, terms: AnnualTerms, rate: float) -> float:
    corner = terms.stretches[-1].start
    loss = Layer(total.severity, corner)  # A larger loss fills the cover just the same.
    results, cells = [], _FEWEST_CELLS
    while True:
        span = loss.upper / cells
        results.append(
            floats([_on_grid(total.frequency, discretise(loss, span, cells + 1), span, terms, rate)])
        )
        if len(results) >= 4 and error_of(estimate := extrapolate(results))[0] <= RELATIVE * estimate[0, 0]:
            return float(estimate[0, 0])
        cells *= 2


def _on_grid(frequency: Frequency, masses: Floats, span: float, terms: AnnualTerms, rate: float) -> float:
    amounts, corner = np.arange(masses.size) * span, terms.stretches[-1].start
    # Chernoff's tilt, which centres the total on the corner, but none steeper than the function itself.
    tilts = min(rate * terms.inside, _STEEPEST / amounts[-1]) * np.linspace(0, 1, 65) ** 2
    log_mgfs = floats([frequency.log_pgf(-masses @ np.expm1(tilt * amounts)) for tilt in tilts])
    best = int((log_mgfs - tilts * corner).argmin())
    tilted = masses * np.exp(tilts[best] * amounts)
    size = scipy.fft.next_fast_len(math.ceil(8 * corner / span), real=True)
    while size <= 2 * limits.GRID_CELLS:
        chances = scipy.fft.irfft(
            np.exp(frequency.log_pgf(1 - scipy.fft.rfft(tilted, size)) - log_mgfs[best]), size
        )
        totals = np.arange(size) * span
        # Whatever wrapped around would have lowered the mean.
        mean = (
            frequency.expected
            * (tilted @ amounts)
            * np.exp(frequency.others().log_pgf(1 - tilted.sum()) - log_mgfs[best])
        )
        if abs(mean - chances @ totals) < _WRAPPED * totals[-1]:
            paying = totals > terms.deductible
            exponents = rate * terms.apply(totals[paying])
            logs = exponents - tilts[best] * totals[paying]
            gain = (chances[paying] * -np.expm1(-exponents)) @ np.exp(logs - logs.max())
            return (
                float(np.logaddexp(0, np.log(gain) + logs.max() + log_mgfs[best])) if gain > 0 else math.nan
            )
        size *= 2
    raise not_reached("the exponential moment")

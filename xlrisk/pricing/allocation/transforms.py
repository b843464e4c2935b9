"""Each sub-portfolio's share of a function of the total, with no simulation.

With X the total and X_h the part of it from sub-portfolio h, E[X_h ψ(X)] needs only E[X_h; X = x]. That is the
inverse transform of P′(f) times the transform of z f_h, where P is the count's generating function, f the
transform of a loss and f_h the part of its distribution that belongs to h. E[X_h²; X = x] is alike.
"""

import numpy as np

from xlrisk.arrays import Complexes, Floats
from xlrisk.distributions import Frequency


def by_total(
    frequency: Frequency, gap: Complexes, first: Complexes, second: Complexes
) -> tuple[Complexes, Complexes]:
    """The transforms of E[X_h; X = x] and E[X_h²; X = x].

    `gap` is 1 − f. `first` and `second` are the transforms of E[Z_h; Z = z] and E[Z_h²; Z = z] for one loss Z.
    """
    others = frequency.others()
    once = frequency.expected * np.exp(others.log_pgf(gap))
    twice = once if others == frequency else frequency.expected * np.exp(others.others().log_pgf(gap))
    return once * first, once * second + others.expected * twice * first**2


def integrals(first: Complexes, second: Complexes, values: Floats, totals: Floats) -> Floats:
    """A row of E[X_h g(X) / X] for each row g of `values` but the last, which gives E[X_h² g(X) / X²].

    `first` and `second` come from `by_total`, untilted, with a row for each h. Grids may be stacked before that.
    """
    size = totals.size
    weights = values / totals
    weights[-1] /= totals
    # Parseval's identity takes the sums over x, with one transform for each function and none back.
    against = np.fft.rfft(weights).conj() * (2 / size)
    against[:, 0] /= 2
    against[:, -1] /= 2 - size % 2
    linear, square = against[:-1] @ first.swapaxes(-1, -2), against[-1:] @ second.swapaxes(-1, -2)
    return np.concatenate([linear.real, square.real], axis=-2)

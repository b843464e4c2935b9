"""The amounts at which a compound total has atoms, kinks and ripples, which a grid must respect."""

import math

import numpy as np

from xlrisk.aggregate.bounds import Portfolios, typical_loss
from xlrisk.aggregate.steps import common_span
from xlrisk.arrays import Floats

_MOST_PIECES = 1024
_HEAVY_SHARE = 0.05


class Structure:
    def __init__(self, portfolios: Portfolios) -> None:
        amounts, rates, kinks = [], [], []
        self.teeth: list[tuple[float, float]] = []
        """The total may ripple at multiples of each first amount, as far out as the second."""
        for frequency, severity in portfolios:
            at, probabilities = severity.atoms
            at, probabilities = at[at > 0], probabilities[at > 0]
            amounts.append(at)
            rates.append(frequency.expected * probabilities)
            kinks.append(severity.kinks)
            heavy = at[probabilities >= _HEAVY_SHARE * (probabilities.sum() + severity.continuous_mass)]
            teeth = [*heavy.tolist(), *severity.narrow_peaks.tolist()]
            most = frequency.negligible_above if teeth or at.size > 2 else 0
            self.teeth += [(tooth, tooth * most) for tooth in teeth]
            if at.size > 2 and (gap := _near_lattice(at, rates[-1])):
                self.teeth.append((gap, float(at[-1]) * most))
        atoms = np.concatenate(amounts)
        self.discrete = not any(severity.continuous_mass for _, severity in portfolios)
        self.atom_span = common_span(atoms) if atoms.size else 0.0
        self.piece = self._piece(atoms, np.concatenate(rates), np.concatenate(kinks))
        self.unit = self.piece or typical_loss(portfolios[0][1])

    def coarsest_span(self, start: float) -> float:
        """For a window whose amounts of interest begin here."""
        return min((tooth / 8 for tooth, reach in self.teeth if start < reach), default=math.inf)

    def _piece(self, atoms: Floats, rates: Floats, kinks: Floats) -> float:
        """The span of all atoms and kinks, or else of the atoms, or else the likeliest atom or first kink."""
        if not atoms.size:
            if not kinks.size:
                return 0.0
            span = common_span(kinks)
            return span if span * _MOST_PIECES >= kinks.max() else float(kinks[0])
        if self.atom_span * _MOST_PIECES < atoms.max():
            return float(atoms[rates.argmax()])
        span = common_span(np.append(self.atom_span, kinks))
        return span if span * 16 >= self.atom_span else self.atom_span


def _near_lattice(amounts: Floats, rates: Floats) -> float:
    """The commonest gap between amounts, if so few losses are off its multiples that the total ripples."""
    gaps, counts = np.unique(np.diff(amounts).astype(np.float32), return_counts=True)
    gap = float(gaps[counts.argmax()])
    return gap if counts.max() > 2 and rates @ (1 - np.cos(amounts * (2 * np.pi / gap))) < 16 else 0.0

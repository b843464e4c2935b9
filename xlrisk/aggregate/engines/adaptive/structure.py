"""What the losses say of their total before any grid: where it lies, and its atoms, kinks and periods."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special
from scipy.special import ndtri

from xlrisk.aggregate.engines.adaptive.grid import PADDING, STEEP_TILT, TILT
from xlrisk.aggregate.engines.adaptive.steps import SAME_AMOUNT, common_span
from xlrisk.arrays import Floats
from xlrisk.caching import cached_property
from xlrisk.distributions.covers import Layer
from xlrisk.distributions.frequency import Frequency
from xlrisk.distributions.severity import Severity

_MOST_PIECES = 1024  # Each piece takes eight cells or more, and the grid must still double several times.
_HEAVY_SHARE = 0.05  # An atom with this share of the losses may make the total ripple by itself.
_LARGEST_ATOMS = 4  # So many of those that add most to the variance are tested, each at a cost.
_PERIODS = 3  # So far out, a severity's quadrature nodes still follow a wave.
_LOG_SMOOTH = -35.0  # A ripple of this size, 6e-16, is lost in rounding.
_MANY_LOSSES = 20  # Fewer seldom smooth a ripple away, so the test for that is spared.
Portfolio = tuple[Frequency, Severity]
Portfolios = Sequence[Portfolio]

LOG_NEVER = -41.0  # This probability, 2e-18, is far below the absolute tolerance.
_CAPS = 2.0 ** np.arange(-2, 40, 0.5)  # Chernoff's bound is flat near its best, so coarse steps do.


class Structure:
    def __init__(self, portfolios: Portfolios) -> None:
        self._portfolios = portfolios
        self._count = sum(frequency.expected for frequency, _ in portfolios)
        amounts, rates, kinks = [], [], []
        for frequency, severity in portfolios:
            at, probabilities = _positive_atoms(severity)
            amounts.append(at)
            rates.append(frequency.expected * probabilities)
            kinks.append(severity.kinks)
        atoms = np.concatenate(amounts)
        self.discrete = not any(severity.continuous_mass for _, severity in portfolios)
        self.atom_span = common_span(atoms) if atoms.size else 0.0
        self.piece = self._piece(atoms, np.concatenate(rates), np.concatenate(kinks))
        marks = np.concatenate([atoms, *kinks]) / (self.piece or 1.0)
        self.aligned = bool((abs(marks - np.rint(marks)) <= SAME_AMOUNT * marks).all())
        """It says whether every atom and kink is a multiple of the piece."""
        self.unit = self.piece or typical_loss(portfolios[0][1])

    @cached_property
    def ripples(self) -> list[tuple[float, float]]:
        """Each is the period of a ripple that the total may have, and the amount that it reaches out to."""
        portfolios, is_many = self._portfolios, self._count > _MANY_LOSSES
        ripples = [ripple for portfolio in portfolios for ripple in _ripples(*portfolio, is_many)]
        if is_many and ripples and 2 * _above_zero(portfolios) > -_LOG_SMOOTH:
            undamped = _undamped(portfolios, np.array(sorted({period for period, _ in ripples})))
            return [(period, reach) for period, reach in ripples if period in undamped]
        return ripples

    def coarsest_span(self, start: float, ignored: float = 0.0) -> float:
        """Returns the widest span that shows the ripples beyond this amount, but for periods up to `ignored`."""
        periods = (period for period, reach in self.ripples if start < reach and period > ignored)
        return min(periods, default=math.inf) / cells_a_period(self._count)

    def longest_period(self, start: float, most: float) -> float:
        """Returns the longest period, up to `most`, of the ripples beyond this amount. It is 0 if there is none."""
        return max(
            (period for period, reach in self.ripples if start < reach and period <= most), default=0.0
        )

    def _piece(self, atoms: Floats, rates: Floats, kinks: Floats) -> float:
        """Returns the span of all atoms and kinks, or else of the atoms, or else the likeliest atom or first kink."""
        if not atoms.size:
            if not kinks.size:
                return 0.0
            span = common_span(kinks)
            return span if span * _MOST_PIECES >= kinks.max() else float(kinks[0])
        if self.atom_span * _MOST_PIECES < atoms.max():
            return float(atoms[rates.argmax()])
        span = common_span(np.append(self.atom_span, kinks))
        return span if span * 16 >= self.atom_span else self.atom_span


def cells_a_period(count: float) -> float:
    """Spreading a loss damps a ripple by about (2π span / period)⁴ / 40.

    Were all the losses together to smooth it away, every grid would agree on the wrong answer. Two grids must see
    it, to measure the error.
    """
    return 2 * max(8.0, 2 * math.pi * (count / 10) ** 0.25)


def _positive_atoms(severity: Severity) -> tuple[Floats, Floats]:
    amounts, probabilities = severity.atoms
    return amounts[amounts > 0], probabilities[amounts > 0]


def _ripples(frequency: Frequency, severity: Severity, is_many: bool) -> list[tuple[float, float]]:
    at, probabilities = _positive_atoms(severity)
    reaching = float(probabilities.sum()) + severity.continuous_mass
    periods = [*at[probabilities >= _HEAVY_SHARE * reaching].tolist(), *severity.narrow_peaks.tolist()]
    if is_many:
        # Rare losses too come in numbers, and the largest may stand clear of all the others.
        periods += at[np.argsort(probabilities * at * at)[-_LARGEST_ATOMS:]].tolist()
    if not (periods or at.size > 2):
        return []
    most = (frequency.thinned(reaching) if reaching < 0.5 else frequency).negligible_above
    ripples = [(period, period * most) for period in periods]
    if at.size > 2 and (gap := _near_lattice(at, frequency.expected * probabilities)):
        ripples.append((gap, float(at[-1]) * most))
    return ripples


def _above_zero(portfolios: Portfolios) -> float:
    """Returns the mean count of the losses that are not 0. Each takes 2 at most off the log of a ripple."""
    return sum(frequency.expected * float(severity.sf(0.0)) for frequency, severity in portfolios)


def _undamped(portfolios: Portfolios, periods: Floats) -> set[float]:
    """Returns the periods at whose frequency the total's transform may not be negligible."""
    log_modulus = np.zeros(periods.size)
    for frequency, severity in portfolios:
        nodes, logs = severity.nodes()
        of_nodes, (atoms, of_atoms), (places, widths) = np.exp(logs), severity.atoms, severity.peaks
        for index in np.flatnonzero(~(log_modulus < _LOG_SMOOTH)):
            period = periods[index]
            near, far = nodes <= _PERIODS * period, atoms > _PERIODS * period
            waves = special.expm1(np.concatenate([nodes[near], atoms[far]]) * (2j * math.pi / period))
            gap = -complex(np.concatenate([of_nodes[near], of_atoms[far]]) @ waves)
            # Further out the nodes are too sparse for the wave, but a density that is wider than it has no phase.
            if not ((places > _PERIODS * period) & (widths < period)).any():
                gap += 0.9 * float(severity.continuous_sf(_PERIODS * period))
            # At a frequency close by the phase may be another, so take the less favourable.
            log_modulus[index] += frequency.log_pgf(np.array([gap, gap.real])).real.max()
    return set(periods[~(log_modulus < _LOG_SMOOTH)].tolist())


def _near_lattice(amounts: Floats, rates: Floats) -> float:
    """Returns the commonest gap between amounts, if so few losses are off its multiples that the total ripples."""
    gaps, counts = np.unique(np.diff(amounts).astype(np.float32), return_counts=True)
    gap = float(gaps[counts.argmax()])
    if counts.max() <= 2:
        return 0.0
    waves = np.exp(amounts * (2j * np.pi / gap))
    # Few losses damp no wave, so the amounts must also be more in step than any would be by chance. The likeliest
    # is in step with itself, and has a ripple of its own if it is heavy.
    others = np.where(np.arange(rates.size) == rates.argmax(), 0.0, rates)
    is_in_step = abs(others @ waves) > min(3 * math.sqrt(others @ others), others.sum() / 4)
    return gap if is_in_step and rates @ (1 - waves.real) < 16 else 0.0


def typical_loss(severity: Severity) -> float:
    """A mixture's median takes a search, which all its caps can share."""
    if isinstance(severity, Layer) and not severity.attachment:
        return min(severity.severity.typical, severity.limit)
    return severity.typical


def chernoff_floor(portfolios: Portfolios) -> tuple[float, float]:
    """Returns an amount that the total falls below with under exp(LOG_NEVER), and the narrowest window above it.

    Losses are capped at 1/θ, which only lowers the total, and exp(−θx) ≤ 1 − θx + θ²x²/2 does the rest, so
    the bound needs no finite moment. A narrower window would tilt more steeply than θ, and bring up what
    lies below the floor.
    """
    caps = max(typical_loss(severity) for _, severity in portfolios) * _CAPS
    log_transform = np.zeros(caps.size)
    for frequency, severity in portfolios:
        gap = (severity.layer_moment(caps) - severity.layer_moment(caps, 0.0, 2) / (2 * caps)) / caps
        log_transform += frequency.log_pgf(gap)
    floors = (LOG_NEVER - log_transform) * caps
    best = int(floors.argmax())
    if not floors[best] > 0:
        return 0.0, 0.0
    return float(floors[best]), float(caps[best]) * STEEP_TILT / PADDING


def tilt_for(portfolios: Portfolios, log_chance_of_zero: float, floor: float, width: float) -> float:
    """Returns the steep tilt if the window ends below the bulk of the years that have a loss."""
    some_loss = -math.expm1(log_chance_of_zero)
    reach = (floor + width) * (some_loss / 2 if some_loss < 0.9 else 1)
    if sum(frequency.expected * severity.mean for frequency, severity in portfolios) <= reach:
        return TILT
    capped = sum(
        frequency.expected * float(severity.layer_moment(width)) for frequency, severity in portfolios
    )
    return STEEP_TILT if capped > reach else TILT


def rough_quantile(portfolios: Portfolios, tail: Floats) -> Floats:
    """Returns the bulk of the losses, plus a normal deviation or the one large loss, whichever is more."""
    large = np.zeros(tail.size)
    for frequency, severity in portfolios:
        reaching = float(severity.sf(0.0))
        large = np.maximum(large, severity.isf(np.minimum(tail / frequency.expected, reaching / 2)))
    large = np.minimum(large, 1e139)
    mean, variance = np.zeros(tail.size), np.zeros(tail.size)
    for frequency, severity in portfolios:
        first, second = severity.layer_moment(large), severity.layer_moment(large, 0.0, 2)
        mean += frequency.expected * first
        variance += frequency.expected * np.maximum(second - first**2, 0) + frequency.variance * first**2
    deviation = -ndtri(tail) * np.sqrt(variance)
    return np.maximum(mean + np.where(tail < 0.5, np.maximum(deviation, large), deviation), mean / 4)


def fewest_losses(frequency: Frequency) -> float:
    if frequency.variance == 0:
        return frequency.expected
    fewest = 0
    while frequency.log_pgf(1.0) == -math.inf:
        frequency, fewest = frequency.others(), fewest + 1
    return fewest


def bulk(
    frequency: Frequency, mean: float, second_moment: float, largest: float, rare: float = 1e-13
) -> tuple[float, float]:
    """Returns Bennett's bounds on a total of losses up to `largest`. They fail in `rare` of the years with one."""
    log_rare = math.log(rare * min(1.0, frequency.expected * mean * (mean / second_moment)))
    steep = 2.0 ** np.arange(-24, 6, 0.5)
    rate = steep / largest
    growth = rate * mean + second_moment / largest**2 * (np.expm1(steep) - steep)
    top = (frequency.log_pgf(-growth) - log_rare) / rate
    bottom = (log_rare - frequency.log_pgf(np.clip(rate * (mean - rate * second_moment / 2), 0, 1))) / rate
    return max(float(bottom.max()), 0.0), float(top.min())

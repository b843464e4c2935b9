"""How often the 90% intervals of FIT_MODEL_RANGE hold the true expected loss: `python -m benchmarks.coverage`.

It takes about five minutes, and prints the table of docs/methods/few-losses.md. An argument sets fewer listings.
"""

import sys

import numpy as np

from benchmarks import report
from xlrisk.contracts import ExcessOfLoss
from xlrisk.distributions import GPD, Lognormal, Mixture, Pareto, PiecewisePareto, Severity, Truncated
from xlrisk.fitting import observations
from xlrisk.fitting.counts import CountHistory, CountPosterior
from xlrisk.fitting.posterior import USUAL_TAILS, SeverityPosterior
from xlrisk.fitting.tail_families import AlphaPrior
from xlrisk.pricing.treaty.fitted_model import FittedModel

_SAMPLES, _YEARS, _THRESHOLD = 1_000, 10, 100.0
_EXPECTED_LOSSES = (10, 25, 100, 1_000)
_LAYER = ExcessOfLoss(500, 500)
_TRUTHS = {
    "Pareto": ("Pareto(1.6; 100)", Pareto(1.6, _THRESHOLD)),
    "GPD": ("GPD(0.4; 100; 100)", GPD(0.4, 100, _THRESHOLD)),
    "Lognormal": ("Lognormal(4.5; 1.1) above 100", Truncated(Lognormal(4.5, 1.1), _THRESHOLD)),
}
_IN_NO_FAMILY = {
    "alpha 2.5, and 1.3 above 250": PiecewisePareto([2.5, 1.3], [_THRESHOLD, 250]),
    "alpha 1.2, and 2.5 above 300": PiecewisePareto([1.2, 2.5], [_THRESHOLD, 300]),
    "70% `GPD(0; 50; 100)`, 30% `Pareto(1.4; 100)`": Mixture(
        [GPD(0, 50, _THRESHOLD), Pareto(1.4, _THRESHOLD)], [0.7, 0.3]
    ),
}


def _covered(truth: Severity, families: tuple[str, ...], losses: int, samples: int) -> str:
    """Gives the share of intervals that hold the truth, and then those that lie under it and over it."""
    generator = np.random.default_rng(losses)
    true = losses / _YEARS * float(truth.layer_moment(_LAYER.limit, _LAYER.attachment))
    misses = []
    while len(misses) < samples:
        counts = generator.poisson(losses / _YEARS, _YEARS)
        if counts.sum() >= 3:  # Fewer are refused.
            observed = observations.individual(truth.sample(generator, counts.sum()), _THRESHOLD)
            sizes = SeverityPosterior(observed, families, AlphaPrior())
            low, high = FittedModel(CountPosterior(CountHistory(counts)), sizes).interval(_LAYER, 0.9)
            misses.append((high.expected_loss < true, low.expected_loss > true))
    under, over = 100 * np.mean(misses, axis=0)
    return f"{100 - under - over:.1f} ({under:.1f}, {over:.1f})"


def main(samples: int = _SAMPLES) -> None:
    rows = [
        [f"`{text}`", fitted, *(_covered(truth, families, losses, samples) for losses in _EXPECTED_LOSSES)]
        for family, (text, truth) in _TRUTHS.items()
        for fitted, families in ((family, (family,)), ("the default three", USUAL_TAILS))
    ]
    rows += [
        [
            text,
            "the default three",
            *(_covered(truth, USUAL_TAILS, losses, samples) for losses in _EXPECTED_LOSSES),
        ]
        for text, truth in _IN_NO_FAMILY.items()
    ]
    print(report.table(["true severity", "families", *(f"{n:,} losses" for n in _EXPECTED_LOSSES)], rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

"""How often the 90% intervals of FIT_MODEL_RANGE hold the true expected loss: `python -m benchmarks.coverage`.

It takes about five minutes, and an argument sets fewer listings. The first table is for the severities that the model
was tuned on, and the second is that of docs/methods/few-losses.md.
"""

import sys
from collections.abc import Iterator

import numpy as np

from benchmarks import report
from xlrisk.contracts import ExcessOfLoss
from xlrisk.distributions import (
    GPD,
    MBBEFD,
    Burr,
    LogGamma,
    Lognormal,
    Mixture,
    Pareto,
    PiecewisePareto,
    Severity,
    Truncated,
    Weibull,
)
from xlrisk.fitting import observations
from xlrisk.fitting.counts import CountHistory, CountPosterior
from xlrisk.fitting.posterior import USUAL_TAILS, SeverityPosterior
from xlrisk.fitting.tail_families import AlphaPrior
from xlrisk.pricing.treaty.fitted_model import FittedModel

_SAMPLES, _YEARS, _THRESHOLD = 500, 10, 100.0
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
_HELD_OUT = {
    "`Pareto(1.3; 100)`": Pareto(1.3, _THRESHOLD),
    "`Pareto(2; 100)`": Pareto(2, _THRESHOLD),
    "`Burr(1.4; 1.5; 70)`": Truncated(Burr(1.4, 1.5, 70), _THRESHOLD),
    "`LogGamma(6; 2.2)`": Truncated(LogGamma(6, 2.2), _THRESHOLD),
    "Swiss Re Y4 on 10,000": Truncated(MBBEFD.swiss_re(4, 10_000), _THRESHOLD),
    "`Weibull(0.4; 25)`": Truncated(Weibull(0.4, 25), _THRESHOLD),
    "80% alpha 3, 20% alpha 1.3": Mixture([Pareto(3, _THRESHOLD), Pareto(1.3, _THRESHOLD)], [0.8, 0.2]),
}
"""No constant of FIT_MODEL was chosen on these. One that is needs other severities here."""


def _fits(truth: Severity, families: tuple[str, ...], losses: int, samples: int) -> Iterator[FittedModel]:
    generator = np.random.default_rng(losses)
    while samples:
        counts = generator.poisson(losses / _YEARS, _YEARS)
        if counts.sum() >= 3:  # Fewer are refused.
            observed = observations.individual(truth.sample(generator, counts.sum()), _THRESHOLD)
            sizes = SeverityPosterior(observed, families, AlphaPrior())
            yield FittedModel(CountPosterior(CountHistory(counts)), sizes)
            samples -= 1


def _over_truth(model: FittedModel, truth: Severity, losses: int, layer: ExcessOfLoss) -> list[float]:
    """Returns the low bound, the high one and the expected loss, as multiples of the true expected loss."""
    true = losses / _YEARS * float(truth.layer_moment(layer.limit, layer.attachment))
    means, _ = model.sizes.layer_means(layer.limit, layer.attachment)
    low, high = model.interval(layer, 0.9)
    expected = model.count.shape * model.count.scale * float(model.sizes.masses @ means)
    return [low.expected_loss / true, high.expected_loss / true, expected / true]


def _covered(truth: Severity, families: tuple[str, ...], losses: int, samples: int) -> str:
    """Gives the share of intervals that hold the truth, and then those that lie under it and over it."""
    fits = _fits(truth, families, losses, samples)
    low, high, _ = np.transpose([_over_truth(model, truth, losses, _LAYER) for model in fits])
    under, over = 100 * np.mean(high < 1), 100 * np.mean(low > 1)
    return f"{100 - under - over:.1f} ({under:.1f}, {over:.1f})"


def priced(truth: Severity, losses: int, samples: int) -> list[str]:
    """Gives the coverage, and the median and mean price over the truth, of a working and a remote layer.

    A quarter of the losses reach the first, and one in fifty years the second. Each is as wide as it is high,
    and ends by the largest possible loss.
    """
    starts = np.minimum(truth.quantile([0.75, 1 - _YEARS / 50 / losses]), truth.upper / 2)
    layers = [ExcessOfLoss(start, start) for start in starts]
    fits = _fits(truth, USUAL_TAILS, losses, samples)
    ratios = np.array([[_over_truth(model, truth, losses, layer) for layer in layers] for model in fits])
    return [
        f"{100 * np.mean((low <= 1) & (high >= 1)):.0f}%, {np.median(price):.2f}, {price.mean():.2f}"
        for low, high, price in ratios.transpose(1, 2, 0)
    ]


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
    rows = [
        [text, *priced(truth, 25, samples // 2), *priced(truth, 200, samples // 2)]
        for text, truth in _HELD_OUT.items()
    ]
    headers = [f"{losses} losses, {layer}" for losses in (25, 200) for layer in ("working", "remote")]
    print(report.table(["true severity", *headers], rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

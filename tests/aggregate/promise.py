"""The engine's promise, as an assertion against an independent method."""

import numpy as np
import pytest

LEVELS = (0.01, 0.5, 0.995, 1 - 1e-6)


def assert_holds(total, truth, amounts=(), levels=LEVELS):
    """At the amounts, and at the quantiles of these levels among the years that have a loss."""
    nothing = float(total.cdf(0.0))
    tails = (1 - nothing) * (1 - np.array(levels))
    quantiles = total.quantile(1 - tails)
    for tail, quantile in zip(tails, quantiles, strict=True):
        assert truth.sf(quantile * (1 + 1e-6)) - 1e-12 <= tail <= truth.sf(quantile * (1 - 1e-6)) + 1e-12
    for amount in [*quantiles.tolist(), *map(float, amounts)]:
        tail = truth.sf(amount)
        assert total.sf(amount) == pytest.approx(tail, rel=1e-6, abs=1e-12), amount
        assert total.cdf(amount) == pytest.approx(1 - tail, rel=1e-6, abs=1e-12), amount
        premium = pytest.approx(truth.stop_loss(amount), rel=1e-6, abs=1e-12 * total.mean)
        assert total.stop_loss(amount) == premium, amount

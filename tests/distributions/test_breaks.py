"""At a break between two pieces, the density and the fit both take the piece above."""

import numpy as np
import pytest

import udfs
from xlrisk.sheet.text import parse


@pytest.mark.parametrize(
    ("severity", "density"),
    [
        ("PiecewisePareto([1; 2]; [100; 200])", 0.5 * 2 / 200),
        ("Splice(Uniform(0; 200); Pareto(2; 200); 200; 0.25)", 0.25 * 2 / 200),
        ("Mixture([Uniform(100; 200); Uniform(200; 400)])", 0.5 / 200),
        ("Mixture([Scaled(Uniform(50; 100); 2); Uniform(0; 400)])", 0.5 / 400),
        ("Mixture([Uniform(100; 200); Uniform(0; 200)])", 0.5 / 100 + 0.5 / 200),
    ],
)
def test_the_density_at_a_break(severity, density):
    assert udfs.SEV_PDF(200, severity) == pytest.approx(density)


@pytest.mark.parametrize("index", [1, 1.04**7])
def test_losses_at_a_break_belong_to_the_piece_above(index):
    losses = np.array([1100, 1250, 1400, 1700, 2000, 2000, 2000, 2000, 2600, 3900, 7500])
    text = udfs.FIT_SEVERITY([(index * losses).tolist()], "PiecewisePareto", 1000 * index, None, 2000 * index)
    lower, upper = np.log(np.minimum(losses, 2000) / 1000).sum(), np.log(np.maximum(losses / 2000, 1)).sum()
    assert parse(text).severity.alphas == pytest.approx((4 / lower, 7 / upper))
    assert parse(text).severity.alphas == pytest.approx((0.662517, 3.108418))

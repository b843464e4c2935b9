"""Quantiles and TVaRs that are read from one window of each tower, against lattices and every possible year."""

import numpy as np
import pytest
from scipy import stats

import udfs
from tests.aggregate.engines.tower.on_a_lattice import OnALattice, negative_binomial
from tests.by_hand import Slip, cells
from xlrisk import workings
from xlrisk.aggregate.engines.tower.mixtures import blended_quantile
from xlrisk.sheet.text import parse

SLIPS = [Slip(4, 4, aggregate_limit=8), Slip(8, 8, aggregate_limit=8)]


def net(count, losses, weights, slips=SLIPS):
    totals = "; ".join(f"Compound({count}; {loss})" for loss in losses)
    return parse(
        udfs.AGG_NET(f"MixedTotal([{totals}]; [{'; '.join(map(str, weights))}])", None, cells(slips))
    )


def test_a_mixture_matches_its_lattices():
    shapes, weights, amounts = (2.15, 3.5), np.array([0.2, 0.8]), np.array([9.0, 27.0])
    total = net("NegBin(1.2; 1.2)", [f"Lomax({shape}; 6)" for shape in shapes], weights)
    lattices = [
        OnALattice(
            negative_binomial(1.2, 1.2), stats.lomax(shape, scale=6).sf, SLIPS, 4, 28, most=16, cells=16
        )
        for shape in shapes
    ]
    tails = np.array([weights @ [one.tail(amount) for one in lattices] for amount in amounts])
    limited = np.array([weights @ [one.limited_mean(amount) for one in lattices] for amount in amounts])
    assert total.quantile(1 - tails) == pytest.approx(amounts, rel=1e-6)
    quick = total.engine.quick_tvar(1 - tails)
    assert quick == pytest.approx(amounts + (total.mean - limited) / tails, rel=1e-6)


@pytest.mark.parametrize("level", [0.1, 0.5, 0.9, 0.995])
def test_a_mixture_of_fixed_losses_matches_every_year(level):
    total, counts = net("Poisson(1.5)", ["Fixed(10.3)", "Fixed(17.1)"], [0.5, 0.5]), np.arange(40)
    kept = np.concatenate(
        [
            loss * counts - np.minimum(4 * counts, 8) - np.minimum(min(loss - 8, 8) * counts, 8)
            for loss in (10.3, 17.1)
        ]
    )
    chances, order = np.tile(stats.poisson.pmf(counts, 1.5), 2) / 2, kept.argsort()
    quantile = kept[order][chances[order].cumsum().searchsorted(level)]
    assert total.quantile(level) == pytest.approx(quantile, rel=1e-9)
    assert total.tvar(level) == pytest.approx(
        quantile + chances @ np.maximum(kept - quantile, 0) / (1 - level)
    )


@pytest.mark.parametrize("figure", ["mean", "sd"])
@pytest.mark.parametrize(
    ("count", "loss", "slips", "is_refined"),
    [
        ("Poisson(2)", "Lomax(3.5; 6)", SLIPS, True),
        ("Poisson(2)", "Lomax(3.5; 6)", SLIPS[:1], True),
        ("Poisson(70)", "Lomax(3.5; 6)", SLIPS[:1], True),
        ("Poisson(2)", "Table([5.3; 10.3; 17.1])", SLIPS, False),
    ],
)
def test_an_audit_is_told_each_time_whether_a_moment_rests_on_grids(figure, count, loss, slips, is_refined):
    total = net(count, [loss], [1], slips)
    for _ in range(2):
        with workings.recording() as record:
            getattr(total, figure)
        assert (workings.REFINED in record.methods) == is_refined


def test_an_audit_is_told_again_of_a_ceded_mean_that_was_kept():
    total = parse(udfs.AGG_CEDED(2, "Lomax(3.5; 6)", cells(SLIPS[:1])))
    mean = total.mean
    with workings.recording() as record:
        assert total.mean == mean
    assert workings.REFINED in record.methods and record.estimates


def test_a_mixture_with_no_cover_matches_its_series():
    """Given its count, a sum of gamma losses is gamma. One scenario has a floor, and lies far above the others."""
    means, weights, amounts = (
        np.array([2, 9, 400]),
        np.array([0.6, 0.39, 0.01]),
        np.array([7.0, 55.0, 1250.0]),
    )
    totals = "; ".join(f"Compound({mean}; Gamma(1.5; 2))" for mean in means)
    total, counts = parse(f"MixedTotal([{totals}]; [0.6; 0.39; 0.01])"), np.arange(1, 700)[:, None]
    chances = stats.poisson.pmf(counts, means) @ weights
    tails = chances @ stats.gamma.sf(amounts, 1.5 * counts, scale=2)
    above = chances @ (3 * counts * stats.gamma.sf(amounts, 1.5 * counts + 1, scale=2))
    assert blended_quantile(total.engine.scenarios, 1 - tails) == pytest.approx(amounts, rel=1e-6)
    assert total.engine.quick_tvar(1 - tails) == pytest.approx(above / tails, rel=1e-6)

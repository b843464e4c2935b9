"""Windows that are cut to a quantile, and the years that they leave out, against lattices and every possible year."""

import itertools

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy import stats

import udfs
from tests.aggregate.engines.tower.on_a_lattice import OnALattice, negative_binomial, poisson
from tests.by_hand import Slip, cells
from xlrisk.aggregate.engines.adaptive.grid import Grid
from xlrisk.aggregate.engines.adaptive.split import Part
from xlrisk.aggregate.engines.tower import plans
from xlrisk.aggregate.engines.tower.ladder import Ladder
from xlrisk.aggregate.engines.tower.sums import DiffuseSums
from xlrisk.distributions import Gamma, Poisson
from xlrisk.sheet.text import parse

SLIPS = [Slip(4, 4, aggregate_limit=8), Slip(8, 8, 0.5, deductible=4, aggregate_limit=8)]
LOMAX = stats.lomax(2.5, scale=6).sf
GAPS = [0.6, 1e-10, 0, 0.3, 0, 1e-12, 0.1 - 1.01e-10]


def kinked(amount):
    """The density jumps inside each layer, at no round amount."""
    return 0.5 * LOMAX(amount) + sum(0.25 * np.maximum(amount / at, 1) ** -2.2 for at in (5.37, 11.113))


KINKED = "Mixture([Lomax(2.5; 6); Pareto(2.2; 5.37); Pareto(2.2; 11.113)]; [0.5; 0.25; 0.25])"


@pytest.mark.parametrize(
    ("count", "derivative", "loss", "sf", "amounts"),
    [
        ("NegBin(3; 2)", negative_binomial(3, 2), "Lomax(2.5; 6)", LOMAX, [13.0, 41.0, 63.0]),
        (
            f"CountTable([{'; '.join(map(repr, GAPS))}])",
            lambda k, z: Polynomial(GAPS).deriv(k)(z),
            "Lomax(2.5; 6)",
            LOMAX,
            [5.0, 23.0, 51.0],
        ),
        ("Poisson(0.7)", poisson(0.7), KINKED, kinked, [4.75, 10.75, 29.0]),
    ],
    ids=["many losses pass the window", "some counts are all but impossible", "kinks in the layers"],
)
def test_a_net_matches_its_lattice(count, derivative, loss, sf, amounts):
    total = parse(udfs.AGG_NET(count, loss, cells(SLIPS)))
    lattice = OnALattice(derivative, sf, SLIPS, 4, amounts[-1] + 1, most=17, cells=32)
    tails = np.array([lattice.tail(amount) for amount in amounts])
    tvars = amounts + (total.mean - np.array([lattice.limited_mean(amount) for amount in amounts])) / tails
    assert total.engine.accuracy(amounts[0]).resolution == 0
    assert total.quantile(1 - tails) == pytest.approx(amounts, rel=1e-6)
    assert total.engine.quick_tvar(1 - tails) == pytest.approx(tvars, rel=1e-6)
    for tail, amount in zip(tails, amounts, strict=True):
        assert total.quantile(1 - tail) == pytest.approx(amount, rel=1e-6)


def test_a_tvar_among_many_losses_lists_no_years(monkeypatch):
    monkeypatch.setattr(plans, "ExactYears", None)
    amounts = np.array([17.0, 26.0, 41.0])
    total = parse(udfs.AGG_NET(5.25, "Lomax(2.5; 6)", cells(SLIPS)))
    lattice = OnALattice(poisson(5.25), LOMAX, SLIPS, 4, 42, most=17, cells=32)
    for amount in amounts:
        tail = lattice.tail(amount)
        tvar = amount + (total.mean - lattice.limited_mean(amount)) / tail
        assert total.tvar(1 - tail) == pytest.approx(tvar, rel=1e-6)
    monkeypatch.undo()
    premiums = [total.mean - lattice.limited_mean(amount) for amount in amounts]
    assert total.stop_loss(amounts) == pytest.approx(premiums, rel=1e-6)


def test_a_first_try_gives_way_where_the_quantile_is_an_atom():
    """A year with two losses in the layers, and none below them, keeps exactly twice the attachment."""
    slips = [Slip(4, 4, aggregate_limit=8), Slip(80, 8, aggregate_limit=160)]
    total = parse(udfs.AGG_NET(2.5, "Lomax(2.5; 6)", cells(slips)))
    below, above = total.sf([8 - 1e-9, 8 + 1e-9])
    tail = (below + above) / 2
    assert below - above > 0.01
    assert total.tvar(1 - tail) == pytest.approx(8 + total.stop_loss(8) / tail, rel=1e-6)


def test_an_infinite_mean_is_refused_before_any_table_is_built(monkeypatch):
    monkeypatch.setattr(DiffuseSums, "_tabulated", None)
    net = udfs.AGG_NET(5.5, "Pareto(0.9; 2)", cells(SLIPS))
    assert net.startswith("NetTotal")
    assert "its mean is infinite" in str(udfs.AGG_TVAR(0.99, net))


def test_the_moments_of_kinked_layers_match_their_lattice():
    total = parse(udfs.AGG_CEDED(0.7, KINKED, cells(SLIPS)))
    lattice = OnALattice(poisson(0.7), kinked, SLIPS, 4, 13, ceded=True, most=12, cells=32)
    # The limited mean is the mean from the top, which is 12, and its integral gives the second moment.
    seconds = [
        2 * np.trapezoid(means[round(24 / span)] - means[: round(24 / span) + 1], dx=span / 2)
        for means, span in zip(lattice.limited, lattice.spans, strict=True)
    ]
    mean = lattice.limited_mean(12)
    assert total.mean == pytest.approx(mean, rel=1e-7)
    assert total.variance == pytest.approx(np.dot([1, -20, 64], seconds) / 45 - mean**2, rel=1e-6)


@pytest.mark.parametrize("side", ["AGG_NET", "AGG_CEDED"])
def test_the_tvar_of_a_listing_needs_no_exact_quantile(side):
    losses = np.random.default_rng(5).lognormal(1.6, 0.9, 120)
    total = parse(getattr(udfs, side)("Binomial(3; 0.4)", losses[:, None].tolist(), cells(SLIPS)))
    amounts, chances = np.append(0.0, losses), np.append(0.6, np.full(losses.size, 0.4 / losses.size))
    years = np.array(list(itertools.combinations_with_replacement(range(amounts.size), 3)))
    orders = np.array([1, 3, 6])[np.count_nonzero(np.diff(years), axis=1)]
    in_layers = [np.clip(amounts - slip.attachment, 0, slip.limit)[years].sum(axis=1) for slip in SLIPS]
    paid = sum(s.share * np.clip(own - s.deductible, 0, 8) for s, own in zip(SLIPS, in_layers, strict=True))
    outcomes = paid if side == "AGG_CEDED" else amounts[years].sum(axis=1) - paid
    order, weights = outcomes.argsort(), orders * chances[years].prod(axis=1)
    for level in (0.8, 0.95):
        quantile = outcomes[order][weights[order].cumsum().searchsorted(level)]
        tvar = quantile + weights @ np.maximum(outcomes - quantile, 0) / (1 - level)
        assert total.engine.quick_tvar(np.array([level])) == pytest.approx([tvar], rel=1e-6)
        assert total.quantile(level) == pytest.approx(quantile, rel=2e-4)


def test_each_grid_of_a_ladder_keeps_three_moments_of_a_loss():
    ladder = Ladder([Grid(2.0 / finer, 0, 40 * finer, 18.0, True, 2) for finer in (1, 2, 4, 8)])
    gap = ladder.gaps(Part(Poisson(1), Gamma(2, 1.5), None), 1)[0]
    for grid, tails in zip(ladder.grids, ladder.invert(gap / ladder.one_minus_z), strict=True):
        points = (np.arange(tails.size) - grid.margin) * grid.span
        near = points < 50
        moments = [((points + grid.span) ** k - points**k)[near] @ tails[near] for k in (1, 2, 3)]
        assert moments == pytest.approx([stats.gamma(2, scale=1.5).moment(k) for k in (1, 2, 3)], rel=1e-7)


def test_many_losses_with_no_ripples_are_exact():
    slips = [Slip(93, 93, deductible=124, reinstatements=4), Slip(235, 235, reinstatements=1)]
    assert udfs.AGG_CEDED(293, "Layer(Lognormal(4; 1.21); 1020)", cells(slips)).startswith("CededTotal")


def test_a_dozen_amounts_with_many_sums_below_the_tower_are_all_listed():
    slips = [Slip(226, 100, 0.85, deductible=226, reinstatements=1), Slip(735, 326, reinstatements=2)]
    total = parse(
        udfs.AGG_NET(5.51, "Table([8; 9; 14; 20; 33; 37; 38; 49; 50; 153; 175; 393])", cells(slips))
    )
    assert total.engine.accuracy(1000).method == "all outcomes listed"

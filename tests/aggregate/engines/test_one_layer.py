"""The net of one limited layer is exact wherever either of its engines serves."""

import numpy as np
import pytest
from scipy import stats

import udfs
from tests import by_hand
from tests.aggregate.engines.tower.on_a_lattice import OnALattice, negative_binomial, poisson
from tests.by_hand import Slip, assert_within_error, cells
from xlrisk.sheet.text import parse


def count_table(most):
    return f"CountTable(0.5; 0.49; {'0;' * (most - 2)} 0.01)"


@pytest.mark.parametrize(
    "text",
    [
        f"NetTotal({count_table(1000)}; Pareto(1.8; 100); 100; 100; aggregate_limits=300)",
        "NetTotal(NegBin(2.77; 4); Pareto(2.5; 100); 100; 100; 0.85; 70; 200)",
        "NetTotal(NegBin(20.45; 20); Pareto(1.5; 50); 50; 50; aggregate_limits=500)",
        "NetTotal(Poisson(23.13); Lognormal(4; 1.2); 100000; 10; aggregate_limits=1000000)",
        "NetTotal(Poisson(99); Table([61; 77; 140; 903]); 235; 50; 0.85; 70; 235)",
    ],
    ids=["long table", "awkward share", "dispersed", "wide layer", "many listed"],
)
def test_stored_text_opens_as_an_exact_total(text):
    assert parse(text).engine.route == "exact"


def test_a_year_of_hundreds_of_losses_matches_a_sample():
    slip = Slip(100, 100, aggregate_limit=300)
    net = udfs.AGG_NET(count_table(400), "Pareto(1.8; 100)", cells([slip]))
    assert net.startswith("NetTotal")
    years = 100 * (1 + np.random.default_rng(3).pareto(1.8, (4000, 400)))
    kept = years.sum(axis=1) - by_hand.ceded([slip], years)
    # A year of one loss reaches the layer 5,000 times less often.
    assert_within_error(parse(net).layer_moment(5000, 85_000) / 0.01, np.clip(kept - 85_000, 0, 5000))


def test_a_dispersed_count_matches_a_lattice():
    slips = [Slip(4, 4, aggregate_limit=8)]
    net = parse(udfs.AGG_NET("NegBin(2; 3)", "Lomax(2.15; 6)", cells(slips)))
    lattice = OnALattice(
        negative_binomial(2, 3), stats.lomax(2.15, scale=6).sf, slips, 4, 40, most=45, cells=8
    )
    assert net.layer_moment(39) == pytest.approx(lattice.limited_mean(39), rel=1e-6)


def test_both_engines_count_reinstatement_premiums_as_a_lattice_does():
    slips = [Slip(4, 4, reinstatements=1, rates=(1,))]
    header, row = cells(slips)
    cost = parse(udfs.AGG_COST(2, "Lomax(2.15; 6)", [[*header, "offered premium"], [*row, 2]])).engine.total
    tail = stats.lomax(2.15, scale=6).sf
    lattice = OnALattice(poisson(2), tail, slips, 4, 24, premiums=[2], most=16, cells=8)
    for engine in (cost.dependent, cost.tower):
        assert engine.layer_moment(23) == pytest.approx(lattice.limited_mean(23), rel=1e-6)
    assert cost.dependent.sd == pytest.approx(cost.tower.sd, rel=1e-6)


def test_both_engines_hold_where_a_cap_lies_within_the_layer():
    """The value is from plain lattices of 0.1 and 0.05, given each number of losses in the layer, extrapolated."""
    layer = [
        ["limit", "attachment", "reinstatements", "rates", "offered premium"],
        [117.3, 101.9, 2, "1; 0.3", 105.106746],
    ]
    cost = parse(udfs.AGG_COST("NegBin(70; 2)", "Layer(Lognormal(3; 1); 213)", layer)).engine.total
    for engine in (cost.dependent, cost.tower):
        assert 105.106746 + engine.quantile(0.999) == pytest.approx(3892.15112, rel=1e-6)

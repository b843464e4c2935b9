"""Observed losses with no common span: never refused, and right to the stated resolution."""

import numpy as np
import pytest

import udfs
from tests.aggregate.oracles import Rounded
from tests.shared import data_column
from tests.tables import labelled
from xlrisk.aggregate import Compound
from xlrisk.distributions import Binomial, Poisson, Table
from xlrisk.numerics import RESOLUTION

LISTINGS = {
    "invented": lambda: np.random.default_rng(7).lognormal(8, 1.5, 60),
    "invented, in whole units": lambda: np.random.default_rng(8).lognormal(13, 1, 200).round(),
    "danish": lambda: data_column("danish_fire.csv", "total"),
    "secura": lambda: data_column("secura_motor.csv", "size"),
    "norwegian": lambda: data_column("norwegian_fire.csv", "size"),
}


@pytest.mark.parametrize("count", [0.05, 2, 20])
@pytest.mark.parametrize("listing", LISTINGS)
def test_results_lie_between_those_of_losses_rounded_down_and_up(listing, count):
    losses = LISTINGS[listing]()
    total = Compound(Poisson(count), Table(losses))
    for tail in -np.expm1(-count) * np.array([0.5, 0.005]):
        quantile = float(total.quantile(1 - tail))
        low, high = (
            Rounded(count, losses, 1.01 * quantile, rounding, 2**19) for rounding in (np.floor, np.ceil)
        )
        before, after = quantile * (1 - RESOLUTION), quantile * (1 + RESOLUTION)
        assert low.sf(after) <= tail <= high.sf(before)
        assert low.sf(after) * (1 - 1e-6) <= total.sf(quantile) <= high.sf(before) * (1 + 1e-6)
        assert (
            low.kept(quantile) * (1 - 1e-6)
            <= total.layer_moment(quantile)
            <= high.kept(quantile) * (1 + 1e-6)
        )


@pytest.mark.parametrize("count", [0.001, 200, 100_000])
@pytest.mark.parametrize("listing", LISTINGS)
def test_a_listing_is_never_refused(listing, count):
    losses = np.array(LISTINGS[listing]())
    summary = labelled(udfs.AGG_SUMMARY(count, losses[:, None].tolist(), None if count > 1 else 0.9999))
    assert summary["mean"] == pytest.approx(count * losses.mean())
    assert summary["mean"] < summary["VaR"] < summary["TVaR"]


def test_premiums_hold_among_the_kinks_of_a_short_listing():
    """Three losses have too many outcomes for the engine to list."""
    losses = np.random.default_rng(0).lognormal(0, 1, 130)
    outcomes = np.sort((losses[:, None, None] + losses[:, None] + losses).ravel())
    total = Compound(Binomial(3, 1), Table(losses))
    for priority in np.linspace(3, 20, 25).tolist():
        truth = (outcomes[outcomes.searchsorted(priority) :] - priority).sum() / outcomes.size
        assert total.stop_loss(priority) == pytest.approx(truth, rel=1e-6)


def test_the_summary_states_the_resolution():
    assert labelled(udfs.AGG_SUMMARY(5, LISTINGS["invented"]()[:, None].tolist()))["resolution"] == RESOLUTION


@pytest.mark.parametrize(("limit", "priority"), [(1, 70_001), (3, 35_000), (40_000, 60_000)])
def test_a_layer_on_a_long_lattice_holds_however_thin_it_is(limit, priority):
    amounts = np.append(np.random.default_rng(3).integers(1, 40_000, 60), [35_001, 35_001])
    of_loss = np.bincount(amounts, minlength=2**19) / amounts.size
    tails = 1 - np.fft.irfft(np.exp(0.5 * (np.fft.rfft(of_loss) - 1))).cumsum()
    found = udfs.AGG_STOPLOSS(priority, 0.5, amounts[:, None].tolist(), limit)
    assert found == pytest.approx(tails[priority : priority + limit].sum(), rel=1e-6)


def test_a_layer_thinner_than_a_short_ripple_is_not_read_from_grids_that_miss_it():
    """All losses but one are whole, so the tail is flat from just above one whole number to the next."""
    amounts = np.arange(1, 1001)
    of_loss = np.bincount(amounts, minlength=2**15) / amounts.size
    tails = 1 - np.fft.irfft(np.exp(2 * (np.fft.rfft(of_loss) - 1))).cumsum()
    total = Compound(Poisson(2), Table(amounts + 1e-4 * (amounts == 500)))
    assert total.stop_loss(1500.15, 0.25) == pytest.approx(0.25 * tails[1500], rel=1e-6)
    assert total.stop_loss(1500) == pytest.approx(tails[1500:].sum(), rel=1e-6)

import numpy as np
import pytest
from scipy import stats

import udfs

AMOUNTS = np.round(1000 * np.exp(1.5 * stats.norm.ppf((np.arange(200) + 0.5) / 200)), 2)
EQUITY = 200_000


def total():
    return udfs.AGG_COMPOUND(1500, udfs.SEV_TABLE(AMOUNTS[:, None].tolist()))


def barrier_and_tail(loading):
    """Returns the equity and one premium, and the tail there from a plain lattice."""
    span, barrier = 20, (1 + loading) * 1500 * AMOUNTS.mean() + EQUITY
    below, part = np.divmod(AMOUNTS / span, 1)
    of_loss = np.bincount(np.append(below, below + 1).astype(int), np.append(1 - part, part) / 200)
    masses = np.fft.irfft(np.exp(1500 * (np.fft.rfft(of_loss, 2**19) - 1)))
    return barrier, masses[round(barrier / span) :].sum()


@pytest.mark.parametrize("loading", [0.36, 0.38, 0.4])
def test_a_remote_ruin_keeps_its_digits(loading):
    """With so large a margin only the first year can ruin."""
    report = dict(udfs.CAPITAL_SECURITY(total(), total(), loading, 0, EQUITY, 0.01))
    assert report["ruin probability"] == pytest.approx(barrier_and_tail(loading)[1], rel=5e-3, abs=1e-11)


def test_a_remote_tail_is_not_taken_from_coarse_grids_that_agree_by_chance():
    barrier, tail = barrier_and_tail(0.39)
    assert udfs.AGG_TAIL(barrier, total()) == pytest.approx(tail, abs=1e-12)

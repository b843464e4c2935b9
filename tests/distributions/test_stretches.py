"""A risk profile's sizes are read together, and must give what they give one by one."""

import math

import numpy as np
import pytest

from xlrisk.distributions import MBBEFD, BandLoss, Fixed, Lognormal, Mixture

CURVE = MBBEFD.swiss_re(3.5)
BANDS = [BandLoss(CURVE, 410, 0, 650), BandLoss(CURVE, 2470, 1590, math.inf, deductible=25)]
MIXTURES = {
    "a band": BANDS[0],
    "a profile": Mixture([*BANDS, BandLoss(MBBEFD.swiss_re(2), 900, 650, 1590), Fixed(7)], [9, 1, 3, 1]),
    "its larger losses": Mixture(BANDS, [9, 1]).conditioned(300, 2000),
    "policy limits": BandLoss(Lognormal(5, 1.5), 900, 500, 2000, 40, "liability"),
}


def one_by_one(loss, value):
    if isinstance(loss, Mixture):
        return sum(share * one_by_one(part, value) for share, part in loss.parts)
    return value(loss)


@pytest.mark.parametrize("loss", MIXTURES.values(), ids=MIXTURES)
def test_the_parts_are_read_together(loss):
    assert loss._together
    atoms = loss.atoms[0]
    amounts = np.concatenate([[0, 1e-3, math.inf], np.geomspace(1, 12_000, 40), atoms, atoms * (1 - 1e-9)])
    starts, limits = np.append(0, amounts[3:43:3])[:, None], np.array([0, 1, 235, 4000, math.inf])
    for value in [
        lambda part: part.sf(amounts),
        lambda part: part.cdf(amounts),
        lambda part: part.continuous_sf(amounts),
        lambda part: part.tail_integrals(amounts[3:43]),
        *(lambda part, order=order: part.layer_moment(limits, starts, order) for order in (1, 2, 4)),
    ]:
        assert value(loss) == pytest.approx(one_by_one(loss, value), rel=1e-10, abs=1e-15)
    assert loss.sf([-1, loss.upper]).tolist() == loss.cdf([loss.upper, -1]).tolist() == [1, 0]

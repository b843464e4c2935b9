"""A long listing shares work between the rows of a stencil, and must still reach the maximum."""

import numpy as np
import pytest
from scipy import stats

import udfs


def test_a_burr_fitted_to_thousands_of_losses_has_scipys_likelihood():
    losses = stats.burr12(2, 1.5, scale=1000).rvs(2_500, random_state=np.random.default_rng(1))
    table = udfs.FIT_RANK([[loss] for loss in losses.tolist()])
    criterion = next(row for row in table if row[0] == "Burr")[table[0].index("AIC")]
    best = stats.burr12(*stats.burr12.fit(losses, 2, 1.5, floc=0, scale=1000))
    assert criterion == pytest.approx(6 - 2 * best.logpdf(losses).sum(), abs=1e-3)

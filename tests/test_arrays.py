"""The helpers for arrays."""

import numpy as np
import pytest

from xlrisk.arrays import in_pieces


@pytest.mark.parametrize("shape", [(), (0,), (2**14,), (40_001,), (3, 20_000)])
def test_a_function_applied_in_pieces_reaches_every_value(shape):
    values = np.random.default_rng(1).random(shape)
    assert np.array_equal(in_pieces(np.sqrt, values), np.sqrt(values))
